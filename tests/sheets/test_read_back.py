"""What is written to a workbook reads back as it was read: from the file, and as a formula sees it."""

import pytest

from cdo_xl import InputError, read_inputs
from cdo_xl.reading.holdings import read_positions, read_targets
from cdo_xl.reading.pools import read_pool
from cdo_xl.sheets.wiring import JOB_OF
from cdo_xl.sheets.workbook import build
from cdo_xl.tables.desk import desk_of, file_desk
from cdo_xl.tables.results import failure
from tests.support.fake_book import FakeBook
from tests.support.typed_tables import SAMPLE, cells, market_rows

MARKET = read_inputs(cells(SAMPLE), market_rows())[1]
UNASKED = {name: failure("Not asked.") for name in JOB_OF}


@pytest.mark.parametrize("kind", ["formulas", "values"])
def test_points_stay_points_and_percentages_stay_percentages(tmp_path, kind):
    typed = {
        "Positions": (read_positions, "Tranche|Notional|Upfront|Running (bp)\n3-6%|-4|4.5|100\n4-8%|2|2.25|100"),
        "PoolPositions": (read_positions, "Tranche|Notional|Upfront|Running\n0-3%|1|28.5|100\n6-12%|1|0.5%|1%"),
        "Targets": (read_targets, "Attach|Detach\n0|4\n4|8"),
        "Pool": (read_pool, "Name|Spread|Recovery\nAlder|80|40\nBirch|120|25"),
    }
    given = {name: cells(text) for name, (_, text) in typed.items()}
    desk = desk_of("", {"Quotes": cells(SAMPLE), "Market": market_rows(), "ScenarioMoves": "0.5%", **given})
    (tmp_path / "new.xlsx").write_bytes(build(desk, kind, UNASKED))
    book, file = FakeBook(tmp_path / "new.xlsx"), file_desk(tmp_path / "new.xlsx", {}).given
    assert [each.upfront for each in read_positions(file["Positions"], MARKET)] == [0.045, 0.0225]
    for name, (read, _) in typed.items():
        assert read(file[name], MARKET) == read(book.rows(name), MARKET) == read(given[name], MARKET), name
    assert book.rows("ScenarioMoves") == [["0.5%"]]


def test_an_upfront_that_was_written_as_450_percent_is_refused():
    with pytest.raises(InputError, match="row 2, Upfront: an upfront of 450%"):
        read_positions(cells("Tranche|Notional|Upfront|Running\n3-6%|-4|450%|100"), MARKET)
