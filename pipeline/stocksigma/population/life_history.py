"""A stock's life history, by parameters or by values at age."""

import math
from typing import Annotated, Literal

from msgspec import Meta

from stocksigma.errors import InputError
from stocksigma.sections.base import Section

OLDEST = 300


class Logistic(Section, frozen=True):
    """1 / (1 + exp(-(age - age50) / spread)); a spread of 0 is a knife edge, full from age50."""

    age50: Annotated[
        float,
        Meta(ge=0, le=OLDEST, description="The age at which the proportion is one half, in years"),
    ]
    spread: Annotated[
        float,
        Meta(ge=0, le=OLDEST, description="The logistic's scale, in years; 0 is a knife edge"),
    ]


class Growth(Section, frozen=True):
    """Von Bertalanffy growth in weight: w_inf (1 - exp(-k (age - t0)))^b."""

    k: Annotated[
        float, Meta(gt=0, le=10, description="The von Bertalanffy growth coefficient, per year")
    ]
    t0: Annotated[
        float, Meta(ge=-OLDEST, le=OLDEST, description="The age at zero weight, in years")
    ] = 0.0
    w_inf: Annotated[float, Meta(gt=0, le=1e12, description="The asymptotic weight")] = 1.0
    b: Annotated[
        float, Meta(gt=0, le=10, description="The exponent of the length-weight relationship")
    ] = 3.0


class LifeHistory(Section, frozen=True):
    """A life history, whose ages run from `first_age` to the plus group `max_age`."""

    max_age: Annotated[int, Meta(description="The age of the plus group")]
    m: Annotated[
        float | tuple[float, ...],
        Meta(description="Natural mortality, per year: one value, or one for each age"),
    ]
    weight: Annotated[
        float | tuple[float, ...] | Growth,
        Meta(description="Weight: one value, one for each age, or a von Bertalanffy curve"),
    ]
    maturity: Annotated[
        float | tuple[float, ...] | Logistic,
        Meta(description="The proportion mature: one value, one for each age, or a logistic curve"),
    ]
    selectivity: Annotated[
        float | tuple[float, ...] | Logistic,
        Meta(
            description="The fishery's selectivity: one value, one for each age, or a logistic "
            "curve"
        ),
    ]
    first_age: Annotated[int, Meta(description="The age at which recruits are counted")] = 1
    fishing: Annotated[
        Literal["continuous", "pulse"],
        Meta(
            description="Whether fishing is spread through the year (Baranov), or is a pulse at "
            "its start"
        ),
    ] = "continuous"

    def __post_init__(self) -> None:
        if not 0 <= self.first_age < self.max_age <= OLDEST:
            raise InputError(
                f"ages run from {self.first_age} to {self.max_age}, but there must be at least "
                f"two, between 0 and {OLDEST}. Correct first_age or max_age"
            )
        for name in ("m", "weight", "maturity", "selectivity"):
            self._check(name, self.values(name))
        weight = self.values("weight")
        for name in ("maturity", "selectivity"):
            if not any(w * share > 0 for w, share in zip(weight, self.values(name), strict=True)):
                raise InputError(f"{name} times weight is 0 at every age. Correct one of them")
        if self.first_age == 0 and self.values("maturity")[0] > 0:
            raise InputError("maturity at age 0 must be 0: a year class cannot spawn itself")

    @property
    def ages(self) -> range:
        return range(self.first_age, self.max_age + 1)

    def values(self, name: str) -> tuple[float, ...]:
        """`m`, `weight`, `maturity` or `selectivity` at each of `ages`."""
        given = getattr(self, name)
        if not isinstance(given, Growth | Logistic | int | float):
            return tuple(given)
        return tuple(
            0.0 if name == "maturity" and age == 0 else _at(given, age) for age in self.ages
        )

    def _check(self, name: str, values: tuple[float, ...]) -> None:
        if len(values) != len(self.ages):
            raise InputError(
                f"{name} has {len(values)} values, but ages {self.first_age} to {self.max_age} "
                f"need {len(self.ages)}. Give one for each age"
            )
        for age, value in zip(self.ages, values, strict=True):
            if name == "m":
                allowed, rule = 0 < value <= 10, "a yearly rate above 0 and at most 10"
            elif name == "weight":
                allowed, rule = 0 <= value < math.inf, "finite and not negative"
            else:
                allowed, rule = 0 <= value <= 1, "a proportion from 0 to 1"
            if not allowed:
                raise InputError(f"{name} is {value:g} at age {age}, but must be {rule}")


def _at(curve: Growth | Logistic | float, age: int) -> float:
    if isinstance(curve, Growth):
        return curve.w_inf * (-math.expm1(-curve.k * max(age - curve.t0, 0))) ** curve.b
    if isinstance(curve, Logistic):
        if curve.spread == 0:
            return float(age >= curve.age50)
        # The logistic, in a form that cannot overflow.
        return (1 + math.tanh((age - curve.age50) / (2 * curve.spread))) / 2
    return float(curve)
