"""The random walk with drift that carries a model's indexes into the future."""

import numpy as np

from ..core._arrays import Array


class Walk:
    """Estimated from `values`, with a row for each of `times` and a column for each index.

    A step across n years has mean n * drift and covariance n * `covariance`, so times may be
    missing. The drift's estimate then needs only the first value and the last.
    """

    def __init__(self, times: Array, values: Array) -> None:
        self.times, self.values, self.span = times, values, times[-1] - times[0]
        self.drift = (values[-1] - values[0]) / self.span
        gaps = np.diff(times)[:, None]
        #: Each step less its drift, on the scale of one year.
        self.shocks = (np.diff(values, axis=0) - gaps * self.drift) / np.sqrt(gaps)
        self.freedom = len(gaps) - 1
        self.covariance = self.shocks.T @ self.shocks / self.freedom

    @property
    def sigma(self) -> Array:
        """The standard deviation of each index's yearly step."""
        return np.asarray(np.sqrt(np.diag(self.covariance)))

    @property
    def drift_stderr(self) -> Array:
        """The standard error of each index's drift."""
        return np.asarray(self.sigma / np.sqrt(self.span))

    def central(self, ahead: int) -> Array:
        """The values from the first time to `ahead` years after the last, with any gaps bridged."""
        every = np.arange(self.times[0], self.times[-1] + 1)
        past = np.column_stack([np.interp(every, self.times, index) for index in self.values.T])
        return np.vstack([past, past[-1] + np.arange(1, ahead + 1)[:, None] * self.drift])

    def departures(self, ahead: int, paths: int, random: np.random.Generator) -> Array:
        """Simulated distances from `central`, of shape (paths, ahead, indexes).

        Each path has its own drift and its own size of step, drawn from what the data leave
        possible. So the distance h years ahead is Student's t times sigma * sqrt(h + h^2 / span).
        """
        indexes = len(self.drift)
        size = np.sqrt(self.freedom / random.chisquare(self.freedom, (paths, 1, 1)))
        drift_error = random.standard_normal((paths, 1, indexes)) / np.sqrt(self.span)
        steps = random.standard_normal((paths, ahead, indexes)) + drift_error
        return np.asarray(size * steps.cumsum(axis=1) @ square_root(self.covariance))


def square_root(covariance: Array) -> Array:
    """The symmetric root of a matrix, or of each in a stack. Unlike Cholesky's, it allows 0."""
    variances, directions = np.linalg.eigh(covariance)
    return np.asarray(directions * np.sqrt(variances.clip(0))[..., None, :] @ directions.mT)
