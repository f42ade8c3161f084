"""Fitting a scoring to what a format can hold, and naming what that costs."""

import math
import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from wakeline.io.labels.epoch_fields import EPOCH_FIELDS, STAGE_CELLS, epoch_fields
from wakeline.io.labels.rows import UNNAMED, mapped_labels
from wakeline.io.labels.stage_codes import REWORDED
from wakeline.io.labels.vocabulary import is_movement_time, is_stage_four, stage_of, stated_kind
from wakeline.io.scorings.source import Source
from wakeline.io.scorings.write.wording import StageWords, event_text, stage_labels
from wakeline.model import AROUSAL, NOTE, Event, Hypnogram, Recording, Scoring, Stage

Fitted = tuple[Scoring, list[str]]
"""A scoring as it will be written, and what was lost on the way."""

_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufeff\ufffe\uffff]+")
_FIELDS = {"note": "Notes on events", "channel": "Events' channels", "trigger": "Trigger times"}
_WIDE_STAGES = {Stage.SLEEP: "Sleep of unknown stage", Stage.NREM: "NREM sleep", Stage.LIGHT: "Light sleep"}
# These describe a source's layout and hold none of its data.
_LAYOUT = {"labels", "time_of_day", "stage_rows", "columns", "roles", "codes", "sidecar", "rate", "@span", EPOCH_FIELDS}
_LAYOUT |= {"chan", "num", "subtype", "code", "@stage_fields", "@closing_subtype"}
_LAYOUT |= {"@first_event", "@sections", "EventType", "class_lines", "@short_date", STAGE_CELLS, "stage_codes"}


def one_line(text: str) -> str:
    return _CONTROLS.sub(" ", text).strip()


@dataclass(frozen=True)
class Dialect:
    """What a format can hold, and how to write it and read it back.

    `write` gets the fitted scoring and returns the options needed to read the file. `holds` names the fields of an
    event that have a place of their own, and "untimed". Without "kind", each event's label becomes the one text that
    tells both. With no `styles`, an epoch's stage and label are both written. `own` are the formats whose wording and
    extra fields go back out. `adapt` makes the format's further changes, and names what the programs that
    usually read it will miss. `companion` writes a file that goes with it. `prepare` sees a scoring of its own
    format first, while corrected epochs still have no wording.
    """

    write: Callable[[Scoring, Path, Recording | None], Mapping[str, str]]
    read: Callable[[Source], Scoring]
    own: tuple[str, ...]
    holds: tuple[str, ...] = ()
    styles: Callable[[Scoring], Sequence[StageWords]] | None = None
    names: Mapping[str, str] = field(default_factory=dict)
    clean: Callable[[str], str] = one_line
    adapt: Callable[[Scoring, Recording | None], Fitted] | None = None
    prepare: Callable[[Scoring], Scoring] | None = None
    companion: Callable[[Scoring, Path], list[str]] | None = None


def fit(scoring: Scoring, dialect: Dialect, recording: Recording | None = None) -> Fitted:
    own = scoring.format in dialect.own
    scoring = dialect.prepare(scoring) if own and dialect.prepare else scoring
    lost = [] if own else _foreign_fields(scoring)
    if not own:
        kept = tuple((name, value) for name, value in scoring.extra if name == "time_of_day")
        scoring = replace(scoring, hypnogram=_in_words(scoring), format="", extra=kept)
    hypnogram, stage_losses = _fit_stages(scoring, dialect, own)
    events, event_losses = _fit_events(scoring, dialect, own)
    if not scoring.timed and scoring.events_of(AROUSAL) and "untimed" not in dialect.holds:
        lost.append("Arousals are known only to the epoch. Each is written as its whole epoch and will look timed.")
    scoring = replace(scoring, hypnogram=hypnogram, events=events)
    scoring, further = dialect.adapt(scoring, recording) if dialect.adapt else (scoring, [])
    return scoring, [*stage_losses, *event_losses, *lost, *further]


def _in_words(scoring: Scoring) -> Hypnogram:
    words = REWORDED.get(dict(scoring.extra).get("stage_codes", ""), {})
    return replace(scoring.hypnogram, labels=tuple(words.get(label, label) for label in scoring.hypnogram.labels))


def _foreign_fields(scoring: Scoring) -> list[str]:
    names = {name for event in scoring.events for name, _ in event.extra} | {name for name, _ in scoring.extra}
    names |= {name for cells in epoch_fields(scoring).values() for name in cells}
    if not (names := names - _LAYOUT):
        return []
    listed = ", ".join(sorted({name.lstrip("@") for name in names})[:8])
    return [f"Fields that only the source's format holds are left out: {listed}."]


