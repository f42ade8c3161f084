import numpy as np
import pytest

from wakeline.io.recordings.joining.movement import estimate_alignment, movement
from wakeline.model import Channel, Kind, Recording, WakelineError

HOURS = 4


def moving(turns, seconds, kind, rate, seed):
    """Noise that is twenty times larger for three seconds from each turn."""
    size = np.ones(round(seconds * rate))
    for turn in turns[turns > 0]:
        size[round(turn * rate) : round((turn + 3) * rate)] = 20
    values = np.random.default_rng(seed).normal(0, size)
    return movement(Recording((Channel.from_array("", kind, rate, "", values),), seconds))


def turns(seed, count=40):
    return np.random.default_rng(seed).uniform(0, HOURS * 3600, count)


@pytest.mark.parametrize(("offset", "drift"), [(1234.5, 0), (-3000.2, 0), (77.7, 400), (5.0, -3500)])
def test_offset_and_drift_are_found_although_each_device_has_movements_of_its_own(offset, drift):
    night = moving(np.r_[turns(0), turns(1, 20)], HOURS * 3600, Kind.EMG, 32, 0)
    part = moving((np.r_[turns(0), turns(2, 20)] - offset) / (1 + drift / 1e6), 3 * 3600, Kind.ACC_X, 10, 1)
    found = estimate_alignment(night, part)
    assert found.alignment.offset == pytest.approx(offset, abs=0.3)
    assert found.alignment.drift == pytest.approx(drift, abs=40 if drift else 0)
    assert found.verdict == "high"


@pytest.mark.parametrize("count", [1, 5, 40])
def test_unrelated_recordings_get_low_confidence(count):
    night, part = (moving(turns(seed, count), HOURS * 3600, Kind.ACC_X, 10, seed) for seed in (3, 4))
    assert estimate_alignment(night, part).verdict == "low"


def test_a_still_recording_is_refused():
    still = movement(Recording((Channel.from_array("", Kind.ACC_X, 10, "g", np.ones(600)),), 60))
    with pytest.raises(WakelineError, match="no movement"):
        estimate_alignment(still, still)
