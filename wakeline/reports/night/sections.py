"""Every section of a night's statistics, in the order that the window and the report show them."""

from collections.abc import Callable

from wakeline.agreement.analysis import Analysis, Study
from wakeline.reports.charts import Section
from wakeline.reports.night import arousals
from wakeline.reports.night import epochs as steps

PAIRS, NIGHT = "Who found what", "The night"
_OF_ONE_TEST: dict[str, tuple[str, Callable[[Analysis, str], Section | None]]] = {
    "Arousals": ("events", arousals.arousal_section),
    "Timing": ("events", arousals.timing_section),
    "By second": ("by_second", steps.second_section),
    "By epoch": ("by_epoch", steps.epoch_section),
    "Sleep and wake": ("sleep_wake", steps.sleep_wake_section),
    "Stages": ("stages", steps.stage_section),
}
TITLES = (*_OF_ONE_TEST, PAIRS, NIGHT)


def titles_for(study: Study, analysis: Analysis | None) -> list[str]:
    """The sections that apply to one test of the study. This is quick, and making a section may not be."""
    if analysis is None:
        return [NIGHT]
    titles = [title for title, (part, _) in _OF_ONE_TEST.items() if getattr(analysis.comparison, part) is not None]
    timed = [one for one in study.analyses if one.comparison.events is not None]
    if analysis in timed and len(timed) > 1:
        titles.append(PAIRS)
    return [*titles, NIGHT]


def make_section(title: str, study: Study, analysis: Analysis | None = None) -> Section | None:
    """None if there is nothing to show."""
    if title == NIGHT:
        hypnograms = {one.name: one.comparison.test.hypnogram for one in study.analyses}
        return steps.night_section(study.nights, hypnograms | {study.reference_name: study.reference.hypnogram})
    if title == PAIRS:
        return arousals.pairs_section(study.analyses, study.reference_name, analysis.name if analysis else None)
    return _OF_ONE_TEST[title][1](analysis, study.reference_name) if analysis else None


def sections_of(study: Study, analysis: Analysis) -> list[Section]:
    """Those about this test alone."""
    return [section for title in _OF_ONE_TEST if (section := make_section(title, study, analysis))]
