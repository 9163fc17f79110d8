"""One call for every model: choose the cells, fit them, and project the fit."""

import numpy as np
from numpy.typing import ArrayLike

from ..core._ages import age_label, age_span
from ..core._arrays import Array, numbers, whole_number
from ..core._names import display_name
from ..core._notes import Kind, Note, warn
from ..core._text import choose, listed
from ..errors import MortlibError
from ..estimation._dispersion import Dispersion
from ..tables._groups import labels
from ..tables._observe import observe_surface
from ..tables._old_age import FEW_DEATHS
from ..tables._records import Records
from ..tables._surface import Surface
from ._doubts import BANDS, doubts
from ._likelihood import Estimate, estimate
from ._models import MODELS, Model
from ._projection import MOST_YEARS, Projection
from ._result import Forecast

#: Five years give four steps, and so three degrees of freedom for their variance. With fewer,
#: Student's t has no finite variance.
FEWEST_YEARS = 5
_USUAL_HORIZON = 30


def forecast(
    data: Surface | Records,
    model: str = "lee_carter",
    to: int | None = None,
    *,
    ages: tuple[float, float] | None = None,
    years: tuple[int, int] | None = None,
    exclude: ArrayLike = (),
    dispersion: Dispersion = None,
    simulations: int = 2000,
    seed: int = 0,
) -> Forecast:
    r"""Fit a model of mortality by age and year, and project it by a random walk with drift.

    Parameters
    ----------
    data : Surface or Records
        Deaths and exposure by age and year. Cells may have no deaths or no exposure. An open last
        group is left out.
    model : {'lee_carter', 'cbd', 'apc', 'age_period'}
        See the notes. 'cbd' suits ages from about 55, and 'apc' needs single years of age.
    to : int, optional
        The last year to tabulate and draw; by default, 30 years after the data. Cohort tables run
        on beyond it.
    ages, years : pair of numbers, optional
        The first and the last to fit, both included. By default, all.
    exclude : int or sequence of int
        Years to leave out, such as a pandemic's. A year that the data lack must be named here.
    dispersion : float or 'estimate', optional
        For deaths in money: their variance over their mean, as in `fit`.
    simulations : int
        The number of simulated paths behind the bands.
    seed : int
        The seed of those paths. The same seed gives the same bands.

    Returns
    -------
    Forecast

    Warns
    -----
    MortlibWarning
        For each of the result's `cautions`.

    Notes
    -----
    Deaths are Poisson, and :math:`\ln m(x, t)` is

    - 'lee_carter': :math:`a_x + b_x k_t`, where b adds up to 1 and k to 0.
    - 'cbd': :math:`k_t + (x - \bar x) k^{(2)}_t`.
    - 'apc': :math:`a_x + k_t + g_{t-x}`, where k and g add up to 0 and g has no linear trend.
    - 'age_period': :math:`a_x + k_t`, where k adds up to 0.

    Ages or cohorts with fewer than 20 deaths in all share their parameters with neighbours. Each
    index goes on from its last fitted value by

    .. math:: k_{t+1} = k_t + d + \sigma Z_{t+1},

    where the Z are independent and standard normal, and the drift d is the mean yearly change.

    References
    ----------
    .. [1] Lee, R. D. and Carter, L. R. (1992). Modeling and forecasting U.S. mortality. Journal of
       the American Statistical Association 87, 659-671.

    Examples
    --------
    >>> import mortlib as ml
    >>> f = ml.forecast(ml.datasets.denmark_surface("female"), "lee_carter", to=2050)
    >>> round(f.deviance, 2), round(f.drift, 3), round(f.m(65, 2022), 5)
    (5603.05, -1.989, 0.00895)
    >>> f.table(cohort=1960).e(65) > f.table(year=2025).e(65)
    True
    """
    data = as_surface(data)
    whole = observe_surface(data.select(None, years), ages, dispersion)
    projection, notes = project(whole, model, years_to_exclude(exclude, data), simulations, seed)
    last = int(projection.seen.years[-1])
    to = int(whole.years[-1]) + _USUAL_HORIZON if to is None else to
    to = whole_number(to, "The year to forecast to", last + 1, last + MOST_YEARS)
    return described(projection, data, to, notes)


