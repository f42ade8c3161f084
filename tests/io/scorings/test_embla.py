from datetime import datetime

import pytest

from tests.io.scorings.helpers import read_text, recording, spans, stage_texts
from wakeline.io.scorings import find_scorings
from wakeline.model import FileError


def export(*events):
    rows = "".join(
        f'<Event><Type dt:dt="string">{type}</Type><Location dt:dt="string">EEG-C4</Location>'
        f"<StartTime>{start}</StartTime><StopTime>{stop}</StopTime></Event>\n"
        for type, start, stop in events
    )
    head = '<?xml version="1.0"?>\n<EventExport xmlns:dt="urn:schemas-microsoft-com:datatypes">'
    return f"{head}<Patient><Name>Doe</Name></Patient><Events>{rows}</Events></EventExport>"


def test_events_over_midnight_are_placed_by_the_recordings_clock(tmp_path):
    text = export(
        ("AROUSAL-SPONT", "2021-03-04T23:59:58.500000", "2021-03-05T00:00:04.000000"),
        ("SLEEP-S4", "2021-03-04T23:59:12.000000", "2021-03-04T23:59:42.000000"),
        ("SLEEP-REM", "2021-03-04T23:59:42.000000", "2021-03-05T00:00:12.000000"),
    )
    scoring = read_text(tmp_path, text, "a.xml", "utf-16", recording=recording())
    assert (stage_texts(scoring), scoring.hypnogram.onset, spans(scoring)) == (["N3", "R"], 60, [(106.5, 5.5)])
    assert scoring.events[0].channel == "EEG-C4" and "Doe" not in repr(scoring)
    assert find_scorings(tmp_path / "a.edf") == [tmp_path / "a.xml"]


def test_an_event_over_the_start_of_summer_time_keeps_its_length(tmp_path):
    text = export(
        ("AROUSAL", "2024-03-31T01:59:57", "2024-03-31T03:00:03"),
        ("AROUSAL", "2024-03-31T03:01:00", "2024-03-31T03:01:05"),
    )
    night = recording(7200, datetime(2024, 3, 31, 1, 59))
    assert spans(read_text(tmp_path, text, recording=night, time_zone="Europe/Berlin")) == [(57, 6), (120, 5)]


def test_a_time_that_is_none_is_refused(tmp_path):
    with pytest.raises(FileError, match="event 1 runs from 'soon'"):
        read_text(tmp_path, export(("AROUSAL", "soon", "")))
