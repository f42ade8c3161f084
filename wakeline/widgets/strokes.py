"""Small drawing steps that the page and the whole-night strip share."""

import math
from collections.abc import Iterable

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QFontMetrics, QImage, QPainter, qGray

from wakeline.model import Bools, Floats, Hypnogram, Stage, runs
from wakeline.viewmodel.theme import LIGHT, SIGNS, Theme
from wakeline.widgets.time_scale import TimeScale

LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
CENTRE = Qt.AlignmentFlag.AlignCenter
_SHIFTS = {LEFT: 0.0, CENTRE: 0.5, RIGHT: 1.0}
_STRETCHES = (100, 90, 80, 70)
_MOST_RECTANGLES = 24


def write(
    painter: QPainter, box: QRectF, text: str, colour: str, align: Qt.AlignmentFlag = LEFT, *, bold: bool = False
) -> None:
    """One line of plain text, shortened to fit."""
    if box.width() < 9 or not text:
        return
    if bold:
        font = painter.font()
        font.setBold(True)
        painter.setFont(font)
    metrics, text = painter.fontMetrics(), text.replace("\n", " ")
    if (width := metrics.horizontalAdvance(text)) > box.width():
        fitted = metrics.elidedText(text, Qt.TextElideMode.ElideRight, int(box.width()))
        # Where only one character fits, a status sign still says something; an ellipsis does not.
        text = fitted if fitted != "…" else text[0] if text[0] in SIGNS.values() else ""
        width = metrics.horizontalAdvance(text)
    x = box.left() + (box.width() - width) * _SHIFTS[align]
    painter.setPen(QColor(colour))
    # At a point, since Qt lays out a paragraph for text in a rectangle, and a page turn would pay for that.
    painter.drawText(QPointF(round(x), baseline(metrics, box.center().y())), text)
    if bold:
        font.setBold(False)
        painter.setFont(font)


def write_fitting(
    painter: QPainter, box: QRectF, texts: Iterable[str], colour: str, align: Qt.AlignmentFlag = LEFT
) -> str:
    """Write the first of these that fits whole, if any does, and return it."""
    metrics = painter.fontMetrics()
    text = next((text for text in texts if metrics.horizontalAdvance(text) <= box.width()), "")
    write(painter, box, text, colour, align)
    return text


def write_name(painter: QPainter, box: QRectF, text: str, colour: str, *, bold: bool = False) -> None:
    """A name has no shorter form, so a long one is written plainly, and then in narrower letters, before it is cut."""
    usual, font = painter.font(), painter.font()
    for heavy, stretch in ((bold, 100), *((False, each) for each in _STRETCHES)):
        font.setBold(heavy)
        font.setStretch(stretch)
        painter.setFont(font)
        if painter.fontMetrics().horizontalAdvance(text) <= box.width():
            break
    write(painter, box, text, colour)
    painter.setFont(usual)


def fill_bars(painter: QPainter, shares: Floats, scale: TimeScale, foot: float, height: float, colour: str) -> None:
    """In each pixel column a bar of this share of the height."""
    tops = (foot - np.rint(np.nan_to_num(shares) * height)).tolist()
    painter.setPen(QColor(colour))
    painter.drawLines([QLineF(x, foot - 1, x, top) for x, top in enumerate(tops, int(scale.left)) if top < foot])


def baseline(metrics: QFontMetrics, middle: float) -> int:
    """Of a line of text whose middle is at this height."""
    return math.floor(middle - metrics.height() / 2 + 0.5) + metrics.ascent()


def fill_spans(
    painter: QPainter, onset: Floats, end: Floats, scale: TimeScale, top: float, height: float, brush: QBrush | QColor
) -> None:
    """Fill the pixel columns that the spans touch. The cost follows the width, however many spans there are."""
    width = int(scale.width)
    if width < 1 or not len(onset) or not len(seen := np.flatnonzero((end >= scale.start) & (onset <= scale.stop))):
        return
    if len(seen) == 1:
        # The usual case on a page, where numpy's own costs would be most of the work.
        left = min(max(round(scale.x(max(float(onset[seen[0]]), scale.start)) - scale.left), 0), width - 1)
        right = min(max(round(scale.x(min(float(end[seen[0]]), scale.stop)) - scale.left), left + 1), width)
        painter.fillRect(QRectF(scale.left + left, round(top), right - left, round(height)), brush)
        return
    first = np.clip(np.rint(scale.x(onset[seen]) - scale.left), 0, width - 1).astype(np.intp)
    last = np.clip(np.rint(scale.x(end[seen]) - scale.left), first + 1, width).astype(np.intp)
    depth = np.cumsum(np.bincount(first, minlength=width + 1) - np.bincount(last, minlength=width + 1))
    lefts, rights = runs(depth > 0)
    if len(lefts) > _MOST_RECTANGLES and isinstance(brush, QColor):
        _fill_columns(painter, depth[:width] > 0, QRectF(scale.left, round(top), width, round(height)), brush)
        return
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(brush)
    pairs = zip(lefts.tolist(), rights.tolist(), strict=True)
    painter.drawRects([QRectF(scale.left + left, round(top), right - left, round(height)) for left, right in pairs])


def _fill_columns(painter: QPainter, filled: Bools, box: QRectF, colour: QColor) -> None:
    """As one row of pixels that is stretched, which is quicker than hundreds of rectangles."""
    row = filled * np.uint32(colour.rgba())
    image = QImage(row.data, len(row), 1, QImage.Format.Format_ARGB32)
    painter.drawImage(box, image.convertToFormat(QImage.Format.Format_ARGB32_Premultiplied))


def stage_runs(grid: Hypnogram, scale: TimeScale) -> list[tuple[Stage, float, float]]:
    """The scored runs of one stage that lie on the scale, each with its onset and end."""
    first = max(grid.index_at(scale.start), 0)
    stages = grid.stages[first : max(grid.index_at(scale.stop) + 1, 0)]
    if not len(stages):
        return []
    edges = [0, *(np.flatnonzero(stages[1:] != stages[:-1]) + 1).tolist(), len(stages)]
    found = zip(stages[edges[:-1]].tolist(), edges, edges[1:], strict=False)
    return [
        (Stage(code), grid.epoch_onset(first + begin), grid.epoch_onset(first + end))
        for code, begin, end in found
        if code != Stage.UNSCORED
    ]


def fill_stages(
    painter: QPainter, theme: Theme, grid: Hypnogram, scale: TimeScale, top: float, height: float, alpha: int = 255
) -> None:
    for stage, onset, end in stage_runs(grid, scale):
        painter.fillRect(scale.box(onset, end, top, height, 1), tint(theme.stage(stage), alpha))


def tint(colour: str, alpha: int) -> QColor:
    tinted = QColor(colour)
    tinted.setAlpha(alpha)
    return tinted


def ink_on(colour: str) -> str:
    """Dark or white, whichever can be read on this ground."""
    return LIGHT.ink if qGray(QColor(colour).rgb()) > 125 else LIGHT.paper
