"""Notes on a result, and the warnings that the serious ones give."""

import inspect
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from enum import Enum, auto
from typing import Self

from ..errors import MortlibWarning


class Kind(Enum):
    """What a note is about. Code asks for the kind, so that the wording is free to change."""

    #: Something that was assumed or left out, and is harmless.
    REMARK = auto()
    #: Something that could mislead, and has no more particular kind.
    DOUBT = auto()
    #: Columns of a published table disagree.
    CONTRADICTION = auto()
    #: How a table treats the ages after its last row.
    ENDING = auto()
    #: A whole-life value rests on ages about which the data say too little.
    UNSOUND_END = auto()
    #: Some ages have no exposure.
    NO_EXPOSURE = auto()
    #: Some of the ages that were asked for could not be used.
    LEFT_OUT = auto()
    #: Why a result has no standard errors.
    NO_ERRORS = auto()
    #: The deaths depart from a model by more than chance explains.
    MISFIT = auto()
    #: The deaths scatter like amounts of money, and not like counts of people.
    AMOUNTS = auto()
    #: A search did not converge, or ended on a bound.
    SEARCH = auto()
    #: The deaths are too few to fix the trend that a forecast follows.
    VAGUE_TREND = auto()


class Note(str):
    """A string that also has a kind.

    Parameters
    ----------
    statement : str
        What happened, in whole sentences.
    kind : Kind
        What the note is about.
    advice : str
        A remedy that names options in Python. It ends the string, but a report leaves it out.
    """

    statement: str
    kind: Kind

    def __new__(cls, statement: str, kind: Kind = Kind.REMARK, advice: str = "") -> Self:
        note = super().__new__(cls, f"{statement} {advice}" if advice else statement)
        note.statement, note.kind = statement, kind
        return note


def as_note(text: str) -> Note:
    """The note itself, or a plain string as a remark."""
    return text if isinstance(text, Note) else Note(text)


def of_kind(notes: Iterable[str], *kinds: Kind) -> list[str]:
    """The notes that are of one of these kinds."""
    return [note for note in notes if as_note(note).kind in kinds]


def without_kind(notes: Iterable[str], *kinds: Kind) -> list[str]:
    """The notes that are of none of these kinds."""
    return [note for note in notes if as_note(note).kind not in kinds]


def warn(*notes: str) -> None:
    """Give each note as a `MortlibWarning` that points at the line which called mortlib."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_back and frame.f_globals.get("__name__", "").startswith("mortlib."):
        frame, level = frame.f_back, level + 1
    for note in notes:
        warnings.warn(MortlibWarning(note), stacklevel=level)


@contextmanager
def collected_warnings(tell: Callable[[str], None] | None = None) -> Iterator[list[str]]:
    """Gather mortlib's warnings in a list, each once, instead of showing them.

    The notes keep their kinds, and `tell` is given each as it comes. Warnings from other packages
    are shown as usual.
    """
    collected: list[str] = []
    with warnings.catch_warnings(action="always", category=MortlibWarning):
        show_as_usual = warnings.showwarning

        def collect(message: Warning | str, *details: object) -> None:
            if not isinstance(message, MortlibWarning):
                show_as_usual(message, *details)  # type: ignore[arg-type]
            elif (note := message.args[0]) not in collected:
                collected.append(note)
                if tell:
                    tell(note)

        warnings.showwarning = collect  # type: ignore[assignment]
        yield collected
