"""Charts and explorers in a running kernel."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from html import escape
from typing import TYPE_CHECKING, Any

import ipywidgets as widgets
from IPython import display as ipython

from ._controls import is_slider, slider_ends
from ._frame import axes_of, evaluate
from ._html import PUBLISHING, readouts
from ._plotly import TEMPLATE, Ranges, common_ranges, figure_spec
from .chart import Chart

if TYPE_CHECKING:
    from .explorer import Explorer

_display: Callable[..., object] = ipython.display


def _caption(chart: Chart | None, message: str = "") -> str:
    figures = [] if chart is None else readouts(chart)
    parts = [f"{escape(label)}: <b>{escape(value)}</b>" for label, value in figures]
    parts += [f"<em>{escape(message)}</em>"] if message else []
    spans = "".join(f'<span style="margin-right:2em">{part}</span> ' for part in parts)
    return f'<div class="mortlib-readouts tex2jax_ignore mathjax_ignore">{spans}</div>'


def display_chart(chart: Chart) -> None:
    if os.environ.get(PUBLISHING):
        _display({"text/html": chart.to_html(), "text/plain": repr(chart)}, raw=True)
        return
    _display(chart.figure())
    if chart.readouts:
        _display({"text/html": _caption(chart), "text/plain": str(chart.readouts)}, raw=True)


def display_explorer(explorer: Explorer) -> None:
    if os.environ.get(PUBLISHING):
        _display({"text/html": explorer.to_html(), "text/plain": repr(explorer)}, raw=True)
    else:
        _display(explorer.widget())


class ChartView:
    """A FigureWidget and its read-outs, redrawn in place."""

    def __init__(self) -> None:
        from ._figure import LiveFigure

        self.figure = LiveFigure(layout={"template": TEMPLATE, "height": 420})
        self.caption = widgets.HTML()
        self.widget = widgets.VBox([self.figure, self.caption])
        self._shape: object = None

    def show(self, chart: Chart | None, message: str = "", ranges: Ranges = (None, None)) -> None:
        """Draw a chart, or clear the curves if there is none, with a message underneath."""
        self.caption.value = _caption(chart, message)
        if chart is None:
            self.figure.data, self._shape = (), None
            self.figure.send_figure()
            return
        spec = figure_spec(chart, ranges)
        for trace in spec["data"]:
            # Plotly's change tracking cannot compare arrays of different lengths.
            trace["x"], trace["y"] = _listed(trace["x"]), _listed(trace["y"])
        shape = [(curve.style, curve.labels is None) for curve in chart.curves]
        if shape != self._shape:
            self.figure.data, self._shape = (), shape
            self.figure.add_traces(spec["data"])
        layout = {"title": {"text": ""}} | spec["layout"]
        for name in "xaxis", "yaxis":
            unset = {"type": "linear", "dtick": None, "tickformat": None}
            layout[name] = unset | {"autorange": "range" not in layout[name]} | layout[name]
        with self.figure.batch_update():
            for drawn, trace in zip(self.figure.data, spec["data"], strict=True):
                drawn.update({key: value for key, value in trace.items() if key != "type"})
            self.figure.update_layout(layout)
        self.figure.send_figure()


def _listed(values: Any) -> list[Any]:
    if isinstance(values, list):
        return values
    return [value if abs(value) < float("inf") else None for value in values.tolist()]


def _union(one: list[float] | None, other: list[float] | None) -> list[float] | None:
    return [min(one[0], other[0]), max(one[1], other[1])] if one and other else one or other


def explorer_widget(function: Callable[..., Chart], controls: Mapping[str, Any]) -> Any:
    """The controls above a chart that follows them."""
    view = ChartView()
    sliders = {name: widget for name, widget in controls.items() if is_slider(widget)}
    held: dict[object, Ranges] = {}

    def hold(chart: Chart, values: dict[str, Any]) -> Ranges:
        # The whole grid may be too slow to compute, so start from each slider's two ends, and
        # widen the axes only if a later chart would not fit.
        others = [repr(getattr(w, "index", w.value)) for w in controls.values() if not is_slider(w)]
        key = (*others, *axes_of(chart))
        if key not in held:
            ends = [
                evaluate(function, values | {name: end}).chart
                for name, slider in sliders.items()
                for end in slider_ends(slider)
            ]
            alike = [end for end in ends if end is not None and axes_of(end) == axes_of(chart)]
            held[key] = common_ranges([chart, *alike])
        x, y = common_ranges([chart])
        held[key] = _union(held[key][0], x), _union(held[key][1], y)
        return held[key]

    def redraw() -> None:
        values = {name: widget.value for name, widget in controls.items()}
        frame = evaluate(function, values)
        ranges = (None, None) if frame.chart is None else hold(frame.chart, values)
        view.show(frame.chart, frame.message, ranges)

    def follow(_change: object) -> None:
        try:
            redraw()
        except Exception as error:  # In a callback it would vanish into the log.
            view.show(None, f"{type(error).__name__}: {error}")

    redraw()
    for widget in controls.values():
        widget.style.description_width = "initial"
        if is_slider(widget):
            widget.layout.width = widget.layout.width or "28em"
        if isinstance(widget, widgets.FloatSlider) and widget.readout_format == ".2f":
            widget.readout_format = ".6"  # The default would show 0.085 as 0.09.
        widget.observe(follow, "value")
    panel = widgets.HBox(list(controls.values()), layout={"flex_flow": "row wrap"})
    return widgets.VBox([panel, view.widget])
