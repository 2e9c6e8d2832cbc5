"""Apply the user's [[screening.corrections]] to the file series."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from stocksigma.errors import InputError
from stocksigma.settings.standardise import Correction
from stocksigma.standardise.row_groups import Flags, per_label, recode
from stocksigma.standardise.series_labels import UNSTATED
from stocksigma.standardise.stocks import suggestion
from stocksigma.standardise.vocabulary import Vocabulary


def correct(
    file_series: pd.DataFrame,
    corrections: Sequence[Correction],
    alias_of: dict[str, str],
    vocabulary: Vocabulary,
) -> pd.DataFrame:
    """With corrected labels, and with `multiply`, `exclude` and `correction` added."""
    gaps = pd.Categorical.from_codes(np.full(len(file_series), -1), pd.Index([], dtype="str"))
    changed = file_series.assign(multiply=1.0, exclude=gaps, correction=gaps)
    if file_series.empty:
        return changed
    problems: list[str] = []
    for correction in corrections:
        try:
            # Each is matched against the input as written, so that one cannot hide another.
            where = _matches(file_series, correction, alias_of, vocabulary)
        except InputError as error:
            problems += error.problems
            continue
        keys = ("definition", "unit", "assessment_type", "exclude")
        new = {key: text for key in keys if (text := getattr(correction, key))}
        for key, text in new.items():
            changed[key] = _with_label(changed[key], where, text)
        if correction.multiply:
            changed.loc[where, "multiply"] *= correction.multiply
        if correction.multiply or new.keys() - {"exclude"}:
            said = ", ".join(f"{key} = {text}" for key, text in new.items()) or "multiplied"
            changed["correction"] = _with_label(changed["correction"], where, said)
    if problems:
        raise InputError(*problems)
    return changed


def _with_label(column: pd.Series, where: Flags, text: str) -> pd.Series:
    if text not in column.cat.categories:
        column = column.cat.add_categories([text])
    return recode(column.mask(where, text))


def _matches(
    file_series: pd.DataFrame,
    correction: Correction,
    alias_of: dict[str, str],
    vocabulary: Vocabulary,
) -> Flags:
    """A correction that matches nothing is an error: the user believes that it was made."""
    stock = alias_of.get(correction.stock, correction.stock)
    tests = [("stock", stock, (file_series["stock"] == stock).to_numpy())]
    if correction.assessment is not None:
        label = str(correction.assessment)
        same = file_series["assessment"] == label
        if isinstance(correction.assessment, int):
            same |= file_series["assessment_year"] == correction.assessment
        tests.append(("assessment", label, same.to_numpy()))
    if correction.series is not None:
        name = vocabulary.definition(correction.series).name
        same = per_label(
            file_series["definition"],
            lambda text: vocabulary.definition(text).name == name,
            correction.series == UNSTATED,
        )
        tests.append(("definition", correction.series, same))
    where = np.ones(len(file_series), bool)
    for column, wanted, same in tests:
        if not (where & same).any():
            subject = "there is" if column == "stock" else f"'{stock}' has"
            raise InputError(
                f"screening.corrections: {subject} no {column} '{wanted}'. "
                + suggestion(wanted, file_series.loc[where, column].dropna().unique())
            )
        where &= same
    return where
