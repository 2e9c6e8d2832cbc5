"""Pass over the files that merely lie in a folder, and are no assessment.

A file needs a reason to enter sigma, and none to be passed over. What the user names must be
understood, and so must a model's output and a table that is plainly one of biomass.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property

import numpy as np

from stocksigma.errors import Code, Problem, code_of, in_one_line
from stocksigma.ingest.containers.opening import DATA_SUFFIXES
from stocksigma.ingest.files.beside import plain
from stocksigma.ingest.files.clutter import WORKSPACE
from stocksigma.ingest.files.source import Source
from stocksigma.ingest.records import Contents, FileRead, not_data
from stocksigma.ingest.signs import top_of
from stocksigma.ingest.tabular.by_model import Models, required_columns
from stocksigma.logs import logger
from stocksigma.sections import AnalysisSettings
from stocksigma.text import first_few
from stocksigma.vocabulary.file_names import (
    SIDE,
    YEAR_IN_TEXT,
    Segment,
    is_area,
    is_vague,
    names_other_data,
    names_place,
    names_survey,
    segment,
    without_other_data,
    words_in,
)

Folder = tuple[str, ...]

_YEAR_WORD = re.compile(r"(?i)(?<![a-z])(year|yr)")
_OF_A_MODEL = re.compile(r"(?i)(?<![a-z])ssb|spawn|assess|asmt")
_OF_A_HISTORY = re.compile(r"(?i)assess|asmt|^\D{0,12}(19|20)\d\d\D{0,12}$")
_BIOMASS = re.compile(r"(?i)biomass")
_DATED = re.compile(r"\D{0,12}(19|20)\d\d\D{0,12}")
_SPAWNING = re.compile(r"(?i)ssb|spawn|matur")
_OF_A_PROJECTION = re.compile(r"(?i)\babc\b.*\bofl\b|\bofl\b.*\babc\b")
# A header is no sentence, and no name of a figure.
_PROSE = re.compile(r"\.(png|jpg|pdf|html)\b|(?:\b[a-z]+ ){5}")
_STOCK_WORD = re.compile(r"(?i)stock|species")
# What any model's data have. A harvest rule needs M too, in a further column or in its settings.
_MERE_DATA = {"stock", "year", "catch", "spawners", "recruits"}
_FEW = 3


class Say(Enum):
    NOTHING = auto()
    # It is named in the one line on files that hold no assessment.
    NO_ASSESSMENT = auto()
    # It is named in the one line on files that may hold one.
    UNREAD = auto()


@dataclass(frozen=True)
class Passed:
    reason: str
    say: Say = Say.NOTHING
    is_model_output: bool = False


class _Inputs:
    """Where the estimates among the inputs lie."""

    def __init__(
        self, reads: Sequence[FileRead], settings: AnalysisSettings, models: Models
    ) -> None:
        self.reads, self.settings, self.models = reads, settings, models
        self.outputs: dict[Folder, list[FileRead]] = defaultdict(list)
        for read in filter(_is_model_output, reads):
            self.outputs[_folder(read)].append(read)

    @cached_property
    def model_folders(self) -> set[Folder]:
        """Those kept for one model, as against a collection such as cod_2019.sso, hake_2021.sso."""
        return {folder for folder, reads in self.outputs.items() if _are_one_model(reads)}

    def run_above(self, read: FileRead) -> FileRead | None:
        """The model in whose folder a file is, at any depth."""
        folder = _folder(read)
        homes = (folder[:n] for n in range(len(folder), 0, -1))
        return next((self.outputs[home][0] for home in homes if home in self.model_folders), None)

    @cached_property
    def has_biomass(self) -> bool:
        return any(map(_has_biomass, self.reads))

    @cached_property
    def tops_with_models(self) -> set[str]:
        return {_top(reads[0]) for reads in self.outputs.values()}

    @cached_property
    def tops_with_estimates(self) -> set[str]:
        """The top folders that hold something that says that it is an assessment's."""
        return {_top(read) for read in self.reads if _has_biomass(read) and not _is_vague(read)}

    @cached_property
    def folders_with_biomass(self) -> set[Folder]:
        return _folders_above(r for r in self.reads if _has_biomass(r) and not _is_workspace(r))

    @cached_property
    def folders_of_tables(self) -> set[Folder]:
        return {_folder(r) for r in self.reads if _has_biomass(r) and not _is_model_output(r)}

    @cached_property
    def folders_with_estimates(self) -> set[Folder]:
        return _folders_above(filter(_is_surely_a_models, self.reads))

    @cached_property
    def of_stocks_named_for_data(self) -> set[FileRead]:
        """Tables of several years under a name such as longline hake, where no other is of hake."""
        by_name, taken = defaultdict(list), set()
        for read in filter(_has_biomass, self.reads):
            name = next((step.name for step in _path(read) if step.name), "")
            if names_other_data(name):
                by_name[without_other_data(name)].append(read)
            else:
                taken.add(frozenset(words_in(name)))
        return {
            read
            for name, reads in by_name.items()
            if name and not any(words and words <= set(name.split()) for words in taken)
            for read in reads
            if self.is_one_of_a_series(read) or not _holds_one_assessment(read)
            if not (is_area(name) and names_survey(read.source.name))
        }

    @cached_property
    def n_alike(self) -> Counter[str]:
        return Counter(map(_undated, filter(_has_biomass, self.reads)))

    def is_one_of_a_series(self, read: FileRead) -> bool:
        """Whether another table of biomass has its path, but for the year."""
        return self.n_alike[_undated(read)] > 1


