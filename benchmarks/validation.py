"""Measure the rule-based detectors on public data: python -m benchmarks.validation --ichi14 DIR --mitdb DIR ..."""

import argparse
from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np

import wakeline
from wakeline.agreement import Options, compare
from wakeline.agreement.folds import assign_folds, splits
from wakeline.agreement.ranking import rank_steps
from wakeline.cohort import discover, load_night
from wakeline.detectors import Context, choose_inputs, get_detector
from wakeline.detectors.onset_search import Session, TrueOnset, grid_search
from wakeline.io.recordings import read_recording
from wakeline.io.scorings import read_scoring
from wakeline.model import AROUSAL, BEAT, Channel, Floats, Recording, Scoring, is_sleep, no_progress, overlaps_any
from wakeline.review.detection.run import run_detector

BORAZIO = {"ess": "78.83", "oakley": "74.94", "cole": "73.75"}
DREAMS_RATES = {1: "100", 2: "200", 4: "200", 5: "200"}  # Excerpt 3 is an EDF.
HR_GRID = [
    {"smoothing": smoothing, "baseline": baseline, "lag": lag}
    for smoothing, baseline, lag in product((2, 3, 5, 8), (10, 20, 30, 60), (0, 3, 6))
]


def row(*cells: object) -> None:
    print(f"{cells[0]!s:30}" + "".join(f"{cell!s:>16}" for cell in cells[1:]))


def nights(folder: Path) -> Iterator[tuple[str, str, Recording, Scoring]]:
    for night in discover(folder).nights:
        yield night.name, night.person, *load_night(night, corrected=False)


def ichi14(folder: Path) -> None:
    print("With the paper's settings. Its median accuracies, in %:", BORAZIO)
    as_published = wakeline.batch(folder, list(BORAZIO), preset=["paper"])
    print(as_published.text)
    asleep = [night["sleep_efficiency_expert"] for night in as_published if night["detector"] == "ess"]
    print(f'Always "sleep" has a median accuracy of {np.median(asleep):.1%}.\n\nHeld out:', flush=True)
    print(wakeline.batch(folder, [*BORAZIO, "wrist"], held_out=True, areas=True).text)


def beat_counts(recording: Recording, ecg: Floats, labels: Floats) -> tuple[int, int, int]:
    """Found, extra and missed beats at 150 ms, by sleepecg's own matching. Labels in a gap are not counted."""
    from sleepecg import compare_heartbeats

    lead = recording.channels[0]
    changed = replace(recording, channels=(Channel.from_array(lead.label, lead.kind, lead.rate, lead.unit, ecg),))
    found = np.round(run_detector("beats", changed, scoring=Scoring()).detection.events.onset * lead.rate).astype(int)
    marked = np.round(labels * lead.rate).astype(int)
    result = compare_heartbeats(found, marked[~np.isnan(ecg[marked])], round(0.15 * lead.rate))
    return len(result.TP), len(result.FP), len(result.FN)


def with_gaps(ecg: Floats, rate: float) -> Floats:
    """A 20 s gap every 5 minutes, and a lost sample every 7 s."""
    time = np.arange(len(ecg)) / rate
    return np.where((time % 300 >= 280) | (np.arange(len(ecg)) % round(7 * rate) == 0), np.nan, ecg)


def mitdb(folder: Path) -> None:
    totals = {name: np.zeros(3, int) for name in ("as recorded", "inverted", "with NaNs")}
    for _, _, recording, scoring in nights(folder):
        ecg, rate = recording.channels[0].read(), recording.channels[0].rate
        for total, values in zip(totals.values(), (ecg, -ecg, with_gaps(ecg, rate)), strict=True):
            total += beat_counts(recording, values, scoring.spans(BEAT).onset)
    row("MIT-BIH Arrhythmia, beats", "found", "extra", "missed", "F1")
    for name, (found, extra, missed) in totals.items():
        row(name, found, extra, missed, f"{2 * found / (2 * found + extra + missed):.3f}")


def hr_auroc(recording: Recording, scoring: Scoring, settings: dict[str, int], *, swept: bool = False) -> float:
    """How well the largest evidence in a sleep epoch tells whether the epoch has an arousal."""
    outcome = run_detector("hr", recording, settings, scoring)
    options = Options(exclude_wake=True)
    epochs = compare(scoring, outcome.detection, options, duration=recording.duration, gaps=recording.gaps).by_epoch
    return rank_steps(epochs, outcome.swept() if swept else outcome.evidence[0]).auroc


def slpdb(folder: Path) -> None:
    labelled = [night for night in nights(folder) if night[3].events_of(AROUSAL)]
    people = np.array([person for _, person, _, _ in labelled])
    table = np.array([[hr_auroc(*night[2:], settings) for settings in ({}, *HR_GRID)] for night in labelled])
    defaults, grid = table[:, 0], table[:, 1:]
    held_out = [own[grid[people != person].mean(axis=0).argmax()] for own, person in zip(grid, people, strict=True)]
    row(f"MIT-BIH PSG, hr, {len(labelled)} records", "median AUROC", "mean", "least", "greatest")
    swept = [hr_auroc(*night[2:], {}, swept=True) for night in labelled]
    for name, values in (("its events", swept), ("its evidence", defaults), ("chosen on the other people", held_out)):
        row(name, *(f"{measure(values):.3f}" for measure in (np.median, np.mean, np.min, np.max)))


