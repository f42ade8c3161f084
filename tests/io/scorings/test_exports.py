"""Exports as other programs read them, and going back into a dataset."""

import csv
import json
import shutil
from dataclasses import replace
from xml.etree import ElementTree

import pytest

from tests.io.scorings.helpers import START, hypnogram, night, read_text, recording, spans, stage_texts
from wakeline.io.scorings import WRITERS, default_format, edf, read_scoring, write_scoring
from wakeline.io.scorings.changes import CHANGE_COLUMNS, list_changes
from wakeline.model import Event, FileError, Scoring, Stage

STAGE_ROWS = [(30.0 * i, 30.0, f"Sleep stage {name}") for i, name in enumerate(["W", "N1", "N2", "N2", "N3", "R"])]


def corrected(scoring, index, stage, *events):
    """As a review leaves it: the corrected epoch has no wording."""
    stages, labels = scoring.hypnogram.stages.copy(), list(scoring.hypnogram.labels)
    stages[index], labels[index] = stage, ""
    new = replace(scoring.hypnogram, stages=stages, labels=tuple(labels))
    return replace(scoring, hypnogram=new, events=(*scoring.events, *events))


def export_back(scoring, folder):
    path = folder / f"back{WRITERS[default_format(scoring)].suffix}"
    assert write_scoring(scoring, path, format=default_format(scoring)) == ()
    return path


def by_pyedflib(path):
    import pyedflib

    with pyedflib.EdfReader(str(path)) as reader:
        return sorted(zip(*(column.tolist() for column in reader.readAnnotations()), strict=True))


def table(path, delimiter="\t"):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file, delimiter=delimiter))


@pytest.mark.parametrize("start", [None, START, START.replace(microsecond=750000)])
def test_pyedflib_reads_long_and_foreign_labels(tmp_path, start):
    long = "Arousal resulting from respiratory effort|Arousal (ARO RES), " + "觉醒" * 60
    events = (Event(-5.5, 0, "lights_off"), Event(64.123456, 5, label=long), Event(70, 1, "note", note="Tür"))
    write_scoring(night(events=events, start=start), tmp_path / "a.edf")
    written = [(-5.5, 0, "Lights off"), (64.123456, 5, long), (70, 1, "Note: Tür")]
    assert by_pyedflib(tmp_path / "a.edf") == sorted(STAGE_ROWS + written)


def test_pyedflib_and_edfio_read_more_than_fits_one_record(tmp_path):
    import edfio

    write_scoring(Scoring(events=tuple(Event(i * 2.5, 1) for i in range(4000)), start=START), tmp_path / "a.edf")
    assert by_pyedflib(tmp_path / "a.edf") == [(i * 2.5, 1, "Arousal") for i in range(4000)]
    theirs = edfio.read_edf(tmp_path / "a.edf")
    assert (len(theirs.annotations), theirs.startdatetime) == (4000, START)


@pytest.mark.parametrize(("name", "shown"), [("a.edf", "Micro-éveil@@C3"), ("a.txt", r"Micro-\u00e9veil")])
def test_mne_reads_ours(tmp_path, name, shown):
    import mne

    write_scoring(night(events=(Event(64.5, 5, label="Micro-éveil", channel="C3"),), start=START), tmp_path / name)
    theirs = mne.read_annotations(tmp_path / name)
    rows = zip(theirs.onset, theirs.duration, theirs.description, strict=True)
    assert sorted(rows) == sorted([*STAGE_ROWS, (64.5, 5, shown)])
    assert read_scoring(tmp_path / name).events[0].label == "Micro-éveil"
    assert name == "a.edf" or (theirs.orig_time.replace(tzinfo=None), theirs.ch_names[3]) == (START, ("C3",))


