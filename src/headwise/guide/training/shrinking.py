"""Taking from a trained transformer the attention heads and feed-forward units that it misses least.

The damage of a cut is the change in its block's output, weighted by how the loss's gradient varies there, so
that all blocks can be compared (after Kurtic, Frantar and Alistarh 2023).
"""

from __future__ import annotations

from collections.abc import Sequence
from math import lcm

import torch
from torch import Tensor, nn

from headwise.guide.training.examples import Batch
from headwise.guide.training.networks.transformer import Transformer
from headwise.guide.training.quantising import PANEL, InputMoments, linear, observed_inputs

_DAMPING = 0.01  # of the mean variance: keeps the weights that stay from growing to fit the sample
_AT_ONCE = 16  # units that go between updates of the others' damage
_ATTENTION_COST = 2.6  # the time that a unit of attention takes, against a feed-forward unit
_DEPTH_GAIN = (
    1.15  # Upper layers' gradients vanish where the network is sure, which understates their damage.
)


class _Block:
    """A layer that writes to the stream, and the order in which its inputs go, `step` at a time."""

    def __init__(
        self, layer: nn.Linear, inputs: InputMoments, gradients: Tensor, unit: int, cost: float
    ) -> None:
        self.layer, self.inputs, self.cost = layer, inputs, cost
        self.step, self.gone = lcm(unit, PANEL), 0
        values, directions = torch.linalg.eigh(gradients)
        weighted = (directions * values.clamp(min=0).sqrt()).T @ layer.weight
        self.order, self.damage = cheapest_first(weighted, inputs.covariance(_DAMPING), unit)

    @property
    def left(self) -> int:
        return len(self.order) - self.gone

    def price(self) -> float:
        """The next cut's damage, for the time that it saves."""
        return float(self.damage[self.gone :][: self.step].mean()) / self.cost

    def cut(self) -> tuple[Tensor, nn.Linear]:
        """The inputs that stay, and the layer in which they best stand in for all."""
        kept, whole = self.order[self.gone :].sort().values, self.layer.weight.double()
        covariance, mean = self.inputs.covariance(_DAMPING), self.inputs.mean
        weight = torch.linalg.solve(covariance[kept][:, kept], covariance[kept] @ whole.T).T
        bias = self.layer.bias + whole @ mean - weight @ mean[kept]
        return kept, linear(weight.float().contiguous(), bias.float())


def shrink(network: Transformer, share: float, sample: Sequence[Batch]) -> None:
    """Leave the network's layers about this share of their work."""
    inputs, gradients = _observed(network, sample)
    with torch.no_grad():
        for depth, layer in enumerate(network.blocks):
            gradients[layer.mix] *= _DEPTH_GAIN**depth
            gradients[layer.down] *= _DEPTH_GAIN**depth
        pairs = [
            (
                _Block(layer.mix, inputs[layer.mix], gradients[layer.mix], layer.head_width, _ATTENTION_COST),
                _Block(layer.down, inputs[layer.down], gradients[layer.down], 1, 1),
            )
            for layer in network.blocks
        ]
        blocks = [block for pair in pairs for block in pair]
        excess = (1 - share) * sum(block.left * block.cost for block in blocks)
        while excess > 0 and (open_blocks := [block for block in blocks if block.left > block.step]):
            block = min(open_blocks, key=_Block.price)
            block.gone += block.step
            excess -= block.step * block.cost
        for layer, (attention, feed_forward) in zip(network.blocks, pairs, strict=True):
            kept, layer.mix = attention.cut()
            kept = torch.cat([kept + part * len(attention.order) for part in range(3)])
            layer.qkv = linear(layer.qkv.weight[kept], layer.qkv.bias[kept])
            kept, layer.down = feed_forward.cut()
            layer.up = linear(layer.up.weight[kept], layer.up.bias[kept])
            layer.scales.clear()


def cheapest_first(weight: Tensor, covariance: Tensor, unit: int) -> tuple[Tensor, Tensor]:
    """A layer's inputs in the order in which to remove them, and what each adds to its outputs' squared error.

    They go in runs of `unit`, and the rest make up for them (Optimal Brain Surgeon; Hassibi and Stork 1993).
    """
    inverse, weight = torch.linalg.inv(covariance).float(), weight.clone()
    runs = torch.arange(len(inverse)).view(-1, unit)
    order, damage = [], []
    while len(runs):
        columns = weight.T[runs]
        costs = (columns * torch.linalg.solve(inverse[runs[:, :, None], runs[:, None]], columns)).sum((1, 2))
        ranked = runs[costs.argsort(stable=True)]
        count = max(_AT_ONCE // unit, 1)
        chosen, runs = ranked[:count].flatten(), ranked[count:]
        strips, lost = inverse[chosen], weight[:, chosen]
        corner = torch.linalg.inv(strips[:, chosen])
        order.append(chosen)
        damage.append(((lost @ corner) * lost).sum().expand(len(chosen)) / len(chosen))
        weight -= lost @ corner @ strips
        inverse.addmm_(strips.T, corner @ strips, alpha=-1)
    return torch.cat(order), torch.cat(damage)


def _observed(
    network: Transformer, sample: Sequence[Batch]
) -> tuple[dict[nn.Module, InputMoments], dict[nn.Module, Tensor]]:
    """For each layer that writes to the stream: its inputs' moments, and the products of its outputs' gradients."""
    layers = [one for layer in network.blocks for one in (layer.mix, layer.down)]
    products: dict[nn.Module, Tensor] = {
        one: torch.zeros(one.out_features, one.out_features) for one in layers
    }
    outputs: dict[nn.Module, Tensor] = {}
    hooks = [
        one.register_forward_hook(lambda module, _, out: outputs.update({module: out})) for one in layers
    ]

    @torch.enable_grad()
    def run() -> None:
        for batch in sample:
            sentences = [example.words for example in batch]
            loss = network.head.loss(network(sentences), batch) * sum(map(len, sentences))
            for one, gradient in zip(outputs, torch.autograd.grad(loss, list(outputs.values())), strict=True):
                products[one].addmm_(gradient.flatten(0, 1).T, gradient.flatten(0, 1))

    inputs = observed_inputs(layers, run, covariance=True)
    for hook in hooks:
        hook.remove()
    return inputs, products
