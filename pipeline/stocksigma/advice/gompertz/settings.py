"""Settings for the Gompertz filter."""

from typing import Annotated

from msgspec import Meta

from stocksigma.sections.base import Section

Rate = Annotated[float, Meta(ge=0.001, le=5)]
PriorCv = Annotated[float, Meta(ge=0.001, le=3)]
Scale = Annotated[float, Meta(gt=0, le=1e30)]
ScaleCv = Annotated[float, Meta(ge=0, le=3)]


class Gompertz(Section, frozen=True):
    """[gompertz] Lognormal priors, each by its arithmetic mean and CV, and the attitude to risk."""

    a_mean: Rate | None = None
    a_cv: PriorCv = 1.0
    s_mean: Rate | None = None
    s_cv: PriorCv = 1.0
    prior_correlation: Annotated[float, Meta(ge=-0.95, le=0.95)] = 0.0
    catch_sd: Annotated[float, Meta(ge=0.001, le=5)] = 0.5
    catchability: Scale = 1.0
    catchability_cv: ScaleCv = 0.0
    range: Scale | None = None
    range_cv: ScaleCv = 0.0
    risk_aversion: Annotated[float, Meta(ge=-100, le=100)] = 1.0
    keep_early_catches: bool = False
