"""A causal detector on one live sensor, in constant memory. However it is cut up, the notices are the same."""

import math
from collections import deque
from collections.abc import Callable, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np

from wakeline.detectors.base import Detector, Settings
from wakeline.detectors.signals.causal import CausalDetector, Sight, without_faults
from wakeline.detectors.signals.chunks import PIECE
from wakeline.detectors.signals.episodes import Episodes
from wakeline.detectors.signals.qrs import LOWEST_RATE as LOWEST_ECG_RATE
from wakeline.detectors.signals.quality import Fault
from wakeline.detectors.signals.wild import largest_possible
from wakeline.model import Channel, Floats, Ints, Kind, WakelineError

_RATES = (1.0, 100_000.0)
_LONGEST_START = 90.0  # Seconds. No settings need as long for their first evidence.
_CAUSE_WITHIN = 8.0  # Seconds. A fault can blind a detector for the length of its window, or of its bridge.


class Notice(NamedTuple):
    """That an event has triggered, or has ended.

    Parameters
    ----------
    kind : {"trigger", "end"}
        Which of the two.
    onset, trigger : float
        When the event began and when it became known, in seconds from the first sample.
    end : float, optional
        Likewise. It is None in a trigger.

    Examples
    --------
    >>> notice = Notice("trigger", onset=5.0, trigger=5.25)
    >>> notice.trigger - notice.onset, notice.end
    (0.25, None)
    """

    kind: Literal["trigger", "end"]
    onset: float
    trigger: float
    end: float | None = None


class SignalNotice(NamedTuple):
    """That a sensor gives no evidence, or gives it again.

    Parameters
    ----------
    kind : {"signal_lost", "signal_back"}
        Which of the two.
    onset, trigger : float
        When the fault began and when this became known, in seconds from the first sample.
    end : float, optional
        When the evidence came back. It is None in a loss.
    sensor : {"eeg", "acc", "hr", "onset"}
        The detector that reads the sensor, which tells the parts of "fusion" apart.
    cause : {"missing", "flat", "lead off", "clipped", "noise", "unusable"}
        What was wrong.

    Examples
    --------
    >>> (lost,) = wakeline.Stream("eeg", rate=100, quality=True).push(np.zeros(500))
    >>> lost.kind, lost.cause
    ('signal_lost', 'flat')
    """

    kind: Literal["signal_lost", "signal_back"]
    onset: float
    trigger: float
    end: float | None
    sensor: str
    cause: str


AnyNotice = Notice | SignalNotice


def notice_fields(detector: Detector, notice: AnyNotice) -> dict[str, Any]:
    """A notice as other programs get it, in JSON."""
    return {"detector": detector.id, "trial_type": detector.target, **notice._asdict()}


