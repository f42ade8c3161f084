import numpy as np
import pytest

from wakeline.model import Hypnogram, Stage, WakelineError, stretches
from wakeline.model.arrays import joined


@pytest.mark.parametrize("seed", range(10))
def test_sets_of_time_behave_as_masks_do(seed):
    one, other = np.random.default_rng(seed).random((2, 40)) < 0.5
    first, second = stretches.from_seconds(one), stretches.from_seconds(other)
    assert stretches.union(first, second) == stretches.from_seconds(one | other)
    both = stretches.columns((*second, (3.0, 3.0), *first))
    assert stretches.from_columns(*joined(*both)) == stretches.from_seconds(one | other)
    assert stretches.intersection(first, second) == stretches.from_seconds(one & other)
    assert stretches.without(first, second) == stretches.from_seconds(one & ~other)
    assert stretches.outside(first, 0, 40) == stretches.from_seconds(~one)
    assert stretches.seconds_in(first, np.array([5.0]), np.array([25.0])) == one[5:25].sum()


def test_yasas_artefact_and_unscored_are_no_stage():
    assert Hypnogram.of(np.array([0, -1, -2, 4])).stages.tolist() == [Stage.W, Stage.UNSCORED, Stage.UNSCORED, Stage.R]


@pytest.mark.parametrize("code", [-3, 7, 256, 1.5, float("nan"), "N2"])
def test_other_codes_are_refused(code):
    with pytest.raises(WakelineError, match=r"(?i)stage"):
        Hypnogram.of([0, code])
