"""The answers that the readers of recordings may ask for."""

from collections.abc import Mapping
from pathlib import Path

from wakeline.io import limits
from wakeline.io.options import ReadOption
from wakeline.io.tables.text import parse_number
from wakeline.model import FileError

Options = Mapping[str, str]

TIME_UNITS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0, "h": 3600.0, "days": 86400.0}

RECORDING_OPTIONS = (
    ReadOption("rate", "samples per second, for a text or HDF5 recording that does not say"),
    ReadOption("unit", "unit of the channels that have none that is known, such as uV, or uV,g for EEG and ACC"),
    ReadOption("recording_start", "clock time of the recording's first sample, such as 2024-01-15T22:45:00"),
    ReadOption("sample_times", "what the numbers in a text recording's time column count", (*TIME_UNITS, "samples")),
    ReadOption("comma", "what the one comma in each line of a text recording is", ("decimal", "delimiter")),
    ReadOption("datasets", "the HDF5 datasets to read: all, their names with commas between, or a mapping file"),
)


def stated_rate(path: Path, options: Options) -> float | None:
    if not (text := options.get("rate")):
        return None
    rate = parse_number(text.lower().removesuffix("hz").strip())
    if rate is None:
        raise FileError(path, f"cannot have a rate of {text[:20]!r}. Give samples per second, such as --rate 200.")
    limits.check_rate(path, rate)
    return rate
