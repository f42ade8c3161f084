"""A night's agreement as a few counts that add up over a cohort, and the figures that follow from them."""

from dataclasses import dataclass, field

import numpy as np

from wakeline.agreement.comparison import Comparison, compare
from wakeline.agreement.confusion import EpochAgreement
from wakeline.agreement.counted import CountedTime
from wakeline.agreement.events import EventAgreement, compare_events
from wakeline.agreement.figures import number_text
from wakeline.agreement.options import Options
from wakeline.model import (
    AROUSAL,
    BEAT,
    SLEEP_ONSET,
    SLEEP_WAKE,
    Detection,
    Floats,
    Gaps,
    Ints,
    Scoring,
    Spans,
)

EVENTS, EPOCHS, SLEEP, BEATS, ONSETS = "events", "epochs", "sleep_wake", "beats", "sleep_onsets"
"""What was counted: timed events, arousals known to the epoch, sleep against wake, beats, or sleep onsets."""

TP, FN, FP, STEP_TP, STEP_FN, STEP_FP, STEP_TN, SURPLUS = range(8)
WIDTH = 8
DELAY = "delay"
TITLES = {
    "f1": "F1",
    "sensitivity": "Sensitivity",
    "precision": "Precision",
    "specificity": "Specificity",
    "accuracy": "Accuracy",
    "kappa": "Kappa",
    DELAY: "Median delay",
}
BY_STEP = ("specificity", "accuracy", "kappa")
MEASURES = {
    EVENTS: ("f1", "sensitivity", "precision", "kappa", "accuracy", DELAY),
    EPOCHS: ("kappa", "f1", "sensitivity", "precision", "specificity", "accuracy"),
    SLEEP: ("accuracy", "kappa", "sensitivity", "specificity", "precision", "f1"),
    BEATS: ("f1", "sensitivity", "precision"),
    ONSETS: ("f1", "sensitivity", "precision"),
}
"""The figures that each basis has, the usual one first."""
_BY_SECOND, _OF_WAKE = [STEP_TP, STEP_FN, STEP_FP], [STEP_TN, STEP_FP, STEP_FN]
FURTHER = {
    "precision_by_second": (EVENTS, "Precision by second", "precision", _BY_SECOND),
    "recall_by_second": (EVENTS, "Recall by second", "sensitivity", _BY_SECOND),
    "f1_by_second": (EVENTS, "F1 by second", "f1", _BY_SECOND),
    "wake_precision": (SLEEP, "Wake precision", "precision", _OF_WAKE),
    "wake_recall": (SLEEP, "Wake recall", "sensitivity", _OF_WAKE),
}
"""Figures that are reported and not tuned by: each one's basis, title, formula, and its found, missed and extra."""
_BEAT_TOLERANCE = 0.15
_LONG_EVENT, _LONG_SHARE = 60.0, 0.1


@dataclass(frozen=True, eq=False)
class Tally:
    """`counts` has found, missed and extra, the two-by-two table of seconds or epochs, and `Counts.surplus`.

    A night is `flooded` when the events cover so much of it that they find labels by chance.
    """

    basis: str
    counts: Ints
    delays: Floats = field(default_factory=lambda: np.zeros(0, np.float32))
    flooded: bool = False

    def figure(self, name: str) -> float | None:
        if name == DELAY:
            return round(float(np.median(self.delays)), 4) if len(self.delays) else None
        return defined(figure(name, self.counts))


def tally(
    reference: Scoring, found: Detection, options: Options, duration: float, gaps: Gaps = (), *, by_second: bool = True
) -> Tally | None:
    """None if the reference says nothing about the detector's target. Without `by_second` it is much quicker."""
    return tally_of(compare(reference, found, options, duration=duration, gaps=gaps), by_second=by_second)


def tally_of(comparison: Comparison, *, by_second: bool = True) -> Tally | None:
    """Of a detector's target. Of a scoring, its sleep and wake, or else its arousals."""
    reference, found = comparison.reference, comparison.test
    if isinstance(found, Detection) and found.target not in (AROUSAL, SLEEP_WAKE):
        return _other_events(reference, found, comparison.options, comparison.counted)
    if found.target == SLEEP_WAKE if isinstance(found, Detection) else comparison.sleep_wake is not None:
        return _of_steps(SLEEP, comparison.sleep_wake) if reference.hypnogram.is_scored else None
    if comparison.events is not None:
        return _of_events(comparison.events, comparison.by_second if by_second else None)
    return None if comparison.by_epoch is None else _of_steps(EPOCHS, comparison.by_epoch)


