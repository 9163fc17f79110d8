"""Graduation by reference to a standard table, which lends its shape to scanty data."""

from dataclasses import replace
from functools import partial

import numpy as np
from numpy.polynomial import Legendre, legendre, polyutils

from ..core._ages import age_list
from ..core._arrays import Array, whole_number
from ..errors import MortlibError
from ..estimation._banded import Rows
from ..estimation._curve_losses import make_target
from ..estimation._observations import Observations
from ..estimation._regression import Regression
from ..laws import Law
from ..tables._standard import Standard, standard_rates
from ._curves import as_smoothed
from ._methods import Method, Smoothed, positions


def _by_reference(
    data: Observations, *, standard: Standard | None = None, degree: int = 0
) -> Smoothed:
    """Fit ln(m / the standard's m) as a polynomial in age, by Poisson likelihood."""
    if standard is None:
        raise MortlibError("The method 'standard' needs a table to refer to: standard=table.")
    degree, x = whole_number(degree, "degree", 0, 5), positions(data)
    # A wide group comes here with the rate of its middle year.
    m = _rates(standard, np.where(data.widths > 1, x, data.ages), np.minimum(data.widths, 1))
    if np.count_nonzero(data.deaths) <= degree:
        raise MortlibError(f"Degree {degree} needs deaths at {degree + 1} ages or more.")
    # With the expected deaths in place of the exposure, the fitted rate is actual / expected.
    target = make_target(replace(data, exposure=data.exposure * m), "poisson", None)
    domain = np.array([x[0], x[-1] + 1])
    values = legendre.legvander(polyutils.mapdomain(x, domain, (-1, 1)), degree)
    fit = Regression(Rows(np.zeros(len(x), dtype=np.intp), values, degree + 1), target).solve()
    curve = partial(_q, standard, Legendre(fit.coefficients, domain))
    name = repr(standard) if isinstance(standard, Law) else standard.name or "unnamed"
    settings = {"standard": name, "degree": degree}
    if degree == 0:
        settings["ratio"] = float(np.exp(fit.coefficients[0]))
    return as_smoothed(data, target, replace(fit, curve=fit.curve + np.log(m)), curve, settings)


def _rates(standard: Standard, ages: Array, widths: Array) -> Array:
    m = standard_rates(standard, ages, widths)
    if not (known := m > 0).all():
        raise MortlibError(
            f"The standard has no rate above 0 for {age_list(ages[~known])}. Choose ages that it "
            "covers, or graduate and close the standard first."
        )
    return m


def _q(standard: Standard, log_ratio: Legendre, x: Array) -> Array:
    m: Array = _rates(standard, x, np.ones(len(x))) * np.exp(log_ratio(x))
    return -np.expm1(-m)


#: It is not in the catalogue, whose methods all work with no option given.
BY_REFERENCE = Method("standard", "reference", "A scaled standard", True, True, _by_reference)
