"""What the line above a table says: that it is out of date, cut short, repaired or failed, or else its help."""

from collections.abc import Iterable
from typing import Any

from cdo_xl.analytics.compatibility import REPAIRED
from cdo_xl.sheets import strong_switch, styles
from cdo_xl.sheets.answers import Answer
from cdo_xl.sheets.blocks import CHARTED_ROWS, Input, Result
from cdo_xl.sheets.canvas import Canvas
from cdo_xl.sheets.formulas import Operand, Term, any_of, contains, joined, or_else, term, when
from cdo_xl.sheets.layout import Place, reference
from cdo_xl.sheets.pages import INPUTS
from cdo_xl.sheets.wiring import JOB_OF, JOBS, LIVE, NO_YESTERDAY, area_name, copy_name, reading_of
from cdo_xl.tables.questions import QUESTIONS
from cdo_xl.tables.results import MISSING

STALE, CUT_SHORT = "OUT OF DATE", "NOT ALL READ"
WARNING_WORDS = (STALE, CUT_SHORT, "REPAIRED", REPAIRED, "SIMULATED", "WARNING")

_SPARE_ROWS, _SPARE_COLUMNS = 2_000, 20
"""How far a user can enlarge an input, by inserting rows and columns, before it outgrows its copies."""
_WATCHED_ROWS = 200
"""How far under a table that can grow we look for rows that its name has missed."""
_OF_EVERY_SERIES = ("CDO_BOOK", "CDO_SCENARIOS", "CDO_QUOTE_RISK", "CDO_EXPLAIN", "CDO_INPUTS")
_FALSE = term(False)


def write_copies(canvas: Canvas) -> None:
    """For each button, a copy of the inputs that its results were computed from."""
    for job in (LIVE, *JOBS):
        for name in job.inputs:
            place = canvas.places.get(name)
            height, width = (place.last - place.header + _SPARE_ROWS, place.width + _SPARE_COLUMNS) if place else (1, 1)
            sheet, left = canvas.workings(width)
            canvas.name(copy_name(job, name), sheet, 0, left, height - 1, left + width - 1)
            for row, line in enumerate(canvas.inputs[name]):
                for column, value in enumerate(line, start=left):
                    canvas.put(sheet, row, column, value)


def stale(canvas: Canvas, question: str) -> Term:
    """Whether a result holds values, not a formula, and its inputs have changed since they were written."""
    job, names = JOB_OF[question], QUESTIONS[question].inputs
    if not canvas.live or not names:
        return _FALSE
    changed = any_of(*(canvas.kept(_differs(name, copy_name(job, name))) for name in names))
    if job is LIVE:
        changed = when(Term(f"_xlfn.ISFORMULA(INDEX({area_name(question)},1,1))", True), False, changed)
    return canvas.kept(changed)


def cut_short(canvas: Canvas, names: Iterable[str]) -> Term:
    """What to do about the first of these inputs that has cells just outside its name, which nothing reads."""
    found = term("")
    for name in reversed([name for name in names if name in INPUTS and canvas.live]):
        block, place = INPUTS[name], canvas.places[name]
        below = place.last + (_WATCHED_ROWS if place.grows else 1)
        edges = [reference(place.sheet, place.last + 1, place.left, below, place.right)]
        if not any((p.sheet, p.left) == (place.sheet, place.right + 1) for p in canvas.places.values()):
            edges.append(reference(place.sheet, place.header, place.right + 1, place.last))
        outside = canvas.kept(Term(f"COUNTA({','.join(edges)})>0", False))
        found = when(outside, f"{CUT_SHORT}: {block.caption} has outgrown its cells. {block.remedy}. ", found)
    return found


def repaired(canvas: Canvas, model: str) -> Term:
    """A warning if results over this class of models rest on repaired quotes. The class may be an input's value."""
    robust, weak, strong = (
        contains(Answer(canvas, f"{each}_check").note, REPAIRED) for each in ("robust", "weak", "strong")
    )
    nearest = "REPAIRED QUOTES are in use for {} models: see Nearest on the {} sheet. "
    if model == "robust":
        return canvas.kept(when(robust, nearest.format("robust", "Checks")))
    if model == "weak":
        for_strong = when(strong, "REPAIRED QUOTES are in use for strong models. ")
        return canvas.kept(when(weak, nearest.format("weak", "Desk"), for_strong))
    return when(canvas.option(model).equals("robust"), repaired(canvas, "robust"), repaired(canvas, "weak"))


