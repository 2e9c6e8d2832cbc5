"""The one error type for the user's mistakes."""

from collections.abc import Sequence

_MOST_PROBLEMS = 20


class InputError(ValueError):
    """Bad input or usage. The command line prints it without a traceback and exits with 2.

    Each argument is one problem, and gives the place (file, row or column), the cause and
    what to do. Pass several to report them all at once.
    """

    @property
    def problems(self) -> tuple[str, ...]:
        return tuple(str(problem) for problem in self.args)

    def __str__(self) -> str:
        return "\n".join(self.problems)


def first_problems(problems: Sequence[str]) -> InputError:
    """An error for a table's rows, which counts those past the first few."""
    more = len(problems) - _MOST_PROBLEMS
    return InputError(*problems[:_MOST_PROBLEMS], *([f"And {more} more."] if more > 0 else []))
