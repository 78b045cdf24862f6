"""The workbook's sheets, in the order of a desk's day. Each module says what stands on one."""

from cdo_xl.sheets.blocks import Input, Result
from cdo_xl.sheets.pages.backtest import BACKTEST
from cdo_xl.sheets.pages.bespoke import BESPOKE
from cdo_xl.sheets.pages.book import BOOK
from cdo_xl.sheets.pages.checks import CHECKS
from cdo_xl.sheets.pages.desk import DESK, WATCH_PRICES
from cdo_xl.sheets.pages.hedges import HEDGES
from cdo_xl.sheets.pages.model import MODEL
from cdo_xl.sheets.pages.pricing import PRICING

PAGES = (DESK, PRICING, BOOK, BESPOKE, HEDGES, MODEL, BACKTEST, CHECKS)
INPUTS = {block.name: block for page in PAGES for block in page.blocks if isinstance(block, Input)}
RESULTS = {block.name: block for page in PAGES for block in (*page.blocks, WATCH_PRICES) if isinstance(block, Result)}
