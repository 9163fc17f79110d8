"""Death rates at any age and year, on the central projection or on simulated paths."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.special import expit, logit

from ..core._arrays import Array, check_level
from ..tables._columns import Draft
from ..tables._experience import Experience
from ..tables._life_table import LifeTable
from ..tables._old_age import LAST_AGE
from ..tables._surface import Surface
from ._likelihood import Estimate, centred_ages
from ._models import AXES
from ._walk import Walk, square_root

#: A forecast may run this far, and its indexes far enough for the last year's newborn to die.
MOST_YEARS = 125
_AHEAD = MOST_YEARS + LAST_AGE
#: Rates that end at this age or later are continued, from the level of their last few ages.
_OLD, _TOP_AGES = 80, 5
#: The death rate at 120. It is about where Danish and Polish rates lead (docs/benchmarks.md), and
#: gives about 0.7 at 110.
_LAST_RATE = 0.9
#: No projected ln m is taken beyond these. A wild parameter could otherwise overflow.
_LOG_RATES = -30, 3

#: By name, a parameter's value on each path (the rows) at each age, year or cohort.
Paths = dict[str, Array]


class Projection:
    """A fitted model, and a random walk for its parameters by year and for those by cohort."""

    def __init__(self, fit: Estimate, seen: Surface, simulations: int, seed: int) -> None:
        self.fit, self.seen, self._simulations, self._seed = fit, seen, simulations, seed
        self.walks = {
            name: Walk(axis.labels, np.column_stack([fit.values[p] for p in self._names(name)]))
            for name, axis in fit.axes.items()
            if name != "age"
        }
        #: The age at which the model's rates stop, and whether a law continues them.
        self.end = int(seen.ages[-1] + seen.widths[-1])
        self.continued = _OLD <= self.end <= LAST_AGE
        self.ages = np.arange(seen.ages[0], LAST_AGE + 1 if self.continued else self.end)
        self.years = np.arange(seen.years[0], seen.years[-1] + _AHEAD + 1)

    def _names(self, axis: str) -> list[str]:
        return self.fit.model.parameters(axis)

    def _ahead(self, axis: str) -> int:
        """How far an index must run. The youngest cohorts may have had no exposure yet."""
        last = self.years[-1] - (self.ages[0] if axis == "cohort" else 0)
        return int(last - self.walks[axis].times[-1])

    @cached_property
    def central(self) -> Paths:
        """The one path on which every index follows its drift."""
        values = dict(self.fit.values)
        for axis, walk in self.walks.items():
            values.update(zip(self._names(axis), walk.central(self._ahead(axis)).T, strict=True))
        return {name: row[None] for name, row in values.items()}

    @cached_property
    def simulated(self) -> Paths:
        """Paths of the indexes, with the errors of the parameters by age and by cohort."""
        random, count = np.random.default_rng(self._seed), self._simulations
        paths = {name: row.repeat(count, axis=0) for name, row in self.central.items()}
        for axis in self.fit.axes:
            # The chance in a year's index is already part of the walk's steps.
            if axis != "year":
                for name, errors in zip(self._names(axis), self._errors(axis, random), strict=True):
                    paths[name][:, : errors.shape[1]] += errors
            if axis in self.walks:
                future = self.walks[axis].departures(self._ahead(axis), count, random)
                for i, name in enumerate(self._names(axis)):
                    paths[name][:, -future.shape[1] :] += future[:, :, i]
        return paths

    def _errors(self, axis: str, random: np.random.Generator) -> Array:
        """Normal errors in an axis's fitted parameters, of shape (names, paths, labels)."""
        roots = square_root(self.fit.covariances[axis])
        noise = random.standard_normal((self._simulations, *roots.shape[:2]))
        by_block = np.einsum("pbi,bij->jpb", noise, roots)
        return np.asarray(by_block[:, :, self.fit.axes[axis].blocks])

    def of_intervals(self, paths: Paths, x: Array, year: Array) -> Array:
        """The model's rate for the interval that holds each age. The first axis is the path."""
        x, year = np.broadcast_arrays(x, year)
        rows = self.seen.ages.searchsorted(x, side="right") - 1
        places = {"age": rows, "year": year - self.years[0]}
        if "cohort" in self.walks:
            places["cohort"] = np.maximum(year - x - self.walks["cohort"].times[0], 0)
        values = {name: paths[name][:, places[AXES[name]].astype(int)] for name in paths}
        log_rates = self.fit.model.log_rate(values | {"z": centred_ages(self.seen)[rows]})
        return np.asarray(np.exp(log_rates.clip(*_LOG_RATES)))

    def rates(self, paths: Paths, x: Array, year: Array) -> Array:
        """The rate in single years of age, for a row of cells. The first axis is the path."""
        x, year = np.broadcast_arrays(x, year)
        inside = np.minimum(x, self.end - 1)
        m = self.of_intervals(paths, inside, year) * self._shares[self.ages.searchsorted(inside)]
        if (beyond := x >= self.end).any():
            m[:, beyond] = self._oldest(paths, x[beyond], year[beyond])
        return m

    def table(
        self, x: Array, m: Array, name: str, radix: float = 100_000, notes: Sequence[str] = ()
    ) -> LifeTable:
        """The life table of some `rates`. Unless a law has continued them, it stops at `end`."""
        draft = Draft(x, np.ones(len(x)), {"mx": m}, "constant", radix, notes=self.ending())
        if self.continued:
            draft.widths[-1], draft.law_from = math.inf, self.end
        table = LifeTable(name=name, **draft.finish())
        return replace(table, notes=(*notes, *table.notes))

    def ending(self) -> list[str]:
        """A note on how the rates are continued, if they are."""
        statement = (
            f"From age {self.end}, each year's rates follow Kannisto's law, to a death rate of "
            f"{_LAST_RATE} at {LAST_AGE}. So improvement fades away by that age."
        )
        return [statement] if self.continued else []

    def _oldest(self, paths: Paths, x: Array, year: Array) -> Array:
        """Kannisto's law: logit m runs straight from the last ages fitted to a fixed rate at 120.

        A slope fitted on those ages would be noisy, and far ahead could let people live for ever.
        """
        years, which = np.unique(year, return_inverse=True)
        top = self.ages[self.ages < self.end][-_TOP_AGES:]
        deaths = self._single_years.deaths[-_TOP_AGES:] + 0.5
        fitted = self.of_intervals(paths, top, years[:, None]) * self._shares[-_TOP_AGES:]
        level = np.average(logit(fitted.clip(max=_LAST_RATE)), axis=-1, weights=deaths)[:, which]
        start = np.average(top, weights=deaths)
        part = (x - start) / (LAST_AGE - start)
        return np.asarray(expit((1 - part) * level + part * logit(_LAST_RATE)))

    @cached_property
    def _single_years(self) -> Experience:
        """The counts of all the years together, with any age groups split."""
        return self.seen.experience().ungroup()

    @cached_property
    def _shares(self) -> Array:
        """Each year of age's rate over its interval's. It is 1 where there are no deaths."""
        single, pooled = self._single_years, self.seen.experience()
        whole = pooled.mx[pooled.ages.searchsorted(single.ages, side="right") - 1]
        return np.asarray(np.divide(single.mx, whole, np.ones(len(whole)), where=single.deaths > 0))


def limits(paths: Array, level: float) -> Array:
    """The two quantiles between which lies this share of the paths, which are the first axis."""
    tail = (1 - check_level(level, 0.95)) / 2
    # The i-th of n values stands at i / (n + 1), which is the chance that a new one falls below it.
    return np.quantile(paths, [tail, 1 - tail], axis=0, method="weibull")
