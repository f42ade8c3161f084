"""One night from several files or devices: the recordings beside the main one, and how each lines up."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from wakeline.model import Recording

PARTS = "parts"


def part_key(main: Path, part: Path) -> str:
    """Relative where it can be, so that a night's files can be moved together."""
    try:
        return Path(os.path.relpath(part, main.parent)).as_posix()
    except ValueError:  # on another drive
        return part.as_posix()


def combined(main: Recording, loaded: Mapping[str, Recording], entries: Mapping[str, Any]) -> Recording:
    """`entries` holds each part's offset and drift. A part whose file could not be read is left out."""
    keys = sorted((key for key in entries if key in loaded), key=lambda key: entries[key]["order"])
    if not keys:
        return main
    from wakeline.io.recordings.joining.combine import Alignment, combine

    return combine(main, [(loaded[key], Alignment(entries[key]["offset"], entries[key]["drift"])) for key in keys])
