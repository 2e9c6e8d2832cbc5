"""The last estimate of each retrospective peel beside the full run's, for Mohn's rho."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from stocksigma.ingest.identity.runs import ResolvedRun, listed
from stocksigma.ingest.identity.similarity import same_values
from stocksigma.ingest.records import RunSeries
from stocksigma.logs import logger

log = logger(__name__)


def peel_rows(runs: Sequence[ResolvedRun]) -> Iterator[dict[str, Any]]:
    """The rows of `peels`."""
    families = defaultdict(list)
    for peel in runs:
        is_of_accepted = peel.parent is None or peel.parent.counts
        if peel.run and peel.role.value == "peel" and peel.counts_as and is_of_accepted:
            families[peel.counts_as, peel.year, peel.assessment_label].append(peel)
    for (stock, year, label), family in families.items():
        parent = next(filter(None, (peel.parent for peel in family)), None)
        full = _reference(family, parent)
        rows = {peel: row for peel in family if peel is not full and (row := _compared(peel, full))}
        distinct = _once_each(rows)
        counts = Counter(row["peel"] for row in distinct)
        if repeated := [peel for peel, row in rows.items() if counts[row["peel"]] > 1]:
            log.warning(
                "%s %s has no Mohn's rho, since different peels end in the same year: %s. Set "
                'role = "sensitivity" for those that are not of the accepted run.',
                *(stock, year, listed(repeated, 5)),
            )
            continue
        if rows and parent is None:
            log.warning(
                "%s: the full run of these peels is absent, so they are compared with the longest, "
                "%s.",
                stock,
                full.label,
            )
        if lost := [peel for peel in family if peel not in rows and _removed(peel, full)]:
            log.warning(
                "These peels are left out of Mohn's rho, because they share no quantity and year "
                "with %s: %s.",
                *(full.label, listed(lost, 5)),
            )
        known = {"stock": stock, "assessment": label, "assessment_year": year}
        yield from (known | row for row in sorted(distinct, key=lambda row: row["peel"]))


def _once_each(rows: dict[ResolvedRun, dict[str, Any]]) -> list[dict[str, Any]]:
    """One peel may be saved in two files, such as a .rep and an .rdat, that round differently."""
    kept: dict[ResolvedRun, dict[str, Any]] = {}
    for peel, row in rows.items():
        if not any(
            row["peel"] == seen["peel"]
            and (row["peeled"] == seen["peeled"] or same_values(peel.model, other.model))
            for other, seen in kept.items()
        ):
            kept[peel] = row
    return list(kept.values())


def _reference(family: list[ResolvedRun], parent: ResolvedRun | None) -> ResolvedRun:
    """The run with all the data. A peel of no years was run as the others were, so it is best."""
    longest = max(family, key=lambda peel: (peel.data_end, -(peel.peel_number or 0)))
    if parent is None:
        return longest
    return next((p for p in family if p.peel_number == 0 and p.data_end == parent.data_end), parent)


def _removed(peel: ResolvedRun, full: ResolvedRun) -> int:
    """The years of data removed. Older Stock Synthesis reports do not say, but retro-2 does."""
    if peel.data_end == full.data_end and not peel.model.retro_year:
        already = full.peel_number if full.role.value == "peel" else None
        return max(0, (peel.peel_number or 0) - (already or 0))
    return max(0, full.data_end - peel.data_end)


def _compared(peel: ResolvedRun, full: ResolvedRun) -> dict[str, Any] | None:
    """Both runs' estimates for the peel's last year of data, of the first shared quantity."""
    removed = _removed(peel, full)
    for own in peel.model.series if removed else ():
        for other in full.model.series:
            if (own.definition, own.unit) != (other.definition, other.unit):
                continue
            # Stock Synthesis gives a year more, but r4ss's SSmohnsrho takes the last with data.
            year = full.data_end - removed
            peeled, whole = _value(own, year), _value(other, year)
            if peeled > 0 and whole > 0:
                return {"peel": removed, "year": year, "definition": own.definition} | {
                    "peeled": peeled,
                    "full": whole,
                    "source": peel.source.name,
                }
    return None


def _value(series: RunSeries, year: int) -> float:
    values = series.biomass[series.year == year]
    return float(values[0]) if len(values) == 1 and np.isfinite(values[0]) else np.nan
