"""A Chart in Plotly's terms, as plain dictionaries, for figures and published pages alike."""

from __future__ import annotations

from collections.abc import Iterable
from html import escape
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._chart_data import ChartData, Curve

#: Okabe and Ito's colours, adapted to show on light and dark pages alike: a slightly lighter blue,
#: and grey and olive for black and yellow.
PALETTE = ("#127CC0", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#888888", "#999933")
#: Plotly would replace an empty template with its own blue-grey one.
TEMPLATE = {"layout": {"plot_bgcolor": "white"}}
_GRID = "rgba(128,128,128,0.2)"
_RULE = "rgba(128,128,128,0.6)"
_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "x", "star", "triangle-down", "cross")
#: About this many marks tell a line from its neighbours, and are too few to be taken for data.
_MARKS = 6
#: A heat map's colours, which can be told apart with any colour vision.
_NEGATIVE, _POSITIVE = "#B2182B", "#2166AC"
_SEQUENTIAL = [[0, "#FFF3B0"], [0.5, "#2A9D8F"], [1, "#1B2A6B"]]

Spec = dict[str, Any]
#: The range of the x and y axes in Plotly's units (logarithms on a log axis); None is automatic.
Ranges = tuple[list[float] | None, list[float] | None]


def _text(text: str) -> str:
    """Plotly reads tags and dollar signs as markup, but decodes entities."""
    return escape(str(text), quote=False).replace("$", "&#36;")


def _outline(curve: Curve, upper: NDArray[np.float64], log: bool) -> Spec:
    """A band as closed polygons, one for each run of points without a gap."""
    lower = curve.y
    if log and (positive := np.r_[lower[lower > 0], upper[upper > 0]]).size:
        lower = np.where(lower <= 0, positive.min(), lower)
    known = np.flatnonzero(np.isfinite(lower) & np.isfinite(upper))
    x, y = [], []
    for run in np.split(known, np.flatnonzero(np.diff(known) > 1) + 1):
        x += [curve.x[run], curve.x[run[::-1]], curve.x[run[:1]]]
        y += [lower[run], upper[run[::-1]], np.full(len(run[:1]), np.nan)]
    return {"x": np.concatenate(x), "y": np.concatenate(y)}


def _colour(curve: Curve, position: int) -> str:
    return PALETTE[(position if curve.colour is None else curve.colour) % len(PALETTE)]


def _rank(style: str, colour: str, chart: ChartData) -> int:
    """How many colours come before this one among the legend's entries of one style.

    Curves of a rank above 0 would differ by colour alone, so they get a symbol of their own.
    """
    named = [_colour(c, i) for i, c in enumerate(chart.curves) if c.name and c.style == style]
    colours = list(dict.fromkeys(named))
    return colours.index(colour) if colour in colours else 0


def _heat_map(curve: Curve, z: NDArray[np.float64]) -> Spec:
    known = z[np.isfinite(z)]
    low, high = curve.z_range or ((known.min(), known.max()) if known.size else (0, 1))
    scale = _SEQUENTIAL
    if low < 0 < high:
        scale = [[0, _NEGATIVE], [float(low / (low - high)), "#F7F7F7"], [1, _POSITIVE]]
    bar = {"title": {"text": _text(curve.name), "side": "right"}, "thickness": 12, "xpad": 4}
    return {
        "type": "heatmap",
        "name": "",
        "x": [_text(category) for category in curve.x] if curve.x.dtype.kind == "U" else curve.x,
        "y": curve.y,
        "z": z,
        "zmin": float(low),
        "zmax": float(high),
        "colorscale": scale,
        "colorbar": bar | {"outlinewidth": 0},
        "hoverongaps": False,
        "hovertemplate": "%{x}, %{y}: %{z:.3~g}",
    }


def _trace(curve: Curve, position: int, chart: ChartData) -> Spec:
    if curve.z is not None:
        return _heat_map(curve, curve.z)
    colour = _colour(curve, position)
    rank = _rank(curve.style, colour, chart)
    symbol = _SYMBOLS[rank % len(_SYMBOLS)]
    trace: Spec = {
        "type": "scatter",
        "name": _text(curve.name),
        "showlegend": bool(curve.name),
        "x": curve.x,
        "y": curve.y,
        "mode": "lines",
    }
    if curve.upper is not None:
        trace |= _outline(curve, curve.upper, chart.log_y)
        red, green, blue = bytes.fromhex(colour[1:])
        fill, edge = (f"rgba({red},{green},{blue},{opacity})" for opacity in (0.25, 0.7))
        # On a dark page the fill alone is faint.
        trace |= {"fill": "toself", "fillcolor": fill, "line": {"color": edge, "width": 0.8}}
        trace["hoverinfo"] = "skip"
    elif curve.style == "bars":
        del trace["mode"]
        trace |= {"type": "bar", "marker": {"color": colour, "opacity": 0.65}}
    elif curve.style == "points":
        size = 9 if len(curve.x) <= 15 else 5.5
        marker = {"color": colour, "symbol": symbol, "size": size, "opacity": 0.85}
        trace |= {"mode": "markers", "marker": marker}
        if len(curve.x) == 1:
            marker["size"] = 11
    else:
        trace["line"] = {
            "color": colour,
            "width": 2.2,
            "dash": "dash" if curve.style == "dashed" else "solid",
            "shape": "hv" if curve.style == "steps" else "linear",
        }
        if rank:
            # Each line has another number of marks, so that those of close lines do not coincide.
            marks = {"color": colour, "symbol": f"{symbol}-open", "maxdisplayed": _MARKS + rank % 4}
            trace |= {
                "mode": "lines+markers",
                "marker": marks | {"size": 8, "line": {"width": 1.5}},
            }
    if curve.x.dtype.kind == "U":
        trace["x"] = [_text(category) for category in trace["x"]]
    if curve.labels is not None and curve.upper is None:
        trace |= {"text": [_text(label) for label in curve.labels], "cliponaxis": False}
        if curve.style != "bars":
            trace |= {"mode": trace["mode"] + "+text", "textposition": "top center"}
    return trace


