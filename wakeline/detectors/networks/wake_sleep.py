"""Wake and sleep as a network's input, from the scoring or from a sleep/wake detector."""

import zlib

import numpy as np

from wakeline.detectors.base import Context, Inputs
from wakeline.model import Floats, Hypnogram, Progress, Scoring, Stage, WakelineError, is_sleep
from wakeline.model.messages import Advice, DetectorName, Message

AUTO = "auto"
SCORING = "scoring"
_DETECTORS = ("wrist", "ess", "oakley", "cole")
SOURCES = (AUTO, SCORING, *_DETECTORS)


def wake_sleep_source(inputs: Inputs, source: str = AUTO) -> str | None:
    """What `AUTO` stands for on this night: its stages, else the best detector that can run."""
    # The registry imports every method's module, and so this one.
    from wakeline.detectors import MissingChannels, choose_inputs, get_detector

    if source != AUTO:
        return source
    if _stages(inputs).is_scored:
        return SCORING
    for detector_id in _DETECTORS:
        try:
            choose_inputs(get_detector(detector_id), inputs.recording)
        except MissingChannels:
            continue
        return detector_id
    return None


def wake_sleep_unavailable(detector_id: str, inputs: Inputs) -> str | None:
    if wake_sleep_source(inputs):
        return None
    lack = " needs to know wake from sleep, and this night has neither stages nor an accelerometer."
    return Message(DetectorName(detector_id), lack, Advice("scoring", "Add a scoring with stages, with {}."))


def read_wake_sleep(inputs: Inputs, source: str, times: Floats, progress: Progress, errors: float = 0.0) -> Floats:
    """1 in sleep, 0 in wake and NaN where unscored. `errors` is the share of epochs to get wrong on purpose."""
    from wakeline.detectors import choose_inputs, get_detector, masking

    hypnogram = _stages(inputs)
    if (source := wake_sleep_source(inputs, source) or SCORING) != SCORING:
        detector = get_detector(source)
        settings = detector.settings()
        features = masking.features_of(detector, choose_inputs(detector, inputs.recording), settings, progress)
        grid = Hypnogram.of((), hypnogram.epoch_length, hypnogram.onset)
        hypnogram = masking.decide(
            detector, features, settings, Context(inputs.recording.duration, Scoring(grid))
        ).hypnogram
    elif not hypnogram.is_scored:
        raise WakelineError("This night has no stages to take wake and sleep from. Add a scoring, or name a detector.")
    stages = (with_errors(hypnogram, errors) if errors else hypnogram).stages_at(times)
    return np.where(stages == Stage.UNSCORED, np.float32(np.nan), is_sleep(stages))


def with_errors(hypnogram: Hypnogram, share: float) -> Hypnogram:
    """Wake and sleep swapped in this share of the scored epochs, drawn at random.

    The night's own stages seed the draw, so it can be repeated, and a larger share keeps a smaller one's errors.
    """
    stages = hypnogram.stages.astype(np.int8)
    order = np.random.default_rng(zlib.crc32(stages.tobytes())).permutation(np.flatnonzero(stages != Stage.UNSCORED))
    wrong = order[: round(share * len(order))]
    stages[wrong] = np.where(stages[wrong] == Stage.W, Stage.SLEEP, Stage.W)
    return Hypnogram(stages, hypnogram.epoch_length, hypnogram.onset)


def _stages(inputs: Inputs) -> Hypnogram:
    embedded = inputs.recording.scoring
    return inputs.stages if inputs.stages.is_scored or embedded is None else embedded.hypnogram
