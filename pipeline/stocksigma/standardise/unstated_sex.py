"""Most models write 'SSB' without a sex, and their files have no place to say more.

Beside a stock's female (or both-sex) spawning biomass, such a series is either that quantity, or
about twice (or half) it. A ratio between assessments would absorb the whole revision, so where the
levels are nearer to equal than to that, the two are taken as one definition.
"""

import math

import numpy as np
import pandas as pd

from stocksigma.standardise.context import Context
from stocksigma.standardise.relabelling import relabelled, set_by_user
from stocksigma.standardise.row_groups import Ints, per_label

_UNSTATED_SEX = "spawning biomass"
# Halfway, on the log scale, between the same sexes and one sex against both.
_MOST_LOG_RATIO = math.log(2) / 2
# Beyond this, the unit is as likely to differ as the estimates.
_MOST_REVISION = math.log(4)


def with_assumed_sex(
    file_series: pd.DataFrame, observations: pd.DataFrame, of_row: Ints, context: Context
) -> pd.DataFrame:
    """The file series, with the stock's own definition where that is assumed."""
    from_model = file_series["source"].isin(context.model_files).to_numpy()
    if not from_model.any():
        return file_series
    vocabulary = context.vocabulary
    names = per_label(file_series["definition"], lambda text: vocabulary.definition(text).name, "")
    sexed = [name for name, broad in vocabulary.broader.items() if broad == _UNSTATED_SEX]
    in_tonnes = per_label(file_series["unit"], lambda text: vocabulary.unit(text).base == "t", True)
    size = per_label(file_series["unit"], lambda text: vocabulary.unit(text).size, 1.0)
    table = file_series[["stock"]].assign(name=names, scale=size * file_series["multiply"])
    unstated = (names == _UNSTATED_SEX) & ~set_by_user(file_series)
    in_question = table["stock"].isin(table["stock"][unstated & from_model])
    table = table[in_question & in_tonnes & (unstated | np.isin(names, sexed))]

    rows = np.flatnonzero(np.isin(of_row, table.index) & (observations["biomass"] > 0))
    values = table.loc[of_row[rows]].assign(year=observations["year"].to_numpy()[rows])
    values["level"] = np.log(observations["biomass"].to_numpy()[rows] * values["scale"])
    assumed = {}
    for stock, own in values.groupby("stock"):
        levels = own.pivot_table(values="level", index="year", columns="name")
        if levels.shape[1] == 2 and _UNSTATED_SEX in levels:
            other = levels.columns.drop(_UNSTATED_SEX)[0]
            above = (levels[_UNSTATED_SEX] - levels[other]).mean()
            # Males can only add to a female series, and their absence only lower one of both sexes.
            explained = above if other.startswith("female") else -above
            if -_MOST_REVISION < explained < _MOST_LOG_RATIO:
                assumed[stock] = other
    new = table["stock"][table["name"] == _UNSTATED_SEX].astype("str").map(assumed).dropna()
    return relabelled(file_series, "definition", new.to_dict(), "assumed_definition")
