"""Every word that the reader knows. Spellings are in lower case, and those of several words have no spaces."""

from typing import Literal


def _meanings(spellings: dict[str, str]) -> dict[str, str]:
    """Turn each meaning's spellings, between bars, into each spelling's meaning."""
    return {each.replace(" ", ""): meaning for meaning, text in spellings.items() for each in text.split("|")}


def _set(text: str) -> frozenset[str]:
    return frozenset(text.split())


# Units

UNITS = _meanings(
    {"%": "%|pct|percent|percentage", "bp": "bp|bps|bips", "pts": "pt|pts|points", "decimal": "decimal|fraction"}
)
SIZES = {
    **dict.fromkeys(("k", "thousand", "thousands", "000", "000s"), 1e3),
    **dict.fromkeys(("m", "mm", "mn", "mln", "mio", "mil", "million", "millions"), 1e6),
    **dict.fromkeys(("b", "bn", "bln", "billion", "billions"), 1e9),
}
CURRENCIES = _set("eur usd gbp jpy chf aud cad euro euros ccy")
MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
STANDARD_COUPONS_BP = (0, 25, 100, 300, 500)
STANDARD_TENORS = frozenset({3, 5, 7, 10})
STANDARD_POOL_SIZES = (75, 100, 125)

# A table's columns

_MATURITY = (
    "maturity|maturity date|maturity dt|maturity years|maturity yrs|maturity y|tenor|term|mty|mty date|mat|mat date|"
    "matures|time to maturity|years to maturity|end date|expiry|expiry date|termination|"
    "termination date|scheduled termination|scheduled termination date|"
    "laufzeit|fälligkeit|échéance|echeance|maturité|scadenza|vencimiento|plazo"
)
_NAMES = "names|number of names|no of names|num names|n names|names alive|pool size"
_COUPON = "coupon|cpn|fixed coupon|running coupon|fixed spread|fixed rate|tranche coupon|kupon|cupón|cupon|cedola"
_DATE = "date|trade date|quote date|valuation date|as of|as of date|asof|cob"

COLUMNS = _meanings(
    {
        "attach": "attach|attachment|ap|att|attach point|attachment point|lower|from|k1|subordination|"
        "original attach|original attachment|orig attach|orig ap",
        "detach": "detach|detachment|dp|det|detach point|detachment point|upper|to|k2|exhaustion|"
        "original detach|original detachment|orig detach|orig dp",
        "tranche": "tranche|tranches|instrument|target|attach detach|ap dp",
        "upfront": "upfront|upfronts|up front|uf|puf|upf|upfront fee|upfront premium|upfront payment|upfront quote|"
        "uf px|upfront px|uf price|upfront price",
        "running": "running|running spread|running premium|premium|run",
        "coupon": _COUPON,
        "spread": "spread|spreads|sprd|spd|tranche spread|quoted spread",
        "par": "par spread|par|breakeven spread|break even spread|fair spread|equivalent spread",
        "price": "price|px|clean price",
        "quote": "quote|quotes|market|market quote|level",
        "quoted": "quoted|quoted as|quoted by|quoted in|quote type|unit|units",
        "maturity": f"{_MATURITY}|maturities|years|yrs",
        "names": _NAMES,
        "date": f"{_DATE}|dates",
        "notional": "notional|notionals|position|amount|size|quantity|qty|nominal|original notional",
    }
)
CURRENT = _set("current curr cur effective eff adjusted adj remaining")
"""Before Attach or Detach: the points in the pool that is left after defaults."""

PRICES = _set("upfront running coupon spread par price quote")
SIDES = _meanings({"bid": "bid", "ask": "ask|offer|ofr", "mid": "mid"})
SENIORITY = _set("equity eq mezz mez mezzanine junior jr senior sr super ss tranche")
QUOTED = _meanings(
    {
        "upfront": "upfront|uf|puf|%|pts|points",
        "price": "price|px",
        "spread": "spread|running|par spread|running spread|bp|bps",
    }
)
GAPS = _set("n/a na nan null")
POOL_COLUMNS = _meanings(
    {
        "name": "name|names|entity|reference entity|ref entity|issuer|company|obligor|constituent|credit|short name",
        "ticker": "ticker|tickers|symbol",
        "spread": "spread|spreads|sprd|spd|par spread|cds|cds spread|quote|level",
        "notional": "notional|notionals|amount|size|nominal|exposure",
        "weight": "weight|weights|weighting|wgt|wt",
        "recovery": "recovery|recoveries|recovery rate|rr|rec",
        "maturity": _MATURITY,
    }
)

# Buying and selling

BUY_OR_SELL = {
    **dict.fromkeys(_set("buy bought buyer b purchase purchased achat acheteur kauf käufer compra acquisto"), 1),
    **dict.fromkeys(_set("sell sold seller s sale sld vente vendeur verkauf verkäufer venta venda vendita"), -1),
}
LONG_OR_SHORT = {"long": 1, "l": 1, "short": -1}
TRADED = _meanings({"protection": "protection|prot", "risk": "risk|credit"})
DIRECTION_HEADER = _set("side direction dir action way or of sens richtung seite lado") | {
    *BUY_OR_SELL,
    *LONG_OR_SHORT,
    *TRADED,
}
OUR_SIDE = _set("trade our my position")
"""Words that may stand beside those of a direction's header."""
OTHER_SIDES = _set(
    "bid ask offer pay payer paid receive receiver received rec rcv write wrote written buying selling koop verkoop "
    "köp sälj kjøp køb salg покупка продажа 買 売 買い 売り 买 卖 买入 卖出 매수 매도"
)
"""Words that give a side in a way that is not read, so that a column of them cannot be ignored."""

