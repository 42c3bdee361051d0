"""Rounding a trained network's weights into the arrays that the compiled layers read."""

from __future__ import annotations

from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

Arrays = dict[str, NDArray[Any]]

_PANEL = 64
# With seven bits, two products fit in 16 bits, so AVX2's multiply-add is exact and agrees with the rest.
FULL_BITS = 7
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
    return matrix_arrays(name, (weight / scales[:, None]).round(), scales, bias, FULL_BITS)


def matrix_arrays(name: str, levels: Tensor, scales: Tensor, bias: Tensor | None, bits: int) -> Arrays:
    """Lay out a layer whose weights are `levels * scales[:, None]`, as kernel_types.h describes."""
    outputs, inputs = levels.shape
    padding = (0, -outputs % _PANEL)
    weights = np.pad(levels.numpy().astype(np.int8), (padding, (0, 0)))
    biases = np.zeros(outputs, np.float16) if bias is None else halves(bias)
    sums = weights.sum(1)
    if np.abs(sums).max() >= 2**15:
        raise OverflowError(f"the weights of {name} are too lopsided to store")
    ordered = weights.reshape(-1, _PANEL, inputs // 4, 4).transpose(0, 2, 1, 3).reshape(-1)
    arrays: Arrays = {
        f"{name}.scales": np.pad(scales.numpy(), padding),
        f"{name}.biases": np.pad(biases, padding, constant_values=_IMPOSSIBLE),
        f"{name}.sums": sums.astype(np.int16),
    }
    if bits == FULL_BITS:
        return {**arrays, f"{name}.weights": ordered}
    unsigned = (ordered + 2 ** (bits - 1)).astype(np.uint8)
    digits = np.unpackbits(unsigned[:, None], axis=1, count=bits, bitorder="little")
    return {**arrays, f"{name}.packed": np.packbits(digits.reshape(-1, 8 * bits), axis=1, bitorder="little")}


class InputMoments:
    """The mean and covariance of what a layer is given."""

    def __init__(self, width: int) -> None:
        self.count = 0
        self.total = torch.zeros(width)
        self.products = torch.zeros(width, width)

    def add(self, rows: Tensor) -> None:
        rows = rows.reshape(-1, len(self.total))
        self.count += len(rows)
        self.total += rows.sum(0)
        self.products.addmm_(rows.T, rows)

    def round(self, weight: Tensor, bias: Tensor, bits: int) -> tuple[Tensor, Tensor, Tensor]:
        """Return levels, scales and a corrected bias that keep the layer's outputs close, in few bits.

        Inputs are rounded one at a time, and those not yet rounded make up for the error, as far as they are
        correlated with it (GPTQ; Frantar et al. 2023).
        """
        mean = self.total.double() / self.count
        covariance = self.products.double() / self.count - torch.outer(mean, mean)
        order = covariance.diag().argsort(descending=True)
        covariance = covariance[order][:, order]
        covariance += (0.02 * covariance.diag().mean() + 1e-9) * torch.eye(len(order))
        spread = torch.linalg.cholesky(torch.linalg.inv(covariance), upper=True).float()
        top = 2 ** (bits - 1)
        scales = _best_scales(weight, top)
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


def _best_scales(weight: Tensor, top: int) -> Tensor:
    """Each row's step: a finer one than its largest weight needs, where clipping that costs less."""
    widest = (weight.abs().amax(1, keepdim=True) / (top - 1)).clamp(min=1e-12)
    candidates = [widest * fraction for fraction in (1, 0.92, 0.85, 0.78, 0.7, 0.6)]
    errors = [(weight - (weight / s).round().clamp(-top, top - 1) * s).square().sum(1) for s in candidates]
    return torch.cat(candidates, 1).gather(1, torch.stack(errors, 1).argmin(1, keepdim=True))[:, 0]
