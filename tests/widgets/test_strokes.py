import numpy as np
import pytest
from PySide6.QtGui import QBrush, QColor, QImage, QPainter

from wakeline.widgets.strokes import fill_spans
from wakeline.widgets.time_scale import TimeScale


@pytest.mark.parametrize("ratio", [1, 2])
def test_many_spans_as_a_row_of_pixels_look_as_their_rectangles_do(qapp, ratio):
    onset, pictures = np.sort(np.random.default_rng(0).uniform(-50, 1050, 100)), []
    for brush in (QColor("#3366cc"), QBrush(QColor("#3366cc"))):
        pictures.append(image := QImage(400 * ratio, 12 * ratio, QImage.Format.Format_RGB32))
        image.setDevicePixelRatio(ratio)
        image.fill(QColor("white"))
        with QPainter(image) as painter:
            fill_spans(painter, onset, onset + 4, TimeScale(0, 1000, 30, 360), 2, 7, brush)
    assert pictures[0] == pictures[1]
    assert QColor("#3366cc") in [pictures[0].pixelColor(x, 5 * ratio) for x in range(100)]
