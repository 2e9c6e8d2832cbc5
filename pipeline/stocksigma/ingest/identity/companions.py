"""The other files in a model's folder: its inputs, logs and plots."""

import re
from collections import defaultdict
from collections.abc import Sequence

from stocksigma.errors import Code, InputError, Problem
from stocksigma.ingest.containers.opening import DATA_SUFFIXES
from stocksigma.ingest.files.source import Source
from stocksigma.ingest.identity.year_folders import Folder, YearFolders, is_in_data_folder
from stocksigma.ingest.recognise import FILE_READERS
from stocksigma.ingest.records import FileRead, not_data
from stocksigma.vocabulary.file_names import segment

# Where r4ss, ASAPplots and WHAM write tables that they derive from a run.
_DERIVED = {"plots", "tables", "plots_png", "res_tables"}
_MAY_BE_A_USERS = {*DATA_SUFFIXES, ".txt", ".dat", ".prn", ".zip", ""}
_YEAR_WORD = re.compile(r"(?i)(?<![a-z])(year|yr)")
# Biomass, or the years that head a wide table's columns.
_OF_ESTIMATES = re.compile(r"(?i)biomass|ssb|assessment|\b(19|20)\d\d\b.*\b(19|20)\d\d\b")
_STOCK_WORD = re.compile(r"(?i)stock|species")
_IN_FOLDER = "It is in the folder of the run {}, and is not an input itself."


def leave_out_companions(reads: Sequence[FileRead]) -> None:
    """Quietly, unless a file may hold estimates. A model's unread output stays a problem."""
    runs: dict[Folder, list[FileRead]] = defaultdict(list)
    for read in reads:
        if any(run.program for found in read.contents for run in found.runs):
            runs[read.source.path.parent.parts].append(read)
    homes, years = _model_folders(runs), YearFolders(reads)
    for read in reads:
        folder = read.source.path.parent.parts
        if read in runs.get(folder, ()):
            continue
        depth = next((n for n in range(len(folder), 0, -1) if folder[:n] in homes), None)
        if depth is not None and _DERIVED.intersection(folder[depth : depth + 1]):
            _derived(read, runs[folder[:depth]][0])
        elif depth is not None and _has_failed(read):
            _in_model_folder(read, runs[folder[:depth]][0])
        elif depth is not None and _is_a_models_input(read, run := runs[folder[:depth]][0]):
            _leave_out(read, _IN_FOLDER.format(run.source.name), [])
        elif folder in runs and _has_failed(read):
            _among_models(read, runs[folder])
        else:
            _in_year_folder(read, years)


def _in_year_folder(read: FileRead, years: YearFolders) -> None:
    """Catches, ages and surveys. What may be estimates stays a problem."""
    if fed := years.run_fed_by(read):
        reason = f"It is among the data of {fed.source.name}, and does not say that it holds "
        reason += "estimates. If it does, set its definition."
        _leave_out(read, reason, [reason])
    if not (run := years.run_kept_with(read)):
        return
    reason = f"It is kept with the assessment {run.source.name}, and no stock size was found in it."
    if is_in_data_folder(read) and _is_a_models_input(read, run):
        _leave_out(read, reason, [])
    is_unknown = all(found.unrecognised or not found.format for found in read.contents)
    if _has_failed(read) and is_unknown and not read.problems:
        problems = [found.unrecognised for found in read.contents if found.unrecognised]
        if not any(map(_may_be_of_stocks, problems)):
            _leave_out(read, reason, [reason])


def _may_be_of_stocks(problem: Problem) -> bool:
    header = _header_in(problem)
    return problem.code is Code.UNNAMED_ESTIMATE or bool(
        _OF_ESTIMATES.search(header) or _STOCK_WORD.search(header)
    )


def _header_in(problem: Problem) -> str:
    return ", ".join(problem.fields["headers"][:12])


