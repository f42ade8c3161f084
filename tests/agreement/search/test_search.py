import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from wakeline.agreement.cohort.counts import EVENTS, Tally
from wakeline.agreement.folds import assign_folds
from wakeline.agreement.search.best import search
from wakeline.agreement.search.trials import Goal, Requirement, Trials, parse_requirements
from wakeline.model import WakelineError

LINE = {"x": range(101)}


def tryout_of(*nights):
    """Each night is a fold, and a function from settings to found, missed, extra, and perhaps delay and flooding."""

    def counted(tp, fn, fp, delay=0.0, flooded=False):
        return Tally(EVENTS, np.array([tp, fn, fp, 0, 0, 0, 0, 0]), np.full(3, delay, np.float32), flooded)

    def tryout(candidates, progress):
        trials = Trials.empty(np.arange(len(nights)), len(candidates))
        for place, night in enumerate(nights):
            trials.put(place, [counted(*night(**settings)) for settings in candidates])
        return trials

    return tryout


def peak_at(top, weight=1):
    return lambda x: (100 * weight, 0, weight * abs(x - top))


@given(st.lists(st.sampled_from("abcdefghij"), min_size=1, max_size=40), st.integers(2, 6), st.integers(0, 9))
def test_a_person_is_in_one_fold_and_no_fold_is_empty(persons, count, seed):
    folds = assign_folds(persons, count, seed).tolist()
    assert len(set(zip(persons, folds, strict=True))) == len(set(persons))
    assert set(folds) == set(range(min(count, len(set(persons)))))
    assert assign_folds(persons[::-1], count, seed).tolist() == folds[::-1]


@pytest.mark.parametrize("top", [(37,), (100,), (13, 88), (61, 5, 42)])
def test_the_peak_is_found_with_a_fraction_of_the_grid(top):
    axes = {f"x{axis}": range(101) for axis in range(len(top))}

    def night(**place):
        return 9000, 0, sum((at - best) ** 2 for at, best in zip(place.values(), top, strict=True))

    found = search(axes, dict.fromkeys(axes, 50), Goal("f1"), tryout_of(night))
    assert tuple(found.best.settings.values()) == top and found.tried < 0.5 * 101 ** len(top)


def test_a_fold_has_no_say_in_its_own_settings():
    others = [peak_at(20), peak_at(20)]
    for own in (61, 77, 93):
        found = search(LINE, {"x": 50}, Goal("f1"), tryout_of(peak_at(own, 50), *others), folds=3)
        assert (found.best.settings, found.by_fold[0].settings) == ({"x": own}, {"x": 20})


def test_the_median_night_is_not_swayed_by_a_large_one():
    nights = tryout_of(peak_at(80, 50), peak_at(20), peak_at(20))
    assert search(LINE, {"x": 50}, Goal("f1", over="median"), nights).best.settings == {"x": 20}


@pytest.mark.parametrize(
    ("text", "x", "met"),
    [
        ("precision at least 0.7", 42, True),
        ("precision>=70%, median delay at most 2 s", 20, True),
        ("sensitivity at least 0.9 and delay ≤ 2", 90, False),
    ],
)
def test_requirements(text, x, met):
    # Precision is about 100 / (100 + x), and the delay x / 10 s.
    def night(x):
        return x, 100 - x, -(-x * x // 100), x / 10

    best = search(LINE, {"x": 50}, Goal("sensitivity", parse_requirements(text)), tryout_of(night)).best
    assert best.meets_goal == met and (best.settings["x"] == x or not met)


def test_flooding_never_pays_even_on_one_night_of_many():
    def floods(x):
        return (100, 0, 0, 0.0, True) if x < 10 else (50, 50, 0)

    def plain(x):
        return 50, 50, int(x < 10)

    for nights in ([floods], [floods, plain, plain]):
        for measure in ("f1", "precision", "sensitivity"):
            assert search(LINE, {"x": 0}, Goal(measure), tryout_of(*nights)).best.settings == {"x": 10}


def test_of_equal_settings_the_start_stays():
    assert search(LINE, {"x": 47}, Goal("f1"), tryout_of(lambda x: (1, 1, 1))).best.settings == {"x": 47}


def test_reading_requirements():
    assert parse_requirements(" Recall ≥ .5;F1 at  least 60 %, ") == (
        Requirement("sensitivity", True, 0.5),
        Requirement("f1", True, 0.6),
    )
    for text in ("precision", "speed >= 1", "precision >= 70", "delay <= 5 %", "precision >= 0,7"):
        with pytest.raises(WakelineError):
            parse_requirements(text)
