"""The words to write for stages and events, so that they read back with the same meaning."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from wakeline.io.labels.epoch_fields import Cells, epoch_fields
from wakeline.io.labels.maps import LabelMap
from wakeline.io.labels.vocabulary import (
    KIND_NAMES,
    KIND_SEPARATOR,
    escaped_kind,
    is_movement_time,
    is_stage_four,
    kind_and_label,
    kind_of,
    stage_meant,
    stage_of,
)
from wakeline.model import NOTE, Event, Hypnogram, Scoring, Stage


@dataclass(frozen=True)
class StageWords:
    """One way to spell the stages. An empty word is a stage that it cannot tell."""

    wake: str
    n1: str
    n2: str
    n3: str
    rem: str
    sleep: str
    unscored: str
    stage_four: str
    movement: str
    light: str = ""
    nrem: str = ""

    def __getitem__(self, stage: Stage) -> str:
        return (self.wake, self.n1, self.n2, self.n3, self.rem, self.sleep, self.unscored, self.light, self.nrem)[stage]

    def __contains__(self, word: str) -> bool:
        return word in vars(self).values()

    def nearest(self, stage: Stage) -> Stage:
        """The stage itself if there is a word for it, else the next wider that has one, else unscored."""
        if self[stage] or stage == Stage.W:
            return stage
        return Stage.UNSCORED if stage.wider is None else self.nearest(stage.wider)

    def word(self, stage: Stage, label: str) -> str:
        if is_stage_four(stage, label):
            return self.stage_four or self.n3
        return (self.movement if is_movement_time(stage, label) else "") or self[stage]


PLAIN = StageWords("W", "N1", "N2", "N3", "R", "sleep", "?", "N4", "MT", "light sleep", "NREM")
AASM = StageWords(
    *("Sleep stage W", "Sleep stage N1", "Sleep stage N2", "Sleep stage N3", "Sleep stage R"),
    *("Sleep", "Sleep stage ?", "Sleep stage 4", "Movement time", "Sleep stage light", "Sleep stage NREM"),
)
RK = replace(AASM, n1="Sleep stage 1", n2="Sleep stage 2", n3="Sleep stage 3")
PREFIXED = StageWords(
    "sleep_wake",
    "sleep_N1",
    "sleep_N2",
    "sleep_N3",
    "sleep_REM",
    "sleep",
    "?",
    "sleep_N4",
    "MT",
    "sleep_light",
    "sleep_NREM",
)


def stage_labels(hypnogram: Hypnogram, styles: Sequence[StageWords], own: bool) -> tuple[str, ...]:
    """A word for each epoch, in whichever of `styles` the source used, else the first.

    In its `own` format an epoch keeps its wording, and a corrected one takes that of its stage elsewhere.
    """
    pairs = [(Stage(stage), hypnogram.label(index)) for index, stage in enumerate(hypnogram.stages.tolist())]
    counts = Counter(pairs)
    style = max(
        styles, key=lambda words: sum(count for (_, label), count in counts.items() if label and label in words)
    )
    usual: dict[Stage, str] = {}
    for (stage, label), _ in counts.most_common() if own else ():
        plain = not is_stage_four(stage, label) and not is_movement_time(stage, label)
        if label and plain and (stage_meant(label) == stage or label == style[stage]):
            usual.setdefault(stage, label)
    words = {
        (stage, label): label
        if own and label and stage_of(label) in (stage, None)
        else usual.get(stage) or style.word(stage, label)
        for stage, label in counts
    }
    return tuple(words[pair] for pair in pairs)


def event_text(event: Event, names: Mapping[str, str], mapped: LabelMap) -> str:
    """One text for an event: its label if that tells its kind, else both. `names` are the format's own for kinds."""
    if event.kind == NOTE and event.note:
        return f"Note: {event.note}"
    name = names.get(event.kind) or escaped_kind(KIND_NAMES.get(event.kind, event.kind))
    if not event.label:
        return name
    kind, label = kind_and_label(event.label)
    tells_kind = label == event.label and kind_of(kind) == kind_of(event.kind) and stage_of(label) is None
    return event.label if tells_kind or mapped.get(event.label) == event.kind else name + KIND_SEPARATOR + event.label


def stage_runs(
    hypnogram: Hypnogram, merge: bool, fields: Mapping[int, Cells] | None = None
) -> list[tuple[float, float, Stage, str]]:
    """(onset, duration, stage, label) of each epoch, or with `merge` of each run of epochs alike in `fields` too."""
    stages, fields = hypnogram.stages.tolist(), fields or {}
    keys = [(stage, hypnogram.label(index), fields.get(index)) for index, stage in enumerate(stages)]
    edges = [index for index in range(len(keys)) if not (merge and index and keys[index] == keys[index - 1])]
    return [
        (hypnogram.epoch_onset(first), (stop - first) * hypnogram.epoch_length, Stage(keys[first][0]), keys[first][1])
        for first, stop in pairwise([*edges, len(keys)])
    ]


def stage_rows(scoring: Scoring, merge: bool) -> list[Event]:
    """The `stage_runs` as events, with the channel and further fields that the source gave them."""
    rows, fields = [], epoch_fields(scoring)
    for onset, duration, stage, label in stage_runs(scoring.hypnogram, merge, fields):
        cells = fields.get(scoring.hypnogram.index_at(onset), {})
        rows.append(Event(onset, duration, stage.text, label, None, cells.get("channel", ""), "", tuple(cells.items())))
    return rows


def all_rows(scoring: Scoring) -> list[Event]:
    """Stages, as runs if the source had runs, and events in time order, for formats that list both alike."""
    stages = stage_rows(scoring, dict(scoring.extra).get("stage_rows") == "runs")
    return sorted([*stages, *scoring.events], key=lambda row: row.onset)
