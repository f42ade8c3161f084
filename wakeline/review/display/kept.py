"""What the window draws of a whole night, kept in the feature cache for when the night is opened again."""

from collections.abc import Callable, Sequence
from dataclasses import fields
from functools import partial
from typing import Any, TypeVar

import numpy as np

from wakeline.model import Channel, Progress, WakelineError
from wakeline.review.cache_keys import is_from_files, night_key
from wakeline.review.derived import derived
from wakeline.review.detection.cache import usual_cache
from wakeline.review.detection.keys import signals_key
from wakeline.review.review import Review

T = TypeVar("T")
_ONLY = "values"


def kept(
    review: Review, kind: type[T], work: "partial[T]", channels: Sequence[Channel], *how: object
) -> Callable[[Progress], T]:
    """`work` for any thread, with its result taken from the cache if it is there.

    The result is an array, a tuple of stretches, or a dataclass of arrays, numbers and texts. `channels` are those
    that it is made from, and `how` is whatever else it depends on besides the night.
    """
    if not is_from_files(review):
        return work
    night = _night_key(review)
    return partial(_from_cache, kind, work, partial(signals_key, night, channels, work.func.__name__, how))


@derived(lambda review: review.signals)
def _night_key(review: Review) -> Any:
    return night_key(review, review.signals)


def _from_cache(kind: type[T], work: Callable[[Progress], T], make_key: Callable[[], str], progress: Progress) -> T:
    try:
        cache = usual_cache()
    except WakelineError:
        # A wrong limit is told in the detectors' lanes.
        return work(progress)
    if (arrays := cache.get(key := make_key(), progress)) is not None:
        found: T = _rebuilt(kind, arrays)
        return found
    cache.put(key, _as_arrays(result := work(progress)))
    return result


def _as_arrays(result: Any) -> dict[str, np.ndarray]:
    if isinstance(result, np.ndarray | tuple):
        return {_ONLY: np.asarray(result)}
    return {each.name: np.asarray(getattr(result, each.name)) for each in fields(result)}


def _rebuilt(kind: type, arrays: Any) -> Any:
    if _ONLY in arrays and kind in (np.ndarray, tuple):
        return tuple(map(tuple, arrays[_ONLY].tolist())) if kind is tuple else arrays[_ONLY]
    return kind(**{name: values if values.ndim else values.item() for name, values in arrays.items()})
