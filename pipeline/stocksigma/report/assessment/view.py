"""A run's tables, joined in the ways that the report's figures and tables share."""

from dataclasses import dataclass

import pandas as pd

from stocksigma.schemas.base import Tables
from stocksigma.sigma.historical.estimates import headline_stocks
from stocksigma.sigma.panel import panel_of


@dataclass(frozen=True)
class View:
    tables: Tables
    headline: pd.Series
    # The stocks in use, by `stock`, with name, unit, sigma, influence and `latest` assessment.
    stocks: pd.DataFrame

    def pooled(self, **fixed: object) -> pd.DataFrame:
        """Rows of `pooled_sigma`. A column set to None may vary; the rest are the headline's."""
        wanted = {"group": "all", **self.headline[["estimator", "window", "pooling"]], **fixed}
        rows = self.tables["pooled_sigma"]
        for name, value in wanted.items():
            rows = rows if value is None else rows[rows[name] == value]
        return rows

    def most_influential(self, n: int) -> pd.DataFrame:
        order = self.stocks["change"].abs().sort_values(ascending=False, kind="stable")
        return self.stocks.loc[order.index[:n]]


def view_of(tables: Tables) -> View:
    panel = panel_of(tables["series"])
    latest = pd.Series(panel.label[panel.most_recent()].astype(str), panel.stocks, name="latest")
    stocks = (
        headline_stocks(tables)
        .set_index("stock")
        .join(tables["stocks"].set_index("stock")[["name", "definition", "unit"]])
        .join(tables["influence"].set_index("stock"))
        .join(latest)
    )
    stocks = stocks.sort_values(["group", "name"], key=lambda text: text.str.casefold())
    return View(tables, tables["headline"].iloc[0], stocks)
