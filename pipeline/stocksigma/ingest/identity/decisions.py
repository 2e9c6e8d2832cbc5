"""A decision is a value, where it came from, and the rule that gave it.

Each question has one list of rules. A rule is a function that answers or gives None, and the
first answer wins. Its name is recorded in `identities`, and its docstring is in the manual.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any, Generic, TypeVar

from stocksigma.schemas.reading import Origin

T = TypeVar("T")
D = TypeVar("D", bound="Decision[Any]")


@dataclass(frozen=True)
class Decision(Generic[T]):
    value: T
    origin: Origin
    # For people to read, such as: folder 'cod'.
    detail: str = ""
    rule: str = ""

    @property
    def is_users(self) -> bool:
        return self.origin in (Origin.LIST, Origin.CONFIGURATION)

    @property
    def is_assumed(self) -> bool:
        return self.origin is Origin.ASSUMED

    @property
    def described(self) -> str:
        return f"assumed: {self.detail}" if self.is_assumed and self.detail else self.detail


def first_answer(rules: Iterable[Callable[..., D | None]], *question: Any) -> D | None:
    """An answer that came from a further list of rules keeps the name of that rule."""
    for rule in rules:
        if (answer := rule(*question)) is not None:
            return replace(answer, rule=answer.rule or rule.__name__)
    return None


def decide(rules: Iterable[Callable[..., D | None]], *question: Any) -> D:
    """The first answer, from a list whose last rule always gives one."""
    answer = first_answer(rules, *question)
    assert answer is not None
    return answer
