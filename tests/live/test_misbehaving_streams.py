"""Each fault of a real stream becomes a gap or a correction with a notice, never shifted time or a false trigger."""

import numpy as np
import pytest

import wakeline
from tests.detectors.helpers import eeg_signal, shaking
from tests.live.helpers import ACC, EEG, RATE, ZERO, Night, chunks
from wakeline.live.timing import Clock, Placer

SECONDS, BURST = 53, 46.0


def sleeper(rate=RATE):
    """With mains hum, which shows any splice as a burst of fast waves."""
    values = eeg_signal(SECONDS, rate, [(BURST, BURST + 6)])
    return values + 300 * np.sin(2 * np.pi * 50 * np.arange(len(values)) / rate)


def lost(sent, *spans):
    return [each for each in sent if not any(start <= each[2][0] - ZERO < stop for start, stop in spans)]


def without_packet(sent):
    arrival, rows, stamps = sent[80]
    return [*sent[:80], (arrival, rows[:-6], stamps[:-6]), *sent[81:]]


def restamped(sent, change):
    return [(arrival, rows, change(stamps)) for arrival, rows, stamps in sent]


def jumping(sent, by, start=20, stop=np.inf):
    return restamped(sent, lambda stamps: stamps + by * ((stamps >= ZERO + start) & (stamps < ZERO + stop)))


def late(sent, delays, bunched=False):
    """Stamped when they arrive, as by a bridge that has no clock of its own."""
    arrivals = np.maximum.accumulate(np.array([each[0] for each in sent]) + delays)
    return [
        (arrival, rows, np.full(len(rows), arrival) if bunched else stamps + arrival - stamps[-1])
        for arrival, (_, rows, stamps) in zip(arrivals, sent, strict=True)
    ]


def jitter(sent):
    return np.random.default_rng(0).exponential(0.015, len(sent))


def stall(sent):
    arrivals = np.array([each[0] for each in sent]) - ZERO
    return np.where((arrivals > 20) & (arrivals < 24), 24 - arrivals, 0)


FAULTS = {
    "none": (lambda sent: sent, (), ""),
    "a lost packet": (lambda sent: lost(sent, (20, 20.25)), [(20, 20.25)], "0.25 s of samples are lost"),
    "many lost": (
        lambda sent: lost(sent, (10, 10.5), (10.75, 11), (30, 31.5)),
        [(10, 10.5), (10.75, 11), (30, 31.5)],
        "lost",
    ),
    "a short packet lost": (without_packet, [(20.2, 20.25)], "lost"),
    "jitter": (lambda sent: late(sent, jitter(sent)), (), ""),
    "bunched": (lambda sent: late(sent, jitter(sent), bunched=True), (), ""),
    "bunched and lost": (lambda sent: lost(late(sent, jitter(sent), True), (20.1, 21.1)), [(20, 21)], "lost"),
    "a stall that catches up": (lambda sent: late(sent, stall(sent) + jitter(sent)), (), "coming again"),
    "a jump back": (lambda sent: jumping(sent, -3), (), "jump back by 3 s"),
    "a small jump back": (lambda sent: jumping(sent, -0.6), (), "jump back by 0.6 s"),
    "a jump ahead": (lambda sent: jumping(sent, 200_000), (), "jump ahead by 200000 s"),
    "a clock that is set": (lambda sent: jumping(sent, 5), (), "jump ahead by 5 s"),
    "a jump that returns": (lambda sent: jumping(sent, 200_000, 20, 23), (), "jump ahead"),
    "one stray stamp": (lambda sent: jumping(sent, -ZERO, 20, 20.001), (), ""),
    "a sender that returns": (lambda sent: lost(sent, (20, 35)), [(20, 35)], "coming again"),
    "one that returns on a new clock": (lambda sent: jumping(lost(sent, (20, 35)), -4000), [(20, 35)], "jump back"),
}


