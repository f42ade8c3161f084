"""Sleep stages by YASA's trained classifier (Vallat and Walker 2021), from an EEG and any EOG and chin EMG."""

import importlib.util
import math
import warnings
from collections.abc import Mapping
from functools import lru_cache
from itertools import pairwise

import numpy as np

from wakeline.detectors.base import Context, Detector, Features, Inputs, Need, Settings
from wakeline.detectors.signals.artefacts import marked
from wakeline.detectors.signals.chunks import pieces
from wakeline.model import (
    SLEEP_WAKE,
    Bools,
    Channel,
    Detection,
    Evidence,
    Floats,
    Hypnogram,
    Kind,
    Progress,
    Stage,
    WakelineError,
    no_progress,
    part_of,
)
from wakeline.model.clock import length_text

_INSTALL = 'Install it with: pip install "yasa>=0.8" (the extra "stages"), then start Wakeline again.'
_EPOCH, _RATE = 30, 100
_LEAST_RATES = {"eeg": 80.1, "eog": 50.0, "emg": 80.1}
"""YASA asks for more than 80 Hz, but some of the nights that it learned from have their EOG at 50."""
_FEWEST_EPOCHS = 10
_MOST_LEFT_IN = 0.2
_USUAL_HOURS = (4, 14)
_MOST_EPOCHS = _USUAL_HOURS[1] * 3600 // _EPOCH
"""More usable EEG than this is no single night. It is staged in parts, since YASA holds all that it is given."""
_MOST_IN_PART = 8 * 3600 // _EPOCH
"""The resampler pads to a power of two, so a longer part can take twice the memory."""
_COLUMNS = ["WAKE", "N1", "N2", "N3", "REM"]


class Stages(Detector):
    id = "stages"
    title = "Automatic stages"
    summary = (
        "W, N1, N2, N3 and R by YASA's trained classifier, from a central EEG, with EOG and chin EMG where present. "
        "It learned from NSRR cohorts, so those nights are no fair test of it."
    )
    target = SLEEP_WAKE
    needs = (
        Need("eeg", "an EEG", (Kind.EEG,), "µV", prefer=r"C[34z]"),
        Need("eog", "an EOG", (Kind.EOG,), "µV", optional=True),
        Need("emg", "a chin EMG", (Kind.EMG,), "µV", optional=True),
    )

    def stages_read(self, stages: Hypnogram) -> Hypnogram:
        """Only where the epochs begin, so that restaging starts no rerun."""
        return _grid(round(stages.onset % _EPOCH, 6) % _EPOCH if stages.epoch_length == _EPOCH else 0.0)

    def unavailable(self, inputs: Inputs) -> str | None:
        if not _is_installed():
            return f"Automatic stages need the YASA package. {_INSTALL}"
        if (eeg := inputs.channels["eeg"]).rate < _LEAST_RATES["eeg"]:
            return f"Automatic stages need an EEG sampled above 80 Hz, and {eeg.label} has {eeg.rate:g} Hz."
        return None

    def features(self, inputs: Inputs, settings: Settings, progress: Progress) -> Features:
        onset = self.stages_read(inputs.stages).onset
        count = max(math.floor((inputs.recording.duration - onset) / _EPOCH + 1e-6), 0)
        usable = _has_signal(inputs.channels["eeg"], onset, count)
        probabilities, used = np.empty((count, len(_COLUMNS)), np.float32), np.zeros(2)
        parts = list(pairwise(_part_edges(usable)))
        for index, (first, last) in enumerate(parts):
            probabilities[first:last], with_helpers = _stage(
                inputs, onset + first * _EPOCH, usable[first:last], part_of(progress, index, len(parts))
            )
            used += with_helpers
        return {"probabilities": probabilities, "onset": np.array(onset), "used": used / max(usable.sum(), 1)}

    def decide(self, features: Features, settings: Settings, context: Context) -> Detection:
        probabilities = _outside_artefacts(features, context)
        confidence = probabilities.max(axis=1)
        stages = np.where(np.isnan(confidence), Stage.UNSCORED, probabilities.argmax(axis=1)).astype(np.int8)
        hypnogram = Hypnogram(stages, float(_EPOCH), float(features["onset"]))
        return Detection(SLEEP_WAKE, hypnogram=hypnogram, confidence=confidence, probabilities=probabilities)

    def evidence(self, features: Features, settings: Settings, context: Context) -> tuple[Evidence, ...]:
        probabilities, middle = _outside_artefacts(features, context), float(features["onset"]) + _EPOCH / 2
        series = {"P(sleep)": 1 - probabilities[:, Stage.W], "Confidence": probabilities.max(axis=1)}
        series |= {f"P({Stage(place).text})": probabilities[:, place] for place in range(Stage.N1, Stage.R + 1)}
        return tuple(Evidence(title, "", values, 1 / _EPOCH, middle) for title, values in series.items())

    def warnings(self, inputs: Inputs, settings: Settings, features: Features) -> tuple[str, ...]:
        lost, found = np.isnan(features["probabilities"][:, 0]), []
        if lost.all():
            return ("Automatic stages need 5 minutes of usable EEG, so no epoch was staged.",)
        for role, share in zip(("eog", "emg"), features["used"].tolist(), strict=True):
            if (channel := inputs.channels.get(role)) and role not in _fast_enough(inputs):
                found.append(f"{channel.label} is sampled at only {channel.rate:g} Hz, and was left out.")
            elif channel and share < 0.9:
                found.append(f"{1 - share:.0%} of the epochs were staged without {channel.label}, for lack of signal.")
        if not _USUAL_HOURS[0] <= (staged := (~lost).sum() * _EPOCH) / 3600 <= _USUAL_HOURS[1]:
            found.append(
                "YASA judges each epoch against the whole recording and is made for one night. "
                f"This one has {length_text(staged)} of EEG, so the stages are doubtful."
                + (f" It was staged in {parts} parts of equal length." if (parts := _count_parts(~lost)) > 1 else "")
            )
        return tuple(found)