def _fit_stages(scoring: Scoring, dialect: Dialect, own: bool) -> tuple[Hypnogram, list[str]]:
    hypnogram = replace(scoring.hypnogram, onset=round(scoring.hypnogram.onset, 6))
    before = [hypnogram.label(index) for index in range(len(hypnogram))]
    if dialect.styles is None:
        return replace(hypnogram, labels=tuple(map(dialect.clean, before))), []
    styles, lost = dialect.styles(scoring), []
    for stage, title in _WIDE_STAGES.items():
        if (written := styles[0].nearest(stage)) != stage and (vague := hypnogram.stages == stage).any():
            lost.append(f"{title} is written as {written.text} ({_count(int(vague.sum()), 'epoch')}).")
            hypnogram = replace(hypnogram, stages=np.where(vague, np.int8(written), hypnogram.stages))
    labels = tuple(map(dialect.clean, stage_labels(hypnogram, styles, own)))
    changes = {(Stage(s), old, new) for s, old, new in zip(hypnogram.stages.tolist(), before, labels, strict=True)}
    for name, test in (
        ("Stage 4 is written as N3", is_stage_four),
        ("Movement time is written as unscored", is_movement_time),
    ):
        if any(test(stage, old) and not test(stage, new) for stage, old, new in changes):
            lost.append(f"{name}.")
    if reworded := sorted((old, new) for stage, old, new in changes if old not in ("", new, stage.text)):
        lost.append(f"Stages are written in this format's own words: {reworded[0][0]!r} becomes {reworded[0][1]!r}.")
    return replace(hypnogram, labels=labels), lost


def _fit_events(scoring: Scoring, dialect: Dialect, own: bool) -> tuple[tuple[Event, ...], list[str]]:
    clean, mapped = lru_cache(maxsize=None)(dialect.clean), mapped_labels(scoring)
    dropped: Counter[str] = Counter()
    altered: dict[str, str] = {}

    def cleaned(text: str) -> str:
        if (result := clean(text)) != text.strip():
            altered[text] = result
        return result

    events = []
    for event in scoring.events:
        kind = stated_kind(cleaned(event.kind)) or UNNAMED
        if stage_of(kind) is not None:
            kind = altered[event.kind] = f"Event {kind}"
        label = event.label
        if "kind" not in dialect.holds:
            label = event_text(replace(event, kind=kind, label=label.strip()), dialect.names, mapped)
        gone = {name for name in _FIELDS if getattr(event, name) not in (None, "") and name not in dialect.holds}
        dropped.update(gone - {"note"} if kind == NOTE and "kind" not in dialect.holds else gone)
        trigger = None if "trigger" in gone or event.trigger is None else round(event.trigger, 6)
        channel, note = ("" if name in gone else cleaned(getattr(event, name)) for name in ("channel", "note"))
        times = round(event.onset, 6), round(event.duration, 6)
        events.append(Event(*times, kind, cleaned(label), trigger, channel, note, event.extra if own else ()))
    lost = [f"{_FIELDS[name]} are left out ({_count(count, 'event')})." for name, count in dropped.items()]
    if altered:
        old, new = next(iter(altered.items()))
        lost.append(
            f"Wording that the format cannot hold is changed ({len(altered)}): {old[:40]!r} becomes {new[:40]!r}."
        )
    return tuple(events), lost


def _count(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


def cut_to_bytes(text: str, most: int) -> str:
    return text.encode()[:most].decode(errors="ignore").strip()


def after_zero(scoring: Scoring) -> Fitted:
    """For readers that refuse a time before the first sample."""
    old, lost = scoring.hypnogram, []
    skipped = min(max(math.ceil(-old.onset / old.epoch_length - 1e-9), 0), len(old))
    onset = round(old.epoch_onset(skipped), 6)
    new = replace(old, stages=old.stages[skipped:], labels=old.labels[skipped:], onset=onset)
    if scored := int((old.stages[:skipped] != Stage.UNSCORED).sum()):
        lost.append(f"Stages that begin before the first sample are left out ({_count(scored, 'epoch')}).")
    if early := sum(event.onset < 0 for event in scoring.events):
        lost.append(f"Events that begin before the first sample are cut or left out: {early}.")
    kept = (event for event in scoring.events if event.end >= 0)
    events = tuple(replace(e, onset=0.0, duration=round(e.end, 6)) if e.onset < 0 else e for e in kept)
    return replace(scoring, hypnogram=new, events=events), lost


def from_zero(scoring: Scoring, filler: str) -> Fitted:
    """For formats that list epochs from the first sample on. `filler` is their word for unscored."""
    old = scoring.hypnogram
    if not len(old):
        return scoring, []
    length, lost = old.epoch_length, []
    shift = round(old.onset / length)
    if abs(moved := shift * length - old.onset) > 1e-6:
        lost.append(f"Epochs must begin at the first sample, so every stage moves by {moved:+.3g} s.")
    if shift < 0:
        lost.append(f"Stages before the first sample are left out ({_count(min(-shift, len(old)), 'epoch')}).")
    indices = range(-shift, len(old))
    hypnogram = Hypnogram.of(map(old.stage, indices), length, 0.0, [old.label(i) or filler for i in indices])
    return replace(scoring, hypnogram=hypnogram), lost
