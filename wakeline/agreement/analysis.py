"""A comparison with the figures that take too long to follow a slider: curves, fits and the night's summary."""

from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any

from wakeline.agreement.comparison import Comparison
from wakeline.agreement.confusion import EpochAgreement
from wakeline.agreement.extreme_values import ExtremeValueFit, fit_extreme_values
from wakeline.agreement.ranking import Ranking, rank_steps
from wakeline.agreement.summary import NightSummary, summarise
from wakeline.model import Evidence, Scoring


@dataclass(frozen=True, eq=False)
class Analysis:
    """`name` is the test's. `evidence` is what a detector's curves are drawn from, or a function that works it out.

    `provenance` says what produced the test, and `description` says it in words. `cautions` tell what makes its
    figures less than they seem.
    """

    name: str
    comparison: Comparison
    evidence: Evidence | Callable[[], Evidence | None] | None = None
    provenance: Mapping[str, Any] = field(default_factory=dict)
    cautions: tuple[str, ...] = ()
    description: str = ""

    @cached_property
    def ranking_by_second(self) -> Ranking | None:
        return self._rank(self.comparison.by_second)

    @cached_property
    def ranking_by_epoch(self) -> Ranking | None:
        return self._rank(self.comparison.by_epoch)

    @cached_property
    def ranking_of_sleep(self) -> Ranking | None:
        return self._rank(self.comparison.sleep_wake)

    @cached_property
    def onset_fit(self) -> ExtremeValueFit | None:
        events = self.comparison.events
        return None if events is None else fit_extreme_values(events.onset_differences)

    @cached_property
    def delay_fit(self) -> ExtremeValueFit | None:
        events = self.comparison.events
        return None if events is None else fit_extreme_values(events.delays)

    @cached_property
    def night(self) -> NightSummary:
        return summarise(self.comparison.test, self.comparison.reference, self.comparison.labelled)

    def to_dict(self) -> dict[str, Any]:
        """`Comparison.to_dict`, with the areas and fits added to their sections."""
        content = self.comparison.to_dict()
        rankings = {
            "by_second": self.ranking_by_second,
            "by_epoch": self.ranking_by_epoch,
            "sleep_wake": self.ranking_of_sleep,
        }
        for section, ranking in rankings.items():
            if ranking is not None:
                content[section] |= ranking.to_dict()
        if content["events"] is not None:
            for name, fit in (("onset_difference_gev", self.onset_fit), ("delay_gev", self.delay_fit)):
                content["events"][name] = None if fit is None else asdict(fit)
        about = {"test": self.name, "provenance": self.provenance, "cautions": list(self.cautions)}
        return about | content | {"night": self.night.to_dict()}

    def _rank(self, steps: EpochAgreement | None) -> Ranking | None:
        return None if steps is None or self._scores is None else rank_steps(steps, self._scores)

    @cached_property
    def _scores(self) -> Evidence | None:
        return self.evidence() if callable(self.evidence) else self.evidence


@dataclass(frozen=True, eq=False)
class Study:
    """A night's reference, and every test that is held against it.

    The reference's arousal index is taken over the time of the comparison `in_hand`.
    """

    reference_name: str
    reference: Scoring
    analyses: tuple[Analysis, ...] = ()
    in_hand: Comparison | None = None

    @cached_property
    def night(self) -> NightSummary:
        return summarise(self.reference, counted=self.in_hand.labelled if self.in_hand else None)

    @cached_property
    def nights(self) -> dict[str, NightSummary]:
        """The summary of each side that tells anything, by name."""
        nights = {self.reference_name: self.night} | {one.name: one.night for one in self.analyses}
        return {name: night for name, night in nights.items() if night != NightSummary()}
