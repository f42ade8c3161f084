"""A cohort as a table: a row per night, with its files, its person and any answers for the readers."""

import os
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from wakeline.cohort.finding.persons import night_names, person_of, same_person_as
from wakeline.cohort.nights import Cohort, Night
from wakeline.detectors import channels_text
from wakeline.io import limits
from wakeline.io.binary import opened
from wakeline.io.recordings import RECORDING_OPTIONS
from wakeline.io.score_tables import score_id
from wakeline.io.scorings import SCORING_OPTIONS, find_scorings
from wakeline.io.tables.text import Row, decode, is_nothing, is_text, split_table
from wakeline.io.tables.writing import unguard_text, write_csv
from wakeline.model import FileError
from wakeline.review.devices import part_key

COLUMNS = ("night", "person", "recording", "scoring")
_SPELLINGS = {
    "night": ("night", "name", "id", "record"),
    "person": ("person", "subject", "participant", "participant_id", "subject_id", "patient", "nsrrid"),
    "recording": ("recording", "edf", "file", "filename", "path"),
    "scoring": ("scoring", "scorings", "annotation", "annotations", "annot", "hypnogram", "xml"),
    "channels": ("channels", "channel"),
}
_OPTIONS = {option.name for option in (*RECORDING_OPTIONS, *SCORING_OPTIONS)}
_SEPARATOR = "|"
_TITLE_ROWS = 10
_WAY_OUT = "A manifest is a CSV or TSV table with a column called recording; or name the folder of nights."


def read_manifest(path: Path) -> Cohort:
    """Paths count from the manifest's folder. A file that is missing fails its own night only, when that opens."""
    entries = _entries(path)
    recordings = [_file(path, entry["recording"]) for entry in entries]
    _refuse_repeats(path, [str(recording) for recording in recordings], "recording")
    root = _common_folder(recordings, [file for entry in entries for file in _scorings(path, entry)]) or path.parent
    nights = []
    for entry, recording, usual in zip(entries, recordings, night_names(recordings, root), strict=True):
        name, named = entry.get("night", usual), _scorings(path, entry)
        # A stray space must not make two persons of one, whose nights would then fall into different folds.
        person = " ".join(unicodedata.normalize("NFKC", entry.get("person", "")).split())
        person = person or same_person_as(person_of(name, Path(entry["recording"]).as_posix()), recording)
        options = {key: text for key, text in entry.items() if key in _OPTIONS}
        scores = {key: _file(path, text) for key, text in entry.items() if score_id(key)}
        night = Night(name, person, recording, named or tuple(find_scorings(recording)), named, options, scores)
        nights.append(replace(night, channels=_channels(entry.get("channels", ""))))
    _refuse_repeats(path, [night.name.casefold() for night in nights], "night")
    return Cohort(path, root, tuple(nights))


def write_manifest(cohort: Cohort, path: Path) -> None:
    rows = [
        {
            "night": night.name,
            "person": night.person,
            "recording": part_key(path, night.recording),
            "scoring": _SEPARATOR.join(part_key(path, scoring) for scoring in night.named),
            **{id: part_key(path, table) for id, table in night.scores.items()},
            **({"channels": channels_text(night.channels)} if night.channels else {}),
            **night.options,
        }
        for night in cohort.nights
    ]
    write_csv(path, rows, COLUMNS)


def _entries(path: Path) -> list[dict[str, str]]:
    rows = _rows(path)
    tops = [_header(row.cells) for row in rows[:_TITLE_ROWS]]
    if header := next((top for top in tops if "recording" in top), []):
        rows = rows[tops.index(header) + 1 :]
    elif rows and len(rows[0].cells) > 1 and rows[0].cells[1].lower().endswith((".edf", ".bdf", ".rec")):
        # Luna's sample lists have no header, and commas between the scorings.
        header = ["night", "recording", "scoring"]
        rows = [Row(line, [*cells[:2], _SEPARATOR.join(cells[2:]).replace(",", _SEPARATOR)]) for line, cells in rows]
    else:
        raise FileError(path, f"is not a manifest. {_WAY_OUT}")
    entries = []
    for line, cells in rows:
        if any(cells[len(header) :]):
            raise FileError(path, f"line {line} has more cells than the header. Put quotes around names with commas.")
        pairs = zip(header, cells, strict=False)
        entry = {name: unguard_text(cell) for name, cell in pairs if name and not is_nothing(cell) and cell != "."}
        if "recording" not in entry:
            raise FileError(path, f"line {line} names no recording. Fill it in, or delete the line.")
        entries.append(entry)
    return entries


def _rows(path: Path) -> list[Row]:
    with opened(path) as file:
        if not is_text(head := file.read(4096)):
            raise FileError(path, f"is not a table of text. {_WAY_OUT}")
        limits.check_text_size(path, path.stat().st_size)
        text = decode(head + file.readall())
    if "\0" in text:
        raise FileError(path, "is damaged: it has zero bytes in its text. Save it again.")
    # With one column there is no delimiter to find, and a space in a file's name is none.
    alone = text.strip().partition("\n")[0].strip('" ').lower() in _SPELLINGS["recording"]
    rows = split_table(text, path, "\t" if alone else None)
    return [row for row in rows if not row.cells[0].startswith(("#", "sep="))]


def _header(cells: Sequence[str]) -> list[str]:
    """Our name for each column, or "" for one that means nothing here."""
    words = [re.sub(r"[-\s]+", "_", cell.lower()) for cell in cells]
    names = [word if word in _OPTIONS else score_id(cell) or "" for word, cell in zip(words, cells, strict=True)]
    for name, spellings in _SPELLINGS.items():
        if best := next((spelling for spelling in spellings if spelling in words), None):
            names[words.index(best)] = name
    return names


def _file(manifest: Path, text: str) -> Path:
    # A manifest made on Windows must open anywhere.
    return Path(os.path.normpath(manifest.parent / text.strip().replace("\\", "/")))


def _channels(text: str) -> dict[str, str]:
    """Roles and leads as nights.csv writes them. Other text is kept under no role, so that a run can warn of it."""
    if not text or text.isdecimal():
        return {}
    parts = (part.partition("=") for part in re.split(r"[;|,\s]+(?=\w+\s*=)", text.strip(";|, ")))
    return {role.strip().lower() if sign else "": (name if sign else role).strip() for role, sign, name in parts}


def _scorings(manifest: Path, entry: dict[str, str]) -> tuple[Path, ...]:
    return tuple(_file(manifest, text) for text in entry.get("scoring", "").split(_SEPARATOR) if text.strip())


def _common_folder(recordings: Sequence[Path], scorings: Sequence[Path]) -> Path | None:
    try:
        return Path(os.path.commonpath([path.parent for path in (*recordings, *scorings)]))
    except ValueError:  # none, or on several drives
        return None


def _refuse_repeats(path: Path, values: Sequence[str], what: str) -> None:
    for value, count in Counter(values).items():
        if count > 1:
            raise FileError(path, f"lists the {what} {value} {count} times. Give each {what} one line.")
