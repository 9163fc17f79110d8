"""Smoothers that fit a curve: polynomials, B-splines, P-splines and Whittaker-Henderson."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import BSpline

from ..core._ages import age_list
from ..core._arrays import Array, numbers, whole_number
from ..core._notes import Kind, Note
from ..core._text import choose
from ..errors import MortlibError
from ..estimation._banded import Identity, Rows, spline_basis
from ..estimation._curve_losses import Target, make_target, to_q
from ..estimation._observations import Observations
from ..estimation._regression import Regression, Solution
from ._methods import (
    Refusal,
    Smoothed,
    method,
    positions,
    positive_number,
    require_even,
)

_CRITERIA = {name: name for name in ("reml", "gcv", "aic", "bic")}
_MOST_KNOTS = 100_000
_DISCRETE = Refusal(
    "Whittaker-Henderson gives one value for each tabulated age and no curve. "
    "Use 'pspline' to interpolate, or add tail='kannisto' to extrapolate."
)


@method(
    "polynomial", "analytical", "One polynomial for all ages", interpolates=True, extrapolates=True
)
def _polynomial(
    data: Observations,
    *,
    degree: int = 5,
    loss: str | None = None,
    weights: ArrayLike | None = None,
) -> Smoothed:
    degree, target = whole_number(degree, "degree", 0, 200), make_target(data, loss, weights)
    _require_ages(data, target.weights, degree + 1, f"A polynomial of degree {degree}")
    x = positions(data)
    recurrence = _orthogonalise(x, target.weights, degree)
    basis = Rows(np.zeros(len(x), dtype=np.intp), _polynomials(recurrence, x), degree + 1)
    fit = Regression(basis, target).solve()
    curve = partial(_polynomial_q, target.loss, recurrence, fit.coefficients)
    return as_smoothed(data, target, fit, curve, {"degree": degree})


@method("bspline", "spline", "Polynomial pieces joined smoothly at knots", interpolates=True)
def _bspline(
    data: Observations,
    *,
    degree: int = 3,
    spacing: float | None = None,
    knots: ArrayLike | None = None,
    loss: str | None = None,
    weights: ArrayLike | None = None,
) -> Smoothed:
    degree, target = whole_number(degree, "degree", 1, 7), make_target(data, loss, weights)
    exposed = np.flatnonzero(data.exposure)
    inside = (data.ages >= data.ages[exposed[0]]) & (data.ages <= data.ages[exposed[-1]])
    _require_ages(data, target.weights, degree + 1, f"A spline of degree {degree}")
    low, high = _domain(data.where(inside))
    if knots is None:
        # By default a piece spans four years, or two groups if that is more.
        spacing = _spacing(max(4, 2 * data.widths.max()) if spacing is None else spacing, data)
        # A sliver of a last piece would follow the last age alone.
        inner = np.arange(low + spacing, high - spacing / 2, spacing)
    elif spacing is None:
        inner = np.atleast_1d(numbers(knots, "knots"))
        if inner.ndim > 1 or not (np.diff([low, *inner, high]) > 0).all():
            raise MortlibError(
                f"knots must rise, and lie strictly between ages {low:g} and {high:g}; got {knots}."
            )
    else:
        raise MortlibError("Give either spacing or knots, not both.")
    all_knots = np.pad([low, *inner, high], degree, mode="edge")
    basis = spline_basis(positions(data).clip(low, high), all_knots, degree)
    _require_support(basis, target, all_knots)
    fit = Regression(basis, target).solve()
    curve = _Spline(target.loss, all_knots, fit.coefficients, degree, low, high)
    result = as_smoothed(data, target, fit, curve, {"degree": degree, "knots": inner.tolist()})
    blank = np.where(inside, 1, np.nan)
    stderr = None if result.stderr is None else result.stderr * blank
    return replace(result, q=result.q * blank, leverage=result.leverage * blank, stderr=stderr)


@method("pspline", "penalised", "Many B-splines, with a penalty on roughness", interpolates=True)
def _pspline(
    data: Observations,
    *,
    order: int = 2,
    smoothing: float | str = "reml",
    degree: int = 3,
    spacing: float = 2,
    loss: str | None = None,
    weights: ArrayLike | None = None,
) -> Smoothed:
    degree, spacing = whole_number(degree, "degree", 1, 7), _spacing(spacing, data)
    target, (low, high) = make_target(data, loss, weights), _domain(data)
    pieces = math.floor((high - low) / spacing) + 1
    knots = low + spacing * np.arange(-degree, pieces + degree + 1)
    basis = spline_basis(positions(data), knots, degree)
    fit, result = _penalised(data, target, basis, order, smoothing)
    return replace(
        result,
        curve=_Spline(target.loss, knots, fit.coefficients, degree, low, high),
        settings={"degree": degree, "spacing": spacing, **result.settings},
    )


@method("whittaker", "penalised", "Whittaker-Henderson: fit against a penalty on differences")
def _whittaker(
    data: Observations,
    *,
    order: int = 2,
    smoothing: float | str = "reml",
    loss: str | None = None,
    weights: ArrayLike | None = None,
) -> Smoothed:
    require_even(data, "Whittaker-Henderson")
    target = make_target(data, loss, weights)
    return _penalised(data, target, Identity(len(data.ages)), order, smoothing)[1]


def _penalised(
    data: Observations, target: Target, basis: Rows, order: int, smoothing: float | str
) -> tuple[Solution, Smoothed]:
    """Fit with a penalty on differences, whose weight is given or is chosen by a criterion."""
    order = whole_number(order, "order", 1, 6)
    _require_ages(data, target.weights, order + 2, f"A penalty of order {order}")
    if target.loss == "poisson":
        _require_ages(data, data.deaths, order, f"A penalty of order {order}", "with deaths")
    if basis.size <= order:
        raise MortlibError(f"There are too few knots for order {order}. Use a smaller spacing.")
    regression, criterion, end = Regression(basis, target, order), None, None
    if isinstance(smoothing, str) and smoothing.strip()[:1].isalpha():
        criterion = choose(_CRITERIA, smoothing, "criterion for the smoothing")
        fit, end = regression.choose(criterion)
        smoothing = fit.smoothing
    else:
        smoothing = positive_number(smoothing, "smoothing")
        fit = regression.solve(smoothing)
    result = as_smoothed(data, target, fit, _DISCRETE, {"order": order})
    said = []
    if end == "smooth":
        said.append(
            f"{str(criterion).upper()} prefers the most smoothing on offer: the curve is all but a "
            f"polynomial of degree {order - 1}."
        )
    elif end == "rough":
        hardly_changed = (
            f"{str(criterion).upper()} prefers the least smoothing on offer, so the rates are "
            "hardly changed. They may be smooth already."
        )
        said.append(Note(hardly_changed, advice="If not, give smoothing as a number."))
    notes = (*result.notes, *said)
    return fit, replace(result, smoothing=smoothing, criterion=criterion, notes=notes)


def as_smoothed(
    data: Observations,
    target: Target,
    fit: Solution,
    curve: Callable[[Array], Array],
    settings: dict[str, Any],
) -> Smoothed:
    """A regression's curve as probabilities, with the standard errors of ln m."""
    q, stderr, doubts = to_q(target.loss, fit.curve), None, []
    if target.calibrated:
        stderr = np.sqrt(fit.variances)
        if target.loss == "wls":
            # By the delta method, as d ln m / dq = 1 / ((1 - q) m).
            possible = np.where((q > 0) & (q < 1), q, np.nan)
            stderr = stderr / ((possible - 1) * np.log1p(-possible))
    if not fit.converged:
        vanishing = (q < 1e-9) & (data.exposure > 0)
        where = f" at {age_list(data.ages[vanishing])}" if vanishing.any() else ""
        sinks = f"The fit did not converge: for lack of deaths the curve sinks towards 0{where}."
        doubts.append(Note(f"{sinks} Choose a less flexible curve.", Kind.SEARCH))
    return Smoothed(
        q,
        fit.weights * fit.variances,
        curve,
        settings | {"loss": target.loss},
        stderr,
        converged=fit.converged,
        notes=target.notes,
        doubts=tuple(doubts),
    )


