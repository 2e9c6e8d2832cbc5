"""A study: which rules meet which scenarios, and the analyses to make of them."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal

from msgspec import Meta

from stocksigma.errors import InputError
from stocksigma.sections.base import Section
from stocksigma.simulation.operating_model.settings import Cv, Scenario, Threshold
from stocksigma.simulation.performance.names import MeasureName
from stocksigma.simulation.procedures.settings import Rule

# A run's headline sigma and autocorrelation, or the process that is fitted to its revisions.
ErrorFrom = Literal["headline", "revisions"]
Number = Annotated[float, Meta(ge=-1e12, le=1e12)]


class TradeOff(Section, frozen=True):
    """[[trade_off]] A rule at several values of one parameter (Cooke's Figure 4)."""

    rule: Annotated[str, Meta(description="The name of the rule")]
    parameter: Annotated[
        str, Meta(description="The key of the rule that is varied, such as p_star")
    ]
    values: Annotated[tuple[Number, ...], Meta(min_length=2, description="The values to try")]
    scenario: Annotated[
        str, Meta(description="The scenario in which they are tried; the first if not given")
    ] = ""


class Information(Section, frozen=True):
    """[information] Rules at several precisions of their data (Cooke's Figure 5).

    A survey's `unreported` error is scaled with its stated CV, or stays fixed, as it does if unset.
    """

    rules: Annotated[
        tuple[str, ...], Meta(min_length=1, description="The names of the rules to test")
    ]
    cvs: Annotated[
        tuple[Cv, ...],
        Meta(
            min_length=2,
            description="The CVs to try. Each is given to both surveys and assessments",
        ),
    ] = (0.1, 0.2, 0.4, 0.7, 1.0)
    scenario: Annotated[
        str, Meta(description="The scenario in which they are tried; the first if not given")
    ] = ""
    unreported: Annotated[
        Literal["scaled", "fixed"] | None,
        Meta(
            description="Whether a survey's unreported_cv is scaled with its reported CV, or "
            "stays fixed, as it does if this is not given"
        ),
    ] = None


class Tune(Section, frozen=True):
    """[tune] The value of one parameter, `between` two bounds, that puts a measure on target."""

    rule: Annotated[str, Meta(description="The name of the rule")]
    parameter: Annotated[str, Meta(description="The key of the rule that is tuned, such as p_star")]
    between: Annotated[
        tuple[Number, Number], Meta(description="The lowest and the highest value to try")
    ]
    measure: Annotated[
        MeasureName, Meta(description="The performance measure to bring to the target")
    ]
    target: Annotated[Number, Meta(description="The value that the measure should have")]
    scenario: Annotated[
        str, Meta(description="The scenario in which the rule is tuned; the first if not given")
    ] = ""

    def __post_init__(self) -> None:
        if self.between[0] >= self.between[1]:
            raise InputError("between must be a lower bound and then a higher one")

    @property
    def name(self) -> str:
        """What the tuned rule is called in the results."""
        return f"{self.rule} (tuned)"


class StudyFile(Section, frozen=True):
    """A study as it is written. Scenarios and rules are checked once their gaps are filled."""

    rules: Annotated[
        dict[str, Any],
        Meta(
            min_length=1,
            description="The harvest rules to compare, each a table [rules.NAME] with a kind",
        ),
    ]
    title: Annotated[str, Meta(description="The title of the report")] = (
        "Simulation of harvest rules"
    )
    include: Annotated[
        tuple[str, ...],
        Meta(
            description="The library's scenarios to run. A + adds a condition to one, as in "
            "groundfish+die-offs"
        ),
    ] = ()
    scenarios: Annotated[
        dict[str, Any],
        Meta(
            description="The study's own scenarios, each a table [scenarios.NAME]. Its key base "
            "names a scenario to start from"
        ),
    ] = {}  # noqa: RUF012 (msgspec copies an empty default)
    replicates: Annotated[
        int,
        Meta(
            ge=2, le=100_000, description="The number of replicates of each rule in each scenario"
        ),
    ] = 100
    years: Annotated[int, Meta(ge=2, le=1000, description="The number of years of management")] = (
        100
    )
    seed: Annotated[
        int, Meta(ge=0, description="The seed of the random numbers, which are common to all rules")
    ] = 1
    trade_off: Annotated[
        tuple[TradeOff, ...], Meta(description="Rules to run at several values of one parameter")
    ] = ()
    information: Annotated[
        Information | None, Meta(description="Rules to run at several precisions of their data")
    ] = None
    tune: Annotated[
        Tune | None,
        Meta(description="A parameter to tune until a performance measure meets a target"),
    ] = None
    published: Annotated[
        dict[str, dict[str, dict[MeasureName, Number]]],
        Meta(
            description="Published results to show beside the simulated ones, by scenario, rule "
            "and measure"
        ),
    ] = {}  # noqa: RUF012
    error_from: Annotated[
        ErrorFrom,
        Meta(
            description="Which of a run's estimates gives the true assessment error: headline is "
            "the historical-biomass sigma, and revisions is a process fitted to the "
            "revisions of final-year biomass"
        ),
    ] = "headline"
    discount_rate: Annotated[
        float,
        Meta(ge=0, le=1, description="The yearly rate at which discounted catch is discounted"),
    ] = 0.03
    overfished_below: Annotated[
        Threshold | None,
        Meta(
            description="The overfished threshold, as a depletion such as 0.25, for the scenarios "
            "that give none"
        ),
    ] = None


class Library(Section, frozen=True):
    """A packaged file of scenarios, and of conditions to add to them."""

    scenarios: dict[str, Any]


@dataclass(frozen=True)
class RevisionsAtGap:
    """The root mean square revision between assessments `gap` years apart."""

    gap: int
    n: int
    real: float
    simulated: float


@dataclass(frozen=True)
class Study:
    """A study that is ready to run. `error_source` says where sigma came from."""

    title: str
    replicates: int
    years: int
    seed: int
    scenarios: dict[str, Scenario]
    rules: dict[str, Rule]
    trade_off: tuple[TradeOff, ...]
    information: Information | None
    tune: Tune | None
    published: dict[str, dict[str, dict[MeasureName, float]]]
    error_source: str
    discount_rate: float
    revisions: tuple[RevisionsAtGap, ...]
    # The sigma that was fitted to revisions, if that is where the error came from.
    fitted_sigma: float | None
    warnings: tuple[str, ...]
