"""What a method of graduation is, and the catalogue of them."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from ..core._ages import age_label
from ..core._arrays import Array, Mask, numbers
from ..core._text import show
from ..errors import MortlibError
from ..estimation._law_estimate import LawEstimate
from ..estimation._observations import Observations
from ..laws import Law


@dataclass(frozen=True, eq=False)
class Smoothed:
    """What a smoother returns. Arrays have one entry for each interval of the data."""

    #: The graduated one-year probabilities; of a group, that of its middle year. NaN if none.
    q: Array
    #: Each interval's share of the effective degrees of freedom. NaN where it is not graduated.
    leverage: Array
    #: The one-year q at any ages. Where the method gives none, it raises and says why.
    curve: Callable[[Array], Array]
    #: The options in force, defaults included.
    settings: Mapping[str, Any] = field(default_factory=dict)
    #: The standard error of ln m.
    stderr: Array | None = None
    smoothing: float | None = None
    criterion: str | None = None
    law: Law | None = None
    #: If the rates are a law fitted to the raw ones, that fit, which has errors at every age.
    estimate: LawEstimate | None = None
    converged: bool = True
    #: A group's death rate, and its mean force of mortality, over those of its middle year.
    rate_factor: Array | float = 1.0
    force_factor: Array | float = 1.0
    notes: tuple[str, ...] = ()
    #: Notes that are serious enough for a warning.
    doubts: tuple[str, ...] = ()

    @property
    def graduated(self) -> Mask:
        """Which intervals the method reached."""
        return ~np.isnan(self.leverage)

    @property
    def force(self) -> Array:
        """The force of mortality that `q` stands for."""
        with np.errstate(divide="ignore", invalid="ignore"):
            return -np.log1p(-self.q)


@dataclass(frozen=True)
class Refusal:
    """The curve of a method that has values only at the ages that it graduated."""

    reason: str

    def __call__(self, x: Array) -> Array:
        raise MortlibError(f"There is no graduated q at age {x[0]:g}. {self.reason}")


@dataclass(frozen=True)
class Method:
    """A smoother takes `Observations`, and its options as keywords with defaults."""

    name: str
    family: str
    description: str
    interpolates: bool
    extrapolates: bool
    smoother: Callable[..., Smoothed]

    @cached_property
    def options(self) -> list[str]:
        """The names of the smoother's keywords."""
        parameters = inspect.signature(self.smoother).parameters.values()
        return [p.name for p in parameters if p.kind is p.KEYWORD_ONLY]


METHODS: dict[str, Method] = {}
_Smoother = TypeVar("_Smoother", bound=Callable[..., Smoothed])


def method(
    name: str,
    family: str,
    description: str,
    *,
    interpolates: bool = False,
    extrapolates: bool = False,
) -> Callable[[_Smoother], _Smoother]:
    """A decorator that adds a smoother to the catalogue."""

    def register(smoother: _Smoother) -> _Smoother:
        METHODS[name] = Method(name, family, description, interpolates, extrapolates, smoother)
        return smoother

    return register


def graduation_methods() -> pd.DataFrame:
    """Every method of `graduate`.

    Each works with no option given. The name of any law is a method too, short for 'law'.

    Returns
    -------
    DataFrame
        The columns name, family, description, options, interpolates and extrapolates.

    Examples
    --------
    >>> import mortlib as ml
    >>> ml.graduation_methods().set_index("name").loc["whittaker", "options"]
    'order, smoothing, loss, weights'
    """
    return pd.DataFrame(
        {
            "name": m.name,
            "family": m.family,
            "description": m.description,
            "options": ", ".join(m.options),
            "interpolates": m.interpolates,
            "extrapolates": m.extrapolates,
        }
        for m in METHODS.values()
    )


def positions(data: Observations) -> Array:
    """The age at which the middle year of each interval starts: for single years, the age."""
    return data.ages + (data.widths - 1) / 2


def uneven(widths: Array) -> Mask:
    """Which intervals differ from the usual width."""
    usual = np.sort(widths)[len(widths) // 2]
    return np.asarray(np.abs(widths - usual) > 1e-6 * usual)


def require_even(data: Observations, what: str) -> None:
    """Refuse intervals of unequal width, on behalf of the method called `what`."""
    if (odd := uneven(data.widths)).any():
        age, width = data.ages[odd][0], data.widths[odd][0]
        raise MortlibError(
            f"{what} needs equally spaced ages, but the interval {age_label(age, width)} is "
            f"{width:g} year(s) wide, unlike the others: it is a gap or a group of another size. "
            "Choose ages that leave it out, or use 'pspline'."
        )


def positive_number(value: Any, what: str) -> float:
    number = numbers(value, what)
    if number.ndim or not 0 < number < np.inf:
        raise MortlibError(f"{what} must be a finite number above 0; got {value}.")
    return float(number)


def brief(value: object) -> str:
    """An option's value in a label. A long list is cut down to its ends."""
    if not isinstance(value, list):
        return show(value)
    shown = value if len(value) <= 5 else [*value[:2], "…", value[-1]]
    return f"({', '.join(map(show, shown))})"
