"""What leaves a review: a scoring with its list of changes, the agreement, and the history."""

import json
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from wakeline.io.derivatives import bids_warning, own_folder
from wakeline.io.scorings import format_for
from wakeline.io.scorings.changes import CHANGE_COLUMNS, list_changes
from wakeline.io.scorings.writing import write_source_export
from wakeline.io.tables.writing import write_csv
from wakeline.io.writable import is_writable
from wakeline.model import WakelineError
from wakeline.review.edits.scorings import detectors_behind
from wakeline.review.exports.agreement import write_agreement
from wakeline.review.exports.planning import original_of, planned
from wakeline.review.review import Pair, Review, Task
from wakeline.review.sources import refuse_source
from wakeline.review.storage.paths import stored_path

HISTORY_COLUMNS = ("when", "who", "step", "action", "scoring", "time", "before", "after", "detector", "settings")


@dataclass(frozen=True)
class Export:
    """A scoring to write, and what goes beside it. None means by the file's ending, and the scoring being edited."""

    path: Path
    format: str | None = None
    name: str | None = None
    changes: bool = True
    agreement: bool = False
    history: bool = False

    def beside(self, ending: str) -> Path:
        return self.path.with_name(f"{self.path.stem}_{ending}")

    @property
    def paths(self) -> list[Path]:
        wanted = {"changes.csv": self.changes, "agreement.csv": self.agreement, "agreement.json": self.agreement}
        return [self.path, *(self.beside(name) for name, on in (wanted | {"history.csv": self.history}).items() if on)]


def run_export(review: Review, export: Export) -> tuple[str, ...]:
    """Write all of `export.paths`. Returns what the scoring's format could not hold."""
    refuse_source(review, *export.paths)
    layer = review.layers[export.name or review.editing.name]
    plan = planned(review, layer.name, export.format or format_for(export.path, layer.scoring))
    lost = write_source_export(plan, export.path, review.recording)
    if export.changes:
        changes = list_changes(original_of(review, layer.name), plan.scoring)
        write_csv(export.beside("changes.csv"), changes, CHANGE_COLUMNS)
    if export.agreement:
        export_agreement(review, export.beside("agreement.csv"), layer.name)
        export_agreement(review, export.beside("agreement.json"), layer.name)
    if export.history:
        export_history(review, export.beside("history.csv"))
    return (*lost, *bids_warning(export.path))


def suggested_path(review: Review, what: str, suffix: str) -> Path:
    """Beside the recording or among a BIDS dataset's derivatives; in the user's home if that cannot be written."""
    recording = review.store.recording
    folder = own if is_writable(own := own_folder(recording.parent)) else Path.home()
    word = re.sub(r"[^\w-]+", "-", what.lower())
    if suffix == ".tsv" and (bids := re.fullmatch(r"(sub-.+?)(_desc-[^_]+)?_[a-z]+", recording.stem)):
        return folder / f"{bids[1]}_desc-{re.sub('[^a-z0-9]', '', word) or 'corrected'}_events.tsv"
    return folder / f"{recording.stem}_{word}{suffix}"


def agreement_pair(review: Review, name: str) -> Pair:
    """The pair whose figures go with an export of this scoring. It is always one of the two."""
    shown = review.figures_pair if review.task == Task.TUNE or review.choice("task") is None else review.queue_pair
    if name in shown and shown.other not in (None, shown.reference):
        return shown
    others = (review.against, review.editing.name, review.active)
    return Pair(name, next((other for other in others if other and other != name), None))


def export_agreement(review: Review, path: Path, name: str | None = None) -> None:
    """Write the agreement of a scoring, by default the edited one, as CSV or JSON by the file's ending."""
    refuse_source(review, path)
    review.settle()
    pair = agreement_pair(review, name or review.editing.name)
    if pair.other and pair.other not in review.layers.names:
        review.tuning.compute(pair.other)
    if (comparison := review.comparison(pair)) is None:
        raise WakelineError("There is no agreement to export: choose a detector or a second scoring to compare.")
    write_agreement(path, comparison, provenance(review, pair))


def export_history(review: Review, path: Path) -> None:
    refuse_source(review, path)
    write_csv(path, history_rows(review), HISTORY_COLUMNS)


def history_rows(review: Review) -> list[dict[str, Any]]:
    return [
        {name: getattr(edit, name) for name in HISTORY_COLUMNS}
        | {"settings": json.dumps(dict(edit.settings)) if edit.settings else ""}
        for edit in review.state.history
    ]


def provenance(review: Review, pair: Pair) -> dict[str, Any]:
    """What produced the agreement. A model is named by its folder alone: the rest of the path is the user's."""
    detector = None if pair.other in review.layers.names else pair.other
    return {
        "recording": review.name,
        "simulated": review.recording.simulated,
        "reference": pair.reference,
        "test": stored_path(detector).name if detector else pair.other,
        "detector": detector and stored_path(detector).name,
        "parameters": dict(review.tuning.settings(detector)) if detector else {},
        "channels": dict(review.tuning.channels(detector)) if detector else {},
        "corrected_from_detector": detector in detectors_behind(review, pair.reference),
    }
