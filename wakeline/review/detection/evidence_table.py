"""Writing a detector's evidence as a table."""

from pathlib import Path

import numpy as np

from wakeline.io.atomic import atomic_path
from wakeline.model import Evidence

_ROWS_AT_ONCE = 2**14


def write_scores(path: Path, evidence: Evidence) -> None:
    """Write `time` and `score`, higher meaning more likely. Moments without evidence have no row."""
    with atomic_path(path) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        file.write("time,score\n")
        for first in range(0, len(evidence.values), _ROWS_AT_ONCE):
            values = evidence.values[first : first + _ROWS_AT_ONCE]
            known = np.flatnonzero(np.isfinite(values))
            times = np.round(evidence.onset + (first + known) / evidence.rate, 6)
            scores = 0.0 - values[known] if evidence.below else values[known]
            file.writelines(
                f"{time},{score:.7g}\n" for time, score in zip(times.tolist(), scores.tolist(), strict=True)
            )
