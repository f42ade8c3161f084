"""The simulated night, made once and kept with the user's files so that its review is kept too."""

from pathlib import Path

from wakeline.io.folders import data_folder
from wakeline.model import Progress, no_progress


def demo_night(progress: Progress = no_progress) -> Path:
    from wakeline.simulated import DEMO_VERSION, write_demo

    path = data_folder() / "demo" / str(DEMO_VERSION) / "simulated-night.edf"
    if not path.exists():
        write_demo(path, progress=progress)
    return path
