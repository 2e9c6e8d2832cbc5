"""Settings for the North Pacific tiers."""

from typing import Literal

from stocksigma.errors import InputError
from stocksigma.population.life_history import LifeHistory
from stocksigma.sections.base import Section

NpfmcRules = Literal["current", "amendment-44", "pre-amendment"]


class Npfmc(Section, frozen=True):
    """[npfmc] Which text of the tiers applies, and what is known beyond the table."""

    rules: NpfmcRules | None = None
    alpha: float = 0.05
    f_msy_file: str | None = None
    life_history: dict[str, LifeHistory] = {}  # noqa: RUF012 (msgspec copies an empty default)
    msy_catch: Literal["exploitation-rate", "baranov"] = "exploitation-rate"

    def __post_init__(self) -> None:
        if not 0 <= self.alpha < 1:
            raise InputError(
                f"alpha is {self.alpha:g}, but it must be at least 0 and below 1: it is the "
                "fraction of the reference biomass at which fishing stops"
            )
