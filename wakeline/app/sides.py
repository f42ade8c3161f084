"""The toolbar's two lists: what the keys edit, and what that is held against."""

from PySide6.QtWidgets import QHBoxLayout, QSizePolicy, QWidget

from wakeline.app.context import Context
from wakeline.review.review import Review, Task
from wakeline.review.titles import detector_title
from wakeline.viewmodel.editing import edit_scoring
from wakeline.widgets.controls.combos import Combo
from wakeline.widgets.controls.plain import plain_label

_VERBS = {Task.TUNE: "Tuning", Task.LIVE: "Watching"}
_WIDEST = 22
"""In digits. A longer name is cut in the closed list, and whole in the open one."""


class Sides(QWidget):
    def __init__(self, context: Context) -> None:
        super().__init__()
        self._context = context
        self.verb, self._versus = plain_label("Editing", faint=True), plain_label("against", faint=True)
        self.edited = Combo("Edited", "What the keys edit. Loaded and frozen scorings never change.")
        self.against = Combo("Against", "The other side.")
        row = QHBoxLayout(self)
        row.setContentsMargins(3, 0, 0, 0)
        row.setSpacing(5)
        for part in (self.verb, self.edited, self._versus, self.against):
            part.setMaximumWidth(_WIDEST * self.fontMetrics().horizontalAdvance("0"))
            row.addWidget(part)
        # In a full toolbar the other lists give way, so that what the keys edit can always be read.
        self.edited.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Fixed)
        self.edited.picked.connect(self._edit)
        self.against.picked.connect(self._compare)

    def refresh(self) -> None:
        review = self._context.vm.review
        self.setEnabled(review is not None)
        for part in (self._versus, self.against):
            part.setVisible(review is not None and review.task not in (Task.SCORE, Task.LIVE))
        if review is None:
            self.edited.offer([("nothing", None)])
            return
        self.verb.setText(_VERBS.get(review.task, "Editing"))
        scorings = [(_title(review, name), name) for name in review.layers.names]
        detectors = [(detector_title(review, id), id) for id in review.detectors]
        if review.task in _VERBS:
            self.edited.offer(detectors or [("no detector", None)], review.active)
            self.against.offer(scorings, review.reference.name)
            return
        own = [review.editing.name] if review.blind else review.layers.editable_names
        self.edited.offer(((name, name) for name in own), review.editing.name)
        others = [*detectors, *(pair for pair in scorings if pair[1] != review.editing.name)]
        nothing = [] if review.against else [("nothing", None)]
        self.against.offer([*nothing, *others, ("Another detector…", "")], review.against)

    def _edit(self, name: str | None) -> None:
        vm = self._context.vm
        if name and vm.task in _VERBS:
            vm.night.activate(name)
        elif name:
            edit_scoring(vm, name)

    def _compare(self, name: str | None) -> None:
        vm = self._context.vm
        if vm.task == Task.TUNE:
            vm.night.choose(reference=name)
        elif name:
            vm.night.compare_with(name)
        elif name is not None:
            self._context.run("tune")


def _title(review: Review, name: str) -> str:
    return f"{name} (frozen)" if review.layers.is_frozen(name) else name
