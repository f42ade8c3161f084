"""A seeded CSV of a wrist's accelerometer at 25 Hz, for timing: python -m benchmarks.wrist_table OUT.csv HOURS"""

import argparse
from pathlib import Path

import numpy as np

_RATE = 25


def write_wrist_table(path: Path, hours: int) -> None:
    values = np.random.default_rng(0).normal((0, 0, 1), 0.02, (3600 * _RATE, 3)).tolist()
    hour = [f",{x:.3f},{y:.3f},{z:.3f}\n" for x, y, z in values]
    with path.open("w", encoding="ascii") as file:
        file.write("time (s),ACC X (g),ACC Y (g),ACC Z (g)\n")
        for first in range(0, hours * len(hour), len(hour)):
            file.writelines(f"{row / _RATE:.2f}{cells}" for row, cells in enumerate(hour, first))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("path", type=Path)
    parser.add_argument("hours", type=int)
    write_wrist_table(**vars(parser.parse_args()))
