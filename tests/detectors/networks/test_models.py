"""A model's folder as a detector. The fixture is a tiny network that learned the training tests' task."""

import hashlib
import json
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.detectors.helpers import acc_channels, artefacts, filled, shaking
from tests.training.helpers import write_night
from wakeline.agreement import compare
from wakeline.detectors import MissingChannels, get_detector
from wakeline.detectors.networks import load_model
from wakeline.detectors.networks.describing import held_out_rows, model_rows
from wakeline.detectors.networks.events import find_events, trimmed
from wakeline.detectors.networks.runtime import run_model
from wakeline.io.recordings import read_recording
from wakeline.model import Cancelled, FileError, Hypnogram, Scoring, Spans, Stage, WakelineError
from wakeline.review.detection.run import run_detector

FIXTURE = Path(__file__).parents[2] / "fixtures" / "model-1"
SHIPPED = ("rr-cnn", "multi-signal")
pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


@pytest.fixture(scope="module")
def night(tmp_path_factory):
    return read_recording(write_night(tmp_path_factory.mktemp("night") / "a.edf", 7))


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(FIXTURE, tmp_path / "model")


def edit_card(folder, change):
    card = json.loads((folder / "model.json").read_bytes())
    change(card)
    (folder / "model.json").write_text(json.dumps(card), encoding="utf-8")


def spans(events):
    return list(zip(events.onset.tolist(), events.end.tolist(), strict=True))


def test_a_model_of_format_1_still_finds_what_it_found(night):
    model = get_detector(str(FIXTURE))
    assert get_detector(model.id).version == load_model(FIXTURE / "model.json").version
    assert model.settings()["threshold"] == 0.25
    outcome = run_detector(model, night)
    assert outcome.detection.events.onset[:5].tolist() == [123, 179, 253, 329, 389]
    assert compare(night.scoring, outcome.detection).events.f1 == 1
    assert outcome.evidence[0].values[600] == pytest.approx(0.009637, abs=1e-5)
    assert outcome.warnings == ()


def test_running_imports_no_pytorch_and_turns_telemetry_off_first(night):
    script = f"""
import os, sys
os.environ["ORT_DISABLE_TELEMETRY"] = "0"
class Watch:
    def find_spec(self, name, *rest):
        assert name not in ("torch", "onnx")
        if name == "onnxruntime":
            print(os.environ["ORT_DISABLE_TELEMETRY"])
sys.meta_path.insert(0, Watch())
from wakeline.app.cli import main
sys.exit(main(["detect", {str(night.path)!r}, "--detector", "rr-cnn", "-o", {str(night.path.with_name("o.tsv"))!r}]))
"""
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stdout.split() == [b"1"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda card: card.update(version=2), "newer Wakeline"),
        (lambda card: card.update(format="wakeline-preset"), "not a Wakeline model"),
        (lambda card: card.update(threshold=float("nan")), "at `threshold`"),
        (lambda card: card.update(inputs=["gravity waves"]), "does not know"),
        (lambda card: card.update(files={"../network.onnx": ""}), "in `files`"),
        (lambda card: card.update(files={"gone.onnx": ""}), "cannot be read"),
        (lambda card: card["preprocessing"].update(version=2), "prepares its signals"),
        (lambda card: card["preprocessing"].update(margin=5), "one value a second"),
        (lambda card: card["inputs"].pop(), "does not run as its card says"),
    ],
)
def test_a_card_that_is_wrong(folder, night, change, message):
    edit_card(folder, change)
    with pytest.raises(FileError, match=message):
        run_detector(load_model(folder), night)


@pytest.mark.parametrize("value", [None, "", -1, 10**400, [], [[]], {}, {"a": None}], ids=lambda value: repr(value)[:9])
def test_any_value_anywhere_on_a_card_is_read_or_refused(folder, value):
    whole = json.loads((folder / "model.json").read_bytes())
    places = [{key: value} for key in whole]
    places += [{key: part | {name: value}} for key, part in whole.items() if isinstance(part, dict) for name in part]
    refused = 0
    for place in places:
        (folder / "model.json").write_text(json.dumps(whole | place), encoding="utf-8")
        try:
            card = load_model(folder).card
        except FileError:
            refused += 1
        else:
            assert all(isinstance(text, str) for _, text in model_rows(card) + held_out_rows(card))
    assert 10 <= refused < len(places)


def test_damaged_files(folder, night):
    (network,) = folder.glob("*.onnx")
    network.write_bytes(cut := network.read_bytes()[:900])
    with pytest.raises(FileError, match="checksum"):
        load_model(folder)
    edit_card(folder, lambda card: card.update(files={network.name: hashlib.sha256(cut).hexdigest()}))
    with pytest.raises(FileError, match="does not run"):
        run_detector(load_model(folder), night)
    (folder / "model.json").write_bytes(b'{"format": "wakeline-mo')
    with pytest.raises(FileError, match="not valid JSON"):
        load_model(folder)
    with pytest.raises(FileError, match="is not a model"):
        load_model(folder.parent)


