"""Settings for estimating sigma, from past biomass or projected OFLs, and for its buffers."""

from itertools import pairwise
from typing import Annotated, Literal, get_args

from msgspec import Meta

from stocksigma.errors import InputError
from stocksigma.sections.base import Section

Estimator = Literal[
    "mean", "mean_unbiased", "pairwise", "pairwise_own_window", "latest", "latest_rms"
]
Pooling = Literal["residuals", "stock_rms", "stock_mean"]
SigmaSource = Literal["headline", "terminal", "projected"]
Quantity = Literal["biomass", "ofl", "depletion"]
# Only pairs give these, and they set a buffer only where `terminal_quantity` names one.
FurtherQuantity = Literal["fishing_mortality", "f_msy", "b_msy", "b_over_bmsy", "f_over_fmsy"]
SIGMA_SOURCES: tuple[SigmaSource, ...] = get_args(SigmaSource)
# What each is called in prose.
SOURCE_NAMES = {"headline": "historical-biomass", "terminal": "terminal", "projected": "projected"}
QUANTITIES: tuple[Quantity, ...] = get_args(Quantity)
FURTHER_QUANTITIES: tuple[FurtherQuantity, ...] = get_args(FurtherQuantity)
REVISED_QUANTITIES = (*QUANTITIES, *FURTHER_QUANTITIES)
ESTIMATORS: tuple[Estimator, ...] = get_args(Estimator)
POOLINGS: tuple[Pooling, ...] = get_args(Pooling)
P_STAR_GRID = tuple(step / 20 for step in range(1, 11))
MAX_POOL_WEIGHT = 1000

Window = Annotated[int, Meta(ge=1, le=1000)]
Draws = Annotated[int, Meta(ge=99, le=1_000_000)]


class Sigma(Section, frozen=True):
    """[sigma] How the historical-biomass sigma is estimated, and how each sigma is tested."""

    estimator: Annotated[
        Estimator,
        Meta(
            description="How assessments are compared for the historical-biomass sigma. mean is "
            "approach 2 of Ralston et al. 2011, pairwise approach 1, and latest approach 3. The "
            "other estimators are always reported beside the one chosen"
        ),
    ] = "mean"
    window: Annotated[
        Window,
        Meta(
            description="The number of years compared, counted back from the final year of each "
            "stock's most recent assessment"
        ),
    ] = 20
    pooling: Annotated[
        Pooling,
        Meta(
            description="How stocks are combined: residuals pools all residuals (the paper's "
            "method 2), stock_rms averages the stocks' variances (its method 1), and stock_mean "
            "averages their sigmas"
        ),
    ] = "residuals"
    windows: Annotated[
        tuple[Window, ...], Meta(description="Further windows, in years, for the sensitivity table")
    ] = (20, 15, 10, 5)
    seed: Annotated[
        int, Meta(ge=0, description="The random seed of the bootstrap and the permutations")
    ] = 2011
    bootstrap_draws: Annotated[
        Draws, Meta(description="The number of times that stocks are resampled in the bootstrap")
    ] = 10_000
    permutations: Annotated[
        Draws, Meta(description="The number of permutations in the test of whether groups differ")
    ] = 1_999
    pool_weight: Annotated[
        float,
        Meta(
            gt=0,
            le=MAX_POOL_WEIGHT,
            description="The weight of the pooled variance in the shrinkage of a stock's sigma, "
            "where the stock's own variance has the weight of its assessments less one",
        ),
    ] = 4.0
    min_known_revisions: Annotated[
        int,
        Meta(
            ge=1,
            description="Forward validation starts in the first year for which earlier "
            "assessments give this many revisions",
        ),
    ] = 30

    @property
    def all_windows(self) -> list[int]:
        """`window` and `windows`, longest first."""
        return sorted({self.window, *self.windows}, reverse=True)