def _model_folders(runs: dict[Folder, list[FileRead]]) -> set[Folder]:
    """Those kept for one model, as against a collection such as cod_2019.sso, hake_2021.sso."""
    homes = set()
    for folder, reads in runs.items():
        names = [segment(read.source.path.stem) for read in reads]
        distinct = {(name.name, name.years) for name in names} - {("", ())}
        above = [segment(name) for name in reads[0].source.name.split("/")[:-1]]
        # cod/2023/cod.rdat has a folder of its own, and cod/cod_2023.rdat shares the stock's.
        is_placed = any(step.years for step in above) or (above and not any(n.years for n in names))
        if not distinct or (len(distinct) == 1 and is_placed):
            homes.add(folder)
    return homes


def _has_failed(read: FileRead) -> bool:
    return bool(read.problems) or any(found.unrecognised for found in read.contents)


def _derived(read: FileRead, run: FileRead) -> None:
    if read.source.options.stock or read.source.options.role or _is_model_output(read):
        return
    # A table with a year in its name may be an earlier assessment, which its role will tell.
    is_dated = bool(segment(read.source.path.stem).years)
    if any(
        found.blocks and not (found.unnamed and found.unnamed.assessment_year)
        for found in read.contents
    ):
        notes = [
            f"Holds assessments, and was left out as one of the tables of "
            f"{run.source.name}. To use it, give it by itself, or set its stock."
        ]
    elif _has_failed(read) or (any(found.n_rows for found in read.contents) and not is_dated):
        notes = []
    else:
        return
    _leave_out(read, f"It is among the plots and tables made from {run.source.name}.", notes)


def _in_model_folder(read: FileRead, run: FileRead) -> None:
    source = read.source
    if _is_model_output(read) or any(found.n_rows for found in read.contents):
        return
    if read.problems and _may_hold_estimates(source):
        return
    problems = [found.unrecognised for found in read.contents if found.unrecognised]
    notes = [
        "Was left out as one of a model's files, though it may hold estimates: it has no column "
        f"{', '.join(problem.fields['missing'])}."
        for problem in problems
        if problem.code is Code.MISSING_COLUMN and _is_header_of_estimates(_header_in(problem))
    ]
    _leave_out(read, _IN_FOLDER.format(run.source.name), notes[:1])


def _is_a_models_input(read: FileRead, run: FileRead) -> bool:
    """Such as catch.csv, which has a harvest rule's columns but names no stock."""
    source = read.source
    is_rules = all(
        found.tables and not found.blocks and not found.archive for found in read.contents
    )
    if not is_rules or "/" not in run.source.name or source.options.stock or not source.is_text:
        return False
    return not _STOCK_WORD.search(source.opening_text[:1000])


def _among_models(read: FileRead, runs: list[FileRead]) -> None:
    """In a collection, a file is a run's if it has its name, or is of no kind that users save."""
    source = read.source
    owner = next((run for run in runs if run.source.path.stem == source.path.stem), None)
    is_owned = owner and source.suffix not in DATA_SUFFIXES
    is_foreign = source.suffix not in _MAY_BE_A_USERS and not _may_hold_estimates(source)
    if (is_owned or is_foreign) and not _is_model_output(read):
        reason = (
            f"It is beside the run {(owner or runs[0]).source.name}, and is not an input itself."
        )
        _leave_out(read, reason, [])


def _is_model_output(read: FileRead) -> bool:
    """Whether a model's reader knew it, and could not read it."""
    if not read.problems:
        return False
    try:
        return any(reader(read.source) for reader in FILE_READERS)
    except (InputError, OSError):
        return True


def _may_hold_estimates(source: Source) -> bool:
    """A file that cannot be looked into, or a table with a header of years and biomass."""
    try:
        if not source.is_text:
            return source.suffix in DATA_SUFFIXES or source.suffix == ".zip"
        lines = [line for line in source.opening_text.splitlines()[:5] if not line.startswith("#")]
    except (InputError, OSError):
        return True
    return any(map(_is_header_of_estimates, lines))


def _is_header_of_estimates(header: str) -> bool:
    return bool(_YEAR_WORD.search(header) and _OF_ESTIMATES.search(header))


def _leave_out(read: FileRead, reason: str, notes: list[str]) -> None:
    read.contents, read.problems = [not_data(reason)], []
    read.source.notes[:] = notes
