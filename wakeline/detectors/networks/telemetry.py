"""The only way to onnxruntime, which reports its use to Microsoft unless it is told not to."""

import os
from types import ModuleType


def quiet_onnxruntime() -> ModuleType:
    """Newer versions read the variable, once, on import. Older ones on Windows heed only the call."""
    os.environ["ORT_DISABLE_TELEMETRY"] = "1"
    import onnxruntime

    onnxruntime.disable_telemetry_events()
    module: ModuleType = onnxruntime
    return module
