"""How long scorings take to write (with the check) and to read: python -m benchmarks.scorings"""

import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from wakeline.io.labels.rows import scoring_from_annotations
from wakeline.io.scorings import WRITERS, read_scoring, write_scoring

EPOCHS = 960
EVENTS = (340, 30_000)


def annotations(events: int) -> list[tuple[float, float, str]]:
    stages = [(30.0 * epoch, 30.0, f"Sleep stage {'W123R'[epoch // 9 % 5]}") for epoch in range(EPOCHS)]
    return stages + [(round(30.0 * EPOCHS * index / events, 3), 0.5, "Arousal") for index in range(events)]


def milliseconds(work: Callable[[], object]) -> str:
    """The best of three runs, in CPU time."""
    times = []
    for _ in range(3):
        began = time.process_time()
        work()
        times.append(time.process_time() - began)
    return f"{min(times) * 1000:8.1f}"


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for events in EVENTS:
            rows = annotations(events)
            scoring = scoring_from_annotations(rows)
            print(f"\n{EPOCHS} epochs, {events} events\n{'ms':12}{'write':>8}{'read':>8}")
            print(f"{'labels':20}{milliseconds(partial(scoring_from_annotations, rows))}")
            for writer in WRITERS.values():
                path = Path(folder, writer.id + writer.suffix)
                written = milliseconds(partial(write_scoring, scoring, path, format=writer.id))
                print(f"{writer.id:12}{written}{milliseconds(partial(read_scoring, path))}")


if __name__ == "__main__":
    main()
