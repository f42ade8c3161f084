"""A guess that the table itself contradicts is a question, and what the user states wins."""

from datetime import date, datetime, time, timedelta

import numpy as np
import openpyxl
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from tests.io.recordings.exports import write
from tests.io.recordings.helpers import warned
from tests.io.scorings.helpers import START, spans, stage_counts, stage_texts
from wakeline.io.recordings import is_recording, read_recording
from wakeline.io.recordings.text import timed_rows
from wakeline.io.scorings import read_scoring
from wakeline.io.tables.file import TableFile
from wakeline.io.tables.table import read_table
from wakeline.model import AmbiguousFile, Kind

VALUES = np.round(np.random.default_rng(0).normal(0, 20, 600), 2)


def table(header, *columns):
    return "".join([header, "\n", *(",".join(map(str, row)) + "\n" for row in zip(*columns, strict=False))])


def asked(read, *arguments, **options):
    with pytest.raises(AmbiguousFile) as raised:
        read(*arguments, **options)
    return raised.value


def test_a_table_knows_its_lines_and_its_spelling(tmp_path):
    found = read_table(TableFile(write(tmp_path, "Étude\n\nDébut;Durée\n[];[ms]\n\n1,5;3\n", encoding="cp1252")))
    assert (found.names, found.header.line, found.rows) == (["Début", "Durée [ms]"], 3, [(6, ["1,5", "3"])])
    assert (found.encoding, found.delimiter, found.preamble) == ("cp1252", ";", "Étude")


def test_a_start_time_above_the_samples_is_not_one_of_them(tmp_path):
    path = write(tmp_path, table("1705356000.5\n25", VALUES))
    question = asked(read_recording, path, rate=25)
    assert (question.option, [choice.value for choice in question.choices]) == ("first_line", ["2", "3", "1"])
    assert read_recording(path, rate=25, first_line=3).channels[0].read().tolist() == VALUES.tolist()
    assert read_recording(path, rate=25, first_line=1).channels[0].length == 602


def test_a_first_row_is_kept_above_an_odd_one_and_an_unused_start_is_told(tmp_path):
    night = read_recording(write(tmp_path, "Began 22:10:00\nx,y,z\n1,2,3\nlost,,\n" + "4,5,6\n" * 30), rate=10)
    assert night.channels[0].read()[0] == 1 and warned(night, "not taken for the start")


def test_a_stray_byte_in_a_label_is_told(tmp_path):
    (tmp_path / "a.csv").write_bytes("onset,duration,label\n5,3,Réveil côté ".encode() + b"\xff\n")
    assert warned(read_scoring(tmp_path / "a.csv"), "not valid in the file's encoding")


def test_values_far_outside_their_column(tmp_path):
    path = write(tmp_path, table("t (s),ECG (mV)", np.arange(600) / 100, [*VALUES[:300] / 100, -99999, *VALUES / 100]))
    assert asked(read_recording, path).option == "far_values"
    assert np.isnan(read_recording(path, far_values="missing").channels[0].read()).nonzero()[0].tolist() == [300]
    assert read_recording(path, far_values="keep").channels[0].read()[300] == -99999


@pytest.mark.parametrize("units", ["ms,furlongs,furlongs", "(ms),(furlongs),(rods)"])
def test_a_row_of_strange_units_is_not_the_names(tmp_path, units):
    night = read_recording(write(tmp_path, table(f"Time,ECG,Depth\n{units}", range(0, 400, 4), VALUES, VALUES)))
    assert (night.names, night.channels[0].rate, night.channels[0].unit) == (("ECG", "Depth"), 250, "furlongs")


@pytest.mark.parametrize(
    ("line", "rate"),
    [("sampleRate = 5 seconds", 0.2), ("Sample rate (ms): 4", 250), ("fs = 1.5 kHz", 1500), ("Rate [Hz],50", 50)],
)
def test_a_rate_is_read_with_its_unit(tmp_path, line, rate):
    assert read_recording(write(tmp_path, table(f"{line}\nEEG", VALUES))).channels[0].rate == rate


