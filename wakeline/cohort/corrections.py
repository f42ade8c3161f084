"""Every corrected scoring of a cohort, written into a new folder with the dataset's own layout and formats."""

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from wakeline.agreement.cohort.results import OK, nights_text
from wakeline.cohort.finding.discovery import mark_output
from wakeline.cohort.nights import Cohort, Night, open_night
from wakeline.cohort.running.night_run import is_corrected
from wakeline.cohort.running.workers import Failure, attempt
from wakeline.io.derivatives import OURS, dataset_root, is_among_data
from wakeline.io.scorings import WRITERS
from wakeline.io.scorings.changes import CHANGE_COLUMNS, list_changes
from wakeline.io.scorings.writing import SOURCE, SourceExport, write_source_export
from wakeline.io.tables.writing import write_csv
from wakeline.model import FileError, Progress, Scoring, no_progress, part_of
from wakeline.review.exports.planning import planned
from wakeline.review.review import Review
from wakeline.review.storage.location import existing_reviews

_NIGHT_COLUMNS = ("night", "status", "file", "format", "changes", "not_kept")
_TABLES = ("changes.csv", "corrected_nights.csv")
# The endings by which a scoring that was inside its recording, or in a format that is only read, is found again.
_ENDINGS = {"edf": "_scoring.edf", "bids": "_events.tsv", "bids-source": "_events.tsv", "csv": "_scoring.csv"}
_SAME_FORMAT = {".rec": ".edf", ".atr": ".arousal", ".ann": ".arousal", ".qrs": ".arousal"}


@dataclass
class Exported:
    """A row for each night that was written or failed, and one for each change."""

    nights: list[dict[str, object]] = field(default_factory=list)
    changes: list[dict[str, object]] = field(default_factory=list)
    tables: Path = Path()
    """The folder of the two tables."""
    taken: set[str] = field(default_factory=lambda: set(_TABLES))

    @property
    def failed(self) -> list[dict[str, object]]:
        return [row for row in self.nights if row["status"] != OK]

    @property
    def text(self) -> str:
        written = nights_text(len(self.nights) - len(self.failed))
        return f"Wrote the corrected scorings of {written}, with {len(self.changes):,} changes."

    @property
    def troubles(self) -> Iterator[str]:
        for row in self.nights:
            if trouble := row["status"] if row["status"] != OK else row["not_kept"]:
                yield f"{row['night']}: {trouble}"


def export_corrections(cohort: Cohort, folder: Path, progress: Progress = no_progress) -> Exported:
    """Nights with no correction are left out. Nothing is ever written over, so `folder` must be new or empty."""
    folder = folder.absolute()
    # A BIDS dataset's own place for exports holds its reviews too.
    is_ours = folder.parts[-2:] == OURS.parts and not any((folder / name).exists() for name in _TABLES)
    if folder.exists() and (not folder.is_dir() or (any(folder.iterdir()) and not is_ours)):
        raise FileError(folder, "is not an empty folder. Name a new one, so that nothing is written over.")
    if is_among_data(folder):
        raise FileError(folder, "is inside a BIDS dataset, and would make it invalid. Name derivatives/wakeline in it.")
    mark_output(folder)
    # The export is made to be copied over its dataset, where BIDS allows no table of ours.
    exported = Exported(tables=folder / OURS if dataset_root(cohort.root) and not is_ours else folder)
    try:
        for done, night in enumerate(cohort.nights):
            progress(done / len(cohort.nights))
            # Every night is opened, since the review of one that was moved is found only by its content.
            review = attempt(open_night, night, part_of(progress, done, len(cohort.nights)))
            if not isinstance(review, Failure):
                outcome = attempt(partial(_export_night, cohort.root, folder, exported, review), night)
            else:
                outcome = review if existing_reviews(night.recording) else None
            if isinstance(outcome, Failure):
                exported.nights.append({"night": night.name, "status": outcome.cause})
    finally:
        # Also when cancelled: files must not lie there with no word of what was changed in them.
        write_csv(exported.tables / _TABLES[0], exported.changes, ("night", "file", *CHANGE_COLUMNS))
        write_csv(exported.tables / _TABLES[1], exported.nights, _NIGHT_COLUMNS)
    return exported


def _export_night(root: Path, folder: Path, exported: Exported, review: Review, night: Night, _: Progress) -> None:
    layer = review.editing
    if not is_corrected(review, layer.name) or not (changes := list_changes(layer.base, layer.scoring)):
        return
    plan, is_bids = _plan(review, layer.name), dataset_root(root) is not None
    if is_bids and not plan.patch and not plan.format.startswith("bids"):
        plan = planned(review, layer.name, "bids")
    format = layer.scoring.format if plan.patch else plan.format
    place = _place(root, night, layer.base, plan.format, review.recording.files)
    if is_bids and not plan.patch and root / place != layer.base.path:
        place = _bids_place(root, night, place.parent, in_ours=exported.tables == folder)
    file = place.as_posix()
    if file.casefold() in exported.taken or (folder / file).exists():
        raise FileError(file, "would be written twice, as another night has the same scoring. Export this one alone.")
    lost = write_source_export(plan, folder / file, review.recording, alone=False)
    exported.taken.add(file.casefold())
    exported.changes += [{"night": night.name, "file": file, **change} for change in changes]
    values = (night.name, OK, file, format, len(changes), " ".join(lost))
    exported.nights.append(dict(zip(_NIGHT_COLUMNS, values, strict=True)))


def _plan(review: Review, name: str) -> SourceExport:
    """One night's missing file must not keep its corrections from the dataset, so it is written anew and says so."""
    from wakeline.io.scorings.patch.patching import SourceUnusable

    try:
        return planned(review, name, SOURCE)
    except SourceUnusable as error:
        plan = planned(review, name, error.format)
        return plan._replace(said=(f"{error.path.name} {error.why} So the whole file is written anew.", *plan.said))


def _bids_place(root: Path, night: Night, folder: Path, *, in_ours: bool) -> Path:
    """For a scoring that is new to a BIDS dataset: the recording's events, unless it has other events already."""
    name = re.sub(r"_[a-z]+$", "", night.recording.stem)
    if not (root / folder / f"{name}_events.tsv").exists():
        return folder / f"{name}_events.tsv"
    return (Path() if in_ours else OURS) / folder / f"{name}_desc-corrected_events.tsv"


def _place(root: Path, night: Night, loaded: Scoring, format: str, signal_files: tuple[Path, ...]) -> Path:
    """The scoring's own place within the dataset, or else one beside its recording's."""
    source, suffix = loaded.path, "" if format == SOURCE else WRITERS[format].suffix
    if source is not None and format == SOURCE:
        path = source
    elif source is None or source in (night.recording, *signal_files):
        path = night.recording.with_name(night.recording.stem + _ENDINGS.get(format, suffix))
    elif _SAME_FORMAT.get(source.suffix.lower(), source.suffix.lower()) == suffix:
        path = source
    else:
        path = source.with_suffix(suffix)
    path = Path(os.path.normpath(path))
    if path.is_relative_to(root):
        return path.relative_to(root)
    beside = night.recording.parent
    return (beside.relative_to(root) if beside.is_relative_to(root) else Path()) / path.name
