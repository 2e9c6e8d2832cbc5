"""Settings for the catch limit algorithm."""

from typing import Annotated

from msgspec import Meta

from stocksigma.errors import InputError
from stocksigma.sections.base import Section

# Growth r per unit of productivity mu, as the IWC's program has it.
GROWTH_PER_MU = 1.4184

Share = Annotated[float, Meta(ge=0, le=1)]
# Above 0.35, r passes 0.5 and the model overshoots K, so depletion no longer determines K.
Productivity = Annotated[float, Meta(ge=0, le=0.35)]
Bias = Annotated[float, Meta(ge=0, le=100)]


class Cla(Section, frozen=True):
    """[cla] The tuning parameters of the IWC's catch limit algorithm (Cooke 1999).

    The defaults are the IWC's tuning of 2001. Productivity is per year, and depletion is a
    fraction of the unfished stock.
    """

    percentile: Annotated[
        float, Meta(description="The percentile of the nominal limit that is the catch limit")
    ] = 0.402
    mu_min: Annotated[
        Productivity, Meta(description="The least productivity mu in its uniform prior")
    ] = 0.0
    mu_max: Annotated[Productivity, Meta(description="The greatest productivity mu")] = 0.05
    depletion_min: Annotated[Share, Meta(description="The least final depletion in its prior")] = (
        0.0
    )
    depletion_max: Annotated[Share, Meta(description="The greatest final depletion")] = 1.0
    bias_min: Annotated[Bias, Meta(description="The least survey bias in its uniform prior")] = 0.0
    bias_max: Annotated[Bias, Meta(description="The greatest survey bias")] = 5 / 3
    likelihood_weight: Annotated[
        float, Meta(gt=0, le=1, description="The power to which the likelihood is raised")
    ] = 1 / 16
    slope: Annotated[
        float,
        Meta(
            gt=0,
            le=100,
            description="The nominal limit is slope x mu x (depletion - protection_level) x stock",
        ),
    ] = 3.0
    protection_level: Annotated[
        float, Meta(ge=0, lt=1, description="The depletion below which the nominal limit is 0")
    ] = 0.54
    phase_out_after: Annotated[
        int, Meta(ge=0, description="Years without a survey after which the limit is phased out")
    ] = 8
    phase_out_rate: Annotated[
        Share, Meta(description="The share of the limit taken off for each further year")
    ] = 0.2
    log_correlation: Annotated[
        float,
        Meta(gt=-1, lt=1, description="The correlation between any two log estimates of a series"),
    ] = 0.0

    def __post_init__(self) -> None:
        if not 0.001 <= self.percentile <= 0.999:
            raise InputError(
                f"percentile is {self.percentile:g}, but must be a probability from 0.001 to "
                "0.999: write 40.2% as 0.402"
            )
        if self.mu_min > self.mu_max or self.mu_max == 0:
            raise InputError("mu_max must be above 0, and at least mu_min")
        if self.bias_min > self.bias_max or self.bias_max == 0:
            raise InputError("bias_max must be above 0, and at least bias_min")
        if self.depletion_min >= self.depletion_max:
            raise InputError("depletion_max must be above depletion_min")
