"""Where mortality is going: a forecast, what it does to a pension, and how it would have fared."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..core._ages import PENSION_AGE, age_span
from ..core._names import display_name
from ..core._notes import Kind, of_kind
from ..errors import MortlibError
from ..forecasting._backtest import backtest
from ..forecasting._forecast import forecast
from ..forecasting._result import Forecast
from ..graduation import graduate
from ..pricing import annuity_due
from ..tables._ending import at_age
from ..tables._experience import Experience
from ..tables._surface import Surface, side_by_side
from ._inputs import Inputs
from ._parts import Content, Entry, Figure, Notes, Section, Table
from ._wording import dashed, fixed, percent, sentences, with_limits

#: Pensions depend on these ages. Younger ones have trends of their own, and older ones few deaths.
_AGES = 50, 99
#: A back-test keeps back a third of the years, but no more than this.
_HOLDOUT = 10
_METHOD = (
    "The model is fitted to the deaths by Poisson likelihood. Its indexes go on as a random walk "
    "with drift, and the bands hold 95% of 2,000 simulated paths. A period figure keeps one year’s "
    "rates for life; a cohort figure gives each age the rate of the year in which it is reached."
)


def section(inputs: Inputs) -> Section:
    options, groups = inputs.options, inputs.groups
    if not all(year.isdigit() and isinstance(x, Experience) for year, x in groups.items()):
        raise MortlibError("A forecast needs deaths and exposure for single calendar years.")
    surface, ages = side_by_side({int(year): x for year, x in groups.items()}), options.ages
    if ages is None and surface.ages[-1] > PENSION_AGE:
        ages = max(surface.ages[0], _AGES[0]), min(surface.ages[-1], _AGES[1])
    settings: dict[str, Any] = {"ages": ages, "dispersion": options.dispersion}
    fitted: dict[str, Any] = settings | {"model": options.model or "lee_carter"}
    fitted["exclude"] = () if options.exclude is None else options.exclude
    result = forecast(surface, to=options.forecast, **fitted)
    if options.model is None and of_kind(result.notes, Kind.VAGUE_TREND):
        fitted["model"] = "age_period"  # One trend for all ages needs far fewer deaths.
        result = forecast(surface, to=options.forecast, **fitted)
    if of_kind(result.notes, Kind.VAGUE_TREND):
        raise MortlibError(sentences(Notes.of(result.cautions).lines))
    said, parts = _projection(result, options.interest)
    extras: dict[str, Callable[[], list[Content]]] = {
        "back-test": lambda: _backtest(surface, fitted),
        "map of improvement": lambda: _improvement(surface, settings),
    }
    for name, build in extras.items():
        try:
            parts += build()
        except MortlibError as error:
            parts.append(f"There is no {name}. {error}")
    finding = sentences([said, *Notes.of(result.cautions).lines])
    return Section(parts=parts, finding=finding, methods=[Entry("Forecast", _METHOD)])


def _projection(result: Forecast, interest: float | None) -> tuple[str, list[Content]]:
    x, start = result.usual_age, int(result.years[-1]) + 1
    period, cohort = result.expectancy(x, year=result.to), result.expectancy(x, cohort=start - x)
    ages = age_span(result.ages, result.data.widths[np.isin(result.data.ages, result.ages)])
    basis = (
        f"The {display_name(result.model)} model is fitted to ages {dashed(ages)} in "
        f"{result.years[0]:g}–{result.years[-1]:g}."
    )
    notes = Notes.of([*result.notes, *cohort.notes])
    if of_kind([*period.notes, *cohort.notes], Kind.UNSOUND_END):
        low, high = 1000 * result.band(ages=x, years=result.to)[["lower", "upper"]].iloc[0]
        rate = with_limits([1000 * result.m(x, result.to), low, high], 2, True)
        said = f"If the trend goes on, the death rate at {x} in {result.to} is {rate} per 1,000."
        caption = f"The death rate at {x}: observed, fitted and projected."
        return said, [basis, Figure.of(result.chart("rate"), caption), notes]
    said = (
        f"If the trend goes on, life expectancy {at_age(x)} reaches {period.value:.1f} years on "
        f"the rates of {result.to} (95% band {period.low:.1f}–{period.high:.1f}). Those aged "
        f"{x} in {start} can expect {cohort.value:.1f} years, where that year’s rates give "
        f"{result.table(start).e(x):.1f}."
    )
    if interest is not None:
        price = annuity_due(result.table(cohort=start - x), x, interest)
        said += f" With that improvement, their pension of 1 a year is worth {price:.2f}."
    caption = f"Life expectancy {at_age(x)} on each year’s rates: observed, fitted and projected."
    figure = Figure.of(result.chart("expectancy"), caption)
    return said, [basis, figure, _by_year(result, interest), notes]


def _by_year(result: Forecast, interest: float | None) -> Table:
    x, years = result.usual_age, result.milestones
    columns = {f"Aged {x} in": [str(year) for year in years]}
    lines = {"Period": [{"year": t} for t in years], "Cohort": [{"cohort": t - x} for t in years]}
    for name, keys in lines.items():
        found = [result.expectancy(x, **key) for key in keys]
        columns[f"{name} expectancy"] = [
            with_limits([e.value, e.low, e.high], 1, True) for e in found
        ]
    caption = f"Life expectancy {at_age(x)} in years, with 95% bands."
    if interest is not None:
        caption += (
            f" The pension is 1 a year for life, in advance, at {100 * interest:g}% interest."
        )
        for name, keys in lines.items():
            values = [annuity_due(result.table(**key), x, interest) for key in keys]
            columns[f"{name} pension"] = [fixed(value, 2) for value in values]
    return Table.of(caption, columns)


def _backtest(surface: Surface, settings: dict[str, Any]) -> list[Content]:
    test = backtest(surface, holdout=min(_HOLDOUT, len(surface.years) // 3), **settings)
    said = (
        f"As a test, the {display_name(test.forecast.model)} model was fitted to the years up to "
        f"{test.forecast.years[-1]:g} alone. The later deaths were {test.ratio:.0%} of its "
        f"forecast, and {percent(test.coverage)} of the counts by age and year lay within their "
        "95% bands."
    )
    caption = "The back-test: each later year’s deaths against the forecast from the earlier ones."
    *cautions, reading = Notes.of(test.notes).lines
    notes = Notes([*(f"Of the earlier fit: {caution}" for caution in cautions), reading])
    return [said, Figure.of(test.chart(), caption), notes]


def _improvement(surface: Surface, settings: dict[str, Any]) -> list[Content]:
    caption = (
        "How fast mortality fell, after Whittaker–Henderson smoothing over ages and years. Blue is "
        "a fall and red a rise. A diagonal streak follows people who were born at the same time."
    )
    return [Figure.of(graduate(surface, **settings).chart(), caption)]
