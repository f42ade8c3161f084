import json
import re
import shlex
import sys
from pathlib import Path

import numpy as np
import pytest

import wakeline
from tests.cohort.helpers import LABELS, MOVES, head_night, reviewing, rows_of, work_here, wrist_night
from wakeline import Stage, WakelineError
from wakeline.app.cli import main
from wakeline.detectors import registry
from wakeline.detectors.own.python_files import named_detector

PAGE = Path(__file__).parents[3] / "docs" / "extending.md"
SHAKE = """
import numpy as np

def shake(y, rate, threshold=0.02, seconds=1, min_duration=1):
    size = seconds * rate
    return y[: len(y) // size * size].reshape(-1, size).std(axis=1)
"""
CLASS = """
import numpy as np
from wakeline.detectors import Detector
from wakeline.model import *

class Mine(Detector):
    id = title = summary = "mine"
    target = {target}
    def features(self, inputs, settings, progress):
        return {{}}
    def decide(self, features, settings, context):
        return {found}
    def evidence(self, features, settings, context):
        return ()
"""


@pytest.fixture
def save(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("sys.path", [*sys.path])

    def save(text, name="mine.py"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text, encoding="utf-8")
        return name

    return save


@pytest.fixture(scope="module")
def night():
    noise = np.random.default_rng(0).normal(size=6000)
    return wakeline.from_arrays({"C4-M1": 2e-5 * noise, "Chin": 1e-5 * noise[::2]}, {"C4-M1": 20, "Chin": 10}, "V")


def test_the_manuals_functions_run(save, night_file, monkeypatch):
    work_here(monkeypatch)
    section = PAGE.read_text(encoding="utf-8").partition("## Add a detector")[0]
    chin, still, commands = re.findall(r"```\w+\n(.*?)```", section, re.DOTALL)
    save(chin, "chin.py"), save(still, "still.py"), wrist_night(Path("nights/a.npy"), quiet_wake=4)
    assert [main(shlex.split(line)[1:]) for line in commands.splitlines()] == [0, 0]
    assert wakeline.agree(night_file, "chin.tsv").events.sensitivity > 0.5
    # It takes the four quiet epochs of wake for sleep.
    assert rows_of(Path("results/nights.csv"))[0].items() >= {"detector": "still", "accuracy": "0.9"}.items()


def test_a_file_is_tuned_in_a_worker_and_runs_anew_when_it_changes(save):
    for index in range(2):
        head_night(Path(f"nights/p{index}.edf"), [(at, size * (1 + index / 10)) for at, size in MOVES], LABELS)
    save(SHAKE)
    assert main(shlex.split("tune nights --detector mine.py --jobs 1 -o mine.json")) == 0
    preset = json.loads(Path("mine.json").read_bytes())
    # The weak movements have a deviation of up to 0.047 g, and the strong ones of 0.21 g.
    assert preset["detector"] == "mine" and 0.045 < preset["settings"]["threshold"] < 0.2

    def false_alarms(*detectors, **keywords):
        return {
            row["detector"]: row["fp"] for row in wakeline.batch("nights", list(detectors), output="out", **keywords)
        }

    assert false_alarms("mine.py", "mine.py", preset=["mine.json"]) == {"mine": 3, "mine-mine": 0}
    save("from helper import FACTOR\n" + SHAKE.replace("axis=1)", "axis=1) * FACTOR"))
    for factor, count in (("1", 3), ("0.25", 0)):
        save(f"FACTOR = {factor}", "helper.py")
        assert false_alarms("mine.py") == {"mine": count}
    for name, onset in (("one.py", 40), ("two.py", 10)):
        save(CLASS.format(target="AROUSAL", found=f"Detection(events=Spans.of([{onset}], [{onset} + 5]))"), name)
    assert false_alarms("one.py", "two.py") == {"one": 0, "two": 1}


def test_only_the_user_can_have_a_file_run(save, monkeypatch, capsys):
    work_here(monkeypatch)
    night = head_night(Path("nights/a.edf").absolute(), MOVES, LABELS)
    path = Path(save("open('ran', 'w').close()\n" + SHAKE)).absolute()
    with reviewing(night) as review:
        for id in (str(path), "mine.py", "mine"):
            review.activate(id)
            assert review.tuning.problem(id)
        review.store.flush()
    save(json.dumps({"format": "wakeline-preset", "version": 1, "detector": str(path), "settings": {}}), "p.json")
    save(f"recording,detector,scores\nnights/a.edf,{path},{path}", "list.csv")
    assert main(shlex.split("report nights/a.edf --preset p.json -o a.pdf")) == 2
    assert "runs only when you name it" in capsys.readouterr().err
    main(shlex.split("batch list.csv --detector acc,scores -o out"))
    assert not Path("ran").exists() and not registry.FILES


def test_a_function_gets_microvolts_and_its_defaults_become_parameters(night):
    seen = {}

    def mine(eeg, emg, eeg_rate, emg_rate, width=2, scale=1.5, squared=False, threshold=3.0, name="kept"):
        seen.update(eeg=eeg.std(), rates=(eeg_rate, emg_rate), width=width, name=name)
        return np.where(np.isin(np.arange(300), range(100, 110)), 5 * scale, 0.0)

    (event,) = wakeline.detect(night, mine, {"width": 4}).events
    assert (event.onset, event.duration, event.kind) == (100, 10, "arousal")
    assert seen == {"eeg": pytest.approx(20, rel=0.05), "rates": (20, 10), "width": 4, "name": "kept"}
    assert type(seen["width"]) is int
    assert not wakeline.detect(night, mine, {"threshold": 8}).events
    assert not wakeline.detect(night, mine, {"scale": 0.5}).events


@pytest.mark.parametrize("count", [10, 299, 300, 600, 6000])
def test_scores_are_placed_by_their_number(night, count):
    def late(samples, target="sleep"):
        return np.arange(count) >= count * 0.6

    assert wakeline.detect(night, late).hypnogram.stages.tolist() == [Stage.W] * 6 + [Stage.SLEEP] * 4


def test_a_function_may_apply_its_threshold_itself(night):
    def mine(eeg, threshold=7.0, target="spindle"):
        return np.arange(300) < threshold

    assert [(e.kind, e.end) for e in wakeline.detect(night, mine, {"threshold": 12}).events] == [("spindle", 12)]


def test_scores_that_look_like_sleep_or_miss_the_threshold_are_doubted(night):
    warnings = " ".join(wakeline.detect(night, lambda eeg: np.full(300, 4.0)).warnings)
    assert 'target="sleep"' in warnings and "threshold=3.0" in warnings


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("def f(eeg:\n", "mine.py: line 1"),
        ("\nimport no_such_module", "mine.py: line 2: ModuleNotFoundError"),
        ("raise SystemExit(3)", "line 1: SystemExit"),
        ("def f(eeg): ...\ndef g(eeg): ...", "it defines f, g. Say which"),
        ("def f(eeg, window): ...", "Give every other argument a default"),
        ("def f(eeg):\n    return 1 / 0", "mine.py, line 2: ZeroDivisionError"),
        ("def f(eeg): pass", "returned a NoneType"),
        ("def f(eeg): return [eeg, eeg]", r"the shape \(2, 6000\)"),
        ("def f(eeg): return eeg[:777]", "777 scores for 300 s"),
        ("def f(eeg): return eeg, 1", "last 6,000 s, but the recording lasts 300 s"),
        ("def f(eeg): return eeg, eeg", "must be the scores' rate"),
        ("def f(eeg): return eeg * float('nan')", "np.nanmedian"),
        ("def f(eeg, emg, rate): return eeg", "eeg_rate and emg_rate"),
        ("def f(eeg, threshold=2.0): return eeg / threshold", "must return True or False"),
        (CLASS.format(target="SLEEP_WAKE", found="Detection(events=Spans.of([0], [90]))"), "but returned events"),
        (CLASS.format(target="'sleep'", found="Detection(events=Spans.of([0], [90]))"), "use SLEEP_WAKE"),
        (CLASS.format(target="AROUSAL", found="Detection(hypnogram=Hypnogram.of([0]))"), "target = SLEEP_WAKE"),
        (CLASS.format(target="SLEEP_WAKE", found="Detection(hypnogram=Hypnogram.of([0] * 300))"), "300 epochs of 30"),
        (CLASS.format(target="SLEEP_WAKE", found="Detection(hypnogram=[0, 5])"), "another type"),
        (CLASS.format(target="AROUSAL", found="Spans.of([0], [9])"), "returned a Spans"),
        (CLASS.format(target="AROUSAL", found="Detection(events=Spans.of([50], [3]))"), "ends, not durations"),
        (CLASS.format(target="AROUSAL", found="Detection(events=Spans.of([5000], [5100]))"), "not in samples"),
        (CLASS.format(target="AROUSAL", found="Detection()").replace('"mine"', '"eeg"'), "is taken"),
    ],
)
def test_a_mistake_is_named(save, night, text, message):
    with pytest.raises(WakelineError, match=message):
        wakeline.detect(night, save(text))


