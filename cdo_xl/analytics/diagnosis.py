"""Why do the quotes not fit, and what should be done about it?"""

from collections.abc import Sequence
from dataclasses import dataclass

from cdo_xl.analytics.advice import Basis, Cause, advice
from cdo_xl.analytics.compatibility import ROUNDING, Verdict, outcome
from cdo_xl.analytics.index_notes import index_note, note_of, ref_note
from cdo_xl.analytics.results import Rows
from cdo_xl.analytics.rounding import within_rounding
from cdo_xl.analytics.suspects import suspects
from cdo_xl.market.contracts import Quote
from cdo_xl.market.terms import Market
from cdo_xl.models.implied_level import calibrate
from cdo_xl.models.repair import nearest_of
from cdo_xl.threads import single_threaded

_CAUSES: tuple[Cause, ...] = ("FITS", "CURVE", "RECOVERY", "BASIS")
_FITTED: tuple[Verdict, float] = "COMPATIBLE", 0.0


@dataclass(frozen=True)
class Step:
    """Whether a model fits under one set of assumptions, and if not, by how much the quotes miss."""

    assumptions: str
    verdict: Verdict
    distance: float


@dataclass(frozen=True)
class Diagnosis(Rows[Step]):
    """Four steps, each assuming less than the last. `distance` is the first one's, and `note` says what to do.

    The `cause` names the first step that fits: ``FITS`` as given, ``CURVE`` with any default curve, ``RECOVERY``
    with any recoveries too, ``BASIS`` without the index. It is ``ARBITRAGE`` if none does. But a full structure that
    fits only at its own level is ``BASIS``, and so is one whose level is over a tenth from the index. The note names
    any quote that looks wrong, also among quotes that fit.
    """

    cause: Cause
    distance: float
    note: str


@single_threaded
def diagnose(quotes: Sequence[Quote], market: Market) -> Diagnosis:
    """Drop one assumption at a time, until a model fits.

    Examples
    --------
    >>> market = Market(index_spread=0.0148, rate=0.04, maturity=5)
    >>> diagnose([Quote(0.3, 1.0, running=0.0055), Quote(0.6, 1.0, running=0.0022)], market).cause
    'RECOVERY'
    """
    given, _ = calibrate(quotes, market)
    fixed, curve = f"Recovery of {100 * market.recovery:g}%", "any default curve"
    free = given.with_free_curve() if given.market.is_flat else given
    steps = {
        f"{fixed}, as given: {'flat default curve' if given.market.is_flat else curve}": given,
        f"{fixed}, {curve}": free,
        f"Any recoveries, {curve}": free.robust(),
        "Any recoveries, no index": given.without_index().robust(),
    }
    rows: list[Step] = []
    cause: Cause = "ARBITRAGE"
    for each, (assumptions, calibration) in zip(_CAUSES, steps.items(), strict=True):
        if cause == "ARBITRAGE" and nearest_of(calibration).decided():
            cause = each
        # A model that fits one step also fits the later ones.
        rows.append(Step(assumptions, *(outcome(nearest_of(calibration)) if cause == "ARBITRAGE" else _FITTED)))
    basis = Basis.of(given)
    if basis and cause != "ARBITRAGE" and (basis.large or (cause != "FITS" and nearest_of(basis.implied).fits)):
        cause = "BASIS" if cause != "FITS" or market.index_curve == "implied" else cause
    found = suspects(given.given or given, large_basis=bool(basis and basis.large))
    rounding = ROUNDING * (cause != "ARBITRAGE" and within_rounding(given, nearest_of(given)))
    first, *rest = advice(cause, given, basis, found)
    levels = ref_note(market, given.years) if basis else index_note(given, market)
    return Diagnosis(tuple(rows), cause, rows[0].distance, note_of(first, optional=[*rest, rounding, levels]))
