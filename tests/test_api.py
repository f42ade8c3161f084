"""The Python names that are promised."""

import inspect

import pytest

import wakeline


def test_read_detect_agree_write(night_file, tmp_path):
    night = wakeline.read_recording(night_file)
    eeg = night.channels[0]
    assert (night.duration, night.gaps, eeg.kind, len(eeg.read(60.0, 90.0))) == (3600, (), "EEG", 30 * eeg.rate)
    found = wakeline.detect(night, "acc", preset="paper")
    assert len(wakeline.detect(night_file, "acc", {"threshold": 0.2}).events) < len(found.events)
    wakeline.write_scoring(found, tmp_path / "acc.tsv")
    events = wakeline.agree(night_file, tmp_path / "acc.tsv", recording=night).events
    assert events.tp + events.fn == len(night.scoring.events_of("arousal"))
    assert events.to_dict() == wakeline.agree(night.scoring, found).events.to_dict()


def test_errors_are_ours(tmp_path, night_file):
    with pytest.raises(wakeline.FileError, match=r"nothing\.edf"):
        wakeline.read_recording(tmp_path / "nothing.edf")
    with pytest.raises(wakeline.WakelineError, match="no parameter 'treshold'"):
        wakeline.detect(night_file, "acc", {"treshold": 1})


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("read_recording", {"path"}),
        ("read_scoring", {"path", "recording", "start"}),
        ("write_scoring", {"scoring", "path", "format", "recording"}),
        ("detect", {"recording", "detector", "settings", "preset", "scoring", "channels"}),
        ("agree", {"reference", "test", "rule", "recording"}),
    ],
)
def test_released_arguments_stay(name, arguments):
    assert arguments <= set(inspect.signature(getattr(wakeline, name)).parameters)
