"""The AASM's conditions for an event, as hints. They never block an edit."""

import numpy as np

from wakeline.detectors.channels.choosing import first_alive, ranked_leads
from wakeline.model import AROUSAL, Kind, Recording, Scoring, Stage
from wakeline.model.clock import length_text
from wakeline.review.display.filtering import Band, read_filtered
from wakeline.review.edits.kinds import APNOEA, DESATURATION, HYPOPNOEA, LIMB_MOVEMENT

# The shortest and longest, in seconds. The manual gives every shortest, and a longest for limb movements alone; the
# other limits are ours, to catch a slip of the mouse.
LENGTHS = {
    AROUSAL: (3.0, 30.0),
    APNOEA: (10.0, 180.0),
    HYPOPNOEA: (10.0, 180.0),
    DESATURATION: (0.0, 300.0),
    LIMB_MOVEMENT: (0.5, 10.0),
}
SLEEP_BEFORE = 10.0
EMG_SECONDS = 1.0
# The manual says "an increase" and gives no size; this one is ours.
EMG_RISE = 1.5
_EMG_STEP = 0.25


def event_hints(recording: Recording, scoring: Scoring, kind: str, onset: float, end: float) -> list[str]:
    if kind == AROUSAL:
        return arousal_hints(recording, scoring, onset, end)
    return _shape_hints(scoring, kind, onset, end) if kind in LENGTHS else []


def arousal_hints(recording: Recording, scoring: Scoring, onset: float, end: float) -> list[str]:
    hints = _shape_hints(scoring, AROUSAL, onset, end)
    if _lacks_sleep_before(scoring, onset):
        hints.append("less than 10 s of sleep before")
    if scoring.hypnogram.stages_at(np.array([onset]))[0] == Stage.R and _chin_rises(recording, onset, end) is False:
        hints.append("REM with no rise in chin EMG")
    return hints


def _shape_hints(scoring: Scoring, kind: str, onset: float, end: float) -> list[str]:
    shortest, longest = LENGTHS[kind]
    spans = scoring.spans(kind)
    # A detection lies over the label that it found, and the two legs move together: neither is a fault.
    is_scored = bool(((spans.onset == onset) & (spans.end == end)).any())
    overlapping = np.count_nonzero((spans.onset < end - 1e-6) & (spans.end > onset + 1e-6))
    faults = {
        f"under {length_text(shortest)}": end - onset < shortest - 1e-6,
        f"over {length_text(longest)}": end - onset > longest + 1e-6,
        f"overlaps another {kind}": is_scored and overlapping > 1 and kind != LIMB_MOVEMENT and scoring.timed,
    }
    return [hint for hint, applies in faults.items() if applies]


def _lacks_sleep_before(scoring: Scoring, onset: float) -> bool:
    arousals = scoring.spans(AROUSAL)
    earlier = (arousals.end <= onset + 1e-6) & (arousals.end > onset - SLEEP_BEFORE + 1e-6) & (arousals.onset < onset)
    # An arousal often turns its own epoch into wake, so that epoch counts as wake only if the one before was too.
    grid = scoring.hypnogram
    own = grid.index_at(onset)
    reaches_back = onset - grid.epoch_onset(own) < SLEEP_BEFORE
    awake = grid.stage(own - 1) == Stage.W and (reaches_back or grid.stage(own) == Stage.W)
    return awake or (scoring.timed and bool(earlier.any()))


def _chin_rises(recording: Recording, onset: float, end: float) -> bool | None:
    """None where there is no chin signal to tell from."""
    leads = [lead for lead in ranked_leads(recording, (Kind.EMG,)) if recording.by_name[lead.channel].rate >= 40]
    if not leads or (pick := first_alive(recording, leads)).is_dead:
        return None
    chin = pick.lead.signal(recording)
    first, size = chin.index(onset - SLEEP_BEFORE), round(_EMG_STEP * chin.rate)
    values = read_filtered(chin, Band(high_pass=10), first, chin.index(min(end, onset + 60)))
    level = np.sqrt(np.mean(values[: len(values) // size * size].reshape(-1, size) ** 2, axis=1))
    before, during = np.split(level, [round(SLEEP_BEFORE * chin.rate / size)])
    if np.isnan(before).all() or np.isnan(during).all():
        return None
    return bool((during > EMG_RISE * np.nanmedian(before)).sum() * size / chin.rate >= EMG_SECONDS - _EMG_STEP / 2)
