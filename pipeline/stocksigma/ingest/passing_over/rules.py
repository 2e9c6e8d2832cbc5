"""The rules by which a file that merely lies in a folder is no assessment.

A file needs a reason to enter sigma, and none to be passed over. What the user names must be
understood, and so must a model's output and a table that is plainly one of biomass.
"""

import re
from dataclasses import dataclass
from enum import Enum, auto

from stocksigma.errors import Code, code_of, fields_of, in_one_line
from stocksigma.ingest.passing_over.surroundings import (
    Inputs,
    definitions_in,
    folder_of,
    has_biomass,
    has_successive_assessments,
    holds_one_assessment,
    is_asaps_own,
    is_in_use,
    is_model_output,
    is_spawning,
    is_vague_table,
    is_workspace,
    path_of,
    stock_words,
    top_name,
)
from stocksigma.ingest.passing_over.unread import (
    OF_A_MODEL,
    Header,
    by_sheet,
    catch_limits_in,
    header_of,
    is_a_history,
    is_another_table,
    is_in_detail,
    is_plainly_biomass,
    names_stocks,
)
from stocksigma.ingest.records import FileRead
from stocksigma.ingest.tabular.by_model import required_columns
from stocksigma.ingest.tabular.headings import names_size
from stocksigma.vocabulary.file_names import (
    SIDE,
    names_only_a_fit,
    names_other_data,
    names_place,
    names_spread,
    names_survey,
    segment,
    without_other_data,
    words_in,
)

# What any model's data have. A harvest rule needs M too, in a further column or in its settings.
_MERE_DATA = {"stock", "year", "catch", "spawners", "recruits"}
_MAY_BE_SIZE = re.compile(r"(?i)bio|spawn|s[sp]?b|mmb|abund|eggs")
# A projection has at most this many years, and an assessment's series mostly has more.
_MOST_PROJECTED = 20
# The standard error of a log, or a CV, is below this.
_MOST_SPREAD = 3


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
    # Whether it may be an assessment even so. `scan` then gives it a row.
    is_candidate: bool = False


def sams_earlier_fit(read: FileRead, inputs: Inputs) -> Passed | None:
    """A fit in SAM's `baserun` folder is passed over, because SAM keeps it only to compare with the
    current fit in `run`.
    """
    folder = folder_of(read)
    if "baserun" not in folder:
        return None
    later = inputs.outputs.get((*folder[: folder.index("baserun")], "run"), [])
    if any(run.program == "SAM" for each in later for f in each.contents for run in f.runs):
        return Passed(f"It is in baserun, which SAM keeps to compare with {later[0].source.name}.")
    return None


def asaps_working_copy(read: FileRead, inputs: Inputs) -> Passed | None:
    """ASAP's `asap3.rep` or `asap3.rdat` is passed over if named results lie beside it, because it
    holds whatever was run last, which is often a peel.
    """
    named = (
        [
            other
            for other in inputs.outputs.get(folder_of(read), ())
            if not is_asaps_own(other.source)
        ]
        if is_asaps_own(read.source)
        else []
    )
    return Passed(f"It is ASAP's working copy, beside {named[0].source.name}.") if named else None


def leftover_workspace(read: FileRead, inputs: Inputs) -> Passed | None:
    """R's saved workspace, `.RData`, is used only if no other file in, below or above its folder
    holds estimates.
    """
    if not is_workspace(read):
        return None
    if read.failures or not has_biomass(read):
        return Passed("It is R's saved workspace, and no assessment was found in it.")
    is_of_code = any(names_place(step.text, "code") for step in path_of(read)[-2:-1])
    above = (
        folder_of(read)[: len(read.file.folder.parts) + n] for n in range(1, len(path_of(read)))
    )
    is_kept_with_a_run = any(
        not is_workspace(run) for at in above for run in inputs.outputs.get(at, ())
    )
    has_others = folder_of(read) in inputs.folders_with_biomass or is_kept_with_a_run
    if has_others or (is_of_code and inputs.folders_with_biomass):
        reason = "It is R's saved workspace, beside other files of estimates. To use it, list it."
        return Passed(reason, Say.UNREAD)
    return None


