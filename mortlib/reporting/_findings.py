"""The main findings: each a figure, with a sentence that says what it rests on."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..core._ages import PENSION_AGE
from ..core._notes import Kind, of_kind, without_kind
from ..errors import MortlibError
from ..estimation._dispersion import Dispersion
from ..fitting._rates import fit
from ..graduation import Graduation
from ..tables._ending import MATERIAL, at_age
from ..tables._experience import Experience
from ..tables._life_table import LifeTable, caveats, cut_short, excess_share, share_after
from ..tables._observe import observe
from ._inputs import as_table
from ._parts import Ages, Data, Entry, Finding
from ._wording import interval, maths, percent, sentences, span

_ADULT = 30
Z95 = 1.959964


class Estimate(NamedTuple):
    """A life expectancy. That of a life table has no error, and its limits equal its value."""

    value: float
    low: float
    high: float
    stderr: float


def findings(
    data: Data,
    table: LifeTable | None,
    graduation: Graduation | None,
    ages: Ages | None,
    dispersion: Dispersion,
) -> list[Finding]:
    """`ages` are those of the fitted laws."""
    if table is None:
        return [Finding("Life expectancy", None, "Nobody died, so mortality cannot be measured.")]
    return [
        *_expectancies(data, table, dispersion),
        _median(table),
        _mode(data, table, graduation),
        _doubling(data, ages, dispersion),
    ]


def expectancy(data: Data, x: float, dispersion: Dispersion) -> Estimate:
    """The library's figure. It is an error if the library would quote none."""
    if doubt := as_table(data).ending_doubt(x):
        raise MortlibError(doubt.statement)
    if isinstance(data, Experience):
        found = data.expectancy(x, dispersion=dispersion)
        return Estimate(found.value, found.low, found.high, found.stderr)
    # A published figure is quoted as it was published, not recomputed from rounded columns.
    years = float(data.ex[data.ages == x][0] if x in data.ages else data.e(x))
    return Estimate(years, years, years, 0)


def _expectancies(data: Data, table: LifeTable, dispersion: Dispersion) -> Iterator[Finding]:
    first = float(table.ages[0])
    if first:
        why = f"The data start at age {first:g}, so there is no life expectancy at birth."
        yield Finding("Life expectancy at birth", None, why)
    yield _expectancy(data, table, first, dispersion)
    if table.ending_doubt(first):
        yield from _temporary(table, first)
        return
    if first < PENSION_AGE <= table.ages[-1]:
        yield _expectancy(data, table, PENSION_AGE, dispersion, given=caveats(table, first))
    elif first != PENSION_AGE:
        why = f"The data cover ages {span(table)}, so there is no life expectancy at 65."
        yield Finding("Life expectancy at 65", None, why)


def _temporary(table: LifeTable, x: float) -> Iterator[Finding]:
    """What can be said of a table that ends too soon for a life expectancy."""
    end = table.ending.rates_end
    if end > x:
        years = table.e(x, end - x)
        yield Finding(
            f"Years lived from {x:g} to {end:g}",
            years,
            f"Between ages {x:g} and {end:g} a person can expect to live {years:.1f} years, and "
            f"{percent(table.p(x, end - x))} reach {end:g}.",
        )


def _expectancy(
    data: Data, table: LifeTable, x: float, dispersion: Dispersion, given: Sequence[str] = ()
) -> Finding:
    """`given` are the cautions that the page has already given, for a younger age."""
    label = f"Life expectancy {at_age(x)}"
    if doubt := table.ending_doubt(x):
        return Finding(label, None, doubt.statement)
    years, low, high, _ = expectancy(data, x, dispersion)
    decimals, cautions = 2 if high - years < 0.5 else 1, caveats(table, x)
    said = f"{label} is {years:.{decimals}f} years{interval((low, high), decimals)}."
    between = "" if x in table.ages else "It is interpolated within an age group."
    remark = interval((low, high), 1).strip(" ()")
    if cautions and not remark:
        remark = "depends on the table’s end"
    lines = []
    for note in cautions:
        lines.append(_size(table, x, note.kind) if of_kind(given, note.kind) else note.statement)
    return Finding(label, years, sentences([said, between, *lines]), remark)


def _size(table: LifeTable, x: float, kind: Kind) -> str:
    """What is new in a caution whose reason has just been given: its size at this age."""
    if kind is Kind.DOUBT:
        excess = excess_share(table, x) * table.e(x)
        direction = "high" if excess > 0 else "low"
        return f"For the same reason, it is probably about {abs(excess):.2g} years too {direction}."
    if (reaching := cut_short(table, x)) >= MATERIAL:
        return f"It is probably too low as well: from {x:g}, {reaching:.0%} reach the last age."
    start = table.ending.start
    return f"Of this, {share_after(table, x, start):.0%} is lived after {start:g}."


