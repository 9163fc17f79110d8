"""Graduation: replacing raw rates by smooth ones, and judging the result."""

# Importing a module of smoothers is what puts them in the catalogue.
from . import _averages, _curves, _laws  # noqa: F401
from ._averages import moving_average_weights
from ._compare import GraduationComparison, compare_graduations
from ._graduate import graduate
from ._methods import graduation_methods
from ._result import Graduation
from ._surface import SurfaceGraduation

__all__ = [
    "Graduation",
    "GraduationComparison",
    "SurfaceGraduation",
    "compare_graduations",
    "graduate",
    "graduation_methods",
    "moving_average_weights",
]
