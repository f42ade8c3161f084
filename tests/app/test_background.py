"""What the window computes behind the page: in a worker process, the page in view first, and only once."""

import threading
from dataclasses import replace

import numpy as np
import pytest

import wakeline
from tests.cohort.helpers import LABELS, MOVES, config, head_night
from tests.io.test_worker import is_gone
from wakeline.app import feature_jobs, from_python
from wakeline.app.window import MainWindow
from wakeline.cohort import discover, open_night
from wakeline.cohort.running.night_run import NightRun
from wakeline.detectors import get_detector
from wakeline.io.worker import process
from wakeline.model import Kind
from wakeline.review.cache_keys import is_from_files
from wakeline.review.detection.cache import FeatureCache
from wakeline.review.display.filtering import Band
from wakeline.review.display.quality import measured
from wakeline.review.edits import editing
from wakeline.review.edits.quality import overrule
from wakeline.review.opening import Answers, open_review
from wakeline.widgets.panels.base import SidePanel


@pytest.fixture
def workers(monkeypatch):
    """Gives the worker processes that are running."""
    started, begin = [], process._Process.__init__

    def noted(self, *arguments):
        begin(self, *arguments)
        started.append(self.popen)

    monkeypatch.setattr(process._Process, "__init__", noted)
    return lambda: [popen for popen in started if popen.poll() is None]


def assert_as_computed_here(review, id):
    tuning = review.tuning
    shown = tuning.features(id)
    tuning._features.clear()
    tuning._arrivals += 1
    here = tuning.work(id).features()
    assert shown.keys() == here.keys()
    assert all(np.array_equal(shown[name], here[name], equal_nan=True) for name in here)


@pytest.mark.worker
def test_a_worker_that_dies_is_told_and_the_next_reads_the_night_as_the_review_has_it(user, qtbot, tmp_path, workers):
    first, second = head_night(tmp_path / "a.edf", MOVES, LABELS), head_night(tmp_path / "b.edf", MOVES[:3], None)
    answers = Answers()
    answers.give(second, offset="600")
    review = open_review([first, second], answers)
    editing.correct_channels(review, {"Head ACC Z": (Kind.ACC_Z, "G")})
    overrule(review, 120.0, 140.0, False)
    user.window.show_night(review)
    qtbot.waitUntil(lambda: bool(workers()), timeout=60_000)
    workers()[0].kill()
    user.wait()
    assert "ended unexpectedly" in user.vm.stopped["acc"]

    user.window.docks.detector.again.click()
    qtbot.waitUntil(lambda: bool(workers()), timeout=60_000)
    pid = workers()[0].pid
    user.wait()
    assert is_gone(pid)
    onsets = review.tuning.detection("acc").events.onset
    assert onsets.max() > 600 and not ((onsets > 120) & (onsets < 140)).any()
    assert_as_computed_here(review, "acc")

    review.tune("acc", {"gravity": 2})
    qtbot.waitUntil(lambda: bool(workers()), timeout=60_000)
    pid = workers()[0].pid
    user.window.close()
    assert is_gone(pid)


@pytest.mark.auto
def test_the_page_in_view_comes_first_and_is_never_counted_as_the_night(user, qtbot, night_file, monkeypatch):
    go_on, unet = threading.Event(), get_detector("unet")
    whole = unet.features

    def held_up(inputs, settings, progress):
        while not go_on.wait(0.02):
            progress(0.0)
        return whole(inputs, settings, progress)

    monkeypatch.setattr(unet, "features", held_up)
    user.window.opener.open([night_file])
    qtbot.waitUntil(lambda: bool(user.review and user.review.tuning.early_detection("unet", 0, 30)), timeout=120_000)
    tuning = user.review.tuning
    assert tuning.early_detection("unet", 2300, 2330) is None
    user.vm.show_span(2300, 2300)
    qtbot.waitUntil(lambda: bool(tuning.early_detection("unet", 2300, 2330)), timeout=120_000)
    early = tuning.early_detection("unet", 1990, 2490).events
    user.page.viewport().repaint()
    assert tuning.early_detection("unet", 1000, 1030) is None
    assert user.review.active == "unet" and user.review.comparison() is None and tuning.detection("unet") is None
    assert not user.vm.queue()

    go_on.set()
    user.wait()
    final = tuning.detection("unet").events
    early, final = (events.select(events.within(1990, 2490)) for events in (early, final))
    assert len(final) and np.allclose([early.onset, early.end], [final.onset, final.end], atol=0.11)
    assert tuning.early("unet") is None


