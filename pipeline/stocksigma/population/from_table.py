"""A stock from a user's table of one assessment."""

from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np
import pandas as pd

from stocksigma.errors import InputError
from stocksigma.population.at_age import Array, AtAge
from stocksigma.population.stock import Recruitment, Schedule, Stock
from stocksigma.schemas.base import place

_SEXES = {"f": "female", "female": "female", "m": "male", "male": "male", "": ""}
_CELL = ["sex", "area"]


def table_stock(table: pd.DataFrame) -> Stock:
    """The table's latest year is the first to be forecast."""
    rows = _labelled(table)
    years = sorted(set(rows["year"].tolist()))
    ages = range(int(rows["age"].min()), int(rows["age"].max()) + 1)
    cells = sorted(set(zip(rows["sex"], rows["area"], strict=True)))
    latest = rows[rows["year"] == years[-1]]
    if len(ages) < 2:
        raise InputError(f"{_where(rows)}: has one age. Give every age up to the plus group.")

    by_class = partial(_by_class, cells, ages)
    weight = by_class(latest, "weight")
    is_male = latest["sex"] == "male"
    spawners = latest.assign(
        **{it: latest[it].mask(is_male, 0) for it in ("maturity", "fecundity")}
    )
    maturity = by_class(spawners, "maturity")
    has_eggs = bool(latest["fecundity"].notna().any())
    fecundity = by_class(spawners, "fecundity") if has_eggs else weight * maturity
    fleets = sorted(set(latest.loc[latest["selectivity"].notna(), "fleet"]))
    selectivity, caught = np.zeros((2, len(fleets), len(weight)))
    for k, fleet in enumerate(fleets):
        own = _fleet_rows(latest, fleet)
        selectivity[k], given = by_class(own, "selectivity"), by_class(own, "catch_weight", np.nan)
        caught[k] = np.where(np.isnan(given), weight, given)
    if not fecundity.any() or not (selectivity * caught).any():
        raise InputError(f"{_where(latest)}: no age spawns, or none is caught. Correct the table.")
    numbers = np.array([by_class(rows[rows["year"] == year], "numbers") for year in years])
    absent = np.full(len(years), np.nan)
    shares, m = _shares(latest, cells), by_class(latest, "m")
    schedule = Schedule(shares, m[np.newaxis], fecundity, selectivity, selectivity * caught)
    unfished = AtAge(
        m, weight, maturity, np.zeros_like(m), False, shares=shares, fecundity=fecundity
    )
    r0 = _required(rows, "r0")
    recruitment = Recruitment(
        r0=r0,
        k=r0 * float(unfished.unfished_per_recruit),
        steepness=_required(rows, "steepness"),
        sigma=_agreed(rows, "recruitment_sigma", ["all"]).get(("",)),
    )
    stock = Stock(
        cells=tuple(", ".join(filter(None, cell)) or "both sexes" for cell in cells),
        fleets=tuple(fleet or "fleet 1" for fleet in fleets),
        schedules=(schedule,),
        benchmark=schedule,
        weight=weight,
        maturity=maturity,
        spawning_is_biomass=not has_eggs,
        females_only=cells[0][0] == "female",
        pope=False,
        recruitment=recruitment,
        first_age=ages[0],
        years=tuple(years),
        end_year=years[-1],
        numbers=numbers,
        f=_f(rows, years, fleets),
        catch=absent,
        spawning=numbers @ fecundity,
        ofl=absent,
        unfished_spawning=recruitment.k,
        spr_target=_required(rows, "spr_target"),
    )
    return _with_unseen_ages(stock)


def _by_class(
    cells: list[tuple[str, str]],
    ages: range,
    rows: pd.DataFrame,
    name: str,
    gap: float | None = None,
) -> Array:
    """A column by cell and age, with `gap` where it is empty. Ages below the table's are 0."""
    given = _agreed(rows, name, [*_CELL, "age"])
    values = np.zeros((len(cells), ages[-1] + 1))
    for (c, cell), age in product(enumerate(cells), ages):
        if (value := given.get((*cell, age), gap)) is None:
            labels = "".join(f", {label}" for label in cell if label)
            raise InputError(
                f"{_where(rows)}: has no {name} for age {age}{labels} in {rows['year'].iloc[0]}. "
                f"Give every age from {ages[0]} to {ages[-1]}."
            )
        values[c, age] = value
    return values.ravel()


