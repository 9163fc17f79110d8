"""The `mortlib` command."""

from pathlib import Path
from typing import Any

import click

import mortlib as ml

from ..core._notes import Note, warn
from . import _console as console
from ._console import Output, prints_result, reads_file, takes_ages, takes_model, takes_years

_PATH = click.Path(path_type=Path)
_Ages = tuple[float, float] | None
_Years = tuple[int, int] | None


@click.group(cls=console.Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="mortlib")
def main() -> None:
    """Life tables and mortality laws: build the book, or analyse your own file."""


@main.command("book")
@click.argument("source", type=_PATH, required=False)
@click.option("-o", "--output", type=_PATH, help="The folder for the site. Default: _build/html.")
@click.option("--no-solutions", is_flag=True, help="Leave out every solution and answer.")
@click.option("--pdf", type=_PATH, metavar="FILE", help="Print the whole book to this file too.")
def _book(source: Path | None, output: Path | None, no_solutions: bool, pdf: Path | None) -> None:
    """Build the book as a static site.

    SOURCE is by default the current folder if that is a book, and otherwise mortlib's own book.
    """
    from ..publishing.book import build_book

    click.echo(build_book(source, output, solutions=not no_solutions, pdf=pdf))


@main.command("new")
@click.argument("folder", metavar="DIR", type=_PATH)
@click.option("--table", type=_PATH, help="A life table, to replace the Polish one.")
@click.option("--counts", type=_PATH, help="Deaths and exposures, to replace the Danish ones.")
@click.option("--name", default="", help='Whom they describe, such as "French women, 2019".')
@click.option("--source", default="", help="Who published them. Default: the file's name.")
@console.reading_options
@click.option(
    "--counts-option",
    "for_counts",
    type=console.pair,
    multiple=True,
    metavar="NAME=VALUE",
    help="For the counts alone: name, source, year, sex, sheet, decimal or encoding.",
)
def _new(folder: Path, for_counts: Any, **options: Any) -> None:
    """Copy the book's sources into DIR, to make your own edition.

    With both --table and --counts, the options for reading are the table's, except that --year
    and --sex are for both, and --exposure is for the counts.
    """
    from ..publishing.book import new_book

    allowed = {"name", "source", "year", "sex", "sheet", "decimal", "encoding"}
    if unknown := sorted(dict(for_counts).keys() - allowed):
        raise click.UsageError(f"--counts-option takes no {unknown[0]}. See --help.")
    click.echo(new_book(folder, counts_options=dict(for_counts), **options))
    console.note(f'Edit _config.yml, _toc.yml and chapters/, then run: mortlib book "{folder}"')


@main.command("lab")
@click.argument("source", type=_PATH, required=False)
@click.option("--dir", "folder", type=_PATH, help="Your own folder. Default: mortlib-notebooks.")
@click.option("--port", type=int, metavar="N", help="Default: the first free one from 8888.")
@click.option("--no-browser", is_flag=True, help="Only print the address.")
@click.option("--no-solutions", is_flag=True, help="Leave out every solution and answer.")
def _lab(
    source: Path | None, folder: Path | None, port: int | None, no_browser: bool, no_solutions: bool
) -> None:
    """Open the chapters as notebooks in JupyterLab.

    SOURCE is as for `book`. The notebooks go to a folder of your own, and are never overwritten.
    """
    from ..publishing.lab import open_lab

    open_lab(source, folder, solutions=not no_solutions, port=port, browser=not no_browser)


@main.command("laws")
@prints_result
def _laws(form: str | None, output: Path | None) -> None:
    """List the mortality laws."""
    Output(form, output).send(ml.laws.catalogue())


@main.command("methods")
@prints_result
def _methods(form: str | None, output: Path | None) -> None:
    """List the methods of graduation."""
    Output(form, output).send(ml.graduation_methods())


@main.command("inspect")
@reads_file
def _inspect(file: Path, **reading: Any) -> None:
    """Show how FILE is read: its columns, its populations and what is left out."""
    from ..reading.assembly._contents import Request
    from ..reading.assembly._inspection import inspect

    for line in inspect(Request(file, **reading)):
        click.echo(line)


