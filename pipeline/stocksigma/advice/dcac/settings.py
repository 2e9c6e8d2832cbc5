"""Settings for depletion-adjusted average catch."""

from typing import Annotated

from msgspec import Meta

from stocksigma.errors import InputError
from stocksigma.sections.base import Section


class Dcac(Section, frozen=True):
    """[dcac] The parameters of depletion-adjusted average catch (MacCall 2007).

    `m`, `delta` and `c` are required, here or as columns of the table. A column gives each stock
    its own value. Giving any SD adds Monte Carlo percentiles of the yield.
    """

    m: Annotated[float | None, Meta(description="Natural mortality, per year")] = None
    delta: Annotated[
        float | None,
        Meta(description="The fall in biomass over the series, as a fraction of unfished"),
    ] = None
    c: Annotated[float | None, Meta(description="F_MSY / M; MacCall uses 0.5")] = None
    b_over_bmsy: Annotated[
        float | None,
        Meta(description="Current biomass over B_MSY, which adds the low-biomass adjustment"),
    ] = None
    m_log_sd: Annotated[float | None, Meta(description="The SD of ln M")] = None
    c_log_sd: Annotated[float | None, Meta(description="The SD of ln c")] = None
    delta_sd: Annotated[float | None, Meta(description="The SD of DELTA")] = None
    draws: Annotated[int, Meta(description="The number of random draws")] = 100_000
    seed: Annotated[int, Meta(description="The seed of the draws")] = 2007

    def __post_init__(self) -> None:
        for name, meaning in (("m", "natural mortality a year"), ("c", "F_MSY / M")):
            value = getattr(self, name)
            if value is not None and not 0 < value <= 5:
                raise InputError(
                    f"{name} is {value:g}, but {meaning} must be above 0 and at most 5"
                )
        for name, meaning, low, high in (
            ("delta", "the fall in biomass, as a fraction of unfished,", -1, 1),
            ("b_over_bmsy", "B / B_MSY, as a ratio,", 0, 10),
            ("m_log_sd", "the SD of ln M", 0, 2),
            ("c_log_sd", "the SD of ln c", 0, 2),
            ("delta_sd", "the SD of DELTA", 0, 1),
            ("draws", "the number of draws", 100, 10_000_000),
            ("seed", "a seed", 0, 2**63 - 1),
        ):
            value = getattr(self, name)
            if value is not None and not low <= value <= high:
                raise InputError(f"{name} is {value}, but {meaning} must be from {low} to {high}")
