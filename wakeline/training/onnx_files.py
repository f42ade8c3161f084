"""The networks as ONNX, and their weights back from it.

The graph is laid out here and not traced. Tracing renames and fuses the weights, and training could then not start
from a model's own files.
"""

from typing import Any

import numpy as np
import onnx
from onnx import helper, numpy_helper

from wakeline.model import VERSION
from wakeline.training.architectures import RRCNN, Block, MultiSignal, Network, Weights, weights_of

_OPSET = 17
_IR_VERSION = 8
_END = 2**62


class _Graph:
    """Nodes are added by calling; weights go by their names in PyTorch."""

    def __init__(self, network: Network) -> None:
        self.nodes: list[Any] = []
        self.arrays = weights_of(network)
        self._names = {module: name for name, module in network.named_modules()}

    def __call__(self, operator: str, *inputs: str | list[int], **attributes: Any) -> str:
        return self.several(1, operator, *inputs, **attributes)[0]

    def several(self, count: int, operator: str, *inputs: str | list[int], **attributes: Any) -> list[str]:
        names = [value if isinstance(value, str) else self._constant(value) for value in inputs]
        outputs = [f"{operator}_{len(self.nodes)}_{index}" for index in range(count)]
        self.nodes.append(helper.make_node(operator, names, outputs, **attributes))
        return outputs

    def output(self, value: str, name: str) -> None:
        self.nodes.append(helper.make_node("Identity", [value], [name]))

    def conv(self, x: str, conv: Any, padding: tuple[int, int] = (0, 0)) -> str:
        name = self._names[conv]
        return self("Conv", x, f"{name}.weight", f"{name}.bias", strides=conv.stride, pads=padding)

    def blocks(self, x: str, *blocks: Block) -> str:
        for block in blocks:
            norm = [f"{self._names[block.norm]}.{part}" for part in ("weight", "bias", "running_mean", "running_var")]
            x = self.conv(x, block.conv, block.padding)
            x = self("Relu", self("BatchNormalization", x, *norm, epsilon=block.norm.eps))
        return x

    def crop(self, x: str, count: int) -> str:
        return self("Slice", x, [count], [-count or _END], [2])

    def _constant(self, values: list[int]) -> str:
        name = f"constant_{len(self.arrays)}"
        self.arrays[name] = np.array(values, np.int64)
        return name


def to_onnx(network: Network, signals: int) -> bytes:
    """Inputs: `signals` (1 × signals × samples), then any states. Outputs: `probability`, then the next states."""
    graph = _Graph(network)
    states: dict[str, list[int]] = {}
    if isinstance(network, RRCNN):
        logits = graph.conv(graph.blocks(graph.crop("signals", network.spare), *network.blocks), network.dense)
    else:
        logits = _multi_signal(graph, network, states)
    graph.output(graph("Reshape", graph("Sigmoid", logits), [-1]), "probability")
    inputs = {"signals": [1, signals, "samples"], **states}
    outputs = {"probability": ["seconds"], **{f"next_{name}": shape for name, shape in states.items()}}
    ports = (
        [helper.make_tensor_value_info(name, onnx.TensorProto.FLOAT, shape) for name, shape in side.items()]
        for side in (inputs, outputs)
    )
    arrays = [numpy_helper.from_array(array, name) for name, array in graph.arrays.items()]
    model = helper.make_model(
        helper.make_graph(graph.nodes, type(network).__name__, *ports, arrays),
        producer_name="wakeline",
        producer_version=VERSION,
        ir_version=_IR_VERSION,
        opset_imports=[helper.make_opsetid("", _OPSET)],
    )
    onnx.checker.check_model(model)
    return model.SerializeToString()


def from_onnx(content: bytes) -> Weights:
    """Only what the file itself holds: a tensor can also name another file, which is not followed."""
    arrays = onnx.load_from_string(content).graph.initializer
    return {array.name: numpy_helper.to_array(array) for array in arrays if not array.external_data}


def _multi_signal(graph: _Graph, network: MultiSignal, states: dict[str, list[int]]) -> str:
    x = graph("Reshape", graph("Transpose", "signals", perm=[0, 2, 1]), [1, 1, -1]) if network.is_raw else "signals"
    x = graph("Concat", *(graph.blocks(x, block) for block in network.inception), axis=1)
    for residual in network.residual:
        x = graph("Add", graph.blocks(x, *residual.first), graph.conv(x, residual.skip))
        x = graph("Add", graph.blocks(x, *residual.second), graph("AveragePool", x, kernel_shape=[2], strides=[2]))
    x = graph("Transpose", graph.crop(x, network.margin), perm=[2, 0, 1])
    size = network.lstm.hidden_size
    # PyTorch orders the gates input, forget, cell, output; ONNX input, output, forget, cell.
    order = np.arange(4 * size).reshape(4, size)[[0, 3, 1, 2]].ravel().tolist()
    for layer in range(network.lstm.num_layers):
        inward, recurrent, *biases = (
            graph("Unsqueeze", graph("Gather", f"lstm.{name}_l{layer}", order), [0])
            for name in ("weight_ih", "weight_hh", "bias_ih", "bias_hh")
        )
        names = (f"hidden_{layer}", f"cell_{layer}")
        bias = graph("Concat", *biases, axis=1)
        x, *after = graph.several(3, "LSTM", x, inward, recurrent, bias, "", *names, hidden_size=size)
        for name, value in zip(names, after, strict=True):
            states[name] = [1, 1, size]
            graph.output(value, f"next_{name}")
        x = graph("Squeeze", x, [1])
    return graph("Gemm", graph("Squeeze", x, [1]), "dense.weight", "dense.bias", transB=1)