def _is_installed() -> bool:
    return importlib.util.find_spec("yasa") is not None


@lru_cache(maxsize=16)
def _grid(onset: float) -> Hypnogram:
    return Hypnogram.of((), _EPOCH, onset)


def _fast_enough(inputs: Inputs) -> dict[str, Channel]:
    return {role: channel for role, channel in inputs.channels.items() if channel.rate >= _LEAST_RATES[role]}


def _outside_artefacts(features: Features, context: Context) -> Floats:
    """An epoch that is mostly marked as artefact has no stage."""
    probabilities, first = features["probabilities"].copy(), round(float(features["onset"]))
    seconds = np.zeros(first + _EPOCH * len(probabilities), bool)
    for part in marked(context, len(seconds), 1.0):
        seconds[part] = True
    probabilities[seconds[first:].reshape(-1, _EPOCH).mean(axis=1) > 0.5] = np.nan
    return probabilities


def _count_parts(usable: Bools) -> int:
    return math.ceil(usable.sum() / _MOST_IN_PART) if usable.sum() > _MOST_EPOCHS else 1


def _part_edges(usable: Bools) -> list[int]:
    """In epochs. The parts have equal shares of the usable ones."""
    shares = np.array_split(np.flatnonzero(usable), _count_parts(usable))
    return [0, *(int(share[0]) for share in shares[1:]), len(usable)]


def _stage(inputs: Inputs, onset: float, usable: Bools, progress: Progress) -> tuple[Floats, list[int]]:
    """The probabilities of the epochs from `onset` on, and how many of them were staged with the EOG and the EMG."""
    signals, whole, count = dict[str, Floats](), dict[str, Bools](), len(usable)
    for role, channel in _fast_enough(inputs).items():
        progress(0.1 * len(signals))
        whole[role] = usable if role == "eeg" else _has_signal(channel, onset, count)
        signals[role] = _epochs(inputs.as_recorded.get(role, channel), onset, count)
    roles = [role for role in signals if role == "eeg" or 2 * whole[role][usable].sum() > usable.sum()]
    complete = np.logical_and.reduce([whole[role] for role in roles])
    probabilities = np.full((count, len(_COLUMNS)), np.nan, np.float32)
    # Where the EOG or EMG has come off, the classifier for EEG alone takes over.
    if (usable & ~complete).any():
        progress(0.3)
        probabilities[usable] = _classify({"eeg": signals["eeg"]}, usable)
    progress(0.4)
    if complete.sum() >= _FEWEST_EPOCHS:
        probabilities[complete] = _classify({role: signals[role] for role in roles}, complete)
    progress(1.0)
    return probabilities, [int(complete.sum()) if role in roles else 0 for role in ("eog", "emg")]


def _has_signal(channel: Channel, onset: float, count: int) -> Bools:
    """For most of each epoch."""
    found = np.zeros(count, bool)
    for first, last in pieces(count, no_progress, 3600 // _EPOCH) if count >= _FEWEST_EPOCHS else ():
        lost = ~np.isfinite(channel.read(onset + first * _EPOCH, onset + last * _EPOCH))
        edges = np.round(np.arange(last - first) * _EPOCH * channel.rate).astype(np.int64)
        found[first:last] = np.add.reduceat(lost, edges, dtype=np.int64) < _EPOCH * channel.rate / 2
    return found


def _epochs(recorded: Channel, onset: float, count: int) -> Floats:
    """A row per epoch, at YASA's rate and by its resampler."""
    if count < _FEWEST_EPOCHS:
        return np.zeros((count, _EPOCH * _RATE))
    from mne.filter import resample

    # YASA takes no NaN, and any filling would differ from what it sees when it is called directly.
    samples = recorded.read(onset, onset + count * _EPOCH)
    missing = ~np.isfinite(samples)
    samples[missing] = 0.0 if missing.all() else samples[~missing].mean()
    if recorded.rate != _RATE:
        samples = resample(samples, _RATE, recorded.rate, npad="auto", verbose="error")
    return samples.take(np.arange(count * _EPOCH * _RATE), mode="clip").reshape(count, -1)


def _classify(signals: Mapping[str, Floats], which: Bools) -> Floats:
    """The probabilities of the epochs in `which`.

    YASA gets the night as it is, so that it answers as it would if called directly. Only if much is missing are the
    other epochs cut out, since it scales each feature by the whole night.
    """
    if which.sum() < _FEWEST_EPOCHS:
        return np.full((which.sum(), len(_COLUMNS)), np.nan)
    try:
        import mne
        import yasa
    except (ImportError, OSError) as error:
        raise WakelineError(f"The YASA package cannot be loaded ({error}). {_INSTALL}") from error
    given = which if which.mean() < 1 - _MOST_LEFT_IN else np.ones(len(which), bool)
    volts = np.array([epochs[given].ravel() for epochs in signals.values()]) * 1e-6
    raw = mne.io.RawArray(volts, mne.create_info(list(signals), _RATE, list(signals)), verbose="error")
    with warnings.catch_warnings():
        # Its classifiers were saved by an older scikit-learn, which says so each time.
        warnings.filterwarnings("ignore", "Trying to unpickle")
        staged = yasa.SleepStaging(raw, **{f"{role}_name": role for role in signals}).predict()
    return np.asarray(staged.proba[_COLUMNS])[which[given]]


DETECTOR = Stages()
