"""The choices that change a figure of agreement. Every export carries them."""

from dataclasses import dataclass

from wakeline.model import WakelineError

RULES = ("overlap", "coverage", "iou")
WIDEN_BEFORE = 2.0
WIDEN_AFTER = 10.0


@dataclass(frozen=True)
class Options:
    """How events are matched, and which are counted.

    Parameters
    ----------
    rule : {"overlap", "coverage", "iou"}
        When an event finds a label.
    coverage, iou : float
        Under those rules, the fraction of a label that one event must cover, and the least intersection over union.
    exclude_wake : bool
        Leave out wake, and the arousals that come out of it.
    longest_label : float, optional
        Leave out labels of more seconds than this, with their events.
    widen_labels : bool
        By second and by epoch, add 2 s before and 10 s after each label (Ehrlich et al.).
    scorable_only : bool
        Leave out arousals in the middle of wake and outside lights off.
    whole_night : bool
        Count a long stretch without labels as free of arousals, instead of as not labelled.

    Examples
    --------
    >>> Options(rule="iou", iou=0.5, exclude_wake=True).text
    'IoU ≥ 0.5; wake left out'
    """

    rule: str = "overlap"
    coverage: float = 0.2
    iou: float = 0.2
    exclude_wake: bool = False
    longest_label: float | None = None
    widen_labels: bool = False
    scorable_only: bool = False
    whole_night: bool = False

    def __post_init__(self) -> None:
        if self.rule not in RULES:
            raise WakelineError(f"The rule must be one of {', '.join(RULES)}, not {self.rule!r}.")
        for name, share in (("coverage", self.coverage), ("iou", self.iou)):
            if not _is_between(share, 0, 1):
                raise WakelineError(f"{name} must be a fraction above 0 and at most 1, not {share!r}.")
        if self.longest_label is not None and not _is_between(self.longest_label, 0, 86400):
            raise WakelineError(
                f"The longest label must be above 0 and at most 86400 seconds, not {self.longest_label!r}."
            )

    @property
    def rule_text(self) -> str:
        """The rule with its threshold, to stand beside every figure."""
        texts = {"coverage": f"coverage ≥ {self.coverage:g}", "iou": f"IoU ≥ {self.iou:g}"}
        return texts.get(self.rule, self.rule)

    @property
    def text(self) -> str:
        """The rule and whatever else departs from the defaults."""
        parts = [self.rule_text]
        if self.exclude_wake:
            parts.append("wake left out")
        if self.scorable_only:
            parts.append("arousals in the middle of wake or outside lights off left out")
        if self.whole_night:
            parts.append("the whole night taken as labelled")
        if self.longest_label is not None:
            parts.append(f"labels over {self.longest_label:g} s left out")
        if self.widen_labels:
            parts.append(f"labels widened by −{WIDEN_BEFORE:g} s and +{WIDEN_AFTER:g} s by second and by epoch")
        return "; ".join(parts)


def _is_between(value: object, above: float, most: float) -> bool:
    return isinstance(value, int | float) and above < value <= most
