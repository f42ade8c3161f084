"""Scorings in HDF5: Wakeline's own group, Dreem's /hypnogram and the CinC 2018 masks."""

from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from wakeline.io.hdf5_writing import new_hdf5
from wakeline.io.labels.epochs import StageRow, epoch_length_from
from wakeline.io.labels.rows import build_scoring, check_span
from wakeline.io.labels.stage_codes import CONVENTIONS
from wakeline.io.labels.vocabulary import stage_of
from wakeline.io.limits import MAX_EVENTS, check_duration, check_events
from wakeline.io.scorings.clocks import place
from wakeline.io.scorings.format import ScoringFormat, Writer
from wakeline.io.scorings.hypnograms import from_labels
from wakeline.io.scorings.source import Source
from wakeline.io.scorings.wfdb.annotations import read_header
from wakeline.io.scorings.write.dialect import Dialect
from wakeline.io.tables.dates import Clock
from wakeline.model import AROUSAL, Event, FileError, Hypnogram, Recording, Scoring, Stage, runs
from wakeline.model.hypnogram import STAGE_TEXTS, STANDARD_EPOCH

GROUP = "scoring"
_FORMAT = "wakeline-scoring"
_VERSION = 2
_TEXTS = ("kind", "label", "channel", "note")
_CINC_RATE = 200.0
_PIECE = 2**20
# What h5py raises for a file that is damaged, or laid out otherwise than it claims.
_DAMAGE = (OSError, KeyError, ValueError, TypeError, AttributeError, RuntimeError, IndexError, OverflowError)


def write_group(parent: Any, scoring: Scoring) -> None:
    """Add the group /scoring to an open HDF5 file. It has a start only if the scoring has."""
    import h5py

    def add_texts(name: str, texts: list[str]) -> None:
        group.create_dataset(name, (len(texts),), h5py.string_dtype(), [_storable(text) for text in texts] or None)

    hypnogram, events = scoring.hypnogram, scoring.events
    group = parent.create_group(GROUP)
    group.attrs.update(format=_FORMAT, version=_VERSION if hypnogram.has_light_or_nrem else 1, timed=int(scoring.timed))
    group.attrs.update({"start": scoring.start.isoformat()} if scoring.start else {})
    add_texts("epochs/stage", [STAGE_TEXTS[stage] for stage in hypnogram.stages.tolist()])
    add_texts("epochs/label", [hypnogram.label(index) for index in range(len(hypnogram))])
    group["epochs"].attrs.update(onset=hypnogram.onset, length=hypnogram.epoch_length)
    group["events/onset"], group["events/trigger"] = scoring.all_spans.onset, scoring.all_spans.trigger
    group["events/duration"] = np.array([event.duration for event in events], float)
    for name in _TEXTS:
        add_texts(f"events/{name}", [getattr(event, name) for event in events])


def _storable(text: str) -> str:
    return text.replace("\0", " ").encode(errors="replace").decode()


def read_group(parent: Any, path: Path) -> Scoring | None:
    """The scoring that `write_group` put in an open HDF5 file, if any."""
    try:
        group = _member(parent, GROUP)
        if group is None or group.attrs.get("format") != _FORMAT:
            return None
        if (version := int(group.attrs["version"])) > _VERSION:
            raise FileError(path, f"was written by a newer Wakeline (scoring format {version}). Upgrade to open it.")
        return _own(group, path)
    except _DAMAGE as error:
        raise FileError(path, "has a damaged scoring group. Export it again.") from error


def _member(group: Any, name: str) -> Any:
    """The object at `name`, or None. Links to other files and data kept in them are not followed."""
    import h5py

    for part in name.split("/"):
        if not isinstance(group, h5py.Group) or not isinstance(group.get(part, getlink=True), h5py.HardLink):
            return None
        group = group[part]
    return None if isinstance(group, h5py.Dataset) and (group.external or group.is_virtual) else group


