"""The small guide: a BiLSTM over spelling features and, if there is a teacher, its pieces' vectors."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from headwise.guide._spelling import Speller
from headwise.guide.training.quantising import layer_arrays, row_arrays
from headwise.guide.training.span_head import SpanHead
from headwise.spans.inventory import Inventory
from headwise.storage import Bundle


@dataclass(frozen=True)
class Shape:
    depth: int
    state_width: int  # of one direction
    input_width: int
    hashed_rows: int
    hashed_width: int
    gate: int
    match: int
    hidden: int


class Student(nn.Module):
    def __init__(self, shape: Shape, inventory: Inventory, pieces: Bundle | None, dropout: float) -> None:
        super().__init__()
        self.shape = shape
        self.dropout = dropout
        self.speller = Speller(pieces)
        self.vectors = None
        self.piece_scale = 1.0
        if pieces is not None:
            packed = pieces.arrays["vectors"]
            levels = np.hstack([packed & 15, packed >> 4]).astype(np.float32) - 7.5
            self.vectors = torch.from_numpy(levels * pieces.arrays["steps"].astype(np.float32)[:, None])
            self.piece_scale = float(1 / self.vectors.std())
        self.hashed = nn.EmbeddingBag(shape.hashed_rows, shape.hashed_width, mode="sum")
        nn.init.normal_(self.hashed.weight, std=0.5 if pieces is None else 0.1)
        self.project = nn.Linear(self.speller.width + shape.hashed_width, shape.input_width)
        width = 2 * shape.state_width
        self.layers = nn.ModuleList(
            nn.LSTM(width if i else shape.input_width, shape.state_width, bidirectional=True)
            for i in range(shape.depth)
        )
        tags, chains = len(inventory.tags), len(inventory.chains)
        self.head = SpanHead(width, tags, chains, shape.gate, shape.match, shape.hidden)

    def forward(self, sentences: Sequence[Sequence[str]]) -> Tensor:
        """The sentences must be of one length."""
        words = self.speller.words([word for column in zip(*sentences, strict=True) for word in column])
        rows = torch.from_numpy(words["hashes"].astype(np.int64) % self.shape.hashed_rows)
        kept = torch.ones(rows.shape)
        if self.training:  # Hiding a word's own row teaches the rest to stand in for words never seen.
            kept[:, 0] = torch.rand(len(rows)) >= self.dropout
        inputs = self.hashed(rows, per_sample_weights=kept)
        if self.vectors is not None:
            counts = words["count"][:, None]
            shares = torch.from_numpy((np.arange(6) < counts) * self.piece_scale / counts).float()
            pieces = torch.from_numpy(words["pieces"].astype(np.int64))
            means = functional.embedding_bag(pieces, self.vectors, mode="sum", per_sample_weights=shares)
            inputs = torch.cat([means, inputs], 1)
        vectors = self.project(inputs).view(-1, len(sentences), self.shape.input_width)
        for layer in self.layers:
            vectors = layer(self._thinned(vectors))[0]
        return self._thinned(vectors).transpose(0, 1)

    def _thinned(self, vectors: Tensor) -> Tensor:
        """Dropout with one mask for all of a sentence's words."""
        return vectors * functional.dropout(torch.ones(vectors.shape[1:]), self.dropout, self.training)

    @torch.no_grad()
    def export(self) -> Bundle:
        bundle = self.head.export()
        bundle.metadata.update(vars(self.shape), encoder="recurrent")
        # Pieces' vectors are stored unscaled, and the hashed rows must share their range of 256 steps.
        bundle.arrays |= row_arrays("hashed", self.hashed.weight / self.piece_scale)
        bundle.arrays |= layer_arrays("project", self.project.weight * self.piece_scale, self.project.bias)
        directions = [weights for layer in self.layers for weights in layer.all_weights]  # type: ignore[union-attr]
        for i, (input_weight, state_weight, input_bias, state_bias) in enumerate(directions):
            bundle.arrays |= layer_arrays(f"{i}.input", input_weight, input_bias + state_bias)
            bundle.arrays |= layer_arrays(f"{i}.state", state_weight, None)
        return bundle
