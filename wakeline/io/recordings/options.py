"""The answers that the readers of recordings may ask for."""

from collections.abc import Mapping
from pathlib import Path

from wakeline.io import limits
from wakeline.io.options import TABLE_OPTIONS, ReadOption
from wakeline.io.tables.columns import SECONDS_IN
from wakeline.io.tables.text import parse_number
from wakeline.model import FileError

Options = Mapping[str, str]
# Answers about the review and about lining devices up come along with a file's own.
_NOT_FOR_READERS = ("if_", "offset", "skip")

RECORDING_OPTIONS = (
    ReadOption("rate", "samples per second, for a text or HDF5 recording; in text it overrules the file"),
    ReadOption("unit", "unit of the channels that have none that is known, such as uV, or uV,g for EEG and ACC"),
    ReadOption("recording_start", "clock time of the recording's first sample, such as 2024-01-15T22:45:00"),
    ReadOption("sample_times", "what the numbers in a text recording's time column count", (*SECONDS_IN, "samples")),
    ReadOption("comma", "what the one comma in each line of a text recording is", ("decimal", "delimiter")),
    ReadOption("table_holds", "what a table holds, where its columns do not show it", ("signals", "scoring")),
    ReadOption("first_line", "the line on which a text recording's samples begin"),
    ReadOption("time_column", "the name or number of a text recording's column of times, or none"),
    ReadOption("date_column", "the name or number of a text recording's column of dates, or none"),
    ReadOption("timing", "whether a text recording's samples follow its stamps or come a row each", ("stamps", "rows")),
    ReadOption("far_values", "what values far outside their column are", ("keep", "missing")),
    ReadOption("datasets", "the HDF5 datasets to read: all, their names with commas between, or a mapping file"),
    *TABLE_OPTIONS,
)


def stated_rate(path: Path, options: Options) -> float | None:
    if not (text := options.get("rate")):
        return None
    rate = parse_number(text.lower().removesuffix("hz").strip())
    if rate is None:
        raise FileError(path, f"cannot have a rate of {text[:20]!r}. Give samples per second, such as 200.")
    limits.check_rate(path, rate)
    return rate


def for_readers(options: Options) -> dict[str, str]:
    """Those answers that can change how a file is read."""
    return {name: answer for name, answer in options.items() if answer and not name.startswith(_NOT_FOR_READERS)}
