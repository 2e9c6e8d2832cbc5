"""Which stocks are parts of which, as `part_of` in stocks.csv says."""

import pandas as pd

from stocksigma.errors import InputError
from stocksigma.standardise.stocks import aliases

# What describes a part alone, and so does not pass to the whole.
_OF_THE_PART = ["name", "aliases", "within_cv", "part_of"]


def wholes_of_parts(descriptions: pd.DataFrame) -> dict[str, str]:
    """The stock of which each part is a part, both under their main names."""
    if "part_of" not in descriptions:
        return {}
    alias_of = aliases(descriptions)
    named = descriptions[["stock", "part_of"]].dropna().itertuples(index=False)
    whole_of = {alias_of.get(part, part): alias_of.get(whole, whole) for part, whole in named}
    for part, whole in whole_of.items():
        if whole in whole_of:
            raise InputError(
                f"Stock descriptions: '{part}' is part_of '{whole}', which is itself part_of "
                f"'{whole_of[whole]}'. Give each part the whole stock, and the whole no part_of."
            )
    return whole_of


def with_wholes(
    descriptions: pd.DataFrame, whole_of: dict[str, str], alias_of: dict[str, str]
) -> pd.DataFrame:
    """A whole is described by its own row, and then by what all its parts agree on."""
    whole = descriptions["stock"].replace(alias_of).map(whole_of)
    by_whole = descriptions.drop(columns=["stock", *_OF_THE_PART], errors="ignore").groupby(whole)
    agreed = by_whole.first().where(by_whole.nunique() == 1)
    own = descriptions[whole.isna()].set_index("stock")
    table = own.combine_first(agreed)
    if "simulated" in descriptions:
        simulated = {
            *own.index[own["simulated"].eq(True)],
            *whole[descriptions["simulated"].eq(True)],
        }
        table["simulated"] = table.index.isin(simulated)
    return table.rename_axis("stock").reset_index()
