import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.agreement.helpers import detection, laid_out, scoring
from wakeline.agreement import RULES, Counts, Options, Status, compare, found_by
from wakeline.model import ARTEFACT, SLEEP_WAKE, Detection, Event, Stage, WakelineError

FOUND, MISSED, EXTRA, IGNORED = Status
spans = st.lists(st.tuples(st.integers(0, 120), st.integers(1, 25)), max_size=12).map(
    lambda pairs: sorted((onset, onset + length) for onset, length in pairs)
)


def counts(reference, test, options=None, **more):
    events = compare(reference, test, options or Options(), **more).events
    return events.tp, events.fn, events.fp


@pytest.mark.parametrize(
    ("row", "percentages"),
    [((192, 44, 114), (81.4, 62.7, 18.6, 37.3)), ((201, 35, 176), (85.2, 53.3, 14.8, 46.7))],
)
def test_table_two_of_canbaz_gumussu(row, percentages):
    labels, detected = laid_out(*row)
    events = compare(scoring(*labels), detection(*detected)).events
    assert (events.tp, events.fn, events.fp) == row
    assert (
        tuple(round(100 * x, 1) for x in (events.sensitivity, events.precision, events.fnr, events.fdr)) == percentages
    )
    assert events.median_onset_difference == 1.26


def test_the_first_event_times_a_label_and_further_ones_count_as_nothing():
    test = detection((9, 11, 12.5), (14, 16, 15), (70, 72, 71))
    events = compare(scoring((10, 20), (40, 45)), test).events
    assert (events.tp, events.fn, events.fp, events.f1) == (1, 1, 1, 0.5)
    assert events.label_status.tolist() == [FOUND, MISSED]
    assert events.event_status.tolist() == [FOUND, FOUND, EXTRA]
    assert (events.median_onset_difference, events.median_delay) == (-1, 2.5)


@given(spans.filter(len), spans, st.sampled_from(["overlap", "coverage"]), st.sampled_from([0.2, 0.5, 1.0]))
def test_counts_equal_those_from_sets_of_seconds(labels, events, rule, coverage):
    def hits(label, event):
        shared = len(set(range(*label)) & set(range(*event)))
        return shared > 0 if rule == "overlap" else shared / (label[1] - label[0]) >= coverage

    tp = sum(any(hits(label, event) for event in events) for label in labels)
    fp = sum(not any(hits(label, event) for label in labels) for event in events)
    assert counts(scoring(*labels), detection(*events), Options(rule, coverage)) == (tp, len(labels) - tp, fp)


@given(spans.filter(len), spans)
def test_iou_pairs_off_the_best_first(labels, events):
    def iou(label, event):
        one, other = set(range(*label)), set(range(*event))
        return len(one & other) / len(one | other)

    pairs = sorted((-iou(a, b), i, j) for i, a in enumerate(labels) for j, b in enumerate(events) if iou(a, b) >= 0.2)
    taken = {}
    for _, i, j in pairs:
        if i not in taken and j not in taken.values():
            taken[i] = j
    result = compare(scoring(*labels), detection(*events), Options("iou")).events
    assert result.first_event.tolist() == [taken.get(i, -1) for i in range(len(labels))]
    assert (result.tp, result.fp) == (len(taken), len(events) - len(taken))


@pytest.mark.parametrize("rule", RULES)
def test_a_scoring_agrees_with_itself_even_where_events_have_no_length(rule):
    night = scoring((0, 0), (5.1, 9.3), (50, 50))
    assert counts(night, night, Options(rule)) == (3, 0, 0)


def test_events_that_only_touch_do_not_overlap_despite_float_noise():
    assert counts(scoring((0.3, 5)), detection((0.1, 0.1 + 0.2))) == (0, 1, 1)


def test_unscored_time_gaps_artefacts_and_time_past_the_end_are_not_counted():
    times = [(5, 10), (35, 40), (65, 70), (95, 100), (140, 145), (200, 205)]
    artefact = Event(99, 4, ARTEFACT)
    limits = {"duration": 130, "gaps": ((60, 80),)}
    missed = compare(scoring(*times, stages="2?222", others=[artefact]), detection(), **limits).events
    extra = compare(scoring((15, 20), stages="2?222", others=[artefact]), detection(*times), **limits).events
    assert missed.label_status.tolist() == [MISSED] + [IGNORED] * 5
    assert extra.event_status.tolist() == [EXTRA] + [IGNORED] * 5


