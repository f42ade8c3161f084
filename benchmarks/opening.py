"""What happens after a night is opened, each time in a new process with the window on the screen. Linux only.

    xvfb-run -a -s '-screen 0 1920x1080x24' python -m benchmarks.opening FILE ...

Each file is opened with an empty home folder, as a new user has it, and then again with the cache that this left.
"""

import argparse
import gc
import json
import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from wakeline.app.window import MainWindow

_WATCH = "--watch"
_ROWS = {
    "first page": "process start to first page, s",
    "open": "of that, opening the file and drawing, s",
    "events": "then the active detector on the page, s",
    "ready": "then everything ready, s",
    "window": "the window's peak memory, MB",
    "worker": "a worker's peak memory, MB",
}


def peak_memory(pid: int) -> float:
    with suppress(OSError, IndexError):
        return int(Path(f"/proc/{pid}/status").read_text("utf-8").split("VmHWM:")[1].split()[0]) / 1024
    return 0.0


def workers_of(pid: int) -> list[int]:
    import psutil

    with suppress(psutil.Error):
        # Until it has become a worker, a new process shows the memory of the window that started it.
        return [child.pid for child in psutil.Process(pid).children() if _WATCH not in child.cmdline()]
    return []


def watch(path: Path, began: float) -> None:
    """Run the window as the command does, print its times, and close it once nothing is left to compute."""
    gc.disable()
    from wakeline.app.launch import run_window
    from wakeline.review.opening import ReaderOptions

    times: dict[str, float] = {}

    def begin(window: "MainWindow") -> None:
        from PySide6.QtCore import QTimer

        def painted() -> None:
            times.setdefault("first page", time.time())
            tuning, active = window.vm.night.tuning, window.vm.night.active
            if active and (tuning.features(active) or tuning.early(active)):
                times.setdefault("events", time.time())

        def look() -> None:
            if "first page" not in times:
                return
            # The curve of thresholds comes after a pause of its own, and is not waited for.
            review, running = window.vm.night, window.vm.jobs.running.keys() - {"curve"}
            if not running and review.tuning.looks_at_signals and not any(map(review.tuning.work, review.detectors)):
                timer.stop()
                window.page.viewport().repaint()
                first = times.pop("first page")
                figures = {name: at - first for name, at in {**times, "ready": time.time()}.items()}
                figures |= {"first page": first - began, "open": first - opened, "window": peak_memory(os.getpid())}
                print(json.dumps(figures), flush=True)
                window.close()

        timer = QTimer(window, interval=10)
        timer.timeout.connect(look)
        timer.start()
        window.page.painted.connect(painted)
        window.setGeometry(0, 0, 1920, 1050)
        opened = time.time()
        # Said beforehand, so that no preview of a table waits for an answer.
        window.opener.open([path], ReaderOptions({"table_holds": "signals"} if path.suffix == ".csv" else {}))

    run_window(begin)


def measure(path: Path, home: str) -> dict[str, float]:
    env = {name: text for name, text in os.environ.items() if not name.startswith(("QT_", "OMP_"))}
    command, worker = [sys.executable, "-m", "benchmarks.opening", _WATCH, str(time.time()), str(path)], 0.0
    with subprocess.Popen(command, env=env | {"WAKELINE_HOME": home}, stdout=subprocess.PIPE) as window:
        while window.poll() is None:
            worker = max([worker, *map(peak_memory, workers_of(window.pid))])
            time.sleep(0.1)
        return {**json.loads(window.communicate()[0]), "worker": worker}


def report(path: Path, runs: int) -> None:
    from statistics import median

    pairs = []
    for _ in range(runs):
        with tempfile.TemporaryDirectory() as home:
            # Through a link, so that no review or scoring beside the file counts.
            (link := Path(home) / path.name).symlink_to(path.resolve())
            pairs.append((measure(link, home), measure(link, home)))
    print(f"{f'{path.name}, median of {runs}':44}{'new':>9}{'again':>9}")
    for name, title in _ROWS.items():
        cells = (median(pair[place].get(name, float("nan")) for pair in pairs) for place in (0, 1))
        print(f"{title:44}" + "".join(f"{cell:9.2f}" for cell in cells), flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--runs", type=int, default=1)
    parser.add_argument(_WATCH, type=float, help=argparse.SUPPRESS)
    args = parser.parse_args()
    for path in args.files:
        watch(path, args.watch) if args.watch else report(path, args.runs)


if __name__ == "__main__":
    main()
