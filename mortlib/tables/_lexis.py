"""Exact deaths and exposure from spells of observation, with no row for each year of a spell.

The time that a spell spends in a cell is the time spent there by a life followed from birth to the
exit, less that of one followed to the entry. A life followed from birth has lived every lower age
in full, so it is enough to tally where lives end and add the tallies up from the top age down.
"""

from datetime import date
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..core._arrays import Array, Mask, from_here_on

#: Three seconds, in years. Less than this is the rounding error of sums of ages and dates.
_INSTANT = 1e-7
#: The ticks in every year: one for each day of a leap year. In other years 28 February lasts two.
#: So birthdays and New Year fall on whole numbers of years, and each year counts as exactly 1.
TICKS = 366


def ticks(day: date) -> int:
    """The time at which a day starts."""
    return day.year * TICKS + (day.replace(year=2000) - date(2000, 1, 1)).days


def counts_by_age(entry: Array, exit: Array, died: Mask) -> tuple[Array, Array]:
    """Deaths and exposure at each age last birthday from 0."""
    size = int(exit.max()) + 1

    def lived_until(age: Array) -> Array:
        x = age.astype(int)
        return _above(np.bincount(x, minlength=size)) + np.bincount(x, age - x, size)

    exposure = lived_until(exit) - lived_until(entry)
    at_death = exit[died]
    # A death on a birthday counts at the new age, unless nobody was observed there.
    at_death = np.where(exposure[at_death.astype(int)] > 0, at_death, np.ceil(at_death) - 1)
    return np.bincount(at_death.astype(int), minlength=size).astype(float), exposure


def counts_by_age_and_year(
    entry: Array, exit: Array, died: Mask, born: Array
) -> tuple[int, Array, Array]:
    """The first year of birth, and deaths and exposure by age from 0 and by year from that one."""
    first = int(born.min())
    cohort = born.astype(int) - first
    ages, cohorts = int(exit.max()) + 1, int(cohort.max()) + 1
    # New Year cuts each year of age in two: the lower and the upper triangle of the Lexis diagram.
    to_new_year = first + cohort + 1 - born

    def lived_until(age: Array) -> Array:
        """The years in the lower and the upper triangles, by age and cohort."""
        x = age.astype(int)
        cell, part = x * cohorts + cohort, age - x

        def tally(years: Array | None) -> Array:
            return np.bincount(cell, years, ages * cohorts).reshape(ages, cohorts).astype(float)

        both = _above(tally(None)) + tally(part)
        lower = _above(tally(to_new_year)) + tally(np.minimum(part, to_new_year))
        return np.array([lower, both - lower])

    lower, upper = lived_until(exit) - lived_until(entry)
    x, c = np.indices((ages, cohorts))
    exposure, deaths = np.zeros((2, ages, ages + cohorts + 1))
    exposure[x, c + x] += lower
    exposure[x, c + x + 1] += upper
    exposure[exposure < _INSTANT] = 0

    def cell_at(age: Array) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        return age.astype(int), (born[died] - first + age + _INSTANT / 100).astype(int)

    # A death on a birthday or at New Year counts in the new cell, unless nobody was observed there.
    at_death = exit[died]
    at_death = np.where(exposure[cell_at(at_death)] > 0, at_death, at_death - _INSTANT)
    np.add.at(deaths, cell_at(at_death), 1)
    return first, deaths, exposure


def _above(tally: NDArray[Any]) -> Array:
    """For each age, the sum of the tallies at all higher ages."""
    return np.asarray(from_here_on(tally) - tally)


def number_at_risk(entries: Array, exits: Array, ages: Array) -> Array:
    """The spells with entry < age <= exit, from their sorted entries and sorted exits."""
    return np.asarray(entries.searchsorted(ages) - exits.searchsorted(ages), dtype=float)
