"""The licences of everything in the bundle, gathered into one folder."""

import re
import shutil
from importlib.metadata import Distribution, distributions
from pathlib import Path

from scripts.windows.runtime import PACKAGES, python_version

_LICENCE_FILE = re.compile(r"(?i)(?!.*\.pyc?$).*(licen[cs]e|copying|notice)")
_COMMON = Path("/usr/share/common-licenses")
_QT = """\
Qt, PySide6 and Shiboken are used under the LGPL, version 3, whose text is in the folder Qt. They are
unchanged, and you may replace their files under runtime\\Lib\\site-packages.
Their source is at https://download.qt.io.
The Visual C++ runtime beside python.exe is Microsoft's redistributable code, as it comes with PySide6."""


def gather_licences(runtime: Path, folder: Path) -> None:
    lines = [
        f"Python {python_version(runtime)}: PSF-2.0",
        "NSIS, which Wakeline.exe and the installer are made with: Zlib",
    ]
    _copy(runtime / "LICENSE.txt", folder / "Python" / "LICENSE.txt")
    _copy(Path("/usr/share/doc/nsis/copyright"), folder / "NSIS" / "copyright.txt")
    # Qt's wheels carry only the text of the commercial licence.
    for name in ("LGPL-3", "GPL-3"):
        _copy(_COMMON / name, folder / "Qt" / f"{name}.txt")
    lines += copy_package_licences(runtime / PACKAGES, folder)
    text = "\n".join(
        ["Wakeline comes with the following. Each has a folder here with its licence.", "", *lines, "", _QT]
    )
    (folder / "README.txt").write_text(text + "\n", encoding="utf-8", newline="\r\n")


def copy_package_licences(packages: Path, folder: Path) -> list[str]:
    """A line for each package. One without the text of its licence stops the build."""
    lines = []
    for package in sorted(distributions(path=[str(packages)]), key=lambda package: package.name.lower()):
        files = [file for file in package.files or () if _is_licence(file.parts) and Path(file.locate()).is_file()]
        if not files:
            raise SystemExit(f"{package.name} {package.version} has no licence file, so it cannot be bundled.")
        for file in files:
            _copy(Path(file.locate()), folder / package.name / "-".join(file.parts[1:] or file.parts))
        lines.append(f"{package.name} {package.version}: {_licence_name(package)}")
    return lines


def _is_licence(parts: tuple[str, ...]) -> bool:
    in_metadata = parts[0].endswith(".dist-info") and parts[1] in ("licenses", "sboms")
    return in_metadata or bool(_LICENCE_FILE.match(parts[-1]))


def _licence_name(package: Distribution) -> str:
    about = package.metadata
    classes = [text.split(" :: ")[-1] for text in about.get_all("Classifier") or () if text.startswith("License ::")]
    stated = about.get("License") or ""
    return about.get("License-Expression") or (len(stated) < 80 and stated) or ", ".join(classes) or "see its folder"


def _copy(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(source, target)