@main.command("table")
@reads_file
@click.option("--close", metavar="LAW", help="Extend to age 120 with a law fitted on --ages.")
@takes_ages
@prints_result
def _table(
    file: Path,
    close: str | None,
    ages: _Ages,
    form: str | None,
    output: Path | None,
    **reading: Any,
) -> None:
    """Print the life table of FILE."""
    out = Output(form, output, file, reading["exposure"])
    if ages and not close:
        raise click.UsageError("--ages says where to fit the law of --close; give both.")
    data = ml.read(file, **reading)
    table = data.table() if isinstance(data, ml.Experience) else data
    if close:
        table = table.close(close, ages)
    if doubt := table.ending_doubt(table.ages[0]):
        warn(Note(doubt.statement, doubt.kind, "--close extends the table with a law."))
    out.send(table)


_takes_dispersion = click.option(
    "--dispersion",
    type=console.number_or_name,
    metavar="X",
    help="For deaths in money: their variance over their mean, or the word estimate.",
)


@main.command("fit")
@reads_file
@click.option(
    "--law",
    type=console.names,
    metavar="NAME",
    required=True,
    help="See `mortlib laws`. Several, with commas between, are compared.",
)
@takes_ages
@click.option("--loss", help="poisson, binomial, wls, log_ratio, or m1 to m4.")
@click.option(
    "--bound",
    type=console.bound,
    multiple=True,
    metavar="NAME=LOW:HIGH",
    help="Change a parameter's bounds, such as F=15:30.",
)
@_takes_dispersion
@click.option("--all", "every", is_flag=True, help="Fit each population in FILE: one row for each.")
@prints_result
def _fit(
    file: Path,
    law: list[str],
    ages: _Ages,
    loss: str | None,
    bound: Any,
    dispersion: float | str | None,
    every: bool,
    form: str | None,
    output: Path | None,
    **reading: Any,
) -> None:
    """Fit a mortality law to FILE."""
    from ..reading.assembly._kinds import read_any

    out = Output(form, output, file, reading["exposure"])
    if len(law) != 1 and (every or bound):
        raise click.UsageError("--all and --bound take one law.")
    options: dict[str, Any] = {"bounds": dict(bound), "dispersion": dispersion}
    if every:
        rows = ml.fit_many(ml.read_all(file, **reading), law[0], ages, loss, **options)
        failed = rows["error"][rows["error"] != ""]
        if len(failed) == len(rows):
            raise ml.MortlibError(f"No population could be fitted. The first: {failed.iloc[0]}")
        notes = [f"{len(failed)} of {len(rows)} populations failed; see the column error."]
        brief = rows.loc[:, rows.notna().any() & rows.ne("").any()].drop(
            columns=["notes", "objective", "bic"], errors="ignore"
        )
        out.send(brief if out.form == "text" else rows, notes if len(failed) else ())
        return
    data = read_any(file, **reading)
    if len(law) == 1:
        out.send(ml.fit(data, law[0], ages, loss, **options), data.notes)
    else:
        out.send(ml.compare_laws(data, law, ages, loss, dispersion=dispersion), data.notes)


@main.command("graduate")
@reads_file
@click.option("--method", required=True, metavar="NAME", help="See `mortlib methods`.")
@takes_ages
@takes_years
@click.option("--order", type=int, help="The order of the differences that are penalised.")
@click.option(
    "--smoothing",
    type=console.number_or_name,
    metavar="X",
    help="A number, or reml (the default), gcv, aic or bic.",
)
@click.option("--degree", type=int, help="The degree of a polynomial or a spline.")
@_takes_dispersion
@click.option(
    "--option",
    "more",
    type=console.setting,
    multiple=True,
    metavar="NAME=VALUE",
    help="Any other option of the method, such as spacing=5 or weights=1,2,1.",
)
@prints_result
def _graduate(
    file: Path,
    method: str,
    ages: _Ages,
    years: _Years,
    more: Any,
    form: str | None,
    output: Path | None,
    **rest: Any,
) -> None:
    """Smooth the raw rates of FILE; with --years, over ages and years together."""
    out = Output(form, output, file, rest["exposure"])
    named = {name: rest.pop(name) for name in ("order", "smoothing", "degree", "dispersion")}
    options = {name: value for name, value in named.items() if value is not None} | dict(more)
    if own := sorted(options.keys() & {"data", "method", "ages"}):
        raise click.UsageError(f"{own[0]} is not an option of a method.")
    data = _surface(file, ages, years, rest) if years else ml.read(file, **rest)
    out.send(ml.graduate(data, method, ages, **options), data.notes)


def _surface(file: Path, ages: _Ages, years: _Years, reading: dict[str, Any]) -> ml.Surface:
    if reading["year"]:
        raise click.UsageError("--year chooses one year, or pools some. Give --years A-B instead.")
    return ml.read_surface(file, ages=ages, years=years, **reading)


