"""Rounding a trained network's weights into the arrays that the compiled layers read."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn

from headwise.guide._layers import unpacked
from headwise.storage import Bundle

Arrays = dict[str, NDArray[Any]]

PANEL = 64
# With seven bits, two products fit in 16 bits, so AVX2's multiply-add is exact and agrees with the rest.
FULL_BITS = 7
GROUP, RUN = 4, 4  # weights in a group, and groups in a run of the sparse kernel
_RUN_LIMIT = 255  # of the sizes of the weights that share one of a run's 16-bit sums
_EVENING = 0.7  # how much of an input's excess spread is moved into its weights
_IMPOSSIBLE = -1e4  # the bias of an output that only pads a panel


def halves(values: Tensor) -> NDArray[np.float16]:
    return values.detach().half().numpy()


def row_arrays(name: str, rows: Tensor) -> Arrays:
    """A look-up table in 8 bits."""
    steps = (rows.detach().abs().amax(1, keepdim=True) / 127).clamp(min=1e-7).half()
    levels = (rows.detach() / steps.float()).round().clamp(-127, 127)
    return {name: levels.to(torch.int8).numpy(), f"{name}_steps": halves(steps[:, 0])}


def layer_arrays(name: str, weight: Tensor, bias: Tensor | None) -> Arrays:
    """A linear layer, with each weight rounded to the nearest of 127 levels."""
    weight = weight.detach()
    scales = (weight.abs().amax(1) / (2 ** (FULL_BITS - 1) - 1)).clamp(min=1e-12)
    if (weight == 0).float().mean() > 0.25:  # pruned
        while (over := _largest_runs((weight / scales[:, None]).round()) > _RUN_LIMIT).any():
            scales[over] *= 1.03
    return matrix_arrays(name, (weight / scales[:, None]).round(), scales, bias, FULL_BITS)


def _largest_runs(levels: Tensor) -> Tensor:
    """For each row, the largest size that `simd/sparse_index.h` will find."""
    sizes = levels.abs().view(len(levels), -1, 2, GROUP // 2).sum(-1)
    order = (sizes.sum(-1) == 0).byte().argsort(stable=True)
    packed = sizes.gather(1, order[..., None].expand_as(sizes))
    return packed.view(len(levels), -1, RUN, 2).sum(2).flatten(1).amax(1)


def linear(weight: Tensor, bias: Tensor) -> nn.Linear:
    layer = nn.Linear(1, 1)
    layer.out_features, layer.in_features = weight.shape
    layer.weight, layer.bias = nn.Parameter(weight), nn.Parameter(bias)
    return layer


def restored_rows(bundle: Bundle, name: str) -> Tensor:
    """The inverse of `row_arrays`."""
    return torch.from_numpy(bundle.arrays[name] * bundle.arrays[f"{name}_steps"].astype(np.float32)[:, None])


def restored_layer(bundle: Bundle, name: str, inputs: int) -> tuple[Tensor, Tensor]:
    """The inverse of `matrix_arrays`: weights and biases, for whole panels of outputs."""
    ordered = bundle.arrays.get(f"{name}.weights")
    if ordered is None:
        ordered = unpacked(bundle.arrays[f"{name}.packed"])
    levels = ordered.reshape(-1, inputs // GROUP, PANEL, GROUP).transpose(0, 2, 1, 3).reshape(-1, inputs)
    weight = levels * bundle.arrays[f"{name}.scales"][:, None]
    return torch.from_numpy(weight), torch.from_numpy(bundle.arrays[f"{name}.biases"].astype(np.float32))


def matrix_arrays(name: str, levels: Tensor, scales: Tensor, bias: Tensor | None, bits: int) -> Arrays:
    """Lay out a layer whose weights are `levels * scales[:, None]`, as kernel_types.h describes."""
    outputs, inputs = levels.shape
    padding = (0, -outputs % PANEL)
    weights = np.pad(levels.numpy().astype(np.int8), (padding, (0, 0)))
    biases = np.zeros(outputs, np.float16) if bias is None else halves(bias)
    sums = weights.sum(1)
    ordered = weights.reshape(-1, PANEL, inputs // 4, 4).transpose(0, 2, 1, 3).reshape(-1)
    arrays: Arrays = {
        f"{name}.scales": np.pad(scales.numpy(), padding),
        f"{name}.biases": np.pad(biases, padding, constant_values=_IMPOSSIBLE),
        f"{name}.sums": sums.astype(np.int16 if np.abs(sums).max() < 2**15 else np.int32),
    }
    if bits == FULL_BITS:
        return {**arrays, f"{name}.weights": ordered}
    unsigned = (ordered + 2 ** (bits - 1)).astype(np.uint8)
    digits = np.unpackbits(unsigned[:, None], axis=1, count=bits, bitorder="little")
    return {**arrays, f"{name}.packed": np.packbits(digits.reshape(-1, 8 * bits), axis=1, bitorder="little")}


class InputMoments:
    """The mean and the variance, or the whole covariance, of what a layer is given."""

    def __init__(self, width: int, covariance: bool) -> None:
        self.count = 0
        self.total = torch.zeros(width)
        self.squares = torch.zeros(width)
        self.products = torch.zeros(width, width) if covariance else torch.empty(0)

    def add(self, rows: Tensor) -> None:
        rows = rows.detach().reshape(-1, len(self.total))
        self.count += len(rows)
        self.total += rows.sum(0)
        self.squares += rows.square().sum(0)
        if len(self.products):
            self.products.addmm_(rows.T, rows)

    @property
    def mean(self) -> Tensor:
        return self.total.double() / self.count

    def covariance(self, damping: float) -> Tensor:
        """With this share of the mean variance added to each, so that it has an inverse."""
        found = self.products.double() / self.count - torch.outer(self.mean, self.mean)
        return found + (damping * found.diag().mean() + 1e-9) * torch.eye(len(found))

    def evening(self, *, centred: bool = True) -> tuple[Tensor, Tensor]:
        """A scale and a shift that centre each input, and shrink those that vary far more than most.

        A row shares one range of 256 steps, which a few such inputs would otherwise use up (SmoothQuant; Xiao
        et al. 2023).
        """
        mean = self.total / self.count * centred
        spread = (self.squares / self.count - mean.square()).clamp(min=1e-12).sqrt()
        scale = (spread.median() / spread).clamp(max=1) ** _EVENING
        return scale, -mean * scale

    def transformed(self, scale: Tensor, shift: Tensor) -> InputMoments:
        """The moments of `inputs * scale + shift`."""
        made, total = InputMoments(len(scale), covariance=False), self.total * scale
        made.count, made.total = self.count, total + self.count * shift
        made.squares = self.squares * scale**2 + (total + made.total) * shift
        if len(self.products):
            made.products = self.products * scale.outer(scale) + total.outer(shift) + shift.outer(made.total)
        return made

    def round(
        self, weight: Tensor, bias: Tensor, bits: int, scales: Tensor | None = None
    ) -> tuple[Tensor, Tensor, Tensor]:
        """Return levels, scales and a corrected bias that keep the layer's outputs close, in few bits.

        Inputs are rounded one at a time, and those not yet rounded make up for the error, as far as they are
        correlated with it (GPTQ; Frantar et al. 2023).
        """
        top = 2 ** (bits - 1)
        scales = _best_scales(weight, top) if scales is None else scales
        mean = self.mean
        if not len(self.products):  # With no covariance, each weight takes its nearest level.
            levels = (weight / scales[:, None]).round().clamp(1 - top, top - 1)
            return levels, scales, bias + (weight - levels * scales[:, None]) @ mean.float()
        covariance = self.covariance(0.02)
        order = covariance.diag().argsort(descending=True)
        covariance = covariance[order][:, order]
        spread = torch.linalg.cholesky(torch.linalg.inv(covariance), upper=True).float()
        columns = (weight / scales[:, None]).T[order].contiguous()
        for first in range(0, len(order), 64):
            last = min(first + 64, len(order))
            errors = torch.empty(last - first, len(weight))
            for i in range(first, last):
                rounded = columns[i].round().clamp_(-top, top - 1)
                errors[i - first] = (columns[i] - rounded) / spread[i, i]
                columns[i] = rounded
                columns[i + 1 : last].addr_(spread[i, i + 1 : last], errors[i - first], alpha=-1)
            columns[last:] -= spread[first:last, last:].T @ errors
        levels = columns[order.argsort()].T.contiguous()
        return levels, scales, bias + (weight - levels * scales[:, None]) @ mean.float()


@torch.no_grad()
def observed_inputs(
    layers: Iterable[nn.Linear], run: Callable[[], object], *, covariance: bool
) -> dict[nn.Module, InputMoments]:
    """The moments of each layer's inputs while `run` is called."""
    moments: dict[nn.Module, InputMoments] = {
        layer: InputMoments(layer.in_features, covariance) for layer in layers
    }
    hooks = [
        layer.register_forward_pre_hook(lambda module, inputs: moments[module].add(inputs[0]))
        for layer in moments
    ]
    run()
    for hook in hooks:
        hook.remove()
    return moments


def _best_scales(weight: Tensor, top: int) -> Tensor:
    """Each row's step: a finer one than its largest weight needs, where clipping that costs less."""
    widest = (weight.abs().amax(1, keepdim=True) / (top - 1)).clamp(min=1e-12)
    candidates = [widest * fraction for fraction in (1, 0.92, 0.85, 0.78, 0.7, 0.6)]
    errors = [(weight - (weight / s).round().clamp(-top, top - 1) * s).square().sum(1) for s in candidates]
    return torch.cat(candidates, 1).gather(1, torch.stack(errors, 1).argmin(1, keepdim=True))[:, 0]