def sams_earlier_fit(read: FileRead, inputs: _Inputs) -> Passed | None:
    """A fit in SAM's `baserun` folder is passed over, because SAM keeps it only to compare with the
    current fit in `run`.
    """
    folder = _folder(read)
    if "baserun" not in folder:
        return None
    later = inputs.outputs.get((*folder[: folder.index("baserun")], "run"), [])
    if any(run.program == "SAM" for each in later for f in each.contents for run in f.runs):
        return Passed(f"It is in baserun, which SAM keeps to compare with {later[0].source.name}.")
    return None


def asaps_working_copy(read: FileRead, inputs: _Inputs) -> Passed | None:
    """ASAP's `asap3.rep` or `asap3.rdat` is passed over if named results lie beside it, because it
    holds whatever was run last, which is often a peel.
    """
    named = (
        [other for other in inputs.outputs.get(_folder(read), ()) if not is_asaps_own(other.source)]
        if is_asaps_own(read.source)
        else []
    )
    return Passed(f"It is ASAP's working copy, beside {named[0].source.name}.") if named else None


def leftover_workspace(read: FileRead, inputs: _Inputs) -> Passed | None:
    """R's saved workspace, `.RData`, is used only if no other file in, below or above its folder
    holds estimates.
    """
    if not _is_workspace(read):
        return None
    if read.failures or not _has_biomass(read):
        return Passed("It is R's saved workspace, and no assessment was found in it.")
    is_of_code = any(names_place(step.text, "code") for step in _path(read)[-2:-1])
    above = (_folder(read)[: len(read.file.folder.parts) + n] for n in range(1, len(_path(read))))
    is_kept_with_a_run = any(
        not _is_workspace(run) for at in above for run in inputs.outputs.get(at, ())
    )
    has_others = _folder(read) in inputs.folders_with_biomass or is_kept_with_a_run
    if has_others or (is_of_code and inputs.folders_with_biomass):
        reason = "It is R's saved workspace, beside other files of estimates. To use it, list it."
        return Passed(reason, Say.UNREAD)
    return None


def unknown_report(read: FileRead, inputs: _Inputs) -> Passed | None:
    """A model report in which no biomass series is found is passed over, unless it is filed under a
    year as an assessment would be. The setting `series` can name its series.
    """
    if not read.problems or any(code_of(p) is not Code.NO_SERIES for p in read.problems):
        return None
    if _folder(read) in inputs.model_folders:
        return Passed(f"It is another report of {inputs.outputs[_folder(read)][0].source.name}.")
    is_a_years = _path(read)[-1].years or any(step.is_year for step in _path(read)[-2:])
    if not inputs.has_biomass or is_a_years:
        return None
    return Passed(_first_line(read), Say.UNREAD, is_model_output=True)


