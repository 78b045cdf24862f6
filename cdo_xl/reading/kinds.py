"""Each kind of table, as data: its fields, their headers and units, and what it cannot do without."""

from dataclasses import dataclass, replace
from typing import TypeAlias

from cdo_xl import limits
from cdo_xl.reading import vocabulary as known
from cdo_xl.reading.amounts import is_number
from cdo_xl.reading.dates import is_maturity, looks_like_date
from cdo_xl.reading.grid import Cell
from cdo_xl.reading.headers import COLUMN_ROW, TOLD, Field, Header, read_header, read_wide_header, squeezed

Told: TypeAlias = tuple[tuple[str, str], ...]
"""The market's rows that say how to read the tables beside it, as labels and values."""

IGNORE = "ignore"


@dataclass(frozen=True)
class Kind:
    """One kind of table. It must have a column for one of the fields that it `needs`.

    `by_position` gives its fields where it has no header, by the number of columns. If it is `wide`, headers may name
    the tranches. Its rows are the quotes of `one_day`, `daily` quotes, or `of_names`; or else contracts with fixed
    terms. A word of `ended` says that a row no longer counts. `renamed` holds the user's Column rows.
    """

    name: str
    fields: tuple[Field, ...]
    needs: frozenset[str]
    limit: limits.Limit
    advice: str
    by_position: dict[int, tuple[str, ...]]
    wide: bool = False
    one_day: bool = False
    daily: bool = False
    of_names: bool = False
    ended: frozenset[str] = frozenset()
    renamed: dict[str, str] | None = None

    def field(self, name: str) -> Field | None:
        """One of its fields."""
        return next((field for field in self.fields if field.name == name), None)

    def told(self, rows: Told) -> "Kind":
        """The kind under a market's Column rows."""
        named = [(COLUMN_ROW.fullmatch(label), value) for label, value in rows]
        return replace(self, renamed={squeezed(match[1]) or match[1]: value for match, value in named if match})

    def header(self, cell: Cell) -> Header | None:
        """What a cell means as a header."""
        if self.renamed and (meant := self.renamed.get(squeezed(cell) or str(cell))):
            return (self._header(meant) or Header(IGNORE))._replace(rank=TOLD)
        return self._header(cell)

    def _header(self, cell: Cell) -> Header | None:
        return read_header(cell, self.fields) or (read_wide_header(cell, self.fields) if self.wide else None)


def _after(prefixes: str, spellings: str) -> str:
    return "|".join(f"{prefix} {each}" for prefix in prefixes.split() for each in spellings.split("|"))


_ATTACH = "attach|attachment|ap|att|attach point|attachment point|lower|from|k1|subordination"
_DETACH = "detach|detachment|dp|det|detach point|detachment point|upper|to|k2|exhaustion"
_CURRENT = "current curr cur effective eff adjusted adj remaining"
_DEALT = "trade traded entry deal dealt execution executed"

_CONTRACT = (
    Field("attach", _ATTACH, f"{_after('original orig tranche', _ATTACH)}|lower attachment|lower bound|lower strike"),
    Field(
        "detach",
        _DETACH,
        f"{_after('original orig tranche', _DETACH)}|exhaustion point|upper attachment|upper bound|upper strike",
    ),
    Field("current attach", _after(_CURRENT, _ATTACH)),
    Field("current detach", _after(_CURRENT, _DETACH)),
    Field("tranche", "tranche|tranches|instrument|target|attach detach|ap dp"),
    Field("maturity", f"{known.MATURITY}|maturities|years", f"{known.OTHER_MATURITY}|yrs", is_maturity),
    Field("running", "running|running spread|running premium|premium|run", unit="bp"),
    Field("spread", "spread|spreads|sprd|spd|tranche spread|quoted spread", unit="bp"),
    Field("market"),  # Any label of the market.
)
_COUPON = Field("coupon", known.COUPON, known.OTHER_COUPON, unit="bp")
_OWN_COUPON = replace(_COUPON, fallbacks=f"{known.OTHER_COUPON}|coupon rate|deal spread|contract spread|premium rate")
_UPFRONT = Field(
    "upfront",
    "upfront|upfronts|up front|uf|puf|upf|upfront fee|upfront premium|upfront payment|upfront quote",
    "uf px|upfront px|uf price|upfront price",
    unit="%",
)
_PRICE = Field("price", "price|px|clean price", unit="%", job="upfront")
_QUOTED = Field(
    "quoted",
    "quoted|quoted as|quoted by|quoted in|quote type|unit|units",
    "type",
    lambda c: squeezed(c) in known.QUOTED,
)
_ID = Field(
    "id",
    fallbacks="id|trade id|deal id|position id|trade ref|trade reference|trade no|trade number|deal no|deal number|"
    "ticket|ticket id|ticket no|ticket number|transaction id|contract id|uti|reference",
)
_NOTIONAL = Field(
    "notional",
    "notional|notionals|position|amount|size|quantity",
    "original notional|orig notional|notional amount|notional amt|net notional|signed notional|trade notional|"
    "tranche notional|notional value|nominal|nominal amount|qty|face|face amount|face value|par amount",
    unit="money",
)
PRICES = frozenset({"upfront", "running", "coupon", "spread", "par", "price", "quote"})

