"""Each trouble with a review's file has a way on, and none of them costs or overwrites anything."""

import errno
import os
import shutil

import pytest

from tests.review.helpers import write_night
from wakeline.model import AmbiguousFile, Event, FileError, WakelineError
from wakeline.review.edits import editing
from wakeline.review.exports.corrected import Export, run_export
from wakeline.review.opening import MissingRecording, ReaderOptions, open_review


@pytest.fixture
def night(tmp_path):
    """A night with three edits, closed again."""
    path = write_night(tmp_path / "night.edf")
    edit(path, 10, 20, 30)
    return path


def edit(path, *onsets, **answers):
    review = open_review([path], ReaderOptions(answers))
    for onset in onsets:
        editing.add_event(review, Event(onset, 3))
    review.close()
    return review


def added(*paths):
    return [e.onset for e in open_review(paths, read_only=True).corrected.events if e.onset < 90]


def file_of(night):
    return night.with_name("night.edf.wakeline")


def test_a_file_cut_anywhere_in_its_last_line_keeps_the_edits_before_and_takes_more(night):
    whole = file_of(night).read_bytes()
    for cut in range(2, len(whole.splitlines()[-1]) + 2, 23):
        file_of(night).write_bytes(whole[:-cut])
        edit(night, 40)
        assert added(night) == [10, 20, 40]


def test_a_lost_last_line_end_or_windows_line_ends_lose_nothing(night):
    file_of(night).write_bytes(file_of(night).read_bytes().replace(b"\n", b"\r\n").rstrip())
    edit(night, 40)
    assert added(night) == [10, 20, 30, 40]


def test_a_damaged_line_is_asked_about_and_the_rest_is_recovered_into_a_new_file(night):
    damaged = file_of(night).read_bytes().replace(b'"onset":20.0', b'"onset":21.0')
    file_of(night).write_bytes(damaged)
    with pytest.raises(AmbiguousFile, match=r"damaged \(line \d+\)"):
        open_review([night])
    assert "Recovered 2 edits" in edit(night, if_damaged="recover").notices[0]
    assert added(night) == [10, 30]
    assert file_of(night).read_bytes() == damaged


@pytest.mark.parametrize(
    ("data", "option"),
    [
        (b"", "if_damaged"),
        (b"\0" * 99, "if_damaged"),
        (b'{"format": "wakeline-review", "version": 99}\n?\n', "if_newer"),
    ],
)
def test_an_unusable_review_is_left_as_it_is(night, data, option):
    file_of(night).write_bytes(data)
    with pytest.raises(AmbiguousFile) as raised:
        open_review([night])
    assert raised.value.option == option
    edit(night, 50, **{option: "new"})
    assert added(night) == [50]
    assert file_of(night).read_bytes() == data


@pytest.mark.parametrize("edited_before", [True, False])
def test_a_night_that_is_open_elsewhere_can_be_looked_at_or_copied(tmp_path, edited_before):
    night = write_night(tmp_path / "night.edf")
    before = [10] * edited_before
    edit(night, *before)
    first = open_review([night])
    with pytest.raises(AmbiguousFile, match="another Wakeline window"):
        open_review([night])
    with pytest.raises(WakelineError, match="looking only"):
        edit(night, 70, if_open="look")
    copy = edit(night, 50, if_open="copy").store.path
    editing.add_event(first, Event(60, 3))
    first.close()
    assert (added(file_of(night)), added(copy)) == ([*before, 60], [*before, 50])


def test_edits_from_another_computer_are_never_written_over(night, tmp_path, monkeypatch):
    here = open_review([night])
    monkeypatch.setenv("WAKELINE_HOME", str(tmp_path / "other computer"))
    edit(night, 50)
    with pytest.raises(FileError, match="changed by another program"):
        editing.add_event(here, Event(60, 3))
    here.store.move_to(tmp_path / "mine.wakeline")
    editing.add_event(here, Event(60, 3))
    assert (added(file_of(night)), added(tmp_path / "mine.wakeline")) == ([10, 20, 30, 50], [10, 20, 30, 60])


def test_a_full_disk_refuses_the_edit_and_leaves_the_file_whole(night, monkeypatch):
    review, before, write = open_review([night]), file_of(night).read_bytes(), os.write

    def fill_up(descriptor, data):
        write(descriptor, data[:20])
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch, pytest.raises(FileError, match="No space left"):
        patch.setattr(os, "write", fill_up)
        editing.add_event(review, Event(40, 3))
    assert file_of(night).read_bytes() == before
    assert len(review.state.undoable) == 3
    editing.add_event(review, Event(50, 3))
    assert added(night) == [10, 20, 30, 50]


@pytest.mark.skipif(os.name == "nt", reason="Windows has no read-only mode for folders")
def test_a_read_only_folder_and_review_go_on_in_the_users_folder(night, home):
    before = file_of(night).read_bytes()
    file_of(night).chmod(0o444)
    night.parent.chmod(0o555)
    try:
        review = edit(night, 40)
        assert home in review.store.path.parents
        assert "read-only" in " ".join(review.notices)
        assert added(night) == [10, 20, 30, 40]
        assert file_of(night).read_bytes() == before
    finally:
        night.parent.chmod(0o755)


def test_a_moved_recording_finds_its_review_but_a_copy_does_not_take_it(night, tmp_path):
    (tmp_path / "elsewhere").mkdir()
    assert added(shutil.copy(night, tmp_path / "elsewhere/copy.edf")) == []
    moved = night.rename(tmp_path / "elsewhere/renamed.edf")
    with pytest.raises(MissingRecording, match="no longer at"):
        open_review([file_of(night)])
    assert "was moved" in edit(moved, 40).notices[0]
    assert added(moved) == added(file_of(night)) == [10, 20, 30, 40]


def test_a_changed_recording_is_asked_about_once(night):
    write_night(night, seed=1)
    with pytest.raises(AmbiguousFile, match="has since changed"):
        open_review([night])
    edit(night, if_changed="keep")
    assert added(night) == [10, 20, 30]


def test_a_scoring_that_changed_on_disk_comes_in_beside_the_one_that_was_corrected(tmp_path):
    night, labels = write_night(tmp_path / "night.edf"), tmp_path / "second.tsv"
    labels.write_text("onset\tduration\ttrial_type\n5\t3\tarousal\n", encoding="utf-8")
    review = open_review([labels, night])
    editing.add_event(review, Event(10, 3))
    review.close()
    labels.write_text("onset\tduration\ttrial_type\n7\t3\tarousal\n", encoding="utf-8")
    review = open_review([night, labels], read_only=True)
    assert [event.onset for event in review.corrected.events] == [5, 10]
    assert [event.onset for event in review.layers["second"].scoring.events] == [7]
    assert "has changed since" in " ".join(review.notices)


@pytest.mark.parametrize("name", ["night.edf", "night.edf.wakeline"])
def test_no_export_replaces_a_source_or_a_review(night, name):
    before = night.with_name(name).read_bytes()
    with pytest.raises(FileError, match="never overwritten"):
        run_export(open_review([night], read_only=True), Export(night.with_name(name), "edf"))
    assert night.with_name(name).read_bytes() == before
