"""`oakley` and `cole` on the counts that a device made."""

from fractions import Fraction

import numpy as np
import pytest

from tests.io.recordings.exports import actiware, write
from wakeline.detectors.inputs import MissingChannels
from wakeline.io.recordings import read_recording
from wakeline.model import Channel, Kind, Recording, Stage
from wakeline.review.detection.run import run_detector


def counts_night(counts, length):
    channel = Channel.from_array("Activity", Kind.COUNTS, 1 / length, "counts", np.array(counts, float))
    return Recording((channel,), channel.duration)


def stages(detector, night, **settings):
    return run_detector(detector, night, settings).detection.hypnogram.stages.tolist()


def test_oakley_gives_actiwares_own_column(shared):
    night = read_recording(shared / "files/devices/actiwatch/Actiwatch.csv")
    assert stages("oakley", night) == night.scoring.hypnogram.stages.tolist()


@pytest.mark.parametrize(("length", "own"), [(15, 4), (30, 2), (60, 1)])
def test_actiwares_rule_at_each_epoch_length_with_the_files_threshold(tmp_path, length, own):
    rng = np.random.default_rng(length)
    counts = (rng.integers(0, 12, 300) * 5 * (rng.random(300) < 0.4)).tolist()
    counts[:9] = [40 // own] + [0] * 8

    def weight(seconds):
        return own if not seconds else Fraction(1, 5) if seconds <= 60 else Fraction(1, 25) * (seconds <= 120)

    sums = [sum(x * weight(abs(n - at) * length) for n, x in enumerate(counts) if abs(n - at) < 9) for at in range(300)]
    assert 40 in sums
    night = read_recording(write(tmp_path, actiware(counts, [int(x > 40) for x in sums], length)[0]))
    assert stages("oakley", night) == night.scoring.hypnogram.stages.tolist()
    stated = run_detector("oakley", night, {"threshold": 20})
    assert (stated.detection.hypnogram.stages == Stage.W).tolist() == [x > 20 for x in sums]
    assert "threshold of 40" in stated.warnings[-1]


def test_cole_weighs_minutes_four_back_and_two_ahead():
    # 1,400 counts in one minute, times 0.001 and 0.67, 0.74, 2.3, 0.76, 0.58, 0.54 and 1.06.
    outcome = run_detector("cole", counts_night([0] * 12 + [350] * 4 + [0] * 20, 15))
    assert outcome.evidence[0].values.round(3).tolist() == [0, 0.938, 1.036, 3.22, 1.064, 0.812, 0.756, 1.484, 0]
    hypnogram = outcome.detection.hypnogram
    assert (hypnogram.epoch_length, np.flatnonzero(hypnogram.stages == Stage.W).tolist()) == (60, [2, 3, 4, 7])


def test_hours_of_zeros_are_not_sleep_unless_the_device_knows_that_it_was_worn():
    night = counts_night([5] * 10 + [0] * 120 + [5] * 10, 60)
    assert stages("oakley", night).count(Stage.UNSCORED) == 122
    assert set(stages("oakley", night, flat=0)) == {Stage.SLEEP}


def test_counts_in_long_epochs_are_refused():
    with pytest.raises(MissingChannels, match="epochs of 1 to 60 s"):
        run_detector("cole", counts_night([1] * 10, 300))


def test_a_setting_for_raw_acceleration_is_said_to_have_no_effect():
    (warning,) = run_detector("oakley", counts_night([5] * 10, 60), {"scale": 100}).warnings
    assert warning.endswith("counts: Counts per g.")
