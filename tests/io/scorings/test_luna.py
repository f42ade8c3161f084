"""Luna's ways to give a time, against what Luna itself makes of them."""

from dataclasses import replace

import pytest

from tests import other_programs
from tests.io.scorings.helpers import START, read_text, recording, stage_texts
from wakeline.io.scorings import write_scoring
from wakeline.model import Event

NIGHT = recording(900.0)
# Start and stop as written, and in seconds from 23:58:12.
TIMES = [
    ("e:3", ".", 60, 90),
    ("e:20:3", ".", 60, 80),
    ("e:20:3", "e:20:5", 60, 140),
    ("e:20:3", "e:5", 60, 140),
    ("e:20:20:3", ".", 40, 60),
    ("e:20:10:3", "e:20:10:4", 20, 50),
    ("d1-23:59:00", "d2-00:00:05", 48, 113),
    ("d2-00:10:00", "+5", 708, 713),
    ("d2-00:10:00", "00:10:05", 708, 713),
    ("00:10:00", "d2-00:10:05", 708, 713),
    ("0+00:01:00", "...", 60, 100),
    ("100", "...", 100, 900),
]
TEXT = "".join(f"k{at}\t.\t.\t{start}\t{stop}\t.\n" for at, (start, stop, _, _) in enumerate(TIMES))
SPANS = {f"k{at}": [(onset, end - onset)] for at, (_, _, onset, end) in enumerate(TIMES)}


def test_times_are_read_as_luna_reads_them(tmp_path):
    scoring = read_text(tmp_path, TEXT, "n.annot", recording=NIGHT)
    assert {event.label: [(event.onset, event.duration)] for event in scoring.events} == SPANS
    assert "use --epoch-length 20" in " ".join(scoring.warnings)


def test_luna_agrees(tmp_path):
    import numpy as np
    import pyedflib

    with pyedflib.EdfWriter(str(tmp_path / "n.edf"), 1, pyedflib.FILETYPE_EDF) as file:
        file.setSignalHeaders(pyedflib.highlevel.make_signal_headers(["EEG"], sample_frequency=1))
        file.setStartdatetime(START)
        file.writeSamples([np.zeros(900)])
    (tmp_path / "n.annot").write_text("W\t.\t.\t0\t30\t.\nN2\t.\t.\t30\t60\t.\n" + TEXT)
    assert other_programs.luna(tmp_path / "n.edf", tmp_path / "n.annot")[1] == SPANS


def test_epochs_of_twenty_seconds_follow_each_other_on_request(tmp_path):
    scoring = read_text(tmp_path, "W\te:20:1\te:20:2\nN2\te:20:3\t.\n", "n.annot", epoch_length="20")
    assert (stage_texts(scoring), scoring.hypnogram.end, scoring.warnings) == (["W", "W", "N2"], 60, ())


def test_the_last_rows_by_the_clock_last_until_the_recording_ends(tmp_path):
    text = "W\t23:58:12\t...\nN2\t00:03:12\t...\nartefact\t00:10:00\t...\n"
    scoring = read_text(tmp_path, text, "n.annot", recording=NIGHT)
    assert (stage_texts(scoring), scoring.events[0].end) == (["W"] * 10 + ["N2"] * 20, 900)
    assert "until the recording ends" in " ".join(read_text(tmp_path, text, "n.annot", start=START).warnings)


def test_numbered_days_without_a_start_and_far_into_a_recording(tmp_path):
    text = "arousal\td1-23:59:00\t+5\narousal\td3-00:10:00\td3-00:10:04\n"
    assert [event.onset for event in read_text(tmp_path, text, "n.annot", start=START).events] == [48, 87108]
    first, second = read_text(tmp_path, text, "n.annot").events
    assert (second.onset - first.onset, second.duration) == (87060, 4)


@pytest.mark.parametrize(("onset", "row"), [(105.0, "d1-23:59:57\td2-00:00:02"), (200.0, "d2-00:01:32\td2-00:01:37")])
def test_a_patched_row_gets_its_own_day(tmp_path, onset, row):
    scoring = read_text(tmp_path, "arousal\td1-23:59:00\td1-23:59:04\n", "n.annot", recording=NIGHT)
    added = replace(scoring, events=(*scoring.events, Event(onset, 5.0)))
    assert write_scoring(added, copy := tmp_path / "copy.annot", format="source", recording=NIGHT) == ()
    assert copy.read_text().splitlines()[1] == f"arousal\t{row}"