def unreadable_side_run(read: FileRead, inputs: _Inputs) -> Passed | None:
    """A retrospective peel or a sensitivity run that cannot be read is passed over."""
    if read.failures and any(step.marks & SIDE for step in _path(read)[:-1]):
        is_output = any(code_of(problem) in Code.of_models() for problem in read.problems)
        return Passed(_first_line(read), Say.UNREAD if is_output else Say.NOTHING)
    return None


def no_table_of_ours(read: FileRead, inputs: _Inputs) -> Passed | None:
    """A file that cannot be understood is passed over, unless it is plainly a table of biomass, of
    stocks or of a harvest rule's inputs, or is named like a stock's other assessments.
    """
    problems = read.failures
    if not problems or any(code_of(problem) in Code.of_models() for problem in problems):
        return None
    if any(found.n_rows for found in read.contents):
        return None
    run, header = inputs.run_above(read), _header(read)
    is_apart = _is_among_data(read) or (run is not None and _folder(read) != _folder(run))
    if header is None:
        is_filed_so = not (is_apart or run) and _is_filed_as_an_assessment(read, inputs)
        return None if is_filed_so else Passed(_first_line(read), Say.UNREAD)
    if _is_plainly_biomass(header):
        cells = (cell for row in header if _is_plainly_biomass([row]) for cell in row)
        is_a_history = any(map(_OF_A_HISTORY.search, cells))
        is_the_runs = run is not None and not (read.problems and is_a_history)
        return Passed(_first_line(read), Say.UNREAD) if is_apart or is_the_runs else None
    if _is_plainly_ours(header, read, inputs) and not (
        is_apart or (run and "/" in run.source.name)
    ):
        return None
    if run:
        return Passed(f"It is in the folder of the run {run.source.name}, and is not an input.")
    may_be_one = code_of(problems[0]) is Code.UNNAMED_ESTIMATE and not is_apart
    return Passed(_first_line(read), Say.UNREAD if may_be_one else Say.NO_ASSESSMENT)


def made_from_a_run(read: FileRead, inputs: _Inputs) -> Passed | None:
    """A table is passed over as derived from a model run if it is among that run's plots or tables,
    or is in the run's folder and does not say which biomass it holds.
    """
    run = inputs.run_above(read)
    if run is None or _is_model_output(read) or not _has_biomass(read):
        return None
    below = _path(read)[len(_path(read)) - 1 - len(_folder(read)) + len(_folder(run)) :]
    # A table with a year in its name may be an earlier assessment, which its role will tell.
    if _holds_one_assessment(read) and any(step.years for step in below):
        return None
    reason = f"It is among the tables made from {run.source.name}. To use it, list it."
    if len(below) > 1 and names_place(below[0].text, "derived"):
        return Passed(reason, Say.NOTHING if _holds_one_assessment(read) else Say.UNREAD)
    is_stocks = "/" not in run.source.name and any(step.name for step in below)
    return (
        Passed(reason)
        if _holds_one_assessment(read) and _is_vague(read) and not is_stocks
        else None
    )


def table_of_peels(read: FileRead, inputs: _Inputs) -> Passed | None:
    """A table with a column for each of several successive years is passed over as the peels of one
    model, if it is kept below a run's folder or is called retro among model output.
    """
    if not has_successive_assessments(read.contents):
        return None
    run, name = inputs.run_above(read), _path(read)[-1]
    is_below_run = run is not None and "/" in run.source.name and _folder(read) != _folder(run)
    is_called_so = any("peel" in step.marks for step in _path(read))
    is_of_a_model = _top(read) in inputs.tops_with_models and (
        _top(read) or not name.name or "peel" not in name.marks
    )
    if is_below_run or (is_called_so and is_of_a_model):
        reason = "Its columns are peels of one model, and not assessments. If they are, list it."
        return Passed(reason, Say.NO_ASSESSMENT)
    return None


