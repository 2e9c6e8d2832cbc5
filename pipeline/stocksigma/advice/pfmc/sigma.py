"""Sigma and the buffer as a Pacific Council policy sets them in a year.

Nothing here imports numpy, so that `stocksigma buffer` is quick.
"""

from collections.abc import Sequence
from statistics import geometric_mean
from typing import TYPE_CHECKING, Any, TypeVar

from stocksigma.advice.buffer import buffer
from stocksigma.advice.policies import Growth, Policy
from stocksigma.errors import InputError
from stocksigma.logs import logger

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

log = logger(__name__)

MOST_YEARS = 200
# The last limits that the Council set before the rule for a high M.
_LAST_YEAR_WITHOUT_M = 2026

Years = TypeVar("Years", float, "NDArray[np.float64]")


def grown_sigma(sigma: float, age: Years, rate: float, max_sigma: float) -> Years:
    """sigma (1 + r (age - 1)), capped (Wetzel and Hamel 2023), for one age or an array of them.

    `age` is the year less the assessment year. Growth starts after age 1.
    """
    # Multiplying by a comparison clips both a number and an array.
    grown = sigma * (1 + rate * (age - 1) * (age > 1))
    return grown * (grown <= max_sigma) + max_sigma * (grown > max_sigma)


def growth_rate(growth: Growth, tier: int, m: Sequence[float] = ()) -> float:
    """r for a tier. `m` is natural mortality, by sex where it differs; empty takes M as low."""
    rate = growth.rate[tier - 1]
    if rate == 0 or not m or growth.m_threshold is None or growth.rate_per_m is None:
        return rate
    # PEPtools rounds to three decimals, before both the comparison and the product.
    mean = round(geometric_mean(m) if len(set(m)) > 1 else m[0], 3)
    return growth.rate_per_m * mean if mean > growth.m_threshold else rate


def sigma_in_year(
    policy: Policy, tier: int, sigma: float, age: float, m: Sequence[float] = ()
) -> float:
    """A starting `sigma`, grown as the policy says to an assessment `age` years old."""
    if policy.growth is None:
        return sigma
    return grown_sigma(sigma, age, growth_rate(policy.growth, tier, m), policy.growth.max_sigma)


def predates_m_rule(policy: Policy, tier: int, year: int, age: float, m: Sequence[float]) -> bool:
    """Whether the rule for a high M changes a limit that the Council set without it."""
    if policy.name != "pfmc-2019" or not policy.growth or year > _LAST_YEAR_WITHOUT_M:
        return False
    return age > 1 and growth_rate(policy.growth, tier, m) != policy.growth.rate[tier - 1]


def warn_of_m_rule(where: str) -> None:
    log.warning(
        "A high M makes sigma grow faster for %s. The Council's limits up to %d predate that "
        "rule: to match them, use the policy pfmc-2019-no-m.",
        *(where, _LAST_YEAR_WITHOUT_M),
    )


def policy_buffer(policy: Policy, sigma: float, p_star: float) -> float:
    """The buffer, rounded as the policy says."""
    exact = buffer(sigma, p_star)
    return exact if policy.decimals is None else round(exact, policy.decimals)


def yearly_buffers(
    policy: Policy,
    sigma: float,
    p_star: float,
    assessment_year: int,
    first_year: int,
    last_year: int,
    m: Sequence[float] = (),
    tier: int = 1,
) -> list[dict[str, Any]]:
    """A record a year, as `sigma` grows at the rate of one of the policy's tiers."""
    if not assessment_year <= first_year <= last_year <= assessment_year + MOST_YEARS:
        raise InputError(
            f"The years {first_year} to {last_year} must be in order, and within the "
            f"{MOST_YEARS} years from the assessment in {assessment_year}. Correct them."
        )
    if len(m) > 2 or not all(0 < value <= 5 for value in m):
        raise InputError(
            "Natural mortality must be above 0 and at most 5. Give one value, or one for each sex."
        )
    if policy.growth and sigma > policy.growth.max_sigma:
        log.warning("%s caps sigma at %g, below %g.", policy.name, policy.growth.max_sigma, sigma)
    if policy.growth and policy.growth.m_threshold is not None and not m:
        log.info("No M is given, so it is taken as at most %g.", policy.growth.m_threshold)
    years = range(first_year, last_year + 1)
    if early := [y for y in years if predates_m_rule(policy, tier, y, y - assessment_year, m)]:
        warn_of_m_rule(", ".join(map(str, early)))
    sigmas = [sigma_in_year(policy, tier, sigma, year - assessment_year, m) for year in years]
    return [
        {
            "year": year,
            "policy": policy.name,
            "sigma": grown,
            "p_star": p_star,
            "buffer": policy_buffer(policy, grown, p_star),
        }
        for year, grown in zip(years, sigmas, strict=True)
    ]
