"""The wrong figures that bad signal gave, through every command."""

import json
import shutil
from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import lfilter

import wakeline
from tests.cohort.helpers import rows_of, work_here, write_labels
from tests.detectors.helpers import during, save_edf, times
from wakeline.app.cli import main
from wakeline.detectors import Detector, Need
from wakeline.model import Channel, Detection, Evidence, Kind, Spans, Stage

RATE, HOUR = 100, 3600
LABELS = list(range(100, HOUR, 200))
TIME = times(HOUR, RATE)
NOISE = np.random.default_rng(1).normal(size=len(TIME))
SPOILS = {
    "good": lambda eeg: eeg,
    "lead_off": lambda eeg: np.where(during(TIME, [(1200, 2400)]), 0.5 * NOISE, eeg),
    "noisy": lambda eeg: eeg + 300 * NOISE * during(TIME, [(1200, 2400)]) * ((TIME % 30 < 5) | (TIME > 2395)),
    "cut_short": lambda eeg: eeg[: 2400 * RATE],
}


def night(folder, name):
    eeg = 6 * lfilter([1], [1, -0.9], np.random.default_rng(len(name)).normal(size=len(TIME)))
    eeg += 40 * np.sin(2 * np.pi * 10 * TIME) * during(TIME, [(at, at + 5) for at in LABELS])
    save_edf(path := folder / f"{name}.edf", [Channel.from_array("F4-M1", Kind.EEG, RATE, "uV", SPOILS[name](eeg))], "")
    write_labels(labels := folder / f"{name}_events.tsv", LABELS, HOUR)
    return path, labels


def run(*words):
    assert main([str(word) for word in words]) == 0


@pytest.fixture
def cohort(tmp_path, monkeypatch):
    work_here(monkeypatch)
    (folder := tmp_path / "nights").mkdir()
    for name in SPOILS:
        night(folder, name)
    return folder


def test_batch_gives_a_spoiled_night_the_figures_of_a_good_one(cohort, tmp_path, capsys):
    run("batch", cohort, "--detector", "eeg", "-o", tmp_path / "out")
    for row in rows_of(tmp_path / "out/nights.csv"):
        assert (row["sensitivity"], row["precision"]) == ("1.0", "1.0"), row["night"]
        assert float(row["hours_analysed"]) == pytest.approx(1 if row["night"] == "good" else 2 / 3, abs=0.003)
        indices = [float(row[f"arousal_index_{side}"]) for side in ("expert", "detector")]
        assert indices == pytest.approx([18, 18], abs=0.1)
        assert bool(row["warnings"]) == (row["night"] != "good")
    assert "3.00 h analysed" in capsys.readouterr().out


@pytest.mark.parametrize("name", ["lead_off", "cut_short"])
def test_agree_leaves_out_what_the_detector_could_not_read(tmp_path, capsys, name):
    recording, labels = night(tmp_path, name)
    run("detect", recording, "--detector", "eeg", "-o", found := tmp_path / "found.tsv")
    bare = shutil.copy(found, tmp_path / "bare.tsv")
    for words in ([found], [bare, "--recording", recording]):
        capsys.readouterr()
        run("agree", labels, *words, "--json")
        figures = json.loads(capsys.readouterr().out)
        assert (figures["events"]["tp"], figures["events"]["fn"]) == (12, 0)
        assert figures["hours_analysed"] == pytest.approx(2 / 3, abs=0.001)
    assert wakeline.agree(labels, wakeline.detect(recording, "eeg")).events.f1 == 1
    assert wakeline.agree(labels, bare, recording=str(recording)).events.f1 == 1


def test_the_report_takes_its_indices_over_the_analysed_time(tmp_path):
    run("report", night(tmp_path, "noisy")[0], "--detector", "eeg", "-o", tmp_path / "r.pdf")
    report = json.loads((tmp_path / "r.json").read_text(encoding="utf-8"))
    for side in (report, report["tests"][0]):
        assert side["hours_analysed"] == pytest.approx(2 / 3, abs=0.001)
        assert side["night"]["arousal_index"] == pytest.approx(18, abs=0.1)
        assert side["night"]["analysed_sleep_min"] == pytest.approx(40, abs=0.1)


