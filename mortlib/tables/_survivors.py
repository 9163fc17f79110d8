"""The survivors of a life table as a continuous function of age."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.special import exprel

from ..core._arrays import Array, Values, unwrap
from ._fractional import tilt_for, tilted, time_to_death, within


@dataclass(frozen=True, eq=False)
class Survivors:
    """Survivors at the edges of the finite intervals, then a constant force for ever.

    `total` is the years lived beyond each edge, and gives whole-life expectancies. `running` is
    the same quantity as a sum of Lx, and gives temporary ones. They differ when a table publishes
    ex but not Tx, since differences of a rounded ex times lx would be mostly rounding error.

    The edges go on past the table's rows if its last ages follow a law. Methods take an
    assumption about deaths inside an interval, or None for the table's own. In an interval of more
    than a year, that is the shape which gives the years that the table says are lived in it.
    """

    edges: Array
    alive: Array
    total: Array
    running: Array
    tail_force: float
    assumption: str

    def intervals(self, start: float, end: float) -> tuple[Array, Array, Array, Array]:
        """The start, width, q and ax of each interval between two edges."""
        rows = (self.edges[:-1] >= start) & (self.edges[:-1] < end)
        widths, lives = np.diff(self.edges), self.alive[:-1]
        deaths = -np.diff(self.alive)
        q = deaths / lives
        by_the_dying = -np.diff(self.running) - widths * self.alive[1:]
        usual = widths * time_to_death(self.assumption, q)
        ax = np.clip(np.divide(by_the_dying, deaths, out=usual, where=q > 1e-6), 0, widths)
        return self.edges[:-1][rows], widths[rows], q[rows], ax[rows]

    def forces_from(self, age: float) -> Array | None:
        """The yearly forces after the table's rows, the last for ever; None if all are dead."""
        if not self.alive[-1]:
            return None
        return np.append(-np.diff(np.log(self.alive[self.edges >= age])), self.tail_force)

    @cached_property
    def tilts(self) -> Array:
        """The tilt of deaths in each wide interval whose ax is not the assumption's; else NaN."""
        tilts = np.full(len(self.edges), np.nan)
        if (np.diff(self.edges) > 1).any():
            _, widths, q, ax = self.intervals(0, np.inf)
            differs = np.abs(ax / widths - time_to_death(self.assumption, q)) > 1e-5
            rows = np.flatnonzero((widths > 1) & differs)
            tilts[rows] = tilt_for(ax[rows] / widths[rows])
        return tilts

    def _within(
        self, quantity: str, assumption: str | None, i: NDArray[np.intp], q: Array, s: Array | float
    ) -> Array:
        """A quantity of `within` in the rows i."""
        plain, tilt = within(quantity, assumption or self.assumption, q, s), self.tilts[i]
        if assumption or np.isnan(tilt).all():
            return plain
        return np.where(np.isnan(tilt), plain, tilted(quantity, tilt, q, s))

    def _locate(self, x: Array) -> tuple[NDArray[np.intp], Array, Array, Array, Array]:
        """Row, width, q and elapsed fraction of the interval at x, and years into the tail."""
        i = np.searchsorted(self.edges, x, side="right") - 1
        in_tail = i == len(self.edges) - 1
        following = np.where(in_tail, i, i + 1)
        width = np.where(in_tail, 1.0, self.edges[following] - self.edges[i])
        drop = self.alive[i] - self.alive[following]
        q = np.divide(drop, self.alive[i], out=np.zeros(np.shape(drop)), where=drop > 0)
        elapsed = x - self.edges[i]
        return i, width, q, np.where(in_tail, 0, elapsed / width), np.where(in_tail, elapsed, 0)

    def count(self, x: Array, assumption: str | None = None) -> Array:
        """The number alive at age x."""
        i, _, q, s, beyond = self._locate(x)
        inside = self.alive[i] * self._within("survival", assumption, i, q, s)
        return np.asarray(inside * np.exp(-self.tail_force * beyond))

    def force(self, x: Array, assumption: str | None = None) -> Array:
        """The force of mortality at age x."""
        i, width, q, s, _ = self._locate(x)
        inside = self._within("force", assumption, i, q, s) / width
        return np.where(x >= self.edges[-1], self.tail_force, inside)

    def years_beyond(self, x: Array, assumption: str | None, sums: Array) -> Array:
        """The years lived above age x, starting from `total` or `running`."""
        i, width, q, s, beyond = self._locate(x)
        # The table says how many years its deaths lose in the whole interval. The assumption says
        # what share of that loss has built up by the fraction s.
        lost = width * self.alive[i] - np.append(-np.diff(self.running), 0)[i]
        whole = 1 - self._within("lived", assumption, i, q, 1.0)
        part = s - self._within("lived", assumption, i, q, s)
        share = np.divide(part, whole, out=np.array(s * s), where=whole > 1e-9)
        inside = sums[i] - (width * s * self.alive[i] - lost * share)
        return np.asarray(np.maximum(inside, 0) * np.exp(-self.tail_force * beyond))

    def birthdays(self, x: Array, n: Array, assumption: str | None = None) -> Array:
        """The sum of the numbers alive at x + 1, x + 2, ..., x + n."""
        steps = np.arange(1, max(np.ceil(self.edges[-1] - x.min(initial=np.inf)), 0) + 1)
        counts = self.count(x[..., None] + steps, assumption) * (steps <= n[..., None])
        # The remaining terms all lie in the tail, where they form a geometric series.
        more = np.maximum(np.floor(n) - len(steps), 0)
        series = -np.expm1(-self.tail_force * more) / np.expm1(self.tail_force)
        return np.asarray(counts.sum(axis=-1) + self.count(x + len(steps), assumption) * series)


def years_under(forces: Array) -> tuple[Array, Array]:
    """For one life, the survivors at the start of each year of these forces, and the years lived.

    The last force goes on for ever. Each row of a matrix is a life of its own.
    """
    alive = np.exp(forces - np.cumsum(forces, axis=-1))
    return alive, alive * np.append(exprel(-forces[..., :-1]), 1 / forces[..., -1:], axis=-1)


def expectancy_under(forces: Array) -> Values:
    """The expectation of life under these yearly forces, of which the last goes on for ever."""
    return unwrap(years_under(forces)[1].sum(axis=-1))
