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
    """[cla] The tuning parameters. The defaults are the IWC's tuning of 2001."""

    percentile: float = 0.402
    mu_min: Productivity = 0.0
    mu_max: Productivity = 0.05
    depletion_min: Share = 0.0
    depletion_max: Share = 1.0
    bias_min: Bias = 0.0
    bias_max: Bias = 5 / 3
    likelihood_weight: Annotated[float, Meta(gt=0, le=1)] = 1 / 16
    slope: Annotated[float, Meta(gt=0, le=100)] = 3.0
    protection_level: Annotated[float, Meta(ge=0, lt=1)] = 0.54
    phase_out_after: Annotated[int, Meta(ge=0)] = 8
    phase_out_rate: Share = 0.2
    log_correlation: Annotated[float, Meta(gt=-1, lt=1)] = 0.0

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
