"""The one guard against writing over a file that was read. Every writer asks it about every file, before the first."""

import hashlib
import os
from collections.abc import Collection, Iterable
from contextlib import suppress
from pathlib import Path

from wakeline.io.binary import is_folder, is_same_file
from wakeline.model import FileError, Recording, Scoring

REVIEW_SUFFIX = ".wakeline"
CHANGES_ENDING = "_changes.csv"
_REVIEW_SIGNATURE = b'{"format": "wakeline-review"'
_SAMPLES = 32
_SAMPLE_BYTES = 16384
# What tells how a source is to be read, by what follows the source's name.
_SIDE_ENDINGS = (".hea", "_description.txt", "_channels.tsv", "_channels.json")
_DATASET_FILES = ("dataset_description.json", "participants.tsv", "participants.json")

Source = Path | Recording | Scoring | None


def refuse_sources(path: Path, *sources: Source, marks: Collection[str] = ()) -> None:
    """Raise if `path` is a review, or under any name one of `sources` or a file that is read with them.

    `marks` are the `file_fingerprint`s of sources that may have been moved or copied since they were read.
    """
    if is_folder(path):
        raise FileError(path, "is a folder. Name a file in it.")
    if not os.path.isfile(path):  # noqa: PTH113 (false too for a name that is too long, so that writing tells why)
        return
    if is_review(path):
        raise FileError(path, "is a review, and those are never overwritten. Choose another name.")
    files = [file for source in sources for file in _files(source)]
    if any(is_same_file(path, file) for file in files):
        raise FileError(path, "is a source file, and those are never overwritten. Choose another name.")
    if path.name in _DATASET_FILES or any(_goes_with(path, file) for file in files):
        raise FileError(path, "belongs to a source file, and those are never overwritten. Choose another name.")
    # An export with no edit in it has its source's bytes, and may be replaced like any other.
    if marks and not is_export(path) and file_fingerprint([path]) in marks:
        raise FileError(
            path, "has the same content as a source file, and those are never overwritten. Choose another name."
        )


def refuse_twice(paths: Iterable[Path]) -> None:
    """Raise if two of the files to be written are one. Letter case counts for nothing on many disks."""
    seen: dict[str, Path] = {}
    for path in paths:
        key = os.path.realpath(path).casefold()
        if key in seen or any(is_same_file(path, other) for other in seen.values()):
            raise FileError(path, "would be written twice. Give each output its own name.")
        seen[key] = path


def is_export(path: Path) -> bool:
    """Whether a scoring has the list of changes beside it that an export writes."""
    return os.path.isfile(path.with_name(path.stem + CHANGES_ENDING))  # noqa: PTH113 (as above)


def is_review(path: Path) -> bool:
    if path.suffix.lower() == REVIEW_SUFFIX:
        return True
    with suppress(OSError), path.open("rb") as file:
        return file.read(len(_REVIEW_SIGNATURE)) == _REVIEW_SIGNATURE
    return False


def file_fingerprint(paths: Iterable[Path]) -> str:
    """A hash of each file's size and of half a megabyte spread through it: all of a night would slow opening."""
    digest = hashlib.sha256()
    for path in paths:
        try:
            size = path.stat().st_size
            digest.update(b"%d" % size)
            with path.open("rb") as file:
                for sample in range(_SAMPLES):
                    file.seek(max(size - _SAMPLE_BYTES, 0) * sample // (_SAMPLES - 1))
                    digest.update(file.read(_SAMPLE_BYTES))
        except OSError as error:
            raise FileError(path, f"cannot be read ({error.strerror}).") from error
    return digest.hexdigest()[:32]


def source_mark(path: Path | None) -> str | None:
    """One file's fingerprint, if it is there and can be read."""
    with suppress(OSError, FileError):
        return file_fingerprint([path]) if path and path.is_file() else None
    return None


def _files(source: Source) -> list[Path]:
    if isinstance(source, Recording):
        return [*filter(None, [source.path]), *source.files]
    path = source.path if isinstance(source, Scoring) else source
    return [] if path is None else [Path(path)]


def _goes_with(path: Path, source: Path) -> bool:
    """Whether `path` is a file that tells how to read `source`."""
    if not source.name:
        return False
    head, _, kind = source.stem.rpartition("_")
    is_bids = source.name.startswith("sub-") and head
    stems = (source.stem, head) if is_bids else (source.stem,)
    sides = [source.with_name(stem + ending) for stem in stems for ending in _SIDE_ENDINGS]
    if is_bids or source.suffix.lower() == ".tsv":
        sides.append(source.with_suffix(".json"))
    # In BIDS a sidecar may lie in any folder above, and serves every file whose name has its parts.
    if is_bids and path.suffix == ".json" and set(path.stem.split("_")) <= {*head.split("_"), kind}:
        sides += [folder / path.name for folder in source.absolute().parents[:4]]
    return any(is_same_file(path, side) for side in sides)
