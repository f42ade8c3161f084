"""How soon a live trigger goes out, and whether a whole night is recorded in flat memory. Linux only.

    xvfb-run -a -s '-screen 0 1366x768x24' python -m benchmarks.live --latency 300 --hours 8

Both parts run `wakeline live` with its window on 8 EEG channels at 256 Hz and an accelerometer at 50 Hz. A latency runs
from sending the chunk with the deciding sample to receiving the marker. A bare pylsl relay answers the same chunks in
the same run. The detectors are set to trigger every few seconds, so that there are many triggers to time.

If the long night's `speed` falls short of `--speed`, samples are waiting in memory for the detectors. Play it slower.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import psutil

from wakeline import read_recording
from wakeline.live import lsl
from wakeline.live.plan import Description
from wakeline.live.player import Player
from wakeline.model import ACC_AXES, Channel, Floats, Kind, Recording

_LABELS = ("F3", "F4", "C3", "C4", "P3", "P4", "O1", "O2")
_EEG = Description("Bench EEG", "EEG", 8, 256, channels=tuple((label, "uV", "") for label in _LABELS))
_ACC = Description("Bench ACC", "ACC", 3, 50, channels=tuple((axis, "g", "") for axis in "XYZ"))
_STREAMS = {"eeg": _EEG, "acc": _ACC}
_CHUNKS = 25  # A second.
_OFTEN = "eeg.window=1 eeg.baseline=2 eeg.quiet=1 eeg.min_duration=0.2 acc.quiet=0.5 acc.min_duration=0 acc.gravity=0.1"
_LOOP = 600  # Seconds after which the signals repeat.


def signals(burst_every: float, nod_every: float) -> dict[str, Floats]:
    random, times = np.random.default_rng(0), np.arange(_LOOP * 256) / 256
    bursts = 60 * np.sin(2 * np.pi * 10 * times) * (times % burst_every > burst_every * 0.85)
    waves = 30 * np.sin(2 * np.pi * 2 * times) + 4 * np.sin(2 * np.pi * 9 * times) + 3 * np.sin(2 * np.pi * 21 * times)
    acc = random.normal([0, 0, 1], 0.001, (_LOOP * 50, 3))
    acc[np.arange(len(acc)) / 50 % nod_every > nod_every * 0.9, 0] += 0.3
    return {"eeg": (waves + bursts)[:, None] + random.normal(0, 1, (len(times), 8)), "acc": acc}


@contextmanager
def running(*words: str) -> Iterator[psutil.Popen]:
    with psutil.Popen([sys.executable, "-m", *words], stderr=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.terminate()


def live(path: Path, *more: str) -> Any:
    streams = [word for id, each in _STREAMS.items() for word in ("--stream", each.name, "--detector", id)]
    return running("wakeline", "live", *streams, "--record", str(path), *more)


def listen(name: str, hear: Callable[[float, Any], None]) -> None:
    """Give `hear` the arrival and the content of each marker of that stream, from a thread."""
    pylsl = lsl.library()
    inlet = pylsl.StreamInlet(pylsl.resolve_byprop("name", name, timeout=120)[0])
    inlet.open_stream(30)

    def follow() -> None:
        while True:
            if sample := inlet.pull_sample(1.0)[0]:
                hear(pylsl.local_clock(), json.loads(sample[0]))

    threading.Thread(target=follow, daemon=True).start()


def relay() -> None:
    """Answer each chunk with how many samples of its stream have come."""
    pylsl = lsl.library()
    inlets = {id: pylsl.StreamInlet(lsl.find(pylsl, [each.name])[0].info) for id, each in _STREAMS.items()}
    for inlet in inlets.values():
        inlet.open_stream(30)
    outlet = lsl.outlet(pylsl, Description("Bench relay", "Markers", 1, 0, "string", "relay"))

    def follow(id: str, count: int = 0) -> None:
        while True:
            count += len(inlets[id].pull_chunk(1.0, 1024, min_samples=1, as_numpy=True)[1])
            outlet.push_sample([json.dumps([id, count])])

    for id in inlets:
        threading.Thread(target=follow, args=(id,)).start()


def latency(seconds: float, folder: Path) -> None:
    pylsl, values = lsl.library(), signals(4.0, 1.3)
    outlets = {id: lsl.outlet(pylsl, each) for id, each in _STREAMS.items()}
    sent: dict[str, list[tuple[int, float]]] = {id: [] for id in _STREAMS}
    ours, relayed = list[tuple[float, Any]](), list[tuple[float, Any]]()
    settings = [word for change in _OFTEN.split() for word in ("--set", change)]
    with running("benchmarks.live", "--relay"), live(folder / "latency.xdf", *settings):
        listen("wakeline", lambda *heard: ours.append(heard))
        listen("Bench relay", lambda *heard: relayed.append(heard))
        time.sleep(10)
        zero = pylsl.local_clock()
        for chunk in range(round(min(seconds, _LOOP) * _CHUNKS)):
            time.sleep(max(zero + (chunk + 1) / _CHUNKS - pylsl.local_clock(), 0))
            for id, each in _STREAMS.items():
                first, last = (round(number * each.rate / _CHUNKS) for number in (chunk, chunk + 1))
                sent[id].append((last, pylsl.local_clock()))
                outlets[id].push_chunk(values[id][first:last], zero + (last - 1) / each.rate)
        time.sleep(1)
    print(f"{'ms':16}triggers  median     p99    most")
    for id, each in _STREAMS.items():
        fired = [(at, m["trigger"]) for at, m in ours if (m["kind"], m["detector"]) == ("trigger", id)]
        arrivals, triggers = np.array([row for row in fired if row[1] > 2]).T
        # An EEG window ends before its trigger's time, and the accelerometer triggers on the sample at it.
        needed = np.ceil(triggers * each.rate - 1e-4) + (id == "acc")
        counts, times = np.array(sent[id]).T
        answered, so_far = np.array([(at, count) for at, (name, count) in relayed if name == id]).T
        left = times[np.searchsorted(counts, needed)]
        for name, back in (("wakeline", arrivals), ("relay", answered[np.searchsorted(so_far, needed)])):
            figures = 1000 * np.percentile(back - left, [50, 99, 100])
            print(f"{id + ', ' + name:16}{len(left):8}" + "".join(f"{figure:8.2f}" for figure in figures))


def long_night(hours: float, speed: float, folder: Path) -> None:
    def looped(values: Floats, first: int, last: int) -> Floats:
        return values[np.arange(first, last) % len(values)]

    values, seconds = signals(100.0, 75.0), round(hours * 3600)
    kinds = {"eeg": [Kind.EEG] * 8, "acc": ACC_AXES}
    channels = [
        Channel(label, kind, each.rate, unit, int(seconds * each.rate), partial(looped, column))
        for id, each in _STREAMS.items()
        for (label, unit, _), kind, column in zip(each.channels, kinds[id], values[id].T, strict=True)
    ]
    player, heard = Player(Recording(tuple(channels), seconds), speed, "Bench"), [0.0]
    threading.Thread(target=player.play, args=(threading.Event(),), daemon=True).start()
    with live(path := folder / "night.xdf") as window:
        listen("wakeline", lambda _, message: heard.append(max(heard.pop(), message["trigger"])))
        print("hours  recorder, MB  window, MB  speed")
        began = time.monotonic()
        for hour in np.linspace(0, seconds, 9)[1:]:
            while max(heard, default=0.0) < hour:
                time.sleep(0.05)
            recorder = max(child.memory_info().rss for child in window.children())
            sizes = f"{recorder / 2**20:14.1f}{window.memory_info().rss / 2**20:12.1f}"
            print(f"{hour / 3600:5.2f}{sizes}{hour / (time.monotonic() - began):7.1f}", flush=True)
        time.sleep(2)
    night = read_recording(path)
    lost = sum(int(np.count_nonzero(night.by_name[one.label].read(0, seconds) != one.read())) for one in channels)
    size = path.stat().st_size / 2**20
    print(f"{lost} of {sum(one.length for one in channels):,} values are lost or wrong, in {size:.0f} MB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--latency", type=float, default=0, metavar="SECONDS")
    parser.add_argument("--hours", type=float, default=0)
    parser.add_argument("--speed", type=float, default=40, help="of the long night")
    parser.add_argument("--relay", action="store_true", help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.relay:
        relay()
        return
    with tempfile.TemporaryDirectory() as folder:
        os.environ["WAKELINE_HOME"] = folder
        if args.latency:
            latency(args.latency, Path(folder))
        if args.hours:
            long_night(args.hours, args.speed, Path(folder))
    print(f"Load average: {os.getloadavg()[0]:.1f} on {os.cpu_count()} cores")


if __name__ == "__main__":
    main()
