"""The simulated night is read with other libraries and held against what a scorer expects of each stage."""

import edfio
import numpy as np
import pyedflib
import pytest
from scipy.signal import welch
from sleepecg import detect_heartbeats

from wakeline.agreement import compare
from wakeline.io.recordings import read_recording
from wakeline.model import AROUSAL, LIGHTS_OFF, LIGHTS_ON, Cancelled, Stage, WakelineError
from wakeline.review.detection.run import run_detector
from wakeline.simulated import write_demo
from wakeline.simulated.canvas import Canvas
from wakeline.simulated.plan import plan_night


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    path = tmp_path_factory.mktemp("demo") / "night.edf"
    write_demo(path, hours=1.5)
    return path


@pytest.fixture(scope="module")
def night(path):
    return read_recording(path)


def epochs(night, label, stage):
    channel = night.by_name[label]
    return channel.read().reshape(-1, int(30 * channel.rate))[night.scoring.hypnogram.stages == stage]


def power(night, label, stage, low, high):
    hz, density = welch(epochs(night, label, stage), 200, nperseg=800)
    return np.median(density[:, (hz >= low) & (hz <= high)].sum(axis=1))


def test_other_readers_agree_on_the_file(path, night):
    with pyedflib.EdfReader(str(path)) as reader:
        assert reader.getFileDuration() == 5400
        np.testing.assert_allclose(reader.readSignal(0), night.channels[0].read(), atol=1e-3)
    texts = [annotation.text for annotation in edfio.read_edf(path).annotations]
    assert texts.count("Arousal") == len(night.scoring.events_of(AROUSAL))
    assert night.simulated
    assert night.warnings == ()
    assert {LIGHTS_OFF, LIGHTS_ON} < set(night.scoring.kinds)


def test_each_stage_has_its_rhythm(night):
    assert power(night, "EEG O2-M1", Stage.W, 8, 12) > 5 * power(night, "EEG O2-M1", Stage.N1, 8, 12)
    assert power(night, "EEG C4-M1", Stage.N2, 12, 15) > 1.5 * power(night, "EEG C4-M1", Stage.R, 12, 15)
    assert power(night, "EEG F4-M1", Stage.N3, 0.5, 2) > 4 * power(night, "EEG F4-M1", Stage.N2, 0.5, 2)
    assert np.median(np.ptp(epochs(night, "EEG F4-M1", Stage.N3).reshape(-1, 400), axis=1)) > 75
    tone = [np.median(epochs(night, "EMG Chin", stage).std(axis=1)) for stage in (Stage.W, Stage.N2, Stage.R)]
    assert tone[0] > tone[1] > 2 * tone[2]
    left, right = (epochs(night, label, Stage.R).ravel() for label in ("EOG E1-M2", "EOG E2-M2"))
    assert np.corrcoef(left, right)[0, 1] < -0.5


def test_the_heart_speeds_up_at_arousals(night):
    beats = detect_heartbeats(night.by_name["ECG II"].read(), 200) / 200
    bpm = 60 / np.diff(beats)
    assert bpm.min() > 40
    assert bpm.max() < 110
    onsets = night.scoring.spans().onset
    assert np.median(np.interp(onsets + 5, beats[1:], bpm) - np.interp(onsets - 3, beats[1:], bpm)) > 7


def test_the_accelerometer_measures_one_g(night):
    size = np.linalg.norm([night.by_name[f"ACC {axis}"].read() for axis in "XYZ"], axis=0)
    assert np.percentile(size, [5, 95]) == pytest.approx([1, 1], abs=0.01)


@pytest.mark.parametrize("detector", ["acc", "eeg"])
def test_detectors_find_most_arousals_but_not_all(night, detector):
    events = compare(night.scoring, run_detector(detector, night).detection).events
    assert events.tp > events.fn > 0
    assert events.tp > events.fp


@pytest.mark.parametrize("seed", range(20))
def test_a_night_has_a_healthy_sleepers_architecture(seed):
    plan = plan_night(960, np.random.default_rng(seed))
    stages = plan.stages
    share = np.bincount(stages) / np.count_nonzero(stages != Stage.W)
    assert 0.4 < share[Stage.N2] < 0.6
    assert 0.12 < share[Stage.N3] < 0.27
    assert 0.15 < share[Stage.R] < 0.3
    assert np.flatnonzero(stages == Stage.N3).mean() < 400 < np.flatnonzero(stages == Stage.R).mean()
    onsets, durations = np.transpose([episode.label for episode in plan.episodes if episode.label])
    assert durations.min() >= 3
    assert (onsets[1:] - (onsets + durations)[:-1]).min() >= 10
    assert all(plan.stage_at(onset) != Stage.W for onset in onsets)
    assert all(e.chin for e in plan.episodes if e.label and plan.stage_at(e.onset) == Stage.R)


@pytest.mark.parametrize("seed", range(20))
def test_a_quarter_of_an_hour_holds_every_stage_and_several_arousals(seed):
    plan = plan_night(30, np.random.default_rng(seed))
    assert len(set(plan.stages)) == 5
    assert sum(episode.label is not None for episode in plan.episodes) >= 7


@pytest.mark.parametrize("epochs", [2, 3, 9, 241])
def test_any_length_can_be_written(tmp_path, epochs):
    write_demo(tmp_path / "a.edf", hours=epochs / 120)
    assert read_recording(tmp_path / "a.edf").duration == 30 * epochs


def test_the_seed_decides_the_night(tmp_path):
    for name, seed in (("a", 1), ("b", 1), ("c", 2)):
        write_demo(tmp_path / name, hours=0.1, seed=seed)
    a, b, c = ((tmp_path / name).read_bytes() for name in "abc")
    assert a == b != c


def test_cancelling_or_refusing_leaves_no_file(tmp_path):
    def cancel(fraction):
        raise Cancelled

    with pytest.raises(Cancelled):
        write_demo(tmp_path / "a.edf", hours=0.25, progress=cancel)
    with pytest.raises(WakelineError, match="a minute or more"):
        write_demo(tmp_path / "a.edf", hours=0)
    assert not list(tmp_path.iterdir())


def test_a_wave_carries_on_into_the_next_piece():
    canvas = Canvas(2, 2)
    canvas.add(0.5, np.array([1.0, 2, 3]), (1, -1))
    assert canvas.take(1).tolist() == [[0, 1], [0, -1]]
    assert canvas.take(3).tolist() == [[2, 3, 0, 0], [-2, -3, 0, 0]]
