"""Values that are worked out again only when what they depend on has changed."""

from collections.abc import Callable, Hashable
from functools import wraps
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])


def derived(depends_on: Callable[..., object]) -> Callable[[Function], Function]:
    """Cache a function's result until `depends_on`, which gets the same arguments, gives something unequal.

    The result is kept on the first argument, and so goes when that does. There is one for each value of the
    other arguments, which are positional.
    """

    def decorate(compute: Function) -> Function:
        slot = f"_derived {compute.__module__}.{compute.__qualname__}"

        @wraps(compute)
        def cached(owner: Any, *arguments: Hashable) -> Any:
            inputs = depends_on(owner, *arguments)
            kept = owner.__dict__.setdefault(slot, {})
            known = kept.get(arguments)
            if known is None or known[0] != inputs:
                known = kept[arguments] = inputs, compute(owner, *arguments)
            return known[1]

        return cast(Function, cached)

    return decorate
