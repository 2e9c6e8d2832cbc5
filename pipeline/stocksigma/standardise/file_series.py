"""The labels of the observations, as written, corrected and understood.

A file series is the rows of one file that share a stock, an assessment, a definition and a unit.
Everything that depends on labels alone is decided on these, not on the rows.
"""

from collections.abc import Sequence

import pandas as pd

from stocksigma.settings.standardise import Correction
from stocksigma.standardise.context import Context
from stocksigma.standardise.corrections import correct
from stocksigma.standardise.relabelling import as_yet_unchanged
from stocksigma.standardise.row_groups import Ints
from stocksigma.standardise.series_labels import interpret, split
from stocksigma.standardise.summary_labels import with_summary_labels
from stocksigma.standardise.unstated_sex import with_assumed_sex


def understood_series(
    observations: pd.DataFrame, corrections: Sequence[Correction], context: Context
) -> tuple[pd.DataFrame, Ints]:
    """The file series, and the one that each observation belongs to."""
    written, file_series_of_row = split(observations, context.alias_of)
    corrected = correct(written, corrections, context.alias_of, context.vocabulary)
    corrected["archive"] = corrected["source"].isin(context.archive_files)
    joined = as_yet_unchanged(corrected)
    for join in (with_summary_labels, with_assumed_sex):
        joined = join(joined, observations, file_series_of_row, context)
    understood = interpret(joined, context.vocabulary)
    understood["unverified"] = understood["meaning"].isin(context.vocabulary.unverified)
    return understood, file_series_of_row
