"""What WHAM and SAM share: TMB's report of derived quantities and their standard errors."""

import numpy as np

from stocksigma.ingest.containers.r.objects import RObject
from stocksigma.ingest.formats.models.estimates import Numbers


def reported(sdrep: RObject, name: str) -> tuple[Numbers, Numbers]:
    """A quantity's estimates and standard errors, from an sdreport or the summary of one."""
    if sdrep["value"]:
        names, values, sd = sdrep["value"].names, sdrep["value"].numbers(), sdrep["sd"].numbers()
    elif sdrep.matrix().shape[1] == 2:
        names, (values, sd) = sdrep.dimnames(0), sdrep.matrix().T
    else:
        return np.empty(0), np.empty(0)
    if len(names) != len(values):
        return np.empty(0), np.empty(0)
    chosen = np.array([label == name for label in names], bool)
    return values[chosen], sd[chosen] if len(sd) == len(values) else values[chosen] * np.nan


def exp(logs: Numbers) -> Numbers:
    with np.errstate(over="ignore"):
        return np.exp(logs)
