"""Charts and explorers as HTML that needs no kernel and no network. explorer.js draws them."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from html import unescape
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from ..core._text import brief
from ._chart_data import ChartData
from ._plotly import Ranges, Spec, figure_spec

#: The labels of the values that each control can take.
Labels = Mapping[str, Sequence[str]]
SCRIPT = Path(__file__).with_name("explorer.js")
STYLE = Path(__file__).with_name("explorer.css")
#: A heat map has thousands of values, and its colours show fewer digits than a curve does.
_COLOUR_DIGITS = 4


def installed_file(package: str, *parts: str) -> Path:
    """A file that another package ships, found without importing it."""
    spec = find_spec(package)
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError(package)
    return Path(spec.origin).parent.joinpath(*parts)


PLOTLY = installed_file("plotly", "package_data", "plotly.min.js")


def inline_assets() -> str:
    """The style and scripts that a self-contained page needs, once, for all its fragments."""
    scripts = "".join(f"<script>{path.read_text('utf-8')}</script>" for path in (PLOTLY, SCRIPT))
    return f"<style>{STYLE.read_text('utf-8')}</style>{scripts}"


def readouts(chart: ChartData) -> list[tuple[str, str]]:
    return [(str(label), brief(value)) for label, value in chart.readouts.items()]


def _text_alternative(chart: ChartData) -> str:
    if chart.description:
        return chart.description
    axes = f"{chart.y_title} against {chart.x_title}"
    names = "; ".join(curve.name for curve in chart.curves if curve.name)
    return f"{axes}: {names}" if names else axes


def _rounded(values: np.ndarray[Any, Any], digits: int = 6) -> list[float | None]:
    """So many significant digits, and more where the values differ only in their later digits."""
    finite = values[np.isfinite(values)]
    if finite.size and (spread := float(finite.max()) - float(finite.min())) > 0:
        digits += int(math.log10(max(1, np.abs(finite).max() / spread)))
    short = (float(f"{v:.{digits}g}") if math.isfinite(v) else None for v in values.tolist())
    return [int(v) if v is not None and abs(v) < 1e15 and v.is_integer() else v for v in short]


def _json(value: object) -> str:
    return json.dumps(value, separators=(",", ":"), ensure_ascii=False, allow_nan=False)


@dataclass(frozen=True)
class Frame:
    """A chart with the library's warnings about it, or no chart and the reason why."""

    chart: ChartData | None
    message: str = ""


class _Pool:
    """Values stored once, however many frames use them, and referred to by position."""

    def __init__(self) -> None:
        self.positions: dict[str, int] = {}
        self._arrays: dict[bytes, int] = {}

    def add(self, value: object) -> int:
        if not isinstance(value, np.ndarray):
            return self.positions.setdefault(_json(value), len(self.positions))
        if value.ndim == 2:
            return self.add([_rounded(row, _COLOUR_DIGITS) for row in value])
        if (key := value.tobytes()) not in self._arrays:
            self._arrays[key] = self.add(_rounded(value))
        return self._arrays[key]

    def add_trace(self, trace: Spec) -> int:
        columns = {key: self.add(trace.pop(key)) for key in ("x", "y", "z", "text") if key in trace}
        return self.add([self.add(trace), columns])

    def add_figure(self, spec: Spec) -> Spec:
        layout = spec["layout"]
        # Plotly cannot wrap a title to fit a phone, so the page sets plain ones itself.
        title = layout.get("title", {}).get("text", "")
        if title and "<" not in title:
            layout = {key: value for key, value in layout.items() if key != "title"}
            layout["margin"] = layout.get("margin", {}) | {"t": 30}
        packed = {
            "data": [self.add_trace(dict(trace)) for trace in spec["data"]],
            "layout": self.add(layout),
            "title": self.add("" if "<" in title else unescape(title)),
        }
        if spec.get("frames"):
            packed["animation"] = self.add(spec["frames"])
        return packed

    def add_frame(self, frame: Frame, ranges: Ranges = (None, None)) -> Spec:
        packed: Spec = {"message": self.add(frame.message)} if frame.message else {}
        if frame.chart is not None:
            packed |= self.add_figure(figure_spec(frame.chart, ranges))
            packed["description"] = self.add(_text_alternative(frame.chart))
            figures = readouts(frame.chart)
            packed["labels"] = self.add([label for label, _ in figures])
            packed["values"] = [value for _, value in figures]
        return packed


def _fragment(kind: str, pool: _Pool, frames: list[Spec], labels: Labels, inputs: str = "") -> str:
    controls = _json([{"name": name, "labels": values} for name, values in labels.items()])
    data = f'{{"controls":{controls},"frames":{_json(frames)},"pool":[{",".join(pool.positions)}]}}'
    data = data.replace("<", "\\u003c")  # No text in it can then end the script element.
    # A form of its own keeps each explorer's radio buttons apart without unique ids.
    form = f'<form class="mortlib-controls" autocomplete="off">{inputs}</form>' if inputs else ""
    return (
        f'<div class="mortlib-view {kind} tex2jax_ignore mathjax_ignore">{form}'
        '<p class="mortlib-title"></p><div class="mortlib-plot" role="figure"></div>'
        '<div aria-live="polite"><dl class="mortlib-readouts"></dl>'
        '<p class="mortlib-message"></p></div>'
        "<noscript>This chart needs JavaScript.</noscript>"
        f'<script type="application/json">{data}</script></div>'
    )


def chart_html(chart: ChartData) -> str:
    pool = _Pool()
    return _fragment("mortlib-chart", pool, [pool.add_frame(Frame(chart))], {})


def figure_html(spec: Spec) -> str:
    """Any Plotly figure, given as its JSON."""
    pool = _Pool()
    figure = pool.add_figure({"data": [], "layout": {}} | spec)
    return _fragment("mortlib-chart", pool, [figure], {})


def explorer_html(
    labels: Labels, inputs: str, frames: Sequence[Frame], ranges: Mapping[int, Ranges]
) -> str:
    """`frames` run over the combinations of the labels, the last control changing fastest."""
    pool = _Pool()
    packed = [pool.add_frame(frame, ranges.get(i, (None, None))) for i, frame in enumerate(frames)]
    return _fragment("mortlib-explorer", pool, packed, labels, inputs)