def test_wfdb_reads_ours(tmp_path):
    import wfdb

    write_scoring(night(events=(Event(64.5, 5), Event(66, 1), Event(5000, 0, "beat"))), tmp_path / "a.arousal")
    theirs = wfdb.rdann(str(tmp_path / "a"), "arousal")
    # Some versions of wfdb also give the note at sample 0 that says where the stages end.
    first = int(theirs.sample[0] == 0)
    assert (theirs.sample / theirs.fs).tolist()[first:] == [0.001, 30, 60, 64.5, 66, 67, 69.5, 120, 150, 5000]
    assert theirs.aux_note[first:] == ["W", "N1", "N2", "(arousal", "(arousal", "arousal)", "arousal)", "N3", "R", ""]
    assert theirs.symbol[-1] == "N"
    assert spans(read_scoring(tmp_path / "a.arousal")) == [(64.5, 5), (66, 1)]


def test_bids_has_the_promised_columns_and_a_sidecar(tmp_path):
    write_scoring(night(hypnogram=hypnogram("sleep"), events=(Event(1.5, 3, trigger=2.0),)), tmp_path / "a.tsv")
    rows = ["onset\tduration\ttrial_type\tlabel\ttrigger", "0\t30\tsleep\tn/a\tn/a", "1.5\t3\tarousal\tn/a\t2", ""]
    assert (tmp_path / "a.tsv").read_bytes().decode().split("\n") == rows
    assert list(json.loads((tmp_path / "a.json").read_bytes())["trial_type"]["Levels"]) == ["sleep", "arousal"]


def test_labels_stay_text_in_spreadsheets_and_xml(tmp_path):
    scoring = Scoring(events=(Event(-1, 3, label="=1+1"), Event(5, 3, label="<b>&")))
    write_scoring(scoring, tmp_path / "a.csv")
    assert [(row["onset"], row["label"]) for row in table(tmp_path / "a.csv", ",")] == [("-1", "'=1+1"), ("5", "<b>&")]
    write_scoring(scoring, tmp_path / "a.xml")
    assert [e.text for e in ElementTree.parse(tmp_path / "a.xml").iter("Wording")] == ["=1+1", "<b>&"]


def test_stage_four_and_movement_cross_formats(tmp_path):
    source = read_text(tmp_path, "0\n4\n6\n5\n")
    write_scoring(source, tmp_path / "a.xml")
    write_scoring(read_scoring(tmp_path / "a.xml"), tmp_path / "a.edf")
    texts = [text for _, _, text in by_pyedflib(tmp_path / "a.edf")]
    assert texts == ["Sleep stage W", "Sleep stage 4", "Movement time", "Sleep stage R"]


def test_sources_are_never_overwritten(tmp_path):
    scoring = read_text(tmp_path, "[0, 1, 2]", "a.json")
    (tmp_path / "night.edf").write_bytes(b"signals")
    for name in ("a.json", "sub/../a.json", "night.edf"):
        (tmp_path / "sub").mkdir(exist_ok=True)
        with pytest.raises(FileError, match="never overwritten"):
            write_scoring(scoring, tmp_path / name, format="edf", recording=recording(files=(tmp_path / "night.edf",)))
    assert "No sidecar" in write_scoring(scoring, tmp_path / "a.tsv")[0]
    assert (tmp_path / "a.json").read_bytes() == b"[0, 1, 2]"


def test_a_file_that_reads_back_wrong_does_not_replace_the_old_one(tmp_path, monkeypatch):
    (tmp_path / "a.edf").write_bytes(b"old")
    monkeypatch.setattr(edf, "annotations", lambda scoring, whole=edf.annotations: whole(scoring)[:-1])
    with pytest.raises(FileError, match="did not read back the same"):
        write_scoring(night(), tmp_path / "a.edf")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]


NSRR = """<PSGAnnotation><SoftwareVersion>X 1</SoftwareVersion><EpochLength>20</EpochLength><ScoredEvents>
<ScoredEvent><EventType/><EventConcept>Recording Start Time</EventConcept><Start>0</Start><Duration>60.0</Duration>
<ClockTime>01.01.85 22.00.00</ClockTime></ScoredEvent>
<ScoredEvent><EventType>Arousals|Arousals</EventType><EventConcept>apon aro</EventConcept><Start>4.0</Start>
<Duration>3.0</Duration></ScoredEvent>
<ScoredEvent><EventType>Respiratory|Respiratory</EventType><EventConcept>SpO2 desaturation|Desat</EventConcept>
<Start>5.0</Start><Duration>9.0</Duration><SignalLocation>SaO2</SignalLocation><SpO2Nadir>88</SpO2Nadir></ScoredEvent>
<ScoredEvent><EventType>Stages|Stages</EventType><EventConcept>Stage 4 sleep|4</EventConcept><Start>0.0</Start>
<Duration>60.0</Duration></ScoredEvent></ScoredEvents><Site code="7"><Room>2</Room></Site></PSGAnnotation>"""


