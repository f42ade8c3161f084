"""A FIF file with no signals: MNE's annotations, or its older list of events, which counts samples."""

import gzip
import struct
import zlib
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from wakeline.io.limits import MAX_TEXT_BYTES
from wakeline.io.scorings.format import ScoringFormat
from wakeline.io.scorings.source import Source
from wakeline.model import FileError, Scoring

_TAG = struct.Struct(">iiii")
_BLOCK_START, _EVENTS, _COMMENTS = 104, 3561, 3566
_BLOCKS_OF_SAMPLES = (102, 112, 119)
_ANNOTATIONS = 3810


def is_fif(head: bytes) -> bool:
    return head.startswith(struct.pack(">iii", 100, 31, 20))


def _tags(path: Path, *wanted: int) -> Iterator[tuple[int, bytes]]:
    """Walked without MNE, which takes a second to import."""
    try:
        with gzip.open(path) if path.suffix.lower() == ".gz" else path.open("rb") as file:
            while len(head := file.read(_TAG.size)) == _TAG.size:
                kind, _, size, _ = _TAG.unpack(head)
                if not 0 <= size <= MAX_TEXT_BYTES:
                    return
                if kind in wanted:
                    yield kind, file.read(size)
                else:
                    file.seek(size, 1)
    except (OSError, EOFError, zlib.error) as error:
        raise FileError(path, f"cannot be read ({error}). Copy it again.") from error


def _first_block(path: Path, *kinds: int) -> int | None:
    return next((kind for _, data in _tags(path, _BLOCK_START) if (kind := int.from_bytes(data, "big")) in kinds), None)


def holds_samples(path: Path) -> bool:
    return _first_block(path, *_BLOCKS_OF_SAMPLES) is not None


def read(source: Source) -> Scoring:
    from wakeline.io.scorings.mne_objects import placed

    if _first_block(source.path, _ANNOTATIONS):
        import mne

        try:
            annotations = mne.read_annotations(source.path)
        except Exception as error:  # MNE raises every kind for a file that it cannot read.
            raise source.error(f"holds annotations that MNE cannot read ({error}). Save them again.") from error
        return placed(annotations, source, ask=True)
    if _EVENTS in (tags := dict(_tags(source.path, _EVENTS, _COMMENTS))):
        return _listed_events(source, tags[_EVENTS], tags.get(_COMMENTS, b""))
    raise source.error("is a FIF file with neither continuous signals nor annotations. Open the raw file instead.")


def _listed_events(source: Source, listed: bytes, comments: bytes) -> Scoring:
    """Their samples count from the start of acquisition, which may lie before the recording's first."""
    from wakeline.io.labels.rows import annotated_scoring

    recording = source.recording
    is_its_own = recording is not None and recording.format == "FIF" and recording.path is not None
    rate = source.rate(recording.channels[0].rate if recording and is_its_own else None)
    first = recording.first_time if recording and is_its_own else 0.0
    events = np.frombuffer(listed, ">i4", len(listed) // 12 * 3).reshape(-1, 3).tolist()
    texts = [*comments.decode("latin-1").split("\0"), *[""] * len(events)]
    rows = (
        (round(sample / rate - first, 6), 0.0, text or str(code))
        for (sample, _, code), text in zip(events, texts, strict=False)
    )
    scoring = annotated_scoring(rows, source.path, source.epoch_length)
    doubt = "Times count from the start of acquisition. Open the FIF recording too, to count from its first sample."
    return replace(scoring, format="mne", warnings=scoring.warnings if is_its_own else (*scoring.warnings, doubt))


def _recognises(source: Source) -> bool:
    return (is_fif(source.head) or source.path.name.lower().endswith(".fif.gz")) and not holds_samples(source.path)


FORMAT = ScoringFormat("FIF annotations", other_endings=(".fif",), recognises=_recognises, read=read)