QUOTES = Kind(
    "Quotes",
    (
        *(*_CONTRACT, _COUPON, _UPFRONT, _PRICE, _QUOTED),
        Field("par", "par spread|par|breakeven spread|break even spread|fair spread|equivalent spread", unit="bp"),
        Field("quote", "quote|quotes|market|market quote|level", unit="%"),
        Field("correlation", fallbacks="base correlation|base correlations|base correl|base corr", unit="%"),
        Field("date", f"{known.DATE}|dates"),
    ),
    needs=PRICES | {"correlation"},
    limit=limits.QUOTES,
    advice="Give the columns Attach, Detach, Upfront and Running, with their headers.",
    by_position={4: ("attach", "detach", "upfront", "running")},
    wide=True,
    one_day=True,
)
HISTORY = replace(
    QUOTES,
    name="History",
    fields=tuple(field for field in QUOTES.fields if field.name != "correlation"),
    needs=PRICES,
    limit=limits.Limit("History", 1_000_000, "rows"),
    advice="Give Date and Index spread columns beside the quotes, with their headers.",
    by_position={},
    one_day=False,
    daily=True,
)
TARGETS = Kind(
    "Targets",
    (*_CONTRACT, _OWN_COUPON, _ID, Field("names", known.NAMES)),
    needs=frozenset(),
    limit=limits.TARGETS,
    advice="Give the columns Attach and Detach, and optionally Running, Names and Maturity, with their headers.",
    by_position={2: ("attach", "detach"), 3: ("attach", "detach", "running")},
)
POSITIONS = Kind(
    "Positions",
    (
        *(*_CONTRACT, _OWN_COUPON, _ID, _NOTIONAL),
        replace(_UPFRONT, fallbacks=f"{_UPFRONT.fallbacks}|{_after(_DEALT, 'upfront|uf')}"),
        replace(_PRICE, fallbacks=_after(_DEALT, "price|px"), holds=is_number),
        Field("direction", "side|direction|buy sell|b s|protection"),
        Field("cash", "", "upfront amount|upfront amt|upfront cash|cash upfront", unit="money"),
        Field("outstanding", fallbacks=_after("outstanding current remaining open", "notional"), unit="money"),
        Field("start", fallbacks=_after("effective start forwardstart", "date|"), holds=looks_like_date),
        Field(
            "currency", fallbacks=f"{_after('notional trade deal settlement', 'currency|ccy')}|currency|ccy|curr|crncy"
        ),
    ),
    needs=frozenset({"notional", "outstanding"}),
    limit=limits.POSITIONS,
    advice="Give the columns Tranche and Notional, and optionally Upfront, Running and Maturity, with their headers.",
    by_position={3: ("attach", "detach", "notional")},
    ended=known.ENDED,
)
POOL = Kind(
    "Pool",
    (
        Field(
            "name",
            "name|names|entity|reference entity|ref entity|issuer|company|obligor|constituent|credit|short name",
            _after("entity referenceentity refentity issuer company obligor constituent legal long security", "name|"),
        ),
        Field("ticker", "ticker|tickers|symbol", "markit ticker|entity ticker|corp ticker|corp tkr|red code|red"),
        Field(
            "curve",
            "spread|spreads|sprd|spd|par spread|cds|cds spread|quote|level",
            "composite spread|cds par spread|conv spread|conventional spread|quoted spread|px last|last",
            unit="bp",
        ),
        Field("notional", "notional|notionals|amount|size|nominal|exposure", "notional amount", unit="money"),
        Field("weight", "weight|weights|weighting|wgt|wt", _after("index entity portfolio", "weight"), job="notional"),
        Field(
            "recovery",
            "recovery|recoveries|recovery rate|rr|rec",
            f"{_after('real composite cds assumed', 'recovery|recovery rate')}|recov|rec rate|recovery assumption",
        ),
        Field("maturity", f"{known.MATURITY}|{known.OTHER_MATURITY}"),
        _UPFRONT,
        _PRICE,
        replace(_QUOTED, headers="", fallbacks=f"{_QUOTED.headers}|quote convention"),
    ),
    needs=frozenset({"curve"}),
    limit=limits.Limit("Pool", 20 * limits.NAMES.most, f"rows, and {limits.NAMES.most:,} names"),
    advice="Give the columns Name and Spread (or 3Y, 5Y...), and optionally Notional and Recovery, with their headers.",
    by_position={2: ("name", "curve")},
    of_names=True,
    ended=known.DEFAULTED,
)


def is_known(cell: Cell) -> bool:
    """Whether a cell is a header of any table, or a market label."""
    return any(kind.header(cell) for kind in (QUOTES, POSITIONS, TARGETS, POOL))
