"""Individual lives, each observed from one exact age to another."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from ..core._arrays import Array, Mask, frozen, non_negative, numbers
from ..core._notes import Kind, Note, warn
from ..core._text import counted, listed, titled
from ..display._chart import Chart
from ..display._result import Result, Summary
from ..errors import MortlibError
from ._experience import Experience
from ._kaplan_meier import KaplanMeier, estimate_survival
from ._lexis import counts_by_age, counts_by_age_and_year
from ._surface import Surface

#: An age above this is taken for a mistake: months for years, or dates for ages.
OLDEST = 130
_ROWS_NAMED = 20


@dataclass(frozen=True, eq=False, repr=False, init=False)
class Records(Result):
    """Spells of observation, each at risk of death from just after its entry up to its exit.

    Summaries and exports show counts by age, never a person's row. `read_records` makes records
    from a file, and from dates.

    Parameters
    ----------
    entry, exit : array_like
        The exact ages, in years, at which each spell starts and ends. One number serves for all.
    died : array_like
        1 or True where the spell ends in death, and 0 or False where it is censored.
    born : array_like, optional
        The time of birth as a decimal year, such as 1950.25. `surface` needs it.
    groups : mapping, optional
        Labels for each spell, such as {"sex": [...]}, for `split`.
    name : str
        A title for summaries and charts.
    notes : sequence of str
        Remarks to keep with the data.

    Warns
    -----
    MortlibWarning
        For spells that end before they start, and deaths at the moment of entry. Both are left out.

    Examples
    --------
    >>> import mortlib as ml
    >>> r = ml.Records(entry=[60, 60.5, 61], exit=[62, 61.25, 61.5], died=[0, 1, 0])
    >>> r.experience().exposure
    array([1.5 , 1.75])
    """

    entry: Array
    exit: Array
    died: Mask
    born: Array | None
    name: str
    notes: tuple[str, ...]
    groups: dict[str, NDArray[Any]]

    _exported = ("name", "counts", "notes")

    def __init__(
        self,
        entry: ArrayLike,
        exit: ArrayLike,
        died: ArrayLike,
        *,
        born: ArrayLike | None = None,
        groups: Mapping[str, ArrayLike] | None = None,
        name: str = "",
        notes: Sequence[str] = (),
    ) -> None:
        exit = np.atleast_1d(non_negative(exit, "exit"))
        entry = _for_each(non_negative(entry, "entry"), "entry", exit)
        died = _for_each(numbers(died, "died"), "died", exit)
        if ((died != 0) & (died != 1)).any():
            raise MortlibError("died must be 1 or True for a death, and 0 or False otherwise.")
        if (exit > OLDEST).any():
            raise MortlibError(f"An exit is at age {exit.max():g}. Give ages, in years.")
        keep, notes = exit > entry, list(notes)
        if not keep.any():
            raise MortlibError("No record has an exit after its entry, so there is no exposure.")
        rows = np.arange(len(exit))
        notes += left_out(rows[exit < entry], "the exit is before the entry")
        notes += left_out(rows[(exit == entry) & (died == 1)], DEATH_AT_ENTRY)
        if born is not None:
            born = frozen(_for_each(non_negative(born, "born"), "born", exit)[keep])
            if born.min() < 1000 or born.max() > 3000:
                raise MortlibError("born must be in decimal years, such as 1950.25.")
        labels = {k: _for_each(np.asarray(v), k, exit)[keep] for k, v in (groups or {}).items()}
        dead = died[keep] == 1
        dead.flags.writeable = False
        vars(self).update(entry=frozen(entry[keep]), exit=frozen(exit[keep]), died=dead, born=born)
        vars(self).update(groups=labels, name=name, notes=(*notes,))

    def __len__(self) -> int:
        return len(self.exit)

    def experience(self) -> Experience:
        """Deaths and exact central exposure by age last birthday.

        Returns
        -------
        Experience
            A death on a birthday counts at the new age, unless nobody was observed at that age.
        """
        deaths, exposure = counts_by_age(self.entry, self.exit, self.died)
        rows = _occupied(exposure)
        return Experience(rows, deaths[rows], exposure[rows], 1, self.name, self.notes)

    def surface(self) -> Surface:
        """Deaths and exact central exposure by age last birthday and calendar year.

        Returns
        -------
        Surface
        """
        if self.born is None:
            raise MortlibError("These records have only ages. Calendar years need dates of birth.")
        first, deaths, lived = counts_by_age_and_year(self.entry, self.exit, self.died, self.born)
        ages, years = _occupied(lived.sum(axis=1)), _occupied(lived.sum(axis=0))
        cells = np.ix_(ages, years)
        return Surface(ages, first + years, deaths[cells], lived[cells], 1, self.name, self.notes)

    def kaplan_meier(self, start: float | None = None) -> KaplanMeier:
        """Estimate survival and the cumulative hazard, allowing for late entry and censoring.

        Parameters
        ----------
        start : float, optional
            The age from which survival is measured. By default, the lowest whole age observed.

        Returns
        -------
        KaplanMeier

        Warns
        -----
        MortlibWarning
            If early deaths among a few lives decide the curve, or some ages were not observed.

        Examples
        --------
        >>> import mortlib as ml
        >>> k = ml.datasets.channing_house("female").kaplan_meier(start=68)
        >>> round(k.survival(80), 4), round(k.stderr(80), 4)
        (0.7451, 0.0431)
        """
        return estimate_survival(self.entry, self.exit, self.died, start, self.name, self.notes)

    def split(self, by: str) -> dict[str, Records]:
        """The records of each group.

        Parameters
        ----------
        by : str
            The name of a grouping, such as 'sex', or a heading in the file.

        Returns
        -------
        dict
            From each label, in alphabetical order, to its `Records`.
        """
        found = [labels for name, labels in self.groups.items() if name.lower() == by.lower()]
        if not found:
            known = ", ".join(self.groups) or "none"
            raise MortlibError(f"The records have no grouping {by!r}. They have: {known}.")
        codes, labels = pd.factorize(found[0].astype(str), sort=True)
        return {str(label): self._part(codes == i, str(label)) for i, label in enumerate(labels)}

    def _part(self, rows: Mask, label: str) -> Records:
        return Records(
            self.entry[rows],
            self.exit[rows],
            self.died[rows],
            born=None if self.born is None else self.born[rows],
            groups={name: labels[rows] for name, labels in self.groups.items()},
            name=", ".join(filter(None, [self.name, label])),
            notes=self.notes,
        )

    @property
    def counts(self) -> pd.DataFrame:
        """The same as `to_frame()`."""
        return self.to_frame()

    def to_frame(self) -> pd.DataFrame:
        """The counts by age, as `Experience` gives them. It has no row for a person."""
        return self.experience().to_frame()

    def summary(self) -> Summary:
        """The number of records, their ages and the totals."""
        facts = {"Records": len(self), **self.experience().summary().facts}
        return Summary(titled("Individual records", self.name), facts, None, self.notes)

    def chart(self) -> Chart:
        """The raw death rates, on a logarithmic scale."""
        return self.experience().chart()


DEATH_AT_ENTRY = "death comes at entry, with no time at risk"


def left_out(rows: NDArray[Any], reason: str) -> list[Note]:
    """Warn of the rows that are left out, if any. The note to keep counts them, and names none."""
    if not len(rows):
        return []
    statement = f"Left out: {counted(len(rows), 'record')} in which {reason}."
    warn(Note(statement, Kind.DOUBT, f"See {row_list(rows)}."))
    return [Note(statement, Kind.DOUBT)]


def row_list(rows: NDArray[Any]) -> str:
    """'row 5' or 'rows 5, 6, 9', cut short when there are many."""
    return f"{'row' if len(rows) == 1 else 'rows'} {listed(rows, _ROWS_NAMED, 'd')}"


def _for_each(values: NDArray[Any], what: str, exit: Array) -> NDArray[Any]:
    if exit.ndim > 1 or values.shape not in ((), exit.shape):
        raise MortlibError(f"{what} must be a flat sequence with one value for each exit.")
    return np.broadcast_to(values, exit.shape)


def _occupied(exposure: Array) -> NDArray[np.intp]:
    """The positions from the first with exposure to the last."""
    some = np.flatnonzero(exposure)
    return np.arange(some[0], some[-1] + 1)