def unknown_report(read: FileRead, inputs: Inputs) -> Passed | None:
    """A model report in which no biomass series is found is passed over, unless it is filed under a
    year as an assessment would be. The setting `series` can name its series. The same holds for a
    SARA form whose stock and year are not filled in.
    """
    is_form = any(fields_of(problem).get("is_unsigned") for problem in read.problems)
    if not is_form and {code_of(problem) for problem in read.problems} != {Code.NO_SERIES}:
        return None
    if folder_of(read) in inputs.model_folders:
        return Passed(f"It is another report of {inputs.outputs[folder_of(read)][0].source.name}.")
    labels = (label for each in read.problems for label in fields_of(each).get("labels", ()))
    may_be_one = any(map(_MAY_BE_SIZE.search, labels))
    is_beside_runs = (
        not path_of(read)[-1].years and folder_of(read) in inputs.folders_with_estimates
    )
    if not inputs.has_biomass or (_is_filed_by_year(read) and (may_be_one or not is_beside_runs)):
        return None
    return Passed(_first_line(read), Say.UNREAD, may_be_one and not _is_among_side_runs(read))


def unreadable_side_run(read: FileRead, inputs: Inputs) -> Passed | None:
    """A retrospective peel or a sensitivity run that cannot be read is passed over."""
    if read.failures and _is_among_side_runs(read):
        is_output = any(code_of(problem) in Code.of_models() for problem in read.problems)
        return Passed(_first_line(read), Say.UNREAD if is_output else Say.NOTHING)
    return None


def another_table(read: FileRead, inputs: Inputs) -> Passed | None:
    """A page of text, a decision table, a table of catch limits or a table of catches is passed
    over whatever its mistakes, although it has some of the columns of an input.
    """
    if read.failures and not mistakes_in(read, inputs) and not is_in_use(read):
        if run := inputs.run_above(read):
            return _in_a_runs_folder(run)
        return Passed(_first_line(read), Say.NO_ASSESSMENT)
    return None


def no_table_of_ours(read: FileRead, inputs: Inputs) -> Passed | None:
    """A file that cannot be understood is passed over, unless it is plainly a table of biomass, of
    stocks or of a harvest rule's inputs, or is named like a stock's other assessments.
    """
    problems = mistakes_in(read, inputs)
    if not problems or is_in_use(read) or any(code_of(p) in Code.of_models() for p in problems):
        return None
    run, header = inputs.run_above(read), header_of(read.source, problems)
    is_apart = _is_among_data(read) or (run is not None and folder_of(read) != folder_of(run))
    reason = in_one_line(problems[0])
    if header is None:
        is_filed_so = not (is_apart or run) and _is_filed_as_an_assessment(read, inputs)
        return None if is_filed_so else Passed(reason, Say.UNREAD)
    if is_plainly_biomass(header):
        is_the_runs = run is not None and not (read.problems and is_a_history(header))
        is_detail = is_in_detail(header) and not _is_filed_by_year(read)
        is_read = any(fields_of(each).get("reader") in ("history", "long") for each in problems)
        is_candidate = is_read and not any("peel" in step.marks for step in path_of(read))
        is_passed = is_apart or is_the_runs or is_detail
        return Passed(reason, Say.UNREAD, is_candidate) if is_passed else None
    if _is_plainly_ours(header, problems, read, inputs) and not (
        is_apart or (run and "/" in run.source.name)
    ):
        return None
    if run:
        return _in_a_runs_folder(run)
    may_be_one = (
        fields_of(problems[0]).get("reader") in ("summary", "history")
        or code_of(problems[0]) is Code.UNNAMED_ESTIMATE
    )
    return Passed(reason, Say.UNREAD if may_be_one and not is_apart else Say.NO_ASSESSMENT)


def table_of_no_size(read: FileRead, inputs: Inputs) -> Passed | None:
    """A table with a column for each of several years is passed over if they all hold something
    other than stock size, such as catches or the numbers of fish aged.
    """
    if is_of_no_size(read):
        return Passed("None of its columns is a measure of stock size.", Say.NO_ASSESSMENT)
    return None


def projection(read: FileRead, inputs: Inputs) -> Passed | None:
    """A short table is passed over as a projection if it is called one, or has columns of both OFL
    and ABC, unless most of its years come before the year in its path.
    """
    years = _years_of_one_table(read)
    if not 0 < len(years) <= _MOST_PROJECTED:
        return None
    made = [year for step in path_of(read) for year in step.years][-1:]
    if made and 2 * sum(year < made[0] for year in years) > len(years):
        return None
    is_called_so = names_place(path_of(read)[-1].text, "forecast")
    if is_called_so or len(catch_limits_in((header_of(read.source) or [])[:2])) > 1:
        reason = "It is a projection, and not an assessment. If it holds estimates, list it."
        return Passed(reason, Say.NOTHING if inputs.run_above(read) else Say.NO_ASSESSMENT)
    return None


