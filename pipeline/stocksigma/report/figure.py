"""Save a figure as a file, and give what a page needs to embed it."""

import base64
import io
from dataclasses import dataclass
from pathlib import Path

from matplotlib.figure import Figure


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
