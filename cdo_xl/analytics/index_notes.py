"""What a note must say when the index level worked at is not the one given."""

from collections.abc import Sequence

from cdo_xl.limits import LONGEST_TEXT
from cdo_xl.market.hazard import IndexPoint, index_points, live_points
from cdo_xl.market.terms import Market
from cdo_xl.models.calibration import Calibration
from cdo_xl.models.implied_level import full_structures

_LISTED = 3


def index_note(calibration: Calibration, market: Market) -> str:
    """A short sentence on the Ref and the implied levels, or nothing. `market` is the market as it was given."""
    given, sentences = index_points(market, calibration.years), [ref_note(market, calibration.years)]
    if market.index_curve == "implied":
        full, mids = full_structures(calibration), {point.years: point.mid for point in given}
        implied = [point for point in calibration.index if point.years in full]
        gaps = [point.mid - mids[point.years] for point in implied if point.years in mids]
        basis = f" (basis {listed(gaps, '+.2f')})" if gaps else ""
        if implied:
            sentences.append(f"At the implied index level of {_levels(implied)}{basis}.")
        else:
            sentences.append("No index level is implied: the quotes do not cover 0-100%.")
    return " ".join(filter(None, sentences))


def ref_note(market: Market, quoted_years: Sequence[float]) -> str:
    """A sentence if the index has moved from the Ref."""
    given, live = index_points(market, quoted_years), live_points(market, quoted_years)
    moved = live and [point.mid for point in live] != [point.mid for point in given]
    return f"At Ref {_levels(given)}, not the index's {_levels(live)}." if moved else ""


def note_of(*sentences: str, optional: Sequence[str] = ()) -> str:
    """Sentences as one note, followed by each `optional` one for which a cell has room."""
    note = " ".join(filter(None, sentences))
    for sentence in filter(None, optional):
        if len(note) + 1 + len(sentence) <= LONGEST_TEXT:
            note += f" {sentence}"
    return note.strip()


def _levels(points: Sequence[IndexPoint]) -> str:
    return listed([round(point.mid, 6) for point in points], ".6g")


def listed(spreads: Sequence[float], form: str) -> str:
    """Spreads in bp, shortest maturity first. Of very many, the first and the last."""
    shown = [format(1e4 * spread, form) for spread in spreads]
    return (", ".join(shown) if len(shown) <= _LISTED else f"{shown[0]} to {shown[-1]}") + " bp"