def test_nsrr_goes_back_whole_and_in_the_layout_that_scripts_need(tmp_path):
    scoring = read_text(tmp_path, NSRR)
    assert spans(scoring) == [(4, 3)]
    text = export_back(scoring, tmp_path).read_text("utf-8")
    assert text.partition("\n")[2].replace("\n", "") == NSRR.replace("\n", "")
    assert "\n<EventConcept>Recording Start Time</EventConcept>\n<Start>0</Start>\n<Duration>" in text
    back = read_scoring(export_back(corrected(scoring, 1, Stage.N2, Event(30, 3)), tmp_path))
    assert back.hypnogram.labels == ("Stage 4 sleep|4", "Stage 2 sleep|2", "Stage 4 sleep|4")
    assert back.events[-1].extra == (("EventType", "Arousals|Arousals"),)


def test_profusion_keeps_its_sections_in_order(tmp_path):
    text = (
        "<CMPStudyConfig><EpochLength>30</EpochLength><StepChannels><A>1</A></StepChannels><ScoredEventSettings />"
        "<ScoredEvents><ScoredEvent><LowestSpO2>88</LowestSpO2><Name>SpO2 desaturation</Name><Start>5</Start>"
        "<Duration>9</Duration></ScoredEvent></ScoredEvents><SleepStages><SleepStage>4</SleepStage>"
        "<SleepStage>6</SleepStage><SleepStage>0</SleepStage></SleepStages><Montage /></CMPStudyConfig>"
    )
    written = export_back(corrected(read_text(tmp_path, text), 2, Stage.R), tmp_path).read_text("utf-8")
    assert written.partition("\n")[2].replace("\n", "") == text.replace(">0<", ">5<")


def test_a_datasets_own_bids_columns_go_back(tmp_path):
    text = "onset\tduration\tsample\ttrial_type\trater\n0\t30\t0\tsleep_wake\ta\n10\t3\t1000\tapnea\tb\n"
    text += "12\t3\t1200\tarousal\tb\n30\t30\t3000\tsleep_N1\ta\n"
    scoring = read_text(tmp_path, text, "a_events.tsv")
    assert export_back(scoring, tmp_path).read_text("utf-8") == text
    moved = replace(scoring, events=(scoring.events[0], replace(scoring.events[1], onset=13.0)))
    expected = text.replace("12\t3\t1200", "13\t3\tn/a").replace("sleep_N1", "sleep_REM")
    assert export_back(corrected(moved, 1, Stage.R), tmp_path).read_text("utf-8") == expected


def test_lunas_instances_and_meta_go_back(tmp_path):
    text = "# W | Wake\nclass\tinstance\tchannel\tstart\tstop\tmeta\nW\t7\tC3\t0.000\t30.000\tp=0.9\n"
    text += "arousal\tspont\t.\t4.000\t9.500\tv=1;w=2\n"
    assert export_back(read_text(tmp_path, text), tmp_path).read_text("utf-8") == text


def test_a_labs_table_keeps_its_other_columns_but_not_the_patient(tmp_path):
    scoring = read_text(tmp_path, "Patient name;Start;Duration;Event;Room\nDoe;1,5;3;Arousal;2\n")
    (row,) = table(export_back(scoring, tmp_path), ",")
    assert row == {
        "onset": "1.5",
        "duration": "3",
        "trial_type": "arousal",
        "label": "Arousal",
        "trigger": "",
        "Room": "2",
    }


