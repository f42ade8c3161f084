"""The one-page sleep summary of a night's reference, for the window and the report. No detector changes it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from wakeline.agreement import Comparison, compare
from wakeline.agreement.figures import number_text, percent_text, ratio
from wakeline.agreement.indices import NO_SUBTYPE, Index, arousal_indices, count_in_sleep, legs_together, subtype_of
from wakeline.agreement.summary import STAGE_FIGURES, NightSummary, night_period, stages_to_show, summarise
from wakeline.cohort.nights import reference_of
from wakeline.io.labels.vocabulary import kind_of
from wakeline.model import AROUSAL, LIGHTS_OFF, LIGHTS_ON, Event, Scoring
from wakeline.model.clock import clock_text
from wakeline.reports.charts import Block, Section
from wakeline.reports.night.hypnogram import hypnogram_plot
from wakeline.reports.night.tables import NOT_TOLD
from wakeline.reports.table import Table
from wakeline.review.edits.kinds import APNOEA, HYPOPNOEA, LIMB_MOVEMENT
from wakeline.review.edits.subtypes import suggest_subtype
from wakeline.review.queue.progress import seen_share
from wakeline.review.review import Review
from wakeline.review.scored_by import Credit, credits_for, starts_without_arousals

TITLE = "Sleep summary"
_MOSTLY = 0.9
_EVENT_ROWS = {
    "apnoea_hypopnoea": "Apnoeas and hypopnoeas (AHI)",
    APNOEA: "Apnoeas",
    HYPOPNOEA: "Hypopnoeas",
    LIMB_MOVEMENT: "Limb movements",
}
_NO_CAUSE = "Cause not known"


@dataclass(frozen=True, eq=False)
class SleepSummary:
    """`time` holds the scoring against itself, which tells the time that counts. `clock` is that of second 0.

    `reviewed` is the share of the night that its arousals can have come from. `breathing` has the night's apnoeas
    and hypopnoeas, and `limbs` its limb movements.
    """

    time: Comparison
    duration: float
    clock: float | None
    credits: tuple[Credit, ...]
    is_measured: bool = True
    reviewed: float = 1.0
    breathing: tuple[Event, ...] = ()
    limbs: tuple[Event, ...] = ()

    @property
    def scoring(self) -> Scoring:
        return self.time.reference

    @cached_property
    def night(self) -> NightSummary:
        return summarise(self.scoring, counted=self.time.labelled)

    @cached_property
    def indices(self) -> tuple[dict[str, Index], dict[str, Index]]:
        return arousal_indices(self.scoring, self.time.labelled)

    @cached_property
    def event_indices(self) -> dict[str, Index]:
        """By the keys of `_EVENT_ROWS`, over all sleep. A kind that was not scored has no index, rather than 0."""
        if not (asleep := self.night.total_sleep_time):
            return {}
        events: dict[str, Sequence[Event]] = {"apnoea_hypopnoea": self.breathing}
        events |= {kind: [one for one in self.breathing if kind_of(one.kind) == kind] for kind in (APNOEA, HYPOPNOEA)}
        events[LIMB_MOVEMENT] = legs_together(self.limbs)
        return {name: Index(count_in_sleep(own, self.scoring), asleep) for name, own in events.items() if own}

    @cached_property
    def by_cause(self) -> dict[str, Index]:
        """An arousal's cause is the scorer's subtype, or else the event that it follows."""
        if not (self.breathing or self.limbs):
            return {}
        causes = [Scoring(events=self.breathing + self.limbs)]

        def with_cause(event: Event) -> Event:
            if event.kind != AROUSAL or subtype_of(event.label) != NO_SUBTYPE:
                return event
            suggested = suggest_subtype(event, causes)
            if suggested.cause:
                return replace(event, label=suggested.label)
            # Only where both were scored does the lack of either tell that there was no such cause.
            return replace(event, label="spontaneous") if self.breathing and self.limbs else event

        named = replace(self.scoring, events=tuple(map(with_cause, self.scoring.events)))
        indices = arousal_indices(named, self.time.labelled)[1]
        return {_NO_CAUSE if name == NO_SUBTYPE else name: index for name, index in indices.items()}

    @property
    def lights(self) -> tuple[float | None, float | None]:
        """The marks that bound the night; None where there is none."""
        start, stop = night_period(self.scoring)
        off, on = ([event.onset for event in self.scoring.events_of(kind)] for kind in (LIGHTS_OFF, LIGHTS_ON))
        return start if start in off else None, stop if stop in on else None

    @property
    def notes(self) -> list[str]:
        scoring, (off, on) = self.scoring, self.lights
        is_staged, has_arousals = scoring.hypnogram.is_scored, bool(scoring.events_of(AROUSAL))
        notes = {
            "Signal quality is still being measured, so the hours and the index may change.": not self.is_measured,
            "There are no stages, so there is no sleep time and no arousal index.": not is_staged,
            "Lights off is not marked, so the night begins with the first scored epoch.": is_staged and off is None,
            "Lights on is not marked, so the night ends with the last scored epoch.": is_staged and on is None,
            "Some sleep has no exact stage, so the stages marked ≥ may be longer.": bool(self.night.at_least),
            "No arousals are scored.": not has_arousals,
            "Arousals are known only to the epoch, so they cannot be counted.": has_arousals and not scoring.timed,
            f"Only {self.reviewed:.0%} of the epochs were seen, so the arousal index may be too low.": (
                self.reviewed < _MOSTLY
            ),
            "The arousal index counts only sleep with usable signal.": is_staged and bool(self.indices[0]),
            "An arousal without a subtype takes its cause from the event that it follows.": bool(self.by_cause),
            "The limb-movement index counts all limb movements in sleep, periodic or not.": (
                LIMB_MOVEMENT in self.event_indices
            ),
        }
        return [*(text for text, applies in notes.items() if applies), *self.time.time_notes]

    def section(self, *, wide: bool = False) -> Section:
        """A `wide` screen has more tables in a row than paper."""
        plot = hypnogram_plot(self.scoring, self.duration, self.clock, self.lights)
        rows: list[list[Block]] = [[plot], [self._recording(), *self._sleep()], self._counts(), self._events()]
        rows = [rows[0], [*rows[1], *rows[2]], rows[3]] if wide else rows
        return Section(TITLE, [row for row in rows if row])

    def to_dict(self) -> dict[str, Any]:
        arousals = dict(zip(("by_sleep", "by_subtype"), self.indices, strict=True))
        if self.by_cause:
            arousals["by_cause"] = self.by_cause
        by_part = {
            title: {
                name.lower().replace(" ", "_"): {"arousals": one.events, "per_hour": one.per_hour}
                for name, one in part.items()
            }
            for title, part in arousals.items()
        }
        events = {
            f"{name}_index": {"events": one.events, "per_hour": one.per_hour}
            for name, one in self.event_indices.items()
        }
        return {
            "hours_analysed": round(self.time.hours_analysed, 6),
            **dict(zip(("lights_off", "lights_on"), self.lights, strict=True)),
            **self.night.to_dict(),
            **by_part,
            **events,
            "scored_by": {role.lower().replace(" ", "_"): who for role, who in self.credits},
        }

    def _recording(self) -> Table:
        off, on = ("not marked" if time is None else clock_text(time, self.clock) for time in self.lights)
        hours = number_text(self.time.hours_analysed) + f" of {self.duration / 3600:.2f} h"
        rows = [("Lights off", off), ("Lights on", on), ("Hours analysed", hours if self.is_measured else "measuring…")]
        return Table("Recording and scorer", (), [*rows, *self.credits])

    def _sleep(self) -> list[Table]:
        night = self.night
        rows = [
            ("Recording time", _minutes(night.recording_time)),
            ("Total sleep time", _minutes(night.total_sleep_time)),
            ("Sleep efficiency", percent_text(night.sleep_efficiency)),
            ("Sleep latency", _minutes(night.sleep_latency)),
            ("REM latency", _minutes(night.rem_latency)),
            ("Wake after sleep onset", _minutes(night.waso)),
        ]
        return [Table("Sleep", (), rows)] if self.scoring.hypnogram.is_scored else []

    def _counts(self) -> list[Block]:
        by_sleep, by_subtype = self.indices
        named = by_sleep | ({} if self.by_cause or set(by_subtype) == {NO_SUBTYPE} else by_subtype)
        return [table for table in (self._stages(), _index_table("Arousals", named)) if table.rows]

    def _events(self) -> list[Block]:
        events = {_EVENT_ROWS[name]: index for name, index in self.event_indices.items()}
        tables = (_index_table("Events in sleep", events), _index_table("Arousals by cause", self.by_cause))
        return [table for table in tables if table.rows]

    def _stages(self) -> Table:
        night, asleep = self.night, self.night.total_sleep_time or 0.0
        fields = {"W": "wake"} | {STAGE_FIGURES[field].text: field for field in stages_to_show([night])}
        minutes = {name: value for name, field in fields.items() if (value := getattr(night, field)) is not None}
        unstaged = round(asleep - sum(value for name, value in minutes.items() if name != "W"), 6)
        others = {"Sleep of unknown stage": unstaged, "Unscored": night.unscored}
        rows = []
        for name, value in (minutes | {name: value for name, value in others.items() if value}).items():
            of_sleep = percent_text(value / asleep) if asleep and name not in ("W", "Unscored") else NOT_TOLD
            cells = [_told(value), of_sleep, percent_text(ratio(value, night.recording_time or 0.0))]
            rows.append((name, *(f"≥ {cell}" if fields.get(name) in night.at_least else cell for cell in cells)))
        return Table("Stages", ("", "Minutes", "Of sleep", "Of night"), rows)


def summary_of(review: Review) -> SleepSummary | None:
    """None if the reference has neither stages nor arousals. Later edits do not reach it."""
    scoring, night = reference_of(review), review.recording
    if not (scoring.hypnogram.is_scored or scoring.events_of(AROUSAL)):
        return None
    bounds: dict[str, Any] = {"duration": night.duration, "gaps": night.gaps, "unusable": review.unusable or ()}
    time = compare(scoring, scoring, review.options, **bounds)
    credits = credits_for(review, scoring)
    is_growing = starts_without_arousals(review) and review.reference.scoring.events_of(AROUSAL)
    reviewed = seen_share(review) if is_growing else 1.0
    layers = review.layers
    # A reference's own file is left out, so that events which were deleted from the reference do not come back.
    names = (name for name in layers.names if not layers.is_editable(name))
    scorings = [scoring, *(layers[name].base for name in names if layers[name].base is not review.reference.base)]
    events = _events_of(scorings, APNOEA, HYPOPNOEA), _events_of(scorings, LIMB_MOVEMENT)
    is_measured = review.unusable is not None
    return SleepSummary(time, night.duration, night.clock_seconds, credits, is_measured, reviewed, *events)


def _events_of(scorings: Sequence[Scoring], *kinds: str) -> tuple[Event, ...]:
    """From the first scoring that has any, as they often lie in a file of their own. Codes by epoch are no events."""
    for scoring in scorings:
        own = {kind for kind in scoring.kinds if kind_of(kind) in kinds}
        if own and scoring.timed:
            return tuple(event for event in scoring.events if event.kind in own)
    return ()


def _index_table(title: str, indices: dict[str, Index]) -> Table:
    rows = [(name, str(one.events), _told(one.minutes or None), _told(one.per_hour)) for name, one in indices.items()]
    return Table(title, ("", "Count", "Sleep, min", "Index, /h"), rows)


def _told(value: float | None) -> str:
    return NOT_TOLD if value is None else number_text(value, 1)


def _minutes(value: float | None) -> str:
    return NOT_TOLD if value is None else number_text(value, 1, "min")
