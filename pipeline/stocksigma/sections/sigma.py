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
    """[sigma] The headline estimate, and the others computed beside it."""

    estimator: Estimator = "mean"
    window: Window = 20
    pooling: Pooling = "residuals"
    windows: tuple[Window, ...] = (20, 15, 10, 5)
    seed: Annotated[int, Meta(ge=0)] = 2011
    bootstrap_draws: Draws = 10_000
    permutations: Draws = 1_999
    pool_weight: Annotated[float, Meta(gt=0, le=MAX_POOL_WEIGHT)] = 4.0
    min_known_revisions: Annotated[int, Meta(ge=1)] = 30

    @property
    def all_windows(self) -> list[int]:
        """`windows` and the headline's, longest first."""
        return sorted({self.window, *self.windows}, reverse=True)


class Buffers(Section, frozen=True):
    """[buffers] From a sigma to a buffer for each tier, data-rich first."""

    decimals: Annotated[int, Meta(ge=1, le=15)] = 2
    multipliers: tuple[float, ...] = (1.0, 2.0, 4.0)
    p_star: tuple[float, ...] = (0.45, 0.40, 0.40)
    policy_files: tuple[str, ...] = ()
    sigma_from: SigmaSource = "headline"
    # Which terminal sigma, where pairs give several. Unset, it is biomass, or else the OFL.
    terminal_quantity: Literal["biomass", "ofl", FurtherQuantity] | None = None
    # Whether to lower the ABCs of rising stocks. It is our proposal, and no council's rule.
    rise_discount: bool = False

    def __post_init__(self) -> None:
        for p_star in self.p_star:
            if not 0 < p_star <= 0.5:
                raise InputError(
                    f"p_star is {p_star:g}, but P* must be above 0 and at most 0.5: "
                    "a higher one would put the ABC above the OFL"
                )
        if not self.multipliers or len(self.multipliers) != len(self.p_star):
            raise InputError("multipliers and p_star must each have one value for every tier")
        if not all(0 < multiplier <= 20 for multiplier in self.multipliers):
            raise InputError("multipliers must be above 0 and at most 20")
        if any(poorer < richer for richer, poorer in pairwise(self.multipliers)):
            raise InputError("multipliers must not fall: sigma cannot be lower for a poorer tier")

    def rounded(self, sigma: float) -> float:
        """Sigma as a committee adopts it."""
        return round(float(sigma), self.decimals)


Spr = Annotated[float, Meta(gt=0, lt=1)]


class Projections(Section, frozen=True):
    """[projections] How each assessment of a stock is projected from shared past years."""

    enabled: bool = True
    # Empty gives each stock its oldest assessment's end year, and 5 and 10 years before.
    start_years: tuple[Annotated[int, Meta(ge=0, le=9999)], ...] = ()
    years: Annotated[int, Meta(ge=1, le=200)] = 25
    # One for every stock, or a table of them by stock. Unset, it is the assessments' own.
    spr_target: Spr | dict[str, Spr] | None = None
    fleet_mix: Literal["start_year", "end_year"] = "start_year"
    stochastic: bool = False
    replicates: Annotated[int, Meta(ge=2, le=10_000)] = 100
    seed: Annotated[int, Meta(ge=0)] = 2020

    def __post_init__(self) -> None:
        if len(set(self.start_years)) < len(self.start_years):
            raise InputError("start_years has a year twice")
