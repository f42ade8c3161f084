"""Any model's output as a detector: a series of scores, and a threshold on it."""

import math
from dataclasses import dataclass, replace

import numpy as np

from wakeline.detectors.base import Context, Detector, Features, Inputs, Parameter, Settings, Value
from wakeline.detectors.networks.events import MIN_DURATION, merged
from wakeline.detectors.signals.actigraphy import epoch_grid
from wakeline.model import (
    ARTEFACT,
    SLEEP_WAKE,
    Detection,
    Evidence,
    Floats,
    Gaps,
    Hypnogram,
    Progress,
    Spans,
    Stage,
    WakelineError,
    no_progress,
    runs,
    stretches,
)
from wakeline.model.scores import ScoreSeries

_SLACK = 60.0
"""A model that pads its last window gives scores for a little longer than the night."""


@dataclass(frozen=True)
class AnyNumber(Parameter):
    """Scores have no fixed range, so `low` and `high` only bound the slider and the search."""

    def check(self, value: object) -> Value:
        try:
            if math.isfinite(number := float(str(value))):
                return number
        except ValueError:
            pass
        raise WakelineError(f"{self.name} must be a number, not {value!r}.")


_THRESHOLD = AnyNumber("threshold", "Threshold", 0.5, "A score above this counts.", "", 0.001, 0.999, 0.001)
_OTHERS = (
    Parameter(
        "merge", "Merge within", 1.0, "Events less than this far apart become one.", "s", 0, 30, 1, advanced=True
    ),
    Parameter(
        "min_duration", "Least duration", MIN_DURATION, "Shorter events are dropped.", "s", 0, 30, 1, advanced=True
    ),
    Parameter(
        "finds",
        "Scores are for",
        "arousal",
        "What a high score means. With sleep, an epoch is sleep when its mean score is above the threshold.",
        choices=("arousal", "sleep"),
        advanced=True,
    ),
)


class Scores(Detector):
    """It runs once it has a night's `series`; until then `problem` says why not. `span` is the range of the scores."""

    summary = "Your own model's output, from a table of times and scores."

    def __init__(
        self,
        id: str = "scores",
        series: ScoreSeries | None = None,
        *,
        problem: str = "",
        span: tuple[float, float] | None = None,
    ) -> None:
        self.id, self.series = id, series
        self.title = f"Scores: {name}" if (name := id.partition("-")[2]) else "Your model's scores"
        # The content is the version, so that nothing kept from a table outlives a change to it.
        self.version = series.digest if series else ""
        self.problem = problem or (
            f"{id} needs a table with the columns time and score. Put it beside the recording as NIGHT_{id}.csv, "
            f"name it in a manifest's column {id}, or drop it on the window."
        )
        self.parameters = (_threshold_for(series.span if series else span), *_OTHERS)

    def unavailable(self, inputs: Inputs) -> str | None:
        if self.series is None:
            return self.problem
        duration, last = inputs.recording.duration, self.series.end - 1 / self.series.rate
        if (
            self.series.onset >= duration
            or last > 1.1 * duration + _SLACK
            or self.series.onset < -0.1 * duration - _SLACK
        ):
            return (
                f"The times of {self.id} run from {self.series.onset:g} to {last:g}, but the recording lasts "
                f"{duration:g} s. Give them in seconds from its first sample, and check that it is the same night."
            )
        return None

    def unanswered(self, inputs: Inputs) -> Gaps:
        features = self.features(inputs, {}, no_progress)
        rate, onset = features["grid"].tolist()
        # Worked out as the events' edges are, so that rounding makes none of them reach into this time.
        starts, stops = (onset + edge / rate for edge in runs(~np.isnan(features["scores"])))
        return stretches.outside(stretches.from_columns(starts, stops), 0.0, inputs.recording.duration)

    def features(self, inputs: Inputs, settings: Settings, progress: Progress) -> Features:
        if (series := self.series) is None:
            raise WakelineError(self.problem)
        first, last = (_index(time, series.onset, series.rate) for time in (0.0, inputs.recording.duration))
        grid = np.array([series.rate, series.onset + first / series.rate])
        progress(1.0)
        return {"scores": _without(series.values[first:last], grid, inputs.recording.gaps), "grid": grid}

    def decide(self, features: Features, settings: Settings, context: Context) -> Detection:
        scores, threshold = self.evidence(features, settings, context)[0], settings["threshold"]
        if settings["finds"] == "sleep":
            return Detection(SLEEP_WAKE, hypnogram=_sleep(scores, threshold, context))
        first, last = runs(scores.values > threshold)
        if not len(first):
            return Detection()
        # Strength is a ratio, so scores that can be negative are counted from the lowest.
        floor = min(self.parameters[0].low, 0.0, threshold) - 1e-9
        strength = (np.fmax.reduceat(scores.values, first) - floor) / (threshold - floor)
        onset, end = (np.minimum(scores.onset + edge / scores.rate, context.duration) for edge in (first, last))
        events = merged(Spans.of(onset, end, strength=strength), settings["merge"])
        return Detection(events=events.select(events.end - events.onset >= settings["min_duration"] - 1e-6))

    def evidence(self, features: Features, settings: Settings, context: Context) -> tuple[Evidence, ...]:
        artefacts = tuple((event.onset, event.end) for event in context.scoring.events_of(ARTEFACT))
        values = _without(features["scores"], features["grid"], artefacts)
        rate, onset = features["grid"].tolist()
        return (Evidence("Score", "", values, rate, onset, "threshold"),)

    def warnings(self, inputs: Inputs, settings: Settings, features: Features) -> tuple[str, ...]:
        night, found = inputs.recording, []
        recorded = night.duration - sum(stop - start for start, stop in night.gaps)
        share = np.count_nonzero(~np.isnan(features["scores"])) / features["grid"][0] / max(recorded, 1e-9)
        if share < 0.9:
            found.append(
                f"The table has scores for only {share:.0%} of the recording, and the rest is not counted. "
                "Check that its times are in seconds."
            )
        if self.series and self.series.end - 1 / self.series.rate > night.duration + _SLACK:
            found.append("The table goes on after the recording has ended. Check that it is the same night.")
        if self.series and self.series.uneven:
            found.append("The table's times are not evenly spaced, so each score is taken to hold until the next.")
        if self.series and not _are_probabilities(span := self.series.span) and settings["threshold"] == 0.5:
            found.append(f"The scores run from {span[0]:.3g} to {span[1]:.3g}, so the default threshold may not suit.")
        return tuple(found)