def test_a_night_opened_again_computes_nothing_and_a_changed_one_everything(user, night_file, monkeypatch):
    stored, put = [], FeatureCache.put
    monkeypatch.setattr(FeatureCache, "put", lambda *given: (stored.append(given[1]), put(*given)))

    def opened():
        stored.clear()
        user.window.show_night(None)
        user.open(night_file)
        vm, review = user.vm, user.review
        arrays = [vm.spectrogram.levels, review.tuning.detection(review.active).events.onset]
        arrays += [vm.envelopes[key].low for key in sorted(vm.envelopes, key=str)]
        arrays += [quality.codes for _, quality in sorted(measured(review).items())]
        return arrays, (vm.spectrogram.title, vm.spectrogram.step, review.unusable)

    (arrays, values), count = opened(), len(stored)
    assert count > len(arrays) > 10
    again, same = opened()
    assert not stored and same == values
    assert all(np.array_equal(one, other, equal_nan=True) for one, other in zip(arrays, again, strict=True))

    user.vm.set_montage((replace(user.vm.montage[0], band=Band(1.0, 9.0)), *user.vm.montage[1:]))
    user.wait()
    assert len(stored) == 1
    user.vm.set_montage((replace(user.vm.montage[0], band=Band(1.0, 8.0)), *user.vm.montage[1:]))
    user.wait()
    assert len(set(stored)) == 2

    with night_file.open("r+b") as file:
        file.seek(night_file.stat().st_size // 3)
        byte = file.read(1)
        file.seek(-1, 1)
        file.write(byte)
    opened()
    assert len(stored) == count


def test_the_window_and_a_cohort_use_each_others_features(user, tmp_path, monkeypatch):
    path = head_night(tmp_path / "a.edf", MOVES, LABELS)
    night = discover(tmp_path).nights[0]
    NightRun(night, open_night(night), config("acc")).features()
    with monkeypatch.context() as patch:
        patch.setattr(feature_jobs, "compute_in_subprocess", None)
        user.open(path)
    assert len(user.review.tuning.detection("acc").events) >= len(LABELS)
    user.review.tune("acc", {"gravity": 2})
    user.wait()
    monkeypatch.setattr(get_detector("acc"), "features", None)
    assert NightRun(night, open_night(night), config("acc", gravity=2)).features()


def test_signals_that_a_script_changed_get_nothing_from_the_files_cache(user, tmp_path, monkeypatch):
    path, seen = head_night(tmp_path / "a.edf", MOVES, LABELS), []
    monkeypatch.setattr(from_python, "_needs_own_process", lambda: False)
    monkeypatch.setattr(from_python, "_show", lambda review: (seen.append(is_from_files(review)), review.store.path)[1])
    wakeline.view(path)
    wakeline.view(wakeline.read_recording(path))
    assert seen == [True, False]


def test_the_panels_come_after_the_first_page_and_leave_it_in_place(user, qtbot, night_file):
    window = MainWindow(page_first=True)
    qtbot.addWidget(window)
    first = []
    window.page.painted.connect(lambda: first.append((window.page.geometry(), window.findChildren(SidePanel))))
    window.show_night(open_review([night_file]))
    window.show()
    qtbot.waitUntil(lambda: len(window.findChildren(SidePanel)) == 4 and window.background.is_idle, timeout=60_000)
    assert first[0][1] == [] and first[0][0].width() == window.page.width()
    assert window.docks.queue.isVisible() and window.docks.detector.controls
    assert window.docks.events.visibleRegion().isEmpty()
