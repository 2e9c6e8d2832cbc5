"""The Pacific Council's 40-10 and 25-5 ramps."""

import re

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stocksigma.advice.policies import Policy, Ramp
from stocksigma.text import fold


def ramp(depletion: ArrayLike, target: float, limit: float) -> NDArray[np.float64]:
    """ACL / ABC = T (D - L) / (D (T - L)): 1 from the target T up, and 0 from the limit L down.

    Depletion D is spawning biomass as a fraction of unfished.
    """
    d = np.clip(np.asarray(depletion, dtype=float), limit, target)
    return np.divide(target * (d - limit), d * (target - limit), out=np.zeros_like(d), where=d != 0)


def named_ramp(policy: Policy, written: str) -> Ramp | None:
    """The policy's ramp of this name, in which 40:10 and 40/10 are 40-10."""
    folded = {fold(name): each for name, each in policy.ramps.items()}
    return policy.ramps.get(written) or folded.get(fold(re.sub(r"\W", "-", written)))
