"""Nights made ready for training. Each lies on disk as a row per second, and is read by the window."""

import hashlib
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from wakeline.agreement.counted import CountedTime
from wakeline.agreement.folds import assign_folds, splits
from wakeline.agreement.scope import unlabelled
from wakeline.detectors import Context, Detector, Features, Inputs, MissingChannels, Settings, choose_inputs
from wakeline.detectors.fitted import fingerprint, signal_start
from wakeline.detectors.networks.inputs import (
    PREPROCESSING,
    RATE,
    needs_of,
    prepare_signals,
    rows_of,
    signals_unavailable,
)
from wakeline.detectors.signals import quality
from wakeline.detectors.signals.artefacts import blanked
from wakeline.io.atomic import atomic_path
from wakeline.model import (
    AROUSAL,
    ARTEFACT,
    Bools,
    Detection,
    Event,
    Evidence,
    Floats,
    Ints,
    Progress,
    Recording,
    Scoring,
    Spans,
    Stage,
    WakelineError,
    is_sleep,
    overlaps_any,
)
from wakeline.review.detection.run import Run

NO_BAG = -1
_MOST_LOST = 0.25
_LABEL_COLUMNS = 3


class Labels(NamedTuple):
    """Per second. Seconds with the same `bag` share one label: a whole epoch's if arousals are known only to the
    epoch, else each second is its own. `NO_BAG` marks those with no label or no signal."""

    aroused: Bools
    bag: Ints
    asleep: Bools


@dataclass(frozen=True, eq=False)
class Example:
    """`reference` keeps the scoring's stages, arousals and artefacts. The file's name sums up all it was made from."""

    name: str
    person: str
    path: Path
    signals: tuple[str, ...]
    reference: Scoring
    seconds: int
    simulated: bool
    fingerprint: str = ""
    signal_start: str = ""

    @cached_property
    def hours_analysed(self) -> float:
        """Those with usable signal and labels, which are all that it is trained and judged on."""
        return np.count_nonzero(self.read(())[1].bag != NO_BAG) / 3600

    @cached_property
    def log_odds(self) -> float:
        """Of an arousal, in the labelled seconds of sleep."""
        labels = self.read(())[1]
        share = float(labels.aroused[(labels.bag != NO_BAG) & labels.asleep].mean())
        return math.log(share / (1 - share))

    def read(self, signals: Sequence[str], first: int = 0, last: int | None = None) -> tuple[Floats, Labels]:
        """The signals' rows, and the labels. Outside the night the signals are NaN and there is no label."""
        last = self.seconds if last is None else last
        stored_rows = rows_of(self.signals)
        width = len(stored_rows) * RATE + _LABEL_COLUMNS
        rows = np.full((last - first, width), np.nan, np.float32)
        rows[:, -_LABEL_COLUMNS:] = (0, NO_BAG, 0)
        low, high = max(first, 0), min(last, self.seconds)
        if low < high:
            stored = np.fromfile(self.path, np.float32, (high - low) * width, offset=low * width * rows.itemsize)
            rows[low - first : high - first] = stored.reshape(-1, width)
        columns = (at * RATE for name in signals for at, own in enumerate(stored_rows) if own == name)
        values = np.array([rows[:, column : column + RATE].ravel() for column in columns], np.float32)
        return values, Labels(rows[:, -3] > 0, rows[:, -2].astype(np.int64), rows[:, -1] > 0)


def split_by_person(
    examples: Sequence[Example], folds: int, seed: Sequence[int]
) -> list[tuple[list[Example], list[Example]]]:
    return splits(examples, assign_folds([example.person for example in examples], folds, seed))


class _Wanted(Detector):
    """Stands for the model to be, so that channels are chosen for training as they will be for running."""

    def __init__(self, network: str, signals: Sequence[str]) -> None:
        self.id, self.signals, self.needs = network, signals, needs_of(signals)

    def unavailable(self, inputs: Inputs) -> str | None:
        return signals_unavailable(self.id, self.signals, inputs)

    def features(self, inputs: Inputs, settings: Settings, progress: Progress) -> Features:
        prepared = prepare_signals(self.signals, inputs, progress, settings["wake_sleep"], settings["wake_errors"])
        return {"values": prepared.values, "lost": np.array(prepared.lost)}

    def decide(self, features: Features, settings: Settings, context: Context) -> Detection:
        return Detection()

    def evidence(self, features: Features, settings: Settings, context: Context) -> tuple[Evidence, ...]:
        return ()


