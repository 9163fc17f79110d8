"""Fitting a curve B a to a target, with a penalty on differences of a, and choosing the penalty."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import scipy  # It loads `optimize`, which is slow to import, on first use.
from scipy.linalg import lapack

from ..core._arrays import Array
from ..errors import MortlibError
from ._banded import Rows, factor_by_qr, variances
from ._curve_losses import PoissonTarget, Target

#: Cholesky's method errs by about this times the ratio of the penalty to a typical weight.
_ROUNDING = 1e-16
#: At this ratio the curve is a polynomial to every digit, so more would change nothing.
_RIGID = 1e22
#: Newton's method needs under ten steps, unless the curve is sinking towards a rate of 0.
_MOST_STEPS = 60
#: A step that changes some ln m by more than this is shortened.
_LONG_STEP = 0.5
#: Ages whose expected deaths have a logarithm below this do not limit the length of a step.
_NEGLIGIBLE = -25
#: A scan of the REML score stops this far above its best: a likelihood ratio of e^20.
_HOPELESS = 40.0
#: Death rates by single years usually ask for about this smoothing, to the power of the order, in
#: units of that at which the penalty on a zigzag is as strong as the data.
USUAL = 15


@dataclass(frozen=True, eq=False)
class Solution:
    """A curve B a. `weights` is the diagonal of W, and `factor` the Cholesky factor of B'WB + P."""

    basis: Rows
    smoothing: float
    coefficients: Array
    curve: Array
    weights: Array
    factor: Array
    misfit: float
    penalty: float
    converged: bool

    @cached_property
    def variances(self) -> Array:
        """The variance of each value of the curve, if the weights are true precisions."""
        return variances(self.basis, self.factor)

    @property
    def edf(self) -> float:
        """Effective degrees of freedom: the trace of the hat matrix."""
        return float(self.weights @ self.variances)


@np.errstate(over="ignore", invalid="ignore")
def minimise(
    basis: Rows,
    target: Target,
    factorise: Callable[[Array], Array],
    penalty: Callable[[Array], tuple[float, Array]],
    a: Array | None,
    tolerance: float,
    smoothing: float = 0,
) -> Solution:
    """Newton's method on misfit + a'Pa, until no value of the curve moves by `tolerance`.

    `factorise` gives the Cholesky factor of B'WB + P for some weights, and `penalty` gives a'Pa
    and P a. If `a` is None, the start is a least-squares fit to the target's first guess.
    """
    converged = False
    if a is None:
        pull = basis.transposed_times(target.weights * target.y)
        a = lapack.dpbtrs(factorise(target.weights), pull, lower=1)[0]
    for _ in range(_MOST_STEPS):
        weights, pull = target.linearise(curve := basis.times(a))
        factor = factorise(weights)
        step = lapack.dpbtrs(factor, basis.transposed_times(pull) - penalty(a)[1], lower=1)[0]
        if not isinstance(target, PoissonTarget):
            a, converged = a + step, True
            break
        change = basis.times(step)
        largest = float(np.abs(change).max())
        if not math.isfinite(largest):
            break
        if largest > _LONG_STEP:
            # A long step up an exponential overshoots. This much is sure to lower the loss.
            matters = curve + change + target.log_exposure > _NEGLIGIBLE
            rise = float(change[matters].max(initial=1e-9))
            step *= math.log1p(rise) / rise
        a = a + step
        if converged := largest < tolerance:
            break
    curve = basis.times(a)
    misfit = max(target.misfit(curve), 0)
    if not math.isfinite(misfit):
        raise MortlibError("The data do not determine this curve. Choose a less flexible one.")
    return Solution(basis, smoothing, a, curve, weights, factor, misfit, penalty(a)[0], converged)


