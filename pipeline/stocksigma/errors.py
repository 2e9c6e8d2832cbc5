"""The one error type for the user's mistakes, and the problems that it holds."""

from collections.abc import Sequence
from enum import Enum, auto
from typing import Any, Self

_MOST_PROBLEMS = 20


class Code(Enum):
    """The kinds of problem that the code itself tells apart. Wording is never tested for."""

    # `missing`: the columns that a table lacks. `headers`: those that it has.
    MISSING_COLUMN = auto()
    # A table has years and a column such as "median", and does not say of what. `headers` as above.
    UNNAMED_ESTIMATE = auto()
    # An R file has no table, and no model that can be read. `headers` is empty.
    NO_TABLE = auto()
    # `column`, and `cause`: what is wrong with a value in it, without its place.
    BAD_VALUE = auto()
    # A model's output that is known for one, and cannot be read. `cause`: why not.
    # `is_unsigned`: it lacks the stock and year, as a blank form does.
    UNREADABLE_MODEL = auto()
    # A model's output in which no series is known. `labels`: those that `series` could name.
    NO_SERIES = auto()
    # A report that ends early, or has a table that cannot be parsed. The message names the file.
    DAMAGED_REPORT = auto()
    # A table that a reader knew for one of its kind, and found a mistake in. `reader`: which.
    # `top`: the rows around its header, and none for a page of text.
    BAD_TABLE = auto()
    # A history table has several models for a year, and the settings choose none. Fields as above.
    SEVERAL_MODELS = auto()
    # The inputs do not show which run is whose assessment, and an assessment list would.
    UNDECIDED = auto()

    @classmethod
    def of_models(cls) -> tuple["Code", ...]:
        """The problems of a file that is known for a model's output."""
        return cls.UNREADABLE_MODEL, cls.DAMAGED_REPORT, cls.NO_SERIES


class Problem(str):
    """A message that also carries its kind and its facts."""

    code: Code
    fields: dict[str, Any]

    def __new__(cls, message: str, code: Code, **fields: Any) -> Self:
        problem = super().__new__(cls, message)
        problem.code, problem.fields = code, fields
        return problem

    def __getnewargs__(self) -> tuple[str, Code]:  # type: ignore[override]
        return str(self), self.code


def code_of(problem: str) -> Code | None:
    return problem.code if isinstance(problem, Problem) else None


def fields_of(problem: str) -> dict[str, Any]:
    return problem.fields if isinstance(problem, Problem) else {}


def marked(problems: Sequence[str], code: Code, **fields: Any) -> list[Problem]:
    """With this code and these fields, unless they have their own."""
    return [
        Problem(each, each.code, **fields | each.fields)
        if isinstance(each, Problem)
        else Problem(each, code, **fields)
        for each in problems
    ]


class InputError(ValueError):
    """Bad input or usage. The command line prints it without a traceback and exits with 2.

    Each argument is one problem, and gives the place (file, row or column), the cause and
    what to do. Pass several to report them all at once.
    """

    @property
    def problems(self) -> tuple[str, ...]:
        return tuple(each if isinstance(each, str) else str(each) for each in self.args)

    def is_only(self, code: Code) -> bool:
        """Whether every problem is of this kind."""
        return all(code_of(problem) is code for problem in self.problems)

    def __str__(self) -> str:
        return "\n".join(self.problems)


def in_one_line(problem: str) -> str:
    """Without any lines of configuration, or the sentence that leads to them."""
    first, *rest = problem.splitlines()
    return f"{first.rpartition('. ')[0] or first}." if rest else first


def first_problems(problems: Sequence[str]) -> InputError:
    """An error for a table's rows, which counts those past the first few."""
    more = len(problems) - _MOST_PROBLEMS
    return InputError(*problems[:_MOST_PROBLEMS], *([f"And {more} more."] if more > 0 else []))
