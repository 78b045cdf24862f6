"""Options on a sum of independent names' losses, for many scenarios at once.

In a scenario, name i loses a_i with probability p_i, and L is the sum. Everything priced here is made of the
excess E[(L - x)+] over strikes x. Three facts give it in a time that is linear in the names.

1. L lies in a short window, by Bennett's inequality. A strike outside it has its intrinsic value.
2. For whole numbers d with ``|d| <= M``, a kink is a parabola plus a Fourier series::

       |d| = d^2 / M + (M^2 - 1) / (6 M) - sum(cos(2 pi k d / M) / (2 M sin^2(pi k / M)), k = 1 .. M - 1)

   Lay a lattice of M steps over the window, and let d be the distance from L to one of its points. The mean of the
   right side needs only the mean and variance of L, and its characteristic function at M / 2 frequencies, which
   is a product over the names. Between lattice points the excess is linear.
3. The lattice's step divides the commonest name's loss. So the result is exact where all lose the same, whatever
   their probabilities. Other losses are not rounded: they enter the product as they are, and the series interpolates.
   It fades out around frequency M / 2 instead of stopping there, which keeps that interpolation local.

What the series blurs is a likely outcome next to a strike. The likeliest are that only the riskiest names default, and
those few outcomes are valued apart, exactly.

Dividing the product by one name's factor takes that name out, which gives every name's risk in one more pass.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from cdo_xl.arrays import Floats, Ints
from cdo_xl.deadline import check_time

Waves: TypeAlias = NDArray[np.complex128]

TOO_LONG = "Use fewer names, or fewer and shorter maturities."

_NEGLECTED = 1e-10
"""The most probability that a scenario, counted at its weight, may have outside its window."""
_MARGIN = 6
"""Spare steps in a window, which keep the series' ripple at one end from the strikes at the other."""
_LATTICES = np.array([16, 24, *(factor * 2**power for power in range(3, 12) for factor in (4, 5, 6, 7))])
"""Numbers of steps with a fast transform. The series fades from 3/8 to 5/8 of them."""
_FEW = 10
"""With no more names, it is as quick to go through every outcome."""
_RISKIEST = 3
"""The names whose defaults, with no other, are valued apart."""
_BLOCK = 16_000
"""Complex numbers worked on at once: they stay in the processor's cache."""
_NO_LOSS = 1e-14
"""A floor on sizes, as a share of the pool, for scenarios in which nothing can be lost."""


