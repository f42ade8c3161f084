"""The keys under which the window and cohorts find what either has computed. A key differs whenever its value would."""

import hashlib
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from wakeline.detectors import Detector, Inputs, Settings
from wakeline.detectors.signals import quality
from wakeline.model import VERSION, Channel, Recording
from wakeline.review.detection.cache import digest, stamps
from wakeline.review.detection.code_stamps import code_stamp, own_code_stamp
from wakeline.review.devices import PARTS
from wakeline.review.review import Review

_PROBED_AT, _PROBED = (0.13, 0.5, 0.87), 64


def is_from_files(review: Review) -> bool:
    """A night in memory cannot be told from another, so nothing of it is kept on disk."""
    return all(each.origin for each in (review.main, *review.parts.values()))


def night_key(review: Review, recording: Recording) -> str:
    """Of the review's signals, with the kinds and units that they have in `recording`. It reads no file."""
    parts = review.state.table(PARTS)
    return digest(
        (VERSION, quality.VERSION),
        (review.main.origin, [(review.parts[key].origin, parts[key]) for key in sorted(parts) if key in review.parts]),
        (recording.duration, recording.gaps),
        [(c.label, c.kind, c.unit, c.rate, c.length, c.step, c.limits, c.unusable) for c in recording.channels],
    )


def signals_key(night: str, channels: Iterable[Channel], *how: object) -> str:
    """Of what is made from these channels. A few samples count too: a remembered mapping can change what is read."""
    probe = hashlib.sha256()
    for channel in channels:
        for first in (round(share * channel.length) for share in _PROBED_AT):
            probe.update(np.asarray(channel.samples(first, first + _PROBED), float).tobytes())
    return digest(night, own_code_stamp(), probe.hexdigest(), how)


def inputs_key(night: str, detector: Detector, inputs: Inputs) -> str:
    """All that a detector's features depend on besides its settings."""
    read = detector.stages_read(inputs.stages)
    return signals_key(
        night,
        inputs.channels.values(),
        (detector.id, detector.version, code_stamp(detector), model_stamps(detector.id)),
        (inputs.names, inputs.recording.overruled),
        None if read is None else (read.stages.tolist(), float(read.onset), float(read.epoch_length)),
    )


def features_key(inputs: str, detector: Detector, settings: Settings) -> str:
    slow = [(each, settings[each.name]) for each in detector.parameters if each.slow]
    return digest(inputs, [float(value) if parameter.is_number else value for parameter, value in slow])


def model_stamps(id: str) -> list[tuple[object, ...]]:
    return stamps(sorted(Path(id).glob("*")) or [Path(id)]) if Path(id).name != id else []
