"""Reading what is more than one table by age: individual records, and counts by age and year."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from datetime import date
from typing import Any

from ...errors import MortlibError
from ...tables._experience import Experience
from ...tables._life_table import LifeTable
from ...tables._records import Records
from ...tables._surface import Surface, side_by_side
from ..formats._sources import Source, name_of
from ..layout._members import ROLES
from ..layout._population import choices
from ._contents import Contents, Request, records_or_tables
from ._refusals import INSPECT

Data = LifeTable | Experience | Records | Surface


def read_records(
    source: Source,
    sex: str | None = None,
    start: str | date | None = None,
    end: str | date | None = None,
    *,
    dates: str | None = None,
    last_year: int | None = None,
    dead: str | None = None,
    **options: Any,
) -> Records:
    """Read a list of people, with one row for each spell of observation.

    It needs dates of birth, entry and exit, or ages at entry and exit; and a status or a date of
    death. Other columns with a few labels become groupings for `Records.split`.

    Parameters
    ----------
    source : str, path or DataFrame
        The file, in any format that `read` takes.
    sex : str, optional
        "male" or "female", or the file's own code. By default, everybody.
    start, end : str or date, optional
        The first and the last day of the study, such as "2015-12-31". A blank exit needs `end`,
        and a file with no entries needs `start`.
    dates : {"dmy", "mdy", "ymd"}, optional
        The order of day, month and year, if the dates leave it open.
    last_year : int, optional
        The latest year that two digits can stand for. A birth goes back a further century if it
        would otherwise follow the entry.
    dead : str, optional
        The values of the status that mean death, with commas between, if they are not plain.
    **options
        `year`, `sheet`, `where`, `columns`, `decimal` and `encoding`, as for `read`. The keys of
        `columns` are birth, entry, exit, death, status, id and sex.

    Returns
    -------
    Records
        They keep no identifier.

    Raises
    ------
    MortlibError
        If the dates or the status can be read in two ways. The message names the option to give.

    Warns
    -----
    MortlibWarning
        For rows that cannot be right, which are named and left out.

    Examples
    --------
    >>> import mortlib as ml
    >>> import pandas as pd
    >>> people = {"born": ["1950-01-01"] * 2, "died": ["2015-07-02", None]}
    >>> r = ml.read_records(pd.DataFrame(people), start="2015-01-01", end="2015-12-31")
    >>> r.experience().deaths, r.experience().exposure
    (array([1.]), array([1.5]))
    """
    options.update(start=start, end=end, dates=dates, last_year=last_year, dead=dead)
    request = Request(source, sex=sex, **options)
    if (records := request.records(request.grids(source))) is None:
        raise MortlibError(
            f"No records were recognised in {name_of(source)}. They need headings for birth, entry "
            "and exit (or ages at entry and exit), and for a status or a date of death. Name them "
            f"with the columns option, whose keys are {', '.join(ROLES)}."
        )
    return records


def read_surface(
    source: Source,
    sex: str | None = None,
    exposure: Source | None = None,
    ages: tuple[float, float] | None = None,
    years: tuple[int, int] | None = None,
    **options: Any,
) -> Surface:
    """Read one population's deaths and exposure by age and calendar year.

    Parameters
    ----------
    source : str, path or DataFrame
        Counts for single years, or individual records with dates.
    sex, exposure
        As for `read`.
    ages, years : pair of float, optional
        The first and the last to keep. By default, all.
    **options
        The other options of `read`.

    Returns
    -------
    Surface

    Examples
    --------
    >>> import mortlib as ml
    >>> path = ml.datasets.path("denmark")
    >>> ml.read_surface(path, sex="male", ages=(55, 89), years=(1990, 2012)).deaths.shape
    (35, 23)
    """
    found = records_or_tables(Request(source, sex=sex, exposure=exposure, **options))
    if isinstance(found, Records):
        return found.surface().select(ages, years)
    return _surface(found, source, ages, years).select(None, years)


def _surface(
    found: Contents,
    source: Source,
    ages: tuple[float, float] | None = None,
    years: tuple[int, int] | None = None,
) -> Surface:
    keys = {key.year: key for key in found if isinstance(key.year, int) and not key.cohort}
    people = list(dict.fromkeys(replace(key, year=None, sheet=None) for key in found))
    if len(people) > 1:
        raise MortlibError(f"{name_of(source)} holds several populations. {choices(people)}")
    if len(keys) < sum(isinstance(key.year, int) and not key.cohort for key in found):
        raise MortlibError(f"{name_of(source)} has some years twice. {choices(list(found))}")
    if not keys:
        raise MortlibError(f"{name_of(source)} has no counts for single calendar years. {INSPECT}")
    wanted = sorted(year for year in keys if years is None or years[0] <= year <= years[-1])
    yearly = {}
    for year in wanted or sorted(keys):
        if not isinstance(counts := found[keys[year]], Experience):
            raise MortlibError(
                f"{name_of(source)} holds life tables or rates, not deaths and exposure, so its "
                "years cannot be used together. Choose one year, or give a file of counts."
            )
        yearly[year] = counts
    return side_by_side(yearly, ages, str(people[0]) if any(people[0].to_dict().values()) else "")


def read_any(source: Source, *, years: bool = False, **options: Any) -> Any:
    """What `read` gives, but records stay `Records`; with `years`, several make a `Surface`."""
    found = records_or_tables(Request(source, **options))
    if isinstance(found, Records):
        return found
    return _surface(found, source) if years and len({k.year for k in found}) > 1 else found.only()


def read_standard(
    source: Source, data: Data, year: int | str | None, options: Mapping[str, Any]
) -> Any:
    """The standard that suits data which were read with these `options`.

    It is of the data's sex, or one for each sex of mixed records. Unless its `year` is given, it
    has all its years for data that have years, and otherwise the data's year.
    """
    sex = options.get("sex")
    if sex is None and isinstance(data, Records) and "sex" in data.groups:
        with suppress(MortlibError):
            return {s: read_any(source, years=True, year=year, sex=s) for s in data.split("sex")}
    standard = read_any(source, years=True, year=year, sex=sex)
    if isinstance(standard, Surface) and isinstance(data, Experience) and options.get("year"):
        return read_any(source, year=options["year"], sex=sex)
    return standard
