"""Extending a life table to the highest ages with a fitted law."""

import math
from dataclasses import dataclass

import numpy as np

from ..core._ages import UNRELIABLE_AGE
from ..core._arrays import Array
from ..core._notes import Kind, Note
from ..errors import MortlibError
from ..estimation._law_estimate import LawEstimate, estimate_law
from ..estimation._observations import Observations
from ..laws import Law
from ._columns import Draft, law_columns
from ._rates import rows_within
from ._survivors import Survivors

#: People aged 110 have about an even chance of dying within the year. Outside these generous
#: limits an extrapolation cannot describe them.
_AGE, _LEAST_Q, _MOST_Q = 110, 0.25, 0.85
#: A law that misses the last rates by more than this factor does not join on to them.
_LARGEST_JUMP = 1.5
#: A law that must be moved by more years than this to match an open group does not describe it.
_LARGEST_RATING = 20
#: By default a law is fitted on this many years, below the age at which rates grow unreliable.
_YEARS_FITTED = 20


@dataclass(frozen=True, eq=False)
class Extension:
    """Single years from a fitted law, the last of them open, for one life at the first age."""

    ages: Array
    widths: Array
    columns: dict[str, Array]
    notes: list[str]
    #: The notes that call for a warning.
    doubts: list[str]

    def after(self, curve: Survivors, qx: Array, dx: Array) -> Draft:
        """A table's rows below the first age, with these ones after them."""
        start, own = float(self.ages[0]), self.columns
        ages, widths, _, _ = curve.intervals(0, start)
        rows, alive = len(ages), curve.count(self.ages[:1])
        years = curve.years_beyond(np.append(ages, start), None, curve.running)
        given = {
            "qx": np.append(qx[:rows], own["qx"]),
            "lx": np.append(curve.count(ages), alive * own["lx"]),
            "dx": np.append(dx[:rows], alive * own["lx"] * own["qx"]),
            "Lx": np.append(-np.diff(years), alive * own["Lx"]),
        }
        ages, widths = np.append(ages, self.ages), np.append(widths, self.widths)
        return Draft(ages, widths, given, curve.assumption, law_from=start)


def extension(
    seen: Observations,
    law: type[Law],
    ages: tuple[float, float] | None,
    to: float,
    start: float | None,
    open_expectancy: float | None,
) -> Extension:
    """The rows with which `LifeTable.close` continues the rates `seen`. See it for the options.

    `open_expectancy` is that of an observed open group which follows the rates, if there is one.
    """
    end = seen.ages[-1] + seen.widths[-1]
    start = end if start is None else start
    if start not in (*seen.ages[1:], end):
        raise MortlibError(f"start must be a tabulated age up to {end:g}; got {start}.")
    if not start <= to <= 200:
        raise MortlibError(
            f"to must be an age from {start:g}, where the law starts, to 200; got {to}."
        )
    if ages is None:
        top = max(min(start, UNRELIABLE_AGE), seen.ages[0] + _YEARS_FITTED)
        first = max(top - _YEARS_FITTED, seen.ages[0])
        ages = first, max(min(top, start) - 1, first)
    fitted = estimate_law(law, seen.where(rows_within(seen.ages, seen.widths, ages)))
    starts = np.append(np.arange(start, to), to)
    widths = np.append(np.diff(starts), math.inf)
    doubts, shift, rated = _doubts(seen, fitted, start, to), 0.0, []
    if open_expectancy and start == end:
        shift = _age_rating(fitted.law, start, open_expectancy)
        if math.isnan(shift):
            said = (
                f"The law cannot be made to give the open group's life expectancy, "
                f"{open_expectancy:.2f}, so that group's own mortality is not used."
            )
            shift, doubts = 0.0, [*doubts, Note(said, Kind.DOUBT)]
        else:
            said = (
                f"The law is read at age x {shift:+.2f}, so that the open group {start:g}+ has the "
                f"life expectancy that its own mortality implies, {open_expectancy:.2f}."
            )
            rated = [Note(said, Kind.ENDING)]
    columns, notes = law_columns(fitted.law, starts + shift, widths)
    how = f"From age {start:g} the table follows {fitted.law!r}, fitted on ages {fitted.used.span}."
    rows = len(columns["qx"])
    notes = [Note(how, Kind.ENDING), *rated, *fitted.cautions, *doubts, *notes]
    return Extension(starts[:rows], widths[:rows], columns, notes, doubts)


def _age_rating(law: Law, age: float, expectancy: float) -> float:
    """The years to add to `age` for the law to give this expectancy; NaN if there are none."""
    from scipy.optimize import brentq

    def excess(shift: float) -> float:
        alive = law.survival(age + shift) > 0
        return float(law.e(age + shift) - expectancy) if alive else -expectancy

    if math.isclose(law.e(age), expectancy):
        return 0.0
    younger = -min(_LARGEST_RATING, age)
    if not math.inf > excess(younger) > 0 > excess(_LARGEST_RATING):
        return math.nan
    return float(brentq(excess, younger, _LARGEST_RATING, xtol=1e-10))


def _doubts(seen: Observations, fitted: LawEstimate, start: float, to: float) -> list[str]:
    """The ways in which the extrapolation is absurd."""
    law, doubts = fitted.law, []
    ages = np.arange(start, to + 1)
    q = law.q(ages)
    if (falling := np.diff(q) < -1e-9).any():
        doubts.append(f"mortality falls with age from {ages[falling.argmax()]:g}")
    if (certain := (q > 0.99) & (ages <= _AGE + 10)).any():
        doubts.append(f"q passes 0.99 at age {ages[certain.argmax()]:g}")
    elif to >= 100 and not _LEAST_Q <= law.q(_AGE) <= _MOST_Q:
        doubts.append(f"q at age {_AGE} is {law.q(_AGE):.3g}, where about 0.5 is usual")
    # Compare the five years below the join, since one raw rate may be far off by chance.
    last = seen.where((seen.ages + seen.widths > start - 5) & (seen.ages < start))
    observed = float(last.m @ last.widths)
    expected = law.cumulative_hazard(last.ages[0], start - last.ages[0])
    ratio = expected / observed if observed else math.inf
    if not 1 / _LARGEST_JUMP < ratio < _LARGEST_JUMP:
        doubts.append(f"just below age {start:g} it gives {ratio:.2g} times the table's mortality")
    if not fitted.converged:
        doubts.append("its fit did not converge")
    if not doubts:
        return []
    said = f"The extrapolation by {law.name} is implausible: {'; '.join(doubts)}."
    return [Note(said, Kind.DOUBT)]
