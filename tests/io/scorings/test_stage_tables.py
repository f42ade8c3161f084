"""Stages as trackers and laboratories write them in tables."""

import json
from collections import Counter
from dataclasses import replace

import pytest

from wakeline import AmbiguousFile, FileError, Hypnogram, Stage, read_recording, read_scoring
from wakeline.io.scorings.patch.patching import Origin, patched

FOLDER = "files/reported/stage_tables"
NAMES = {"Wake": "W", "Light": "light", "Deep": "N3", "REM": "R"}


def stages(scoring):
    return " ".join(Stage(stage).text for stage in scoring.hypnogram.stages)


def written(tmp_path, text, name="night.csv"):
    (path := tmp_path / name).write_bytes(text.encode())
    return path


@pytest.mark.parametrize(
    ("name", "more"),
    [
        *((name, {}) for name in ("isruc_events.csv", "twin_log.txt", "twin_events.csv", "tracker_light_deep.csv")),
        *((name, {}) for name in ("apple_health.csv", "aligned_no_stage.txt", "stage_and_flag.txt")),
        ("sri_one_person.csv", {"stage_codes": "tracker"}),
        ("health_connect.csv", {"labels": "1=W,4=light,5=deep,6=R"}),
    ],
)
def test_the_reported_tables_give_their_right_values(shared, name, more):
    right = json.loads((shared / FOLDER / "expected.json").read_text(encoding="utf-8"))[name]
    options = {option: right[option] for option in ("columns", "stage_codes") if option in right}
    scoring = read_scoring(shared / FOLDER / name, **options, **more)
    found, wanted = Counter(stages(scoring).split()), {NAMES.get(k, k): n for k, n in right["epochs"].items()}
    assert {stage: n for stage, n in found.items() if stage != "unscored" or stage in wanted} == wanted
    by_epoch = [[30 * (epoch - 1), 30] for epoch in right.get("arousal_epochs", [])]
    assert [[one.onset, one.duration] for one in scoring.events_of("arousal")] == right.get("arousals", by_epoch)
    assert not any("does not know" in warning for warning in scoring.warnings)


@pytest.mark.parametrize(
    ("name", "says"),
    [("apple_health.xml", "Apple Health"), ("withings_sleep_state.csv", "hold lists"), ("sri_people.csv", "2 people")],
)
def test_what_is_not_read_is_named(shared, name, says):
    with pytest.raises(FileError, match=says):
        read_scoring(shared / FOLDER / name)


def test_the_list_of_formats_has_no_empty_item(tmp_path):
    with pytest.raises(FileError, match="It reads") as refusal:
        read_scoring(written(tmp_path, "<other/>", "a.xml"))
    assert ", ," not in str(refusal.value)


@pytest.mark.parametrize("options", [{}, {"columns": "epoch=Epoch,stage=Stage,label=Event"}, {"scorer": "Stage"}])
@pytest.mark.parametrize("others", ["", "Snore"])
def test_a_word_among_events_leaves_the_stages_alone(tmp_path, options, others):
    text = f"Epoch,Stage,Event\n1,W,{others}\n2,N2,Awake\n3,N2,{others}\n4,N3,REM\n5,N1,{others}\n"
    scoring = read_scoring(written(tmp_path, text), **options)
    assert stages(scoring) == "W N2 N2 N3 N1"
    assert [(one.onset, one.label) for one in scoring.events_of("marker")] == [(30, "Awake"), (90, "REM")]


def test_a_logs_text_gives_kind_and_length_unless_a_column_does(tmp_path):
    rows = ["5,,Respiratory Event - Dur: 15.5 sec. - Obstructive Apnea", "40,4,Arousal – Dur: 9 sec."]
    events = read_scoring(written(tmp_path, "\n".join(["onset,duration,event", *rows]))).events
    assert [(one.kind, one.duration) for one in events] == [("apnoea", 15.5), ("arousal", 4)]


@pytest.mark.parametrize("codes", ["0 1 2 3", "0 1 2", "0 2 3 9"])
def test_codes_up_to_three_are_asked_about(tmp_path, codes):
    path = written(tmp_path, codes.replace(" ", "\n"), "night.txt")
    with pytest.raises(AmbiguousFile, match="--labels") as question:
        read_scoring(path)
    assert [choice.value for choice in question.value.choices] == ["tracker", "rk"]
    assert stages(read_scoring(path, labels="0=W,1=nrem,2=R,3=R,9=?")).split()[:2] in (["W", "nrem"], ["W", "R"])


def test_nights_that_each_begin_anew_are_never_merged(tmp_path):
    nights = {"a": "W N1 N2 N2", "b": "N1 N2 N3 R"}
    rows = [f"{who},{at},{stage}" for who, night in nights.items() for at, stage in enumerate(night.split(), 1)]
    with pytest.raises(FileError, match="several nights or scorers"):
        read_scoring(written(tmp_path, "\n".join(["who,epoch,stage", *rows])), columns="epoch=epoch,stage=stage")


def test_stages_with_no_times_are_an_epoch_a_row_once_the_user_says_so(tmp_path):
    text = "Stage,Position\nW,left\n,left\nN2,right\nN2,left\n"
    with pytest.raises(AmbiguousFile, match="stage=NAME alone"):
        read_scoring(written(tmp_path, text))
    assert stages(read_scoring(written(tmp_path, text), columns="stage=Stage")) == "W unscored N2 N2"
    with pytest.raises(FileError, match="no row after line 2"):
        read_scoring(written(tmp_path, text.replace("\n,left", "\n,")), columns="stage=Stage")


def test_only_guesses_are_warned_of(tmp_path):
    assert read_scoring(written(tmp_path, "onset,duration,stage\n0,30,W\n30,30,N2\n")).warnings == ()
    [warning] = read_scoring(written(tmp_path, "start,duration,stage\n0,30,W\n30,30,N2\n")).warnings
    assert "read as seconds" in warning


@pytest.mark.parametrize(
    ("text", "read", "options"),
    [
        ("W\nN2\n" * 1500, read_scoring, {}),
        ("0 0\n2 0\n" * 1000, read_scoring, {"columns": "stage=1", "stage_codes": "rk"}),
        ("x,y,z\n" + "0.1,0.2,0.9\n0.2,0.1,0.8\n" * 500, read_recording, {"rate": "10"}),
        ("RR\n" + "812\n790\n" * 1000, read_recording, {}),
    ],
    ids=["list", "table", "signals", "intervals"],
)
def test_zeroed_rows_with_no_times_are_refused(tmp_path, text, read, options):
    read(written(tmp_path, text + "\0" * 64), **options)
    with pytest.raises(FileError, match="zeroed bytes in line"):
        read(written(tmp_path, text[:5000] + "\0" * 512 + text[5512:]), **options)
    with pytest.raises(FileError, match="zeroed bytes"):
        read(written(tmp_path, text[:500] + "\0" * 512 + text[1012:]), **options)


def test_a_review_that_read_nr_as_sleep_can_still_patch_its_source(tmp_path):
    path = written(tmp_path, "W\nNR\nNR\n", "night.eannot")
    stored = Hypnogram.of([Stage.W, Stage.SLEEP, Stage.SLEEP], labels=["W", "NR", "NR"])
    base = replace(read_scoring(path), hypnogram=stored)
    corrected = replace(base, hypnogram=Hypnogram.of([Stage.R, *stored.stages[1:]], labels=["", "NR", "NR"]))
    assert patched(corrected, Origin(path, base=base)).data == b"R\nNR\nNR\n"
