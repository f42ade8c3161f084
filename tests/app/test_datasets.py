"""Whole datasets, reviewed in the window and exported as a cohort, then checked as their keepers would."""

import shutil

import numpy as np
import pytest
import wfdb

import wakeline
from tests import other_programs
from tests.app.helpers import button, file_name, pick, push
from tests.cohort.helpers import head_night, reviewing, rows_of
from tests.io.scorings.patch.sources import AROUSALS, SOURCES, STAGES
from tests.io.scorings.patch.test_random_edits import lines
from tests.review.helpers import write_night
from wakeline.app.cli import main
from wakeline.model import Event, Stage
from wakeline.review.edits import editing, scorings
from wakeline.review.opening import open_review
from wakeline.review.queue.verdicts import toggle_unsure_epoch


def contents(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def correct(user, recording):
    """The first epoch becomes REM, and a drag in the lane adds an arousal in it, which is returned."""
    user.open(recording)
    user.press("Z", "Home", "R", "Home")
    lane = user.review.editing.name
    user.drag(user.point(10.0, lane), user.point(16.0, lane))
    added = user.review.corrected.events_of("arousal")[0]
    assert user.review.corrected.hypnogram.stage(0) == Stage.R and 9 < added.onset < 11
    return round(added.onset, 3), round(added.duration, 3)


def export_cohort(user, dataset, out):
    """Returns a copy of the dataset with the export laid over it, and the files outside derivatives that differ."""
    out.mkdir()
    with user.answering(file_name(dataset)):
        user.menu("open_cohort")
    user.qtbot.waitUntil(user.window.commands["export_corrections"].isEnabled, timeout=60_000)
    with user.answering(file_name(out), button("OK", "1 night, with 2 changes")):
        user.menu("export_corrections")
    merged = shutil.copytree(out, shutil.copytree(dataset, out.with_name("merged")), dirs_exist_ok=True)
    before, after = contents(dataset), contents(merged)
    return merged, [name for name in after if after[name] != before.get(name) and not name.startswith("derivatives")]


def difference(old, new):
    return [x.strip() for x in lines(old) if x not in lines(new)], [
        x.strip() for x in lines(new) if x not in lines(old)
    ]


def test_a_bids_dataset(user, tmp_path):
    root, events = tmp_path / "bids", "sub-01/eeg/sub-01_task-sleep_events.tsv"
    recording = other_programs.write_bids(root, write_night(tmp_path / "night.edf"), "01")
    original, annotations = contents(root), other_programs.mne_bids(recording)
    user.open(recording)
    # The recording holds the same scoring, but the dataset's own is the table.
    assert user.review.corrected.path == root / events
    onset, length = correct(user, recording)
    with user.answering(lambda dialog: push(dialog, "Export")):
        user.press("Ctrl+E")
    assert (root / "derivatives/wakeline/sub-01/eeg/sub-01_task-sleep_desc-corrected_events.tsv").exists()
    assert {name: data for name, data in contents(root).items() if not name.startswith("derivatives")} == original

    merged, differing = export_cohort(user, root, tmp_path / "out")
    assert differing == [events]
    gone, come = ([row.split("\t") for row in rows] for rows in difference(root / events, merged / events))
    values = {row[2]: row[3] for row in (line.split("\t") for line in lines(root / events)[1:-1])}
    assert [row[:3] for row in gone] == [["0.0", "30.0", "Sleep stage W"]]
    assert [row[2:] for row in come] == [
        ["Sleep stage R", values["Sleep stage R"], "0"],
        ["Arousal (ASDA)", values["Arousal (ASDA)"], str(round(onset * 100))],
    ]
    expected = sorted([(0, 30, "Sleep stage R"), (onset, length, "Arousal (ASDA)"), *annotations[1:]])
    assert other_programs.mne_bids(merged / recording.relative_to(root)) == expected
    assert len(rows_of(merged / "derivatives/wakeline/changes.csv")) == 2
    # The validator is slow, so a second subject carries a scoring in Wakeline's own columns.
    second = other_programs.write_bids(merged, tmp_path / "night.edf", "02")
    for path in merged.glob("sub-02/eeg/*_events.*"):
        path.unlink()
    assert main(["export", str(recording), str(merged / events.replace("01", "02")), "--to", "bids"]) == 0
    next(merged.glob("sub-02/eeg/*_changes.csv")).unlink()
    assert (onset, length, "arousal") in other_programs.mne_bids(second)
    assert other_programs.bids_errors(merged) == []
    assert main(["export", str(recording), str(merged / events.replace("01", "02")), "--to", "bids-source"]) == 0
    assert [row[2].replace("arousal", "Arousal (ASDA)") for row in other_programs.mne_bids(second)] == [
        row[2] for row in expected
    ]


def test_an_nsrr_dataset(user, tmp_path):
    root, xml = tmp_path / "nsrr", "polysomnography/annotations-events-nsrr/mesa-0001-nsrr.xml"
    recording = head_night(root / "polysomnography/edfs/mesa-0001.edf", (), None, 360)
    (root / xml).parent.mkdir()
    (root / xml).write_bytes(SOURCES["nsrr"].data.replace(b"23.58.12", b"22.30.00"))
    onset, length = correct(user, recording)
    merged, differing = export_cohort(user, root, tmp_path / "out")
    assert sorted(differing) == ["changes.csv", "corrected_nights.csv", xml]

    def event(*fields):
        tags = ("EventType", "EventConcept", "Start", "Duration")
        rows = (f"<{tag}>{text}</{tag}>" for tag, text in zip(tags, fields, strict=True))
        return "\r\n".join(["<ScoredEvent>", *rows, "</ScoredEvent>", ""]).encode()

    wake = event("Stages|Stages", "Wake|0", 0.0, 60.0)
    split = event("Stages|Stages", "REM sleep|5", 0.0, 30.0) + event("Stages|Stages", "Wake|0", 30.0, 30.0)
    arousal = event("Arousals|Arousals", "Arousal|Arousal ()", onset, length)
    assert (merged / xml).read_bytes().replace(arousal, b"").replace(split, wake) == (root / xml).read_bytes()
    stages = ["R", *STAGES.split()[1:]]
    assert other_programs.sleepecg(merged / xml) == stages
    found, events = other_programs.luna(recording, merged / xml)
    assert (found, events["Arousal|Arousal"]) == (stages, [(onset, length), *AROUSALS])


def test_a_wfdb_dataset(user, tmp_path):
    (root := tmp_path / "wfdb").mkdir()
    signal = np.random.default_rng(0).normal(0, 20, (24000, 1))
    wfdb.wrsamp("tr01", 200, ["uV"], ["C4-M1"], signal, fmt=["16"], write_dir=str(root))
    old = [
        (1, "W", 0, 0),
        (12000, "N2", 0, 2),
        (13000, "(arousal", 1, 0),
        (14000, "arousal)", 1, 0),
        (18000, "R", 0, 5),
    ]
    samples, notes, channels, subtypes = zip(*old, strict=True)
    fields = {"subtype": np.array(subtypes), "chan": np.array(channels), "aux_note": list(notes)}
    wfdb.wrann("tr01", "arousal", np.array(samples), ['"'] * 5, **fields, fs=200, write_dir=str(root))
    onset, length = correct(user, root / "tr01.hea")
    merged, differing = export_cohort(user, root, tmp_path / "out")
    assert sorted(differing) == ["changes.csv", "corrected_nights.csv", "tr01.arousal"]
    read = wfdb.rdann(str(merged / "tr01"), "arousal")
    added = [(round(onset * 200), "(arousal", 1, 0), (round((onset + length) * 200), "arousal)", 1, 0)]
    marks = list(zip(read.sample, read.aux_note, read.chan, read.subtype, strict=True))
    assert (read.fs, marks) == (200, [(1, "R", 0, 5), *added, (6000, "W", 0, 0), *old[1:]])
    assert (merged / "tr01.arousal").read_bytes()[-44:] == (root / "tr01.arousal").read_bytes()[-44:]


def test_the_dialog_says_what_is_kept_and_lost_and_when_the_source_is_gone(user, tmp_path):
    recording = head_night(tmp_path / "n.edf", (), [40], 120)
    with reviewing(recording) as review:
        editing.set_stage(review, [1], Stage.N2)
        toggle_unsure_epoch(review, 2)
    user.open(recording)

    def copying(dialog):
        assert dialog.format.value == "source" and "about the patient" in dialog.losses.text()
        pick(dialog.format, "BIDS events")
        assert "Epochs marked unsure" in dialog.losses.text() and "holds everything" not in dialog.losses.text()
        dialog.reject()

    def anew(cause):
        def answer(dialog):
            assert dialog.format.value == "bids-source" and f"n_events.tsv {cause}" in dialog.losses.text()
            dialog.reject()

        return answer

    source = tmp_path / "n_events.tsv"
    for change, answer in (
        (lambda: None, copying),
        (lambda: source.write_bytes(source.read_bytes() + b"\n"), anew("has changed")),
        (source.unlink, anew("is no longer there")),
    ):
        change()
        with user.answering(answer):
            user.press("Ctrl+E")


@pytest.mark.parametrize(("event", "format"), [(None, "source"), (Event(40, 5), "bids")])
def test_the_default_format_drops_no_arousal(user, tmp_path, event, format):
    recording = write_night(tmp_path / "n.edf")
    (tmp_path / "stages.txt").write_text("W\nW\nN1\nN2\nN2\nN3\nR\nR\n")
    review = open_review([recording])
    scorings.load_scoring(review, wakeline.read_scoring(tmp_path / "stages.txt"), "Stages")
    scorings.start_scoring(review, "Mine", "Stages")
    editing.set_stage(review, [1], Stage.N2)
    if event:
        editing.add_event(review, event)
    review.close()
    user.open(recording)

    def answer(dialog):
        assert dialog.format.value == format and "holds everything" in dialog.losses.text()
        assert ("could not hold" in dialog.losses.text()) == bool(event)
        dialog.reject()

    with user.answering(answer):
        user.press("Ctrl+E")
