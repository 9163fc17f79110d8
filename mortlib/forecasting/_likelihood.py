"""Fitting any of the models by Poisson likelihood, with Fisher's method of scoring."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..core._arrays import Array
from ..estimation._curve_losses import poisson_target
from ..tables._old_age import FEW_DEATHS
from ..tables._surface import Surface
from ._equations import Equations
from ._models import AXES, Model

#: A clear trend takes about six steps. Lee-Carter takes hundreds if the trend is lost in noise.
_MOST_STEPS = 500
#: The fit ends when a step lowers the deviance by less than this.
_TOLERANCE = 1e-6
#: Near a maximum, so small a gain moves no ln m by as much as this.
_SINKING = 0.01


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
        # In the equations all the parameters are numbered in one row, name after name.
        self._numbers, self.size = {}, 0
        for name, axis in self._axis_of.items():
            self._numbers[name], self.size = self.size + np.arange(axis.size), self.size + axis.size
        self.constraints = [self._sum_of(name, 0) for name in model.centred]
        self.constraints += [self._sum_of(name, 1) for name in model.trendless]
        self._equations = Equations(
            np.array([self._numbers[name][axis.of_cell] for name, axis in self._axis_of.items()]),
            rows if len(seen.ages) > len(seen.years) else columns,
            np.reshape(self.constraints, (-1, self.size)),
        )

    def _sum_of(self, name: str, power: int) -> Array:
        """The coefficients of the constraint sum(label^power * parameter) = 0."""
        labels, blocks, _ = self._axis_of[name]
        weights = (labels - labels.mean()) ** power
        return np.bincount(self._numbers[name][blocks], weights, self.size).astype(float)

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
        """Scoring's step: information * step = score, for the expected deaths and the residuals."""
        return self._equations.solve(self._slopes(p, list(p)), weights, pull)

    def _moved(self, p: dict[str, Array], step: Array) -> dict[str, Array]:
        return {name: p[name] + step[numbers] for name, numbers in self._numbers.items()}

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
