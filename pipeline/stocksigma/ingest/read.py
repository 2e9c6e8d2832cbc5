"""From input files, or frames in memory, to tables: read each, identify the runs, assemble."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, count
from pathlib import Path

import pandas as pd
import pyarrow as pa

from stocksigma.errors import Code, InputError, code_of
from stocksigma.ingest.assemble import assemble
from stocksigma.ingest.cache import ReadCache
from stocksigma.ingest.containers.sheet import Sheet, typed_sheet
from stocksigma.ingest.each_file import read_each
from stocksigma.ingest.files.discover import InputFile
from stocksigma.ingest.files.source import Source
from stocksigma.ingest.identity.doubts import Doubt
from stocksigma.ingest.identity.listed import narrow_to_rows
from stocksigma.ingest.identity.resolve import resolve
from stocksigma.ingest.identity.results import peels_of, tables_of, with_identities
from stocksigma.ingest.identity.runs import ResolvedRun, find_runs
from stocksigma.ingest.identity.tree import Tree
from stocksigma.ingest.passing_over.passing import pass_over, warn_of_passed
from stocksigma.ingest.passing_over.rules import Passed
from stocksigma.ingest.records import Contents, FileRead
from stocksigma.ingest.tabular import descriptions, long, user_tables
from stocksigma.ingest.tabular.by_model import Models, all_columns, missing_columns
from stocksigma.logs import logger
from stocksigma.schemas.base import Tables
from stocksigma.schemas.reading import Guess
from stocksigma.sections import AnalysisSettings
from stocksigma.sections.reading import FileOptions, Reading
from stocksigma.text import did_you_mean

log = logger(__name__)

_MOST_LINES = 17
_MOST_ASIDE = 5
_SCAN = (
    "The files do not show which runs are the assessments. Run `stocksigma scan` on the folder to "
    "draft an assessment list, mark the accepted runs in it, and give that list as the input."
)

# Words each guess with its price, dearest first, from the tables that reading gives.
Pricing = Callable[[Sequence[Guess], Tables, AnalysisSettings], list[str]]


def unpriced(guesses: Sequence[Guess], tables: Tables, settings: AnalysisSettings) -> list[str]:
    return [guess.message for guess in guesses]


@dataclass(frozen=True)
class Identified:
    """What each file holds, and whose each run is."""

    reads: list[FileRead]
    passed: dict[FileRead, Passed]
    runs: list[ResolvedRun]
    doubts: list[Doubt]
    # Those of the rows of assessment lists.
    row_problems: list[str]


def identify(
    files: Sequence[InputFile],
    settings: AnalysisSettings,
    models: Models,
    cache: ReadCache | None = None,
    is_for_scan: bool = False,
) -> Identified:
    reads = read_each(files, settings, models, cache)
    # Arrow keeps the memory of the cells for itself unless told that it is free.
    pa.default_memory_pool().release_unused()
    row_problems = narrow_to_rows(reads)
    passed = pass_over(reads, settings, models, is_for_scan)
    filed = find_runs(reads, Tree.of(files), settings.reading)
    runs, doubts = resolve(filed, [found for read in reads for found in read.contents], settings)
    return Identified(reads, passed, runs, doubts, row_problems)


def read_inputs(
    files: Sequence[InputFile],
    settings: AnalysisSettings,
    models: Models,
    cache: ReadCache | None = None,
    price: Pricing = unpriced,
) -> Tables:
    """observations, stock_descriptions, files, exclusions, and each other kind of table found.

    `models` are the tables to recognise besides biomass series, such as the harvest rules' inputs.
    Raises one InputError with the first problems of all the files; `survey_inputs` gives them all.
    """
    tables, problems = survey_inputs(files, settings, models, cache, price)
    if problems:
        raise InputError(*_first_lines(problems, any(file.is_found for file in files)))
    _warn_of_notes(tables)
    return tables


def survey_inputs(
    files: Sequence[InputFile],
    settings: AnalysisSettings,
    models: Models,
    cache: ReadCache | None = None,
    price: Pricing = unpriced,
) -> tuple[Tables, list[str]]:
    """The same tables from whatever can be read, and the problems with the rest."""
    found = identify(files, settings, models, cache)
    reads, runs = found.reads, found.runs
    contents = with_identities([(r.source.name, each) for r in reads for each in r.contents], runs)
    tables, conflicts = assemble(contents, {r.source.name: r.source.notes for r in reads}, models)
    tables |= tables_of(runs) if runs else {}
    problems = [*_unknown_columns(settings.reading, models), *found.row_problems]
    problems += [problem for read in reads for problem in read.failures]
    problems += [doubt.as_problem() for doubt in found.doubts if doubt.stops]
    if problems := problems + conflicts:
        _warn_of_idle_entries(settings.reading, reads, runs)
        is_undecided = any(code_of(problem) is Code.UNDECIDED for problem in problems)
        return tables, [*problems, _SCAN] if is_undecided else problems
    if guesses := [doubt.as_guess() for doubt in found.doubts]:
        for message in price(guesses, tables, settings):
            log.warning("%s", message)
    _warn_of_idle_entries(settings.reading, reads, runs)
    warn_of_passed(found.passed)
    return tables | peels_of(runs), []


def _first_lines(problems: list[str], is_of_folder: bool) -> list[str]:
    """About a screenful. The advice to make a list is never cut, and many problems earn it."""
    advice = [problem for problem in problems if problem is _SCAN]
    problems = [problem for problem in problems if problem is not _SCAN]
    # The first problem of each file or stock comes before the second of any.
    turns: dict[str, Iterator[int]] = defaultdict(count)
    turn = [next(turns[re.split("[,:]", problem)[0]]) for problem in problems]
    order = sorted(range(len(problems)), key=turn.__getitem__)
    lines = accumulate(problems[place].count("\n") + 1 for place in order)
    n_shown = max(1, sum(total <= _MOST_LINES for total in lines))
    if n_shown >= len(problems):
        return problems + advice
    shown = [problems[place] for place in sorted(order[:n_shown])]
    more = f"And {len(problems) - n_shown:,} more, which `stocksigma check` lists."
    return [*shown, more, *([_SCAN] if is_of_folder else advice)]


def _warn_of_notes(tables: Tables) -> None:
    """Every note on a file in use, and the first few on the others. Equal notes share a line."""
    noted = tables["files"].dropna(subset="note")
    aside = tables["exclusions"].query("scope == 'file'")["source"]
    lines: dict[bool, list[str]] = {True: [], False: []}
    for (is_aside, note), same in noted.groupby([noted["source"].isin(aside), "note"], sort=False):
        lines[is_aside].append(f"{'; '.join(same['source'])}: {note}")
    for line in [*lines[False], *lines[True][:_MOST_ASIDE]]:
        log.warning("%s", line)
    if (more := len(lines[True]) - _MOST_ASIDE) > 0:
        log.warning("The files table has further notes on files that are not used: %d.", more)


def _warn_of_idle_entries(reading: Reading, reads: list[FileRead], runs: list[ResolvedRun]) -> None:
    for entry in reading.file:
        if not any(entry.matches(read.source.name) for read in reads):
            log.warning("No input file matches reading.file '%s' in the configuration.", entry.name)
        elif (entry.role or entry.part) and not any(
            entry.matches(run.source.name) and entry.part in (None, run.part) for run in runs
        ):
            log.warning(
                "reading.file '%s' sets a role or a part, but matches no model run or table that "
                "can have one. `stocksigma check --show identities` lists those.",
                entry.name,
            )


def from_frame(observations: pd.DataFrame, stocks: pd.DataFrame | None = None) -> Tables:
    """The same tables, with the same checks, from a long table and a table of stocks in memory."""
    sheets = [_frame_sheet(observations, "observations")]
    sheets += [] if stocks is None else [_frame_sheet(stocks, "stocks")]
    contents = [(sheet.source.name, _read_frame(sheet)) for sheet in sheets]
    tables, problems = assemble(contents, {s.source.name: s.source.notes for s in sheets}, {})
    if problems:
        raise InputError(*problems)
    return tables


def _frame_sheet(frame: pd.DataFrame, name: str) -> Sheet:
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"{name} must be a pandas DataFrame, not {type(frame).__name__}.")
    named = [level for level in frame.index.names if level and level not in frame.columns]
    frame = frame.reset_index(named) if named else frame
    columns = []
    for _, column in frame.items():
        try:
            columns.append(pa.array(column, from_pandas=True))
        except (pa.ArrowException, OverflowError):
            columns.append(pa.array(column.astype("str"), from_pandas=True))
    source = Source(Path(name), name, FileOptions(name, stock="stock"))
    return typed_sheet(source, pa.table(columns, names=list(map(str, frame.columns))))


def _read_frame(sheet: Sheet) -> Contents:
    if sheet.source.name == "stocks":
        found, required = user_tables.read_stocks(sheet), ["stock"]
    else:
        found, required = long.read_sheet(sheet), long.NEEDS
    if not found:
        raise InputError(missing_columns(sheet, required))
    return found


def _unknown_columns(reading: Reading, models: Models) -> Iterator[str]:
    """A misspelt key under `columns` would otherwise do nothing."""
    for entry in reading.file:
        for name in entry.columns:
            known = {*long.COLUMNS, *descriptions.COLUMNS, "model"}
            known = known.union(*map(all_columns, models.values()))
            if name not in known:
                hint = did_you_mean(name, sorted(known), cutoff=0)
                yield f"reading.file '{entry.name}': unknown columns.{name}. {hint}"
