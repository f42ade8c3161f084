"""A review's file that is damaged, deleted, or written to by two users at once."""

import threading

import pytest

from tests.review.helpers import content, write_night
from wakeline.io import locking
from wakeline.model import AmbiguousFile, Event, FileError, Stage
from wakeline.review.edits import editing
from wakeline.review.edits.scorings import start_scoring
from wakeline.review.opening import ReaderOptions, open_review
from wakeline.review.storage.journal import Journal, read_journal

TABLE = "onset\tduration\ttrial_type\n0\t30\tW\n30\t30\tN2\n60\t30\tN3\n40\t5\tarousal\n70\t4\tarousal\n"


def reviewed(folder, *scorings, own=False):
    night = write_night(folder / "night.edf")
    review = open_review([night, *scorings])
    if own:
        start_scoring(review, "Mine", "Expert")
    editing.delete_event(review, "0")
    editing.set_stage(review, [1], Stage.N1)
    for onset in (10, 20):
        editing.add_event(review, Event(onset, 3))
    review.close()
    return night, review.store.path, content(review.corrected)


def recovered(night):
    return open_review([night], ReaderOptions({"if_damaged": "recover"}), read_only=True)


def flipped(data, at):
    return data[:at] + bytes([data[at] ^ 1 << at % 8]) + data[at + 1 :]


@pytest.mark.parametrize("case", ["embedded", "elsewhere", "own"])
def test_a_flipped_bit_before_the_first_correction_costs_nothing(tmp_path, case):
    (table := tmp_path / "labels.tsv").write_text(TABLE)
    scorings = [table] if case == "elsewhere" else []
    night, file, whole = reviewed(tmp_path, *scorings, own=case == "own")
    data = file.read_bytes()
    named = range(data.find(str(table).encode()) - 8, data.find(b"labels.tsv") + 11) if scorings else ()
    for at in range(40, data.rindex(b"\n", 0, data.index(b"delete")) + 1, 29):
        file.write_bytes(flipped(data, at))
        review = recovered(night)
        assert content(review.corrected) == whole or (at in named and "holds only" in " ".join(review.notices)), at


def test_corrections_are_not_put_on_a_source_that_has_changed(tmp_path):
    (table := tmp_path / "labels.tsv").write_text(TABLE)
    night, file, _ = reviewed(tmp_path, table)
    file.write_bytes(flipped(data := file.read_bytes(), data.index(b'"N3"')))
    table.write_text(TABLE.replace("40\t5", "41\t5"))
    review = recovered(night)
    assert [event.onset for event in review.corrected.events] == [10, 20]
    assert "all its other events and stages are lost" in " ".join(review.notices)


def test_a_damaged_line_end_loses_no_edit(tmp_path):
    night, file, whole = reviewed(tmp_path)
    data = file.read_bytes()
    for at in (at for at, byte in enumerate(data) if byte == 10):
        file.write_bytes(flipped(data, at))
        review = recovered(night)
        assert content(review.corrected) == whole and "lost" not in " ".join(review.notices)


def test_a_tail_of_zeros_is_asked_about_and_says_where_to_go_on(tmp_path):
    night, file, _ = reviewed(tmp_path)
    data = file.read_bytes()
    file.write_bytes(b"".join(data.splitlines(True)[:-2]).ljust(len(data), b"\0"))
    with pytest.raises(AmbiguousFile, match="damaged"):
        open_review([night])
    assert "An unknown number of edits is lost, made after “stage” at 30 s" in " ".join(recovered(night).notices)


def test_a_review_that_was_deleted_while_open_is_written_anew(tmp_path):
    night, file, _ = reviewed(tmp_path)
    review = open_review([night])
    file.unlink()
    editing.add_event(review, Event(30, 3))
    review.close()
    assert content(open_review([night], read_only=True).corrected) == content(review.corrected)


def record(who):
    return {"step": "edit", "changes": [], "who": who}


@pytest.mark.parametrize("exists", [False, True])
def test_of_two_users_who_save_at_once_each_is_in_the_file_or_is_told(tmp_path, exists):
    def save(journal, who):
        together.wait()
        try:
            journal.append(record(who))
            saved.append(who)
        except FileError:
            pass

    for attempt in range(20):
        path, together, saved = tmp_path / f"{attempt}.wakeline", threading.Barrier(2), []
        if exists:
            Journal(path).append(record("first"))
        start = (read_journal(path).records, path.stat().st_size) if exists else ()
        users = [threading.Thread(target=save, args=(Journal(path, *start), who)) for who in "ab"]
        for step in (threading.Thread.start, threading.Thread.join):
            list(map(step, users))
        assert (
            len(saved) == 1 and [each["who"] for each in read_journal(path).records if each["who"] != "first"] == saved
        )


def test_a_file_that_stays_locked_is_refused_and_unchanged(tmp_path, monkeypatch):
    monkeypatch.setattr(locking, "_PATIENCE", 0.02)
    (journal := Journal(tmp_path / "a.wakeline")).append(record("first"))
    with journal.path.open("r+b", buffering=0) as file, locking.locked(file), pytest.raises(FileError, match="locked"):
        journal.append(record("second"))
    assert len(read_journal(journal.path).records) == 1
