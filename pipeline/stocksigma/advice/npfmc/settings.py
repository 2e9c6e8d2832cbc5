"""Settings for the North Pacific tiers."""

from typing import Annotated, Literal

from msgspec import Meta

from stocksigma.errors import InputError
from stocksigma.population.life_history import LifeHistory
from stocksigma.sections.base import Section

NpfmcRules = Literal["current", "amendment-44", "pre-amendment"]
MsyCatch = Literal["exploitation-rate", "baranov"]


class Npfmc(Section, frozen=True):
    """[npfmc] The North Pacific Council's tier system (NMFS 1996, Amendment 44, and as amended).

    `rules` is required. The other keys add what the table of stocks does not hold.
    """

    rules: Annotated[
        NpfmcRules | None, Meta(description="Which version of the tier system applies")
    ] = None
    alpha: Annotated[
        float, Meta(description="The fraction of the reference biomass at which fishing stops")
    ] = 0.05
    f_msy_file: Annotated[
        str | None,
        Meta(
            description="For tier 1: draws (stock, f_msy), or the CSV output of `advise gompertz`, "
            "`melsy` or `pascl --show f_msy`"
        ),
    ] = None
    life_history: Annotated[
        dict[str, LifeHistory],
        Meta(description="A life history for each stock named, from which F_x% and B40% follow"),
    ] = {}  # noqa: RUF012 (msgspec copies an empty default)
    msy_catch: Annotated[
        MsyCatch,
        Meta(
            description="The catch in tiers 1 and 2: the rate times exploitable_biomass, as the "
            "assessments have it, or Baranov's equation, for an instantaneous F_MSY"
        ),
    ] = "exploitation-rate"

    def __post_init__(self) -> None:
        if not 0 <= self.alpha < 1:
            raise InputError(
                f"alpha is {self.alpha:g}, but it must be at least 0 and below 1: it is the "
                "fraction of the reference biomass at which fishing stops"
            )
