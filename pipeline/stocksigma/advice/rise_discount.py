"""The discount on a rising stock's catch. It is our proposal, and no council's rule."""

import pandas as pd

from stocksigma.logs import logger
from stocksigma.schemas.base import Tables
from stocksigma.sigma.verdicts import why_no_discount
from stocksigma.text import fold, some_of
from stocksigma.vocabulary.aliases import aliases

log = logger(__name__)

READS = ("outlook", "trend_effect", "revisions", "stocks", "stock_descriptions")


def rise_discounts(names: pd.Series, tables: Tables) -> pd.Series:
    """The discount for each stock that has an OFL, and 1 where none can be applied."""
    if why := why_no_discount(tables):
        log.warning("The rise discount is not applied, because %s.", why)
        return pd.Series(1.0, names.index)
    outlook = tables["outlook"].set_index("stock").reindex(_stocks_meant(names, tables))
    outlook = outlook.set_axis(names.index)
    if len(unknown := names[outlook["trend"].isna()].unique()):
        log.warning(
            "The rise discount is not applied to stocks that have no trend: %s. A trend needs two "
            "assessments that pass screening, and a value three years before the latest one's "
            "final year. If a stock's series are under another name, add an alias to stocks.csv.",
            some_of(unknown),
        )
    if len(dated := names[outlook["later_update"].notna()].unique()):
        log.warning(
            "Screening left out a later assessment than the one that gives these stocks their rise "
            "discount: %s. If their OFLs are from the later one, its trend may differ. The "
            "exclusions say why it was left out; keep_updates = true under [screening] keeps an "
            "update.",
            some_of(dated),
        )
    if len(steep := names[outlook["trend"] > tables["revisions"]["trend"].max()].unique()):
        log.warning(
            "These stocks rise more steeply than any from which the slope was estimated, so their "
            "rise discount is an extrapolation: %s.",
            some_of(steep),
        )
    return outlook["discount"].fillna(1.0)


def _stocks_meant(names: pd.Series, tables: Tables) -> pd.Series:
    """OFLs may give a stock's own name, an alias or its display name, in any case and spacing."""
    stocks = tables["stocks"]
    alias_of = aliases(tables["stock_descriptions"]) if "stock_descriptions" in tables else {}
    exact = alias_of | dict(zip(stocks["stock"], stocks["stock"], strict=True))
    spellings = pd.DataFrame(
        [*exact.items(), *zip(stocks["name"], stocks["stock"], strict=True)],
        columns=["name", "stock"],
    )
    folded = spellings.assign(name=spellings["name"].map(fold)).drop_duplicates()
    # A spelling that could mean two stocks means neither.
    near = folded.drop_duplicates("name", keep=False).set_index("name")["stock"]
    return names.map(exact).astype("str").fillna(names.map(fold).map(near).astype("str"))
