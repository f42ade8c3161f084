"""The Python functions. `wakeline` exports them; docs/python.md lists what is promised."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from wakeline.agreement import Comparison, Options
from wakeline.detectors import Stream, get_detector
from wakeline.io.recordings import read_recording
from wakeline.io.scorings import read_scoring, write_scoring
from wakeline.model import Recording, Scoring
from wakeline.review.detection.presets import preset_settings
from wakeline.review.detection.run import run_detector
from wakeline.review.exports.agreement import compare_scorings

__all__ = ["Stream", "agree", "detect", "read_recording", "read_scoring", "write_scoring"]

File = str | os.PathLike[str]


def detect(
    recording: Recording | File,
    detector: str,
    settings: Mapping[str, Any] | None = None,
    *,
    preset: File | None = None,
    scoring: Scoring | File | None = None,
    channels: Mapping[str, str] | None = None,
) -> Scoring:
    """Run a detector and return what it found; its doubts about the night are in `.warnings`.

    `settings` go on top of `preset`, a file or a built-in name. `scoring` gives the stages and artefacts, and is
    the recording's own by default. `channels` names the channel for each of the detector's roles.
    """
    night = recording if isinstance(recording, Recording) else read_recording(recording)
    method = get_detector(detector)
    values = {**(preset_settings(method, os.fspath(preset)) if preset else {}), **(settings or {})}
    context = night.scoring if scoring is None else _scoring(scoring, night)
    outcome = run_detector(method, night, values, context, channels)
    found = outcome.detection.to_scoring(start=night.start)
    return Scoring(found.hypnogram, found.events, found.start, warnings=tuple(outcome.warnings))


def agree(
    reference: Scoring | File,
    test: Scoring | File,
    rule: str = "overlap",
    *,
    recording: Recording | None = None,
    **options: Any,
) -> Comparison:
    """Compare two scorings. With `recording`, its gaps and what lies outside it are not counted."""
    sides = _scoring(reference, recording), _scoring(test, recording)
    return compare_scorings(*sides, Options(rule=rule, **options), recording)


def _scoring(scoring: Scoring | File, recording: Recording | None) -> Scoring:
    return scoring if isinstance(scoring, Scoring) else read_scoring(Path(scoring), recording=recording)
