"""Charts and explorers in a running kernel."""

from __future__ import annotations

import os
from collections.abc import Callable
from html import escape
from typing import Any

import ipywidgets as widgets
from IPython import display as ipython
from plotly.graph_objects import Figure

from ..core._paths import PUBLISHING
from ._chart_data import ChartData
from ._html import chart_html, readouts
from ._plotly import TEMPLATE, Ranges, figure_spec

_display: Callable[..., object] = ipython.display


def _caption(chart: ChartData | None, message: str = "") -> str:
    figures = [] if chart is None else readouts(chart)
    parts = [f"{escape(label)}: <b>{escape(value)}</b>" for label, value in figures]
    if message:
        parts.append(f"<em>{escape(message)}</em>")
    spans = "".join(f'<span style="margin-right:2em">{part}</span> ' for part in parts)
    return f'<div class="mortlib-readouts tex2jax_ignore mathjax_ignore">{spans}</div>'


def display_chart(chart: ChartData) -> None:
    """Show a chart as a cell's output: as HTML while the book is built, and else by Plotly."""
    if os.environ.get(PUBLISHING):
        _display({"text/html": chart_html(chart), "text/plain": repr(chart)}, raw=True)
        return
    _display(Figure(figure_spec(chart)))
    if chart.readouts:
        _display({"text/html": _caption(chart), "text/plain": str(chart.readouts)}, raw=True)


class ChartView:
    """A FigureWidget and its read-outs, redrawn in place."""

    def __init__(self) -> None:
        from ._figure_widget import LiveFigure

        self.figure = LiveFigure(layout={"template": TEMPLATE, "height": 420})
        self.caption = widgets.HTML()
        self.widget = widgets.VBox([self.figure, self.caption])
        self._shape: object = None

    def show(
        self, chart: ChartData | None, message: str = "", ranges: Ranges = (None, None)
    ) -> None:
        """Draw a chart, or clear the curves if there is none, with a message underneath."""
        self.caption.value = _caption(chart, message)
        if chart is None:
            self.figure.data, self._shape = (), None
            self.figure.send_figure()
            return
        spec = figure_spec(chart, ranges)
        for trace in spec["data"]:
            # Plotly's change tracking cannot compare arrays of different lengths.
            trace.update({axis: _listed(trace[axis]) for axis in "xyz" if axis in trace})
        shape = [(curve.style, curve.labels is None) for curve in chart.curves]
        if shape != self._shape:
            self.figure.data, self._shape = (), shape
            self.figure.add_traces(spec["data"])
        layout = {"title": {"text": ""}} | spec["layout"]
        for name in "xaxis", "yaxis":
            unset = {"type": "linear", "dtick": None, "tickformat": None, "showgrid": True}
            layout[name] = unset | {"autorange": "range" not in layout[name]} | layout[name]
        with self.figure.batch_update():
            for drawn, trace in zip(self.figure.data, spec["data"], strict=True):
                drawn.update({key: value for key, value in trace.items() if key != "type"})
            self.figure.update_layout(layout)
        self.figure.send_figure()


def _listed(values: Any) -> list[Any]:
    if isinstance(values, list):
        return values
    if values.ndim == 2:
        return [_listed(row) for row in values]
    return [value if abs(value) < float("inf") else None for value in values.tolist()]
