"""The formats, and offering a file to each in turn.

A reader gives None if the content is not of its format, and raises InputError if it is but has
mistakes.
"""

from collections.abc import Callable
from functools import partial

from stocksigma.errors import Code, InputError, Problem, marked
from stocksigma.ingest.archives import bi, ices, ralston, stocksmart
from stocksigma.ingest.containers.cells import count_numbers
from stocksigma.ingest.containers.opening import DATA_SUFFIXES, open_sheets
from stocksigma.ingest.containers.r import files
from stocksigma.ingest.containers.sheet import TOP_ROWS, Sheet, find_header, match_columns
from stocksigma.ingest.files.clutter import is_document
from stocksigma.ingest.files.source import Source
from stocksigma.ingest.models import admb, asap, mfcl, r_files, sara, ss3, standard_output
from stocksigma.ingest.records import Contents, LeftOut, not_data, unrecognised
from stocksigma.ingest.signs import R_SUFFIXES, may_be_model_output
from stocksigma.ingest.tabular import headings, history, long, summary, user_tables
from stocksigma.ingest.tabular.assessment_list import find_columns
from stocksigma.ingest.tabular.by_model import Models, missing_columns, required_columns
from stocksigma.sections.loading import quoted

# For a file that is not a table.
FILE_READERS: tuple[Callable[[Source], Contents | None], ...] = (
    r_files.read_file,
    asap.read_file,
    sara.read_file,
    mfcl.read_file,
    admb.read_file,
    ss3.read_file,
)

_LONG = ["assessment_year", "year", "biomass"]
_NUMBERS_IN_NOTES = 2
_SHORTCUT = (
    "It is a Windows shortcut, and was not followed. If it leads to an assessment, give the "
    "assessment's own path in an assessment list."
)
_MAY_BE_SARA = {".dat", ".txt"}


def read_source(source: Source, models: Models) -> tuple[list[Contents], list[str]]:
    """What a file holds, and its problems."""
    try:
        if source.suffix == ".lnk":
            source.note(_SHORTCUT)
            return [not_data(_SHORTCUT)], []
        if is_document(source.path.name):
            return [not_data("It is a document or a script, not a data file.")], []
        if found := _read_model(source):
            _warn_of_failed_fits(source, found)
            return [found], []
        sheets = open_sheets(source)
    except OSError as error:
        return [], [f"{source.name}: cannot be read ({error.strerror}). Check the file."]
    except InputError as error:
        return [], list(error.problems)
    contents, problems = _read_sheets(source, sheets, models)
    skipped = [LeftOut("values", *item) for item in source.skipped]
    if skipped and any(found.format for found in contents):
        contents.append(Contents("", left_out=skipped))
    return contents, problems


def _warn_of_failed_fits(source: Source, found: Contents) -> None:
    for run in found.runs:
        if run.converged is False:
            last = run.retro_year or run.end_year
            source.note(f"The {run.program} fit that ends in {last} did not converge.")


def _read_model(source: Source) -> Contents | None:
    """What a model's reader knows and cannot read is marked so."""
    try:
        return next(filter(None, (read(source) for read in FILE_READERS)), None)
    except InputError as error:
        if not may_be_model_output(source):
            raise
        if source.suffix in R_SUFFIXES:
            files.objects(source)  # If the file itself is damaged, it may have held anything.
        raise InputError(*marked(error.problems, Code.DAMAGED_REPORT)) from None


def _sheet_readers(models: Models) -> dict[str, Callable[[Sheet], Contents | None]]:
    """For a table, in any kind of file."""
    return {
        "list": _other_list,
        "standard output": standard_output.read_sheet,
        "ICES": ices.read_sheet,
        "Stock SMART": stocksmart.read_sheet,
        "Ralston": ralston.read_sheet,
        "Bi": bi.read_sheet,
        "long": long.read_sheet,
        "rule": partial(user_tables.read_sheet, models=models),
        "stocks": user_tables.read_stocks,
        "history": history.read_sheet,
        "summary": summary.read_sheet,
    }


def _read_sheet(sheet: Sheet, models: Models) -> Contents | None:
    """A problem says which reader found it, and under what header."""
    for reader, read in _sheet_readers(models).items():
        try:
            if found := read(sheet):
                return found
        except InputError as error:
            problems = marked(error.problems, Code.BAD_TABLE, reader=reader, top=_top(sheet))
            raise InputError(*problems) from None
    return None


def _top(sheet: Sheet) -> list[list[str]]:
    """The likeliest header, with the rows above and below it. A page of text has none."""
    if not (sheet.source.suffix in DATA_SUFFIXES or _is_table(sheet)):
        return []
    ours = ["stock", *_LONG]
    index = max(sheet.headings, key=lambda i: len(match_columns(sheet, sheet.top[i], ours)))
    return sheet.top[max(index - 1, 0) : index + 2]


