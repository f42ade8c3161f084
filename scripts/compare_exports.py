"""Check that this checkout exports the same bytes as another, such as the last release.

Every scoring in ../shared and in the tests' samples gets seeded random edits, and is then exported with `--to source`
and by each writer. Files, sidecars and what the export said are compared.

    python -m scripts.compare_exports ../last-release --keep /tmp/exports

With `--keep`, the other checkout's exports are made only once, and both sides stay there to be looked at.
"""

import argparse
import filecmp
import json
import os
import random
import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any

import wakeline
from wakeline import Event, Hypnogram, Scoring, Stage

ROOT = Path(__file__).resolve().parents[1]
Case = dict[str, Any]

_WRITERS = ("bids", "bids-source", "csv", "edf", "nsrr", "profusion", "wfdb", "slpdb", "mne", "luna", "eannot", "hdf5")
_STAGES = ("W", "N1", "N2", "N3", "R") * 3 + ("unscored", "unscored", "sleep")
_NEW_EVENTS: tuple[dict[str, Any], ...] = (
    *({}, {}, {"channel": "C4-M1"}, {"note": "unsure, look again"}, {"label": "Arousal (spontaneous)"}),
    *({"kind": "artefact"}, {"kind": "note", "note": "Électrode <off>"}, {"kind": "lights_off", "duration": 0.0}),
)
_SIGNALS = (".npy", ".dat", ".rr", ".hea", ".set", ".md")
_LARGEST = 10**6
_ALIKE = 10
"""Of a folder's files with one ending, those beyond this many get one round of edits and one writer."""


def _restaged(old: Hypnogram, chance: random.Random) -> Hypnogram:
    changes = {}
    for _ in range(chance.randint(0, 4)):
        first = chance.choice([chance.randrange(len(old) + 1)] * 8 + [-1, len(old) + 2])
        changes |= dict.fromkeys(range(first, first + chance.choice([1, 1, 3])), chance.choice(_STAGES))
    indices = range(min([0, *changes]), max([len(old), *(index + 1 for index in changes)]))
    stages = [Stage.from_text(changes[index]) if index in changes else old.stage(index) for index in indices]
    labels = [old.label(at) if stage == old.stage(at) else "" for at, stage in zip(indices, stages, strict=True)]
    return Hypnogram.of(stages, old.epoch_length, old.epoch_onset(indices.start), labels)


def edited(scoring: Scoring, chance: random.Random) -> Scoring:
    events = list(scoring.events)
    last = max(scoring.hypnogram.end, *(event.end for event in events), 400.0)
    for _ in range(chance.randint(1, 5)):
        digits = chance.choice([0, 2])
        onset, length = round(chance.uniform(0, last - 20), digits), round(chance.uniform(3, 15), digits)
        added = replace(Event(onset, length), **chance.choice(_NEW_EVENTS))
        if not events or chance.random() < 0.4:
            events.append(added)
            continue
        old = events.pop(chance.randrange(len(events)))
        moved, renamed = replace(old, onset=onset), replace(added, onset=old.onset, duration=old.duration)
        events += chance.choice([[], [moved], [renamed], [replace(old, duration=length)], [replace(old, note="seen")]])
    return replace(scoring, hypnogram=_restaged(scoring.hypnogram, chance), events=tuple(events))


def _read(path: Path, options: dict[str, str], recording: Any) -> Scoring:
    """A question gets its first choice."""
    try:
        return wakeline.read_scoring(path, recording=recording, **options)
    except wakeline.AmbiguousFile as question:
        if not question.choices or question.option in options:
            raise
        return _read(path, options | {question.option: question.choices[0].value}, recording)


def _export(scoring: Scoring, format: str, path: Path, recording: Any) -> None:
    path.parent.mkdir(parents=True)
    try:
        said = "\n".join(wakeline.write_scoring(scoring, path, format=format, recording=recording))
    except wakeline.FileError as refusal:
        said = f"Refused: {refusal.cause}"
    path.with_name("said").write_text(said + "\n", "utf-8")


def export_case(case: Case, folder: Path) -> None:
    """What is no scoring, or cannot be read without a person's answer, leaves nothing."""
    path = Path(case["path"])
    night = wakeline.Recording((), 480.0, datetime.fromisoformat(case["start"])) if "start" in case else None
    try:
        scoring = _read(path, case["options"], night)
    except wakeline.WakelineError:
        return
    for seed in range(case["seeds"]):
        corrected = edited(scoring, random.Random(f"{case['name']} {seed}"))
        for format in ("source", *(case["writers"] if seed == 0 else ())):
            name = path.name if format == "source" else "scoring.out"
            _export(corrected, format, folder / case["name"] / f"{format}-{seed}" / name, night)


