"""One self-contained HTML report on a life table, on deaths and exposures, or on records."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from ..core._files import check_output, write_file
from ..errors import MortlibError
from ..laws import Law
from ..tables._experience import Experience
from ..tables._life_table import LifeTable
from ..tables._records import Records
from ..tables._surface import Surface
from ._analysis import report_html

_HTML = (".html", ".htm")


def report(
    data: LifeTable | Experience | Records | Surface | pd.DataFrame | str | os.PathLike[str],
    output: str | os.PathLike[str] = "report.html",
    *,
    title: str | None = None,
    ages: tuple[float, float] | None = None,
    laws: Iterable[str | type[Law]] | None = None,
    method: str | None = None,
    components: Iterable[str] | None = None,
    standard: Any = None,
    standard_year: int | str | None = None,
    by: str | None = None,
    forecast: int | None = None,
    model: str | None = None,
    exclude: Iterable[int] | int | None = None,
    interest: float | None = None,
    dispersion: float | str | None = None,
    notes: str | os.PathLike[str] | None = None,
    author: str | None = None,
    date: object = None,
    template: str | os.PathLike[str] | None = None,
    progress: bool = True,
    **read_options: Any,
) -> Path:
    """Write a report that works offline and prints to PDF, and return its path.

    It opens with a page of findings. Then come any comparisons and annuities, checks of the data,
    curves, laws compared, a graduation of counts, the life table, the methods and the provenance.
    A section that the data cannot support is left out with the reason. It holds no person's row or
    identifier. A failed run leaves an earlier report intact.

    Parameters
    ----------
    data : LifeTable, Experience, Records, Surface, DataFrame or path
        The population. A file or a DataFrame is read with `read`.
    output : path
        The file to write. An existing one is replaced only if its name ends in .html or .htm.
    title : str, optional
        The heading; by default "Mortality report".
    ages : (float, float), optional
        The first and last age for the comparisons, the laws and the graduation. By default laws
        are fitted to adults, 30-95, and every age but infancy is graduated. The life table always
        has all ages.
    laws : list of str or of Law classes, optional
        The laws to compare. By default, those of the catalogue that suit the ages.
    method : str, optional
        The method of graduation, by default 'whittaker'. A life table is graduated only if one
        is named.
    components : list of str, optional
        The laws of a mixture to fit to the ages at death. By default there is none.
    standard : path, DataFrame, or any standard of `compare`, optional
        Adds actual against expected deaths, and the scaled standard that fits. A life table has
        no deaths, so it is set beside the standard.
    standard_year : int or str, optional
        The year or period to read from the standard's file. By default, the data's own years.
    by : str, optional
        'sex' or another grouping, to set groups side by side; or 'year', for a trend.
    forecast : int, optional
        Adds to a report by year, which it implies, a forecast up to this year with its back-test.
    model, exclude : optional
        For that forecast, as in `mortlib.forecast`. It is fitted on `ages`, or on those from 50.
    interest : float, optional
        Adds annuity values at this yearly rate, such as 0.03, and their sensitivity.
    dispersion : float or 'estimate', optional
        For deaths in money: their variance over their mean, as in `fit`.
    notes : path, optional
        A Markdown file of commentary, which follows the findings.
    author : str, optional
        Who wrote the report.
    date : str or date, optional
        Shown as it is given. By default a report has none.
    template : path, optional
        A Jinja template of your own, which may extend "mortlib/report.html".
    progress : bool
        Whether to show a bar in a terminal or a notebook.
    **read_options
        Options of `read`, such as year, sex, sheet and exposure.

    Returns
    -------
    Path
        The file that was written.

    Examples
    --------
    >>> import mortlib as ml
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     page = ml.report(ml.datasets.path("poland_2009"), f"{folder}/poland.html")
    ...     "Life expectancy at birth is 71.53 years." in page.read_text("utf-8")
    True
    """
    inputs = [data, read_options.get("exposure"), template, standard, notes]
    _check_replaceable(check_output(output, inputs))
    chosen: dict[str, Any] = {
        "ages": ages,
        "laws": laws,
        "method": method,
        "components": components,
    }
    asked = {"standard": standard, "standard_year": standard_year, "by": by, "interest": interest}
    text = {"title": title, "author": author, "date": date, "notes": notes, "template": template}
    future = {"forecast": forecast, "model": model, "exclude": exclude}
    arguments = chosen | asked | future | text | read_options
    html = report_html(data, dispersion=dispersion, progress=progress, **arguments)
    return write_file(output, html.encode(errors="replace"), inputs)


def _check_replaceable(target: Path) -> None:
    """A table does not know which file it was read from, so no other kind of file is replaced."""
    if target.is_file() and target.stat().st_size and target.resolve().suffix.lower() not in _HTML:
        raise MortlibError(
            f"{target} exists and may hold data, so it is not overwritten. "
            "Choose a name that ends in .html."
        )
