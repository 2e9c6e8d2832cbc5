"""Labelled values: the parameters, and the derived quantities with their standard errors."""

import math
import re
from typing import NamedTuple

from stocksigma.ingest.formats.ss3.sections import Report, to_number

_DERIVED = re.compile(
    r"\n *((?:S[PS]B|OFLCatch|ForeCatch|TotBio|TotCatch)_\w+) +(\S+)(?: +(\S+))?", re.IGNORECASE
)


class Estimate(NamedTuple):
    value: float
    error: float

    @property
    def cv(self) -> float:
        """A standard error of 0 means that there was no Hessian."""
        return self.error / self.value if self.value > 0 and self.error > 0 else math.nan


def derived_in(text: str) -> dict[str, Estimate]:
    """Those of biomass and catch, by label in lower case. Before 3.30, SSB by year was SPB."""
    return {
        label.lower().replace("spb_", "ssb_"): Estimate(to_number(value), to_number(error))
        for label, value, error in _DERIVED.findall(text)
    }


def derived_quantities(report: Report) -> dict[str, Estimate] | None:
    section = report.section("DERIVED_QUANTITIES", "label", "value")
    if section is None:
        return None
    return derived_in(report.data[section.start : section.end].decode("latin-1"))


def parameter(report: Report, *labels: str) -> float | None:
    """The value under the first of these labels that the report has."""
    section = report.section("PARAMETERS", "num", "label", "value")
    for label in labels if section else ():
        assert section
        at = report.data.find(f" {label} ".encode(), section.start, section.end)
        if at >= 0:
            value = to_number(report.data[at : at + 200].decode("latin-1").split()[1])
            return value if math.isfinite(value) else None
    return None
