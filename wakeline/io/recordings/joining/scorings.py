"""The scorings inside a night's several files, as one."""

from collections.abc import Sequence
from dataclasses import replace

from wakeline.io.labels.epochs import StageRow, hypnogram_from
from wakeline.model import Event, Hypnogram, Scoring, Stage


def join_scorings(parts: Sequence[tuple[Scoring, float, float]]) -> Scoring:
    """Each part is a scoring with its offset in seconds and the factor by which its times stretch."""
    events = tuple(_moved(event, offset, stretch) for scoring, offset, stretch in parts for event in scoring.events)
    rows = [row for scoring, offset, stretch in parts for row in _rows(scoring.hypnogram, offset, stretch)]
    length = next((scoring.hypnogram.epoch_length for scoring, _, _ in parts if len(scoring.hypnogram)), None)
    hypnogram, notes = hypnogram_from(rows, length)
    warnings = dict.fromkeys([*(text for scoring, _, _ in parts for text in scoring.warnings), *notes])
    return replace(parts[0][0], hypnogram=hypnogram, events=events, warnings=tuple(warnings))


def _moved(event: Event, offset: float, stretch: float) -> Event:
    trigger = None if event.trigger is None else round(offset + event.trigger * stretch, 6)
    onset, duration = round(offset + event.onset * stretch, 6), round(event.duration * stretch, 6)
    return replace(event, onset=onset, duration=duration, trigger=trigger)


def _rows(hypnogram: Hypnogram, offset: float, stretch: float) -> list[StageRow]:
    return [
        StageRow(
            round(offset + onset * stretch, 6),
            hypnogram.epoch_length * stretch,
            hypnogram.stage(index),
            hypnogram.label(index),
        )
        for index, onset in enumerate(hypnogram.onsets.tolist())
        if hypnogram.stage(index) != Stage.UNSCORED or hypnogram.label(index)
    ]