def _fleet_rows(latest: pd.DataFrame, fleet: str) -> pd.DataFrame:
    """A fleet need have no rows for an area that it does not fish."""
    own = latest[latest["fleet"] == fleet]
    elsewhere = latest[~latest["area"].isin(own["area"])].assign(selectivity=0, catch_weight=0)
    return pd.concat([own.fillna({"catch_weight": own["weight"]}), elsewhere])


def _labelled(table: pd.DataFrame) -> pd.DataFrame:
    """With every optional column, and blank labels as empty text."""
    optional = ("fecundity", "catch_weight", "f", "recruit_share", "recruitment_sigma")
    rows = table.assign(all="", **{name: np.nan for name in optional if name not in table})
    for name in (*_CELL, "fleet"):
        rows[name] = rows[name].fillna("") if name in rows else ""
    sexes = rows["sex"].str.lower().map(_SEXES)
    if (unknown := sexes.isna() | ((sexes == "") & (sexes != "").any())).any():
        raise InputError(f"{place(rows, unknown.idxmax())}, column sex: write female or male.")
    rows["sex"] = sexes
    if (repeated := rows.duplicated(["year", *_CELL, "fleet", "age"])).any():
        raise InputError(
            f"{place(rows, repeated.idxmax())}: repeats a year and age. Tell the rows apart by a "
            "column sex, area or fleet."
        )
    return rows


def _where(rows: pd.DataFrame) -> str:
    return str(rows["source"].iloc[0]) if "source" in rows else "The population table"


def _agreed(rows: pd.DataFrame, name: str, keys: list[str]) -> dict[tuple[object, ...], float]:
    """A column's one value for each key. Rows may repeat it or leave it blank."""
    found: dict[tuple[object, ...], float] = {}
    for index, value, *key in zip(rows.index, *(rows[it] for it in (name, *keys)), strict=True):
        if not np.isnan(value) and found.setdefault(tuple(key), float(value)) != value:
            raise InputError(
                f"{place(rows, index)}, column {name}: is {value:g}, but an earlier row gives "
                f"{found[tuple(key)]:g} for the same thing. Correct one."
            )
    return found


def _required(rows: pd.DataFrame, name: str) -> float:
    if not (found := _agreed(rows, name, ["all"])):
        raise InputError(f"{_where(rows)}, column {name}: is empty. Fill it in.")
    return found[("",)]


def _shares(latest: pd.DataFrame, cells: list[tuple[str, str]]) -> tuple[float, ...]:
    given = _agreed(latest, "recruit_share", _CELL)
    if not given and len({area for _, area in cells}) == 1:
        return (1 / len(cells),) * len(cells)
    if len(given) < len(cells) or abs(sum(given.values()) - 1) > 0.005:
        raise InputError(
            f"{_where(latest)}: give each sex and area a recruit_share, so that they add to 1."
        )
    return tuple(given[cell] / sum(given.values()) for cell in cells)


def _f(rows: pd.DataFrame, years: list[int], fleets: list[str]) -> Array:
    """Only the fleets' mix is used, so one fleet needs none; a year without takes the latest's."""
    given = _agreed(rows, "f", ["year", "fleet"])
    f = np.array([[given.get((year, fleet), np.nan) for fleet in fleets] for year in years])
    if len(fleets) == 1:
        return np.nan_to_num(f, nan=1)
    f[np.isnan(f).all(axis=1)] = f[-1]
    if np.isnan(f).any():
        year, fleet = np.argwhere(np.isnan(f))[-1]
        raise InputError(
            f"{_where(rows)}: has no f for the fleet {fleets[fleet]} in {years[year]}. With "
            "several fleets, give each one's F."
        )
    return f


def _with_unseen_ages(stock: Stock) -> Stock:
    """Year classes too young for the table are those that its spawners would give on average."""
    depletion = stock.spawning / stock.k
    recruits = stock.recruitment.r0 * depletion * stock.recruitment.curve.compensation(depletion)
    numbers = stock.numbers.reshape(len(stock.years), len(stock.cells), -1).copy()
    numbers[..., : stock.first_age] = np.outer(recruits, stock.benchmark.shares)[..., np.newaxis]
    return replace(stock, numbers=numbers.reshape(stock.numbers.shape))
