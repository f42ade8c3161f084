import pickle
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.detectors.helpers import (
    acc_channels,
    during,
    eeg_night,
    eeg_signal,
    events,
    falling_asleep,
    recording_of,
    shaking,
    times,
)
from wakeline.detectors import Notice, Stream
from wakeline.model import WakelineError

SECONDS = 100
SETTINGS = {"acc": {}, "eeg": {"quiet": 4, "drop_spindles": True}, "onset": {"min_duration": 9, "cutoff": 0.15}}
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
    else:
        values = falling_asleep(SECONDS, rate, [(starts[0], SECONDS)])
    gap, flat = random.uniform(0, SECONDS, 2)
    values[during(time, [(flat, flat + 2)]) > 0] = 0.5
    values[(during(time, [(gap, gap + 2)]) > 0) | (random.random(len(time)) < 0.002)] = np.nan
    return values


def whole_night(id, values, rate, overruled=()):
    night = recording_of(*acc_channels(values.T, rate)) if id == "acc" else eeg_night(values, rate)
    return events(id, replace(night, overruled=overruled), **SETTINGS[id])


@pytest.mark.parametrize("id", SETTINGS)
@settings(max_examples=25)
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
@settings(max_examples=15)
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
        sizes.append(len(pickle.dumps(stream._episodes)))
    assert sizes[-1] == sizes[-2] < 1000


def test_acceleration_in_another_unit():
    values = signal("acc", 1, 50)
    assert Stream("acc", 50, unit="mg").push(values * 1000) == Stream("acc", 50).push(values) != []


@pytest.mark.parametrize(
    ("start", "message"),
    [
        (lambda: Stream("ess", 50), "looks ahead.*These can: acc, eeg, onset"),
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
