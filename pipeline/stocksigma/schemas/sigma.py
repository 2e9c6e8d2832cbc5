"""The tables of sigma and of how far to trust it."""

import pandas as pd
import pandera.pandas as pa

from stocksigma.schemas.base import Table, column
from stocksigma.sections.sigma import ESTIMATORS, POOLINGS

ALL = "all"
LOG = "SD of ln biomass"
LOW = "Lower 95% limit of sigma, from a jackknife over stocks; empty with fewer than 5 stocks"
HIGH = "Upper 95% limit of sigma"
P_STAR = "P*, the accepted probability of overfishing"
CATEGORY = "The category (the 2011 paper's tier): 1 data-rich, 2 data-moderate, 3 data-poor"
_N = "Number of residuals, or of differences for the pairwise and latest estimators"


class Residuals(Table):
    """One assessment's value in the window, in a year that two or more assessments cover."""

    stock: pd.CategoricalDtype = column("The stock")
    assessment: pd.CategoricalDtype = column("The assessment's label")
    year: int = column("Year that the value is for", "year")
    residual: float = column("ln biomass minus that year's mean over assessments", "ln ratio")

    class Config:
        name = "residuals"


class StockSigma(Table):
    """One stock, estimator and window, where its assessments overlap enough to give a sigma."""

    stock: str = column("The stock")
    group: str = column("Its group", nullable=True)
    estimator: str = column("How assessments are compared", isin=ESTIMATORS)
    window: int = column("Length of the window", "years", ge=1)
    n_assessments: int = column("Assessments with a value in the window", "count", ge=2)
    n: int = column(_N, "count", ge=2)
    sigma: float = column("The stock's historical-biomass sigma", LOG, ge=0)
    cv: float = column("Sigma as a coefficient of variation: sqrt(exp(sigma^2) - 1)", "ratio", ge=0)
    within_cv: float = column(
        "CV of terminal biomass within the most recent assessment", "ratio", ge=0, nullable=True
    )
    within_cv_exceeds_pooled: bool = column(
        "Whether within_cv is known and above the pooled CV for this estimator and window"
    )
    own_weight: float = column("Weight of its own variance in sigma_shrunk", "share", ge=0, le=1)
    sigma_shrunk: float = column("Its sigma after shrinkage toward the pooled sigma", LOG, ge=0)
    own_weight_estimated: float | None = column(
        "own_weight, with the pool's weight estimated by empirical Bayes", "share", ge=0, le=1
    )
    sigma_shrunk_estimated: float | None = column(
        "sigma_shrunk with the empirical Bayes weight", LOG, ge=0
    )

    class Config:
        name = "stock_sigma"
        unique = ["stock", "estimator", "window"]


class _Pooled(Table):
    estimator: str = column("How assessments are compared", isin=ESTIMATORS)
    window: int = column("Length of the window", "years", ge=1)
    pooling: str = column("How stocks are combined", isin=POOLINGS)
    n_stocks: int = column("Stocks pooled", "count", ge=1)
    n: int = column(_N, "count", ge=2)
    sigma: float = column("The pooled historical-biomass sigma, not rounded", LOG, ge=0)
    cv: float = column("Sigma as a coefficient of variation: sqrt(exp(sigma^2) - 1)", "ratio", ge=0)
    ci_low: float = column(
        "Lower 95% chi-square limit, as in the 2011 paper, which treats residuals as independent",
        LOG,
        ge=0,
    )
    ci_high: float = column("Upper 95% chi-square limit", LOG, ge=0)
    boot_low: float = column(
        "Lower 95% limit from a bootstrap of whole stocks; empty for one stock",
        LOG,
        ge=0,
        nullable=True,
    )
    boot_high: float = column("Upper 95% bootstrap limit", LOG, ge=0, nullable=True)

    @pa.dataframe_check(error="an interval is out of order")
    @classmethod
    def intervals_in_order(cls, table: pd.DataFrame) -> pd.Series:
        holds_sigma = table["sigma"].between(table["ci_low"], table["ci_high"])
        return holds_sigma & ~(table["boot_low"] > table["boot_high"])


class _Grouped(Table):
    group: str = column("The group, or 'all' for every stock")


class PooledSigma(_Pooled, _Grouped):
    """The historical-biomass sigma for one group, estimator, window and way of pooling."""

    low: float | None = column(LOW, LOG, ge=0, nullable=True)
    high: float | None = column(HIGH, LOG, ge=0, nullable=True)

    class Config:
        name = "pooled_sigma"
        unique = ["group", "estimator", "window", "pooling"]


class Headline(_Pooled):
    """The historical-biomass sigma of Ralston et al. 2011, which sets the buffers by default."""

    n_assessments: int = column("Assessments with a value in the window", "count", ge=2)
    autocorrelation: float = column(
        "Correlation of an assessment's residuals in successive years", ge=-1, le=1, nullable=True
    )
    n_stocks_between: pd.Int64Dtype = column(
        "Stocks whose definitions of biomass were matched by a ratio between assessments",
        "count",
        ge=0,
        nullable=True,
    )
    sigma_without_between: float = column("Sigma without those stocks", LOG, ge=0, nullable=True)
    simulated: bool = column("Whether any stock behind it is simulated")
    low: float | None = column(LOW, LOG, ge=0, nullable=True)
    high: float | None = column(HIGH, LOG, ge=0, nullable=True)
    pool_weight_estimated: float | None = column(
        "The empirical Bayes estimate of the setting pool_weight; 1000 if stocks do not differ",
        "assessments",
        gt=0,
    )

    class Config:
        name = "headline"


