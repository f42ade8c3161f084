from dataclasses import replace

import numpy as np
import pytest

from tests.detectors.helpers import artefacts, beat_times, changed, ecg_channel, events, filled, recording_of
from wakeline.detectors import MissingChannels
from wakeline.detectors.signals.heart import rhythm_from_beats
from wakeline.model import Channel, Kind, Recording
from wakeline.review.detection.run import run_detector

BEATS = beat_times(120, [(60, 75)])
ECG = ecg_channel(BEATS, 120, 200)


@pytest.mark.parametrize("rate", [50, 125, 360, 1024])
def test_beats_are_on_the_r_waves_at_any_rate_and_either_way_up(rate):
    ecg = ecg_channel(BEATS, 120, rate)
    upright = events("beats", recording_of(ecg))
    assert upright.onset == pytest.approx(BEATS, abs=0.008)
    assert np.array_equal(upright.end, upright.onset)
    assert np.array_equal(events("beats", recording_of(changed(ecg, np.negative))).onset, upright.onset)


@pytest.mark.parametrize("shift", [-0.005, 0.0, 0.005])
def test_a_beat_on_the_border_of_two_pieces_is_found_once(shift):
    beats = np.arange(1.0, 320) + shift
    assert events("beats", recording_of(ecg_channel(beats, 320, 200))).onset == pytest.approx(beats, abs=0.008)


@pytest.mark.parametrize("value", [np.nan, 0.0, 5.0], ids=["gap", "flat", "clipped"])
def test_a_lost_stretch_has_no_beats_and_no_heart_rate(value):
    outcome = run_detector("beats", recording_of(filled(ECG, 20, 40, value)))
    # A fault takes the second on each side with it, and a gap does not.
    rim = 0 if np.isnan(value) else 1
    assert outcome.detection.events.onset == pytest.approx(BEATS[(20 - rim > BEATS) | (40 + rim < BEATS)], abs=0.008)
    rate = outcome.evidence[0].values
    assert np.isnan(rate[80:160]).all()
    assert rate[[40, 180, 272]] == pytest.approx([60, 60, 80], abs=1)
    assert f"for {20 + 2 * rim} s" in outcome.warnings[0]


def test_a_second_at_the_recorders_limit_makes_no_beat():
    clipped = replace(filled(ECG, 20.1, 21.1, 5.0), limits=(-5.0, 5.0))
    assert events("beats", recording_of(clipped)).onset == pytest.approx(np.delete(BEATS, 20), abs=0.008)


def test_small_beats_and_marked_artefacts_are_dropped():
    night = recording_of(changed(ECG, lambda ecg: ecg * np.where(np.arange(len(ecg)) // 200 == 30, 0.6, 1)))
    assert len(events("beats", night)) == len(BEATS)
    assert events("beats", night, min_height=75).onset == pytest.approx(np.delete(BEATS, 30), abs=0.008)
    assert len(events("beats", night, artefacts((10, 15)))) == len(BEATS) - 5


def test_implausible_intervals_are_dropped_and_counted():
    beats = np.sort(np.append(np.delete(np.arange(41.0), 10), [20.3]))
    rr, lost = rhythm_from_beats(beats, 41, gaps=((30.0, 31.0),))
    assert lost == pytest.approx(3 / 40)  # The doubled interval, and both parts of the split one.
    assert np.flatnonzero(np.isnan(rr)).tolist() == [0, 1, 2, 3, 120, 121, 122, 123, 161, 162, 163]
    assert np.nanmax(np.abs(rr - 1)) == 0


def rate_channel(kind, unit, convert, rate):
    rr = np.interp(np.arange(120 * rate) / rate, BEATS[1:], np.diff(BEATS))
    return recording_of(Channel.from_array("Heart", kind, rate, unit, convert(rr)))


@pytest.mark.parametrize(
    "night",
    [
        recording_of(ECG),
        Recording((), 120, beats=BEATS),
        rate_channel(Kind.RR, "ms", lambda rr: rr * 1000, 4),
        rate_channel(Kind.HEART_RATE, "BPM", lambda rr: 60 / rr, 1),
        rate_channel(Kind.HEART_RATE, "bpm", lambda rr: 60 / rr, 50),
    ],
    ids=["ecg", "listed", "rr", "slow pulse", "fast pulse"],
)
def test_every_source_gives_the_same_rise(night):
    # The rate is over half its 20 bpm rise from 62.5 to 72.5 s. An interval is dated at its end, less the 3 s lag.
    outcome = run_detector("hr", night)
    found = outcome.detection.events
    assert (found.onset, found.end) == (pytest.approx([60], abs=0.5), pytest.approx([70], abs=0.5))
    assert found.strength == pytest.approx([2], abs=0.1)
    # After 2 s over the threshold, half of the 3 s mean, and about half a beat.
    assert found.trigger == pytest.approx([66.75], abs=0.5)
    assert outcome.warnings == ()


def test_a_fall_and_a_higher_rate_after_a_gap_are_no_rise():
    beats = np.concatenate([np.arange(0, 40, 0.8), np.arange(40, 80, 0.9), np.arange(120, 160, 0.6)])
    assert len(events("hr", Recording((), 160, beats=beats))) == 0


def test_a_marked_artefact_has_no_rise():
    assert len(events("hr", recording_of(ECG), artefacts((60, 75)))) == 0


def test_a_night_that_loses_a_quarter_of_its_intervals_is_flagged():
    beats = np.sort(np.append(np.arange(100.0), np.arange(0.3, 100, 5)))
    assert "33% of the beat intervals" in run_detector("hr", Recording((), 100, beats=beats)).warnings[0]


def test_units_are_not_guessed_silently():
    with pytest.raises(MissingChannels, match="'Heart' has no unit"):
        run_detector("hr", rate_channel(Kind.RR, "", lambda rr: rr, 4))
    assert (
        "read as beats per minute"
        in run_detector("hr", rate_channel(Kind.HEART_RATE, "", lambda rr: 60 / rr, 1)).warnings[0]
    )
