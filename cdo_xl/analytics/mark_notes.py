"""What a note must say about marks: how they meet the quotes, and at what level."""

from collections.abc import Iterable

import numpy as np

from cdo_xl.analytics.index_notes import listed, ref_note
from cdo_xl.market.contracts import tranche_label
from cdo_xl.market.terms import Market
from cdo_xl.models.implied_level import full_structures
from cdo_xl.models.marking.marked import LARGE_CORRECTION, Marked

_NOTICED = 5e-6
"""A miss in upfront that shows at three decimals of a percent."""
_MISSES_LISTED = 6


def fit_note(marked: Marked) -> str:
    """Whether the quotes mark at their mids and, if they were missed, by how much, the largest first."""
    given, misses = marked.given, marked.misses
    if not marked.missed:
        at_mids = np.abs(misses).max() < _NOTICED / 5
        return (
            "Quotes mark at their mids." if at_mids else "No smooth model has the mids: quotes mark inside bid and ask."
        )
    order = np.argsort(-np.abs(misses), kind="stable")[: max(np.count_nonzero(np.abs(misses) >= _NOTICED), 1)].tolist()
    several, shown = len(set(given.years)) > 1, []
    for number in order[: _MISSES_LISTED - 2 * several]:
        label = tranche_label(given.quotes[number].attach, given.quotes[number].detach)
        shown.append(f"{label}{f' {given.years[number]:.2g}Y' * several} {100 * misses[number]:+.3f}")
    return f"No model fits. Marks miss the quotes, in % upfront: {', '.join(shown)}{'...' * (len(order) > len(shown))}."


def level_note(marked: Marked, market: Market) -> str:
    """The Ref, and the basis of a full structure. `market` is the market as it was given."""
    given, sentences = marked.given, [ref_note(market, marked.given.years)]
    if marked.model.index_curve is not None:
        levels = listed((marked.basis + [point.mid for point in given.index]).tolist(), ".2f")
        sentences.append(f"At the implied index of {levels} (basis {listed(marked.basis.tolist(), '+.2f')}).")
    elif market.index_curve == "implied" and not full_structures(given):
        sentences.append("No index level is implied: the quotes do not cover 0-100%.")
    return " ".join(filter(None, sentences))


def warnings_of(marked: Marked) -> list[str]:
    """What should make a user doubt the marks."""
    large = "Warning: the basis is over a tenth of the index. See CDO_DIAGNOSE."
    forced = "Warning: the quotes force the timing of losses: lean on the bounds."
    return [large] * marked.large_basis + [forced] * (marked.model.correction() > LARGE_CORRECTION)


def extrapolation_note(marked: Marked, maturities: Iterable[float]) -> str:
    """A sentence if some maturities lie before the first quote or after the last, where the model sets the mark."""
    quoted, asked = marked.given.years, list(maturities)
    early, late = any(years < min(quoted) for years in asked), any(years > max(quoted) for years in asked)
    if early and late:
        return "Marks before and beyond the quoted maturities are extrapolated."
    if early or late:
        return f"Marks {'before the first' if early else 'beyond the last'} quoted maturity are extrapolated."
    return ""


def tranche_note(marked: Marked, years: float, *, alive: bool) -> list[str]:
    """What the user must know of one tranche's mark."""
    if not alive:
        return ["Wiped out: worth nothing."]
    outside = not min(marked.given.years) <= years <= max(marked.given.years)
    return ["Extrapolated in maturity."] * outside + ["Repaired."] * marked.repaired + warnings_of(marked)
