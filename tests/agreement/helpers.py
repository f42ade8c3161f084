"""Short ways to write scorings, and the events behind a published table."""

import numpy as np

from wakeline.model import Detection, Event, Hypnogram, Scoring, Spans, Stage

LETTERS = dict(zip("W123RS?LN", Stage, strict=True))


def staged(letters, epoch_length=30.0, onset=0.0):
    """A hypnogram from a letter per epoch: W, 1, 2, 3, R, S for sleep, ? for unscored."""
    return Hypnogram.of([LETTERS[letter] for letter in letters], epoch_length, onset)


def scoring(*spans, stages="", others=(), **more):
    """Arousals given as (onset, end)."""
    return Scoring(staged(stages), (*(Event(onset, end - onset) for onset, end in spans), *others), **more)


def detection(*spans):
    """Arousals given as (onset, end) or (onset, end, trigger)."""
    return Detection(events=Spans.of(*np.array(spans, float).T)) if spans else Detection()


def laid_out(tp, fn, fp):
    """Labels and events, as (onset, end), that give these counts. Every third found label holds a second event."""
    slots = [100.0 * (slot + 1) for slot in range(tp + fn + fp)]
    labels = [(time, time + 10) for time in slots[: tp + fn]]
    events = [(time + 1.26, time + 4) for time in slots[:tp]] + [(time + 6, time + 12) for time in slots[:tp:3]]
    return labels, sorted(events + [(time, time + 3) for time in slots[tp + fn :]])
