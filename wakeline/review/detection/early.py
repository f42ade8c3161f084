"""A slow detector's answer for the page in view, before it has the whole night.

Only the page shows it. Agreement, the queue and exports wait for `Tuning.detection`, which is the whole night's.
"""

import math
import time
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol, runtime_checkable

import numpy as np

from wakeline.detectors import Features, Inputs, Settings, masking
from wakeline.model import Progress

_TILE = 640
_LONGEST_PAGE = 900.0
# An event on the page must not be cut short, or kept apart from its neighbour, by the end of what is known.
_MARGIN = 64.0
_ASK_EVERY = 0.2


@runtime_checkable
class ByStretch(Protocol):
    """A detector whose features are series from the night's start, of which any stretch can be computed alone."""

    def features_between(self, inputs: Inputs, settings: Settings, start: int, stop: int) -> Features: ...


class Part(NamedTuple):
    """`series` are the features of one tile of the night; `quality` is the whole night's."""

    tile: int
    series: Features
    quality: Features


@dataclass(frozen=True, eq=False)
class Early:
    """`features` are as long as the night, and NaN or False outside the `tiles` that are known."""

    duration: float
    tiles: frozenset[int] = frozenset()
    features: Features = field(default_factory=dict)

    def covers(self, start: float, stop: float) -> bool:
        return bool(tiles := _tiles_for(start, stop, self.duration)) and self.tiles.issuperset(tiles)

    def with_part(self, part: Part) -> "Early":
        start, stop = _span(part.tile, self.duration)
        features = dict(part.quality)
        for name, values in part.series.items():
            rate, blank = len(values) // (stop - start), np.nan if values.dtype.kind == "f" else 0
            known = self.features.get(name)
            features[name] = (
                np.full(_seconds(self.duration) * rate, blank, values.dtype) if known is None else known.copy()
            )
            features[name][start * rate : stop * rate] = values
        return Early(self.duration, self.tiles | {part.tile}, features)


@dataclass(frozen=True)
class PageCallbacks:
    """Whoever waits for a detector. `page` gives the seconds in view, and `show` takes each part as it is ready."""

    page: Callable[[], tuple[float, float]]
    show: Callable[[Part], None]
    known: Collection[int] = ()


class PageFirst:
    """Computes the page in view now and then, between the steps of the whole night."""

    def __init__(
        self, detector: ByStretch, prepared: masking.Prepared, settings: Settings, callbacks: PageCallbacks
    ) -> None:
        self._detector, self._prepared, self._settings, self._callbacks = detector, prepared, settings, callbacks
        self._known, self._next = set(callbacks.known), 0.0

    def look(self) -> None:
        began, (inputs, quality) = time.monotonic(), self._prepared
        for tile in _tiles_for(*self._callbacks.page(), inputs.recording.duration):
            if tile not in self._known:
                series = self._detector.features_between(
                    inputs, self._settings, *_span(tile, inputs.recording.duration)
                )
                self._callbacks.show(Part(tile, series, quality))
                self._known.add(tile)
        # However fast the reader turns pages, the whole night gets half of the time.
        now = time.monotonic()
        self._next = now + max(now - began, _ASK_EVERY)

    def between(self, progress: Progress) -> Progress:
        def looking(done: float) -> None:
            progress(done)
            if time.monotonic() >= self._next:
                self.look()

        return looking


def _tiles_for(start: float, stop: float, duration: float) -> range:
    if stop - start > _LONGEST_PAGE:
        return range(0)
    first, last = max(start - _MARGIN, 0), min(stop + _MARGIN, _seconds(duration))
    return range(int(first // _TILE), math.ceil(last / _TILE))


def _span(tile: int, duration: float) -> tuple[int, int]:
    return tile * _TILE, min((tile + 1) * _TILE, _seconds(duration))


def _seconds(duration: float) -> int:
    return math.floor(duration + 1e-6)
