"""What the commands share: their options, and how results, notes and errors reach the user."""

from __future__ import annotations

import io
import re
import sys
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ..core._notes import as_note, collected_warnings
from ..errors import MortlibError

if TYPE_CHECKING:
    import pandas as pd

    from ..display._result import Result

Command = Callable[..., Any]
_SUFFIXES = {".csv": "csv", ".json": "json", ".xlsx": "xlsx", ".txt": "text"}


def note(text: str, label: str = "Note") -> None:
    """Say something on standard error, once in a run."""
    said = click.get_current_context().meta.setdefault("mortlib.said", set())
    if (statement := as_note(text).statement) not in said:
        said.add(statement)
        click.echo(f"{label}: {text}", err=True)


class Commands(click.Group):
    """Shows mortlib's warnings and errors as short messages; an error exits with status 2."""

    def invoke(self, ctx: click.Context) -> Any:
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                # Windows would write to a file or a pipe in a code page, which lacks many letters.
                stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="replace")
        try:
            with collected_warnings(tell=lambda text: note(text, "Warning")):
                return super().invoke(ctx)
        except MortlibError as error:
            click.echo(f"Error: {error}", err=True)
            ctx.exit(2)


def ages(text: str) -> tuple[float, float]:
    """A range written 40-90, or 40+ for every age from 40."""
    match = re.fullmatch(r"\s*(\d+(?:\.\d+)?)\s*(?:\+|[-–:]\s*(\d+(?:\.\d+)?)\+?)\s*", text)
    if not match:
        raise ValueError(f"{text!r} is not a range of ages. Write it as 40-90 or 40+.")
    return float(match[1]), float(match[2] or "inf")


def years(text: str) -> tuple[int, int]:
    """A range written 1990-2019."""
    if not (match := re.fullmatch(r"\s*(\d{4})\s*[-–:]\s*(\d{4})\s*", text)):
        raise ValueError(f"{text!r} is not a range of years. Write it as 1990-2019.")
    return int(match[1]), int(match[2])


def year_list(text: str) -> list[int]:
    """Years and ranges of them, written 1918,2020-2022."""
    spans = [(int(part),) * 2 if part.isdecimal() else years(part) for part in names(text)]
    return [year for span in spans for year in range(min(span), max(span) + 1)]


def names(text: str) -> list[str]:
    """A list written a,b,c."""
    return [name.strip() for name in text.split(",") if name.strip()]


def number_or_name(text: str) -> float | str:
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text)
    return text


def pair(text: str) -> tuple[str, str]:
    """NAME=VALUE."""
    name, equals, value = text.partition("=")
    if not equals:
        raise ValueError(f"Write {text!r} as NAME=VALUE.")
    return name.strip(), value.strip()


def setting(text: str) -> tuple[str, object]:
    """NAME=VALUE, where the value is a number, a word, or several with commas between."""
    name, value = pair(text)
    values = [number_or_name(item) for item in names(value)]
    return name, values[0] if len(values) == 1 else values


def bound(text: str) -> tuple[str, tuple[float | None, float | None]]:
    """NAME=LOW:HIGH, where either end may be left empty."""
    name, value = pair(text)
    low, colon, high = value.partition(":")
    if not colon:
        raise ValueError(f"Write {text!r} as NAME=LOW:HIGH.")
    return name, (float(low) if low else None, float(high) if high else None)


def _together(*decorators: Callable[[Command], Command]) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


def _pairs(flag: str, name: str, help: str) -> Callable[[Command], Command]:
    return click.option(
        flag,
        name,
        type=pair,
        multiple=True,
        metavar="NAME=VALUE",
        callback=lambda _context, _parameter, given: dict(given) or None,
        help=help,
    )


