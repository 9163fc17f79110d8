"""One call for every method of graduation."""

from functools import partial
from typing import Any, overload

from ..core._notes import warn
from ..core._text import choose
from ..errors import MortlibError
from ..estimation._dispersion import Dispersion, allow_for_dispersion
from ..laws import Law, get, names
from ..tables._experience import Experience
from ..tables._life_table import LifeTable
from ..tables._observe import observe
from ..tables._records import Records
from ..tables._surface import Surface
from ._groups import smooth_groups
from ._laws import then_law, with_tail
from ._methods import METHODS
from ._reference import BY_REFERENCE
from ._result import Graduation
from ._surface import SurfaceGraduation, graduate_surface


@overload
def graduate(data: LifeTable | Experience | Records, *args: Any, **options: Any) -> Graduation: ...
@overload
def graduate(data: Surface, *args: Any, **options: Any) -> SurfaceGraduation: ...
def graduate(
    data: LifeTable | Experience | Records | Surface,
    method: str | type[Law] | Law = "whittaker",
    ages: tuple[float, float] | None = None,
    *,
    dispersion: Dispersion = None,
    **options: Any,
) -> Graduation | SurfaceGraduation:
    r"""Replace raw rates by smooth ones.

    Parameters
    ----------
    data : LifeTable, Experience, Records or Surface
        The raw rates. An open last group is left out. A surface is smoothed by 'whittaker' along
        both ages and years, and its order and smoothing may each be a pair.
    method : str, type or Law
        A name from `graduation_methods`, any law, or 'standard'.
    ages : tuple of float, optional
        The first and the last age, both included. By default, all.
    dispersion : float or 'estimate', optional
        The variance of the deaths over their mean, where that is not 1, as for amounts of money.
        The smoothing, standard errors, deviances and tests allow for it. 'estimate' takes it
        from the scatter between neighbouring ages.
    **options
        An option that the method does not have is an error, and None means not given.

        - ends: for moving averages, what the ages that they cannot reach get: 'missing' (the
          default), 'raw', or 'polynomial', a least-squares fit to the nearest full window.
        - window, passes: the length of a simple 'moving_average', and how often it is applied.
        - degree: of a polynomial (5) or a spline (3).
        - spacing, knots: the years between a spline's knots, or the inner knots themselves.
        - order, smoothing: of the penalty of 'whittaker' and 'pspline'. The order is 2 by default.
          The smoothing is a number, or 'reml' (the default), 'gcv', 'aic' or 'bic'.
        - loss: 'poisson' fits ln m to counts and is the default for an Experience; 'log_ratio' fits
          ln q by least squares and is the default for a LifeTable; 'wls' (or 'classical') fits q
          with weights lives / (q (1 - q)); 'm1' (or 'sse') fits q with equal weights.
        - weights: one for each age, for 'wls' and 'log_ratio'; or those of a 'moving_average'.
        - standard: for the method 'standard', a table, law or counts. Its rates are multiplied by
          the exponential of a polynomial in age, whose degree is 0 by default: one ratio.
        - then: for any method, a law to fit to the smoothed rates.
        - tail, blend: for any method, a law that takes over between the two ages of `blend`, by
          default in the last ten years. It is fitted to the raw rates from ten years before them.

    Returns
    -------
    Graduation
        For a surface, a `SurfaceGraduation`.

    Warns
    -----
    MortlibWarning
        For each of the result's `cautions`.

    Notes
    -----
    With smoothing :math:`\lambda` and order d, 'whittaker' and 'pspline' minimise

    .. math::

        \text{loss} + \lambda \sum_j (\Delta^d a_j)^2,

    where the :math:`a_j` are the curve's values at each age, or its B-spline coefficients.

    Examples
    --------
    >>> import mortlib as ml
    >>> g = ml.graduate(ml.datasets.denmark(2012, "female"), "whittaker", ages=(1, 98), order=2)
    >>> round(g.edf, 1), round(g.deviance, 1), round(g.q(65), 5)
    (15.5, 104.2, 0.00947)
    """
    options = {name: value for name, value in options.items() if value is not None}
    if isinstance(data, Surface):
        return graduate_surface(data, method, ages, dispersion, **options)
    then, tail, blend = (options.pop(name, None) for name in ("then", "tail", "blend"))
    chosen = None
    if isinstance(method, str):
        methods = METHODS | {BY_REFERENCE.name: BY_REFERENCE}
        chosen = choose({n: methods.get(n) for n in [*methods, *names()]}, method, "method")
    name, own = (chosen.name, {}) if chosen else (get(method).name, {"law": method})
    chosen = chosen or METHODS["law"]
    allowed = [option for option in chosen.options if option not in own]
    if unknown := [option for option in options if option not in allowed]:
        raise MortlibError(
            f"The option {unknown[0]} does not apply to {name}, whose options are: "
            f"{', '.join(allowed)}."
        )
    if then is not None and tail is not None:
        raise MortlibError("Give either then or tail, not both.")
    if blend is not None and tail is None:
        raise MortlibError("blend needs a law to blend into, such as tail='kannisto'.")
    data = data.experience() if isinstance(data, Records) else data
    seen = observe(data, ages)
    if not seen.deaths.any():
        raise MortlibError(f"There are no deaths at ages {seen.span}, so nothing to graduate.")
    seen = allow_for_dispersion(seen, dispersion)
    smoother = partial(chosen.smoother, **own, **options)
    smoothed = smooth_groups(smoother, seen) if seen.grouped else smoother(seen)
    if then is not None:
        smoothed = then_law(seen, smoothed, then)
    if tail is not None:
        smoothed = with_tail(seen, smoothed, tail, blend)
    result = Graduation(
        method=name,
        data=data,
        interpolates=chosen.interpolates or seen.grouped or then is not None,
        extrapolates=chosen.extrapolates or smoothed.law is not None,
        observations=seen,
        _smoothed=smoothed,
    )
    warn(*result.cautions)
    return result
