"""The Desk sheet: the market and the quotes, with the verdict on them."""

from cdo_xl import limits
from cdo_xl.sheets import columns as c
from cdo_xl.sheets.blocks import Chart, Column, Extract, Input, Option, Page, Result

_ALERT = "the top of this sheet"

WATCH_PRICES = Result("watch_prices", "", "", c.PRICES, (c.MISS,), band=0, lane=0)

QUOTES = Input(
    "Quotes",
    "Quotes",
    "A tranche with an upfront is quoted by upfront, any other by its running spread. Type a bid and an ask in one "
    "cell: 28.2/28.7% or 105/108 bp. Maturity and Series are needed only where the market has several.",
    (*c.POINTS, c.UPFRONT, c.RUNNING, c.TENOR, *c.one_of("upfront", "spread").wide(46).called("Quoted"), c.SERIES),
    rows=limits.QUOTES.most,
    yellow=9,
    remedy="Keep to 200 quotes in seven columns, with a bid and an ask in one cell",
    band=1,
    lane=0,
)

# At the right, so that the columns of further series cost the first screen nothing.
MARKET = Input(
    "Market",
    "Market",
    "Pick more rows from the list. Further series go to the right.",
    (Column("Label", width=86, align="left", rule=c.any_or(*c.MARKET_LABELS)), *c.MARKET_VALUES),
    rows=40,
    yellow=16,
    headed=False,
    by_label=True,
    band=0,
    lane=4,
    rise=5,
)

DESK = Page(
    "Desk",
    "Tranche desk",
    (
        Input(
            "Watchlist",
            "Nonstandard tranches",
            "With Running: an upfront. Without: a par spread.",
            (*c.TARGET, c.TENOR),
            rows=5,
            remedy="Put the others on the Pricing sheet",
            band=0,
            lane=0,
        ),
        Extract(
            WATCH_PRICES,
            (*c.PRICE.called("Mark"), Column("Delta", "0.00", 46)),
            "watch_bounds",
            band=0,
            lane=0,
            offset=4,
        ),
        Result(
            "watch_bounds",
            "Their bounds",
            "The lowest and highest price over all such models that fit the quotes.",
            c.BOUNDS,
            model="WatchModel",
            brief=_ALERT,
            band=0,
            lane=1,
            options=(Option("WatchModel", "Models", c.one_of("robust", "weak", "strong"), 3),),
        ),
        Chart("quote ranges", band=0, lane=2, last_lane=3, rise=5),
        QUOTES,
        Result(
            "weak_check",
            "Weak range of each quote, given the others",
            "",
            (c.TRANCHE.wide(72), c.YEARS, c.UNIT, *c.CHECK),
            ('0.000"%"',),
            brief=_ALERT,
            missing=c.OTHERS_DO_NOT_FIT,
            band=1,
            lane=1,
        ),
        Result(
            "desk_ranges",
            "Strong range",
            "With N steps in the common factor. The word limit covers every N, but is slower.",
            (
                c.TRANCHE,
                *c.hidden("Maturity", "N", "Unit", "Market"),
                *c.PRICE.called("Low", "High"),
                *c.TRUTH.called("Inside"),
            ),
            brief=_ALERT,
            missing=c.OTHERS_DO_NOT_FIT,
            band=1,
            lane=2,
            options=(Option("DeskResolution", "N", c.RESOLUTION, 6),),
        ),
        Result(
            "desk_deltas",
            "Deltas",
            "Index notional for a unit of tranche. We recommend Shift; Gaussian holds base correlations.",
            (c.TRANCHE, *c.hidden("Maturity"), Column("Shift", "0.00", 44), Column("Gaussian", "0.00", 56)),
            model="robust",
            brief=_ALERT,
            band=1,
            lane=3,
        ),
        MARKET,
    ),
    note_rows=(1, 3),
    top=6,
)
