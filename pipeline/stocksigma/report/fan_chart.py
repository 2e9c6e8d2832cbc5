"""A stock's projected spawning biomass and depletion as a fan (after Cooke 1999, Figure 1)."""

import io
from collections.abc import Iterator
from pathlib import Path

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from stocksigma.errors import InputError
from stocksigma.report.figure import BLUE, VERMILION, WIDTH, Chart, label, styled

_FORMATS = (".svg", ".png", ".pdf")
_MOST_STOCKS = 12
_BAND = ["low", "median", "high"]


def save_fan_chart(projection: pd.DataFrame, path: str | Path) -> None:
    """Save a projection as a fan chart (after Cooke 1999, Figure 1).

    For each of the first twelve stocks, it shows spawning biomass and depletion by year: the
    median, and the band between the table's outer percentiles.

    Args:
        projection: The table `rebuild_projection` from `rebuild_advice`, or `pascl_projection`
            from `pascl_advice`.
        path: The file to write, which ends in .svg, .png or .pdf. An existing file is replaced.

    Raises:
        InputError: If the table is neither of those, or the file cannot be written.
    """
    path, picture = Path(path), io.BytesIO()
    check_chart_path(path)
    with styled():
        fan_chart(projection).figure.savefig(picture, format=path.suffix[1:].lower(), dpi=150)
    try:
        path.write_bytes(picture.getvalue())
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror}). Give another.") from None


def check_chart_path(path: Path) -> None:
    if path.suffix.lower() not in _FORMATS:
        raise InputError(f"{path}: a chart's name must end in {', '.join(_FORMATS)}. Rename it.")
    if not path.parent.is_dir():
        raise InputError(f"{path}: there is no folder {path.parent}. Make it, or give another.")


def fan_chart(projection: pd.DataFrame) -> Chart:
    is_rebuilding = "depletion_p50" in projection
    if projection.empty or not (is_rebuilding or {"quantity", *_BAND} <= set(projection)):
        raise InputError("A fan chart needs the table rebuild_projection or pascl_projection.")
    stocks = list(projection.groupby("stock", sort=False))
    shown = stocks[:_MOST_STOCKS]
    band = "10th to 90th percentile" if is_rebuilding else "5th to 95th percentile"
    figure = Figure((WIDTH, 2.9 * len(shown) + 0.4), layout="constrained")
    for (stock, rows), pair in zip(
        shown, figure.subplots(len(shown), 2, squeeze=False), strict=True
    ):
        names = ("Spawning biomass or output", "Depletion (fraction of unfished)")
        for axes, name, spread in zip(pair, names, _spreads(rows, is_rebuilding), strict=True):
            _fan(axes, spread, band)
            axes.set(xlabel="Year", ylabel=name)
        pair[0].set_title(label(str(stock), 50), loc="left", fontweight="bold")
        if is_rebuilding:
            _mark_target(pair[1], rows)
        for axes in pair:
            axes.set_ylim(bottom=0)
    figure.legend(*figure.axes[1].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    some = f"The first {len(shown)} of {len(stocks)} stocks." if len(shown) < len(stocks) else ""
    if some:
        figure.suptitle(some, fontsize=9)
    catch = "the constant catch" if is_rebuilding else "the catch limits"
    return Chart(
        figure,
        caption=f"The stock under {catch}: the median, and the {band} of the replicates (after "
        f"Cooke 1999, Figure 1). No later assessment corrects the catch. {some}".rstrip(),
        alt="Projected spawning biomass and depletion by year, with a band of uncertainty.",
    )


def _spreads(rows: pd.DataFrame, is_rebuilding: bool) -> Iterator[pd.DataFrame]:
    """Of spawning biomass and then of depletion, by year."""
    rows = rows.set_index("year")
    if is_rebuilding:
        for name in ("spawning", "depletion"):
            yield rows[[f"{name}_p{percent}" for percent in (10, 50, 90)]].set_axis(_BAND, axis=1)
    else:
        for name in ("spawning_biomass", "depletion"):
            yield rows.loc[rows["quantity"] == name, _BAND]


def _fan(axes: Axes, spread: pd.DataFrame, band: str) -> None:
    years = spread.index.to_numpy()
    if len(years) > 1:
        axes.fill_between(
            years, spread["low"], spread["high"], color=BLUE, alpha=0.2, lw=0, label=band
        )
        axes.margins(x=0.01)
    else:
        axes.vlines(years, spread["low"], spread["high"], color=BLUE, alpha=0.2, lw=12, label=band)
        axes.set_xlim(years[0] - 1, years[0] + 1)
    marker = "." if len(years) <= 30 else ""
    axes.plot(years, spread["median"], color=BLUE, marker=marker, label="Median")
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_formatter("{x:.0f}")
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))


def _mark_target(axes: Axes, rows: pd.DataFrame) -> None:
    last = rows.iloc[-1]
    axes.axhline(last["target"], color=VERMILION, linestyle="--", linewidth=1, label="Target")
    title = f"{last['share_at_target']:.0%} at the target in {last['year']}"
    if pd.notna(catch := rows["catch"].iloc[-2:].iloc[0]):
        size = f"{catch:,.0f}" if catch >= 100 else f"{catch:.3g}"
        title = f"Catch {size} a year: {title}"
    axes.set_title(title, loc="left")
