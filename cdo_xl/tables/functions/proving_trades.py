"""The trades that prove a verdict or a bound."""

import math

from cdo_xl.analytics import trades
from cdo_xl.analytics.trades import Leg, TradeModel
from cdo_xl.errors import InputError
from cdo_xl.market.contracts import tranche_label
from cdo_xl.market.terms import Market
from cdo_xl.reading import arguments
from cdo_xl.reading.holdings import read_targets
from cdo_xl.reading.inputs import read_inputs
from cdo_xl.tables.registry import worksheet_function
from cdo_xl.tables.results import Table, priced, table


@worksheet_function
def CDO_ARBITRAGE(quotes: object, market: object, model: object = None) -> Table:
    """The trade that refutes incompatible quotes, its least profit, and what that profit assumes. Positive
    positions buy protection.

    model: weak (the default): the trade needs every name to recover Recovery. robust: it holds for any recoveries.
    """
    read, terms = read_inputs(quotes, market)
    trade = trades.arbitrage(read, terms, _model(model))
    summary = "ARBITRAGE" if trade.rows else "NONE", 100 * trade.profit, trade.note
    return table("Instrument, Maturity, Position, Unit, Price", (_leg(leg, terms) for leg in trade), summary)


@worksheet_function
def CDO_STATIC_HEDGE(
    quotes: object, market: object, target: object, model: object = None, instruments: object = None
) -> Table:
    """The portfolios to hold against one unit of a tranche bought at its Low bound, or sold at its High one, so
    that the whole does not lose in any scenario that the model allows.

    target: One tranche: Attach and Detach. Optional: Running (given: an upfront trade), Maturity.
    model: weak (the default): the hedge needs every name to recover Recovery. robust: it holds for any recoveries.
    instruments: quoted: only the quoted tranches and the index at its quotes. all: also the contracts that a flat
        curve assumes. Either adds a row with the bounds. Left out: all, without that row.
    """
    read, terms = read_inputs(quotes, market)
    first, *others = read_targets(target, terms)
    if others:
        raise InputError(f"A static hedge is for one target, and {len(others) + 1} were given.")
    chosen = arguments.word(instruments, "Instruments", ("quoted", "all"))
    hedge = trades.static_hedge(read, terms, first, _model(model), "quoted" if chosen == "quoted" else "all")
    rows = [[leg.side.title(), *_leg(leg, terms)] for leg in hedge]
    rows += [[side, *[None] * 5] for side, bound in (("Low", hedge.low), ("High", hedge.high)) if math.isinf(bound)]
    unit, low, high = priced("spread" if first.running is None else "upfront", hedge.low, hedge.high)
    summary = ["REPAIRED" if hedge.repaired else "HEDGED", low, high, unit, hedge.note] if chosen else []
    return table("Side, Instrument, Maturity, Position, Unit, Price", rows, summary)


def _model(source: object) -> TradeModel:
    return "robust" if arguments.word(source, "Model", ("weak", "robust")) == "robust" else "weak"


def _leg(leg: Leg, market: Market) -> list[object]:
    if leg.quoted == "recovery":
        return ["Recovery lock", leg.maturity, leg.position, "%", 100 * market.recovery]
    price = leg.upfront if leg.quoted == "upfront" else leg.running
    return [tranche_label(leg.attach, leg.detach), leg.maturity, leg.position, *priced(leg.quoted, price)]
