"""Which stocks are parts of which, as `part_of` in stocks.csv says."""

import pandas as pd

from stocksigma.errors import InputError
from stocksigma.schemas.spelling import fold
from stocksigma.schemas.standardised import Exclusions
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
    spellings: dict[str, str] = {}
    for whole in sorted(set(whole_of.values())):
        # Each would get only some of the parts, and pass for the whole.
        if (first := spellings.setdefault(fold(whole), whole)) != whole:
            raise InputError(
                f"Stock descriptions: part_of has both '{first}' and '{whole}'. Spell the whole "
                "stock one way."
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


def under_wholes(
    exclusions: pd.DataFrame, whole_of: dict[str, str], used: pd.DataFrame
) -> pd.DataFrame:
    """What is left out of a part is left out of its whole. `used` is the assessments table."""
    whole = exclusions["stock"].map(whole_of).astype("str")
    of_part = whole.notna()
    if not of_part.any():
        return exclusions
    table = exclusions.assign(
        stock=whole.fillna(exclusions["stock"]),
        reason=exclusions["reason"].mask(
            of_part, "Part " + exclusions["stock"] + ": " + exclusions["reason"]
        ),
    )
    keys = ["stock", "assessment"]
    in_use = pd.MultiIndex.from_frame(table[keys]).isin(pd.MultiIndex.from_frame(used[keys]))
    lesser = (table["scope"] == "stock") | ((table["scope"] == "assessment") & in_use)
    table["scope"] = table["scope"].mask(of_part & lesser, "series")
    explained = {*used["stock"], *table["stock"][table["scope"] == "stock"]}
    reason = "No assessment has all its parts; the stock's other rows say why."
    emptied = [
        {
            "stock": name,
            "scope": "stock",
            "rule": "too_few_assessments",
            "reason": reason,
            "n_values": 0,
        }
        for name in sorted(set(whole.dropna()) - explained)
    ]
    both = pd.concat([table, Exclusions.from_rows(emptied)])
    return Exclusions.conform(both.sort_values(keys, kind="stable"))
