"""Moving averages: the summation formulas, repeated simple averages and one's own weights."""

from dataclasses import replace
from functools import partial, reduce

import numpy as np
from numpy.typing import ArrayLike

from ..core._arrays import Array, frozen, numbers, whole_number
from ..core._notes import Kind, Note
from ..core._text import choose
from ..errors import MortlibError
from ..estimation._observations import Observations
from ._methods import Refusal, Smoothed, method, require_even

#: Each formula is a product of factors. The factor n is [n], the centred sum of n neighbours, and
#: {n: c, ...} is the combination c[n] + ...; a key (m, n) stands for [m][n].
_Factor = int | dict[int | tuple[int, ...], int]
_FORMULAS: dict[str, tuple[str, list[_Factor]]] = {
    "wittstein": ("Wittstein's", [5, 5]),
    "finlaison": ("Finlaison's", [5, 5, 5]),
    "woolhouse": ("Woolhouse's", [5, 5, 5, {1: 10, 3: -3}]),
    "spencer15": ("Spencer's", [4, 4, 5, {1: 1, 3: 6, 5: -3}]),
    "spencer21": ("Spencer's", [5, 5, 7, {1: 1, 3: 1, 5: 1, 7: -1}]),
    "altenburger": ("Altenburger's", [{2: 10, 4: -1}, {2: 10, 4: -1}]),
    "king": ("King's", [{5: 224, 15: -8}]),
    "minimal": ("The least-variance", [{(7, 7): 75, 15: -78, (5, 5, 5): -10, 3: -30, 1: -60}]),
    "karup": ("Karup's", [5, 5, 5, {3: 3, 5: 2, 7: -2}]),
    "higham": ("Higham's", [5, 5, 5, {3: 2, 5: -1}]),
}
_ENDS = {
    "missing": "have no value",
    "raw": "keep their raw values and are not graduated",
    "polynomial": "follow a polynomial fitted to the nearest full window, and are less certain",
}
#: The formulas were made for single years. On groups, a larger relative error gets a warning.
_LARGEST_BIAS = 0.01
_NO_CURVE = Refusal(
    "A moving average has no formula in age, so it can neither interpolate nor extrapolate. "
    "A spline interpolates, and a law does both."
)


