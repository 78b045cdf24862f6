"""The words that the reader knows in cells and in the market's labels. A table's headers are in `kinds`."""

from typing import Literal


def _meanings(spellings: dict[str, str]) -> dict[str, str]:
    """Turn each meaning's spellings, between bars, into each spelling's meaning. Spaces do not count."""
    return {each.replace(" ", ""): meaning for meaning, text in spellings.items() for each in text.split("|")}


def _set(text: str) -> frozenset[str]:
    return frozenset(text.split())


UNITS = _meanings(
    {"%": "%|pct|percent|percentage", "bp": "bp|bps|bips", "pts": "pt|pts|points", "decimal": "decimal|fraction"}
)
SIZES = {
    **dict.fromkeys(_set("k thousand thousands 000 000s"), 1e3),
    **dict.fromkeys(_set("m mm mn mln mio mil million millions"), 1e6),
    **dict.fromkeys(_set("b bn bln billion billions"), 1e9),
}
CURRENCIES = _set("eur usd gbp jpy chf aud cad euro euros ccy")
GAPS = _set("n/a na nan null")
SIDES = _meanings({"bid": "bid", "ask": "ask|offer|ofr", "mid": "mid"})
SENIORITY = _set("equity eq mezz mez mezzanine junior jr senior sr super ss tranche")
QUOTED = _meanings(
    {
        "upfront": "upfront|uf|puf|%|pts|points",
        "price": "price|px",
        "spread": "spread|running|par spread|running spread|bp|bps",
    }
)
NOT_PRICES = _set(
    "delta corr correl correlation base chg change changes move diff dv pv cs leverage lev prev previous prior "
    "yesterday model theo theoretical expected hedge high low open ago "
    "gamma theta jtd duration el vol volume size pnl mtm"
)
"""Beside a tranche in a wide header, these say that the column is no quote."""

# What a row is

BUY_OR_SELL = {
    **dict.fromkeys(_set("buy bought buyer b purchase purchased achat acheteur kauf käufer compra acquisto"), 1),
    **dict.fromkeys(_set("sell sold seller s sale sld vente vendeur verkauf verkäufer venta venda vendita"), -1),
}
LONG_OR_SHORT = {"long": 1, "l": 1, "short": -1}
TRADED = _meanings({"protection": "protection|prot", "risk": "risk|credit"})
SIDE_HEADER = _set("side direction dir action way sign sens richtung seite lado") | {*BUY_OR_SELL, *LONG_OR_SHORT}
"""A header made of these words, of `TRADED` and of `FILLERS`, is that of a trade's side."""
FILLERS = _set("or of is trade our my position indicator flag")
OTHER_SIDES = _set(
    "+ bid ask offer pay payer paid receive receiver received rec rcv write wrote written selling verkoop sälj salg "
    "продажа 売 売り 卖 卖出 매도"
)
"""Words that may mark a sale, in a way that is not read."""
ENDED = _set(
    "cancelled canceled cancel cxl cxld terminated unwound matured expired void voided deleted novated closed dead "
    "inactive rejected busted canc cancellation fulltermination fullunwind"
)
NOT_YET = _set("partial partially partly part not no non to pending")
DEFAULTED = _set("defaulted default bankrupt bankruptcy creditevent")
COMPARING = _set("vs v versus against hedge hedges hedged roll rolled for from to than like with and see")
"""After one of these words, a series is only part of a comment."""
INDEX_TRADES = _set("index cdsindex creditindex indexcds cdi untranched")
TOTALS = _set("total totals subtotal subtotals sum gesamt summe")
AVERAGES = _set("average avg wavg mean median min max minimum maximum")
OTHER_CONTRACTS = _set(
    "zerocoupon zero zc po io principalonly interestonly funded cln option indexoption trancheoption swaption "
    "forward digital fixedrecovery"
)

# The market's rows

Quoting = Literal["spread", "price", "upfront"]

MATURITY = "maturity|maturity date|maturity years|maturity yrs|maturity y|mat|tenor|term|expiry"
OTHER_MATURITY = (
    "maturity dt|mty|mty date|mat date|matures|scheduled termination date|scheduled termination|termination date|"
    "termination|end date|expiry date|expiration date|time to maturity|years to maturity|"
    "laufzeit|fälligkeit|échéance|echeance|maturité|scadenza|vencimiento|plazo"
)
NAMES = "names|number of names|no of names|num names|n names|names alive|pool size"
COUPON = "coupon|cpn|fixed coupon|running coupon|fixed spread|fixed rate"
OTHER_COUPON = "tranche coupon|kupon|cupón|cupon|cedola"
DATE = "date|trade date|quote date|valuation date|as of|as of date|asof|cob"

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
        "Maturity": f"{MATURITY}|{OTHER_MATURITY}",
        "Rate": "rate|interest rate|risk free rate|discount rate|zero rate",
        "Recovery": "recovery|recovery rate|rr",
        "Names": NAMES,
        "Valuation date": f"{DATE}|valuation|value date|pricing date",
        "Convention": "convention|conventions",
        "Index curve": "index curve",
        "Coupon": f"{COUPON}|{OTHER_COUPON}",
        "If incompatible": "if incompatible",
        "Series": "series|index series|index name|ser|series no|series number|series num",
        "Defaults": "defaults|defaults to date|number of defaults|no of defaults|defaulted names|credit events",
        "Loss to date": "loss to date|losses to date|cumulative loss|realised loss|realized loss|accumulated loss",
        "Version": "version|index version",
        "FX": "fx|fx rate|exchange rate",
        "Selected series": "selected series",
        "Time limit": "time limit|time limit s|time limit seconds",
    }
)
MARKET_ONLY = ("Version", "FX", "Selected series", "Time limit", "Column")
"""Labels that mean nothing in or around a table."""
LEVELS: dict[str, tuple[str, Quoting | None]] = {
    "Index spread": ("Index", "spread"),
    "Index price": ("Index", "price"),
    "Index upfront": ("Index", "upfront"),
    "Index": ("Index", None),
    "Ref spread": ("Ref", "spread"),
    "Ref price": ("Ref", "price"),
    "Ref upfront": ("Ref", "upfront"),
    "Ref": ("Ref", None),
}
"""The labels of an index level: whether it is the live one or the Ref, and how it is quoted where the label tells."""

CHOICES = _set("repair free standard implied")
"""Values that would be lost if they stood without their label."""
HEADINGS = _set("label parameter setting key field item input name market variable")
ASIDES = _set(
    "dealer dealers broker bank source contributor counterparty cpty trader desk book portfolio strategy account fund "
    "comment comments note notes remark remarks description desc name label ticker currency ccy seniority status "
    "trade deal ticket row line page updated update author id time timestamp"
)
"""A label made of these words says only who, when or where. Any other that is not known may be a misspelt one."""
