"""Nights that hold the same signal, which must never lie on both sides of a split."""

from collections.abc import Iterable

from wakeline.agreement.cohort.results import NightResult
from wakeline.agreement.folds import merged_persons
from wakeline.cohort.nights import Cohort

_MOST_NAMED = 5


def copies_merged(
    cohort: Cohort, results: Iterable[NightResult], outcome: str = "They count as one person."
) -> tuple[Cohort, list[str]]:
    """The cohort with one person for such nights, and a warning for each group of them that had several."""
    signals = {result.night: result.signal_start for result in results if result.signal_start}
    names = [night.name for night in cohort.nights]
    persons = merged_persons([night.person for night in cohort.nights], [signals.get(name, "") for name in names])
    groups: dict[str, dict[str, str]] = {}
    for night in (night for night in cohort.nights if night.name in signals):
        groups.setdefault(signals[night.name], {})[night.name] = night.person
    copies = [list(group) for group in groups.values() if len(set(group.values())) > 1]
    warnings = [f"{_listed(group)} hold the same signal. {outcome}" for group in copies]
    return cohort.with_persons(dict(zip(names, persons, strict=True))), warnings


def _listed(names: list[str]) -> str:
    if len(names) > _MOST_NAMED:
        return f"{', '.join(names[: _MOST_NAMED - 1])} and {len(names) - _MOST_NAMED + 1:,} more nights"
    return f"{', '.join(names[:-1])} and {names[-1]}"
