"""The models of ln m(x, t). Each is a sum of products, with constraints that make it unique."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from ..core._arrays import Array, Values

#: What each parameter varies with. The symbol z is no parameter: it is the age less the mean age.
AXES = {"a": "age", "b": "age", "k": "year", "k2": "year", "g": "cohort"}


@dataclass(frozen=True)
class Model:
    """`terms` are the products that add up to ln m.

    A parameter p in `centred` has sum(p) = 0, and one in `trendless` also has sum(label * p) = 0.
    """

    name: str
    terms: tuple[tuple[str, ...], ...]
    centred: tuple[str, ...] = ()
    trendless: tuple[str, ...] = ()

    def parameters(self, axis: str | None = None) -> list[str]:
        """The names of the parameters that vary with an axis; by default, of all."""
        names = [name for term in self.terms for name in term if name in AXES]
        return [name for name in names if axis in (None, AXES[name])]

    def log_rate(self, values: Mapping[str, Array]) -> Values:
        """ln m in some cells, from each symbol's value in them."""
        return sum(math.prod(values[name] for name in term) for term in self.terms)

    def slope(self, name: str, values: Mapping[str, Array]) -> Values:
        """The derivative of ln m by a parameter, which is the rest of its term."""
        (term,) = (term for term in self.terms if name in term)
        return math.prod(values[other] for other in term if other != name)


MODELS = {
    model.name: model
    for model in [
        Model("lee_carter", (("a",), ("b", "k")), centred=("k",)),
        Model("cbd", (("k",), ("z", "k2"))),
        Model("apc", (("a",), ("k",), ("g",)), centred=("k", "g"), trendless=("g",)),
        Model("age_period", (("a",), ("k",)), centred=("k",)),
    ]
}
