"""What a reader of a forecast must be told."""

import numpy as np

from ..core._ages import UNRELIABLE_AGE, age_list, age_span
from ..core._arrays import Array
from ..core._notes import Kind, Note
from ..estimation._losses import deviance_terms
from ..tables._old_age import FEW_DEATHS
from ..tables._surface import Surface
from ._projection import Projection

BANDS = Note(
    "The bands allow for the future steps of the random walk, and for the errors in its drift, in "
    "the size of its steps and in any parameters by age or cohort. They leave out a wrong model, a "
    "change of trend, shocks unlike those of the years fitted, errors in the data or in the rates "
    "assumed above their ages, and chance in the future deaths themselves."
)
_EXCLUDE = "Exceptional years can be left out with exclude (--exclude)."
#: A forecast starts from the end of the fit, so that is where the model is checked.
_LAST_YEARS = 3
#: There, ten years of age are remarked on if their deaths are out by the first factor, and get a
#: warning at the second. Chance is first allowed for, up to this many standard errors.
_NOTABLE, _GRAVE, _STANDARD_ERRORS = 1.1, 1.5, 2
#: The standard error of a projected ln m, averaged over the deaths, at which it is mostly chance.
_UNCERTAIN = 0.2
#: Lee-Carter's b and k must explain this many times the deviance that they would find in noise.
_CLEAR = 4
#: An end year with less than this share of its neighbour's exposure is probably part of a year.
_PART_YEAR = 0.8
_PANDEMIC = 2020, 2021, 2022
#: Rates improve by 1% or 2% a year, so a drift with this standard error says next to nothing.
_VAGUE = 0.015
#: A step of k is a shock if it is this many standard deviations from the usual one. These are
#: judged by the median distance, which for normal steps is the second figure times one of them.
_SHOCK, _MEDIAN_DISTANCE, _FEWEST_STEPS = 5, 0.6745, 9


def doubts(projection: Projection, to: int) -> list[str]:
    """Notes on the fit, and on its projection to the year `to`."""
    ages = projection.seen.ages
    return [
        *_shared(projection),
        *_misfit(projection),
        *_unsound_ends(projection.seen),
        *_shock(projection),
        *_vague_drift(projection),
        *_chance_in_steps(projection),
        *_chance_by_age(projection, to),
        *rising(projection, ages, np.full(len(ages), to)),
    ]


def _shared(projection: Projection) -> list[str]:
    return [
        f"Some {name}s have fewer than {FEW_DEATHS} deaths in all, so {len(axis.shared)} between "
        f"{axis.shared[0]:g} and {axis.shared[-1]:g} share their parameters with neighbours."
        for name, axis in projection.fit.axes.items()
        if len(axis.shared)
    ]


