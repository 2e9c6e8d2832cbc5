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

    rule: str
    parameter: str
    values: Annotated[tuple[Number, ...], Meta(min_length=2)]
    scenario: str = ""


class Information(Section, frozen=True):
    """[information] Rules at several precisions of their data (Cooke's Figure 5).

    A survey's `unreported` error is scaled with its stated CV, or stays fixed, as it does if unset.
    """

    rules: Annotated[tuple[str, ...], Meta(min_length=1)]
    cvs: Annotated[tuple[Cv, ...], Meta(min_length=2)] = (0.1, 0.2, 0.4, 0.7, 1.0)
    scenario: str = ""
    unreported: Literal["scaled", "fixed"] | None = None


class Tune(Section, frozen=True):
    """[tune] The value of one parameter, `between` two bounds, that puts a measure on target."""

    rule: str
    parameter: str
    between: tuple[Number, Number]
    measure: MeasureName
    target: Number
    scenario: str = ""

    def __post_init__(self) -> None:
        if self.between[0] >= self.between[1]:
            raise InputError("between must be a lower bound and then a higher one")

    @property
    def name(self) -> str:
        """What the tuned rule is called in the results."""
        return f"{self.rule} (tuned)"


class StudyFile(Section, frozen=True):
    """A study as it is written. Scenarios and rules are checked once their gaps are filled."""

    rules: Annotated[dict[str, Any], Meta(min_length=1)]
    title: str = "Simulation of harvest rules"
    include: tuple[str, ...] = ()
    scenarios: dict[str, Any] = {}  # noqa: RUF012 (msgspec copies an empty default)
    replicates: Annotated[int, Meta(ge=2, le=100_000)] = 100
    years: Annotated[int, Meta(ge=2, le=1000)] = 100
    seed: Annotated[int, Meta(ge=0)] = 1
    trade_off: tuple[TradeOff, ...] = ()
    information: Information | None = None
    tune: Tune | None = None
    published: dict[str, dict[str, dict[MeasureName, Number]]] = {}  # noqa: RUF012
    error_from: ErrorFrom = "headline"
    discount_rate: Annotated[float, Meta(ge=0, le=1)] = 0.03
    # For the scenarios that give none of their own.
    overfished_below: Threshold | None = None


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
