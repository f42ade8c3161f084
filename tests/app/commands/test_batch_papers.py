"""The papers' figures over a cohort, on nights worked by hand, and the command that measures every arousal detector."""

import re
import shlex
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from tests.agreement.helpers import staged
from tests.cohort.helpers import LABELS, MOVES, config, every, head_night, rows_of, work_here, wrist_cohort
from tests.detectors.helpers import eeg_night, falling_asleep, save_edf
from wakeline.agreement.cohort.details import joined, relative_confusion, summed
from wakeline.agreement.counted import CountedTime
from wakeline.agreement.summary import usable_sleep
from wakeline.app.cli import main
from wakeline.cohort import discover
from wakeline.cohort.running.batch import run_batch
from wakeline.cohort.running.workers import Here
from wakeline.detectors import all_detectors
from wakeline.io.recordings import read_recording
from wakeline.model import AROUSAL, Scoring, Stage
from wakeline.reports.cohort.discrepancies import discrepancy_tables
from wakeline.reports.cohort.sections import cohort_sections


@pytest.fixture(autouse=True)
def _here(monkeypatch):
    work_here(monkeypatch)


def batch(folder, *words):
    assert main(["batch", str(folder), "-o", str(folder / "out"), *words]) == 0
    return rows_of(folder / "out" / "nights.csv")


def test_arousals_by_stage_by_second_and_their_timing_outlast_a_resumed_run(tmp_path):
    head_night(tmp_path / "ann.edf", MOVES, LABELS)
    head_night(tmp_path / "bo.edf", MOVES[1:5], LABELS)
    row = batch(tmp_path, "--detector", "acc")[1]
    both, missed, extra, neither = (int(row[f"{name}_seconds"]) for name in ("tp", "fn", "fp", "tn"))
    assert (both + missed, both + missed + extra + neither) == (25, 600)
    assert float(row["recall_by_second"]) == both / 25
    assert float(row["f1_by_second"]) == pytest.approx(2 * both / (2 * both + missed + extra))
    assert (row["n2_expert"], row["sleep_efficiency_expert"], row["n2_detector"]) == ("10.0", "1.0", "")
    (stage,) = rows_of(tmp_path / "out" / "by_stage.csv")
    assert [stage[name] for name in ("stage", "tp", "fn", "fp", "fnr", "fdr")] == ["N2", "9", "1", "3", "0.1", "0.25"]

    for kept in (0, 2):
        results, resumed = run_batch(every(discover(tmp_path), config("acc")), tmp_path / "again", Here())
        details = results.detectors[0].details
        assert (resumed, joined(details, "missed_lengths").tolist()) == (kept, [5])
        assert joined(details, "onset_differences") == pytest.approx([0] * 9, abs=0.2)
    assert {"By stage", "Timing", "By second"} <= {section.title for section in cohort_sections(results)}


def test_relative_confusion_counts_only_labels_that_count_for_both():
    assert relative_confusion([([0, 0, 0, 1], [0, 1, 1, 0]), ([1, 3, 0], [1, 0, 3])]) == (1, 2, 1, 1)


def test_borazios_figures(tmp_path):
    """20 epochs of sleep between two tens of wake. The wrist lies still through the first 10, too."""
    row = batch(wrist_cohort(tmp_path, 2, quiet_wake=10), "--detector", "ess")[0]
    assert (row["wake_precision"], row["wake_recall"]) == ("1.0", "0.5")
    names = ("total_sleep_time", "sleep_efficiency", "sleep_latency", "waso")
    assert [float(row[f"{name}_expert"]) for name in names] == [10, 0.5, 5, 5]
    assert [float(row[f"{name}_detector"]) for name in names] == [15, 0.75, 0, 5]
    results, _ = run_batch(every(discover(tmp_path), config("ess")), tmp_path / "again", Here())
    time, efficiency, *_ = discrepancy_tables(results.detectors[0])[0].rows
    assert (*time[2:4], *efficiency[2:4]) == ("10.0 ± 0.0", "15.0 ± 0.0", "50.0 ± 0.0", "75.0 ± 0.0")
    seconds = summed(results.detectors[0].details, "variances")
    # A swing of 0.5 g each way has a variance of 0.25 g².
    assert (seconds[Stage.N2, 0], seconds[Stage.W, 0], seconds[Stage.W, -2], seconds.sum()) == (1200, 600, 600, 2400)


