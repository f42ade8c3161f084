"""The bundle's Python: the parts of a given Windows Python that Wakeline needs, and its packages from wheels."""

import compileall
import py_compile
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterable
from fnmatch import fnmatch
from pathlib import Path

ROOT = Path(__file__).parents[2]
PACKAGES = Path("Lib", "site-packages")
_UV = (sys.executable, "-m", "uv")

# Files are taken by name, so that nothing else that lies in the given folder, such as Wine's stand-ins, comes along.
_PYTHON_FILES = ("python.exe", "pythonw.exe", "python3.dll", "LICENSE.txt")
_NOT_NEEDED = (
    *("site-packages", "__pycache__", "test", "tests", "idlelib", "ensurepip", "venv", "lib2to3"),
    *("tkinter", "turtledemo", "_tkinter.pyd", "tcl*.dll", "tk*.dll", "_test*.pyd"),
)
# pyqtgraph imports the OpenGL modules, though Wakeline draws without them.
_QT_MODULES = ("Core", "Gui", "Widgets", "Svg", "OpenGL", "OpenGLWidgets")
_QT_FILES = (
    *(f"Qt{module}.pyd" for module in _QT_MODULES),
    *(f"Qt6{module}.dll" for module in _QT_MODULES),
    *("_*.py", "support/*.py", "pyside6.abi3.dll"),
    *("plugins/platforms/qwindows.dll", "plugins/platforms/qoffscreen.dll", "plugins/styles/*"),
    *("plugins/iconengines/*", "plugins/imageformats/qsvg.dll", "plugins/imageformats/qjpeg.dll"),
)
_VISUAL_CPP = ("vcruntime140*.dll", "msvcp140*.dll", "vcomp140.dll", "concrt140.dll")
_USED_AT_START = ("wakeline", "numpy", "pyqtgraph", "PySide6", "shiboken6")


def python_version(python: Path) -> str:
    """Such as "3.11"."""
    found = [match[1] for path in python.glob("*.dll") if (match := re.fullmatch(r"python3(\d+)\.dll", path.name))]
    if len(found) != 1 or not (python / "Lib" / "os.py").is_file():
        raise SystemExit(f"{python} is not a Windows Python: the folder must hold python.exe, Lib and DLLs.")
    if int(found[0]) < 11:
        raise SystemExit(f"{python} is Python 3.{found[0]}, and Wakeline needs 3.11 or later.")
    return f"3.{found[0]}"


def make_runtime(python: Path, runtime: Path, extras: str) -> None:
    copy_python(python, runtime)
    install_wakeline(runtime, extras)
    packages = runtime / PACKAGES
    copy_visual_cpp(runtime)
    keep_only(packages / "PySide6", _QT_FILES)
    for folder in [packages / "bin", *packages.rglob("tests")]:
        shutil.rmtree(folder, ignore_errors=True)
    for path in _matching(packages, ("**/*.lib", "**/direct_url.json", "**/uv_cache.json")):
        path.unlink()
    shutil.copy(Path(__file__).with_name("start.py"), runtime)
    # With this file, Python ignores the registry, PYTHONPATH and any packages that the user has installed.
    search_path = runtime / f"{_library_name(runtime)}._pth"
    search_path.write_text("Lib\nDLLs\nLib\\site-packages\n", encoding="ascii")
    _compile(runtime)


def copy_python(python: Path, runtime: Path) -> None:
    for folder in ("Lib", "DLLs"):
        shutil.copytree(python / folder, runtime / folder, ignore=shutil.ignore_patterns(*_NOT_NEEDED))
    for name in (*_PYTHON_FILES, f"{_library_name(python)}.dll"):
        shutil.copy(python / name, runtime)


def copy_visual_cpp(runtime: Path) -> None:
    """Beside python.exe, where onnxruntime and LightGBM find it on a computer that does not have it installed."""
    for path in _matching(runtime / PACKAGES / "PySide6", _VISUAL_CPP):
        shutil.copy(path, runtime)


def install_wakeline(runtime: Path, extras: str) -> None:
    """From a copy of the source, since a build in place would take along the leftovers of earlier builds."""
    with tempfile.TemporaryDirectory() as scratch:
        shutil.copytree(ROOT / "wakeline", Path(scratch, "wakeline"), ignore=shutil.ignore_patterns("__pycache__"))
        for name in ("pyproject.toml", "README.md", "LICENSE"):
            shutil.copy(ROOT / name, scratch)
        subprocess.run([*_UV, "build", "--quiet", "--wheel", "--python", sys.executable, scratch], check=True)
        (wheel,) = Path(scratch, "dist").glob("*.whl")
        install_wheels(runtime / PACKAGES, python_version(runtime), f"{wheel}[{extras}]")


def install_wheels(target: Path, version: str, *requirements: str) -> None:
    """With uv, because pip reads a requirement's markers for the computer that it runs on."""
    windows = ["--python-platform", "x86_64-pc-windows-msvc", "--python-version", version, "--only-binary", ":all:"]
    command = [*_UV, "pip", "install", "--quiet", "--link-mode", "copy", "--target", str(target)]
    subprocess.run([*command, *windows, *requirements], check=True)


def keep_only(folder: Path, patterns: Iterable[str]) -> None:
    for path in sorted(folder.rglob("*"), reverse=True):
        if path.is_dir():
            if not any(path.iterdir()):
                path.rmdir()
        elif not any(fnmatch(path.relative_to(folder).as_posix(), pattern) for pattern in patterns):
            path.unlink()


def _library_name(python: Path) -> str:
    return f"python{python_version(python).replace('.', '')}"


def _matching(folder: Path, patterns: Iterable[str]) -> list[Path]:
    return [path for pattern in patterns for path in folder.glob(pattern)]


def _compile(runtime: Path) -> None:
    """What the first page needs is compiled now, and the rest on its first use. Bytecode suits every system."""
    if python_version(runtime) != "{}.{}".format(*sys.version_info):
        print("The given Python is not this one's version, so nothing is compiled and the first start is slower.")
        return
    # A zip file does not keep the dates that bytecode is otherwise checked by.
    mode = py_compile.PycInvalidationMode.UNCHECKED_HASH
    for folder in (runtime / "Lib", *(runtime / PACKAGES / name for name in _USED_AT_START)):
        skipped = re.compile("site-packages") if folder.name == "Lib" else None
        compileall.compile_dir(folder, rx=skipped, quiet=2, invalidation_mode=mode, stripdir=str(runtime))