def table_of_samples(read: FileRead, inputs: Inputs) -> Passed | None:
    """A table that counts its hauls, stations or samples is passed over as a survey's, unless it
    says that it holds spawning biomass.
    """
    tables = [found for found in read.contents if found.n_rows]
    said = definitions_in(read)
    if said is None or is_spawning(said) or not all(found.sampling for found in tables):
        return None
    reason = (
        f"It has a column {tables[0].sampling}, as a survey has. If it holds estimates, list it."
    )
    return Passed(reason, Say.NO_ASSESSMENT)


def table_of_errors(read: FileRead, inputs: Inputs) -> Passed | None:
    """A table with CV, SD or SE in its name is passed over if its values are all small enough to be
    those of one.
    """
    if is_model_output(read) or not names_spread(path_of(read)[-1].text):
        return None
    values = [s.biomass for found in read.contents for run in found.runs for s in run.series]
    if values and not any((each >= _MOST_SPREAD).any() for each in values):
        reason = "Its name and its values suggest standard errors. If it holds estimates, list it."
        return Passed(reason, Say.NO_ASSESSMENT)
    return None


def made_from_a_run(read: FileRead, inputs: Inputs) -> Passed | None:
    """A table is passed over as derived from a model run if it is among that run's plots or tables,
    or is in the run's folder and does not say which biomass it holds.
    """
    run = inputs.run_above(read)
    if run is None or is_model_output(read) or not has_biomass(read):
        return None
    below = path_of(read)[len(path_of(read)) - 1 - len(folder_of(read)) + len(folder_of(run)) :]
    # A table with a year in its name may be an earlier assessment, which its role will tell.
    if holds_one_assessment(read) and any(step.years for step in below):
        return None
    reason = f"It is among the tables made from {run.source.name}. To use it, list it."
    if len(below) > 1 and names_place(below[0].text, "derived"):
        if holds_one_assessment(read):
            return Passed(reason)
        return Passed(reason, Say.UNREAD, not has_successive_assessments(read.contents))
    is_stocks = "/" not in run.source.name and any(step.name for step in below)
    return (
        Passed(reason)
        if holds_one_assessment(read) and is_vague_table(read) and not is_stocks
        else None
    )


def table_of_peels(read: FileRead, inputs: Inputs) -> Passed | None:
    """A table with a column for each of several successive years is passed over as the peels of one
    model, if it is kept below a run's folder or is called retro among model output.
    """
    if not has_successive_assessments(read.contents):
        return None
    run, name = inputs.run_above(read), path_of(read)[-1]
    is_below_run = run is not None and "/" in run.source.name and folder_of(read) != folder_of(run)
    is_called_so = any("peel" in step.marks for step in path_of(read))
    is_of_a_model = top_name(read) in inputs.tops_with_models and (
        top_name(read) or not name.name or "peel" not in name.marks
    )
    if is_below_run or (is_called_so and is_of_a_model):
        reason = "Its columns are peels of one model, and not assessments. If they are, list it."
        return Passed(reason, Say.NO_ASSESSMENT)
    return None


def other_data(read: FileRead, inputs: Inputs) -> Passed | None:
    """Beside assessments, a table whose name suggests a survey, catches or other data is passed
    over, unless its header marks it as a model's estimates. A series of assessments under a stock's
    own name, such as `longline hake`, is kept with a warning. So is a table called `fit`, if it is
    a history table or the only estimate of its year.
    """
    name, is_vague = path_of(read)[-1].text, is_vague_table(read)
    if read.failures or (said := definitions_in(read)) is None:
        return None
    if read in inputs.of_stocks_named_for_data and not _names_data_below_its_stock(read):
        return None
    is_survey = any(names_survey(step.text) for step in path_of(read)[-2:]) and not is_spawning(
        said
    )
    if not (is_survey or (is_vague and names_other_data(name))):
        return None
    if not is_survey and names_only_a_fit(name) and _adds_a_year(read, inputs):
        return None
    # hake/catch_2019.csv and hake/catch_2021.csv may be all that there is of hake.
    is_a_stocks = without_other_data(top_name(read)) and inputs.is_one_of_a_series(read)
    names_no_stock = not segment(without_other_data(name)).name and (is_survey or not is_a_stocks)
    is_beside = top_name(read) in inputs.tops_with_estimates or (
        is_survey and stock_words(read) in inputs.stocks_with_estimates
    )
    if is_beside or (names_no_stock and inputs.tops_with_estimates):
        reason = "Its name suggests a survey or other data. If it holds estimates, list it."
        return Passed(reason, Say.NO_ASSESSMENT)
    return None


