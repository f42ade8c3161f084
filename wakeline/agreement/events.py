"""Agreement on timed events: found, missed and extra, and how well the found ones are timed."""

from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import Any

import numpy as np

from wakeline.agreement.counted import CountedTime, begins_in, edges, event_stages
from wakeline.agreement.figures import median, ratio
from wakeline.agreement.options import Options
from wakeline.model import Bools, Floats, Gaps, Hypnogram, Ints, Spans, Stage
from wakeline.model.hypnogram import LISTED_ORDER

_SLACK = 1e-9


class Status(IntEnum):
    """What became of a label or an event. `IGNORED` ones are not counted."""

    FOUND = 0
    MISSED = 1
    EXTRA = 2
    IGNORED = 3


@dataclass(frozen=True, eq=False)
class Counts:
    """Labels found and missed, and extra events. Add the counts of nights to pool them.

    Under the rule "coverage", precision counts events, and `surplus` is how many more of those are right than `tp`.
    """

    tp: int = 0
    fn: int = 0
    fp: int = 0
    surplus: int = 0

    def __add__(self, other: "Counts") -> "Counts":
        return Counts(self.tp + other.tp, self.fn + other.fn, self.fp + other.fp, self.surplus + other.surplus)

    @property
    def right_events(self) -> int:
        return self.tp + self.surplus

    @property
    def sensitivity(self) -> float | None:
        return ratio(self.tp, self.tp + self.fn)

    @property
    def precision(self) -> float | None:
        return ratio(self.right_events, self.right_events + self.fp)

    @property
    def f1(self) -> float | None:
        # The harmonic mean of sensitivity and precision, in a form that holds when nothing was found.
        extra = self.fp * self.tp / self.right_events if self.right_events else self.fp
        return ratio(2 * self.tp, 2 * self.tp + self.fn + extra)

    @property
    def fnr(self) -> float | None:
        return ratio(self.fn, self.tp + self.fn)

    @property
    def fdr(self) -> float | None:
        return ratio(self.fp, self.right_events + self.fp)

    def to_dict(self) -> dict[str, Any]:
        names = ("tp", "fn", "fp", "sensitivity", "precision", "f1", "fnr", "fdr")
        return {name: getattr(self, name) for name in names}


@dataclass(frozen=True, eq=False, kw_only=True)
class EventAgreement(Counts):
    """The counts, and what became of each of the reference's `labels` and each of the test's `events`.

    `first_event` is, for each found label, the position of the event that times it, and -1 for other labels.
    """

    labels: Spans
    events: Spans
    label_status: Ints
    event_status: Ints
    label_stages: Ints
    event_stages: Ints
    first_event: Ints
    counted: CountedTime
    counts_events: bool = False

    @cached_property
    def covered_share(self) -> float:
        """The share of the counted time that the events cover."""
        return self.counted.share_in(self.events)

    @property
    def covers_too_much(self) -> bool:
        """Whether the counts flatter the test: one event as long as the night overlaps every label and is no FP."""
        return self.covered_share > 0.3 and self.covered_share > 2 * self.counted.share_in(self.labels)

    @cached_property
    def found(self) -> Spans:
        return self.labels.select(self.label_status == Status.FOUND)

    @cached_property
    def missed(self) -> Spans:
        return self.labels.select(self.label_status == Status.MISSED)

    @cached_property
    def extra(self) -> Spans:
        return self.events.select(self.event_status == Status.EXTRA)

    @property
    def onset_differences(self) -> Floats:
        """The event's onset less the label's, for each of `found`."""
        return (self.events.onset[self.first_event[self.first_event >= 0]] - self.found.onset).round(6)

    @property
    def delays(self) -> Floats:
        """The event's trigger less the label's onset, for each of `found`; NaN without a trigger."""
        return (self.events.trigger[self.first_event[self.first_event >= 0]] - self.found.onset).round(6)

    @property
    def median_onset_difference(self) -> float | None:
        return median(self.onset_differences)

    @property
    def median_delay(self) -> float | None:
        return median(self.delays)

    @cached_property
    def by_stage(self) -> dict[Stage, Counts]:
        """The counts for each stage that has any. Found and missed go by the label's stage, extra by the event's."""
        groups = (
            self.label_stages[self.label_status == Status.FOUND],
            self.label_stages[self.label_status == Status.MISSED],
            self.event_stages[self.event_status == Status.EXTRA],
        )
        found, missed, extra = (np.bincount(stages, minlength=len(Stage)) for stages in groups)
        right = np.bincount(self.event_stages[self.event_status == Status.FOUND], minlength=len(Stage))
        table = np.column_stack([found, missed, extra, (right - found) * self.counts_events])
        return {stage: Counts(*table[stage].tolist()) for stage in LISTED_ORDER if table[stage].any()}

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {
            "right_events": self.right_events,
            "ignored_labels": _count(self.label_status, Status.IGNORED),
            "ignored_events": _count(self.event_status, Status.IGNORED),
            "covered_share": self.covered_share,
            "median_onset_difference": self.median_onset_difference,
            "median_delay": self.median_delay,
            "median_found_duration": median(self.found.end - self.found.onset),
            "median_missed_duration": median(self.missed.end - self.missed.onset),
            "by_stage": {stage.text: counts.to_dict() for stage, counts in self.by_stage.items()},
        }


