"""The demo of a live night: the simulated night, sent over LSL from shortly before an arousal in sleep."""

import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import datetime
from functools import partial
from pathlib import Path

from wakeline.io.folders import data_folder
from wakeline.io.recordings import read_recording
from wakeline.live.plan import Setup
from wakeline.live.player import Player
from wakeline.model import AROUSAL, Channel, Floats, Recording, Scoring, WakelineError
from wakeline.review.demo import demo_night

DETECTORS = ("eeg", "acc")
_LEAD_IN = 20  # Seconds before the first arousal, for the detectors to settle and the gate to open.
_AROUSALS = 5


def demo_path() -> Path:
    return data_folder() / "demo" / f"simulated-live-{datetime.now():%Y%m%d-%H%M%S}.xdf"


@contextmanager
def rehearsal(setup: Setup) -> Iterator[Setup]:
    """Plays while the block lasts. Yields the setup that records it."""
    if setup.streams:
        raise WakelineError("The demo brings its own streams, so leave --stream out.")
    player = Player(_lively_part(read_recording(demo_night())), name="Simulated", network=setup.network)
    stop = threading.Event()
    thread = threading.Thread(target=player.play, args=(stop,), name="rehearsal", daemon=True)
    thread.start()
    try:
        yield replace(
            setup,
            simulated=True,
            streams=tuple(each.source_id for each in player.streams),
            open_after=setup.open_after if math.isfinite(setup.open_after) else 0.0,
        )
    finally:
        stop.set()
        thread.join()


def _lively_part(night: Recording) -> Recording:
    """From where its arousals come closest together, so that there is soon something to see."""
    assert night.scoring
    onsets = night.scoring.spans(AROUSAL).onset
    start = math.floor(onsets[(onsets[_AROUSALS:] - onsets[:-_AROUSALS]).argmin()]) - _LEAD_IN

    def later(channel: Channel, first: int, last: int) -> Floats:
        return channel.samples(first + channel.index(start), last + channel.index(start))

    channels = [
        replace(one, length=one.length - one.index(start), source=partial(later, one)) for one in night.channels
    ]
    events = [replace(event, onset=event.onset - start) for event in night.scoring.events if event.onset >= start]
    return Recording(tuple(channels), night.duration - start, scoring=Scoring(events=tuple(events)))
