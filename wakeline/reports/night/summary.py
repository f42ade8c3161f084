"""The one-page sleep summary of a night's reference, for the window and the report. No detector changes it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from wakeline.agreement import Comparison, compare
from wakeline.agreement.arousal_indices import NO_SUBTYPE, Index, arousal_indices
from wakeline.agreement.figures import number_text, percent_text, ratio
from wakeline.agreement.summary import NightSummary, night_period, summarise
from wakeline.cohort.nights import reference_of
from wakeline.model import AROUSAL, LIGHTS_OFF, LIGHTS_ON, Scoring
from wakeline.model.clock import clock_text
from wakeline.reports.charts import Block, Section
from wakeline.reports.night.hypnogram import hypnogram_plot
from wakeline.reports.night.tables import NOT_TOLD
from wakeline.reports.table import Table
from wakeline.review.queue.verdicts import reviewed_share
from wakeline.review.review import Review
from wakeline.review.scored_by import Credit, credits_for, starts_without_arousals

TITLE = "Sleep summary"
_MOSTLY = 0.9
_STAGES = {"W": "wake", "N1": "n1", "N2": "n2", "N3": "n3", "R": "rem"}


@dataclass(frozen=True, eq=False)
class SleepSummary:
    """`time` holds the scoring against itself, which tells the time that counts. `clock` is that of second 0.

    `reviewed` is the share of the night that its arousals can have come from.
    """

    time: Comparison
    duration: float
    clock: float | None
    credits: tuple[Credit, ...]
    is_measured: bool = True
    reviewed: float = 1.0

    @property
    def scoring(self) -> Scoring:
        return self.time.reference

    @cached_property
    def night(self) -> NightSummary:
        return summarise(self.scoring, counted=self.time.labelled)

    @cached_property
    def indices(self) -> tuple[dict[str, Index], dict[str, Index]]:
        return arousal_indices(self.scoring, self.time.labelled)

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
            "No arousals are scored.": not has_arousals,
            "Arousals are known only to the epoch, so they cannot be counted.": has_arousals and not scoring.timed,
            f"Only {self.reviewed:.0%} of the night is reviewed, so the arousal index may be too low.": (
                self.reviewed < _MOSTLY
            ),
            "The arousal index counts only sleep with usable signal.": is_staged and bool(self.indices[0]),
        }
        return [*(text for text, applies in notes.items() if applies), *self.time.time_notes]

    def section(self, *, wide: bool = False) -> Section:
        """The tables stand in two rows on paper, and in one on a `wide` screen."""
        plot = hypnogram_plot(self.scoring, self.duration, self.clock, self.lights)
        rows: list[list[Block]] = [[plot], [self._recording(), *self._sleep()], self._counts()]
        rows = [rows[0], [*rows[1], *rows[2]]] if wide else rows
        return Section(TITLE, [row for row in rows if row])

    def to_dict(self) -> dict[str, Any]:
        by_sleep, by_subtype = (
            {
                name.lower().replace(" ", "_"): {"arousals": one.arousals, "per_hour": one.per_hour}
                for name, one in part.items()
            }
            for part in self.indices
        )
        return {
            "hours_analysed": round(self.time.hours_analysed, 6),
            **dict(zip(("lights_off", "lights_on"), self.lights, strict=True)),
            **self.night.to_dict(),
            "by_sleep": by_sleep,
            "by_subtype": by_subtype,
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
        named = by_sleep | ({} if set(by_subtype) == {NO_SUBTYPE} else by_subtype)
        rows = [
            (name, str(one.arousals), *(_told(value) for value in (one.minutes or None, one.per_hour)))
            for name, one in named.items()
        ]
        arousals = Table("Arousals", ("", "Count", "Sleep, min", "Index, /h"), rows)
        return [table for table in (self._stages(), arousals) if table.rows]

    def _stages(self) -> Table:
        night, asleep = self.night, self.night.total_sleep_time or 0.0
        minutes = {name: value for name, field in _STAGES.items() if (value := getattr(night, field)) is not None}
        unstaged = round(asleep - sum(value for name, value in minutes.items() if name != "W"), 6)
        others = {"Sleep of unknown stage": unstaged, "Unscored": night.unscored}
        rows = []
        for name, value in (minutes | {name: value for name, value in others.items() if value}).items():
            of_sleep = percent_text(value / asleep) if asleep and name not in ("W", "Unscored") else NOT_TOLD
            rows.append((name, _told(value), of_sleep, percent_text(ratio(value, night.recording_time or 0.0))))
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
    reviewed = reviewed_share(review) if is_growing else 1.0
    return SleepSummary(time, night.duration, night.clock_seconds, credits, review.unusable is not None, reviewed)


def _told(value: float | None) -> str:
    return NOT_TOLD if value is None else number_text(value, 1)


def _minutes(value: float | None) -> str:
    return NOT_TOLD if value is None else number_text(value, 1, "min")
