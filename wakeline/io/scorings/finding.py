"""The scorings that lie beside a recording under the usual names. Only names are looked at, so this is quick."""

import os
import re
from collections.abc import Iterator
from os import PathLike
from pathlib import Path

# What follows the recording's name, the fullest kind of scoring first.
_ENDINGS = (
    r"-nsrr\.xml",
    r"-profusion\.xml|\.(edf|bdf|rec)\.xml|\.xml|\.rml",
    r"_sleepscoring\.edf",
    r"[-_ ](hypnogram|scoring|annotations?)\.[eb]df",
    r"\.arousal|\.st|\.(edf|bdf|rec)\.st",
    r"_events\.tsv|\.annot",
    r"_sleepscoring\.txt|\.an|-arousal\.mat|\.eannot",
    r"[-_ ](hypno(gram)?(_\d+s)?|stages|scoring|annotations?)\.(txt|csv|tsv|xlsx)|\.hyp|\.json|\.txt",
    r"\.atr",
)
# Where the NSRR keeps what goes with polysomnography/edfs/<visit>/<night>.edf.
_NSRR_FOLDERS = ("annotations-events-nsrr", "annotations-events-profusion")


def find_scorings(recording_path: str | PathLike[str]) -> list[Path]:
    """The files that score this recording, the best first. Of several forms of one scoring, only the best."""
    path = Path(recording_path)
    found = [*_beside(path), *_in_nsrr_folders(path)]
    return _without_twins([file for file in dict.fromkeys(found) if file != path and _is_likely(file)])


def _listing(folder: Path, containing: str) -> list[str]:
    try:
        with os.scandir(folder) as entries:
            return sorted(entry.name for entry in entries if containing in entry.name.lower() and entry.is_file())
    except OSError:
        return []


def _beside(path: Path) -> Iterator[Path]:
    stem = path.stem.lower()
    # BIDS names end in the modality, and Alice's in the number of the hour.
    base = re.sub(r"_(eeg|ieeg|psg|physio|motion)$|-psg$|\[\d+\]$", "", stem) or stem
    name = f"(?:{re.escape(stem)}|{re.escape(base)})"
    patterns = [f"{name}(?:{ending})" for ending in _ENDINGS]
    patterns += [rf"hypnogram_{name}\.txt", rf"visual_scoring\d*_{name}\.txt"]
    if stem.endswith("-psg") and len(base) > 1:
        # Sleep-EDF changes the last character to the scorer's letter.
        base = base[:-1]
        patterns.insert(0, rf"{re.escape(base)}.-hypnogram\.[eb]df")
    names = _listing(path.parent, base)
    for pattern in patterns if names else ():
        yield from (path.with_name(name) for name in names if re.fullmatch(pattern, name.lower()))


def _in_nsrr_folders(path: Path) -> Iterator[Path]:
    for edfs in path.absolute().parents[:3]:
        for name in _NSRR_FOLDERS if edfs.name == "edfs" else ():
            file = (
                edfs.parent / name / path.absolute().parent.relative_to(edfs) / f"{path.stem}-{name.split('-')[-1]}.xml"
            )
            if file.is_file():
                yield file


def _is_likely(path: Path) -> bool:
    """Much else is called night.json, night.txt or night.xml, so those must begin as a scoring does."""
    marks = {".json": rb"\A\s*\[", ".xml": rb"PSGAnnotation|CMPStudyConfig|<annotations"}
    marks[".txt"] = rb"RemLogic|MNE-Annotations"
    suffix = path.suffix.lower()
    if suffix not in marks or re.search(r"(?i)hypno|stages|scoring|annotation|-nsrr|-profusion", path.stem):
        return True
    try:
        with path.open("rb") as file:
            return bool(re.search(marks[suffix], file.read(1024).replace(b"\0", b"")))
    except OSError:
        return False


def _without_twins(paths: list[Path]) -> list[Path]:
    names = [path.name.lower() for path in paths]
    twins = (("-nsrr.xml", "-profusion.xml"), ("_sleepscoring.edf", "_sleepscoring.txt"), (".st", ".an"))
    twins_of_found = {name.removesuffix(best) + twin for name in names for best, twin in twins if name.endswith(best)}
    twins_of_found |= {name.removesuffix(".arousal") + "-arousal.mat" for name in names}
    return [path for path, name in zip(paths, names, strict=True) if name not in twins_of_found]
