"""Settings for PASCL."""

from typing import Annotated, Literal

from msgspec import Meta

from stocksigma.errors import InputError
from stocksigma.sections.base import Section

LogSd = Annotated[float, Meta(ge=0, le=3)]
FishingRate = Annotated[float, Meta(gt=0, le=3)]


class Pascl(Section, frozen=True):
    """[pascl] A column of the same name in a stock's table replaces any key above `years`."""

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
    sigma: Annotated[LogSd | None, Meta(description="The log-scale SD of the stock's size")] = None
    implementation_sigma: Annotated[
        LogSd | None, Meta(description="The log-scale SD of catch over limit; 0 if not given")
    ] = None
    curve: Annotated[
        Literal["beverton-holt", "ricker"] | None,
        Meta(description="The stock-recruit curve; beverton-holt if not given"),
    ] = None
    steepness: Annotated[
        Annotated[float, Meta(gt=0.2, le=20)] | None,
        Meta(description="The curve's steepness; 1 keeps mean recruitment at r0"),
    ] = None
    r0: Annotated[
        Annotated[float, Meta(gt=0, le=1e18)] | None,
        Meta(description="Mean unfished recruits at the youngest age, in the unit of numbers"),
    ] = None
    recruitment_sigma: Annotated[
        LogSd | None, Meta(description="The log-scale SD of recruitment")
    ] = None
    autocorrelation: Annotated[
        Annotated[float, Meta(gt=-1, lt=1)] | None,
        Meta(description="The lag-1 autocorrelation of log recruitment; 0 if not given"),
    ] = None
    first_year: Annotated[
        Annotated[int, Meta(ge=0, le=9999)] | None,
        Meta(description="The year that the numbers start; 1 if not given"),
    ] = None
    years: Annotated[int, Meta(ge=1, le=100, description="The number of years of limits")] = 5
    replicates: Annotated[
        int, Meta(ge=1000, le=200_000, description="The number of replicates")
    ] = 20_000
    seed: Annotated[int, Meta(ge=0, description="The seed of the replicates")] = 2007
    spr_target: Annotated[
        Annotated[float, Meta(gt=0, lt=1)] | None,
        Meta(description="The SPR at the limit on F, such as 0.45; if not given, a report's own"),
    ] = None
    # TOML's keys are text.
    catch: Annotated[
        dict[int | str, float] | None,
        Meta(description="Dead catches that are already set, by year"),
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
        if not all(str(year).isdecimal() for year in self.catch or ()):
            raise InputError("the keys of catch must be years, as in catch = { 2025 = 1200 }")
