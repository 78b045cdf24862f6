"""One model out of the many that fit: the mixture of paths with the greatest entropy."""

from collections.abc import Iterable, Sequence
from typing import Literal, overload

from cdo_xl import limits
from cdo_xl.arrays import frozen
from cdo_xl.cache import cached
from cdo_xl.errors import IncompatibleError
from cdo_xl.market.contracts import Maturity, Quote, checked_maturity
from cdo_xl.market.terms import Market
from cdo_xl.models.calibration import Calibration, Model, checked_model
from cdo_xl.models.copula import Copula
from cdo_xl.models.exchangeable import ExchangeableCopula
from cdo_xl.models.gamma import GammaCopula
from cdo_xl.models.implied_level import calibrate
from cdo_xl.models.repair import nearest_model, usable
from cdo_xl.solver.engines import PATHS
from cdo_xl.solver.entropy import most_entropic
from cdo_xl.solver.program import Engine
from cdo_xl.solver.states import BetaBinomial, Counts
from cdo_xl.threads import single_threaded

RESOLUTIONS = (100, 200, 400, 800, 1_600, 3_200, 6_400, 12_800, limits.RESOLUTION.most)
REPAIR_RESOLUTION = 1_600
"""The quotes nearest in the limit fit at no finite N, so a strong fit repairs at this one."""


@overload
def fit(
    quotes: Sequence[Quote],
    market: Market,
    model: Literal["weak"] = "weak",
    resolution: int | None = None,
    *,
    maturities: Iterable[Maturity] = (),
) -> ExchangeableCopula: ...
@overload
def fit(
    quotes: Sequence[Quote],
    market: Market,
    model: Literal["strong"],
    resolution: int | None = None,
    *,
    maturities: Iterable[Maturity] = (),
) -> GammaCopula: ...
@single_threaded
def fit(
    quotes: Sequence[Quote],
    market: Market,
    model: Model = "weak",
    resolution: int | None = None,
    *,
    maturities: Iterable[Maturity] = (),
) -> Copula:
    """Build a copula that reprices every quote.

    Parameters
    ----------
    model
        ``"weak"`` for the exchangeable copula, ``"strong"`` for the gamma-distorted one.
    resolution
        The strong model's N. By default the first of 100, 200, 400... that fits.
    maturities
        Unquoted maturities that the fit must be able to price.

    Raises
    ------
    IncompatibleError
        If no such model fits and the market does not ask for repair.
    """
    calibration, _ = calibrate(quotes, market)
    calibration = calibration.covering(calibration.maturity_of(checked_maturity(each)) for each in maturities)
    if resolution is not None:
        resolution = limits.RESOLUTION.count(resolution)
    if checked_model(model, ("weak", "strong")) == "weak":
        return fit_on(calibration, Counts(market.names))
    resolution = resolution or first_resolution(calibration, PATHS)
    if resolution is None and market.if_incompatible != "repair":
        usable(calibration, calibration.states("strong"))  # Raises, with the distance, if the limit fails too.
        raise IncompatibleError(
            f"The quotes lie on the edge of the strong models, and no N up to {RESOLUTIONS[-1]:,} fits "
            "them. Set If incompatible to repair, or use the weak model."
        )
    return fit_on(calibration, BetaBinomial(resolution or REPAIR_RESOLUTION))


def first_resolution(calibration: Calibration, engine: Engine, least: int = RESOLUTIONS[0]) -> int | None:
    """The first of `RESOLUTIONS`, from `least` on, at which a strong model fits, if any."""
    for resolution in RESOLUTIONS[RESOLUTIONS.index(least) :]:
        if nearest_model(calibration, BetaBinomial(resolution), engine).fits:
            return resolution
        # Before climbing far, rule out the hopeless. The weak test is cheap, the limit's less so.
        wider = calibration.states("weak" if resolution < 400 else "strong")
        if nearest_model(calibration, wider, PATHS).refuted:
            break
    return None


def working_fit(calibration: Calibration, least: int = RESOLUTIONS[0]) -> Copula:
    """The strong fit at an N of at least `least` or, where the quotes have none, the weak one."""
    resolution = first_resolution(calibration, PATHS, least)
    return fit_on(calibration, BetaBinomial(resolution) if resolution else Counts(calibration.market.names))


@cached
def fit_on(calibration: Calibration, states: Counts | BetaBinomial) -> Copula:
    """The fit on given states, to the repaired quotes where that is needed and allowed."""
    used = usable(calibration, states)
    marginals = most_entropic(used.program(states), nearest_model(used, states, PATHS))
    kind = ExchangeableCopula if isinstance(states, Counts) else GammaCopula
    return kind(used, frozen(marginals), used != calibration)
