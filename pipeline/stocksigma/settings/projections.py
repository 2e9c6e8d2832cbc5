"""Settings for sigma from projected overfishing limits."""

from typing import Annotated, Literal

from msgspec import Meta

from stocksigma.errors import InputError
from stocksigma.settings.section import Section

Spr = Annotated[float, Meta(gt=0, lt=1)]


class Projections(Section, frozen=True):
    """[projections] How each assessment of a stock is projected from shared past years."""

    enabled: bool = True
    # Empty gives each stock its oldest assessment's end year, and 5 and 10 years before.
    start_years: tuple[Annotated[int, Meta(ge=0, le=9999)], ...] = ()
    years: Annotated[int, Meta(ge=1, le=200)] = 25
    # One for every stock, or a table of them by stock. Unset, it is the assessments' own.
    spr_target: Spr | dict[str, Spr] | None = None
    fleet_mix: Literal["start_year", "end_year"] = "start_year"
    stochastic: bool = False
    replicates: Annotated[int, Meta(ge=2, le=10_000)] = 100
    seed: Annotated[int, Meta(ge=0)] = 2020

    def __post_init__(self) -> None:
        if len(set(self.start_years)) < len(self.start_years):
            raise InputError("start_years has a year twice")
