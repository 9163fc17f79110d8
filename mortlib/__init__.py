"""Life tables, mortality laws, graduation and reports.

The public names are listed in ``__init__.pyi``. Each is imported on first use, so a program that
wants only numbers never loads the plotting and publishing libraries.
"""

from importlib.metadata import version as _version

import lazy_loader as _lazy

__getattr__, __dir__, __all__ = _lazy.attach_stub(__name__, __file__)
__version__ = _version("mortlib")
