"""Warn of what was assumed in bringing the series that are used to one definition."""

import numpy as np
import pandas as pd

from stocksigma.logs import logger
from stocksigma.standardise.exclusions import some
from stocksigma.standardise.series_labels import labels

log = logger(__name__)


def warn_of_assumptions(used: pd.DataFrame) -> None:
    """`used` has one series for each assessment."""
    _warn_of_assumed_units(used)
    _warn_of_summary_labels(used)
    _warn_of_assumed_sex(used)
    _warn_of_unverified(used)
    _warn_of_between(used)


def _warn_of_assumed_units(used: pd.DataFrame) -> None:
    assumed = used[used["unit_assumed"]].drop_duplicates("stock")
    if len(assumed):
        log.warning(
            "Series with no unit are taken to be in the unit of the stock's others: %s.",
            some(f"{row.stock} ({row.unit})" for row in assumed.itertuples()),
        )


def _warn_of_summary_labels(used: pd.DataFrame) -> None:
    stocks = used.loc[used["relabelled_by"] == "summary", "stock"].unique()
    if len(stocks):
        log.warning(
            "Labels that Stock SMART's summary gives to one number are taken as one definition or "
            "unit in %d stocks: %s. See the method 'summary' in the conversions.",
            len(stocks),
            some(stocks),
        )


def _warn_of_assumed_sex(used: pd.DataFrame) -> None:
    assumed = used[used["relabelled_by"] == "assumed_definition"].drop_duplicates("stock")
    if len(assumed):
        log.warning(
            "A model's spawning biomass of unstated sex is at the level of the stock's other "
            "series, and is taken to be the same: %s. If it is not, give its definition under "
            "[[screening.corrections]].",
            some(f"{row.stock} ({row.meaning})" for row in assumed.itertuples()),
        )


def _warn_of_unverified(used: pd.DataFrame) -> None:
    doubtful = used[used["unverified"]].drop_duplicates("stock")
    if len(doubtful):
        log.warning(
            "These series may be another quantity in each assessment, and any such difference "
            "counts as disagreement: %s. Check the models, or set standardise.definition.",
            some(f"{row.stock} ({row.meaning})" for row in doubtful.itertuples()),
        )


def _warn_of_between(used: pd.DataFrame) -> None:
    stocks = used.loc[used["method"] == "between", "stock"].unique()
    if not len(stocks):
        return
    log.warning(
        "Definitions were matched by a ratio between assessments, which absorbs real disagreement "
        "and lowers sigma, in %d of %d stocks: %s. See the conversions.",
        len(stocks),
        used["stock"].nunique(),
        some(stocks),
    )
    affected = used[used["stock"].isin(stocks)]
    has_units = affected["unit"].notna().groupby(affected["stock"]).transform("any")
    unknown = affected[np.isinf(affected["rank"]) | (has_units & ~affected["known_unit"])]
    if len(unknown):
        log.warning(
            "Some of those labels are missing or not in the vocabulary: %s. If one means the same "
            "as another, say so in a vocabulary file or under [[screening.corrections]].",
            some(sorted(set(labels(unknown)))),
        )
