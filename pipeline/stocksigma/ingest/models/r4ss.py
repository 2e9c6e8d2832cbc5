"""The list that r4ss's SS_output makes of a Stock Synthesis report, labelled as the report is."""

import re
from dataclasses import replace

import numpy as np

from stocksigma.ingest.containers.r.objects import NULL, RObject
from stocksigma.ingest.files.source import Source
from stocksigma.ingest.models import estimates, ss3
from stocksigma.ingest.models.estimates import Numbers
from stocksigma.ingest.models.ss3 import periods, posteriors, spawning
from stocksigma.ingest.models.ss3.at_age import Biology
from stocksigma.ingest.models.ss3.sections import to_number
from stocksigma.ingest.models.ss3.series import forecasts
from stocksigma.ingest.models.ss3.spawning import TONNES, spawning_label, with_males
from stocksigma.ingest.records import ModelRun, RunSeries

PROGRAM = "r4ss"

Label = tuple[str, str | None]


def is_output(item: RObject) -> bool:
    return bool(item["timeseries"]["SpawnBio"] and item["timeseries"]["Era"])


def read_object(source: Source, output: RObject) -> list[ModelRun]:
    """Through the first forecast year, whose biomass at its start is the terminal estimate."""
    table = output["timeseries"]
    eras, row_years = np.array(table["Era"].strings()), _column(table, "Yr")
    if len(eras) != len(row_years) or "TIME" not in eras or not np.isfinite(row_years).all():
        raise estimates.unreadable(source, "its $timeseries has no years of the era TIME")
    end_year = int(row_years[eras == "TIME"].max())
    in_series = np.isin(eras, ("TIME", "FORE"))
    years = np.unique(row_years[in_series])

    def standing(*names: str) -> Numbers:
        return np.sum([_standing(table, name, in_series, years) for name in names], axis=0)

    def series(name: str, label: Label, values: Numbers, cv: Numbers | None = None) -> RunSeries:
        return estimates.numbered_series(source, f"$timeseries${name}", years, values, *label, cv)

    total, cv = standing("SpawnBio"), _cv(output["derived_quants"], years)
    label = _label(source, output, end_year, float(total[years == end_year][0]))
    found = [series("SpawnBio", label, total, cv)]
    if males := [name for name in table.names if name.startswith("MaleSpawnBio")]:
        females = [name for name in table.names if name.startswith("SpawnBio_GP")]
        if not females:
            raise estimates.unreadable(
                source, "its $timeseries has MaleSpawnBio but no SpawnBio_GP"
            )
        female = standing(*females)
        both = with_males(label, total, female, standing(*males))
        if both != label:
            found = [series("SpawnBio", both, total, cv)] if both else []
            found.append(series("SpawnBio_GP", label, female))
    age = output["summary_age"].number()
    summary = "summary biomass" if age is None else f"age {age:.0f}+ biomass"
    for name, definition in ("Bio_smry", summary), ("Bio_all", estimates.TOTAL_BIOMASS):
        if table[name]:
            found.append(series(name, (definition, TONNES), standing(name)))
    found, later = estimates.within(found, None, end_year + 1)
    retro_year = output["Retro_year"].number()
    run = ModelRun(
        ss3.PROGRAM,
        found,
        end_year,
        run_date=estimates.run_date(output["StartTime"].text()),
        catch=_catch(table, eras == "TIME"),
        left_out=forecasts(end_year, sum(entry.n_values for entry in later)),
        converged=estimates.has_converged(output["maximum_gradient_component"].number()),
    )
    if retro_year is not None and years[0] <= retro_year < end_year:
        run = replace(run, retro_year=int(retro_year))
    run = posteriors.with_chosen_estimates(source, run, None)
    return [periods.in_calendar_years(source, run, sum(output["seasdurations"].numbers()) or 1)]


def _column(frame: RObject, *spellings: str) -> Numbers:
    """Numbers under any of a column's names. r4ss leaves some as text, with _ for a gap."""
    column = next((frame[name] for name in spellings if frame[name]), NULL)
    if texts := column.strings():
        return np.array([to_number(text) for text in texts])
    return column.numbers()


