"""A cohort held ready for one detector, so that its figures can follow a slider."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from wakeline.agreement.cohort.results import DetectorResults, NightResult
from wakeline.cohort.nights import Night, open_night
from wakeline.cohort.running.config import RunConfig
from wakeline.cohort.running.night_run import NightRun, Prepared
from wakeline.cohort.running.workers import Failure, Workers, attempt, each_result
from wakeline.detectors import Features, masking
from wakeline.io.disk_store import digest
from wakeline.model import Progress, no_progress
from wakeline.review.detection.cache import stamps, usual_cache

_IN_MEMORY = 512 * 2**20


@dataclass(frozen=True, eq=False)
class _Ready:
    """`features` is None for a night that did not fit in memory; they are then read from the cache at each step."""

    prepared: Prepared
    key: str
    features: Features | None
    table: Path | None = None
    stamp: object = None

    @property
    def is_stale(self) -> bool:
        """Whether its table of scores has changed since."""
        return self.table is not None and stamps([self.table]) != self.stamp

    @property
    def size(self) -> int:
        return sum(np.asarray(values).nbytes for values in (self.features or {}).values())


class LiveCohort:
    """For one thread at a time. What was loaded stays when loading is cancelled."""

    def __init__(self, budget: int = _IN_MEMORY) -> None:
        self._budget = budget
        self._loaded_for = ""
        self._nights: dict[str, _Ready | Failure] = {}

    def forget(self, names: Sequence[str]) -> None:
        """These nights have changed, and are loaded again."""
        for name in names:
            self._nights.pop(name, None)

    def missing(self, nights: Sequence[Night], config: RunConfig) -> list[Night]:
        """The nights that `load` has yet to read for this configuration."""
        wanted = digest(config.detector, config.slow_settings(), config.channels, config.fixes, config.corrected)
        if wanted != self._loaded_for:
            self._loaded_for, self._nights = wanted, {}
        self.forget([name for name, ready in self._nights.items() if isinstance(ready, _Ready) and ready.is_stale])
        return [night for night in nights if night.name not in self._nights]

    def load(
        self, nights: Sequence[Night], config: RunConfig, workers: Workers, progress: Progress = no_progress
    ) -> None:
        nights = self.missing(nights, config)
        used = sum(ready.size for ready in self._nights.values() if isinstance(ready, _Ready))
        tasks = map(workers.packed, nights)
        for place, ready in each_result(workers, partial(_load, config), tasks, len(nights), progress):
            if isinstance(ready, _Ready):
                ready = ready if used + ready.size <= self._budget else replace(ready, features=None)
                used += ready.size
            self._nights[nights[place].name] = ready

    def results(self, nights: Sequence[Night], config: RunConfig, progress: Progress = no_progress) -> DetectorResults:
        """The loaded nights at the configuration's settings and options."""
        results: list[NightResult] = []
        for done, night in enumerate(nights):
            progress(done / len(nights))
            result = attempt(partial(self._result, config), night, lambda _: progress(len(results) / len(nights)))
            if isinstance(result, Failure):
                result = NightResult(night.name, night.person, config.name, result.cause)
            results.append(replace(result, person=night.person))
        return DetectorResults(config.name, results)

    def _result(self, config: RunConfig, night: Night, progress: Progress) -> NightResult | Failure:
        if isinstance(ready := self._nights[night.name], Failure):
            return ready
        features = ready.features or usual_cache().get(ready.key) or _load(config, night, progress).features or {}
        found = masking.decide(config.method, features, config.settings, ready.prepared.context)
        return ready.prepared.result(found, config)


def _load(config: RunConfig, night: Night, progress: Progress) -> _Ready:
    review = open_night(night)
    table = review.tuning.tables.paths.get(config.detector)
    stamp = stamps([table]) if table else None
    night_run = NightRun(night, review, config)
    features = night_run.features(progress=progress)
    return _Ready(night_run.with_warnings(features), night_run.run.cache_key, dict(features), table, stamp)
