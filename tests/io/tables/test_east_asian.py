"""Full-width digits, and a word or two in a code page that could be another."""

from datetime import datetime

import pytest
from numpy.testing import assert_array_equal

from tests.io.recordings.exports import actilife, write
from tests.io.scorings.helpers import spans
from wakeline.io.recordings import read_recording
from wakeline.io.scorings import read_scoring
from wakeline.io.tables.text import decode
from wakeline.model import AmbiguousFile

WIDE = {ord(digit): ord(digit) + 0xFEE0 for digit in "0123456789"}
EMBLA = (
    "<?xml version='1.0'{}?><EventExport><Events><Event><Type>{}</Type><Location>{}</Location>"
    "<StartTime>2024-01-15T22:00:40</StartTime><StopTime>2024-01-15T22:00:46</StopTime></Event></Events></EventExport>"
)


@pytest.mark.parametrize(
    ("name", "head", "rows"),
    [("IBI.csv", "1705356000.000000, IBI\n", "1.0,1.0\n1.75,0.75\n"), ("HR.csv", "1705356000.00\n1.00\n", "60\n61\n")],
)
def test_full_width_digits_in_empaticas_header(tmp_path, name, head, rows):
    night = read_recording(write(tmp_path, head.translate(WIDE) + rows, name))
    assert (night.format, night.start) == ("Empatica E4", datetime(2024, 1, 15, 22))


def test_full_width_digits_in_dates_times_and_numbers(tmp_path):
    head, _, rows = actilife("@0.5,0,-1\n0.25,0,-1\n").partition("@")
    night = read_recording(write(tmp_path, head.translate(WIDE) + rows.translate(WIDE)))
    assert (night.start, night.channels[0].read().tolist()) == (datetime(2024, 2, 3, 22), [0.5, 0.25])
    scoring = read_scoring(write(tmp_path, "onset,duration,label\n１２．５,３,Arousal\n40,5,Arousal\n", "b.csv"))
    assert spans(scoring) == [(12.5, 3), (40, 5)]


@pytest.mark.parametrize("declared", ["x-windows-949", "MS949", "EUC-KR", "ks_c_5601-1987"])
def test_a_declared_code_page_is_used_under_any_of_its_names(tmp_path, declared):
    path = write(tmp_path, EMBLA.format(f" encoding='{declared}'", "기침똠", "C4"), "a.xml", "cp949")
    assert read_scoring(path).events[0].label == "기침똠"


@pytest.mark.parametrize("declared", ["", " encoding='unknown'", " encoding='ascii'"])
def test_a_declaration_that_does_not_help_leaves_a_question(tmp_path, declared):
    path = write(tmp_path, EMBLA.format(declared, "기침", "C4"), "a.xml", "cp949")
    with pytest.raises(AmbiguousFile, match="encoding"):
        read_scoring(path)
    assert read_scoring(path, encoding="cp949").events[0].label == "기침"


def test_a_word_that_is_only_shown_gets_a_warning(tmp_path):
    path = write(tmp_path, EMBLA.format("", "AROUSAL", "가슴"), "a.xml", "cp949")
    assert any("use --encoding" in text for text in read_scoring(path).warnings)


@pytest.mark.parametrize("name", ["actiwatch/Actiwatch.csv", "ukbiobank/ukbiobank.csv", "empatica/IBI.csv"])
def test_a_devices_file_in_full_width_digits_is_the_same_night(shared, tmp_path, name):
    path = shared / "files/devices" / name
    right, night = map(read_recording, (path, write(tmp_path, decode(path.read_bytes()).translate(WIDE), path.name)))
    assert (night.start, night.channels[0].unusable) == (right.start, right.channels[0].unusable)
    assert_array_equal(night.channels[0].read(), right.channels[0].read())