@main.command("forecast")
@reads_file
@takes_model
@takes_ages
@takes_years
@click.option("--to", type=int, metavar="YEAR", help="Default: 30 years after the data.")
@click.option("--period", type=int, metavar="YEAR", help="Give this year's life table instead.")
@click.option("--cohort", type=int, metavar="YEAR", help="Or that of the people born in this year.")
@click.option("--backtest", type=int, metavar="N", help="Or test the model on the last N years.")
@click.option("--seed", type=int, help="The seed of the simulated bands. Default: 0.")
@_takes_dispersion
@prints_result
def _forecast(
    file: Path,
    years: _Years,
    to: int | None,
    period: int | None,
    cohort: int | None,
    backtest: int | None,
    form: str | None,
    output: Path | None,
    **rest: Any,
) -> None:
    """Project the death rates of FILE, which has counts by year or people's records.

    Choose the years with --years: --year does not apply.
    """
    out = Output(form, output, file, rest["exposure"])
    if sum(value is not None for value in (period, cohort, backtest)) > 1:
        raise click.UsageError("Give only one of --period, --cohort and --backtest.")
    if to is not None and backtest is not None:
        raise click.UsageError("A back-test ends with the data, so it takes no --to.")
    named = {name: rest.pop(name) for name in ("model", "ages", "exclude", "seed", "dispersion")}
    options = {name: value for name, value in named.items() if value is not None}
    data = _surface(file, named["ages"], years, rest)
    if backtest is not None:
        out.send(ml.backtest(data, holdout=backtest, **options), data.notes)
    elif period is None and cohort is None:
        out.send(ml.forecast(data, to=to, **options))
    else:
        out.send(ml.forecast(data, to=to, **options).table(period, cohort=cohort), data.notes)


@main.command("compare")
@reads_file
@click.option("--standard", type=_PATH, required=True, help="A file with a table or with counts.")
@click.option("--standard-year", metavar="YEAR", help="Default: the same years as the data.")
@takes_ages
@prints_result
def _compare(
    file: Path,
    standard: Path,
    standard_year: str | None,
    ages: _Ages,
    form: str | None,
    output: Path | None,
    **reading: Any,
) -> None:
    """Set the deaths of FILE against those that a standard expects. --sex applies to both."""
    from ..reading.assembly._kinds import read_any, read_standard

    out = Output(form, output, file, reading["exposure"], standard)
    data = read_any(file, years=True, **reading)
    out.send(ml.compare(data, read_standard(standard, data, standard_year, reading), ages))


@main.command("mixture")
@reads_file
@click.option(
    "--components",
    type=console.names,
    metavar="LAW,LAW",
    required=True,
    help="Such as gompertz,weibull.",
)
@prints_result
def _mixture(
    file: Path, components: list[str], form: str | None, output: Path | None, **reading: Any
) -> None:
    """Fit a mixture of laws to the deaths of FILE's whole life table."""
    out = Output(form, output, file, reading["exposure"])
    data = ml.read(file, **reading)
    out.send(ml.fit_mixture(data, components=components), data.notes)


@main.command("report")
@reads_file
@click.option("-o", "--output", type=_PATH, default="report.html", show_default=True)
@click.option("--title", help="The report's title.")
@takes_ages
@click.option("--laws", type=console.names, metavar="LAW,LAW", help="The laws to compare.")
@click.option("--method", metavar="NAME", help="The method of graduation.")
@click.option("--components", type=console.names, metavar="LAW,LAW", help="Add this mixture.")
@click.option("--standard", type=_PATH, help="A table or counts, for actual against expected.")
@click.option("--standard-year", metavar="YEAR", help="Default: the same years as the data.")
@click.option("--by", metavar="sex|year|NAME", help="Set groups side by side, or show a trend.")
@click.option(
    "--forecast", type=int, metavar="YEAR", help="Project to this year. Implies --by year."
)
@takes_model
@click.option("--interest", type=float, metavar="0.03", help="Add annuity values at this rate.")
@_takes_dispersion
@click.option("--notes", type=_PATH, help="Your commentary, in a Markdown file.")
@click.option("--author", help="Who wrote the report.")
@click.option("--date", help="The report's date, as it is to be shown.")
@click.option("--template", type=_PATH, help="Your own Jinja template.")
def _report(file: Path, output: Path, **options: Any) -> None:
    """Write a self-contained HTML report on FILE."""
    given = {name: value for name, value in options.items() if value is not None}
    click.echo(ml.report(file, output, **given))
