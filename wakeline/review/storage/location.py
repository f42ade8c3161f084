"""Where a night's review lies, and whether it is still the same night."""

import os
import unicodedata
import zlib
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from wakeline.io.binary import LONGEST_NAME
from wakeline.io.derivatives import own_folder
from wakeline.io.documents import write_document
from wakeline.io.fingerprints import file_fingerprint, path_key
from wakeline.io.folders import data_folder
from wakeline.io.writable import is_writable
from wakeline.model import FileError, Recording
from wakeline.model.documents import read_document
from wakeline.review.storage.journal import SUFFIX

if TYPE_CHECKING:
    from filelock import BaseFileLock

_MOST = 30


def fingerprints(recording: Recording) -> list[str]:
    """The recording's fingerprint, which is the same on every system, then any other that a review may hold for it.

    Version 0.1 took the files in the system's own order, which on Windows ignores letter case.
    """
    files = recording.files or tuple(filter(None, [recording.path]))
    spellings = (partial(unicodedata.normalize, "NFC"), str, str.lower)
    orders = (tuple(sorted(files, key=lambda file: list(map(spelled, file.parts)))) for spelled in spellings)
    return [file_fingerprint(order) for order in dict.fromkeys(orders)]


def existing_reviews(recording: Path) -> list[Path]:
    """The reviews of this recording, in any place where they are or were kept, the last worked on first."""
    stems = dict.fromkeys([recording, _usual_stem(recording), _private_stem(recording)])
    found = [path for stem in stems for path in _review_names(stem)]
    found += [review for place, review in _known_places(path_key(recording)) if place == recording]
    present = {path for path in found if os.path.isfile(path)}  # noqa: PTH113 (false too for a name that is too long)
    return sorted(present, key=lambda path: (path.stat().st_mtime_ns, path.name), reverse=True)


def review_of_moved(mark: str) -> tuple[Path, Path] | None:
    """The former place of a recording with this fingerprint that is no longer there, and its review."""
    places = reversed(_known_places(mark))
    return next(((place, review) for place, review in places if not place.exists() and review.is_file()), None)


def usual_review_path(recording: Path, *, to_write: bool = True) -> Path:
    """Beside the recording or among a BIDS dataset's derivatives; in the user's folder if that cannot be written."""
    stem = _usual_stem(recording)
    if to_write and not is_writable(stem.parent):
        stem = _private_stem(recording)
    return stem.with_name(stem.name + SUFFIX)


def is_private(review: Path) -> bool:
    return review.parent == data_folder() / "reviews"


def new_review_path(recording: Path) -> Path:
    """The usual name, or the first numbered one after it that is free."""
    for path in _review_names(usual_review_path(recording).with_suffix("")):
        if not path.exists() and not is_locked(path):
            return path
    raise FileError(recording, f"has {_MOST} reviews already. Move some of them away.")


def remember(recording: Path, mark: str, review: Path) -> None:
    """Note where a review lies, under the recording's content and its path, to find it again if either changes."""
    for key in (mark, path_key(recording)):
        places = [pair for pair in _known_places(key) if pair[1] != review] + [(recording, review)]
        # The index is a convenience: failing to write it must not fail an edit that is already saved.
        with suppress(FileError):
            write_document(_index_path(key), "places", 1, {"places": [list(map(str, pair)) for pair in places]})


def lock(review: Path) -> "BaseFileLock | None":
    """Claim a review for this window; None if another has it. The system frees the claim when a process dies."""
    import filelock

    claim = filelock.FileLock(data_folder() / "locks" / f"{path_key(review)}.lock", thread_local=False)
    try:
        claim.acquire(blocking=False)
    except filelock.Timeout:
        return None
    except (OSError, NotImplementedError):
        # With nowhere to keep a lock, the journal still refuses to write over another window's edits.
        pass
    return claim


def is_locked(review: Path) -> bool:
    if (claim := lock(review)) is not None:
        claim.release()
    return claim is None


def _review_names(stem: Path) -> list[Path]:
    """Asking for each by name is quicker than listing a folder of thousands of nights."""
    return [
        stem.with_name(f"{stem.name}{f'.{number}' if number > 1 else ''}{SUFFIX}") for number in range(1, _MOST + 1)
    ]


@dataclass
class _Index:
    places: list[tuple[str, str]]


def _known_places(key: str) -> list[tuple[Path, Path]]:
    try:
        return [(Path(a), Path(b)) for a, b in read_document(_index_path(key), "places", 1, _Index).places]
    except FileError:
        return []


def _index_path(key: str) -> Path:
    return data_folder() / "places" / f"{key}.json"


def _usual_stem(recording: Path) -> Path:
    return own_folder(recording.parent) / _shortened(recording.name)


def _private_stem(recording: Path) -> Path:
    return data_folder() / "reviews" / _shortened(f"{recording.name}-{path_key(recording)[:8]}")


def _shortened(name: str) -> str:
    """So that the name of the last of a night's reviews is not too long."""
    data = os.fsencode(name)
    if len(data) + len(f".{_MOST}{SUFFIX}") <= LONGEST_NAME:
        return name
    return f"{data[:200].decode(errors='ignore')}-{zlib.crc32(data):08x}"
