"""Detectors' features on disk, shared by the window and cohorts. Any of it can be deleted at any time."""

import io
import zipfile
import zlib
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import numpy as np

from wakeline.detectors import Features
from wakeline.io.disk_store import DiskStore
from wakeline.io.folders import cache_folder
from wakeline.io.stamps import stamp
from wakeline.model import FileError, Progress, no_progress

_PIECE = 2**20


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


class FeatureCache(DiskStore):
    """A file of plain arrays per key."""

    def __init__(self, folder: Path | None = None, limit: float | None = None) -> None:
        super().__init__(folder or cache_folder() / "features", ".npz", limit)

    def get(self, key: str, progress: Progress = no_progress) -> Features | None:
        path = self.path(key)
        try:
            with zipfile.ZipFile(path) as archive:
                if sum(entry.file_size for entry in archive.infolist()) > path.stat().st_size:
                    return None
                names = archive.namelist()
                features = {name.removesuffix(".npy"): _array(_bytes(archive, name, progress)) for name in names}
        except (OSError, ValueError, EOFError, NotImplementedError, RuntimeError, zipfile.BadZipFile, zlib.error):
            # Missing or damaged. Either way it is made again.
            return None
        self.mark_used(key)
        return features

    def put(self, key: str, features: Features) -> None:
        """A cache that cannot be written only makes the next run slower."""
        if not is_plain(features) or sum(np.asarray(each).nbytes for each in features.values()) > self.limit:
            return
        with suppress(OSError), self.writing(key) as draft, zipfile.ZipFile(draft, "w") as archive:
            for name, values in features.items():
                with archive.open(f"{name}.npy", "w", force_zip64=True) as file:
                    np.lib.format.write_array(file, np.asarray(values), allow_pickle=False)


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
