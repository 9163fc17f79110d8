"""Charts of tables, raw rates and laws."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from .._arrays import Array
from ..errors import _choose
from .chart import Chart, Curve

if TYPE_CHECKING:
    from ..experience import Experience
    from ..fitting.three_point import ThreePoint
    from ..laws import Law
    from ..table import LifeTable

AGE = "Age (years)"
RATE = "Deaths per person-year"


def loggable(values: Array) -> Array:
    """The values with a gap wherever a log scale could not show them."""
    return np.where(np.isfinite(values) & (values > 0), values, np.nan)


def table_chart(table: LifeTable, kind: str) -> Chart:
    finite = np.isfinite(table.widths)
    ages, widths = table.ages[finite], table.widths[finite]
    middles = ages + widths / 2
    views = {
        "survival": (table.ages, table.lx, "Survivors, lx", False),
        "deaths": (middles, table.dx[finite] / widths, "Deaths per year of age", False),
        "hazard": (middles, loggable(table.mx[finite]), RATE, True),
        "q": (ages, loggable(table.qx[finite]), "Probability of dying, qx", True),
        "expectancy": (table.ages, table.ex, "Life expectancy (years)", False),
    }
    x, y, title, log_y = _choose(views, kind, "kind of chart")
    return Chart([Curve(x, y, table.name or "Life table")], AGE, title, log_y=log_y)


def experience_chart(data: Experience) -> Chart:
    finite = np.isfinite(data.widths)
    middles = (data.ages + data.widths / 2)[finite]
    raw = Curve(middles, loggable(data.mx[finite]), data.name or "Raw rates", style="points")
    return Chart([raw], AGE, RATE, log_y=True)


def law_chart(law: Law, kind: str, ages: tuple[float, float]) -> Chart:
    views = {
        "hazard": (law.hazard, "Force of mortality", True),
        "survival": (law.survival, "Probability of surviving from birth", False),
        "density": (law.density, "Density of the age at death", False),
        "q": (law.q, "Probability of dying within a year", True),
    }
    function, title, log_y = _choose(views, kind, "kind of chart")
    x = np.linspace(*ages, 201)
    y = loggable(function(x)) if log_y else function(x)
    return Chart([Curve(x, y, law.name)], AGE, title, log_y=log_y)


def three_point_chart(estimate: ThreePoint) -> Chart:
    x = np.linspace(0, max(100, estimate.ages[-1]), 101)
    curves = [
        Curve(x, estimate.l(x), "Gompertz curve"),
        Curve(estimate.ages, estimate.lx, "The three points", style="points"),
    ]
    return Chart(curves, AGE, "Survivors, lx")
