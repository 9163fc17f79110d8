"""The real data that ship with mortlib. `data/README.md` gives their sources and terms."""

import math
from datetime import date
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .core._arrays import Array
from .core._notes import collected_warnings
from .core._paths import DATA
from .core._text import choose
from .errors import MortlibError
from .tables._experience import Experience
from .tables._lexis import TICKS, ticks
from .tables._life_table import LifeTable
from .tables._records import Records
from .tables._surface import Surface

__all__ = [
    "channing_house",
    "denmark",
    "denmark_diabetes",
    "denmark_surface",
    "path",
    "poland_2009",
]

_FILES = {
    "poland_2009": "poland_2009_males.csv",
    "denmark": "denmark_1974_2012.csv",
    "denmark_diabetes": "denmark_diabetes.csv",
    "channing_house": "channing_house.csv",
}
_SEXES = {"female": ["female"], "male": ["male"], "total": ["female", "male"]}


def path(name: str) -> Path:
    """The CSV file behind a data set.

    Parameters
    ----------
    name : {'poland_2009', 'denmark', 'denmark_diabetes', 'channing_house'}
        The data set.

    Returns
    -------
    pathlib.Path
    """
    return DATA / choose(_FILES, name, "data set")


@cache
def _frame(name: str) -> pd.DataFrame:
    return pd.read_csv(path(name), dtype={"age": str})


def poland_2009() -> LifeTable:
    """Statistics Poland's life table for males, 2009, as published.

    Returns
    -------
    LifeTable
        Ages 0-100. It is not closed.

    Examples
    --------
    >>> import mortlib as ml
    >>> round(ml.datasets.poland_2009().e(0), 2)
    71.53
    """
    frame = _frame("poland_2009")
    columns = {name: frame[name].to_numpy() for name in ("lx", "qx", "dx", "Lx", "Tx", "ex")}
    return LifeTable.from_columns(frame["age"], name="Poland 2009, males", **columns)  # type: ignore[arg-type]


def denmark(year: int = 2012, sex: str = "total") -> Experience:
    """Danish deaths and person-years in one year.

    The figures are Statistics Denmark's, as compiled in the R package Epi.

    Parameters
    ----------
    year : int
        A year from 1974 to 2012.
    sex : {'total', 'female', 'male'}
        Whose deaths to count.

    Returns
    -------
    Experience
        Ages 0-98 and 99+.

    Examples
    --------
    >>> import mortlib as ml
    >>> int(ml.datasets.denmark(year=1974, sex="female").deaths[0])
    303
    """
    frame, sexes = _frame("denmark"), choose(_SEXES, sex, "sex")
    years = frame["year"]
    chosen = frame[(years == pd.to_numeric(year, errors="coerce")) & frame["sex"].isin(sexes)]
    if chosen.empty:
        raise MortlibError(f"The Danish data cover {years.min()}-{years.max()}, not {year!r}.")
    sums = chosen.groupby("age", sort=False)[["deaths", "exposure"]].sum()
    name = _named(f"Denmark {year}", sex)
    return Experience(sums.index, sums["deaths"], sums["exposure"], math.inf, name)


def denmark_surface(sex: str = "total") -> Surface:
    """The counts of `denmark` for all its years, 1974-2012.

    Parameters
    ----------
    sex : {'total', 'female', 'male'}
        Whose deaths to count.

    Returns
    -------
    Surface
    """
    chosen = _people("denmark", sex)
    sums = chosen.pivot_table(["deaths", "exposure"], "age", "year", "sum", sort=False)
    deaths, exposure = sums["deaths"], sums["exposure"]
    return Surface(sums.index, deaths.columns, deaths, exposure, name=_named("Denmark", sex))


def denmark_diabetes(sex: str = "total") -> Records:
    """A sample of 10,000 Danes with diabetes, followed from diagnosis to the end of 2009.

    Its authors moved every date by up to a week, so that no row is a real person's.

    Parameters
    ----------
    sex : {'total', 'female', 'male'}
        Whose records to give.

    Returns
    -------
    Records
        Four people who died on the day of diagnosis are left out, as the notes say.
    """
    frame = _people("denmark_diabetes", sex)
    birth, entry, exit = (_ticks(frame[event]) for event in ("birth", "entry", "exit"))
    ages = (entry - birth) / TICKS, (exit - birth) / TICKS
    return _records(frame, *ages, born=birth / TICKS, name=_of_sex("Danes with diabetes", sex))


def channing_house(sex: str = "total") -> Records:
    """The residents of a retirement centre in California, 1964-75, with ages to the month.

    Parameters
    ----------
    sex : {'total', 'female', 'male'}
        Whose records to give.

    Returns
    -------
    Records
        Of the 462 rows, five have no time at risk and are left out.
    """
    frame = _people("channing_house", sex)
    ages = frame["entry_months"] / 12, frame["exit_months"] / 12
    return _records(frame, *ages, name=_of_sex("Channing House", sex))


def _people(name: str, sex: str) -> pd.DataFrame:
    frame = _frame(name)
    return frame[frame["sex"].isin(choose(_SEXES, sex, "sex"))]


def _ticks(dates: "pd.Series[str]") -> Array:
    return np.array([ticks(date.fromisoformat(day)) for day in dates], dtype=float)


def _records(frame: pd.DataFrame, entry: ArrayLike, exit: ArrayLike, **options: Any) -> Records:
    with collected_warnings():  # The faults of these files are known, and stay in the notes.
        return Records(entry, exit, frame["died"], groups={"sex": frame["sex"]}, **options)


def _of_sex(title: str, sex: str) -> str:
    """The name of records. Those of both sexes keep the bare title, to which `split` adds a sex."""
    return title if sex == "total" else _named(title, sex)


def _named(title: str, sex: str) -> str:
    return f"{title}, {' and '.join(f'{s}s' for s in choose(_SEXES, sex, 'sex'))}"
