"""Fine-tuning a transformer: a pretrained one on the treebank, or an earlier guide on a teacher's labels."""

from __future__ import annotations

import random
from collections.abc import Callable, Sequence
from pathlib import Path

import torch

from headwise.guide.training.examples import Batch, Example, batches
from headwise.guide.training.fitting import fit
from headwise.guide.training.networks.teacher import Sample, Teacher
from headwise.guide.training.networks.transformer import Transformer

_ROOM = 450  # pieces in a batch
_SAMPLE = 200  # sentences from which a layer's typical inputs are learned


def batches_of(teacher: Teacher | Transformer, examples: Sequence[Example], size: int) -> list[Batch]:
    """So many examples, drawn at random."""
    rng = random.Random(0)
    drawn = rng.sample(examples, min(len(examples), size))
    usable = [example for example in drawn if teacher.size(example.words) <= teacher.positions]
    return batches(usable, _ROOM, rng, lambda example: teacher.size(example.words))


def sample_of(teacher: Teacher | Transformer, examples: Sequence[Example], size: int = _SAMPLE) -> Sample:
    return [[example.words for example in batch] for batch in batches_of(teacher, examples, size)]


def fine_tune(
    teacher: Teacher | Transformer,
    passes: Sequence[Sequence[Example]],
    checkpoint: Path,
    report: Callable[[int, int], None],
    *,
    adapted: bool,
    room: int = _ROOM,
    pace: float = 1.0,
) -> None:
    """Learn from each list of examples in turn. Sentences that the encoder has no room for are left out."""
    rng = random.Random(0)
    torch.manual_seed(0)
    if adapted:
        teacher.adapt(sample_of(teacher, passes[0]))
    plan = [
        [batch]
        for examples in passes
        for batch in batches(examples, room, rng, lambda example: teacher.size(example.words))
        if teacher.size(batch[-1].words) <= teacher.positions
    ]
    fit(teacher, plan, checkpoint, report, pace=pace)
    teacher.merge()
