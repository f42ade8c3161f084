import importlib.metadata
from dataclasses import replace

import numpy as np
import pytest

from tests.detectors.helpers import acc_channels, recording_of, shaking
from wakeline.detectors import (
    MissingChannels,
    all_detectors,
    choose_inputs,
    chosen_names,
    default_detectors,
    get_detector,
    plugin_warnings,
    registry,
)
from wakeline.detectors.methods.ess import StillSegments
from wakeline.model import Channel, Kind, WakelineError

AXES = shaking(2, 50)


def channel(label, kind=Kind.EEG, rate=100, unit="uV"):
    return Channel.from_array(label, kind, rate, unit, np.arange(2.0 * rate))


class Foreign(StillSegments):
    id = "foreign"


def test_an_unknown_id_lists_the_known_ones():
    with pytest.raises(WakelineError, match=r"no detector 'egg'.*acc, eeg, "):
        get_detector("egg")


def test_a_missing_model_folder_is_not_taken_for_an_id(tmp_path):
    with pytest.raises(WakelineError, match=r"ours.*no such model"):
        get_detector(str(tmp_path / "ours"))


def test_entry_points_are_added_and_broken_ones_are_warnings(monkeypatch, tmp_path, request):
    (tmp_path / "their_plugin.py").write_text(f"from {__name__} import Foreign, StillSegments", encoding="utf-8")
    monkeypatch.syspath_prepend(tmp_path)
    values = ["their_plugin:Foreign", "their_plugin:StillSegments", "no_such_package:X", "math:pi"]
    entries = [importlib.metadata.EntryPoint("theirs", value, registry.ENTRY_POINTS) for value in values]
    monkeypatch.setattr(importlib.metadata, "entry_points", lambda group: entries)
    registry._plugins.cache_clear()
    request.addfinalizer(registry._plugins.cache_clear)
    assert list(all_detectors())[-1] == get_detector("foreign").id == "foreign"
    taken, missing, wrong = plugin_warnings()
    assert "'ess' is taken" in taken
    assert "no_such_package" in missing
    assert "not a wakeline.detectors.Detector" in wrong


@pytest.mark.parametrize(
    ("channels", "expected"),
    [
        ([channel("C3"), *acc_channels(AXES, 50)], ["acc", "eeg"]),
        ([channel("C3"), *acc_channels(AXES, 50, prefix="Wrist ")], ["eeg"]),
        (acc_channels(AXES, 50, prefix="Head "), ["acc"]),
        (acc_channels(AXES, 50), ["ess"]),
        ([channel("C3"), *(replace(axis, step=1 / 32) for axis in acc_channels(AXES, 50))], ["eeg"]),
        ([channel("Light", Kind.LIGHT)], []),
    ],
)
def test_defaults_suit_the_sensors(channels, expected):
    assert default_detectors(recording_of(*channels)) == expected


def test_each_detector_takes_the_sensor_it_was_made_for():
    night = recording_of(
        *map(channel, ["EEG C4-M1", "EEG O2-Fz", "EEG F4-M1"]),
        *acc_channels(AXES, 50, prefix="Wrist "),
        *acc_channels(AXES, 50, prefix="Head "),
    )
    assert chosen_names(get_detector("eeg"), night) == {"eeg": "EEG F4-M1"}
    assert chosen_names(get_detector("eeg"), night, {"eeg": "EEG C4-M1"}) == {"eeg": "EEG C4-M1"}
    assert chosen_names(get_detector("acc"), night)["y"] == "Head ACC Y"
    assert chosen_names(get_detector("ess"), night) == {"z": "Wrist ACC Z"}


@pytest.mark.parametrize(
    ("id", "channels", "chosen", "message"),
    [
        ("acc", acc_channels(AXES, 50)[:1], {}, "needs ACC Y and ACC Z, which this recording lacks"),
        ("acc", acc_channels(AXES, 50, "counts"), {}, "'ACC X' is in 'counts'"),
        ("ess", acc_channels(AXES, 50, ""), {}, "'ACC Z' has no unit"),
        ("acc", [*acc_channels(AXES, 50)[:2], channel("Z", Kind.ACC_Z, 25, "g")], {}, "'Z' has 25 Hz"),
        ("eeg", [channel("C3", rate=10)], {}, "needs 25 Hz or more"),
        ("eeg", [channel("C3")], {"eeg": "C4"}, "no channel 'C4'. The channels are: C3"),
        ("eeg", [channel("C3")], {"ecg": "C3"}, "no channel role 'ecg'"),
    ],
)
def test_says_what_is_lacking(id, channels, chosen, message):
    with pytest.raises(MissingChannels, match=message):
        choose_inputs(get_detector(id), recording_of(*channels), chosen)