def test_a_stated_rate_wins_over_the_stamps(tmp_path):
    # Twelve rows a millisecond apart, and then a pause.
    rows = np.arange(600)
    path = write(tmp_path, table("t (s),EEG", np.round(rows // 12 * 12 / 256, 3) + rows % 12 / 1000, VALUES))
    question = asked(read_recording, path)
    assert question.option == "timing" and "74% gaps" in question.question
    assert read_recording(path, timing="stamps").channels[0].rate == 1000
    for rate in (256, 100):
        night = read_recording(path, rate=rate)
        assert (night.channels[0].rate, night.gaps, night.channels[0].read().tolist()) == (rate, (), VALUES.tolist())


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (table("t (s),EEG", [*range(50), *range(50)], VALUES), "goes back"),
        (table("t (s),EEG", [7] * 50, VALUES), "the same time"),
        (table("t (s),Lead,EEG", np.arange(90) // 3 / 10, "abc" * 30, VALUES), "several signals in turn"),
        (table("Sample rate: 100\nt (s),EEG", np.arange(90) / 50, VALUES), "states 100 Hz"),
    ],
)
def test_times_that_contradict_themselves(tmp_path, text, words):
    question = asked(read_recording, write(tmp_path, text))
    assert question.option == "timing" and words in question.question
    assert read_recording(tmp_path / "a.csv", timing="rows", rate=10).channels[0].rate == 10


def test_an_unlikely_date_is_asked_about(tmp_path):
    path = write(tmp_path, table("stamp time,ECG", [758671200 * 10**9 + n * 10**7 for n in range(99)], VALUES))
    question = asked(read_recording, path)
    assert [choice.value for choice in question.choices] == ["1970", "2000", "2001", "none"]
    assert read_recording(path, time_origin="2000").start == datetime(2024, 1, 15, 22)
    assert read_recording(path, time_origin="1970").start.year == 1994
    path = write(tmp_path, table("Time,ECG", (f"1970-01-01 00:10:{n:02}" for n in range(50)), VALUES))
    assert asked(read_recording, path).option == "recording_start"
    assert read_recording(path, recording_start="22:00").time_of_day == time(22)


def test_days_do_not_fold_into_one(shared, tmp_path):
    scoring = read_scoring(shared / "files/reported/date_column_portuguese.csv")
    assert [onset for onset, _ in spans(scoring)] == [0, 86400, 172800]
    days = [f"2024-01-{day}" for day in (15, 16, 17)]
    path = write(tmp_path, table("Time,Event,Nacht", ["23:00:00"] * 3, ["Arousal"] * 3, days))
    assert "several dates in the column Nacht" in asked(read_scoring, path).question
    assert spans(read_scoring(path, columns="onset=1,label=2,date=3")) == spans(scoring)
    path = write(tmp_path, table("Time,SpO2,Nacht", ["23:00:00", "23:00:01"] * 2, VALUES, sorted(days[:2] * 2)))
    assert asked(read_recording, path).option == "date_column"
    assert read_recording(path, date_column="Nacht", timing="stamps").duration == 86402


def test_several_nights_in_one_table(tmp_path):
    path = write(tmp_path, table("Who,Onset,Stage", "aaabbb", [0, 30, 60] * 2, ["W", "N1", "N2", "W", "W", "R"]))
    assert "repeat another's time" in asked(read_scoring, path).question


def test_a_button_is_no_hypnogram(tmp_path):
    path = write(tmp_path, table("Time,Event", range(0, 3000, 30), [0] * 50 + [1] + [0] * 49))
    assert asked(read_scoring, path).option == "stage_codes"
    assert stage_counts(read_scoring(path, stage_codes="sleep-0")) == {"sleep": 99, "W": 1}
    assert read_recording(path, table_holds="signals", sample_times="s").duration == 3000


def test_stage_numbers_in_an_order_that_no_night_has(shared, tmp_path):
    question = asked(read_scoring, shared / "files/reported/ucddb_codes_stage.txt")
    assert question.choices[0].value == "ucddb"
    cycle = [0] * 10 + [1] * 5 + [2] * 40 + [3] * 10 + [4] * 15 + [2] * 20 + [5] * 20
    assert stage_counts(read_scoring(write(tmp_path, table("", cycle * 4))))["R"] == 80
    as_ucddb = [{0: 0, 5: 1}.get(code, code + 1) for code in cycle]
    assert asked(read_scoring, write(tmp_path, table("", as_ucddb * 4))).choices[0].value == "ucddb"


@pytest.mark.parametrize(
    ("encoding", "header", "label"),
    [
        ("gbk", "开始时间,持续时间,事件", "微觉醒"),
        ("shift_jis", "開始時刻,持続時間,イベント", "覚醒反応"),
        ("cp949", "시작 시간,지속 시간,이벤트", "각성"),
        ("cp1251", "Начало,Длительность,Событие", "Активация ЭЭГ"),
        ("cp1252", "Début,Durée,Événement", "Réveil à 30°"),
    ],
)
def test_code_pages_are_detected(tmp_path, encoding, header, label):
    assert read_scoring(write(tmp_path, f"{header}\n5,3,{label}\n", encoding=encoding)).kinds == (label,)
    path = write(tmp_path, table(f"t (s),ECG {label}", range(50), VALUES), encoding=encoding)
    assert read_recording(path).names == (f"ECG {label}",)


def test_a_code_page_in_doubt_is_asked_about(tmp_path):
    path = write(tmp_path, "onset,duration,label\n5,3,코골이\n", encoding="cp949")
    question = asked(read_scoring, path)
    assert {choice.value: choice.preview for choice in question.choices}["cp949"] == "코골이"
    assert read_scoring(path, encoding="cp949").kinds == ("코골이",)


def workbook(path, rows, in_1904=False):
    book = openpyxl.Workbook()
    if in_1904:
        book.epoch = CALENDAR_MAC_1904
    for row in rows:
        book.active.append(row)
    book.save(path)
    return book


@pytest.mark.parametrize("in_1904", [False, True])
def test_a_workbooks_clock_over_midnight(tmp_path, in_1904):
    days = [(86292 + 30 * n) / 86400 for n in range(12)]
    book = workbook(path := tmp_path / "a.xlsx", [["Time", "Stage"], *([day, "N2"] for day in days)], in_1904)
    for (cell,) in book.active["A2:A13"]:
        cell.number_format = "hh:mm:ss"
    book.save(path)
    assert stage_texts(read_scoring(path, start=START)) == ["N2"] * 12
    since = (START.date() - (date(1904, 1, 1) if in_1904 else date(1899, 12, 30))).days
    workbook(path, [["Time", "Stage"], *([since + day, "N2"] for day in days)], in_1904)
    assert (read_scoring(path).start, len(read_scoring(path).hypnogram)) == (START, 12)


@pytest.mark.parametrize("stray", [["checked"], [None, "checked"], [None, None, 45000]])
@pytest.mark.parametrize("at", [1, 2])
def test_a_stray_cell_beside_a_table(tmp_path, stray, at):
    rows = [["Start", "Event", "Duration"], [5, "Arousal", 3], [50, "Arousal", 4]]
    rows[at] += stray
    workbook(tmp_path / "a.xlsx", rows)
    lines = [",".join("" if x is None else str(x) for x in row + [None] * (6 - len(row))) for row in rows]
    for path in (tmp_path / "a.xlsx", write(tmp_path, "\n".join(lines))):
        scoring = read_scoring(path)
        assert spans(scoring) == [(5, 3), (50, 4)] and warned(scoring, f"beside the table were left out: line {at + 1}")


def test_a_stray_cell_beside_the_header_is_no_column(tmp_path):
    scoring = read_scoring(write(tmp_path, "Start,Event,Duration,,2024-01-15\n5,Arousal,3\n"))
    assert spans(scoring) == [(5, 3)] and "2024" not in str(scoring.extra)


def test_signals_in_a_workbook(tmp_path):
    moments = (START + timedelta(seconds=30 * n) for n in range(500))
    rows = ([moment.date(), moment.time(), n] for n, moment in enumerate(moments))
    workbook(path := tmp_path / "a.xlsx", [["Date", "Time", "Activity"], *rows])
    night = read_recording(path)
    assert is_recording(path) and (night.start, night.channels[0].kind) == (START, Kind.COUNTS)
    assert night.channels[0].read().tolist() == list(range(500))


@pytest.mark.parametrize("lost", [0, 700])
def test_a_long_tables_stamps_are_thinned_with_no_change(tmp_path, monkeypatch, lost):
    monkeypatch.setattr(timed_rows, "_KEPT_WHOLE", -1)
    monkeypatch.setattr("wakeline.io.tables.pieces._PIECE", 20_000)
    rows = np.r_[:5000, 5000 + lost : 8000]
    stamps = ((START + timedelta(seconds=n / 30)).isoformat(timespec="milliseconds") for n in rows)
    night = read_recording(write(tmp_path, table("Time,ECG", stamps, rows)))
    values = night.channels[0].read()
    assert (night.start, night.channels[0].rate, len(values)) == (START, 30, 8000)
    assert values[rows].tolist() == rows.tolist() and np.isnan(values).sum() == lost


def test_xml_is_read_in_the_code_page_that_it_declares_or_asked_about(tmp_path):
    event = "<ScoredEvent><EventConcept>{}</EventConcept><Start>1</Start><Duration>3</Duration></ScoredEvent>"
    text = f"<PSGAnnotation><ScoredEvents>{event}</ScoredEvents></PSGAnnotation>"
    greek = '<?xml version="1.0" encoding="windows-1253"?>' + text.format("αφυπνιση")
    assert read_scoring(write(tmp_path, greek, encoding="cp1253")).kinds == ("αφυπνιση",)
    assert asked(read_scoring, write(tmp_path, text.format("코골이"), encoding="cp949")).option == "encoding"
