"""Grouping the moments at which evidence is high into events. One routine serves whole nights and chunks."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wakeline.model import Bools, Floats, Ints, Spans
from wakeline.model.arrays import peaks

_NONE = np.zeros(0, np.int64)
# A block of values is the bits of one word.
_BLOCK = 64
_ONLY_MIDDLE = np.packbits(np.arange(_BLOCK) == _BLOCK // 2).view(np.uint64)[0]


@dataclass(frozen=True)
class Rule:
    """When high values make an event, in steps of a series with `rate` values a second.

    An event triggers at the value that makes `needed` high ones `within` so many steps (None: since the last
    quiet spell), and begins at the first of those. It ends at the last high value before `quiet` low ones.
    Value `i` belongs to `stamp + i / rate` seconds, and is known at `known + i / rate`.
    """

    rate: float
    needed: int
    within: int | None
    quiet: int
    stamp: float = 0.0
    known: float = 0.0

    @property
    def end_delay(self) -> float:
        """Seconds from an event's end until it is known to be over."""
        return self.known - self.stamp + (self.quiet - 1) / self.rate


class Triggered(NamedTuple):
    """Events as positions in the series: their first, triggering and last high value."""

    first: Ints
    trigger: Ints
    last: Ints

    def spans(self, rule: Rule, strength: Floats | None = None) -> Spans:
        onset, end = rule.stamp + self.first / rule.rate, rule.stamp + (self.last + 1) / rule.rate
        return Spans.of(onset, end, rule.known + self.trigger / rule.rate, strength)

    def peaks(self, values: Floats) -> Floats:
        """The largest of `values` in each event."""
        return peaks(values, self.first, self.last)


class Episodes:
    """Follows a series chunk by chunk, remembering at most `rule.needed` positions."""

    def __init__(self, rule: Rule) -> None:
        self.rule = rule
        self.seen = 0
        self._last: Ints = _NONE  # The last high value, until a quiet spell has followed it.
        self._counted: Ints = _NONE  # The values since the last quiet spell that did, or still may, trigger.

    def push(self, high: Bools, counts: Bools | None = None) -> Triggered:
        """The events that are under way in this chunk; the last may go on in the next.

        Where `counts` is False, a high value keeps an event going but does not help to trigger one.
        """
        new = high.nonzero()[0]
        if not len(new) and not len(self._last):
            self.seen += len(high)
            return Triggered(_NONE, _NONE, _NONE)
        counted = np.concatenate([self._counted, (new if counts is None else new[counts[new]]) + self.seen])
        active = np.concatenate([self._last, new + self.seen])
        self.seen += len(high)
        lasts = active[np.append(np.flatnonzero(np.diff(active) > self.rule.quiet), -1)]
        found = self._triggered(counted, lasts)
        self._remember(counted, lasts, found)
        return found

    @property
    def earliest(self) -> int:
        """No event that has yet to end begins before this position."""
        return int(self._counted[0]) if len(self._counted) else self.seen

    def is_over(self, last: Ints) -> Bools:
        """Whether a whole quiet spell has followed these positions."""
        return self.seen - last > self.rule.quiet

    def _triggered(self, counted: Ints, lasts: Ints) -> Triggered:
        """The event, if any, in each of the groups that end at `lasts`."""
        more = self.rule.needed - 1
        firsts, triggers = counted[: max(len(counted) - more, 0)], counted[more:]
        if self.rule.within is not None:
            close = triggers - firsts < self.rule.within
            firsts, triggers = firsts[close], triggers[close]
        earliest = np.searchsorted(firsts, np.append(-1, lasts[:-1]), side="right")
        earliest, lasts = earliest[earliest < len(firsts)], lasts[earliest < len(firsts)]
        inside = triggers[earliest] <= lasts
        return Triggered(firsts[earliest[inside]], triggers[earliest[inside]], lasts[inside])

    def _remember(self, counted: Ints, lasts: Ints, found: Triggered) -> None:
        if self.is_over(lasts[-1]):
            self._last = self._counted = _NONE
            return
        self._last = lasts[-1:]
        if len(found.last) and found.last[-1] == lasts[-1]:
            start = np.searchsorted(counted, found.first[-1])
        else:
            start = np.searchsorted(counted, lasts[-2] if len(lasts) > 1 else -1, side="right")
            start = np.maximum(start, len(counted) - self.rule.needed + 1)
        self._counted = counted[start : start + self.rule.needed].copy()


def episodes_above(values: Floats, threshold: float, counts: Bools | None, rule: Rule, piece: int = 2**18) -> Triggered:
    """The events of a whole series. Going in pieces keeps the positions in the processor's cache, and memory flat."""
    episodes, parts = Episodes(rule), [Triggered(_NONE, _NONE, _NONE)]
    for start in range(0, len(values), piece):
        part = slice(start, start + piece)
        high = values[part] > threshold
        parts.append(episodes.push(_thinned(high, rule)) if counts is None else episodes.push(high, counts[part]))
    first, trigger, last = map(np.concatenate, zip(*parts, strict=True))
    # An event that runs over a piece's end is reported again, with a later last value.
    final = np.append(first[1:] != first[:-1], True)[: len(first)]
    return Triggered(first[final], trigger[final], last[final])


def _thinned(high: Bools, rule: Rule) -> Bools:
    """The same events from fewer high values, which is what keeps a low threshold quick.

    After a block that is enough to trigger, and before another with a high value, a block only keeps its event going.
    One high value in its middle does that.
    """
    if rule.within is not None or rule.quiet < 1.5 * _BLOCK or rule.needed > _BLOCK:
        return high
    blocks = np.packbits(high)
    words = blocks[: len(high) // _BLOCK * 8].view(np.uint64)
    count = np.bitwise_count(words)
    words[1:-1][(count[:-2] >= rule.needed) & (count[1:-1] > 0) & (count[2:] > 0)] = _ONLY_MIDDLE
    return np.unpackbits(blocks, count=len(high)).view(bool)