@dataclass(frozen=True, eq=False)
class Scenarios:
    """Independent names in each of many scenarios.

    Attributes
    ----------
    chances, sizes
        Each name's probability of a loss, and that loss as a share of the pool, ``(n_scenarios, n_names)``.
    weights
        Each scenario's probability, which says how much of its tails can be left out.
    across
        The lattice's steps in the loss of all the names: see `lattice`.
    """

    chances: Floats
    sizes: Floats
    weights: Floats
    across: float

    @property
    def reach(self) -> float:
        """A loss that no scenario passes, but for what is neglected."""
        mean, variance = self._moments()
        return float(np.max(mean + self._radius(variance)))

    def excess(self, strikes: Floats) -> Floats:
        """E[(L - x)+] in each scenario for rising strikes x, ``(n_scenarios, n_strikes)``."""
        if self.chances.shape[1] <= _FEW:
            batches = np.array_split(np.arange(len(self.weights)), 1 + (len(self.weights) << _FEW) // (8 * _BLOCK))
            return np.vstack([_enumerated(self.chances[rows], self.sizes[rows], strikes) for rows in batches])
        mean, variance = self._moments()
        excess: Floats = np.maximum(mean[:, None] - strikes, 0.0)
        for window in self._windows(mean, variance, strikes, 0.0):
            rows = window.rows
            chances, sizes = self.chances[rows], self.sizes[rows]
            masses, losses = _likeliest(chances, sizes)
            at_points = window.excess(chances, sizes, (mean[rows, None], variance[rows, None]), (masses, losses))
            row, strike, point, beyond = window.holding(strikes)
            found = (1 - beyond) * at_points[row, point] + beyond * at_points[row, point + 1]
            # Where the losses are scattered off the lattice, the excess is curved between its points. Straight lines
            # would be right on average, but would ripple as the lattice moves with any one name's spread.
            scatter = 2 * np.pi**2 * np.einsum("ij,ij->i", chances, ((sizes / window.step + 0.5) % 1 - 0.5) ** 2)
            bends = np.pad(np.diff(at_points, 2), ((0, 0), (1, 1))) * -np.expm1(-(scatter[:, None] ** 2))
            bend = (1 - beyond) * bends[row, point] + beyond * bends[row, point + 1]
            found += bend / 2 * (1 / 6 - beyond * (1 - beyond))
            under = np.flatnonzero(strikes[strike] < losses[row, -1])
            paid = np.maximum(losses[row[under]] - strikes[strike[under], None], 0.0)
            found[under] += np.einsum("ij,ij->i", masses[row[under]], paid)
            excess[rows[row], strike] = found
        return excess

    def replacing(
        self, strikes: Floats, amounts: Floats, moved: "Scenarios", jumps: Sequence[Floats]
    ) -> tuple[Floats, Floats]:
        """``sum(amounts * E[(L - strikes)+])`` by scenario, and what a change in each name alone does to it.

        First the change if the name becomes what it is in `moved`, then if it has lost each of `jumps` for certain.
        Amounts are ``(n_scenarios, n_strikes)``, jumps ``(n_names,)``, and the changes
        ``(1 + n_jumps, n_scenarios, n_names)``.
        """
        mean, variance = self._moments()
        own, passed = self.chances * self.sizes, strikes <= mean[:, None]
        slope = (amounts * passed).sum(axis=1, keepdims=True)
        changes: Floats = np.array([slope * (loss - own) for loss in (moved.chances * moved.sizes, *jumps)])
        values = np.sum(amounts * np.maximum(mean[:, None] - strikes, 0), axis=1, keepdims=True)
        reach = max(float(each.max()) for each in (self.sizes, moved.sizes, *jumps))
        for window in self._windows(mean, variance, strikes, reach):
            rows = window.rows
            book = _Book.on(window, strikes, amounts[rows])
            shifts = [moved.sizes[rows], *(np.broadcast_to(jump, own[rows].shape) for jump in jumps)]
            moments = mean[rows, None], variance[rows, None]
            values[rows], gone, lost, *jumped = _without_each(
                self.chances[rows], self.sizes[rows], moments, book, shifts
            )
            changes[:, rows] = gone + moved.chances[rows] * (lost - gone), *jumped
        return values, changes

    def _moments(self) -> tuple[Floats, Floats]:
        own = self.chances * self.sizes
        return own.sum(axis=1), np.einsum("ij,ij->i", own, self.sizes - own)

    def _radius(self, variance: Floats) -> Floats:
        rarity = np.log(np.maximum(self.weights / _NEGLECTED, np.e))
        return _bennett(variance, np.maximum(self.sizes.max(axis=1), _NO_LOSS), rarity)

    def _windows(self, mean: Floats, variance: Floats, strikes: Floats, reach: float) -> Iterator["_Window"]:
        """Batches of the scenarios that have a strike in their window, which is widened by `reach` on both sides."""
        total = np.maximum(self.sizes.sum(axis=1), _NO_LOSS)
        radius = self._radius(variance)
        low, high = np.maximum(mean - radius - reach, 0.0), np.minimum(mean + radius, total) + reach
        step = np.maximum(total, (high - low) / 2) / self.across
        first = np.floor(low / step)
        lattice = np.searchsorted(_LATTICES[:-1], high / step - first + _MARGIN)
        needed = np.searchsorted(strikes, low, side="right") < np.searchsorted(strikes, high)
        for steps in np.unique(_LATTICES[lattice[needed]]).tolist():
            chosen = np.flatnonzero(needed & (_LATTICES[lattice] == steps))
            for rows in np.array_split(
                chosen, math.ceil(len(chosen) / max(1, _BLOCK // max(self.sizes.shape[1], steps // 16)))
            ):
                check_time(TOO_LONG)
                yield _Window(rows, steps, first[rows, None], step[rows, None], low[rows, None], high[rows, None])


@dataclass(frozen=True, eq=False)
class _Window:
    """Lattices of `steps` steps, starting `first` steps above zero. The arrays are columns over the scenarios."""

    rows: Ints
    steps: int
    first: Floats
    step: Floats
    low: Floats
    high: Floats

    def place(self, loss: Floats) -> Floats:
        """A loss, in steps from the window's start."""
        return loss / self.step - self.first

    def holding(self, strikes: Floats) -> tuple[Ints, Ints, Ints, Floats]:
        """Each scenario and strike inside its window, the lattice point below, and the part of a step beyond it."""
        starts = np.searchsorted(strikes, self.low[:, 0], side="right")
        counts = np.searchsorted(strikes, self.high[:, 0]) - starts
        row = np.repeat(np.arange(len(counts)), counts)
        strike = np.arange(len(row)) + (starts + counts - counts.cumsum())[row]
        place = strikes[strike] / self.step[row, 0] - self.first[row, 0]
        point = place.astype(np.intp)
        return row, strike, point, place - point

    @property
    def frequencies(self) -> int:
        """How many terms the series has, after the constant."""
        return 5 * self.steps // 8

    def kernel(self) -> Waves:
        """The series' weight on each frequency, with the phase of the window's start."""
        numbers = np.arange(self.frequencies + 1)
        fading = np.cos(np.pi / 2 * np.clip(4 * numbers / self.steps - 1.5, 0, 1)) ** 2
        weights = fading * np.append(0.0, 0.5 / np.sin(np.pi / self.steps * numbers[1:]) ** 2)
        roots = np.exp(2j * np.pi / self.steps * np.arange(self.steps))
        kernel: Waves = weights * roots[numbers * self.first.astype(np.intp) % self.steps]
        return kernel

    def excess(
        self, chances: Floats, sizes: Floats, moments: tuple[Floats, Floats], atoms: tuple[Floats, Floats]
    ) -> Floats:
        """The excess over each lattice point of a sum with these `moments`, without the outcomes in `atoms`."""
        (mean, variance), (masses, losses), steps = moments, atoms, self.steps
        spectrum = -self.spectrum_of(masses, losses)
        for band, factors in self.factors(chances, sizes):
            spectrum[band] += factors.prod(axis=1)
        series = 2 * np.fft.ifft(spectrum.T * self.kernel(), steps).real
        mass, first, second = (
            whole - (masses * self.place(losses) ** power).sum(axis=1, keepdims=True)
            for power, whole in enumerate((1.0, self.place(mean), self.place(mean) ** 2 + variance / self.step**2))
        )
        points = np.arange(steps)
        parabola = (second - 2 * first * points + mass * (points**2 + (steps**2 - 1) / 6)) / steps
        excess: Floats = self.step / 2 * (first - mass * points + parabola - series)
        excess[:, :1] = self.step * first
        return excess

    def spectrum_of(self, masses: Floats, losses: Floats) -> Waves:
        """The characteristic function of a few outcomes, ``(1 + n_frequencies, n_scenarios)``."""
        spectrum = np.zeros((self.frequencies + 1, len(self.rows)), complex)
        for band, waves in self._waves(masses, losses):
            waves.sum(axis=1, out=spectrum[band])
        return spectrum

    def factors(self, chances: Floats, sizes: Floats) -> Iterator[tuple[slice, Waves]]:
        """Bands of frequencies, and each name's characteristic function at them: ``(n_band, n_names, n_scenarios)``."""
        survival = np.ascontiguousarray(1 - chances.T, complex)
        return ((band, waves + survival) for band, waves in self._waves(chances, sizes))

    def band(self, size: int) -> int:
        """How many frequencies to take at once, with `size` numbers for each."""
        return next(
            n for n in (80, 40, 20, 10, 5, 2, 1) if n == 1 or (self.frequencies % n == 0 and n * size <= _BLOCK)
        )

    def turns(self, sizes: Floats, width: int) -> Waves:
        """Each size's wave at the first `width` frequencies."""
        # The tangent of half the angle gives both the cosine and the sine, for the price of one.
        tangents = np.tan(np.multiply(sizes.T, (-np.pi / self.steps / self.step).T, order="C"))
        turns, doubled = np.empty((width, *tangents.shape), complex), 2 / (1 + tangents * tangents)
        turns[0].real, turns[0].imag = doubled - 1, doubled * tangents
        for number in range(1, width):
            np.multiply(turns[number - 1], turns[0], out=turns[number])
        return turns

    def _waves(self, amplitudes: Floats, sizes: Floats) -> Iterator[tuple[slice, Waves]]:
        """Each band is the last one turned further, in place: a product costs far less than an exponential."""
        turns = self.turns(sizes, self.band(sizes.size))
        waves = turns * np.ascontiguousarray(amplitudes.T)
        for start in range(1, self.frequencies + 1, len(turns)):
            yield slice(start, start + len(turns)), waves
            waves *= turns[-1]


@dataclass(frozen=True, eq=False)
class _Book:
    """Amounts of options in a batch of windows: a parabola in the loss, less a series with this `spectrum`."""

    window: _Window
    strikes: Floats
    amounts: Floats
    coefficients: tuple[Floats, Floats, Floats]
    spectrum: Waves

    @classmethod
    def on(cls, window: _Window, strikes: Floats, amounts: Floats) -> "_Book":
        """Share each strike between its two lattice points. One at or below the window's start is linear."""
        steps, count = window.steps, len(amounts)
        row, strike, point, beyond = window.holding(strikes)
        held, cell = amounts[row, strike], row * steps + point
        shared = np.bincount(np.append(cell, cell + 1), np.append(held * (1 - beyond), held * beyond), count * steps)
        at_points = shared.reshape(count, steps) * window.step / 2
        below = amounts * (strikes <= window.low)
        slope = below.sum(axis=1) * window.step[:, 0] + 2 * at_points[:, 0]
        level = -(below * window.place(strikes)).sum(axis=1) * window.step[:, 0]
        at_points[:, 0] = 0
        points = np.arange(steps)
        coefficients = (
            (level + at_points @ ((points**2 + (steps**2 - 1) / 6) / steps - points))[:, None],
            (slope + at_points @ (1 - 2 * points / steps))[:, None],
            at_points.sum(axis=1, keepdims=True) / steps,
        )
        spectrum = np.fft.fft(at_points)[:, : window.frequencies + 1].conj() * window.kernel() * (2 / steps)
        return cls(window, strikes, amounts, coefficients, np.ascontiguousarray(spectrum.T))

    def parabola(self, mean: Floats, variance: Floats | float) -> Floats:
        """The parabola's mean under laws with these moments."""
        level, slope, curvature = self.coefficients
        place = self.window.place(mean)
        return level + slope * place + curvature * (place**2 + variance / self.window.step**2)

    def payoff(self, losses: Floats) -> Floats:
        """What the options pay at these losses."""
        passed = np.searchsorted(self.strikes, losses)
        slopes, costs = (
            np.take_along_axis(np.cumsum(np.insert(each, 0, 0.0, axis=1), axis=1), passed, axis=1)
            for each in (self.amounts, self.amounts * self.strikes)
        )
        paid: Floats = slopes * losses - costs
        return paid


def _without_each(
    chances: Floats, sizes: Floats, moments: tuple[Floats, Floats], book: _Book, shifts: list[Floats]
) -> list[Floats]:
    """A book's value, and its change if each name is taken out, and then if each of `shifts` is lost in its place.

    Shifts after the first move the large atom at no further loss off the lattice, so that atom is valued apart.
    """
    (mean, variance), window = moments, book.window
    survival = np.log(np.maximum(1 - chances, np.finfo(float).tiny))
    atom = np.exp(survival.sum(axis=1, keepdims=True) - survival)
    turns = [window.turns(shift, window.band(chances.size)) for shift in shifts]
    backs, atoms = [turn[-1].conj() for turn in turns], np.ascontiguousarray(atom.T, complex)
    spectrum = np.zeros_like(book.spectrum)
    sums = np.zeros((1 + len(shifts), *turns[0].shape), complex)
    for band, factors in window.factors(chances, sizes):
        rest = np.divide(factors.prod(axis=1, out=spectrum[band])[:, None], factors, out=factors)
        sums[:2] += rest * book.spectrum[band, None]
        rest -= atoms
        rest *= book.spectrum[band, None]
        sums[2:] += rest
        for total, back in zip(sums[1:], backs, strict=True):  # Horner's rule, from the lowest frequency up.
            total *= back
    for total, turn, shift in zip(sums[1:], turns, shifts, strict=True):
        total *= turn * window.turns(shift * window.frequencies, 1)
    now = book.parabola(mean, variance) - (book.spectrum * spectrum).real.sum(axis=0)[:, None]
    masses, losses = _likeliest(chances, sizes)
    apart = (masses * (book.payoff(losses) - book.parabola(losses, 0.0))).sum(axis=1)
    blurred = (apart + (book.spectrum * window.spectrum_of(masses, losses)).real.sum(axis=0))[:, None]
    left, spread = mean - chances * sizes, variance - chances * (1 - chances) * sizes**2
    changes = [now + blurred]
    for number, (shift, series) in enumerate(zip([0 * sizes, *shifts], sums.real.sum(axis=1), strict=True)):
        apart = atom * (book.payoff(shift) - book.parabola(shift, 0.0)) - blurred if number > 1 else 0.0
        changes.append(book.parabola(left + shift, spread) - series.T + apart - now)
    return changes


def _enumerated(chances: Floats, sizes: Floats, strikes: Floats) -> Floats:
    """The excess over each strike, from the outcomes that lie between each strike and the next."""
    check_time(TOO_LONG)
    (masses, losses), shape = _likeliest(chances, sizes, _FEW), (len(chances), len(strikes) + 1)
    cells = (np.searchsorted(strikes, losses) + shape[1] * np.arange(shape[0])[:, None]).ravel()
    above, lost = (
        np.bincount(cells, each.ravel(), math.prod(shape)).reshape(shape)[:, :0:-1].cumsum(axis=1)[:, ::-1]
        for each in (masses, masses * losses)
    )
    excess: Floats = lost - strikes * above
    return excess


def _likeliest(chances: Floats, sizes: Floats, count: int = _RISKIEST) -> tuple[Floats, Floats]:
    """The probability and the loss of each outcome in which some of the riskiest names default, and no other."""
    riskiest = np.argsort(-chances.sum(axis=0), kind="stable")[:count]
    survival = 1 - chances
    survival[:, riskiest] = 1.0
    masses = survival.prod(axis=1, keepdims=True)
    losses = np.zeros_like(masses)
    for name in riskiest:
        chance = chances[:, name, None]
        masses = np.hstack([masses * (1 - chance), masses * chance])
        losses = np.hstack([losses, losses + sizes[:, name, None]])
    return masses[:, 1:], losses[:, 1:]


def _bennett(variance: Floats, largest: Floats, rarity: Floats) -> Floats:
    """A distance from the mean that the sum passes with a probability of at most ``exp(-rarity)``.

    It is ``u * variance / largest``, where ``(1 + u) log(1 + u) - u = rarity * largest^2 / variance``. Newton's
    steps fall towards u from Bernstein's bound, so each of them is safe.
    """
    variance = np.maximum(variance, (_NO_LOSS * largest) ** 2)
    goal = rarity * largest**2 / variance
    u = np.sqrt(2 * goal) + 2 * goal / 3
    for _ in range(3):
        u = (goal + u) / np.log1p(u) - 1
    radius: Floats = u * variance / largest
    return radius
