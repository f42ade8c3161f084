"""One night: reading, detecting, comparing and writing."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace
from datetime import datetime
from typing import Any

from wakeline.agreement import Comparison, Options, compare
from wakeline.agreement.ranking import rank_steps
from wakeline.agreement.summary import summarise
from wakeline.api.given import File, TimeLine, WrongType, as_path, as_recording, as_scoring, is_file, is_raw
from wakeline.api.methods import FittedSettings, as_detector, given_channels, given_preset, given_settings
from wakeline.detectors.fitted import is_fitted
from wakeline.io import scorings
from wakeline.model import SLEEP_WAKE, Detection, Evidence, Recording, Scoring, WakelineError
from wakeline.model.optional import optional_module
from wakeline.review.detection.run import run_detector
from wakeline.review.exports.agreement import compare_scorings
from wakeline.review.usable_time import scoring_of


@dataclass(frozen=True, eq=False)
class Detected(Scoring):
    """What a detector found, with the `evidence` that it decided on, the main series first."""

    evidence: tuple[Evidence, ...] = field(default=(), repr=False)
    detection: Detection = field(default_factory=Detection, repr=False)
    time_line: TimeLine | None = field(default=None, repr=False)
    swept: Callable[[], Evidence | None] | None = field(default=None, repr=False)


def read_recording(path: Any, **options: Any) -> Recording:
    """Open a file, a night's folder or an `mne.io.Raw`. `options` answer what it leaves open, such as `rate=200`."""
    if not (is_file(path) or is_raw(path)):
        raise WrongType("path", path, "a path or an mne.io.Raw")
    return as_recording(path, options)


def read_scoring(path: Any, *, recording: Any = None, start: datetime | None = None, **options: Any) -> Scoring:
    """Read a file, `mne.Annotations` or a pandas table, in seconds from the first sample of `recording` or `start`."""
    if not isinstance(start, datetime | None):
        raise WrongType("start", start, "a datetime")
    night, line = _night(recording)
    if is_file(path):
        return scorings.read_scoring(path, recording=night, start=start, **options)
    if start:
        night, line = Recording((), night.duration if night else 0.0, start.replace(tzinfo=None)), None
    return as_scoring(path, night, line, options, "path")


def write_scoring(scoring: Any, path: File, *, format: str | None = None, recording: Any = None) -> tuple[str, ...]:
    """Write in `format`, or in the one that the ending names, and return what it could not hold."""
    night, line = _night(recording)
    path = as_path(path, "path")
    if not isinstance(format, str | None):
        raise WrongType("format", format, 'a name such as "bids"')
    return scorings.write_scoring(as_scoring(scoring, night, line), path, format=format, recording=night)


def detect(
    recording: Any,
    detector: Any,
    settings: Mapping[str, Any] | None = None,
    *,
    preset: File | None = None,
    scoring: Any = None,
    channels: Mapping[str, str] | None = None,
) -> Detected:
    """Run a detector and return what it found; its doubts about the night are in `.warnings`.

    `settings` go on top of `preset`, a file or a built-in name. `scoring` gives the stages and artefacts, and is
    the recording's own by default. `channels` names the channel for each of the detector's roles.
    """
    night, method = as_recording(recording), as_detector(detector)
    line = TimeLine.of(night, recording)
    context = night.scoring if scoring is None else as_scoring(scoring, night, line)
    changes, chosen = given_settings(method, settings, None), given_channels(channels)
    outcome = run_detector(method, night, changes, context, chosen, preset=given_preset(preset))
    found = scoring_of(outcome.detection, night)
    values: dict[str, Any] = {each.name: getattr(found, each.name) for each in fields(found)}
    values["warnings"] = tuple(outcome.warnings)
    if isinstance(settings, FittedSettings):
        values["fitted"] |= is_fitted(outcome.detector, outcome.detector.settings(settings), night, settings.fits)
    return Detected(
        **values, evidence=outcome.evidence, detection=outcome.detection, time_line=line, swept=outcome.swept
    )


def agree(reference: Any, test: Any, rule: str = "overlap", *, recording: Any = None, **options: Any) -> Comparison:
    """Compare two scorings. With `recording`, only its time with usable signal is counted."""
    night, line = _night(recording, reference, test)
    sides = as_scoring(reference, night, line, name="reference"), as_scoring(test, night, line, name="test")
    return compare_scorings(*sides, agreement_options({"rule": rule, **options}), night)


def areas(reference: Any, found: Detected, *, recording: Any = None, **options: Any) -> dict[str, float | None]:
    """`auprc`, `auroc` and `prevalence` of the evidence behind what `detect` returned, whatever its threshold."""
    if not isinstance(found, Detected):
        raise WrongType("found", found, "what wakeline.detect returned, since that has the evidence")
    if not (scores := found.swept() if found.swept else None):
        raise WakelineError("This detector has no threshold that ranks its answers, so there are no areas.")
    night, line = _night(recording, found)
    duration = night.duration if night else line.duration if line else None
    labels = as_scoring(reference, night, line, name="reference")
    compared = compare(
        labels, found.detection, agreement_options(options), duration=duration, gaps=night.gaps if night else ()
    )
    steps = compared.sleep_wake if found.detection.target == SLEEP_WAKE else compared.by_second or compared.by_epoch
    if steps is None:
        raise WakelineError("The reference has no labels of the kind that this detector finds, so there are no areas.")
    return rank_steps(steps, scores).to_dict()


def summary(scoring: Any, reference: Any = None, *, recording: Any = None) -> dict[str, Any]:
    """Sleep time, efficiency, latencies, stages and the arousal index. `reference` lends stages and lights off."""
    night, line = _night(recording, scoring, reference)
    lender = None if reference is None else as_scoring(reference, night, line, name="reference")
    # A detector that found no arousal has counted none, while a scoring without any may not have looked.
    scored = (
        scoring.detection if isinstance(scoring, Detected) and not scoring.events else as_scoring(scoring, night, line)
    )
    return summarise(scored, lender).to_dict()


def annotations_of(scoring: Scoring, raw: Any) -> Any:
    from wakeline.io.scorings.mne_objects import scoring_to_mne

    optional_module("mne")
    if raw is not None and not is_raw(raw):
        raise WrongType("raw", raw, "an mne.io.Raw")
    # Where the source has no wording of its own, the description is the kind, as in a table's trial_type.
    worded = {event.kind for event in scoring.events if event.label}
    events = tuple(event if event.kind in worded else replace(event, label=event.kind) for event in scoring.events)
    return scoring_to_mne(replace(scoring, events=events), channels=() if raw is None else raw.ch_names)


def agreement_options(given: Mapping[str, Any]) -> Options:
    known = [each.name for each in fields(Options)]
    if unknown := [name for name in given if name not in known]:
        raise WakelineError(f"There is no option {unknown[0]!r}. The options are: {', '.join(known)}.")
    return Options(**given)


def _night(recording: Any, *sides: object) -> tuple[Recording | None, TimeLine | None]:
    """The recording, if one is given. Without one, what a detector found still knows its night's time line."""
    if recording is not None:
        night = as_recording(recording)
        return night, TimeLine.of(night, recording)
    return None, next((side.time_line for side in sides if isinstance(side, Detected)), None)
