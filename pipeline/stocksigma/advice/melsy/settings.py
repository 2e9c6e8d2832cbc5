"""Settings for F_MELSY."""

from typing import Annotated, Literal

from msgspec import Meta

from stocksigma.errors import InputError
from stocksigma.sections.base import Section

Loss = Literal["log", "linear", "quadratic", "isoelastic"]
Shape = Annotated[float, Meta(ge=0.01, le=1e6)]


class Melsy(Section, frozen=True):
    """[melsy] The F of maximum expected log sustainable yield (Thompson 1992).

    A column of the same name in a stock's table replaces any key but `tier_1`.
    """

    k: Annotated[
        float | None, Meta(description="K'' = 1 / (M (recruitment age - age at zero weight))")
    ] = None
    m: Annotated[float | None, Meta(description="Natural mortality, per year")] = None
    lag: Annotated[
        int | None,
        Meta(description="For data by year: the years from spawners to their recruits"),
    ] = None
    loss: Annotated[
        Loss, Meta(description="The loss, in z = yield / MSY, whose expectation f_melsy minimises")
    ] = "log"
    phi: Annotated[
        float | None,
        Meta(description="The power in the isoelastic loss, (1 - z^phi) / phi; at most 1"),
    ] = None
    q_max: Annotated[
        float | None, Meta(description="An upper limit on the exponent q, below 1")
    ] = None
    q_prior_alpha: Annotated[
        Shape | None, Meta(description="The first parameter of a beta prior on q")
    ] = None
    q_prior_beta: Annotated[Shape | None, Meta(description="The prior's second parameter")] = None
    tier_1: Annotated[
        bool,
        Meta(description="Refuse a stock that lacks the two means of F_MSY that tier 1 needs"),
    ] = False

    def __post_init__(self) -> None:
        if self.m is not None and not 0 < self.m <= 10:
            raise InputError(f"m is {self.m:g}, but it must be above 0 and at most 10. Correct it")
        for name, value, most in (("k", self.k, 1e6), ("lag", self.lag, 100)):
            if value is not None and not 0 <= value <= most:
                raise InputError(
                    f"{name} is {value:g}, but it must be at least 0 and at most {most:,.0f}. "
                    "Correct it"
                )
        if self.phi is not None and not 0 < self.phi <= 1:
            raise InputError(
                f"phi is {self.phi:g}, but it must be above 0 and at most 1. Below 0 the risk of "
                "every F is infinite, and above 1 the loss rewards risk. For 0, choose the log loss"
            )
        if self.q_max is not None and not 0.001 <= self.q_max < 1:
            raise InputError(
                f"q_max is {self.q_max:g}, but it must be at least 0.001 and below 1. Leave it "
                "out for the paper's range of 0 to 1"
            )
