"""Arbitrage checks, price bounds, hedges and risk for credit index tranches.

The names below are the Python API. Everything is in decimals: 3% is 0.03 and 58 bp is 0.0058.

Examples
--------
>>> quotes = [Quote(0.00, 0.03, upfront=0.28438, running=0.01), Quote(0.06, 0.12, running=0.010632)]
>>> check_weak(quotes, Market(index_spread=0.0058, rate=0.02417, maturity=5)).verdict
'COMPATIBLE'
"""

from cdo_xl.analytics.backtesting import backtest
from cdo_xl.analytics.bespoke import bespoke
from cdo_xl.analytics.books.explain import explain
from cdo_xl.analytics.books.quote_risk import quote_risk
from cdo_xl.analytics.books.scenarios import scenarios
from cdo_xl.analytics.books.value import book
from cdo_xl.analytics.bounds import basket_bounds, claim_bounds, payment_times, tranche_bounds
from cdo_xl.analytics.compatibility import check_robust, check_strong, check_weak
from cdo_xl.analytics.correlation import implied_correlations, quotes_from_correlations
from cdo_xl.analytics.diagnosis import diagnose
from cdo_xl.analytics.hedging import deltas
from cdo_xl.analytics.name_risk import name_risk
from cdo_xl.analytics.prices import price
from cdo_xl.analytics.ranges import strong_ranges
from cdo_xl.analytics.risk import npv_distribution
from cdo_xl.analytics.trades import arbitrage, static_hedge
from cdo_xl.cache import clear_cache
from cdo_xl.errors import CdoError, IncompatibleError, InputError, InputWarning, SolverError
from cdo_xl.market.contracts import Day, IndexQuote, IndexUpfront, Position, Quote, Target
from cdo_xl.market.pool import Name
from cdo_xl.market.terms import Market
from cdo_xl.models.exchangeable import ExchangeableCopula
from cdo_xl.models.fitting import fit
from cdo_xl.models.gamma import GammaCopula
from cdo_xl.reading.files import read_file
from cdo_xl.reading.history import read_history
from cdo_xl.reading.inputs import read_inputs, read_markets
from cdo_xl.reading.pools import read_pool

__all__ = [
    "CdoError",
    "Day",
    "ExchangeableCopula",
    "GammaCopula",
    "IncompatibleError",
    "IndexQuote",
    "IndexUpfront",
    "InputError",
    "InputWarning",
    "Market",
    "Name",
    "Position",
    "Quote",
    "SolverError",
    "Target",
    "arbitrage",
    "backtest",
    "basket_bounds",
    "bespoke",
    "book",
    "check_robust",
    "check_strong",
    "check_weak",
    "claim_bounds",
    "clear_cache",
    "deltas",
    "diagnose",
    "explain",
    "fit",
    "implied_correlations",
    "name_risk",
    "npv_distribution",
    "payment_times",
    "price",
    "quote_risk",
    "quotes_from_correlations",
    "read_file",
    "read_history",
    "read_inputs",
    "read_markets",
    "read_pool",
    "scenarios",
    "static_hedge",
    "strong_ranges",
    "tranche_bounds",
]
