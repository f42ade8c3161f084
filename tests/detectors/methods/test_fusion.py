import pytest

import wakeline
from tests.detectors.helpers import (
    acc_channels,
    artefacts,
    beat_times,
    eeg_signal,
    events,
    filled,
    recording_of,
    shaking,
)
from wakeline.agreement import compare
from wakeline.detectors import MissingChannels
from wakeline.model import Channel, Event, Kind, Scoring
from wakeline.review.detection.run import run_detector

# All three sensors at 40 s; EEG alone at 100 s; movement and heart at 160 s; movement alone at 220 s.
EEG = Channel.from_array("Fpz", Kind.EEG, 100, "uV", eeg_signal(260, 100, [(40, 46), (100, 106)]))
ACC = acc_channels(shaking(260, 50, [(41, 43), (160, 162), (220, 222)]), 50)
NIGHT = recording_of(EEG, *ACC, beats=beat_times(260, [(42, 57), (162, 177)]))


@pytest.mark.parametrize(("sensors", "onsets"), [(1, [39, 99, 160, 220]), (2, [39, 160]), (3, [39])])
def test_k_of_n_sensors_must_agree(sensors, onsets):
    assert events("fusion", NIGHT, sensors=sensors).onset == pytest.approx(onsets, abs=0.5)


def test_the_eeg_dates_the_event_and_the_deciding_vote_triggers():
    fused, eeg, acc = (events(id, NIGHT) for id in ("fusion", "eeg", "acc"))
    assert (fused.onset[0], fused.end[0]) == (eeg.onset[0], eeg.end[0])
    assert fused.trigger[0] == eeg.trigger[0] > acc.trigger[0]
    assert events("fusion", NIGHT, trigger="earliest").trigger[0] == acc.trigger[0]


@pytest.mark.parametrize(
    ("settings", "sensor"),
    [({}, "eeg"), ({"trigger": "earliest"}, None), ({"trigger": "earliest", "sensors": 1}, "acc")],
)
def test_a_delay_is_what_a_live_system_could_reach(settings, sensor):
    outcome = run_detector("fusion", NIGHT, settings)
    delay = compare(Scoring(events=(Event(40, 6),)), outcome.detection).events.median_delay
    assert delay == (sensor and pytest.approx(events(sensor, NIGHT).trigger[0] - 40))
    assert any("no live system" in text for text in outcome.warnings) == (sensor is None)


def test_events_agree_within_the_tolerance():
    night = recording_of(EEG, *acc_channels(shaking(260, 50, [(33, 35)]), 50))
    assert len(events("fusion", night, tolerance=5)) == 1
    assert len(events("fusion", night, tolerance=3)) == 0


def test_a_sensor_without_signal_has_no_vote():
    night = recording_of(filled(EEG, 200, 240), *ACC)
    assert events("fusion", night).onset == pytest.approx([39, 220], abs=0.5)


def test_each_sensor_keeps_its_own_settings_and_artefacts():
    assert events("fusion", NIGHT, hr_threshold=30).onset == pytest.approx([39], abs=0.5)
    assert events("fusion", NIGHT, artefacts((38, 60))).onset == pytest.approx([160], abs=0.5)


def test_the_evidence_counts_the_sensors():
    votes = run_detector("fusion", NIGHT).evidence[0]
    assert [votes.values[round(time * votes.rate)] for time in (20, 42, 102, 161, 221)] == [0, 3, 1, 2, 1]


def test_says_which_sensors_are_lacking():
    assert "without one sensor: hr needs" in run_detector("fusion", recording_of(EEG, *ACC)).warnings[0]
    with pytest.raises(MissingChannels, match=r"at least two .* acc lacks"):
        run_detector("fusion", recording_of(EEG))


@pytest.mark.parametrize(("trigger", "has_delay"), [("confirmed", True), ("earliest", False)])
def test_a_file_of_events_gives_only_a_delay_that_could_be_reached(tmp_path, trigger, has_delay):
    wakeline.write_scoring(wakeline.detect(NIGHT, "fusion", {"trigger": trigger}), tmp_path / "a.tsv")
    events = wakeline.agree(Scoring(events=(Event(40, 6),)), tmp_path / "a.tsv").events
    assert (events.sensitivity, events.median_delay is not None) == (1, has_delay)
