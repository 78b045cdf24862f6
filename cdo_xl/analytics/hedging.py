"""How much index hedges each tranche against a move in the index spread?"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Literal, TypeAlias, TypeVar, overload

from cdo_xl import limits
from cdo_xl.analytics.delta_methods.entropy import entropy_deltas
from cdo_xl.analytics.delta_methods.gaussian import gaussian_deltas, gaussian_deltas_without_fit
from cdo_xl.analytics.delta_methods.index_move import Leverages
from cdo_xl.analytics.delta_methods.scaled import lacks_weak_fit, scaled_deltas, scaled_warning
from cdo_xl.analytics.delta_methods.shift import shift_deltas
from cdo_xl.analytics.results import FittedRows, TrancheRow, tranche_of
from cdo_xl.errors import InputError
from cdo_xl.market.contracts import Quote
from cdo_xl.market.terms import Market
from cdo_xl.models.calibration import Calibration
from cdo_xl.models.implied_level import calibrate
from cdo_xl.models.marking.marked import marked
from cdo_xl.models.repair import nearest_of
from cdo_xl.threads import single_threaded

Per: TypeAlias = Literal["pool", "tranche"]
D = TypeVar("D")

METHODS = ("shift", "entropy", "scaled", "gaussian")
USUAL_METHODS = METHODS[1:]
"""Those of a call that names none."""

_SMALLEST_BUMP, _LARGEST_BUMP = 1e-6, 0.1


@dataclass(frozen=True)
class Delta(TrancheRow):
    """The index notional, of the tranche's maturity, whose value moves as the tranche's does.

    Attributes
    ----------
    entropy
        The weak fit moves to the closest model, in relative entropy, with the bumped default curve.
    scaled
        The fitted dependence is held, and every scenario's default probability is scaled.
    gaussian
        Base correlations are held. None where the tranche has none.
    """

    entropy: float
    scaled: float
    gaussian: float | None


@dataclass(frozen=True)
class ChosenDelta(TrancheRow):
    """As `Delta`, for a call with `methods`. A method that was not asked for, or has no answer, gives None.

    Attributes
    ----------
    shift
        Every tail probability of the marking model's loss moves by one normal score. The one to use.
    """

    shift: float | None
    entropy: float | None
    scaled: float | None
    gaussian: float | None


@dataclass(frozen=True)
class Deltas(FittedRows[D]):
    """A row for each quote, by `methods`."""

    methods: tuple[str, ...]
    _calibration: Calibration = field(repr=False)

    @property
    def warning(self) -> str:
        """Why the scaled deltas are not to be trusted, or why they and the entropy ones are missing. Else empty."""
        if not {"entropy", "scaled"} & set(self.methods):
            return ""
        if "scaled" in self.methods or lacks_weak_fit(self._calibration):
            return scaled_warning(self._calibration)
        return ""


@overload
def deltas(
    quotes: Sequence[Quote], market: Market, per: Per = "pool", bump: float = 1e-4, methods: None = None
) -> Deltas[Delta]: ...
@overload
def deltas(
    quotes: Sequence[Quote], market: Market, per: Per = "pool", bump: float = 1e-4, *, methods: str | Iterable[str]
) -> Deltas[ChosenDelta]: ...
@single_threaded
def deltas(
    quotes: Sequence[Quote],
    market: Market,
    per: Per = "pool",
    bump: float = 1e-4,
    methods: str | Iterable[str] | None = None,
) -> Deltas[Delta] | Deltas[ChosenDelta]:
    """Index deltas.

    `per` is ``"pool"`` for the tranche's slice of a pool of notional 1, or ``"tranche"`` for one unit
    of tranche notional. `bump` moves every index spread. `methods` is ``"all"``, or some of ``"shift"`` (which we
    recommend), ``"entropy"``, ``"scaled"`` and ``"gaussian"``; by default the last three.
    """
    calibration, places = calibrate(quotes, market)
    if per not in ("pool", "tranche"):
        raise InputError(f"per must be pool or tranche, not {per!r:.40}.")
    if not _SMALLEST_BUMP <= abs(limits.finite(bump, "The bump")) <= _LARGEST_BUMP:
        raise InputError("The bump must be between 0.01 bp and 1,000 bp, up or down.")
    chosen = checked_methods(methods)
    found, rows = leverages(calibration, float(bump), chosen), []
    for place in places:
        attach, detach, years = tranche_of(calibration, place)
        low, high = market.current_points(attach, detach)
        size = high - low if per == "pool" else 1.0
        sized = (None if each is None else size * each for each in found[place])
        rows.append(ChosenDelta(attach, detach, years, *sized))
    repaired = rests_on_repair(calibration, chosen)
    if methods is not None:
        return Deltas(tuple(rows), repaired, chosen, calibration)
    usual = (Delta(**{name: value for name, value in vars(row).items() if name != "shift"}) for row in rows)
    return Deltas(tuple(usual), repaired, chosen, calibration)


def checked_methods(methods: str | Iterable[str] | None) -> tuple[str, ...]:
    """The methods named, in any case and also between commas, in the order of `METHODS`."""
    if methods is None:
        return USUAL_METHODS
    given = methods if isinstance(methods, Iterable) and not isinstance(methods, str) else str(methods).split(",")
    names = {str(name).strip().lower() for name in given}
    if not names or not names <= {"all", *METHODS}:
        raise InputError(f"methods must be all, or among {', '.join(METHODS)}, not {methods!r:.60}.")
    return tuple(method for method in METHODS if names & {"all", method})


def leverages(calibration: Calibration, bump: float, methods: tuple[str, ...]) -> list[Leverages]:
    """Each quote's delta by each of `METHODS`, per unit of tranche notional. Only `methods` are computed.

    Shift needs only a robust model. Where it has one and there is no weak fit, the methods that need that give None.
    """
    ways = {"shift": shift_deltas, "entropy": entropy_deltas, "scaled": scaled_deltas, "gaussian": gaussian_deltas}
    if "shift" in methods and methods[1:] and lacks_weak_fit(calibration):
        ways = {"shift": shift_deltas, "gaussian": gaussian_deltas_without_fit}
    nothing = (None,) * len(calibration.quotes)
    columns = [ways[name](calibration, bump) if name in methods and name in ways else nothing for name in METHODS]
    return list(zip(*columns, strict=True))


def rests_on_repair(calibration: Calibration, methods: tuple[str, ...]) -> bool:
    """Whether any of these methods works from the nearest compatible quotes."""
    if methods == ("shift",):
        return marked(calibration).repaired
    return calibration.market.if_incompatible == "repair" and not nearest_of(calibration).fits