def _column(group: Any, name: str, path: Path, *, text: bool = False) -> list[Any]:
    dataset = _member(group, name)
    check_events(path, max(dataset.size, dataset.size * dataset.dtype.itemsize // 64) // 2)
    return np.ravel(dataset.asstr(errors="replace")[()] if text else dataset[()].astype(float)).tolist()


def _own(group: Any, path: Path) -> Scoring:
    grid = group["epochs"].attrs
    stages, labels = (_column(group, f"epochs/{name}", path, text=True) for name in ("stage", "label"))
    length = epoch_length_from(repr(float(grid["length"])), path) or STANDARD_EPOCH
    check_span(float(grid["onset"]), len(stages) * length, path)
    numbers = (_column(group, f"events/{name}", path) for name in ("onset", "duration", "trigger"))
    texts = (_column(group, f"events/{name}", path, text=True) for name in _TEXTS)
    events = [
        Event(onset, duration, kind, label, trigger if np.isfinite(trigger) else None, channel, note)
        for onset, duration, trigger, kind, label, channel, note in zip(*numbers, *texts, strict=True)
    ]
    start = group.attrs.get("start")
    return replace(
        build_scoring([], events, path),
        hypnogram=Hypnogram.of(map(Stage.from_text, stages), length, float(grid["onset"]), labels[: len(stages)]),
        start=datetime.fromisoformat(start).replace(tzinfo=None) if start else None,
        timed=bool(group.attrs["timed"]),
        format="hdf5",
    )


def read(source: Source) -> Scoring:
    import h5py

    try:
        with h5py.File(source.path, "r", locking=False) as file:
            if scoring := read_group(file, source.path):
                return place(scoring, source, Clock.of(scoring.start))
            if _member(file, "hypnogram") is not None:
                labels = [f"{value:g}" for value in _column(file, "hypnogram", source.path)]
                return replace(from_labels(labels, source, CONVENTIONS["yasa"], STANDARD_EPOCH), format="dreem")
            if _member(file, "data/arousals") is not None:
                return _cinc_masks(file, source)
    except _DAMAGE as error:
        raise source.error("is an HDF5 file that is damaged or cut short. Export or download it again.") from error
    raise source.error("is HDF5 with no scoring that Wakeline knows. Name the scoring's file.")


def _mask_runs(dataset: Any, value: int) -> list[tuple[int, int]]:
    """The runs of `value` in a row or column, read in pieces."""
    found: list[tuple[int, int]] = []
    for at in range(0, dataset.size, _PIECE):
        piece = np.s_[at : at + _PIECE]
        values = np.ravel(dataset[0, piece] if dataset.shape[0] == 1 else dataset[piece])
        for first, stop in zip(*(edges.tolist() for edges in runs(values == value)), strict=True):
            joins = found and found[-1][1] == at + first
            found.append((found.pop()[0] if joins else at + first, at + stop))
        if len(found) > MAX_EVENTS:
            break
    return found


def _cinc_masks(file: Any, source: Source) -> Scoring:
    rate = source.rate(read_header(source, source.path.stem.removesuffix("-arousal")).rate or _CINC_RATE)
    targets = _member(file, "data/arousals")
    check_duration(source.path, targets.size / rate)
    events = [Event(a / rate, (b - a) / rate, AROUSAL, "arousal (padded target)") for a, b in _mask_runs(targets, 1)]
    # As in the .arousal file, only whole epochs count.
    end = targets.size / rate // STANDARD_EPOCH * STANDARD_EPOCH
    rows = []
    for name in _member(file, "data/sleep_stages") or ():
        mask, stage = _member(file, f"data/sleep_stages/{name}"), stage_of(name, True)
        if mask.size == targets.size and stage is not None:
            # The masks count samples from 1, so their edges are a sample early.
            spans = ((round(a / rate), min(round(b / rate), end)) for a, b in _mask_runs(mask, 1))
            rows += [StageRow(onset, stop - onset, stage, name) for onset, stop in spans if stop > onset]
    scoring = build_scoring(rows, events, source.path, repr(STANDARD_EPOCH))
    warning = (
        "These are the challenge's targets, not the arousals: each begins 2 s early and ends up to 10 s late. "
        "Open the .arousal file to review the scoring itself."
    )
    return replace(scoring, format="cinc-masks", warnings=(warning, *scoring.warnings))


def _write(scoring: Scoring, path: Path, recording: Recording | None) -> dict[str, str]:
    with new_hdf5(path) as (file, _):
        write_group(file, replace(scoring, start=(recording and recording.start) or scoring.start))
    return {}


DIALECT = Dialect(
    _write,
    read,
    ("hdf5",),
    ("kind", "channel", "note", "trigger", "untimed"),
    clean=lambda text: _storable(text).strip(),
)


FORMAT = ScoringFormat(
    "HDF5",
    other_endings=(".h5", ".hdf5", ".mat"),
    recognises=lambda source: any(source.head.startswith(b"\x89HDF\r\n\x1a\n", at) for at in (0, 512)),
    read=read,
    writers=(Writer("hdf5", "Wakeline HDF5", ".h5", DIALECT, (".hdf5",)),),
)
