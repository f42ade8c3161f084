"""The generalized extreme value distribution, which Canbaz Gumussu et al. lay over their histograms of timing."""

import math
from dataclasses import dataclass

import numpy as np

from wakeline.model import Floats

FEWEST_VALUES = 10


@dataclass(frozen=True)
class ExtremeValueFit:
    """`shape` is positive for a heavy right tail, as in MATLAB's `gevfit`; scipy's `c` is its negative."""

    shape: float
    location: float
    scale: float

    def density(self, values: Floats) -> Floats:
        from scipy.stats import genextreme

        return np.asarray(genextreme.pdf(values, -self.shape, self.location, self.scale))


def fit_extreme_values(values: Floats) -> ExtremeValueFit | None:
    """The fit by maximum likelihood, or None if the values are too few or too alike to have one."""
    values = values[np.isfinite(values)]
    if len(values) < FEWEST_VALUES or len(np.unique(values)) < 4:
        return None
    from scipy.stats import genextreme

    # The search starts from Gumbel's distribution, which allows every value. From scipy's own start it often
    # ends far from the best fit.
    middle, spread = float(values.mean()), float(values.std())
    start = math.sqrt(6) / math.pi
    with np.errstate(all="ignore"):
        c, location, scale = genextreme.fit((values - middle) / spread, 0.0, loc=-np.euler_gamma * start, scale=start)
    # Below a shape of −1 the likelihood has no maximum, and a scale near 0 is a spike on tied values.
    if not (-3 < c < 1 and scale > 1e-3):
        return None
    return ExtremeValueFit(float(-c), float(middle + location * spread), float(scale * spread))
