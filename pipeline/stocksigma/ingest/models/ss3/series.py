"""The biomass series of one run of the model, from Report.sso or from ss_summary.sso."""

import re
from collections.abc import Callable
from datetime import datetime

import numpy as np

from stocksigma.errors import InputError
from stocksigma.ingest.models.estimates import has_converged
from stocksigma.ingest.models.ss3.sections import (
    Estimate,
    Report,
    derived_in,
    derived_quantities,
    to_number,
)
from stocksigma.ingest.models.ss3.spawning import (
    TONNES,
    egg_unit,
    missing_evidence,
    share_counted,
    spawning_label,
    spawning_unit,
    with_males,
)
from stocksigma.ingest.models.ss3.time_series import TimeSeries
from stocksigma.ingest.records import LeftOut, ModelRun, RunSeries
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
            f"It has no {missing} table, so whether its SpawnBio is in tonnes or eggs is unknown. "
            "Run the model with full output."
        )
    if table.failed_from:
        note(f"Its forecast is not a number from {table.failed_from}. Its series end before that.")
    label = spawning_label(unit, table.two_sexes, share_counted(report, table, unit))
    spawning, cvs = table.standing("spawnbio"), _cvs(report, table.years[kept].tolist(), note)
    found = [series(label, spawning, cvs)]
    if males := table.columns("malespawnbiogp:"):
        if not table.columns("spawnbiogp:"):
            raise table.section.damaged(-1, "has MaleSpawnBio_GP but no SpawnBio_GP")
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
        converged=_converged(report),
    )


def forecasts(end_year: int, n_values: int) -> list[LeftOut]:
    reason = f"They are forecasts after {end_year + 1}, the first year beyond the model's data."
    return [LeftOut("values", "forecast", reason, n_values)] if n_values else []


def run_date(opening: str) -> str | None:
    found = re.search(r"(?:StartTime|Run_Date): \w+ (\w+ +\d+) [\d:]+ (\d{4})", opening)
    try:
        return f"{datetime.strptime(' '.join(found.groups()), '%b %d %Y'):%F}" if found else None
    except ValueError:
        return None


def _converged(report: Report) -> bool | None:
    opening = report.data[:4000].decode("latin-1")
    if "not positive definite" in opening:
        return False
    found = re.search(r"\nConvergence_Level: +(\S+)", opening)
    return has_converged(to_number(found[1])) if found else None


def _cvs(report: Report, years: list[int], note: Callable[[str], None]) -> Array | None:
    derived = report.cached(derived_quantities)
    if derived is None:
        if report.lists("DERIVED_QUANTITIES"):
            note("It lists DERIVED_QUANTITIES but has no such table, so its series has no CVs.")
        return None
    return np.array([it.cv if (it := derived.get(f"ssb_{year}")) else np.nan for year in years])


def summary_run(report: Report, note: Callable[[str], None]) -> ModelRun:
    text = report.data.decode("latin-1")
    derived = derived_in(text)
    spawning, total, catch = (_by_year(derived, name) for name in ("ssb", "totbio", "totcatch"))
    # Catch is the last thing written after total biomass, and recruitment follows spawning.
    is_cut = "#_Recruitment" not in text or (bool(total) and catch.keys() != total.keys())
    if is_cut or not spawning or not (total or text.endswith("\n")):
        raise InputError(
            f"{report.name}: is not a whole ss_summary.sso: it is cut short. Copy it again, or "
            "give the model's Report.sso."
        )
    for year, estimate in [*spawning.items(), *total.items()]:
        if not np.isfinite(estimate.value):
            raise InputError(
                f"{report.name}: its biomass in {year} is not a number. The file is damaged or "
                "the model failed: copy it again, or run the model again."
            )
    ahead = re.findall(r"\n(?:ForeCatch|OFLCatch|ForeRecr)_(\d{1,4}) ", text)
    end_year = min(map(int, ahead)) - 1 if ahead else max(spawning)
    if not ahead:
        note(f"It shows no forecast, so its last year, {end_year}, is taken as the last with data.")
    unit = _unit(text)
    # Fecundity that is read in at each age overrides the parameters, and does not show here.
    if unit == TONNES and any(it.value > total.get(y, it).value for y, it in spawning.items()):
        unit = None
    if "\nHerm_" in text:
        unit = None
    elif unit:
        note("Its SSB is labelled from its fecundity parameters, which wtatage.ss would override.")
    labelled = [(spawning_label(unit, "_Mal_" in text), spawning)]
    labelled += [(("total biomass", TONNES), total)] if total else []
    series, n_forecasts = [], 0
    for label, estimates in labelled:
        kept = {year: it for year, it in estimates.items() if year <= end_year + 1}
        values, cvs = np.array([(it.value, it.cv) for it in kept.values()]).reshape(-1, 2).T
        series.append(RunSeries(*label, np.array(list(kept), np.int64), values, cvs))
        n_forecasts += len(estimates) - len(kept)
    return ModelRun(
        PROGRAM,
        series,
        end_year,
        run_date=run_date(text[:4000]),
        catch={year: it.value for year, it in catch.items() if year <= end_year},
        left_out=forecasts(end_year, n_forecasts),
    )


def _by_year(derived: dict[str, Estimate], name: str) -> dict[int, Estimate]:
    found = ((re.fullmatch(rf"{name}_(\d{{1,4}})", label), it) for label, it in derived.items())
    return {int(match[1]): estimate for match, estimate in found if match}


def _unit(text: str) -> str | None:
    """From the two parameters of fecundity, under the three options that are in weight."""
    found = re.findall(r"\n(Eggs\S*)_Fem\S* +(\S+)", text)[:2]
    if len(found) < 2:
        return None
    a, b = (to_number(value) for _, value in found)
    # A 1 kg female's fecundity, and the parameters at which fecundity is weight.
    curves = {
        "Eggs/kg_slope_wt": (a + b, (1, 0)),
        "Eggs_exp_wt": (a, (1, 1)),
        "Eggs_slope_Wt": (a + b, (0, 1)),
    }
    if found[1][0] not in curves:
        return None
    at_one_kg, as_weight = curves[found[1][0]]
    return TONNES if (a, b) == as_weight else egg_unit(at_one_kg) if at_one_kg > 0 else None
