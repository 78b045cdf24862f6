"""Positions with their terms settled, each on the model of its own series."""

import copy
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from cdo_xl.analytics.books.snapshot import Snapshot
from cdo_xl.analytics.holdings import Contract, Holdings
from cdo_xl.analytics.terms import quote_for, settled_terms
from cdo_xl.arrays import Floats
from cdo_xl.errors import InputError
from cdo_xl.market.contracts import Position, settle
from cdo_xl.market.schedule import date_at, years_to
from cdo_xl.market.series import series_named
from cdo_xl.market.terms import Market
from cdo_xl.models.calibration import Calibration
from cdo_xl.models.marking.marked import Marked, marked

Fit = Callable[[Calibration], Marked]


@dataclass(frozen=True, eq=False)
class Sleeve:
    """The positions on one series.

    Attributes
    ----------
    numbers
        Their places in the book.
    market
        As it was given.
    marked
        The fit that values its tranches: its own, or another series'. None if it has no quotes and needs none.
    sizes, paid
        The notionals that are left, and the upfronts in cash.
    """

    numbers: list[int]
    positions: list[Position]
    market: Market
    marked: Marked | None
    held: Holdings
    contracts: tuple[Contract, ...]
    sizes: Floats
    paid: Floats

    @classmethod
    def of(cls, snapshot: Snapshot, place: int, numbers: list[int], positions: list[Position], fit: Fit) -> "Sleeve":
        """Fit the series, and strike at its prices the positions that have no terms."""
        market, given = snapshot.markets[place], snapshot.calibration(place)
        found = fit(given) if given else None
        if given is None and any(position.attach is not None for position in positions):
            source = snapshot.source(place)
            if source is None or (lender := snapshot.calibration(source)) is None:
                family = f" for {market.series}, or another series of its family" if market.series else ""
                raise InputError(f"There are no tranche quotes{family}. Only index positions need none.")
            found = fit(lender)
        model = (
            found.model if given and found else snapshot.unquoted_model(place, found.model.factor if found else None)
        )
        stated = dict.fromkeys(position.maturity for position in positions)
        years = {each: given.maturity_of(each) if given else years_to(market, each) for each in stated}
        held = Holdings.of(model, [(p.attach, p.detach, years[p.maturity], 0.0) for p in positions])
        terms = [
            settled_terms(
                market, quote_for(given, p, years[p.maturity]) if given and p.running is None else None, p, legs
            )
            if alive
            else (0.0, 0.0)
            for p, legs, alive in zip(positions, held.legs(held.valuation.strips).T.tolist(), held.alive, strict=True)
        ]
        upfronts, running = np.array(terms).T
        contracts = tuple(
            (p.attach, p.detach, years[p.maturity], own[1]) for p, own in zip(positions, terms, strict=True)
        )
        sizes = _per_width(positions) * (held.high - held.low) * market.index_factor * held.alive
        paid = sizes * upfronts + [position.upfront_amount or 0.0 for position in positions]
        return cls(numbers, positions, market, found, replace(held, running=running), contracts, sizes, paid)

    @property
    def is_quoted(self) -> bool:
        """Whether the series has quotes of its own."""
        return self.marked is not None and self.marked.model is self.held.valuation.model

    @property
    def values(self) -> Floats:
        """Each position's clean value, net of its upfront."""
        return self.sizes * self.held.values(self.held.valuation.strips) - self.paid

    def lost(self, market: Market) -> Floats:
        """What each position has been paid on the defaults to date of a market."""
        low, high = np.array([(p.attach or 0.0, p.detach or 1.0) for p in self.positions]).T
        lost: Floats = _per_width(self.positions) * (np.clip(market.loss_to_date or 0.0, low, high) - low)
        return lost


class Book:
    """Positions on a snapshot. `sleeves` has those of each series that has any, by its place among the markets."""

    def __init__(self, snapshot: Snapshot, positions: Sequence[Position], fit: Fit = marked) -> None:
        self.snapshot, self.positions = snapshot, positions
        numbers: dict[int, list[int]] = {}
        for number, position in enumerate(positions):
            numbers.setdefault(snapshot.place(position.series, "A position"), []).append(number)
        self.sleeves = {
            place: Sleeve.of(snapshot, place, own, [positions[n] for n in own], fit) for place, own in numbers.items()
        }
        self.repaired = any(sleeve.marked and sleeve.marked.repaired for sleeve in self.sleeves.values())

    def each(self, figure: Callable[[Sleeve], Floats]) -> Floats:
        """A figure for every position, in the book's order."""
        found = np.zeros(len(self.positions))
        for sleeve in self.sleeves.values():
            found[sleeve.numbers] = figure(sleeve)
        return found

    @property
    def values(self) -> Floats:
        """Each position's value."""
        return self.each(lambda sleeve: sleeve.values)

    def struck(self) -> list[Position]:
        """The positions with all their terms stated, and their upfronts as cash: ready for any other snapshot."""
        found = list(map(copy.copy, self.positions))
        for sleeve in self.sleeves.values():
            valued = sleeve.market.valuation_date
            for number, (_, _, years, running), paid in zip(sleeve.numbers, sleeve.contracts, sleeve.paid, strict=True):
                maturity = years if valued is None else date_at(valued, years)
                settle(found[number], series=sleeve.market.series, maturity=maturity, running=running)
                settle(found[number], upfront=None, upfront_amount=float(paid))
        return found

    def by_series(self, figures: Floats) -> Floats:
        """The sums of a figure for each market."""
        numbers = (self.sleeves[n].numbers if n in self.sleeves else [] for n in range(len(self.snapshot.markets)))
        return np.array([math.fsum(figures[own]) for own in numbers])

    def in_all(self, by_series: Iterable[float], markets: Sequence[Market] | None = None) -> float:
        """The sum of the series' figures in one currency, at the rates of `markets`. NaN if one is missing."""
        figures = list(by_series)
        rates = exchange_rates(
            [(markets or self.snapshot.markets)[place] for place in self.sleeves], self.snapshot.markets
        )
        return math.fsum(figures[place] * rate for place, rate in zip(self.sleeves, rates, strict=True))

    def labels(self) -> Iterator[tuple[Position | None, str | None]]:
        """The position and series of each row of a result: the positions, any series' totals, then the portfolio."""
        markets = self.snapshot.markets
        yield from ((position, position.series or markets[0].series) for position in self.positions)
        yield from ((None, market.series) for market in markets if markets[1:])
        yield None, None

    def with_totals(
        self, figures: Floats, by_series: Floats | None = None, markets: Sequence[Market] | None = None
    ) -> Floats:
        """A figure for each of `labels`. The series' totals are by default their sums."""
        totals = self.by_series(figures) if by_series is None else by_series
        return np.concatenate([figures, totals if len(totals) > 1 else [], [self.in_all(totals, markets)]])


def currency_of(market: Market) -> str:
    """What a series is dealt in, if it is named."""
    return series_named(market.series).currency if market.series else ""


def exchange_rates(held: Sequence[Market], markets: Sequence[Market]) -> list[float]:
    """Each `held` market's FX, or that of another in its currency. One currency alone needs none."""
    stated = {currency_of(market): market.fx for market in (*markets, *held) if market.fx}
    missing = 1.0 if len(set(map(currency_of, held))) == 1 and not stated else math.nan
    return [market.fx or stated.get(currency_of(market), missing) for market in held]


def _per_width(positions: Sequence[Position]) -> Floats:
    """The notional of the original pool that each position is a slice of."""
    return np.array([p.notional / ((p.detach or 1.0) - (p.attach or 0.0)) for p in positions])
