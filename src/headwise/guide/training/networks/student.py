"""The small guide: a BiLSTM over spelling features and, if there is a teacher, its pieces' vectors."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from headwise.guide._spelling import Speller
from headwise.guide.training.networks.span_head import SpanHead
from headwise.guide.training.networks.teacher import Sample
from headwise.guide.training.pieces import piece_vectors
from headwise.guide.training.quantising import layer_arrays, restored_layer, restored_rows, row_arrays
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
    density: float = 1.0  # the share of the weights that pruning leaves


class Student(nn.Module):
    def __init__(self, shape: Shape, inventory: Inventory, pieces: Bundle | None, dropout: float) -> None:
        super().__init__()
        self.shape = shape
        self.dropout = dropout
        self.speller = Speller(pieces, stand_ins=True)
        self.vectors = None
        self.piece_scale = 1.0
        if pieces is not None:
            self.vectors = piece_vectors(pieces)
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
        return self._dropped(self._levels(sentences)[-1]).transpose(0, 1)

    def _levels(self, sentences: Sequence[Sequence[str]]) -> list[Tensor]:
        """What each layer is given, and then what the last one gives, by position and sentence."""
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
        levels = [self.project(inputs).view(-1, len(sentences), self.shape.input_width)]
        for layer in self.layers:
            levels.append(layer(self._dropped(levels[-1]))[0])
        return levels

    def _dropped(self, vectors: Tensor) -> Tensor:
        """Dropout with one mask for all of a sentence's words."""
        return vectors * functional.dropout(torch.ones(vectors.shape[1:]), self.dropout, self.training)

    def prunable(self) -> list[Tensor]:
        return [
            *(weight for weight in self.layers.parameters() if weight.dim() == 2),
            self.head.boundary.weight,
        ]

    @torch.no_grad()
    def input_products(self, sample: Sample) -> Iterator[tuple[Tensor, Tensor]]:
        """Each matrix that is worth pruning, with the sums of its inputs' products on the sample."""
        training = self.training
        runs = [self.eval()._levels(sentences) for sentences in sample]
        self.train(training)
        levels = [torch.cat([level.flatten(0, 1) for level in same]) for same in zip(*runs, strict=True)]
        products = [rows.T @ rows for rows in levels]
        for i, (input_weight, state_weight, _, _) in enumerate(self._directions):
            own = slice(i % 2 * self.shape.state_width, (i % 2 + 1) * self.shape.state_width)
            if i >= 2:  # The first layer reads each kind of word only once, so pruning it would save little.
                yield input_weight, products[i // 2]
            yield state_weight, products[i // 2 + 1][own, own]
        for side in self.head.boundary.weight.chunk(2, 1):
            yield side, products[-1]

    @property
    def _directions(self) -> list[list[Tensor]]:
        """The input and state weights, and then their biases, of each direction of each layer."""
        return [weights for layer in self.layers for weights in layer.all_weights]  # type: ignore[union-attr]

    @torch.no_grad()
    def restore(self, bundle: Bundle, earlier: Inventory, inventory: Inventory) -> None:
        """Start from a compiled guide of the same shape, whose labels are those of `earlier`."""
        self.head = SpanHead.restored(bundle, 2 * self.shape.state_width, earlier, inventory)
        self.hashed.weight.copy_(restored_rows(bundle, "hashed") * self.piece_scale)
        weight, bias = restored_layer(bundle, "project", self.project.in_features)
        self.project.load_state_dict({"weight": weight / self.piece_scale, "bias": bias})
        for i, (input_weight, state_weight, input_bias, state_bias) in enumerate(self._directions):
            weight, bias = restored_layer(bundle, f"{i}.input", input_weight.shape[1])
            input_weight.copy_(weight)
            input_bias.copy_(bias)
            state_weight.copy_(restored_layer(bundle, f"{i}.state", self.shape.state_width)[0])
            state_bias.zero_()

    @torch.no_grad()
    def export(self) -> Bundle:
        bundle = self.head.export()
        bundle.metadata.update(vars(self.shape), encoder="recurrent", short_tanh=True)
        # Pieces' vectors are stored unscaled, and the hashed rows must share their range of 256 steps.
        bundle.arrays |= row_arrays("hashed", self.hashed.weight / self.piece_scale)
        bundle.arrays |= layer_arrays("project", self.project.weight * self.piece_scale, self.project.bias)
        for i, (input_weight, state_weight, input_bias, state_bias) in enumerate(self._directions):
            bundle.arrays |= layer_arrays(f"{i}.input", input_weight, input_bias + state_bias)
            bundle.arrays |= layer_arrays(f"{i}.state", state_weight, None)
        return bundle