def _are_probabilities(span: tuple[float, float]) -> bool:
    return span[0] >= 0 and span[1] <= 1


def _threshold_for(span: tuple[float, float] | None) -> Parameter:
    if span is None or _are_probabilities(span):
        return _THRESHOLD
    low, high = span
    # Ratios have a few huge peaks, which would leave the useful range in the first pixels of an even scale.
    by_ratio = low >= 0 and high > 10
    low = max(low, high / 1e5) if by_ratio else low
    step = 10.0 ** math.floor(math.log10(low if by_ratio and low < high else max(high - low, 1e-4) / 500))
    step = min(max(step, 1e-6), 10.0 ** math.floor(math.log10(max(high - low, 1e-4) / 500)))
    low, high = (round(edge * step, 9) for edge in (math.floor(low / step), math.floor(high / step) + 1))
    return replace(_THRESHOLD, low=max(low, step) if by_ratio else low, high=high, step=step, log=by_ratio)


def _index(time: float, onset: float, rate: float) -> int:
    return max(math.ceil((time - onset) * rate - 1e-6), 0)


def _without(values: Floats, grid: Floats, holes: Gaps) -> Floats:
    """With NaN for each score that touches one of the holes."""
    rate, onset = grid.tolist()
    values = values.copy() if holes else values
    for start, stop in holes:
        values[max(math.floor((start - onset) * rate + 1e-6), 0) : _index(stop, onset, rate)] = np.nan
    return values


def _sleep(scores: Evidence, threshold: float, context: Context) -> Hypnogram:
    """Each epoch by its mean score. One that mostly has none stays unscored."""
    onset, length, edges = epoch_grid(context)
    places = (onset + length * np.arange(len(edges)) - scores.onset) * scores.rate
    known, cells = ~np.isnan(scores.values), np.arange(len(scores.values) + 1)
    total, count = (
        np.diff(np.interp(places, cells, np.append(0.0, np.cumsum(series))))
        for series in (np.where(known, scores.values, 0.0), known)
    )
    stages = np.where(total > threshold * count + 1e-9, Stage.SLEEP, Stage.W)
    return Hypnogram(np.where(2 * count >= length * scores.rate, stages, Stage.UNSCORED).astype(np.int8), length, onset)


DETECTOR = Scores()