def other_data(read: FileRead, inputs: _Inputs) -> Passed | None:
    """Beside assessments, a table whose name suggests a survey, catches or other data is passed
    over, unless its header marks it as a model's estimates. A series of assessments under a stock's
    own name, such as `longline hake`, is kept with a warning.
    """
    name, is_vague = _path(read)[-1].text, _is_vague(read)
    if read.failures or (said := _definitions(read)) is None:
        return None
    if read in inputs.of_stocks_named_for_data and not _names_data_below_its_stock(read):
        return None
    is_survey = any(names_survey(step.text) for step in _path(read)[-2:]) and not is_spawning(said)
    if not (is_survey or (is_vague and names_other_data(name))):
        return None
    # hake/fit_2019.csv and hake/fit_2021.csv may be all that there is of hake.
    is_a_stocks = without_other_data(_top(read)) and inputs.is_one_of_a_series(read)
    names_no_stock = not segment(without_other_data(name)).name and (is_survey or not is_a_stocks)
    if _top(read) in inputs.tops_with_estimates or (names_no_stock and inputs.tops_with_estimates):
        reason = "Its name suggests a survey or other data. If it holds estimates, list it."
        return Passed(reason, Say.NO_ASSESSMENT)
    return None


def among_a_models_data(read: FileRead, inputs: _Inputs) -> Passed | None:
    """A table in a stock's data folder, such as `cod/2023/data`, is passed over unless it says that
    it holds spawning biomass. A history table, or a series such as `cod/data/cod_2019.csv`, is kept
    with a warning.
    """
    said = _definitions(read)
    if read.failures or said is None or is_spawning(said):
        return None
    if _top(read) not in (
        inputs.tops_with_estimates if _is_vague(read) else inputs.tops_with_models
    ):
        return None
    if _is_a_stocks_history(read, inputs):
        return None
    folders = _path(read)[:-1]
    places = [n for n, step in enumerate(folders) if n and names_place(step.text, "data")]
    if (
        not places
        or _folder(read)[: len(read.file.folder.parts) + places[0] + 1]
        in inputs.folders_with_estimates
    ):
        return None
    reason = (
        "It is in a folder of data, and does not say that it holds estimates. If it does, list it."
    )
    return Passed(reason, Say.NO_ASSESSMENT)


def data_of_a_model(read: FileRead, inputs: _Inputs) -> Passed | None:
    """A table such as `catch.csv`, which a harvest rule could read, is passed over if it belongs to
    a model's data or the configuration does not set up that rule.
    """
    held = (item for found in read.contents for item in found.tables.items())
    tables = {name: frame for name, frame in held if name in inputs.models}
    if not tables or _has_biomass(read) or not inputs.has_biomass:
        return None
    run = inputs.run_above(read)
    is_a_runs = (run and "/" in run.source.name) or _is_in_a_years_data(read)
    if is_a_runs and read.source.is_text and not _names_stocks(_header(read)):
        return Passed("It is among the data of an assessment, and is not an input itself.")
    is_unasked = all(
        _MERE_DATA.issuperset(required_columns(inputs.models[name]))
        and not ("m" in frame or _is_set(name, inputs))
        for name, frame in tables.items()
    )
    reason = "It holds data for a harvest rule that the configuration does not set up."
    return Passed(reason, Say.NO_ASSESSMENT) if is_unasked else None


def other_list_of_species(read: FileRead, inputs: _Inputs) -> Passed | None:
    """Among a model's files, a table that lists stocks or species is passed over unless it is
    called `stocks`.
    """
    is_description = read.contents and all(found.describes for found in read.contents)
    is_other = _path(read)[-1].text.casefold() != "stocks"
    if is_description and is_other and _top(read) and _top(read) in inputs.tops_with_models:
        reason = "It names stocks, but is not called stocks. To have it describe them, list it."
        return Passed(reason, Say.NO_ASSESSMENT)
    return None


