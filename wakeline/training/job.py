"""What a user asks of a training, checked before any work is done. PyTorch is not needed here."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from wakeline.detectors.networks import NetworkDetector
from wakeline.detectors.networks.card import Card
from wakeline.detectors.networks.wake_sleep import AUTO
from wakeline.model import FileError, Recording, Scoring, WakelineError
from wakeline.training.configs import CHOICES, CONFIGS, MULTI_SIGNAL, SIZES, STAND_ALONE, TrainingConfig

_MOST_WIDTH = 1024
_MOST_ERRORS = 0.5


@dataclass(frozen=True)
class Night:
    """`load` is called once, when the night's turn comes. `channels` are its own, which come before the job's."""

    name: str
    person: str
    load: Callable[[], tuple[Recording, Scoring]]
    channels: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Job:
    """`changes` are fields of `config`. With no `signals`, the first night decides. `held_out` is how many of
    the folds are each kept out of a training of their own, to measure the model. `data` says what the nights are.
    """

    network: str
    output: Path
    size: str | None = None
    signals: tuple[str, ...] = ()
    search: bool = False
    start: NetworkDetector | None = None
    changes: Mapping[str, Any] = field(default_factory=dict)
    held_out: int = 1
    seed: int = 0
    wake_sleep: str = AUTO
    channels: Mapping[str, str] = field(default_factory=dict)
    data: str = ""
    overwrite: bool = False
    wake_errors: float = 0.0

    def __post_init__(self) -> None:
        if unknown := [name for name in self.signals if name not in CHOICES[self.network]]:
            known = ", ".join(CHOICES[self.network])
            raise WakelineError(f"{self.network} has no signal {unknown[0]!r}. Its signals: {known}.")
        if len(set(self.signals)) < len(self.signals):
            raise WakelineError("A signal is named twice. Name each once.")
        if self.search and (self.network != MULTI_SIGNAL or self.start):
            raise WakelineError("--search tries combinations of multi-signal's inputs, and cannot start from a model.")
        if self.search and self.signals and not set(self.signals) & set(STAND_ALONE):
            raise WakelineError("A search begins with thorax, heart-rate or snore alone. Add one of them to --signals.")
        if not 0 <= self.wake_errors <= _MOST_ERRORS:
            raise WakelineError(f"--wake-errors must be a share from 0 to {_MOST_ERRORS:g}, such as 0.1.")
        if self.start:
            self._check_start(self.start.card)
        if self.held_out > self.config.folds:
            raise WakelineError(f"--held-out cannot be more than the {self.config.folds} folds.")

    @property
    def config(self) -> TrainingConfig:
        """A model to start from keeps its shape, and by default takes smaller steps."""
        shape = self.start.card.architecture if self.start else {}
        config = CONFIGS[self.network, shape.get("size") or self.size or SIZES[0]]
        if shape:
            config = replace(config, widths=tuple(shape["widths"]), kernel=shape["kernel"], hidden=shape["hidden"])
            config = replace(config, learning_rate=config.learning_rate / 4)
        folds = self.changes.get("folds", config.folds)
        # Where every fold has its network, that stays so with another number of folds.
        members = folds if config.members == config.folds else min(config.members, folds)
        return replace(config, **{"members": members, **self.changes})

    def _check_start(self, card: Card) -> None:
        shape = card.architecture
        widths = shape.get("widths")
        numbers = [*widths, shape.get("kernel"), shape.get("hidden")] if isinstance(widths, list) else []
        is_sound = len(numbers) == 5 and all(isinstance(n, int) and 0 <= n <= _MOST_WIDTH for n in numbers)
        if not is_sound or shape.get("size") not in SIZES:
            raise FileError(card.folder, "is damaged: its card does not give its layers' sizes. Start from another.")
        if card.network != self.network:
            raise FileError(card.folder, f"is a {card.network} model. Give --model {card.network}, or another start.")
        if self.size not in (None, shape["size"]):
            raise FileError(card.folder, f"has the {shape['size']} size, which training keeps. Leave --size out.")
        if self.signals and set(self.signals) != set(card.inputs):
            raise FileError(card.folder, f"takes {', '.join(card.inputs)}, which training keeps. Leave --signals out.")
