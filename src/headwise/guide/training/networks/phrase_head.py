"""Training the head in `guide/phrase_head.py`, on a guide that stays as it is."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import torch
from numpy.typing import NDArray
from torch import nn
from torch.nn import functional

from headwise.guide.phrase_head import HIDDEN, OUTPUTS, ROWS
from headwise.guide.training.quantising import layer_arrays, row_arrays
from headwise.storage import Bundle

_PASSES = 3
_FEWEST_STEPS = 200
_RUN, _RUNS = 32, 12  # neighbouring phrases, which share words; and such runs in a step
_RATE = 3e-3
_DROPOUT = 0.2


class Phrases(NamedTuple):
    """A row for each."""

    places: NDArray[np.int32]  # among the vectors
    features: NDArray[np.uint32]
    answers: NDArray[np.int32]


class Answers(NamedTuple):
    """An answer scores its bias plus the outputs that it holds, and competes with those of its kind."""

    outputs: NDArray[np.float32]  # by answer and output: 1 or 0
    biases: NDArray[np.float32]
    kinds: NDArray[np.int32]


def train_phrase_head(vectors: NDArray[np.float32], phrases: Phrases, answers: Answers) -> Bundle:
    torch.manual_seed(0)
    count, roles = phrases.places.shape
    project, output = nn.Linear(vectors.shape[1], roles * HIDDEN), nn.Linear(HIDDEN, OUTPUTS)
    rows = nn.EmbeddingBag(ROWS, HIDDEN, mode="sum")
    nn.init.normal_(rows.weight, std=0.02)
    optimiser = torch.optim.AdamW(
        nn.ModuleList([project, output, rows]).parameters(), _RATE, weight_decay=0.05
    )
    words, holds, biases, kinds = map(torch.from_numpy, (vectors, *answers))
    places, wanted = torch.from_numpy(phrases.places).long(), torch.from_numpy(phrases.answers).long()
    features = torch.from_numpy((phrases.features % ROWS).astype(np.int64))
    runs = -(-count // _RUN)
    steps = max(_PASSES * runs // _RUNS, _FEWEST_STEPS)
    order = torch.cat([torch.randperm(runs) for _ in range(steps * _RUNS // runs + 1)])
    for step in range(steps):
        chosen = (order[step * _RUNS :][:_RUNS, None] * _RUN + torch.arange(_RUN)).flatten() % count
        needed, at = torch.unique(places[chosen], return_inverse=True)
        units = project(functional.dropout(words[needed], _DROPOUT)).view(-1, HIDDEN)
        hidden = functional.embedding_bag(at * roles + torch.arange(roles), units, mode="sum") + rows(
            features[chosen]
        )
        scores = output(hidden.relu()) @ holds.T + biases
        scores = scores.masked_fill(kinds != kinds[wanted[chosen], None], -torch.inf)
        functional.cross_entropy(scores, wanted[chosen]).backward()  # type: ignore[no-untyped-call]
        optimiser.param_groups[0]["lr"] = _RATE * (1 - step / steps)
        optimiser.step()
        optimiser.zero_grad()
    arrays = layer_arrays("project", project.weight, project.bias) | layer_arrays(
        "output", output.weight, output.bias
    )
    return Bundle({"spelled": True}, arrays | row_arrays("rows", rows.weight))
