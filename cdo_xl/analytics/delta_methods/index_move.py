"""What the methods share: the default curve before and after a bump of the index, and the index's gain."""

from typing import TypeAlias

import numpy as np
from scipy.optimize import brentq

from cdo_xl.arrays import Floats
from cdo_xl.errors import InputError
from cdo_xl.market.hazard import bootstrap
from cdo_xl.market.legs import Pricer
from cdo_xl.models.calibration import Calibration
from cdo_xl.models.fitting import fit_on
from cdo_xl.models.repair import usable
from cdo_xl.solver.states import Counts

Leverages: TypeAlias = tuple[float | None, ...]
"""A delta for each quote, per unit of tranche notional. None where a method has no answer."""


def default_curve(calibration: Calibration) -> Floats:
    """The flat default curve or, where it is free, the weak fit's."""
    if calibration.default_curve is None:
        return fit_on(calibration, Counts(calibration.market.names)).default_curve
    return calibration.default_curve


def bumped_curve(calibration: Calibration, curve: Floats, years: float, bump: float) -> tuple[Floats, float]:
    """The default curve after the bump, and the index's gain: its annuity times the move in its spread."""
    pricer = calibration.pricer
    protection, annuity = pricer.index_legs(years, curve)
    try:
        if calibration.default_curve is None:
            bumped = _rescaled(pricer, curve, years, protection / annuity + bump)
        else:
            bumped = bootstrap(calibration.market, calibration.index, bump).default_probability(pricer.times)
    except InputError:
        raise cannot_bump(f" of {1e4 * protection / annuity:.6g} bp", bump) from None
    bumped_protection, bumped_annuity = pricer.index_legs(years, bumped)
    return bumped, annuity * bumped_protection / bumped_annuity - protection


def per_index_gain(calibration: Calibration, law: Floats, moves: dict[float, tuple[Floats, float]]) -> Leverages:
    """Each quote's gain over the index's, given each maturity's new law of the count and that index gain."""
    quotes, found = usable(calibration, Counts(calibration.market.names)).quotes, []
    for quote, years, legs in zip(quotes, calibration.years, calibration.legs, strict=True):
        value, (moved, gain) = legs.value(quote.upfront, quote.running), moves[years]
        found.append((value.expected(moved) - value.expected(law)) / gain)
    return tuple(found)


def cannot_bump(level: str, bump: float) -> InputError:
    """The error for a bump that no curve can follow. `level` says from where, like `` of 58 bp``."""
    return InputError(
        f"The index spread{level} cannot be bumped by {1e4 * bump:g} bp: "
        "no default curve of the same shape gives the result. Use another bump."
    )


def _rescaled(pricer: Pricer, curve: Floats, years: float, spread: float) -> Floats:
    """The curve with its cumulative hazard multiplied by the factor that gives this index spread."""
    log_survival = np.log1p(-np.minimum(curve, 1 - 1e-16))

    def scaled(log_factor: float) -> Floats:
        probabilities: Floats = -np.expm1(np.exp(log_factor) * log_survival)
        return probabilities

    def mispricing(log_factor: float) -> float:
        protection, annuity = pricer.index_legs(years, scaled(log_factor))
        return protection - spread * annuity

    if not mispricing(-8.0) < 0 < mispricing(8.0):
        raise InputError("No multiple of the hazard gives this spread.")
    return scaled(brentq(mispricing, -8.0, 8.0, xtol=1e-14))
