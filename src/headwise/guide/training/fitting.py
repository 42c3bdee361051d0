"""The training loop, which resumes from its last checkpoint."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

import torch
from torch import Tensor, nn

from headwise.guide.training.examples import Batch
from headwise.guide.training.networks.student import Student
from headwise.guide.training.networks.teacher import Teacher
from headwise.guide.training.networks.transformer import Transformer
from headwise.guide.training.precision import fast_products, product_type
from headwise.guide.training.pruning import Pruner
from headwise.storage import atomic_write

Trained = Student | Teacher | Transformer

_CHECKPOINT_SECONDS = 180
_PRETRAINED_RATE = 2e-4
_ADAPTER_RATE = 1e-3
_HEAD_RATE = 2e-3
_MUON_RATE, _STUDENT_RATE, _HASHED_RATE = 5e-3, 4e-3, 1.5e-2
_BETAS = (0.9, 0.98)
_LONGEST_GRADIENT = 2.0
_WARM_UP = 0.03  # of the steps; after it the rate falls in a straight line to nothing


class Muon(torch.optim.Optimizer):
    """Momentum whose steps are made nearly orthogonal matrices (Jordan et al. 2024).

    PyTorch's own works in bfloat16 even where that is emulated. A tall matrix is treated as a stack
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
                step = step.to(product_type())
                for _ in range(4):
                    gram = step @ step.mT
                    series = torch.baddbmm(gram, gram, gram, beta=-4.775, alpha=2.0315)
                    step = torch.baddbmm(step, series, step, beta=3.4445)
                weight.mul_(1 - 0.03 * group["lr"])
                weight.add_(step.view_as(weight), alpha=-0.2 * group["lr"] * max(step.shape[1:]) ** 0.5)


def optimisers(network: Trained) -> list[torch.optim.Optimizer]:
    if not isinstance(network, Student):
        new = {
            *network.head.parameters(),
            *(network.case.parameters() if isinstance(network, Teacher) else ()),
        }
        learning = [weight for weight in network.parameters() if weight.requires_grad]
        pretrained_rate = _ADAPTER_RATE if network.adapted else _PRETRAINED_RATE
        groups = [
            {"params": [weight for weight in learning if weight not in new], "lr": pretrained_rate},
            {"params": [weight for weight in learning if weight in new], "lr": _HEAD_RATE},
        ]
        return [torch.optim.AdamW(groups, betas=_BETAS, fused=True)]
    inner = [*network.prunable(), network.project.weight]
    taken = {*inner, network.hashed.weight}
    rest = [weight for weight in network.parameters() if weight not in taken]
    groups = [{"params": rest, "lr": _STUDENT_RATE}, {"params": [network.hashed.weight], "lr": _HASHED_RATE}]
    return [
        Muon(inner, _MUON_RATE, network.shape.state_width),
        torch.optim.AdamW(groups, betas=_BETAS, fused=True),
    ]


def fit(
    network: Trained,
    plan: Sequence[Sequence[Batch]],
    checkpoint: Path,
    report: Callable[[int, int], None],
    *,
    pace: float = 1.0,
    pruner: Pruner | None = None,
) -> None:
    """Take one step for each group of batches in `plan`, calling `report(step, steps)` after it.

    `pace` scales the learning rates: a network that is already trained wants less than 1.
    """
    torch.set_flush_denormal(True)
    updaters = optimisers(network)
    rates = [
        (optimiser, i, pace * group["lr"])
        for optimiser in updaters
        for i, group in enumerate(optimiser.param_groups)
    ]
    done = 0
    if checkpoint.exists():
        saved = torch.load(checkpoint, weights_only=True)
        done = saved["step"]
        network.load_state_dict(saved["network"], strict=False)
        for optimiser, state in zip(updaters, saved["optimisers"], strict=False):
            optimiser.load_state_dict(state)
    network.train()
    saved_at = time.monotonic()
    for step in range(done + 1, len(plan) + 1):
        share = min(step / _WARM_UP, (len(plan) - step + 1) / (1 - _WARM_UP), len(plan)) / len(plan)
        for optimiser, i, rate in rates:
            optimiser.param_groups[i]["lr"] = rate * share
        if pruner:
            pruner.before_step(step - 1, len(plan))
        sizes = [sum(len(example.words) for example in batch) for batch in plan[step - 1]]
        for batch, size in zip(plan[step - 1], sizes, strict=True):
            with fast_products():
                loss = network.head.loss(network([example.words for example in batch]), batch)
            loss = loss * size / sum(sizes)
            loss.backward()  # type: ignore[no-untyped-call]
        if pruner:
            pruner.hold()
        nn.utils.clip_grad_norm_(network.parameters(), _LONGEST_GRADIENT, foreach=True)
        for optimiser in updaters:
            optimiser.step()
            optimiser.zero_grad()
        if pruner:
            pruner.hold()
        if step == len(plan) or time.monotonic() - saved_at > _CHECKPOINT_SECONDS:
            states = [] if step == len(plan) else [optimiser.state_dict() for optimiser in updaters]
            learned = {name: weight for name, weight in network.named_parameters() if weight.requires_grad}
            with atomic_write(checkpoint) as stream:
                torch.save({"step": step, "network": learned, "optimisers": states}, stream)
            saved_at = time.monotonic()
        report(step, len(plan))
    network.eval()
    torch.set_flush_denormal(False)
