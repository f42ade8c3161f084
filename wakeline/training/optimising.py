"""Training one network, with a checkpoint after every training epoch."""

import copy
import hashlib
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch import Tensor

from wakeline.detectors.networks.runtime import run_in_pieces
from wakeline.io.atomic import atomic_path
from wakeline.model import Floats, Progress, WakelineError
from wakeline.training.architectures import Network, Weights, build, set_weights, weights_of
from wakeline.training.batches import Step, steps_of_an_epoch
from wakeline.training.configs import TrainingConfig
from wakeline.training.examples import Example
from wakeline.training.judging import Judged, validation_auprc

_LARGEST_GRADIENT = 1.0


@dataclass(frozen=True, eq=False)
class Fit:
    """The network of the best training epoch, and the validation AUPRC after each."""

    network: Network
    history: Sequence[float]

    @property
    def best_epoch(self) -> int:
        return int(np.argmax(self.history)) + 1


@dataclass(frozen=True, eq=False)
class Task:
    """All that decides one network's weights."""

    config: TrainingConfig
    signals: tuple[str, ...]
    training: Sequence[Example]
    validation: Sequence[Example]
    seed: tuple[int, ...]
    start: Weights | None = None

    @property
    def key(self) -> str:
        nights = [[example.path.name for example in side] for side in (self.training, self.validation)]
        digest = hashlib.sha256(repr((self.config, self.signals, nights, self.seed)).encode())
        for array in (self.start or {}).values():
            digest.update(array.tobytes())
        return digest.hexdigest()[:24]


def device() -> Any:
    return torch.device("cuda" if torch.cuda.is_available() else "cpu")


def predict(network: Network, signals: Floats) -> Floats:
    """A probability per second, as the exported network will give it."""

    def step(values: Floats, state: Any) -> tuple[Floats, Any]:
        logits, state = network(torch.from_numpy(values).to(network.dense.bias.device), state)
        return torch.sigmoid(logits)[0].cpu().numpy(), state

    network.eval()
    with torch.no_grad():
        return run_in_pieces(step, signals, network.margin)


def judge(networks: Sequence[Network], example: Example, signals: Sequence[str]) -> Judged:
    values, labels = example.read(signals)
    return Judged.of(example, np.mean([predict(network, values) for network in networks], axis=0), labels)


def bag_loss(logits: Tensor, step: Step) -> Tensor:
    """Cross-entropy of each bag's mean odds, weighted by its seconds. With a bag a second it is the usual loss."""
    counted, bag, aroused = (torch.from_numpy(a).to(logits.device) for a in (step.counted, step.bag, step.aroused))
    logits = (logits + torch.from_numpy(step.offsets).to(logits.device))[counted]
    zeros = logits.new_zeros(len(aroused))
    sizes = zeros.index_add(0, bag, torch.ones_like(logits))
    peaks = zeros.scatter_reduce(0, bag, logits.detach(), "amax", include_self=False)
    pooled = peaks + torch.log(zeros.index_add(0, bag, torch.exp(logits - peaks[bag])) / sizes)
    loss = torch.nn.functional.binary_cross_entropy_with_logits(pooled, aroused.float(), sizes, reduction="sum")
    return loss / len(logits)


def learning_rate(config: TrainingConfig, history: Sequence[float]) -> float:
    """A tenth as much after each run of `config.plateau` epochs that brought no new best."""
    rate, best, stale = config.learning_rate, -np.inf, 0
    for auprc in history:
        best, stale = (auprc, 0) if auprc > best else (best, stale + 1)
        if config.plateau and stale == config.plateau:
            rate, stale = rate / 10, 0
    return rate


def is_finished(config: TrainingConfig, history: Sequence[float]) -> bool:
    stale = len(history) - 1 - int(np.argmax(history)) if history else 0
    return len(history) >= config.epochs or 0 < config.patience <= stale


