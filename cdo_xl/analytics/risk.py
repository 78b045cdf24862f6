"""How is the net present value of a book distributed, under the fitted model?"""

import math
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice, pairwise

import numpy as np

from cdo_xl import limits
from cdo_xl.analytics.path_values import Block, Paths, Tally, first_felt
from cdo_xl.analytics.results import FittedRows, Rows
from cdo_xl.analytics.terms import checked_book, position_terms
from cdo_xl.arrays import Floats
from cdo_xl.cache import cached
from cdo_xl.deadline import check_time
from cdo_xl.market.contracts import Position, Quote
from cdo_xl.market.terms import Market
from cdo_xl.models.calibration import Calibration, Model
from cdo_xl.models.copula import Copula, sample_size, simulate_counts
from cdo_xl.models.fitting import working_fit
from cdo_xl.models.implied_level import calibrate
from cdo_xl.threads import single_threaded

_MEMORY = 16_000_000
"""Numbers held at once for the positions of one pass. A larger book takes more passes over the same paths."""

_KEPT = 8_000_000
"""Up to this many paths times dates are kept from pass to pass. More are drawn again."""

_BLOCK = 16
"""Positions valued in one product: few enough to stay in the processor's cache."""


@dataclass(frozen=True)
class NpvSummary:
    """Statistics of one position's NPV, or with `position` None the portfolio's, in units of notional.

    Value at risk and expected shortfall are losses, so positive where money is lost.
    """

    position: Position | None
    mean: float
    std_error: float | None
    std: float | None
    var_95: float
    var_99: float
    es_99: float
    min: float
    max: float


@dataclass(frozen=True)
class Bin:
    """The probability that the portfolio's NPV lies between `low` and `high`."""

    low: float
    high: float
    probability: float


@dataclass(frozen=True)
class _Simulation:
    """A book and the paths to value it on. The same values always give the same paths."""

    calibration: Calibration
    positions: tuple[Position, ...]
    paths: int
    seed: int

    def chunks(self, copula: Copula) -> Iterator[Paths]:
        """The paths."""
        return (Paths(*chunk, copula.names + 1) for chunk in simulate_counts(copula, self.paths, self.seed))


@dataclass(frozen=True)
class NpvDistribution(FittedRows[NpvSummary]):
    """A row for each position and a last one for the portfolio. `model` says which fit was simulated."""

    model: Model
    _simulation: _Simulation = field(repr=False)

    @single_threaded
    def samples(self) -> Floats:
        """The joint samples behind the rows, ``(paths, n_positions)``."""
        run = self._simulation
        samples = np.empty((sample_size(run.paths, len(run.positions)), len(run.positions)))
        copula, done = working_fit(run.calibration), 0
        law = copula.distribution()
        block = Block.of([_with_cash(run.calibration, position, law) for position in run.positions])
        for chunk in run.chunks(copula):
            samples[done : done + chunk.size] = chunk.values(block)
            done += chunk.size
        return samples

    @single_threaded
    def histogram(self, bins: int) -> Rows[Bin]:
        """The portfolio's NPV in equal bins from its least to its greatest simulated value."""
        return _histogram(self._simulation, limits.BINS.count(bins))


@single_threaded
def npv_distribution(
    quotes: Sequence[Quote],
    market: Market,
    positions: Iterable[Position],
    paths: int = 100_000,
    seed: int = 1,
) -> NpvDistribution:
    """Simulate a book of tranches and index under the strong fit, or the weak one where there is none.

    The quotes fix the law of the defaults at each date, but not how the dates are linked. Here, as in
    the paper, one uniform number drives them all.
    """
    calibration, _ = calibrate(quotes, market)
    book = checked_book(positions)
    calibration = calibration.covering(calibration.maturity_of(position.maturity) for position in book)
    return _simulated(_Simulation(calibration, book, limits.PATHS.count(paths), limits.whole(seed, "Seed", 0)))