def _span(charts: list[ChartData], axis: str) -> list[float] | None:
    log = getattr(charts[0], f"log_{axis}")
    columns = [np.empty(0)]
    for curve in (curve for chart in charts for curve in chart.curves):
        values = getattr(curve, axis)
        if values.dtype.kind == "U":
            return None
        columns.append(values)
        if axis == "y" and curve.upper is not None:
            columns.append(curve.upper)
        if curve.style == "bars" and axis == "y":
            columns.append(np.zeros(1))
        elif curve.style in ("bars", "heat") and len(values) > 1:
            half = np.abs(np.diff(values)).min() / 2
            columns += [values - half, values + half]
    values = np.concatenate(columns)
    values = values[np.isfinite(values)]
    values = np.log10(values[values > 0]) if log else values
    if values.size == 0 or (low := float(values.min())) == (high := float(values.max())):
        return None
    margin = (high - low) * (0.05 if axis == "y" else 0.02)
    return [low - margin, high + margin]


def common_ranges(charts: Iterable[ChartData]) -> Ranges:
    """Ranges that hold every one of some charts, which have the same axes."""
    charts = list(charts)
    return _span(charts, "x"), _span(charts, "y")


def _axis(title: str, log: bool, chosen: Iterable[float] | None, held: list[float] | None) -> Spec:
    axis: Spec = {
        "title": {"text": _text(title), "standoff": 10},
        "automargin": True,
        "gridcolor": _GRID,
        "linecolor": _RULE,
        "zerolinecolor": _RULE,
        "showline": True,
        "exponentformat": "power",
        "minexponent": 6,
        "hoverformat": ".6~g",
    }
    if chosen is not None:
        held = [float(np.log10(end) if log else end) for end in chosen]
    if log:
        axis |= {"type": "log", "tickformat": ".7~g"}
    return axis if held is None else axis | {"range": held}


def figure_spec(chart: ChartData, ranges: Ranges = (None, None)) -> Spec:
    """The `data` and `layout` that draw a chart. Its own ranges prevail over `ranges`."""
    layout: Spec = {
        "template": TEMPLATE,
        "xaxis": _axis(chart.x_title, chart.log_x, chart.x_range, ranges[0]),
        "yaxis": _axis(chart.y_title, chart.log_y, chart.y_range, ranges[1]),
        "showlegend": True,
        "legend": {"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom"},
        # Plotly's own button offers to upload the data. Here it goes wherever the figure is shown.
        "modebar": {"remove": ["sendChartToCloud"]},
        "hovermode": "x unified",
        "hoverlabel": {"namelength": -1},
        "font": {"family": "system-ui, sans-serif", "size": 13},
        "margin": {"l": 64, "r": 12, "t": 30, "b": 48},
    }
    if not any((np.abs(curve.y) >= 1000).any() for curve in chart.curves):
        layout["yaxis"]["hoverformat"] = ".4~g"
    if any(curve.style == "heat" for curve in chart.curves):
        layout["hovermode"] = "closest"
        layout["xaxis"]["showgrid"] = layout["yaxis"]["showgrid"] = False
    if any(curve.x.dtype.kind == "U" for curve in chart.curves):
        layout["xaxis"]["type"] = "category"
    for name, log, own in ("x", chart.log_x, chart.x_range), ("y", chart.log_y, chart.y_range):
        axis = layout[f"{name}axis"]
        if log and (ends := axis.get("range") or (None if own else _span([chart], name))):
            # Plotly's default marks 2 and 5 with bare digits, which readers take for values.
            decades = ends[1] - ends[0]
            axis["minorloglabels"] = "complete"
            if ends[0] < -6:  # The general format would switch to exponents halfway along.
                axis["tickformat"] = ".3~e"
            if 0.8 < decades < 9:
                axis["dtick"] = "D2" if decades <= 2.5 else 1  # "D2" marks 1, 2 and 5.
    if chart.title:
        layout["title"] = {"text": _text(chart.title), "x": 0.01, "y": 0.98, "yanchor": "top"}
        layout["margin"]["t"] = 84
    return {"data": [_trace(c, i, chart) for i, c in enumerate(chart.curves)], "layout": layout}