def too_long(labels: Spans, options: Options) -> Bools:
    return (labels.end - labels.onset).round(6) > (options.longest_label or np.inf)


def compare_events(
    labels: Spans, events: Spans, hypnogram: Hypnogram, counted: CountedTime, options: Options, unscorable: Gaps = ()
) -> EventAgreement:
    """Match first and leave out afterwards, so that a pair astride a border is never half of an error."""
    label_stages, stages = event_stages(hypnogram, labels.onset), event_stages(hypnogram, events.onset)
    label_counts = counted.holds_events(labels) & ~too_long(labels, options)
    event_counts = counted.holds_events(events)
    if unscorable:
        label_counts &= ~begins_in(labels, unscorable)
        event_counts &= ~begins_in(events, unscorable)
    if options.exclude_wake:
        label_counts &= label_stages != Stage.W
        event_counts &= stages != Stage.W

    label, event = match(labels, events, options)
    label_status = np.where(label_counts, Status.MISSED, Status.IGNORED).astype(np.int8)
    event_status = np.where(event_counts, Status.EXTRA, Status.IGNORED).astype(np.int8)
    event_status[event] = Status.IGNORED
    label, event = label[label_counts[label]], event[label_counts[label]]
    label_status[label] = event_status[event] = Status.FOUND

    first_event = np.full(len(labels), -1)
    first = np.diff(label, prepend=-1) > 0
    first_event[label[first]] = event[first]
    tp, counts_events = _count(label_status, Status.FOUND), options.rule == "coverage"
    return EventAgreement(
        tp=tp,
        surplus=_count(event_status, Status.FOUND) - tp if counts_events else 0,
        counts_events=counts_events,
        fn=_count(label_status, Status.MISSED),
        fp=_count(event_status, Status.EXTRA),
        labels=labels,
        events=events,
        label_status=label_status,
        event_status=event_status,
        label_stages=label_stages,
        event_stages=stages,
        first_event=first_event,
        counted=counted,
    )


def found_by(first: EventAgreement, second: EventAgreement) -> dict[str, Spans]:
    """The counted labels of one reference, by which of two tests found them: both, first, second or neither."""
    one, other = first.label_status == Status.FOUND, second.label_status == Status.FOUND
    neither = (first.label_status == Status.MISSED) & (second.label_status == Status.MISSED)
    groups = {"both": one & other, "first": one & ~other, "second": other & ~one, "neither": neither}
    return {name: first.labels.select(which) for name, which in groups.items()}


def _count(statuses: Ints, status: Status) -> int:
    return int(np.count_nonzero(statuses == status))


def match(labels: Spans, events: Spans, options: Options) -> tuple[Ints, Ints]:
    """The positions (label, event) of every pair that the rule accepts, by label and then by event onset."""
    (label_onset, label_end), (event_onset, event_end) = edges(labels), edges(events)
    label, event = _neighbours(label_onset, label_end, event_onset, event_end)
    shared = np.minimum(label_end[label], event_end[event]) - np.maximum(label_onset[label], event_onset[event])
    label, event, shared = label[shared > 0], event[shared > 0], shared[shared > 0]
    if options.rule == "overlap":
        return label, event
    label_length = (label_end - label_onset)[label]
    if options.rule == "coverage":
        enough = shared / label_length >= options.coverage - _SLACK
        return label[enough], event[enough]
    iou = shared / (label_length + (event_end - event_onset)[event] - shared)
    enough = iou >= options.iou - _SLACK
    return _one_to_one(label[enough], event[enough], iou[enough])


def _neighbours(label_onset: Floats, label_end: Floats, event_onset: Floats, event_end: Floats) -> tuple[Ints, Ints]:
    """Pairs that may overlap, found without trying every label against every event."""
    order = np.argsort(event_onset, kind="stable")
    first = np.searchsorted(np.maximum.accumulate(event_end[order]), label_onset, side="right")
    counts = np.maximum(np.searchsorted(event_onset[order], label_end, side="left") - first, 0)
    label = np.repeat(np.arange(len(counts)), counts)
    return label, order[np.arange(len(label)) + (first - (np.cumsum(counts) - counts))[label]]


def _one_to_one(label: Ints, event: Ints, iou: Floats) -> tuple[Ints, Ints]:
    """The best pairs first, each label and each event at most once."""
    keep = (np.bincount(label)[label] == 1) & (np.bincount(event)[event] == 1)
    contested = np.flatnonzero(~keep)
    labels_taken, events_taken = set(), set()
    for pair in contested[np.argsort(-iou[contested].round(9), kind="stable")]:
        if label[pair] not in labels_taken and event[pair] not in events_taken:
            keep[pair] = True
            labels_taken.add(label[pair])
            events_taken.add(event[pair])
    return label[keep], event[keep]