def test_a_detection_takes_its_detectors_target(save, night):
    save(CLASS.format(target="SLEEP_WAKE", found="Detection(hypnogram=Hypnogram.of([0, 5] * 5))"))
    assert wakeline.detect(night, "mine.py").detection.target == "sleep_wake"
    save(CLASS.format(target="'spindle'", found="Detection(events=Spans.of([50, 10], [51, 11]))"))
    assert [(e.kind, e.onset) for e in wakeline.detect(night, "mine.py").events] == [("spindle", 10), ("spindle", 50)]


def test_the_window_shows_a_file_and_takes_up_its_changes(user, save, monkeypatch):
    from wakeline.app.commands import view

    night = head_night(Path("a.edf").absolute(), MOVES, LABELS)
    monkeypatch.setattr(view, "run_window", lambda begin: begin(user.window) or 0)
    assert main([str(night), "--detector", save(SHAKE)]) == 0
    user.wait()
    tuning = user.review.tuning
    assert user.review.active == "mine" and len(tuning.detection("mine").events) == 8
    user.review.tune("mine", {"threshold": 0.1})
    assert len(tuning.detection("mine").events) == 5

    def load(text):
        monkeypatch.setattr("wakeline.widgets.dialogs.ask_file", lambda *_: Path(save(text)))
        user.window.commands["load_detector_file"].trigger()
        user.wait()

    load(SHAKE.replace("size = ", "size = 1 / 0 * "))
    assert "mine.py, line 5: ZeroDivisionError" in user.vm.stopped["mine"]
    load(SHAKE.replace("axis=1)", "axis=1) * 4"))
    assert len(tuning.detection("mine").events) == 8 and named_detector("mine") is tuning.detector("mine")
