import numpy as np
import pytest

from wakeline.detectors import Parameter
from wakeline.detectors.scale import Scale


@pytest.mark.parametrize(("low", "log", "middle"), [(1, True, 10), (1, False, 50.5), (0, True, 50)])
def test_the_middle_of_a_slider(low, log, middle):
    scale = Scale.of(Parameter("p", "P", 5.0, "", low=low, high=100, log=log))
    assert scale.value(0.5) == pytest.approx(middle)
    np.testing.assert_allclose(scale.share(np.array([-1, middle, 999, np.nan])), [0, 0.5, 1, np.nan])
