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
    """The limit is the assessed OFL times the buffer for sigma and P* (Ralston et al. 2011)."""

    p_star: Annotated[
        Annotated[float, Meta(gt=0, le=0.5)] | None,
        Meta(
            description="The accepted probability of overfishing, P*. Leave it out with the mafmc "
            "ramp"
        ),
    ] = None
    sigma: Annotated[
        LogSd,
        Meta(
            description="The sigma that the buffer assumes, which may differ from the true one. A "
            "run, or a policy, replaces the default"
        ),
    ] = DEFAULT_SIGMA
    sigma_growth: Annotated[
        float,
        Meta(
            ge=0,
            le=10,
            description="The increase in sigma for each year of the assessment's age, as a share "
            "of its starting value",
        ),
    ] = 0.0
    ramp: Annotated[
        str,
        Meta(
            description="The control rule that lowers the limit at low biomass: none, 40-10, "
            "25-5, mafmc, or one of the policy's own"
        ),
    ] = "none"
    spr_target: Annotated[
        SpawningRatio | None,
        Meta(
            description="The spawning potential ratio (SPR) at which the OFL is set; if not "
            "given, the OFL is at the true F_MSY"
        ),
    ] = None
    spr_from_scenario: Annotated[
        bool, Meta(description="Use the scenario's spr_target, where it has one")
    ] = False
    terms: Annotated[
        Policy | None,
        Meta(description="The contents of the policy that the rule names. They are filled in"),
    ] = None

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
    """The keys by which a p_star rule takes, from a policy, the values that it does not give."""

    policy: Annotated[
        str,
        Meta(
            description="The name of an adopted policy, such as pfmc-2019, that supplies sigma, "
            "its growth and P*"
        ),
    ] = ""
    policy_file: Annotated[
        str, Meta(description="A policy file, in place of an adopted policy")
    ] = ""
    tier: Annotated[
        int, Meta(ge=1, description="The stock's category in that policy, from 1 for data-rich")
    ] = 1

    def __post_init__(self) -> None:
        if bool(self.policy) == bool(self.policy_file):
            raise InputError("give either policy or policy_file")


class NpfmcRule(Section, frozen=True, tag_field="kind", tag="npfmc"):
    """The limit is the maximum permissible ABC of one North Pacific tier."""

    tier: Annotated[Literal[1, 2, 3, 4, 5, 6], Meta(description="The North Pacific Council's tier")]
    sigma: Annotated[LogSd, Meta(description="For tier 1, the log-scale SD of F_MSY")] = (
        DEFAULT_SIGMA
    )
    m: Annotated[
        Mortality | None,
        Meta(
            description="For tier 5, natural mortality per year; the operating model's if not given"
        ),
    ] = None


class DcacRule(Section, frozen=True, tag_field="kind", tag="dcac"):
    """The limit is the depletion-adjusted average catch (MacCall 2007)."""

    c: Annotated[float, Meta(gt=0, le=10, description="F_MSY over natural mortality")]
    delta: Annotated[
        Annotated[float, Meta(ge=0, le=1)] | None,
        Meta(
            description="The decline in biomass during the past catches, as a share of unfished. "
            "If not given, it is taken each year from the assessed depletion"
        ),
    ] = None
    m: Annotated[
        Mortality | None,
        Meta(description="Natural mortality, per year; the operating model's if not given"),
    ] = None


class ClaRule(Cla, frozen=True, tag_field="kind", tag="cla"):
    """The IWC's catch limit algorithm (Cooke 1999), run every `interval` years."""

    interval: Annotated[
        Interval, Meta(description="The years between calculations of the catch limit")
    ] = 5


class NmpRule(Section, frozen=True, tag_field="kind", tag="nmp"):
    """The IWC's New Management Procedure of 1975, which assumes the stock's MSY level.

    It assumes `msy_rate` too, until there are enough surveys to fit that, if it is to be fitted.
    """

    msy_rate: Annotated[
        float,
        Meta(gt=0, le=0.2, description="The assumed MSY over the stock that gives it, per year"),
    ] = 0.04
    fit_msy_rate: Annotated[
        bool, Meta(description="Estimate the MSY rate once there are three surveys")
    ] = True
    msy_level: Annotated[
        float, Meta(ge=0.37, le=0.7, description="The depletion that is assumed to give MSY")
    ] = 0.6
    interval: Annotated[
        Interval, Meta(description="The years between calculations of the catch limit")
    ] = 5


class ConstantRule(Section, frozen=True, tag_field="kind", tag="constant"):
    """The same limit every year: `catch` as a share of K, or `tonnes` of an assessed stock."""

    catch: Annotated[
        Annotated[float, Meta(ge=0, le=100)] | None,
        Meta(
            description="The yearly limit, as a share of the unfished stock (K). Give this or "
            "tonnes"
        ),
    ] = None
    tonnes: Annotated[
        Annotated[float, Meta(ge=0, le=1e12)] | None,
        Meta(description="The yearly limit in tonnes, for an assessed stock"),
    ] = None

    def __post_init__(self) -> None:
        if (self.catch is None) == (self.tonnes is None):
            raise InputError("give either catch, as a share of K, or tonnes")


class PythonRule(Section, frozen=True, tag_field="kind", tag="python"):
    """The limit is returned by a Python function of your own, which is called every year."""

    function: Annotated[
        Any,
        Meta(
            description="The name of a function in function_file or, from Python, the function "
            "itself"
        ),
    ]
    function_file: Annotated[str, Meta(description="The Python file that defines the function")] = (
        ""
    )
    parameters: Annotated[
        dict[str, Any], Meta(description="Keyword arguments for the function")
    ] = {}  # noqa: RUF012 (msgspec copies an empty default)
    source: Annotated[
        str,
        Meta(
            description="The text of function_file, which is filled in so that it reaches workers "
            "and the manifest"
        ),
    ] = ""
    spr_target: Annotated[
        SpawningRatio | None,
        Meta(
            description="The spawning potential ratio (SPR) of the OFL that the function is "
            "given; if not given, the OFL is at the true F_MSY"
        ),
    ] = None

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