def _median(table: LifeTable) -> Finding:
    label = "Median age at death"
    first, median = table.ages[0], table.median_age_at_death()
    who = f"those alive at {first:g}" if first else "all newborns"
    last = table.ages[-1] + (table.widths[-1] if table.qx[-1] < 1 else 0)
    end = min(table.ending.rates_end, last)
    if median > end:
        alive = percent(table.p(first, end - first))
        why = f"The median age at death is over {end:g}, which {alive} of {who} reach."
        return Finding(label, None, why)
    said = f"Half of {who} live beyond {median:.1f}, the median age at death."
    return Finding(label, median, said, f"of {who}" if first else "")


def _mode(data: Data, table: LifeTable, graduation: Graduation | None) -> Finding:
    """The peak of raw deaths is mostly chance, so counts use their graduation."""
    label, counts = "Modal age at death", isinstance(data, Experience)
    ages, where = table.ages, "the ages that have rates"
    if counts:
        if graduation is None or graduation.cautions:
            return Finding(label, None, "Without sound graduated rates, no modal age is given.")
        table, ages = graduation.table(), graduation.ages[graduation.graduated]
        where = "the graduated ages"
    try:
        mode = table.modal_age_at_death()
    except MortlibError:
        mode = math.inf
    # A bump that nearly everybody outlives is not the peak of adult deaths.
    first = table.ages[0]
    early = (
        first < PENSION_AGE and mode < table.ending.start and table.p(first, mode - first) > 0.75
    )
    if early or not ages[0] < mode < ages[-1]:
        return Finding(label, None, f"Deaths do not peak within {where}, so no modal age is given.")
    deaths = "Infancy apart, deaths" if first < 1 else "Deaths"
    said = f"{deaths} are commonest at {mode:.1f}, the modal age at death"
    if counts:
        return Finding(label, mode, f"{said} of the graduated rates.", "from graduated rates")
    return Finding(label, mode, f"{said}.")


def graduated_expectancy(graduation: Graduation) -> str:
    """How far graduation moves the expectancy of the main findings; nothing if there is none."""
    if graduation.cautions:
        return ""
    data, smooth = graduation.data, graduation.table()
    raw = as_table(data)
    x = float(np.clip(PENSION_AGE, smooth.ages[0], smooth.ages[-1]))
    if not raw.ages[0] <= x <= raw.ages[-1] or raw.ending_doubt(x) or smooth.ending_doubt(x):
        return ""
    change = abs(smooth.e(x) - raw.e(x))
    amount = f"{change:.2f}" if change >= 0.005 else "less than 0.01"
    return f"These rates would move life expectancy {at_age(x)} by {amount} years."


def _doubling(data: Data, ages: Ages | None, dispersion: Dispersion) -> Finding:
    label = "Mortality doubles every"
    try:
        seen = observe(data, ages)
        low, high = seen.ages[0] if seen.ages[0] >= 20 else _ADULT, seen.ages[-1]
        gompertz = fit(data, "gompertz", (low, high), dispersion=dispersion)
    except MortlibError:
        gompertz = None
    if gompertz is None or gompertz.df < 1:
        return Finding(label, None, "There are too few adult rates for a doubling time.")
    k, where = gompertz.params["k"], f"ages {span(gompertz.observations)}"
    margin = Z95 * (gompertz.stderr or {"k": 0})["k"] * math.sqrt(max(gompertz.dispersion or 1, 1))
    if without_kind(gompertz.cautions, Kind.AMOUNTS) or not k - margin > 1e-3:
        why = f"The rates at {where} show no clear exponential rise, so there is no doubling time."
        return Finding(label, None, why)
    years = math.log(2) / k
    limits = interval((math.log(2) / (k + margin), math.log(2) / (k - margin)), 1)
    said = f"Over {where} the force of mortality doubles every {years:.1f} years{limits}."
    return Finding(label, years, said, f"over {where}")


def methods(data: Data) -> Iterator[Entry]:
    yield Entry(
        "Median and mode",
        "The median is the age by which the survivors have halved. The mode is the top of the "
        "parabola through the greatest adult density of deaths and its two neighbours.",
    )
    counts = isinstance(data, Experience)
    said = (
        "It comes from Gompertz’s law, fitted as the other laws are, and is an average over the "
        "ages stated."
    )
    if counts:
        said += " Its interval is widened for any overdispersion."
    yield Entry("Doubling time", said, maths(r"\mu(x) = B e^{kx}", r"t_2 = \frac{\ln 2}{k}"))
    if counts:
        yield Entry(
            "Interval of a life expectancy",
            "The interval is 1.96 standard errors either side, by the delta method for independent "
            "Poisson deaths D. Where a law supplies the highest ages, it includes the error of "
            "that law’s fit, and 10% of the years beyond the data. It is rough for few deaths.",
            maths(
                r"\text{Var}(e_x) \approx \sum_y D_y "
                r"\left(\frac{\partial e_x}{\partial D_y}\right)^2"
            ),
        )
