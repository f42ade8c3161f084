"""Running maxima and minima. Decisions use these, so that the window need not load scipy."""

import numpy as np

from wakeline.model import Floats


def running(pick: np.ufunc, values: Floats, size: int) -> Floats:
    """`np.maximum` or `np.minimum` of every whole stretch of `size` values, by doubling the stretch at each step."""
    covered = 1
    while covered < size:
        step = min(covered, size - covered)
        values, covered = pick(values[:-step], values[step:]), covered + step
    return values
