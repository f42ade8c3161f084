"""What can be wrong with a second of signal."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

import numpy as np

from wakeline.model import Bools, Gaps, Ints, runs, stretches


class Fault(IntEnum):
    """From `MISSING` on, the signal is unusable. The brief faults before it are only shown."""

    NONE = 0
    BRIEFLY_FLAT = 1
    BRIEFLY_CLIPPED = 2
    MISSING = 3
    FLAT = 4
    LEAD_OFF = 5
    CLIPPED = 6
    NOISE = 7
    NOT_WORN = 8
    MARKED_BY_DEVICE = 9
    MARKED_BY_REVIEWER = 10

    @property
    def text(self) -> str:
        return self.name.lower().replace("_", " ")

    @property
    def is_unusable(self) -> bool:
        return self >= Fault.MISSING


@dataclass(frozen=True, eq=False)
class Quality:
    """A `Fault` for each second of a channel. `codes` is a plain array, so it can be cached."""

    codes: Ints

    @cached_property
    def unusable(self) -> Gaps:
        return stretches.from_seconds(self.codes >= Fault.MISSING)

    @cached_property
    def faults(self) -> dict[Fault, Gaps]:
        present = map(Fault, np.flatnonzero(np.bincount(self.codes)).tolist())
        return {fault: stretches.from_seconds(self.codes == fault) for fault in present if fault}

    def overruled(self, rulings: Iterable[tuple[float, float, bool]]) -> "Quality":
        """With each (start, stop, usable) laid over it in turn. Nobody can call missing samples usable."""
        codes = self.codes.copy()
        for start, stop, usable in rulings:
            part = codes[max(round(start), 0) : max(round(stop), 0)]
            part[part != Fault.MISSING] = Fault.NONE if usable else Fault.MARKED_BY_REVIEWER
        return Quality(codes)


def lasting(mask: Bools, shortest: int, pause: int = 0, share: float = 0.0) -> Bools:
    """The stretches of at least `shortest` seconds that are True for `share` of it, with no break over `pause`."""
    first, last = runs(mask)
    found = np.zeros(len(mask), bool)
    if len(first):
        apart = first[1:] - last[:-1] > pause
        first, last = first[np.append(True, apart)], last[np.append(apart, True)]
        for start, stop in zip(first[last - first >= shortest], last[last - first >= shortest], strict=True):
            found[start:stop] = mask[start:stop].mean() >= share
    return found
