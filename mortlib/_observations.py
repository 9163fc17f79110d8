"""The part of a table or an experience that a fit or a graduation works on."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ._arrays import Array, Mask, age_span
from .errors import MortlibError
from .experience import Experience
from .table import LifeTable

NOT_A_SAMPLE = "A life table is not a sample: without exposures there are no standard errors."


@dataclass(frozen=True, eq=False)
class Observations:
    """Consecutive finite age intervals, with their mortality on both scales.

    `q` and `m` are tied by q = 1 - exp(-width * m), and are NaN where there is no exposure. For a
    life table (`is_sample` false), deaths and exposure are nominal: they reflect its radix.
    """

    ages: Array
    widths: Array
    deaths: Array
    exposure: Array
    q: Array
    m: Array
    is_sample: bool
    notes: tuple[str, ...]

    @cached_property
    def lives(self) -> Array:
        """The initial exposure: the number of lives that would give these deaths at this q."""
        no_deaths = self.exposure / self.widths
        return np.divide(self.deaths, self.q, out=no_deaths, where=self.deaths > 0)

    @property
    def middles(self) -> Array:
        """The age halfway through each interval."""
        return self.ages + self.widths / 2

    @property
    def span(self) -> str:
        """The ages covered, such as '30-90'."""
        return age_span(self.ages, self.widths)

    def where(self, keep: Mask) -> "Observations":
        """Only some of the intervals."""
        columns = (self.ages, self.widths, self.deaths, self.exposure, self.q, self.m)
        ages, widths, deaths, exposure, q, m = (values[keep] for values in columns)
        return Observations(ages, widths, deaths, exposure, q, m, self.is_sample, self.notes)


def age_range(ages: object) -> tuple[float, float]:
    """Both ends of a range of ages, given as a pair or a `range`."""
    try:
        low, high = map(float, (ages[0], ages[-1]) if isinstance(ages, range) else ages)  # type: ignore[call-overload]
    except (TypeError, ValueError, IndexError):
        low = high = math.nan
    if isinstance(ages, str) or not low <= high:
        raise MortlibError(f"ages must be a first and a last age, such as (40, 90); got {ages!r}.")
    return low, high


def observe(data: LifeTable | Experience, ages: tuple[float, float] | None = None) -> Observations:
    """The intervals that start within `ages`, less an open, closing or assumed last one."""
    if not isinstance(data, LifeTable | Experience):
        raise MortlibError(
            f"Expected a LifeTable or an Experience, not {type(data).__name__}. "
            "mortlib.read turns a file or a DataFrame into one."
        )
    low, high = (data.ages[0], data.ages[-1]) if ages is None else age_range(ages)
    start, stop = data.ages.searchsorted(low), data.ages.searchsorted(high, side="right")
    notes = []
    if low < data.ages[0] or data.ages[-1] + data.widths[-1] <= high < math.inf:
        covered = age_span(data.ages, data.widths)
        notes.append(f"Ages {low:g}-{high:g} were asked for, but the data cover {covered}.")
    no_rate = data.widths[-1] == math.inf or (
        isinstance(data, LifeTable) and (data.qx[-1] == 1 or data.ages[-1] >= data._assumed_from)
    )
    if no_rate and stop == len(data.ages):
        stop -= 1
        notes.append(f"The last group, from age {data.ages[-1]:g}, gives no rate and is left out.")
    if start >= stop:
        covered = age_span(data.ages, data.widths)
        raise MortlibError(
            f"There are no rates at ages {low:g}-{high:g}; the data cover {covered}."
        )
    rows = slice(start, stop)
    widths = data.widths[rows]
    if isinstance(data, Experience):
        deaths, exposure, m = data.deaths[rows], data.exposure[rows], data.mx[rows]
        q = -np.expm1(-widths * m)
    else:
        q, lives = data.qx[rows], data._curve.alive[rows]
        deaths, m = lives * q, -np.log1p(-q) / widths
        exposure = np.divide(deaths, m, out=lives * widths, where=m > 0)
    is_sample = isinstance(data, Experience)
    return Observations(data.ages[rows], widths, deaths, exposure, q, m, is_sample, tuple(notes))
