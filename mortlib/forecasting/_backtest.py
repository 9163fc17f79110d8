"""A forecast made from earlier years, set against what happened in later ones."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..core._arrays import whole_number
from ..core._names import display_name
from ..core._text import titled
from ..display._chart import Chart, Curve
from ..display._result import Result, Summary
from ..errors import MortlibError
from ..estimation._dispersion import Dispersion
from ..tables._observe import observe_surface
from ..tables._records import Records
from ..tables._surface import Surface
from ._forecast import FEWEST_YEARS, as_surface, described, project, years_to_exclude
from ._projection import MOST_YEARS, limits
from ._result import Forecast

_READING = (
    "These bands are for observed deaths, so they also allow for chance in them. All ages and "
    "years share one path of the index, so a back-test is one trial of the bands, and not hundreds."
)


@dataclass(frozen=True, eq=False, repr=False)
class Backtest(Result):
    """What `backtest` returns.

    Attributes
    ----------
    forecast : Forecast
        The forecast from the earlier years.
    level : float
        The level of the bands.
    cells : DataFrame
        For each later year and age with exposure: the `actual` deaths, those `expected` by the
        forecast, and the `lower` and `upper` limits of their band.
    """

    forecast: Forecast
    level: float
    cells: pd.DataFrame
    _totals: pd.DataFrame

    _exported = ("level", "ratio", "error", "coverage", "cells", "notes")

    @property
    def ratio(self) -> float:
        """Actual over expected deaths. It is below 1 if mortality fell faster than forecast."""
        return float(self.cells["actual"].sum() / self.cells["expected"].sum())

    @property
    def error(self) -> float:
        """The sum over the cells of the size of actual less expected, over the expected deaths."""
        return _error(self.cells)

    @property
    def coverage(self) -> float:
        """The share of the cells whose deaths lie within their band."""
        return _coverage(self.cells)

    @property
    def notes(self) -> tuple[str, ...]:
        """The forecast's cautions, and how to read the coverage."""
        return (*self.forecast.cautions, _READING)

    def to_frame(self) -> pd.DataFrame:
        """For each year: the columns of `cells` for all ages together, the error and coverage."""
        years = [cells for _, cells in self.cells.groupby("year")]
        return self._totals.assign(error=[*map(_error, years)], coverage=[*map(_coverage, years)])

    def summary(self) -> Summary:
        """The errors and the coverage, in all and by year."""
        fitted, tested = self.forecast.years, self._totals["year"]
        facts = {
            "Years fitted": f"{fitted[0]:g}-{fitted[-1]:g}",
            "Years tested": f"{tested.min()}-{tested.max()}",
            "Actual / expected deaths": f"{self.ratio:.1%}",
            "Mean error in a cell": f"{self.error:.1%}",
            f"Cells within the {100 * self.level:g}% band": f"{self.coverage:.1%}",
        }
        title = titled(f"{display_name(self.forecast.model)} back-test", self.forecast.data.name)
        return Summary(title, facts, self.to_frame(), self.notes)

    def chart(self) -> Chart:
        """Each year's deaths as a percentage of the forecast, with the band."""
        years, expected = self._totals["year"], self._totals["expected"]
        actual, low, high = (100 * self._totals[c] / expected for c in ("actual", "lower", "upper"))
        curves = [
            Curve(years, low, f"{100 * self.level:g}% band", "band", high, colour=0),
            Curve(years, np.full(len(years), 100), "Forecast", "dashed", colour=0),
            Curve(years, actual, "Actual", "points", colour=1),
        ]
        return Chart(curves, "Year", "Deaths (% of the forecast)")


def _error(cells: pd.DataFrame) -> float:
    return float((cells["actual"] - cells["expected"]).abs().sum() / cells["expected"].sum())


def _coverage(cells: pd.DataFrame) -> float:
    return float(cells["actual"].between(cells["lower"], cells["upper"]).mean())


def backtest(
    data: Surface | Records,
    model: str = "lee_carter",
    holdout: int = 10,
    *,
    level: float = 0.95,
    ages: tuple[float, float] | None = None,
    years: tuple[int, int] | None = None,
    exclude: ArrayLike = (),
    dispersion: Dispersion = None,
    simulations: int = 2000,
    seed: int = 0,
) -> Backtest:
    """Forecast from the earlier years, and compare with the deaths of the later ones.

    Parameters
    ----------
    data, model, ages, years, exclude, dispersion, simulations, seed
        As for `forecast`. Excluded years are neither fitted nor tested.
    holdout : int
        How many years, at the end, are kept back from the fit.
    level : float
        The level of the bands.

    Returns
    -------
    Backtest

    Notes
    -----
    The expected deaths are the forecast rates times the exposure that there really was. On each
    simulated path, deaths are drawn from a Poisson distribution, and the bands are their quantiles.

    Examples
    --------
    >>> import mortlib as ml
    >>> test = ml.backtest(ml.datasets.denmark_surface("male"), "cbd", 10, ages=(55, 89))
    >>> int(test.forecast.years[-1]), round(test.ratio, 2)
    (2002, 0.91)
    """
    data = as_surface(data)
    whole = observe_surface(data.select(None, years), ages, dispersion)
    excluded, (first, last) = years_to_exclude(exclude, data), whole.years[[0, -1]]
    split = last - whole_number(holdout, "The years to keep back for a back-test", 1, MOST_YEARS)
    later = np.setdiff1d(whole.years[(whole.years > split) & whole.exposure.any(axis=0)], excluded)
    if split - first + 1 < FEWEST_YEARS or not len(later):
        raise MortlibError(
            f"A back-test needs {FEWEST_YEARS} years to fit and one to test, which {whole.period} "
            f"does not give if the last {holdout} are kept back."
        )
    earlier = whole.select(None, (first, split))
    projection, notes = project(earlier, model, excluded, simulations, seed)
    random, cells, totals = np.random.default_rng([seed, 1]), [], []
    for year in later:
        counts = whole.experience(year)
        exposed = counts.exposure > 0
        x, actual, exposure = counts.ages[exposed], counts.deaths[exposed], counts.exposure[exposed]
        expected = exposure * projection.of_intervals(projection.central, x, year)[0]
        drawn = random.poisson(exposure * projection.of_intervals(projection.simulated, x, year))
        # Any dispersion has divided the counts. They are given back in the data's own units.
        given = data.experience(year)
        unit = given.exposure[np.isin(given.ages, x)].sum() / exposure.sum()
        actual, expected, drawn = unit * actual, unit * expected, unit * drawn
        by_age = {"year": int(year), "age": x.astype(int)}
        cells.append(pd.DataFrame(by_age | _compared(actual, expected, drawn, level)))
        sums = actual.sum(), expected.sum(), drawn.sum(axis=1)
        totals.append({"year": int(year)} | _compared(*sums, level))
    made = described(projection, data, int(last), notes)
    return Backtest(made, level, pd.concat(cells, ignore_index=True), pd.DataFrame(totals))


def _compared(actual: Any, expected: Any, drawn: Any, level: float) -> dict[str, Any]:
    lower, upper = limits(drawn, level)
    return {"actual": actual, "expected": expected, "lower": lower, "upper": upper}
