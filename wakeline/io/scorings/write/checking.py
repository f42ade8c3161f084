"""Comparing a written file with the scoring that went into it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import zip_longest
from pathlib import Path

from wakeline.io.labels.rows import event_from, mapped_labels, relabel
from wakeline.io.labels.vocabulary import kind_of
from wakeline.io.scorings.source import Source
from wakeline.io.scorings.write.dialect import Dialect
from wakeline.model import Event, FileError, Hypnogram, Scoring, Stage


def difference_in_file(written: Scoring, dialect: Dialect, path: Path, options: Mapping[str, str]) -> str:
    """The first way in which the file differs from what was `written`, or nothing."""
    length = {"epoch_length": str(written.hypnogram.epoch_length)} if len(written.hypnogram) else {}
    mapping = mapped_labels(written)
    try:
        found = relabel(dialect.read(Source(path, {**length, **options})), mapping)
    except FileError as error:
        return f"it {error.cause}"
    if "kind" not in dialect.holds:
        written = relabel(replace(written, events=tuple(map(_as_read, written.events))), mapping)
    fields = [name for name in ("channel", "note", "trigger") if name in dialect.holds]
    for what, meant, read in (
        ("epoch", _epochs(written.hypnogram), _epochs(found.hypnogram)),
        ("event", _events(written, fields), _events(found, fields)),
    ):
        if meant != read:
            one, other = next(pair for pair in zip_longest(meant, read) if pair[0] != pair[1])
            return f"the {what} {one} came back as {other}."
    return ""


def _as_read(event: Event) -> Event:
    read = event_from(event.onset, event.duration, event.label)
    return replace(event, kind=read.kind, label=read.label, note=event.note or read.note)


def _epochs(hypnogram: Hypnogram) -> list[tuple[object, ...]]:
    """Scored epochs only, since a format may leave out the others."""
    return [
        (round(hypnogram.epoch_onset(index), 6), hypnogram.epoch_length, Stage(stage).text, hypnogram.label(index))
        for index, stage in enumerate(hypnogram.stages.tolist())
        if stage != Stage.UNSCORED
    ]


def _events(scoring: Scoring, fields: Sequence[str]) -> list[tuple[object, ...]]:
    return sorted(
        (
            round(event.onset, 6),
            round(event.duration, 6),
            kind_of(event.kind),
            event.label,
            *(str(getattr(event, name)) for name in fields),
        )
        for event in scoring.events
    )
