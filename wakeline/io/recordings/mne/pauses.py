"""BrainVision's recorder can be paused. MNE joins the segments; their markers tell when each began."""

import re
from bisect import bisect_right
from dataclasses import replace
from datetime import datetime
from functools import partial
from pathlib import Path

import numpy as np

from wakeline.io import limits
from wakeline.io.labels.epochs import StageRow
from wakeline.io.labels.rows import build_scoring
from wakeline.io.recordings.blocks import Run, Timeline
from wakeline.io.recordings.notes import gap_warnings
from wakeline.io.scorings.source import Source
from wakeline.io.scorings.write.wording import stage_runs
from wakeline.model import Recording, Scoring, Stage

_SEGMENT = re.compile(r"(?m)^Mk\d+=New Segment,[^,\n]*,(\d{1,12}),[^,\n]*,[^,\n]*,(\d{20})")
_SHORTEST = 0.1


def with_pauses(recording: Recording, markers: Path) -> Recording:
    rate, length = recording.channels[0].rate, recording.channels[0].length
    firsts, times = _segments(recording, markers)
    if len(firsts) < 2:
        return recording
    limits.check_duration(markers, times[-1])
    stops = [*firsts[1:], length]
    runs = [Run(np.array([at]), np.array([n]), stop) for at, n, stop in zip(times, firsts, stops, strict=True)]
    line = Timeline(runs, rate, 0.0)
    channels = tuple(replace(c, length=line.length, source=line.source(c.source)) for c in recording.channels)
    moved = partial(_moved, [first / rate for first in firsts], times)
    scoring = recording.scoring and _scoring(recording.scoring, markers, moved)
    warnings = (*recording.warnings, *gap_warnings(line.gaps))
    return replace(
        recording, channels=channels, duration=line.duration, gaps=line.gaps, scoring=scoring, warnings=warnings
    )


def _segments(recording: Recording, markers: Path) -> tuple[list[int], list[float]]:
    """The first sample of each segment that follows a pause, and its time on the grid of samples."""
    rate, firsts, times = recording.channels[0].rate, [0], [0.0]
    for position, stamp in _SEGMENT.findall(Source(markers).text) if recording.start else ():
        try:
            began = datetime.strptime(stamp, "%Y%m%d%H%M%S%f") - (recording.start or datetime.min)
        except ValueError:
            continue
        first, at = int(position) - 1, round(began.total_seconds() * rate) / rate
        if (
            firsts[-1] < first < recording.channels[0].length
            and at > times[-1] + (first - firsts[-1]) / rate + _SHORTEST
        ):
            firsts.append(first)
            times.append(at)
    return firsts, times


def _moved(joined: list[float], true: list[float], onset: float) -> float:
    at = max(bisect_right(joined, onset + 1e-6) - 1, 0)
    return round(onset - joined[at] + true[at], 6)


def _scoring(scoring: Scoring, path: Path, moved: "partial[float]") -> Scoring:
    epochs = [run for run in stage_runs(scoring.hypnogram, merge=False) if run[2] != Stage.UNSCORED]
    stages = build_scoring([StageRow(moved(run[0]), *run[1:]) for run in epochs], [], path)
    events = tuple(replace(event, onset=moved(event.onset)) for event in scoring.events)
    return replace(scoring, hypnogram=stages.hypnogram, events=events, warnings=(*scoring.warnings, *stages.warnings))
