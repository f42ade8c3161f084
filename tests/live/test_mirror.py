import numpy as np
import pytest

from tests.detectors.helpers import eeg_signal
from wakeline.detectors.signals.quality import Fault
from wakeline.live.mirror import LeadWatch, Tape
from wakeline.model import Channel, Kind


@pytest.mark.parametrize("room", [10**6, 5000])
def test_a_tape_gives_back_any_stretch_while_it_grows_also_when_its_file_is_full(room, monkeypatch):
    monkeypatch.setattr("wakeline.live.mirror._MOST_STORED", room)
    monkeypatch.setattr("wakeline.live.mirror._IN_MEMORY", 100)
    random, tape, whole = np.random.default_rng(0), Tape(2), np.zeros((0, 2))
    for _ in range(100):
        gap, rows = np.full((random.choice([0, 0, 70]), 2), np.nan), random.normal(size=(random.integers(1, 40), 2))
        tape.put(len(whole) + len(gap), rows)
        whole = np.concatenate([whole, gap, rows])
        first = random.integers(len(whole))
        last = random.integers(first, len(whole)) + 1
        np.testing.assert_array_equal(tape.read(1, first, last), whole[first:last, 1])


def test_a_lead_is_judged_by_the_second_as_it_grows():
    values = eeg_signal(30, 100)
    values[500:505], values[1000:1500], values[2000:2300] = np.nan, 0, np.nan
    leads = [Channel.from_array("Fpz", Kind.EEG, 100, "uV", values[:length]) for length in (0, 50, 1234, 3000)]
    watch = LeadWatch(leads[0])
    faults = [watch.quality(lead) for lead in leads][-1].faults
    assert faults == {Fault.MISSING: ((20, 23),), Fault.FLAT: ((11, 16),)}
