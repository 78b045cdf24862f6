"""What is written to a workbook reads back as it was read: from the file, and as a formula sees it."""

import random
from pathlib import Path

import openpyxl
import pytest

from cdo_xl import InputError, read_inputs
from cdo_xl.reading.history import read_history
from cdo_xl.reading.holdings import read_positions, read_targets
from cdo_xl.reading.inputs import read_markets
from cdo_xl.reading.pools import read_pool
from cdo_xl.sheets.layout import columns_of
from cdo_xl.sheets.pages import INPUTS
from cdo_xl.sheets.wiring import JOB_OF, input_rows
from cdo_xl.sheets.workbook import build
from cdo_xl.tables.desk import desk_of, file_desk
from cdo_xl.tables.results import failure
from cdo_xl.tables.standard_form import Bare
from tests.support.fake_book import FakeBook
from tests.support.typed_tables import SAMPLE, cells, market_rows

pytestmark = pytest.mark.filterwarnings("ignore::cdo_xl.errors.InputWarning")

STORED = Path(__file__).parents[1] / "excel" / "stored"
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


def random_inputs(chance):
    """Tables in random units. A percentage is text here, and a cell with a percent format in a workbook."""

    def column(header, values, forms):
        form, mixed = chance.choice(forms), chance.random() < 0.3
        return [header, *(value and (chance.choice(forms) if mixed else form)(value) for value in values)]

    def percent(header, *values):
        forms = [float, lambda v: round(v / 100, 9), lambda v: f"{v:g}%", lambda v: f"{v:g}%", lambda v: f"{v:g} pts"]
        return column(chance.choice([header, header, header.upper(), f"{header} (%)"]), values, forms)

    def bp(header, *values):
        return column(header, values, [float, float, lambda v: f"{v / 100:g}%", lambda v: f"{v:g} bp"])

    def table(*columns):
        own = [["My mark", *(chance.choice([4.5, 0.25, "3%", "ok"]) for _ in columns[0][1:])]] * chance.randint(0, 1)
        return [list(row) for row in zip(*chance.sample([*columns, *own], len(columns) + len(own)), strict=True)]

    def targets():
        return table(percent("Attach", 0, 4, 8), percent("Detach", 4, 8, 30), bp("Running", 100, 500, None))

    labels, dealt = ["Tranche", "0-3%", "3-6%", "6-12%"], (28.5, 4.5, chance.choice([0.5, 1.25, -0.25]))
    return {
        "Quotes": lambda: table(labels, percent("Upfront", 28.438, 4.531, dealt[2]), bp("Running", 100, 100, 100)),
        "Positions": lambda: table(
            labels, ["Notional", -4, 2, 1], percent("Upfront", *dealt), bp("Running", 100, 100, 100)
        ),
        **dict.fromkeys(("Targets", "ThinTargets"), lambda: [row[:3] for row in targets()]),
        "Pool": lambda: table(["Name", "Alder", "=Birch"], bp("Spread", 80, 120), percent("Recovery", 40, 25)),
        "History": lambda: table(
            ["Date", "2025-01-06", "2025-01-07"],
            ["Tranche", "0-3", "0-3"],
            percent("Upfront", 28.1, 27.5),
            bp("Index spread", 58, 57),
        ),
    }


def as_read(name, rows, market):
    if name in ("Quotes", "History"):
        return (read_inputs if name == "Quotes" else read_history)(rows, market)[0]
    return {"Positions": read_positions, "Pool": read_pool}.get(name, read_targets)(rows, MARKET)


def accepted_inputs(seed):
    """A random table of each kind that the reader accepts."""
    inputs = {"Market": market_rows(Coupon=100)}
    for name, make in random_inputs(random.Random(seed)).items():
        while name not in inputs:
            try:
                as_read(name, rows := make(), inputs["Market"])
                inputs[name] = rows
            except InputError:
                continue
    return inputs


def test_any_accepted_table_reads_back_under_its_columns_formats():
    for seed in range(30):
        typed = accepted_inputs(seed)
        desk = desk_of("", typed)
        market = input_rows(desk, "Market")
        for name in typed.keys() - {"Market"}:
            rows = input_rows(desk, name)
            shares = [("%" in each.number) for each in columns_of(INPUTS[name], {name: rows})]
            in_a_file = [
                [
                    f"{100 * c:.15g}%" if share and isinstance(c, float) and not isinstance(c, Bare) else c
                    for c, share in zip(row, shares, strict=False)
                ]
                for row in rows
            ]
            expected = as_read(name, typed[name], typed["Market"])
            assert as_read(name, rows, market) == as_read(name, in_a_file, market) == expected, (seed, typed[name])


@pytest.mark.parametrize(("version", "kind"), [(1, "formulas"), (2, "values")])
def test_any_accepted_table_reads_back_from_a_stored_workbook(tmp_path, version, kind):
    old = openpyxl.load_workbook(STORED / f"format-{version}.xlsx", data_only=True)
    typed = {name: rows for name, rows in accepted_inputs(f"{version}{kind}").items() if name in old.defined_names}
    for name, rows in typed.items():
        ((sheet, place),) = old.defined_names[name].destinations
        for r, line in enumerate(old[sheet][place][:200]):
            for c, cell in enumerate(line):
                value = rows[r][c] if r < len(rows) and c < len(rows[r]) else None
                share = r > 0 and isinstance(value, str) and value.endswith("%") and "-" not in value[1:]
                cell.value, cell.number_format = (float(value[:-1]) / 100, "0.00%") if share else (value, "General")
                cell.data_type = "s" if isinstance(cell.value, str) else cell.data_type
    old.save(tmp_path / "old.xlsx")
    (tmp_path / "new.xlsx").write_bytes(build(file_desk(tmp_path / "old.xlsx", {}), kind, UNASKED))
    book, file = FakeBook(tmp_path / "new.xlsx"), file_desk(tmp_path / "new.xlsx", {}).given
    for name in typed.keys() - {"Market"}:
        expected = as_read(name, typed[name], typed["Market"])
        assert (
            as_read(name, file[name], file["Market"]) == as_read(name, book.rows(name), book.rows("Market")) == expected
        )


def test_several_series_and_column_rows_read_back():
    market = "Series|Main 42|CDX HY 43\nMaturity|5\nIndex spread|58|\nIndex price||105.25\nRate|2.4%|4%\nFX|1.08|1"
    typed = {
        "Quotes": cells("Series|Tranche|Upfront|Recovery\nMain 42|0-3|71.562|35%\nHY43|0-15|47.5|"),
        "Market": cells(f"{market}\nTime limit|none\nColumn Upfront|Price"),
        "Positions": cells("Series|Tranche|Notional|Upfront\nHY43|0-15|5|48"),
    }
    shown = desk_of("", typed).shown
    (quotes, markets), (again, shown_markets) = (
        read_markets(each["Quotes"], each["Market"]) for each in (typed, shown)
    )
    assert again == quotes and [(m.recovery, m.fx, m.index_spread) for m in shown_markets] == [
        (m.recovery, m.fx, m.index_spread) for m in markets
    ]
    assert read_positions(shown["Positions"], shown_markets) == read_positions(typed["Positions"], markets)
    from_csv = desk_of("", {name: [[c and str(c) for c in row] for row in rows] for name, rows in typed.items()}).shown
    assert from_csv == shown
    assert ["Time limit", "none", None] in shown["Market"]
