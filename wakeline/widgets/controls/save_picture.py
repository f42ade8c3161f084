"""Saving what a widget shows."""

from pathlib import Path

from PySide6.QtWidgets import QWidget

from wakeline.io.atomic import atomic_path
from wakeline.model import FileError


def save_picture(widget: QWidget, path: Path) -> None:
    with atomic_path(path) as draft:
        if not widget.grab().save(str(draft)):
            raise FileError(path, "cannot be written as a picture. End the name with .png, or choose another folder.")
