"""Thinning a student's matrices to the groups of four weights that `simd/sparse.h` multiplies."""

from __future__ import annotations

from collections.abc import Sequence

import torch
from torch import Tensor

from headwise.guide.training.networks.student import Student
from headwise.guide.training.networks.teacher import Sample
from headwise.guide.training.quantising import GROUP, RUN

_FEWEST_INPUTS = 64  # the sparse kernel takes no fewer
_DAMPING = 0.03  # of the inputs' mean square: keeps the weights that stay from growing to fit the sample
_ROWS = 32  # whose inverses are held at once


class Pruner:
    """Prunes a student in equal stages, and holds the pruned weights at zero while it goes on learning."""

    def __init__(self, student: Student, sample: Sample, stages: Sequence[float]) -> None:
        """`stages` are shares of the training's steps."""
        self.student, self.sample, self.stages = student, sample, stages
        self.masks: dict[Tensor, Tensor] = {}

    @torch.no_grad()
    def before_step(self, done: int, steps: int) -> None:
        due = [number for number, stage in enumerate(self.stages, 1) if int(stage * steps) == done]
        if due and self.student.shape.density < 1:
            self.prune(self.student.shape.density ** (due[-1] / len(self.stages)))
        if due or not self.masks:  # After an interruption, the zeros say what was pruned.
            self.masks = {weight: _mask(_kept_groups(weight)) for weight in self.student.prunable()}

    @torch.no_grad()
    def hold(self) -> None:
        """Call before an update, for the gradients, and after it."""
        for weight, mask in self.masks.items():
            (weight if weight.grad is None else weight.grad).mul_(mask)

    @torch.no_grad()
    def prune(self, density: float) -> None:
        for weight, products in self.student.input_products(self.sample):
            if weight.shape[1] >= _FEWEST_INPUTS:
                runs = max(1, round(weight.shape[1] * density / GROUP / RUN))
                parts = [thinned(rows, products, runs * RUN) for rows in torch.split(weight, _ROWS)]
                weight.copy_(torch.cat(parts))


def thinned(rows: Tensor, products: Tensor, groups: int) -> Tensor:
    """Leave each row this many groups, adjusted so that its output changes least on inputs with these products.

    Groups go a run at a time, the cheapest first (Optimal Brain Surgeon; Hassibi and Stork 1993).
    """
    count, width = rows.shape
    rows, eye = rows.clone(), torch.eye(width)
    kept = _kept_groups(rows)
    if kept.sum(1).min() <= groups:
        return rows
    mask = _mask(kept)
    damped = products / products.diag().mean().clamp(min=1e-12) + _DAMPING * eye
    if mask.all():
        inverses = torch.linalg.inv(damped).repeat(count, 1, 1)
    else:
        inverses = torch.linalg.inv(damped * mask[:, :, None] * mask[:, None] + eye * (1 - mask[:, None]))
    while (excess := int(kept.sum(1).min()) - groups) > 0:
        blocks = (
            inverses.view(count, -1, GROUP, width // GROUP, GROUP)
            .diagonal(dim1=1, dim2=3)
            .permute(0, 3, 1, 2)
        )
        blocks = torch.where(kept[..., None, None], blocks, eye[:GROUP, :GROUP])
        weights = rows.view(count, -1, GROUP)
        costs = (weights * torch.linalg.solve(blocks, weights)).sum(-1).masked_fill(~kept, torch.inf)
        chosen = costs.topk(min(excess, RUN), largest=False).indices
        kept.scatter_(1, chosen, False)
        places = (chosen[..., None] * GROUP + torch.arange(GROUP)).flatten(1)
        strips = inverses.gather(1, places[..., None].expand(-1, -1, width))
        corner = strips.gather(2, places[:, None].expand(-1, places.shape[1], -1))
        spread = torch.linalg.solve(corner, strips)
        rows -= (rows.gather(1, places)[:, None] @ spread)[:, 0]
        inverses.baddbmm_(strips.mT, spread, alpha=-1)
    return rows * _mask(kept)


def _kept_groups(rows: Tensor) -> Tensor:
    return (rows.view(len(rows), -1, GROUP) != 0).any(-1)


def _mask(kept: Tensor) -> Tensor:
    return kept.repeat_interleave(GROUP, 1).float()
