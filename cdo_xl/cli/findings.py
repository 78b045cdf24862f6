"""What cdo-xl report asks of a desk, and the words for what its answers assume."""

from functools import cached_property

from cdo_xl.analytics.compatibility import REPAIRED
from cdo_xl.market.contracts import tranche_label
from cdo_xl.market.terms import Market
from cdo_xl.reading.holdings import read_targets
from cdo_xl.reading.inputs import read_inputs
from cdo_xl.tables.desk import Desk
from cdo_xl.tables.questions import QUESTIONS, Question, Word
from cdo_xl.tables.results import Table

_QUESTIONS = QUESTIONS | {
    "robust_arbitrage": Question("CDO_ARBITRAGE", ("Quotes", "Market", Word("robust"))),
    "robust_bounds": Question("CDO_NONSTD_BOUNDS", ("Quotes", "Market", "Targets", Word("robust"))),
    "robust_static_hedge": Question("CDO_STATIC_HEDGE", ("Quotes", "Market", "HedgeTarget", Word("robust"))),
    "tranche_deltas": Question("CDO_DELTA", ("Quotes", "Market", Word("tranche"), "DeltaBump", Word("all"))),
}


class Findings:
    """A desk's answers, each computed when it is first asked for. `own_book` is false for example positions."""

    def __init__(self, desk: Desk, *, own_book: bool = False) -> None:
        self.desk, self.own_book = desk, own_book
        self.known: dict[str, Table] = {}

    def __getitem__(self, name: str) -> Table:
        if name not in self.known:
            self.known[name] = _QUESTIONS[name].answer(self.desk.given)
        return self.known[name]

    @cached_property
    def market(self) -> Market:
        """As it was read."""
        return read_inputs(self.desk.given["Quotes"], self.desk.given["Market"])[1]

    def repaired(self, check: str) -> bool:
        """Whether the results that rest on this check use the nearest compatible quotes."""
        return REPAIRED in str(self[check][0])

    def assumptions(self, *, robust: bool = False) -> str:
        """What the weak or the robust results take for granted, as a clause that can follow "if"."""
        recovery = f"{100 * self.market.recovery:g}%"
        if robust:
            fixed_means = f"the default curve is flat and recoveries average {recovery}"
            return fixed_means if self.market.is_flat else "the quotes can be dealt, whatever the recoveries"
        return f"every default recovers {recovery}" + " and the default curve is flat" * self.market.is_flat

    def terms(self) -> list[str]:
        """The market as it was read: each label, value and unit. Of several series, that of the one reported on."""
        rows = self["inputs"][1:]
        own = rows[: 1 + next((number for number, row in enumerate(rows) if row[0] == "Quotes"), len(rows))]
        return [
            f"{name} {f'{value:.6g}' if isinstance(value, float) else value} {unit}".strip()
            for name, value, unit, *_ in own
            if value != "n/a"
        ]

    def remarks(self, kinds: tuple[str, ...] = ("Warning", "Ignored")) -> list[str]:
        """What the reader doubted, then what it ignored."""
        return [f"{kind}: {row[1]}" for kind in kinds for row in self["inputs"][1:] if row[0] == kind]

    def about(self, targets: str) -> str:
        """What a table of targets leaves out: the hedged tranche, and the running spreads that upfronts assume."""
        read = read_targets(self.desk.given[targets], self.market)
        coupons = sorted({f"{1e4 * target.running:g}" for target in read if target.running is not None})
        about = [tranche_label(read[0].attach, read[0].detach)] * (targets == "HedgeTarget")
        about += [f"upfront at {' or '.join(coupons)} bp running"] * bool(coupons)
        return f" ({', '.join(about)})" if about else ""
