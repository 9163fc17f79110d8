"""The linear equations of a scoring step, solved at a cost linear in the surface's longer side."""

import numpy as np
import scipy  # It loads `sparse`, which is slow to import, on first use.
from numpy.typing import NDArray

from ..core._arrays import Array

#: Each equation's diagonal is raised by this share, so that it can be solved although b and k can
#: trade a factor. That shortens steps a little, and does not move the optimum.
_DAMPING = 1e-9


class Equations:
    """J'WJ step = J' pull, where J has a row for each cell and only a few entries in each row.

    `columns[i, cell]` is the number of the i-th parameter on which a cell depends, and `along` is
    each cell's place on the longer side. The step must also satisfy `constraints @ step = 0`.
    """

    def __init__(
        self, columns: NDArray[np.intp], along: NDArray[np.intp], constraints: Array
    ) -> None:
        # Parameters are eliminated as a sweep along the longer side passes their last cell. Only a
        # few short sides' worth are then in play at once, which keeps the equations sparse.
        size = int(columns.max()) + 1
        last_cell = np.zeros(size, dtype=np.intp)
        for row in columns:
            np.maximum.at(last_cell, row, along)
        order = last_cell.argsort(kind="stable")
        self._places, self._constraints = order.argsort(), constraints[:, order]
        self._columns = self._places[columns]
        # J'WJ has an entry for each pair of parameters that share a cell. The pairs never change.
        pairs = self._columns[:, None] * size + self._columns
        found, self._entries = np.unique(pairs.ravel(), return_inverse=True)
        column, row = np.divmod(found, size)
        self._matrix = scipy.sparse.csc_array((np.ones(len(found)), (row, column)))
        self._diagonal = np.flatnonzero(row == column)

    def solve(self, slopes: Array, weights: Array, pull: Array) -> Array:
        """The step, where `slopes` are the entries of J, laid out as `columns` is."""
        entries = np.bincount(self._entries, (slopes[:, None] * (weights * slopes)).ravel())
        entries[self._diagonal] += _DAMPING * (entries[self._diagonal] + _DAMPING)
        self._matrix.data = entries
        factor = scipy.sparse.linalg.splu(self._matrix, "NATURAL", diag_pivot_thresh=0)
        step = factor.solve(np.bincount(self._columns.ravel(), (slopes * pull).ravel()))
        if len(C := self._constraints):
            # Lagrange's multipliers take out the part that would break the constraints.
            pushes = factor.solve(C.T)
            step -= pushes @ np.linalg.solve(C @ pushes, C @ step)
        return np.asarray(step[self._places])
