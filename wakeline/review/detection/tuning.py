"""The detectors of an open night: their settings, cached features and present output."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from wakeline.detectors import (
    Context,
    Detector,
    Features,
    Inputs,
    Settings,
    choose_inputs,
    chosen_names,
    get_detector,
    masking,
)
from wakeline.detectors.fitted import Fit
from wakeline.detectors.methods.scores import Scores
from wakeline.io.score_tables import SCORES
from wakeline.model import (
    AROUSAL,
    Detection,
    Event,
    Evidence,
    Hypnogram,
    Progress,
    Recording,
    Scoring,
    WakelineError,
    no_progress,
)
from wakeline.review.derived import Memo
from wakeline.review.detection.early import Early, Part
from wakeline.review.detection.run import Run
from wakeline.review.detection.score_tables import ScoreTables, lacks_table
from wakeline.review.named_scorings import Layer
from wakeline.review.storage.state import Change, State

SETTINGS = "settings"
INPUTS = "inputs"
FITS = "fits"
# Enough to step back and forth over one slow parameter, or to undo it, without waiting.
_FEATURES_KEPT = 2


@dataclass(frozen=True, eq=False, kw_only=True)
class FeatureWork(Run):
    """A run whose features are still to be computed. Hand them to `Tuning.keep`.

    A detector that `is_local` exists only in this process, so it goes neither to a worker nor to the cache on disk.
    """

    detector_id: str
    key: tuple[Any, ...]
    is_local: bool


class Tuning:
    """`recording` and `layer` give the night as it stands, since corrections to either change the output."""

    def __init__(self, state: State, recording: Callable[[], Recording], layer: Callable[[], Layer]) -> None:
        self._state = state
        self._recording = recording
        self._layer = layer
        self._memo = Memo()
        self._features: dict[str, dict[tuple[Any, ...], Features]] = {}
        self._arrivals = 0
        self._early: dict[str, tuple[tuple[Any, ...], Early]] = {}
        self.previews: dict[str, Settings] = {}
        self.tables = ScoreTables(state)
        self.own: dict[str, Detector] = {}
        """Detectors that a script has handed over, by id."""
        self.looks_at_signals = True
        """While this is off, channels are chosen by their labels alone, so that a first page need not wait."""

    def detector(self, detector_id: str) -> Detector:
        found = self.own.get(detector_id)
        found = found or self._memo.get(("detector", detector_id), None, lambda: get_detector(detector_id))
        return self.tables.detector(detector_id) if lacks_table(found) else found

    def saved_settings(self, detector_id: str) -> Settings:
        saved = self._state.get(SETTINGS, detector_id, {})
        return self._memo.get(
            ("settings", detector_id), saved, lambda: _tolerant(self.default_settings(detector_id), saved)
        )

    def default_settings(self, detector_id: str) -> Settings:
        detector = self.detector(detector_id)
        return detector.settings(detector.own_settings(self._recording()))

    def settings(self, detector_id: str) -> Settings:
        """The settings in force, which differ from the saved ones while a slider is held."""
        return self.previews.get(detector_id) or self.saved_settings(detector_id)

    def chosen(self, detector_id: str) -> Mapping[str, str]:
        """The channels that the user picked, by role."""
        chosen: Mapping[str, str] = self._state.get(INPUTS, detector_id, {})
        return chosen

    def channels(self, detector_id: str) -> Mapping[str, str]:
        """The lead that the detector reads for each role, or would if it could run."""
        inputs = self._inputs(detector_id)
        if not isinstance(inputs, str):
            return inputs.names
        try:
            return chosen_names(self.detector(detector_id), self._recording(), self.chosen(detector_id), look=False)
        except WakelineError:
            return {}

    def problem(self, detector_id: str) -> str | None:
        """Why the detector cannot run on this night."""
        inputs = self._inputs(detector_id)
        return inputs if isinstance(inputs, str) else None

    def context(self) -> Context:
        recording, scoring = self._recording(), self._layer().scoring
        # Detectors never read arousals, so leaving them out spares a rerun after each verdict.
        others = self._memo.get("not arousals", scoring, partial(_not_arousals, scoring))
        inputs = (recording.duration, scoring.hypnogram, others)
        return self._memo.get("context", inputs, lambda: Context(recording.duration, replace(scoring, events=others)))

    def context_of(self, detector_id: str) -> Context:
        """As much of `context` as the detector's answer depends on. It is the same object while that is the same."""
        context = self.context()
        if self.detector(detector_id).decides_by_stages(self.settings(detector_id)):
            return context
        inputs = (context.duration, context.scoring.events)
        return self._memo.get("no stages", inputs, lambda: Context(context.duration, Scoring(events=inputs[1])))

    def features(self, detector_id: str) -> Features | None:
        return self._memo.get(("features", detector_id), self._now(detector_id), partial(self._kept, detector_id))

    def _now(self, detector_id: str) -> tuple[object, ...]:
        """Equal while nothing has happened that bears on a detector, sliders aside. Every view asks, many times."""
        given = self.own.get(detector_id) or (detector_id.startswith(SCORES) and self.tables.detector(detector_id))
        return self._state.steps, self._recording(), given, self.looks_at_signals, self._arrivals

    def _kept(self, detector_id: str) -> Features | None:
        if self.problem(detector_id):
            return None
        return self._features.get(detector_id, {}).get(self.feature_key(detector_id))

    def work(self, detector_id: str) -> FeatureWork | None:
        """What remains to be computed before the detector has an answer."""
        self.looks_at_signals = True
        inputs = self._inputs(detector_id)
        if isinstance(inputs, str) or self.features(detector_id) is not None:
            return None
        detector, settings = self.detector(detector_id), self.saved_settings(detector_id)
        is_local = detector_id in self.own or isinstance(detector, Scores)
        return FeatureWork(
            detector, inputs, settings, detector_id=detector_id, key=self.feature_key(detector_id), is_local=is_local
        )

    def keep_early(self, work: FeatureWork, part: Part) -> None:
        key, early = self._early.get(work.detector_id, (None, None))
        early = early if early and key == work.key else Early(work.inputs.recording.duration)
        self._early[work.detector_id] = work.key, early.with_part(part)

    def forget_early(self, detector_id: str) -> None:
        self._early.pop(detector_id, None)

    def early(self, detector_id: str) -> Early | None:
        """What is known of parts of the night while the whole is being computed."""
        key, early = self._early.get(detector_id, (None, None))
        return early if early and key == self.feature_key(detector_id) else None

    def early_detection(self, detector_id: str, start: float, stop: float) -> Detection | None:
        """For drawing these seconds only, if they are known. Outside them it lacks events, so never count it."""
        early = self.early(detector_id)
        return self._early_answer(detector_id, Run.decide) if early and early.covers(start, stop) else None

    def early_evidence(self, detector_id: str) -> tuple[Evidence, ...]:
        """NaN where nothing is known yet."""
        return self._early_answer(detector_id, Run.evidence) or ()

    def keep(self, work: FeatureWork, features: Features) -> None:
        self.forget_early(work.detector_id)
        kept = self._features.setdefault(work.detector_id, {})
        kept[work.key] = features
        self._arrivals += 1
        for key in list(kept)[:-_FEATURES_KEPT]:
            del kept[key]

    def keep_answer(self, work: FeatureWork, context: Context, found: Detection) -> None:
        """What `decide` gave in another thread. It is used if the settings and the context are still those."""
        self._memo.get((Run.decide, work.detector_id), (work.key, work.settings, context), lambda: found)

    def compute(self, detector_id: str, progress: Progress = no_progress) -> Detection:
        """The answer, computing the features here and now if need be."""
        if work := self.work(detector_id):
            self.keep(work, work.features(progress))
        if (detection := self.detection(detector_id)) is None:
            raise WakelineError(self.problem(detector_id))
        return detection

    def detection(self, detector_id: str) -> Detection | None:
        """None until the features are there."""
        inputs = (self._now(detector_id), self.previews.get(detector_id))
        return self._memo.get(("detection", detector_id), inputs, partial(self._detect, detector_id))

    def _detect(self, detector_id: str) -> Detection | None:
        found: Detection | None = self._answer(detector_id, Run.decide)
        if found is None:
            return None
        if not self.run(detector_id).is_fitted(self.fits(detector_id)):
            return found
        return self._memo.get(("fitted", detector_id), found, partial(replace, found, fitted=True))

    def fits(self, detector_id: str) -> tuple[Fit, ...]:
        """The nights that its settings in this review were fitted to."""
        stored = self._state.get(FITS, detector_id, ())
        return self._memo.get(("fits", detector_id), stored, lambda: tuple(map(Fit.of, stored)))

    def fits_change(self, detector_id: str, fits: Iterable[Fit]) -> Change:
        return self._state.change(FITS, detector_id, [fit.to_dict() for fit in fits] or None)

    def evidence(self, detector_id: str) -> tuple[Evidence, ...]:
        own = self._answer(detector_id, Run.unmasked_evidence) or ()
        return tuple(self._usable(detector_id, place, evidence) for place, evidence in enumerate(own))

    def _usable(self, detector_id: str, place: int, evidence: Evidence) -> Evidence:
        """A threshold seldom changes the values, and copying them at each step would take longer than deciding."""

        def blank() -> tuple[Evidence, Evidence]:
            # The first is kept so that no other array can take the id of its values.
            return evidence, masking.without(evidence, masking.unusable_in(self.features(detector_id) or {}))

        inputs = (id(evidence.values), evidence.rate, evidence.onset, self.feature_key(detector_id))
        values = self._memo.get(("usable values", detector_id, place), inputs, blank)[1].values
        return self._memo.get(
            ("usable", detector_id, place), (evidence, id(values)), partial(replace, evidence, values=values)
        )

    def warnings(self, detector_id: str) -> tuple[str, ...]:
        if (features := self.features(detector_id)) is None:
            return ()
        run = self.run(detector_id)
        # These can take a while, so they are not worked out again with each edit.
        inputs = (self.feature_key(detector_id), run.settings)
        own = self._memo.get(("warnings", detector_id), inputs, partial(run.warnings, features))
        return (*own, *run.detector.context_warnings(run.settings, self.context()))

    def run(self, detector_id: str) -> Run:
        """At the settings in force. Raises `WakelineError` with the detector's `problem`, if it has one."""
        if isinstance(inputs := self._inputs(detector_id), str):
            raise WakelineError(inputs)
        return Run(self.detector(detector_id), inputs, self.settings(detector_id))

    def _answer(self, detector_id: str, step: Callable[[Run, Features, Context], Any]) -> Any:
        if (features := self.features(detector_id)) is None:
            return None
        context = self.context_of(detector_id)
        inputs = (self.feature_key(detector_id), self.settings(detector_id), context)
        return self._memo.get((step, detector_id), inputs, lambda: step(self.run(detector_id), features, context))

    def _early_answer(self, detector_id: str, step: Callable[[Run, Features, Context], Any]) -> Any:
        if (early := self.early(detector_id)) is None:
            return None
        run, context = self.run(detector_id), self.context_of(detector_id)
        inputs = (early, run.settings, context)
        return self._memo.get(("early", step, detector_id), inputs, partial(step, run, early.features, context))

    def _inputs(self, detector_id: str) -> Inputs | str:
        recording, chosen, stages = self._recording(), self.chosen(detector_id), self._stages()

        def choose() -> Inputs | str:
            try:
                return choose_inputs(self.detector(detector_id), recording, chosen, stages, look=self.looks_at_signals)
            except WakelineError as error:
                return str(error)

        table = self.tables.detector(detector_id) if detector_id.startswith(SCORES) else None
        return self._memo.get(
            ("inputs", detector_id), (recording, chosen, stages, table, self.looks_at_signals), choose
        )

    def feature_key(self, detector_id: str) -> tuple[Any, ...]:
        """Equal for as long as the features are."""
        settings = self.saved_settings(detector_id)
        detector = self.detector(detector_id)
        slow = [settings[parameter.name] for parameter in detector.parameters if parameter.slow]
        stages = detector.stages_read(self._stages())
        return (self._recording(), detector.version, stages, tuple(sorted(self.chosen(detector_id).items())), *slow)

    def _stages(self) -> Hypnogram:
        """Features that read stages read the loaded ones where there are any, so that restaging starts no rerun."""
        layer = self._layer()
        return layer.base.hypnogram if layer.base.hypnogram.is_scored else layer.scoring.hypnogram


def _not_arousals(scoring: Scoring) -> tuple[Event, ...]:
    return () if scoring.kinds == (AROUSAL,) else tuple([event for event in scoring.events if event.kind != AROUSAL])


def _tolerant(defaults: Settings, saved: Mapping[str, Any]) -> Settings:
    """A review must open even if a plug-in has since dropped a parameter."""
    return {name: saved.get(name, value) for name, value in defaults.items()}
