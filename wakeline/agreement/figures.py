"""Figures that may be undefined, which is None throughout, and how they read."""

import numpy as np

from wakeline.model import Floats

UNDEFINED = "undefined"


def ratio(part: float, whole: float) -> float | None:
    return float(part / whole) if whole else None


def median(values: Floats) -> float | None:
    """The median of the values that are known, to the microsecond."""
    known = values[~np.isnan(values)]
    return round(float(np.median(known)), 6) if len(known) else None


def percent_text(fraction: float | None) -> str:
    return UNDEFINED if fraction is None else f"{100 * fraction:.1f} %"


def number_text(value: float | None, decimals: int = 2, unit: str = "") -> str:
    if value is None:
        return UNDEFINED
    # Adding 0.0 turns the -0.0 of a rounded small negative into 0.0.
    return f"{round(value, decimals) + 0.0:.{decimals}f} {unit}".strip().replace("-", "−")


def hours_text(analysed: float, compared: float) -> str:
    """Such as "7.20 h analysed, 2.00 h of them compared"."""
    part = f", {compared:,.2f} h of them compared" if round(compared, 2) < round(analysed, 2) else ""
    return f"{analysed:,.2f} h analysed{part}"
