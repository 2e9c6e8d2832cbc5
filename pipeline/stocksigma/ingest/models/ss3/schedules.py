"""A report's values at age in each forecast year, and its fish's moves between cells."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from stocksigma.errors import InputError
from stocksigma.ingest.models.ss3 import at_age, forecast
from stocksigma.ingest.models.ss3.at_age import Group
from stocksigma.ingest.models.ss3.layout import Layout, agree, required
from stocksigma.population.at_age import Array
from stocksigma.population.stock import Schedule


def schedules(model: Layout) -> tuple[tuple[Schedule, ...], Schedule]:
    """Those of the forecast years until they stop changing, and of the benchmark years.

    A year whose values the report does not print has those of the year before.
    """
    by_year = at_age.mortality_by_year(model.report, model.series.end_year)
    printed = Schedule((), *_at_end_year(model, by_year), *_dead_catch(model))

    def schedule(year: int, last: Schedule) -> Schedule:
        m = _mortality(model, by_year, 0 if year == model.benchmark_year else year)
        fecundity = fecundity_in(model, year)
        return Schedule(
            tuple(model.shares(year).tolist()),
            last.m if m is None else m,
            last.fecundity if fecundity is None else fecundity,
            *(_selectivity(model, year, printed) or (last.selectivity, last.selected_weight)),
        )

    # Most years repeat the one before, and are not laid out again.
    values = _values_by_year(model, by_year)
    yearly = [schedule(model.forecast_years[0], printed)]
    for year in model.forecast_years[1:]:
        last = yearly[-1]
        is_new = values[year] and values[year] != values[year - 1]
        is_new = is_new or not agree(model.shares(year), np.array(last.shares))
        yearly.append(schedule(year, last) if is_new else last)
    while len(yearly) > 1 and yearly[-1] is yearly[-2]:
        yearly.pop()
    return tuple(yearly), schedule(model.benchmark_year, yearly[0])


def fecundity_in(model: Layout, year: int) -> Array | None:
    """None where it is not printed, as in version 3.03."""
    season, nothing = model.spawning_time[0] + 1, np.zeros(model.n_ages)
    rows = [
        model.factors.get(("Fecund", year, season, "NA", cell.morph), nothing)
        for cell in model.cells
    ]
    fecundity = _spawners(model, rows)
    return fecundity if fecundity.any() else None


def benchmark_mix(model: Layout) -> tuple[float, ...]:
    """The rows of F at age are left as the last benchmark set them."""
    f, selectivity = (model.by_fishery(it, model.benchmark_year) for it in ("F", "Asel2"))
    if f is None or selectivity is None or not (f >= 0).all():
        return ()
    mix = _share(f.sum(axis=1), selectivity.sum(axis=1)) * selectivity.any(axis=1) * model.f_lengths
    constant = forecast.bycatch(model.report, model.series, model.fleets, model.f).get("bycatch")
    mix = np.where(constant or False, 0, mix)
    return tuple((mix / mix.sum()).tolist()) if mix.any() else ()


def moves_by_season(model: Layout) -> tuple[Array, ...]:
    """Each season's moves between cells, by the age of the fish before they grow a year older."""
    rates = at_age.movement(model.report) if model.series.layout.shape[0] > 1 else {}
    moves = [_movement(model, rates, season) for season in model.seasons] if rates else []
    if not model.changes_sex:
        return tuple(moves)
    change = _sex_change(model)
    return (np.einsum("tma,mfa->tfa", moves[0], change) if moves else change,)


def _dead_catch(model: Layout) -> tuple[Array, Array]:
    """Selectivity for dead catch, and that times weight, in the one year that they are printed."""
    numbers, weight = (model.by_fishery(factor, 0) for factor in ("dead_nums", "dead*wt"))
    what = "dead_nums and dead*wt for every fleet in AGE_SELEX"
    return required(numbers, what), required(weight, what)


def _selectivity(model: Layout, year: int, printed: Schedule) -> tuple[Array, Array] | None:
    """The same in any year, if the share of the fish selected that die stays as it is printed."""
    wanted = ("Asel2", year), ("bodywt", year), ("sel_nums", 0), ("sel*wt", 0)
    found = [rows for it in wanted if (rows := model.by_fishery(*it)) is not None and rows.any()]
    if len(found) < len(wanted):
        return None
    selectivity, weight, selected, selected_weight = found
    return (
        selectivity * _share(printed.selectivity, selected),
        selectivity * weight * _share(printed.selected_weight, selected_weight),
    )


