"""ss_summary.sso, which lists a run's parameters and derived quantities, a label to a line."""

import re
from collections.abc import Callable

import numpy as np

from stocksigma.errors import InputError
from stocksigma.ingest.contents import ModelRun, RunSeries
from stocksigma.ingest.formats.ss3.definitions import TONNES, egg_unit, spawning_label
from stocksigma.ingest.formats.ss3.estimates import Estimate, derived_in
from stocksigma.ingest.formats.ss3.sections import Report, to_number
from stocksigma.ingest.formats.ss3.series import PROGRAM, forecasts, run_date


def summary_run(report: Report, note: Callable[[str], None]) -> ModelRun:
    text = report.data.decode("latin-1")
    derived = derived_in(text)
    spawning, total, catch = (_by_year(derived, name) for name in ("ssb", "totbio", "totcatch"))
    # Catch is the last thing written after total biomass, and recruitment follows spawning.
    is_cut = "#_Recruitment" not in text or (bool(total) and catch.keys() != total.keys())
    if is_cut or not spawning or not text.endswith("\n"):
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
        note(f"Shows no forecast, so its last year, {end_year}, is taken as the last with data.")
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