def dreams_excerpts(folder: Path) -> Iterator[tuple[int, Recording, Scoring, Scoring]]:
    """Each excerpt with only the channel that the expert scored, its stages and its spindles."""
    for number in range(1, 6):
        if rate := DREAMS_RATES.get(number):
            night = read_recording(folder / f"excerpt{number}.txt", rate=rate, unit="uV")
        else:
            night = read_recording(folder / f"excerpt{number}.edf")
            night = replace(night, channels=(night.by_name["C3-A1"],))
        names = (f"Hypnogram_excerpt{number}.txt", f"Visual_scoring1_excerpt{number}.txt")
        yield number, night, *(read_scoring(folder / name, recording=night) for name in names)


def spindle_counts(night: Recording, spindles: Scoring, settings: dict[str, float]) -> list[int]:
    """The events that an expert's spindle may have set off and how many the option drops; then the other events."""
    plain, kept = (
        run_detector("eeg", night, settings | {"drop_spindles": drop}).detection.events for drop in (False, True)
    )
    marks = spindles.all_spans
    # The windows that trigger an event begin 1.5 s before its onset.
    by_spindle = overlaps_any(plain.onset - 1.5, plain.trigger, marks.onset, marks.end)
    dropped = ~overlaps_any(plain.onset, plain.end, kept.onset, kept.end)
    return [int(mask.sum()) for mask in (by_spindle, by_spindle & dropped, ~by_spindle, ~by_spindle & dropped)]


def spindles_seen(night: Recording, spindles: Scoring) -> list[float]:
    """How many of the expert's spindles lie in a window that is flagged, out of how many; the share flagged."""
    eeg = get_detector("eeg")
    flagged = eeg.features(choose_inputs(eeg, night), eeg.settings(), no_progress)["spindle"]
    marks = spindles.all_spans
    centred = np.clip(np.round(((marks.onset + marks.end) / 2 - 1.5) / 0.2).astype(int), 0, len(flagged) - 1)
    return [flagged[centred].sum(), len(marks), flagged.mean()]


def dreams(folder: Path) -> None:
    excerpts = list(dreams_excerpts(folder))
    row("DREAMS, eeg", "events", "per h of sleep")
    for number, night, stages, _ in excerpts:
        onsets, hypnogram = run_detector("eeg", night).detection.events.onset, stages.hypnogram
        hours = is_sleep(hypnogram.stages).sum() * hypnogram.epoch_length / 3600
        row(f"excerpt {number}", len(onsets), f"{is_sleep(hypnogram.stages_at(onsets)).sum() / hours:.0f}")
    print()
    row("DREAMS, drop_spindles", "at a spindle", "dropped", "elsewhere", "dropped")
    for alpha, beta in ((4, 3), (2.5, 2), (2.5, 20)):
        counts = [spindle_counts(night, marks, {"alpha": alpha, "beta": beta}) for _, night, _, marks in excerpts]
        row(f"alpha {alpha}, beta {beta}", *np.sum(counts, axis=0))
    seen, marked, share = np.sum([spindles_seen(night, marks) for _, night, _, marks in excerpts], axis=0)
    print(f"It recognises {seen:.0f} of {marked:.0f} spindles, and flags {share / len(excerpts):.0%} of all windows.\n")
    dreams_onsets([(number, night, stages) for number, night, stages, _ in excerpts])


def dreams_onsets(excerpts: list[tuple[int, Recording, Scoring]]) -> None:
    onset, sessions = get_detector("onset"), []
    row("DREAMS, onset", "first N1, s", "first N2, s", "found, s", "hit")
    for number, night, stages in excerpts:
        if truth := TrueOnset.of(stages.hypnogram):
            found = next(iter(run_detector(onset, night).detection.events.onset), np.nan)
            row(f"excerpt {number}", truth.n1, truth.n2, found, "yes" if truth.is_hit(found) else "no")
            features = onset.features(choose_inputs(onset, night), onset.settings(), no_progress)
            sessions.append(Session.of(features, onset.settings(), Context(night.duration, stages)))
    folds = splits(sessions, assign_folds([str(number) for number in range(len(sessions))]))
    accuracy = np.mean([one.truth.is_hit(one.found[grid_search(others)]) for others, own in folds for one in own])
    print(f"With V and λ from a grid search on the other excerpts: {accuracy:.0%} hits.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    tables = (ichi14, mitdb, slpdb, dreams)
    for table in tables:
        parser.add_argument(f"--{table.__name__}", type=Path, metavar="DIR")
    args = parser.parse_args()
    if not any(vars(args).values()):
        parser.error("name at least one data folder")
    for table in tables:
        if folder := getattr(args, table.__name__):
            table(folder)
            print()
