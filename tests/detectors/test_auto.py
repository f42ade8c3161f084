import sys
from dataclasses import replace

import numpy as np
import pytest

from tests.detectors.helpers import acc_channels, beat_times, ecg_channel, eeg_signal, recording_of, shaking
from wakeline.detectors import MissingChannels, choose_detector
from wakeline.model import Channel, Kind

EEG = Channel.from_array("C4-M1", Kind.EEG, 100, "uV", eeg_signal(60, 100))
DEAD = Channel.from_array("C4-M1", Kind.EEG, 100, "uV", np.zeros(6000))
ECG = ecg_channel(beat_times(60), 60, 100)
HEAD, WRIST, SOMEWHERE = (acc_channels(shaking(60, 50), 50, prefix=prefix) for prefix in ("Head ", "Wrist ", ""))


@pytest.mark.parametrize(
    ("channels", "id", "why"),
    [
        ([ECG, *HEAD, EEG], "unet", "unet (preset unet_v2), because the night has an EEG."),
        ([replace(EEG, unit="")], "unet", "has an EEG"),
        ([ECG, *HEAD], "acc", "on the head"),
        ([ECG, *WRIST], "hr", "heart"),
        ([ECG, *SOMEWHERE], "hr", "heart"),
        (SOMEWHERE, "acc", "only if that was worn on the head"),
        ([DEAD, ECG], "hr", "mostly unusable"),
        ([DEAD], "unet", "has an EEG"),
        ([replace(EEG, rate=1, length=60), ECG], "hr", "too slow"),
        ([replace(EEG, label="A1"), ECG], "hr", "only the mastoid"),
    ],
)
def test_the_eeg_then_the_head_then_the_heart(channels, id, why):
    choice = choose_detector(recording_of(*channels))
    assert choice.detector.id == id
    assert why in choice.text


def test_the_u_net_has_its_second_weights():
    assert choose_detector(recording_of(EEG)).settings.items() >= {"weights": "unet_v2", "threshold": 0.3}.items()


def test_without_psgscoring_the_fitted_rule_stands_in(monkeypatch):
    monkeypatch.setitem(sys.modules, "psgscoring", None)
    choice = choose_detector(recording_of(EEG, ECG), {"eeg": "C4-M1"})
    assert choice.name == "eeg (preset fitted)"
    assert "pip install" in choice.text


def test_named_channels_go_to_the_detector_that_reads_them():
    night = recording_of(EEG, ECG)
    assert choose_detector(night, {"eeg": "C4-M1", "heart": "ECG"}).chosen == {"eeg": "C4-M1"}
    assert choose_detector(night, {"eeg": ""}).detector.id == "hr"


@pytest.mark.parametrize(
    ("channels", "chosen", "message"),
    [
        (WRIST, {}, "use the detector wrist"),
        ([EEG, ECG], {"eeg": "F4-M1"}, "no channel 'F4-M1'"),
        ([EEG, ECG], {"eog": "E1"}, "no channel 'E1'"),
        ([EEG], {"brain": "C4-M1"}, "no channel role 'brain'"),
    ],
)
def test_refusals(channels, chosen, message):
    with pytest.raises(MissingChannels, match=message):
        choose_detector(recording_of(*channels), chosen)
