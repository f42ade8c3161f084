"""Which table of scores a night has for the detector `scores`, and for each `scores-NAME`."""

import re
from collections.abc import Mapping
from itertools import count
from pathlib import Path

from wakeline.detectors import Detector
from wakeline.detectors.methods.scores import Scores
from wakeline.io.score_tables import SCORES, find_score_tables, id_in_name, read_scores
from wakeline.model import FileError
from wakeline.model.scores import ScoreSeries
from wakeline.review.detection.cache import stamps
from wakeline.review.devices import part_key
from wakeline.review.storage.recovery import ABOUT
from wakeline.review.storage.state import Change, State


def lacks_table(detector: Detector) -> bool:
    """Whether this is `scores` as the list of detectors has it, before it is given a night's table."""
    return isinstance(detector, Scores) and detector.series is None


def table_beside(detector: Detector, recording: Path | None) -> Path | None:
    return find_score_tables(recording).get(detector.id) if recording and lacks_table(detector) else None


def with_table_beside(detector: Detector, recording: Path | None) -> Detector:
    """For one run without a review. Any other detector comes back as it is."""
    return Scores(detector.id, read_scores(path)) if (path := table_beside(detector, recording)) else detector


class ScoreTables:
    """The review holds each table's path and not its rows, so a night always opens with what the file says now."""

    def __init__(self, state: State) -> None:
        self._state = state
        self._read: dict[str, tuple[str | None, object, Scores]] = {}

    @property
    def paths(self) -> dict[str, Path]:
        """By detector."""
        return {id: self._recording.parent / key for id, key in self._state.table(SCORES).items()}

    def detector(self, id: str) -> Scores:
        key = self._state.get(SCORES, id)
        if id not in self._read or self._read[id][0] != key:
            path = self.paths.get(id)
            self._read[id] = key, _stamp(path), _load(id, path)
        return self._read[id][2]

    def naming(self, id: str, path: Path, series: ScoreSeries | None = None) -> Change:
        """What makes this file a detector's table. `series` is its content, if that has just been read."""
        key = part_key(self._recording, path)
        if series:
            self._read[id] = key, _stamp(path), Scores(id, series)
        return self._state.change(SCORES, id, key)

    def newly_beside(self) -> Mapping[str, Path]:
        """The tables beside the recording whose detector has no file yet, or no longer."""
        known, found = self.paths, find_score_tables(self._recording)
        return {id: path for id, path in found.items() if id not in known or not known[id].exists()}

    def id_for(self, path: Path) -> str:
        """The detector that has this file already, or else a free name for one."""
        paths = {id: other for id, other in self.paths.items() if other.exists()}
        if known := [id for id, other in paths.items() if other.resolve() == path.resolve()]:
            return known[0]
        first = id_in_name(path)
        word = re.sub(r"\W+", "-", (path.parent.name if first else path.stem).lower()).strip("-_") or "model"
        names = (first or SCORES, f"{SCORES}-{word}")
        free = next((id for id in names if id not in paths), "")
        return free or next(id for number in count(2) if (id := f"{names[1]}-{number}") not in paths)

    def forget_changed(self) -> list[str]:
        """Have the tables read again that have changed since they were read, and name their detectors."""
        changed = [id for id, (_, was, _) in self._read.items() if was != _stamp(self.paths.get(id))]
        for id in changed:
            del self._read[id]
        return changed

    @property
    def _recording(self) -> Path:
        return Path(self._state.get(ABOUT, "recording", ""))


def _stamp(path: Path | None) -> object:
    return stamps([path.resolve()]) if path else None


def _load(id: str, path: Path | None) -> Scores:
    try:
        return Scores(id, read_scores(path) if path else None)
    except FileError as error:
        return Scores(id, problem=f"{error.path.name}: " + error.cause)
