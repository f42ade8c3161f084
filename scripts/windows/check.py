"""`./check --windows`: the tests under Wine, and then the installer, used as a scorer would use it."""

import csv
import re
import shutil
import subprocess
import sys
import time
import zipfile
from collections.abc import Callable
from pathlib import Path

from benchmarks.wrist_table import write_wrist_table
from scripts.windows.build import build
from scripts.windows.runtime import ROOT
from scripts.windows.wine import Wine, windows_path
from wakeline import Stage, read_scoring
from wakeline.simulated import write_demo

FOLDER = ROOT / "build" / "wine"
_STAND_INS = {"ucrtbase.dll", "icuuc.dll", "mscms.dll", "bcryptprimitives.dll"}
_OPEN_WITH = r"HKCU\Software\Classes\.edf\OpenWithProgids"
_PATIENCE = 180


def main(arguments: list[str]) -> int:
    """With arguments, only the tests run, and pytest gets them."""
    wine = Wine(FOLDER)
    try:
        wine.set_up()
        status = wine.run_tests(["-n", "auto", "--maxprocesses", "4", *arguments])
        if not arguments:
            try_bundles(wine, *build(wine.given_python, FOLDER / "dist", quick=True))
        return status
    finally:
        wine.stop()


def try_bundles(wine: Wine, installer: Path, portable: Path) -> None:
    with zipfile.ZipFile(portable) as archive:
        zipped = {name.removeprefix("Wakeline/") for name in archive.namelist() if not name.endswith("/")}
    expect(not _STAND_INS & {Path(name).name.lower() for name in zipped}, "None of Wine's stand-ins is bundled.")

    user = next(wine.prefix.glob("drive_c/users/*/AppData/Local")).parents[1]
    program, settings = user / "AppData/Local/Programs/Wakeline", user / "AppData/Local/wakeline"
    nights = FOLDER / "Nächte im Labor"
    for folder in (program, settings, nights):
        shutil.rmtree(folder, ignore_errors=True)
    wine.run(installer, "/S")
    expect(_files(program) == zipped | {"Uninstall.exe"}, "The installer and the zip hold the same files.")
    expect(_shortcuts(user) == 1, "Wakeline is in the Start menu.")
    expect("Wakeline.File" in wine.run("reg", "query", _OPEN_WITH), "Wakeline is in “Open with” for EDF files.")

    wine.lend_c_runtime(program / "runtime")
    nights.mkdir()
    write_demo(night := nights / "night 1.edf", hours=0.5)
    _review(wine, program, settings, night)
    _detect(wine, program, night)
    _go_live(wine, program, nights / "live.xdf")
    _convert(wine, program, settings, nights / "wrist.csv")

    stored = _files(settings), _files(nights)
    expect(stored[0] and any(name.endswith(".wakeline") for name in stored[1]), "The review and settings are saved.")
    wine.run(program / "Uninstall.exe", "/S")
    wait_for(lambda: not program.exists() and not _shortcuts(user), "Uninstalling removes the program.")
    wait_for(lambda: "Wakeline.File" not in wine.run("reg", "query", _OPEN_WITH, check=False), "It leaves “Open with”.")
    expect(stored == (_files(settings), _files(nights)), "The review, the export and the settings are still there.")


