"""What a search minimises: amounts of the table's payoffs, which for a ratio follow the model."""

import math

import numpy as np

from cdo_xl.arrays import Floats


class Objective:
    """Fixed `amounts`, and the `gap` to which a search tries to bring its model and its proof."""

    def __init__(self, amounts: Floats, gap: float) -> None:
        self.amounts, self.gap, self.is_zero = amounts, gap, not amounts.any()

    def adjust(self, means: Floats, paid: float) -> float:
        """Take note of a model's means and the penalty that it pays, and say how far that moves the objective."""
        return 0.0


class Ratio(Objective):
    """Dinkelbach's objective, ``sign * (a * numerator - b * denominator)`` for the ratio b / a.

    The larger of a and b is 1 in size, so that an infinite ratio is no special case.
    """

    def __init__(self, n_rows: int, sign: int, guess: float, gap: float) -> None:
        self._zeros, self._sign = np.zeros(n_rows), sign
        super().__init__(self._zero_at(guess if math.isfinite(guess) else 0.0, 1.0, 0.0), gap)

    def adjust(self, means: Floats, paid: float) -> float:
        """Move to this model's ratio, unless it is within the gap already.

        A model can pay so much for its misses that no ratio makes up for it. The objective then comes to rest, and it
        is for the search to find a better model.
        """
        if (moved := abs(float(self.amounts @ means) + paid)) <= self.gap:
            return 0.0
        before, self.amounts = self.amounts, self._zero_at(means[-2], max(means[-1], 0.0), self._sign * paid)
        return 0.0 if np.array_equal(before, self.amounts) else moved

    def _zero_at(self, numerator: float, denominator: float, charge: float) -> Floats:
        """The amounts at which this model's objective, with its penalty, is zero."""
        if abs(numerator + charge) < denominator:
            a, b = 1.0, (numerator + charge) / denominator
        else:
            b = math.copysign(1.0, numerator + charge)
            a = min(max((b * denominator - charge) / numerator, 0.0), 1.0) if numerator else 1.0
        return np.concatenate([self._zeros, [self._sign * a, -self._sign * b]])