class GroupTest(Table):
    """The run's test of whether groups differ. Estimates are empty unless the fit succeeded."""

    n_groups: int = column("Groups", "count", ge=0)
    n_stocks: int = column("Stocks that have a group", "count", ge=0)
    intercept: float = column("Mean of the stocks' sigma^2, by REML", "sigma^2", nullable=True)
    between_variance: float = column("Variance among groups", "sigma^4", ge=0, nullable=True)
    residual_variance: float = column("Variance within groups", "sigma^4", ge=0, nullable=True)
    likelihood_ratio: float = column(
        "Twice the gain in restricted log likelihood from the group effect", ge=0, nullable=True
    )
    p_value: float = column(
        "Its p-value, by permuting stocks among groups", "probability", gt=0, le=1, nullable=True
    )
    status: str = column(
        "ok; boundary (a valid fit, with no variance among groups); or why there is no fit",
        isin=["ok", "boundary", "too_few_groups", "too_few_stocks", "no_variation", "failed"],
    )
    anova_f: float = column("F of a one-way ANOVA of sigma on group", ge=0, nullable=True)
    anova_p: float = column("Its p-value", "probability", ge=0, le=1, nullable=True)
    log_between_variance: float | None = column(
        "Variance among groups of ln sigma (mean_unbiased), by REML", ge=0, nullable=True
    )
    log_p_value: float | None = column(
        "Its p-value, by permuting stocks among groups", "probability", gt=0, le=1, nullable=True
    )
    log_residual_variance: float | None = column(
        "Variance of ln sigma within groups", ge=0, nullable=True
    )
    log_anova_p: float | None = column(
        "p-value of a one-way ANOVA of ln sigma", "probability", ge=0, le=1, nullable=True
    )
    log_n_stocks: pd.Int64Dtype | None = column(
        "Stocks that have a group and a sigma above 0", "count", ge=0, nullable=True
    )

    class Config:
        name = "group_test"

    @pa.dataframe_check(error="only a successful fit has estimates", ignore_na=False)
    @classmethod
    def estimates_need_a_fit(cls, table: pd.DataFrame) -> pd.Series:
        return table["status"].isin(["ok", "boundary"]) == table["between_variance"].notna()


class Influence(Table):
    """One stock, with the historical-biomass sigma that results when it is left out."""

    stock: str = column("The stock", unique=True)
    sigma_without: float = column(
        "The historical-biomass sigma without it; empty if it is the only stock",
        LOG,
        ge=0,
        nullable=True,
    )
    change: float = column("sigma_without minus the sigma of all stocks", LOG, nullable=True)
    between_conversion: bool = column(
        "Whether its definitions of biomass were matched by a ratio between assessments"
    )

    class Config:
        name = "influence"


class History(Table):
    """One past year, with the historical-biomass sigma from the assessments made by its end."""

    year: int = column("The year", "year", unique=True)
    n_stocks: int = column("Stocks pooled", "count", ge=1)
    n_assessments: int = column("Assessments with a value in the window", "count", ge=2)
    n: int = column("Residuals or differences", "count", ge=2)
    sigma: float = column("Sigma as it would have been estimated in that year", LOG, ge=0)

    class Config:
        name = "history"


class BacktestErrors(Table):
    """One earlier assessment's final year, where the stock's latest assessment covers it."""

    stock: str = column("The stock")
    assessment: str = column("The earlier assessment")
    assessment_year: int = column("Year in which it was made", "year")
    year: int = column("Its final year", "year")
    log_error: float = column("ln(its biomass / the latest assessment's)", "ln ratio")
    sigma_as_known: float = column(
        "The rounded historical-biomass sigma in its assessment year, if there was one",
        LOG,
        ge=0,
        nullable=True,
    )

    class Config:
        name = "backtest_errors"


class Backtest(Table):
    """One P*: how often earlier assessments exceeded the latest by more than today's buffer."""

    p_star: float = column(P_STAR, "probability", gt=0, le=0.5)
    sigma: float = column("The rounded historical-biomass sigma", LOG, ge=0)
    n: int = column("Earlier assessments compared", "count", ge=0)
    n_exceeded: int = column("Revisions that exceeded the buffer", "count", ge=0)
    share: float = column("n_exceeded / n", "share", ge=0, le=1, nullable=True)
    share_low: float = column(
        "Lower 95% limit of share, from a bootstrap of whole stocks",
        "share",
        ge=0,
        le=1,
        nullable=True,
    )
    share_high: float = column("Upper 95% limit of share", "share", ge=0, le=1, nullable=True)
    sigma_needed: float = column(
        "The smallest sigma that keeps share at most P*: 0 if no buffer was needed, and empty at "
        "P* = 0.5, where sigma has no effect",
        LOG,
        ge=0,
        nullable=True,
    )
    sigma_from: str | None = column(
        "The sigma tested: always 'headline', the historical-biomass sigma", eq="headline"
    )

    class Config:
        name = "backtest"

    @pa.dataframe_check(error="more exceedances than comparisons", ignore_na=False)
    @classmethod
    def within_count(cls, table: pd.DataFrame) -> pd.Series:
        return table["n_exceeded"] <= table["n"]


class BacktestAsKnown(Backtest):
    """One P*: the backtest with each assessment's buffer from the sigma known in its year."""

    sigma: float = column("Mean of the sigmas used", LOG, ge=0, nullable=True)

    class Config:
        name = "backtest_as_known"
