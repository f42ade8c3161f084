"""The strip's hypnograms: the scoring being edited, and under it another to compare with."""

import numpy as np
from PySide6.QtCore import QLineF
from PySide6.QtGui import QColor, QPainter

from wakeline.model import Hypnogram, Stage
from wakeline.viewmodel.marks import source_title
from wakeline.viewmodel.model import ViewModel
from wakeline.widgets.overview.band import Band, clip_to_plot, name_box
from wakeline.widgets.strokes import RIGHT, fill_spans, tint, write
from wakeline.widgets.time_scale import TimeScale

_FIVE = {Stage.W: 0.0, Stage.R: 1.0, Stage.N1: 2.0, Stage.N2: 3.0, Stage.N3: 4.0}
_TWO = {Stage.W: 0.0, Stage.SLEEP: 1.0}
_PAD = 2


def hypnogram_bands(vm: ViewModel, line: int, *, roomy: bool) -> list[Band]:
    review = vm.night
    other = second_hypnogram(vm, roomy=roomy)
    # The stages' names are capitals, so they can stand closer than lines of text.
    step = line - 2 if roomy else line // 2 if other and not _is_binary(other[1]) else round(0.69 * line)
    bands = [_band(vm, review.editing.name, review.corrected.hypnogram, _FIVE, step, "first")]
    if other:
        levels, step = (_TWO, line - 2) if _is_binary(other[1]) else (_FIVE, step)
        bands.append(_band(vm, *other, levels, step, "second"))
    return bands


def second_hypnogram(vm: ViewModel, *, roomy: bool) -> tuple[str, Hypnogram] | None:
    """The other side of the comparison if it has stages, or else another scoring's.

    In a low window the same stages are not shown twice, unless the user compares them.
    """
    review = vm.night
    if review.blind or not vm.display.second_hypnogram:
        return None
    comparison, name = review.comparison(review.shown_pair), review.shown_pair.other
    if comparison and name and name != review.editing.name and comparison.test.hypnogram.is_scored:
        return source_title(review, name), comparison.test.hypnogram
    own = review.corrected.hypnogram
    names = [name for name in vm.lanes[0] if name != review.editing.name]
    grids = [(name, grid) for name in names if (grid := review.layers[name].scoring.hypnogram).is_scored]
    return next((pair for pair in grids if pair[1] is not own), grids[0] if grids and roomy else None)


def _is_binary(grid: Hypnogram) -> bool:
    return len(grid.classes) == 2


def _band(vm: ViewModel, title: str, grid: Hypnogram, levels: dict[Stage, float], step: int, place: str) -> Band:
    height = len(levels) * step + 2 * _PAD

    def paint(painter: QPainter, scale: TimeScale) -> None:
        metrics = painter.fontMetrics()
        # Where the levels are closer than their names are high, the names stand in two columns.
        column, staggered = metrics.horizontalAdvance("N2 "), step < metrics.capHeight()
        for stage, level in levels.items():
            box = name_box(scale, _PAD + level * step, step).adjusted(0, 0, -column * staggered * (level % 2), 0)
            write(painter, box, stage.text, vm.theme.faint, RIGHT)
        box = name_box(scale, 0, step + 2 * _PAD if levels is _TWO else height)
        box.adjust(0, 0, -column * (1 + staggered), 0)
        write(painter, box, title, vm.theme.ink, bold=place == "first")
        clip_to_plot(painter, scale, height)
        _paint_stages(painter, vm, grid, scale, {Stage.SLEEP: 2.5, Stage.LIGHT: 2.5, Stage.NREM: 3.0} | levels, step)

    def says(time: float) -> str:
        return f"{title}: {grid.stage(grid.index_at(time)).text}"

    return Band(f"{place} hypnogram", height, (title, grid), paint, says)


def _paint_stages(
    painter: QPainter, vm: ViewModel, grid: Hypnogram, scale: TimeScale, levels: dict[Stage, float], step: int
) -> None:
    if not grid.is_scored:
        write(
            painter,
            scale.box(scale.start, scale.stop, 0, 5 * step).adjusted(8, 0, 0, 0),
            "Not staged yet",
            vm.theme.faint,
        )
        return
    onsets, thickness = grid.onsets, max(step - 3, 5)
    middles = np.array([_PAD + (levels.get(stage, np.nan) + 0.5) * step for stage in Stage])[grid.stages]
    changes = np.flatnonzero((np.abs(np.diff(middles)) > 0) & (onsets[1:] >= scale.start) & (onsets[1:] <= scale.stop))
    risers = zip(scale.x(onsets[changes + 1]).round().tolist(), middles[changes], middles[changes + 1], strict=True)
    painter.setPen(tint(vm.theme.faint, 110))
    painter.drawLines([QLineF(x, one, x, other) for x, one, other in set(risers)])
    for stage, level in levels.items():
        own, top = onsets[grid.stages == stage], _PAD + (level + 0.5) * step - thickness / 2
        fill_spans(painter, own, own + grid.epoch_length, scale, top, thickness, QColor(vm.theme.stage(stage)))
