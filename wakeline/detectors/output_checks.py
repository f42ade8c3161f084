"""Checking what someone else's detector returns, so that a mistake is named and never passes for a result."""

import traceback
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from wakeline.detectors.base import Detector, Features
from wakeline.model import AROUSAL, SLEEP_WAKE, Cancelled, Detection, Evidence, Hypnogram, Spans, WakelineError

OWN_MODULES = "wakeline_own_"
"""How the name of each module begins that was loaded from a user's file."""
_AS_STAGES = "Detection(SLEEP_WAKE, hypnogram=Hypnogram.of(stages)), with Stage.W or Stage.SLEEP for each epoch"
_AS_EVENTS = "Detection(events=Spans.of(onset, end))"
_STAGE_WORDS = ("sleep", "wake", "sleep/wake", "sleep-wake", "stages")


class DetectorMistake(WakelineError):
    """A user's detector has failed, or has returned what cannot be used."""

    def __init__(self, *words: str) -> None:
        super().__init__(" ".join(words))


def is_foreign(detector: Detector) -> bool:
    return not type(detector).__module__.startswith("wakeline.")


def place_of(error: BaseException) -> tuple[str, str]:
    """The name of the user's file and "line N: ", for the last place in one that the error passed; else nothing."""
    own = [pair for pair in traceback.walk_tb(error.__traceback__) if _is_own(pair[0].f_globals)]
    return (Path(own[-1][0].f_code.co_filename).name, f"line {own[-1][1]}: ") if own else ("", "")


def _is_own(names: Mapping[str, Any]) -> bool:
    return str(names.get("__name__")).startswith(OWN_MODULES)


@contextmanager
def users_errors_named() -> Iterator[None]:
    """An error in a user's file is theirs to mend, so it is told with its line and without a traceback."""
    try:
        yield
    except (WakelineError, Cancelled, MemoryError):
        raise
    except Exception as error:
        file, line = place_of(error)
        if not file:
            raise
        raise DetectorMistake(f"{file}, {line}{type(error).__name__}: {error}") from error


def checked_features(detector: Detector, features: Any) -> Features:
    if not isinstance(features, Mapping):
        raise DetectorMistake(
            f'The features of {detector.id} are {_a(features)}. Return arrays by name, as in {{"power": power}}.'
        )
    return features


def checked_detection(detector: Detector, found: Any, duration: float) -> Detection:
    """With the detector's own target where the `Detection` names none, and with its events in order."""
    if detector.target in _STAGE_WORDS:
        raise DetectorMistake(f"{detector.id} has the target {detector.target!r}. For sleep and wake, use SLEEP_WAKE.")
    wanted = _AS_STAGES if detector.target == SLEEP_WAKE else _AS_EVENTS
    if not isinstance(found, Detection):
        raise DetectorMistake(f"The decide of {detector.id} returned {_a(found)}. Return {wanted}.")
    if not (
        isinstance(found.target, str) and isinstance(found.events, Spans) and isinstance(found.hypnogram, Hypnogram)
    ):
        raise DetectorMistake(f"The Detection of {detector.id} holds something of another type. Write {wanted}.")
    found = replace(found, target=detector.target) if found.target == AROUSAL else found
    if found.target == SLEEP_WAKE:
        _check_stages(detector.id, found, duration)
        return found
    if len(found.hypnogram) and not len(found.events):
        raise DetectorMistake(
            f"{detector.id} returned stages, but its target is {found.target!r}. Give its class target = SLEEP_WAKE."
        )
    return replace(found, events=_checked_events(detector.id, found.events, duration))


def checked_evidence(detector: Detector, evidence: Any) -> tuple[Evidence, ...]:
    if not (isinstance(evidence, tuple | list) and all(isinstance(one, Evidence) for one in evidence)):
        raise DetectorMistake(
            f"The evidence of {detector.id} is {_a(evidence)}. Return a tuple of Evidence, as in (Evidence(...),), "
            "or () for none."
        )
    for one in evidence:
        if np.ndim(one.values) != 1 or not one.rate > 0:
            raise DetectorMistake(f"The evidence {one.title!r} of {detector.id} must be one row with a rate in Hz.")
    return tuple(evidence)


def _check_stages(id: str, found: Detection, duration: float) -> None:
    grid = found.hypnogram
    if len(found.events) and not len(grid):
        raise DetectorMistake(f"{id} has the target SLEEP_WAKE, but returned events. Return {_AS_STAGES}.")
    if grid.onset + (len(grid) - 1) * grid.epoch_length > _latest(duration):
        raise DetectorMistake(
            f"{id} returned {len(grid):,} epochs of {grid.epoch_length:g} s, but the recording lasts "
            f"{duration:,.0f} s. Give Hypnogram.of the length of its epochs."
        )


def _checked_events(id: str, events: Spans, duration: float) -> Spans:
    if {np.shape(column) for column in vars(events).values()} != {(len(events),)}:
        raise DetectorMistake(f"The events of {id} need as many ends as onsets, each in one row.")
    if not (np.isfinite(events.onset) & np.isfinite(events.end) & (events.end >= events.onset)).all():
        raise DetectorMistake(
            f"{id} returned an event that ends before it begins, or has no time. Spans.of takes ends, not durations."
        )
    if (last := events.onset.max(initial=0.0)) > _latest(duration):
        raise DetectorMistake(
            f"{id} returned an event at {last:,.0f} s, but the recording lasts {duration:,.0f} s. Give times in "
            "seconds, not in samples."
        )
    return events.select(np.argsort(events.onset, kind="stable"))


def _latest(duration: float) -> float:
    """A model that pads its last window goes on for a little longer than the night."""
    return 1.1 * duration + 60


def _a(value: object) -> str:
    name = type(value).__name__
    return "None" if value is None else f"{'an' if name[0] in 'AEIOUaeiou' else 'a'} {name}"
