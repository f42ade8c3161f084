"""Top-level windows."""

from PySide6.QtWidgets import QWidget


def bring_up(window: QWidget) -> None:
    window.showNormal() if window.isMinimized() else window.show()
    window.raise_()
    window.activateWindow()