def _review(wine: Wine, program: Path, settings: Path, night: Path) -> None:
    """Open the night as "Open with" does, stage an epoch as REM by key, and export."""
    listing = wine.run("reg", "query", r"HKCU\Software\Classes\Wakeline.File\shell\open\command")
    expect(re.search(r'Wakeline\.exe" "%1"', listing), "“Open with” hands the file to Wakeline.exe.")
    window = wine.start(program / "Wakeline.exe", windows_path(night))
    wait_for(lambda: _is_shown("night 1.*Wakeline"), "The night opens.")
    wait_for(_has_worker, "The detectors compute in a worker process.")
    wait_for(
        lambda: _has_feature(settings, "probability") and not _has_worker(), "It gives the U-Net's answer, and ends."
    )
    _press("r")
    wait_for(lambda: any(b'"stages/' in file.read_bytes() for file in night.parent.glob("*.wakeline")), "A key stages.")
    time.sleep(1)
    subprocess.run(["import", "-window", "root", str(FOLDER / "window.png")], check=True)
    _press("ctrl+e")
    wait_for(lambda: _is_shown("^Export$"), "Ctrl+E asks what to export.")
    _press("Return")
    wait_for(lambda: any(night.parent.glob("*_changes.csv")), "The scoring is exported.")
    (changes,) = night.parent.glob("*_changes.csv")
    (exported,) = night.parent.glob(changes.name.replace("_changes.csv", ".*"))
    before, after = (read_scoring(path).hypnogram.stages for path in (night, exported))
    expect(after[before != after].tolist() == [Stage.R], "The export differs from the night in that epoch alone.")
    _press("ctrl+q")
    window.communicate(timeout=_PATIENCE)


def _detect(wine: Wine, program: Path, night: Path) -> None:
    for detector, wanted in (("auto", "arousal"), ("stages", "N2")):
        found = night.with_name(f"{detector}.tsv")
        _command(wine, program, "detect", windows_path(night), "--detector", detector, "-o", windows_path(found))
        rows = csv.DictReader(found.read_text(encoding="utf-8").splitlines(), delimiter="\t")
        expect(any(row["trial_type"] == wanted for row in rows), f"The detector {detector} runs.")


def _go_live(wine: Wine, program: Path, path: Path) -> None:
    said = _command(wine, program, "live", "--demo", "--no-window", "--seconds", "30", "--record", windows_path(path))
    expect('"kind": "trigger"' in said and read_scoring(path).events_of("trigger"), "A live night is recorded.")


def _convert(wine: Wine, program: Path, settings: Path, table: Path) -> None:
    write_wrist_table(table, hours=2)
    before = _files(settings)
    said = _command(wine, program, "info", windows_path(table))
    expect("ACC X" in said and _files(settings) - before, "A large table is converted into the cache.")


def _command(wine: Wine, program: Path, *words: str) -> str:
    return wine.run("cmd", "/c", "call", windows_path(program / "bin" / "wakeline.cmd"), *words)


def expect(holds: object, claim: str) -> None:
    if not holds:
        raise SystemExit(f"FAILED under Wine: {claim}")
    print(f"ok: {claim}", flush=True)


def wait_for(holds: Callable[[], object], claim: str) -> None:
    deadline = time.monotonic() + _PATIENCE
    while not holds() and time.monotonic() < deadline:
        time.sleep(0.5)
    expect(holds(), claim)


def _is_shown(title: str) -> bool:
    return subprocess.run(["xdotool", "search", "--onlyvisible", "--name", title], capture_output=True).returncode == 0


def _has_worker() -> bool:
    return subprocess.run(["pgrep", "-f", r"\.exe.*wakeline.io.worker.serving"], capture_output=True).returncode == 0


def _has_feature(settings: Path, name: str) -> bool:
    """Whether the feature cache holds an array of this name."""
    return any(f"{name}.npy".encode() in entry.read_bytes() for entry in settings.rglob("*.npz"))


def _press(key: str) -> None:
    # A window that has just appeared takes a moment to get the keyboard.
    subprocess.run(["xdotool", "sleep", "3", "key", key], check=True)


def _files(folder: Path) -> set[str]:
    return {path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()}


def _shortcuts(user: Path) -> int:
    return len(list(user.glob("AppData/Roaming/Microsoft/Windows/Start Menu/Programs/Wakeline.lnk")))


if __name__ == "__main__":
    with subprocess.Popen(["openbox"], stderr=subprocess.DEVNULL) as window_manager:
        try:
            sys.exit(main(sys.argv[1:]))
        finally:
            window_manager.terminate()