@cached
def _simulated(run: _Simulation) -> NpvDistribution:
    copula = working_fit(run.calibration)
    law = copula.distribution()
    per_pass = max(1, _MEMORY // (run.paths // 6 + 2 * law.size))
    kept = list(run.chunks(copula)) if len(run.positions) >= per_pass and run.paths * len(law) <= _KEPT else None
    units = list(map(_unit, run.positions))
    tables = _then_the_portfolio(run, law, units)
    found: list[NpvSummary] = []
    while batch := list(islice(tables, per_pass)):
        untouched = [float(table[:, 0].sum()) for table in batch]
        tallies = [
            Tally(run.paths, float(np.sum(table * law)) - base) for table, base in zip(batch, untouched, strict=True)
        ]
        order = np.argsort([first_felt(table) for table in batch], kind="stable").tolist()
        groups = [order[start : start + _BLOCK] for start in range(0, len(order), _BLOCK)]
        blocks = [Block.of([batch[number] for number in group]) for group in groups]
        for chunk in kept or run.chunks(copula):
            for group, block in zip(groups, blocks, strict=True):
                check_time("Use fewer paths or positions.")
                for number, added in zip(group, chunk.added(block).T.copy(), strict=True):
                    tallies[number].add(added)
        found += [_summary(run.paths, base, tally) for base, tally in zip(untouched, tallies, strict=True)]
    by_unit = dict(zip(dict.fromkeys(units), found, strict=False))
    rows = (
        _held(by_unit[unit], each, _cash(run.calibration, each))
        for unit, each in zip(units, run.positions, strict=True)
    )
    return NpvDistribution((*rows, found[-1]), copula.repaired, copula.model, run)


def _summary(paths: int, untouched: float, tally: Tally) -> NpvSummary:
    (mean, std, most), worst = tally.moments(), untouched + tally.worst()
    hundredth = worst[: math.ceil(paths / 100)]
    return NpvSummary(
        None,
        mean=untouched + mean,
        std_error=None if std is None else std / math.sqrt(paths),
        std=std,
        var_95=-float(worst[-1]),
        var_99=-float(hundredth[-1]),
        es_99=-float(hundredth.mean()),
        min=float(worst[0]),
        max=untouched + most,
    )


def _held(unit: NpvSummary, position: Position, cash: float) -> NpvSummary:
    """A position's statistics, from those of its unit."""
    size = abs(position.notional)
    std_error, std = (each and size * each for each in (unit.std_error, unit.std))
    var_95, var_99, es_99 = (size * each - cash for each in (unit.var_95, unit.var_99, unit.es_99))
    mean, least, most = (size * each + cash for each in (unit.mean, unit.min, unit.max))
    return NpvSummary(position, mean, std_error, std, var_95, var_99, es_99, least, most)


@cached
def _histogram(run: _Simulation, bins: int) -> Rows[Bin]:
    copula, portfolio = working_fit(run.calibration), _simulated(run).rows[-1]
    pad = max(1e-9 * max(abs(portfolio.min), abs(portfolio.max), 1.0) - (portfolio.max - portfolio.min), 0.0)
    edges = np.linspace(portfolio.min - pad, portfolio.max + pad, bins + 1)
    (total,) = deque(_then_the_portfolio(run, copula.distribution(), list(map(_unit, run.positions))), maxlen=1)
    hits, block = np.zeros(bins), Block.of([total])
    for chunk in run.chunks(copula):
        check_time("Use fewer paths.")
        hits += np.bincount(np.searchsorted(edges[1:-1], chunk.values(block)[:, 0], side="right"), minlength=bins)
    shares = (hits / run.paths).tolist()
    return Rows(tuple(Bin(*edge, share) for edge, share in zip(pairwise(edges.tolist()), shares, strict=True)))


def _unit(position: Position) -> Position:
    """A notional of 1 on the same side, without the upfront. Many trades in one tranche are simulated once."""
    upfront = None if position.upfront is None and position.upfront_amount is None else 0.0
    return replace(position, notional=math.copysign(1, position.notional), upfront=upfront, upfront_amount=None)


def _cash(calibration: Calibration, position: Position) -> float:
    """What a position's own upfront adds to its value."""
    left = calibration.market.remaining(position.attach, position.detach)
    return -position.notional * left * (position.upfront or 0.0) - (position.upfront_amount or 0.0)


def _then_the_portfolio(run: _Simulation, law: Floats, units: Sequence[Position]) -> Iterator[Floats]:
    """The table of each distinct unit, in the order of first appearance, and then that of the whole book."""
    sizes: dict[Position, float] = defaultdict(float)
    for unit, position in zip(units, run.positions, strict=True):
        sizes[unit] += abs(position.notional)
    total = np.zeros(law.shape)
    total[0] = math.fsum(_cash(run.calibration, position) for position in run.positions)
    for unit, size in sizes.items():
        table = _table(run.calibration, unit, law)
        total += size * table
        yield table
    yield total


def _with_cash(calibration: Calibration, position: Position, law: Floats) -> Floats:
    """The table of a position as it is held."""
    table = abs(position.notional) * _table(calibration, _unit(position), law)
    table[0] += _cash(calibration, position)
    return table


def _table(calibration: Calibration, position: Position, law: Floats) -> Floats:
    """A position's NPV by date and count. A trade at the market is struck at the fit's own price."""
    years = calibration.maturity_of(position.maturity)
    legs = calibration.pricer.contract(position.attach, position.detach, years)
    value = legs.value(*position_terms(calibration, position, legs.expected(law)))
    size = position.notional * calibration.market.remaining(position.attach, position.detach)
    table: Floats = np.dot(size * value.weights, value.shapes)
    table[0] += size * value.constant
    return table
