"""Every Python name that the docs of release 0.1 show, used as they show it. Add to this file; never weaken it."""

import math
from datetime import datetime

import numpy as np
import pytest

import wakeline
from wakeline import AmbiguousFile, Event, FileError, Hypnogram, Kind, Scoring, Stage, Stream, WakelineError
from wakeline.agreement import Options, compare
from wakeline.detectors import Detector, Need, Notice, Parameter, registry
from wakeline.io.scorings import default_format, find_scorings, losses, write_scoring
from wakeline.io.scorings.changes import list_changes
from wakeline.model import SLEEP_WAKE, Detection, Evidence, Spans, runs

STAGES = [Stage.W, Stage.N1, Stage.N2, Stage.N3, Stage.R, Stage.SLEEP, Stage.UNSCORED]
START = datetime(2024, 1, 15, 22, 45)


def scored(*onsets, stages=STAGES[:5]):
    return Scoring(Hypnogram.of(stages), tuple(Event(onset, 10.0, "arousal") for onset in onsets))


def test_a_recording_and_its_channels(night_file):
    night = wakeline.read_recording(night_file)
    assert isinstance(night, wakeline.Recording)
    assert (night.duration, night.gaps, night.warnings, night.beats, night.simulated) == (3600, (), (), None, True)
    assert isinstance(night.start, datetime) and isinstance(night.scoring, Scoring)
    eeg = night.channels[0]
    assert isinstance(eeg, wakeline.Channel)
    assert (eeg.label, eeg.kind, eeg.unit, eeg.duration) == ("EEG F4-M1", "EEG", "uV", 3600)
    assert len(eeg.read(start=60.0, stop=90.0)) == 30 * eeg.rate
    assert np.isnan(eeg.read(3600, 3601)).all()
    assert {"EEG", "EOG", "EMG", "ECG", "ACC X", "effort"} <= set(Kind)


def test_a_readers_options_are_keywords(tmp_path):
    (tmp_path / "eeg.txt").write_text("\n".join(f"{math.sin(n):.3f}" for n in range(400)), encoding="utf-8")
    night = wakeline.read_recording(tmp_path / "eeg.txt", rate=200, unit="uV")
    assert (night.duration, night.channels[0].unit) == (2, "uV")
    (tmp_path / "stages.txt").write_text("0\n1\n2\n3\n4\n5\n", encoding="utf-8")
    scoring = wakeline.read_scoring(path=tmp_path / "stages.txt", start=START, stage_codes="rk", epoch_length=20)
    assert (list(scoring.hypnogram.stages), scoring.hypnogram.epoch_length) == ([0, 1, 2, 3, 3, 4], 20)
    assert scoring.start == START


def test_values():
    event = Event(onset=1.0, duration=2.0, kind="arousal", label="RERA", trigger=1.5)
    assert event == Event(1.0, 2.0, "arousal", "RERA", 1.5)
    assert (event.end, event.channel, event.note) == (3, "", "")
    hypnogram = Hypnogram.of(stages=STAGES, epoch_length=20.0, onset=5.0)
    assert (list(hypnogram.stages), hypnogram.labels, hypnogram.onset) == (STAGES, (), 5)
    assert Hypnogram.of(STAGES, 20.0, 5.0).onset == 5
    assert [stage.text for stage in STAGES] == ["W", "N1", "N2", "N3", "R", "sleep", "unscored"]
    for scoring in (Scoring(hypnogram, (event,), START), Scoring(hypnogram=hypnogram, events=(event,), start=START)):
        assert (scoring.hypnogram, scoring.start, scoring.warnings, scoring.timed) == (hypnogram, START, (), True)
        assert scoring.events == scoring.events_of(kind="arousal") == (event,)


def test_read_detect_agree_write(night_file, tmp_path):
    night = wakeline.read_recording(night_file)
    found = wakeline.detect(recording=night, detector="acc", preset="paper", scoring=night.scoring)
    assert len(wakeline.detect(night_file, "acc", settings={"threshold": 0.2}).events) < len(found.events)
    assert wakeline.write_scoring(scoring=found, path=tmp_path / "acc.tsv", format="bids", recording=night) == ()
    assert len(wakeline.read_scoring(tmp_path / "acc.tsv", recording=night).events) == len(found.events)
    events = wakeline.agree(reference=night_file, test=tmp_path / "acc.tsv", recording=night).events
    assert events.tp + events.fn == len(night.scoring.events_of("arousal"))
    assert events.to_dict() == wakeline.agree(night.scoring, found).events.to_dict()
    with pytest.raises(WakelineError, match="Cz"):
        wakeline.detect(night, "eeg", {"beta": 2.5}, channels={"eeg": "Cz"})


def test_a_comparison():
    test = Scoring(scored().hypnogram, (Event(42.0, 10.0, "arousal", "", 43.0), Event(130.0, 5.0, "arousal")))
    result = wakeline.agree(scored(40.0, 100.0), test, "overlap")
    events = result.events
    assert (events.tp, events.fn, events.fp, events.sensitivity, events.precision, events.f1) == (1, 1, 1, *[0.5] * 3)
    assert (events.median_onset_difference, events.median_delay) == (2, 3)
    assert [(part.accuracy, part.kappa) for part in (result.sleep_wake, result.stages)] == [(1, 1), (1, 1)]
    assert all(0 < part.accuracy < 1 and part.kappa < 1 for part in (result.by_second, result.by_epoch))
    assert result.notes == () and result.to_dict()["events"]["tp"] == 1


