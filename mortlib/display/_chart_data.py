"""What a chart holds, as plain data. The renderers take it, and `Chart` adds the calls of them."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..core._arrays import frozen, numbers
from ..errors import MortlibError

_STYLES = ("line", "dashed", "points", "bars", "steps", "band", "heat")


def _column(values: ArrayLike, what: str, *, text: bool = False) -> NDArray[Any]:
    """A read-only copy: floats, or strings if `text` allows categories."""
    try:
        given = np.atleast_1d(np.asarray(values))
        categories = text and given.size > 0 and isinstance(given.flat[0], str)
        column = given.astype(str if categories else float)
    except (TypeError, ValueError) as error:
        raise MortlibError(f"{what} must be numbers: {error}.") from None
    if column.ndim != 1:
        raise MortlibError(f"{what} must be one row of values, not of shape {column.shape}.")
    column.flags.writeable = False
    return column


def _check_range(ends: tuple[float, float] | None, what: str, log: bool) -> None:
    floor = 0 if log else -math.inf
    if ends is not None and not (len(ends) == 2 and floor < ends[0] < ends[1] < math.inf):
        raise MortlibError(f"{what} must be (low, high), and positive on a log axis; got {ends}.")


def _grid(z: ArrayLike, x: NDArray[Any], y: NDArray[Any], what: str) -> NDArray[np.float64]:
    """A read-only copy of a heat map's values."""
    grid = frozen(numbers(z, what))
    if grid.shape != (len(y), len(x)):
        raise MortlibError(
            f"{what} needs {len(y)} rows, one for each y, and {len(x)} columns; "
            f"its shape is {grid.shape}."
        )
    return grid


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Curve:
    """One named series of a `Chart`.

    Parameters
    ----------
    x, y : array_like
        The points. NaN leaves a gap, and x may be strings, for categories.
    name : str
        Its entry in the legend; an empty name has none.
    style : {"line", "dashed", "points", "bars", "steps", "band", "heat"}
        How it is drawn. A band is filled from `y` to `upper`. A heat map has a cell for each pair
        of x and y, coloured by `z`, and its name is the title of the colour scale.
    upper : array_like, optional
        The top edge of a band.
    colour : int, optional
        An index into the colour-blind-safe palette, so that two curves can share a colour. By
        default, the curve's position in its chart.
    labels : sequence, optional
        A text to write by each point.
    z : array_like, optional
        The values of a heat map, with a row for each y and a column for each x. NaN is blank.
    z_range : (float, float), optional
        The ends of its colour scale; by default, the least and the greatest value. A scale that
        includes both signs is red below 0, white at 0 and blue above.

    Examples
    --------
    >>> import mortlib as ml
    >>> ml.Curve([60, 70], [0.02, 0.04], "Observed", style="points")
    Curve('Observed', style='points', 2 values)
    >>> ml.Curve([2020, 2021], [60, 61, 62], "Change", "heat", z=[[1, 2], [0, 1], [-1, 0]]).z.shape
    (3, 2)
    """

    x: NDArray[Any]
    y: NDArray[np.float64]
    name: str
    style: str
    upper: NDArray[np.float64] | None
    colour: int | None
    labels: tuple[str, ...] | None
    z: NDArray[np.float64] | None
    z_range: tuple[float, float] | None

    def __init__(
        self,
        x: ArrayLike,
        y: ArrayLike,
        name: str,
        style: str = "line",
        upper: ArrayLike | None = None,
        colour: int | None = None,
        labels: Sequence[object] | None = None,
        *,
        z: ArrayLike | None = None,
        z_range: tuple[float, float] | None = None,
    ) -> None:
        if style not in _STYLES:
            raise MortlibError(f"Unknown curve style {style!r}. Choose from: {', '.join(_STYLES)}.")
        if (style == "band") != (upper is not None):
            raise MortlibError(f"Curve {name!r}: style='band' and `upper` go together.")
        if (style == "heat") != (z is not None):
            raise MortlibError(f"Curve {name!r}: style='heat' and `z` go together.")
        _check_range(z_range, "z_range", log=False)
        if colour is not None and not isinstance(colour, int | np.integer):
            raise MortlibError(f"Curve {name!r}: colour is a palette index, not {colour!r}.")
        columns: dict[str, Any] = {
            "x": _column(x, f"Curve {name!r}: x", text=True),
            "y": _column(y, f"Curve {name!r}: y"),
            "upper": None if upper is None else _column(upper, f"Curve {name!r}: upper"),
            "labels": None if labels is None else tuple(map(str, labels)),
        }
        grid = None if z is None else _grid(z, columns["x"], columns["y"], f"Curve {name!r}: z")
        for key, column in columns.items():
            if grid is None and column is not None and len(column) != len(columns["x"]):
                raise MortlibError(
                    f"Curve {name!r} has {len(columns['x'])} values of x "
                    f"but {len(column)} of {key}."
                )
        vars(self).update(columns, name=str(name), style=style, colour=colour)
        vars(self).update(z=grid, z_range=z_range)

    def __repr__(self) -> str:
        return f"Curve({self.name!r}, style={self.style!r}, {len(self.x)} values)"


@dataclass(frozen=True, eq=False, repr=False)
class ChartData:
    """The fields of a `Chart`, which documents them."""

    curves: Sequence[Curve]
    x_title: str
    y_title: str
    log_y: bool = False
    log_x: bool = False
    title: str = ""
    readouts: Mapping[str, str | float] = field(default_factory=dict)
    x_range: tuple[float, float] | None = None
    y_range: tuple[float, float] | None = None
    description: str = ""

    def __post_init__(self) -> None:
        curves = (self.curves,) if isinstance(self.curves, Curve) else tuple(self.curves)
        vars(self).update(curves=curves, readouts=dict(self.readouts))
        for curve in curves:
            if not isinstance(curve, Curve):
                raise MortlibError(f"A chart is made of Curve objects, not {type(curve).__name__}.")
        _check_range(self.x_range, "x_range", self.log_x)
        _check_range(self.y_range, "y_range", self.log_y)

    def __repr__(self) -> str:
        names = ", ".join(curve.name for curve in self.curves if curve.name)
        return f"Chart({self.y_title} against {self.x_title}: {names})"
