"""A forecast, whatever its model."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..core._ages import PENSION_AGE, age_span
from ..core._arrays import Array, Values, numbers, together, unwrap, whole_number
from ..core._names import display_name
from ..core._notes import Kind, collected_warnings, of_kind, warn
from ..core._text import choose, titled
from ..display._chart import Chart
from ..display._result import Result, Summary
from ..errors import MortlibError
from ..tables._expectancy import Expectancy
from ..tables._life_table import LifeTable, caveats
from ..tables._surface import Surface
from ..tables._survivors import expectancy_under
from . import _charts as charts
from ._doubts import rising
from ._models import AXES
from ._projection import MOST_YEARS, Projection, limits

_SERIOUS = Kind.DOUBT, Kind.AMOUNTS, Kind.VAGUE_TREND


@dataclass(frozen=True, eq=False, repr=False)
class Forecast(Result):
    """What `forecast` returns.

    Its rates are the model's in the years fitted, and the central projection afterwards. If the
    ages fitted reach 79, each year's rates are continued to age 120 by Kannisto's law, so that
    improvement fades away by that age. Age groups are split into single years, in the same
    proportions every year.

    Attributes
    ----------
    data : Surface
        What was given to `forecast`.
    to : int
        The last year that is tabulated and drawn.
    notes : tuple of str
        What was left out, any doubts, and what the bands do not allow for.
    """

    data: Surface
    to: int
    notes: tuple[str, ...]
    _projection: Projection

    _exported = (
        *("model", "ages", "years", "to", "deviance", "n_parameters", "drift", "drift_stderr"),
        *("sigma", "parameters", "indexes", "notes"),
    )

    @property
    def model(self) -> str:
        """The name of the model that was fitted."""
        return self._projection.fit.model.name

    @property
    def ages(self) -> Array:
        """The starts of the age intervals that were fitted."""
        return self._projection.seen.ages

    @property
    def years(self) -> Array:
        """The years that were fitted."""
        return self._projection.seen.years

    @property
    def deviance(self) -> float:
        """The Poisson deviance of all the cells fitted, those with no deaths included."""
        return self._projection.fit.deviance

    @property
    def n_parameters(self) -> int:
        """The number of parameters, less the constraints."""
        return self._projection.fit.n_parameters

    @property
    def parameters(self) -> dict[str, "pd.Series[float]"]:
        """Each of a, b, k, k2 and g that the model has, by age, year or year of birth."""
        fit = self._projection.fit
        return {
            name: pd.Series(values, pd.Index(fit.axes[AXES[name]].labels, int, name=AXES[name]))
            for name, values in fit.values.items()
        }

    @property
    def indexes(self) -> pd.DataFrame:
        """The random walk of each index: its name, drift, drift_stderr and sigma."""
        rows = [
            (name, walk.drift[i], walk.drift_stderr[i], walk.sigma[i])
            for axis, walk in self._projection.walks.items()
            for i, name in enumerate(self._projection.fit.model.parameters(axis))
        ]
        return pd.DataFrame(rows, columns=["name", "drift", "drift_stderr", "sigma"])

    @property
    def drift(self) -> float:
        """The mean yearly change in k."""
        return float(self.indexes["drift"][0])

    @property
    def drift_stderr(self) -> float:
        """The standard error of `drift`."""
        return float(self.indexes["drift_stderr"][0])

    @property
    def sigma(self) -> float:
        """The standard deviation of the yearly changes in k."""
        return float(self.indexes["sigma"][0])

    @property
    def cautions(self) -> tuple[str, ...]:
        """Those of the notes that must be shown wherever the forecast is."""
        return tuple(note for note in of_kind(self.notes, *_SERIOUS) if note not in self.data.notes)

    def _cells(self, x: ArrayLike, year: ArrayLike) -> tuple[Array, ...]:
        cells = together(numbers(x, "Age"), numbers(year, "year"))
        known = self._projection.ages, self._projection.years
        for what, given, allowed in zip(("age", "year"), cells, known, strict=True):
            if (outside := ~np.isin(given, allowed)).any():
                raise MortlibError(
                    f"The forecast has no {what} {given[outside][0]:g}. It has the whole {what}s "
                    f"from {allowed[0]:g} to {allowed[-1]:g}."
                )
        return cells

    def m(self, x: ArrayLike, year: ArrayLike) -> Values:
        """The fitted or projected death rate in one year of age and one calendar year.

        Parameters
        ----------
        x, year : array_like
            Whole ages and years. The years may be later than `to`.

        Returns
        -------
        float or ndarray
        """
        x, year = self._cells(x, year)
        m = self._projection.rates(self._projection.central, x.ravel(), year.ravel())
        return unwrap(m.reshape(x.shape))

    def band(
        self, level: float = 0.95, *, ages: ArrayLike | None = None, years: ArrayLike | None = None
    ) -> pd.DataFrame:
        """The projected death rates, with pointwise limits from the simulated paths.

        The limits are for the underlying rate. Observed rates also vary by chance, which `backtest`
        allows for.

        Parameters
        ----------
        level : float
            The share of the paths that lies between the limits.
        ages : array_like, optional
            Whole ages; by default, every one within the intervals fitted.
        years : array_like, optional
            Years after the last one fitted; by default, all up to `to`.

        Returns
        -------
        DataFrame
            The columns year, age, mx, lower and upper.

        Examples
        --------
        >>> import mortlib as ml
        >>> f = ml.forecast(ml.datasets.denmark_surface("male"), "cbd", ages=(55, 89))
        >>> (1000 * f.band(ages=65, years=2022)[["lower", "mx", "upper"]]).round().values
        array([[11., 13., 15.]])
        """
        projection, last, frames = self._projection, self.years[-1], []
        ages = np.arange(self.ages[0], projection.end) if ages is None else numbers(ages, "Age")
        years = np.arange(last + 1, self.to + 1) if years is None else numbers(years, "year")
        if not (ages.size and years.size) or years.min() <= last:
            raise MortlibError(f"A band needs ages, and years after the last one fitted, {last:g}.")
        for year in years.ravel():
            x, t = self._cells(ages.ravel(), year)
            lower, upper = limits(projection.rates(projection.simulated, x, t), level)
            cells = {"year": int(year), "age": x.astype(int), "mx": self.m(x, t)}
            frames.append(pd.DataFrame(cells | {"lower": lower, "upper": upper}))
        return pd.concat(frames, ignore_index=True)

    def _line(self, year: int | None, cohort: int | None) -> tuple[Array, Array, str]:
        """The ages, the years and the name of a period, or of a cohort from the first year."""
        if (year is None) == (cohort is None):
            raise MortlibError("Give either year, for a period table, or cohort, a year of birth.")
        ages, first, last = self._projection.ages, self.years[0], self.years[-1] + MOST_YEARS
        whose = f"{self.data.name}, " if self.data.name else ""
        if cohort is None:
            year = whole_number(year, "year", int(first), int(last))
            return ages, np.full(len(ages), year), f"{whose}{year}"
        cohort = whole_number(cohort, "cohort", int(first - self._projection.end + 2), int(last))
        ages = ages[cohort + ages >= first]
        return ages, cohort + ages, f"{whose}born in {cohort}"

    def table(
        self, year: int | None = None, *, cohort: int | None = None, radix: float = 100_000
    ) -> LifeTable:
        """The life table of one calendar year, or of the people born in one year.

        Parameters
        ----------
        year : int, optional
            The year of a period table.
        cohort : int, optional
            The year of birth of a cohort table, whose rate at age x is that of the year cohort + x.
            It starts at the age that the cohort had in the first year fitted, if that is later
            than the first age.
        radix : float
            The number alive at the first age.

        Returns
        -------
        LifeTable
            It has a constant force in each year of age.

        Warns
        -----
        MortlibWarning
            If its rates have more than doubled since the last year fitted.
        """
        ages, years, name = self._line(year, cohort)
        doubts = of_kind(rising(self._projection, ages, years), Kind.DOUBT)
        warn(*doubts)
        notes = [*dict.fromkeys([*self.cautions, *doubts])]
        return self._projection.table(ages, self.m(ages, years), name, radix, notes)

    def simulate(
        self, year: int | None = None, *, cohort: int | None = None, paths: int | None = None
    ) -> list[LifeTable]:
        """The same table on each of some simulated paths, for the distribution of any premium.

        Parameters
        ----------
        year, cohort : int, optional
            As for `table`.
        paths : int, optional
            How many of the forecast's paths to use; by default, all. Every table has the same ones.

        Returns
        -------
        list of LifeTable

        Examples
        --------
        >>> import mortlib as ml
        >>> f = ml.forecast(ml.datasets.denmark_surface("male"), "cbd", ages=(55, 95))
        >>> prices = [ml.annuity_due(t, 65, 0.03) for t in f.simulate(cohort=1948, paths=100)]
        >>> min(prices) < ml.annuity_due(f.table(cohort=1948), 65, 0.03) < max(prices)
        True
        """
        (ages, years, name), projection = self._line(year, cohort), self._projection
        m = projection.rates(projection.simulated, ages, years)
        count = len(m) if paths is None else whole_number(paths, "paths", 1, len(m))
        return [projection.table(ages, row, f"{name} (simulated)") for row in m[:count]]

    def expectancy(
        self,
        x: int | None = None,
        level: float = 0.95,
        *,
        year: int | None = None,
        cohort: int | None = None,
    ) -> Expectancy:
        """The complete expectation of life in a `table`, with limits from the simulated paths.

        Parameters
        ----------
        x : int, optional
            A whole age; by default, the table's first.
        level : float
            The share of the paths that lies between the limits.
        year, cohort : int, optional
            As for `table`.

        Returns
        -------
        Expectancy
            Its `value` is that of the central projection.
        """
        table, (ages, years, _) = self.table(year, cohort=cohort), self._line(year, cohort)
        x = whole_number(ages[0] if x is None else x, "The age", int(ages[0]), int(ages[-1]))
        rows, projection = ages >= x, self._projection
        if years[-1] <= self.years[-1]:
            raise MortlibError(
                f"Bands are for the years after the last one fitted, {self.years[-1]:g}. For an "
                "earlier life expectancy, use table(...).e(x)."
            )
        found = expectancy_under(projection.rates(projection.simulated, ages[rows], years[rows]))
        low, high = limits(found, level).tolist()
        notes = (*of_kind(table.notes, *_SERIOUS), *caveats(table, x))
        sound = table.ending_doubt(x) is None
        return Expectancy(x, table.e(x), float(found.std()), low, high, level, notes, sound)

    @property
    def usual_age(self) -> int:
        """The age that summaries and charts show: 65, or the nearest that was fitted."""
        return int(np.clip(PENSION_AGE, self.ages[0], self.ages[-1]))

    @property
    def milestones(self) -> list[int]:
        """The years that summaries show: the first one projected, each round decade, and `to`."""
        first = int(self.years[-1]) + 1
        return sorted({first, *range(10 * math.ceil(first / 10), self.to, 10), self.to})

    def to_frame(self) -> pd.DataFrame:
        """The 95% `band` at every age, in each year up to `to`."""
        return self.band()

    def to_dict(self) -> dict[str, Any]:
        """The attributes by name, in JSON's types, with the columns of `to_frame` as 'rates'."""
        return super().to_dict() | {"rates": self.to_frame().to_dict("list")}

    def summary(self) -> Summary:
        """The fit, the drift, and the death rate and life expectancies every ten years."""
        seen, x, rows = self._projection.seen, self.usual_age, []
        facts = {
            "Ages": age_span(seen.ages, seen.widths),
            "Years fitted": seen.period,
            "Deviance": self.deviance,
            "Cells with exposure": np.count_nonzero(seen.exposure),
            "Parameters": self.n_parameters,
            "Drift of k": self.drift,
            "Its standard error": self.drift_stderr,
            "Standard deviation of k's steps": self.sigma,
        }
        for year in self.milestones:
            row: dict[str, object] = {"year": year, f"m({x})": self.m(x, year)}
            with collected_warnings():
                period = self.expectancy(x, year=year)
                cohort = self.expectancy(x, cohort=year - x)
            for name, e in ("Period", period), ("Cohort", cohort):
                if not of_kind(e.notes, Kind.UNSOUND_END):
                    row[f"{name} e({x}), 95% band"] = f"{e.value:.2f} ({e.low:.2f}-{e.high:.2f})"
            rows.append(row)
        title = titled(f"{display_name(self.model)} forecast to {self.to}", seen.name)
        notes = [*self.notes, *of_kind(cohort.notes, Kind.ENDING, Kind.UNSOUND_END)]
        return Summary(title, facts, pd.DataFrame(rows), notes)

    def chart(self, kind: str = "rate", x: int | None = None) -> Chart:
        """The past and the projection, with its 95% band.

        Parameters
        ----------
        kind : {'rate', 'expectancy', 'index'}
            The death rate at age x, the period life expectancy at that age, or the index k.
        x : int, optional
            A whole age; by default, `usual_age`.

        Returns
        -------
        Chart
        """
        draw = choose(charts.KINDS, kind, "kind of chart")
        last = int(self._projection.end) - 1
        x = whole_number(self.usual_age if x is None else x, "The age", int(self.ages[0]), last)
        return draw(self._projection, self.data, x, np.arange(self.years[0], self.to + 1))
