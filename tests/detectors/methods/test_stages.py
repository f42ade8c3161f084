"""Automatic stages, against YASA called directly, and in the window."""

import importlib.util
from dataclasses import replace

import numpy as np
import pytest
from sklearn.metrics import cohen_kappa_score

import wakeline
from tests.app.helpers import button
from tests.detectors.helpers import filled
from wakeline import Hypnogram, Scoring, Stage
from wakeline.detectors.methods import stages
from wakeline.review.edits.scorings import detectors_behind

needs_yasa = pytest.mark.skipif(not importlib.util.find_spec("yasa"), reason='needs the extra "stages"')
pytestmark = pytest.mark.filterwarnings("ignore:Trying to unpickle")


def first_minutes(night_file, minutes=10):
    night = wakeline.read_recording(night_file)
    kept = [night.channels_of(kind)[0] for kind in ("EEG", "EOG", "EMG")]
    channels = tuple(replace(each, length=round(60 * minutes * each.rate)) for each in kept)
    return wakeline.Recording(channels, 60.0 * minutes)


@needs_yasa
def test_it_matches_yasas_kappa_on_a_real_night(shared):
    """YASA 0.8.1 called directly has 0.816 over all 787 epochs, and 0.814 over the 722 that have a signal."""
    folder = shared / "data" / "ucddb"
    found = wakeline.detect(folder / "ucddb022.edf", "stages").hypnogram.stages
    expert = np.array([0, 4, 1, 2, 3, 3])[np.loadtxt(folder / "ucddb022_stage.txt", int)]
    staged = found != Stage.UNSCORED
    assert 700 < staged.sum() <= 722
    assert cohen_kappa_score(expert[staged], found[staged]) == pytest.approx(0.814, abs=0.002)


@needs_yasa
def test_with_eog_and_emg_it_gives_yasas_own_probabilities(night_file):
    import mne
    import yasa

    night = first_minutes(night_file)
    rate = max(each.rate for each in night.channels)
    volts = [mne.filter.resample(each.read(), rate, each.rate, npad="auto") * 1e-6 for each in night.channels]
    raw = mne.io.RawArray(volts, mne.create_info(["a", "b", "c"], rate, ["eeg", "eog", "emg"]), verbose="error")
    theirs = yasa.SleepStaging(raw, "a", eog_name="b", emg_name="c").predict()
    found = wakeline.detect(night, "stages")
    assert list(found.channels) == ["eeg", "eog", "emg"]
    assert list(found.hypnogram.stages) == list(theirs.as_int())
    np.testing.assert_allclose(found.evidence[1].values, theirs.proba.max(axis=1), atol=0.02)


@pytest.fixture
def classifier(monkeypatch):
    """In YASA's place: N2 with a confidence that falls over the night. It notes the roles and epochs asked for."""
    asked = []

    def classify(signals, which):
        asked.append((list(signals), int(which.sum())))
        sure = np.linspace(0.9, 0.4, len(which))[which]
        return np.column_stack([(1 - sure) / 4] * 2 + [sure] + [(1 - sure) / 4] * 2)

    monkeypatch.setattr(stages, "_classify", classify)
    monkeypatch.setattr(stages, "_is_installed", lambda: True)
    return asked


def test_it_follows_the_scorings_epochs_and_does_without_a_lost_emg(night_file, classifier):
    night = first_minutes(night_file)
    eeg, eog, emg = night.channels
    night = replace(night, channels=(filled(eeg, 47, 77, np.nan), eog, filled(emg, 437, 600, 0.0)))
    found = wakeline.detect(night, "stages", scoring=Scoring(Hypnogram.of([Stage.W], 30, -13)))
    assert (found.hypnogram.onset, list(found.hypnogram.stages[:3])) == (17, [Stage.N2, Stage.UNSCORED, Stage.N2])
    assert classifier == [(["eeg"], 18), (["eeg", "eog", "emg"], 13)]
    assert any("28% of the epochs were staged without" in warning for warning in found.warnings)


def test_more_than_a_night_of_usable_eeg_is_staged_in_equal_parts(night_file, classifier, monkeypatch):
    night = first_minutes(night_file, 20)
    night = replace(night, channels=(filled(night.channels[0], 0, 240, np.nan),))
    monkeypatch.setattr(stages, "_MOST_IN_PART", 20)
    monkeypatch.setattr(stages, "_MOST_EPOCHS", 32)
    assert "parts" not in wakeline.detect(night, "stages").warnings[-1]
    monkeypatch.setattr(stages, "_MOST_EPOCHS", 31)
    found = wakeline.detect(night, "stages")
    assert classifier == [(["eeg"], 32), (["eeg"], 16), (["eeg"], 16)]
    assert list(found.hypnogram.stages) == [Stage.UNSCORED] * 8 + [Stage.N2] * 32
    assert found.evidence[1].values[[23, 24, 39]] == pytest.approx([0.4, 0.9, 0.4])
    assert "staged in 2 parts" in found.warnings[-1]


def test_disputed_epochs_are_queued_and_one_action_starts_a_scoring(user, night_file, classifier):
    user.open(night_file)
    (row,) = wakeline.batch(night_file.parent, "stages")
    review, expert = user.review, user.review.corrected.hypnogram.stages
    assert row["stage_kappa"] == pytest.approx(cohen_kappa_score(expert, [Stage.N2] * len(expert)))
    user.menu("automatic_stages")
    user.wait()
    disputed = np.flatnonzero((expert != Stage.N2) & (expert != Stage.UNSCORED))
    assert [item.onset for item in user.vm.queue()] == list(30.0 * disputed[::-1])
    user.press("N", "A")
    assert review.corrected.hypnogram.stages[disputed[-1]] == Stage.N2
    assert user.vm.cursor.onset == 30 * disputed[-2]

    user.restart()
    user.open(night_file)
    user.review.choose(detectors=[])
    user.review.tuning._features.clear()
    user.menu("score_from_stages")
    user.wait()
    review = user.review
    assert (review.editing.name, set(review.corrected.hypnogram.stages)) == ("Automatic stages", {Stage.N2})
    assert detectors_behind(review, review.editing.name) == {"stages"}
    runs = len(classifier)
    user.press("W")
    user.wait()
    assert Stage.W in review.corrected.hypnogram.stages and len(classifier) == runs
    user.press("Ctrl+Z", "Ctrl+Z")
    assert review.editing.name == "Corrected"


def test_without_the_extra_the_window_says_how_to_get_it(user, night_file, monkeypatch):
    monkeypatch.setattr(stages, "_is_installed", lambda: False)
    user.open(night_file)
    with pytest.raises(wakeline.WakelineError, match="pip install"):
        wakeline.detect(night_file, "stages")
    user.press("F7")
    user.review.activate("stages")
    user.wait()
    assert 'the extra "stages"' in user.window.docks.detector.message.text()
    with user.answering(button("OK", saying="pip install")):
        user.menu("score_from_stages")
