"""Detectors' features on disk, shared by the window and cohorts. Any of it can be deleted at any time."""

import hashlib
import io
import json
import os
import re
import time
import uuid
import zipfile
import zlib
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import numpy as np

from wakeline.detectors import Features
from wakeline.io.folders import cache_folder, cache_limit
from wakeline.io.stamps import stamp
from wakeline.model import FileError, Progress, no_progress

_OUR_FILES = re.compile(r"[0-9a-f]{40}\.(npz|\w{8}\.part)")
_ABANDONED_AFTER = 3600
_PIECE = 2**20


def digest(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True, default=str).encode()).hexdigest()[:40]


def stamps(paths: Iterable[Path]) -> list[tuple[object, ...]]:
    """What tells that a file has changed, for those that are there."""
    found: list[tuple[object, ...]] = []
    for path in paths:
        with suppress(FileError):
            found.append((str(path), *stamp(path)))
    return found


def is_plain(features: Features) -> bool:
    """Whether they are numbers and arrays of them, which a plug-in's need not be."""
    arrays = (np.asarray(each) for each in features.values() if isinstance(each, np.ndarray | np.generic | float | int))
    return sum(not array.dtype.hasobject for array in arrays) == len(features)


class FeatureCache:
    """A file of plain arrays per key. Processes may share the folder. Past `limit` bytes the least used go."""

    def __init__(self, folder: Path | None = None, limit: float | None = None) -> None:
        self.folder = folder or cache_folder() / "features"
        self.limit = cache_limit() if limit is None else limit
        self._unchecked = float("inf")

    def get(self, key: str, progress: Progress = no_progress) -> Features | None:
        path = self.folder / f"{key}.npz"
        try:
            with zipfile.ZipFile(path) as archive:
                if sum(entry.file_size for entry in archive.infolist()) > path.stat().st_size:
                    return None
                names = archive.namelist()
                features = {name.removesuffix(".npy"): _array(_bytes(archive, name, progress)) for name in names}
        except (OSError, ValueError, EOFError, NotImplementedError, RuntimeError, zipfile.BadZipFile, zlib.error):
            # Missing or damaged. Either way it is made again.
            return None
        with suppress(OSError):
            os.utime(path)
        return features

    def put(self, key: str, features: Features) -> None:
        """A cache that cannot be written only makes the next run slower."""
        if not is_plain(features) or (size := sum(np.asarray(each).nbytes for each in features.values())) > self.limit:
            return
        draft = self.folder / f"{key}.{uuid.uuid4().hex[:8]}.part"
        with suppress(OSError):
            self.folder.mkdir(parents=True, exist_ok=True)
            with zipfile.ZipFile(draft, "w") as archive:
                for name, values in features.items():
                    with archive.open(f"{name}.npy", "w", force_zip64=True) as file:
                        np.lib.format.write_array(file, np.asarray(values), allow_pickle=False)
            draft.replace(self.folder / f"{key}.npz")
        with suppress(OSError):
            draft.unlink()
        # Listing the folder after every night would make a large cohort quadratic.
        self._unchecked += size
        if self._unchecked > self.limit / 100:
            self._unchecked = 0
            self._trim(self.limit)

    @property
    def size(self) -> int:
        return sum(size for _, size, _ in self._files())

    def clear(self) -> None:
        self._trim(0)

    def _trim(self, limit: float) -> None:
        files = sorted(self._files())
        total = sum(size for _, size, _ in files)
        for used, size, path in files:
            if total > limit if path.suffix == ".npz" else time.time() - used > _ABANDONED_AFTER:
                with suppress(OSError):
                    path.unlink()
                    total -= size

    def _files(self) -> list[tuple[float, int, Path]]:
        found = []
        with suppress(OSError), os.scandir(self.folder) as entries:
            for entry in (entry for entry in entries if _OUR_FILES.fullmatch(entry.name)):
                with suppress(OSError):
                    found.append((entry.stat().st_mtime, entry.stat().st_size, Path(entry.path)))
        return found


_SHARED: dict[tuple[Path, float], FeatureCache] = {}


def usual_cache() -> FeatureCache:
    """The cache of this machine and user."""
    cache = FeatureCache()
    return _SHARED.setdefault((cache.folder, cache.limit), cache)


def _bytes(archive: zipfile.ZipFile, name: str, progress: Progress) -> np.ndarray:
    """Whole, so that the checksum is tested before anything is parsed; and in pieces, so that the window goes on."""
    data = np.empty(archive.getinfo(name).file_size, np.uint8)
    with archive.open(name) as file:
        for first in range(0, len(data), _PIECE):
            progress(0.0)
            data[first : first + _PIECE] = np.frombuffer(file.read(_PIECE), np.uint8)
    return data


def _array(data: np.ndarray) -> np.ndarray:
    """A view of the bytes of a .npy file. numpy's own reader would copy them, and a long night's are many."""
    head = io.BytesIO(data[:_PIECE].tobytes())
    np.lib.format.read_magic(head)
    shape, is_fortran, dtype = np.lib.format.read_array_header_1_0(head)
    # `frombuffer` refuses Python objects, so nothing is ever unpickled.
    return np.frombuffer(data[head.tell() :].data, dtype).reshape(shape, order="F" if is_fortran else "C")
