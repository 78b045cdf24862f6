"""The Help sheet."""

import math
from typing import Any

from cdo_xl.sheets import styles
from cdo_xl.sheets.blocks import Result
from cdo_xl.sheets.canvas import Canvas
from cdo_xl.sheets.layout import GAP_PIXELS, ROW_PIXELS
from cdo_xl.sheets.pages import PAGES
from cdo_xl.sheets.wiring import JOBS, LIVE
from cdo_xl.tables.functions import FUNCTIONS
from cdo_xl.tables.questions import QUESTIONS

_PIXELS = 330, 820, 130
_PIXELS_A_LETTER = 6  # A little over the average of the font, so that no wrapped line is lost.

_TOPICS = {
    "Start": "Type over the yellow cells of the Desk sheet. Formulas follow at once. Slower tables have a button, and "
    "say OUT OF DATE until you press it. After pasting quotes, see how they were read on the Checks sheet.",
    "Colours": "Yellow: an input. Green: a model fits. Orange: one fits only on other assumptions, or there is a "
    "warning, or the values are out of date. Red: none fits, or an error.",
    "Units": "Unit % is upfront in percent of tranche notional, and bp is running spread. Positive positions buy "
    "protection. Distance is the least sum of upfront moves that would let a model fit.",
    "Marks": "A mark comes from one smooth model with random recoveries. Own miss is its largest error on a quote, in "
    "upfront. Low and High hold for every model that fits.",
    "Quotes that do not fit": "The sentence at the top of the Desk sheet gives the cause and what to do. If "
    "incompatible = repair works from the nearest quotes that fit.",
    "A full capital structure": "Its tranches add up to an index level of their own. Marks and risk work at that "
    "level, and need no setting while it is within a tenth of the index. Set Index curve to implied to have the "
    "verdict and the ranges there too, or to mark beyond a tenth.",
    "Each morning": "Press Keep as yesterday on the P&L sheet. Then paste the new quotes, and type the new Valuation "
    "date and index. Press Value book, Run risk and Explain P&L.",
    "Several series": "Give the market a Series row with a column for each, and fill Series beside the quotes and the "
    "positions. Book, Risk and P&L cover them all, and add currencies by the FX row. The other tables show the one in "
    "the row Selected series. The last sample has three.",
    "More market rows": "Pick a label in the first empty row: Series, Valuation date, Ref, Index price, Defaults, Loss "
    "to date and others. Labels like Index spread 7Y or Rate 5Y give a term structure.",
    "Copying a formula": "A live table is one formula, in its top left cell. Keep the cells under it empty, or it "
    "shows #SPILL!. The Desk sheet hides columns that would repeat their neighbours.",
    "#NAME? or no result": "In an .xlsm, enable macros. An .xlsx needs the add-in: run cdo-xl install. For anything "
    "else, run cdo-xl doctor.",
    "No buttons": "In an .xlsx, press Alt+F8 and type the macro's name. "
    + ", ".join(f"{job.caption}: {job.macro}" for job in (LIVE, *JOBS))
    + ", Keep as yesterday: CdoKeepYesterday.",
    "Mac, or Excel before 365": "Formulas cannot be live there. Press Recalculate after each change.",
    "Credit": "The weak and strong models are those of Bu, Cai, Xia and Yang, Perfectly Fitting CDO Prices Across "
    "Tranches.",
}


def write_help(canvas: Canvas, sheet: Any) -> None:
    """A few topics, then every function with the sheets that it stands on."""
    for at, pixels in enumerate((GAP_PIXELS, *_PIXELS)):
        sheet.set_column_pixels(at, at, pixels)
    topics = [(topic, text, "") for topic, text in _TOPICS.items()]
    functions = [(each.usage, each.help, _sheets_of(name)) for name, each in sorted(FUNCTIONS.items())]
    row = 1
    for captions, lines in ((("Using this workbook", "", ""), topics), (("Functions", "", "Sheet"), functions)):
        for at, caption in enumerate(captions, start=1):
            canvas.put(sheet, row, at, caption, canvas.styles(styles.CAPTION))
        for line in lines:
            row += 1
            wraps = max(
                math.ceil(len(text) * _PIXELS_A_LETTER / room) for text, room in zip(line, _PIXELS, strict=True)
            )
            sheet.set_row_pixels(row, ROW_PIXELS * wraps + 3)
            for at, text in enumerate(line, start=1):
                colour = styles.NAVY if at == 1 else "#000000"
                canvas.put(sheet, row, at, text, canvas.styles(text_wrap=True, valign="top", font_color=colour))
        row += 2


def _sheets_of(function: str) -> str:
    return ", ".join(
        page.name
        for page in PAGES
        if any(isinstance(block, Result) and QUESTIONS[block.name].function == function for block in page.blocks)
    )
