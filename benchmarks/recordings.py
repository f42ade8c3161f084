"""Time opening recordings, turning pages and reading a whole channel: python -m benchmarks.recordings FILE ..."""

import statistics
import sys
import time
from collections.abc import Callable
from pathlib import Path

from wakeline.io.recordings import read_recording
from wakeline.model import Recording

PAGE = 45.0
PIECE = 600.0


def milliseconds(work: Callable[[int], object], repeats: int) -> float:
    times = []
    for turn in range(repeats):
        begun = time.process_time()
        work(turn)
        times.append(time.process_time() - begun)
    return 1000 * statistics.median(times)


def turn_page(night: Recording, turn: int) -> None:
    start = turn * 30 % max(night.duration - PAGE, 1)
    for channel in night.channels:
        channel.read(start, start + PAGE)


def read_channel(night: Recording) -> None:
    for piece in range(int(night.duration // PIECE) + 1):
        night.channels[0].read(piece * PIECE, (piece + 1) * PIECE)


def report(path: Path) -> None:
    night = read_recording(path)
    opening = milliseconds(lambda _: read_recording(path), 5)
    page = milliseconds(lambda turn: turn_page(night, turn), 200)
    whole = milliseconds(lambda _: read_channel(night), 3)
    print(f"{path.name:28}{night.duration / 3600:7.1f}{len(night.channels):10}{opening:10.1f}{page:10.2f}{whole:13.0f}")


if __name__ == "__main__":
    print(f"{'median CPU time':28}{'hours':>7}{'channels':>10}{'open, ms':>10}{'page, ms':>10}{'channel, ms':>13}")
    for name in sys.argv[1:]:
        report(Path(name))
