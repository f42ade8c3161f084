"""What a user waits for, here and in another checkout such as an earlier release. Linux only.

    xvfb-run -a -s '-screen 0 1920x1080x24' python -m benchmarks.waiting OTHER [--runs N] [--only ROW ...]

Each run is a new process with an empty home folder, on the nights of `benchmarks.night`, and the checkouts take turns.

- `auto`: the whole command `detect --detector auto`, on 8 h.
- `verdict`: from starting the window on 8 h until its queue has an item.
- `stages`: the peak memory of `detect --detector stages`, on 8 h and on 80 h. It hardly varies, so it is run once.
"""

import argparse
import gc
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median
from typing import Any

_WATCH = "--watch"
_ROWS = ("auto", "verdict", "stages")


def run(checkout: Path, *words: object) -> tuple[float, float]:
    """The seconds until Python, given these words, prints a line or ends; and its peak memory in MB."""
    unlike_a_user = ("QT_", "OMP_", "PYTHONDONTWRITEBYTECODE")
    env = {name: text for name, text in os.environ.items() if not name.startswith(unlike_a_user)}
    with tempfile.TemporaryDirectory() as home, tempfile.TemporaryFile("w+") as errors:
        env |= {"WAKELINE_HOME": home, "PYTHONPATH": str(checkout)}
        command, began = [sys.executable, "-P", *map(str, words)], time.perf_counter()
        with subprocess.Popen(command, env=env, cwd=home, stdout=subprocess.PIPE, stderr=errors) as process:
            assert process.stdout
            process.stdout.readline() if _WATCH in words else process.stdout.read()
            seconds = time.perf_counter() - began
            _, status, usage = os.wait4(process.pid, 0)
        if status:
            errors.seek(0)
            raise SystemExit(f"{' '.join(command)} failed in {checkout}:\n{errors.read()}")
    return seconds, usage.ru_maxrss / 1024


def detect(checkout: Path, detector: str, night: Path) -> tuple[float, float]:
    return run(checkout, "-m", "wakeline", "detect", night, "--detector", detector, "-o", "found.tsv")


def watch(night: Path) -> None:
    """Run the window as the command does, until there is something to judge."""
    gc.disable()
    from wakeline.app.launch import run_window

    def begin(window: Any) -> None:
        from PySide6.QtCore import QTimer

        # Release 0.2.0 has the other name.
        vm = getattr(window, "vm", None) or window.desk

        def look() -> None:
            if vm.review and vm.review.active == "unet" and vm.queue():
                timer.stop()
                print(flush=True)
                window.close()

        timer = QTimer(window, interval=20)
        timer.timeout.connect(look)
        timer.start()
        window.setGeometry(0, 0, 1920, 1050)
        # Through a link, so that no review of an earlier run counts.
        (link := Path.cwd() / night.name).symlink_to(night)
        window.opener.open([link])

    run_window(begin)


def report(checkouts: tuple[Path, Path], rows: list[str], runs: int, folder: Path) -> None:
    from benchmarks.night import write_night

    def line(title: str, here: float, other: float) -> None:
        print(f"{title:44}{here:9.2f}{other:9.2f}{here / other:9.2f}", flush=True)

    write_night(night := folder / "8h.edf")
    timed = {
        "auto": lambda checkout: detect(checkout, "auto", night),
        "verdict": lambda checkout: run(checkout, Path(__file__).resolve(), _WATCH, night),
    }
    print(f"{'':44}{'here':>9}{'other':>9}{'ratio':>9}")
    for row in filter(rows.__contains__, timed):
        pairs = [[timed[row](checkout)[0] for checkout in checkouts] for _ in range(runs)]
        line(f"{row}, median of {runs}, s", *map(median, zip(*pairs, strict=True)))
    if "stages" in rows:
        write_night(long := folder / "80h.edf", hours=80)
        peaks = [[detect(checkout, "stages", path)[1] for checkout in checkouts] for path in (night, long)]
        line("stages, 8 h, MB", *peaks[0])
        line("stages, 80 h, MB", *peaks[1])
        line("stages, 80 h against 8 h", *(long / short for short, long in zip(*peaks, strict=True)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", type=Path)
    parser.add_argument("--runs", type=int, default=5)
    parser.add_argument("--only", nargs="+", choices=_ROWS, default=list(_ROWS))
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        report((Path(__file__).resolve().parents[1], args.other.resolve()), args.only, args.runs, Path(folder))


if __name__ == "__main__":
    watch(Path(sys.argv[2])) if sys.argv[1:2] == [_WATCH] else main()