def figure(name: str, counts: Ints | Floats) -> Floats:
    """A figure from counts along the last axis; NaN where it is undefined."""
    if name in FURTHER:
        *_, name, cells = FURTHER[name]
        chosen = np.zeros(np.shape(counts))
        chosen[..., : len(cells)] = np.asarray(counts)[..., cells]
        counts = chosen
    tp, fn, fp, both, missed, extra, neither, surplus = np.moveaxis(np.asarray(counts, float), -1, 0)
    right = tp + surplus
    part, whole = {
        "f1": (2 * tp, 2 * tp + fn + fp * np.where(right > 0, tp / np.maximum(right, 1e-9), 1)),
        "sensitivity": (tp, tp + fn),
        "precision": (right, right + fp),
        "specificity": (neither, neither + extra),
        "accuracy": (both + neither, both + missed + extra + neither),
        "kappa": (
            2 * (both * neither - missed * extra),
            (both + extra) * (extra + neither) + (both + missed) * (missed + neither),
        ),
    }[name]
    return np.where(whole > 0, part / np.where(whole > 0, whole, 1), np.nan)


def defined(value: float | Floats) -> float | None:
    return None if np.isnan(value) else float(value)


def figure_text(name: str, value: float | None) -> str:
    value = None if value is None else defined(value)
    if name in (DELAY, "kappa", "stage_kappa", "auprc", "auroc"):
        return number_text(value, 2, "s" if name == DELAY else "")
    return number_text(value and 100 * value, 1, "%")


def basis_text(basis: str, options: Options) -> str:
    """What the figures count, to stand beside them."""
    events, epochs = f"events ({options.text}); kappa and accuracy by second", "arousals by epoch"
    if options.exclude_wake:
        events += "; by second only sleep counts, whereas Ehrlich et al. count wake too"
        epochs += "; wake left out"
    return {
        EVENTS: events,
        EPOCHS: epochs,
        SLEEP: "sleep against wake, by epoch; sleep is the positive class",
        BEATS: f"beats within {_BEAT_TOLERANCE * 1000:g} ms",
        ONSETS: "sleep onsets from an epoch before the first N1 to an epoch after the first N2",
    }[basis]


def _table(steps: EpochAgreement | None) -> list[int]:
    if steps is None:
        return [0, 0, 0, 0]
    (neither, extra), (missed, both) = steps.confusion.tolist()
    return [both, missed, extra, neither]


def _of_steps(basis: str, steps: EpochAgreement | None) -> Tally:
    table = _table(steps)
    return Tally(basis, np.array([*table[:3], *table, 0]))


def _of_events(events: EventAgreement, seconds: EpochAgreement | None) -> Tally:
    delays = events.delays
    counts = np.array([events.tp, events.fn, events.fp, *_table(seconds), events.surplus])
    return Tally(EVENTS, counts, delays[~np.isnan(delays)].astype(np.float32), _is_flooded(events))


def _is_flooded(events: EventAgreement) -> bool:
    """A search that only kept the covered time down would settle just under the limit, on a few very long events."""
    found, labels = events.events, events.labels
    longest = max(_LONG_EVENT, 2 * float((labels.end - labels.onset).max(initial=0)))
    long = found.select(found.end - found.onset > longest)
    # The second test is for where only the surroundings of labels are counted, which these fill themselves.
    return events.covers_too_much or events.covered_share > 0.9 or events.counted.share_in(long) > _LONG_SHARE


def _other_events(reference: Scoring, found: Detection, options: Options, counted: CountedTime) -> Tally | None:
    labels, events = reference.spans(found.target), found.events
    if found.target == BEAT:
        half = _BEAT_TOLERANCE / 2
        labels, events = (Spans.of(side.onset - half, side.onset + half) for side in (labels, events))
        options = Options("iou", iou=1e-9)
    elif found.target == SLEEP_ONSET:
        events, options = Spans.of(events.onset, events.onset), Options()
    if not len(labels):
        return None
    agreed = compare_events(labels, events, reference.hypnogram, counted, options)
    if found.target not in (BEAT, SLEEP_ONSET):
        return _of_events(agreed, None)
    counts = np.array([agreed.tp, agreed.fn, agreed.fp, *_table(None), 0])
    return Tally(BEATS if found.target == BEAT else ONSETS, counts)
