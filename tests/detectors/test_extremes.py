import numpy as np
import pytest
from scipy.ndimage import grey_closing, minimum_filter1d

from wakeline.detectors.signals.extremes import running


@pytest.mark.parametrize("size", [1, 2, 3, 7, 8, 50, 601])
def test_running_extremes_agree_with_scipy(size):
    values = np.random.default_rng(size).normal(size=200).astype(np.float32)
    lowest = minimum_filter1d(values, size, mode="nearest", origin=(size - 1) // 2)
    assert np.array_equal(running(np.minimum, np.pad(values, (size - 1, 0), "edge"), size), lowest)
    closed = running(np.minimum, running(np.maximum, np.pad(values, size - 1, constant_values=9), size), size)
    assert np.array_equal(closed, grey_closing(np.pad(values, size, constant_values=9), size)[size:-size])
