"""A folder of files that can be made again, kept within a size. Processes may share it."""

import hashlib
import json
import os
import re
import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from wakeline.io.folders import cache_limit

_DRAFT = ".part"
_ABANDONED_AFTER = 86400


def digest(*parts: object) -> str:
    """A key for values that JSON can hold."""
    return hashlib.sha256(json.dumps(parts, sort_keys=True, default=str).encode()).hexdigest()[:40]


class DiskStore:
    """A file for each key, which is made of digests. Past `limit` bytes the least recently used go."""

    def __init__(self, folder: Path, suffix: str, limit: float | None = None) -> None:
        self.folder, self.suffix = folder, suffix
        self.limit = cache_limit() if limit is None else limit
        self._unchecked = float("inf")

    def path(self, key: str) -> Path:
        return self.folder / f"{key}{self.suffix}"

    def mark_used(self, key: str) -> None:
        with suppress(OSError):
            os.utime(self.path(key))

    @contextmanager
    def writing(self, key: str) -> Iterator[Path]:
        """A draft in a folder of its own, which becomes the key's file if nothing is raised."""
        self.folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(_DRAFT, dir=self.folder, ignore_cleanup_errors=True) as scratch:
            yield (draft := Path(scratch) / "draft")
            self._unchecked += draft.stat().st_size
            # On Windows this fails if another process has just made the same file and is reading it.
            with suppress(PermissionError):
                draft.replace(self.path(key))
        # Listing the folder after every night would make a large cohort quadratic.
        if self._unchecked > self.limit / 100:
            self._unchecked = 0
            self._trim(self.limit, self.path(key))

    def remove(self, path: Path) -> bool:
        """False if it has gone already, or is open on Windows."""
        try:
            path.unlink()
        except OSError:
            return False
        return True

    @property
    def size(self) -> int:
        return sum(size for _, size, _ in self._files())

    def clear(self) -> None:
        self._trim(0)

    def _trim(self, limit: float, newest: Path | None = None) -> None:
        files = sorted(self._files())
        total = sum(size for _, size, _ in files)
        for _, size, path in files:
            if total > limit and path != newest and self.remove(path):
                total -= size
        for draft in self.folder.glob(f"*{_DRAFT}"):
            with suppress(OSError):
                if time.time() - draft.stat().st_mtime > _ABANDONED_AFTER and not self.remove(draft):
                    shutil.rmtree(draft)

    def _files(self) -> list[tuple[float, int, Path]]:
        """When each was last used, and its size. Files that someone else put here are not ours."""
        found, ours = [], re.compile(rf"[0-9a-f-]{{40,}}{re.escape(self.suffix)}")
        with suppress(OSError), os.scandir(self.folder) as entries:
            for entry in (entry for entry in entries if ours.fullmatch(entry.name)):
                with suppress(OSError):
                    found.append((entry.stat().st_mtime, entry.stat().st_size, Path(entry.path)))
        return found
