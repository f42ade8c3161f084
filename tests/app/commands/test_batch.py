import subprocess
import sys
from dataclasses import replace

import pytest

from tests.cohort.helpers import (
    LABELS,
    MOVES,
    config,
    head_night,
    reviewing,
    rows_of,
    work_here,
    wrist_cohort,
    wrist_night,
)
from wakeline.app.cli import main
from wakeline.cohort import discover
from wakeline.cohort.running.batch import run_batch
from wakeline.cohort.running.workers import Here
from wakeline.detectors import get_detector
from wakeline.io.scorings import read_scoring
from wakeline.model import Stage
from wakeline.review.edits import editing
from wakeline.review.queue import disagreements as queue
from wakeline.review.queue import verdicts
from wakeline.review.queue.items import ACCEPTED


@pytest.fixture
def batch(tmp_path, monkeypatch):
    work_here(monkeypatch)

    def run(*words, status=0):
        assert main(["batch", str(tmp_path / "nights"), "-o", str(tmp_path / "out"), "--jobs", "1", *words]) == status
        return rows_of(tmp_path / "out/nights.csv") if status < 2 else None

    return run


@pytest.mark.usefixtures("no_pictures")
def test_a_row_per_night_with_the_broken_ones_named(tmp_path):
    nights = wrist_cohort(tmp_path / "nights", 2)
    wrist_night(nights / "p02.npy", quiet_wake=10)
    (nights / "p00.npy").write_bytes((nights / "p00.npy").read_bytes()[:500])
    head_night(nights / "unscored.edf", (), None)
    check = "import sys, wakeline.app.cli as c; s = c.main(); assert 'PySide6' not in sys.modules; sys.exit(s)"
    words = ["batch", nights, "--detector", "ess", "--jobs", "2", "-o", tmp_path / "out"]
    done = subprocess.run(
        [sys.executable, "-c", check, *words], capture_output=True, encoding="utf-8", errors="replace"
    )
    assert done.returncode == 1 and "Traceback" not in done.stderr
    assert "p00, ess: p00.npy: is empty or cut short" in done.stderr and "100%" in done.stderr
    rows = rows_of(tmp_path / "out/nights.csv")
    assert list(rows[0])[:3] == ["night", "detector", "status"]
    assert [(row["night"], row["status"][:12], row["accuracy"]) for row in rows] == [
        ("p00", "p00.npy: is ", ""),
        ("p01", "ok", "1.0"),
        ("p02", "ok", "0.75"),
        ("unscored", "ok", ""),
    ]
    assert (rows[2]["total_sleep_time_expert"], rows[2]["total_sleep_time_detector"]) == ("10.0", "15.0")
    assert rows_of(tmp_path / "out/summary.csv")[0].items() >= {"over": "pooled", "value": "0.875"}.items()
    found = read_scoring(tmp_path / "out/detections/p02_ess.tsv").hypnogram
    assert found.stages.tolist() == [Stage.SLEEP] * 30 + [Stage.W] * 10


def test_an_interrupted_run_resumes_and_redoes_only_what_changed(tmp_path, batch, monkeypatch, capsys):
    def interrupt(fraction):
        if fraction > 0.5:
            raise KeyboardInterrupt

    nights, decided, decide = wrist_cohort(tmp_path / "nights"), [], get_detector("ess").decide
    with pytest.raises(KeyboardInterrupt):
        run_batch(
            [(night, [replace(config(), unstated=tuple(config().settings))]) for night in discover(nights).nights],
            tmp_path / "out",
            Here(),
            interrupt,
        )
    with (tmp_path / "out/.wakeline/progress.jsonl").open("ab") as file:
        file.write(b'\n["cut short by a power fail')
    monkeypatch.setattr(get_detector("ess"), "decide", lambda *given: decided.append(1) or decide(*given))

    def run(*words):
        decided.clear()
        return [row["accuracy"] for row in batch("--detector", "ess", *words)], len(decided)

    assert run() == (["1.0"] * 4, 2)
    first = (tmp_path / "out/nights.csv").read_bytes()
    assert run() == (["1.0"] * 4, 0) and "4 of them kept" in capsys.readouterr().err
    assert (tmp_path / "out/nights.csv").read_bytes() == first
    wrist_night(nights / "p00.npy", restless=8)
    (tmp_path / "out/detections/p01_ess.tsv").unlink()
    with reviewing(nights / "p02.npy") as review:
        editing.set_stage(review, [0], Stage.N1)
    assert run() == (["0.5", "1.0", "0.975", "1.0"], 3)
    assert run("--set", "threshold=0.3", "--uncorrected") == (["1.0"] * 4, 4)


