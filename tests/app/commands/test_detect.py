import csv
from pathlib import Path

import pytest
from edfio import Edf, EdfAnnotation, EdfSignal

from tests.detectors.helpers import eeg_signal, shaking
from wakeline.app.cli import main
from wakeline.review.detection.presets import Preset, save_preset


@pytest.fixture(autouse=True)
def night(tmp_path, monkeypatch):
    """A head that moves at 20 s and, in a marked artefact, at 70 s; a burst at 40 s on a channel of no known kind."""
    monkeypatch.chdir(tmp_path)
    axes = shaking(90, 50, [(20, 23), (70, 72)]) * 1000
    signals = [
        EdfSignal(axis, 50, label=f"ACC {name}", physical_dimension="mg")
        for name, axis in zip("XYZ", axes, strict=True)
    ]
    signals.append(EdfSignal(eeg_signal(90, 100, [(40, 46)]), 100, label="Aux7"))
    Edf(signals, annotations=[EdfAnnotation(69, 5, "Artefact")]).write("night.edf")


def detect(*words):
    return main(["detect", "night.edf", "-o", "out.tsv", *words])


def rows(path="out.tsv"):
    with Path(path).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file, delimiter="\t" if path.endswith("tsv") else ","))


def onsets():
    return [float(row["onset"]) for row in rows()]


def test_writes_events_with_triggers_and_scores():
    assert detect("--detector", "acc", "--scores", "scores.csv") == 0
    (event,) = rows()
    assert event["trial_type"] == "arousal"
    assert [float(event[name]) for name in ("onset", "duration", "trigger")] == pytest.approx(
        [20, 3.05, 20.25], abs=0.1
    )
    scores = {float(row["time"]): float(row["score"]) for row in rows("scores.csv")}
    assert scores[10.0] < 0.025 < scores[21.0]
    assert 71.0 not in scores


def test_a_given_scoring_takes_the_place_of_the_embedded_one(tmp_path):
    (tmp_path / "mine.tsv").write_text("onset\tduration\ttrial_type\n19\t6\tartefact\n", encoding="utf-8")
    assert detect("--detector", "acc", "--scoring", "mine.tsv") == 0
    assert onsets() == pytest.approx([70], abs=0.1)


def test_scores_of_stillness_rise_with_sleep():
    assert detect("--detector", "ess", "--set", "min_duration=30", "--set", "threshold=0.05", "--scores", "s.csv") == 0
    assert [row["trial_type"] for row in rows()] == ["W", "sleep", "sleep"]
    scores = [float(row["score"]) for row in rows("s.csv")]
    assert [score >= -0.05 for score in scores] == [False, True, True]


def test_set_goes_over_a_preset():
    save_preset(Preset("acc", {"threshold": 0.5}), "deaf.json")
    assert detect("--detector", "acc", "--preset", "deaf.json") == 0
    assert onsets() == []
    assert detect("--detector", "acc", "--set", "threshold=0.05", "--preset", "deaf.json") == 0
    assert len(onsets()) == 1


def test_channels_can_be_chosen_and_corrected():
    assert detect("--detector", "eeg", "--channel-kind", "Aux7=eeg") == 0
    assert onsets() == pytest.approx([39.2], abs=0.5)
    assert detect("--detector", "eeg", "--channel", "eeg=Aux7", "--preset", "paper") == 0
    assert onsets() == pytest.approx([37.7], abs=0.5)
    assert detect("--detector", "acc", "--channel-unit", "ACC X=g") == 0
    assert onsets()[0] < 1


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--detector", "eeg"], "night.edf: eeg needs EEG, which this recording lacks"),
        (["--detector", "egg"], "The detectors are: acc, eeg"),
        (["--detector", "acc", "--set", "threshold"], "--set takes NAME=VALUE"),
        (["--detector", "acc", "--set", "threshold=nan"], "threshold must be a number"),
        (["--detector", "acc", "--channel-kind", "Aux7=brain"], "'brain' is not a kind"),
        (["--detector", "acc", "--channel-unit", "Aux8=uV"], "has no channel 'Aux8'"),
        (["--detector", "acc", "--channel-unit", "Aux7=furlong"], "'furlong' is not a unit"),
        (["--detector", "acc", "--scores", "night.edf"], "never overwritten"),
        (["--detector", "acc", "--scores", "out.tsv"], "both -o and --scores"),
    ],
)
def test_a_refusal_says_why_and_writes_nothing(tmp_path, capsys, words, message):
    assert detect(*words) == 2
    assert message in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == ["night.edf"]


def test_lists_parameters_without_a_recording(capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["detect", "--list", "acc"])
    assert "threshold=0.025 (0.002 to 0.5 g)" in capsys.readouterr().out


def test_an_answer_about_dates_reaches_a_text_recording(tmp_path, capsys):
    rows = "".join(f"04/03/2021 23:58:{at / 2:06.3f},0,0,{at % 3}.5\n" for at in range(100))
    (tmp_path / "a.csv").write_text("time,x (g),y (g),z (g)\n" + rows, "utf-8")
    words = ["detect", str(tmp_path / "a.csv"), "--detector", "ess", "-o", str(tmp_path / "out.tsv")]
    assert main(words) == 2 and "--date-order" in capsys.readouterr().err
    assert main([*words, "--date-order", "dmy"]) == 0
