import json

import numpy as np
import pytest

import wakeline
from tests.cohort.helpers import rows_of, work_here, wrist_night
from wakeline.agreement.folds import merged_persons
from wakeline.app.cli import main
from wakeline.cohort import discover
from wakeline.training import wrist

FIT = {"fit": "ess.threshold=0.1,0.45", "held_out": True}


def noisy_night(path, seed, awake=10):
    """Irregular, as a real signal is. In the first `awake` epochs the wrist moves."""
    rows = np.repeat(np.load(wrist_night(path)), 5)
    sizes = np.repeat([12] * awake + [0.4] * (30 - awake) + [12] * 10, 300)
    rows["t"], rows["d"] = rows["t"][0] + np.arange(len(rows)) / 10 / 86400, 10
    rows["z"] = (128 + np.random.default_rng(seed).normal(0, sizes)).round()
    np.save(path, rows)
    return rows


def test_each_night_gets_the_settings_found_without_its_person(tmp_path, monkeypatch):
    work_here(monkeypatch)
    # Only p1 is restless in sleep, so only a search that has seen p1 takes the high threshold.
    for name, restless in {"p1a": 12, "p1b": 12, "p2": 0, "p3": 0}.items():
        wrist_night(tmp_path / f"nights/{name}.npy", restless)
    words = "--detector ess,oakley --held-out --fit ess.threshold=0.1,0.45 --fit oakley.threshold=20,40 -o"
    assert main(["batch", str(tmp_path / "nights"), *words.split(), str(tmp_path / "out")]) == 0
    rows = rows_of(tmp_path / "out/nights.csv")
    ess, oakley = rows[::2], rows[1::2]
    assert [row["accuracy"] for row in ess] == ["0.5", "0.5", "1.0", "1.0"]
    assert [row["settings"].partition(",")[0] for row in ess] == ["threshold=0.1"] * 2 + ["threshold=0.45"] * 2
    folds = [int(row["fold"]) for row in ess]
    assert folds[0] == folds[1] and set(folds) == {1, 2, 3} and folds == [int(row["fold"]) for row in oakley]
    tuned = wakeline.tune(tmp_path / "nights", "ess", fit="threshold=0.1,0.45")
    assert list(tuned.folds.values()) == folds and (tuned.fitted["accuracy"], tuned.held_out["accuracy"]) == (1, 0.75)
    assert "threshold=by fold" in rows_of(tmp_path / "out/summary.csv")[0]["settings"]


def test_a_copy_that_was_cut_short_is_the_same_person(tmp_path, capsys):
    for index, name in enumerate(("ann", "bob", "cy")):
        rows = noisy_night(tmp_path / f"{name}.npy", index)
    np.save(tmp_path / "dan.npy", rows[:-600])
    rows = wakeline.batch(tmp_path, "ess", verbose=True, **FIT)
    assert [row["person"] for row in rows] == ["ann", "bob", "cy", "cy"] and rows[2]["fold"] == rows[3]["fold"]
    assert not any(row["fitted"] for row in rows)
    assert "cy and dan hold the same signal. They count as one person." in capsys.readouterr().err
    tuned = wakeline.tune(tmp_path, "ess", fit="threshold=0.1,0.45")
    assert tuned.folds == {row["night"]: row["fold"] for row in rows} and "same signal" in " ".join(tuned.notes)


def test_persons_are_merged_along_a_chain_of_copies():
    assert merged_persons("abbcdc", ["x", "y", "x", "y", "", ""]) == [*"aaaada"]


def test_the_wrist_model_is_refitted_for_each_fold(tmp_path):
    for index in range(4):
        noisy_night(tmp_path / f"p{index}.npy", index, awake=4 + 4 * index)
    rows = wakeline.batch(tmp_path, "wrist", held_out=True)
    alone = wrist.cross_validate(wrist.read_examples(discover(tmp_path), print))
    assert [row["accuracy"] for row in rows] == pytest.approx([night.accuracy for night in alone])
    assert [row["accuracy"] for row in rows] != [row["accuracy"] for row in wakeline.batch(tmp_path, "wrist")]
    assert not any(row["fitted"] for row in rows)


def test_refusals(tmp_path):
    wrist_night(tmp_path / "p1a.npy"), wrist_night(tmp_path / "p1b.npy")
    for keywords, message in (
        (FIT, "two persons or more"),
        ({"folds": 3}, "Add --held-out"),
        ({"held_out": True, "fit": "speed"}, "names no parameter"),
    ):
        with pytest.raises(wakeline.WakelineError, match=message):
            wakeline.batch(tmp_path, "ess", **keywords)


def test_one_detector_runs_under_two_settings_and_a_rerun_leaves_nothing_stale(tmp_path, monkeypatch, capsys):
    work_here(monkeypatch)
    monkeypatch.chdir(tmp_path)
    wrist_night(tmp_path / "nights/a.npy", restless=8)
    preset = {"format": "wakeline-preset", "version": 1, "detector": "ess", "settings": {"threshold": 0.3}}
    (tmp_path / "tuned.json").write_text(json.dumps(preset), encoding="utf-8")

    def run(words):
        assert main(["batch", "nights", "-o", "out", *words.split()]) == 0
        found = {row["detector"]: row["accuracy"] for row in rows_of(tmp_path / "out/nights.csv")}
        names = {path.name for path in (tmp_path / "out/detections").iterdir()} - {"my notes.tsv"}
        assert names == {f"a_{name}.tsv" for name in found}
        return found

    twice = "--detector ess --detector ess"
    assert run(f"{twice} --preset paper --preset tuned.json") == {"ess-paper": "0.5", "ess-tuned": "1.0"}
    (tmp_path / "out/detections/my notes.tsv").write_text("mine", encoding="utf-8")
    assert run(f"{twice} --preset tuned.json") == {"ess": "0.5", "ess-tuned": "1.0"}
    assert run(f"{twice} --set ess-2.threshold=0.3") == {"ess": "0.5", "ess-2": "1.0"}
    assert run(twice) == {"ess": "0.5"}
    assert run("--detector ess --preset paper --preset tuned.json") == {"ess": "1.0"}
    assert "paper gives way to a later preset" in capsys.readouterr().err
    assert (tmp_path / "out/detections/my notes.tsv").exists()
    assert main(["batch", "nights", "-o", "out", *twice.split(), "--set", "threshold=0.3"]) == 2
    assert "ess.threshold or ess-2.threshold" in capsys.readouterr().err