def _expand(factor: _Factor | tuple[int, ...] | list[_Factor]) -> Array:
    """The weights of a sum, of a combination of sums, or of several applied one after another."""
    if isinstance(factor, int):
        return np.ones(factor)
    if not isinstance(factor, dict):
        return reduce(np.convolve, map(_expand, factor))
    terms = [times * _expand(term) for term, times in factor.items()]
    size = max(map(len, terms))
    return np.asarray(sum(np.pad(term, (size - len(term)) // 2) for term in terms))


def moving_average_weights(name: str) -> Array:
    """The weights of a named summation formula.

    Parameters
    ----------
    name : str
        A moving average of `graduation_methods`, such as 'spencer21'.

    Returns
    -------
    ndarray
        The weights, which are symmetric and add up to 1.

    Notes
    -----
    With [n] for the centred sum of n neighbours, a formula is a product of such sums, applied one
    after another. Spencer's 21-term formula is [5][5][7] (1 + [3] + [5] - [7]) / 350.

    Examples
    --------
    >>> import mortlib as ml
    >>> (ml.moving_average_weights("altenburger") * 256).tolist()
    [1.0, -18.0, 63.0, 164.0, 63.0, -18.0, 1.0]
    """
    weights = _expand(choose(_FORMULAS, name, "moving average")[1])
    return frozen(weights / weights.sum())


def _degree_kept(weights: Array) -> int:
    """3 if the symmetric formula leaves cubics unchanged, and otherwise 1."""
    offsets = np.arange(len(weights)) - len(weights) // 2
    return 3 if len(weights) > 3 and abs(weights @ offsets**2) < 1e-9 else 1


def _average(weights: Array, data: Observations, *, ends: str = "missing") -> Smoothed:
    ends = choose({key: key for key in _ENDS}, ends, "treatment of the ends")
    require_even(data, "A moving average")
    exposed, size, half = data.exposure > 0, len(weights), len(weights) // 2
    first, last = np.flatnonzero(exposed)[[0, -1]]
    if last - first + 1 < size:
        raise MortlibError(
            f"The range is shorter than the formula: it averages {size} ages, but ages "
            f"{data.span} give {last - first + 1}. Widen the range or choose a shorter formula."
        )
    rows = slice(first, last + 1)
    raw = np.interp(data.ages[rows], data.ages[exposed], data.yearly_q[exposed])
    q, leverage = np.full((2, len(data.ages)), np.nan)
    inner = slice(first + half, last + 1 - half)
    q[inner], leverage[inner] = np.convolve(raw, weights, "valid"), weights[half]
    low, high = slice(first, inner.start), slice(inner.stop, last + 1)
    if ends == "raw":
        q[low], q[high] = raw[:half], raw[-half:]
    elif ends == "polynomial":
        # The hat matrix takes a window's raw values to their least-squares polynomial.
        basis = np.linalg.qr(np.vander(np.linspace(-1, 1, size), _degree_kept(weights) + 1))[0]
        hat = basis @ basis.T
        q[low], q[high] = hat[:half] @ raw[:size], hat[-half:] @ raw[-size:]
        leverage[low], leverage[high] = np.diag(hat)[:half], np.diag(hat)[-half:]
    outer = f"{half} ages" if half > 1 else "ages"
    said = f"The formula cannot reach the first and last {outer}, which {_ENDS[ends]}."
    advice = "ends='polynomial' or ends='raw' fills them." if ends == "missing" else ""
    notes: list[str] = [Note(said, advice=advice)]
    if not exposed[rows].all():
        notes.append("Where there is no exposure, the raw q is interpolated before averaging.")
    doubts = _bias_in_groups(weights, data)
    return Smoothed(q, leverage, _NO_CURVE, {"ends": ends}, notes=tuple(notes), doubts=doubts)


def _bias_in_groups(weights: Array, data: Observations) -> tuple[str, ...]:
    """A note if the formula distorts rates that grow as fast from group to group as these do."""
    some = data.deaths > 0
    if not data.grouped or some.sum() < 2:
        return ()
    rows = np.flatnonzero(some)
    growth = np.polyfit(rows, np.log(data.m[some]), 1, w=np.sqrt(data.deaths[some]))[0]
    offsets = np.arange(len(weights)) - len(weights) // 2
    if abs(bias := weights @ np.exp(growth * offsets) - 1) < _LARGEST_BIAS:
        return ()
    statement = (
        f"This formula averages groups over {len(weights) * data.widths[0]:g} years of age. Rates "
        f"that grow as these do come out about {abs(bias):.0%} too {'high' if bias > 0 else 'low'}."
    )
    return (Note(statement, Kind.DOUBT, "Use 'whittaker' or 'pspline' for groups."),)


for _name, (_whose, _) in _FORMULAS.items():
    _weights = moving_average_weights(_name)
    _kept = "cubics" if _degree_kept(_weights) == 3 else "straight lines"
    _description = f"{_whose} {len(_weights)}-term formula, which keeps {_kept}"
    method(_name, "moving average", _description)(partial(_average, _weights))


@method("moving_average", "moving average", "A simple average, or your own weights, repeated")
def _own_average(
    data: Observations,
    *,
    window: int | None = None,
    weights: ArrayLike | None = None,
    passes: int = 1,
    ends: str = "missing",
) -> Smoothed:
    if weights is None:
        window = whole_number(5 if window is None else window, "window", 2, 201)
        once, settings = np.ones(window) / window, {"window": window}
    elif window is None:
        once = _checked(weights)
        settings = {"weights": once.tolist()}
    else:
        raise MortlibError("Give either window, for a simple average, or weights; not both.")
    passes = whole_number(passes, "passes", 1, 50)
    combined = reduce(np.convolve, [once] * passes)
    if len(combined) % 2 == 0:
        raise MortlibError(
            f"An average of {len(combined)} terms has no middle age. "
            "Use an odd number of terms, or an even number of passes."
        )
    result = _average(combined, data, ends=ends)
    return replace(result, settings={**settings, "passes": passes, **result.settings})


def _checked(weights: ArrayLike) -> Array:
    values = numbers(weights, "weights")
    if values.ndim != 1 or len(values) < 2 or not np.isfinite(values).all():
        raise MortlibError("weights must be a sequence of at least two finite numbers.")
    if not np.allclose(values, values[::-1]):
        raise MortlibError(
            "weights must be symmetric, or the average would shift the ages. "
            "Give all of them, such as [1, 2, 1], and not only one half."
        )
    if values.sum() <= 1e-9 * np.abs(values).sum():
        raise MortlibError(f"weights add up to {values.sum():g}; their sum must be above 0.")
    return np.asarray(values / values.sum())
