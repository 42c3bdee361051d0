"""A pretrained encoder with a span head: the network that labels text for the smaller guides."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import torch
from torch import Tensor, nn

from headwise.guide._spelling import case_of
from headwise.guide.symbols import stand_in
from headwise.guide.training.networks import adapters
from headwise.guide.training.networks.pretrained import layers_of, positions
from headwise.guide.training.networks.span_head import SpanHead
from headwise.spans.inventory import Inventory

Sample = Sequence[Sequence[Sequence[str]]]  # batches of typical sentences

FROZEN_SHARE = 0.25  # of a large encoder's layers, from the bottom: they know spelling, and need not learn


class Teacher(nn.Module):
    def __init__(self, tokenizer: Any, encoder: Any, inventory: Inventory) -> None:
        super().__init__()
        self.tokenizer, self.encoder = tokenizer, encoder
        self.positions = positions(encoder)
        vectors = encoder.get_input_embeddings().weight.requires_grad_(False)
        self.case = nn.Embedding(4, vectors.shape[1])
        nn.init.zeros_(self.case.weight)
        width = encoder.config.hidden_size
        self.head = SpanHead(
            width, len(inventory.tags), len(inventory.chains), gate=128, match=64, hidden=256
        )
        self.adapted = False
        self._pieces: dict[str, list[int]] = {}

    def pieces(self, word: str) -> list[int]:
        if word not in self._pieces:
            text = " " + stand_in(word)
            pieces = self.tokenizer(text, add_special_tokens=False, split_special_tokens=True).input_ids
            self._pieces[word] = (pieces[:4] + pieces[4:][-2:]) or [self.tokenizer.unk_token_id]
        return self._pieces[word]

    def size(self, words: Sequence[str]) -> int:
        """How many positions a sentence takes."""
        return 2 + sum(len(self.pieces(word)) for word in words)

    def adapt(self, sample: Sample) -> None:
        """Freeze the encoder, and learn through adapters. A cased one has no use for the case vectors."""
        layers = layers_of(self.encoder)
        self.encoder.requires_grad_(False)
        adapters.adapt(layers, lambda: [self(sentences) for sentences in sample])
        if self.pieces("The") != self.pieces("the"):
            self.case.requires_grad_(False)
            layers[: int(len(layers) * FROZEN_SHARE)].requires_grad_(False)
        self.adapted = True

    def merge(self) -> None:
        adapters.merge(layers_of(self.encoder))
        self.adapted = False

    def forward(self, sentences: Sequence[Sequence[str]]) -> Tensor:
        rows = []
        for words in sentences:
            pieces, cases, firsts, lasts = [self.tokenizer.cls_token_id], [0], [], []
            for word in words:
                firsts.append(len(pieces))
                pieces += self.pieces(word)
                lasts.append(len(pieces) - 1)
                cases += [case_of(word)] * (len(pieces) - len(cases))
            pieces.append(self.tokenizer.sep_token_id)
            rows.append((pieces, [*cases, 0], firsts, lasts, [1] * len(pieces)))
        piece, case, first, last, mask = (
            nn.utils.rnn.pad_sequence([torch.tensor(row) for row in column], batch_first=True)
            for column in zip(*rows, strict=True)
        )
        inputs = self.encoder.get_input_embeddings()(piece) + self.case(case)
        vectors = self.encoder(inputs_embeds=inputs, attention_mask=mask).last_hidden_state
        row = torch.arange(len(rows))[:, None]
        return (vectors[row, first] + vectors[row, last]) / 2