class Buffers(Section, frozen=True):
    """[buffers] From a sigma to a buffer for each category (tier) of stock, data-rich first."""

    decimals: Annotated[
        int,
        Meta(
            ge=1,
            le=15,
            description="The decimals to which sigma is rounded before the multipliers apply",
        ),
    ] = 2
    multipliers: Annotated[
        tuple[float, ...],
        Meta(description="The factor by which sigma is multiplied in each category, from 1 up"),
    ] = (1.0, 2.0, 4.0)
    p_star: Annotated[
        tuple[float, ...],
        Meta(
            description="P*, the accepted probability of overfishing, in each category. Each is "
            "above 0 and at most 0.5"
        ),
    ] = (0.45, 0.40, 0.40)
    policy_files: Annotated[
        tuple[str, ...],
        Meta(description="Your own policy files, whose buffers are shown beside the adopted ones"),
    ] = ()
    sigma_from: Annotated[
        SigmaSource,
        Meta(
            description="The sigma that sets the buffers: headline is the historical-biomass "
            "sigma, terminal is that of final-year revisions, and projected that of projected OFLs"
        ),
    ] = "headline"
    terminal_quantity: Annotated[
        Literal["biomass", "ofl", FurtherQuantity] | None,
        Meta(
            description="The quantity whose terminal sigma is used, where a table of pairs gives "
            "several. If it is not set, biomass is used, or the OFL where there is no biomass"
        ),
    ] = None
    rise_discount: Annotated[
        bool,
        Meta(
            description="Whether to lower the ABC of a stock whose latest assessment shows a "
            "rise. This is stocksigma's proposal, and not any council's rule"
        ),
    ] = False

    def __post_init__(self) -> None:
        for p_star in self.p_star:
            if not 0 < p_star <= 0.5:
                raise InputError(
                    f"p_star is {p_star:g}, but P* must be above 0 and at most 0.5: "
                    "a higher one would put the ABC above the OFL"
                )
        if not self.multipliers or len(self.multipliers) != len(self.p_star):
            raise InputError("multipliers and p_star must each have one value per category")
        if not all(0 < multiplier <= 20 for multiplier in self.multipliers):
            raise InputError("multipliers must be above 0 and at most 20")
        if any(poorer < richer for richer, poorer in pairwise(self.multipliers)):
            raise InputError(
                "multipliers must not fall: sigma cannot be lower for a category with poorer data"
            )

    def rounded(self, sigma: float) -> float:
        """Sigma as a committee adopts it."""
        return round(float(sigma), self.decimals)


Spr = Annotated[float, Meta(gt=0, lt=1)]


class Projections(Section, frozen=True):
    """[projections] How each assessment of a stock is projected from shared past years."""

    enabled: Annotated[
        bool,
        Meta(
            description="Whether to project assessments for the projected sigma. If it is false, "
            "only their biomass series are read, which is quicker"
        ),
    ] = True
    start_years: Annotated[
        tuple[Annotated[int, Meta(ge=0, le=9999)], ...],
        Meta(
            description="The years from which projections start. If none is given, each stock "
            "starts from its oldest assessment's end year, and from 5 and 10 years before that"
        ),
    ] = ()
    years: Annotated[
        int, Meta(ge=1, le=200, description="The years projected, counting the start year")
    ] = 25
    spr_target: Annotated[
        Spr | dict[str, Spr] | None,
        Meta(
            description="The spawning potential ratio of the proxy for F_MSY, as one number or as "
            "a table by stock. If it is not set, that of the stock's latest assessment is used"
        ),
    ] = None
    fleet_mix: Annotated[
        Literal["start_year", "end_year"],
        Meta(
            description="Whether F is shared among fleets as in the projection's start year, or "
            "as in the assessment's end year"
        ),
    ] = "start_year"
    stochastic: Annotated[
        bool, Meta(description="Whether also to estimate sigma with random recruitment")
    ] = False
    replicates: Annotated[
        int, Meta(ge=2, le=10_000, description="The number of series of random recruitment")
    ] = 100
    seed: Annotated[int, Meta(ge=0, description="The random seed of recruitment")] = 2020

    def __post_init__(self) -> None:
        if len(set(self.start_years)) < len(self.start_years):
            raise InputError("start_years has a year twice")
