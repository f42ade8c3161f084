"""Sleep stages by YASA's trained classifier (Vallat and Walker 2021), from an EEG and any EOG and chin EMG."""

import importlib.util
import math
import warnings
from collections.abc import Mapping
from functools import lru_cache

import numpy as np

from wakeline.detectors.base import Context, Detector, Features, Inputs, Need, Settings
from wakeline.detectors.signals.artefacts import marked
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
)
from wakeline.model.clock import length_text

_INSTALL = 'Install it with: pip install "yasa>=0.8" (the extra "stages"), then start Wakeline again.'
_EPOCH, _RATE = 30, 100
_LEAST_RATES = {"eeg": 80.1, "eog": 50.0, "emg": 80.1}
"""YASA asks for more than 80 Hz, but some of the nights that it learned from have their EOG at 50."""
_FEWEST_EPOCHS = 10
_MOST_LEFT_IN = 0.2
_USUAL_HOURS = (4, 14)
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
        signals, whole = dict[str, Floats](), dict[str, Bools]()
        for role, channel in _fast_enough(inputs).items():
            progress(0.1 * len(signals))
            signals[role], whole[role] = _epochs(channel, inputs.as_recorded.get(role, channel), onset, count)
        roles = [role for role in signals if role == "eeg" or 2 * whole[role][whole["eeg"]].sum() > whole["eeg"].sum()]
        complete = np.logical_and.reduce([whole[role] for role in roles])
        probabilities = np.full((count, len(_COLUMNS)), np.nan, np.float32)
        # Where the EOG or EMG has come off, the classifier for EEG alone takes over.
        if (whole["eeg"] & ~complete).any():
            progress(0.3)
            probabilities[whole["eeg"]] = _classify({"eeg": signals["eeg"]}, whole["eeg"])
        progress(0.4)
        if complete.sum() >= _FEWEST_EPOCHS:
            probabilities[complete] = _classify({role: signals[role] for role in roles}, complete)
        progress(1.0)
        used = [(complete.sum() if role in roles else 0) / max(whole["eeg"].sum(), 1) for role in ("eog", "emg")]
        return {"probabilities": probabilities, "onset": np.array(onset), "used": np.array(used)}

    def decide(self, features: Features, settings: Settings, context: Context) -> Detection:
        probabilities = _outside_artefacts(features, context)
        confidence = probabilities.max(axis=1)
        stages = np.where(np.isnan(confidence), Stage.UNSCORED, probabilities.argmax(axis=1)).astype(np.int8)
        hypnogram = Hypnogram(stages, float(_EPOCH), float(features["onset"]))
        return Detection(SLEEP_WAKE, hypnogram=hypnogram, confidence=confidence)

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


def _epochs(channel: Channel, recorded: Channel, onset: float, count: int) -> tuple[Floats, Bools]:
    """A row per epoch at YASA's rate and by its resampler, and whether most of each epoch has a signal."""
    if count < _FEWEST_EPOCHS:
        return np.zeros((count, _EPOCH * _RATE)), np.zeros(count, bool)
    from mne.filter import resample

    lost = ~np.isfinite(channel.read(onset, onset + count * _EPOCH))
    edges = np.round(np.arange(count) * _EPOCH * channel.rate).astype(np.int64)
    whole = np.add.reduceat(lost, edges, dtype=np.int64) < _EPOCH * channel.rate / 2
    # YASA takes no NaN, and any filling would differ from what it sees when it is called directly.
    samples = recorded.read(onset, onset + count * _EPOCH)
    missing = ~np.isfinite(samples)
    samples[missing] = 0.0 if missing.all() else samples[~missing].mean()
    if channel.rate != _RATE:
        samples = resample(samples, _RATE, channel.rate, npad="auto", verbose="error")
    return samples.take(np.arange(count * _EPOCH * _RATE), mode="clip").reshape(count, -1), whole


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
