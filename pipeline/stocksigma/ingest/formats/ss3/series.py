"""A report's biomass series, as one run of the model."""

import re
from collections.abc import Callable
from datetime import datetime

import numpy as np

from stocksigma.ingest.contents import LeftOut, ModelRun, RunSeries
from stocksigma.ingest.formats.ss3.definitions import TONNES, spawning_label, with_males
from stocksigma.ingest.formats.ss3.estimates import derived_quantities
from stocksigma.ingest.formats.ss3.sections import Report
from stocksigma.ingest.formats.ss3.spawning import missing_evidence, share_counted, spawning_unit
from stocksigma.ingest.formats.ss3.time_series import TimeSeries
from stocksigma.population.at_age import Array

PROGRAM = "Stock Synthesis"


def model_run(report: Report, table: TimeSeries, note: Callable[[str], None]) -> ModelRun:
    """Through the first forecast year, whose biomass at its start is the terminal estimate."""
    kept = table.years <= table.end_year + 1
    lines = table.section.first_line + table.layout[0, kept, 0].astype(np.int64)

    def series(label: tuple[str, str | None], values: Array, cv: Array | None = None) -> RunSeries:
        return RunSeries(*label, table.years[kept], values[kept], cv, lines)

    unit = report.cached(spawning_unit)
    if missing := missing_evidence(report):
        note(
            f"Has no {missing} table, so whether its SpawnBio is in tonnes or eggs is not known. "
            "Run the model with full output."
        )
    if table.failed_from:
        note(f"Its forecast is not a number from {table.failed_from}. Its series end before that.")
    label = spawning_label(unit, table.two_sexes, share_counted(report, table, unit))
    spawning, cvs = table.standing("spawnbio"), _cvs(report, table.years[kept].tolist(), note)
    found = [series(label, spawning, cvs)]
    if males := table.columns("malespawnbiogp:"):
        female, male = (
            np.sum([table.standing(name) for name in names], axis=0)
            for names in (table.columns("spawnbiogp:"), males)
        )
        total = with_males(label, spawning, female, male)
        if total != label:
            found = [*([series(total, spawning, cvs)] if total else []), series(label, female)]
        if total is None:
            note("Its SpawnBio holds a share of the males, so the females' part alone is read.")
    age = re.search(r"age:_*(\d+)", table.section.title)
    summary = f"age {age[1]}+ biomass" if age else "summary biomass"
    found.append(series((summary, TONNES), table.standing("biosmry")))
    if "bioall" in table.section.columns:
        found.append(series(("total biomass", TONNES), table.standing("bioall")))
    catch, retro = table.dead_catch, report.definitions.get("retroyear", table.end_year)
    years = range(int(table.years[0]), table.end_year + 1)
    return ModelRun(
        PROGRAM,
        found,
        table.end_year,
        run_date=run_date(report.data[:4000].decode("latin-1")),
        retro_year=int(retro) if retro < table.end_year else None,
        catch={} if catch is None else dict(zip(years, catch.tolist(), strict=False)),
        left_out=forecasts(table.end_year, len(found) * int((~kept).sum())),
    )


def forecasts(end_year: int, n_values: int) -> list[LeftOut]:
    reason = f"Forecasts after {end_year + 1}, the first year beyond the model's data."
    return [LeftOut("values", "forecast", reason, n_values)] if n_values else []


def run_date(opening: str) -> str | None:
    found = re.search(r"(?:StartTime|Run_Date): \w+ (\w+ +\d+) [\d:]+ (\d{4})", opening)
    try:
        return f"{datetime.strptime(' '.join(found.groups()), '%b %d %Y'):%F}" if found else None
    except ValueError:
        return None


def _cvs(report: Report, years: list[int], note: Callable[[str], None]) -> Array | None:
    derived = report.cached(derived_quantities)
    if derived is None:
        if report.lists("DERIVED_QUANTITIES"):
            note("Lists DERIVED_QUANTITIES but has no such table, so its series has no CVs.")
        return None
    return np.array([it.cv if (it := derived.get(f"ssb_{year}")) else np.nan for year in years])
