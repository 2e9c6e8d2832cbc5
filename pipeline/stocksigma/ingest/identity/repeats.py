"""Find the same estimates in two files, whatever stocks their paths suggest.

No two stocks have the same biomass year after year, so such files hold one assessment.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from stocksigma.ingest.identity.doubts import Doubt, guess
from stocksigma.ingest.identity.runs import NamedRun, ResolvedRun, listed
from stocksigma.ingest.identity.similarity import MOST_COMPARED, alike_pairs, is_repeat
from stocksigma.ingest.records import Block, Contents, RunSeries
from stocksigma.schemas.reading import Origin
from stocksigma.vocabulary.file_names import segment

_MOST_NAMED = 2


@dataclass(frozen=True, eq=False)
class _Estimates:
    """One series of a run, or of one assessment in a table of several."""

    series: RunSeries
    stock: str
    # None in a table that names its own stocks and assessments.
    run: NamedRun | None
    assessment_year: int | None = None


def repeated_tables(runs: Sequence[NamedRun]) -> dict[NamedRun, NamedRun]:
    """Each table that only repeats a fuller file and has no identity of its own, and that file."""
    if not (may_be_copies := set(filter(_may_be_copy, runs))):
        return {}
    runs = sorted(runs, key=_precedence)
    held = {run: list(_estimates_of(run)) for run in runs}
    originals: dict[NamedRun, NamedRun] = {}
    for group in _linked(runs, [each for run in runs for each in held[run]]):
        kept: list[NamedRun] = []
        for run in group:
            others = kept[:MOST_COMPARED] if run in may_be_copies else []
            first = next((other for other in others if _is_copy(run, other, held)), None)
            if first:
                originals[run] = first
            else:
                kept.append(run)
    return originals


def check_repeats(
    runs: Sequence[ResolvedRun], contents: Sequence[Contents], alias_of: dict[str, str]
) -> Iterator[Doubt]:
    """Two stocks that share an assessment may be one, which would then weigh double in sigma."""
    counted = [run for run in runs if run.counts]
    named = [found for found in contents if found.blocks and not found.unnamed] if counted else []
    if len({run.group for run in counted}) + len(named) < 2:
        return
    held = [each for run in counted for each in _estimates_of(run)]
    held += [each for found in named for each in _in_blocks(found.blocks, None)]
    stocks = [alias_of.get(each.stock, each.stock) for each in held]
    n_series = Counter(stocks)
    shared: dict[tuple[str, str], list[NamedRun]] = defaultdict(list)
    for i, j in alike_pairs([each.series for each in held]):
        # The price is that of leaving out the lesser stock's files.
        lesser, other = sorted((i, j), key=lambda k: (not held[k].run, n_series[stocks[k]], -k))
        run = held[lesser].run
        if not run or stocks[i] == stocks[j] or _have_catches(run, held[other].run):
            continue
        if is_repeat(held[i].series, held[j].series):
            shared[stocks[lesser], stocks[other]].append(run)
    for (stock, other_stock), repeating in sorted(shared.items()):
        yield guess(
            f"{stock}: the estimates in {listed(repeating, _MOST_NAMED)} are also those of "
            f"'{other_stock}', so one stock may be counted twice.",
            list(dict.fromkeys(repeating)),
        )


def _have_catches(run: NamedRun, other: NamedRun | None) -> bool:
    """Inferred stocks with the same catches have a warning of their own, in `split_stocks`."""
    return all(
        each and each.run and each.run.catch and not each.stock.is_users for each in (run, other)
    )


def _may_be_copy(run: NamedRun) -> bool:
    """A table of which the user has said nothing; if it is of one assessment, an undated one."""
    if run.stated_role or run.stock.is_users or run.written:
        return False
    if not run.run:
        return True
    is_dated = run.is_dated or (run.own_year and run.own_year.is_users)
    return not (run.run.program or is_dated)


def _precedence(run: NamedRun) -> tuple[bool | int | str, ...]:
    """Of two files with the same estimates, the one that is kept comes first."""
    has_own_name = bool(run.path[run.file_at].name)
    return (
        _may_be_copy(run),
        not (run.run and run.run.program),
        has_own_name if run.run else is_nameless(run),
        -run.contents.n_rows,
        len(run.label),
        run.label,
    )


def is_nameless(table: NamedRun) -> bool:
    """Whether no name within the inputs gives its stock, as with data/historical_ssb.csv."""
    is_inferred = table.stock.origin in (Origin.PATH, Origin.ASSUMED)
    return is_inferred and (table.level < table.n_outside or not segment(table.stock.value).name)


def _is_copy(table: NamedRun, other: NamedRun, held: dict[NamedRun, list[_Estimates]]) -> bool:
    if table.run:
        return any(is_repeat(a.series, b.series) for a in held[table] for b in held[other])
    is_one_stock = (
        is_nameless(table)
        or table.counts_as == other.counts_as
        or table.path[table.file_at].text == other.path[other.file_at].text
    )
    has_more = table.contents.facts or any(p.assessment_type.names for p in table.contents.blocks)
    return (
        is_one_stock
        and not has_more
        and all(any(_holds(theirs, ours) for theirs in held[other]) for ours in held[table])
    )


def _holds(fuller: _Estimates, part: _Estimates) -> bool:
    """Whether nothing is lost with `part`."""
    ours, theirs = part.series, fuller.series
    has_cv, other_has_cv = (s.cv is not None and np.isfinite(s.cv).any() for s in (ours, theirs))
    return (
        fuller.assessment_year == part.assessment_year
        and (other_has_cv or not has_cv)
        and bool(np.isin(ours.year, theirs.year).all())
        and is_repeat(ours, theirs, fewest_years=1)
    )


def _linked(runs: Sequence[NamedRun], held: Sequence[_Estimates]) -> list[list[NamedRun]]:
    """The runs in groups that repeat one another, directly or through others. Order is kept."""
    root = {run: run for run in runs}

    def root_of(run: NamedRun) -> NamedRun:
        while root[run] is not run:
            root[run] = root[root[run]]
            run = root[run]
        return run

    for i, j in alike_pairs([each.series for each in held]):
        one, other = held[i].run, held[j].run
        assert one and other
        if root_of(one) is not root_of(other) and is_repeat(held[i].series, held[j].series):
            root[root_of(one)] = root_of(other)
    groups = defaultdict(list)
    for run in runs:
        groups[root_of(run)].append(run)
    return [group for group in groups.values() if len(group) > 1]


def _estimates_of(run: NamedRun) -> Iterator[_Estimates]:
    if run.run and not run.written:
        return (_Estimates(series, run.counts_as, run) for series in run.run.series)
    return _in_blocks(run.contents.blocks, run)


def _in_blocks(blocks: Sequence[Block], run: NamedRun | None) -> Iterator[_Estimates]:
    for part in filter(len, blocks):
        keys = (
            part.definition.codes,
            part.assessment.codes,
            part.assessment_year,
            part.stock.codes,
        )
        order = np.lexsort(keys)
        is_new = np.any([np.diff(key[order]) != 0 for key in keys], axis=0)
        for start, end in pairwise([0, *np.flatnonzero(is_new) + 1, len(order)]):
            rows, first = order[start:end], order[start]
            series = RunSeries(None, None, part.year[rows], part.biomass[rows], part.cv[rows])
            stock = run.counts_as if run and not run.written else part.stock.at(first) or ""
            yield _Estimates(series, stock, run, int(part.assessment_year[first]))
