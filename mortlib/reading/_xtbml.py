"""XTbML, the Society of Actuaries' exchange format, laid out as ordinary grids."""

import re
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException, ElementTree

from ..errors import MortlibError
from ._grid import Grid
from ._numbers import Cell

ULTIMATE = "This is a select table: its ultimate rates were read, and its select rates left out."

_OTHER_RATES = re.compile(r"projection|improvement|lapse|termination|claim|factor|incidence", re.I)


def check_content(kind: str, source: str) -> None:
    """The same format carries improvement scales and lapse rates, which look just like qx."""
    if _OTHER_RATES.search(kind):
        raise MortlibError(f"{source} is not a life table: its content type is {kind!r}.")


def grids(text: str, source: str) -> list[Grid]:
    root = _parse(text, source)
    check_content(root.findtext(".//{*}ContentType", ""), source)
    title = root.findtext(".//{*}TableName", "")
    found, select = [], False
    for table in root.iterfind("{*}Table"):
        axes = [axis.get("id", "").lower() for axis in table.iterfind(".//{*}AxisDef")]
        select = select or "duration" in axes
        if "duration" in axes or len(axes) > 2:
            continue
        if table.findtext(".//{*}ScalingFactor", "").strip() not in ("", "0", "1"):
            raise MortlibError(
                f"{source} has a scaling factor, which is not supported. Copy the rates into a "
                "CSV file and set the unit option."
            )
        rows: list[list[Cell]] = [[*(axes or ["age"]), "qx"]]
        for axis in table.iterfind("{*}Values/{*}Axis"):
            outer = [axis.get("t", "")] if len(axes) == 2 else []
            rows += [[*outer, y.get("t", ""), y.text or ""] for y in axis.iterfind(".//{*}Y")]
        found.append(Grid(source, rows, titles=[title], delimiter=",", first_row=0))
    if not found:
        raise MortlibError(f"{source} has no ultimate or aggregate rates by age.")
    for number, grid in enumerate(found, 1):
        grid.sheet = str(number) if len(found) > 1 else None
        grid.notes += [ULTIMATE] if select else []
    return found


def _parse(text: str, source: str) -> Element:
    if not re.search(r"<(\w+:)?XTbML", text):
        raise MortlibError(f"{source} is XML or HTML, but not XTbML. Save it as xlsx or CSV.")
    try:
        return ElementTree.fromstring(text.lstrip(), forbid_dtd=True)
    except DefusedXmlException:
        raise MortlibError(
            f"{source} declares a document type or entities, which are never expanded. "
            "Remove the DOCTYPE."
        ) from None
    except ParseError as error:
        raise MortlibError(f"{source} is not well-formed XML: {error}.") from None
