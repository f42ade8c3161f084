"""BIDS's inheritance: a sidecar in a folder above serves every file whose name has all its parts."""

import json
import os
from pathlib import Path
from typing import Any

from wakeline.io import limits
from wakeline.io.binary import opened
from wakeline.io.tables.text import decode, is_nothing, split_table
from wakeline.model import FileError

_DEEPEST = 4


def folders_above(path: Path) -> list[Path]:
    """The file's folder and those above it, up to the dataset's root, which holds the subjects' folders."""
    folders = list(Path(os.path.abspath(path)).parents[:_DEEPEST])  # noqa: PTH100 (a link's target is not in the dataset)
    subject = path.name.partition("_")[0]
    root = next((at + 1 for at, folder in enumerate(folders) if folder.name == subject), 0)
    return folders[: root + 1] if subject.startswith("sub-") else folders[:1]


def sidecars(path: Path, ending: str) -> list[Path]:
    """The files that end so, such as "events.json", and apply to `path`: the most general first."""
    parts, found = set(path.name.partition(".")[0].split("_")[:-1]), []
    for folder in reversed(folders_above(path)):
        try:
            names = [name for name in os.listdir(folder) if name == ending or name.endswith(f"_{ending}")]  # noqa: PTH208
        except OSError:
            continue
        fitting = [name for name in names if set(name.split("_")[:-1]) <= parts]
        found += [folder / name for name in sorted(fitting, key=lambda name: (name.count("_"), name))]
    return found


def merged_json(paths: list[Path]) -> dict[str, Any]:
    """A later file's fields replace an earlier one's. A file that is no JSON object counts for nothing."""
    merged = {}
    for path in paths:
        try:
            content = json.loads(_text(path))
        except (FileError, ValueError, RecursionError):
            continue
        merged.update(content if isinstance(content, dict) else {})
    return merged


def table_rows(path: Path) -> list[dict[str, str]]:
    """Each row's filled cells, by their column's name in lower case."""
    table = [row.cells for row in split_table(_text(path), path)]
    names = [cell.lower() for cell in table[0]] if table else []
    return [{n: cell for n, cell in zip(names, cells, strict=False) if not is_nothing(cell)} for cells in table[1:]]


def _text(path: Path) -> str:
    with opened(path) as file:
        limits.check_text_size(path, path.stat().st_size)
        return decode(file.readall())
