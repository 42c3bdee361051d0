"""A pretrained encoder with a span head: the network that labels text for the smaller guides."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from headwise.errors import InputError
from headwise.estimation._vocabulary import Vocabulary
from headwise.guide._spelling import case_of
from headwise.guide.training.quantising import InputMoments, halves, matrix_arrays, row_arrays
from headwise.guide.training.span_head import SpanHead
from headwise.spans.inventory import Inventory
from headwise.storage import Bundle

_STEP = 0.34  # of a piece vector's 16 levels, in standard deviations: the least error for normal values
_BITS = 5  # of an encoder weight in the model file
_POSITIONS = 512


class Teacher(nn.Module):
    """The pieces' vectors are rounded to 4 bits and frozen before training, so storing them loses nothing."""

    piece_mean: Tensor
    piece_step: Tensor

    def __init__(self, name: str, inventory: Inventory) -> None:
        super().__init__()
        from transformers import AutoModel, AutoTokenizer

        try:
            self.tokenizer = AutoTokenizer.from_pretrained(name)
            self.encoder = AutoModel.from_pretrained(name, attn_implementation="eager").float()
        except (OSError, ValueError) as error:
            raise InputError(
                f"cannot load the teacher {name!r}: give a Hugging Face name or a model's folder ({error})"
            ) from error
        self.encoder.pooler = None
        for module in self.encoder.modules():
            if isinstance(module, nn.Dropout):
                module.p = 0.0
        vectors = self.encoder.get_input_embeddings().weight.requires_grad_(False)
        self.register_buffer("piece_mean", vectors.mean(0))
        centred = vectors - self.piece_mean
        self.register_buffer("piece_step", (centred.square().mean(1).sqrt() * _STEP).clamp(min=1e-7))
        vectors.copy_((self._piece_levels() - 7.5) * self.piece_step[:, None] + self.piece_mean)
        self.case = nn.Embedding(4, vectors.shape[1])
        nn.init.zeros_(self.case.weight)
        width = self.encoder.config.hidden_size
        self.head = SpanHead(
            width, len(inventory.tags), len(inventory.chains), gate=128, match=64, hidden=256
        )
        self._pieces: dict[str, list[int]] = {}

    def pieces(self, word: str) -> list[int]:
        if word not in self._pieces:
            pieces = self.tokenizer(" " + word, add_special_tokens=False, split_special_tokens=True).input_ids
            self._pieces[word] = (pieces[:4] + pieces[4:][-2:]) or [self.tokenizer.unk_token_id]
        return self._pieces[word]

    def size(self, words: Sequence[str]) -> int:
        """How many positions a sentence takes."""
        return 2 + sum(len(self.pieces(word)) for word in words)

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

    @property
    def compiles(self) -> bool:
        """Whether the compiled transformer can run this teacher: an uncased BERT of regular proportions."""
        config = self.encoder.config
        return bool(
            config.model_type == "bert"
            and getattr(self.tokenizer, "do_lower_case", False)
            and any(piece.startswith("##") for piece in self.tokenizer.get_vocab())
            and config.hidden_act == "gelu"
            and config.max_position_embeddings >= _POSITIONS
            and config.hidden_size % 64 == config.hidden_size // config.num_attention_heads % 8 == 0
            and config.intermediate_size / config.hidden_size in range(1, 9)
        )

    def export_pieces(self) -> Bundle:
        """The word pieces and their vectors, less the mean, which the guides share."""
        tokenizer = self.tokenizer
        names = tokenizer.convert_ids_to_tokens(list(range(len(tokenizer))))
        kept = [number for number, name in enumerate(names) if not name.startswith("[unused")]
        special = [tokenizer.unk_token_id, tokenizer.cls_token_id, tokenizer.sep_token_id]
        low, high = np.hsplit(self._piece_levels()[kept].numpy().astype(np.uint8), 2)
        arrays = {
            "vectors": low | (high << 4),
            "steps": halves(self.piece_step[kept]),
            "special": np.array([kept.index(number) for number in special], np.int32),
        }
        vocabulary = Vocabulary.build(names[number] for number in kept)
        return Bundle({"width": len(self.piece_mean)}, arrays, {"vocabulary": vocabulary.bundle})

    @torch.no_grad()
    def export(self, samples: Sequence[Sequence[Sequence[str]]]) -> Bundle:
        """The compiled network, rounded so as to change least on the batches of sentences in `samples`."""
        config, embeddings = self.encoder.config, self.encoder.embeddings
        head_width = config.hidden_size // config.num_attention_heads
        parts = config.intermediate_size // config.hidden_size
        moments = self._moments(samples)
        bundle = self.head.export()
        bundle.metadata.update(
            encoder="transformer", depth=config.num_hidden_layers, parts=parts, head_width=head_width
        )
        arrays = bundle.arrays
        arrays |= row_arrays("positions", embeddings.position_embeddings.weight[:_POSITIONS])
        arrays["cases"] = halves(
            self.case.weight + self.piece_mean + embeddings.token_type_embeddings.weight[0]
        )
        arrays["norm"] = _norms(embeddings.LayerNorm)
        for i, layer in enumerate(self.encoder.encoder.layer):
            attention = layer.attention.self
            query, mix, up, down = _linear_layers(layer)
            weight = torch.cat(
                [query.weight * head_width**-0.5, attention.key.weight, attention.value.weight]
            )
            bias = torch.cat([query.bias * head_width**-0.5, attention.key.bias, attention.value.bias])
            arrays |= matrix_arrays(f"{i}.qkv", *moments[query].round(weight, bias, _BITS), _BITS)
            arrays |= matrix_arrays(f"{i}.mix", *moments[mix].round(mix.weight, mix.bias, _BITS), _BITS)
            ups = [whole.chunk(parts) for whole in moments[up].round(up.weight, up.bias, _BITS)]
            levels, scales, bias = moments[down].round(down.weight, down.bias, _BITS)
            for part, columns in enumerate(levels.chunk(parts, 1)):
                arrays |= matrix_arrays(f"{i}.up{part}", ups[0][part], ups[1][part], ups[2][part], _BITS)
                arrays |= matrix_arrays(f"{i}.down{part}", columns, scales, None if part else bias, _BITS)
            arrays[f"{i}.norms"] = _norms(layer.attention.output.LayerNorm, layer.output.LayerNorm)
        return bundle

    def _piece_levels(self) -> Tensor:
        centred = self.encoder.get_input_embeddings().weight - self.piece_mean
        return (centred / self.piece_step[:, None]).floor().clamp(-8, 7) + 8

    def _moments(self, samples: Sequence[Sequence[Sequence[str]]]) -> dict[nn.Module, InputMoments]:
        layers = [linear for layer in self.encoder.encoder.layer for linear in _linear_layers(layer)]
        moments: dict[nn.Module, InputMoments] = {layer: InputMoments(layer.in_features) for layer in layers}
        hooks = [
            layer.register_forward_pre_hook(lambda module, inputs: moments[module].add(inputs[0]))
            for layer in layers
        ]
        for sentences in samples:
            self(sentences)
        for hook in hooks:
            hook.remove()
        return moments


def _linear_layers(layer: Any) -> tuple[nn.Linear, nn.Linear, nn.Linear, nn.Linear]:
    """One for each distinct input: keys and values share the query's."""
    return (
        layer.attention.self.query,
        layer.attention.output.dense,
        layer.intermediate.dense,
        layer.output.dense,
    )


def _norms(*layers: nn.LayerNorm) -> Any:
    return halves(torch.stack([values for layer in layers for values in (layer.weight, layer.bias)]))
