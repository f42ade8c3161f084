"""A Muse headband as the app Mind Monitor saves it: a row a second or every sample, stamped as it reached the phone."""

from dataclasses import replace
from pathlib import Path

from wakeline.io.recordings.format import RecordingFormat
from wakeline.io.recordings.options import Options
from wakeline.io.recordings.text.devices.common import known_layout, marked, with_units
from wakeline.io.recordings.text.signals import read_signals
from wakeline.io.tables.file import TableFile
from wakeline.model import Progress, Recording

_FULL_RATE = 256.0
_UNITS = {"raw_": "uV", "aux_": "uV", "accelerometer_": "g", "gyro_": "deg/s"}


def _read(path: Path, options: Options, progress: Progress) -> Recording:
    layout = known_layout(TableFile(path, options), FORMAT.name)
    signals = with_units(layout.signals, _UNITS)
    return read_signals(replace(layout, signals=signals, rate=_FULL_RATE, stamped_on_arrival=True), progress)


FORMAT = RecordingFormat(
    "Mind Monitor", other_endings=(".csv",), recognises=marked(r"^(?=.*raw.tp9).*raw.af7"), slow=True, read=_read
)
