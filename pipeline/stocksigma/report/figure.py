"""How figures look and are saved. Colour-blind readers can tell Okabe and Ito's colours apart."""

import base64
import io
import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import matplotlib.style
import pandas as pd
from cycler import cycler
from matplotlib.axes import Axes
from matplotlib.figure import Figure

BLUE, VERMILION, GREEN, PURPLE = "#0072B2", "#D55E00", "#009E73", "#CC79A7"
ORANGE, SKY, BLACK, GREY = "#E69F00", "#56B4E9", "#222222", "#999999"
PALETTE = (BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY, BLACK)
# Lines differ in pattern too, for printing in grey.
LINES = ("-", "--", ":", "-.")
WIDTH = 8.0

_STYLE = {
    "axes.prop_cycle": cycler(color=PALETTE),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 9,
    "font.size": 9,
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "legend.frameon": False,
    # Text stays text: a browser draws any script, and a name with $ in it is not a formula.
    "svg.fonttype": "none",
    "text.parse_math": False,
    "svg.hashsalt": "stocksigma",
}


@contextmanager
def styled() -> Iterator[None]:
    """Draw and save figures inside this, whatever the user's own matplotlib settings."""
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def single(xlabel: str, ylabel: str, height: float = 3.6) -> tuple[Figure, Axes]:
    figure = Figure((WIDTH, height), layout="constrained")
    return figure, figure.add_subplot(xlabel=xlabel, ylabel=ylabel)


def panels(n: int, xlabel: str, ylabel: str) -> tuple[Figure, list[Axes]]:
    """Small multiples, four to a row. Margins are fixed, as fitting them takes seconds."""
    columns = min(n, 4)
    rows = -(-n // columns)
    height = 1.75 * rows + 0.5
    figure = Figure((WIDTH, height))
    figure.subplots_adjust(0.095, 0.6 / height, 0.985, 1 - 0.5 / height, wspace=0.36, hspace=0.8)
    figure.supxlabel(xlabel, fontsize=9, y=0.05 / height)
    figure.supylabel(ylabel, fontsize=9, x=0.005)
    axes = [figure.add_subplot(rows, columns, i + 1) for i in range(n)]
    for each in axes:
        each.tick_params(labelsize=7, length=2)
    return figure, axes


def sigma_limits(axes: Axes, sigmas: pd.Series) -> None:
    """From 0, and not so high that one very wide interval flattens every estimate."""
    axes.set_ylim(0, min(axes.get_ylim()[1], 4 * max(sigmas.max(), 0.01)))


def label(text: str, width: int = 40, lines: int = 1) -> str:
    """A user's name for something, made to fit and free of characters that SVG forbids."""
    printable = "".join(c if c.isprintable() else " " for c in text)
    wrapped = textwrap.wrap(printable, width)
    if len(wrapped) <= lines:
        return "\n".join(wrapped)
    # Long names often differ only at the end, where the area is.
    rest = " ".join(wrapped[lines - 1 :])
    keep = (width - 1) // 2
    return "\n".join([*wrapped[: lines - 1], f"{rest[:keep]}…{rest[-keep:]}"])


@dataclass(frozen=True)
class Chart:
    """`alt` says what the figure shows, for a reader who cannot see it."""

    figure: Figure
    caption: str
    alt: str


@dataclass(frozen=True)
class Image:
    uri: str
    caption: str
    alt: str


def save(chart: Chart, folder: Path, name: str) -> Image:
    """Write `figures/<name>.svg` in the run's folder. The name is ours, never a user's."""
    svg = io.BytesIO()
    chart.figure.savefig(svg, format="svg", metadata={"Date": None, "Creator": None})
    (folder / "figures").mkdir(exist_ok=True)
    (folder / "figures" / f"{name}.svg").write_bytes(svg.getvalue())
    uri = "data:image/svg+xml;base64," + base64.b64encode(svg.getvalue()).decode()
    return Image(uri, chart.caption, chart.alt)
