"""What a report is made from: its options, its data, the groups within them, and their standard."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import reduce
from operator import add
from typing import Any

import numpy as np
import pandas as pd

from ..core._ages import age_range
from ..core._arrays import whole_number
from ..core._text import choose, counted
from ..errors import MortlibError
from ..estimation._dispersion import Dispersion
from ..forecasting._models import MODELS
from ..graduation._methods import METHODS
from ..laws import Law, get, names
from ..reading.assembly._contents import Request, records_or_tables
from ..reading.assembly._kinds import read_any, read_standard, read_surface
from ..reading.layout._population import choices, parts_to_pool
from ..tables._experience import Experience
from ..tables._life_table import LifeTable
from ..tables._records import Records
from ..tables._surface import Surface
from ._parts import Ages, Data

Unread = str | os.PathLike | pd.DataFrame  # type: ignore[type-arg]
#: The totals of fewer people than this come too close to being somebody's own record.
_FEWEST = 10


@dataclass
class Options:
    """Those arguments of `report` that bear on its figures, checked before any work is done."""

    ages: Ages | None
    laws: list[type[Law]] | None
    method: str | None
    components: list[type[Law]] | None
    standard_year: int | str | None
    by: str | None
    forecast: int | None
    model: str | None
    exclude: Any
    interest: float | None
    dispersion: Dispersion

    def __post_init__(self) -> None:
        self.laws, self.components = _laws(self.laws, "laws"), _laws(self.components, "components")
        self.ages = None if self.ages is None else age_range(self.ages)
        self.by = None if self.by is None else str(self.by).lower()
        if self.method is not None:
            self.method = choose({n: n for n in [*METHODS, *names()]}, self.method, "method")
        if self.forecast is not None:
            self.forecast = whole_number(self.forecast, "The year of the forecast", 1000, 9999)
            self.by = self.by or "year"
            if self.by != "year":
                raise MortlibError(f"A forecast belongs in a report by year, not by {self.by}.")
        elif self.model is not None or self.exclude is not None:
            raise MortlibError("model and exclude are for a forecast. Give its year (--forecast).")
        if self.model is not None:
            self.model = choose(MODELS, self.model, "model").name
        rate = self.interest
        if rate is not None and not (isinstance(rate, int | float) and abs(rate) < 0.5):
            raise MortlibError(f"interest must be a fraction, such as 0.03 for 3%; got {rate!r}.")


def _laws(given: Iterable[Any] | None, option: str) -> list[type[Law]] | None:
    if given is None:
        return None
    if isinstance(given, str):
        given = given.split(",")
    found = [get(law) for law in (given if isinstance(given, Iterable) else [given])]
    if not found:
        raise MortlibError(f"The {option} option names no law. Name one, or leave the option out.")
    return found


@dataclass
class Inputs:
    """`data` are by age alone. `observed` also keeps years and sexes, for the standard to match.

    `scope` says how the data stand to the `groups`, if that is not plain.
    """

    options: Options
    data: Data
    observed: Any
    groups: dict[str, Any] = field(default_factory=dict)
    scope: str = ""
    standard: Any = None


def load(given: Any, standard: Any, reading: Mapping[str, Any], options: Options) -> Inputs:
    """Read whatever is not read yet, with the options for `reading`."""
    by, year = options.by, options.standard_year
    if not isinstance(given, Unread | Data | Records | Surface):
        raise MortlibError(
            "A report needs a LifeTable, an Experience, Records, a Surface, a DataFrame or a "
            f"file's path, not a {type(given).__name__}."
        )
    if isinstance(given, Unread) and by:
        inputs = _read_groups(given, reading, options, keep_years=standard is not None)
    elif isinstance(given, Unread):
        inputs = _split(read_any(given, years=standard is not None, **reading), options)
    elif reading:
        unused = ", ".join(reading)
        raise MortlibError(f"The data are already read, so these options do not apply: {unused}.")
    else:
        inputs = _split(given, options)
    if by and len(inputs.groups) < 2:
        raise MortlibError(
            f"The data have no two groups by {by}{_for(options)}. {inputs.scope}".strip()
        )
    if not isinstance(standard, Unread):
        if year is not None:
            raise MortlibError("The standard's year needs a file as the standard (--standard).")
        inputs.standard = standard
    elif by == "sex" and isinstance(inputs.observed, Experience):
        sexes = {sex: {**reading, "sex": sex} for sex in inputs.groups}
        inputs.standard = {s: read_standard(standard, inputs.data, year, sexes[s]) for s in sexes}
    else:
        # Tables of the two sexes cannot be pooled, so the first of them may be the data.
        if by == "sex" and inputs.data is next(iter(inputs.groups.values())):
            reading = {**reading, "sex": min(inputs.groups)}
        inputs.standard = read_standard(standard, inputs.observed, year, reading)
    return inputs


def _for(options: Options) -> str:
    return "" if options.forecast is None else ", to make a forecast"


def by_age(data: Any) -> Any:
    """Records, or the years of a surface, added up by age. Anything else stays as it is."""
    return data.experience() if isinstance(data, Records | Surface) else data


def as_table(mortality: Any) -> LifeTable:
    """The life table of a law, of counts or of records."""
    if isinstance(mortality, Law):
        return LifeTable.from_law(mortality)
    if not isinstance(mortality, Data | Records):
        raise MortlibError("The standard must be a single table here. Choose its year and sex.")
    return mortality if isinstance(mortality, LifeTable) else by_age(mortality).table()


def _split(whole: Any, options: Options) -> Inputs:
    inputs = Inputs(options, by_age(whole), whole)
    if isinstance(whole, Records) and _too_few(whole):
        raise MortlibError(f"A report needs {_FEWEST} people or more, to keep each anonymous.")
    if options.by == "year" and isinstance(whole, Records | Surface):
        surface = whole.surface() if isinstance(whole, Records) else whole
        years = surface.years[surface.exposure.any(axis=0)]
        inputs.groups = {f"{year:g}": surface.experience(int(year)) for year in years}
    elif options.by and isinstance(whole, Records):
        parts = whole.split(options.by)
        inputs.groups = {label: part for label, part in parts.items() if not _too_few(part)}
        if small := len(parts) - len(inputs.groups):
            inputs.scope = f"Not shown: {counted(small, 'group')} of under {_FEWEST} people."
    return inputs


def _too_few(records: Records) -> bool:
    """A person may have several spells, but has one birth, and lives each year of age once."""
    births = len(records) if records.born is None else len(np.unique(records.born))
    return bool(max(births, *records.experience().exposure) < _FEWEST)


def _read_groups(
    source: Any, reading: Mapping[str, Any], options: Options, keep_years: bool
) -> Inputs:
    """The populations of a file that differ in one respect, and one for the rest of the report."""
    by = str(options.by)
    # Given to the reader, a period would pool the very years that are to be told apart.
    years = parts_to_pool("year", reading["year"]) if by == "year" and "year" in reading else []
    others = {name: value for name, value in reading.items() if not years or name != "year"}
    found = records_or_tables(Request(source, **others))
    if isinstance(found, Records):
        return _split(read_any(source, **reading) if years else found, options)
    labels = {key: {k.lower(): v for k, v in key.to_dict().items()}.get(by) for key in found}
    keys = [key for key in found if labels[key] is not None and (not years or key.year in years)]
    if len({labels[key] for key in keys}) < max(len(keys), 2):
        left = choices([key for key in found if keys and labels[key] == labels[keys[0]]])
        need = f"The data need two or more populations, one for each {by}{_for(options)}."
        raise MortlibError(f"{need} {left}".strip())
    if options.forecast is not None and any(key.cohort for key in keys):
        raise MortlibError("A forecast needs calendar years, but these data are by year of birth.")
    groups: dict[str, Any] = dict(sorted((str(labels[key]), found[key]) for key in keys))
    counts = all(isinstance(group, Experience) for group in groups.values())
    total = _total(groups) if counts and by != "year" else "total"
    caution = ""
    if total in groups:
        whole, scope = groups.pop(total), total
    elif not counts or (by == "year" and not years):
        scope = max(groups) if by == "year" else min(groups)
        whole = groups[scope]
    else:
        x, scope = reduce(add, groups.values()), "all of them together"
        name = ", ".join(str(reading[k]) for k in ("year", "sex") if k in reading)
        whole = Experience(x.ages, x.deaths, x.exposure, x.widths[-1], name, x.notes)
        # Years and the two sexes cannot overlap. Of other groups, counts do not tell.
        if by != "year" and set(groups) != {"female", "male"}:
            caution = " The groups were added as they stand, so anyone in two of them counts twice."
    scope = f"Figures that name no {by} are for: {scope}.{caution}"
    inputs = Inputs(options, whole, whole, groups, scope)
    if by == "year" and counts and keep_years and all(map(str.isdigit, groups)):
        inputs.observed = read_surface(source, years=(int(min(groups)), int(max(groups))), **others)
    return inputs


def _total(groups: Mapping[str, Experience]) -> str:
    """The label of the group that is the sum of the others, which must not be counted twice."""
    totals = {label: np.array([x.deaths.sum(), x.exposure.sum()]) for label, x in groups.items()}
    sums = (k for k in totals if np.allclose(2 * totals[k], sum(totals.values()), rtol=1e-3))
    return next(sums, "total") if len(groups) > 2 else "total"
