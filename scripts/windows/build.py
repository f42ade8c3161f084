"""Build the per-user installer and the portable zip for 64-bit Windows."""

import argparse
import os
import shutil
import subprocess
import tempfile
from pathlib import Path

from scripts.windows.licences import gather_licences
from scripts.windows.runtime import ROOT, make_runtime
from wakeline.io.formats.lookup import endings
from wakeline.io.recordings.format import RecordingFormat
from wakeline.io.scorings.format import ScoringFormat
from wakeline.model import VERSION
from wakeline.resources import resource
from wakeline.review.storage.journal import SUFFIX

EXTRAS = "stages"
_COMMAND = '@"%~dp0..\\runtime\\python.exe" -m wakeline %*\r\n@exit /b %errorlevel%\r\n'


def build(python: Path, output: Path, quick: bool = False) -> tuple[Path, Path]:
    """The installer and the zip. `quick` compresses the installer faster and less."""
    output.mkdir(parents=True, exist_ok=True)
    installer = output.resolve() / f"Wakeline-{VERSION}-setup.exe"
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        bundle, icon, macro = scratch / "Wakeline", scratch / "wakeline.ico", scratch / "endings.nsh"
        make_runtime(python, bundle / "runtime", EXTRAS)
        gather_licences(bundle / "runtime", bundle / "licences")
        (bundle / "bin").mkdir()
        (bundle / "bin" / "wakeline.cmd").write_bytes(_COMMAND.encode())
        _draw_icon(icon)
        _makensis("launcher.nsi", OUT=bundle / "Wakeline.exe", ICON=icon)
        size = sum(path.stat().st_size for path in bundle.rglob("*") if path.is_file())
        macro.write_text(_endings_macro(), encoding="ascii")
        sizes = {"KILOBYTES": size // 1024, "COMPRESSOR": "zlib" if quick else "lzma"}
        _makensis("installer.nsi", OUT=installer, ICON=icon, BUNDLE=bundle, ENDINGS=macro, **sizes)
        portable = Path(shutil.make_archive(str(output / f"Wakeline-{VERSION}-portable"), "zip", scratch, bundle.name))
    for path in (installer, portable):
        print(f"{path}: {path.stat().st_size / 1e6:.0f} MB, and {size / 1e6:.0f} MB unpacked")
    return installer, portable


def _endings_macro() -> str:
    """Windows goes by a name's last ending alone."""
    last = {Path(f"x{ending}").suffix for ending in (SUFFIX, *endings(RecordingFormat), *endings(ScoringFormat))}
    lines = (f'    !insertmacro ${{do}} "{ending}"' for ending in sorted(last) if ending)
    return "\n".join(["!macro ForEachEnding do", *lines, "!macroend", ""])


def _draw_icon(path: Path) -> None:
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    from PIL import Image
    from PySide6.QtCore import QSize
    from PySide6.QtGui import QImageReader

    reader = QImageReader(str(resource("icon.svg")))
    reader.setScaledSize(QSize(256, 256))
    reader.read().save(str(large := path.with_suffix(".png")))
    Image.open(large).save(path, sizes=[(side, side) for side in (16, 24, 32, 48, 64, 256)])


def _makensis(script: str, **values: object) -> None:
    defined = [f"-D{name}={value}" for name, value in (values | {"VERSION": VERSION}).items()]
    subprocess.run(["makensis", "-V2", "-WX", *defined, str(Path(__file__).with_name(script))], check=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="scripts/build-windows", description=__doc__)
    parser.add_argument("python", type=Path, help="the folder of a 64-bit Windows Python, 3.11 or later")
    parser.add_argument("-o", "--output", type=Path, default=ROOT / "dist", help="where to write (default: dist)")
    parser.add_argument("--quick", action="store_true", help="compress the installer faster and less")
    build(**vars(parser.parse_args()))
