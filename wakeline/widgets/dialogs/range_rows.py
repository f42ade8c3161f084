"""The two rows of a form that give a stretch of the night."""

from collections.abc import Callable, Mapping

from PySide6.QtWidgets import QFormLayout, QHBoxLayout, QLabel, QSpinBox

from wakeline.widgets.controls.plain import plain_label


def add_range_rows(form: QFormLayout, boxes: Mapping[str, QSpinBox], changed: Callable[[], None]) -> list[QLabel]:
    """`boxes` are by their titles. Returns the label beside each, for its time on the clock."""
    clocks = [plain_label(faint=True) for _ in boxes]
    for (title, box), clock in zip(boxes.items(), clocks, strict=True):
        box.setAccessibleName(title)
        box.valueChanged.connect(changed)
        row = QHBoxLayout()
        row.addWidget(box)
        row.addWidget(clock, 1)
        form.addRow(title, row)
    return clocks