@pytest.fixture(scope="module")
def true_trigger():
    (trigger, *_) = wakeline.Stream("eeg", RATE).push(sleeper())
    return trigger.trigger


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_shifts_no_time_and_the_file_replays_what_fired(fault, true_trigger, tmp_path):
    spoil, gaps, notice = FAULTS[fault]
    night = Night(tmp_path / "a.xdf").play(spoil(chunks(sleeper(), RATE)))
    recording = night.stop()
    assert night.times("trigger") == pytest.approx([true_trigger], abs=0.21)
    assert np.ravel(recording.gaps) == pytest.approx(np.ravel(gaps), abs=0.04)
    assert recording.duration == pytest.approx(SECONDS, abs=0.04)
    assert notice in night.warnings and (fault != "none" or not night.warnings)
    assert [event.trigger for event in wakeline.detect(recording, "eeg").events] == night.times("trigger")
    assert [event.trigger for event in recording.scoring.events_of("trigger")] == night.times("trigger")


@pytest.mark.parametrize(("true_rate", "is_jittery"), [(127.9, False), (128.3, True), (125, True), (132, False)])
def test_a_rate_that_drifts_keeps_to_the_clock(true_rate, is_jittery, true_trigger, tmp_path):
    sent = chunks(sleeper(true_rate), true_rate)
    night = Night(tmp_path / "a.xdf").play(late(sent, jitter(sent)) if is_jittery else sent)
    recording = night.stop()
    assert night.times("trigger") == pytest.approx([true_trigger], abs=0.21)
    assert (recording.gaps, recording.duration) == ((), pytest.approx(SECONDS, abs=0.1))
    assert "corrected" in night.warnings
    assert np.array_equal(recording.channels[0].read(), np.concatenate([part.rows[:, 0] for _, part in night.parts]))


@pytest.mark.parametrize("seed", range(4))
def test_whatever_the_stamps_samples_keep_their_order_and_the_grid_keeps_to_the_clock(seed):
    random, placer, parts = np.random.default_rng(seed), Placer(100, Clock(), lambda *said: None), []
    shift = 0.0
    for arrival, rows, stamps in chunks(np.arange(4000.0), 100, size=int(random.integers(5, 60))):
        shift = random.choice([shift, random.normal(0, 1000), np.nan, np.inf, 0], p=[0.95, 0.02, 0.005, 0.005, 0.02])
        parts += placer.push(rows, stamps + shift, arrival)
    parts += placer.flush()
    assert (np.diff(np.concatenate([part.rows[:, 0] for part in parts])) > 0).all()
    assert placer.index / 100 == pytest.approx(40, abs=1.5)


@pytest.mark.parametrize(("clock", "is_told"), [(0, False), (1.7e9, True)])
def test_streams_that_start_apart_or_on_other_clocks_share_one_time(clock, is_told, tmp_path):
    motion = restamped(chunks(shaking(20, 50, [(10, 12)]).T, 50, 5, start=3), lambda stamps: stamps + clock)
    night = Night(tmp_path / "a.xdf", (EEG, ACC), ["acc"]).play(chunks(sleeper()[: 23 * RATE], RATE), motion)
    night.stop()
    assert night.of_kind("trigger")[0]["onset"] == pytest.approx(13, abs=0.06)
    assert ("another clock" in night.warnings) == is_told


def test_samples_that_come_faster_than_the_clock_keep_their_stamps_and_gaps(true_trigger, tmp_path):
    sent = [(ZERO + (arrival - ZERO) / 100, *rest) for arrival, *rest in lost(chunks(sleeper(), RATE), (20, 24))]
    night = Night(tmp_path / "a.xdf").play(sent)
    assert night.stop().gaps == ((20, 24),)
    assert night.times("trigger") == [true_trigger]


def test_jitter_delays_no_sample():
    placer, sent = Placer(RATE, Clock(), lambda *said: None), chunks(np.arange(30.0 * RATE), RATE, size=4)
    for number, (arrival, rows, stamps) in enumerate(late(sent, np.random.default_rng(0).uniform(0, 0.03, len(sent)))):
        parts = list(placer.push(rows, stamps, arrival))
        assert number < 32 or parts[-1].rows[-1, 0] >= 4 * number + 2