def test_a_reference_without_stages_is_scored_throughout():
    assert counts(scoring((5, 10)), detection((9000, 9005))) == (0, 1, 1)
    assert counts(scoring((5, 10), stages="??"), detection((9000, 9005))) == (0, 1, 1)


def test_a_pair_astride_the_end_of_scoring_is_never_half_an_error():
    assert counts(scoring((24, 31), stages="2?"), detection((29, 40))) == (1, 0, 0)
    assert counts(scoring((29, 40), stages="2?"), detection((24, 31))) == (0, 0, 0)


def test_an_event_has_the_stage_of_the_epoch_before_its_own():
    reference = scoring((5, 9), (35, 39), (65, 69), stages="2RW3")
    by_stage = compare(reference, detection((66, 68), (95, 99))).events.by_stage
    assert {stage: (c.tp, c.fn, c.fp) for stage, c in by_stage.items()} == {
        Stage.W: (0, 0, 1),
        Stage.N2: (0, 2, 0),
        Stage.R: (1, 0, 0),
    }


def test_wake_is_counted_unless_left_out_and_the_awakening_itself_stays():
    reference, test = scoring((35, 55), (65, 70), stages="2WWW"), detection((36, 40), (100, 104))
    assert counts(reference, test) == (1, 1, 1)
    assert counts(reference, test, Options(exclude_wake=True)) == (1, 0, 0)


def test_a_label_that_is_too_long_goes_with_its_events():
    reference, test = scoring((0, 50), (100, 130)), detection((3, 8), (101, 105))
    assert counts(reference, test, Options(longest_label=30)) == (1, 0, 0)


def test_nothing_over_nothing_is_undefined():
    events = compare(scoring((5, 10)), detection()).events
    assert (events.sensitivity, events.precision, events.f1, events.median_delay) == (0, None, 0, None)
    assert Counts().f1 is None


def test_arousals_are_not_compared_when_one_side_is_not_about_them():
    unlabelled = compare(scoring(stages="22"), detection((5, 10)))
    assert unlabelled.events is None
    assert "no arousal labels" in unlabelled.notes[0]
    assert compare(scoring((5, 10)), Detection(SLEEP_WAKE)).events is None
    assert compare(scoring((5, 10)), scoring(stages="22")).events is None


def test_which_of_two_detectors_found_each_label():
    reference = scoring((0, 5), (10, 15), (20, 25), (30, 35), (70, 75), stages="22?")
    first, second = (compare(reference, detection(*e)).events for e in ([(1, 2), (11, 12)], [(1, 2), (21, 22)]))
    onsets = {name: labels.onset.tolist() for name, labels in found_by(first, second).items()}
    assert onsets == {"both": [0], "first": [10], "second": [20], "neither": [30]}


def test_counts_pool_by_adding():
    nights = [compare(scoring((0, 5)), detection(*events)).events for events in ([(1, 2)], [(8, 9), (20, 21)])]
    pooled = sum(nights, Counts())
    assert (pooled.tp, pooled.fn, pooled.fp, pooled.f1) == (1, 1, 2, 0.4)


@pytest.mark.parametrize(
    "bad", [{"rule": "near"}, {"coverage": 0}, {"iou": 20}, {"iou": float("nan")}, {"iou": "x"}, {"longest_label": -1}]
)
def test_senseless_options_are_refused(bad):
    with pytest.raises(WakelineError, match="must be"):
        Options(**bad)


def test_events_that_cover_much_of_the_night_are_flagged():
    reference = scoring((5, 10), (70, 75), stages="22?2")
    flooded = compare(reference, detection((0, 50), (8, 20), (40, 100)))
    assert (flooded.events.f1, flooded.events.covered_share) == (1, 70 / 90)
    assert "cover 78 % of the time" in flooded.notes[0]
    assert not compare(reference, detection((5, 12))).notes
