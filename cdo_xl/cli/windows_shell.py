"""What a command must see to itself on Windows: its arguments' wildcards, the code page, and a closed pipe."""

import errno
import glob
import io
import os
import re
import stat
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from typer.core import TyperGroup


class Commands(TyperGroup):
    """Typer's group of commands, which is changed only on Windows."""

    def main(self, args: Sequence[str] | None = None, *more: Any, **options: Any) -> Any:
        if os.name != "nt":
            return super().main(args, *more, **options)
        if isinstance(sys.stdout, io.TextIOWrapper):  # A pipe or a file is in the code page, and a name may not be.
            sys.stdout.reconfigure(errors="replace")
        if args is None:
            args = [each for typed in sys.argv[1:] for each in _expanded(typed)]
        try:
            return super().main(args, *more, **options)
        except OSError as error:
            if not _is_closed_pipe(error):
                raise
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # Python flushes once more as it exits.
            sys.exit(1)


def _expanded(typed: str) -> list[str]:
    """An argument with ~, %NAME%, * and ? filled in. All that may be part of a file's own name stays as typed.

    Typer's own expansion takes desk[2].xlsx for a pattern that matches desk2.xlsx, and ~desk.csv for a user's folder.
    """
    if os.path.lexists(typed):
        return [typed]
    text = re.sub(r"^~(?=[\\/]|$)", lambda _: str(Path.home()), typed)
    text = re.sub(r"%(\w+)%", lambda found: os.environ.get(found[1], found[0]), text)
    if not re.search(r"[*?]", text):
        return [text]
    return sorted(glob.glob(text.replace("[", "[[]"), recursive=True)) or [text]  # noqa: PTH207


def _is_closed_pipe(error: OSError) -> bool:
    """Windows reports that the reader has gone as an invalid argument."""
    unnamed = error.errno == errno.EINVAL and error.filename is None
    return unnamed and stat.S_ISFIFO(os.fstat(sys.stdout.fileno()).st_mode)
