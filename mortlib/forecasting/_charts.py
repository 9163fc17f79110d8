"""Fan charts: what was observed, the model, and the band around its projection."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from ..core._ages import age_label
from ..core._arrays import Array
from ..display._chart import Chart, Curve, loggable
from ..errors import MortlibError
from ..tables._ending import at_age
from ..tables._surface import Surface
from ..tables._survivors import expectancy_under
from ._projection import Paths, Projection, limits


def _fan(
    projection: Projection, years: Array, values: Callable[[Paths, Array], Array]
) -> list[Curve]:
    """`values` gives the quantity on some paths (the rows) in some years (the columns)."""
    last, central = projection.seen.years[-1], values(projection.central, years)[0]
    low, high = limits(values(projection.simulated, years[years > last]), 0.95)
    return [
        Curve(years[years > last], low, "95% band", "band", high, colour=0),
        Curve(years[years <= last], central[years <= last], "Fitted", colour=0),
        Curve(years[years >= last], central[years >= last], "Forecast", "dashed", colour=0),
    ]


def _rate(projection: Projection, data: Surface, x: int, years: Array) -> Chart:
    fan = _fan(projection, years, lambda paths, t: projection.of_intervals(paths, np.array(x), t))
    row = data.ages.searchsorted(x, side="right") - 1
    raw = Curve(data.years, loggable(data.mx[row]), "Observed", "points", colour=1)
    title = f"Death rate at age {age_label(data.ages[row], data.widths[row])}"
    return Chart([*fan, raw], "Year", title, log_y=True)


def _expectancy(projection: Projection, data: Surface, x: int, years: Array) -> Chart:
    ages = projection.ages[projection.ages >= x]

    def by_year(paths: Paths, years: Array) -> Array:
        rates = (projection.rates(paths, ages, year) for year in years)
        return np.column_stack([expectancy_under(m) for m in rates])

    m = projection.rates(projection.central, projection.ages, years[-1:])[0]
    if doubt := projection.table(projection.ages, m, "").ending_doubt(x):
        raise MortlibError(doubt.statement)
    observed = np.full(len(data.years), np.nan)
    for i, year in enumerate(data.years):
        with suppress(MortlibError):  # The year has no deaths, or no exposure at this age.
            table = data.experience(year).table()
            observed[i] = np.nan if table.ending_doubt(x) else table.e(x)
    curves = _fan(projection, years, by_year)
    curves.append(Curve(data.years, observed, "Observed", "points", colour=1))
    return Chart(curves, "Year", f"Period life expectancy {at_age(x)}")


def _index(projection: Projection, data: Surface, x: int, years: Array) -> Chart:
    curves = _fan(projection, years, lambda paths, t: paths["k"][:, years.searchsorted(t)])
    return Chart(curves, "Year", "Period index, k")


KINDS = {"rate": _rate, "expectancy": _expectancy, "index": _index}
