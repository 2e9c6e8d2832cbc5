"""What Stock Synthesis's SpawnBio is, from the evidence in any of its outputs.

It may be tonnes or eggs on any scale, and of females, of both sexes or of half a one-sex stock.
Two series get the same definition and unit only where they are known to be the same quantity.
"""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from stocksigma.errors import InputError
from stocksigma.ingest.models.estimates import UNSTATED
from stocksigma.ingest.models.ss3.at_age import Biology, biology_at_age, numbers_at_age
from stocksigma.ingest.models.ss3.sections import CutShortError, Report, Section, to_number
from stocksigma.ingest.models.ss3.time_series import TimeSeries
from stocksigma.population.at_age import Array

TONNES = "mt"
FEMALE, BOTH_SEXES = "female spawning biomass", "spawning biomass, both sexes"
# The vocabulary knows that two series with this name need not be the same quantity.
ONE_SEX = "spawning biomass of a one-sex model"

# Reports print six digits.
_PRINTED = 2e-5

T = TypeVar("T")

# Options of Maturity under which fecundity is read in at each age, and BIOLOGY's is not used.
FECUNDITY_READ = (4, 5)
# An old female's output over her weight, beyond which the output cannot be her mature weight.
_LIKE_WEIGHT = (0.2, 1.3)


def fecundity_unit(weight: Array, fecundity: Array) -> str | None:
    """From a female's weight in kg and her fecundity at each length; None if they do not tell.

    A count of eggs has no stated unit, so it is named by its fecundity curve.
    """
    known = (weight > 0) & (fecundity > 0)
    if not known.any():
        return None
    if np.allclose(fecundity, weight, rtol=_PRINTED, atol=0):
        return TONNES
    log_weight, first = np.unique(np.log(weight[known]), return_index=True)
    log_per_kg = np.log(fecundity[known] / weight[known])[first]
    nearest = np.argsort(abs(log_weight))[:2]
    x, y = log_weight[nearest], log_per_kg[nearest]
    at_one_kg = y[0] - x[0] * (y[1] - y[0]) / (x[1] - x[0]) if len(x) > 1 else y[0]
    return egg_unit(float(np.exp(at_one_kg)))


def egg_unit(at_one_kg: float) -> str:
    return f"model units ({at_one_kg:.3g} per kg of a 1 kg female)"


def is_half(share: float) -> bool:
    return abs(share - 0.5) <= 0.02


def spawning_label(
    unit: str | None, two_sexes: bool, counted: float | None = None
) -> tuple[str, str | None]:
    """The definition and unit of the females' SpawnBio, given `fecundity_unit`'s answer.

    `counted` is, for a one-sex model, the share of its oldest fish that count as spawners.
    """
    halved = counted is not None and is_half(counted)
    whole = counted is not None and 0.9 <= counted <= 1.02
    if unit is None:
        return UNSTATED, None
    if two_sexes or halved:
        return FEMALE if unit == TONNES else "spawning output", unit
    if whole:
        return BOTH_SEXES if unit == TONNES else "spawning output, both sexes", unit
    return (ONE_SEX, unit) if unit == TONNES else (UNSTATED, None)


def with_males(
    label: tuple[str, str | None], total: Array, female: Array, male: Array
) -> tuple[str, str | None] | None:
    """The label of a hermaphrodite's SpawnBio, given that of its female part.

    A model may add none, all or any share of its mature males. None where no definition fits.
    """
    if np.allclose(total, female, rtol=_PRINTED, atol=0):
        return label
    if label[0] == FEMALE and np.allclose(total, female + male, rtol=1e-4, atol=0):
        return BOTH_SEXES, TONNES
    return None


def reads_fecundity(report: Report) -> bool:
    """Whether fecundity at age is an input, as it is with empirical weights."""
    options = report.definitions
    return bool(options.get("empiricalwtatage01")) or options.get("maturity") in FECUNDITY_READ


def biology_at_length(report: Report) -> Section | None:
    table = report.section("BIOLOGY", "bin", "wtf")
    return table if table and table.rows else None