PASSING_RULES = (
    sams_earlier_fit,
    asaps_working_copy,
    leftover_workspace,
    unknown_report,
    unreadable_side_run,
    no_table_of_ours,
    made_from_a_run,
    table_of_peels,
    other_data,
    among_a_models_data,
    data_of_a_model,
    other_list_of_species,
)


def pass_over(
    reads: Sequence[FileRead], settings: AnalysisSettings, models: Models, is_for_scan: bool
) -> dict[FileRead, Passed]:
    """Each file that is passed over now holds nothing but the reason."""
    inputs = _Inputs([read for read in reads if not read.claims], settings, models)
    passed: dict[FileRead, Passed] = {}
    for read in inputs.reads:
        if read.is_configured or not (read.failures or any(f.n_rows for f in read.contents)):
            continue
        verdict = next(filter(None, (rule(read, inputs) for rule in PASSING_RULES)), None)
        if read.is_asked_for:
            # A pattern such as cod/2023/* names a model's other files along with its output.
            is_a_runs = verdict and verdict.say is Say.NOTHING and _folder(read) in inputs.outputs
            passed |= {read: verdict} if verdict and is_a_runs and read.failures else {}
        elif verdict:
            passed[read] = verdict
        else:
            _pass_over_other_sheets(read)
    for read in _filed_like_those_in_use(inputs, passed):
        if passed.pop(read, None) is None and not read.failures:
            reason = "It is named like the stock's other assessments, but no table was found in it."
            passed[read] = Passed(reason, Say.UNREAD)
    is_all = not any(f.n_rows for read in reads if read not in passed for f in read.contents)
    if is_all and len(passed) <= _FEW and not is_for_scan:
        # With nothing else to run on, what is wrong with these is what the user needs to hear.
        passed = {read: verdict for read, verdict in passed.items() if not read.failures}
    # A warning names only the first few, and a series that could have been used matters most.
    passed = dict(sorted(passed.items(), key=lambda item: not _has_biomass(item[0])))
    for read, verdict in passed.items():
        read.contents, read.problems = [not_data(verdict.reason)], []
        read.source.notes.clear()
    return passed


def _filed_like_those_in_use(inputs: _Inputs, passed: dict[FileRead, Passed]) -> list[FileRead]:
    """Unused tables whose path is, but for its year, that of an assessment's table that is used."""
    in_use = {
        _undated(read)
        for read in inputs.reads
        if _has_biomass(read) and read not in passed and not _is_model_output(read)
        if not (inputs.run_above(read) or any(step.marks & SIDE for step in _path(read)))
    }
    return [
        read
        for read in inputs.reads
        if read in passed or any(found.format == "not data" for found in read.contents)
        if _undated(read) in in_use and not (_is_workspace(read) or inputs.run_above(read))
    ]


def _undated(read: FileRead) -> str:
    return YEAR_IN_TEXT.sub("\0", read.source.name)


def warn_of_passed(passed: dict[FileRead, Passed]) -> None:
    """At most two lines, however many files there are."""
    lines = {
        Say.UNREAD: "These files may hold estimates, but could not be used and were passed over",
        Say.NO_ASSESSMENT: "These files do not look like assessments, and were passed over",
    }
    for say, line in lines.items():
        if names := [read.source.name for read, verdict in passed.items() if verdict.say is say]:
            logger(__name__).warning(
                "%s: %s. `stocksigma check --show exclusions` gives each reason.",
                *(line, first_few(names, separator="; ")),
            )


def has_successive_assessments(contents: Sequence[Contents]) -> bool:
    """Whether it is a table with no stock column, of assessments that are each a year apart."""
    tables = [found for found in contents if found.unnamed and found.unnamed.stock and found.blocks]
    made = [part.assessment_year for found in tables for part in found.blocks]
    years = np.unique(np.concatenate(made)) if made else np.empty(0)
    return len(years) > 1 and bool((np.diff(years) == 1).all())


