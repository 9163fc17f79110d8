"""Fitting a law to the rates of a life table or an experience."""

from collections.abc import Mapping
from itertools import compress

import numpy as np
from numpy.typing import ArrayLike

from .. import laws
from .._arrays import Array, Mask, age_list, column
from .._observations import Observations, observe
from ..errors import MortlibError
from ..experience import Experience
from ..table import LifeTable
from ._losses import Loss, find_loss
from ._search import Bounds, RateProblem, search
from .result import Fit


def fit(
    data: LifeTable | Experience,
    law: str | type[laws.Law] | laws.Law,
    ages: tuple[float, float] | None = None,
    loss: str | None = None,
    *,
    bounds: Bounds | None = None,
    start: Mapping[str, float] | None = None,
    weights: ArrayLike | None = None,
) -> Fit:
    """Fit a mortality law. It needs no starting values.

    The law meets the data through its integral H over each age interval: q = 1 - exp(-H) and
    m = H / width. An open last group is left out.

    - law: a name from `laws.catalogue()`, a class, or a law to start from.
    - ages: the first and the last age, both included. By default, all.
    - loss: 'poisson' (the default for an Experience), 'binomial', 'wls', 'log_ratio' (the default
      for a LifeTable), or 'm1' to 'm4' (also called 'sse', 'sae', 'max' and 'mape').
    - bounds: (lower, upper) for any parameter, in place of the law's own. None means no limit,
      and equal bounds fix the parameter.
    - start: values to try as well as those that the law takes from the data.
    - weights: for 'wls', one for each age in the range. By default, lives / (q (1 - q)).

    >>> import mortlib as ml
    >>> f = ml.fit(ml.datasets.denmark(2012, "female"), "gompertz", ages=(40, 90))
    >>> round(f.deviance, 2), f.converged
    (152.93, True)
    """
    kind, seen = laws.get(law), observe(data, ages)
    measure = choose_loss(loss, seen)
    usable, notes = _usable(seen, measure)
    given_weights = _weights(weights, seen, measure)
    used = seen if usable.all() else seen.where(usable)
    evaluate = measure.prepare(used, None if given_weights is None else given_weights[usable])
    problem = RateProblem(kind, bounds, used, evaluate)
    estimated = problem.lower < problem.upper
    if len(used.ages) < estimated.sum():
        raise MortlibError(
            f"Too few ages: {kind.name} has {estimated.sum()} parameters, but ages {seen.span} "
            f"give {len(used.ages)} usable rate(s). Widen the range or choose a simpler law."
        )
    if isinstance(law, laws.Law):
        start = law.params | dict(start or {})
    with np.errstate(all="ignore"):
        value, z, converged = search(problem, used, measure.norm, start)
    if not np.isfinite(value):
        raise MortlibError(
            f"No parameters of {kind.name} were found that give a positive, finite hazard at ages "
            f"{seen.span}. Check the bounds, or give start values."
        )
    best, active = problem.settle(z)
    return Fit(
        law=best,
        data=data,
        loss=measure.name,
        objective=value,
        converged=converged,
        active_bounds=active,
        _fixed=tuple(compress(kind._parameters, ~estimated)),
        _used=used,
        _weights=None if given_weights is None else given_weights[usable],
        _remarks=(*seen.notes, *notes),
    )


def choose_loss(name: str | None, data: Observations) -> Loss:
    return find_loss(name or ("poisson" if data.is_sample else "log_ratio"))


def _usable(data: Observations, loss: Loss) -> tuple[Mask, list[str]]:
    """Which intervals the loss can use, and notes on the rest."""
    exposed, some = data.exposure > 0, data.deaths > 0
    if not some.any():
        raise MortlibError(f"There are no deaths at ages {data.span}, so there is nothing to fit.")
    notes = []
    if not exposed.all():
        notes.append(f"Left out for lack of exposure: {age_list(data.ages[~exposed])}.")
    if loss.needs_deaths and (none := exposed & ~some).any():
        notes.append(
            f"Left out, since this loss divides by the observed q: {age_list(data.ages[none])}, "
            "with no deaths. That biases the fit upwards; the Poisson loss uses every age."
        )
    return some if loss.needs_deaths else exposed, notes


def _weights(weights: ArrayLike | None, data: Observations, loss: Loss) -> Array | None:
    if weights is None:
        return None
    if loss.name != "wls":
        raise MortlibError(f"weights apply to the loss 'wls', not to {loss.name!r}.")
    values = column(weights, "weights", data.ages)
    if not values.all():
        raise MortlibError(f"The weight at age {data.ages[values.argmin()]:g} must be above 0.")
    return values
