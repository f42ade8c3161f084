"""The page: time axis, lanes, traces and evidence, drawn by one view."""

import importlib
import os
import sys
from functools import partial
from types import ModuleType

from PySide6 import QtCore, QtGui, QtWidgets


def _import_pyqtgraph() -> None:
    """Import it without making every class of Qt, which would take a tenth of the start.

    PySide6 makes a class when it is first used, and pyqtgraph copies all that `dir` lists into modules of its own.
    So it is given modules that pass each name on, and `dir` lists nothing meanwhile.
    """
    os.environ["PYQTGRAPH_QT_LIB"] = "PySide6"
    listings = {module: module.__dir__ for module in (QtCore, QtGui, QtWidgets)}
    for module, listing in listings.items():
        proxy = ModuleType(module.__name__.replace("PySide6", "pyqtgraph.Qt"))
        vars(proxy).update(__getattr__=partial(getattr, module), __dir__=listing)
        sys.modules[proxy.__name__], vars(module)["__dir__"] = proxy, list
    try:
        importlib.import_module("pyqtgraph")
    finally:
        for module, listing in listings.items():
            vars(module)["__dir__"] = listing


if "pyqtgraph" not in sys.modules:
    _import_pyqtgraph()