def among_a_models_data(read: FileRead, inputs: Inputs) -> Passed | None:
    """A table in a stock's data folder, such as `cod/2023/data`, is passed over unless it says that
    it holds spawning biomass. A history table, or a series such as `cod/data/cod_2019.csv`, is kept
    with a warning.
    """
    said = definitions_in(read)
    if read.failures or said is None or is_spawning(said):
        return None
    if top_name(read) not in (
        inputs.tops_with_estimates if is_vague_table(read) else inputs.tops_with_models
    ):
        return None
    if _is_a_stocks_history(read, inputs):
        return None
    folders = path_of(read)[:-1]
    places = [n for n, step in enumerate(folders) if n and names_place(step.text, "data")]
    if not places:
        return None
    # cod/data/2015/biomass.csv is filed as cod/data/2019/Report.sso is.
    is_dated = any(step.years for step in folders[places[0] + 1 :])
    depth = len(read.file.folder.parts) + (places[0] + 1 if is_dated else len(folders))
    if folder_of(read)[:depth] in inputs.folders_with_estimates:
        return None
    reason = (
        "It is in a folder of data, and does not say that it holds estimates. If it does, list it."
    )
    return Passed(reason, Say.NO_ASSESSMENT)


def data_of_a_model(read: FileRead, inputs: Inputs) -> Passed | None:
    """A table such as `catch.csv`, which a harvest rule could read, is passed over if it belongs to
    a model's data or the configuration does not set up that rule.
    """
    held = (item for found in read.contents for item in found.tables.items())
    tables = {name: frame for name, frame in held if name in inputs.models}
    if not tables or has_biomass(read) or inputs.is_bare:
        return None
    run = inputs.run_above(read)
    is_a_runs = (run and "/" in run.source.name) or _is_in_a_years_data(read)
    if is_a_runs and read.source.is_text and not names_stocks(header_of(read.source)):
        return Passed("It is among the data of an assessment, and is not an input itself.")
    is_unasked = all(_is_unasked(name, "m" in frame, inputs) for name, frame in tables.items())
    reason = "It holds data for a harvest rule that the configuration does not set up."
    return Passed(reason, Say.NO_ASSESSMENT) if is_unasked else None


def other_list_of_species(read: FileRead, inputs: Inputs) -> Passed | None:
    """Among a model's files, a table that lists stocks or species is passed over unless it is
    called `stocks`.
    """
    is_description = read.contents and all(found.describes for found in read.contents)
    is_other = path_of(read)[-1].text.casefold() != "stocks"
    if is_description and is_other and top_name(read) and top_name(read) in inputs.tops_with_models:
        reason = "It names stocks, but is not called stocks. To have it describe them, list it."
        return Passed(reason, Say.NO_ASSESSMENT)
    return None


PASSING_RULES = (
    sams_earlier_fit,
    asaps_working_copy,
    leftover_workspace,
    unknown_report,
    unreadable_side_run,
    another_table,
    no_table_of_ours,
    table_of_no_size,
    made_from_a_run,
    projection,
    table_of_samples,
    table_of_errors,
    table_of_peels,
    other_data,
    among_a_models_data,
    data_of_a_model,
    other_list_of_species,
)


def is_of_no_size(read: FileRead) -> bool:
    rules = (each.rule for found in read.contents for each in found.left_out)
    return not (read.failures or is_in_use(read)) and "not_stock_size" in rules


def mistakes_in(read: FileRead, inputs: Inputs) -> list[str]:
    """Its failures, but for those in a table that would not be used if it had none."""
    sheets = by_sheet(read.failures)
    return [each for same in sheets if not _is_of_no_input(read, same[0], inputs) for each in same]


def _is_of_no_input(read: FileRead, problem: str, inputs: Inputs) -> bool:
    fields = fields_of(problem)
    if "reader" not in fields:
        return False
    if is_another_table(read.source, fields["reader"], fields["top"]):
        return True
    has_m = any(cell.casefold() == "m" for row in fields["top"] for cell in row)
    return "table" in fields and not inputs.is_bare and _is_unasked(fields["table"], has_m, inputs)


def _in_a_runs_folder(run: FileRead) -> Passed:
    return Passed(f"It is in the folder of the run {run.source.name}, and is not an input.")


