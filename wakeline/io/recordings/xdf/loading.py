"""Running pyxdf, with the samples taken from it chunk by chunk and kept on disk."""

import logging
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np

from wakeline.io import limits
from wakeline.io.recordings.text.store import ColumnStore
from wakeline.model import FileError, Progress

_VALUES_AT_ONCE = 2**19


def text_of(node: Any, *names: str) -> str:
    """The text at a path in what pyxdf makes of XML."""
    for name in names:
        node = (node.get(name) or [None])[0] if isinstance(node, dict) else None
    return node.strip() if isinstance(node, str) else ""


def is_signal(info: Any) -> bool:
    is_regular = text_of(info, "channel_format") != "string" and float(text_of(info, "nominal_srate")) > 0
    return is_regular and "marker" not in text_of(info, "type").lower()


class _Stop(BaseException):
    """Carries an error out of pyxdf, which takes any `Exception` for damage in the file and goes on."""


class Loader(logging.Handler):
    """`stores` has each signal's samples, by the stream's id. `is_damaged` says that pyxdf skipped something."""

    def __init__(self, path: Path, progress: Progress) -> None:
        super().__init__(logging.ERROR)
        self._path, self._progress, self._size, self._seen = path, progress, path.stat().st_size, 0
        self._waiting: defaultdict[int, list[Any]] = defaultdict(list)
        self._counts: defaultdict[int, int] = defaultdict(int)
        self.stores: dict[int, ColumnStore] = {}
        self.is_damaged = False

    def emit(self, record: logging.LogRecord) -> None:
        self.is_damaged = True

    def load(self) -> tuple[list[Any], Any]:
        import pyxdf

        logger = logging.getLogger("pyxdf")
        logger.addHandler(self)
        try:
            # Its removal of jitter draws one line through dropouts of up to 500 samples.
            streams, header = pyxdf.load_xdf(self._path, on_chunk=self._take, dejitter_timestamps=False)
        except _Stop as stop:
            raise stop.args[0] from None
        except Exception as error:  # pyxdf raises every kind for a file that it cannot read.
            raise FileError(self._path, f"is an XDF file that cannot be read ({error}). Copy it again.") from error
        finally:
            logger.removeHandler(self)
        for id in list(self._waiting):
            self._keep(id)
        return streams, header

    def _take(self, values: Any, stamps: Any, header: Any, id: int) -> tuple[Any, Any, Any]:
        if not is_signal(header["info"]):
            return values, stamps, header
        self._waiting[id].append(values)
        self._counts[id] += values.size
        self._seen += values.nbytes
        if self._counts[id] > _VALUES_AT_ONCE:
            try:
                self._progress(min(self._seen / self._size, 1.0))
                self._keep(id)
            except Exception as error:
                raise _Stop(error) from error
        return np.empty((len(values), 0)), stamps, header

    def _keep(self, id: int) -> None:
        rows, self._counts[id] = np.concatenate(self._waiting.pop(id)), 0
        limits.check_channels(self._path, rows.shape[1])
        self.stores.setdefault(id, ColumnStore(rows.shape[1])).append(rows)
