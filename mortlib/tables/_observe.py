"""The rates that a table, an experience or a surface offers to a fit or a graduation."""

import math
from dataclasses import replace

import numpy as np

from ..core._ages import age_list, age_range, age_span
from ..core._notes import Kind, Note
from ..errors import MortlibError
from ..estimation._dispersion import Dispersion, allow_for_dispersion, amounts_doubt
from ..estimation._observations import Observations
from ._experience import Experience
from ._groups import labels
from ._life_table import LifeTable, rows_with_rates
from ._rates import observed_counts, observed_table, rows_within
from ._records import Records
from ._surface import Surface


def observe(
    data: LifeTable | Experience | Records, ages: tuple[float, float] | None = None
) -> Observations:
    """The intervals that start within `ages`, less an open, closing or assumed last one."""
    if isinstance(data, Records):
        data = data.experience()
    if isinstance(data, Surface):
        raise MortlibError(
            "A Surface has many years. Take one, or pool all, with its experience()."
        )
    if not isinstance(data, LifeTable | Experience):
        raise MortlibError(
            f"Expected a LifeTable or an Experience, not {type(data).__name__}. "
            "mortlib.read turns a file or a DataFrame into one."
        )
    low, high = (data.ages[0], data.ages[-1]) if ages is None else age_range(ages)
    notes = []
    if low < data.ages[0] or data.ages[-1] + data.widths[-1] <= high < math.inf:
        covered = age_span(data.ages, data.widths)
        notes.append(f"Ages {low:g}-{high:g} were asked for, but the data cover {covered}.")
    rows = rows_within(data.ages, data.widths, (low, high))
    with_rates = rows_with_rates(data) if isinstance(data, LifeTable) else data.widths < math.inf
    if rows[-1] and not with_rates[-1]:
        notes.append(f"The last group, from age {data.ages[-1]:g}, gives no rate and is left out.")
    rows &= with_rates
    if not rows.any():
        covered = age_span(data.ages, data.widths)
        raise MortlibError(
            f"There are no rates at ages {low:g}-{high:g}; the data cover {covered}."
        )
    starts, widths = data.ages[rows], data.widths[rows]
    if isinstance(data, Experience):
        seen = observed_counts(starts, widths, data.deaths[rows], data.exposure[rows])
    else:
        seen = observed_table(starts, widths, data.qx[rows], data.l(starts))
    return replace(seen, notes=tuple(notes))


def observe_surface(
    data: Surface, ages: tuple[float, float] | None, dispersion: Dispersion
) -> Surface:
    """The rows that `observe` would take, less any at either end that have no exposure.

    Every calendar year has a column, which is empty if the data lack that year. The counts are
    divided by any dispersion, which is judged in the year with the most deaths. The notes say what
    was done, and whether the deaths look like amounts.
    """
    seen = observe(data.experience(), ages)
    if not seen.deaths.any():
        raise MortlibError(f"There are no deaths at ages {seen.span}.")
    notes, exposed = [*data.notes, *seen.notes], seen.ages[seen.exposure > 0]
    rows = (data.ages >= exposed[0]) & (data.ages <= exposed[-1])
    if len(unexposed := np.setdiff1d(seen.ages, data.ages[rows])):
        notes.append(Note(f"Left out for lack of exposure: {age_list(unexposed)}.", Kind.LEFT_OUT))
    busiest = data.experience(data.years[data.deaths[rows].sum(axis=0).argmax()])
    sample = allow_for_dispersion(
        replace(observe(busiest, (exposed[0], exposed[-1])), notes=()), dispersion
    )
    notes += [*sample.notes, *amounts_doubt(sample)]

    years = np.arange(data.years[0], data.years[-1] + 1)
    counts = np.zeros((2, rows.sum(), len(years)))
    counts[:, :, np.isin(years, data.years)] = data.deaths[rows], data.exposure[rows]
    deaths, exposure = counts / (sample.dispersion or 1)
    widths = data.widths[rows]
    groups = labels(data.ages[rows], widths)
    return Surface(groups, years, deaths, exposure, widths[-1], data.name, notes)
