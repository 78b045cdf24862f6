"""The nearest compatible quotes, and the rule for when they stand in for the market's."""

import contextlib
import dataclasses
import math
from collections.abc import Sequence

from cdo_xl.cache import cached
from cdo_xl.errors import IncompatibleError, SolverError
from cdo_xl.market.contracts import Quote
from cdo_xl.models.calibration import Calibration, sides
from cdo_xl.payoff import Payoff
from cdo_xl.solver.engines import PATHS
from cdo_xl.solver.program import VANISHED, Engine, Nearest, Row
from cdo_xl.solver.states import BetaBinomial, Counts, Points, States

_UNMOVED = 1e-11
_WIDEST_SPREAD = 50.0


@cached
def nearest_model(calibration: Calibration, states: States, engine: Engine) -> Nearest:
    """The model on `states` that misses the quotes least. Its extras are each quote's two legs."""
    return engine.nearest(calibration.program(states), _legs(calibration))


def nearest_of(calibration: Calibration, engine: Engine = PATHS) -> Nearest:
    """The nearest weak model or, for a robust calibration, the nearest robust one."""
    return nearest_model(calibration, calibration.states("weak" if calibration.points is None else "robust"), engine)


def nearest_prices(calibration: Calibration, states: States, engine: Engine) -> list[float | None]:
    """One compatible price for each quote, in its own unit; None where there is none.

    Where two-way quotes are compatible, these are the prices inside them that lie nearest the mids.
    """
    nearest = nearest_model(calibration, states, engine)
    quotes = calibration.quotes
    if math.isinf(nearest.distance):
        return [None] * len(quotes)
    if nearest.fits and any(bid != ask for bid, ask in map(sides, quotes)):
        with contextlib.suppress(SolverError):  # The model in hand is inside the quotes too, if further out.
            nearest = _nearest_the_mids(calibration, states, engine)
    elif nearest.fits:
        return [quote.price for quote in quotes]
    return [_price(quote, *legs) for quote, legs in zip(quotes, nearest.extras.reshape(-1, 2).tolist(), strict=True)]


def nearest_inside(
    calibration: Calibration, states: States, engine: Engine, values: Sequence[Payoff], extras: Sequence[Payoff]
) -> Nearest:
    """Of the models that fit compatible quotes, the one with `values` nearest to zero. Their misses come last."""
    pairs = zip(calibration.rows, nearest_model(calibration, states, engine).misses, strict=True)
    inside = (Row(row.payoff.less(miss), row.sense, firm=True) for row, miss in pairs)
    rows = (*inside, *(Row(value, "==") for value in values))
    return engine.nearest(dataclasses.replace(calibration.program(states), rows=rows), extras)


def usable(calibration: Calibration, states: States, engine: Engine = PATHS) -> Calibration:
    """The calibration if a model on `states` fits it; else, where the market allows, its repair."""
    nearest = nearest_model(calibration, states, engine)
    if nearest.fits:
        return calibration
    if calibration.market.if_incompatible == "repair" or math.isinf(nearest.distance):
        return repaired(calibration, states, engine)
    kind = "No model with a fixed recovery" if isinstance(states, Counts) else "No strong model"
    kind = "No model, even with random recoveries," if isinstance(states, Points) else kind
    at = f" at N = {states.resolution}" if isinstance(states, BetaBinomial) else ""
    raise IncompatibleError(
        f"{kind} fits these quotes{at}: they are incompatible, at distance {100 * nearest.distance:.4g}% upfront. "
        "Set Index curve to implied (a full structure) or free, or If incompatible to repair. "
        "See CDO_DIAGNOSE and CDO_ARBITRAGE."
    )


def repaired(calibration: Calibration, states: States, engine: Engine = PATHS) -> Calibration:
    """The calibration with each quote that the nearest model misses moved to that model's price."""
    nearest = nearest_model(calibration, states, engine)
    if math.isinf(nearest.distance):
        raise IncompatibleError(
            "No default curve reprices the Index spread quotes, so moving the tranches cannot help. "
            "Check them, or see CDO_ARBITRAGE."
        )
    if nearest.fits:
        return calibration
    quotes = list(calibration.quotes)
    for number, (protection, annuity) in enumerate(nearest.extras.reshape(-1, 2).tolist()):
        if any(abs(nearest.misses[row]) > _UNMOVED for row in calibration.rows_of(number)):
            quotes[number] = requoted(quotes[number], protection, annuity)
    return calibration.requoted(quotes)


def requoted(quote: Quote, protection: float, annuity: float) -> Quote:
    """The quote at the price that these legs give: in its own unit or, where no spread will do, as an upfront."""
    spread = _price(quote, protection, annuity) if quote.quoted == "spread" else None
    if spread is not None and 0 <= spread <= _WIDEST_SPREAD:
        return dataclasses.replace(quote, running=spread, bid=None, ask=None)
    upfront = protection - quote.running * annuity
    return dataclasses.replace(quote, upfront=upfront, quoted="upfront", bid=None, ask=None)


def _legs(calibration: Calibration) -> list[Payoff]:
    return [leg for legs in calibration.legs for leg in (legs.protection, legs.annuity)]


def _price(quote: Quote, protection: float, annuity: float) -> float | None:
    if abs(protection - quote.running * annuity - quote.upfront) <= _UNMOVED:
        return quote.price
    if quote.quoted == "upfront":
        return protection - quote.running * annuity
    return (protection - quote.upfront) / annuity if annuity > VANISHED else None


@cached
def _nearest_the_mids(calibration: Calibration, states: States, engine: Engine) -> Nearest:
    mids = [
        legs.value(quote.upfront, quote.running)
        for quote, legs in zip(calibration.quotes, calibration.legs, strict=True)
        if quote.bid != quote.ask
    ]
    return nearest_inside(calibration, states, engine, mids, _legs(calibration))
