"""Which events answer which labels, under each rule."""

import numpy as np

from wakeline.agreement.counted import edges
from wakeline.agreement.options import Options
from wakeline.model import Floats, Ints, Spans

_SLACK = 1e-9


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
