"""Keeps an exception in an event handler from ending the program.

On Python 3.11, PySide6 (6.8 to 6.12 at least) crashes when some exceptions, such as an IndexError, leave a
method that Qt called on behalf of Python. Every class that overrides such a method is therefore `@guarded`.
"""

import sys
from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar

T = TypeVar("T", bound=type)
_ANSWER_NO = {"event", "viewportEvent", "eventFilter"}
_OTHER_HANDLERS = {"paint", "data", "headerData", "sort", "accept", "reject", "done", "setVisible", "stepBy"}


def handlers_of(cls: type) -> list[str]:
    """The methods of this class itself that Qt calls."""
    return [name for name in vars(cls) if name.endswith("Event") or name in _ANSWER_NO | _OTHER_HANDLERS]


def guarded(cls: T) -> T:
    for name in handlers_of(cls):
        setattr(cls, name, _guard(vars(cls)[name], False if name in _ANSWER_NO else None))
    return cls


def _guard(handler: Callable[..., Any], answer: bool | None) -> Callable[..., Any]:
    @wraps(handler)
    def guarded_handler(*args: Any) -> Any:
        try:
            return handler(*args)
        except Exception as error:  # noqa: BLE001 (the hook shows and logs it)
            sys.excepthook(type(error), error, error.__traceback__)
            return answer

    return guarded_handler
