"""Turning what a user passes into checked arrays of numbers."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import MortlibError

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]

#: A float for scalar arguments and an array otherwise. Any, so that callers need no casts.
Values = Any


def frozen(values: ArrayLike) -> Array:
    """A read-only copy."""
    array = np.array(values, dtype=float)
    array.flags.writeable = False
    return array


def unwrap(values: ArrayLike) -> Values:
    """A Python float in place of an array with no dimensions."""
    array = np.asarray(values)
    return float(array) if array.ndim == 0 else array


def from_here_on(values: Array) -> Array:
    """The sum of each value and all those after it, as Tx is of Lx."""
    return np.cumsum(values[::-1], axis=0)[::-1]


def numbers(values: ArrayLike, what: str) -> Array:
    """The values as floats, whatever their shape."""
    try:
        return np.asarray(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise MortlibError(f"{what} must be numeric: {error}.") from None


def non_negative(values: ArrayLike, what: str, *, infinite: bool = False) -> Array:
    """Ages or durations: zero or more, and finite unless `infinite`."""
    array = numbers(values, what)
    bad = ~(array >= 0) if infinite else ~((array >= 0) & np.isfinite(array))
    if bad.any():
        kind = "a number" if infinite else "a finite number"
        raise MortlibError(f"{what} must be {kind}, 0 or more; got {array[bad].flat[0]:g}.")
    return array


def whole_number(value: Any, what: str, least: int, most: int) -> int:
    """One whole number within limits."""
    number = numbers(value, what)
    if number.ndim or not least <= number <= most or number % 1:
        raise MortlibError(f"{what} must be a whole number from {least} to {most}; got {value}.")
    return int(number)


def check_level(level: float, usual: float = 0.05) -> float:
    """A level of significance or of confidence."""
    if not 0 < level < 1:
        raise MortlibError(f"level must be between 0 and 1, such as {usual}; got {level}.")
    return float(level)


def together(*arrays: Array) -> tuple[Array, ...]:
    """The arrays broadcast to one shape."""
    try:
        return tuple(np.broadcast_arrays(*arrays))
    except ValueError:
        shapes = " and ".join(str(a.shape) for a in arrays if a.ndim)
        raise MortlibError(f"Arguments of shapes {shapes} cannot be paired up.") from None


def length(values: Any, what: str) -> int:
    """The length of a column, which must be a flat sequence and not empty."""
    shape = np.shape(np.asarray(values, dtype=object))
    if len(shape) != 1 or not shape[0]:
        raise MortlibError(f"{what} must be a sequence with one number for each age.")
    return int(shape[0])


def column(values: ArrayLike, what: str, ages: Array, upper: float = math.inf) -> Array:
    """One finite number from 0 to `upper` for each age."""
    if length(values, what) != len(ages):
        raise MortlibError(f"There are {len(ages)} ages but {np.size(values)} values of {what}.")
    try:
        array = frozen(values)
    except (TypeError, ValueError):
        for age, value in zip(ages, np.asarray(values, dtype=object), strict=True):
            numbers(value, f"{what} at age {age:g}")
        raise MortlibError(f"{what} must hold one number for each age.") from None
    bad = ~(np.isfinite(array) & (array >= 0) & (array <= upper))
    if bad.any():
        i = bad.argmax()
        rule = "a finite number, 0 or more" if upper == math.inf else f"from 0 to {upper:g}"
        value = "NaN" if np.isnan(array[i]) else f"{array[i]:.10g}"
        raise MortlibError(f"{what} at age {ages[i]:g} is {value}; it must be {rule}.")
    return array
