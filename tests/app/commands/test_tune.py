import json
from functools import partial

import pytest

from tests.cohort.helpers import LABELS, MOVES, head_night, rows_of, work_here, wrist_cohort, wrist_night
from wakeline.app.cli import main
from wakeline.cohort.tuning import run_settings as trying


@pytest.fixture
def tune(tmp_path, monkeypatch):
    work_here(monkeypatch)

    def run(detector, *words, status=0, output="preset.json", folder=tmp_path / "nights"):
        path = tmp_path / output
        assert main(["tune", str(folder), "--detector", detector, "-o", str(path), "--jobs", "1", *words]) == status
        if status == 2:
            return path.exists()
        return json.loads(path.read_bytes()) if path.suffix == ".json" else path

    return run


def accuracy(preset, column):
    return preset["origin"][column]["accuracy"]["value"]


def test_the_preset_holds_the_best_setting_and_how_it_was_made(tmp_path, tune, capsys):
    wrist_cohort(tmp_path / "nights", 3, restless=8)
    preset = tune("ess")
    # Sleep shakes by 0.25 g and wake by 0.5 g.
    assert 0.25 < preset["settings"]["threshold"] < 0.28 and preset["settings"]["min_duration"] == 600
    assert [accuracy(preset, column) for column in ("before", "fitted", "held_out")] == [0.5, 1, 1]
    origin = preset["origin"]
    assert (origin["nights"], origin["persons"], origin["folds"], origin["goal"]["measure"]) == (3, 3, 3, "accuracy")
    assert "Held out" in capsys.readouterr().out and str(tmp_path) not in json.dumps(preset)
    words = ["--detector", "ess", "--preset", str(tmp_path / "preset.json"), "--jobs", "1", "-o", str(tmp_path / "out")]
    assert main(["batch", str(tmp_path / "nights"), *words]) == 0
    assert {row["accuracy"] for row in rows_of(tmp_path / "out/nights.csv")} == {"1.0"}


def test_a_persons_nights_are_held_out_together(tmp_path, tune):
    for name, restless in {"p1a": 12, "p1b": 12, "p2": 0, "p3": 0}.items():
        wrist_night(tmp_path / f"nights/{name}.npy", restless)
    by_person = tune("ess", "--fit", "threshold")
    assert (accuracy(by_person, "fitted"), accuracy(by_person, "held_out")) == (1, 0.75)
    assert accuracy(tune("ess", "--fit", "threshold", "--person", "night"), "held_out") == 1
    alone = tune("ess", "--fit", "threshold", "--person", "p")["origin"]
    assert "held_out" not in alone and "one person's" in " ".join(alone["notes"])


def test_requirements_are_met_or_refused_and_flooding_never_wins(tmp_path, tune, capsys):
    for name in "ab":
        head_night(tmp_path / f"nights/{name}.edf", MOVES, [*LABELS, 80, 300])
    tune = partial(tune, "acc", "--fit", "threshold")
    fitted = tune("--by", "sensitivity")["origin"]["fitted"]
    assert (fitted["sensitivity"]["value"], fitted["precision"]["value"]) == (6 / 7, 0.75)
    fitted = tune("--by", "sensitivity", "--require", "precision at least 0.9, median delay at most 2 s")["origin"][
        "fitted"
    ]
    assert fitted["precision"]["value"] >= 0.9 and fitted["sensitivity"]["value"] >= 5 / 7
    assert not tune("--require", "delay<=0.05", status=2, output="none.json")
    assert "No setting meets “median delay at most 0.05 s”" in capsys.readouterr().err


def test_a_slow_parameter_can_be_named(tmp_path, tune):
    head_night(tmp_path / "nights/a.edf", MOVES, LABELS)
    # A longer average smooths the weak movements away.
    preset = tune("acc", "--fit", "smoothing=0.1,0.36")
    assert (preset["settings"]["smoothing"], preset["origin"]["fitted"]["f1"]["value"]) == (0.36, 1)


def test_a_night_that_fails_midway_is_left_out_of_the_whole_search(tmp_path, tune, monkeypatch, capsys):
    nights, attempt = wrist_cohort(tmp_path / "nights", 3, restless=8), trying._try_on_night

    def vanish_and_try(*given):
        (nights / "p01.npy").unlink(missing_ok=True)
        return attempt(*given)

    monkeypatch.setattr(trying, "_try_on_night", vanish_and_try)
    preset = tune("ess", "--fit", "threshold", status=1)
    assert (preset["origin"]["nights"], accuracy(preset, "held_out")) == (2, 1)
    assert "p01 failed midway" in capsys.readouterr().err


def test_a_sweep_is_written_as_a_table_or_a_picture(tmp_path, tune):
    wrist_cohort(tmp_path / "nights", 2, restless=8)
    words = ("--sweep", "threshold=0.2,0.3,0.6", "--sweep", "min_duration=600:900:2")
    rows = rows_of(tune("ess", *words, output="sweep.csv"))
    assert [
        (row["threshold"], row["min_duration"], row["sensitivity_pooled"], row["accuracy_median"]) for row in rows
    ] == [
        ("0.2", "600.0", "0.0", "0.5"),
        ("0.2", "900.0", "0.0", "0.5"),
        ("0.3", "600.0", "1.0", "1.0"),
        ("0.3", "900.0", "0.0", "0.5"),
        ("0.6", "600.0", "1.0", "0.5"),
        ("0.6", "900.0", "1.0", "0.5"),
    ]
    for count in (2, 4):
        assert tune("ess", *words[:count], output="sweep.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize(
    ("detector", "words", "message"),
    [
        ("ess", ["--fit", "threshold=0.5:0.1"], "is not a range"),
        ("ess", ["--fit", "threshold=0:9"], "must be a number from"),
        ("ess", ["--folds", "1"], "2 to 20 folds"),
        ("ess", ["--require", "delay<=2"], "give no delay"),
        ("ess", ["--sweep", "threshold"], ".csv or .pdf"),
        ("acc", [], "held against. It finds events"),
        ("eeg", [], "could not be run on any night"),
    ],
)
def test_refusals(tmp_path, tune, capsys, detector, words, message):
    wrist_cohort(tmp_path / "nights", 2)
    assert not tune(detector, *words, status=2)
    assert message in capsys.readouterr().err


def test_borazios_figure_11_on_the_real_nights(shared, tune):
    """Their medians rise with the threshold from 2 counts to 6, where 600 s gives 78.8 %."""
    words = ("--sweep", "threshold=0.0625,0.125,0.1875", "--sweep", "min_duration=600,900")
    rows = rows_of(tune("ess", *words, output="sweep.csv", folder=shared / "data/ichi14"))
    medians = [float(row["accuracy_median"]) for row in rows if row["min_duration"] == "600.0"]
    assert medians == sorted(medians) and medians[-1] == pytest.approx(0.788, abs=0.02)