class Regression:
    """Minimises misfit + smoothing * sum((differences of a)^2). Order 0 means no penalty."""

    def __init__(self, basis: Rows, target: Target, order: int = 0) -> None:
        self.basis, self.target, self.order = basis, target, order
        self.count = int(np.count_nonzero(target.weights))
        self._stencil = np.array([(-1.0) ** k * math.comb(order, k) for k in range(order + 1)])
        rows = np.arange(basis.size - order)
        self._differences = Rows(rows, np.tile(self._stencil, (len(rows), 1)), basis.size)
        self._band = np.zeros((max(basis.width, order + 1), basis.size))
        self._differences.add_gram(self._band, np.ones(len(rows)))
        #: The smoothing at which the penalty on a zigzag is about as strong as the data.
        self._unit = float(target.weights.sum()) / basis.size / 4**order

    def _factor(self, weights: Array, smoothing: float, tolerance: float) -> Array:
        """The factor of B'WB + P: by Cholesky's method if that is exact enough, or else by QR."""
        if smoothing * _ROUNDING < min(tolerance, 1e-3) * self._unit:
            band = smoothing * self._band
            self.basis.add_gram(band, weights)
            factor, failed = lapack.dpbtrf(band, lower=1)
            if not failed:
                return factor  # type: ignore[no-any-return]
        heavy = np.full(len(self._differences.first), smoothing)
        return factor_by_qr([(self._differences, heavy), (self.basis, weights)])

    def solve(
        self, smoothing: float = 0, start: Solution | None = None, tolerance: float = 1e-7
    ) -> Solution:
        """The best curve at this smoothing, found to within `tolerance`."""
        smoothing, stencil = min(smoothing, _RIGID * self._unit), self._stencil

        def penalty(a: Array) -> tuple[float, Array]:
            rough = np.correlate(a, stencil)
            push = np.correlate(smoothing * rough, stencil[::-1], "full")
            return smoothing * float(rough @ rough), push

        factorise = partial(self._factor, smoothing=smoothing, tolerance=tolerance)
        first = None if start is None else start.coefficients
        return minimise(self.basis, self.target, factorise, penalty, first, tolerance, smoothing)

    def _reml(self, fit: Solution) -> float:
        """-2 ln of the marginal likelihood (Laplace's approximation), less a constant."""
        loss = fit.misfit + fit.penalty
        if not self.target.calibrated:
            # The variance of the noise is unknown, and is replaced by its estimate.
            loss = (self.count - self.order) * math.log(loss + 1e-300)
        volume = 2 * float(np.log(np.abs(fit.factor[0])).sum())
        return loss + volume - (self.basis.size - self.order) * math.log(fit.smoothing)

    def _score(self, criterion: str) -> Callable[[Solution], float]:
        """The function that a criterion minimises."""
        if criterion == "reml":
            return self._reml
        if criterion == "gcv":
            return lambda fit: self.count * fit.misfit / max(self.count - fit.edf, 1e-9) ** 2
        noise = 1.0
        if not self.target.calibrated:
            pilot = self.choose("reml")[0]
            noise = (pilot.misfit + pilot.penalty) / (self.count - self.order) + 1e-300
        price = 2 if criterion == "aic" else math.log(self.count)
        return lambda fit: fit.misfit / noise + price * fit.edf

    def choose(self, criterion: str) -> tuple[Solution, str | None]:
        """The best fit by a criterion, and 'rough' or 'smooth' if it is at that end of the scan."""
        score = self._score(criterion)
        if criterion == "reml":
            grid, scores, fits = self._scan(score, math.log(10), _HOPELESS)
        else:
            # These criteria often have several dips, so the whole range is scanned in doublings.
            grid, scores, fits = self._scan(score, 0.7, math.inf)
        # GCV falls to 0 as the curve chases empty cells, so any other minimum comes first.
        dips = np.flatnonzero(np.diff(scores) < 0) + 1
        best = int(dips[scores[dips].argmin()]) if len(dips) else 0
        latest = fits[best]
        if best in (0, len(grid) - 1):
            return self.solve(latest.smoothing, latest), "smooth" if best else "rough"

        def objective(log_smoothing: float) -> float:
            nonlocal latest
            latest = self.solve(math.exp(log_smoothing), latest, 1e-6)
            return score(latest)

        found = scipy.optimize.minimize_scalar(
            objective, bounds=(grid[best - 1], grid[best + 1]), options={"xatol": 1e-3}
        )
        return self.solve(math.exp(found.x), latest), None

    def _scan(
        self, score: Callable[[Solution], float], stride: float, hopeless: float
    ) -> tuple[Array, Array, list[Solution]]:
        """Rough scores at even steps of ln(smoothing), outwards from a moderate value."""
        weights, order = self.target.weights, self.order
        # From a curve through every point to one that is all but a polynomial.
        low = math.log(max(weights[weights > 0].min() / 4**order, 1e-9 * self._unit) / 1000)
        high = math.log(self._unit * min(1e4 * (self.basis.size / math.pi) ** (2 * order), _RIGID))
        middle = min(math.log(self._unit * USUAL**order), high - stride)
        first = self.solve(math.exp(middle), tolerance=0.05)
        seen = {middle: (score(first), first)}
        least = seen[middle][0]
        for step in stride, -stride:
            at, fit = middle + step, first
            while low <= at <= high:
                fit = self.solve(math.exp(at), fit, 0.05 if hopeless < math.inf else 1e-5)
                seen[at] = (value := score(fit), fit)
                if value > (least := min(least, value)) + hopeless:
                    break
                at += step
        grid = sorted(seen)
        return np.array(grid), np.array([seen[at][0] for at in grid]), [seen[at][1] for at in grid]