def _pass_over_other_sheets(read: FileRead) -> None:
    """A workbook that is in use may have sheets of catches and lengths too."""
    if not any(found.n_rows for found in read.contents):
        return
    for place, found in enumerate(read.contents):
        problem = found.unrecognised
        header = [problem.fields.get("headers", [])] if problem else []
        if problem and not (_is_plainly_biomass(header) or _names_stocks(header)):
            read.source.note(f"A sheet of {first_few(header[0])} was passed over.")
            read.contents[place] = not_data(in_one_line(problem), "values")


def is_asaps_own(source: Source) -> bool:
    return source.path.stem.casefold() == "asap3"


def _folders_above(reads: Iterable[FileRead]) -> set[Folder]:
    """At any height."""
    folders = set(map(_folder, reads))
    return {folder[:n] for folder in folders for n in range(len(folder) + 1)}


def _folder(read: FileRead) -> Folder:
    return read.source.path.parent.parts


def _path(read: FileRead) -> list[Segment]:
    """Its names below the input folder, the last without its extension."""
    *folders, _ = read.source.path.parts[len(read.file.folder.parts) :] or [""]
    return [*map(segment, folders), segment(read.source.path.stem, "file name")]


def _top(read: FileRead) -> str:
    """The first folder with a name, which is likely a stock's or a repository's; or nothing."""
    first = _path(read)[:-1][:1]
    return (
        first[0].text if first and first[0].name and not names_place(first[0].text, "data") else ""
    )


def _is_model_output(read: FileRead) -> bool:
    return any(run.program for found in read.contents for run in found.runs)


def _is_workspace(read: FileRead) -> bool:
    return read.source.path.name.casefold() == WORKSPACE


def _has_biomass(read: FileRead) -> bool:
    return any(found.runs or found.blocks for found in read.contents)


def _first_line(read: FileRead) -> str:
    return in_one_line(read.failures[0])


def _holds_one_assessment(read: FileRead) -> bool:
    tables = (found for found in read.contents if found.blocks)
    return all(found.unnamed and found.unnamed.assessment_year for found in tables)


def _definitions(read: FileRead) -> list[str | None] | None:
    """Of a table's series. None for a model's output, and a table that names its assessments."""
    if not _has_biomass(read) or _is_model_output(read):
        return None
    if any(found.blocks and not found.unnamed for found in read.contents):
        return None
    said = [s.definition for found in read.contents for run in found.runs for s in run.series]
    return said + [n for f in read.contents for part in f.blocks for n in part.definition.names]


def _is_surely_a_models(read: FileRead) -> bool:
    said = _definitions(read)
    return _has_biomass(read) and (said is None or is_spawning(said))


def is_spawning(definitions: list[str | None]) -> bool:
    return any(_SPAWNING.search(definition or "") for definition in definitions)


def _is_vague(read: FileRead) -> bool:
    """Whether it has years and values, and no word that marks them as an assessment's."""
    said = _definitions(read)
    return said is not None and all(map(is_vague, said))


def _are_one_model(reads: list[FileRead]) -> bool:
    # A SARA file beside a Report.sso was made from it, and is named after the stock.
    if any(plain(read.source.path.name) == "report.sso" for read in reads):
        reads = [read for read in reads if not _is_undated_sara(read)]
    names = [segment(read.source.path.stem) for read in reads]
    distinct = {(name.name, name.years) for name in names} - {("", ())}
    above = [segment(name) for name in reads[0].source.name.split("/")[:-1]]
    # cod/2023/cod.rdat has a folder of its own, and cod/cod_2023.rdat shares the stock's.
    is_placed = any(step.years for step in above) or (above and not any(n.years for n in names))
    return not distinct or (len(distinct) == 1 and bool(is_placed))


def _is_undated_sara(read: FileRead) -> bool:
    is_sara = any(run.program == "SARA" for found in read.contents for run in found.runs)
    return is_sara and not _path(read)[-1].years


def _is_filed_as_an_assessment(read: FileRead, inputs: _Inputs) -> bool:
    """For a file that cannot be looked into: at the top, named by its year, or among others."""
    path = _path(read)
    if len(path) == 1 or path[-1].years or path[-2].is_year or _OF_A_MODEL.search(path[-1].text):
        return True
    return not inputs.has_biomass or _folder(read) in inputs.folders_of_tables


