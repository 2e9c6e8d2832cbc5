"""Apply the rules to all the files, and say what was passed over."""

from collections.abc import Sequence

from stocksigma.errors import in_one_line
from stocksigma.ingest.passing_over.rules import (
    PASSING_RULES,
    Passed,
    Say,
    is_of_no_size,
    mistakes_in,
)
from stocksigma.ingest.passing_over.surroundings import (
    FEW,
    Inputs,
    folder_of,
    has_biomass,
    is_in_use,
    is_model_output,
    is_workspace,
    path_of,
    undated,
)
from stocksigma.ingest.passing_over.unread import (
    by_sheet,
    is_plainly_biomass,
    names_stocks,
)
from stocksigma.ingest.records import FileRead, not_data
from stocksigma.ingest.tabular.by_model import Models
from stocksigma.logs import logger
from stocksigma.sections import AnalysisSettings
from stocksigma.text import first_few
from stocksigma.vocabulary.file_names import (
    SIDE,
)


def pass_over(
    reads: Sequence[FileRead], settings: AnalysisSettings, models: Models, is_for_scan: bool
) -> dict[FileRead, Passed]:
    """Each file that is passed over now holds nothing but the reason."""
    inputs = Inputs([read for read in reads if not read.claims], settings, models, is_for_scan)
    passed: dict[FileRead, Passed] = {}
    for read in inputs.reads:
        if read.is_configured or not (read.failures or is_in_use(read) or is_of_no_size(read)):
            continue
        verdict = next(filter(None, (rule(read, inputs) for rule in PASSING_RULES)), None)
        if read.is_asked_for:
            # A pattern such as cod/2023/* names a model's other files along with its output.
            is_a_runs = verdict and verdict.say is Say.NOTHING and folder_of(read) in inputs.outputs
            passed |= {read: verdict} if verdict and is_a_runs and read.failures else {}
        elif verdict:
            passed[read] = verdict
        else:
            _pass_over_other_sheets(read, inputs)
    for read in _filed_like_those_in_use(inputs, passed):
        if passed.pop(read, None) is None and not read.failures:
            reason = "It is named like the stock's other assessments, but no table was found in it."
            passed[read] = Passed(reason, Say.UNREAD)
    if not is_for_scan:
        for read in _worth_stopping_for(reads, passed):
            del passed[read]
    # A warning names only the first few, and a series that could have been used matters most.
    passed = dict(sorted(passed.items(), key=lambda item: not has_biomass(item[0])))
    for read, verdict in passed.items():
        read.contents, read.problems = [not_data(verdict.reason)], []
        read.source.notes.clear()
    return passed


def _worth_stopping_for(
    reads: Sequence[FileRead], passed: dict[FileRead, Passed]
) -> list[FileRead]:
    """With nothing else to run on, what is wrong with these is what the user needs to hear."""
    kept = [read for read in reads if read not in passed]
    if any(map(has_biomass, kept)):
        return []
    are_all = len(passed) <= FEW and not any(map(is_in_use, kept))
    return [read for read, it in passed.items() if read.failures and (are_all or it.is_candidate)]


def _filed_like_those_in_use(inputs: Inputs, passed: dict[FileRead, Passed]) -> list[FileRead]:
    """Unused tables whose path is, but for its year, that of an assessment's table that is used."""
    in_use = {
        undated(read)
        for read in inputs.reads
        if has_biomass(read) and read not in passed and not is_model_output(read)
        if not (inputs.run_above(read) or any(step.marks & SIDE for step in path_of(read)))
    }
    return [
        read
        for read in inputs.reads
        if read in passed or any(found.format == "not data" for found in read.contents)
        if undated(read) in in_use and not (is_workspace(read) or inputs.run_above(read))
    ]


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


def _pass_over_other_sheets(read: FileRead, inputs: Inputs) -> None:
    """A workbook that is in use may have sheets of catches and lengths too."""
    if not is_in_use(read):
        return
    mistakes = set(mistakes_in(read, inputs))
    others = [problem for problem in read.problems if problem not in mistakes]
    for first, *_ in by_sheet(others):
        read.source.note(f"A sheet was passed over. {in_one_line(first)}")
        read.contents.append(not_data(in_one_line(first), "values"))
    read.problems = [problem for problem in read.problems if problem in mistakes]
    for place, found in enumerate(read.contents):
        if not (unknown := found.unrecognised):
            continue
        header = [unknown.fields.get("headers", [])]
        if not (is_plainly_biomass(header) or names_stocks(header)):
            read.source.note(f"A sheet of {first_few(header[0])} was passed over.")
            read.contents[place] = not_data(in_one_line(unknown), "values")
