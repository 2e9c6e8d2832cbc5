"""The harvest rules that can be simulated, [rules.NAME], and what each aims at and reads."""

from typing import Annotated, Any, Literal, TypeAlias

from msgspec import Meta

from stocksigma.advice.cla.settings import Cla
from stocksigma.advice.policies import Policy
from stocksigma.errors import InputError
from stocksigma.sections.base import Section
from stocksigma.simulation.operating_model.settings import (
    DEFAULT_SIGMA,
    Interval,
    LogSd,
    Scenario,
    SpawningRatio,
)

Mortality = Annotated[float, Meta(gt=0, le=10)]

# The SPR at which the North Pacific's tiers 3 and 4 set the OFL.
NORTH_PACIFIC_LIMIT = 0.35


class PStarRule(Section, frozen=True, tag_field="kind", tag="p_star"):
    """The assessed OFL times the buffer. `sigma` is what the council assumes, right or wrong.

    The OFL is at `spr_target`, or else at the true F_MSY. With `spr_from_scenario`, a scenario's
    own `spr_target` comes first. The loader fills `terms` from the policy that the rule names.
    """

    p_star: Annotated[float, Meta(gt=0, le=0.5)] | None = None
    sigma: LogSd = DEFAULT_SIGMA
    sigma_growth: Annotated[float, Meta(ge=0, le=10)] = 0.0
    ramp: str = "none"
    spr_target: SpawningRatio | None = None
    spr_from_scenario: bool = False
    terms: Policy | None = None

    def __post_init__(self) -> None:
        ramps = ("none", "40-10", "25-5", "mafmc", *(self.terms.ramps if self.terms else ()))
        if self.ramp not in ramps:
            raise InputError(
                f"there is no ramp '{self.ramp}'; choose from {', '.join(dict.fromkeys(ramps))}"
            )
        if self.ramp == "mafmc" and self.p_star is not None:
            raise InputError("the mafmc ramp sets P* from biomass. Leave p_star out")
        if self.ramp != "mafmc" and self.p_star is None:
            raise InputError("give p_star, such as 0.45")


class PolicyKeys(Section, frozen=True):
    """The keys by which a p_star rule takes, from a tier of a policy, what it does not give."""

    policy: str = ""
    policy_file: str = ""
    tier: Annotated[int, Meta(ge=1)] = 1

    def __post_init__(self) -> None:
        if bool(self.policy) == bool(self.policy_file):
            raise InputError("give either policy or policy_file")


class NpfmcRule(Section, frozen=True, tag_field="kind", tag="npfmc"):
    """A North Pacific tier's highest ABC. `sigma` is tier 1's log SD of F_MSY; `m` is tier 5's."""

    tier: Literal[1, 2, 3, 4, 5, 6]
    sigma: LogSd = DEFAULT_SIGMA
    m: Mortality | None = None


class DcacRule(Section, frozen=True, tag_field="kind", tag="dcac"):
    """DCAC: set once from a stated `delta`, or else each year from the assessed depletion."""

    c: Annotated[float, Meta(gt=0, le=10)]
    delta: Annotated[float, Meta(ge=0, le=1)] | None = None
    m: Mortality | None = None


class ClaRule(Cla, frozen=True, tag_field="kind", tag="cla"):
    """The catch limit algorithm, run every `interval` years."""

    interval: Interval = 5


class NmpRule(Section, frozen=True, tag_field="kind", tag="nmp"):
    """The IWC's New Management Procedure of 1975, which assumes the stock's MSY level.

    It assumes `msy_rate` too, until there are enough surveys to fit that, if it is to be fitted.
    """

    msy_rate: Annotated[float, Meta(gt=0, le=0.2)] = 0.04
    fit_msy_rate: bool = True
    msy_level: Annotated[float, Meta(ge=0.37, le=0.7)] = 0.6
    interval: Interval = 5


class ConstantRule(Section, frozen=True, tag_field="kind", tag="constant"):
    """The same limit every year: `catch` as a share of K, or `tonnes` of an assessed stock."""

    catch: Annotated[float, Meta(ge=0, le=100)] | None = None
    tonnes: Annotated[float, Meta(ge=0, le=1e12)] | None = None

    def __post_init__(self) -> None:
        if (self.catch is None) == (self.tonnes is None):
            raise InputError("give either catch, as a share of K, or tonnes")


class PythonRule(Section, frozen=True, tag_field="kind", tag="python"):
    """A user's function: a name in `function_file`, or, from Python, the function itself.

    The loader fills `source`, so that the rule travels to workers and into the manifest.
    """

    function: Any
    function_file: str = ""
    parameters: dict[str, Any] = {}  # noqa: RUF012 (msgspec copies an empty default)
    source: str = ""
    spr_target: SpawningRatio | None = None

    def __post_init__(self) -> None:
        if not callable(self.function) and not (
            isinstance(self.function, str) and self.function_file
        ):
            raise InputError("give function_file, and in function the name of a function in it")


Rule: TypeAlias = PStarRule | NpfmcRule | DcacRule | ClaRule | NmpRule | ConstantRule | PythonRule


def proxy(rule: Rule, scenario: Scenario) -> float | None:
    """The spawning potential ratio at which the rule sets its OFL, if it has one."""
    if isinstance(rule, PStarRule) and rule.spr_from_scenario and scenario.spr_target:
        return scenario.spr_target
    if isinstance(rule, NpfmcRule) and rule.tier in (3, 4):
        return NORTH_PACIFIC_LIMIT
    return rule.spr_target if isinstance(rule, PStarRule | PythonRule) else None


def reads_assessments(rule: Rule) -> bool:
    """Whether its limits can depend on the assessments' errors."""
    if isinstance(rule, NpfmcRule):
        return rule.tier != 6
    if isinstance(rule, DcacRule):
        return rule.delta is None
    return isinstance(rule, PStarRule | PythonRule)


def reads_surveys(rule: Rule) -> bool:
    return isinstance(rule, ClaRule | NmpRule | PythonRule)


def needs_catch_history(rule: Rule) -> bool:
    return isinstance(rule, DcacRule | ClaRule | NmpRule) or (
        isinstance(rule, NpfmcRule) and rule.tier == 6
    )
