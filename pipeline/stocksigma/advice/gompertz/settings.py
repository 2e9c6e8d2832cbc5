"""Settings for the Gompertz filter."""

from typing import Annotated

from msgspec import Meta

from stocksigma.sections.base import Section

Rate = Annotated[float, Meta(ge=0.001, le=5)]
PriorCv = Annotated[float, Meta(ge=0.001, le=3)]
Scale = Annotated[float, Meta(gt=0, le=1e30)]
ScaleCv = Annotated[float, Meta(ge=0, le=3)]


class Gompertz(Section, frozen=True):
    """[gompertz] The priors of Thompson's Gompertz filter (NMFS 1996, Amendment 44, Appendix B).

    Each prior is lognormal, and is given by its arithmetic mean and its CV. The growth rate a is
    per year, and is also F_MSY. The other keys set the attitude to risk, and the projection.
    """

    a_mean: Annotated[
        Rate | None,
        Meta(
            description="The prior mean of growth rate a, such as natural mortality; if not "
            "given, the paper's 0.2 for flathead sole"
        ),
    ] = None
    a_cv: Annotated[PriorCv, Meta(description="The prior CV of a")] = 1.0
    s_mean: Annotated[
        Rate | None,
        Meta(
            description="The prior mean of process error scale s; if not given, the one at which "
            "biomass has a CV of 1"
        ),
    ] = None
    s_cv: Annotated[PriorCv, Meta(description="The prior CV of s")] = 1.0
    prior_correlation: Annotated[
        float, Meta(ge=-0.95, le=0.95, description="The prior correlation of ln a and ln s")
    ] = 0.0
    catch_sd: Annotated[
        float,
        Meta(ge=0.001, le=5, description="The SD of ln catch about a constant rate times biomass"),
    ] = 0.5
    catchability: Annotated[Scale, Meta(description="The mean of the survey's bias q")] = 1.0
    catchability_cv: Annotated[ScaleCv, Meta(description="The CV of q")] = 0.0
    range: Annotated[
        Scale | None,
        Meta(
            description="The mean range r: survey x r is biomass in the catch's unit; 1 if not "
            "given"
        ),
    ] = None
    range_cv: Annotated[ScaleCv, Meta(description="The CV of r")] = 0.0
    risk_aversion: Annotated[
        float,
        Meta(ge=-100, le=100, description="Relative risk aversion for f_optimal; 0 is neutral"),
    ] = 1.0
    keep_early_catches: Annotated[
        bool, Meta(description="Use the catches from before the first survey")
    ] = False
    rate: Annotated[
        Annotated[float, Meta(ge=0, le=10)] | None,
        Meta(description="The projection's fishing rate, per year; f_harmonic if not given"),
    ] = None
    years: Annotated[int, Meta(ge=1, le=1000, description="The number of years projected")] = 20
