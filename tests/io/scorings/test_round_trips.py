"""Write, then read as a user would: with no hint from the writer."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.io.scorings.helpers import START, night, spans, stage_texts
from wakeline.io.scorings import WRITERS, losses, read_scoring, write_scoring
from wakeline.model import Event, Hypnogram, Scoring, Stage

TIMED = [id for id in WRITERS if id not in ("slpdb", "eannot")]
AWKWARD = ["=1+1", "<b>x</b>", "&amp;", "觉醒 é", "'=x", "-1", "a :: b", "Wake", "3", "(a", "b)", "a|b", "a;b;c", "@x"]
HARD = [
    *AWKWARD,
    "n/a",
    "a,b",
    "#1",
    '"',
    'a "b',
    "a\tb\nc",
    "x@@y",
    "z@",
    ".",
    "M",
    "class",
    "é" * 400,
    "\0",
    "\ud800",
]
HARD += ["Note: x", "Sleep stage 4", "N", "Recording Start Time", "## x", "onset", " :: ", "[]", "sep=;", "Arousal"]
KINDS = ["arousal", "artefact", "beat", "lights_off", "lights_on", "note", "sleep_onset", "apnoea", "my kind"]


def scorings(texts, kinds, stages, earliest):
    def seconds(low, high):
        return st.integers(low * 200, high * 200).map(lambda count: count / 200)

    times = seconds(earliest, 900), seconds(0, 60)
    events = st.builds(Event, *times, kinds, texts, st.none() | seconds(0, 900), texts, texts)
    onsets = st.sampled_from([0.0, 60.0] if earliest >= 0 else [0.0, 60.0, -12.0, 7.25, -90.0])
    grids = st.builds(
        Hypnogram.of, st.lists(st.sampled_from(stages), max_size=12), st.sampled_from([30.0, 20.0]), onsets
    )
    return st.builds(Scoring, grids, st.lists(events, max_size=6).map(tuple), st.sampled_from([None, START]))


STAGED = [Stage.W, Stage.N1, Stage.N2, Stage.N3, Stage.R, Stage.UNSCORED]
ORDINARY = scorings(st.sampled_from(["", *AWKWARD]), st.sampled_from(KINDS), STAGED, 0)
ANY_TEXT = st.sampled_from(["", *HARD]) | st.text(max_size=8)
ANYTHING = scorings(ANY_TEXT, st.sampled_from(KINDS) | ANY_TEXT, list(Stage), -40)


@pytest.mark.parametrize("format", WRITERS)
@given(scoring=ORDINARY)
@settings(max_examples=25)
def test_stages_times_and_kinds_come_back(tmp_path_factory, format, scoring):
    if format == "eannot" and not len(scoring.hypnogram):
        return
    path = tmp_path_factory.mktemp("trip") / f"night{WRITERS[format].suffix}"
    write_scoring(scoring, path, format=format)
    # A list of stages cannot state its epoch length, and says so among its losses.
    told = {"epoch_length": str(scoring.hypnogram.epoch_length)} if format == "eannot" else {}
    back = read_scoring(path, **told)
    seconds = np.arange(0.5, 500)
    assert (back.hypnogram.stages_at(seconds) == scoring.hypnogram.stages_at(seconds)).all()
    if format in TIMED:
        assert sorted((e.onset, e.duration, e.kind) for e in back.events) == sorted(
            (e.onset, e.duration, e.kind) for e in scoring.events
        )
        # A note's text takes the place of its label in formats with one text.
        assert {e.label for e in scoring.events if e.label and e.kind != "note"} <= {e.label for e in back.events}


@pytest.mark.parametrize("format", WRITERS)
@given(scoring=ANYTHING)
@settings(max_examples=25)
def test_no_wording_stops_an_export_and_losses_are_foretold(tmp_path_factory, format, scoring):
    path = tmp_path_factory.mktemp("trip") / f"night{WRITERS[format].suffix}"
    assert write_scoring(scoring, path, format=format) == losses(scoring, format)


@pytest.mark.parametrize("format", ["bids", "csv", "hdf5"])
def test_full_formats_keep_every_field(tmp_path, format):
    event = Event(1.5, 3.0, "arousal", "Arousal (respiratory)", 2.25, "C3-M2", "=doubtful, ask")
    scoring = Scoring(Hypnogram.of([Stage.SLEEP, Stage.N3], 20.0, -5.0, ["", "S4"]), (event, Event(9, 0, "my kind")))
    path = tmp_path / f"night{WRITERS[format].suffix}"
    assert write_scoring(scoring, path) == ()
    back = read_scoring(path)
    assert back.events == scoring.events
    assert (stage_texts(back), back.hypnogram.labels, back.hypnogram.onset) == (["sleep", "N3"], ("", "S4"), -5)


@pytest.mark.parametrize("format", TIMED)
def test_detections_alone_and_nothing_at_all(tmp_path, format):
    path = tmp_path / f"night{WRITERS[format].suffix}"
    write_scoring(replace(night(), hypnogram=Hypnogram.of()), path, format=format)
    back = read_scoring(path)
    assert spans(back) == spans(night()) and not len(back.hypnogram)
    write_scoring(Scoring(), path, format=format)
    assert read_scoring(path).is_empty


@pytest.mark.parametrize("format", ["bids", "hdf5", "slpdb"])
def test_untimed_arousals_stay_untimed(tmp_path, format):
    path = tmp_path / f"night{WRITERS[format].suffix}"
    assert write_scoring(night(events=(Event(30, 30, label="LA"),), timed=False), path) == ()
    assert not read_scoring(path).timed


@pytest.mark.parametrize(
    ("format", "fields", "said"),
    [
        ("edf", {"events": (Event(1, 3, trigger=2.0),)}, "Trigger times are left out (1 event)"),
        ("edf", {"events": (Event(1, 3, note="unsure"),)}, "Notes on events are left out"),
        ("edf", {"timed": False}, "known only to the epoch"),
        ("wfdb", {"events": (Event(1, 3, channel="C3"),)}, "channels are left out"),
        ("wfdb", {"events": (Event(-1, 3),)}, "before the first sample"),
        ("wfdb", {"events": (Event(1.0004, 3),)}, "rounded to samples at 1000 Hz, by up to 0.4 ms"),
        ("nsrr", {"hypnogram": Hypnogram.of([Stage.SLEEP])}, "unknown stage is written as unscored"),
        ("profusion", {"hypnogram": Hypnogram.of([Stage.W], onset=-12)}, "moves by +12 s"),
        ("mne", {"events": (Event(1, 3, "a,b"),)}, r"will show a,b as a\u002cb"),
        ("slpdb", {}, "lose their time and wording: 2"),
        ("eannot", {}, "all events are left out (2)"),
    ],
)
def test_what_a_format_cannot_hold_is_named(format, fields, said):
    assert any(said in loss for loss in losses(night(**fields), format))


@pytest.mark.parametrize("format", TIMED)
def test_an_ordinary_night_loses_nothing(format):
    assert losses(night(start=START), format) == ()


@pytest.mark.parametrize("format", [format for format in WRITERS if format not in ("eannot", "slpdb")])
def test_a_kind_that_holds_the_separator_comes_back_or_is_said_to_change(tmp_path, format):
    named = [("a :: b", ""), ("a :: b", "c"), ("arousal :: b", ""), ("a ::", "c"), ("arousal", "x :: y")]
    scoring = Scoring(events=tuple(Event(10.0 * at, 3.0, *words) for at, words in enumerate(named)))
    said = write_scoring(scoring, path := tmp_path / "n.out", format=format)
    back = read_scoring(path).events
    if format == "luna":
        assert "two colons" in " ".join(said) and (back[-1].kind, back[-1].label) == named[-1]
    else:
        assert [
            (event.kind, event.label if label else "") for event, (_, label) in zip(back, named, strict=True)
        ] == named