def _misfit(projection: Projection) -> list[str]:
    seen = projection.seen
    # Infants are a band of their own, since they would hide a bad fit to children.
    bands = np.unique((seen.ages // 10) + (seen.ages > 0), return_inverse=True)[1]
    actual, expected = (
        np.bincount(bands, deaths[:, -_LAST_YEARS:].sum(axis=1)) + 0.5
        for deaths in (seen.deaths, projection.fit.expected)
    )
    chance = _STANDARD_ERRORS / np.sqrt(np.minimum(actual, expected))
    excess = np.abs(np.log(actual / expected)) - chance
    if excess[worst := excess.argmax()] < np.log(_NOTABLE):
        return []
    rows = bands == worst
    ages = f"ages {age_span(seen.ages[rows], seen.widths[rows])}"
    if seen.widths[rows].sum() == 1:
        ages = age_list(seen.ages[rows])
    statement = (
        f"The model does not follow the last {_LAST_YEARS} years fitted: at {ages} the deaths "
        f"are {actual[worst] / expected[worst]:.0%} of those that it expects. The forecast starts "
        "with that error."
    )
    kind = Kind.DOUBT if excess[worst] > np.log(_GRAVE) else Kind.MISFIT
    return [Note(statement, kind, "Try fewer ages, more recent years, or another model.")]


def _unsound_ends(seen: Surface) -> list[str]:
    """The first year and the last fix the drift, so each must be a whole and an ordinary one."""
    totals, reasons = seen.exposure.sum(axis=0), []
    for end, neighbour in (0, 1), (-1, -2):
        year, share = seen.years[end], totals[end] / totals[neighbour]
        if share < _PART_YEAR:
            reasons.append(
                f"{year:g}, which has only {share:.0%} of the exposure of "
                f"{seen.years[neighbour]:g}. Part of a year has the mortality of its season"
            )
        elif year in _PANDEMIC:
            reasons.append(f"{year:g}, when COVID-19 raised mortality in most countries")
    return [Note(f"The drift rests on {reason}.", Kind.DOUBT, _EXCLUDE) for reason in reasons]


def _shock(projection: Projection) -> list[str]:
    """The drift rests on the first year and the last, and the bands on the steps between."""
    walk = projection.walks["year"]
    distances = np.abs(walk.shocks[:, 0] - np.median(walk.shocks[:, 0]))
    # Without the second part, rounding would pass for a shock in rates that are perfectly smooth.
    usual = np.median(distances) / _MEDIAN_DISTANCE + 1e-3 * abs(walk.drift[0]) + 1e-6
    large = distances > _SHOCK * usual
    if len(large) < _FEWEST_STEPS or not 0 < large.mean() < 1 / 3:  # A shock is an exception.
        return []
    steps = zip(walk.times[:-1][large], walk.times[1:][large], strict=True)
    listed = ", ".join(f"from {before:g} to {after:g}" for before, after in steps)
    at_an_end = large[0] or large[-_LAST_YEARS:].any()
    effect = "may distort the drift" if at_an_end else "widens the bands"
    statement = f"Mortality changed far more than usual {listed}, which {effect}."
    return [Note(statement, Kind.DOUBT if at_an_end else Kind.REMARK, _EXCLUDE)]


def _vague_drift(projection: Projection) -> list[str]:
    walk, b = projection.walks["year"], projection.fit.values.get("b", 1)
    deaths = projection.seen.deaths.sum(axis=1)
    response = np.sum(b * deaths) / deaths.sum()  # that of ln m to k, for the average death
    drift, error = response * walk.drift[0], abs(response) * walk.drift_stderr[0]
    if error < _VAGUE:
        return []
    statement = (
        f"The data hardly fix the trend: mortality {'falls' if drift < 0 else 'rises'} by "
        f"{abs(drift):.1%} a year, with a standard error of {error:.1%}. It is safer to take the "
        "trend from more years, or more people."
    )
    return [Note(statement, Kind.VAGUE_TREND)]


def _chance_in_steps(projection: Projection) -> list[str]:
    """Each step of k holds the errors of two years' estimates, which do not add up over time."""
    noise = 2 * projection.fit.covariances["year"][:, 0, 0].mean()
    if noise < projection.walks["year"].covariance[0, 0] / 2:
        return []
    return [
        "Chance in the deaths explains most of the change from year to year. The random walk takes "
        "it for real, so the bands are wider than they need be, above all far ahead."
    ]


def _chance_by_age(projection: Projection, to: int) -> list[str]:
    """Lee-Carter's b and k will find a pattern in any noise, and then follow it for ever."""
    fit, seen = projection.fit, projection.seen
    if "b" not in fit.values:
        return []
    rates = np.nan_to_num(seen.experience().mx)
    explained = deviance_terms(seen.deaths, seen.exposure * rates[:, None]).sum() - fit.deviance
    # The best product of a column and a row takes about this much from a matrix of pure noise.
    by_chance = (np.sqrt(fit.axes["age"].size) + np.sqrt(len(seen.years))) ** 2
    slopes = np.array([1, projection.central["k"][0, int(to - projection.years[0])]])
    errors = np.sqrt(np.abs(fit.covariances["age"] @ slopes @ slopes))[fit.axes["age"].blocks]
    if explained < _CLEAR * by_chance:
        why = "the changes over these years hardly stand out from chance"
    elif (mean := np.average(errors, weights=seen.deaths.sum(axis=1))) > _UNCERTAIN:
        why = f"by {to}, chance alone gives a typical age's rate an error of {mean:.0%}"
    else:
        return []
    statement = (
        f"There are too few deaths to give each age its own trend: {why}. Neither the forecast nor "
        "its bands can be trusted."
    )
    advice = "The models 'age_period' and 'cbd' need fewer deaths."
    return [Note(statement, Kind.VAGUE_TREND, advice)]


def rising(projection: Projection, x: Array, year: Array) -> list[str]:
    """A note if mortality in some of these cells is above that of the last year fitted."""
    last = projection.seen.years[-1:]
    future = (year > last) & (x < min(projection.end, UNRELIABLE_AGE))
    x, year, path = x[future], year[future], projection.central
    ratios = (projection.of_intervals(path, x, year) / projection.of_intervals(path, x, last))[0]
    if (doubled := ratios > 2).any():
        statement = (
            f"Mortality is projected to more than double at {age_list(x[doubled])}. That is more "
            "likely to be chance, or a passing trend, than the future."
        )
        return [Note(statement, Kind.DOUBT, "Try other ages, other years, or another model.")]
    rises = ratios > 1.01
    return [f"Mortality is projected to rise at {age_list(x[rises])}."] if rises.any() else []
