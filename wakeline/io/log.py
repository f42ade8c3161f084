"""The log of what went wrong unforeseen, which the window and the workers share."""

import sys
import traceback
from contextlib import suppress
from pathlib import Path
from types import TracebackType

from wakeline.io.folders import data_folder
from wakeline.model import VERSION

_LARGEST_LOG = 2**20


def log_path() -> Path:
    return data_folder() / "wakeline.log"


def error_report(kind: type[BaseException], trace: TracebackType | None) -> str:
    """Where it happened, without the error's message: that can quote a file's name or content, and so a patient's."""
    frames = (
        f"  {Path(f.filename).parent.name}/{Path(f.filename).name}:{f.lineno} in {f.name}"
        for f in traceback.extract_tb(trace)
    )
    return "\n".join([f"{kind.__name__} in Wakeline {VERSION} on {sys.platform}", *frames])


def log_error(error: BaseException) -> None:
    log(error_report(type(error), error.__traceback__))


def log(report: str) -> None:
    import logging.handlers

    with suppress(OSError):
        log_path().parent.mkdir(parents=True, exist_ok=True)
        handler = logging.handlers.RotatingFileHandler(
            log_path(), maxBytes=_LARGEST_LOG, backupCount=1, encoding="utf-8", errors="backslashreplace"
        )
        handler.setFormatter(logging.Formatter("%(asctime)s %(message)s"))
        handler.handle(logging.makeLogRecord({"msg": report}))
        handler.close()
