"""The exceptions that the package raises on purpose."""


class CdoError(Exception):
    """Base class. The message says what is wrong and what to do."""


class InputError(CdoError, ValueError):
    """An input cannot be read, is out of range or is over a limit."""


class InputWarning(CdoError, UserWarning):
    """An input was read, in a way that the user should check."""


class IncompatibleError(CdoError):
    """The question needs a model that fits the quotes, and there is none."""


class SolverError(CdoError):
    """An answer could not be proved, so none is given."""