def fit(task: Task, folder: Path, progress: Progress) -> Fit:
    """Train, or go on from this task's checkpoint in `folder`. The weights come out the same either way."""
    trainer = _Trainer(task)
    checkpoint = folder / f"{task.key}.npz"
    trainer.restore(checkpoint)
    while not is_finished(task.config, trainer.history):
        trainer.train_an_epoch(progress)
        trainer.validate()
        trainer.save(checkpoint)
    progress(1.0)
    set_weights(trainer.average, trainer.best)
    return Fit(trainer.average, trainer.history)


class _Trainer:
    def __init__(self, task: Task) -> None:
        self.task = task
        self._seed(0)
        self.network = build(task.config, len(task.signals), task.start).to(device())
        self.average = copy.deepcopy(self.network)
        self.optimiser = torch.optim.AdamW(self.network.parameters(), weight_decay=task.config.weight_decay, fused=True)
        self.best = weights_of(self.network)
        self.history: list[float] = []
        self.steps = 0

    def train_an_epoch(self, progress: Progress) -> None:
        task, config, done = self.task, self.task.config, len(self.history)
        self.optimiser.param_groups[0]["lr"] = learning_rate(config, self.history)
        self.network.train()
        rng, state, where = self._seed(done + 1), None, device()
        pairs = zip(self.average.state_dict().values(), self.network.state_dict().values(), strict=True)
        followers = [(mean, value) for mean, value in pairs if value.is_floating_point()]
        for fraction, step in steps_of_an_epoch(task.training, task.signals, config, self.network.margin, rng):
            progress((done + fraction) / config.epochs)
            logits, state = self.network(torch.from_numpy(step.signals).to(where), state if step.continues else None)
            if not len(step.aroused):
                continue
            self.optimiser.zero_grad()
            bag_loss(logits, step).backward()
            if not torch.nn.utils.clip_grad_norm_(self.network.parameters(), _LARGEST_GRADIENT).isfinite():
                raise WakelineError("Training diverged. Try a lower --learning-rate.")
            self.optimiser.step()
            self.steps += 1
            # The average forgets quickly at first, or it would long remember the random start.
            decay = min(config.averaging, self.steps / (self.steps + 9))
            for mean, value in followers:
                mean.lerp_(value, 1 - decay)

    def validate(self) -> None:
        nights = (judge([self.average], example, self.task.signals) for example in self.task.validation)
        auprc = validation_auprc(nights, self.task.config.pooled)
        if auprc > max(self.history, default=-1):
            self.best = weights_of(self.average)
        self.history.append(auprc)

    def save(self, path: Path) -> None:
        groups = {"network": weights_of(self.network), "average": weights_of(self.average), "best": self.best}
        for index, state in self.optimiser.state_dict()["state"].items():
            groups[str(index)] = {name: value.cpu().numpy() for name, value in state.items()}
        arrays: Any = {f"{group}:{name}": array for group, part in groups.items() for name, array in part.items()}
        arrays |= {"run:history": self.history, "run:steps": self.steps}
        with atomic_path(path) as draft:
            np.savez(draft, **arrays)

    def restore(self, path: Path) -> None:
        """With no checkpoint, or a damaged one, training starts over."""
        groups: dict[str, dict[str, np.ndarray]] = {}
        try:
            with path.open("rb") as file, np.load(file, allow_pickle=False) as arrays:
                for key, array in arrays.items():
                    group, name = key.split(":")
                    groups.setdefault(group, {})[name] = array
        except (OSError, ValueError, EOFError, zipfile.BadZipFile):
            return
        set_weights(self.network, groups.pop("network"))
        set_weights(self.average, groups.pop("average"))
        self.best, run = groups.pop("best"), groups.pop("run")
        self.history, self.steps = run["history"].tolist(), int(run["steps"])
        state = {int(index): {name: torch.tensor(a) for name, a in part.items()} for index, part in groups.items()}
        self.optimiser.load_state_dict(self.optimiser.state_dict() | {"state": state})

    def _seed(self, number: int) -> np.random.Generator:
        """Each epoch has its own seed, so no generator's state needs saving."""
        rng = np.random.default_rng([*self.task.seed, number])
        torch.manual_seed(int(rng.integers(2**62)))
        return rng