#: The options of `read`, which a command passes on as keywords.
reading_options = _together(
    click.option("--year", help="A year, or a period such as 2017-2019. Counts can be pooled."),
    click.option("--sex", metavar="male|female|total", help="The sex to read."),
    click.option("--sheet", help="The sheet of a workbook."),
    click.option("--exposure", type=click.Path(path_type=Path), help="A file of exposures."),
    click.option("--select", type=float, metavar="AGE", help="Read a life selected at this age."),
    _pairs("--where", "where", "Choose by another grouping, such as region=North."),
    _pairs("--column", "columns", "Name a column, such as age=Alder or deaths=C."),
    click.option("--quantity", help="What the figures are, such as qx, if no heading says."),
    click.option(
        "--unit", type=number_or_name, metavar="UNIT", help="percent, 'per mille', 100000."
    ),
    click.option("--decimal", metavar=".|,", help="The decimal mark, if the file leaves it open."),
    click.option("--encoding", help="The encoding of a text file, if it is not recognised."),
    click.option("--start", metavar="YYYY-MM-DD", help="Records: the first day of the study."),
    click.option("--end", metavar="YYYY-MM-DD", help="Records: the last day of the study."),
    click.option("--dates", metavar="dmy|mdy|ymd", help="Records: the order of day and month."),
    click.option("--last-year", type=int, help="Records: the latest year that two digits mean."),
    click.option("--dead", metavar="CODES", help="Records: the statuses that mean death."),
)
reads_file = _together(click.argument("file", type=click.Path(path_type=Path)), reading_options)
takes_ages = click.option("--ages", type=ages, metavar="40-90", help="Both ends are included.")
takes_years = click.option("--years", type=years, metavar="1990-2019", help="The years to fit.")
takes_model = _together(
    click.option("--model", metavar="NAME", help="lee_carter (the default), cbd, apc, age_period."),
    click.option(
        "--exclude",
        type=year_list,
        multiple=True,
        metavar="YEARS",
        callback=lambda _context, _parameter, lists: [*chain(*lists)] or None,
        help="Years not to fit, such as 2003,2020-2022.",
    ),
)
prints_result = _together(
    click.option(
        "--format", "form", type=click.Choice(["text", "csv", "json"]), help="Default: text."
    ),
    click.option(
        "-o", "--output", type=click.Path(path_type=Path), help="A .csv, .json or .xlsx file."
    ),
)


class Output:
    """Where a command's result goes. Made first, so that a bad choice fails before any work."""

    def __init__(self, form: str | None, path: Path | None, *inputs: Path | None) -> None:
        from ..core._files import check_output

        self.path, self.form = path, form or "text"
        if path:
            check_output(path, inputs)
            implied = _SUFFIXES.get(path.suffix.lower())
            if not (implied or form):
                raise MortlibError(f"End {path} in .csv, .json or .xlsx, or give --format.")
            if form and implied not in (None, "text", form):
                raise MortlibError(f"--format {form} does not match the name {path}.")
            self.form = form or str(implied)

    def send(self, result: Result | pd.DataFrame, notes: Iterable[str] = ()) -> None:
        """Print or write the result. Its own notes and `notes` go to standard error."""
        import pandas as pd

        from ..core import _files
        from ..display._result import Summary, plain

        frame: Callable[[], pd.DataFrame]
        content: Callable[[], object]
        # Only the form that was asked for is worked out: a forecast's rows take a while.
        if isinstance(result, pd.DataFrame):
            summary = Summary("", table=result)
            frame, content = result.copy, partial(result.to_dict, "list")
        else:
            summary, frame, content = result.summary(), result.to_frame, result.to_dict
        notes = list(dict.fromkeys([*notes, *summary.notes]))
        for text in notes:
            note(text)
        if self.path and self.form == "xlsx":
            _files.write_file(self.path, _files.to_xlsx(frame(), notes))
            return
        if self.form == "csv":
            text = _files.to_csv(frame())
        elif self.form == "json":
            text = _files.to_json(plain(content()))
        else:
            text = f"{replace(summary, notes=(), most_rows=sys.maxsize)!r}\n".lstrip("\n")
        if self.path:
            encoded = _files.csv_bytes(text) if self.form == "csv" else text.encode()
            _files.write_file(self.path, encoded)
        else:
            click.echo(text, nl=False)
