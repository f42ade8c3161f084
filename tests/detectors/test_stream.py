import pickle
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import wakeline
from tests.detectors.helpers import (
    acc_channels,
    beat_times,
    during,
    ecg_channel,
    eeg_night,
    eeg_signal,
    events,
    falling_asleep,
    recording_of,
    shaking,
    times,
)
from wakeline.detectors import Notice, Stream
from wakeline.model import Channel, Kind, WakelineError

SECONDS = 100
SETTINGS = {
    "acc": {},
    "eeg": {"quiet": 4, "drop_spindles": True},
    "onset": {"min_duration": 9, "cutoff": 0.15},
    "hr": {},
}
CASES = st.tuples(st.integers(0, 10**6), st.sampled_from([50, 99.7, 128, 250]))


def signal(id, seed, rate):
    """Random bursts, with a gap, a flat stretch and lost samples."""
    random = np.random.default_rng(seed)
    starts = np.array([20, 50, 80]) + random.uniform(0, 10, 3)
    spans = list(zip(starts, starts + random.uniform(2, 20, 3), strict=True))
    time = times(SECONDS, rate)
    if id == "acc":
        values = shaking(SECONDS, rate, spans, size=random.uniform(0.03, 0.2), seed=seed).T
    elif id == "eeg":
        values = eeg_signal(SECONDS, rate, spans, random.uniform(9, 20)) + random.normal(0, 8, len(time))
    elif id == "hr":
        values = ecg_channel(beat_times(SECONDS, spans, random.uniform(45, 80)), SECONDS, rate).read()
    else:
        values = falling_asleep(SECONDS, rate, [(starts[0], SECONDS)])
    gap, flat = random.uniform(0, SECONDS, 2)
    values[during(time, [(flat, flat + 2)]) > 0] = 0.5
    values[(during(time, [(gap, gap + 2)]) > 0) | (random.random(len(time)) < 0.002)] = np.nan
    return values


def whole_night(id, values, rate, overruled=()):
    night = recording_of(*acc_channels(values.T, rate)) if id == "acc" else eeg_night(values, rate)
    if id == "hr":
        night = recording_of(Channel.from_array("ECG", Kind.ECG, rate, "mV", values))
    return events(id, replace(night, overruled=overruled), **SETTINGS[id])


@pytest.mark.parametrize("id", SETTINGS)
@settings(max_examples=12)
@given(CASES, st.lists(st.floats(0, 1), max_size=40))
def test_any_chunking_gives_the_whole_nights_events(id, case, cuts):
    values, rate = signal(id, *case), case[1]
    stream = Stream(id, rate, SETTINGS[id])
    chunks = np.split(values, sorted(round(cut * len(values)) for cut in cuts))
    notices = [notice for chunk in chunks for notice in stream.push(chunk)] + stream.close()
    found, expected = whole_night(id, values, rate), []
    for onset, trigger, end in np.round([found.onset, found.trigger, found.end], 6).T.tolist():
        expected += [Notice("trigger", onset, trigger)] + [Notice("end", onset, trigger, end)] * (id != "onset")
    assert notices == expected


@pytest.mark.parametrize("id", SETTINGS)
@settings(max_examples=6)
@given(CASES, st.floats(0, SECONDS))
def test_no_trigger_depends_on_a_later_sample(id, case, moment):
    values, rate = signal(id, *case), case[1]
    # Signal quality is judged over the whole night, and would take the noise out with what runs into it.
    usable = ((0, SECONDS, True),)
    found = whole_night(id, values, rate, usable)
    # The hardest moments are those of the triggers themselves.
    for now in (moment, *found.trigger[:2]):
        other = values.copy()
        later = times(SECONDS, rate) > now + 1e-9
        other[later] = np.random.default_rng(0).normal(0, 1000, other[later].shape)
        again = whole_night(id, other, rate, usable)
        assert again.trigger[again.trigger <= now].tolist() == found.trigger[found.trigger <= now].tolist()
        assert again.onset[again.trigger <= now].tolist() == found.onset[found.trigger <= now].tolist()


@pytest.mark.parametrize("id", SETTINGS)
def test_a_trigger_comes_with_the_sample_that_completes_it(id):
    values = signal(id, 1, 50)
    trigger = whole_night(id, values, 50).trigger[0]
    stream = Stream(id, 50, SETTINGS[id])
    assert stream.push(values[: round(trigger * 50) - 20]) == []
    first = next(notices for sample in values[round(trigger * 50) - 20 :] if (notices := stream.push(sample)))
    assert first[0].trigger == pytest.approx(trigger)
    assert trigger - 1e-6 <= stream.time <= trigger + 1 / 50 + 1e-6


def test_an_endless_event_leaves_nothing_growing():
    stream, sizes = Stream("acc", 50), []
    for _ in range(6):
        stream.push(shaking(600, 50, [(0, 600)]).T)
        sizes.append(len(pickle.dumps(stream._follower.sensors[0]._episodes)))
    assert sizes[-1] == sizes[-2] < 1000


def test_acceleration_in_another_unit():
    values = signal("acc", 1, 50)
    assert Stream("acc", 50, unit="mg").push(values * 1000) == Stream("acc", 50).push(values) != []


@pytest.mark.parametrize(
    ("start", "message"),
    [
        (lambda: Stream("ess", 50), "looks ahead.*These can: acc, eeg, hr, fusion, onset"),
        (lambda: Stream("eeg", 10), "rate from 25"),
        (lambda: Stream("acc", float("nan")), "rate from 1"),
        (lambda: Stream("acc", 50, unit="uV"), "converts to g"),
        (lambda: Stream("eeg", 100, {"rem_emg": True}), "rem_emg must be off"),
        (lambda: Stream("acc", 50).push(np.zeros((3, 10))), r"columns x, y, z, not an array of shape \(3, 10\)"),
    ],
)
def test_refusals(start, message):
    with pytest.raises(WakelineError, match=message):
        start()


