"""Fine-tuning through low-rank adapters (Hu et al. 2022) on frozen 8-bit weights.

Frozen weights need no gradient of their own, and their two other products run on the guide's integer kernels.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import torch
from torch import Tensor, nn

from headwise.guide._layers import ByteLayer
from headwise.guide.training.precision import product_type
from headwise.guide.training.quantising import PANEL, InputMoments, layer_arrays, linear, observed_inputs
from headwise.storage import Bundle

RANK = 32


def _byte_layer(weight: Tensor) -> ByteLayer:
    outputs, inputs = weight.shape
    return ByteLayer(Bundle(arrays=layer_arrays("layer", weight, None)), "layer", inputs, outputs)


def _add_product(total: Tensor, left: Tensor, right: Tensor) -> Tensor:
    return total.addmm_(left, right) if left.dtype == total.dtype else total.add_(left @ right)


class _Product(torch.autograd.Function):
    @staticmethod
    def forward(context: Any, rows: Tensor, layer: Adapted, down: Tensor, up: Tensor, bias: Tensor) -> Tensor:
        even = torch.addcmul(layer.shift, rows, layer.scale)
        out = torch.from_numpy(layer.forwards(even.numpy()))
        even, down, up = (values.to(product_type()) for values in (even, down, up))
        narrow = even @ down.T
        context.layer = layer
        context.save_for_backward(even, narrow, down, up)
        return _add_product(out.add_(bias), narrow, up.T)

    @staticmethod
    def backward(context: Any, gradient: Tensor) -> tuple[Tensor | None, ...]:
        even, narrow, down, up = context.saved_tensors
        gradient, layer, below = gradient.contiguous(), context.layer, None
        rounded = gradient.to(up.dtype)
        inner = rounded @ up
        if context.needs_input_grad[0]:
            below = _add_product(torch.from_numpy(layer.backwards(gradient.numpy())), inner, down)
            below.mul_(layer.scale)
        return below, None, inner.T @ even, rounded.T @ narrow, gradient.sum(0)


class Adapted(nn.Module):
    """Stands in for a linear layer. Its inputs are evened out first, as `InputMoments.evening` explains."""

    def __init__(self, layer: nn.Linear, moments: InputMoments) -> None:
        super().__init__()
        self.scale, self.shift = moments.evening()
        self.frozen = layer.weight.detach() / self.scale
        self.forwards, self.backwards = _byte_layer(self.frozen), _byte_layer(self.frozen.T)
        bias = -self.frozen @ self.shift
        self.bias = nn.Parameter(bias if layer.bias is None else bias + layer.bias.detach())
        self.down = nn.Parameter(
            torch.empty(RANK, layer.in_features).uniform_(-1, 1) * layer.in_features**-0.5
        )
        self.up = nn.Parameter(torch.zeros(layer.out_features, RANK))

    def forward(self, rows: Tensor) -> Tensor:
        flat = rows.reshape(-1, rows.shape[-1])
        out = _Product.apply(flat, self, self.down, self.up, self.bias)  # type: ignore[no-untyped-call]
        return out.view(*rows.shape[:-1], -1)

    @torch.no_grad()
    def merged(self) -> nn.Linear:
        weight = self.frozen + self.up @ self.down
        return linear(weight * self.scale, self.bias + weight @ self.shift)


def adapt(layers: nn.Module, run: Callable[[], object]) -> None:
    """Put an adapter in place of each linear layer that the kernels fit. `run` passes typical text through."""
    found = {
        name: layer
        for name, layer in layers.named_modules()
        if isinstance(layer, nn.Linear) and layer.in_features % PANEL == layer.out_features % PANEL == 0
    }
    moments = observed_inputs(found.values(), run, covariance=False)
    for name, layer in found.items():
        layers.set_submodule(name, Adapted(layer, moments[layer]))


def merge(layers: nn.Module) -> None:
    """Turn adapters back into plain layers."""
    for name, layer in list(layers.named_modules()):
        if isinstance(layer, Adapted):
            layers.set_submodule(name, layer.merged())
