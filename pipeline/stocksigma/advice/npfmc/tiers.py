"""The North Pacific tiers (NMFS 1996, Amendment 44, section 1.2.2): what each needs and gives.

Arguments are numbers or arrays. Each tier gives F_OFL and the highest F_ABC. `status` is
biomass over the tier's reference: B_MSY in tiers 1 and 2, and B40% in tier 3.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from stocksigma.advice.npfmc.settings import Npfmc, NpfmcRules

Values: TypeAlias = float | NDArray[np.float64]
Rates: TypeAlias = tuple[Values, Values]

ALPHA = Npfmc().alpha
# ABC as a fraction of OFL in tiers 5 and 6.
DATA_POOR_RATIO = 0.75


def slope(status: Values, alpha: float = ALPHA) -> Values:
    """(status - alpha) / (1 - alpha) in sub-tier b; 1 in a, above it; 0 in c, below it."""
    return np.clip((status - alpha) / (1 - alpha), 0.0, 1.0)


def sub_tier(status: float, alpha: float = ALPHA) -> str:
    return "a" if status > 1 else "b" if status > alpha else "c"


def tier_1(status: Values, f_arithmetic: Values, f_harmonic: Values, alpha: float = ALPHA) -> Rates:
    """From the arithmetic and harmonic means of the distribution of F_MSY."""
    scale = slope(status, alpha)
    return f_arithmetic * scale, f_harmonic * scale


def tier_2_amendment_44(
    status: Values, f_msy: Values, f30: Values, f40: Values, alpha: float = ALPHA
) -> Rates:
    """F_MSY is the target, and the limit lies above it."""
    scale = slope(status, alpha)
    return f_msy * (f30 / f40) * scale, f_msy * scale


def tier_2_current(
    status: Values, f_msy: Values, f35: Values, f40: Values, alpha: float = ALPHA
) -> Rates:
    """F_MSY is the limit, as it has been since Amendment 56, and the target lies below it."""
    scale = slope(status, alpha)
    return f_msy * scale, f_msy * (f40 / f35) * scale


def tier_3(status: Values, f_limit: Values, f40: Values, alpha: float = ALPHA) -> Rates:
    """`f_limit` is F30% under Amendment 44, and F35% today. Tier 4 is the same with no slope."""
    scale = slope(status, alpha)
    return f_limit * scale, f40 * scale


def tier_5(m: Values) -> Rates:
    return m, DATA_POOR_RATIO * m


def pre_amendment(status: Values, f_msy: Values) -> Rates:
    """The rule before 1997 (section 1.2.1): a line from the origin to F_MSY, and no buffer."""
    f = f_msy * slope(status, alpha=0.0)
    return f, f


def lognormal_means(median: Values, log_sd: Values) -> Rates:
    """The arithmetic and harmonic means of a lognormal (Amendment 44, Appendix B)."""
    half_variance = log_sd**2 / 2
    return median * np.exp(half_variance), median * np.exp(-half_variance)


@dataclass(frozen=True)
class Tier:
    """A tier applies where `needs` are known.

    `rates` is called with the columns in `uses`: between status and alpha, where the tier has a
    `reference` biomass. A tier without `rates` sets catches from the average catch.
    """

    name: str
    uses: tuple[str, ...]
    rates: Callable[..., Rates] | None
    reference: str | None = None
    needs_biomass: bool = True

    @property
    def needs(self) -> tuple[str, ...]:
        biomass = ("biomass",) if self.needs_biomass else ()
        return (*biomass, *filter(None, [self.reference]), *self.uses)


def _as_given(f_ofl: float, max_f_abc: float) -> Rates:
    return f_ofl, max_f_abc


def _no_buffer(f: float) -> Rates:
    return f, f


def _from_origin(status: float, f_msy: float, _alpha: float) -> Rates:
    return pre_amendment(status, f_msy)


def _six_tiers(f_limit: str, tier_2: Callable[..., Rates]) -> tuple[Tier, ...]:
    return (
        Tier("1", ("f_arithmetic", "f_harmonic"), tier_1, reference="b_msy"),
        Tier("2", ("f_msy", f_limit, "f40"), tier_2, reference="b_msy"),
        Tier("3", (f_limit, "f40"), tier_3, reference="b40"),
        Tier("4", (f_limit, "f40"), _as_given),
        Tier("5", ("m",), tier_5),
        Tier("6", ("average_catch",), None, needs_biomass=False),
    )


# Best information first.
LADDERS: dict[NpfmcRules, tuple[Tier, ...]] = {
    "current": _six_tiers("f35", tier_2_current),
    "amendment-44": _six_tiers("f30", tier_2_amendment_44),
    "pre-amendment": (
        Tier("F_MSY", ("f_msy",), _from_origin, reference="b_msy"),
        Tier("F30%", ("f30",), _no_buffer, needs_biomass=False),
        Tier("F30% exploitable", ("f30_exploitable",), _no_buffer, needs_biomass=False),
        Tier("M", ("m",), _no_buffer, needs_biomass=False),
        Tier("average catch", ("average_catch",), None, needs_biomass=False),
    ),
}
