"""How a cohort's work scales: `python -m benchmarks.cohort FOLDER [--detector ID]`, best on an idle machine."""

import argparse
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import psutil

from wakeline.cohort import Cohort, discover
from wakeline.cohort.finding.manifest import write_manifest
from wakeline.cohort.running.config import RunConfig
from wakeline.cohort.running.starting import start_workers
from wakeline.cohort.tuning.live_figures import LiveCohort
from wakeline.cohort.tuning.parameter_ranges import spread, usual_parameters
from wakeline.detectors import get_detector

TIMES = 10


def batch(source: Path, detector: str, jobs: int) -> tuple[float, float]:
    """The seconds of the whole command on so many cores with an empty cache, and the most megabytes it held."""
    with tempfile.TemporaryDirectory() as scratch:
        words = ["batch", str(source), "--detector", detector, "--jobs", str(jobs), "-o", str(Path(scratch, "out"))]
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        began, peak = time.perf_counter(), 0
        run = psutil.Popen(
            [sys.executable, "-m", "wakeline", *words], env=os.environ | {"WAKELINE_HOME": scratch}, **quiet
        )
        if hasattr(run, "cpu_affinity"):  # not on macOS
            run.cpu_affinity(run.cpu_affinity()[:jobs])
        while run.poll() is None:
            # Looking for the workers costs time that the run would lose, so it is done seldom.
            with suppress(psutil.Error):
                peak = max(peak, sum(each.memory_info().rss for each in (run, *run.children())))
            with suppress(psutil.TimeoutExpired):
                run.wait(0.25)
        if run.returncode:
            raise SystemExit(f"wakeline {' '.join(words)} ended with status {run.returncode}.")
        return time.perf_counter() - began, peak / 1e6


def multiplied(cohort: Cohort, folder: Path) -> Path:
    """A manifest of copies, so that no night's features serve for another."""
    nights = []
    for copy in range(TIMES):
        root = folder / str(copy)
        shutil.copytree(cohort.root, root, copy_function=shutil.copyfile)
        nights += [replace(n, name=f"{copy}-{n.name}", person=f"{copy}-{n.person}") for n in discover(root).nights]
    write_manifest(replace(cohort, nights=tuple(nights)), folder / "manifest.csv")
    return folder / "manifest.csv"


def slider_steps(cohort: Cohort, detector: str) -> list[float]:
    """The seconds from a new value to every night's figures and the pooled ones, as the window works them out."""
    config, live, steps = RunConfig(detector, get_detector(detector).settings()), LiveCohort(), []
    with start_workers() as workers:
        live.load(cohort.nights, config, workers)
    parameter = usual_parameters(config.method)[0]
    for value in spread(parameter, 25):
        began = time.perf_counter()
        results = live.results(cohort.nights, replace(config, settings={**config.settings, parameter.name: value}))
        for name in results.measures:
            results.pooled(name, 0), results.median(name, 0)
        steps.append(time.perf_counter() - began)
    return steps


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--detector", default="ess")
    parser.add_argument("--runs", type=int, default=3, help="of each short run; the median is shown")
    args = parser.parse_args()
    cohort = discover(args.folder)
    count = len(cohort.nights)
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["WAKELINE_HOME"] = scratch
        steps = slider_steps(cohort, args.detector)
        runs = [[batch(args.folder, args.detector, jobs) for jobs in (1, 2)] for _ in range(args.runs)]
        one, two = (
            [statistics.median(column) for column in zip(*each, strict=True)] for each in zip(*runs, strict=True)
        )
        copies = multiplied(cohort, Path(scratch, "copies"))
        slow, many = (batch(copies, args.detector, jobs) for jobs in (1, 2))
    print(f"slider, {count} nights: median {1000 * statistics.median(steps):.0f} ms, worst {1000 * max(steps):.0f} ms")
    print(f"{'nights':>7} {'cores':>10} {'seconds':>8} {'MB':>6}")
    rows = ((count, 1, one), (count, 2, two), (TIMES * count, 1, slow), (TIMES * count, 2, many))
    for nights, jobs, (seconds, megabytes) in rows:
        print(f"{nights:7} {jobs:10} {seconds:8.2f} {megabytes:6.0f}")
    print(f"two cores: {one[0] / two[0]:.2f} times as fast as one; on the copies, {slow[0] / many[0]:.2f}")
    print(f"{TIMES} times the nights: {many[0] / two[0]:.1f} times as long, in {many[1] / two[1]:.2f} times the memory")


if __name__ == "__main__":
    main()
