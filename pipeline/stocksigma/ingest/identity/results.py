"""Settled subjects as blocks, exclusions and tables."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from stocksigma.ingest.containers.cells import Labels
from stocksigma.ingest.identity.configuration import UNDECIDED
from stocksigma.ingest.identity.peels import peel_rows
from stocksigma.ingest.identity.subjects import COUNTED, Subject
from stocksigma.ingest.records import Block, Contents, LeftOut, block
from stocksigma.schemas.base import Tables
from stocksigma.schemas.reading import Identities
from stocksigma.schemas.retrospective import Peels


def with_identities(
    contents: Sequence[tuple[str, Contents]], subjects: Sequence[Subject]
) -> list[tuple[str, Contents]]:
    within = defaultdict(list)
    for subject in subjects:
        within[id(subject.contents)].append(subject)
    return [
        (source, _named(found, within[id(found)]) if id(found) in within else found)
        for source, found in contents
    ]


def _named(found: Contents, subjects: Sequence[Subject]) -> Contents:
    """The contents, with its subjects as blocks under their stock and year, or else left out."""
    is_table = not found.runs
    blocks, facts = ([], []) if is_table else (list(found.blocks), found.facts)
    left_out = [] if is_table else list(found.left_out)
    for subject in subjects:
        own = found.left_out if is_table else subject.model.left_out
        series = list(_table_blocks(subject) if is_table else _run_blocks(subject))
        if subject.role not in COUNTED:
            n_values = sum(map(len, series)) + sum(item.n_values for item in own)
            left_out.append(_left_out(subject, n_values, len(subjects) == 1 and not subject.part))
            continue
        blocks += series
        left_out += [_relabelled(item, subject) for item in own]
        if is_table:
            facts = (
                found.facts
                if subject.written
                else [replace(f, stock=subject.stock) for f in found.facts]
            )
    return replace(found, blocks=blocks, facts=facts, left_out=left_out, runs=[], unnamed=None)


def _table_blocks(table: Subject) -> Iterator[Block]:
    for part in table.contents.blocks:
        count = len(part)
        kind = part.assessment_type.or_else("update") if table.role == "update" else None
        yield replace(
            part,
            stock=part.stock if table.written else Labels.repeat(table.stock, count),
            assessment_year=np.full(count, table.year) if table.run else part.assessment_year,
            assessment_type=part.assessment_type if kind is None else kind,
        )


def _run_blocks(subject: Subject) -> Iterator[Block]:
    run, options = subject.model, subject.options
    kind = run.assessment_type
    if (subject.role == "update") != subject.says_update:
        kind = "update" if subject.role == "update" else None
    for index, series in enumerate(run.series):
        # A peel that is to count ends where its data do.
        last = series.year.max(initial=0) - max(0, run.end_year - subject.data_end)
        yield block(
            stock=subject.stock,
            assessment_year=subject.year,
            year=series.year,
            biomass=np.where(series.year <= last, series.biomass, np.nan),
            definition=(None if index else options.definition) or series.definition,
            unit=(None if index else options.unit) or series.unit,
            assessment_type=kind,
            cv=np.nan if series.cv is None else series.cv,
            row=0 if series.row is None else series.row,
        )


def _relabelled(item: LeftOut, subject: Subject) -> LeftOut:
    if subject.written or not (item.stock or subject.contents.runs):
        return item
    assessment = str(subject.year) if subject.run else item.assessment
    return replace(item, stock=subject.stock, assessment=assessment)


def _left_out(subject: Subject, n_values: int, is_whole_file: bool) -> LeftOut:
    scope, parent, why = "file" if is_whole_file else "series", subject.parent, subject.role_from
    if subject.role == "copy" and parent and parent.original == subject.original:
        subject.source.note(f"Is a copy of {parent.label}, and counts once.")
        return LeftOut(scope, "duplicate_file", f"It is a copy of {parent.label}.")
    if subject.role == "copy":
        rule, reason = "same_run", f"It repeats a run that is read from another file ({why})."
    elif subject.role == "peel":
        rule, reason = "peel", f"It is a retrospective peel ({why}), and not an assessment."
    elif why == UNDECIDED:
        rule, reason = "sensitivity", "It is one of several runs, of which none is chosen yet."
    else:
        rule, reason = "sensitivity", f"It is not the year's accepted run ({why})."
    year = str(subject.year) if subject.year else None
    return LeftOut(scope, rule, reason, n_values, subject.counts_as or None, year)


def tables_of(subjects: Sequence[Subject]) -> Tables:
    """identities; and where there are any, peels and the further tables of the runs that count."""
    frames = defaultdict(list)
    for subject in subjects:
        if subject.run and subject.role in COUNTED:
            for name, frame in subject.run.tables.items():
                frames[name].append((subject.source.name, frame))
    tables = {name: _joined(parts) for name, parts in frames.items()}
    if rows := list(peel_rows(subjects)):
        tables["peels"] = Peels.from_rows(rows)
    return tables | {"identities": Identities.from_rows(list(map(_identity, subjects)))}


def _joined(parts: list[tuple[str, pd.DataFrame]]) -> pd.DataFrame:
    sources, frames = zip(*parts, strict=True)
    source = np.repeat(np.array(sources, object), list(map(len, frames)))
    return pd.concat(frames, ignore_index=True).assign(source=pd.array(source, "str"))


def _identity(subject: Subject) -> dict[str, Any]:
    run = subject.run
    return {
        "source": subject.source.name,
        "part": subject.part or None,
        "program": (run and run.program) or None,
        "stock": subject.counts_as or None,
        "assessment": str(subject.year) if run else None,
        "assessment_year": subject.year,
        "role": subject.role,
        "end_year": subject.data_end if run else None,
        "stock_from": subject.stock_from,
        "year_from": subject.year_from or "the file",
        "role_from": subject.role_from or None,
    }