class Sensor:
    """A causal detector on the channels of one sensor, which are like `channel` and in the detector's unit.

    `on_evidence` is given each new part of the evidence. `changes` has the times at which evidence came and went.
    """

    def __init__(self, detector: CausalDetector, channel: Channel, settings: Settings) -> None:
        _check(detector, channel, settings)
        self.detector, self.rate, self.settings = detector, channel.rate, settings
        self.rule = detector.rule(channel.rate, settings)
        self.on_evidence: Callable[[Floats], None] | None = None
        self.changes: deque[float] = deque(maxlen=4096)
        self._watch, self._front = detector.watch(channel), detector.front(channel, settings)
        self._episodes, self._sight = Episodes(self.rule), Sight(self.rule)
        self._open: Notice | None = None
        self._lost: SignalNotice | None = None
        self._faults: Ints = np.zeros(0, np.uint8)
        # The unit may be wrong or unknown, so only what is wild in any unit counts as missing.
        self._largest = largest_possible(channel.kind, "")
        self._count = 0
        self._done = False
        # The first chunk loads libraries. Better now than when samples are waiting.
        self._step([np.zeros(0)] * len(detector.roles))

    @property
    def time(self) -> float:
        """Seconds of signal received."""
        return self._count / self.rate

    @property
    def sees(self) -> bool:
        return self._sight.sees

    @property
    def next_trigger(self) -> float:
        """No trigger that is still to come lies before this."""
        return round(self.rule.known + self._episodes.seen / self.rule.rate, 6)

    @property
    def next_onset(self) -> float:
        """No event that has yet to end begins before this."""
        return round(self.rule.stamp + self._episodes.earliest / self.rule.rate, 6)

    def push(self, columns: Sequence[Floats]) -> list[AnyNotice]:
        """Take the next samples of each role, NaN where one is missing."""
        starts = range(0, len(columns[0]), PIECE)
        return [notice for at in starts for notice in self._step([each[at : at + PIECE] for each in columns])]

    def close(self) -> list[Notice]:
        unfinished, self._open = self._open, None
        return [unfinished] if unfinished else []

    def _step(self, columns: Sequence[Floats]) -> list[AnyNotice]:
        columns = [np.where(np.abs(values) > self._largest, np.nan, values) for values in columns]
        faults = self._watch.push(columns)
        self._count += len(faults)
        self._faults = np.concatenate([self._faults[-math.ceil(_CAUSE_WITHIN * self.rate) :], faults])
        values, threshold, counts = self.detector.score(self._front(without_faults(columns, faults)), self.settings)
        if self.on_evidence and len(values):
            self.on_evidence(values)
        notices: list[AnyNotice] = [*self._signal_notices(values, len(faults))]
        notices += self._event_notices(values > threshold, counts)
        return sorted(notices, key=self.known_at)

    def known_at(self, notice: AnyNotice) -> float:
        if isinstance(notice, Notice) and notice.end is not None:
            return round(notice.end + self.rule.end_delay, 6)
        return notice.trigger

    def _event_notices(self, high: np.ndarray, counts: np.ndarray | None) -> list[Notice]:
        if self._done or not len(high):
            return []
        before = self._episodes.seen
        found = self._episodes.push(high, counts)
        notices, self._open = list[Notice](), None
        if not len(found.first):
            return notices
        spans = found.spans(self.rule)
        for onset, trigger, end, is_new, is_over in zip(
            *np.round([spans.onset, spans.trigger, spans.end], 6).clip(0).tolist(),
            found.trigger >= before,
            self._episodes.is_over(found.last),
            strict=True,
        ):
            if is_new:
                notices.append(Notice("trigger", onset, trigger))
            if self.detector.once:
                self._done = True
                break
            if is_over:
                notices.append(Notice("end", onset, trigger, end))
            else:
                self._open = Notice("end", onset, trigger, end)
        return notices

    def _signal_notices(self, values: Floats, new: int) -> list[SignalNotice]:
        notices, sees = list[SignalNotice](), self.sees
        changes = self._sight.push(values)
        if not self.changes and not self._lost:
            # Waiting for the first evidence is no loss, unless the signal is bad meanwhile or the wait has no end.
            faults, times = self._faults[len(self._faults) - new :], (self._count - np.arange(new)[::-1]) / self.rate
            faulty = times[(faults > Fault.MISSING) | ((faults == Fault.MISSING) & (times > _CAUSE_WITHIN))]
            time = faulty[0] if len(faulty) else _LONGEST_START
            if time <= min([self.time, *changes[:1]]):
                notices.append(self._lose(round(float(time), 6)))
        for time in changes:
            if sees:
                notices.append(self._lose(time))
            elif self._lost:
                notices.append(self._lost._replace(kind="signal_back", trigger=time, end=time))
                self._lost = None
            sees = not sees
        self.changes.extend(changes)
        return notices

    def _faults_before(self, time: float) -> Ints:
        stop = len(self._faults) - (self._count - round(time * self.rate))
        return self._faults[max(stop - math.floor(_CAUSE_WITHIN * self.rate), 0) : max(stop, 0)]

    def _lose(self, time: float) -> SignalNotice:
        faults = self._faults_before(time)
        bad = np.flatnonzero(faults)
        cause = Fault(faults[bad[-1]]).text if len(bad) else "unusable"
        onset = round(time - (len(faults) - int(bad[0])) / self.rate, 6) if len(bad) else time
        self._lost = SignalNotice("signal_lost", max(onset, 0.0), time, None, self.detector.id, cause)
        return self._lost


def _check(detector: CausalDetector, channel: Channel, settings: Settings) -> None:
    lowest = max(LOWEST_ECG_RATE if channel.kind is Kind.ECG else 0.0, detector.lowest_rate, _RATES[0])
    if not (math.isfinite(channel.rate) and lowest <= channel.rate <= _RATES[1]):
        raise WakelineError(f"{detector.id} needs a rate from {lowest:g} to {_RATES[1]:g} Hz, not {channel.rate:g}.")
    if staged := [name for name in detector.needs_stages if settings[name]]:
        raise WakelineError(f"A live signal has no scored stages, so {' and '.join(staged)} must be off.")
