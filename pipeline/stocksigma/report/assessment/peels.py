"""The report's account of retrospective runs: revision within one model, beside that among them."""

import numpy as np
import pandas as pd

from stocksigma.report.figure import BLACK, BLUE, VERMILION, Chart, label, single
from stocksigma.report.text.findings import count
from stocksigma.schemas.base import Tables

PEEL_COLUMNS = {
    "assessment": "Assessment",
    "n_peels": "Peels",
    "mohns_rho": "Mohn's rho|+.3f",
    "rms_log_error": "Root mean square|.3f",
    "definition": "Series",
}
_MOST_STOCKS = 25


def peel_chart(tables: Tables) -> Chart:
    within = tables["peel_errors"]
    stocks = within["stock"].drop_duplicates().head(_MOST_STOCKS)
    among = tables.get("backtest_errors", within.head(0))
    among = among[among["stock"].astype(str).isin(within["stock"])]
    figure, axes = single("Revision: ln(final-year estimate / later estimate)", "")
    figure.set_figheight(1.2 + 0.4 * len(stocks))
    heights = pd.Series(-np.arange(len(stocks)), stocks)
    axes.axvline(0, color=BLACK, linewidth=1)
    for rows, shift, look, colour, name in (
        (within, 0.14, "o", BLUE, "A peel against its full run"),
        (among, -0.14, "D", VERMILION, "An assessment against the latest"),
    ):
        if len(rows):
            y = rows["stock"].astype(str).map(heights) + shift
            axes.plot(rows["log_error"], y, look, color=colour, markersize=5, alpha=0.7, label=name)
    axes.set_yticks(heights, [label(stock) for stock in stocks])
    axes.set_ylim(heights.min() - 0.5, 0.5)
    figure.legend(loc="outside upper center", ncols=2)
    result = f"The root mean square is {_rms(within, 'peel')} within a model"
    beside = shown = ""
    if len(among):
        result += f", and {_rms(among, 'revision')} among those stocks' assessments"
        beside = ", beside revision among assessments"
    if within["stock"].nunique() > len(stocks):
        shown = f" The first {_MOST_STOCKS} stocks are drawn."
    return Chart(
        figure,
        f"Revision within one model{beside}. {result}.{shown}",
        f"Dot plot of revisions by stock. {result}.",
    )


def _rms(rows: pd.DataFrame, noun: str) -> str:
    return f"{np.sqrt((rows['log_error'] ** 2).mean()):.3f} ({count(len(rows), noun)})"
