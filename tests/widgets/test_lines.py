import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from wakeline.widgets.page.lines import column_ranges

WIDTH = 20


@given(
    st.sampled_from([0.013, 0.09, 0.37, 1.0, 2.9, 11.0]),
    st.integers(-8000, 8000),
    st.integers(1, 2000),
    st.integers(0, 9),
)
def test_each_column_spans_the_line_within_it(step, thousandths, count, seed):
    values, first = np.random.default_rng(seed).normal(size=count), thousandths / 1000 + 0.0003
    places = round(first, 3) + step * np.arange(count)
    low, high = column_ranges(values, values, first, step, WIDTH)
    for column in range(WIDTH):
        borders = [np.interp(x, places, values) for x in (column, column + 1) if places[0] < x < places[-1]]
        surely = [*values[(places > column + 1e-6) & (places < column + 1 - 1e-6)], *borders]
        perhaps = [*values[(places > column - 1e-6) & (places < column + 1 + 1e-6)], *borders]
        if surely:
            assert min(perhaps) - 1e-5 <= low[column] <= min(surely) + 1e-5
            assert max(surely) - 1e-5 <= high[column] <= max(perhaps) + 1e-5
        elif not perhaps:
            assert np.isnan(low[column]) and np.isnan(high[column])


@pytest.mark.parametrize("step", [0.01, 0.25, 3])
def test_a_gap_is_not_bridged(step):
    places = step * np.arange(WIDTH / step + 1)
    values = np.where((places > 6) & (places < 15), np.nan, 1.0)
    low, _ = column_ranges(values, values, 0, step, WIDTH)
    assert np.isnan(low[7:14]).all()
    assert (low[:6] == 1).all() and (low[15:] == 1).all()
