"""What a fitted model says: losses, simulated NPVs and correlations."""

from cdo_xl import limits
from cdo_xl.analytics import correlation, risk
from cdo_xl.analytics.correlation import ImpliedCorrelation
from cdo_xl.analytics.results import Rows
from cdo_xl.analytics.risk import Bin, NpvDistribution
from cdo_xl.market.contracts import tranche_label
from cdo_xl.models.copula import Copula
from cdo_xl.models.fitting import fit
from cdo_xl.reading import arguments
from cdo_xl.reading.holdings import read_positions
from cdo_xl.reading.inputs import read_inputs
from cdo_xl.tables.registry import worksheet_function
from cdo_xl.tables.results import Table, table, tranche_cells


@worksheet_function
def CDO_LOSS_DIST(quotes: object, market: object, model: object = None, resolution: object = None) -> Table:
    """The probability of each number of defaults at each payment date, in the fitted model.

    model: weak (the default) or strong.
    resolution: The N of the strong model. Left out: the first of 100, 200, 400... that fits.
    """
    read, terms = read_inputs(quotes, market)
    strong, size = arguments.word(model, "Model", ("weak", "strong")) == "strong", arguments.resolution(resolution)
    copula = fit(read, terms, "strong", size) if strong else fit(read, terms, "weak", size)
    return _loss_distribution(copula, terms.recovery)


@worksheet_function
def CDO_NPV_DIST(
    quotes: object,
    market: object,
    positions: object,
    paths: object = None,
    seed: object = None,
    bins: object = None,
) -> Table:
    """The simulated NPV of each position and of the portfolio: mean, deviation, VaR and expected shortfall,
    or a histogram.

    positions: A table of Tranche (or Index) and Notional, positive for bought protection. Optional: the
        trade's own Upfront and Running, Maturity.
    paths: How many paths to simulate. Left out: 100,000.
    seed: The seed of the random numbers. Left out: 1.
    bins: A number of bins, to return the portfolio's histogram.
    """
    read, terms = read_inputs(quotes, market)
    first_seed, n_bins = arguments.whole(seed, "Seed", least=0), arguments.whole(bins, "Bins")
    limits.BINS.check(n_bins or 0)
    run = arguments.whole(paths, "Paths") or 100_000, 1 if first_seed is None else first_seed
    found = risk.npv_distribution(read, terms, read_positions(positions, terms, read), *run)
    return _histogram(found.histogram(n_bins)) if n_bins else _npv_summary(found)


@worksheet_function
def CDO_IMPLIED_CORR(quotes: object, market: object) -> Table:
    """Each tranche's base correlation and compound correlations in the one-factor Gaussian copula."""
    return _correlations(correlation.implied_correlations(*read_inputs(quotes, market)))


def _loss_distribution(copula: Copula, recovery: float) -> Table:
    """The table of CDO_LOSS_DIST. Loss is in % of the pool."""
    by_count = copula.distribution().T.tolist()
    rows = ([count, 100 * (1 - recovery) * count / copula.names, *row] for count, row in enumerate(by_count))
    return table(["Defaults", "Loss", *copula.times.tolist()], rows)


def _npv_summary(found: NpvDistribution) -> Table:
    """The table of CDO_NPV_DIST."""
    rows = (
        [
            tranche_label(r.position.attach, r.position.detach) if r.position else "Portfolio",
            *(r.mean, r.std_error, r.std, r.var_95, r.var_99, r.es_99, r.min, r.max),
        ]
        for r in found
    )
    return table("Position, Mean, Std error, Std, VaR 95%, VaR 99%, ES 99%, Min, Max", rows)


def _histogram(bins: Rows[Bin]) -> Table:
    """The table of CDO_NPV_DIST with bins."""
    return table("From, To, Probability", ([r.low, r.high, r.probability] for r in bins))


def _correlations(found: Rows[ImpliedCorrelation]) -> Table:
    """The table of CDO_IMPLIED_CORR."""
    rows = ([*tranche_cells(r), r.base, r.compound, r.compound_2] for r in found)
    return table("Tranche, Maturity, Base, Compound, Compound 2", rows)
