"""Sleep and wake from a logistic model of wrist movement. The model is Wakeline's own."""

from functools import reduce
from pathlib import Path

import numpy as np

from wakeline.detectors.base import Context, Detector, Features, Inputs, Need, Parameter, Settings
from wakeline.detectors.signals.actigraphy import FLAT, deviations, epoch_grid, sums_between, worn, wrist_warnings
from wakeline.detectors.signals.wrist_model import WristWeights, load_weights, model_inputs
from wakeline.model import ACC_AXES, SLEEP_WAKE, Bools, Detection, Evidence, Floats, Hypnogram, Progress, Stage, part_of
from wakeline.model.clock import length_text

_OWN_WEIGHTS = Path(__file__).parents[2] / "resources" / "wrist.json"
_USUAL_HOURS = (4, 14)


def epoch_inputs(features: Features, settings: Settings, context: Context) -> tuple[Floats, Bools]:
    """The model's inputs for each epoch of the scoring's grid, and whether most of that epoch has a signal."""
    _, length, edges = epoch_grid(context)
    deviation = worn(features["deviation"], features, settings, context)
    known = 2 * sums_between(~np.isnan(deviation), edges) >= length
    return model_inputs(deviation, (edges[:-1] + edges[1:]) // 2), known


class WristModel(Detector):
    """With the weights that come with Wakeline, with those in a file, whose path is then the id, or with others."""

    id = "wrist"
    title = "Wrist model"
    summary = "Sleep and wake from how much the wrist moves around each epoch, fitted on sleep-laboratory nights."
    target = SLEEP_WAKE
    needs = tuple(
        Need(role, kind.value, (kind,), "g", prefer="wrist") for role, kind in zip("xyz", ACC_AXES, strict=True)
    )

    def __init__(self, path: Path | None = None, weights: WristWeights | None = None) -> None:
        self._model = weights or load_weights(path or _OWN_WEIGHTS)
        self.fitted_to = self._model.fitted_to
        if weights:
            self.id = "wrist-refitted"
        elif path:
            self.id, self.title = str(path.resolve()), f"Wrist model ({path.stem})"
        help = "An epoch is sleep when the probability of sleep is above this."
        self.parameters = (Parameter("threshold", "Threshold", self._model.threshold, help, "", 0.01, 0.99), FLAT)

    def features(self, inputs: Inputs, settings: Settings, progress: Progress) -> Features:
        axes = [deviations(inputs.channels[role], part_of(progress, index, 3)) for index, role in enumerate("xyz")]
        seconds = min(map(len, axes))
        return {"deviation": reduce(np.fmax, (axis[:seconds] for axis in axes))}

    def decide(self, features: Features, settings: Settings, context: Context) -> Detection:
        onset, length, _ = epoch_grid(context)
        sleep = self._probability(features, settings, context)
        stages = np.where(
            np.isnan(sleep), Stage.UNSCORED, np.where(sleep > settings["threshold"], Stage.SLEEP, Stage.W)
        )
        return Detection(SLEEP_WAKE, hypnogram=Hypnogram(stages.astype(np.int8), length, onset))

    def evidence(self, features: Features, settings: Settings, context: Context) -> tuple[Evidence, ...]:
        onset, length, _ = epoch_grid(context)
        sleep = self._probability(features, settings, context)
        return (
            Evidence("P(sleep)", "", sleep, 1 / length, onset + length / 2, "threshold"),
            Evidence("Wrist movement", "g", worn(features["deviation"], features, settings, context), 1.0),
        )

    def warnings(self, inputs: Inputs, settings: Settings, features: Features) -> tuple[str, ...]:
        found = wrist_warnings(inputs, settings, features)
        duration = inputs.recording.duration
        if not _USUAL_HOURS[0] <= duration / 3600 <= _USUAL_HOURS[1]:
            found += (
                "This model judges movement against the whole recording and is made for one night. "
                f"This recording lasts {length_text(duration)}, so the result is doubtful.",
            )
        return found

    def _probability(self, features: Features, settings: Settings, context: Context) -> Floats:
        inputs, known = epoch_inputs(features, settings, context)
        return np.where(known, self._model.probability(inputs), np.nan)


DETECTOR = WristModel()
