"""Settings for PASCL."""

from typing import Annotated, Literal

from msgspec import Meta

from stocksigma.errors import InputError
from stocksigma.sections.base import Section

LogSd = Annotated[float, Meta(ge=0, le=3)]
FishingRate = Annotated[float, Meta(gt=0, le=3)]


class Pascl(Section, frozen=True):
    """[pascl] A column of the same name in a stock's table replaces any key above `years`."""

    p_star: float | None = None
    f_lim: FishingRate | tuple[FishingRate, ...] | None = None
    f_lim_sigma: LogSd | None = None
    sigma: LogSd | None = None
    implementation_sigma: LogSd | None = None
    curve: Literal["beverton-holt", "ricker"] | None = None
    steepness: Annotated[float, Meta(gt=0.2, le=20)] | None = None
    r0: Annotated[float, Meta(gt=0, le=1e18)] | None = None
    recruitment_sigma: LogSd | None = None
    autocorrelation: Annotated[float, Meta(gt=-1, lt=1)] | None = None
    first_year: Annotated[int, Meta(ge=0, le=9999)] | None = None
    years: Annotated[int, Meta(ge=1, le=100)] = 5
    replicates: Annotated[int, Meta(ge=1000, le=200_000)] = 20_000
    seed: Annotated[int, Meta(ge=0)] = 2007
    spr_target: Annotated[float, Meta(gt=0, lt=1)] | None = None
    # Catches that are already set, by year. TOML's keys are text.
    catch: dict[int | str, float] | None = None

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
