"""Whittaker-Henderson in two dimensions: ln m on a grid, with a penalty along each axis.

The cells are numbered along the shorter side first. A cell is then tied only to cells that are a
few short sides away, so W + P is a narrow band, and the cost grows linearly with the longer side.
"""

import math

import numpy as np
import scipy  # It loads `optimize` and `sparse`, which are slow to import, on first use.
from scipy.linalg import lapack

from ..core._arrays import Array
from ..errors import MortlibError
from ._banded import Identity, Rows, variances
from ._curve_losses import poisson_target
from ._regression import USUAL, Solution, minimise

#: The range of the smoothing, in multiples of that at which the penalty on a zigzag is about as
#: strong as the data. Above it, Cholesky's method would begin to lose the data in rounding.
_ROUGHEST, _SMOOTHEST = 1e-4, 1e11
#: The slope of the REML score is taken over this step in ln(smoothing), and counts as 0 below this.
_STEP, _LEVEL = 1e-3, 3e-3
#: A fit ends when no ln m moves by the first figure, and is close when none moves by the second.
_TOLERANCE, _CLOSE = 1e-7, 0.01


class SurfaceRegression:
    """Minimises deviance + smoothing * sum((differences of ln m)^2), summed over both axes.

    Each pair, such as `orders` or a smoothing, is for axis 0 and axis 1 of `deaths`.
    """

    def __init__(self, deaths: Array, exposure: Array, orders: tuple[int, int]) -> None:
        rows, columns = deaths.shape
        numbers = np.arange(deaths.size)
        #: The number of each cell, so that `values[cells]` is a grid.
        self.cells = numbers.reshape(rows, -1) if rows > columns else numbers.reshape(-1, rows).T
        in_order = self.cells.argsort(axis=None)
        self.target = poisson_target(deaths.ravel()[in_order], exposure.ravel()[in_order])
        self._basis, self._orders = Identity(deaths.size), np.array(orders)
        self._units = self.target.weights.mean() / 4.0**self._orders
        self._strides = np.array([self.cells[1, 0], self.cells[0, 1]])
        self._differences, self._eigenvalues = [], []
        for lines, order in zip((self.cells, self.cells.T), orders, strict=True):
            # Start from the matrix that picks out the cells, and subtract each row from the next.
            matrix = scipy.sparse.eye_array(deaths.size, format="csr")[lines.ravel()]
            for _ in range(order):
                matrix = matrix[lines.shape[1] :] - matrix[: -lines.shape[1]]
            self._differences.append(matrix)
            self._eigenvalues.append(_eigenvalues(len(lines), order))
        #: For each axis, the diagonals of D'D that are not 0, by their distance from the main one.
        squares = (D.T @ D for D in self._differences)
        self._diagonals = [
            {k: square.diagonal(k) for k in stride * np.arange(order + 1)}
            for square, stride, order in zip(squares, self._strides, orders, strict=True)
        ]

    def limited(self, smoothing: Array) -> Array:
        """The smoothing, cut down to the most that rounding allows."""
        return np.asarray(np.minimum(smoothing, _SMOOTHEST * self._units))

    def solve(self, smoothing: Array, start: Solution | None = None) -> Solution:
        """The best surface at this pair of smoothing parameters, which must be `limited`."""

        def factorise(weights: Array) -> Array:
            band = np.zeros(((self._strides * self._orders).max() + 1, len(weights)), order="F")
            band[0] = weights
            for weight, diagonals in zip(smoothing, self._diagonals, strict=True):
                for k, values in diagonals.items():
                    band[k, : len(values)] += weight * values
            factor, failed = lapack.dpbtrf(band, lower=1, overwrite_ab=1)
            if failed:
                raise MortlibError("The deaths do not determine a surface. Choose other ages.")
            return np.asarray(factor)

        def penalty(a: Array) -> tuple[float, Array]:
            value, push = 0.0, np.zeros(len(a))
            for weight, D in zip(smoothing, self._differences, strict=True):
                rough = D @ a
                value, push = value + weight * rough @ rough, push + weight * rough @ D
            return value, push

        if start is None:
            return minimise(self._basis, self.target, factorise, penalty, None, _TOLERANCE)
        # Factorising takes most of the time. Close to the start, its factor serves for a few steps.
        a = start.coefficients
        for _ in range(3):
            slope = self.target.linearise(a)[1] - penalty(a)[1]
            step = lapack.dpbtrs(start.factor, slope, lower=1)[0]
            if not _TOLERANCE < np.abs(step).max() < _CLOSE:
                break
            a = a + step
        return minimise(self._basis, self.target, factorise, penalty, a, _TOLERANCE)

    def _reml(self, smoothing: Array, fit: Solution) -> float:
        """-2 ln of the marginal likelihood (Laplace's approximation), less a constant."""
        # P's eigenvalues are all the sums of one from each axis.
        sums = np.add.outer(*map(np.multiply, smoothing, self._eigenvalues))
        volume = 2 * np.log(fit.factor[0]).sum() - np.log(sums[sums > 0]).sum()
        return float(fit.misfit + fit.penalty + volume)

    def choose(self) -> Array:
        """The pair of smoothing parameters with the least REML score."""
        # The search's first step is as long as the slope, so the score is scaled to keep it short.
        latest, scale = None, math.sqrt(self.cells.size)

        def score(logs: Array) -> float:
            nonlocal latest
            smoothing = self._units * np.exp(logs)
            latest = self.solve(smoothing, latest)
            return self._reml(smoothing, latest) / scale

        found = scipy.optimize.minimize(
            score,
            self._orders * math.log(USUAL),
            method="L-BFGS-B",
            bounds=[(math.log(_ROUGHEST), math.log(_SMOOTHEST))] * 2,
            options={"eps": _STEP, "gtol": _LEVEL / scale, "ftol": 1e-10},
        )
        return np.asarray(self._units * np.exp(found.x))

    def step_variances(self, fit: Solution) -> Array:
        """The variance of the change in ln m from each column to the next."""
        first = np.sort(self.cells[:, :-1], axis=None)
        values = np.zeros((len(first), self._strides[1] + 1))
        values[:, 0], values[:, -1] = -1, 1
        found = variances(Rows(first, values, self.cells.size), fit.factor)
        return found[first.searchsorted(self.cells[:, :-1])]


def _eigenvalues(size: int, order: int) -> Array:
    """Those of D'D on one line: a 0 for each polynomial that D removes, and those of DD'."""
    diagonals = [(-1.0) ** k * math.comb(2 * order, order + k) for k in range(order + 1)]
    band = np.outer(diagonals[: size - order], np.ones(size - order))
    return np.append(np.zeros(order), scipy.linalg.eigvals_banded(band, lower=True))
