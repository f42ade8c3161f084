"""A night in the usual figures: sleep time, efficiency, latencies, wake, stages and the arousal index."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from wakeline.agreement.counted import CountedTime
from wakeline.agreement.figures import ratio
from wakeline.agreement.scope import Period, lights
from wakeline.model import (
    AROUSAL,
    SLEEP_ONSET,
    Bools,
    Detection,
    Floats,
    Hypnogram,
    Ints,
    Scoring,
    Stage,
    is_sleep,
)
from wakeline.model.hypnogram import FIVE_CLASSES, FOUR_CLASSES, THREE_CLASSES

SLEEP_FIGURES = (
    *("total_sleep_time", "sleep_efficiency", "waso", "sleep_latency", "rem_latency"),
    *("wake", "n1", "n2", "n3", "rem", "light", "nrem", "unstaged_sleep"),
)
STAGE_FIGURES = {
    "n1": Stage.N1,
    "n2": Stage.N2,
    "light": Stage.LIGHT,
    "n3": Stage.N3,
    "nrem": Stage.NREM,
    "rem": Stage.R,
}
_MOST_BLANK = 5.0
"""Minutes that a scoring may leave open, by no stage or a wider one, before a figure that they could change is."""


@dataclass(frozen=True)
class NightSummary:
    """Lengths are in minutes, efficiency is a fraction, and None is what the scoring does not tell.

    `analysed_sleep` is the sleep under the arousal index: that with usable signal, in the part that was labelled.
    `light` is all of N1, N2 and light sleep, and `nrem` is that with N3 and other NREM sleep. The stages named in
    `at_least` may be longer, since much sleep has only a wider stage.
    """

    recording_time: float | None = None
    total_sleep_time: float | None = None
    sleep_efficiency: float | None = None
    sleep_latency: float | None = None
    rem_latency: float | None = None
    waso: float | None = None
    wake: float | None = None
    n1: float | None = None
    n2: float | None = None
    n3: float | None = None
    rem: float | None = None
    unscored: float | None = None
    arousals: int | None = None
    arousal_index: float | None = None
    analysed_sleep: float | None = None
    light: float | None = None
    nrem: float | None = None
    at_least: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """With the unit in the name of each length. A stage that may be longer is under a name that says so."""
        plain = ("sleep_efficiency", "arousals", "arousal_index")
        figures = asdict(self)
        for name in figures.pop("at_least"):
            figures |= {name: None, f"{name}_at_least": figures[name]}
        return {name if name in plain else f"{name}_min": value for name, value in figures.items()}


def summarise(
    scored: Scoring | Detection, reference: Scoring | None = None, counted: CountedTime | None = None
) -> NightSummary:
    """The figures from lights out to lights on, or without those marks from the first scored epoch to the last.

    So that columns can stand side by side, a scoring without marks of its own covers the period of `reference`,
    and arousals without stages are set against its sleep. Arousals and the sleep under their index are
    taken from the `counted` time alone. Those known only to the epoch cannot be counted.
    """
    scoring = scored.to_scoring() if isinstance(scored, Detection) else scored
    lender = reference if reference is not None and reference.hypnogram.is_scored else scoring
    period = lights(scoring, night_period(lender))
    summary = _sleep(scoring.hypnogram, period) if scoring.hypnogram.is_scored else NightSummary()
    if not scoring.hypnogram.is_scored and (onsets := scoring.events_of(SLEEP_ONSET)):
        summary = replace(summary, sleep_latency=(onsets[0].onset - period[0]) / 60)
    if (scoring.timed and scoring.events_of(AROUSAL)) or (isinstance(scored, Detection) and scored.target == AROUSAL):
        hypnogram = scoring.hypnogram if scoring.hypnogram.is_scored else lender.hypnogram
        count, asleep = _index_parts(scoring, hypnogram, period, counted, isinstance(scored, Detection))
        index, under = ratio(60 * count, asleep), round(asleep, 9) if hypnogram.is_scored else None
        summary = replace(summary, arousals=count, arousal_index=index, analysed_sleep=under)
    return summary


def stages_to_show(nights: Iterable[NightSummary]) -> list[str]:
    """Those of `STAGE_FIGURES` that are the finest of some night. Light sleep is no news beside N1 and N2."""
    ways = (("n1", "n2", "n3", "rem"), ("light", "n3", "rem"), ("nrem", "rem"))
    finest = (next((way for way in ways if getattr(night, way[0]) is not None), ()) for night in nights)
    shown = {name for way in finest for name in way}
    return [name for name in STAGE_FIGURES if name in shown]


def night_period(reference: Scoring) -> Period:
    return lights(reference, _scored_span(reference.hypnogram))


def counted_minutes(hypnogram: Hypnogram, period: Period, counted: CountedTime) -> Floats:
    """How much of each epoch lies in both the period and the counted time."""
    edges = np.append(hypnogram.onsets, hypnogram.end).clip(*period)
    return counted.inside(edges[:-1], edges[1:]) / 60


def usable_sleep(hypnogram: Hypnogram, reference: Scoring, counted: CountedTime) -> dict[str, float]:
    """Those of `SLEEP_FIGURES` that a staging tells, over the reference's night and the `counted` time.

    Latencies are times on the clock. One is not told where this staging is blank for long before it ends, and the
    reference is not. Nor is a stage's time where much sleep that may be of that stage has only a wider one.
    """
    if not (hypnogram.is_scored and reference.hypnogram.is_scored):
        return {}
    period, stages = night_period(reference), hypnogram.stages
    minutes, own = counted_minutes(hypnogram, period, counted), _minutes(hypnogram, period)
    totals = np.bincount(stages, minutes, minlength=len(Stage)).round(9).tolist()
    asleep, whole = minutes_in(Stage.SLEEP, totals), float(counted.inside(*np.array([period]).T)[0])
    found = {"total_sleep_time": asleep, "sleep_efficiency": ratio(60 * asleep, whole), "wake": totals[Stage.W]}
    # A night without sleep tells no classes, and yet has none of any stage.
    staged = _stage_minutes(hypnogram, totals) if asleep else dict.fromkeys(STAGE_FIGURES, 0.0)
    found |= {name: value for name, value in staged.items() if not _may_be_longer(name, totals)}
    if staged:
        found["unstaged_sleep"] = totals[Stage.SLEEP]
    if len(sleep := np.flatnonzero(is_sleep(stages) & (own > 0))):
        onsets, rem = hypnogram.onsets.clip(*period), sleep[stages[sleep] == Stage.R]
        known = reference.hypnogram.stages_at(hypnogram.onsets + hypnogram.epoch_length / 2) != Stage.UNSCORED
        blank = np.cumsum(own * ((stages == Stage.UNSCORED) & known))
        found["waso"] = round(float(minutes[sleep[0] :][stages[sleep[0] :] == Stage.W].sum()), 9)
        if blank[sleep[0]] <= _MOST_BLANK:
            found["sleep_latency"] = float(onsets[sleep[0]] - period[0]) / 60
        if len(rem) and blank[rem[0]] <= _MOST_BLANK and _is_first_rem_known(stages, own):
            found["rem_latency"] = float(onsets[rem[0]] - onsets[sleep[0]]) / 60
    return {name: value for name, value in found.items() if value is not None}


def minutes_in(stage: Stage, totals: Sequence[float]) -> float:
    """Of a stage with all that it holds. `totals` follows `Stage`."""
    return round(sum(totals[part] for part in Stage if stage.holds(part)), 9)


def _stage_minutes(hypnogram: Hypnogram, totals: Sequence[float]) -> dict[str, float]:
    """Those of `STAGE_FIGURES` that the hypnogram's classes tell: a tracker's light sleep tells no N1."""
    ways = (FIVE_CLASSES, FOUR_CLASSES, THREE_CLASSES)
    told = {stage for classes in ways if len(classes) <= len(hypnogram.classes) for stage in classes}
    return {name: minutes_in(stage, totals) for name, stage in STAGE_FIGURES.items() if stage in told}


def _may_be_longer(name: str, totals: Sequence[float]) -> bool:
    stage = STAGE_FIGURES[name]
    return sum(totals[wider] for wider in Stage if wider != stage and wider.holds(stage)) > _MOST_BLANK


def _is_first_rem_known(stages: Ints, minutes: Floats) -> bool:
    """Not if much sleep of unknown stage comes before it."""
    before = np.cumsum((stages == Stage.R) & (minutes > 0)) == 0
    return bool(minutes[before & (stages == Stage.SLEEP)].sum() <= _MOST_BLANK)


def _index_parts(
    scoring: Scoring, hypnogram: Hypnogram, period: Period, counted: CountedTime | None, by_detector: bool
) -> tuple[int, float]:
    """The arousals and the minutes of sleep."""
    kept, minutes = in_index(scoring, hypnogram, period, by_detector), _minutes(hypnogram, period)
    if counted is not None:
        kept, minutes = kept & counted.holds_events(scoring.spans(AROUSAL)), counted_minutes(hypnogram, period, counted)
    return int(kept.sum()), float(minutes[is_sleep(hypnogram.stages)].sum())


def _scored_span(hypnogram: Hypnogram) -> Period:
    scored = np.flatnonzero(hypnogram.stages != Stage.UNSCORED).tolist()
    return (hypnogram.epoch_onset(scored[0]), hypnogram.epoch_onset(scored[-1] + 1)) if scored else (0.0, 0.0)


def _minutes(hypnogram: Hypnogram, period: Period) -> Floats:
    """How much of each epoch lies in the period."""
    return np.diff(np.append(hypnogram.onsets, hypnogram.end).clip(*period)) / 60


def _sleep(hypnogram: Hypnogram, period: Period) -> NightSummary:
    minutes, stages, onsets = _minutes(hypnogram, period), hypnogram.stages, hypnogram.onsets.clip(*period)
    totals = np.bincount(stages, minutes, minlength=len(Stage)).round(9).tolist()
    whole, asleep = (period[1] - period[0]) / 60, minutes_in(Stage.SLEEP, totals)
    summary = NightSummary(
        recording_time=whole,
        total_sleep_time=asleep,
        sleep_efficiency=ratio(asleep, whole),
        wake=totals[Stage.W],
        unscored=max(round(whole - asleep - totals[Stage.W], 6), 0.0),
    )
    told: dict[str, Any] = _stage_minutes(hypnogram, totals)
    summary = replace(summary, **told, at_least=tuple(name for name in told if _may_be_longer(name, totals)))
    sleep, rem = onsets[is_sleep(stages) & (minutes > 0)], onsets[(stages == Stage.R) & (minutes > 0)]
    if not len(sleep):
        return summary
    latency = float(sleep[0] - period[0]) / 60
    return replace(
        summary,
        sleep_latency=latency,
        waso=max(round(whole - latency - asleep, 6), 0.0),
        rem_latency=float(rem[0] - sleep[0]) / 60 if len(rem) and _is_first_rem_known(stages, minutes) else None,
    )


def in_index(scoring: Scoring, hypnogram: Hypnogram, period: Period, by_detector: bool = False) -> Bools:
    """Which of the arousals count in the index. Without stages, all.

    A scorer's count in wake epochs too, as in the AASM's rule V.A: the scorer saw the 10 s of sleep before them.
    A detector fires all through wake, so its own must begin in sleep or in the epoch after it.
    """
    onsets = scoring.spans(AROUSAL).onset
    if not hypnogram.is_scored:
        return np.ones(len(onsets), bool)
    asleep = is_sleep(hypnogram.stages_at(onsets)) | is_sleep(hypnogram.stages_at(onsets - hypnogram.epoch_length))
    if not by_detector and scoring.unusable is None:
        asleep |= hypnogram.stages_at(onsets) == Stage.W
    return asleep & (onsets >= period[0]) & (onsets < period[1])
