"""Settings for PASCL."""

from typing import Annotated, Literal

from msgspec import Meta

from stocksigma.errors import InputError
from stocksigma.sections.base import Section

REPLICATES, SEED = 20_000, 2007

LogSd = Annotated[float, Meta(ge=0, le=3)]
FishingRate = Annotated[float, Meta(gt=0, le=3)]
SteepnessSd = Annotated[float, Meta(ge=0, le=0.4)]
_Steepness = Annotated[float, Meta(gt=0.2, le=20)]

# The keys that describe the stock, which rebuilding projections have too.
Sigma = Annotated[LogSd | None, Meta(description="The log-scale SD of the stock's size")]
ImplementationSigma = Annotated[
    LogSd | None,
    Meta(description="Implementation error: the log-scale SD of catch / limit; 0 if not given"),
]
Curve = Annotated[
    Literal["beverton-holt", "ricker"] | None,
    Meta(description="The stock-recruit curve; beverton-holt if not given"),
]
Steepness = Annotated[
    _Steepness | tuple[_Steepness, ...] | None,
    Meta(
        description="The curve's steepness; 1 keeps mean recruitment at r0. In the settings it "
        "may be a list of draws"
    ),
]
R0 = Annotated[
    Annotated[float, Meta(gt=0, le=1e18)] | None,
    Meta(description="Mean unfished recruits at the youngest age, in the unit of numbers"),
]
RecruitmentSigma = Annotated[LogSd | None, Meta(description="The log-scale SD of recruitment")]
Autocorrelation = Annotated[
    Annotated[float, Meta(gt=-1, lt=1)] | None,
    Meta(description="The lag-1 autocorrelation of log recruitment; 0 if not given"),
]
FirstYear = Annotated[
    Annotated[int, Meta(ge=0, le=9999)] | None,
    Meta(description="The year of the starting numbers at age; 1 if not given"),
]
Replicates = Annotated[int, Meta(ge=1000, le=200_000, description="The number of replicates")]
Seed = Annotated[int, Meta(ge=0, description="The seed of the replicates")]
# TOML's keys are text.
Catches = Annotated[
    dict[int | str, float] | None, Meta(description="Dead catches that are already set, by year")
]


class Pascl(Section, frozen=True):
    """[pascl] The probability-based approach to catch limits (Shertzer, Prager and Williams 2007).

    `p_star` and `sigma` are required. A table of numbers at age also needs `steepness`, `r0`,
    `recruitment_sigma`, and one of `f_lim`, `spr_target` and `steepness_sd`, which a Stock
    Synthesis report supplies itself. F is per year, and catches are in the unit of numbers times
    weight. A column of the same name replaces `steepness_sd`, and any key listed before `years`.
    """

    p_star: Annotated[
        float | None, Meta(description="The accepted yearly risk of overfishing, at most 0.5")
    ] = None
    f_lim: Annotated[
        FishingRate | tuple[FishingRate, ...] | None,
        Meta(
            description="The limit on F at a selectivity of 1, or its median; not a report's "
            "annF. In the settings it may be a list of draws"
        ),
    ] = None
    f_lim_sigma: Annotated[
        LogSd | None, Meta(description="The log-scale SD of the limit on F; 0 if not given")
    ] = None
    sigma: Sigma = None
    implementation_sigma: ImplementationSigma = None
    curve: Curve = None
    steepness: Steepness = None
    r0: R0 = None
    recruitment_sigma: RecruitmentSigma = None
    autocorrelation: Autocorrelation = None
    first_year: FirstYear = None
    years: Annotated[int, Meta(ge=1, le=100, description="The number of years of limits")] = 5
    replicates: Replicates = REPLICATES
    seed: Seed = SEED
    spr_target: Annotated[
        Annotated[float, Meta(gt=0, lt=1)] | None,
        Meta(description="The SPR at the limit on F, such as 0.45; if not given, a report's own"),
    ] = None
    catch: Catches = None
    steepness_sd: Annotated[
        SteepnessSd | None,
        Meta(
            description="The SD of a beta distribution of steepness, whose mean is steepness. "
            "The limit on F is then each replicate's own F_MSY"
        ),
    ] = None

    def __post_init__(self) -> None:
        if self.p_star is not None and not 0 < self.p_star <= 0.5:
            raise InputError(
                f"p_star is {self.p_star:g}, but P* must be above 0 and at most 0.5: "
                "a higher one would make overfishing more likely than not"
            )
        if isinstance(self.f_lim, tuple) and not self.f_lim:
            raise InputError("f_lim is an empty list. Give one value, or its draws")
        if self.f_lim is not None and self.spr_target is not None:
            raise InputError("give f_lim or spr_target, not both: each sets the limit on F")
        check_stock_keys(self.steepness, self.catch)


def check_stock_keys(steepness: Steepness, catch: Catches) -> None:
    if isinstance(steepness, tuple) and not steepness:
        raise InputError("steepness is an empty list. Give one value, or its draws")
    if not all(str(year).isdecimal() for year in catch or ()):
        raise InputError("the keys of catch must be years, as in catch = { 2025 = 1200 }")
