"""Fitting any of the models by Poisson likelihood, with Fisher's method of scoring.

A cell depends on three parameters at most, so the equations of each step are sparse, and their
cost grows linearly with the longer side of the surface.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy  # It loads `sparse`, which is slow to import, on first use.
from numpy.typing import NDArray

from ..core._arrays import Array
from ..estimation._curve_losses import poisson_target
from ..tables._old_age import FEW_DEATHS
from ..tables._surface import Surface
from ._models import AXES, Model

#: A clear trend takes about six steps. Lee-Carter takes hundreds if the trend is lost in noise.
_MOST_STEPS = 500
#: The fit ends when a step lowers the deviance by less than this.
_TOLERANCE = 1e-6
#: Near a maximum, so small a gain moves no ln m by as much as this.
_SINKING = 0.01
#: Each equation's diagonal is raised by this share, so that it can be solved although b and k can
#: trade a factor. That shortens steps a little, and does not move the optimum.
_DAMPING = 1e-9


class Axis(NamedTuple):
    """The ages, the years or the cohorts of a fit."""

    labels: Array
    #: For each label, the number of the parameter that it uses. Thin neighbours share one.
    blocks: NDArray[np.intp]
    #: The same for each cell with exposure.
    of_cell: NDArray[np.intp]

    @property
    def size(self) -> int:
        return int(self.blocks[-1]) + 1

    @property
    def shared(self) -> Array:
        """The labels that have no parameter of their own."""
        return self.labels[np.bincount(self.blocks)[self.blocks] > 1]


@dataclass(frozen=True, eq=False)
class Estimate:
    """A fitted model. `values` has each parameter at each label of its axis."""

    model: Model
    axes: dict[str, Axis]
    values: dict[str, Array]
    #: For each axis and block, the covariance of its parameters if the others were known.
    covariances: dict[str, Array]
    expected: Array
    deviance: float
    n_parameters: int


def centred_ages(seen: Surface) -> Array:
    """The symbol z: the middle of each interval less the mean of them all."""
    middles = seen.ages + seen.widths / 2
    return np.asarray(middles - middles.mean())


def estimate(model: Model, seen: Surface) -> Estimate | None:
    """The maximum of the likelihood, if it has one. Every year of `seen` must have deaths."""
    problem = _Problem(model, seen)
    if (p := problem.maximise()) is None:
        return None
    if "b" in p:  # Only the product of b and k is fitted. By convention the b add up to 1.
        total = p["b"][problem.axes["age"].blocks].sum()
        p["b"], p["k"] = p["b"] / total, p["k"] * total
    expected = np.zeros(seen.deaths.shape)
    expected[seen.exposure > 0] = problem.target.linearise(problem.log_rates(p))[0]
    return Estimate(
        model=model,
        axes=problem.axes,
        values={name: p[name][problem.axes[AXES[name]].blocks] for name in p},
        covariances={axis: problem.covariance(p, axis) for axis in problem.axes},
        expected=expected,
        deviance=max(problem.deviance(p), 0),
        n_parameters=problem.size - len(problem.constraints) - ("b" in p),
    )


def _axis(labels: Array, of_cell: Array, deaths: Array, fewest: float) -> Axis:
    """Join neighbouring labels in blocks, until each block has the `fewest` deaths or more."""
    places = labels.searchsorted(of_cell)
    blocks, block, gathered = np.zeros(len(labels), dtype=np.intp), 0, 0.0
    for i, died in enumerate(np.bincount(places, deaths, len(labels))):
        blocks[i], gathered = block, gathered + died
        if gathered >= fewest:
            block, gathered = block + 1, 0
    blocks = np.minimum(blocks, max(block - 1, 0))  # What is left over joins the last full block.
    return Axis(labels, blocks, blocks[places])


class _Problem:
    """The cells with exposure, and the parameters `p`: by name, one number for each block."""

    def __init__(self, model: Model, seen: Surface) -> None:
        rows, columns = np.nonzero(seen.exposure)
        deaths, ages, years = seen.deaths[rows, columns], seen.ages[rows], seen.years[columns]
        self.model, self.target = model, poisson_target(deaths, seen.exposure[rows, columns])
        self._z, born = centred_ages(seen)[rows], years - ages
        axes = {
            "age": _axis(seen.ages, ages, deaths, FEW_DEATHS),
            "year": _axis(seen.years, years, deaths, 0),
            "cohort": _axis(np.arange(born.min(), born.max() + 1), born, deaths, FEW_DEATHS),
        }
        self.axes = {name: axis for name, axis in axes.items() if model.parameters(name)}
        self._axis_of = {name: axes[AXES[name]] for name in model.parameters()}
        self.size = sum(axis.size for axis in self._axis_of.values())
        self._places = self._order(rows if len(seen.ages) > len(seen.years) else columns)
        self.constraints = [self._sum_of(name, 0) for name in model.centred]
        self.constraints += [self._sum_of(name, 1) for name in model.trendless]
        # J'WJ has an entry for each pair of parameters that share a cell. These never change.
        self._columns = np.array([self._places[n][a.of_cell] for n, a in self._axis_of.items()])
        pairs = self._columns[:, None] * self.size + self._columns
        found, self._entries = np.unique(pairs.ravel(), return_inverse=True)
        column, row = np.divmod(found, self.size)
        self._matrix = scipy.sparse.csc_array((np.ones(len(found)), (row, column)))
        self._diagonal = np.flatnonzero(row == column)

    def _order(self, along: NDArray[np.intp]) -> dict[str, NDArray[np.intp]]:
        """Each parameter's place in the equations, given each cell's place on the longer side.

        Parameters are eliminated as a sweep along that side passes their last cell. Only a few
        short sides' worth are then in play at once, which keeps the equations sparse.
        """
        ends = [np.zeros(axis.size, dtype=np.intp) for axis in self._axis_of.values()]
        for end, axis in zip(ends, self._axis_of.values(), strict=True):
            np.maximum.at(end, axis.of_cell, along)
        ranks = np.concatenate(ends).argsort(kind="stable").argsort()
        by_name = np.split(ranks, np.cumsum([len(end) for end in ends[:-1]]))
        return dict(zip(self._axis_of, by_name, strict=True))

    def _sum_of(self, name: str, power: int) -> Array:
        """The coefficients of the constraint sum(label^power * parameter) = 0."""
        labels, blocks, _ = self._axis_of[name]
        weights = (labels - labels.mean()) ** power
        return np.bincount(self._places[name][blocks], weights, self.size).astype(float)

    def _in_cells(self, p: dict[str, Array]) -> dict[str, Array]:
        return {name: p[name][self._axis_of[name].of_cell] for name in p} | {"z": self._z}

    def log_rates(self, p: dict[str, Array]) -> Array:
        return np.asarray(self.model.log_rate(self._in_cells(p)))

    def deviance(self, p: dict[str, Array]) -> float:
        return self.target.misfit(self.log_rates(p))

    def _slopes(self, p: dict[str, Array], names: list[str]) -> Array:
        """The derivatives of ln m, with a row for each name and a column for each cell."""
        values, ones = self._in_cells(p), np.ones(len(self._z))
        return np.array([ones * self.model.slope(name, values) for name in names])

    def _step(self, p: dict[str, Array], weights: Array, pull: Array) -> Array:
        """Solve J'WJ step = J' pull within the constraints, where J holds the slopes."""
        slopes = self._slopes(p, list(p))
        self._matrix.data = np.bincount(
            self._entries, (slopes[:, None] * (weights * slopes)).ravel()
        )
        self._matrix.data[self._diagonal] += _DAMPING * (
            self._matrix.data[self._diagonal] + _DAMPING
        )
        factor = scipy.sparse.linalg.splu(self._matrix, "NATURAL", diag_pivot_thresh=0)
        step = factor.solve(np.bincount(self._columns.ravel(), (slopes * pull).ravel()))
        if self.constraints:  # Lagrange's multipliers take out the part that would break them.
            C = np.array(self.constraints)
            pushes = factor.solve(C.T)
            step -= pushes @ np.linalg.solve(C @ pushes, C @ step)
        return np.asarray(step)

    def _moved(self, p: dict[str, Array], step: Array) -> dict[str, Array]:
        return {name: p[name] + step[places] for name, places in self._places.items()}

    @np.errstate(over="ignore", invalid="ignore")
    def maximise(self) -> dict[str, Array] | None:
        """Start with every age improving alike, fitted by least squares to the raw ln m."""
        target = self.target
        p = {name: np.full(axis.size, float(name == "b")) for name, axis in self._axis_of.items()}
        p = self._moved(p, self._step(p, target.weights, target.weights * target.y))
        deviance = self.deviance(p)
        for _ in range(_MOST_STEPS):
            log_rates = self.log_rates(p)
            step = self._step(p, *target.linearise(log_rates))
            for length in 0.5 ** np.arange(30):  # A step that makes things worse is halved.
                trial = self._moved(p, length * step)
                if (gain := deviance - self.deviance(trial)) > -_TOLERANCE:
                    break
            else:
                return None
            p, deviance = trial, deviance - gain
            if gain < _TOLERANCE:
                # Rates that still move, for no gain, are sinking to 0 in cells with no deaths.
                return p if np.abs(self.log_rates(p) - log_rates).max() < _SINKING else None
        return None

    def covariance(self, p: dict[str, Array], axis: str) -> Array:
        """The inverse of each block's information: the sum of expected deaths * slope * slope."""
        slopes = self._slopes(p, self.model.parameters(axis))
        expected = self.target.linearise(self.log_rates(p))[0]
        information = np.zeros((self.axes[axis].size, len(slopes), len(slopes)))
        terms = np.einsum("c,ic,jc->cij", expected, slopes, slopes)
        np.add.at(information, self.axes[axis].of_cell, terms)
        return np.asarray(np.linalg.pinv(information, hermitian=True), dtype=float)
