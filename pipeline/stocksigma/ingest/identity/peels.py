"""Which assessment each peel or sensitivity belongs to, and the peels' last estimates."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import takewhile
from typing import Any

import numpy as np

from stocksigma.ingest.identity.configuration import UNDECIDED
from stocksigma.ingest.identity.subjects import COUNTED, Subject, listed
from stocksigma.ingest.identity.years import named_year
from stocksigma.ingest.records import RunSeries
from stocksigma.logs import logger

log = logger(__name__)


def attach(of_stock: Sequence[Subject]) -> None:
    """Give each side run its parent, where it has one, and its parent's year."""
    runs = [subject for subject in of_stock if subject.run]
    # A peel may be of a run that was not accepted.
    parents = [run for run in runs if run.role in COUNTED or run.parent]
    parents += [run for run in runs if run.role == "sensitivity" and run not in parents]
    for run in runs:
        if run.parent or run.role in COUNTED or run.role_from == UNDECIDED:
            continue
        year = _own_year(run)
        candidates = [
            other
            for other in parents
            if other is not run and year in (None, other.year) and _may_be_parent(other, run)
        ]
        if parent := _nearest(run, candidates):
            run.parent = parent.parent if parent.role == "copy" and parent.parent else parent
            if year is None:
                run.year, run.year_from = parent.year, f"that of {parent.label}"
        if year and year != run.year:
            run.year, run.year_from = year, "its path"
    _date_orphans([run for run in runs if run.role == "peel" and not run.parent])


def _own_year(run: Subject) -> int | None:
    """The year of the assessment that it belongs to. In retro/2018 the year is the peel's own."""
    if run.options.assessment_year:
        return run.options.assessment_year
    end = None if run.side_at is None else max(run.side_at, run.level)
    above = [year for step in run.path[run.level : end] for year in step.years[:1]]
    if end is not None and above:
        return above[-1]
    named = named_year(run, run.level, None if end is None else end + 1)
    if end is not None and not named:
        named = next(((s.years[0], s) for s in run.path[:end] if s.is_year), None)
    return named[0] if named and (run.role != "peel" or named[0] > run.data_end + 1) else None


def _may_be_parent(parent: Subject, run: Subject) -> bool:
    if run.role != "peel":
        return parent.role in COUNTED
    # Stock Synthesis keeps the full model's end year in a peel.
    if run.data_end < run.model.end_year:
        return run.model.end_year == parent.model.end_year
    return run.data_end <= parent.data_end


def _nearest(run: Subject, candidates: list[Subject]) -> Subject | None:
    """The one whose path starts most like the run's; None if two years' are as near."""

    def nearness(other: Subject) -> tuple[int, ...]:
        pairs = zip(_words(run), _words(other), strict=False)
        shared = list(takewhile(lambda pair: pair[0] == pair[1], pairs))
        same_day = bool(run.model.run_date) and run.model.run_date == other.model.run_date
        same_end = run.model.end_year == other.model.end_year
        return other.source is run.source, len(shared), same_end, same_day

    ranks = {other: nearness(other) for other in candidates}
    best = [other for other, rank in ranks.items() if rank == max(ranks.values())]
    if len({other.year for other in best}) != 1:
        return None
    return min(best, key=lambda other: (other.role not in COUNTED, other.role != "copy"))


def _words(run: Subject) -> list[str]:
    return re.findall(r"[^\W_]+", f"{run.source.path.with_suffix('')} {run.part}".casefold())


def _date_orphans(peels: list[Subject]) -> None:
    """Peels in one place whose full run is absent all take the year of the longest."""
    families = defaultdict(list)
    for peel in peels:
        if _own_year(peel) is None:
            end = len(peel.path) - 1 if peel.side_at is None else peel.side_at
            families[tuple(step.text for step in peel.path[:end])].append(peel)
    for family in families.values():
        year = max(peel.model.end_year for peel in family) + 1
        for peel in family:
            peel.year, peel.year_from = year, "assumed: the longest peel's end year + 1"


def peel_rows(subjects: Sequence[Subject]) -> Iterator[dict[str, Any]]:
    """The rows of `peels`."""
    families = defaultdict(list)
    for peel in subjects:
        is_of_accepted = peel.parent is None or peel.parent.role in COUNTED
        if peel.run and peel.role == "peel" and peel.stock and is_of_accepted:
            families[peel.counts_as, peel.year].append(peel)
    for (stock, year), family in families.items():
        parent = next(filter(None, (peel.parent for peel in family)), None)
        full = _reference(family, parent)
        rows = {peel: row for peel in family if peel is not full and (row := _compared(peel, full))}
        distinct = {(row["peel"], row["peeled"]): row for row in reversed(rows.values())}
        counts = Counter(depth for depth, _ in distinct)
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
                "Not in Mohn's rho, for want of a quantity and year in common with %s: %s.",
                *(full.label, listed(lost, 5)),
            )
        known = {"stock": stock, "assessment": str(year), "assessment_year": year}
        yield from (known | distinct[key] for key in sorted(distinct))


def _reference(family: list[Subject], parent: Subject | None) -> Subject:
    """The run with all the data. A peel of no years was run as the others were, so it is best."""
    longest = max(family, key=lambda peel: (peel.data_end, -(_number(peel) or 0)))
    if parent is None:
        return longest
    return next((p for p in family if _number(p) == 0 and p.data_end == parent.data_end), parent)


def _number(peel: Subject) -> int | None:
    return next((step.peel for step in reversed(peel.path) if step.peel is not None), None)


def _removed(peel: Subject, full: Subject) -> int:
    """The years of data removed. Older Stock Synthesis reports do not say, but retro-2 does."""
    if peel.data_end == full.data_end and not peel.model.retro_year:
        return max(0, (_number(peel) or 0) - (_number(full) or 0) * (full.role == "peel"))
    return max(0, full.data_end - peel.data_end)


def _compared(peel: Subject, full: Subject) -> dict[str, Any] | None:
    """Both runs' estimates for the peel's last year, of the first quantity that they share."""
    removed = _removed(peel, full)
    for own in peel.model.series if removed else ():
        for other in full.model.series:
            if (own.definition, own.unit) != (other.definition, other.unit):
                continue
            # Some programs give biomass at the start of the year after their data end.
            lead = int(other.year.max(initial=0) > full.model.end_year)
            year = full.data_end - removed + lead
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
