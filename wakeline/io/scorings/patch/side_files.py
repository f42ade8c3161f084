"""The files that tell how to read a scoring, for its patched copy: a BIDS sidecar, or Visbrain's description."""

import json
from contextlib import suppress
from pathlib import Path
from typing import Any

from wakeline.io.scorings import sidecar
from wakeline.io.scorings.patch.patching import Patch
from wakeline.io.scorings.source import Source
from wakeline.io.sources import refuse_sources
from wakeline.io.written import is_export
from wakeline.model import FileError, Recording, Scoring


def side_files(
    scoring: Scoring, patch: Patch, path: Path, recording: Recording | None, *, alone: bool
) -> tuple[dict[Path, bytes], list[str]]:
    """Their contents by name, and why any is left out. One that is there is replaced only as part of an export."""
    source, wanted, said = scoring.path or path, {}, []
    with suppress(OSError):
        description = source.with_name(f"{source.stem}_description.txt").read_bytes()
        wanted[path.with_name(f"{path.stem}_description.txt")] = description
    if scoring.format.startswith("bids") and (content := _sidecar(source, patch, alone)):
        wanted[path.with_suffix(".json")] = content
    for file in list(wanted):
        try:
            refuse_sources(file, scoring, recording)
            is_free = file != path and (not file.exists() or is_export(path) or file.read_bytes() == wanted[file])
        except (FileError, OSError):
            is_free = False
        if not is_free:
            del wanted[file]
            said.append(f"No sidecar was written, since {file.name} is another file.")
    return wanted, said


def _sidecar(source: Path, patch: Patch, alone: bool) -> bytes | None:
    """The source's own, with any level that the corrections need. The validator refuses a word that is not listed."""
    described, own = sidecar.read(Source(source)), source.with_suffix(".json")
    text = Source(own).text if own.is_file() and described else ""
    extended = {}
    for name, words in patch.coined.items():
        levels = described.get(name, {}).get("Levels")
        if isinstance(levels, dict) and (new := {word: words[word] for word in words if word not in levels}):
            extended[name] = described[name] | {"Levels": levels | new}
    entries: dict[str, Any] = {}
    with suppress(ValueError, RecursionError):
        entries = dict(json.loads(text))
    entries, was = (described if alone else {}) | entries | extended, entries
    if entries == was:
        return own.read_bytes() if text else None
    indent = next((line[: len(line) - len(line.lstrip())] for line in text.split("\n")[1:2]), "    ")
    return (json.dumps(entries, indent=indent, ensure_ascii=False) + "\n").encode()
