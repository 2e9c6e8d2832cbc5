"""Choose the one series of each assessment that is compared with the stock's others."""

from collections import defaultdict

import numpy as np
import pandas as pd

from stocksigma.errors import InputError
from stocksigma.logs import logger
from stocksigma.standardise.context import Context
from stocksigma.standardise.exclusions import Ledger
from stocksigma.standardise.labels import UNSTATED, is_defined_as, labels
from stocksigma.standardise.series_arrays import Floats, SeriesArrays
from stocksigma.standardise.stocks import suggestion
from stocksigma.text import some_of

log = logger(__name__)


def as_asked(series: pd.DataFrame, context: Context) -> pd.Series:
    """The series that have the definition which the settings ask for."""
    text, vocabulary = context.settings.standardise.definition, context.vocabulary
    if text is None:
        return pd.Series(False, series.index)
    wanted = is_defined_as(series["meaning"], text, vocabulary)
    if len(series) and not wanted.any():
        raise InputError(
            f"standardise.definition: no assessment that is used reports '{text}'. "
            + suggestion(text, series["meaning"].dropna().unique())
        )
    if len(lacking := series["stock"][~series["stock"].isin(series["stock"][wanted])].unique()):
        log.warning(
            "These stocks have no '%s', and keep a definition of their own: %s.",
            text,
            some_of(lacking),
        )
    return wanted


def terminal_cvs(arrays: SeriesArrays, series: pd.DataFrame, cv: Floats) -> pd.Series:
    """Each assessment's CV in its last year, from its chosen series or else from another."""
    terminal = cv[arrays.origin[arrays.bounds[series.index + 1] - 1]]
    table = series.assign(cv=np.where(np.isfinite(terminal) & (terminal > 0), terminal, np.nan))
    return table.sort_values("choice", kind="stable").groupby("assessment_id")["cv"].first()


def one_series_each(series: pd.DataFrame, ledger: Ledger) -> pd.DataFrame:
    spare = series.sort_values("choice", kind="stable").duplicated("assessment_id")[series.index]
    shared = _shared_instead(series, spare)
    reasons = [
        f"Also reports {label}; "
        + (
            f"the stock's spawning series cannot be shown to be one quantity, so "
            f"{shared[stock]} is used."
            if stock in shared
            else "one series is used for each assessment."
        )
        for stock, label in zip(series["stock"][spare].tolist(), labels(series[spare]), strict=True)
    ]
    series = ledger.drop(series, spare, "other_definition", reasons)
    out = series["ratio"].isna()
    reasons = [
        f"Its definition, {label}, shares too few years with the stock's, so no ratio converts it."
        for label in labels(series[out])
    ]
    return ledger.drop(series, out, "not_convertible", reasons)


def _shared_instead(series: pd.DataFrame, spare: pd.Series) -> dict[str, str]:
    """The stocks that are compared on another series because their spawning series differ."""
    spawning = series["meaning"].str.contains("spawning", na=False)
    if not (spawning & spare).any():
        return {}
    used, set_aside = series[~spare], series[spawning & spare]
    one_measure = used.groupby("stock")["measure"].transform("nunique") == 1
    used = used[one_measure & ~spawning[~spare] & ~used["asked"]]
    used = used[used["stock"].duplicated()].drop_duplicates("stock")
    shared = dict(
        zip(used["stock"].tolist(), used["meaning"].astype("str").fillna(UNSTATED), strict=True)
    )
    set_aside = set_aside[set_aside["stock"].isin(shared)].drop_duplicates("measure")
    differ = set_aside["stock"].duplicated(keep=False) | set_aside["unverified"]
    kinds = defaultdict(list)
    for stock, label in zip(
        set_aside["stock"][differ].tolist(), labels(set_aside[differ]), strict=True
    ):
        kinds[stock].append(label)
    if kinds:
        log.warning(
            "Spawning series that cannot be shown to be the same quantity are not compared: %s. "
            "Set standardise.definition to choose another series.",
            some_of(
                (
                    f"{stock} has {' and '.join(own)}, so its {shared[stock]} is used"
                    for stock, own in kinds.items()
                )
            ),
        )
    return {stock: shared[stock] for stock in kinds}


def drop_lone_assessments(
    series: pd.DataFrame, selected: pd.DataFrame, ledger: Ledger
) -> pd.DataFrame:
    """Every stock that is not used gets a row of its own, even one with nothing left."""
    alone = ~series["stock"].duplicated(keep=False)
    reasons = [
        f"Only one assessment ({label}) is left, and sigma needs two."
        for label in series.loc[alone, "assessment"].tolist()
    ]
    ledger.record(series[alone], "stock", "too_few_assessments", reasons)
    emptied = selected[~selected["stock"].isin(series["stock"].unique())].assign(n=0)
    reason = "No assessment is left; the stock's other rows say why."
    ledger.record(emptied, "stock", "too_few_assessments", reason)
    return series[~alone]
