"""Values and names as people read and write them."""

import math
from collections.abc import Mapping
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from ..errors import MortlibError

_T = TypeVar("_T")
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def show(value: object) -> str:
    """A value as it is shown to a reader: six significant digits, but whole numbers in full."""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return "–"
    if isinstance(value, float):
        return f"{value:.0f}" if 1e5 <= abs(value) < 1e12 else f"{value:.6g}"
    return str(value)


def titled(kind: str, name: str) -> str:
    """The title of a summary, with the data's name if they have one."""
    return f"{kind}: {name}" if name else kind


def brief(value: object) -> str:
    """Like `show`, with the four significant digits that suit a read-out or a table in a page.

    No digit before the point is dropped, nor the last of a figure that is published to five.
    """
    if isinstance(value, np.floating):
        value = float(value)
    if not isinstance(value, float) or not math.isfinite(value):
        return show(value)
    if 1000 <= abs(value) < 1e12:
        return f"{value:.0f}"
    digits = 5 if float(f"{value:.5g}") == value else 4
    mantissa, _, exponent = f"{value:z.{digits}g}".partition("e")
    if not exponent:
        return mantissa
    return f"{mantissa}×10{str(int(exponent)).translate(_RAISED)}"


def counted(number: float, noun: str) -> str:
    """A number with its noun, such as '1 group' or '3 groups'."""
    return f"{number:,.0f} {noun}" if round(number) == 1 else f"{number:,.0f} {noun}s"


def listed(values: NDArray[Any], most: int = 8, form: str = "g", more: str = "more") -> str:
    """Numbers with commas between, cut short when there are many: '5, 6 and 3 more'."""
    rest = f" and {len(values) - most:,} {more}" if len(values) > most else ""
    return ", ".join(format(value, form) for value in values[:most]) + rest


def choose(options: Mapping[str, _T], name: object, what: str) -> _T:
    """Look a name up, ignoring case and hyphens, or list the names that exist."""
    key = str(name).strip().lower().replace("-", "_").replace(" ", "_")
    if key not in options:
        raise MortlibError(f"Unknown {what} {name!r}. Choose from: {', '.join(options)}.")
    return options[key]
