"""Running a detector on a live signal."""

import math
from collections.abc import Mapping
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from wakeline.detectors.base import Detector
from wakeline.detectors.channels.units import gravity_doubt
from wakeline.detectors.registry import all_detectors, get_detector
from wakeline.detectors.signals.causal import CausalDetector
from wakeline.detectors.signals.chunks import PIECE
from wakeline.detectors.signals.episodes import Episodes
from wakeline.model import Floats, WakelineError, unit_factor

_RATES = (1.0, 100_000.0)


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


class Stream:
    """A real-time detector that is given samples as they come, in constant memory.

    However the samples are cut into chunks, the events are those of the whole recording. `settings` change the
    defaults. `unit` is that of the samples, where the detector needs one: g unless given, for `acc`.
    `warnings` gains one if the first second of an accelerometer does not show gravity in that unit.
    """

    def __init__(
        self,
        detector: Detector | str,
        rate: float,
        settings: Mapping[str, object] | None = None,
        unit: str | None = None,
    ) -> None:
        self.detector = _causal(get_detector(detector) if isinstance(detector, str) else detector)
        self.rate = rate
        self._settings = self.detector.settings(settings)
        self._check()
        self._factor = self._unit_factor(unit)
        self.warnings = self.detector.rate_warnings(rate, self._settings)
        self._unit = unit or "g"
        self._first: Floats | None = (
            np.zeros((0, len(self.detector.roles))) if self.detector.needs[0].unit == "g" else None
        )
        self._front = self.detector.front(rate, self._settings)
        self._episodes = Episodes(self.detector.rule(rate, self._settings))
        self._open: Notice | None = None
        self._count = 0
        self._done = self._closed = False
        # The first chunk loads libraries. Better now than when samples are waiting.
        self._step(np.zeros((0, len(self.detector.roles))))

    @property
    def time(self) -> float:
        """Seconds of signal received."""
        return self._count / self.rate

    def push(self, samples: ArrayLike) -> list[Notice]:
        """Take the next samples, a row each with a column per channel and NaN where one is missing."""
        if self._closed:
            raise WakelineError("This stream is closed. Start a new one.")
        rows = self._rows(samples)
        self._count += len(rows)
        self._check_gravity(rows)
        return [notice for at in range(0, len(rows), PIECE) for notice in self._step(rows[at : at + PIECE])]

    def close(self) -> list[Notice]:
        """End the signal, and with it any event that is under way."""
        unfinished, self._open, self._closed = self._open, None, True
        return [unfinished] if unfinished else []

    def _step(self, rows: Floats) -> list[Notice]:
        if self._done:
            return []
        values, threshold, counts = self.detector.score(self._front(list(rows.T * self._factor)), self._settings)
        before = self._episodes.seen
        found = self._episodes.push(values > threshold, counts)
        spans = found.spans(self._episodes.rule)
        notices, self._open = [], None
        for onset, trigger, end, is_new, is_over in zip(
            *np.round([spans.onset, spans.trigger, spans.end], 6).tolist(),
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

    def _rows(self, samples: ArrayLike) -> Floats:
        roles, rows = self.detector.roles, np.asarray(samples, float)
        if rows.ndim < 2 and (len(roles) == 1 or rows.size in (0, len(roles))):
            return rows.reshape(-1, len(roles))
        if rows.ndim != 2 or rows.shape[1] != len(roles):
            form = f"a row per sample with the columns {', '.join(roles)}"
            raise WakelineError(f"{self.detector.id} takes {form}, not an array of shape {rows.shape}.")
        return rows

    def _check(self) -> None:
        lowest = max(self.detector.lowest_rate, _RATES[0])
        if not (math.isfinite(self.rate) and lowest <= self.rate <= _RATES[1]):
            raise WakelineError(
                f"{self.detector.id} needs a rate from {lowest:g} to {_RATES[1]:g} Hz, not {self.rate:g}."
            )
        if staged := [name for name in self.detector.needs_stages if self._settings[name]]:
            raise WakelineError(f"A live signal has no scored stages, so {' and '.join(staged)} must be off.")

    def _check_gravity(self, rows: Floats) -> None:
        if self._first is None:
            return
        wanted = math.ceil(self.rate)
        self._first = np.concatenate([self._first, rows[np.isfinite(rows).all(axis=1) & rows.any(axis=1)][:wanted]])
        if len(self._first) >= wanted:
            doubt = gravity_doubt(self._first.T[:, None], self._unit, ", ".join(self.detector.roles))
            self.warnings += (doubt.text,) if doubt else ()
            self._first = None

    def _unit_factor(self, unit: str | None) -> float:
        wanted = self.detector.needs[0].unit
        factor = unit_factor(unit, wanted) if unit and wanted else 1.0
        if factor is None:
            raise WakelineError(f"{self.detector.id} needs a unit that converts to {wanted}, not {unit!r}.")
        return factor


def _causal(detector: Detector) -> CausalDetector:
    if isinstance(detector, CausalDetector):
        return detector
    live = ", ".join(id for id, other in all_detectors().items() if isinstance(other, CausalDetector))
    raise WakelineError(f"{detector.id} looks ahead, so it cannot run on a live signal. These can: {live}.")
