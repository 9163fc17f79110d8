"""What a fitted curve is measured against: the scale that it lives on, and the loss."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ..core._arrays import Array
from ..errors import MortlibError
from ._losses import checked_weights, choose_loss, precisions, without_deaths
from ._observations import Observations

#: The losses that are quadratic in a curve, or all but, so that linear algebra minimises them.
_CURVE_LOSSES = ("poisson", "wls", "log_ratio", "m1")
#: The deaths that the first guess of ln m gives to an age with none, as R's glm does.
_FIRST_GUESS = 0.1


@dataclass(frozen=True, eq=False)
class Target:
    """Least squares: the loss is the sum of weights * (y - curve)^2, with y = q or ln q."""

    loss: str
    y: Array
    weights: Array
    #: Whether the weights are true precisions, which standard errors need.
    calibrated: bool
    notes: tuple[str, ...] = ()

    def linearise(self, curve: Array) -> tuple[Array, Array]:
        """Half the loss's second derivative by each value, and minus half its first."""
        return self.weights, self.weights * (self.y - curve)

    def misfit(self, curve: Array) -> float:
        """The value of the loss."""
        return float(self.weights @ (self.y - curve) ** 2)


@dataclass(frozen=True, eq=False, kw_only=True)
class PoissonTarget(Target):
    """The Poisson deviance of a curve of ln m. Here `y` and `weights` only give the first guess."""

    deaths: Array
    log_exposure: Array

    def linearise(self, curve: Array) -> tuple[Array, Array]:
        expected = np.exp(curve + self.log_exposure)
        return expected, self.deaths - expected

    def misfit(self, curve: Array) -> float:
        expected = np.exp(curve + self.log_exposure)
        # Wherever there are deaths, y is ln(deaths / exposure).
        return 2 * float((self.deaths * (self.y - curve - 1) + expected).sum())


def poisson_target(deaths: Array, exposure: Array, is_sample: bool = True) -> PoissonTarget:
    """The deviance of these counts. A cell with no exposure adds nothing to it."""
    exposed, guess = exposure > 0, np.where(deaths > 0, deaths, _FIRST_GUESS)
    with np.errstate(divide="ignore"):
        log_exposure = np.log(exposure)
    y = np.where(exposed, np.log(guess) - log_exposure, 0)
    return PoissonTarget(
        "poisson", y, guess * exposed, is_sample, deaths=deaths, log_exposure=log_exposure
    )


def to_q(loss: str, curve: Array) -> Array:
    """The one-year probabilities that a curve stands for."""
    with np.errstate(over="ignore"):
        if loss == "poisson":
            return -np.expm1(-np.exp(curve))
        return np.exp(curve) if loss == "log_ratio" else curve


def make_target(data: Observations, name: str | None, weights: ArrayLike | None) -> Target:
    """The observations on the scale of the named loss, with their weights."""
    measure = choose_loss(name, data)
    if (loss := measure.name) not in _CURVE_LOSSES:
        raise MortlibError(
            f"Unknown loss for this method {name!r}. Choose from: {', '.join(_CURVE_LOSSES)}."
        )
    weights = checked_weights(weights, data, measure, ("wls", "log_ratio"))
    if loss == "poisson":
        return poisson_target(data.deaths, data.exposure, data.is_sample)
    exposed, some = data.exposure > 0, data.deaths > 0
    q, given = np.where(exposed, data.yearly_q, 0), exposed.astype(float)
    if weights is not None:
        given *= weights
    elif loss == "wls":
        given[exposed] = precisions(replace(data, q=q, widths=np.ones_like(q)).where(exposed))
    if loss != "log_ratio":
        return Target(loss, q, given, data.is_sample and loss == "wls" and weights is None)
    notes = tuple(without_deaths(data, measure))
    return Target(loss, np.log(np.where(some, q, 1)), given * some, False, notes)