def project(
    whole: Surface, model: str, excluded: Array, simulations: int, seed: int
) -> tuple[Projection, list[str]]:
    """The model fitted to all the years that are not excluded, with notes on what was fitted."""
    chosen, seen = choose(MODELS, model, "model"), _years_to_fit(whole, excluded)
    _check_ages(seen, chosen)
    simulations = whole_number(simulations, "simulations", 100, 100_000)
    fit, notes = _fit(chosen, seen)
    if len(left_out := np.intersect1d(excluded, whole.years)):
        notes.append(Note(f"Left out of the fit: {_listed(left_out)}.", Kind.LEFT_OUT))
    return Projection(fit, seen, simulations, whole_number(seed, "seed", 0, 2**32)), notes


def described(projection: Projection, data: Surface, to: int, notes: list[str]) -> Forecast:
    """The result, with all its notes. The serious ones are given as warnings."""
    notes = [*projection.seen.notes, *notes, *doubts(projection, to), *projection.ending(), BANDS]
    result = Forecast(data, to, tuple(notes), projection)
    warn(*result.cautions)
    return result


def as_surface(data: object) -> Surface:
    if not isinstance(data, Surface | Records):
        raise MortlibError(
            f"A forecast needs deaths and exposure by age and year, not {type(data).__name__}. "
            "mortlib.read_surface reads them from a file."
        )
    return data.surface() if isinstance(data, Records) else data


def years_to_exclude(exclude: ArrayLike, data: Surface) -> Array:
    years = numbers([*exclude] if isinstance(exclude, set) else exclude, "exclude").ravel()
    if len(strange := np.setdiff1d(years, np.arange(data.years[0], data.years[-1] + 1))):
        raise MortlibError(f"Cannot exclude {_listed(strange)}: the data cover {data.period}.")
    return years


def _listed(years: Array) -> str:
    return listed(years, more="more years")


def _years_to_fit(whole: Surface, excluded: Array) -> Surface:
    keep = ~np.isin(whole.years, excluded)
    for what, counts in ("counts", whole.exposure), ("deaths", whole.deaths):
        if len(empty := whole.years[keep & ~counts.any(axis=0)]):
            raise MortlibError(
                f"There are no {what} for {_listed(empty)} at ages "
                f"{age_span(whole.ages, whole.widths)}, and a forecast needs every year. Choose "
                "other years, or name these in exclude (--exclude) to go without them."
            )
    if keep.sum() < FEWEST_YEARS:
        raise MortlibError(
            f"Too few years. A forecast needs {FEWEST_YEARS} or more, and {whole.period} gives "
            f"{keep.sum()} to fit."
        )
    groups = labels(whole.ages, whole.widths)
    kept = whole.deaths[:, keep], whole.exposure[:, keep]
    return Surface(groups, whole.years[keep], *kept, whole.widths[-1], whole.name, whole.notes)


def _check_ages(seen: Surface, model: Model) -> None:
    if (seen.ages % 1).any() or (seen.widths % 1).any():
        raise MortlibError("A forecast needs ages in whole years.")
    if np.count_nonzero(seen.deaths.any(axis=1)) < 2 or seen.deaths.sum() < 2 * FEW_DEATHS:
        raise MortlibError(
            f"A forecast needs {2 * FEW_DEATHS} deaths, at two ages or more. Widen the ages."
        )
    if model.parameters("cohort") and (wide := seen.widths > 1).any():
        raise MortlibError(
            f"The model {model.name} follows each year of birth, so it cannot use age groups such "
            f"as {age_label(seen.ages[wide][0], seen.widths[wide][0])}. Choose another model."
        )


def _fit(model: Model, seen: Surface) -> tuple[Estimate, list[str]]:
    """The model asked for or, if the deaths cannot determine it, the simplest one."""
    if fit := estimate(model, seen):
        return fit, []
    problem = f"The deaths are too few to determine the {display_name(model.name)} model."
    if not (fit := estimate(MODELS["age_period"], seen)):
        raise MortlibError(f"{problem} Choose more ages, or other years.")
    remedy = "The age–period model is used instead, in which all ages improve at one rate."
    return fit, [Note(f"{problem} {remedy}", Kind.DOUBT)]