def _years_of_one_table(read: FileRead) -> set[int]:
    """None but for a file that is a table of one assessment, and names no stock."""
    if is_model_output(read) or not holds_one_assessment(read):
        return set()
    if any(found.unnamed and not found.unnamed.stock for found in read.contents):
        return set()
    parts = [s.year for found in read.contents for run in found.runs for s in run.series]
    parts += [part.year for found in read.contents for part in found.blocks]
    return {year for years in parts for year in years.tolist()}


def _adds_a_year(read: FileRead, inputs: Inputs) -> bool:
    """Whether it is a history table, or is dated as no estimates of its top folder are."""
    if inputs.run_above(read) or _is_in_a_years_data(read):
        return False
    years = {(top_name(read), year) for step in path_of(read) for year in step.years}
    is_new = bool(years) and years.isdisjoint(inputs.years_with_estimates)
    return is_new or not holds_one_assessment(read)


def _is_among_side_runs(read: FileRead) -> bool:
    return any(step.marks & SIDE for step in path_of(read)[:-1])


def _is_filed_by_year(read: FileRead) -> bool:
    path = path_of(read)
    return bool(path[-1].years) or any(step.is_year for step in path[-2:])


def _first_line(read: FileRead) -> str:
    return in_one_line(read.failures[0])


def _is_filed_as_an_assessment(read: FileRead, inputs: Inputs) -> bool:
    """For a file that cannot be looked into: at the top, named by its year, or among others."""
    path = path_of(read)
    if len(path) == 1 or _is_filed_by_year(read) or OF_A_MODEL.search(path[-1].text):
        return True
    # A year's working folder holds many tables besides its assessment's.
    is_a_years = any(step.years for step in path[:-1])
    return inputs.is_bare or (folder_of(read) in inputs.folders_of_tables and not is_a_years)


def _is_among_data(read: FileRead) -> bool:
    """Whether its name, or a folder's, is one for data, figures or code."""
    *folders, name = path_of(read)
    is_placed = any(
        names_place(step.text, kind) for step in folders for kind in ("data", "derived")
    )
    is_a_forecast = any(names_place(step.text, "forecast") for step in path_of(read))
    return is_placed or is_a_forecast or names_other_data(name.text) or "peel" in name.marks


def _is_a_stocks_history(read: FileRead, inputs: Inputs) -> bool:
    """A history table, or one of a series such as cod/data/cod_2019.csv, named for nothing else."""
    *folders, name = path_of(read)
    above = {word for step in folders for word in words_in(step.name)}
    is_series = inputs.is_one_of_a_series(read) or not holds_one_assessment(read)
    is_a_years = inputs.run_above(read) or any(step.years for step in folders)
    return is_series and not is_a_years and above.issuperset(words_in(name.name))


def _names_data_below_its_stock(read: FileRead) -> bool:
    """As in longline hake/2021/survey.csv."""
    path = path_of(read)
    first = next(place for place, step in enumerate(path) if step.name)
    return any(names_other_data(step.text) for step in path[first + 1 :])


def _is_in_a_years_data(read: FileRead) -> bool:
    """As cod/2023/data/triennial.csv is."""
    folders = path_of(read)[:-1]
    first = next((place for place, step in enumerate(folders) if step.years), len(folders))
    return any(names_place(step.text, "data") for step in folders[first + 1 :])


def _is_plainly_ours(header: Header, problems: list[str], read: FileRead, inputs: Inputs) -> bool:
    """A table of stocks, OFLs or the like, with a mistake in it."""
    if path_of(read)[-1].text.casefold() in ("stocks", "ofls"):
        return True
    is_at_top = len(path_of(read)) == 1
    if all(fields_of(each).get("reader") == "summary" for each in problems):
        # Its header names no biomass plainly, so its place must.
        if _is_filed_by_year(read):
            return True
        if len(path_of(read)) > 2 and not names_size(path_of(read)[-1].text):
            return False
    if any(
        code_of(each) in (Code.BAD_VALUE, Code.BAD_TABLE, Code.SEVERAL_MODELS) for each in problems
    ):
        return is_at_top or top_name(read) not in inputs.tops_with_models
    lacks_one = any(len(fields_of(each).get("missing", ())) == 1 for each in problems)
    return is_at_top and lacks_one and names_stocks(header)


def _is_unasked(table: str, has_m: bool, inputs: Inputs) -> bool:
    """Whether a harvest rule's table has only what any model's data have, and the configuration
    lacks the rule's own table, which bears its name.
    """
    section = getattr(inputs.settings, table.partition("_")[0], None)
    is_set = section is not None and section != type(section)()
    return _MERE_DATA.issuperset(required_columns(inputs.models[table])) and not (has_m or is_set)