# The market's rows

Kind = Literal["spread", "price", "upfront"]

LABELS = _meanings(
    {
        "Index spread": "index spread|index sprd|index spd|idx spread|idx sprd",
        "Index price": "index price|index px|idx price|idx px",
        "Index upfront": "index upfront|index uf|index puf",
        "Index": "index|index level|index lvl|idx level|idx lvl",
        "Ref": "ref|index ref|ref index|ref level|reference|reference level|index reference|ref lvl|"
        "idx ref|ref idx|delta ref|spot ref",
        "Ref spread": "ref spread|ref sprd|reference spread",
        "Ref price": "ref price|ref px|reference price",
        "Ref upfront": "ref upfront|reference upfront",
        "Index coupon": "index coupon|index cpn",
        "Maturity": _MATURITY,
        "Rate": "rate|interest rate|risk free rate|discount rate|zero rate",
        "Recovery": "recovery|recovery rate|rr",
        "Names": _NAMES,
        "Valuation date": f"{_DATE}|valuation|value date|pricing date",
        "Convention": "convention|conventions",
        "Index curve": "index curve",
        "Coupon": _COUPON,
        "If incompatible": "if incompatible",
        "Time limit": "time limit|time limit s|time limit seconds",
        "Series": "series|index series|index name",
        "Defaults": "defaults|defaults to date|number of defaults|no of defaults|defaulted names|credit events",
        "Loss to date": "loss to date|losses to date|cumulative loss|realised loss|realized loss|accumulated loss",
    }
)
LEVELS: dict[str, tuple[str, Kind | None]] = {
    "Index spread": ("Index", "spread"),
    "Index price": ("Index", "price"),
    "Index upfront": ("Index", "upfront"),
    "Index": ("Index", None),
    "Ref spread": ("Ref", "spread"),
    "Ref price": ("Ref", "price"),
    "Ref upfront": ("Ref", "upfront"),
    "Ref": ("Ref", None),
}
"""The labels of an index level: whether it is the live one or the Ref, and its kind where the label tells."""

CHOICES = _set("repair free standard implied")
"""Values that would be lost if they stood without their label."""

HEADINGS = _set("label parameter setting key field item input name market variable")
ADVICE = {
    **dict.fromkeys(("factor", "version"), "Give Defaults and Loss to date."),
    **dict.fromkeys(("last", "bid", "ask", "offer", "mid", "close"), "If it is the index's, call it Index spread."),
    **dict.fromkeys(("spread", "price", "upfront"), "If it is the index's, put Index before it."),
    "loss": "If it is the pool's so far, call it Loss to date.",
}
"""What to say of an unknown label with one of these words."""

# Columns that are not read

MEASURES = _set(
    "delta deltas corr correl correlation base chg change dv pv rpv cs leverage lev prev previous prior yesterday "
    "gamma theta vega jtd duration dur annuity wal expected el volume vol count width thickness pnl pl mtm npv var "
    "accrued rating hedge risk id isin cusip code time timestamp exp model theo theoretical bc rho skew slope changes "
    "move diff dod wow mtd ytd depth contributors quality score liquidity version ver rank age lots seq "
    "high low open ago factor"
)
"""A header with one of these words holds something derived from a contract, or about it, and not its terms."""

REMARKS = _set(
    "dealer dealers broker bank source contributor counterparty cpty trader desk book portfolio strategy account fund "
    "comment comments note notes remark remarks description desc name label ticker currency ccy seniority status "
    "trade deal ticket row no number line page date start effective settle settlement updated update author"
)
"""A header made of these words alone says who, when or where."""

ASIDES = REMARKS - _set("date start effective settle settlement no number") | _set("id time timestamp")
"""The same for a row of the market, where another date or a number could matter."""

COMMENTS = _set("comment comments note notes remark remarks")
OTHER_PARTY = _set("dealer counterparty cpty")
SIZE_WORDS = _set("size sz qty amt amount notional")
"""Beside bid or ask: how much the price is good for."""
STRUCTURE = _set("type structure style product contract format payoff kind")
USUAL_CONTRACT = (
    _set("standard std vanilla regular normal index idx cds cdo cdx itraxx synthetic unfunded swap single indicative")
    | _set("firm live mid close quote market par")
    | {*SENIORITY, *QUOTED}
)
OTHER_CONTRACTS = _set(
    "zerocoupon zero zc po io principalonly interestonly funded cln bespoke option forward digital fixedrecovery "
    "defaulted"
)
ENDED = _set("cancelled canceled cancel terminated unwound matured expired void deleted novated closed")
"""Said of a position that is no longer held."""
