"""Where a night's review lies, and whether it is still the same night."""

import hashlib
import os
import stat
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from wakeline.io.documents import read_document, write_document
from wakeline.io.folders import data_folder
from wakeline.model import FileError, Recording
from wakeline.review.storage.journal import SUFFIX

if TYPE_CHECKING:
    from filelock import BaseFileLock

_MOST = 30
_SAMPLES = 32
_SAMPLE_BYTES = 16384


def fingerprint(recording: Recording) -> str:
    return file_fingerprint(sorted(recording.files or filter(None, [recording.path])))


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


def is_writable(path: Path) -> bool:
    """The mode is checked too, since an administrator may write anywhere and a dataset marked read-only is not ours."""
    return os.access(path, os.W_OK) and bool(path.stat().st_mode & (stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH))


def existing_reviews(recording: Path) -> list[Path]:
    """The reviews of this recording, beside it or in the user's folder, the last worked on first."""
    found = [*_review_names(recording), *_review_names(_private_stem(recording))]
    found += [review for place, review in _known_places(_path_key(recording)) if place == recording]
    present = {path for path in found if path.is_file()}
    return sorted(present, key=lambda path: (path.stat().st_mtime_ns, path.name), reverse=True)


def review_of_moved(mark: str) -> tuple[Path, Path] | None:
    """The former place of a recording with this fingerprint that is no longer there, and its review."""
    places = reversed(_known_places(mark))
    return next(((place, review) for place, review in places if not place.exists() and review.is_file()), None)


def usual_review_path(recording: Path) -> Path:
    """Beside the recording, or in the user's folder where that cannot be written."""
    stem = recording if is_writable(recording.parent) else _private_stem(recording)
    return stem.with_name(stem.name + SUFFIX)


def new_review_path(recording: Path) -> Path:
    """The usual name, or the first numbered one after it that is free."""
    for path in _review_names(usual_review_path(recording).with_suffix("")):
        if not path.exists() and not is_locked(path):
            return path
    raise FileError(recording, f"has {_MOST} reviews already. Move some of them away.")


def remember(recording: Path, mark: str, review: Path) -> None:
    """Note where a review lies, under the recording's content and its path, to find it again if either changes."""
    for key in (mark, _path_key(recording)):
        places = [pair for pair in _known_places(key) if pair[1] != review] + [(recording, review)]
        # The index is a convenience: failing to write it must not fail an edit that is already saved.
        with suppress(FileError):
            write_document(_index_path(key), "places", 1, {"places": [list(map(str, pair)) for pair in places]})


def lock(review: Path) -> "BaseFileLock | None":
    """Claim a review for this window; None if another has it. The system frees the claim when a process dies."""
    import filelock

    claim = filelock.FileLock(data_folder() / "locks" / f"{_path_key(review)}.lock", thread_local=False)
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
    return [stem.with_name(f"{stem.name}{f'.{number}' * (number > 1)}{SUFFIX}") for number in range(1, _MOST + 1)]


def _known_places(key: str) -> list[tuple[Path, Path]]:
    try:
        return [(Path(a), Path(b)) for a, b in read_document(_index_path(key), "places", 1)["places"]]
    except (FileError, KeyError, TypeError, ValueError):
        return []


def _index_path(key: str) -> Path:
    return data_folder() / "places" / f"{key}.json"


def _private_stem(recording: Path) -> Path:
    return data_folder() / "reviews" / f"{recording.name}-{_path_key(recording)[:8]}"


def _path_key(path: Path) -> str:
    return hashlib.sha256(os.fsencode(os.path.normcase(path.resolve()))).hexdigest()[:24]
