import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from wakeline.detectors.signals.episodes import Episodes, Rule, episodes_above


def by_hand(high, counts, rule):
    """The rule as a device would run it, one value at a time."""
    found, counted, event, last = [], [], None, None
    for index, is_high in enumerate(high):
        if not is_high:
            continue
        if last is None or index - last > rule.quiet:
            counted, event = [], None
        last = index
        if counts[index]:
            counted = [each for each in [*counted, index] if rule.within is None or index - each < rule.within]
        if event is None and len(counted) >= rule.needed:
            found.append(event := [counted[0], index, index])
        if event:
            event[2] = index
    return found


@settings(max_examples=150)
@given(
    st.integers(0, 10**6),
    st.builds(Rule, st.just(1.0), st.integers(1, 5), st.none() | st.integers(5, 9), st.integers(1, 6)),
    st.lists(st.integers(0, 80), max_size=30),
)
def test_any_chunking_equals_a_loop_over_single_values(seed, rule, cuts):
    random = np.random.default_rng(seed)
    high, counts = random.random(80) < random.random(), random.random(80) < 0.85
    episodes, latest = Episodes(rule), {}
    for chunk in zip(np.split(high, sorted(cuts)), np.split(counts, sorted(cuts)), strict=True):
        for event in np.column_stack(episodes.push(*chunk)).tolist():
            latest[event[0], event[1]] = event
    assert list(latest.values()) == by_hand(high, counts, rule)


def test_peaks_are_taken_inside_each_event():
    values = np.array([9.0, 0, 0, 2, np.nan, 3, 0, 0, 0, 4, 5])
    found = Episodes(Rule(1.0, 2, None, 2)).push(values > 1)
    assert found.peaks(values).tolist() == [3, 5]


@given(
    st.lists(st.integers(0, 3), max_size=80),
    st.integers(1, 4),
    st.none() | st.integers(4, 9),
    st.integers(1, 5),
    st.integers(1, 20),
)
def test_a_whole_series_gives_the_same_events_in_pieces_of_any_size(levels, needed, within, quiet, piece):
    values, rule = np.array(levels, float), Rule(1.0, needed, within, quiet)
    at_once = Episodes(rule).push(values > 1.5, values < 3)
    np.testing.assert_array_equal(episodes_above(values, 1.5, values < 3, rule, piece), at_once)


@given(st.integers(0, 10**6), st.integers(1, 70), st.integers(90, 105), st.integers(50, 3000))
def test_long_dense_events_are_found_as_by_a_loop(seed, needed, quiet, piece):
    random, rule = np.random.default_rng(seed), Rule(1.0, needed, None, quiet)
    values = random.random(3000) * np.repeat(random.choice([0, 0, 1.02, 1.6, 99], 50), 60)
    found = episodes_above(values, 1, None, rule, piece)
    assert np.column_stack(found).tolist() == by_hand(values > 1, np.ones(3000, bool), rule)
    assert found.peaks(values).tolist() == [
        values[first : last + 1].max() for first, _, last in zip(*found, strict=True)
    ]