@pytest.mark.parametrize(
    ("options", "found"),
    [
        ({}, 2),
        ({"rule": "coverage", "coverage": 0.9}, 0),
        ({"rule": "iou", "iou": 0.9}, 0),
        ({"exclude_wake": True}, 1),
        ({"longest_label": 5.0}, 0),
        ({"widen_labels": True}, 2),
    ],
)
def test_the_options_of_a_comparison(options, found):
    sides = scored(2.0, 70.0), scored(4.0, 72.0)
    assert wakeline.agree(*sides, **options).events.tp == found
    assert compare(*sides, Options(**options), duration=150.0, gaps=()).events.tp == found


def test_compare_takes_no_arousals_as_not_scored():
    assert compare(scored(40.0), scored()).events is None
    assert compare(scored(40.0), scored(), expect_arousals=True).events.fn == 1
    assert compare(scored(40.0), scored(40.0), duration=150.0, gaps=((30.0, 60.0),)).events.tp == 0


def test_the_functions_of_io_scorings(night_file):
    night, path = wakeline.read_recording(night_file), night_file.with_name("night-nsrr.xml")
    scoring = Scoring(scored().hypnogram, (Event(40.0, 10.0, "arousal", "", 41.0),), night.start)
    assert default_format(scoring) == "bids"
    assert write_scoring(scoring, path, format="nsrr", recording=night) == losses(scoring, "nsrr") != ()
    assert default_format(wakeline.read_scoring(path)) == "nsrr"
    assert find_scorings(night_file) == [path]
    (row,) = list_changes(scored(), scored(40.0))
    assert (row["change"], row["onset"], row["duration"], row["kind"]) == ("added", 40, 10, "arousal")
    assert {"epoch", "label", "note", "old_onset", "old_duration", "old_kind", "old_label"} <= set(row)


def test_errors(tmp_path, night_file):
    with pytest.raises(FileError, match=r"nothing\.edf") as missing:
        wakeline.read_recording(tmp_path / "nothing.edf")
    assert missing.value.path == tmp_path / "nothing.edf" and missing.value.cause in str(missing.value)
    with pytest.raises(wakeline.model.WakelineError, match="no parameter 'treshold'"):
        wakeline.detect(night_file, "acc", {"treshold": 1})
    (path := tmp_path / "stages.txt").write_text("0\n1\n2\n3\n4\n" * 4, encoding="utf-8")
    with pytest.raises(AmbiguousFile) as asked:
        wakeline.read_scoring(path)
    assert len(wakeline.read_scoring(path, **{asked.value.option: asked.value.choices[0].value}).hypnogram) == 20
    assert issubclass(AmbiguousFile, FileError) and issubclass(FileError, WakelineError)


def test_a_stream():
    samples = np.tile([0.0, 0.0, 1000.0], (400, 1))
    samples[250:, 0] = 300 * np.sin(np.arange(150))
    stream = Stream(detector="acc", rate=50, settings={"threshold": 0.03}, unit="mg")
    (trigger,), (end,) = stream.push(samples=samples), stream.close()
    assert isinstance(trigger, Notice) and (trigger.kind, trigger.end, end.kind) == ("trigger", None, "end")
    assert 5 <= trigger.onset < trigger.trigger < end.end
    assert (stream.time, stream.warnings) == (8, ())


class Bursts(Detector):
    """A plug-in with every member that "Adding a detector" lists."""

    id, title, summary, target, version, reads_stages = "bursts", "Bursts", "Chin bursts.", "arousal", "2", True
    needs = (Need("emg", "a chin EMG", (Kind.EMG,), unit="µV"),)
    parameters = (
        Parameter("threshold", "Threshold", 3.0, "Times the median.", "×", 1.0, 20.0, 0.1),
        Parameter("squared", "Squared", False, "A switch.", slow=True, advanced=True),
    )
    presets = {"strict": {"threshold": 20.0}}  # noqa: RUF012

    def features(self, inputs, settings, progress):
        progress(0.5)
        emg = inputs.channels["emg"]
        tone = emg.read(0, emg.duration).reshape(int(emg.duration), -1).std(axis=1)
        return {"tone": tone / np.nanmedian(tone), "stages": inputs.stages.stages}

    def decide(self, features, settings, context):
        assert len(context.scoring.hypnogram.stages) == len(features["stages"])
        onset, end = runs(features["tone"] > settings["threshold"])
        spans = Spans.of(onset, end)
        assert len(spans.strength) == len(onset)
        return Detection(events=spans)

    def evidence(self, features, settings, context):
        return (Evidence("Chin tone", "×", features["tone"], rate=1.0, threshold="threshold"),)

    def unavailable(self, inputs):
        return None if inputs.channels["emg"].duration > 60 else "Too short."

    def warnings(self, inputs, settings, features):
        return ("Only a test.",)


def test_a_plug_in_detector(night_file, monkeypatch):
    monkeypatch.setattr(registry, "_plugins", lambda: ({"bursts": Bursts()}, ()))
    found = wakeline.detect(night_file, "bursts")
    assert len(found.events) > len(wakeline.detect(night_file, "bursts", preset="strict").events)
    assert "Only a test." in found.warnings
    assert registry.get_detector("ess").target == SLEEP_WAKE
    assert wakeline.model.Kind is Kind