def missing_evidence(report: Report) -> str | None:
    """The table that would show the unit of SpawnBio, where the report lacks it."""
    if reads_fecundity(report):
        return None if _females(report) else "Biology_at_age"
    return None if biology_at_length(report) else "BIOLOGY"


def spawning_unit(report: Report) -> str | None:
    """Tonnes, a count of eggs named by its curve, or None where the report does not show."""
    if reads_fecundity(report):
        return unit_from(_females(report), True, np.empty(0), np.empty(0))
    if (table := biology_at_length(report)) is None:
        if report.lists("BIOLOGY") and not report.is_finished:
            raise report.cut_short("before BIOLOGY")
        return None
    # Fecundity is a row's last cell. In a one-sex model it may stand under the males' header.
    fecundity = np.array([to_number(row[-1]) for row in table.rows])
    for index, row in enumerate(table.rows):
        if len(row) != len(table.rows[0]) or not np.isfinite(fecundity[index]):
            raise table.damaged(index, "has a row without its fecundity")
    weight = table.numbers("wtf")
    unit = fecundity_unit(weight, fecundity)
    return unit_from(_females(report), False, weight, fecundity) if unit == TONNES else unit


def unit_from(
    females: list[Biology], is_read_at_age: bool, weight: Array, fecundity: Array
) -> str | None:
    """`weight` and `fecundity` are BIOLOGY's, at length; empty where there is no such table."""
    if is_read_at_age:
        return TONNES if females and all(map(_is_mature_weight, females)) else None
    unit = fecundity_unit(weight, fecundity)
    # An older report does not say that it reads its fecundity at age.
    return None if unit == TONNES and not all(map(_is_like_weight, females)) else unit


def share_counted(report: Report, series: TimeSeries, unit: str | None) -> float | None:
    morphs = _if_readable(report, biology_at_age)
    if series.two_sexes or not morphs or series.layout.shape[2] > 1:
        return None
    numbers = _if_readable(report, numbers_at_age) or {}
    fish = [(group.morph, it.get(series.end_year, np.empty(0))) for group, it in numbers.items()]
    spawning = series.standing("spawnbio")[series.years == series.end_year][0]
    return counted_share(morphs, fish, spawning, unit)


def counted_share(
    morphs: dict[int, Biology], numbers: list[tuple[int, Array]], spawning: float, unit: str | None
) -> float | None:
    """The share of a one-sex model's oldest fish that count as spawners, where that shows.

    A model halves its spawners by a multiplier on the sum, or in its maturity at age. `numbers`
    are each morph's, at the start of the end year.
    """
    if any(key not in morphs or len(morphs[key].fecundity) != len(fish) for key, fish in numbers):
        return None
    output = sum(float(fish @ morphs[key].fecundity) for key, fish in numbers)
    if not output > 0 or not (first := morphs[numbers[0][0]]).weight[-1] > 0:
        return None
    mature = first.fecundity[-1] / first.weight[-1] if unit == TONNES else first.maturity[-1]
    return float(mature * spawning / output)


def _females(report: Report) -> list[Biology]:
    return [
        morph for morph in (_if_readable(report, biology_at_age) or {}).values() if morph.female
    ]


def _if_readable(report: Report, read: Callable[[Report], T]) -> T | None:
    """The series does not rest on these tables. A projection does, and says what is wrong."""
    try:
        return report.cached(read)
    except CutShortError:
        raise
    except InputError:
        return None


def _is_mature_weight(female: Biology) -> bool:
    """Fecundity that never exceeds weight, and equals it at some age, is in tonnes."""
    weighed = female.weight > 0
    ratio = female.fecundity[weighed] / female.weight[weighed]
    return bool(abs(ratio.max(initial=0) - 1) < 1e-3)


def _is_like_weight(female: Biology) -> bool:
    low, high = _LIKE_WEIGHT
    return bool(low * female.weight[-1] <= female.fecundity[-1] <= high * female.weight[-1])
