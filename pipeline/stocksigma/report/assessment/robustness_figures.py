"""Figures of how far to trust sigma: sensitivity, influence, history and the backtest."""

import numpy as np
from matplotlib.ticker import MaxNLocator, PercentFormatter

from stocksigma.report.assessment.view import View
from stocksigma.report.figure import (
    BLACK,
    BLUE,
    GREY,
    PALETTE,
    VERMILION,
    Chart,
    label,
    sigma_limits,
    single,
)
from stocksigma.report.text.findings import count
from stocksigma.sections.sigma import ESTIMATORS

_SIGMA = "Sigma (SD of ln biomass)"
_MOST_BARS = 20
_MARKERS = "osD^v<>"


def sensitivity(view: View) -> Chart:
    rows = view.pooled(estimator=None, window=None)
    figure, axes = single("Estimator", _SIGMA, 3.4)
    windows = sorted(set(rows["window"]), reverse=True)
    for i, years in enumerate(windows):
        part = rows[rows["window"] == years]
        offset = (i - (len(windows) - 1) / 2) * 0.6 / len(windows)
        x = part["estimator"].map(ESTIMATORS.index) + offset
        colour, marker = PALETTE[i % len(PALETTE)], _MARKERS[i % len(_MARKERS)]
        axes.vlines(x, part["low"], part["high"], color=colour, linewidth=1)
        axes.plot(x, part["sigma"], marker, color=colour, markersize=5, label=f"{years} years")
    axes.axhline(view.headline["sigma"], color=GREY, linestyle="--", zorder=0, label="This run")
    axes.set_xticks(range(len(ESTIMATORS)), ESTIMATORS, fontsize=8)
    sigma_limits(axes, rows["sigma"])
    figure.legend(loc="outside upper center", ncols=6)
    return Chart(
        figure,
        "Pooled sigma by estimator and window, with 95% intervals from 5 stocks up.",
        f"Dot plot of sigma by estimator and window, from {rows['sigma'].min():.2f} to "
        f"{rows['sigma'].max():.2f}. The table below gives each value.",
    )


def influence(view: View) -> Chart | None:
    stocks = view.most_influential(_MOST_BARS).dropna(subset="change").sort_values("change")
    if stocks.empty:
        return None
    figure, axes = single(f"{_SIGMA} without the stock", "", 0.9 + 0.21 * len(stocks))
    y, sigma = np.arange(len(stocks))[::-1], view.headline["sigma"]
    axes.hlines(y, sigma, stocks["sigma_without"], color=BLUE)
    axes.plot(stocks["sigma_without"], y, "o", color=BLUE, markersize=5)
    axes.axvline(sigma, color=BLACK, linewidth=1)
    axes.set_yticks(y, [label(name, 56) for name in stocks["name"]], fontsize=8)
    axes.ticklabel_format(axis="x", useOffset=False)
    which = (
        "each stock"
        if len(stocks) == len(view.stocks)
        else f"each of the {len(stocks)} that matter most"
    )
    return Chart(
        figure,
        f"Sigma without {which}. The vertical line is sigma with every stock, {sigma:.3f}.",
        f"Dot plot of sigma without each stock, from {stocks['sigma_without'].min():.3f} to "
        f"{stocks['sigma_without'].max():.3f}.",
    )


def history(view: View) -> Chart:
    rows = view.tables["history"]
    figure, axes = single("Using the assessments made up to this year", _SIGMA, 2.8)
    axes.plot(rows["year"], rows["sigma"], "o-", color=BLUE, markersize=4, drawstyle="steps-post")
    labelled = np.unique(np.linspace(0, len(rows) - 1, 5).round().astype(int))
    for row in rows.iloc[labelled].itertuples():
        text = count(row.n_stocks, "stock")
        at = (row.year, row.sigma)
        axes.annotate(text, at, (0, 7), textcoords="offset points", ha="center", fontsize=7.5)
    axes.set_ylim(0, 1.25 * max(rows["sigma"].max(), 0.01))
    axes.set_xlim(rows["year"].min() - 1, rows["year"].max() + 1)
    axes.xaxis.set_major_locator(MaxNLocator(8, integer=True))
    axes.ticklabel_format(axis="x", useOffset=False)
    first, last = rows.iloc[0], rows.iloc[-1]
    return Chart(
        figure,
        "Sigma as it would have been estimated in each past year. Early years rest on few stocks.",
        f"Step chart of sigma by year, from {first['sigma']:.2f} in {first['year']:.0f} to "
        f"{last['sigma']:.2f} in {last['year']:.0f}.",
    )


def backtest(view: View) -> Chart | None:
    now, then = view.tables["backtest"], view.tables["backtest_as_known"]
    if not now.at[0, "n"]:
        return None
    figure, axes = single(
        "P*, the accepted probability of overfishing", "Revisions that exceeded the buffer"
    )
    axes.plot([0, 0.5], [0, 0.5], color=BLACK, linewidth=1, label="Calibrated")
    axes.fill_between(
        now["p_star"], now["share_low"], now["share_high"], color=BLUE, alpha=0.15, linewidth=0
    )
    axes.plot(now["p_star"], now["share"], "o-", color=BLUE, label="With today's sigma")
    axes.plot(
        then["p_star"],
        then["share"],
        "s--",
        color=VERMILION,
        label="With sigma as known at the time",
    )
    axes.set(xlim=(0, 0.51), ylim=(0, None))
    axes.yaxis.set_major_formatter(PercentFormatter(1, 0))
    figure.legend(loc="outside upper center", ncols=3)
    return Chart(
        figure,
        "Above the black line, the buffer was exceeded more often than P* allows."
        + (
            " The band is a 95% interval from resampling stocks."
            if now["share_low"].count()
            else ""
        ),
        "Line chart of the share of overestimates against P*. The table below gives each value.",
    )
