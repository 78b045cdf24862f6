"""The top of the first sheet: the verdict, its cause, anything that the user must know, and the sample to load."""

from typing import Any

from xlsxwriter.utility import xl_rowcol_to_cell

from cdo_xl.sheets import status, styles
from cdo_xl.sheets.answers import Answer
from cdo_xl.sheets.blocks import Column, Input, Result
from cdo_xl.sheets.canvas import Canvas
from cdo_xl.sheets.formulas import Term, any_of, joined, term, when
from cdo_xl.sheets.layout import Layout
from cdo_xl.sheets.pages.desk import DESK, WATCH_PRICES
from cdo_xl.sheets.result_cells import is_one_of
from cdo_xl.sheets.wiring import LIVE
from cdo_xl.tables.samples import SAMPLES

_GLOSSARY = (
    "Weak models: any in which every name recovers the market's Recovery. Strong: those in which names are also alike, "
    "and independent given one common factor. Robust: any at all, whatever each default recovers. "
    "Unit % is upfront and bp is running spread. Yellow cells are inputs."
)


def write_panel(canvas: Canvas, sheet: Any, layout: Layout) -> None:
    """Fill the rows above the first sheet's blocks, left of its chart."""
    left, right = layout.lanes[0].start, layout.lanes[1].stop - 1
    second, middle = left + 2, left + 3
    weak, diagnosis, make = Answer(canvas, "weak_check"), Answer(canvas, "diagnosis"), canvas.styles
    old = status.stale(canvas, "weak_check")
    unsure = canvas.kept(any_of(old, diagnosis.failed))

    verdict = when(old, status.STALE, when(weak.failed, "NO VERDICT", weak.at(1, 1)))
    canvas.fill(sheet, (1, left, 2, second), verdict, make(bold=True, font_size=15, align="center"), "Verdict")
    cause = when(unsure, "", diagnosis.at(1, 1))
    canvas.fill(sheet, (3, left, 3, left + 1), cause, make(Column(align="center"), font_size=9), "Cause")
    distance = Column(number='"Distance "0.000"%"', align="center")
    canvas.put(sheet, 3, second, when(unsure, "", diagnosis.at(1, 2)), make(distance, font_size=9))
    note = joined(status.series_shown(canvas, "diagnosis"), diagnosis.note)
    sentence = when(old, "", when(diagnosis.failed, diagnosis.error, note))
    canvas.fill(sheet, (1, middle, 3, right), sentence, make(text_wrap=True, indent=1))
    verdict_at, cause_at = (xl_rowcol_to_cell(row, left, True, True) for row in (1, 3))
    fits_somehow = is_one_of(cause_at, ("FITS", "CURVE", "RECOVERY", "BASIS"))
    sentence_at = xl_rowcol_to_cell(1, middle, True, True)
    canvas.colour(
        sheet,
        (1, left, 3, right),
        # Quotes can fit and still look mistyped, and then the sentence says what to check.
        (f'AND({cause_at}="FITS",ISERROR(FIND("Check ",{sentence_at})))', styles.GOOD),
        (f'OR({fits_somehow},{verdict_at}="{status.STALE}")', styles.WARNING),
        ("TRUE", styles.BAD),
    )

    alert = canvas.kept(_alert(canvas))
    canvas.fill(
        sheet,
        (4, left, 5, right),
        when(alert.equals(""), _GLOSSARY, alert),
        make(styles.NOTE, font_size=9, valign="vcenter"),
        "Alert",
    )
    canvas.colour(sheet, (4, left) * 2, (f'LEFT({{cell}},12)<>"{_GLOSSARY[:12]}"', styles.WARNING))
    if canvas.live:
        _write_sample(canvas, sheet, layout)


def _alert(canvas: Canvas) -> Term:
    """The warnings of the whole sheet, and the first error that the sentence above does not already give."""
    shown = [*(block.name for block in DESK.blocks if isinstance(block, Result)), WATCH_PRICES.name]
    old = any_of(*(status.stale(canvas, name) for name in shown))
    cut = status.cut_short(canvas, [block.name for block in DESK.blocks if isinstance(block, Input)])
    error = term("")
    for name in reversed(shown):
        answer = Answer(canvas, name)
        error = when(when(answer.switched_off, False, answer.failed), canvas.kept(answer.error), error)
    error = canvas.kept(error)
    new_error = when(error.equals(Answer(canvas, "diagnosis").error), "", error)
    robust = status.repaired(canvas, "robust")
    repaired = when(robust.equals(""), status.repaired(canvas, "weak"), robust)
    warnings = status.many_quotes(canvas), repaired, status.reader_warning(canvas, WATCH_PRICES.name)
    stale = f"{status.STALE}: the inputs have changed since these values were written. Press {LIVE.caption}. "
    return joined(cut, when(old, stale, joined(*warnings, new_error)))


def _write_sample(canvas: Canvas, sheet: Any, layout: Layout) -> None:
    chosen = layout.lanes[1][1:]
    said = range(layout.lanes[0].start + 3, chosen.start)
    note = canvas.styles(styles.NOTE, valign="vcenter")
    canvas.fill(sheet, (0, said.start, 0, said.stop - 1), f"Made from: {canvas.desk.title}.", note, "LastAction")
    canvas.put(sheet, 0, chosen.start, "Sample ", canvas.styles(styles.LABEL))
    loaded = next((sample for sample in SAMPLES if sample.name == canvas.desk.title), SAMPLES[0])
    style = canvas.styles(Column(align="center"), styles.TYPED, styles.YELLOW, font_size=9)
    canvas.fill(sheet, (0, chosen.start + 1, 0, chosen.stop - 1), loaded.name, style, "SampleName")
    # A list typed into the rule itself could hold 255 characters, and no commas.
    workings, at = canvas.workings(1)
    workings.write_column(0, at, [sample.name for sample in SAMPLES])
    canvas.name("SampleNames", workings, 0, at, len(SAMPLES) - 1, at)
    sheet.data_validation(*(0, chosen.start + 1) * 2, {"validate": "list", "source": "=SampleNames"})
