import pytest

from tests.agreement.helpers import detection, laid_out, scoring
from wakeline.agreement import Options, compare
from wakeline.agreement.cohort.counts import tally
from wakeline.agreement.summary import summarise
from wakeline.io.scorings import read_scoring
from wakeline.model import LIGHTS_OFF, LIGHTS_ON, Event

HOUR = 3600
AROUSALS = [(time, time + 8) for time in range(100, 8 * HOUR, 240)]
FALSE = [(time, time + 4) for time in range(200, 8 * HOUR, 1920)]
FOUND = detection(*sorted(AROUSALS + FALSE))


def between(start, stop):
    return [span for span in AROUSALS if start * HOUR <= span[0] < stop * HOUR]


@pytest.mark.parametrize("stages", ["", "2" * 960])
@pytest.mark.parametrize("hours", [(0, 2), (3, 5), (6, 8)])
def test_a_night_labelled_in_part_counts_only_there(hours, stages):
    reference = scoring(*between(*hours), stages=stages)
    compared = compare(reference, FOUND, duration=8 * HOUR)
    assert compared.events.precision == pytest.approx(0.88, abs=0.035)
    assert (compared.hours_analysed, compared.hours_compared) == (8, pytest.approx(2, abs=0.1))
    assert "taken as not labelled" in compared.notes[0]
    assert compared.by_second.count == pytest.approx(compared.hours_compared * HOUR)
    assert compare(reference, FOUND, Options(whole_night=True), duration=8 * HOUR).events.fp == 105
    # What was never labelled is still the reviewer's to judge.
    assert compared.to_judge(FOUND.events).sum() == 105


def test_a_stretch_that_may_only_be_calm_is_counted_with_a_note():
    compared = compare(scoring(*between(0, 6)), FOUND, duration=8 * HOUR)
    assert (compared.hours_compared, compared.events.fp) == (8, 45)
    assert "If that part was not labelled" in compared.notes[0]


def test_wake_sparse_labels_and_bare_lists_are_not_taken_for_a_part():
    assert compare(scoring(*between(0, 2), stages="2" * 240 + "W" * 720), FOUND).hours_compared == 8
    assert compare(scoring(*AROUSALS[:3]), FOUND, duration=8 * HOUR).hours_compared == 8
    labels, events = laid_out(20, 5, 100)
    assert compare(scoring(*labels), detection(*events)).events.fp == 100


def test_no_real_night_is_taken_as_labelled_in_part(shared):
    for path in (shared / "data/slpdb").glob("*.an"):
        reference = read_scoring(path)
        assert compare(reference, reference).unlabelled.sure == (), path.name


def test_a_recording_that_ends_half_way_keeps_its_index():
    reference = scoring(*AROUSALS, stages="2" * 960)
    compared = compare(reference, found := detection(*between(0, 4)), duration=4 * HOUR)
    assert summarise(found, reference, compared.labelled).arousal_index == 15
    assert summarise(reference, counted=compared.labelled).arousal_index == 15
    assert (compared.events.sensitivity, compared.hours_analysed) == (1, 4)
    assert "after the recording ends" in compared.notes[0]


def test_no_arousal_is_scored_in_the_middle_of_wake_or_with_the_lights_on():
    lights = [Event(40, 0, LIGHTS_OFF), Event(250, 0, LIGHTS_ON)]
    reference = scoring((70, 75), (160, 165), stages="2222WWW222", others=lights)
    # Lights on, found, the one that woke the sleeper, twice mid-wake, lights on.
    found = detection((10, 15), (70, 75), (125, 130), (152, 156), (185, 190), (260, 265))
    every, scorable = (compare(reference, found, Options(scorable_only=on)) for on in (False, True))
    assert (every.events.tp, every.events.fn, every.events.fp) == (1, 1, 5)
    assert (scorable.events.tp, scorable.events.fn, scorable.events.fp) == (1, 0, 1)
    assert scorable.by_second.count == 150
    unlabelled = compare(scoring(stages="2222WWW222", others=lights), found, Options(scorable_only=True))
    assert found.events.onset[unlabelled.to_judge(found.events)].tolist() == [70, 125]


def test_coverage_counts_precision_in_detections_and_sensitivity_in_labels():
    reference = scoring((10, 15), (20, 25), (30, 35), (100, 110))
    found, options = detection((8, 40), (200, 205)), Options("coverage")
    events, counts = compare(reference, found, options).events, tally(reference, found, options, 300)
    assert (events.sensitivity, events.precision, events.f1) == pytest.approx((3 / 4, 1 / 2, 0.6))
    assert (counts.figure("precision"), counts.figure("f1")) == pytest.approx((1 / 2, 0.6))
    assert compare(reference, detection((100, 104), (106, 110), (200, 205)), options).events.precision == 2 / 3


def test_labels_known_to_the_epoch_give_no_index():
    night = summarise(scoring((30, 60), stages="2222", timed=False))
    assert (night.arousals, night.arousal_index, night.total_sleep_time) == (None, None, 2)
