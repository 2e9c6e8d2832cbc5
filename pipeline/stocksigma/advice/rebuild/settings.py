"""Settings for rebuilding projections."""

from typing import Annotated

from msgspec import Meta

from stocksigma.advice.pascl import settings as of_stock
from stocksigma.errors import InputError
from stocksigma.sections.base import Section

MOST_YEARS = 200


class Rebuild(Section, frozen=True):
    """[rebuild] Rebuilding projections at a constant catch (after Cooke 1999, Figure 1).

    `target`, `years` and `sigma` are required, and so is `probability` unless the catch is given.
    The stock is described as for PASCL, and catches are in the unit of numbers times weight. A
    column of the same name in a stock's table replaces any key listed before `catch`.
    """

    target: Annotated[
        float | None,
        Meta(description="The depletion to reach, as a fraction of unfished, such as 0.4"),
    ] = None
    years: Annotated[
        int | None,
        Meta(
            description="The number of years of catch after which the stock must be at the "
            f"target; at most {MOST_YEARS}"
        ),
    ] = None
    probability: Annotated[
        float | None,
        Meta(description="The required probability of being at the target by then, such as 0.5"),
    ] = None
    constant_catch: Annotated[
        Annotated[float, Meta(ge=0, le=1e30)] | None,
        Meta(description="A yearly catch to project, in place of finding the largest"),
    ] = None
    sigma: of_stock.Sigma = None
    implementation_sigma: of_stock.ImplementationSigma = None
    curve: of_stock.Curve = None
    steepness: of_stock.Steepness = None
    steepness_sd: Annotated[
        of_stock.SteepnessSd | None,
        Meta(description="The SD of a beta distribution of steepness, whose mean is steepness"),
    ] = None
    r0: of_stock.R0 = None
    recruitment_sigma: of_stock.RecruitmentSigma = None
    autocorrelation: of_stock.Autocorrelation = None
    first_year: of_stock.FirstYear = None
    catch: of_stock.Catches = None
    replicates: of_stock.Replicates = of_stock.REPLICATES
    seed: of_stock.Seed = of_stock.SEED

    def __post_init__(self) -> None:
        if self.target is not None and not 0 < self.target <= 1:
            raise InputError(
                f"target is {self.target:g}, but it is a fraction of the unfished stock, above 0 "
                "and at most 1: write 40% as 0.4"
            )
        if self.years is not None and not 1 <= self.years <= MOST_YEARS:
            raise InputError(
                f"years is {self.years}, but it must be from 1 to {MOST_YEARS}. Give the number of "
                "years of catch, not the calendar year"
            )
        if self.probability is not None and not 0 < self.probability < 1:
            raise InputError(
                f"probability is {self.probability:g}, but it must be above 0 and below 1: write "
                "70% as 0.7"
            )
        of_stock.check_stock_keys(self.steepness, self.catch)
