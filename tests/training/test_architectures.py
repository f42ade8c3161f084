"""The networks against the papers, and their ONNX form against PyTorch."""

import hashlib
from types import SimpleNamespace

import numpy as np
import pytest

torch = pytest.importorskip("torch")

from wakeline.detectors.networks.card import Card  # noqa: E402
from wakeline.detectors.networks.runtime import run_model  # noqa: E402
from wakeline.training.architectures import build, weights_of  # noqa: E402
from wakeline.training.configs import CONFIGS  # noqa: E402
from wakeline.training.onnx_files import from_onnx, to_onnx  # noqa: E402


def parameters(network):
    return sum(parameter.numel() for parameter in network.parameters())


def lively(key, signals):
    """A network whose output follows its input, and whose batch statistics are not the initial 0 and 1."""
    torch.manual_seed(0)
    network = build(CONFIGS[key], signals)
    with torch.no_grad():
        for module in network.modules():
            if isinstance(module, torch.nn.BatchNorm1d):
                module.momentum = 1.0
        network(torch.randn(2, signals, 4 * (60 + 2 * network.margin)))
        network.dense.weight.normal_(0, 0.4)
    return network.eval()


def as_card(network, signals, folder):
    content = to_onnx(network, signals)
    (folder / "a.onnx").write_bytes(content)
    card = SimpleNamespace(folder=folder, margin=network.margin, files={"a.onnx": hashlib.sha256(content).hexdigest()})
    card.read_network = lambda name: Card.read_network(card, name)
    return card


def test_rr_cnn_is_table_3():
    network = build(CONFIGS["rr-cnn", "paper"], 1).eval()
    layers = [(b.conv.out_channels, *b.conv.stride, *b.conv.kernel_size) for b in network.blocks]
    assert layers == [(8, 2, 128), (16, 2, 64)] + [(32, 1, 64)] * 10
    assert parameters(network) == 632_873
    assert network.margin / 60 == pytest.approx(5.8, abs=0.05)
    with torch.no_grad():
        assert network(torch.zeros(1, 1, 28_800 + 8 * network.margin))[0].shape == (1, 7200)


def test_multi_signal_is_figure_1():
    config = CONFIGS["multi-signal", "paper"]
    network = build(config, 3)
    inception = [(block.conv.out_channels, *block.conv.kernel_size) for block in network.inception]
    assert inception == [(8, 5), (8, 33), (8, 65), (8, 129)]
    for residual, width in zip(network.residual, (64, 96), strict=True):
        convs = [block.conv for block in (*residual.first, *residual.second)]
        assert [(*c.kernel_size, *c.stride) for c in convs] == [(1, 1), (2, 1), (7, 1), (2, 2)]
        assert {conv.out_channels for conv in convs} == {width}
    lstm = network.lstm
    assert (lstm.num_layers, lstm.hidden_size, lstm.bidirectional, lstm.dropout) == (2, 256, False, 0.2)
    assert parameters(network) == pytest.approx(1.05e6, rel=0.02)
    assert (config.batch, config.depth, config.epochs, config.plateau) == (30, 90, 30, 4)


@pytest.mark.parametrize("size", ["compact", "paper"])
def test_rr_cnn_looks_as_far_back_as_ahead(size):
    network = lively(("rr-cnn", size), 1).double()
    for block in network.blocks:
        block.norm.bias.data.fill_(10)
    signals = torch.randn(1, 1, 4 * (1 + 2 * network.margin), dtype=torch.double, requires_grad=True)
    network(signals)[0].sum().backward()
    seen = np.flatnonzero(signals.grad[0, 0])
    assert seen[0] == signals.shape[-1] - 1 - seen[-1] < 4


@pytest.mark.parametrize("key", CONFIGS)
def test_onnx_in_pieces_gives_what_pytorch_gives_in_one_pass(key, tmp_path):
    count, seconds = {"rr-cnn": (1, 400), "multi-signal": (3, 400), "ecg-net": (64, 40)}[key[0]]
    network = lively(key, count)
    signals = np.random.default_rng(0).standard_normal((count, 4 * seconds), np.float32)
    with torch.no_grad():
        padded = torch.from_numpy(np.pad(signals, ((0, 0), (4 * network.margin,) * 2)))
        whole = torch.sigmoid(network(padded[None])[0])[0].numpy()
    assert whole.std() > 0.003
    for piece in (seconds, seconds // 3):
        np.testing.assert_allclose(run_model(as_card(network, count, tmp_path), signals, piece=piece), whole, atol=2e-5)


@pytest.mark.parametrize("network", ["rr-cnn", "multi-signal"])
def test_weights_come_back_from_onnx(network):
    first = lively((network, "compact"), 1)
    again = build(CONFIGS[network, "compact"], 1, from_onnx(to_onnx(first, 1)))
    np.testing.assert_equal(weights_of(again), weights_of(first))
