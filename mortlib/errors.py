"""The one error and the one warning that mortlib raises."""

from collections.abc import Mapping
from typing import TypeVar

_T = TypeVar("_T")


class MortlibError(ValueError):
    """Input that mortlib cannot use. The message names the cause."""


class MortlibWarning(UserWarning):
    """Input or a result that is usable but doubtful."""


def _choose(options: Mapping[str, _T], name: object, what: str) -> _T:
    """Look a name up, ignoring case and hyphens, or list the names that exist."""
    key = str(name).strip().lower().replace("-", "_").replace(" ", "_")
    if key not in options:
        raise MortlibError(f"Unknown {what} {name!r}. Choose from: {', '.join(options)}.")
    return options[key]
