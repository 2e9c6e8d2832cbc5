"""Fill in the reference points that follow from a distribution of F_MSY or from a life history."""

import math
from collections.abc import Iterable, Mapping

import pandas as pd

from stocksigma.advice.answers import accepted
from stocksigma.advice.npfmc.tables import FMsy
from stocksigma.advice.npfmc.tiers import lognormal_means
from stocksigma.errors import InputError
from stocksigma.logs import logger
from stocksigma.population.life_history import LifeHistory
from stocksigma.schemas.base import place
from stocksigma.text import fold

log = logger(__name__)

MEANS = ["f_arithmetic", "f_harmonic"]
_SIZES = ["biomass", "b_msy", "exploitable_biomass"]
SPR_RATES = {"f30": 0.30, "f35": 0.35, "f40": 0.40}
# Fewer draws than this say little of the low tail, which sets the harmonic mean.
FEW_DRAWS = 100


def with_f_msy_means(table: pd.DataFrame, f_msy: pd.DataFrame | None) -> pd.DataFrame:
    """The table with tier 1's two means, from its own lognormal or from the table `f_msy`."""
    table = _with_gompertz_catch(table)
    given = table.reindex(columns=["f_msy", "f_msy_log_sd", *MEANS]).astype(float)
    lognormal = given["f_msy_log_sd"].notna()
    _refuse(table, lognormal & given["f_msy"].isna(), "f_msy_log_sd needs f_msy, the median.")
    sources = [
        given[MEANS],
        pd.DataFrame(
            dict(zip(MEANS, lognormal_means(given["f_msy"], given["f_msy_log_sd"]), strict=True))
        ),
    ]
    if f_msy is not None:
        by_stock = _by_stock(_with_gompertz_catch(accepted(f_msy, FMsy)))
        names = _names_for_rows(by_stock.index, table, "F_MSY's distribution")
        from_file = by_stock.reindex(names).set_axis(table.index)
        # The same means in both tables are one distribution.
        is_repeat = (from_file[MEANS] == given[MEANS]).all(axis="columns")
        sources.append(from_file[MEANS].mask(is_repeat, axis="index"))
    _refuse(
        table,
        sum(source.notna().any(axis="columns") for source in sources) > 1,
        "F_MSY has more than one distribution. Give only one of: f_arithmetic and f_harmonic, "
        "f_msy_log_sd, or rows in the F_MSY file.",
    )
    for source in sources[1:]:
        table = _filled(table, source)
    return table if f_msy is None else _with_model_s_sizes(table, from_file)


def _with_gompertz_catch(table: pd.DataFrame) -> pd.DataFrame:
    """In the Gompertz filter's output, the catch is the rate times the whole of the biomass."""
    if not {"f_optimal", "carrying_capacity", "biomass"} <= set(table.columns):
        return table
    rows = table[table["f_optimal"].notna()]
    table = _filled(table, pd.DataFrame({"exploitable_biomass": rows["biomass"]}))
    return _with_msy_catch(table, pd.Series("exploitation-rate", rows.index))


def _with_msy_catch(table: pd.DataFrame, forms: pd.Series) -> pd.DataFrame:
    """A row's own form comes first."""
    if forms.isna().all():
        return table
    own = table.reindex(columns=["msy_catch"])["msy_catch"].astype(object)
    return table.assign(msy_catch=own.where(own.notna(), forms))


def _with_model_s_sizes(table: pd.DataFrame, from_file: pd.DataFrame) -> pd.DataFrame:
    """A row with no B_MSY takes that of the F_MSY file, and the biomass that goes with it.

    Status is a ratio of like sizes, and the row's own biomass may be of spawners alone.
    """
    own = table.reindex(columns=["biomass", "b_msy"])
    takes = own["b_msy"].isna() & from_file[["biomass", "b_msy"]].notna().all(axis="columns")
    for index, row in from_file[takes].iterrows():
        of_year = f" of {row['year']:.0f}" if pd.notna(row["year"]) else ""
        message = f"{place(table, index)}: takes B_MSY and the biomass{of_year} from the F_MSY file"
        if abs(own.at[index, "biomass"] - row["biomass"]) > 0.01 * row["biomass"]:
            log.warning(
                "%s. Its own biomass of %g is not used: to use it, give its own b_msy too.",
                *(message, own.at[index, "biomass"]),
            )
        else:
            log.info("%s.", message)
    if takes.any():
        table = table.assign(biomass=own["biomass"].mask(takes))
        table = _filled(table, from_file.loc[takes, _SIZES].astype(float))
    return _with_msy_catch(table, from_file["msy_catch"])


