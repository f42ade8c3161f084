from datetime import datetime, time

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.io.recordings.helpers import edf_bytes, ramp, stamp, write_edf
from wakeline.io import limits
from wakeline.io.edf import is_edf, read_annotations
from wakeline.model import FileError


@pytest.mark.parametrize(
    ("tal", "expected"),
    [
        (b"+0\x14\x14\0+1.5\x152\x14A\x14B\x14\0", [(1.5, 2.0, "A"), (1.5, 2.0, "B")]),
        (b"+0\x14\x14Starts\x14\0", [(0.0, None, "Starts")]),
        (b"+0\x14\x14+2\x153\x14No NUL\x14\0", [(2.0, 3.0, "No NUL")]),
        (b"+0\x14\x14+2\x14A\x14+3\x14B\x14\0", [(2.0, None, "A"), (3.0, None, "B")]),
        (b"+0\x14\x14\0+1\x14+2\x14A\x14-3\x14B\x14\0", [(1.0, None, text) for text in ("+2", "A", "-3", "B")]),
        (b"+0\x14\x14\0+1\x14A\x14+2\x153\x14B\x14\0", [(1.0, None, "A"), (2.0, 3.0, "B")]),
        (b"+0\x14\x14+5\x14\0", [(0.0, None, "+5")]),
        (b"+0\x14\x14\0+1,5\x152,5\x14Comma\x14\0", [(1.5, 2.5, "Comma")]),
        (b"+0\x14\x14\x007\x15\x14No sign\x14\0", [(7.0, None, "No sign")]),
        (b"+0\x14\x14\0-3\x14Unclosed\0", [(-3.0, None, "Unclosed")]),
        (b"+3\x151\x14No stamp\x14\0", [(3.0, 1.0, "No stamp")]),
        (b"+0\x14\x14\0\0\0+1e-05\x14\xe9\x14\0   ", [(1e-5, None, "é")]),
    ],
)
def test_lists_as_recorders_write_them(tmp_path, tal, expected):
    assert list(read_annotations(write_edf(tmp_path / "a.edf", [ramp(1)], [tal])).annotations) == expected


def test_a_damaged_annotation_is_counted_and_the_rest_kept(tmp_path):
    found = read_annotations(write_edf(tmp_path / "a.edf", [ramp(1)], [b"+0\x14\x14\0+x\x14Bad\x14\0+1\x14Good\x14\0"]))
    assert found.annotations == ((1.0, None, "Good"),)
    assert found.warnings == ("Damaged annotations with no readable time were left out: 1.",)


def test_onsets_count_from_the_first_sample(tmp_path):
    found = read_annotations(write_edf(tmp_path / "a.edf", [ramp(2)], [stamp(0.25, (1.25, 3, "A")), stamp(1.25)]))
    assert found.start == datetime(2021, 3, 14, 22, 30, 0, 250000)
    assert found.annotations == ((1.0, 3.0, "A"),)


def test_an_event_file_that_stamps_records_with_event_times_keeps_its_start(tmp_path):
    found = read_annotations(write_edf(tmp_path / "a.edf", tals=[stamp(60, (60, 3, "A"))], duration=0))
    assert (found.start, found.annotations) == (datetime(2021, 3, 14, 22, 30), ((60.0, 3.0, "A"),))


@pytest.mark.parametrize(
    ("fields", "start", "time_of_day"),
    [
        ({"date": "01.01.85", "recording": "Startdate X X X X"}, None, time(22, 30)),
        ({"date": "01.01.85", "recording": ""}, datetime(1985, 1, 1, 22, 30), None),
        ({"date": "31.12.84", "recording": ""}, datetime(2084, 12, 31, 22, 30), None),
        ({"date": "14.03.yy", "recording": "Startdate 14-MAR-2091 X"}, datetime(2091, 3, 14, 22, 30), None),
        ({"date": "14/ 3/21", "time": "2:03:04", "recording": ""}, datetime(2021, 3, 14, 2, 3, 4), None),
        ({"date": "30.02.21", "recording": ""}, None, time(22, 30)),
        ({"time": "24.00.00"}, None, None),
    ],
)
def test_start(tmp_path, fields, start, time_of_day):
    found = read_annotations(write_edf(tmp_path / "a.edf", [ramp()], **fields))
    assert (found.start, found.time_of_day) == (start, time_of_day)


def test_two_dates_that_differ_are_reported(tmp_path):
    found = read_annotations(write_edf(tmp_path / "a.edf", [ramp()], date="15.03.21"))
    assert found.start.day == 14
    assert "two start dates" in found.warnings[0]


def test_too_many_annotations_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_EVENTS", 3)
    with pytest.raises(FileError, match="more than 3 events"):
        read_annotations(write_edf(tmp_path / "a.edf", [ramp(1)], [stamp(0, *[(1, 1, "A")] * 4)]))


def test_text_that_begins_with_a_zero_is_not_edf():
    assert is_edf(edf_bytes([ramp()]))
    assert is_edf(edf_bytes([ramp()], version="0\0\0\0\0\0\0\0"))
    assert not is_edf(b"0\n1\n2\n" * 100)
    assert not is_edf(b"0       30      W\n" * 100)
    assert not is_edf(b"\0" * 300)


TEXTS = st.text(st.characters(min_codepoint=33, codec="utf-8"), min_size=1, max_size=60)


@given(st.lists(st.tuples(st.integers(-5000, 10**7), st.none() | st.integers(0, 10**5), TEXTS), max_size=12))
def test_what_edfio_writes_is_read_back(tmp_path_factory, rows):
    import edfio
    import numpy as np

    rows = [(onset / 1000, None if length is None else length / 1000, text) for onset, length, text in rows]
    path = tmp_path_factory.mktemp("edf") / "a.edf"
    edfio.Edf([edfio.EdfSignal(np.arange(8.0), 2)], annotations=[edfio.EdfAnnotation(*row) for row in rows]).write(path)
    assert sorted(read_annotations(path).annotations, key=lambda row: repr(tuple(row))) == sorted(rows, key=repr)