def _standing(table: RObject, name: str, in_series: np.ndarray, years: Numbers) -> Numbers:
    """By year, the sum over areas in the first season that has values."""
    values, seasons = _column(table, name), _column(table, "Seas")
    seasons = seasons if len(seasons) == len(in_series) else np.ones(len(in_series))
    if len(values) != len(in_series):
        return np.full(len(years), np.nan)
    first = seasons[in_series & (values > 0)].min(initial=np.inf)
    rows = in_series & (seasons == first)
    at = np.searchsorted(years, _column(table, "Yr")[rows])
    counts = np.bincount(at, minlength=len(years))
    totals = np.bincount(at, values[rows], len(years))
    # A year that lacks an area has no total.
    return np.where(counts == max(counts.max(), 1), totals, np.nan)


def _cv(derived: RObject, years: Numbers) -> Numbers | None:
    labels = (derived["Label"] or derived["LABEL"]).strings()
    values, sd = _column(derived, "Value"), _column(derived, "StdDev")
    if not len(labels) == len(values) == len(sd):
        return None
    renamed = (re.sub("^SPB_", "SSB_", label) for label in labels)
    by_label = dict(zip(renamed, estimates.cv_from_sd(values, sd), strict=True))
    return np.array([by_label.get(f"SSB_{year:.0f}", np.nan) for year in years])


def _catch(table: RObject, rows: np.ndarray) -> dict[int, float]:
    fleets = [_column(table, name) for name in table.names if name.startswith("dead(B):")]
    if not fleets or any(len(fleet) != len(rows) for fleet in fleets):
        return {}
    return estimates.catch_by_year(_column(table, "Yr")[rows], np.nansum(fleets, axis=0)[rows])


def _label(source: Source, output: RObject, end_year: int, spawners: float) -> Label:
    """$SpawnOutputUnits is r4ss's guess, so it serves only where the evidence was not kept."""
    biology, morphs = output["biology"], _morphs(output["endgrowth"])
    weight = _column(biology, "Wt_F", "Wt_len_F", "Wt_len")
    fecundity = _column(biology, "Fec", "Fecundity")
    if len(weight) != len(fecundity):
        weight = fecundity = np.empty(0)
    is_read_at_age = bool(output["wtatage_switch"].number()) or (
        output["Maturity_option"].number() in spawning.FECUNDITY_READ
    )
    females = [morph for morph in morphs.values() if morph.female]
    unit = spawning.unit_from(females, is_read_at_age, weight, fecundity)
    if not len(weight) and not is_read_at_age and output["SpawnOutputUnits"].text() == "biomass":
        source.note("It has no $biology, so SpawnBio is taken as tonnes from $SpawnOutputUnits.")
        unit = TONNES
    two_sexes = output["nsexes"].number() == 2 or "SX:2" in " ".join(output["timeseries"].names)
    counted = None
    if morphs and not two_sexes and output["nseasons"].number() == 1:
        counted = spawning.counted_share(
            morphs, _numbers(output["natage"], end_year), spawners, unit
        )
    return spawning_label(unit, two_sexes, counted)


def _morphs(growth: RObject) -> dict[int, Biology]:
    names = ("Morph", "Seas", "M", "Wt_Beg", "Len_Mat", "Age_Mat", "Mat*Fecund")
    columns = [*(_column(growth, name) for name in names), _column(growth, "Sex", "Gender")]
    if len({len(column) for column in columns}) > 1:
        return {}
    morph, season, m, weight, by_length, by_age, fecundity, sex = columns
    morphs = {}
    for number in dict.fromkeys(morph[(season == 1) & np.isfinite(morph)].tolist()):
        rows = (morph == number) & (season == 1)
        maturity = abs(by_length * by_age)[rows]
        is_female = bool(sex[rows][0] == 1)
        morphs[int(number)] = Biology(is_female, m[rows], weight[rows], maturity, fecundity[rows])
    return morphs


def _numbers(at_age: RObject, year: int) -> list[tuple[int, Numbers]]:
    """Each morph's numbers at the start of a year, in each area."""
    ages = [_column(at_age, name) for name in at_age.names if name.isdecimal()]
    years, morphs = _column(at_age, "Yr"), np.nan_to_num(_column(at_age, "Morph"))
    moments = np.array(at_age["Beg/Mid"].strings() or ["B"] * len(years))
    if not ages or len({len(column) for column in [years, morphs, moments, *ages]}) > 1:
        return []
    rows = np.flatnonzero((years == year) & (moments == "B"))
    return [(int(morphs[row]), np.array([age[row] for age in ages])) for row in rows]
