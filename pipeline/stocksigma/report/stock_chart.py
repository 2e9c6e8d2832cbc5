"""A stock's assessments as labelled lines, in SVG written directly.

A page holds hundreds of these, and matplotlib would take a tenth of a second for each.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from markupsafe import Markup
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from stocksigma.report.style import BLACK, BLUE, GREEN, PURPLE, VERMILION, label

Floats = NDArray[np.float64]

_WIDTH, _LEFT, _RIGHT, _TOP, _BELOW = 520, 62, 420, 10, 24
_LEAST_HEIGHT, _LINE_HEIGHT = 220, 12
# The palette's darker colours, which can also be read as text. Blue is kept for the latest.
_EARLIER = (VERMILION, GREEN, PURPLE, BLACK, "#9a6b00")
_STEPS = [1, 2, 5, 10]


@dataclass(frozen=True)
class Line:
    assessment: str
    years: Floats
    biomass: Floats


def stock_chart(lines: Sequence[Line], window: int, description: str) -> Markup:
    """`lines` run from the earliest assessment to the latest, whose window is shaded."""
    height = max(_LEAST_HEIGHT, _LINE_HEIGHT * len(lines))
    first = min(line.years[0] for line in lines) - 0.5
    last = max(line.years[-1] for line in lines) + 0.5
    highest = 1.04 * max(line.biomass.max() for line in lines)

    def x(years: Floats) -> Floats:
        return _LEFT + (_RIGHT - _LEFT) * (years - first) / (last - first)

    def y(biomass: Floats) -> Floats:
        return _TOP + height * (1 - biomass / highest)

    end = lines[-1].years[-1] + 0.5
    left, right = x(np.array([max(end - window, first), end]))
    parts = [f'<rect x="{left:.0f}" y="{_TOP}" width="{right - left:.0f}" height="{height}"/>']
    years = _ticks(first, last, integer=True)
    parts += (
        f'<text x="{at:.0f}" y="{_TOP + height + 16}" text-anchor="middle">{year:.0f}</text>'
        for year, at in zip(years, x(years), strict=True)
    )
    levels = _ticks(0, highest, integer=False)
    parts += (
        f'<path class="axis" d="M{_LEFT} {at:.0f}H{_RIGHT}"/>'
        f'<text x="{_LEFT - 5}" y="{at + 4:.0f}" text-anchor="end">{_number(level)}</text>'
        for level, at in zip(levels, y(levels), strict=True)
    )
    places = _spread(y(np.array([line.biomass[-1] for line in lines])), _TOP + height)
    for age, (line, place) in enumerate(zip(lines, places, strict=True), 1 - len(lines)):
        parts += _drawn(line.assessment, x(line.years), y(line.biomass), place, -age)
    opening = Markup('<svg class="lines" viewBox="0 0 {} {}" role="img" aria-label="{}">')
    return opening.format(_WIDTH, _TOP + height + _BELOW, description) + Markup(
        "".join(parts) + "</svg>"
    )


def _drawn(assessment: str, x: Floats, y: Floats, place: float, age: int) -> Iterator[str]:
    """The line, a dot on its final year, and its label at the right."""
    colour = _EARLIER[(age - 1) % len(_EARLIER)] if age else BLUE
    points = " ".join(f"{a:.1f} {b:.1f}" for a, b in zip(x.tolist(), y.tolist(), strict=True))
    end = f"{x[-1]:.1f} {y[-1]:.1f}"
    yield f'<g stroke="{colour}" fill="{colour}">'
    yield f'<path d="M{points}"/>' if age else f'<path class="latest" d="M{points}"/>'
    yield f'<circle cx="{x[-1]:.1f}" cy="{y[-1]:.1f}" r="2.2"/>'
    yield f'<path class="leader" d="M{end} {_RIGHT + 10} {place:.0f}"/>'
    text = Markup('<text stroke="none" x="{}" y="{:.0f}">{}</text></g>')
    yield text.format(_RIGHT + 13, place + 4, label(assessment, 14))


def _spread(wanted: Floats, lowest: float) -> Floats:
    """Heights near the wanted ones and in their order, at which labels do not overlap."""
    order = np.argsort(wanted, kind="stable")
    room = _LINE_HEIGHT * np.arange(len(wanted))
    pushed_down = np.maximum.accumulate(wanted[order] - room)
    places = np.empty(len(wanted))
    places[order] = np.minimum(pushed_down, lowest - room[-1]) + room
    return places


def _ticks(low: float, high: float, integer: bool) -> Floats:
    ticks = np.asarray(MaxNLocator(6, steps=_STEPS, integer=integer).tick_values(low, high))
    return ticks[(ticks >= low) & (ticks <= high)]


def _number(value: float) -> str:
    return f"{value:,.0f}" if 1000 <= value < 1e8 else f"{value:.3g}"