def _require_ages(
    data: Observations, weights: Array, needed: int, what: str, kind: str = "with a usable rate"
) -> None:
    if (found := np.count_nonzero(weights)) < needed:
        raise MortlibError(
            f"Too few ages. {what} needs {needed} {kind}, but ages {data.span} give {found}."
        )


def _orthogonalise(x: Array, weights: Array, degree: int) -> Array:
    """The recurrence of the polynomials that are orthonormal on the weighted ages (Arnoldi).

    Powers of age are so alike that a fit to them loses every digit by degree 10 or so.
    """
    recurrence, columns = np.zeros((degree + 1, degree)), np.zeros((len(x), degree + 1))
    columns[:, 0] = np.sqrt(weights / weights.sum())
    for k in range(degree):
        new = x * columns[:, k]
        for _ in range(2):  # The second pass removes what rounding left of the first.
            overlap = new @ columns
            new -= columns @ overlap
            recurrence[:, k] += overlap
        recurrence[k + 1, k] = np.linalg.norm(new)
        columns[:, k + 1] = new / recurrence[k + 1, k]
    return recurrence


def _polynomials(recurrence: Array, x: Array) -> Array:
    columns = np.zeros((len(x), len(recurrence)))
    columns[:, 0] = 1
    for k, overlap in enumerate(recurrence.T):
        columns[:, k + 1] = (x * columns[:, k] - columns @ overlap) / overlap[k + 1]
    return columns


def _polynomial_q(loss: str, recurrence: Array, coefficients: Array, x: Array) -> Array:
    return to_q(loss, _polynomials(recurrence, x) @ coefficients)


@dataclass(frozen=True, eq=False)
class _Spline:
    """The one-year q of a spline, at ages from `low` to `high`."""

    loss: str
    knots: Array
    coefficients: Array
    degree: int
    low: float
    high: float

    def __call__(self, x: Array) -> Array:
        if (outside := (x < self.low) | (x > self.high)).any():
            Refusal(
                f"A spline has pieces only from age {self.low:g} to {self.high:g}, so it cannot "
                "extrapolate. Use a law, or add tail='kannisto' for older ages."
            )(x[outside])
        return to_q(self.loss, BSpline(self.knots, self.coefficients, self.degree)(x))


def _domain(data: Observations) -> tuple[float, float]:
    """The first and last ages at which a year within the data starts."""
    x = positions(data)
    return min(x[0], data.ages[0]), max(x[-1], data.ages[-1] + data.widths[-1] - 1)


def _spacing(spacing: float, data: Observations) -> float:
    spacing = positive_number(spacing, "spacing")
    if data.widths.sum() > _MOST_KNOTS * spacing:
        raise MortlibError(f"A spacing of {spacing:g} years would need too many knots.")
    return spacing


def _require_support(basis: Rows, target: Target, knots: Array) -> None:
    """Schoenberg and Whitney's condition: each basis function needs an age of its own, in order."""
    used, waiting = target.weights > 0, 0
    for columns, values in zip(basis.columns[used], basis.values[used], strict=True):
        waiting += waiting in columns[values > 0]
    if waiting < basis.size:
        raise MortlibError(
            f"There are too many knots for the usable rates between ages {knots[waiting]:g} and "
            f"{knots[waiting + basis.width]:g}. Space the knots more widely, or use 'pspline'."
        )