def _shared_cases() -> Iterator[Case]:
    shared, counts = ROOT.parent / "shared", Counter[tuple[Path, str]]()
    for path in sorted([*shared.glob("data/**/*.*"), *shared.glob("files/**/*.*")]):
        if path.is_dir() or path.suffix in _SIGNALS or path.stat().st_size > _LARGEST:
            continue
        name = path.relative_to(shared)
        counts[key := (Path(*name.parts[:2]), path.suffix)] += 1
        is_full = counts[key] <= _ALIKE
        writers = _WRITERS if is_full else [_WRITERS[counts[key] % len(_WRITERS)]]
        yield {"name": str(name), "path": str(path), "options": {}, "seeds": 5 if is_full else 1, "writers": writers}


def _sample_cases(folder: Path) -> Iterator[Case]:
    """The tests' small files, what the writers make of one, and each again with labels that the user has mapped."""
    from tests.io.scorings.helpers import START
    from tests.io.scorings.patch.sources import SOURCES
    from tests.io.scorings.samples import TEXTS, workbook

    files = {f"{title}/{each.name}": (each.data, each.options) for title, each in SOURCES.items()}
    files |= {f"text {title}/n.txt": (text.encode(), {}) for title, text in TEXTS.items()}
    for name, (data, _) in files.items():
        (folder / name).parent.mkdir(parents=True)
        (folder / name).write_bytes(data)
    options = {name: given for name, (_, given) in files.items()} | {workbook(folder / "book.xlsx").name: {}}
    whole = wakeline.read_scoring(folder / "mne/n.txt")
    parts = {"whole": whole, "stages": replace(whole, events=()), "events": Scoring(events=whole.events)}
    for part, scoring in (parts | {"empty": Scoring()}).items():
        for format in _WRITERS:
            options[name := f"written {format} {part}/n.{'annot' if format == 'luna' else 'x'}"] = {}
            with suppress(wakeline.FileError):
                wakeline.write_scoring(scoring, folder / name, format=format)
    for name, given in options.items():
        case = {"path": str(folder / name), "start": START.isoformat(), "writers": _WRITERS}
        yield case | {"name": f"samples/{name}", "options": given, "seeds": 10}
        mapped = given | {"labels": "Arousal=artefact,N3=N2,REM=spindle"}
        yield case | {"name": f"mapped/{name}", "options": mapped, "seeds": 3, "writers": ()}


def _export_with(checkout: Path, cases: list[Case], folder: Path) -> None:
    """In a process of its own, which sees neither the other checkout nor the user's remembered labels."""
    with tempfile.TemporaryDirectory() as home:
        settings = os.environ | {"WAKELINE_HOME": home, "PYTHONPATH": str(checkout), "PYTHONHASHSEED": "0"}
        command = [sys.executable, __file__, "--export", str(folder)]
        subprocess.run(command, input=json.dumps(cases), text=True, env=settings, check=True)


def _hdf5_content(path: Path) -> object:
    """Where HDF5 puts things within a file depends on how that was opened, so only what it holds is compared."""
    import h5py

    if not h5py.is_hdf5(path):
        return path
    with h5py.File(path) as file:
        held: list[object] = []
        file.visititems(
            lambda name, x: held.append((name, dict(x.attrs), hasattr(x, "dtype") and repr(x[()].tolist())))
        )
    return held


def compare(other: Path, kept: Path, match: str) -> int:
    """The number of files that differ."""
    if not (listed := kept / "cases.json").exists():
        cases = [*_sample_cases(kept / "samples"), *_shared_cases()]
        _export_with(other, cases, kept / "other")
        listed.write_text(json.dumps(cases))
    cases = [case for case in json.loads(listed.read_text()) if match in case["name"]]
    shutil.rmtree(kept / "this", ignore_errors=True)
    _export_with(ROOT, cases, kept / "this")
    sides = (kept / "other", kept / "this")
    names = {file.relative_to(side) for side in sides for case in cases for file in (side / case["name"]).glob("*/*")}
    same, unlike, lacking = filecmp.cmpfiles(*sides, sorted(names), shallow=False)
    alike = {name for name in unlike if _hdf5_content(sides[0] / name) == _hdf5_content(sides[1] / name)}
    same, unlike = [*same, *alike], [name for name in unlike if name not in alike]
    for name in (*unlike, *lacking):
        print(name)
    exports = sum(name.name == "said" for name in names)
    print(f"{exports} exports: {len(same)} files are the same, {len(unlike)} differ, {len(lacking)} are on one side.")
    return len(unlike) + len(lacking)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("other", type=Path, help="the folder of another checkout")
    parser.add_argument("--keep", type=Path, help="a folder for the exports")
    parser.add_argument("--match", default="", help="compare only the scorings with this in their name")
    parser.add_argument("--export", action="store_true", help=argparse.SUPPRESS)
    asked = parser.parse_args()
    if asked.export:
        for case in json.load(sys.stdin):
            export_case(case, asked.other)
        return
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(bool(compare(asked.other.resolve(), (asked.keep or Path(scratch)).resolve(), asked.match)))


if __name__ == "__main__":
    main()
