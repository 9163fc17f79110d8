"""What a pension costs, and how much that depends on interest and on mortality."""

import math
from collections.abc import Mapping
from contextlib import suppress

from ..core._ages import PENSION_AGE
from ..core._notes import Kind, collected_warnings, of_kind
from ..errors import MortlibError
from ..pricing import annuity_due
from ..tables._life_table import LifeTable
from ._parts import Finding, Notes, Section, Table
from ._wording import fixed, sentences

_AGES = range(55, 90, 5)
_TERMS = (
    "These are the values of 1 a year for life, paid at the start of each year. They allow for no "
    "expenses, increases or dependants, and for no future fall in mortality."
)
_CAPTION = "Values by age, with one thing changed in each row. A dash: the table cannot carry one."


def section(table: LifeTable, interest: float, others: Mapping[str, LifeTable]) -> Section:
    """The values on the data's own `table`, on changes to it, and on `others` by name."""
    bases = {
        f"The data’s life table, at {_rate(interest)}": (table, interest),
        f"Interest of {_rate(interest - 0.01)}": (table, interest - 0.01),
        f"Interest of {_rate(interest + 0.01)}": (table, interest + 0.01),
        "Mortality 10% lower": (table.scale(0.9), interest),
        "Mortality 10% higher": (table.scale(1.1), interest),
    } | {name: (other, interest) for name, other in others.items()}
    ages = [x for x in _AGES if x >= table.ages[0]] or [table.ages[0]]
    values = {x: [_price(*basis, x)[0] for basis in bases.values()] for x in ages}
    columns = {f"At {x:g}": [fixed(value, 2) for value in values[x]] for x in ages}
    x = max(ages[0], PENSION_AGE)
    own, less_interest, _, longer_lives, *_ = values[x]
    said = f"The data’s life table gives no sound value for a pension from {x:g}."
    if own > 0:
        said = (
            f"At {_rate(interest)} interest, a pension of 1 a year for life from {x:g} is worth "
            f"{own:.2f}. One point less interest makes that {fixed(less_interest, 2)}, and 10% "
            f"lower mortality {fixed(longer_lives, 2)}."
        )
    said = sentences([said, *Notes.of(_price(table, interest, x)[1]).lines])
    headline = Finding(f"Pension of 1 a year from {x:g}", own, said, f"at {_rate(interest)}", "")
    parts = _TERMS, Table.of(_CAPTION, {"Basis": list(bases)} | columns)
    return Section(parts=parts, finding=said, headlines=[headline] if own > 0 else [])


def _rate(interest: float) -> str:
    return f"{round(100 * interest, 6):zg}%".replace("-", "−")


def _price(table: LifeTable, interest: float, x: float) -> tuple[float, list[str]]:
    """The value and its cautions. It is NaN if the table lacks the age, or ends too soon after."""
    value = math.nan
    # Without interest, a table whose last rate is low can give a value that has no limit.
    with collected_warnings() as doubts, suppress(MortlibError):
        value = float(annuity_due(table, x, interest)) if x <= table.ages[-1] else value
    return math.nan if of_kind(doubts, Kind.UNSOUND_END) else value, doubts
