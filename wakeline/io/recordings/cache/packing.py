"""A block of samples in as few bytes as give back exactly the same numbers."""

import numpy as np

from wakeline.model import Floats

Packing = tuple[str, int]
"""The stored type, and for whole numbers what they are divided by."""

# Text has decimals, and devices count in powers of two.
_DIVISORS = (1, 10, 100, 1000, 4096, 10**4, 10**5, 10**6)
_TRIED = 64


def pack(values: Floats) -> tuple[Packing, bytes]:
    """A block that holds one value throughout, as in a gap, is stored as that value."""
    if np.array_equal(values[1:], values[:-1], equal_nan=True):
        return ("<f8", 0), values[:1].astype("<f8").tobytes()
    missing = np.isnan(values)
    present = values[~missing]
    with np.errstate(over="ignore", invalid="ignore"):
        for divisor in _DIVISORS:
            if _is_whole(present[:: len(present) // _TRIED + 1], divisor) and _is_whole(present, divisor):
                counts = np.rint(values * divisor)
                for type in ("<i2", "<i4"):
                    if np.abs(counts[~missing]).max() <= np.iinfo(type).max:
                        return (type, divisor), np.where(missing, np.iinfo(type).min, counts).astype(type).tobytes()
        type = "<f4" if np.array_equal(present.astype("<f4"), present) else "<f8"
    return (type, 1), values.astype(type).tobytes()


def unpack(packing: Packing, data: bytes) -> Floats:
    type, divisor = packing
    stored = np.frombuffer(data, type)
    if stored.dtype.kind == "f":
        return stored.astype(float)
    return np.where(stored == np.iinfo(type).min, np.nan, stored / divisor)


def _is_whole(values: Floats, divisor: int) -> bool:
    return np.array_equal(np.rint(values * divisor) / divisor, values)
