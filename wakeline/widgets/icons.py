"""The icons, from one small file, in any colour."""

from functools import cache

from PySide6.QtCore import QByteArray, Qt
from PySide6.QtGui import QGuiApplication, QIcon, QPainter, QPixmap
from PySide6.QtSvg import QSvgRenderer

from wakeline.resources import resource

SIZE = 20


@cache
def _sheet(colour: str) -> QSvgRenderer:
    return QSvgRenderer(QByteArray(resource("icons.svg").read_bytes().replace(b"currentColor", colour.encode())))


@cache
def icon(name: str, colour: str) -> QIcon:
    made = QIcon()
    for ratio in {screen.devicePixelRatio() for screen in QGuiApplication.screens()}:
        # Qt's own greying of a disabled icon hardly changes one that is grey already.
        for mode, opacity in ((QIcon.Mode.Normal, 1.0), (QIcon.Mode.Disabled, 0.3)):
            made.addPixmap(_draw(_sheet(colour), name, ratio, opacity), mode)
    return made


def _draw(sheet: QSvgRenderer, name: str, ratio: float, opacity: float) -> QPixmap:
    pixmap = QPixmap(round(SIZE * ratio), round(SIZE * ratio))
    pixmap.setDevicePixelRatio(ratio)
    pixmap.fill(Qt.GlobalColor.transparent)
    with QPainter(pixmap) as painter:
        painter.setOpacity(opacity)
        sheet.render(painter, name, sheet.boundsOnElement(name))
    return pixmap
