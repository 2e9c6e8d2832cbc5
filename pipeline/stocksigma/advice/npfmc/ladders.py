"""Each text of the North Pacific rule as a ladder: what a tier needs, and what it gives."""

from collections.abc import Callable
from dataclasses import dataclass

from stocksigma.advice.npfmc import tiers as tiers
from stocksigma.settings.npfmc import NpfmcRules


@dataclass(frozen=True)
class Tier:
    """A tier applies where `needs` are known.

    `rates` is called with the columns in `uses`: between status and alpha, where the tier has a
    `reference` biomass. A tier without `rates` sets catches from the average catch.
    """

    name: str
    uses: tuple[str, ...]
    rates: Callable[..., tiers.Rates] | None
    reference: str | None = None
    needs_biomass: bool = True

    @property
    def needs(self) -> tuple[str, ...]:
        biomass = ("biomass",) if self.needs_biomass else ()
        return (*biomass, *filter(None, [self.reference]), *self.uses)


def _as_given(f_ofl: float, max_f_abc: float) -> tiers.Rates:
    return f_ofl, max_f_abc


def _no_buffer(f: float) -> tiers.Rates:
    return f, f


def _from_origin(status: float, f_msy: float, _alpha: float) -> tiers.Rates:
    return tiers.pre_amendment(status, f_msy)


def _six_tiers(f_limit: str, tier_2: Callable[..., tiers.Rates]) -> tuple[Tier, ...]:
    return (
        Tier("1", ("f_arithmetic", "f_harmonic"), tiers.tier_1, reference="b_msy"),
        Tier("2", ("f_msy", f_limit, "f40"), tier_2, reference="b_msy"),
        Tier("3", (f_limit, "f40"), tiers.tier_3, reference="b40"),
        Tier("4", (f_limit, "f40"), _as_given),
        Tier("5", ("m",), tiers.tier_5),
        Tier("6", ("average_catch",), None, needs_biomass=False),
    )


# Best information first.
LADDERS: dict[NpfmcRules, tuple[Tier, ...]] = {
    "current": _six_tiers("f35", tiers.tier_2_current),
    "amendment-44": _six_tiers("f30", tiers.tier_2_amendment_44),
    "pre-amendment": (
        Tier("F_MSY", ("f_msy",), _from_origin, reference="b_msy"),
        Tier("F30%", ("f30",), _no_buffer, needs_biomass=False),
        Tier("F30% exploitable", ("f30_exploitable",), _no_buffer, needs_biomass=False),
        Tier("M", ("m",), _no_buffer, needs_biomass=False),
        Tier("average catch", ("average_catch",), None, needs_biomass=False),
    ),
}
