"""Trouble, as the user meets it in the window."""

import errno
import os
import sys
import time

import pytest

from tests.app.helpers import button, file_name, push
from tests.review.helpers import write_night
from wakeline.app.rescue import CrashGuard
from wakeline.io.log import log_path
from wakeline.model import Stage
from wakeline.review.opening import open_review


@pytest.fixture
def small(user, tmp_path):
    user.open(write_night(tmp_path / "small.edf"))
    user.press("R")
    return tmp_path / "small.edf"


def first_stages(*paths):
    return open_review(paths, read_only=True).corrected.hypnogram.stages[:3].tolist()


def continuing(choice):
    return lambda dialog: (push(dialog, choice), push(dialog, "Continue"))


def test_a_full_disk_offers_to_try_again_save_elsewhere_or_give_up(user, small, tmp_path, monkeypatch):
    def full(descriptor, size):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "ftruncate", full)
    with user.answering(button("Try again", "No space left"), button("Cancel this edit"), button("OK", "was not made")):
        user.press("3")
    assert (user.vm.epoch, user.review.corrected.hypnogram.stage(1)) == (1, Stage.W)

    def elsewhere(dialog):
        monkeypatch.undo()
        file_name(tmp_path / "stick.wakeline")(dialog)

    home = os.environ["WAKELINE_HOME"]
    with user.answering(
        button("Save the review elsewhere…"), lambda d: (elsewhere(d), monkeypatch.setenv("WAKELINE_HOME", home))
    ):
        user.press("3")
    assert first_stages(small) == [Stage.R, Stage.N3, Stage.N1]
    assert first_stages(tmp_path / "small.edf.wakeline") == [Stage.R, Stage.W, Stage.N1]


def test_a_night_that_is_open_elsewhere_is_looked_at_and_then_saved_as_a_copy(user, small, tmp_path):
    user.press("Ctrl+W")
    other = open_review([small])
    with user.answering(continuing("Open it for looking only")):
        user.open(small)
    user.wait()
    with user.answering(button("OK", "looking only"), file_name(tmp_path / "copy.wakeline")):
        user.press("3", "Ctrl+Shift+S")
    user.press("3")
    other.close()
    assert first_stages(tmp_path / "copy.wakeline") == [Stage.R, Stage.N3, Stage.N1]


def test_a_damaged_review_is_recovered(user, small):
    user.press("3", "2", "Ctrl+W")
    path = small.with_name("small.edf.wakeline")
    path.write_bytes(path.read_bytes().replace(b'"1",null,"N3"', b'"1",null,"N2"'))
    with user.answering(continuing("Recover the 2 readable edits")):
        user.open(small)
    user.wait()
    assert user.review.corrected.hypnogram.stages[:3].tolist() == [Stage.R, Stage.W, Stage.N2]
    assert user.window.banner.isVisible()


def test_a_review_whose_recording_moved_asks_where_it_is(user, small):
    user.press("Ctrl+W")
    moved = small.rename(small.with_name("renamed.edf"))
    with user.answering(button("Find the recording…", "no longer at"), file_name(moved)):
        user.open(small.with_name("small.edf.wakeline"))
    user.wait()
    assert user.review.corrected.hypnogram.stage(0) == Stage.R


def test_a_recording_that_vanishes_while_open_leaves_the_review_working(user, small):
    moved = small.rename(small.with_name("gone.edf"))
    user.press("PgDown", "3", "End", "Home", "E")
    user.page.grab()
    moved.rename(small)
    assert first_stages(small) == [Stage.R, Stage.W, Stage.N3]


@pytest.mark.qt_no_exception_capture
def test_an_unexpected_exception_is_shown_and_logged_without_its_text(user, small, monkeypatch):
    monkeypatch.setattr(sys, "excepthook", CrashGuard(user.window).handle)
    with monkeypatch.context() as patch, user.answering(button("OK", "Every edit so far is saved")):
        patch.setattr("wakeline.widgets.page.view.paint_overlay", lambda *_: {}["a patient's name"])
        user.page.grab()
    log = log_path().read_text(encoding="utf-8")
    assert "KeyError" in log
    assert "patient" not in log
    user.press("3")
    assert first_stages(small) == [Stage.R, Stage.N3, Stage.N1]


def test_settings_from_a_newer_version_are_left_alone(user, home, tmp_path):
    (home / "settings.json").write_text(newer := '{"format": "wakeline-settings", "version": 99}', encoding="utf-8")
    user.restart()
    user.open(write_night(tmp_path / "small.edf"))
    user.press("Ctrl+D", "Ctrl+W")
    assert (home / "settings.json").read_text(encoding="utf-8") == newer


def test_a_night_whose_opening_was_overtaken_is_not_left_locked(user, tmp_path):
    first, second = (write_night(tmp_path / f"{seed}.edf", seed) for seed in (1, 2))
    for pause in (0, 0.002, 0.1):
        user.window.opener.open([first])
        time.sleep(pause)
        user.open(second)
        user.open(first)
        assert user.review.name == "1.edf"
        user.press("Ctrl+W")
