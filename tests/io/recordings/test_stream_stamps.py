import numpy as np
import pytest

from wakeline.io.recordings.blocks import Timeline
from wakeline.io.recordings.stream_stamps import stream_runs

RATE = 256


def stamped(taken, style, chunk, jitter, seed=0):
    """The stamps that a sender gives to samples taken at these times."""
    random, numbers = np.random.default_rng(seed), np.arange(len(taken))
    if style == "each":
        return taken + random.normal(0, jitter, len(taken))
    last = np.minimum(numbers // chunk * chunk + chunk - 1, len(taken) - 1)
    arrival = taken[last] + random.exponential(jitter, len(taken))[last]
    return arrival if style == "bunched" else arrival - (last - numbers) / RATE


def placed(stamps):
    runs, warnings = stream_runs(stamps, RATE)
    times = np.concatenate([np.interp(np.arange(r.numbers[0], r.stop), r.numbers, r.times) for r in runs])
    return times, Timeline(runs, RATE, runs[0].times[0]).gaps, warnings


SENDERS = [
    ("each", 1, 0),
    ("each", 1, 0.001),
    ("each", 1, 0.02),
    ("bunched", 12, 0),
    ("bunched", 12, 0.02),
    ("bunched", 128, 0.01),
    ("counted back", 32, 0.02),
    ("counted back", 128, 0.005),
]


@pytest.mark.parametrize("true_rate", [256, 255.2, 258])
@pytest.mark.parametrize("lost", [0, 384])
@pytest.mark.parametrize(("style", "chunk", "jitter"), SENDERS)
def test_dropouts_are_gaps_and_uneven_stamps_are_not(style, chunk, jitter, lost, true_rate):
    numbers = np.arange(384 * 110)
    taken = 5000 + (numbers + lost * (numbers // (384 * 11 + 384))) / true_rate
    times, gaps, warnings = placed(stamped(taken, style, chunk, jitter))
    assert [b - a for a, b in gaps] == pytest.approx([lost / true_rate] * 9 if lost else [], abs=0.01 + 2 * jitter)
    assert np.abs(times - taken).max() < 1 / RATE + 2 * jitter and not warnings


def test_every_lost_packet_of_a_sender_with_exact_stamps_is_a_gap():
    kept = np.repeat(np.random.default_rng(0).random(1000) > 0.1, 12)
    taken = np.flatnonzero(kept) / RATE
    times, gaps, _ = placed(taken)
    assert len(gaps) == (np.diff(taken) > 2 / RATE).sum() and times == pytest.approx(taken)


@pytest.mark.parametrize("stall", [0.5, 3, 20])
def test_a_sender_that_stalls_and_catches_up_has_lost_nothing(stall):
    taken = np.arange(120 * RATE) / RATE
    times, gaps, _ = placed(np.where((taken > 50) & (taken < 50 + stall), 50 + stall, taken))
    assert not gaps and np.abs(times - taken).max() < 1 / RATE


def test_a_rate_that_wanders_is_followed():
    even = np.arange(600 * RATE) / RATE
    taken = even + 0.2 * np.sin(even / 100)
    times, gaps, _ = placed(stamped(taken, "each", 1, 0.002))
    assert not gaps and np.abs(times - taken).max() < 2 / RATE


@pytest.mark.parametrize(
    ("jump", "seconds"), [(-3, 999), (-200_000, 999), (-200_000, 0.001), (-200_000, 20), (200_000, 20), (200_000, 150)]
)
def test_stamps_out_of_order_move_no_sample_and_hide_no_later_dropout(jump, seconds):
    taken = np.delete(np.arange(300 * RATE), np.s_[250 * RATE : 252 * RATE]) / RATE
    times, gaps, warnings = placed(taken + jump * ((taken >= 50) & (taken < 50 + seconds)))
    assert gaps == ((250, 252),) and np.abs(times - taken).max() < 1 / RATE
    assert "out of order, first after 50 s" in warnings[0]