def many_quotes(canvas: Canvas) -> Term:
    """What to do with more quotes than the workbook is made for."""
    advice = (
        f"WARNING: over {CHARTED_ROWS} quotes. Charts show the first {CHARTED_ROWS}, and each change takes long: "
        "keep fewer maturities, or use cdo-xl report. "
    )
    return when(Answer(canvas, "weak_check").count > CHARTED_ROWS, advice)


def input_status(canvas: Canvas, block: Input) -> Term:
    """The line above an input. It can be narrow, so what to do about a table cut short is said above its results."""
    return when(cut_short(canvas, [block.name]).equals(""), block.help, CUT_SHORT)


def result_status(canvas: Canvas, block: Result) -> Term:
    """The line above a result. An error or a warning that the numbers are not the inputs' takes the help's place."""
    answer, inputs = Answer(canvas, block.name), QUESTIONS[block.name].inputs
    pieces: list[Operand] = [repaired(canvas, block.model)] if block.model else []
    if "History" in inputs:
        pieces += [canvas.option("HistorySource"), when(canvas.option("HistorySource").equals(""), "", ". ")]
    if inputs and not block.brief:
        pieces.insert(0, reader_warning(canvas, block.name))
    if "Quotes" in inputs and not block.brief and QUESTIONS[block.name].function not in _OF_EVERY_SERIES:
        pieces.append(series_shown(canvas, block.name))
    usual: Operand = joined(answer.note, " ", block.help) if block.summary else block.help
    if block.missing:
        usual = joined(usual, when(answer.has_gaps, f" n/a: {block.missing}."))
    if block.columns[-1].name == "Note":
        note = canvas.kept(or_else(joined(answer.cell(1, answer.find("Note")), ""), ""))
        usual = when(note.equals(""), usual, joined("WARNING: ", note))
    error = f"No result: see {block.brief}." if block.brief else answer.error
    if block.name == strong_switch.QUESTION:
        error = when(answer.switched_off, strong_switch.ADVICE, error)
    text = when(answer.failed, error, joined(*pieces, usual))
    if not block.brief:
        cut = canvas.kept(cut_short(canvas, inputs))
        text = when(cut.equals(""), text, cut)
    text = when(stale(canvas, block.name), f"{STALE}: press {JOB_OF[block.name].caption}.", text)
    if "MarketBefore" in inputs:
        text = when(Term("(COUNTA(MarketBefore)=0)", not canvas.inputs["MarketBefore"]), NO_YESTERDAY, text)
    return text


def reader_warning(canvas: Canvas, question: str) -> Term:
    """The first warning about how a question's inputs were read, and how many there are."""
    read = Answer(canvas, reading_of(question))
    first, count = (canvas.kept(each) for each in (read.look_up("Warning", "Value"), read.count_of("Warning")))
    word = when(count > 1, joined("WARNING (1 of ", count, "): "), "WARNING: ")
    return canvas.kept(when(first.equals(""), "", joined(word, first, " ")))


def series_shown(canvas: Canvas, question: str) -> Term:
    """The series that an answer is about, if the market names one."""
    series = canvas.kept(Answer(canvas, reading_of(question)).look_up("Series", "Value"))
    return canvas.kept(when(any_of(series.equals(""), series.equals(MISSING)), "", joined(series, ": ")))


def write_status(canvas: Canvas, sheet: Any, place: Place, text: Term, name: str = "", failed: str = "") -> None:
    """Write a block's line: red where the test `failed` holds, and orange for a warning."""
    box = place.caption + 1, place.left, place.caption + place.note_rows, place.right
    canvas.fill(sheet, box, text, canvas.styles(styles.NOTE), name)
    canvas.colour(sheet, box[:2] * 2, *([(failed, styles.BAD)] if failed else []), (warned(), styles.WARNING))


def warned() -> str:
    """The test of a conditional format, for a cell whose text holds a warning."""
    return "+".join(f'ISNUMBER(FIND("{word}",{{cell}}))' for word in WARNING_WORDS)


def _differs(name: str, copy: str) -> Term:
    """Cells are compared as text, since to Excel an empty cell equals 0, and a running spread of 0 is not none.

    A button copies an error as its text, which starts with a hash.
    """
    then = f"INDEX({copy},1,1):INDEX({copy},ROWS({name}),COLUMNS({name}))"
    changed = f'IF(ISERROR({name}),LEFT(IFERROR({then},"#"),1)<>"#",{name}&""<>{then}&"")'
    return Term(f"IFERROR(SUM(--{changed})>0,TRUE)", False, array=True)
