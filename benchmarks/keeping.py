"""How well an audit finds planted errors, and how long an audit and a status of many cached nights take.

    python -m benchmarks.keeping planted DATA [--seeds N]
    python -m benchmarks.keeping speed DATA [--nights N]

DATA holds ucddb/ucddb022.edf with its stages, and dreams/excerpt3.edf.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

import wakeline
from benchmarks.arousals import laboratory_marks
from wakeline.cohort import discover
from wakeline.cohort.nights import open_night
from wakeline.cohort.running.config import RunConfig
from wakeline.cohort.running.night_run import NightRun
from wakeline.model import Event, Hypnogram, Ints, Scoring, Stage
from wakeline.model.hypnogram import is_sleep
from wakeline.review.edits.editing import set_stage
from wakeline.review.opening import ReaderOptions, open_review
from wakeline.review.storage.owners import Owner

NEIGHBOURS = {Stage.W: (1,), Stage.N1: (0, 2, 4), Stage.N2: (1, 3), Stage.N3: (2,), Stage.R: (1,)}
"""The stages that scorers most often take for each."""
CHANGED_AROUSALS = 3


def true_stages(data: Path) -> Ints:
    return wakeline.read_scoring(data / "ucddb/ucddb022_stage.txt", stage_codes="ucddb").hypnogram.stages


def audited(night: Path, scoring: Scoring, detector: str) -> list[dict]:
    (labels := night.with_name(f"{night.stem}_events.tsv")).unlink(missing_ok=True)
    wakeline.write_scoring(scoring, labels)
    return wakeline.audit(night.parent, detector)


def stages_found(night: Path, true: Ints, seed: int, *, neighbours: bool) -> float:
    """The share of the planted errors that come in the first tenth of the staged epochs."""
    random, given, staged = np.random.default_rng(seed), true.copy(), np.flatnonzero(true <= Stage.R)
    planted = random.choice(staged, len(staged) // 20, replace=False)
    for at in planted:
        given[at] = random.choice(NEIGHBOURS[true[at]] if neighbours else [s for s in range(5) if s != true[at]])
    first = audited(night, Scoring(Hypnogram(given)), "stages")[: len(staged) // 10]
    return float(np.isin(planted, [round(row["onset"] / 30) for row in first]).mean())


def arousals_found(night: Path, marks: Scoring, seed: int) -> Iterator[float]:
    """The shares of the deleted and of the added arousals that come in the first twice as many rows."""
    random, count = np.random.default_rng(seed), CHANGED_AROUSALS
    deleted = [marks.events[at] for at in random.choice(len(marks.events), count, replace=False)]
    onsets = np.arange(15.0, marks.hypnogram.end - 15, 15)
    is_free = [all(abs(onset - event.onset) > 15 for event in marks.events) for onset in onsets]
    free = onsets[is_free & is_sleep(marks.hypnogram.stages_at(onsets))]
    added = [Event(float(onset), 6.0) for onset in random.choice(free, count, replace=False)]
    events = (*(event for event in marks.events if event not in deleted), *added)
    first = audited(night, replace(marks, events=events), "auto")[: 4 * count]
    for planted, label in ((deleted, "none"), (added, "arousal")):
        spans = [
            (row["onset"], row["onset"] + row["duration"]) for row in first if row["label"] == label and row["why"]
        ]
        yield float(np.mean([any(start < e.end and e.onset < stop for start, stop in spans) for e in planted]))


def planted(data: Path, scratch: Path, seeds: int) -> None:
    nights = []
    for name in ("ucddb/ucddb022.edf", "dreams/excerpt3.edf"):
        (scratch / name).parent.mkdir()
        nights.append(shutil.copyfile(data / name, scratch / name))
    recording, true = wakeline.read_recording(nights[1]), true_stages(data)
    stages = wakeline.read_scoring(data / "dreams/Hypnogram_excerpt3.txt", recording=recording).hypnogram
    marks = replace(laboratory_marks(recording), hypnogram=stages)
    deleted, added = zip(*(arousals_found(nights[1], marks, seed) for seed in range(seeds)), strict=True)
    shares = {
        "any other stage": [stages_found(nights[0], true, seed, neighbours=False) for seed in range(seeds)],
        "a neighbouring stage": [stages_found(nights[0], true, seed, neighbours=True) for seed in range(seeds)],
        "deleted arousals": deleted,
        "added arousals": added,
    }
    for name, found in shares.items():
        print(f"{name:22} mean {np.mean(found):.0%}, from {min(found):.0%} to {max(found):.0%} over {seeds} seeds")


def speed(data: Path, scratch: Path, count: int) -> None:
    """Every night is a link to ucddb022, with the same features put in the cache, and two scorers' 30 edits each."""
    (folder := scratch / "nights").mkdir()
    source = shutil.copyfile(data / "ucddb/ucddb022.edf", scratch / "night.edf")
    wakeline.write_scoring(Scoring(Hypnogram(true_stages(data))), labels := scratch / "labels.tsv")
    for number in range(count):
        os.link(source, folder / f"n{number:04}.edf")
        shutil.copyfile(labels, folder / f"n{number:04}_events.tsv")
    features = None
    for night in discover(folder).nights:
        run = NightRun(night, open_night(night), RunConfig("stages", {})).run
        run.keep(features := features or run.features())
    timed("audit", folder, "--detector", "stages", "-o", scratch / "audit.csv")
    for name in ("Ann", "Bo"):
        review = open_review([folder / "n0000.edf"], ReaderOptions(scorer=Owner(name, name)))
        for epoch in range(100, 400, 10):
            set_stage(review, [epoch], Stage.N1)
        review.close()
        for number in range(1, count):
            shutil.copyfile(review.store.path, folder / review.store.path.name.replace("0000", f"{number:04}"))
    timed("status", folder)


def timed(*words: object) -> None:
    began = time.perf_counter()
    subprocess.run([sys.executable, "-m", "wakeline", *map(str, words)], check=True, capture_output=True)
    print(f"{words[0]}: {time.perf_counter() - began:.1f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("what", choices=("planted", "speed"))
    parser.add_argument("data", type=Path)
    parser.add_argument("--seeds", type=int, default=50)
    parser.add_argument("--nights", type=int, default=1000)
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["WAKELINE_HOME"] = str(Path(scratch, "home"))
        if args.what == "planted":
            planted(args.data, Path(scratch), args.seeds)
        else:
            speed(args.data, Path(scratch), args.nights)


if __name__ == "__main__":
    main()