def test_events_are_counted_and_a_reference_corrected_from_the_detector_is_flagged(tmp_path, batch, capsys):
    head_night(tmp_path / "nights/a.edf", MOVES, LABELS)
    with reviewing(head_night(tmp_path / "nights/b.edf", MOVES, LABELS)) as review:
        review.tuning.compute("acc")
        verdicts.judge(review, queue.all_items(review)[0], ACCEPTED)
    rows = batch("--detector", "acc")
    columns = ("tp", "fn", "fp", "arousal_index_expert", "arousal_index_detector", "corrected_from_detector")
    assert [[row[name] for name in columns] for row in rows] == [
        ["5", "0", "3", "30.0", "48.0", "False"],
        ["6", "0", "2", "36.0", "48.0", "True"],
    ]
    assert 0.2 <= float(rows[0]["median_delay"]) < 0.6 and "flatters" in capsys.readouterr().err
    summaries = []
    for _ in ("computed", "resumed"):
        assert 0.5 < float(batch("--detector", "acc", "--areas")[0]["auroc"]) < 1
        summaries.append([row for row in rows_of(tmp_path / "out/summary.csv") if row["measure"] == "auprc"])
    assert summaries[0] == summaries[1] and len(summaries[0]) == 3
    assert batch("--detector", "acc", "--rule", "iou", "--iou", "0.9")[0]["tp"] == "0"


@pytest.mark.usefixtures("no_pictures")
def test_detectors_are_compared_in_tables_and_a_report(tmp_path, batch):
    for index in range(4):
        wrist_night(tmp_path / f"nights/$p{index}$.npy", restless=2 * index, quiet_wake=3 * index)
    rows = batch("--detector", "ess,cole", "--preset", "paper", "--set", "ess.threshold=0.1", "--report")
    assert [row["detector"] for row in rows] == ["ess", "cole"] * 4 and "threshold=0.1," in rows[0]["settings"]
    ess, cole = (sum(float(row["accuracy"]) for row in rows[first::2]) / 4 for first in (0, 1))
    assert float(rows_of(tmp_path / "out/comparisons.csv")[0]["difference"]) == pytest.approx(ess - cole)
    assert (tmp_path / "out/report.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--detector", "nope"], "no detector 'nope'"),
        (["--detector", "ess,cole", "--set", "threshold=1"], "ess.threshold or cole.threshold"),
        (["--detector", "ess", "--set", "speed=1"], "no parameter 'speed'"),
        (["--detector", "ess", "--channel", "eeg=C3"], "no channel role"),
        (["--detector", "ess", "--preset", "missing.json"], "neither a file nor"),
    ],
)
def test_refusals_come_before_any_work(tmp_path, batch, capsys, words, message):
    wrist_cohort(tmp_path / "nights", 1)
    batch(*words, status=2)
    assert message in capsys.readouterr().err and not (tmp_path / "out").exists()


def test_a_manifest_is_never_written_over_and_its_names_cannot_leave_the_folder(tmp_path, capsys, monkeypatch):
    work_here(monkeypatch)
    wrist_night(tmp_path / "data/a.npy")
    manifest = tmp_path / "nights.csv"
    manifest.write_text("night,recording\n../../=x,data/a.npy\n", encoding="utf-8")
    words = ["batch", str(manifest), "--detector", "ess", "--jobs", "1", "-o"]
    assert main([*words, str(tmp_path)]) == 2 and "never overwritten" in capsys.readouterr().err
    assert main([*words, str(tmp_path / "out")]) == 0
    assert [path.parent for path in tmp_path.rglob("*.tsv")] == [tmp_path / "out/detections"]
