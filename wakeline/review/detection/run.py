"""A detector on a night, from its channels to its output. The window, functions, cohorts and training all use this."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from os import PathLike
from typing import NamedTuple

from wakeline.agreement.comparison import FITTED
from wakeline.detectors import (
    AUTO,
    Context,
    Detector,
    Features,
    Inputs,
    Settings,
    choose_detector,
    choose_inputs,
    get_detector,
    masking,
)
from wakeline.detectors.fitted import Fit, is_fitted
from wakeline.detectors.sweeping import scores_for_areas
from wakeline.model import Detection, Evidence, Hypnogram, Progress, Recording, Scoring, no_progress
from wakeline.review.detection.cache import usual_cache
from wakeline.review.detection.keys import features_key, inputs_key
from wakeline.review.detection.presets import preset_changes, preset_fits
from wakeline.review.detection.score_tables import with_table_beside


@dataclass(frozen=True, eq=False)
class Run:
    """A detector with its channels and all its settings. No step reads or answers in unusable time.

    `night_key` is what the cache knows the night by; without one, nothing is cached. Any thread may call any step.
    """

    detector: Detector
    inputs: Inputs
    settings: Settings
    night_key: str = ""

    @staticmethod
    def of(
        detector: Detector,
        recording: Recording,
        changes: Mapping[str, object] | None = None,
        chosen: Mapping[str, str] | None = None,
        stages: Hypnogram | None = None,
        night_key: str = "",
    ) -> "Run":
        """`changes` go on top of the settings that the file states. Roles that are not `chosen` get the best lead."""
        settings = detector.settings({**detector.own_settings(recording), **(changes or {})})
        return Run(detector, choose_inputs(detector, recording, chosen, stages), settings, night_key)

    def at(self, settings: Settings) -> "Run":
        return Run(self.detector, self.inputs, settings, self.night_key)

    @cached_property
    def cache_key(self) -> str:
        """Differs whenever the features would. It reads a few samples."""
        return features_key(inputs_key(self.night_key, self.detector, self.inputs), self.detector, self.settings)

    def cached(self, progress: Progress = no_progress) -> Features | None:
        return usual_cache().get(self.cache_key, progress) if self.night_key else None

    def keep(self, features: Features) -> None:
        if self.night_key:
            usual_cache().put(self.cache_key, features)

    def features(self, progress: Progress = no_progress, *, afresh: bool = False) -> Features:
        if afresh or (features := self.cached()) is None:
            features = masking.features_of(self.detector, self.inputs, self.settings, progress)
            self.keep(features)
        return features

    def decide(self, features: Features, context: Context) -> Detection:
        return masking.decide(self.detector, features, self.settings, context)

    def evidence(self, features: Features, context: Context) -> tuple[Evidence, ...]:
        return masking.evidence_of(self.detector, features, self.settings, context)

    def unmasked_evidence(self, features: Features, context: Context) -> tuple[Evidence, ...]:
        """For a caller that masks it once, and not at each step of a slider."""
        return masking.own_evidence(self.detector, features, self.settings, context)

    def swept(self, features: Features, context: Context) -> Evidence | None:
        """The scores that AUROC and AUPRC are taken from."""
        return scores_for_areas(self.detector, features, self.settings, context)

    def warnings(self, features: Features, context: Context | None = None) -> tuple[str, ...]:
        own = masking.warnings_of(self.detector, self.inputs, self.settings, features)
        return (*own, *self.detector.context_warnings(self.settings, context)) if context else own

    def is_fitted(self, fits: Iterable[Fit] = ()) -> bool:
        """Whether the model, or settings that still follow one of `fits`, were fitted to this night."""
        return is_fitted(self.detector, self.settings, self.inputs.recording, fits)


class Outcome(NamedTuple):
    detection: Detection
    evidence: tuple[Evidence, ...]
    warnings: tuple[str, ...]
    detector: Detector
    """The one that ran, which for `auto` is its choice."""
    swept: Callable[[], Evidence | None]
    """Works out the scores that AUROC and AUPRC are taken from."""


def run_detector(
    detector: Detector | str,
    recording: Recording,
    settings: Mapping[str, object] | None = None,
    scoring: Scoring | None = None,
    chosen: Mapping[str, str] | None = None,
    progress: Progress = no_progress,
    *,
    preset: str | PathLike[str] | None = None,
) -> Outcome:
    """Run with `settings` changed from the defaults, on the channels `chosen` by role or else the best ones.

    `scoring` gives the epochs, stages and artefacts; without one, the recording's own does. `preset` comes between
    the defaults and `settings`. With `auto`, both change the settings of the detector that it chooses.
    """
    detector = get_detector(detector) if isinstance(detector, str) else detector
    choice = choose_detector(recording, chosen) if detector.id == AUTO else None
    if choice:
        detector, chosen = choice.detector, choice.chosen
    detector = with_table_beside(detector, recording.path)
    start = (choice.settings if choice else {}) | (preset_changes(detector, preset) if preset else {})
    context = Context(recording.duration, scoring or recording.scoring or Scoring())
    run = Run.of(detector, recording, {**start, **(settings or {})}, chosen, context.scoring.hypnogram)
    features, fitted = run.features(progress), run.is_fitted(preset_fits(detector, preset))
    origin = choice.text if choice else ""
    return Outcome(
        replace(run.decide(features, context), fitted=fitted, channels=run.inputs.names, origin=origin),
        run.evidence(features, context),
        (*(choice.warnings if choice else ()), *run.warnings(features, context), *([FITTED] if fitted else [])),
        detector,
        # Not the run's own method, so that the outcome holds no open file and can be pickled.
        partial(scores_for_areas, detector, features, run.settings, context),
    )
