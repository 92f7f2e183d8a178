"""Plots as plain plotly.js figures: building `plotly.graph_objects` would take longer than a run."""

import base64
import html
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

COLOURS = ("#1565c0", "#e07b00", "#2e8b57", "#8e44ad", "#c62828", "#00838f", "#795548", "#607d8b")
_MARK_COLOUR = "#b3261e"


@dataclass(frozen=True)
class Line:
    """With `markers`, the points are drawn and not joined. NaN leaves a gap."""

    name: str
    x: ArrayLike
    y: ArrayLike
    dash: bool = False
    markers: bool = False


@dataclass(frozen=True)
class Mark:
    """A labelled vertical line."""

    x: float
    label: str


@dataclass(frozen=True)
class Plot:
    title: str
    figure: dict[str, Any]


def line_plot(title: str, x_label: str, y_label: str, lines: Iterable[Line], marks: Sequence[Mark] = ()) -> Plot:
    traces = [
        {
            "type": "scatter",
            "name": _text(line.name),
            "x": _packed(line.x),
            "y": _packed(line.y),
            "mode": "markers" if line.markers else "lines",
            "line": {"width": 1.6, "dash": "dash" if line.dash else "solid"},
            "marker": {"size": 8},
            "zorder": int(index == 0),  # the first line is the one that matters most
        }
        for index, line in enumerate(lines)
    ]
    return Plot(title, {"data": traces, "layout": _layout(x_label, y_label, marks) | {"hovermode": "x unified"}})


def heat_map(
    title: str,
    x_label: str,
    y_label: str,
    x: ArrayLike,
    values: ArrayLike,
    unit: str,
    *,
    signed: bool = False,
    least: float = 1.0,
    levels: Sequence[str] = (),
    marks: Sequence[Mark] = (),
) -> Plot:
    """`values` has a row for each x and a column for each axle or car, which are numbered from 1.

    The colours span at least `least`, so that noise does not look like an event. With `levels`, values index them.
    """
    grid = np.asarray(values, dtype=float).T
    finite = grid[np.isfinite(grid)]
    top = float(np.abs(finite).max(initial=least))
    bar: dict[str, Any] = {"title": {"text": _text(unit)}, "thickness": 12, "outlinewidth": 0}
    scale: dict[str, Any]
    if levels:
        shades = ("#e8eef6", "#f2b134", "#c62828")
        steps = [[(index + edge) / len(levels), shades[index]] for index in range(len(levels)) for edge in (0, 1)]
        scale = {"zmin": -0.5, "zmax": len(levels) - 0.5, "colorscale": steps}
        bar |= {"tickvals": list(range(len(levels))), "ticktext": [_text(level) for level in levels]}
    elif signed:
        scale = {"zmin": -top, "zmax": top, "colorscale": [[0, "#c62828"], [0.5, "#f4f5f7"], [1, "#1565c0"]]}
    else:
        bottom = float(finite.min(initial=top - least))
        scale = {"zmin": bottom, "zmax": top, "colorscale": [[0, "#f4f5f7"], [0.5, "#5b9bd5"], [1, "#0b2a55"]]}
    hover = f"{_text(y_label)} %{{y}} at %{{x:.2f}}: %{{z:.4~g}} {_text(unit)}<extra></extra>"
    trace: dict[str, Any] = {"type": "heatmap", "x": _packed(x), "y0": 1, "dy": 1, "z": _packed(grid), "colorbar": bar}
    layout = _layout(x_label, y_label, marks)
    layout["yaxis"] |= {"autorange": "reversed", "showgrid": False}
    if len(grid) <= 12:
        layout["yaxis"]["dtick"] = 1
    return Plot(title, {"data": [trace | scale | {"hovertemplate": hover}], "layout": layout})


def histogram(title: str, x_label: str, y_label: str, values: ArrayLike) -> Plot:
    """Counts are on a logarithmic axis, so that a single outlier shows."""
    counts, edges = np.histogram(np.asarray(values, dtype=float), bins=60)
    trace = {"type": "bar", "x": _packed((edges[:-1] + edges[1:]) / 2), "y": _packed(counts)}
    layout: dict[str, Any] = _layout(x_label, y_label, ()) | {"showlegend": False, "bargap": 0.08}
    layout["yaxis"] |= {"type": "log", "dtick": 1, "range": [-0.3, float(np.log10(max(counts.max(), 10))) + 0.2]}
    return Plot(title, {"data": [trace], "layout": layout})


def _layout(x_label: str, y_label: str, marks: Sequence[Mark]) -> dict[str, Any]:
    axis = {"gridcolor": "#e9ecf0", "zerolinecolor": "#c5cbd3", "automargin": True, "exponentformat": "none"}
    stroke = {"color": _MARK_COLOUR, "width": 1, "dash": "dot"}
    label = {"yref": "paper", "y": 0.1, "xanchor": "left", "yanchor": "bottom", "showarrow": False, "bgcolor": "#fffa"}
    return {
        "xaxis": axis | {"title": {"text": _text(x_label), "standoff": 8}},
        "yaxis": axis | {"title": {"text": _text(y_label), "standoff": 8}},
        "colorway": COLOURS,
        "font": {"family": "system-ui, sans-serif", "size": 12, "color": "#39424e"},
        "margin": {"l": 56, "r": 16, "t": 28, "b": 44},
        "showlegend": True,
        "legend": {"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom"},
        "shapes": [
            {"type": "line", "x0": mark.x, "x1": mark.x, "yref": "paper", "y0": 0, "y1": 1, "line": stroke}
            for mark in marks
        ],
        "annotations": [
            label | {"x": mark.x, "text": _text(mark.label), "yshift": 17 * (row % 4), "font": {"color": _MARK_COLOUR}}
            for row, mark in enumerate(marks)
        ],
    }


def _text(text: str) -> str:
    """plotly.js reads tags and links in its labels."""
    return html.escape(text, quote=False)


def _packed(values: ArrayLike) -> dict[str, str] | list[str]:
    array = np.asarray(values)
    if array.dtype.kind == "U":
        return [_text(category) for category in array.tolist()]
    data = base64.b64encode(array.astype("<f4").tobytes()).decode()
    return {"dtype": "f4", "bdata": data, "shape": ",".join(map(str, array.shape))}
