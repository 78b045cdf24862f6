"""The manual's walk through a day shows what its sample gives."""

import re
from pathlib import Path

import pytest

from cdo_xl.tables.desk import sample_desk
from cdo_xl.tables.samples import THREE_SERIES

pytestmark = pytest.mark.filterwarnings("ignore::cdo_xl.errors.InputWarning")  # That one series is mapped.

PAGE = (Path(__file__).parents[2] / "docs" / "desk-day.md").read_text(encoding="utf-8")
TABLES = [
    [[cell.strip() for cell in line.split("|")[1:-1]] for line in block.splitlines()]
    for block in re.findall(r"(?m)(?:^\|.*\n)+", PAGE)
]
SHOWN = dict(zip(("blotter", "quote_risk", "explain"), TABLES[1:], strict=True))


@pytest.mark.parametrize(("question", "shown"), SHOWN.items())
def test_its_tables_are_in_thousands_to_their_last_digit(question, shown):
    header, *rows = sample_desk(THREE_SERIES).answer(question)
    for label, *cells in shown[2:]:
        row = next(row for row in rows if row[0] == label)
        for name, cell in zip(shown[0][1:], cells, strict=True):
            value, digit = row[header.index(name)], 0.1 ** len(cell.partition(".")[2])
            assert cell == value or float(cell.replace(",", "")) == pytest.approx(value / 1_000, abs=digit)


def test_the_figures_in_its_text():
    desk = sample_desk(THREE_SERIES)
    (verdict, *_), _, _, quote, *_ = desk.answer("weak_check")
    _, _, _, mark, low, high, *_ = desk.answer("watch_prices")[3]
    assert f"says `{verdict}`" in PAGE and f"The {quote[0]} has {quote[4]:.2f}% to {quote[5]:.2f}%" in PAGE
    assert f"4-8% at {mark:.2f}% upfront" in PAGE and f"from {low:.2f}% to {high:.2f}%" in PAGE
