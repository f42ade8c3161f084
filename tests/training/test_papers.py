"""Boudabous et al.'s baseline on the raw ECG, their tables of a search, and their errors in wake/sleep."""

from dataclasses import replace

import numpy as np
import pytest

torch = pytest.importorskip("torch")

from tests.agreement.helpers import staged  # noqa: E402
from tests.cohort.helpers import rows_of  # noqa: E402
from tests.training.helpers import nights_of, write_cohort  # noqa: E402
from wakeline.app.cli import main  # noqa: E402
from wakeline.detectors import choose_inputs, get_detector  # noqa: E402
from wakeline.detectors.networks import load_model  # noqa: E402
from wakeline.detectors.networks.inputs import prepare_signals  # noqa: E402
from wakeline.detectors.networks.runtime import run_model  # noqa: E402
from wakeline.detectors.networks.wake_sleep import with_errors  # noqa: E402
from wakeline.io.recordings import read_recording  # noqa: E402
from wakeline.model import Stage, is_sleep, no_progress  # noqa: E402
from wakeline.review.detection.run import run_detector  # noqa: E402
from wakeline.simulated.edf import Signal, write_edf  # noqa: E402
from wakeline.training.architectures import build  # noqa: E402
from wakeline.training.configs import CONFIGS  # noqa: E402
from wakeline.training.job import Job  # noqa: E402
from wakeline.training.onnx_files import from_onnx  # noqa: E402
from wakeline.training.optimising import predict  # noqa: E402
from wakeline.training.train import train  # noqa: E402


def ecg_night(path, seed, seconds=240, rate=128):
    """The heart beats twice as fast in each arousal."""
    rng, times = np.random.default_rng(seed), np.arange(seconds * rate) / rate
    onsets = np.arange(20, seconds - 20, 40) + rng.integers(0, 10, len(range(20, seconds - 20, 40)))
    phase = np.cumsum(1 + sum((times >= at) & (times < at + 10) for at in onsets)) / rate
    ecg = np.exp(-0.5 * ((phase % 1 - 0.5) / 0.025) ** 2) + rng.normal(0, 0.03, len(times))
    rows = [(at, 30, "Sleep stage N2") for at in range(0, seconds, 30)] + [
        (at, 10, "Arousal") for at in onsets.tolist()
    ]
    write_edf(path, (Signal("ECG", rate, "mV", 5),), seconds, rows, [[ecg]])
    return path


def test_ecg_net_learns_from_the_raw_ecg_and_runs_as_it_was_trained(tmp_path):
    paths = [ecg_night(tmp_path / f"person{seed}.edf", seed) for seed in range(3)]
    quick = {"folds": 2, "epochs": 4, "batch": 2, "window": 40, "learning_rate": 0.01, "averaging": 0.5}
    job = Job("ecg-net", tmp_path / "model", changes=quick, held_out=0)
    train(job, nights_of(paths[:2]), lambda text: None)
    model, night = load_model(tmp_path / "model"), read_recording(paths[2])
    signals = prepare_signals(["ecg"], choose_inputs(model, night), no_progress).values
    # Every other sample at 256 Hz is one of the recording's.
    assert np.corrcoef(signals.T.ravel()[:2000:2], night.channels[0].samples(0, 1000))[0, 1] > 0.9999

    weights = from_onnx(model.card.read_network(next(iter(model.card.files))))
    probability = run_model(model.card, signals, piece=50)
    assert probability == pytest.approx(predict(build(job.config, 1, weights), signals), abs=1e-4, nan_ok=True)
    aroused = sum((np.arange(240) >= e.onset + 2) & (np.arange(240) < e.end) for e in night.scoring.events) > 0
    assert np.nanmedian(probability[aroused]) > np.nanquantile(probability[~aroused], 0.75)


def test_ecg_net_has_eight_residual_blocks_and_says_that_it_ships_no_weights(night_file, capsys):
    assert len(build(CONFIGS["ecg-net", "paper"], 1).residual) == 8
    assert main(["detect", str(night_file), "--detector", "ecg-net", "-o", str(night_file.with_suffix(".tsv"))]) == 2
    assert "ships no weights" in capsys.readouterr().err


def test_a_search_gives_each_combinations_figures_and_tests(tmp_path):
    paths = write_cohort(tmp_path / "nights", seconds=400)
    quick = {"folds": 3, "members": 1, "epochs": 1, "batch": 1, "window": 90}
    job = Job("multi-signal", tmp_path / "model", signals=("thorax", "wake-sleep"), search=True, changes=quick)
    train(replace(job, wake_errors=0.1), nights_of(paths), lambda text: None)
    alone, both = rows_of(tmp_path / "model" / "combinations.csv")
    assert (alone["signals"], both["signals"], both["fitted"]) == ("thorax", "thorax + wake-sleep", "False")
    (held,) = rows_of(tmp_path / "model" / "held-out.csv")
    assert (held["auprc"], held["pointwise_f1"]) in [(row["auprc"], row["pointwise_f1"]) for row in (alone, both)]
    cells = [
        int(rows_of(tmp_path / "model" / "combination-tests.csv")[0][name])
        for name in ("both", "only_first", "only_second", "neither")
    ]
    assert (cells[0] + cells[1]) / sum(cells) == float(alone["sensitivity"])
    assert "10% of the epochs" in load_model(tmp_path / "model").summary


def test_errors_in_wake_and_sleep_are_of_the_share_asked_for_and_reach_the_network(tmp_path):
    night = staged("W" * 30 + "2" * 70 + "?" * 5)
    few, many = (is_sleep(with_errors(night, share).stages) != is_sleep(night.stages) for share in (0.1, 0.3))
    assert (few.sum(), many.sum(), (few & many).sum()) == (10, 30, 10)
    assert (with_errors(night, 0.5).stages[100:] == Stage.UNSCORED).all()

    recording, detector = read_recording(write_cohort(tmp_path / "n", 1, seconds=600)[0]), get_detector("multi-signal")
    inputs = choose_inputs(detector, recording)
    clean, wrong = (detector.features(inputs, detector.settings({"wake_errors": e}), no_progress) for e in (0, 0.3))
    assert not np.allclose(clean["probability"], wrong["probability"], equal_nan=True)
    assert any("on purpose" in text for text in run_detector("multi-signal", recording, {"wake_errors": 0.3}).warnings)
