"""MNE's annotations land where MNE has them in the signal, whatever its clock says."""

from datetime import UTC, datetime

import mne
import numpy as np
import pytest

import wakeline
from tests.io.recordings.helpers import ramp, stamp, write_edf
from tests.io.scorings.helpers import spans

SAVED = ["n-annot.fif", "n.txt", "n.csv"]


@pytest.fixture(autouse=True)
def quiet():
    with mne.use_log_level("error"):
        yield


def cropped(folder, *, annotated=True, date=None):
    """An arousal 30 s after the first sample, which is 20 s into the acquisition."""
    raw = mne.io.RawArray(np.zeros((1, 1000)), mne.create_info(["C4"], 10.0, "eeg")).set_meas_date(date)
    raw.set_annotations(mne.Annotations([50], [3], ["arousal"])).crop(20)
    for name in SAVED:
        raw.annotations.save(folder / name)
    (raw if annotated else raw.set_annotations(None)).save(folder / "n_raw.fif")
    return wakeline.read_recording(folder / "n_raw.fif")


@pytest.mark.parametrize("date", [None, datetime(2020, 1, 1, 22, tzinfo=UTC)])
def test_annotations_saved_from_a_cropped_fif(tmp_path, date):
    night = cropped(tmp_path, date=date)
    wakeline.write_scoring(night.scoring, tmp_path / "ours.txt", recording=night)
    for name in [*SAVED, "ours.txt"]:
        assert spans(wakeline.read_scoring(tmp_path / name, recording=night)) == [(30, 3)], name


def test_with_nothing_to_tell_by_there_is_a_question_or_a_warning(tmp_path):
    night = cropped(tmp_path, annotated=False)
    with pytest.raises(wakeline.AmbiguousFile, match="20 s that were cropped") as asked:
        wakeline.read_scoring(tmp_path / SAVED[0], recording=night)
    for name in SAVED:
        read = [wakeline.read_scoring(tmp_path / name, recording=night, align=x.value) for x in asked.value.choices]
        assert [(spans(each), each.warnings) for each in read] == [([(30, 3)], ()), ([(50, 3)], ())]
    assert "--align acquisition" in wakeline.read_scoring(tmp_path / "n.txt", recording=night).warnings[0]


@pytest.fixture
def late_edf(tmp_path):
    """It starts 0.75 s after its header's time, and has an arousal 2 s after its first sample."""
    records = [stamp(0.75, (2.75, 1, "arousal")), *(stamp(second + 0.75) for second in range(1, 6))]
    return write_edf(tmp_path / "n.edf", [ramp(6)], records)


@pytest.mark.parametrize("crop", [0, 0.5])
def test_from_mne_for_an_edf_that_starts_on_a_fraction_of_a_second(tmp_path, late_edf, crop):
    raw = mne.io.read_raw_edf(late_edf).crop(crop)
    for name in SAVED:
        raw.annotations.save(tmp_path / name)
    for given in [raw.annotations, *(tmp_path / name for name in SAVED)]:
        assert spans(wakeline.read_scoring(given, recording=late_edf)) == [(2, 1)], given
        assert spans(wakeline.read_scoring(given, recording=raw)) == [(2 - crop, 1)], given


@pytest.mark.parametrize("with_recording", [True, False])
def test_to_mne_for_such_an_edf(tmp_path, late_edf, with_recording):
    scoring, night = wakeline.read_scoring(late_edf), late_edf if with_recording else None
    wakeline.write_scoring(scoring, text := tmp_path / "ours.txt", recording=night)
    for annotations in (scoring.to_mne(), mne.read_annotations(text)):
        assert mne.io.read_raw_edf(late_edf).set_annotations(annotations).annotations.onset.tolist() == [2]
    assert spans(wakeline.read_scoring(text, recording=late_edf)) == [(2, 1)]
    # As release 0.2 wrote it.
    text.write_text(text.read_text().replace(".000000", ".750000"))
    assert spans(wakeline.read_scoring(text, recording=late_edf)) == [(2, 1)]