def test_sleep_figures_count_usable_time_and_no_latency_is_told_across_a_long_blank():
    expert = Scoring(staged("WW" + "2" * 16 + "WR"))
    counted = CountedTime.of(expert, 0, 600, unusable=((0.0, 360.0),))
    own = usable_sleep(expert.hypnogram, expert, counted)
    assert (own["total_sleep_time"], own["sleep_efficiency"], own["waso"], own["rem_latency"]) == (3.5, 0.875, 0.5, 8.5)
    assert "sleep_latency" not in usable_sleep(staged("?" * 12 + "S" * 8), expert, counted)


def test_zhangs_sessions_from_the_grid_search_on_a_named_channel(tmp_path, capsys):

    (right,) = eeg_night(falling_asleep(900, 50, [(360, 900)]), 50).channels
    (wrong,) = eeg_night(falling_asleep(900, 50, []), 50).channels
    save_edf(tmp_path / "ann.edf", [wrong, replace(right, label="EEG Pz")], ["W"] * 12 + ["N1"] * 2 + ["N2"] * 16)
    words = ["--detector", "onset", "--channel", "eeg=EEG Pz"]
    assert main(["tune", str(tmp_path), *words, "-o", str(tmp_path / "fit.preset")]) == 0
    assert re.search(r"ann +1 +0:06:00 +0:07:00 +0:06:\d\d +hit", capsys.readouterr().out)
    (row,) = batch(tmp_path, *words, "--preset", str(tmp_path / "fit.preset"))
    assert (row["first_n1"], row["first_n2"], row["fitted"]) == ("360.0", "420.0", "True")
    assert "onset (fitted): 1 of 1 onsets hit" in capsys.readouterr().out


def documented_command(folder):
    text = (Path(__file__).parents[3] / "docs" / "validation.md").read_text(encoding="utf-8")
    words = shlex.split(re.search(r"^wakeline (batch DATASET .+)", text, re.M)[1])
    return [{"DATASET": str(folder), "results": str(folder / "results")}.get(word, word) for word in words]


def test_the_documented_command_names_every_arousal_detector_that_a_psg_can_feed():
    words = documented_command(Path())
    named = set(words[words.index("--detector") + 1].split(","))
    assert named - {"auto"} == {id for id, one in all_detectors().items() if one.target == AROUSAL} - {"acc", "scores"}


def stand_in_cinc(shared, night_file, folder, seconds):
    """The real header and labels of one record. The signals are the simulated night's, over and over."""
    source, folder = shared / "files" / "wfdb_cinc2018", folder / "training" / "tr03-0005"
    shutil.copytree(source, folder, ignore=shutil.ignore_patterns("*.json", "*.hea"), copy_function=shutil.copyfile)
    header = (source / "tr03-0005.hea").read_text(encoding="utf-8")
    (folder / "tr03-0005.hea").write_text(header.replace("5147000", str(200 * seconds)), encoding="utf-8")
    night, times = read_recording(night_file), np.arange(200 * seconds) / 200
    columns = np.random.default_rng(0).normal(0, 8, (len(times), 13))
    for place, kind, gain in [*((at, "EEG", 1) for at in range(7)), (12, "ECG", 1000)]:
        channel = next(one for one in night.channels if one.kind.value.upper() == kind)
        own = channel.read(0, night.duration) * (gain if channel.unit == "mV" else 1)
        columns[:, place] += np.interp(times % night.duration, np.arange(len(own)) / channel.rate, own)
    (folder / "tr03-0005.mat").write_bytes(bytes(24) + columns.round().astype("<i2").tobytes())


def test_it_runs_on_the_labels_of_cinc_2018_and_in_the_nsrrs_layout(shared, night_file, tmp_path):
    folder = tmp_path / "data"
    stand_in_cinc(shared, night_file, folder, 1020)
    edfs, labels = (folder / "polysomnography" / name / "shhs1" for name in ("edfs", "annotations-events-nsrr"))
    edfs.mkdir(parents=True)
    labels.mkdir(parents=True)

    short = [replace(one, length=int(240 * one.rate)) for one in read_recording(night_file).channels]
    save_edf(edfs / "shhs1-200001.edf", [one for one in short if one.kind.value.upper() in ("EEG", "ECG")], [])
    shutil.copyfile(shared / "files" / "quirks" / "night-nsrr.xml", labels / "shhs1-200001-nsrr.xml")
    assert main([word for word in documented_command(folder) if word != "--report"]) == 0
    rows = rows_of(folder / "results" / "nights.csv")
    # wfdb.rdann has arousals at 964.5 s and 998.3 s in this part, and the other file has two.
    assert {(row["night"], int(row["tp"]) + int(row["fn"])) for row in rows} == {("tr03-0005", 2), ("shhs1-200001", 2)}
    assert len(rows) == 14
    assert len(rows_of(folder / "results" / "found_by.csv")) == 21
