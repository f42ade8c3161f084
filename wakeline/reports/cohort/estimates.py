"""Figures with their intervals, as text and as cells of a row."""

from collections.abc import Callable

from wakeline.agreement.cohort.statistics import Estimate
from wakeline.agreement.figures import number_text

Row = dict[str, object]


def estimate_text(estimate: Estimate, text: Callable[[float | None], str]) -> str:
    """Such as "76.1 % (72.9 to 79.0)"."""
    if estimate.low is None:
        return text(estimate.value)
    low, high = (text(edge).split(" ")[0] for edge in (estimate.low, estimate.high))
    return f"{text(estimate.value)} ({low} to {high})"


def estimate_cells(name: str, estimate: Estimate) -> Row:
    return {name: estimate.value, f"{name}_ci_low": estimate.low, f"{name}_ci_high": estimate.high}


def p_text(p: float | None) -> str:
    return "< 0.001" if p is not None and p < 0.001 else number_text(p, 3)
