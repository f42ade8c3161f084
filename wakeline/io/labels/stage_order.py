"""How little a row of stages looks like a night, for telling whether their numbers were understood."""

import math
from collections import Counter
from collections.abc import Sequence
from itertools import groupby, pairwise

from wakeline.model import Stage

_W, _N1, _N2, _N3, _R = Stage.W, Stage.N1, Stage.N2, Stage.N3, Stage.R
# How surprising each step from one stage to another is, roughly as minus the logarithm of its share. They are
# Wakeline's own round figures, and decide only whether to ask.
_SURPRISE = {
    _W: {_N1: 0.0, _N2: 1.5, _N3: 4.0, _R: 2.5},
    _N1: {_W: 1.0, _N2: 0.0, _N3: 4.0, _R: 1.5},
    _N2: {_W: 1.0, _N1: 1.0, _N3: 1.0, _R: 1.0},
    _N3: {_W: 1.5, _N1: 3.0, _N2: 0.0, _R: 3.0},
    _R: {_W: 0.7, _N1: 1.0, _N2: 1.0, _N3: 5.0},
}
_ORDINARY_STEP = 1.5
_SHARES = {_N1: 0.1, _N2: 0.5, _N3: 0.2, _R: 0.2}
_FEWEST_EPOCHS = 60
CLEARLY = 4.0
"""A difference in oddness that chance seldom makes."""


def oddness(stages: Sequence[Stage]) -> float:
    """Below 0 for the steps of an ordinary night, and above for rare steps or little N2. 0 for too few stages."""
    stages = [stage for stage in stages if stage in _SURPRISE]
    if len(stages) < _FEWEST_EPOCHS:
        return 0.0
    steps = pairwise(stage for stage, _ in groupby(stages))
    sleep = Counter(stage for stage in stages if stage in _SHARES)
    rarity = sum(-math.log(_SHARES[stage]) * count for stage, count in sleep.items()) / max(sleep.total(), 1)
    by_shares = (rarity - _ORDINARY_STEP) * min(sleep.total() / 15, 10)
    return sum(_SURPRISE[before][after] - _ORDINARY_STEP for before, after in steps) + by_shares
