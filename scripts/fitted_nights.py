"""Writes the fingerprints of the public nights that Wakeline's own models and settings were fitted to.

Run it after fitting one to other nights: `python scripts/fitted_nights.py DATA`, where DATA holds a folder for each.
"""

import json
import sys
from pathlib import Path

from wakeline import read_recording
from wakeline.detectors import get_detector
from wakeline.detectors.fitted import SHIPPED, fingerprint

UNLABELLED = ("slp41", "slp45")


def defaults(id: str, *names: str) -> dict[str, object]:
    return {"settings": {name: get_detector(id).settings()[name] for name in names}}


def main(data: Path) -> None:
    band = ("pass_low", "pass_high", "order")
    wrists = {"wrist": {}, "oakley": defaults("oakley", *band), "cole": defaults("cole", *band, "level")}
    datasets = [
        ("ICHI14", "ichi14/*.npy", wrists),
        ("MIT-BIH Polysomnographic Database", "slpdb/*.rr", {"rr-cnn": {}, "multi-signal": {}}),
        ("UCDDB", "ucddb/*.edf", {"eeg": {"preset": "fitted"}}),
    ]
    content = []
    for name, pattern, detectors in datasets:
        paths = [path for path in data.glob(pattern) if path.stem not in UNLABELLED]
        if not paths:
            sys.exit(f"{data} has no {pattern}.")
        nights = sorted({fingerprint(read_recording(path)) for path in paths})
        content.append({"name": name, "detectors": detectors, "nights": nights})
    SHIPPED.write_text(json.dumps({"datasets": content}, indent=1) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
