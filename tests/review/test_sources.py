"""Sources are known wherever the night goes, and nothing is written over them or among them."""

import errno
import hashlib
import json
import os
import shutil
from pathlib import Path

import pytest

from tests.cohort.helpers import head_night, reviewing
from tests.io.scorings.helpers import night, recording
from wakeline.app.cli import main
from wakeline.io.fingerprints import file_fingerprint
from wakeline.io.scorings import write_scoring
from wakeline.io.writable import is_writable
from wakeline.model import Stage
from wakeline.review.edits import editing
from wakeline.review.exports.corrected import suggested_path
from wakeline.review.opening import open_review
from wakeline.review.storage import location
from wakeline.review.storage.journal import Journal, read_journal
from wakeline.review.storage.paths import present_place


def reviewed(folder, name="n1.edf", scoring="n1-nsrr.xml"):
    path = head_night(folder / name, (), None, 180)
    write_scoring(night(), folder / scoring)
    with reviewing(path) as review:
        editing.set_stage(review, [0], Stage.R)
    return path


def contents(folder):
    return {path: hashlib.sha256(path.read_bytes()).digest() for path in folder.rglob("*") if path.is_file()}


def as_if_made_on_windows(review, folder):
    def windows(value):
        if isinstance(value, dict):
            return {key: windows(item) for key, item in value.items()}
        if isinstance(value, list):
            return list(map(windows, value))
        if isinstance(value, str) and value.startswith(str(folder)):
            return "\\".join(["C:\\Users\\Jo\\data", *Path(value).relative_to(folder).parts])
        return value

    records = windows(list(read_journal(review).records))
    review.unlink()
    Journal(review, records).append()


@pytest.mark.parametrize("how", ["copied", "moved", "from Windows", "changed since"])
def test_no_output_replaces_the_experts_file_in_a_folder_that_has_travelled(tmp_path, capsys, how):
    reviewed(tmp_path / "old")
    if how == "from Windows":
        as_if_made_on_windows(tmp_path / "old/n1.edf.wakeline", tmp_path / "old")
    new = tmp_path / "new"
    (shutil.move if how == "moved" else shutil.copytree)(tmp_path / "old", new)
    if how == "changed since":
        write_scoring(night(events=()), new / "n1-nsrr.xml")
    before, source = contents(tmp_path), str(new / "n1-nsrr.xml")
    for outputs in ([source], [str(new / "x.tsv"), "--history", source]):
        assert main(["export", str(new / "n1.edf"), *outputs]) == 2
        assert "never overwritten" in capsys.readouterr().err
    if how != "changed since":
        assert main(["detect", str(new / "n1.edf"), "--detector", "acc", "-o", source]) == 2
    assert contents(tmp_path) == before
    assert open_review([new / "n1.edf"], read_only=True).editing.base.path == new / "n1-nsrr.xml"


def test_a_source_is_known_by_a_link_by_its_content_and_with_its_side_files(tmp_path):
    path = reviewed(tmp_path, "sub-1_task-a_eeg.edf", "sub-1_task-a_events.tsv")
    source = tmp_path / "sub-1_task-a_events.tsv"
    os.link(source, tmp_path / "link.tsv")
    shutil.copy(source, tmp_path / "backup.tsv")
    shutil.copy(path, tmp_path / "backup.edf")
    (tmp_path / "sub-1_task-a_channels.tsv").write_text("name\ttype\n")
    (tmp_path / "task-a_events.json").write_text("{}")
    head_night(tmp_path / "another night.edf", (), None, 30)
    before = contents(tmp_path)
    assert main(["export", str(path), str(tmp_path / "another night.edf")]) == 2
    for name in ("link.tsv", "backup.tsv", "backup.edf", "sub-1_task-a_channels.tsv", "sub-1_task-a_eeg.edf.wakeline"):
        assert main(["export", str(path), str(tmp_path / name), "--to", "bids"]) == 2
    for name in ("sub-1_task-a_events.json", "task-a_events.json"):
        assert main(["export", str(path), str(tmp_path / "x.csv"), "--agreement", str(tmp_path / name)]) == 2
    assert main(["export", str(path), str(tmp_path / "x.csv"), "--history", str(tmp_path / "X_changes.csv")]) == 2
    assert contents(tmp_path) == before


def test_a_scoring_in_another_folder_is_followed_and_a_renamed_one_is_known_by_content(tmp_path):
    (file := tmp_path / "annotations/n1.xml").parent.mkdir()
    file.write_text("x")
    mark, now = file_fingerprint([file]), tmp_path / "edfs/n1.edf"
    assert present_place("D:\\Set\\annotations\\n1.xml", mark, "d:\\set\\edfs\\n1.edf", now, []) == file
    assert present_place("/gone/annotations/n1.xml", mark, "/gone/edfs/n1.edf", now, []) == file
    assert present_place("\\\\server\\share\\a.xml", mark, "C:\\n1.edf", now, [file]) == file
    assert present_place("E:\\a.xml", mark, "C:\\n1.edf", now, []) == now.with_name("a.xml")


def test_a_folders_fingerprint_is_the_same_on_every_system_and_the_old_windows_one_still_fits(tmp_path):
    for name in ("dX.edf", "EEG L.edf"):
        (tmp_path / name).write_text(name)
    small, capital = tmp_path / "dX.edf", tmp_path / "EEG L.edf"
    marks = location.fingerprints(recording(files=(small, capital)))
    assert marks == [file_fingerprint([capital, small]), file_fingerprint([small, capital])]


def test_in_bids_reviews_and_exports_go_to_derivatives_and_an_old_review_is_still_found(tmp_path):
    (tmp_path / "dataset_description.json").write_text("{}")
    path = reviewed(tmp_path / "sub-1/eeg", "sub-1_task-a_eeg.edf", "sub-1_task-a_events.tsv")
    ours = tmp_path / "derivatives/wakeline"
    kept = ours / "sub-1/eeg/sub-1_task-a_eeg.edf.wakeline"
    assert list(tmp_path.rglob("*.wakeline")) == [kept]
    assert json.loads((ours / "dataset_description.json").read_text())["DatasetType"] == "derivative"
    review = open_review([kept], read_only=True)
    assert (review.store.recording, suggested_path(review, "report", ".pdf").parent) == (path, kept.parent)
    kept.rename(path.with_name(kept.name))
    assert open_review([path], read_only=True).corrected.hypnogram.stage(0) == Stage.R


def test_a_share_that_refuses_files_whatever_its_mode_says_gets_a_review_elsewhere(tmp_path, monkeypatch, home):
    path, real = head_night(tmp_path / "share/n1.edf", (), None, 60), os.open

    def refusing(file, *arguments, **options):
        if Path(file).is_relative_to(path.parent):
            raise PermissionError(errno.EACCES, "Access is denied")
        return real(file, *arguments, **options)

    monkeypatch.setattr(os, "open", refusing)
    with reviewing(path) as review:
        assert review.store.path.is_relative_to(home)
        assert "read-only" in review.notices[-1]


def test_trying_a_folder_leaves_no_trace(tmp_path, monkeypatch):
    monkeypatch.delattr(os, "O_TMPFILE", raising=False)
    os.utime(tmp_path, (10**9, 10**9))
    assert is_writable(tmp_path / "derivatives/wakeline")
    assert (list(tmp_path.iterdir()), tmp_path.stat().st_mtime) == ([], 10**9)
