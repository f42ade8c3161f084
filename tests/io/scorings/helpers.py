from collections import Counter
from datetime import datetime

from wakeline.io.scorings import read_scoring
from wakeline.model import Event, Hypnogram, Recording, Scoring, Stage

START = datetime(2021, 3, 4, 23, 58, 12)


def stage_texts(scoring):
    return [Stage(stage).text for stage in scoring.hypnogram.stages]


def stage_counts(scoring):
    return Counter(text.replace("unscored", "?") for text in stage_texts(scoring))


def spans(scoring, kind="arousal"):
    return [(event.onset, event.duration) for event in scoring.events_of(kind)]


def hypnogram(texts, length=30.0, onset=0.0, labels=()):
    return Hypnogram.of(map(Stage.from_text, texts.split()), length, onset, labels)


def night(**fields):
    """Six epochs and two arousals, as a reviewer would leave them: with no wording."""
    events = (Event(64.5, 5.0), Event(125.25, 3.125))
    return Scoring(**{"hypnogram": hypnogram("W N1 N2 N2 N3 R"), "events": events, **fields})


def recording(duration=240.0, start=START, **fields):
    return Recording((), duration, start, **fields)


def read_text(folder, text, name="scoring.txt", encoding="utf-8", **options):
    path = folder / name
    path.write_bytes(text.encode(encoding))
    return read_scoring(path, **options)
