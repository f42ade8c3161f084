"""MNE's times on a recording's time line, for its annotations as objects, FIF, text or CSV.

MNE counts from the start of acquisition, which lies before the first sample of a cropped recording. Its clock is not
always the recording's either: it drops the fraction of a second on which an EDF+ starts, and has some formats in UTC.
"""

from dataclasses import replace

from wakeline.io.scorings.clocks import place, shifted
from wakeline.io.scorings.source import Source
from wakeline.io.tables.dates import Clock
from wakeline.model import AmbiguousFile, Choice, Recording, Scoring
from wakeline.model.clock import length_text
from wakeline.model.messages import Advice, Message


def clock_lag(recording: Recording | None) -> float:
    """The seconds by which MNE's clock is behind this recording's."""
    if recording and recording.format.startswith(("EDF", "BDF")):
        return round((recording.clock_seconds or 0.0) % 1, 6)
    return recording.mne_lag if recording else 0.0


def place_annotations(scoring: Scoring, source: Source, origin: Clock | None, *, ask: bool = False) -> Scoring:
    """Place a scoring whose times count from MNE's `orig_time`. With `ask`, a doubt is a question, not a warning."""
    if origin is None:
        return _undated(scoring, source, ask)
    recorded = source.clock
    # An origin that is the recording's very start was not written by MNE's clock.
    is_start = recorded and origin.seconds in (recorded.seconds, recorded.seconds // 1)
    if recorded and is_start and not (source.recording and source.recording.first_time):
        return place(scoring, source, origin._replace(seconds=recorded.seconds))
    lag = 0.0 if origin == recorded else clock_lag(source.recording)
    return place(scoring, source, origin._replace(seconds=origin.seconds + lag))


def _undated(scoring: Scoring, source: Source, ask: bool) -> Scoring:
    """Those saved from a cropped Raw count from before the crop, and any others from its first sample."""
    recording, answer = source.recording, source.options.get("align")
    if recording is None or not recording.first_time or answer == "start" or scoring.is_empty:
        return scoring
    moved = shifted(scoring, -recording.first_time)
    if answer == "acquisition":
        return moved
    if recording.start:
        return scoring  # A dated Raw's annotations have an origin.
    if recording.scoring and (like := _most_like(recording.scoring, scoring, moved)):
        return like
    cut = length_text(recording.first_time)
    doubt = f"does not say whether its times include the {cut} that were cropped from the start of the recording."
    if ask:
        choices = [
            Choice("acquisition", "From the start of acquisition", "As saved from the cropped Raw's annotations."),
            Choice("start", "From the first sample", "As made for Raw.set_annotations."),
        ]
        raise AmbiguousFile(source.path, doubt, "align", choices)
    advice = Advice("align", "If they do, use {}.", "--align acquisition")
    warning = Message(f"The scoring {doubt} They were taken not to.", advice)
    return replace(scoring, warnings=(*scoring.warnings, warning))


def _most_like(own: Scoring, *readings: Scoring) -> Scoring | None:
    """The one reading that mostly repeats the recording's `own` annotations, if there is one."""
    known = _marks(own)
    (fewer, _), (most, best) = sorted(((len(_marks(x) & known), x) for x in readings), key=lambda pair: pair[0])
    return best if most > fewer and 2 * most >= min(len(known), len(_marks(best))) else None


def _marks(scoring: Scoring) -> set[tuple[float, str]]:
    """To a tenth of a second, since FIF keeps times in single precision."""
    grid = scoring.hypnogram
    stages = {(round(grid.epoch_onset(at), 1), grid.label(at)) for at in range(len(grid)) if grid.label(at)}
    return stages | {(round(event.onset, 1), event.label) for event in scoring.events}