def test_a_tuned_preset_marks_its_own_nights_as_fitted_under_any_name(cohort, tmp_path, capsys):
    (unseen := tmp_path / "unseen").mkdir()
    for path in cohort.glob("noisy*"):
        path.rename(unseen / path.name)
    run("tune", cohort, "--detector", "eeg", "--fit", "alpha=5,6", "-o", preset := tmp_path / "p.json")
    assert "2.33 h analysed" in capsys.readouterr().out
    assert "lead_off" not in preset.read_text(encoding="utf-8")
    for path in cohort.glob("good*"):
        shutil.copy(path, unseen / path.name.replace("good", "renamed"))
    run("batch", unseen, "--detector", "eeg", "--preset", preset, "-o", tmp_path / "out")
    assert "(fitted)" in capsys.readouterr().out
    assert [row["fitted"].lower() for row in rows_of(tmp_path / "out/nights.csv")] == ["false", "true"]

    run("detect", unseen / "renamed.edf", "--detector", "eeg", "--preset", preset, "-o", tmp_path / "found.tsv")
    assert wakeline.agree(unseen / "renamed_events.tsv", tmp_path / "found.tsv").to_dict()["fitted"]
    run("report", unseen / "renamed.edf", "--preset", preset, "-o", tmp_path / "r.pdf")
    assert json.loads((tmp_path / "r.json").read_text(encoding="utf-8"))["tests"][0]["fitted"]
    assert not wakeline.detect(unseen / "renamed.edf", "eeg").fitted


class Everywhere(Detector):
    """A plug-in that knows nothing of quality."""

    id = title = summary = "everywhere"
    needs = (Need("eeg", "EEG", (Kind.EEG,)),)

    def features(self, inputs, settings, progress):
        return {"size": np.nanstd(inputs.channels["eeg"].read())[None]}

    def decide(self, features, settings, context):
        onsets = np.arange(10, context.duration, 60)
        return Detection(events=Spans.of(onsets, onsets + 5))

    def evidence(self, features, settings, context):
        return (Evidence("Size", "", np.repeat(features["size"], HOUR), 1.0),)


def test_a_plug_in_neither_reads_nor_answers_in_bad_signal(tmp_path):
    from wakeline.review.detection.run import run_detector

    recording = wakeline.read_recording(night(tmp_path, "noisy")[0])
    outcome = run_detector(Everywhere(), recording)
    sizes = outcome.evidence[0].values
    assert len(outcome.detection.events) == 40
    assert np.isnan(sizes[1200:2400]).all()
    assert sizes[0] < 20
    assert "F4-M1 is unusable (noise)" in outcome.warnings[0]
    assert len(run_detector(Everywhere(), replace(recording, overruled=((0, HOUR, True),))).detection.events) == 60


@pytest.mark.parametrize("detector", ["ess", "oakley", "cole", "wrist"])
def test_a_wrist_device_on_the_table_is_unscored(shared, detector):
    stages = wakeline.detect(shared / "files/reported/non_wear.edf", detector).hypnogram.stages
    assert (stages[:120] != Stage.UNSCORED).all()
    assert stages[120:].tolist() == [Stage.UNSCORED] * 480


@pytest.mark.parametrize(
    ("file", "detector", "preset", "fitted"),
    [
        ("slpdb/slp01a.rr", "rr-cnn", None, True),
        ("slpdb/slp01a.rr", "hr", None, False),
        ("slpdb/slp41.rr", "rr-cnn", None, False),
        ("ichi14/p002.npy", "wrist", None, True),
        ("ichi14/p002.npy", "ess", None, False),
        ("ucddb/ucddb022.edf", "eeg", "fitted", True),
        ("ucddb/ucddb022.edf", "eeg", None, False),
        ("dreams/excerpt3.edf", "eeg", "fitted", False),
    ],
)
def test_what_ships_knows_the_nights_it_was_fitted_to(shared, file, detector, preset, fitted):
    from wakeline.detectors import get_detector
    from wakeline.detectors.fitted import is_fitted

    method = get_detector(detector)
    settings = method.settings(method.presets.get(preset))
    assert is_fitted(method, settings, wakeline.read_recording(shared / "data" / file)) == fitted
