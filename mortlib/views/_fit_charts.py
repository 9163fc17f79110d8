"""Charts of fitted laws."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from .._arrays import Array
from ..errors import _choose
from ._table_charts import AGE, RATE, loggable
from .chart import Chart, Curve

if TYPE_CHECKING:
    from ..fitting.result import Fit


def _middles(fit: Fit) -> Array:
    return fit.ages + fit._used.widths / 2


def _label(fit: Fit) -> str:
    flags = ["not converged"] * (not fit.converged) + ["on a bound"] * bool(fit.active_bounds)
    return f"{fit.law.name} ({', '.join(flags)})" if flags else fit.law.name


def _rates(fits: Sequence[Fit]) -> Chart:
    x = _middles(fits[0])
    observed = Curve(x, loggable(fits[0]._used.m), "Observed", style="points")
    lines = [Curve(x, loggable(f._integrals / f._used.widths), _label(f)) for f in fits]
    return Chart([observed, *lines], AGE, RATE, log_y=True)


def _residuals(fits: Sequence[Fit]) -> Chart:
    style = "points" if len(fits) == 1 else "line"
    title = "Deviance residual" if fits[0]._used.is_sample else "ln(observed q / fitted q)"
    return Chart(
        [Curve(_middles(f), f.residuals, _label(f), style=style) for f in fits], AGE, title
    )


def comparison_chart(fits: Sequence[Fit], kind: str) -> Chart:
    return _choose({"rates": _rates, "residuals": _residuals}, kind, "kind of chart")(fits)


def fit_chart(fit: Fit, kind: str) -> Chart:
    chart = comparison_chart([fit], kind)
    if not chart.log_y or fit.stderr is None:
        return chart
    limits = fit.band()
    lower, upper = (loggable(limits[end].to_numpy()) for end in ("lower", "upper"))
    band = Curve(_middles(fit), lower, "95% band", style="band", upper=upper, colour=1)
    return replace(chart, curves=[*chart.curves, band])
