"""Values that are worked out again only when what they depend on has changed."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar

T = TypeVar("T")


class Memo:
    def __init__(self) -> None:
        self._values: dict[Hashable, tuple[object, Any]] = {}

    def get(self, name: Hashable, inputs: object, compute: Callable[[], T]) -> T:
        """The last value under `name` if `inputs` equal those it was made from, else a new one."""
        known = self._values.get(name)
        if known is None or known[0] != inputs:
            known = self._values[name] = (inputs, compute())
        value: T = known[1]
        return value