def _other_list(sheet: Sheet) -> Contents | None:
    if find_columns(sheet) is None:
        return None
    reason = "It is an assessment list, and was not used. To use it, give it as the input."
    sheet.source.note(reason)
    return not_data(reason)


def _read_sheets(
    source: Source, sheets: list[Sheet], models: Models
) -> tuple[list[Contents], list[str]]:
    contents: list[Contents] = []
    problems: list[str] = []
    passed, unknown = [], []
    for sheet in sheets:
        try:
            if found := _read_sheet(sheet, models):
                contents.append(found)
            elif _is_table(sheet):
                unknown.append(sheet)
            else:
                passed.append(sheet)
        except InputError as error:
            problems += error.problems
    # One hint serves for a file, and only where nothing in it was read.
    hint = r_files.series_hint(source) if unknown and not contents else ""
    contents += [unrecognised(_not_understood(sheet, models, hint)) for sheet in unknown[:1]]
    contents += [unrecognised(_not_understood(sheet, models)) for sheet in unknown[1:]]
    if contents or problems:
        return contents + list(map(_passed_over, passed)), problems
    if source.suffix in DATA_SUFFIXES:
        return [unrecognised(_not_understood(sheet, models)) for sheet in passed], []
    if source.suffix in _MAY_BE_SARA and not source.opening_text.strip():
        source.note("It is empty. If it should hold an assessment, copy it again.")
        return [not_data("It is empty.")], []
    if sheets:
        source.notes.clear()  # How a page of text was saved is of no account.
    return [not_data("It holds no table.")], []


def _passed_over(sheet: Sheet) -> Contents:
    """A sheet of notes has a number or two. More than that may be estimates."""
    count = sum(map(count_numbers, sheet.columns))
    if count <= _NUMBERS_IN_NOTES:
        return not_data(f"The sheet {sheet.tab} holds no table.", "values")
    reason = f"The sheet {sheet.tab} has numbers, but no table in its first {TOP_ROWS} rows."
    sheet.source.note(reason)
    return Contents("", left_out=[LeftOut("values", "unread_sheet", reason, count)])


def _is_table(sheet: Sheet) -> bool:
    """Whether failing to understand it is an error."""
    ours = match_columns(sheet, sheet.top[0], ["stock", *_LONG])
    return sheet.is_table or (len(ours) > 1 and sheet.separator != " ")


def _columns_of_a_projection(sheet: Sheet) -> list[str]:
    header = sheet.top[0]
    found = match_columns(sheet, header, ["year", "ofl", "assessment_year", "stock"])
    is_one = found.keys() == {"year", "ofl"} and long.has_size(sheet, 0)
    return [header[found["ofl"][0]]] if is_one else []


def _not_understood(sheet: Sheet, models: Models, hint: str = "") -> Problem:
    """Name the columns that it lacks to be the table that it is most like."""
    kinds = {"A table of biomass": _LONG} | {
        f"The {name} table": required_columns(model) for name, model in models.items()
    }

    def likeness(kind: str) -> tuple[int, int]:
        wanted = list(dict.fromkeys([*kinds[kind], "stock"]))
        have = max((match_columns(sheet, row, wanted) for row in sheet.top), key=len)
        # Stock and year alone suggest nothing but a table of biomass.
        telling = len(have.keys() - {"stock", "year"})
        return telling, -len(set(kinds[kind]) - have.keys()) if telling else 0

    # A table that has all of a rule's columns was refused by that rule's reader for its others.
    lacking = [k for k in kinds if kinds[k] is _LONG or find_header(sheet, kinds[k]) is None]
    kind = max(lacking, key=likeness)
    skip = f"ignore_sheets = [{quoted(sheet.tab)}]" if sheet.tab else "ignore = true"
    bare = [cell for row in sheet.top[:3] for cell in row if headings.is_bare_estimate(cell)]
    found = {name for row in sheet.top[:3] for name in match_columns(sheet, row, ["year", "stock"])}
    if bare and found == {"year"}:
        return Problem(
            f"{sheet.where}: does not say what its column {bare[0]} estimates. If it is one "
            "assessment's biomass, rename the column, or name it as columns.biomass under "
            f"[[reading.file]]. If it is not an input, {sheet.source.how_to_set(skip)}",
            Code.UNNAMED_ESTIMATE,
            headers=[cell for row in sheet.top[:3] if bare[0] in row for cell in row if cell],
        )
    more = f"{hint} If it is not an input, {sheet.source.how_to_set(skip)}"
    if of_a_rule := _columns_of_a_projection(sheet):
        return Problem(
            f"{sheet.where}: has a column {of_a_rule[0]} and no column assessment_year, so it "
            "looks like a projection. If it holds one assessment's estimates, name their column "
            f"as columns.biomass under [[reading.file]].{more}",
            Code.MISSING_COLUMN,
            headers=[cell for cell in sheet.top[0] if cell],
        )
    if kinds[kind] is _LONG:
        more = f" A wide table needs year and a column for each assessment year.{more}"
    return missing_columns(sheet, kinds[kind], kind, more)
