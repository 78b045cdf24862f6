"""Write this folder's template and sample inputs again: python workbook/build.py"""

import csv
import io
from pathlib import Path

from cdo_xl.excel.files import write_whole
from cdo_xl.sheets.workbook import build
from cdo_xl.tables import samples
from cdo_xl.tables.desk import sample_desk

FOLDER = Path(__file__).parent
TEMPLATE = "template.xlsx"


def as_csv(title: str, market: samples.Cells, table: samples.Cells) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([[title], [], *market, *[[]] * bool(market), *table])
    return text.getvalue().encode()


def sample_files() -> dict[str, bytes]:
    files = {
        sample.file: as_csv(f"{sample.name}. Source: {sample.source}.", sample.market, sample.quotes)
        for sample in samples.SAMPLES
    }
    book = as_csv("A made-up book of three series", (), samples.THREE_SERIES.more["Positions"])
    before = (samples.THREE_SERIES.more[name] for name in ("MarketBefore", "QuotesBefore"))
    files["three-series-book.csv"] = book
    files["three-series-yesterday.csv"] = as_csv(f"The day before. Source: {samples.THREE_SERIES.source}.", *before)
    history = as_csv(samples.SIMULATED, samples.PAPER.market[1:], samples.simulated_history())
    return {**files, "simulated-history.csv": history}


if __name__ == "__main__":
    for name, data in {**sample_files(), TEMPLATE: build(sample_desk(), "formulas")}.items():
        write_whole(FOLDER / name, data)
