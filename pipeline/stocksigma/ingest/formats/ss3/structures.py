"""The structures of a model whose projection has not been checked, each refused by name."""

import re

from stocksigma.errors import InputError
from stocksigma.ingest.formats.ss3.at_age import Group
from stocksigma.ingest.formats.ss3.sections import Report, to_number
from stocksigma.ingest.formats.ss3.time_series import TimeSeries
from stocksigma.population.at_age import Array

_BEVERTON_HOLT = 3
# In 3.03 the number 1 is a Beverton-Holt curve too.
_OLDEST = re.compile(rb"V3\.0\d")


def refuse_unchecked(report: Report, series: TimeSeries) -> None:
    options = report.definitions
    if (seasons := series.layout.shape[2]) > 1:
        raise _unchecked(f"{seasons} seasons")
    if series.columns("malespawnbio"):
        raise _unchecked("hermaphrodites")
    timing = options.get("spawntiminginseason") or options.get("spawntimingasfracofyear")
    if timing or options.get("spawnmonth", 1) > 1:
        raise _unchecked("spawning after the start of the year")
    if series.layout.shape[0] > 1 and _has_movement(report):
        raise _unchecked("movement between areas")
    curve = _recruitment_curve(report)
    if curve != _BEVERTON_HOLT and not (curve == 1 and _OLDEST.search(report.data[:200])):
        raise _unchecked(f"a recruitment curve other than Beverton-Holt (function {curve})")


def refuse_unchecked_groups(
    numbers: dict[Group, dict[int | str, Array]], cells: list[Group]
) -> None:
    """`cells` are the groups that have recruits at age 0 in the unfished stock."""
    if not cells:
        raise _unchecked("recruits that settle after age 0")
    if any(cell.platoon > 1 for cell in cells):
        raise _unchecked("platoons")
    if len({(cell.area, cell.pattern, cell.sex) for cell in cells}) < len(cells):
        raise _unchecked("several settlements")
    for group, by_year in numbers.items():
        if group not in cells and any(fish.any() for fish in by_year.values()):
            elsewhere = any(cell.morph == group.morph for cell in cells)
            raise _unchecked("movement between areas" if elsewhere else "several settlements")


def _unchecked(structure: str) -> InputError:
    return InputError(f"its model has {structure}, for which projections have not been checked")


def _has_movement(report: Report) -> bool:
    table = report.section("MOVEMENT", "sourcearea", "destarea", "0")
    if table is None or not table.rows:
        return False
    leaves = table.numbers("sourcearea") != table.numbers("destarea")
    return bool(table.at_age(range(len(table.rows)))[leaves].any())


def _recruitment_curve(report: Report) -> int:
    """Its number follows `Function:` on the keyword's line; from 3.30.24 it opens the next."""
    lines = report.lines_from("SPAWN_RECRUIT", 2)
    found = re.search(r"Function: *(\d+)|\n *(\d+) +# *SR_Function", "\n".join(lines))
    if not found:
        raise InputError("it has no SPAWN_RECRUIT table that names its recruitment curve")
    return int(to_number(found[1] or found[2]))
