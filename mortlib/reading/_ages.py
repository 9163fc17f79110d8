"""From the age labels beside a column to consecutive intervals, with no hole and no overlap."""

import math
from collections import Counter
from itertools import pairwise
from typing import NamedTuple

from ..errors import MortlibError
from ._gathering import Strip
from ._numbers import Cell, is_gap, looks_numeric, shown
from ._words import MAX_AGES, Age, age_of, is_total

_CHILDHOOD = 5


class Entry(NamedTuple):
    """One cell of figures, with its age."""

    age: Age
    strip: Strip
    row: int

    @property
    def cell(self) -> Cell:
        return self.strip.grid.cell(self.row, self.strip.column)

    @property
    def place(self) -> str:
        return self.strip.grid.place(self.row, self.strip.column)

    @property
    def age_place(self) -> str:
        return self.strip.grid.place(self.row, self.strip.age_column)


def entries(strips: list[Strip], notes: list[str], doubts: list[str]) -> list[Entry]:
    """The cells of one quantity in order of age, without totals and groups that repeat others."""
    too_many = sum(len(strip.rows) for strip in strips) > 2 * MAX_AGES
    found = [] if too_many else [entry for strip in strips for entry in _labelled(strip, doubts)]
    if too_many or len(found) > MAX_AGES:
        raise MortlibError(
            f"{strips[0].grid} has more than {MAX_AGES:,} rows for one population, which is the "
            "limit on ages. If it holds several, give it a column that tells them apart."
        )
    found.sort(key=lambda entry: (entry.age.start, entry.age.upper or entry.age.start))
    kept: list[Entry] = []
    for entry in found:
        if not kept or entry.age.start > kept[-1].age.start:
            kept.append(entry)
        elif entry.age == kept[-1].age:
            raise MortlibError(
                f"{entry.age_place}: age {entry.age.start:g} is repeated from "
                f"{kept[-1].age_place}. Remove one, or add a column that tells the populations "
                "apart."
            )
        elif is_gap(kept[-1].cell):
            kept[-1] = entry
        elif not is_gap(entry.cell):
            notes.append(f"The group from age {entry.age.start:g} repeats finer ages: left out.")
    # A group that has no figures, such as 85+ beside 95+, does not end the table.
    return [e for e in kept if e is kept[-1] or e.age.upper != math.inf or not is_gap(e.cell)]


def _labelled(strip: Strip, doubts: list[str]) -> list[Entry]:
    grid = strip.grid
    labels = [grid.cell(row, strip.age_column) for row in strip.rows]
    ages = list(map(age_of, labels))
    last = max(i for i, age in enumerate(ages) if age)
    found = []
    for i, (row, label, age) in enumerate(zip(strip.rows, labels, ages, strict=True)):
        if age:
            found.append(Entry(age, strip, row))
            continue
        if is_total(label) or not looks_numeric(grid.cell(row, strip.column)):
            continue
        text, place = shown(label), grid.place(row, strip.age_column)
        if i < last or (len(text) < 20 and text[:1] in tuple("0123456789-<>")):
            raise MortlibError(
                f"{place}: cannot read {text!r} as an age below {MAX_AGES:,}. Write 40, 1-4 or "
                "85+. If a spreadsheet has turned a group into a date, format the column as text."
            )
        doubts.append(f"{place}: {text!r} is not an age, so the row was left out.")
    return found


def last_width(rows: list[Entry]) -> float | None:
    """Check that the intervals follow one another, and give the last one's width if stated."""
    steps = [b.age.start - a.age.start for a, b in pairwise(rows)]
    # "1-4, 5-9" names the last whole age of a group, and "0-1, 1-2" its exact end.
    pairs = [(a.age.upper, b.age.start) for a, b in pairwise(rows) if a.age.start > 0]
    exact = sum((upper == start) - (upper == start - 1) for upper, start in pairs) > 0
    widths = [_stated_width(entry, exact) for entry in rows]
    adult = Counter(s for e, s in zip(rows, steps, strict=False) if e.age.start >= _CHILDHOOD)
    ranges = any(entry.age.upper for entry in rows[1:-1])
    counts = adult or Counter(steps)
    usual = min(counts, key=lambda step: (-counts[step], step), default=1)
    for (entry, following), step, width in zip(pairwise(rows), steps, widths, strict=False):
        start = entry.age.start
        if start == 0 and entry.age.upper == step:
            continue  # "Under 1" and "0-1" are one year under either convention.
        if width is None:
            # A bare age is a single year, unless the table goes in even steps as 0, 1, 5, 10 does.
            width = min(step, 1 if ranges else usual)
        if width > step + 1e-9:
            raise MortlibError(
                f"{following.age_place}: age {following.age.start:g} lies inside the group that "
                f"starts at {start:g}. Age groups must not overlap."
            )
        if width < step - 1e-9:
            raise MortlibError(
                f"{following.age_place}: age {start + width:g} is missing, as the table goes from "
                f"{start:g} to {following.age.start:g}. Add the row or, if this is one group, "
                f"write it as {start:g}-{following.age.start - 1:g}."
            )
    return widths[-1]


def _stated_width(entry: Entry, exact: bool) -> float | None:
    start, upper = entry.age
    if upper is not None:
        return max(upper - start + (not exact), 1) if upper % 1 == 0 else upper - start
    if entry.strip.width_column is None:
        return None
    cell = entry.strip.grid.cell(entry.row, entry.strip.width_column)
    if cell == -1 or str(cell).lower() in ("inf", "infinity", "∞", "+", "open"):
        return math.inf
    return cell if isinstance(cell, float) and cell > 0 else None