def _at_end_year(model: Layout, by_year: Mapping[tuple[int, ...], Array]) -> tuple[Array, Array]:
    """M and fecundity, from the tables by year where the report has them."""
    year = model.series.end_year
    m, fecundity = _mortality(model, by_year, year), fecundity_in(model, year)
    if fecundity is None:
        fecundity = fecundity_in(model, model.forecast_years[0])
    if m is None or fecundity is None:
        required(model.biology or None, "Biology_at_age table")
    if m is None:
        rows, later = [[morph.m for morph in model.biology]], model.seasons[1:]
        table = at_age.mortality_at_end(model.report) if later else {}
        rows += [[table.get((it.morph, s), np.empty(0)) for it in model.cells] for s in later]
        if not ((yearly := np.array([model.by_class(season) for season in rows])) > 0).all():
            raise InputError("its natural mortality is not above 0")
        m = _per_season(model, yearly)
    if fecundity is None:
        fecundity = _spawners(model, [morph.fecundity for morph in model.biology])
    return m, fecundity


def _mortality(model: Layout, table: Mapping[tuple[int, ...], Array], year: int) -> Array | None:
    def row(season: int, cell: Group) -> Array:
        labels = cell.pattern, cell.sex, cell.settlement
        own = table.get((year, season, cell.area, *labels))
        return table.get((year, season, 0, *labels), np.empty(0)) if own is None else own

    rows = [[row(season, cell) for cell in model.cells] for season in model.seasons]
    if not all(it.size and (it > 0).all() for season in rows for it in season):
        return None
    return _per_season(model, np.array([model.by_class(season) for season in rows]))


def _per_season(model: Layout, yearly_m: Array) -> Array:
    return yearly_m * model.season_lengths[:, np.newaxis] * model.settled


def _spawners(model: Layout, fecundity: list[Array]) -> Array:
    rows = [row * (cell.sex == 1) for cell, row in zip(model.cells, fecundity, strict=True)]
    return np.array(model.by_class(rows) * model.settled[model.spawning_time[0]])


def _share(part: Array, whole: Array) -> Array:
    return np.divide(part, whole, out=np.ones_like(part), where=whole > 0)


def _values_by_year(model: Layout, m: Mapping[tuple[int, ...], Array]) -> dict[int, list[bytes]]:
    found = defaultdict(list)
    for (_, year, *_), row in model.factors.items():
        found[year].append(row.tobytes())
    for (year, *_), row in m.items():
        found[year].append(row.tobytes())
    return found


def _movement(model: Layout, rates: Mapping[tuple[int, ...], Array], season: int) -> Array:
    """Fish move after they have grown older, so the last season's rates are the next age's."""
    cells, n_ages = model.cells, model.n_ages
    ages = np.minimum(np.arange(n_ages) + (season == model.seasons[-1]), n_ages - 1)
    moves = np.zeros((len(cells), len(cells), n_ages))
    for goal, source in np.ndindex(moves.shape[:2]):
        rate = rates.get((season, cells[source].pattern, cells[source].area, cells[goal].area))
        if rate is not None and cells[goal].morph == cells[source].morph:
            moves[goal, source] = model.by_class([rate])[ages]
    staying = np.eye(len(cells))[..., np.newaxis]
    moves = np.where(model.settled[season - 1].reshape(len(cells), -1), moves, staying)
    if not np.allclose(moves.sum(axis=0), 1, atol=1e-3):
        raise InputError(f"its MOVEMENT table does not account for every fish in season {season}")
    return moves


def _sex_change(model: Layout) -> Array:
    """In a forecast no fish changes sex on its way into the plus group, nor within it."""
    shares, cells = at_age.sex_change(model.report), model.cells
    if not shares or len(model.seasons) > 1:
        lack = "several seasons" if shares else "no printed rate of change of sex"
        raise InputError(f"its model has hermaphrodites with {lack}, which is not supported")
    moves = np.repeat(np.eye(len(cells))[..., np.newaxis], model.n_ages, axis=2)
    for goal, source in np.ndindex(moves.shape[:2]):
        old, new = cells[source], cells[goal]
        is_same_fish = old._replace(sex=new.sex, morph=new.morph) == new and old.sex != new.sex
        if is_same_fish and old.morph in shares:
            settled = model.settled[0].reshape(len(cells), -1)[source]
            changing = (model.by_class([shares[old.morph]]) * settled)[:-2]
            moves[goal, source, :-2], moves[source, source, :-2] = changing, 1 - changing
    return moves
