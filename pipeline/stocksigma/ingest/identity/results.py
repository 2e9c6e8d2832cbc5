"""Resolved runs as blocks, exclusions and tables."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from stocksigma.ingest.containers.cells import Labels
from stocksigma.ingest.identity.peels import peel_rows
from stocksigma.ingest.identity.roles import is_undecided
from stocksigma.ingest.identity.runs import ResolvedRun
from stocksigma.ingest.records import Block, Contents, LeftOut, block
from stocksigma.schemas.base import Tables
from stocksigma.schemas.reading import Identities, Origin
from stocksigma.schemas.retrospective import Peels


def with_identities(
    contents: Sequence[tuple[str, Contents]], runs: Sequence[ResolvedRun]
) -> list[tuple[str, Contents]]:
    within = defaultdict(list)
    for run in runs:
        within[id(run.contents)].append(run)
    return [
        (source, _named(found, within[id(found)]) if id(found) in within else found)
        for source, found in contents
    ]


def _named(found: Contents, runs: Sequence[ResolvedRun]) -> Contents:
    """The contents, with its runs as blocks under their stock and year, or else left out."""
    is_table = not found.runs
    blocks, facts = ([], []) if is_table else (list(found.blocks), found.facts)
    left_out = [] if is_table else list(found.left_out)
    for run in runs:
        own = found.left_out if is_table else run.model.left_out
        series = list(_table_blocks(run) if is_table else _run_blocks(run))
        if not run.counts:
            n_values = sum(map(len, series)) + sum(item.n_values for item in own)
            left_out.append(_left_out(run, n_values, len(runs) == 1 and not run.part))
            continue
        blocks += series
        left_out += [_relabelled(item, run) for item in own]
        if is_table:
            facts = (
                found.facts
                if run.written
                else [replace(f, stock=run.stock.value) for f in found.facts]
            )
    return replace(found, blocks=blocks, facts=facts, left_out=left_out, runs=[], unnamed=None)


def _table_blocks(table: ResolvedRun) -> Iterator[Block]:
    for part in table.contents.blocks:
        count = len(part)
        kind = part.assessment_type.or_else("update") if table.role.value == "update" else None
        yield replace(
            part,
            stock=part.stock if table.written else Labels.repeat(table.stock.value, count),
            assessment=Labels.repeat(table.assessment, count)
            if table.assessment
            else part.assessment,
            assessment_year=np.full(count, table.year) if table.run else part.assessment_year,
            assessment_type=part.assessment_type if kind is None else kind,
        )


def _run_blocks(run: ResolvedRun) -> Iterator[Block]:
    model, options = run.model, run.options
    kind = model.assessment_type
    if (run.role.value == "update") != run.says_update:
        kind = "update" if run.role.value == "update" else None
    for index, series in enumerate(model.series):
        # A peel that is to count ends where its data do.
        last = series.year.max(initial=0) - max(0, model.end_year - run.data_end)
        yield block(
            stock=run.stock.value,
            assessment=run.assessment,
            assessment_year=run.year,
            year=series.year,
            biomass=np.where(series.year <= last, series.biomass, np.nan),
            definition=(None if index else options.definition) or series.definition,
            unit=(None if index else options.unit) or series.unit,
            assessment_type=kind,
            cv=np.nan if series.cv is None else series.cv,
            row=0 if series.row is None else series.row,
        )


def _relabelled(item: LeftOut, run: ResolvedRun) -> LeftOut:
    if run.written or not (item.stock or run.contents.runs):
        return item
    assessment = run.assessment_label if run.run else item.assessment
    return replace(item, stock=run.stock.value, assessment=assessment)


def _left_out(run: ResolvedRun, n_values: int, is_whole_file: bool) -> LeftOut:
    scope, parent, why = "file" if is_whole_file else "series", run.parent, run.role.detail
    is_other_file = parent and parent.source is not run.source
    if run.role.value == "copy" and parent and is_other_file and parent.original == run.original:
        run.source.note(f"It is a copy of {parent.label}, and counts once.")
        return LeftOut(scope, "duplicate_file", f"It is a copy of {parent.label}.")
    if run.role.value == "copy":
        rule, reason = "same_run", f"It repeats a run that is read from another file ({why})."
    elif run.role.value == "peel":
        rule, reason = "peel", f"It is a retrospective peel ({why}), and not an assessment."
    elif is_undecided(run.role):
        rule, reason = "sensitivity", "It is one of several runs, of which none is chosen yet."
    else:
        rule, reason = "sensitivity", f"It is not the year's accepted run ({why})."
    return LeftOut(scope, rule, reason, n_values, run.counts_as or None, run.assessment_label)


def tables_of(runs: Sequence[ResolvedRun]) -> Tables:
    """identities, and any further tables of the runs that count."""
    frames = defaultdict(list)
    for run in runs:
        if run.run and run.counts:
            for name, frame in run.run.tables.items():
                frames[name].append((run.source.name, frame))
    tables = {name: _joined(parts) for name, parts in frames.items()}
    return tables | {"identities": Identities.from_rows(list(map(_identity, runs)))}


def peels_of(runs: Sequence[ResolvedRun]) -> Tables:
    rows = list(peel_rows(runs))
    return {"peels": Peels.from_rows(rows)} if rows else {}


def _joined(parts: list[tuple[str, pd.DataFrame]]) -> pd.DataFrame:
    sources, frames = zip(*parts, strict=True)
    source = np.repeat(np.array(sources, object), list(map(len, frames)))
    return pd.concat(frames, ignore_index=True).assign(source=pd.array(source, "str"))


def _identity(run: ResolvedRun) -> dict[str, Any]:
    return {
        "source": run.source.name,
        "part": run.part or None,
        "program": (run.run and run.run.program) or None,
        "stock": run.counts_as or None,
        "assessment": run.assessment_label,
        "assessment_year": run.year,
        "role": run.role.value,
        "end_year": run.data_end if run.run else None,
        "stock_from": run.stock.described,
        "year_from": run.dating.described if run.dating else "the file",
        "role_from": run.role.detail or None,
        "stock_origin": run.stock.origin.value,
        "year_origin": (run.dating.origin if run.dating else Origin.FILE).value,
        "role_origin": run.role.origin.value,
        "stock_rule": run.stock.rule,
        "year_rule": run.dating.rule if run.dating else None,
        "role_rule": run.role.rule,
    }
