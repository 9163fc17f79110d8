"""Age intervals: reading them from numbers and labels, and writing them for people."""

import math
import re
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..errors import MortlibError
from ._arrays import Array, frozen, length, non_negative, numbers
from ._notes import Kind, Note, warn
from ._text import listed

#: The age at which summaries quote a life expectancy or a pension.
PENSION_AGE = 65
#: From this age on, death rates rest on few lives and are erratic.
UNRELIABLE_AGE = 100
#: An unnamed index that goes above this is more likely of row numbers or of years than of ages.
_OLDEST = 130
#: An age, then '+' or a dash and a second age: 40, 99+ or 1-4.
_LABEL = re.compile(r"\s*(\d+(?:\.\d+)?)\s*(?:(\+)|[-–]\s*(\d+))?\s*")


def _label(age: object) -> tuple[float, float]:
    """Start and stated width of an age such as 40, '1-4' or '99+'. NaN if no width is stated."""
    if not isinstance(age, str):
        return float(numbers(age, "An age")), math.nan  # type: ignore[arg-type]
    match = _LABEL.fullmatch(age)
    if not match:
        raise MortlibError(f"Cannot read the age {age!r}. Write 40, '1-4' or '99+'.")
    start = float(match[1])
    if match[3] and float(match[3]) < start:
        raise MortlibError(f"The age group {age!r} ends before it starts.")
    return start, math.inf if match[2] else float(match[3] or "nan") - start + 1


def intervals(
    ages: Any, size: int | None, last_width: float | None = None, *, gaps: bool = False
) -> tuple[Array, Array]:
    """Starts and widths of consecutive age intervals.

    `ages` may be None or one number, for `size` single years from 0 or from that age. Unless a
    label or `last_width` says otherwise, the last interval is as wide as the one before it. With
    `gaps`, one wide step among single years is accepted as a group.
    """
    if size is not None and (ages is None or np.isscalar(ages)):
        ages = _label(ages or 0)[0] + np.arange(size)
    length(ages, "ages")
    starts, stated = np.array([_label(age) for age in ages]).T
    non_negative(starts, "An age")
    steps = np.diff(starts)
    if (steps <= 0).any():
        i = (steps <= 0).argmax()
        if starts[i + 1] in starts[: i + 1]:
            raise MortlibError(f"Age {starts[i + 1]:g} is repeated.")
        raise MortlibError(f"Ages must rise, but {starts[i + 1]:g} follows {starts[i]:g}.")
    # '0-1, 1-2' names the exact end of each interval; '1-4, 5-9' names its last whole age.
    if (stated[:-1] == steps + 1).any() and not (stated[:-1] == steps).any():
        stated = stated - 1
    if (clash := np.abs(stated[:-1] - steps) > 0).any():
        i = clash.argmax()
        raise MortlibError(
            f"The group that starts at age {starts[i]:g} does not end where the next one starts, "
            f"at {starts[i + 1]:g}. Only the last group may be open."
        )
    if last_width is None:
        last_width = stated[-1] if stated[-1] > 0 else steps[-1] if len(steps) else 1.0
    if not last_width > 0:
        raise MortlibError(f"last_width must be above 0; got {last_width}.")
    if not gaps:
        _refuse_holes(starts, steps, stated)
    return frozen(starts), frozen(np.append(steps, last_width))


def ages_of_index(index: pd.Index) -> Any:
    """The index of a Series as its ages; None, with a warning if need be, if it cannot be."""
    name = str(index.name).strip().lower()
    if name == "x" or re.search(r"(?<![a-z])ages?(?![a-z])", name):
        return index
    if index.equals(pd.RangeIndex(len(index))):
        return None
    try:
        starts = intervals(index, len(index))[0]
    except (MortlibError, TypeError):
        starts = np.array([math.inf])
    if starts[-1] > _OLDEST:
        warn(
            Note(
                "The index of the Series is not a list of ages, so ages start at 0.",
                Kind.DOUBT,
                "Give ages to say otherwise.",
            )
        )
        return None
    return index


def _refuse_holes(starts: Array, steps: Array, stated: Array) -> None:
    """One wide interval among single years is a missing row, not an age group."""
    single = np.pad(steps == 1, 1, constant_values=True)
    hole = (steps > 1) & single[:-2] & single[2:] & np.isnan(stated[:-1])
    hole[-1:] &= steps[-1:] == 2  # single years may well end in one wider group
    if len(steps) > 2 and hole.any():
        i = hole.argmax()
        raise MortlibError(
            f"Age {starts[i] + 1:g} is missing: there is a gap between {starts[i]:g} and "
            f"{starts[i + 1]:g}. Add the row or, if this is one group, write it as "
            f"'{starts[i]:g}-{starts[i + 1] - 1:g}'."
        )


def age_column(ages: Array) -> NDArray[Any]:
    """Ages for a DataFrame: integers, unless some are fractional."""
    return ages if (ages % 1).any() else ages.astype(int)


def age_label(start: float, width: float) -> str:
    """An interval as people write it: 40, 1-4 or 99+."""
    if width == math.inf:
        return f"{start:g}+"
    return f"{start:g}" if width <= 1 else f"{start:g}-{start + width - 1:g}"


def age_span(ages: Array, widths: Array) -> str:
    """The ages that a run of intervals covers: 30-90 or 0-99+."""
    last = f"{ages[-1]:g}+" if widths[-1] == math.inf else f"{ages[-1] + max(widths[-1] - 1, 0):g}"
    return f"{ages[0]:g}-{last}"


def age_list(ages: Array, most: int = 8) -> str:
    """'age 5' or 'ages 5, 6, 9', cut short when there are many."""
    return f"{'age' if len(ages) == 1 else 'ages'} {listed(ages, most)}"


def age_range(ages: object) -> tuple[float, float]:
    """Both ends of a range of ages, given as a pair or a `range`."""
    try:
        low, high = map(float, (ages[0], ages[-1]) if isinstance(ages, range) else ages)  # type: ignore[call-overload]
    except (TypeError, ValueError, IndexError):
        low = high = math.nan
    if isinstance(ages, str) or not low <= high:
        raise MortlibError(f"ages must be a first and a last age, such as (40, 90); got {ages!r}.")
    return low, high
