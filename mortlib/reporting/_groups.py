"""Groups side by side, or years as a trend, and the ages from which their gap comes."""

import math
from collections.abc import Callable, Mapping
from functools import partial, reduce
from typing import Any

import numpy as np

from ..comparison._actual_expected import compare
from ..comparison._decomposition import decompose
from ..comparison._standardised import standardise
from ..core._ages import PENSION_AGE, age_label
from ..display._chart import Chart, Curve
from ..errors import MortlibError
from ..tables._ending import at_age
from ..tables._experience import Experience
from ..tables._observe import observe
from ._findings import Z95, Estimate, expectancy
from ._inputs import Inputs, by_age
from ._parts import Content, Entry, Figure, Notes, Section, Table
from ._wording import NONE, dashed, fixed, interval, sentences, with_limits

_PEOPLE = {"male": "males", "female": "females"}
_CAPTION = "Mortality side by side. Expectancies are in years, and any brackets hold 95% intervals."
_METHOD = Entry(
    "Groups",
    "A standardised rate weights the death rates by the European Standard Population of 2013. A "
    "gap is shared among the ages by Arriaga’s method; the groups are taken to be independent.",
)


def section(inputs: Inputs, groups: Mapping[str, Any], by: str) -> Section:
    data, options = {label: by_age(group) for label, group in groups.items()}, inputs.options
    ages, standard = _shared_ages(data, options.ages), inputs.standard
    columns, notes = {by.capitalize(): list(data)}, list[str]()

    def add(heading: str, figures: Callable[[str], Any], decimals: int, limits: bool) -> Any:
        """Add a column, and give its figures. The first reason for a blank becomes a note."""
        found, reasons = {}, []
        for label in data:
            try:
                found[label] = figures(label)
            except MortlibError as error:
                reasons.append(f"{heading}: none for {label}. {error}")
        notes.extend(reasons[:1])
        cells = {label: with_limits(value, decimals, limits) for label, value in found.items()}
        columns[heading] = [cells.get(label, NONE) for label in data]
        return found

    def standardised(label: str) -> list[float]:
        rate = standardise(data[label], ages=(ages[0], ages[-1]))
        return [1000 * rate.value, 1000 * rate.low, 1000 * rate.high]

    def ratio(label: str) -> list[float]:
        own = standard.get(label, standard) if isinstance(standard, Mapping) else standard
        found = compare(groups[label], own, options.ages)
        return [100 * found.ratio, 100 * found.low, 100 * found.high]

    def years_left(age: float, label: str) -> Estimate:
        return expectancy(data[label], age, options.dispersion)

    if all(isinstance(group, Experience) for group in data.values()):
        lives = options.dispersion is None
        columns["Deaths"] = [fixed(group.deaths.sum()) for group in data.values()]
        add(f"Standardised rate per 1,000, from age {ages[0]:g}", standardised, 1, lives)
        if standard is not None and by != "year":
            add("Actual / expected, %", ratio, 0, lives)
    found = add(f"Life expectancy {at_age(ages[0])}", partial(years_left, ages[0]), 1, True)
    if PENSION_AGE in ages[1:]:
        add(f"Life expectancy at {PENSION_AGE}", partial(years_left, PENSION_AGE), 1, True)
    parts: list[Content] = [Table.of(_CAPTION, columns), Notes(notes)]
    said = "Fewer than two of the groups have a life expectancy, so no gap is given."
    if len(found) > 1:
        said, gap = _gap(data, found, ages, by == "year")
        parts = [_trend(found, ages[0]), *parts, gap] if by == "year" else [gap, *parts]
    return Section(parts=parts, finding=sentences([said, inputs.scope]), methods=[_METHOD])


def _shared_ages(data: Mapping[str, Any], wanted: tuple[float, float] | None) -> Any:
    """The ages at which all groups have rates, from a round age by which all have had a death.

    Below that age a group's mortality is not measured, and would only add noise to the gap.
    """
    rates = [observe(group, wanted) for group in data.values()]
    ages = reduce(np.intersect1d, (seen.ages[seen.exposure > 0] for seen in rates))
    if not len(ages):
        raise MortlibError("There is no age at which all the groups have a rate.")
    first = max(seen.ages[np.argmax(seen.deaths > 0)] for seen in rates)
    starts = ages[(ages >= min(first, PENSION_AGE)) & (ages % 5 == 0)]
    return ages if wanted or not len(starts) else ages[ages >= starts[0]]


def _trend(found: Mapping[str, Estimate], x: float) -> Figure:
    years = list(map(int, found)) if all(map(str.isdigit, found)) else list(found)
    value, low, high, stderr = np.transpose(list(found.values()))
    band = [Curve(years, low, "95% interval", "band", high, 0)] if stderr.any() else []
    name = f"Life expectancy {at_age(x)}"
    chart = Chart([*band, Curve(years, value, "", colour=0)], "Year", name)
    return Figure.of(chart, f"{name}, on the death rates of each year.")


def _gap(
    data: Mapping[str, Any], found: Mapping[str, Estimate], ages: Any, in_time: bool
) -> tuple[str, Figure]:
    """From the first year to the last, or from the lowest expectancy to the highest."""
    one, *between, two = found if in_time else sorted(found, key=lambda k: found[k].value)
    starts = [ages[0], *(age for age in ages[1:] if age % 10 == 0 and age <= 90)]
    shares = decompose(data[one], data[two], starts)
    gap, margin = shares.gap, Z95 * math.hypot(found[one].stderr, found[two].stderr)
    i = np.argmax(shares.years * np.sign(gap))
    band = dashed(age_label(starts[i], np.diff(starts, append=math.inf)[i]))
    limits, remark = interval((gap - margin, gap + margin), 1), f"Ages {band} add the most to it."
    if between and margin and not in_time:
        limits, remark = "", "These are the lowest and the highest, so chance widens the gap."
    elif abs(gap) <= margin:
        remark = "Chance alone could explain it." if margin else ""
    first, second = (f"in {k}" if in_time else f"for {_PEOPLE.get(k, k)}" for k in (one, two))
    printed_gap = round(found[two].value, 1) - round(found[one].value, 1)
    unit = "years" if math.isclose(printed_gap, round(gap, 1)) else "years before rounding"
    said = (
        f"Life expectancy {at_age(ages[0])} is {found[one].value:.1f} years {first} and "
        f"{found[two].value:.1f} {second}: a difference of {fixed(gap, 1)} {unit}{limits}. {remark}"
    )
    caption = f"Life expectancy {second} less that {first}: what each age adds to the gap."
    return said, Figure.of(shares.chart(), caption)