@dataclass(frozen=True)
class Preparation:
    """How nights become examples, and the folder that these are kept in."""

    folder: Path
    network: str
    signals: tuple[str, ...]
    extension: tuple[float, float]
    wake_sleep: str
    channels: Mapping[str, str]
    wake_errors: float = 0.0

    def example(self, name: str, person: str, recording: Recording, scoring: Scoring, progress: Progress) -> Example:
        if not scoring.events_of(AROUSAL):
            raise WakelineError("it has no arousal labels, so it is taken as not scored for arousals.")
        wanted = _Wanted(self.network, self.signals)
        run = Run.of(wanted, recording, chosen=self.channels, stages=scoring.hypnogram)
        events = (*scoring.events_of(AROUSAL), *scoring.events_of(ARTEFACT), *_not_labelled(scoring, recording))
        reference = Scoring(scoring.hypnogram, events, timed=scoring.timed)
        path = self.folder / f"{self._key(run.inputs, reference)}.night"
        if not path.exists():
            settings = {"wake_sleep": self.wake_sleep, "wake_errors": self.wake_errors}
            features = run.at(settings).features(progress)
            if features["lost"] > _MOST_LOST:
                raise WakelineError(f"{float(features['lost']):.0%} of its RR intervals are unusable (over 25%).")
            with atomic_path(path) as draft:
                draft.write_bytes(_rows(features["values"], reference, self.extension).tobytes())
        seconds = path.stat().st_size // (4 * (len(rows_of(self.signals)) * RATE + _LABEL_COLUMNS))
        return Example(
            name,
            person,
            path,
            self.signals,
            reference,
            seconds,
            recording.simulated,
            fingerprint(recording),
            signal_start(recording),
        )

    def _key(self, inputs: Inputs, reference: Scoring) -> str:
        recording, hypnogram = inputs.recording, reference.hypnogram
        files = [(str(path.resolve()), path.stat().st_size, path.stat().st_mtime_ns) for path in recording.files]
        channels = [(role, c.label, c.kind, c.rate, c.unit, c.length) for role, c in inputs.channels.items()]
        labels = (reference.events, reference.timed, hypnogram.stages.tolist(), hypnogram.onset, hypnogram.epoch_length)
        how = (PREPROCESSING, self.signals, self.extension, self.wake_sleep, quality.VERSION, recording.overruled)
        return hashlib.sha256(repr((files, channels, labels, how, self.wake_errors)).encode()).hexdigest()[:24]


def _not_labelled(scoring: Scoring, recording: Recording) -> list[Event]:
    """As artefacts, or the network would learn that the arousals there are none."""
    sure = unlabelled(scoring, CountedTime.of(scoring, 0.0, recording.duration, recording.gaps)).sure
    return [Event(start, stop - start, ARTEFACT) for start, stop in sure]


def signals_in(
    recording: Recording, scoring: Scoring, signals: Sequence[str], channels: Mapping[str, str]
) -> tuple[str, ...]:
    """Those of `signals` that a night has."""

    def has(name: str) -> bool:
        wanted = _Wanted(name, [name])
        chosen = {need.role: channels[need.role] for need in wanted.needs if need.role in channels}
        try:
            choose_inputs(wanted, recording, chosen, stages=scoring.hypnogram)
        except MissingChannels:
            return False
        return True

    return tuple(filter(has, signals))


def seconds_in(spans: Spans, seconds: int) -> Bools:
    """The seconds whose middle lies in a span."""
    middles = np.arange(seconds) + 0.5
    return overlaps_any(middles, middles + 1e-6, spans.onset, spans.end)


def label_seconds(reference: Scoring, present: Bools, extension: tuple[float, float]) -> Labels:
    seconds, hypnogram, arousals = len(present), reference.hypnogram, reference.spans(AROUSAL)
    middles = np.arange(seconds) + 0.5
    stages = hypnogram.stages_at(middles) if hypnogram.is_scored else np.full(seconds, Stage.SLEEP)
    clean = ~np.isnan(blanked(np.zeros(seconds), Context(seconds, reference), 1.0))
    counted = present & clean & (stages != Stage.UNSCORED)
    if reference.timed:
        # An arousal that was marked as an instant still labels its second.
        end = np.maximum(arousals.end, arousals.onset + 1)
        aroused = seconds_in(Spans.of(arousals.onset - extension[0], end + extension[1]), seconds)
        return Labels(aroused, np.where(counted, np.arange(seconds), NO_BAG), is_sleep(stages))
    epoch = np.floor((middles - hypnogram.onset) / hypnogram.epoch_length).astype(int)
    epoch -= epoch[0]
    # The arousal may lie in the part of an epoch that is missing, so most of the epoch must be there.
    counted &= (np.bincount(epoch, counted) >= math.floor(hypnogram.epoch_length / 2))[epoch]
    aroused = (np.bincount(epoch, seconds_in(arousals, seconds)) > hypnogram.epoch_length / 2)[epoch]
    return Labels(aroused, np.where(counted, epoch, NO_BAG), is_sleep(stages))


def _rows(values: Floats, reference: Scoring, extension: tuple[float, float]) -> Floats:
    by_second = values.reshape(len(values), -1, RATE).transpose(1, 0, 2).reshape(-1, len(values) * RATE)
    labels = label_seconds(reference, np.isnan(by_second).sum(axis=1) == 0, extension)
    if len(np.unique(labels.aroused[(labels.bag != NO_BAG) & labels.asleep])) < 2:
        raise WakelineError(
            "it has no sleep both with and without arousals where all its signals are there. "
            "Check that no channel is flat, and that the scoring belongs to the recording."
        )
    return np.column_stack([by_second, *labels]).astype(np.float32)
