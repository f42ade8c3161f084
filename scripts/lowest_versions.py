"""Tries Wakeline with the lowest version of each package that pyproject.toml allows.

Run `python scripts/lowest_versions.py FOLDER [PYTEST ARGUMENTS]` with the oldest Python that is supported, and the
extra `build` installed. It makes an environment in FOLDER, runs the commands and every detector that needs no files
of its own on a simulated night, and then the tests that are named.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
TEST_TOOLS = ("pytest", "pytest-qt", "hypothesis", "edfio", "psutil")
DETECTORS = ("acc", "eeg", "beats", "hr", "fusion", "unet", "ess", "oakley", "cole", "wrist", "onset", "stages")
COMMANDS = (
    *(f"detect night.edf --detector {id} -o {id}.tsv" for id in DETECTORS),
    "export night.edf copy.h5 --with-signals",
    "export night.edf copy.edf --with-signals",
    "convert night.edf night.arousal",
    "agree night.edf night.arousal --recording night.edf",
    "report night.edf -o report.pdf",
)


def install(folder: Path) -> Path:
    """Returns the environment's Python. Packages that are not ours to bound come at their newest, as for users."""
    uv = [sys.executable, "-m", "uv", "--quiet"]
    python = folder / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")
    subprocess.run([*uv, "venv", "--clear", "--python", sys.executable, folder], check=True)
    pip = [*uv, "pip", "install", "--python", python]
    lowest = ["--resolution", "lowest-direct", "-r", ROOT / "pyproject.toml", "--extra", "stages", "--extra", "cluster"]
    subprocess.run([*pip, *lowest], check=True)
    subprocess.run([*pip, *TEST_TOOLS], check=True)
    subprocess.run([*pip, "--no-deps", "--editable", ROOT], check=True)
    return python


def failures(python: Path) -> list[str]:
    with tempfile.TemporaryDirectory() as folder:
        simulate = "from wakeline.simulated import write_demo; write_demo('night.edf', hours=0.5)"
        subprocess.run([python, "-c", simulate], cwd=folder, check=True)
        return [
            command
            for command in COMMANDS
            if subprocess.run([python, "-m", "wakeline", *command.split()], cwd=folder).returncode
        ]


def main(folder: str, *tests: str) -> str | None:
    if Path(folder).exists() and not (Path(folder) / "pyvenv.cfg").exists():
        return f"{folder} exists and is not an environment. Name a new folder."
    python = install(Path(folder).absolute())
    failed = failures(python)
    # Old versions warn of what newer ones have mended.
    if tests and subprocess.run([python, "-m", "pytest", "-q", "-o", "filterwarnings=", *tests], cwd=ROOT).returncode:
        failed.append("the tests")
    return f"Failed: {'; '.join(failed)}" if failed else None


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]) if sys.argv[1:] else __doc__)
