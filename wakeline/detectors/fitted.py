"""Knowing the nights that settings or a model were fitted to, by their signal and never by a name."""

import hashlib
import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache
from itertools import product
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from wakeline.detectors.base import Detector, Settings
from wakeline.model import Recording

SHIPPED = Path(__file__).parents[1] / "resources" / "fitted.json"
_EXCERPTS = 16
# The longer excerpts are for a coarse sensor on a still wrist.
_SIZES = (2**10, 2**16)
_BEATS = 200
_START, _START_CHANNELS, _FEWEST_PATTERNS = 2**16, 4, 40
_KNOWN = WeakKeyDictionary[Recording, str]()


@dataclass(frozen=True)
class Fit:
    """The `settings` that were fitted, and the fingerprints of the `nights`. A model's weights need no settings."""

    nights: tuple[str, ...] = ()
    settings: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, stored: Mapping[str, Any]) -> "Fit":
        """From what `to_dict` gave."""
        return cls(tuple(stored["nights"]), stored.get("settings", {}))

    def to_dict(self) -> dict[str, Any]:
        return {"nights": sorted(set(self.nights) - {""}), "settings": dict(self.settings)}

    def is_in_force(self, detector: Detector, settings: Settings) -> bool:
        """Moving one slider does not undo what the other values learned from those nights."""
        kept = [name for name, value in self.settings.items() if settings.get(name) == value]
        defaults = detector.settings()
        return len(kept) == len(self.settings) or any(settings[name] != defaults.get(name) for name in kept)


def fitted_nights(detector: Detector, settings: Settings, fits: Iterable[Fit] = ()) -> frozenset[str]:
    """The fingerprints behind the detector itself, and behind those of `fits` that its settings still follow."""
    every = [Fit(detector.fitted_to, {}), *fits]
    for entry in _shipped().get(detector.id, ()):
        fitted = detector.presets.get(entry["preset"], {}) if "preset" in entry else entry.get("settings", {})
        if fitted or "preset" not in entry:
            every.append(Fit.of({**entry, "settings": fitted}))
    return frozenset(night for fit in every if fit.is_in_force(detector, settings) for night in fit.nights)


def is_fitted(detector: Detector, settings: Settings, recording: Recording, fits: Iterable[Fit] = ()) -> bool:
    nights = fitted_nights(detector, settings, fits)
    return bool(nights) and fingerprint(recording) in nights


def fingerprint(recording: Recording) -> str:
    """A hash of where excerpts of the signal rise and fall. It outlives a new name, place, header or unit.

    It is empty for a recording in which nothing changes.
    """
    if recording not in _KNOWN:
        _KNOWN[recording] = _fingerprint(recording)
    return _KNOWN[recording]


def _fingerprint(recording: Recording) -> str:
    if recording.beats is not None and len(recording.beats) > 1:
        return _hashed(np.round(1000 * np.diff(recording.beats[:_BEATS])).astype("<i4").tobytes())
    for size, channel in product(_SIZES, recording.channels):
        firsts = (place * channel.length // _EXCERPTS for place in range(_EXCERPTS))
        rows = np.array([channel.samples(first, first + size) for first in firsts])
        rises, falls = rows[:, 1:] > rows[:, :-1], rows[:, 1:] < rows[:, :-1]
        if np.count_nonzero(rises) >= 32:
            return _hashed(np.packbits([rises, falls]).tobytes())
    return ""


def signal_start(recording: Recording) -> str:
    """A hash of how the signals begin. Unlike the fingerprint, it is also that of a copy that was cut short.

    It is empty where they are so regular, as a test signal is, that two recordings could have them by chance.
    """
    if not recording.channels:
        return fingerprint(recording)
    starts = [channel.samples(0, min(channel.length, _START)) for channel in recording.channels[:_START_CHANNELS]]
    steps = np.concatenate([(each[1:] > each[:-1]).astype(np.int8) - (each[1:] < each[:-1]) for each in starts])
    moves = steps[steps != 0]
    patterns = np.unique(moves[: len(moves) // 8 * 8].view(np.int64))
    return _hashed(steps.tobytes()) if len(patterns) >= _FEWEST_PATTERNS else ""


def _hashed(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


@cache
def _shipped() -> dict[str, list[dict[str, Any]]]:
    """By detector id. `scripts/fitted_nights.py` writes the file."""
    found: dict[str, list[dict[str, Any]]] = {}
    for data in json.loads(SHIPPED.read_bytes())["datasets"]:
        for id, how in data["detectors"].items():
            found.setdefault(id, []).append({"nights": data["nights"], **how})
    return found
