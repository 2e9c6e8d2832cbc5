"""What the quadrature is asked for and what it gives, apart from it since it imports numba."""

from dataclasses import dataclass
from typing import NamedTuple

from stocksigma.errors import InputError

# The range of v, the variable of integration, that holds the posterior.
Span = tuple[float, float]


class Limit(NamedTuple):
    """The percentile of the nominal limit, and the probability that the nominal limit is zero."""

    value: float
    p_protected: float
    span: Span


class Collapse(InputError):
    """The data fit only a stock that was all but extinct.

    In a user's table that is most likely a mix of units. In a simulation it is true, and the
    limit is 0.
    """


@dataclass(frozen=True)
class Accuracy:
    """Half the nodes must give the limit within `tolerance`, or its probability within `slack`.

    All the nodes are then some 20 times nearer than that.
    """

    tolerance: float
    slack: float
    first_mu_intervals: int
    first_step: float
    # The tails are cut where the density has fallen by exp(-tail).
    tail: float
    # The share of the limit within which its percentile is solved.
    digits: float


FOR_ADVICE = Accuracy(2e-3, 1e-4, first_mu_intervals=24, first_step=0.2, tail=11.0, digits=1e-9)
FOR_SIMULATION = Accuracy(2e-2, 1e-4, first_mu_intervals=24, first_step=0.27, tail=9.0, digits=1e-4)
