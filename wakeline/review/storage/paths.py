"""Finding a review's source files again after the night was moved, copied, or taken to another kind of computer.

A snapshot keeps the path that it was read from. The table `sources` says where that file is now.
"""

import os
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path, PurePath, PurePosixPath, PureWindowsPath

from wakeline.io.fingerprints import source_mark
from wakeline.io.written import is_export

SOURCES = "sources"


def stored_path(text: str) -> PurePath:
    """A path as the system that stored it meant it. Stored paths are absolute, so their start tells which."""
    return PureWindowsPath(text) if re.match(r"[A-Za-z]:[\\/]|\\", text) else PurePosixPath(text)


def present_place(last: str, mark: str | None, was: str | None, recording: Path, near: Sequence[Path]) -> Path:
    """Where the file is that lay at `last` when the recording lay at `was`. `near` are the night's scorings now.

    The file in the same place within the night's folder comes first, and otherwise one with the same content.
    """
    old = stored_path(last)
    moved = [*_moved_along(old, stored_path(was), recording)] if was else []
    named = [*moved, *(path for path in near if path.name == old.name), recording.with_name(old.name or "scoring")]
    stayed = [Path(last)] if Path(last).is_absolute() else []
    renamed = (path for path in near if not is_export(path))
    same = (path for path in dict.fromkeys([*named, *renamed, *stayed]) if mark and source_mark(path) == mark)
    # A changed file in the source's place is still the source, though an unchanged one lies where the night was.
    return _first_file(moved) or next(same, None) or _first_file([*stayed, *named]) or named[0]


def _first_file(paths: Iterable[Path]) -> Path | None:
    return next((path for path in paths if os.path.isfile(path)), None)  # noqa: PTH113 (false for any bad name)


def _moved_along(old: PurePath, was: PurePath, recording: Path) -> Iterator[Path]:
    if old == was:
        yield recording
    elif type(old) is type(was):
        for levels, folder in enumerate(was.parents[: len(recording.parents)]):
            if old.is_relative_to(folder):
                yield recording.parents[levels].joinpath(*old.relative_to(folder).parts)
                return
