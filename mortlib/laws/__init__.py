"""Mortality laws. `catalogue()` lists them and `from_hazard` adds one."""

from ._base import Law, parameter
from ._catalogue import catalogue, from_hazard, get, names
from ._exponential import ExpPolynomial, ExpPolynomial3, ExpPolynomial4, Gompertz, Makeham, Makeham2
from ._lifetimes import DeMoivre, Gamma, Lognormal, Weibull
from ._logistic import Beard, Kannisto, Perks
from ._mixture import Mixture
from ._whole_life import HeligmanPollard, Siler, Thiele

__all__ = [
    "Beard",
    "DeMoivre",
    "ExpPolynomial",
    "ExpPolynomial3",
    "ExpPolynomial4",
    "Gamma",
    "Gompertz",
    "HeligmanPollard",
    "Kannisto",
    "Law",
    "Lognormal",
    "Makeham",
    "Makeham2",
    "Mixture",
    "Perks",
    "Siler",
    "Thiele",
    "Weibull",
    "catalogue",
    "from_hazard",
    "get",
    "names",
    "parameter",
]