def test_a_night_that_does_not_fit_is_told_what_it_lacks(night):
    heart, thorax = night.channels
    for changes, lack in (
        ({"channels": (heart,)}, "thoracic effort"),
        ({"channels": (thorax,)}, "an ECG, RR or heart-rate channel"),
        ({"scoring": None}, "neither stages nor an accelerometer"),
    ):
        with pytest.raises(MissingChannels, match=lack):
            run_detector(str(FIXTURE), replace(night, **changes))


def test_wake_and_sleep_come_from_the_given_scoring_or_a_detector(night):
    def probability(recording, scoring=None, **settings):
        return run_detector(str(FIXTURE), recording, settings, scoring).evidence[0].values

    awake = Scoring(Hypnogram.of([Stage.W] * 40))
    assert not np.allclose(probability(night, awake), probability(night), atol=0.01)
    restless = acc_channels(shaking(1200, 50, [(0, 1200)], size=2), 50)
    unscored = replace(night, channels=(*night.channels, *restless), scoring=None)
    np.testing.assert_array_equal(probability(unscored, wake_sleep="ess"), probability(night, awake))
    assert "taken from the detector wrist" in run_detector(str(FIXTURE), unscored).warnings[0]
    with pytest.raises(WakelineError, match="no stages"):
        probability(unscored, wake_sleep="scoring")


def test_nothing_is_found_in_a_gap_or_an_artefact(night):
    holed = replace(night, channels=tuple(filled(channel, 200, 500) for channel in night.channels))
    outcome = run_detector(
        str(FIXTURE), holed, scoring=replace(artefacts((640, 680)), hypnogram=night.scoring.hypnogram)
    )
    assert np.isnan(outcome.evidence[0].values[200:500]).all()
    assert outcome.detection.events.onset.tolist() == pytest.approx(
        [123, 181, 539, 587, 730, 799, 890, 961, 1000, 1087], abs=2
    )
    assert "missing" in outcome.warnings[0]


@pytest.mark.parametrize("id", [*SHIPPED, str(FIXTURE)], ids=[*SHIPPED, "fixture"])
class TestEveryModel:
    @pytest.mark.parametrize("value", [np.nan, np.inf, 60.0])
    def test_a_lost_or_flat_signal_gives_nothing_and_says_so(self, id, night, value):
        outcome = run_detector(id, replace(night, channels=tuple(filled(c, 0, 1200, value) for c in night.channels)))
        assert len(outcome.detection.events) == 0
        assert "100% of the recording. Nothing is detected" in " ".join(outcome.warnings)

    @pytest.mark.parametrize("seconds", [0, 0.3, 1, 7.5])
    def test_events_stay_inside_a_short_recording(self, id, night, seconds):
        channels = tuple(replace(channel, length=round(seconds * channel.rate)) for channel in night.channels)
        short = replace(night, channels=channels, duration=seconds)
        assert (run_detector(id, short, {"threshold": 0.01, "min_duration": 0}).detection.events.end <= seconds).all()

    def test_a_long_night_has_no_seams(self, id):
        card = get_detector(id).card
        signals = np.random.default_rng(0).standard_normal((len(card.inputs), 4 * 8000), np.float32)
        np.testing.assert_allclose(run_model(card, signals), run_model(card, signals, piece=8000), atol=1e-5)

    def test_progress_and_cancelling(self, id, night):
        def cancel(fraction):
            raise Cancelled

        seen = []
        run_detector(id, night, progress=seen.append)
        assert seen == sorted(seen)
        assert seen[-1] == 1
        with pytest.raises(Cancelled):
            run_detector(id, night, progress=cancel)


@pytest.mark.parametrize("id", SHIPPED)
def test_shipped_weights_are_whole_small_and_from_real_nights(id):
    detector = get_detector(id)
    card = load_model(detector.card.folder).card
    assert sum(path.stat().st_size for path in card.folder.iterdir()) < 5e6
    assert (card.training["simulated"], card.training["people"], card.held_out["people"]) == (False, 11, 11)
    assert "MIT-BIH" in detector.summary
    assert "onsets and lengths are rough" in detector.summary


def test_events_are_merged_within_5_s_and_then_dropped_under_3_s():
    probability = np.zeros(60)
    probability[[0, 5, 11, 12, 20, 21, 22, 57, 58, 59]] = 0.6
    probability[5] = 0.9
    events = find_events(probability, 1.0, 0.5)
    assert spans(events) == [(0, 6), (20, 23), (57, 60)]
    assert events.strength == pytest.approx([1.8, 1.2, 1.2])


@given(st.lists(st.booleans(), max_size=80), st.integers(0, 8), st.integers(0, 6))
def test_events_match_a_plain_loop(high, merge, least):
    expected = []
    for second in np.flatnonzero(high).tolist():
        if expected and second - expected[-1][1] < max(merge, 1):
            expected[-1] = (expected[-1][0], second + 1)
        else:
            expected.append((second, second + 1))
    found = find_events(np.array(high, float), 1.0, 0.5, merge, least)
    assert spans(found) == [(onset, end) for onset, end in expected if end - onset >= least]


def test_trimming_takes_off_the_extension_but_leaves_3_s():
    events = Spans.of([0, 100, 200, 300], [20, 110, 204, 302])
    assert spans(trimmed(events, (2, 10))) == [(2, 10), (102, 105), (201, 204), (300, 302)]