def _is_among_data(read: FileRead) -> bool:
    """Whether its name, or a folder's, is one for data, figures or code."""
    *folders, name = _path(read)
    is_placed = any(
        names_place(step.text, kind) for step in folders for kind in ("data", "derived")
    )
    is_a_forecast = any(names_place(step.text, "forecast") for step in _path(read))
    return is_placed or is_a_forecast or names_other_data(name.text) or "peel" in name.marks


def _is_a_stocks_history(read: FileRead, inputs: _Inputs) -> bool:
    """A history table, or one of a series such as cod/data/cod_2019.csv, named for nothing else."""
    *folders, name = _path(read)
    above = {word for step in folders for word in words_in(step.name)}
    is_series = inputs.is_one_of_a_series(read) or not _holds_one_assessment(read)
    is_a_years = inputs.run_above(read) or any(step.years for step in folders)
    return is_series and not is_a_years and above.issuperset(words_in(name.name))


def _names_data_below_its_stock(read: FileRead) -> bool:
    """As in longline hake/2021/survey.csv."""
    path = _path(read)
    first = next(place for place, step in enumerate(path) if step.name)
    return any(names_other_data(step.text) for step in path[first + 1 :])


def _is_in_a_years_data(read: FileRead) -> bool:
    """As cod/2023/data/triennial.csv is."""
    folders = _path(read)[:-1]
    first = next((place for place, step in enumerate(folders) if step.years), len(folders))
    return any(names_place(step.text, "data") for step in folders[first + 1 :])


def _header(read: FileRead) -> list[list[str]] | None:
    """The rows that may head its columns; None for a file that could not be looked into."""
    fields = (problem.fields for problem in read.failures if isinstance(problem, Problem))
    if known := [each["headers"] for each in fields if "headers" in each]:
        return known
    source = read.source
    lines = [line for line in top_of(source).splitlines()[:40] if line.strip()]
    if source.suffix in DATA_SUFFIXES - {".csv", ".tsv", ".tab"} or not lines:
        return None if source.suffix in {*DATA_SUFFIXES, ".zip"} else []
    lines = [line for line in lines if not line.startswith("#")][:5]
    return [re.split(r"[,;\t|]" if re.search(r"[,;\t|]", line) else r"\s+", line) for line in lines]


def _names_stocks(header: list[list[str]] | None) -> bool:
    return any(_STOCK_WORD.search(cell) for row in header or () for cell in row)


def _is_plainly_biomass(header: list[list[str]]) -> bool:
    for row in header:
        cells = [cell.strip('" ') for cell in row if not _PROSE.search(cell)]
        line = " ".join(cells)
        has_years = any(_YEAR_WORD.search(cell) and len(cell) < 20 for cell in cells)
        is_wide = sum(bool(_DATED.fullmatch(cell)) for cell in cells) > 0
        is_biomass = _BIOMASS.search(line) and (has_years or _STOCK_WORD.search(line))
        if is_biomass or (has_years and (is_wide or _OF_A_MODEL.search(line))):
            return not _OF_A_PROJECTION.search(line)
    return False


def _is_plainly_ours(header: list[list[str]], read: FileRead, inputs: _Inputs) -> bool:
    """A table of stocks, OFLs or the like, with a mistake in it."""
    if _path(read)[-1].text.casefold() in ("stocks", "ofls"):
        return True
    is_at_top = len(_path(read)) == 1
    if any(code_of(problem) in (Code.BAD_VALUE, Code.BAD_TABLE) for problem in read.problems):
        return is_at_top or _top(read) not in inputs.tops_with_models
    fields = (problem.fields for problem in read.failures if isinstance(problem, Problem))
    lacks_one = any(len(each.get("missing", ())) == 1 for each in fields)
    return is_at_top and lacks_one and _names_stocks(header)


def _is_set(table: str, inputs: _Inputs) -> bool:
    """Whether the configuration has the table of the rule that reads it, which bears its name."""
    section = getattr(inputs.settings, table.removesuffix("_input"), None)
    return section is not None and section != type(section)()
