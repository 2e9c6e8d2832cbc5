"""The harvest rules that can be simulated: [rules.NAME], told apart by `kind`."""

from typing import Annotated, Any, Literal, TypeAlias

from msgspec import Meta

from stocksigma.errors import InputError
from stocksigma.settings.cla import Cla
from stocksigma.settings.section import Section
from stocksigma.settings.simulation_scenario import DEFAULT_SIGMA, Interval, LogSd

Mortality = Annotated[float, Meta(gt=0, le=10)]


class PStarRule(Section, frozen=True, tag_field="kind", tag="p_star"):
    """The assessed OFL times the buffer. `sigma` is what the council assumes, right or wrong."""

    p_star: Annotated[float, Meta(gt=0, le=0.5)] | None = None
    sigma: LogSd = DEFAULT_SIGMA
    sigma_growth: Annotated[float, Meta(ge=0, le=10)] = 0.0
    ramp: Literal["none", "40-10", "25-5", "mafmc"] = "none"

    def __post_init__(self) -> None:
        if self.ramp == "mafmc" and self.p_star is not None:
            raise InputError("the mafmc ramp sets P* from biomass. Leave p_star out")
        if self.ramp != "mafmc" and self.p_star is None:
            raise InputError("give p_star, such as 0.45")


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


class ConstantRule(Section, frozen=True, tag_field="kind", tag="constant"):
    """The same limit every year, as a share of K."""

    catch: Annotated[float, Meta(ge=0, le=100)]


class PythonRule(Section, frozen=True, tag_field="kind", tag="python"):
    """A user's function: a name in `function_file`, or, from Python, the function itself.

    The loader fills `source`, so that the rule travels to workers and into the manifest.
    """

    function: Any
    function_file: str = ""
    parameters: dict[str, Any] = {}  # noqa: RUF012 (msgspec copies an empty default)
    source: str = ""

    def __post_init__(self) -> None:
        if not callable(self.function) and not (
            isinstance(self.function, str) and self.function_file
        ):
            raise InputError("give function_file, and in function the name of a function in it")


Rule: TypeAlias = PStarRule | NpfmcRule | DcacRule | ClaRule | ConstantRule | PythonRule
