"""ASAP 3 (Legault and Restrepo 1999): the .rdat file or the .REP, with the .STD beside either."""

import re
from dataclasses import replace

import numpy as np

from stocksigma.ingest.containers.r.objects import RObject
from stocksigma.ingest.files.source import Source
from stocksigma.ingest.models import admb_text, estimates
from stocksigma.ingest.records import Contents, ModelRun, RunSeries

PROGRAM = "ASAP"

_BANNER = "Age Structured Assessment Program"
_TITLE = "Biomass Time Series"
_COLUMNS = ["Year", "TotJan1B", "SSB", "ExploitableB"]
_EXPLOITABLE = "exploitable biomass"


def is_output(item: RObject) -> bool:
    return bool(item["parms"]["styr"] and item["SSB"]) or "ASAP" in item["info"]["program"].text()


def read_object(source: Source, item: RObject) -> list[ModelRun]:
    first, last = item["parms"]["styr"].number(), item["parms"]["endyr"].number()
    if first is None or last is None or not 0 <= last - first < 1000:
        raise estimates.unreadable(source, "this ASAP output lacks its first or last year")
    years = np.arange(first, last + 1)
    spawning = _spawning(item["options"]["isfecund"].number() == 1)
    quantities = {"SSB": spawning, "tot.jan1.B": estimates.TOTAL_BIOMASS}
    quantities["exploitable.B"] = _EXPLOITABLE
    series = [
        estimates.series(source, name, years, item[name].numbers(), definition)
        for name, definition in quantities.items()
        if name == "SSB" or item[name]
    ]
    # A row for each fleet.
    catch = item["catch.obs"].matrix()
    catch = catch.T if catch.shape[1] == len(years) else catch
    run = ModelRun(
        PROGRAM,
        _with_cvs(source, series),
        int(last),
        run_date=estimates.run_date(item["info"]["date"].text()),
        catch=estimates.catch_by_year(years, catch.sum(axis=1)),
        converged=admb_text.converged(admb_text.sibling(source, ".par")),
    )
    return [run]


def read_file(source: Source) -> Contents | None:
    """The .REP file."""
    opening = source.opening_text
    is_asap = opening.lstrip().startswith(_BANNER) or re.search(rf"(?m)^{_TITLE}\s+Year", opening)
    if not is_asap or source.options.series:
        return None
    text = admb_text.text_of(source)
    sections = admb_text.sections_of(text)
    table = next((found for found in sections if found.label.split() == _COLUMNS), None)
    # A report cut at the end of a row would otherwise pass for a shorter assessment.
    is_cut = "that's all" not in text and "Population Numbers" in text
    if table is None or is_cut or table.width != len(_COLUMNS):
        raise estimates.unreadable(
            source,
            f"this ASAP report is cut short or damaged, or is older than ASAP 3: it has no "
            f"whole table '{_TITLE}'",
        )
    years, total, spawning, exploitable = table.matrix().T
    catch = _catch(sections)
    if (np.diff(years) != 1).any() or (catch and list(catch) != years.tolist()):
        raise estimates.unreadable(source, f"'{_TITLE}' lacks some years", table.line)
    rows = table.lines()[:: table.width]
    series = [
        estimates.series(source, name, years, values, definition, rows=rows)
        for name, values, definition in [
            ("SSB", spawning, _spawning(_is_fecund(source))),
            ("TotJan1B", total, estimates.TOTAL_BIOMASS),
            ("ExploitableB", exploitable, _EXPLOITABLE),
        ]
    ]
    admb_text.check_ending(source, text, exploitable, rows)
    converged = admb_text.converged(admb_text.sibling(source, ".par"))
    run = ModelRun(
        PROGRAM,
        _with_cvs(source, series),
        int(years[-1]),
        run_date=estimates.run_date(opening[:300]),
        catch=catch,
        converged=converged,
    )
    return Contents("ASAP report", runs=[run])


def _spawning(is_fecund: bool) -> str:
    """With isfecund, ASAP takes the maturity matrix as fecundity and leaves weight out."""
    return estimates.SPAWNING_OUTPUT if is_fecund else estimates.SPAWNING_BIOMASS


def _is_fecund(source: Source) -> bool:
    """The report does not say, but the run's .rdat and its input file do."""
    marks = {".rdat": r"isfecund = ([01])", ".dat": r"(?i)# Fecundity option[^\r\n]*\s+([01])"}
    for suffix, mark in marks.items():
        other = admb_text.sibling(source, suffix)
        if other and (found := re.search(mark, other.opening_text)):
            return found[1] == "1"
    return False


def _catch(sections: list[admb_text.Section]) -> dict[int, float]:
    fleets = [s for s in sections if re.fullmatch(r"fleet \d+ total catches", s.label)]
    rows = np.concatenate([np.empty((0, 4)), *(s.matrix() for s in fleets if s.width == 4)])
    return estimates.catch_by_year(rows[:, 0], rows[:, 1])


def _with_cvs(source: Source, series: list[RunSeries]) -> list[RunSeries]:
    errors = admb_text.standard_errors(source)
    series = [replace(one, cv=admb_text.cv_among(errors, one.biomass)) for one in series]
    if errors and series[0].cv is None:
        source.note("The .STD file beside it is cut short or of another run, and gave no CVs.")
    return series
