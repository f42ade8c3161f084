"""Libraries that only some functions need."""

import importlib
from types import ModuleType

from wakeline.model.errors import WakelineError


def optional_module(name: str) -> ModuleType:
    try:
        return importlib.import_module(name)
    except ImportError as error:
        raise WakelineError(f"This needs the package {name} ({error}). Install it with: pip install {name}") from error
