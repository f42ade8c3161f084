"""The detectors of an open night: their settings, cached features and present output."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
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
from wakeline.detectors.registry import named_file
from wakeline.io.score_tables import SCORES
from wakeline.model import (
    AROUSAL,
    Detection,
    Event,
    Evidence,
    Floats,
    Gaps,
    Hypnogram,
    Progress,
    Recording,
    Scoring,
    WakelineError,
    no_progress,
)
from wakeline.review.derived import derived
from wakeline.review.detection.early import ByTile, Early, Part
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


@dataclass(frozen=True, eq=False)
class _Same:
    """Equal only for the very same array, which is quick to tell."""

    values: Floats

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Same) and other.values is self.values


class Tuning:
    """`recording` and `layer` give the night as it stands, since corrections to either change the output."""

    def __init__(self, state: State, recording: Callable[[], Recording], layer: Callable[[], Layer]) -> None:
        self._state = state
        self._recording = recording
        self._layer = layer
        self._features: dict[str, dict[tuple[Any, ...], Features]] = {}
        self._arrivals = 0
        self._handed: dict[str, tuple[object, Detection]] = {}
        self._early: dict[str, tuple[tuple[Any, ...], Early]] = {}
        self.previews: dict[str, Settings] = {}
        self.tables = ScoreTables(state)
        self.own: dict[str, Detector] = {}
        """Detectors that a script has handed over, by id."""
        self.looks_at_signals = True
        """While this is off, channels are chosen by their labels alone, so that a first page need not wait."""

    def detector(self, detector_id: str) -> Detector:
        found = self.own.get(detector_id) or self._loaded(detector_id)
        return self.tables.detector(detector_id) if lacks_table(found) else found

    @derived(lambda self, id: named_file(id))
    def _loaded(self, detector_id: str) -> Detector:
        return get_detector(detector_id)

    def _given(self, detector_id: str) -> object:
        """What can put another detector under an id while the night is open: a script, a table or a file."""
        table = detector_id.startswith(SCORES) and self.tables.detector(detector_id)
        return self.own.get(detector_id) or table or named_file(detector_id)

    @derived(lambda self, id: (self._state.get(SETTINGS, id, {}), named_file(id)))
    def saved_settings(self, detector_id: str) -> Settings:
        return _tolerant(self.default_settings(detector_id), self._state.get(SETTINGS, detector_id, {}))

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

    @derived(lambda self: (self._recording().duration, self._layer().scoring.hypnogram, self._other_events()))
    def context(self) -> Context:
        return Context(self._recording().duration, replace(self._layer().scoring, events=self._other_events()))

    @derived(lambda self: self._layer().scoring)
    def _other_events(self) -> tuple[Event, ...]:
        """Detectors never read arousals, so leaving them out spares a rerun after each verdict."""
        scoring = self._layer().scoring
        return () if scoring.kinds == (AROUSAL,) else tuple([one for one in scoring.events if one.kind != AROUSAL])

    @derived(lambda self: (self._recording().duration, self._other_events()))
    def _context_without_stages(self) -> Context:
        return Context(self._recording().duration, Scoring(events=self._other_events()))

    def context_of(self, detector_id: str) -> Context:
        """As much of `context` as the detector's output depends on. It is the same object while that is the same."""
        by_stages = self.detector(detector_id).decides_by_stages(self.settings(detector_id))
        return self.context() if by_stages else self._context_without_stages()

    def _now(self, detector_id: str) -> tuple[object, ...]:
        """Equal while nothing has happened that bears on a detector, sliders aside. Every view asks, many times."""
        return self._state.steps, self._recording(), self._given(detector_id), self.looks_at_signals, self._arrivals

    @derived(_now)
    def features(self, detector_id: str) -> Features | None:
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
        early = early if early and key == work.key else Early()
        self._early[work.detector_id] = work.key, early.with_part(part)

    def forget_early(self, detector_id: str) -> None:
        self._early.pop(detector_id, None)

    def early(self, detector_id: str) -> Early | None:
        """What is known of parts of the night while the whole is being computed."""
        key, early = self._early.get(detector_id, (None, None))
        return early if early and key == self.feature_key(detector_id) else None

    @derived(lambda self, id: self._early_output(id, Run.decide))
    def early_detection(self, detector_id: str) -> tuple[Detection, Gaps]:
        """While there is an `early`: the events so far, and the time in which they can still change."""
        early, detector = self.early(detector_id), self.detector(detector_id)
        assert early and isinstance(detector, ByTile)
        reach = detector.reach(self.settings(detector_id))
        doubtful = tuple((start - reach, stop + reach) for start, stop in early.unknown)
        return self._early_output(detector_id, Run.decide), doubtful

    def early_evidence(self, detector_id: str) -> tuple[Evidence, ...]:
        """NaN where nothing is known yet."""
        return self._early_output(detector_id, Run.evidence) or ()

    def keep(self, work: FeatureWork, features: Features) -> None:
        self.forget_early(work.detector_id)
        kept = self._features.setdefault(work.detector_id, {})
        kept[work.key] = features
        self._arrivals += 1
        for key in list(kept)[:-_FEATURES_KEPT]:
            del kept[key]

    def keep_detection(self, work: FeatureWork, context: Context, found: Detection) -> None:
        """What `decide` gave in another thread. It is used if the settings and the context are still those."""
        self._handed[work.detector_id] = (work.key, work.settings, context), found

    def compute(self, detector_id: str, progress: Progress = no_progress) -> Detection:
        """The answer, computing the features here and now if need be."""
        if work := self.work(detector_id):
            self.keep(work, work.features(progress))
        if (detection := self.detection(detector_id)) is None:
            raise WakelineError(self.problem(detector_id))
        return detection

    @derived(lambda self, id: (self._now(id), self.previews.get(id)))
    def detection(self, detector_id: str) -> Detection | None:
        """None until the features are there."""
        if self.features(detector_id) is None:
            return None
        is_fitted = self.run(detector_id).is_fitted(self.fits(detector_id))
        return self._marked_as_fitted(detector_id) if is_fitted else self._decided(detector_id)

    def _decision_inputs(self, detector_id: str) -> tuple[object, ...]:
        return self.feature_key(detector_id), self.settings(detector_id), self.context_of(detector_id)

    @derived(_decision_inputs)
    def _decided(self, detector_id: str) -> Detection:
        inputs, found = self._handed.pop(detector_id, (None, None))
        if found and inputs == self._decision_inputs(detector_id):
            return found
        return self.run(detector_id).decide(self.features(detector_id) or {}, self.context_of(detector_id))

    @derived(_decided)
    def _marked_as_fitted(self, detector_id: str) -> Detection:
        return replace(self._decided(detector_id), fitted=True)

    @derived(lambda self, id: self._state.get(FITS, id, ()))
    def fits(self, detector_id: str) -> tuple[Fit, ...]:
        """The nights that its settings in this review were fitted to."""
        return tuple(map(Fit.of, self._state.get(FITS, detector_id, ())))

    def fits_change(self, detector_id: str, fits: Iterable[Fit]) -> Change:
        return self._state.change(FITS, detector_id, [fit.to_dict() for fit in fits] or None)

    def evidence(self, detector_id: str) -> tuple[Evidence, ...]:
        return () if self.features(detector_id) is None else self._masked_evidence(detector_id)

    @derived(_decision_inputs)
    def _unmasked_evidence(self, detector_id: str) -> tuple[Evidence, ...]:
        return self.run(detector_id).unmasked_evidence(self.features(detector_id) or {}, self.context_of(detector_id))

    @derived(_unmasked_evidence)
    def _masked_evidence(self, detector_id: str) -> tuple[Evidence, ...]:
        series = enumerate(self._unmasked_evidence(detector_id))
        return tuple(replace(one, values=self._masked_values(detector_id, place)) for place, one in series)

    def _series_inputs(self, detector_id: str, place: int) -> tuple[object, ...]:
        evidence = self._unmasked_evidence(detector_id)[place]
        return _Same(evidence.values), evidence.rate, evidence.onset, self.feature_key(detector_id)

    @derived(_series_inputs)
    def _masked_values(self, detector_id: str, place: int) -> Floats:
        """A threshold seldom changes the values, and copying them at each step would take longer than deciding."""
        unusable = masking.unusable_in(self.features(detector_id) or {})
        return masking.without(self._unmasked_evidence(detector_id)[place], unusable).values

    def warnings(self, detector_id: str) -> tuple[str, ...]:
        if self.features(detector_id) is None:
            return ()
        idle = self.detector(detector_id).context_warnings(self.settings(detector_id), self.context())
        return (*self._signal_warnings(detector_id), *idle)

    @derived(lambda self, id: (self.feature_key(id), self.settings(id)))
    def _signal_warnings(self, detector_id: str) -> tuple[str, ...]:
        return self.run(detector_id).warnings(self.features(detector_id) or {})

    def run(self, detector_id: str) -> Run:
        """At the settings in force. Raises `WakelineError` with the detector's `problem`, if it has one."""
        if isinstance(inputs := self._inputs(detector_id), str):
            raise WakelineError(inputs)
        return Run(self.detector(detector_id), inputs, self.settings(detector_id))

    def _early_output(self, detector_id: str, step: Callable[[Run, Features, Context], Any]) -> Any:
        return None if self.early(detector_id) is None else self._early_step(detector_id, step)

    @derived(lambda self, id, step: (self.early(id), self.settings(id), self.context_of(id)))
    def _early_step(self, detector_id: str, step: Callable[[Run, Features, Context], Any]) -> Any:
        return step(self.run(detector_id), self._early[detector_id][1].features, self.context_of(detector_id))

    @derived(
        lambda self, id: (self._recording(), self.chosen(id), self._stages(), self._given(id), self.looks_at_signals)
    )
    def _inputs(self, detector_id: str) -> Inputs | str:
        night, chosen = self._recording(), self.chosen(detector_id)
        try:
            return choose_inputs(self.detector(detector_id), night, chosen, self._stages(), look=self.looks_at_signals)
        except WakelineError as error:
            return str(error)

    def feature_key(self, detector_id: str) -> tuple[Any, ...]:
        """Equal for as long as the features are."""
        settings = self.saved_settings(detector_id)
        detector = self.detector(detector_id)
        slow = [settings[parameter.name] for parameter in detector.parameters if parameter.slow]
        stages = detector.stages_read(self._stages())
        code = detector.version, named_file(detector_id)
        return (self._recording(), code, stages, tuple(sorted(self.chosen(detector_id).items())), *slow)

    def _stages(self) -> Hypnogram:
        """Features that read stages read the loaded ones where there are any, so that restaging starts no rerun."""
        layer = self._layer()
        return layer.base.hypnogram if layer.base.hypnogram.is_scored else layer.scoring.hypnogram


def _tolerant(defaults: Settings, saved: Mapping[str, Any]) -> Settings:
    """A review must open even if a plug-in has since dropped a parameter."""
    return {name: saved.get(name, value) for name, value in defaults.items()}
