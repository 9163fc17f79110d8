"""Death rates smoothed over ages and calendar years together, and their rates of improvement."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..core._ages import age_label, age_span
from ..core._arrays import Array, Values, frozen, numbers, together, unwrap, whole_number
from ..core._notes import Kind, Note, of_kind, warn
from ..core._text import show, titled
from ..display._chart import AGE, Chart, Curve
from ..display._result import Result, Summary
from ..errors import MortlibError
from ..estimation._dispersion import Dispersion
from ..estimation._regression import Solution
from ..estimation._surface_regression import SurfaceRegression
from ..tables._experience import Experience
from ..tables._groups import labels
from ..tables._life_table import LifeTable
from ..tables._observe import observe_surface
from ..tables._surface import Surface
from ._doubts import undetermined
from ._methods import positive_number, uneven

#: The colours of a heat map span this share of its cells, so that a few wild ones cannot dull it.
_COLOURED = 0.98


@dataclass(frozen=True, eq=False, repr=False)
class SurfaceGraduation(Result):
    r"""What `graduate` returns for a `Surface`. Its arrays have a row for each age.

    Attributes
    ----------
    data : Surface
        What was given to `graduate`.
    ages, years : ndarray
        The starts of the age intervals, and every calendar year from the first to the last.
    order, smoothing : tuple
        The order of the differences and the weight of their penalty, for ages and for years.
    criterion : str or None
        'reml', or None if the smoothing was given.
    notes : tuple of str
        What was left out, and any doubts.

    Notes
    -----
    With :math:`\theta = \ln m`, the surface minimises

    .. math::

        \text{deviance} + \lambda_x \sum (\Delta_x^2 \theta)^2
            + \lambda_t \sum (\Delta_t^2 \theta)^2.

    Standard errors come from :math:`(W + P)^{-1}`, where W holds the expected deaths and P the
    penalty. They take the smoothing as known.

    Examples
    --------
    >>> import mortlib as ml
    >>> s = ml.datasets.denmark_surface("male").select(ages=(50, 95), years=(1990, 2012))
    >>> g = ml.graduate(s, "whittaker")
    >>> round(g.edf), round(g.m(80, 2012), 4), g.improvement.shape
    (89, 0.0678, (46, 22))
    """

    data: Surface
    ages: Array
    years: Array
    order: tuple[int, int]
    smoothing: tuple[float, float]
    criterion: str | None
    notes: tuple[str, ...]
    _seen: Surface
    _regression: SurfaceRegression
    _fit: Solution

    _exported = (
        *("order", "smoothing", "criterion", "edf", "deviance", "ages", "years", "mx", "stderr"),
        *("improvement", "improvement_stderr", "notes"),
    )

    @property
    def mx(self) -> Array:
        """The graduated death rate in each cell."""
        return frozen(np.exp(self._fit.curve[self._regression.cells]))

    @property
    def stderr(self) -> Array:
        """The standard error of each ln m."""
        return frozen(np.sqrt(self._fit.variances[self._regression.cells]))

    @property
    def improvement(self) -> Array:
        """The fall in ln m since the year before, for each year but the first."""
        return frozen(-np.diff(np.log(self.mx)))

    @cached_property
    def improvement_stderr(self) -> Array:
        """The standard error of each rate of improvement."""
        return frozen(np.sqrt(self._regression.step_variances(self._fit)))

    @property
    def edf(self) -> float:
        """The effective degrees of freedom."""
        return self._fit.edf

    @property
    def deviance(self) -> float:
        """The Poisson deviance."""
        return self._fit.misfit

    def m(self, x: ArrayLike, year: ArrayLike) -> Values:
        """The graduated death rate.

        Parameters
        ----------
        x, year : array_like
            Some of `ages`, and of `years`.

        Returns
        -------
        float or ndarray
        """
        x, year = together(numbers(x, "Age"), numbers(year, "year"))
        if (outside := ~np.isin(x, self.ages) | ~np.isin(year, self.years)).any():
            raise MortlibError(
                f"No cell of the graduation ({self._extent}) starts at age {x[outside][0]:g} in "
                f"{year[outside][0]:g}. For later years, use mortlib.forecast."
            )
        return unwrap(self.mx[self.ages.searchsorted(x), self.years.searchsorted(year)])

    def table(self, year: int, radix: float = 100_000) -> LifeTable:
        """The life table of one year.

        It is `Experience.table` for that year's exposure, with the graduated deaths in place of
        the observed ones. So ages that were not graduated keep their raw rates, and ages with no
        exposure or very few deaths are treated as they are there.

        Parameters
        ----------
        year : int
            A year for which the data have counts.
        radix : float
            The number alive at the first age.

        Returns
        -------
        LifeTable
        """
        raw = self.data.experience(year)
        deaths, rows = raw.deaths.copy(), np.isin(raw.ages, self.ages)
        deaths[rows] = self.m(self.ages, year) * raw.exposure[rows]
        groups, notes = labels(raw.ages, raw.widths), [f"Graduated at {self._extent}."]
        return Experience(groups, deaths, raw.exposure, raw.widths[-1], raw.name, notes).table(
            radix
        )

    @property
    def _extent(self) -> str:
        return f"ages {age_span(self.ages, self._seen.widths)} in {self._seen.period}"

    def to_frame(self) -> pd.DataFrame:
        """One row for each year and age: year, age, observed_mx, mx, stderr and the improvement."""
        frame = self._seen.to_frame()[["year", "age", "mx"]].rename(columns={"mx": "observed_mx"})
        for name in "mx", "stderr", "improvement", "improvement_stderr":
            values = getattr(self, name).ravel(order="F")
            frame[name] = np.append(np.full(len(frame) - len(values), np.nan), values)
        return frame

    def summary(self) -> Summary:
        """The smoothing, the fit and the notes."""
        chosen = " (by REML)" if self.criterion else ""
        of_ages, of_years = (show(float(f"{value:.4g}")) + chosen for value in self.smoothing)
        facts = {
            "Orders": f"{self.order[0]} along ages, {self.order[1]} along years",
            "Smoothing along ages": of_ages,
            "Smoothing along years": of_years,
            "Cells with exposure": np.count_nonzero(self._seen.exposure),
            "Effective degrees of freedom": self.edf,
            "Deviance": self.deviance,
        }
        title = titled(f"Whittaker–Henderson surface, {self._extent}", self.data.name)
        return Summary(title, facts, None, self.notes)

    def chart(self) -> Chart:
        """A heat map of the rates of improvement: blue where mortality fell, red where it rose."""
        percent = 100 * self.improvement
        limit = float(np.ceil(np.quantile(np.abs(percent), _COLOURED))) or 1
        middles = self.ages + (self._seen.widths - 1) / 2
        name, ends = "Fall in mortality (% a year)", (-limit, limit)
        cells = Curve(self.years[1:], middles, name, "heat", z=percent, z_range=ends)
        return Chart([cells], "Year", AGE)


def graduate_surface(
    data: Surface,
    method: object,
    ages: tuple[float, float] | None,
    dispersion: Dispersion,
    order: Any = 2,
    smoothing: Any = "reml",
    **others: Any,
) -> SurfaceGraduation:
    """See `graduate`."""
    if str(method).lower() != "whittaker" or others:
        raise MortlibError(
            "A surface is graduated by 'whittaker', with the options order and smoothing. For "
            "other methods and options, choose one year."
        )
    first, second = (whole_number(value, "order", 1, 4) for value in _pair(order, "order"))
    seen = observe_surface(data, ages, dispersion)
    _check_shape(seen, (first, second))
    regression = SurfaceRegression(seen.deaths, seen.exposure, (first, second))
    by_reml = str(smoothing).lower() == "reml"
    if by_reml:
        weights = regression.choose()
    elif isinstance(smoothing, str):
        raise MortlibError(f"A surface's smoothing is 'reml' or two numbers; got {smoothing!r}.")
    else:
        given = [positive_number(value, "smoothing") for value in _pair(smoothing, "smoothing")]
        weights = regression.limited(np.array(given))
    fit = regression.solve(weights)
    if not fit.converged:
        raise MortlibError("There are too few deaths for this surface. Choose other ages or years.")
    notes = [*seen.notes, *_remarks(seen)]
    notes += undetermined(seen.ages, np.sqrt(fit.variances[regression.cells].max(axis=1)))
    warn(*of_kind(notes, Kind.AMOUNTS))
    return SurfaceGraduation(
        data=data,
        ages=seen.ages,
        years=seen.years,
        order=(first, second),
        smoothing=(float(weights[0]), float(weights[1])),
        criterion="reml" if by_reml else None,
        notes=tuple(notes),
        _seen=seen,
        _regression=regression,
        _fit=fit,
    )


def _pair(value: Any, what: str) -> Array:
    given = numbers(value, what)
    if given.shape not in ((), (2,)):
        raise MortlibError(f"{what} must be one number, or two: for ages and for years.")
    return np.broadcast_to(given, 2)


def _check_shape(seen: Surface, orders: tuple[int, int]) -> None:
    if (odd := uneven(seen.widths)).any():
        raise MortlibError(
            f"Whittaker-Henderson needs equally spaced ages, but the interval "
            f"{age_label(seen.ages[odd][0], seen.widths[odd][0])} is not as wide as the others. "
            "Choose ages that leave it out."
        )
    for what, lines, order in zip(
        ("ages", "years"), (seen.deaths, seen.deaths.T), orders, strict=True
    ):
        if (found := np.count_nonzero(lines.sum(axis=1))) < order + 2:
            raise MortlibError(
                f"Too few {what}. A penalty of order {order} needs {order + 2} with deaths, but "
                f"the data give {found}."
            )


def _remarks(seen: Surface) -> list[str]:
    notes: list[str] = []
    if len(empty := seen.years[~seen.exposure.any(axis=0)]):
        listed = ", ".join(f"{year:g}" for year in empty)
        notes.append(Note(f"No exposure in {listed}: the rates are smoothed in.", Kind.NO_EXPOSURE))
    if seen.ages[0] == 0:
        notes.append(
            "Mortality in the first year of life is far above the next, which leaves little "
            "smoothing along ages. It is usual to graduate from age 1."
        )
    return notes
