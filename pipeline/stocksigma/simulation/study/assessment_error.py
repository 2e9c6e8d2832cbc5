"""The assessment error of a study, and its estimate from real assessments' revisions.

An assessment's log error has a fresh part, with variance F, and a part that persists as an AR(1)
by year, with variance P and autocorrelation rho. Two assessments g years apart then revise each
other with mean square 2 F + 2 P (1 - rho^g).
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import OptimizeResult, minimize

from stocksigma.population.at_age import Array, Values
from stocksigma.sections.sigma import Buffers
from stocksigma.simulation.operating_model.settings import DEFAULT_AUTOCORRELATION, DEFAULT_SIGMA
from stocksigma.simulation.study.settings import ErrorFrom, RevisionsAtGap

# The sigma of projected depletion over that of biomass, 0.192 / 0.200, in five West Coast stocks.
DEFAULT_DEPLETION_RATIO, DEFAULT_RATIO_SOURCE = 0.96, "as in five West Coast stocks"
# In deviance, at the 5% level with one degree of freedom.
_SIGNIFICANT = 3.84
_RALSTON = "the assessments of Ralston et al. 2011"


@dataclass(frozen=True)
class Process:
    """`sigma`^2 is F + P, and `fresh` is F's share of it."""

    sigma: float
    autocorrelation: float
    fresh: float = 0.0

    def revision(self, gap: Values) -> Array:
        """The root mean square revision between assessments this many years apart."""
        shared = (1 - self.fresh) * np.power(self.autocorrelation, gap)
        return np.asarray(self.sigma * np.sqrt(2 * (1 - shared)))


# What `fit` gives on those assessments.
RALSTON_PROCESS = Process(sigma=0.585, autocorrelation=0.861, fresh=0.238)


@dataclass(frozen=True)
class AssessmentError:
    """What scenarios and rules take where they give nothing of their own.

    `tiers` has each category's sigma and P*, and rules assume the first sigma. `warning` is for a
    study that relies on the process.
    """

    process: Process
    source: str
    tiers: tuple[tuple[float, float], ...]
    tiers_source: str = ""
    depletion_ratio: float = 1.0
    ratio_source: str = ""
    revisions: tuple[RevisionsAtGap, ...] = ()
    warning: str = ""
    is_fitted_to_revisions: bool = True

    @property
    def assumed_sigma(self) -> float:
        return self.tiers[0][0]

    @property
    def keys(self) -> dict[str, float]:
        """As a scenario's assessment table."""
        return vars(self.process) | {"depletion_ratio": self.depletion_ratio}

    @property
    def description(self) -> str:
        process = self.process
        text = f"sigma {process.sigma:.3g} and autocorrelation {process.autocorrelation:.3g}"
        if process.fresh >= 0.005:
            text += f", with {process.fresh:.0%} of its variance new in each assessment"
        text += f", from {self.source}"
        if self.ratio_source:
            text += f". Its depletion_ratio is {self.depletion_ratio:.2f}, {self.ratio_source}"
        if self.tiers_source:
            text += (
                f". Rules that give no sigma assume {self.assumed_sigma:.3g}, {self.tiers_source}"
            )
        return text


def default_error(error_from: ErrorFrom) -> AssessmentError:
    """Where no run is named."""
    if error_from == "headline":
        return headline_error(Process(DEFAULT_SIGMA, DEFAULT_AUTOCORRELATION), _RALSTON)
    return AssessmentError(
        RALSTON_PROCESS,
        f"the revisions among {_RALSTON}",
        default_tiers(DEFAULT_SIGMA),
        "as that paper found",
        DEFAULT_DEPLETION_RATIO,
        DEFAULT_RATIO_SOURCE,
    )


def headline_error(
    process: Process,
    source: str,
    remedy: str = 'Put error_from = "revisions" at the top of the study, or give each scenario '
    "its assessment.autocorrelation.",
) -> AssessmentError:
    warning = (
        f"The autocorrelation of {process.autocorrelation:.2f} was measured along one assessment's "
        "series, but is used here between successive assessments. Simulated assessments a year "
        f"apart then differ by {process.revision(1.0):.2f} on the log scale (root mean square), "
        f"where real ones have differed by 0.3 to 0.55. {remedy}"
    )
    return AssessmentError(
        process, source, default_tiers(process.sigma), warning=warning, is_fitted_to_revisions=False
    )


def default_tiers(sigma: float) -> tuple[tuple[float, float], ...]:
    tiers = Buffers()
    return tuple(
        (sigma * times, p) for times, p in zip(tiers.multipliers, tiers.p_star, strict=True)
    )


def fit(gap: Array, n: Array, rms: Array) -> Process:
    """The most likely process for `n` normal revisions with root mean square `rms` at each gap.

    Revisions cannot show an error that outlasts their gaps: a larger and slower one fits about as
    well. So its memory, -1 / ln rho, is at most the mean gap, or the longest where that fits
    significantly better. Sigma is therefore a lower bound.
    """
    mean_square = float(np.average(rms**2, weights=n))
    all_fresh = Process(math.sqrt(mean_square / 2), 0.0, 1.0)
    if len(np.unique(gap)) < 2 or mean_square == 0:
        return all_fresh

    def scaled(autocorrelation: float, fresh: float) -> Process:
        shape = Process(1.0, autocorrelation, fresh).revision(gap)
        return Process(math.sqrt(np.average((rms / shape) ** 2, weights=n)), autocorrelation, fresh)

    def deviance(parameters: Array) -> float:
        return float(2 * n @ np.log(scaled(*parameters).revision(gap)))

    def best(memory: float) -> OptimizeResult:
        slowest = math.exp(-1 / memory)
        # Without a fresh part, two assessments in one year could not differ.
        bounds = [(0.0, slowest), (1e-3, 1.0)]
        starts = [(slowest * part, fresh) for part in (0.3, 1.0) for fresh in (0.1, 0.7)]
        return min((minimize(deviance, it, bounds=bounds) for it in starts), key=lambda it: it.fun)

    short, long = best(np.average(gap, weights=n)), best(gap.max())
    return scaled(*map(float, (long if short.fun - long.fun > _SIGNIFICANT else short).x))
