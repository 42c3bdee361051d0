"""The training loop, which resumes from its last checkpoint."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

import torch
from torch import Tensor, nn

from headwise.guide.training.examples import Batch
from headwise.guide.training.student import Student
from headwise.guide.training.teacher import Teacher
from headwise.storage import atomic_write

_CHECKPOINT_SECONDS = 180
_WARM_UP = 0.03  # of the steps; after it the rate falls in a straight line to nothing


class Orthogonalised(torch.optim.Optimizer):
    """Momentum whose steps are made nearly orthogonal matrices (Muon; Jordan et al. 2024).

    PyTorch's own works in bfloat16, which most processors emulate slowly. A tall matrix is treated as a stack
    of `block` rows each, which for an LSTM are its gates.
    """

    def __init__(self, parameters: Iterable[Tensor], rate: float, block: int) -> None:
        super().__init__(parameters, {"lr": rate, "block": block})

    @torch.no_grad()
    def step(self) -> None:  # type: ignore[override]
        for group in self.param_groups:
            for weight in group["params"]:
                momentum = self.state[weight].setdefault("momentum", torch.zeros_like(weight))
                momentum.lerp_(weight.grad, 0.1)
                rows = len(weight) if len(weight) % group["block"] else group["block"]
                step = weight.grad.lerp(momentum, 0.9).view(-1, rows, weight.shape[1])
                step /= step.norm(dim=(1, 2), keepdim=True) + 1e-12
                for _ in range(4):
                    gram = step @ step.mT
                    series = torch.baddbmm(gram, gram, gram, beta=-4.775, alpha=2.0315)
                    step = torch.baddbmm(step, series, step, beta=3.4445)
                weight.mul_(1 - 0.03 * group["lr"])
                weight.add_(step.view_as(weight), alpha=-0.2 * group["lr"] * max(step.shape[1:]) ** 0.5)


def optimisers(network: Student | Teacher) -> list[torch.optim.Optimizer]:
    if isinstance(network, Teacher):
        pretrained = [weight for weight in network.encoder.parameters() if weight.requires_grad]
        new = [*network.head.parameters(), *network.case.parameters()]
        groups = [{"params": pretrained, "lr": 2e-4}, {"params": new, "lr": 2e-3}]
        return [torch.optim.AdamW(groups, betas=(0.9, 0.98), fused=True)]
    inner: list[Tensor] = [weight for weight in network.layers.parameters() if weight.dim() == 2]
    inner += [network.project.weight, network.head.boundary.weight]
    taken = {id(weight) for weight in [*inner, network.hashed.weight]}
    rest = [weight for weight in network.parameters() if id(weight) not in taken]
    groups = [{"params": rest, "lr": 4e-3}, {"params": [network.hashed.weight], "lr": 1.5e-2}]
    return [
        Orthogonalised(inner, 5e-3, network.shape.state_width),
        torch.optim.AdamW(groups, betas=(0.9, 0.98), fused=True),
    ]


def fit(
    network: Student | Teacher,
    plan: Sequence[Sequence[Batch]],
    checkpoint: Path,
    report: Callable[[int, int], None],
) -> None:
    """Take one step for each group of batches in `plan`, calling `report(step, steps)` after it."""
    torch.set_flush_denormal(True)
    movers = optimisers(network)
    rates = [(mover, i, group["lr"]) for mover in movers for i, group in enumerate(mover.param_groups)]
    done = 0
    if checkpoint.exists():
        saved = torch.load(checkpoint, weights_only=True)
        done = saved["step"]
        network.load_state_dict(saved["network"])
        for mover, state in zip(movers, saved["optimisers"], strict=False):
            mover.load_state_dict(state)
    network.train()
    saved_at = time.monotonic()
    for step in range(done + 1, len(plan) + 1):
        share = min(step / _WARM_UP, (len(plan) - step + 1) / (1 - _WARM_UP), len(plan)) / len(plan)
        for mover, i, rate in rates:
            mover.param_groups[i]["lr"] = rate * share
        sizes = [sum(len(example.words) for example in batch) for batch in plan[step - 1]]
        for batch, size in zip(plan[step - 1], sizes, strict=True):
            loss = network.head.loss(network([example.words for example in batch]), batch) * size / sum(sizes)
            loss.backward()  # type: ignore[no-untyped-call]
        nn.utils.clip_grad_norm_(network.parameters(), 2.0, foreach=True)
        for mover in movers:
            mover.step()
            mover.zero_grad()
        if step == len(plan) or time.monotonic() - saved_at > _CHECKPOINT_SECONDS:
            states = [] if step == len(plan) else [mover.state_dict() for mover in movers]
            with atomic_write(checkpoint) as stream:
                torch.save({"step": step, "network": network.state_dict(), "optimisers": states}, stream)
            saved_at = time.monotonic()
        report(step, len(plan))
    network.eval()
    torch.set_flush_denormal(False)
