"""What the cohort window's parts share: the cohort, the detector's settings, and the figures that follow them."""

import time
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, nullcontext
from functools import cached_property, partial
from typing import Any

from PySide6.QtCore import QObject, Signal

from wakeline.agreement import Options
from wakeline.agreement.cohort.results import DetectorResults, NightResult, nights_text
from wakeline.cohort import Cohort
from wakeline.cohort.running.automatic import commonest_choice
from wakeline.cohort.running.config import Own, RunConfig
from wakeline.cohort.running.starting import start_workers
from wakeline.cohort.running.workers import Here, Workers
from wakeline.cohort.score_ranges import detectors_for, with_score_range
from wakeline.cohort.tuning.live_figures import LiveCohort
from wakeline.detectors import AUTO, Automatic, Detector, get_detector
from wakeline.detectors.auto import starting_settings
from wakeline.detectors.fitted import Fit
from wakeline.model import Cancelled, Progress, WakelineError, part_of
from wakeline.viewmodel.model import ViewModel

FIGURES, CHOOSING = "cohort figures", "cohort detector"
_FEW_NIGHTS = 8
# A step that takes less than this many seconds is left to finish, or nothing would be seen while a slider moves.
_QUICK = 0.5


class CohortModel(QObject):
    """`results` are for `config` when `is_current`; otherwise they are the last that were worked out."""

    regrouped = Signal()
    tuned = Signal()
    """The detector, a setting or an option changed."""
    measured = Signal()
    said = Signal(str)

    def __init__(self, vm: ViewModel, cohort: Cohort, detector: str, parent: QObject) -> None:
        super().__init__(parent)
        self.vm, self.cohort, self.detector = vm, cohort, detector
        self.options, self.corrected = Options(), True
        self.held = False
        """Whether a slider is being dragged."""
        self.revision = 0
        """Differs whenever a night or the grouping has changed."""
        self.results: DetectorResults | None = None
        self.by_night: dict[str, NightResult] = {}
        self.stopped = ""
        self._settings: dict[str, dict[str, Any]] = {}
        self._own: dict[str, Own | None] = {}
        self._fits: dict[str, tuple[Fit, ...]] = {}
        self._live = LiveCohort()
        self._changed_nights: list[str] = []
        self._wanted: object = None
        self._shown: object = None
        self._running: RunConfig | None = None
        self._watched, self._took, self._began = False, 0.0, 0.0

    @property
    def config(self) -> RunConfig:
        return self.config_of(self.detector)

    @property
    def is_current(self) -> bool:
        return self._shown == (self.config, self.revision)

    @property
    def is_slow(self) -> bool:
        """Whether the figures that are being worked out keep the user waiting."""
        return time.monotonic() - self._began > _QUICK

    def config_of(self, detector: str) -> RunConfig:
        if detector not in self._settings:
            self._settings[detector] = starting_settings(get_detector(detector))
            self._own[detector] = with_score_range(RunConfig(detector, {}), self.cohort.nights).own
        return RunConfig(
            detector,
            self._settings[detector],
            self.options,
            corrected=self.corrected,
            fits=self._fits.get(detector, ()),
            own=self._own[detector],
        )

    @cached_property
    def offered(self) -> Mapping[str, Detector]:
        return detectors_for(self.cohort.nights)

    def change(
        self,
        settings: Mapping[str, Any] | None = None,
        *,
        detector: str | None = None,
        options: Options | None = None,
        corrected: bool | None = None,
        held: bool = False,
        fits: tuple[Fit, ...] = (),
    ) -> None:
        before = (self.config, self.held)
        config = self.config_of(detector or self.detector)
        self._settings[config.detector] = config.method.settings({**config.settings, **(settings or {})})
        self._fits[config.detector] = (*config.fits, *(fit for fit in fits if fit not in config.fits))
        if config.detector != self.detector:
            self._keep(None, None)
        self.detector, self.options, self.held = config.detector, options or self.options, held
        self.corrected = self.corrected if corrected is None else corrected
        if (self.config, self.held) != before:
            self.refresh()
            self.tuned.emit()

    def pick(self, detector: str) -> None:
        """One set of sliders serves all nights, so `auto` takes the detector that it chooses most often."""
        self.vm.jobs.drop(CHOOSING)
        if detector != AUTO:
            self.change(detector=detector)
            return
        work = partial(commonest_choice, self.cohort.nights, RunConfig(AUTO, {}))
        self.vm.jobs.start(CHOOSING, "Choosing a detector", work, self._chosen, self._not_chosen, CHOOSING)

    def _chosen(self, outcome: tuple[Automatic, dict[str, str]]) -> None:
        choice, others = outcome
        is_set = choice.is_run_by(self.config_of(choice.detector.id).settings)
        self.change(None if is_set else choice.settings, detector=choice.detector.id)
        self.tuned.emit()
        rest = f" For {nights_text(len(others))} it would choose {' or '.join(sorted(set(others.values())))}."
        self.said.emit(choice.text + (f"{rest} This window runs one detector on all nights." if others else ""))

    def _not_chosen(self, error: Exception) -> None:
        self.tuned.emit()
        self.said.emit(cause_of(error))

    def regroup(self, cohort: Cohort) -> None:
        self.cohort = cohort
        self.revision += 1
        self.refresh()
        self.regrouped.emit()

    def reload(self, *names: str) -> None:
        self._changed_nights += names
        self.revision += 1
        self.refresh()

    def watch(self, watched: bool) -> None:
        """Nothing is worked out while nobody can see it."""
        self._watched = watched
        self.refresh() if watched else self.vm.jobs.drop(FIGURES)

    def refresh(self) -> None:
        self.stopped, config = "", self.config
        if FIGURES in self.vm.jobs.running and (running := self._running):
            # Loading is not begun again for a setting that it does not depend on.
            same_features = (running.detector, running.slow_settings()) == (config.detector, config.slow_settings())
            if self._wanted == (config, self.revision) or (same_features and (self._took < _QUICK or not self.results)):
                return
            self.vm.jobs.drop(FIGURES)
        if self._watched and not self.is_current:
            self._running, self._wanted, self._began = config, (config, self.revision), time.monotonic()
            changed = list(self._changed_nights)
            work = partial(_measure, self._live, self.cohort, config, changed)
            done = partial(self._done, config, self.revision, len(changed))
            self.vm.jobs.start(FIGURES, "" if self.results else "Reading the cohort", work, done, self._stop, FIGURES)

    def start(
        self,
        key: str,
        title: str,
        work: Callable[[Workers, Progress], Any],
        done: Callable[[Any], None],
        failed: Callable[[str], None],
    ) -> None:
        """Run work on the whole cohort in the background, with a process per core."""
        count = len(self.cohort.nights)

        def with_workers(progress: Progress) -> Any:
            with _workers_for(count) as workers:
                return work(workers, progress)

        self.vm.jobs.start(key, title, with_workers, done, lambda error: failed(cause_of(error)), key)

    def _done(self, config: RunConfig, revision: int, forgotten: int, outcome: tuple[DetectorResults, float]) -> None:
        del self._changed_nights[:forgotten]
        self._took = outcome[1]
        self._keep(outcome[0], (config, revision))
        self.refresh()
        self.measured.emit()

    def _stop(self, error: Exception) -> None:
        self.stopped = cause_of(error)
        self.measured.emit()

    def _keep(self, results: DetectorResults | None, shown: object) -> None:
        self.results, self._shown = results, shown
        self.by_night = {night.night: night for night in (results.nights if results else ())}


def cause_of(error: Exception) -> str:
    """Words for a job's end. An error that is not the user's goes on to the crash report."""
    if not isinstance(error, Cancelled | WakelineError):
        raise error
    return str(error) or "Cancelled."


def _workers_for(nights: int) -> AbstractContextManager[Workers]:
    return nullcontext(Here()) if nights < _FEW_NIGHTS else start_workers()


def _measure(
    live: LiveCohort, cohort: Cohort, config: RunConfig, changed: list[str], progress: Progress
) -> tuple[DetectorResults, float]:
    live.forget(changed)
    if missing := live.missing(cohort.nights, config):
        with _workers_for(len(missing)) as workers:
            live.load(missing, config, workers, lambda part: progress(0.95 * part))
        progress = part_of(progress, 19, 20)
    began = time.perf_counter()
    return live.results(cohort.nights, config, progress), time.perf_counter() - began
