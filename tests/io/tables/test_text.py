from datetime import date
from pathlib import Path

import pytest

from wakeline.io.tables.dates import Stamp, date_readings, parse_elapsed, parse_stamp
from wakeline.io.tables.text import decode, parse_number, split_table


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_encodings_and_line_ends(encoding):
    assert decode("Éveil;1\r\nMicro-éveil;2\rN1;3\n".encode(encoding)) == "Éveil;1\nMicro-éveil;2\nN1;3\n"


def test_one_stray_byte_does_not_garble_the_rest():
    assert decode("Éveil, Désat ".encode() + b"\xff") == "Éveil, Désat \ufffd"


@pytest.mark.parametrize(
    ("text", "last"),
    [
        ("a;b\n1,5;x, y\n", ["1,5", "x, y"]),
        ("a,b\n1,x;y\n2,x;y\n3,x;y", ["3", "x;y"]),
        ('a,b\n\n1,"x,\ny"\n,\n', ["1", "x,\ny"]),
        ('a\tb\n1\t"x\n2\ty\n', ["2", "y"]),
        ("sep=|\na|b\n1,5|2,5\n", ["1,5", "2,5"]),
        ("a  b\n 1   2\n", ["1", "2"]),
        ("Title\nof\nmany\nlines\nabove\n1;2\n", ["1", "2"]),
    ],
)
def test_delimiters_and_quotes(text, last):
    assert split_table(text, Path("t"))[-1].cells == last


def test_numbers():
    known = {"1,5": 1.5, "1,020": 1.02, "1.234,5": 1234.5, "1,234.5": 1234.5, "1 234": 1234, "−2": -2, "1e3": 1000}
    assert {text: parse_number(text) for text in known} == known
    assert [parse_number(text) for text in ("nan", "inf", "1e999", "1_0", "", "1,2,3", "²")] == [None] * 7


def test_clock_times():
    known = {"12:00:30 AM": 30, "12:00 p.m.": 43200, "11:59:56.5PM": 86396.5, "23.59.12": 86352, "0:00:02,750": 2.75}
    assert {text: parse_stamp(text).seconds for text in known} == known
    assert parse_stamp("2021-03-04T00:01:00+01:00") == Stamp(60, "2021-03-04", 3600)
    assert parse_stamp("01/01/2001-00:01:00") == Stamp(60, "01/01/2001")
    assert parse_stamp("March 4, 2021 12:01 AM") == Stamp(60, "March 4, 2021")
    assert [parse_stamp(text) for text in ("13:00 PM", "12:61", "30.5", "31/31/2021 10:00")] == [None] * 4
    assert [parse_elapsed(text) for text in ("1:30.5", "25:00:01", "90")] == [90.5, 90001, None]


@pytest.mark.parametrize("text", ["2021-03-04", "04.03.21", "4-Mar-2021", "Thu, 4 März 2021", "20210304", "2021/3/4"])
def test_dates_with_one_reading(text):
    assert set(date_readings(text).values()) == {date(2021, 3, 4)}


def test_dates_with_two():
    assert date_readings("04/03/2021") == {"dmy": date(2021, 3, 4), "mdy": date(2021, 4, 3)}
    assert date_readings("5/30/2024") == {"mdy": date(2024, 5, 30)}