def test_mapped_labels_go_back_in_their_own_words(tmp_path):
    scoring = read_text(tmp_path, "Tief\t0\t30\nMA\t5\t8\n", "a.annot", labels="MA=arousal,Tief=N3")
    assert [line.split("\t")[0] for line in export_back(scoring, tmp_path).read_text("utf-8").split("\n")[1:3]] == [
        "Tief",
        "MA",
    ]
    write_scoring(scoring, tmp_path / "a.edf")
    assert by_pyedflib(tmp_path / "a.edf") == [(0, 30, "Sleep stage N3"), (5, 3, "Arousal :: MA")]


def test_ds005555_goes_back_with_one_cell_changed(shared, tmp_path):
    source = shared / "files/bids/sub-1_task-Sleep_acq-psg_events.tsv"
    scoring, expected = corrected(read_scoring(source), 2, Stage.R), table(source)
    expected[2]["stage_hum"] = "4"
    assert table(export_back(scoring, tmp_path)) == expected
    back = read_scoring(export_back(replace(scoring, events=(Event(64.5, 5),)), tmp_path))
    assert (stage_texts(back), spans(back)) == (stage_texts(scoring), [(64.5, 5)])


@pytest.mark.parametrize("name", ["SC4001EC-Hypnogram.edf", "SN001_sleepscoring.edf"])
def test_edf_scorings_go_back_the_same(shared, tmp_path, name):
    source = shutil.copy(shared / "files/edfplus_scoring" / name, tmp_path)
    scoring = read_scoring(source)
    assert by_pyedflib(export_back(scoring, tmp_path)) == by_pyedflib(source)
    word = "Sleep stage 2" if name.startswith("SC") else "Sleep stage N2"
    assert (0, 30, word) in by_pyedflib(export_back(corrected(scoring, 0, Stage.N2), tmp_path))


@pytest.mark.parametrize(
    "name", ["files/wfdb_cinc2018/tr03-0005.arousal", "files/wfdb_slpdb/slp01a.st", "data/mitdb/207.atr"]
)
def test_wfdb_annotations_go_back_the_same(shared, tmp_path, name):
    import wfdb

    def marks(path):
        found = wfdb.rdann(str(path.with_suffix("")), path.suffix[1:])
        notes = [note.rstrip("\0") for note in found.aux_note]
        listed = zip(found.sample, found.symbol, notes, found.chan, found.num, found.subtype, strict=True)
        return sorted(mark for mark in listed if not mark[2].startswith("Wakeline: epochs"))

    assert marks(export_back(read_scoring(shared / name), tmp_path)) == marks(shared / name)


def test_luna_goes_back_the_same(shared, tmp_path):
    source = shared / "files/luna/seconds.annot"
    assert sorted(export_back(read_scoring(source), tmp_path).read_bytes().split()) == sorted(
        source.read_bytes().split()
    )


def test_changes_are_listed_in_time_order():
    events = (Event(10, 3), Event(40, 3), Event(70, 3, label="Arousal"), Event(100, 3), Event(130, 3))
    before = Scoring(hypnogram("W N3", labels=("Wake", "S4")), events)
    edits = (
        Event(11, 4),
        Event(70, 3, label="Arousal (PLM)"),
        Event(100, 3, note="?"),
        events[4],
        Event(131, 1, "note"),
    )
    rows = list_changes(before, Scoring(hypnogram("R W N2", onset=-30), edits))
    assert all(tuple(row) == CHANGE_COLUMNS for row in rows)
    assert [(row["change"], row["onset"], row["kind"], row["old_onset"], row["old_kind"]) for row in rows] == [
        ("restaged", -30, "R", None, "unscored"),
        ("moved", 11, "arousal", 10, "arousal"),
        ("restaged", 30, "N2", None, "N3"),
        ("deleted", None, None, 40, "arousal"),
        ("relabelled", 70, "arousal", 70, "arousal"),
        ("annotated", 100, "arousal", 100, "arousal"),
        ("added", 131, "note", None, None),
    ]
    assert rows[2]["old_label"] == "S4" and list_changes(before, before) == []