def with_life_histories(table: pd.DataFrame, histories: Mapping[str, LifeHistory]) -> pd.DataFrame:
    """The table with F_x% and B40% by spawning per recruit, for stocks with a life history."""
    if not histories:
        return table
    # These bring in scipy, which only a life history needs.
    from stocksigma.population.at_age import at_age
    from stocksigma.population.per_recruit import biomass_at_spr, f_at_spr

    names = _names_for_rows(histories, table, "A life history")
    given = table.reindex(columns=[*SPR_RATES, "b40", "mean_recruits"]).astype(float)
    for stock, history in histories.items():
        rows = names == stock
        if not rows.any():
            continue
        recruits = given.loc[rows, "mean_recruits"]
        _refuse(
            table,
            rows & given[list(SPR_RATES)].notna().any(axis="columns"),
            f"{stock} has both F_x% and a life history to compute it from. Keep one.",
        )
        _refuse(
            table,
            rows & given[["b40", "mean_recruits"]].notna().all(axis="columns"),
            f"{stock} has both b40 and mean_recruits to compute it from. Keep one.",
        )
        life = at_age(history)
        try:
            rates = {name: f_at_spr(life, ratio) for name, ratio in SPR_RATES.items()}
        except InputError as error:
            raise InputError(f"The life history of {stock}: {error}") from None
        table = _filled(table, pd.DataFrame(rates | {"b40": biomass_at_spr(life, 0.40, recruits)}))
    return table


def _by_stock(table: pd.DataFrame) -> pd.DataFrame:
    """The two means, and what else a stock's one row of them says."""
    given = table.reindex(columns=["f_msy", *MEANS]).astype(float)
    is_summary, is_draw = given[MEANS].notna().all(axis="columns"), given["f_msy"].notna()
    _refuse(
        table,
        given[MEANS].notna().sum(axis="columns") == 1,
        "has only one of f_arithmetic and f_harmonic, and tier 1 needs both. If a rule wrote this "
        "file, its messages say why the other does not exist.",
    )
    _refuse(table, ~is_summary & ~is_draw, "give a draw in f_msy, or f_arithmetic and f_harmonic.")
    _refuse(
        table,
        is_summary & table["stock"].duplicated(keep=False),
        "a stock with f_arithmetic and f_harmonic has one row in the F_MSY file. Keep one.",
    )
    draws, stocks = given.loc[~is_summary, "f_msy"], table.loc[~is_summary, "stock"]
    for stock, count in stocks.value_counts().items():
        if count == 1:
            raise InputError(
                f"{stock} has one draw of F_MSY, which is no distribution and would leave no "
                "buffer. Give more, or put a point estimate in the main table's f_msy."
            )
        if count < FEW_DRAWS:
            log.warning("%s has only %d draws of F_MSY, so its means are rough.", stock, count)
    arithmetic, harmonic = draws.groupby(stocks).mean(), 1 / (1 / draws).groupby(stocks).mean()
    means = pd.concat(
        [
            given.loc[is_summary, MEANS].set_axis(table.loc[is_summary, "stock"]),
            pd.DataFrame(
                {"f_arithmetic": arithmetic, "f_harmonic": harmonic.clip(upper=arithmetic)}
            ),
        ]
    )
    others = table.reindex(columns=["stock", "msy_catch", "year", *_SIZES])
    # Sizes beside draws may be draws too, and no one of them stands for the stock.
    others.loc[~is_summary, _SIZES] = math.nan
    return means.join(others.groupby("stock").first())


def _filled(table: pd.DataFrame, values: pd.DataFrame) -> pd.DataFrame:
    values = values.dropna(axis="columns", how="all")
    own = table.reindex(columns=values.columns).astype(float)
    return table.assign(**own.fillna(values))


def _refuse(table: pd.DataFrame, rows: pd.Series, cause: str) -> None:
    if rows.any():
        raise InputError(f"{place(table, rows.idxmax())}: {cause}")


def _names_for_rows(given: Iterable[str], table: pd.DataFrame, what: str) -> pd.Series:
    """For each row, the name among those given that is its stock's, however it is spelled."""
    exact = set(given)
    # A name that the table spells exactly belongs to that stock alone.
    folded = {fold(name): name for name in sorted(exact - set(table["stock"]))}
    names = table["stock"].map(lambda stock: stock if stock in exact else folded.get(fold(stock)))
    for stock in sorted(exact - set(names)):
        log.warning("%s is given for '%s', which is not a stock in the table.", what, stock)
    return names
