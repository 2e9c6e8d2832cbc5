"""What identification could not make sure of."""

from collections.abc import Sequence
from dataclasses import dataclass

from stocksigma.errors import Code, Problem
from stocksigma.ingest.identity.runs import NamedRun
from stocksigma.schemas.reading import Guess


@dataclass(frozen=True)
class Doubt:
    """A question that stops the run, a guess that is kept and priced, or a plain warning."""

    message: str
    # The runs that it casts doubt on. `scan` marks none of them as an assessment.
    runs: Sequence[NamedRun] = ()
    stops: bool = False
    # Whether its price is sigma without those runs.
    is_guess: bool = False
    # Whether the guess is which of a year's runs was accepted.
    is_choice: bool = False
    # Or else two stocks, if its price is sigma with them as one.
    joined: tuple[str, str] | None = None

    def as_problem(self) -> str:
        """The user's own word is at fault where it concerns no runs."""
        return Problem(self.message, Code.UNDECIDED) if self.runs else self.message

    def as_guess(self) -> Guess:
        without = frozenset(run.source.name for run in self.runs)
        return Guess(self.message, without if self.is_guess else frozenset(), self.joined)


def question(message: str, runs: Sequence[NamedRun]) -> Doubt:
    return Doubt(message, runs, stops=True)


def guess(message: str, runs: Sequence[NamedRun]) -> Doubt:
    return Doubt(message, runs, is_guess=True)