@settings(max_examples=15)
@given(st.integers(0, 10**6), st.integers(1, 3), st.sampled_from([0, 5, 20]), st.lists(st.floats(0, 1), max_size=60))
def test_fusion_fires_live_where_it_does_in_the_file(seed, sensors, tolerance, cuts):
    eeg, acc, ecg = (signal(id, seed + place, 50) for place, id in enumerate(("eeg", "acc", "hr")))
    chosen = {"sensors": sensors, "tolerance": tolerance}
    stream, rows = Stream("fusion", 50, chosen), np.column_stack([eeg, acc, ecg])
    chunks = np.split(rows, sorted(round(cut * len(rows)) for cut in cuts))
    notices = [notice for chunk in chunks for notice in stream.push(chunk)] + stream.close()
    night = eeg_night(eeg, 50, *acc_channels(acc.T, 50), Channel.from_array("ECG", Kind.ECG, 50, "mV", ecg))
    found = events("fusion", night, **chosen)
    expected = np.round([found.onset, found.trigger, found.end], 6).T.tolist()
    assert sorted(list(notice[1:]) for notice in notices if notice.kind == "end") == expected
    assert [notice.trigger for notice in notices if notice.kind == "trigger"] == sorted(row[1] for row in expected)


def test_fusion_fires_with_the_deciding_vote_on_the_sensors_that_the_labels_name():
    rows = np.column_stack([shaking(60, 50, [(41, 43)]).T, eeg_signal(60, 50, [(40, 46)])])
    stream = wakeline.Stream("fusion", 50, labels=["ACC X", "ACC Y", "ACC Z", "Fpz"])
    (deciding, _) = Stream("eeg", 50).push(rows[:, 3])
    stream.push(rows[:2000])
    (trigger,) = next(notices for row in rows[2000:] if (notices := stream.push(row)))
    assert trigger == deciding
    assert stream.time == pytest.approx(trigger.trigger, abs=0.021)


TIME = times(500, 128)
NOISE = np.random.default_rng(0).normal(0, 1, len(TIME))
FAULTS = {
    "missing": np.nan,
    "flat": 0.0,
    "lead off": 400 * np.sin(2 * np.pi * 50 * TIME) + NOISE,
    "clipped": np.clip(2000 * np.sin(2 * np.pi * 1.3 * TIME), -300, 300),
    "noise": 150 * NOISE,
}


@pytest.mark.parametrize("cause", FAULTS)
@pytest.mark.parametrize("chunk", [137, len(TIME)])
def test_a_lost_lead_is_told_when_asked_and_the_file_has_the_same_triggers_around_it(cause, chunk):
    eeg = eeg_signal(500, 128, [(40, 46), (430, 436)]) + NOISE
    eeg = np.where(during(TIME, [(100.3, 400)]), FAULTS[cause], eeg)
    stream = Stream("eeg", 128, quality=True)
    notices = [notice for at in range(0, len(eeg), chunk) for notice in stream.push(eeg[at : at + chunk])]
    lost, back = (notice for notice in notices if notice.kind.startswith("signal"))
    assert (lost.kind, lost.cause, back.kind) == ("signal_lost", cause, "signal_back")
    # Noise and clipping begin like an arousal, so they must last to be known, and may trigger once.
    is_slow = cause in ("noise", "clipped")
    assert 100.3 < lost.trigger < (123 if is_slow else 103)
    assert 400 < back.trigger < 412
    triggers = [notice.trigger for notice in notices if notice.kind == "trigger"]
    assert [time for time in triggers if not (is_slow and 100 < time < 105)] == pytest.approx(
        events("eeg", eeg_night(eeg, 128)).trigger
    )
    assert Stream("eeg", 128).push(eeg) == [notice for notice in notices if isinstance(notice, Notice)]


@pytest.mark.parametrize(
    ("id", "value", "cause"),
    [("eeg", 0.0, "flat"), ("eeg", np.nan, "missing"), ("hr", 0.0, "flat"), ("acc", np.nan, "missing")],
)
def test_a_signal_that_never_comes_is_told(id, value, cause):
    stream = Stream(id, 100, quality=True)
    (lost,) = stream.push(np.full((40_000, len(stream.roles)), value))
    assert (lost.kind, lost.sensor, lost.cause) == ("signal_lost", id, cause)
    assert lost.trigger < 10


def test_an_accelerometer_that_drops_to_zeros_has_not_moved():
    axes = shaking(60, 50).T
    axes[1000:2000] = 0
    assert [notice.kind for notice in Stream("acc", 50, quality=True).push(axes)] == ["signal_lost", "signal_back"]


def test_noise_in_place_of_an_ecg_is_no_rise_of_the_heart_rate():
    ecg = ecg_channel(beat_times(500), 500, 128).read()
    notices = Stream("hr", 128, quality=True).push(np.where(during(TIME, [(100, 400)]), NOISE, ecg))
    assert [notice for notice in notices if notice.kind == "trigger" and notice.trigger > 110] == []
    assert (notices[-1].kind, notices[-1].trigger) == ("signal_back", pytest.approx(410, abs=10))


def test_a_real_night_with_dropouts_triggers_live_where_it_does_in_the_file(shared):
    night = wakeline.read_recording(shared / "data/ucddb/ucddb022.edf")
    notices = Stream("eeg", 128).push(night.channels[0].read())
    triggers = [notice.trigger for notice in notices if notice.kind == "trigger"]
    assert len(triggers) > 100
    assert triggers == [event.trigger for event in wakeline.detect(night, "eeg").events]
