"""Deaths and exposure by age and calendar year."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..core._ages import age_column, age_range, age_span
from ..core._arrays import Array, frozen, numbers
from ..core._notes import Kind, Note
from ..core._text import titled
from ..display._chart import AGE, RATE, Chart, Curve
from ..display._result import Result, Summary
from ..errors import MortlibError
from ._experience import Experience
from ._groups import labels
from ._rates import rows_within


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Surface(Result):
    """Deaths and central exposure, with a row for each age and a column for each calendar year.

    Parameters
    ----------
    ages : sequence
        The starts of the age intervals, as in `Experience`.
    years : sequence of int
        Rising calendar years. They need not be consecutive.
    deaths, exposure : array_like
        The deaths and the years lived, each of shape (ages, years).
    last_width : float, optional
        The width of the last interval; infinite for an open group.
    name : str
        A title for summaries and charts.
    notes : sequence of str
        Remarks to keep with the data.

    Examples
    --------
    >>> import mortlib as ml
    >>> s = ml.Surface([80, 81], [2020, 2021], [[5, 4], [6, 8]], [[100, 100], [50, 100]])
    >>> s.experience(2021).mx
    array([0.04, 0.08])
    """

    ages: Array
    widths: Array
    years: Array
    deaths: Array
    exposure: Array
    name: str
    notes: tuple[str, ...]

    _exported = ("name", "ages", "widths", "years", "deaths", "exposure", "notes")

    def __init__(
        self,
        ages: Any,
        years: ArrayLike,
        deaths: ArrayLike,
        exposure: ArrayLike,
        last_width: float | None = None,
        name: str = "",
        notes: Sequence[str] = (),
    ) -> None:
        years = frozen(numbers(years, "years"))
        if years.ndim != 1 or not years.size or (years % 1).any() or (np.diff(years) <= 0).any():
            raise MortlibError("years must be a sequence of rising whole numbers.")
        deaths, exposure = frozen(numbers(deaths, "deaths")), frozen(numbers(exposure, "exposure"))
        if not deaths.shape == exposure.shape == (np.size(ages), len(years)):
            raise MortlibError(
                f"deaths and exposure need {np.size(ages)} rows, one for each age, and "
                f"{len(years)} columns; their shapes are {deaths.shape} and {exposure.shape}."
            )
        # `Experience` checks the ages, and explains the first year that has a bad cell, if any has.
        sound = np.isfinite(deaths + exposure) & (deaths >= 0) & (exposure >= 0)
        first = (sound & ((exposure > 0) | (deaths == 0))).all(axis=0).argmin()
        try:
            checked = Experience(ages, deaths[:, first], exposure[:, first], last_width)
        except MortlibError as error:
            raise MortlibError(f"In {years[first]:g}: {error}") from None
        vars(self).update(ages=checked.ages, widths=checked.widths, years=years)
        vars(self).update(deaths=deaths, exposure=exposure, name=name, notes=(*notes,))

    @property
    def mx(self) -> Array:
        """Raw central death rates, deaths / exposure. NaN where there is no exposure."""
        return self.deaths / np.where(self.exposure > 0, self.exposure, np.nan)

    def select(
        self, ages: tuple[float, float] | None = None, years: tuple[int, int] | None = None
    ) -> Surface:
        """A part of the surface.

        Parameters
        ----------
        ages, years : pair of float, optional
            The first and the last to keep. By default, all.

        Returns
        -------
        Surface
        """
        rows = rows_within(self.ages, self.widths, (0, np.inf) if ages is None else ages)
        span = numbers(self.years[[0, -1]] if years is None else years, "years")
        if span.shape != (2,) or span[0] > span[1] or not np.isin(span, self.years).all():
            raise MortlibError(
                f"years must be a first and a last year of the data ({self.period}); got {years}."
            )
        columns = (self.years >= span[0]) & (self.years <= span[1])
        cells, widths = np.ix_(rows, columns), self.widths[rows]
        counts = self.deaths[cells], self.exposure[cells]
        groups = labels(self.ages[rows], widths)
        return Surface(groups, self.years[columns], *counts, widths[-1], self.name, self.notes)

    def experience(self, year: int | None = None) -> Experience:
        """The counts by age alone.

        Parameters
        ----------
        year : int, optional
            One calendar year. By default, all are added up.

        Returns
        -------
        Experience
        """
        columns = np.isin(self.years, self.years if year is None else numbers(year, "year"))
        if not columns.any():
            raise MortlibError(f"There are no counts for {year}; the data cover {self.period}.")
        counts = self.deaths[:, columns].sum(axis=1), self.exposure[:, columns].sum(axis=1)
        name = ", ".join(filter(None, [self.name, str(year or self.period)]))
        groups = labels(self.ages, self.widths)
        return Experience(groups, *counts, self.widths[-1], name, self.notes)

    @property
    def period(self) -> str:
        """The first and the last year, such as '1974-2012'."""
        return "-".join(f"{year:g}" for year in np.unique(self.years[[0, -1]]))

    def to_frame(self) -> pd.DataFrame:
        """One row for each year and age: year, age, deaths, exposure, mx and width."""
        years = [self.experience(year).to_frame() for year in self.years]
        frame = pd.concat(years, keys=age_column(self.years), names=["year"])
        return frame.reset_index("year").reset_index(drop=True)

    def summary(self) -> Summary:
        """The ages, the years and the totals."""
        facts = {
            "Ages": age_span(self.ages, self.widths),
            "Years": self.period,
            "Deaths": float(self.deaths.sum()),
            "Person-years": float(self.exposure.sum()),
        }
        return Summary(titled("Counts by age and year", self.name), facts, None, self.notes)

    def chart(self) -> Chart:
        """The raw death rates of the first, the middle and the last year."""
        curves = []
        for year in np.unique(self.years[[0, len(self.years) // 2, -1]]):
            raw = self.experience(year).chart().curves[0]
            curves.append(Curve(raw.x, raw.y, f"{year:g}", "points"))
        return Chart(curves, AGE, RATE, log_y=True)


def side_by_side(
    yearly: Mapping[int, Experience], ages: tuple[float, float] | None = None, name: str = ""
) -> Surface:
    """The surface of the counts of some years, whose intervals within `ages` must not overlap.

    A year may lack ages that others have, as a closed pension scheme loses its youngest.
    """
    years, (low, high) = sorted(yearly), age_range((0, np.inf) if ages is None else ages)
    first_seen: dict[tuple[float, float], int] = {}
    for year in reversed(years):
        x = yearly[year]
        found = zip(x.ages, x.widths, strict=True)
        first_seen |= {(age, width): year for age, width in found if low <= age <= high}
    if not first_seen:
        rows_within(x.ages, x.widths, (low, high))  # It explains which ages there are.
    rows = sorted(first_seen)
    for one, following in pairwise(rows):
        if not np.isclose(sum(one), following[0]):
            earlier, later = sorted([first_seen[one], first_seen[following]])
            raise MortlibError(
                f"The data have other ages in {later} than in {earlier}. "
                "Choose ages that all years have, or fewer years."
            )
    starts, widths = np.transpose(rows)
    notes = [note for year in years for note in yearly[year].notes]
    counts = np.zeros((2, len(rows), len(years)))
    for column, year in enumerate(years):
        x = yearly[year]
        present, kept = np.isin(starts, x.ages), np.isin(x.ages, starts)
        counts[:, present, column] = x.deaths[kept], x.exposure[kept]
        if not present.all():
            notes.append(Note("Ages that a year lacks have no exposure in it.", Kind.NO_EXPOSURE))
    deaths, exposure = counts
    groups, notes = labels(starts, widths), list(dict.fromkeys(notes))
    return Surface(groups, years, deaths, exposure, widths[-1], name, notes)
