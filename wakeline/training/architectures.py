"""The networks in PyTorch: 4 Hz signals with `margin` seconds to each side in, a logit a second out."""

import math
from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from wakeline.detectors.networks.inputs import ECG_RATE, RATE
from wakeline.training.configs import ECG_NET, RR_CNN, TrainingConfig

Weights = Mapping[str, np.ndarray]

INCEPTION_KERNELS = (5, 33, 65, 129)
RESIDUAL_KERNELS = (1, 2, 7, 2)
_KNOTS = 5
_PRIOR = -2.0
"""The logit that training starts from: arousals are the exception."""


class Block(nn.Module):
    """Convolution, batch normalisation and ReLU. Unless `padded`, it gives only the values that need no padding."""

    def __init__(self, inputs: int, outputs: int, kernel: int, stride: int = 1, padded: bool = True) -> None:
        super().__init__()
        lacking = kernel - stride if padded else 0
        self.padding = (lacking // 2, lacking - lacking // 2)
        self.conv = nn.Conv1d(inputs, outputs, kernel, stride)
        self.norm = nn.BatchNorm1d(outputs)

    def forward(self, x: Tensor) -> Tensor:
        return torch.relu(self.norm(self.conv(nn.functional.pad(x, self.padding) if any(self.padding) else x)))


class RRCNN(nn.Module):
    """Table 3 of Ehrlich et al."""

    def __init__(self, config: TrainingConfig) -> None:
        super().__init__()
        (first, second, later), kernel = config.widths, config.kernel
        self.blocks = nn.Sequential(
            Block(1, first, 2 * kernel, 2, padded=False),
            Block(first, second, kernel, 2, padded=False),
            *(Block(*widths, kernel, padded=False) for widths in pairwise([second] + [later] * 10)),
        )
        self.dropout = nn.Dropout1d(config.dropout)
        self.dense = nn.Conv1d(later, 1, 1)
        # The samples that one output depends on, beyond its own second, to each side.
        reach = ((2 * kernel - 1) + 2 * (kernel - 1) + 10 * RATE * (kernel - 1) + 1 - RATE) // 2
        self.margin = math.ceil(reach / RATE)
        self.spare = self.margin * RATE - reach

    def forward(self, signals: Tensor, state: Any = None) -> tuple[Tensor, Any]:
        features = self.blocks(signals[..., self.spare : signals.shape[-1] - self.spare])
        return self.dense(self.dropout(features))[:, 0], None


class Residual(nn.Module):
    """Two pairs of blocks, each with a skip connection; the second pair halves the rate."""

    def __init__(self, inputs: int, outputs: int) -> None:
        super().__init__()
        a, b, c, d = RESIDUAL_KERNELS
        self.first = nn.Sequential(Block(inputs, outputs, a), Block(outputs, outputs, b))
        self.skip = nn.Conv1d(inputs, outputs, 1)
        self.second = nn.Sequential(Block(outputs, outputs, c), Block(outputs, outputs, d, stride=2))

    def forward(self, x: Tensor) -> Tensor:
        x = self.first(x) + self.skip(x)
        return self.second(x) + nn.functional.avg_pool1d(x, 2)


class MultiSignal(nn.Module):
    """Figure 1 of Boudabous et al. On the raw ECG it is their baseline, with eight residual blocks for 256 Hz."""

    def __init__(self, config: TrainingConfig, signals: int) -> None:
        super().__init__()
        self.is_raw = config.network == ECG_NET
        first, middle, last = config.widths
        half = round(math.log2(ECG_RATE)) // 2 if self.is_raw else 1
        # At 4 Hz, 16 s for the widest inception kernel and 3 s for the residual blocks. At 256 Hz, 5 s for all.
        self.margin, signals = (6, 1) if self.is_raw else (19, signals)
        branch = config.widths[0] // len(INCEPTION_KERNELS)
        self.inception = nn.ModuleList(Block(signals, branch, kernel) for kernel in INCEPTION_KERNELS)
        self.residual = nn.Sequential(
            *(Residual(*widths) for widths in pairwise([first, *[middle] * half, *[last] * half]))
        )
        self.lstm = nn.LSTM(config.widths[-1], config.hidden, 2, dropout=config.dropout)
        self.dense = nn.Linear(config.hidden, 1)

    def forward(self, signals: Tensor, state: Any = None) -> tuple[Tensor, Any]:
        if self.is_raw:
            signals = signals.transpose(1, 2).flatten(1)[:, None]
        features = self.residual(torch.cat([block(signals) for block in self.inception], 1))
        remembered, state = self.lstm(features[..., self.margin : -self.margin].permute(2, 0, 1), state)
        return self.dense(remembered)[..., 0].T, tuple(part.detach() for part in state)


Network = RRCNN | MultiSignal


def build(config: TrainingConfig, signals: int, weights: Weights | None = None) -> Network:
    network = RRCNN(config) if config.network == RR_CNN else MultiSignal(config, signals)
    nn.init.constant_(network.dense.bias, _PRIOR)
    if weights is not None:
        set_weights(network, weights)
    elif config.smooth_start:
        with torch.no_grad():
            _start_smooth(network)
    return network


def _start_smooth(network: Network) -> None:
    """Begin as a bank of slow filters that the later layers pass on.

    From the usual random start a deep stack answers to every ripple, and a few nights cannot train that away.
    """
    filters, later = (network.blocks[:2], network.blocks[2:]) if isinstance(network, RRCNN) else (network.inception, ())
    for block in filters:
        weight = block.conv.weight
        knots = torch.randn(*weight.shape[:2], _KNOTS) * weight.std()
        weight.copy_(2 * nn.functional.interpolate(knots, weight.shape[-1], mode="linear") * _bell(weight.shape[-1]))
    for block in later:
        weight = block.conv.weight.mul_(0.1)
        bell = _bell(weight.shape[-1])
        for output, kernels in enumerate(weight):
            kernels[output % len(kernels)] += bell / bell.norm()
        # Well above ReLU's bend, so that the layer starts out nearly linear.
        block.norm.bias.fill_(1.5)
    network.dense.weight.mul_(0.1)
    network.dense.bias.fill_(_PRIOR / 2)


def _bell(length: int) -> Tensor:
    return torch.hann_window(length + 2, periodic=False)[1:-1]


def weights_of(network: nn.Module) -> dict[str, np.ndarray]:
    """Everything but the counts of batches, which nothing reads."""
    values = network.state_dict().items()
    return {name: value.detach().cpu().numpy().copy() for name, value in values if value.is_floating_point()}


def set_weights(network: nn.Module, weights: Weights) -> None:
    network.load_state_dict(network.state_dict() | {name: torch.tensor(weights[name]) for name in weights_of(network)})
