"""The evidence in a report of what its SpawnBio is."""

from collections.abc import Callable

import numpy as np

from stocksigma.ingest.formats.ss3.at_age import Biology, biology_at_age, numbers_at_age
from stocksigma.ingest.formats.ss3.definitions import TONNES, fecundity_unit
from stocksigma.ingest.formats.ss3.sections import Report, to_number
from stocksigma.ingest.formats.ss3.time_series import TimeSeries

# Options of Maturity under which fecundity is read in at each age, and BIOLOGY's is not used.
_FECUNDITY_READ = (4, 5)
# One of these is near the end of every whole report.
_CLOSING = ("Dynamic_Bzero", "SPR/YPR_Profile", "SPR/YPR_PROFILE")
# An old female's output over her weight, beyond which the output cannot be her mature weight.
_LIKE_WEIGHT = (0.2, 1.3)


def spawning_unit(report: Report, note: Callable[[str], None]) -> str | None:
    """Tonnes, a count of eggs named by its curve, or None where the report does not show."""
    options = report.definitions
    females = [it for it in (report.cached(biology_at_age) or {}).values() if it.female]
    if options.get("empiricalwtatage01") or options.get("maturity") in _FECUNDITY_READ:
        return TONNES if females and all(map(_is_mature_weight, females)) else None
    table = report.section("BIOLOGY", "bin", "wtf")
    if table is None or not table.rows:
        if report.lists("BIOLOGY") and not any(
            b"\n" + it.encode() in report.data for it in _CLOSING
        ):
            raise report.cut_short("before BIOLOGY")
        note(
            "Has no BIOLOGY table, so whether its SpawnBio is in tonnes or eggs is not known. Run "
            "the model with full output."
        )
        return None
    # Fecundity is a row's last cell. In a one-sex model it may stand under the males' header.
    fecundity = np.array([to_number(row[-1]) for row in table.rows])
    for index, row in enumerate(table.rows):
        if len(row) != len(table.rows[0]) or not np.isfinite(fecundity[index]):
            raise table.damaged(index, "has a row without its fecundity")
    unit = fecundity_unit(table.numbers("wtf"), fecundity)
    # Before 3.30.12 a report does not say that it reads its fecundity at age.
    if unit == TONNES and not all(map(_is_like_weight, females)):
        return None
    return unit


def share_counted(report: Report, series: TimeSeries, unit: str | None) -> float | None:
    """The share of a one-sex model's oldest fish that count as spawners, where that shows.

    A model halves its spawners by a multiplier on the sum, or in its maturity at age.
    """
    morphs = report.cached(biology_at_age)
    if series.two_sexes or not morphs or series.layout.shape[2] > 1:
        return None
    numbers = numbers_at_age(report, series.end_year) or {}
    output = 0.0
    for group, by_year in numbers.items():
        fish, morph = by_year[series.end_year], morphs.get(group.morph)
        if morph is None or len(morph.fecundity) != len(fish):
            return None
        output += float(fish @ morph.fecundity)
    first = next(iter(morphs.values()))
    if not output > 0 or not first.weight[-1] > 0:
        return None
    mature = first.fecundity[-1] / first.weight[-1] if unit == TONNES else first.maturity[-1]
    return float(mature * series.standing("spawnbio")[series.years == series.end_year][0] / output)


def _is_mature_weight(female: Biology) -> bool:
    """Fecundity that never exceeds weight, and equals it at some age, is in tonnes."""
    weighed = female.weight > 0
    ratio = female.fecundity[weighed] / female.weight[weighed]
    return bool(abs(ratio.max(initial=0) - 1) < 1e-3)


def _is_like_weight(female: Biology) -> bool:
    low, high = _LIKE_WEIGHT
    return bool(low * female.weight[-1] <= female.fecundity[-1] <= high * female.weight[-1])
