"""The workbook's sheets, in the order of a desk's day. Each module says what stands on one."""

from cdo_xl.sheets.blocks import Column, Input, Result
from cdo_xl.sheets.pages.backtest import BACKTEST
from cdo_xl.sheets.pages.bespoke import BESPOKE
from cdo_xl.sheets.pages.book import BOOK
from cdo_xl.sheets.pages.checks import CHECKS
from cdo_xl.sheets.pages.desk import DESK, WATCH_PRICES
from cdo_xl.sheets.pages.explain import EXPLAIN
from cdo_xl.sheets.pages.hedges import HEDGES
from cdo_xl.sheets.pages.model import MODEL
from cdo_xl.sheets.pages.pricing import PRICING
from cdo_xl.sheets.pages.risk import RISK
from cdo_xl.sheets.wiring import READINGS

PAGES = (DESK, PRICING, BOOK, RISK, EXPLAIN, BESPOKE, HEDGES, MODEL, BACKTEST, CHECKS)
INPUTS = {block.name: block for page in PAGES for block in page.blocks if isinstance(block, Input)}

_AS_READ = Column().called("Input", "Value", "Unit", "Source")
HIDDEN = (WATCH_PRICES, *(Result(name, "", "", _AS_READ, band=0, lane=0) for name in READINGS))
"""The results that stand on the hidden sheet, for other cells to draw on."""

RESULTS = {block.name: block for page in PAGES for block in (*page.blocks, *HIDDEN) if isinstance(block, Result)}
