"""The plain form of the compiled transformer. It is copied from a teacher, or restored from a model file."""

from __future__ import annotations

import copy
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from headwise.guide._encoders import layer_widths
from headwise.guide._spelling import Speller
from headwise.guide.training.networks import adapters
from headwise.guide.training.networks.pretrained import first_position
from headwise.guide.training.networks.span_head import SpanHead
from headwise.guide.training.networks.teacher import FROZEN_SHARE, Sample, Teacher
from headwise.guide.training.pieces import piece_vectors
from headwise.guide.training.quantising import (
    FULL_BITS,
    PANEL,
    InputMoments,
    halves,
    matrix_arrays,
    observed_inputs,
    restored_layer,
    restored_rows,
    row_arrays,
)
from headwise.storage import Bundle

POSITIONS = 512
_MOST_PARTS = 8
_EPSILON = 1e-12
_TOLERANCE = 0.1  # a copy's error, as a share of the vectors' spread. Rounding makes a tenth of it.


class Layer(nn.Module):
    def __init__(self, width: int, attention: int, inner: int, head_width: int) -> None:
        super().__init__()
        self.head_width = head_width
        self.qkv = nn.Linear(width, 3 * attention)  # Queries come scaled.
        self.mix = nn.Linear(attention, width)
        self.up, self.down = nn.Linear(width, inner), nn.Linear(inner, width)
        self.first_norm, self.second_norm = nn.LayerNorm(width, _EPSILON), nn.LayerNorm(width, _EPSILON)
        # Those of a restored layer. Rounded to the same steps again, a weight that has not moved loses nothing.
        self.scales: dict[str, Tensor] = {}

    def forward(self, stream: Tensor, mask: Tensor) -> Tensor:
        heads = self.qkv(stream).unflatten(-1, (3, -1, self.head_width)).unbind(2)
        queries, keys, values = (one.transpose(1, 2) for one in heads)
        attended = functional.scaled_dot_product_attention(queries, keys, values, mask, scale=1)
        stream = self.first_norm(stream + self.mix(attended.transpose(1, 2).flatten(2)))
        return self.second_norm(stream + self.down(functional.gelu(self.up(stream))))


class Transformer(nn.Module):
    """`widths` has, for each layer, that of its attention and that of its feed-forward block."""

    def __init__(
        self,
        pieces: Bundle,
        speller: Speller,
        head: SpanHead,
        widths: Sequence[Sequence[int]],
        head_width: int,
    ) -> None:
        super().__init__()
        self.speller, self.head, self.head_width = speller, head, head_width
        self.vectors = piece_vectors(pieces)
        _, self.opening, self.closing = pieces.arrays["special"].tolist()
        self.cases, self.places = torch.zeros(4, speller.width), torch.zeros(POSITIONS, speller.width)
        self.positions = POSITIONS
        self.norm = nn.LayerNorm(speller.width, _EPSILON)
        self.layers = nn.ModuleList(Layer(speller.width, own, inner, head_width) for own, inner in widths)
        self.adapted = False

    @classmethod
    @torch.no_grad()
    def of(cls, teacher: Teacher, pieces: Bundle, speller: Speller, sample: Sample) -> Transformer | None:
        """A copy of the teacher, if it is built as BERT is: that is, if the copy gives its vectors."""
        config = teacher.encoder.config
        try:
            width, inner = speller.width, config.intermediate_size
            head_width = width // config.num_attention_heads
            if (
                teacher.positions < POSITIONS
                or head_width % 8
                or inner % PANEL
                or inner > _MOST_PARTS * width
            ):
                return None
            made = cls(pieces, speller, teacher.head, [(width, inner)] * config.num_hidden_layers, head_width)
            made._copy(teacher, centred="vocabulary" in pieces.sections)
        except (AttributeError, RuntimeError):  # a part that is missing, or of another shape
            return None
        wanted, found = teacher(sample[0]), made(sample[0])
        return made if (found - wanted).std() <= _TOLERANCE * wanted.std() else None

    @classmethod
    @torch.no_grad()
    def restored(cls, bundle: Bundle, pieces: Bundle, head: SpanHead) -> Transformer:
        """A compiled transformer. It must have no evening, and be exported in the same number of bits."""
        width = pieces.metadata["width"]
        widths = layer_widths(bundle, width)
        made = cls(pieces, Speller(pieces, stand_ins=True), head, widths, bundle.metadata["head_width"])
        made.cases, made.places = _floats(bundle, "cases"), restored_rows(bundle, "positions")
        _set(made.norm, *_floats(bundle, "norm"))
        for i, layer in enumerate(made.blocks):
            parts = [len(part) for part in torch.split(layer.up.bias, width)]
            _set(layer.qkv, *restored_layer(bundle, f"{i}.qkv", width))
            _set(layer.mix, *restored_layer(bundle, f"{i}.mix", layer.mix.in_features))
            ups = [restored_layer(bundle, f"{i}.up{p}", width) for p in range(len(parts))]
            _set(layer.up, torch.cat([weight for weight, _ in ups]), torch.cat([bias for _, bias in ups]))
            downs = [restored_layer(bundle, f"{i}.down{p}", size) for p, size in enumerate(parts)]
            _set(layer.down, torch.cat([weight for weight, _ in downs], 1), downs[0][1])
            norms = _floats(bundle, f"{i}.norms")
            _set(layer.first_norm, *norms[:2])
            _set(layer.second_norm, *norms[2:])
            stored = {
                "qkv": ["qkv"],
                "mix": ["mix"],
                "up": [f"up{p}" for p in range(len(parts))],
                "down": ["down0"],
            }
            for name, names in stored.items():
                layer.scales[name] = torch.cat([_floats(bundle, f"{i}.{one}.scales") for one in names])
        return made

    def size(self, words: Sequence[str]) -> int:
        """How many positions a sentence takes."""
        return 2 + int(self.speller.words(words)["count"].sum())

    def adapt(self, sample: Sample) -> None:
        """Learn through adapters from now on."""
        self.norm.requires_grad_(False)
        adapters.adapt(self.layers, self._runner(sample))
        self.layers[: int(len(self.layers) * FROZEN_SHARE)].requires_grad_(False)
        self.adapted = True

    def merge(self) -> None:
        adapters.merge(self.layers)
        self.adapted = False

    def forward(self, sentences: Sequence[Sequence[str]]) -> Tensor:
        rows = []
        for words in map(self.speller.words, sentences):
            counts = words["count"]
            pieces = words["pieces"][np.arange(words["pieces"].shape[1]) < counts[:, None]]
            cases, lasts = np.repeat(words["case"], counts), counts.cumsum()
            real = np.ones(len(pieces) + 2, bool)
            rows.append(
                (
                    np.r_[self.opening, pieces, self.closing],
                    np.r_[0, cases, 0],
                    lasts - counts + 1,
                    lasts,
                    real,
                )
            )
        piece, case, first, last, mask = (
            nn.utils.rnn.pad_sequence([torch.from_numpy(row) for row in column], batch_first=True)
            for column in zip(*rows, strict=True)
        )
        stream = self.norm(self.vectors[piece] + self.cases[case] + self.places[: piece.shape[1]])
        for layer in self.layers:
            stream = layer(stream, mask[:, None, None])
        row = torch.arange(len(rows))[:, None]
        return (stream[row, first] + stream[row, last]) / 2

    @torch.no_grad()
    def export(self, sample: Sample, bits: int, *, evened: bool) -> Bundle:
        """The compiled network, rounded so as to change least on the sample.

        `evened` suits a large encoder, some of whose units are tens of times as large as the rest.
        """
        linear = [one for layer in self.blocks for one in (layer.qkv, layer.mix, layer.up, layer.down)]
        moments = observed_inputs(linear, self._runner(sample), covariance=bits < FULL_BITS)
        # The last norm evens out the word vectors, and the head makes up for it.
        outputs, head = InputMoments(self.speller.width, covariance=False), copy.deepcopy(self.head)
        for sentences in sample if evened else ():
            outputs.add(self(sentences))
        scale = outputs.evening(centred=False)[0] if evened else torch.ones(self.speller.width)
        head.tag.weight /= scale
        head.boundary.weight /= scale.repeat(2)

        bundle = head.export()
        widths = [[layer.mix.in_features, layer.down.in_features] for layer in self.blocks]
        bundle.metadata.update(encoder="transformer", widths=widths, head_width=self.head_width)
        bundle.arrays |= row_arrays("positions", self.places)
        bundle.arrays |= {"cases": halves(self.cases), "norm": halves(_norms(self.norm))}
        for i, layer in enumerate(self.blocks):
            arrays = self._layer_arrays(layer, moments, bits, evened)
            norms = _norms(layer.first_norm, layer.second_norm)
            if layer is self.layers[-1]:
                norms[2:] *= scale
            bundle.arrays |= {
                f"{i}.{name}": array for name, array in {**arrays, "norms": halves(norms)}.items()
            }
        return bundle

    def _layer_arrays(
        self, layer: Layer, moments: dict[nn.Module, InputMoments], bits: int, evened: bool
    ) -> dict[str, Any]:
        arrays, evenings, rounded = {}, [], {}
        for name in ("qkv", "mix", "up", "down"):
            one = getattr(layer, name)
            weight, bias, inputs = one.weight.detach(), one.bias.detach(), moments[one]
            if evened and one in (layer.qkv, layer.up):
                scale, shift = (values.half().float() for values in inputs.evening())
                weight, inputs = weight / scale, inputs.transformed(scale, shift)
                bias = bias - weight @ shift
                evenings += [scale, shift]
            rounded[one] = inputs.round(weight, bias, bits, layer.scales.get(name))
        if evened:
            arrays["evening"] = halves(torch.stack(evenings))
        arrays |= matrix_arrays("qkv", *rounded[layer.qkv], bits) | matrix_arrays(
            "mix", *rounded[layer.mix], bits
        )
        ups = [torch.split(whole, self.speller.width) for whole in rounded[layer.up]]
        levels, scales, bias = rounded[layer.down]
        for part, columns in enumerate(torch.split(levels, self.speller.width, 1)):
            arrays |= matrix_arrays(f"up{part}", ups[0][part], ups[1][part], ups[2][part], bits)
            arrays |= matrix_arrays(f"down{part}", columns, scales, None if part else bias, bits)
        return arrays

    def _copy(self, teacher: Teacher, *, centred: bool) -> None:
        embeddings, first = teacher.encoder.embeddings, first_position(teacher.encoder)
        self.cases = teacher.case.weight + embeddings.token_type_embeddings.weight[0]
        if centred:  # Shared pieces are stored less the mean of all.
            self.cases += (
                embeddings.word_embeddings.weight[teacher.tokenizer.cls_token_id] - self.vectors[self.opening]
            )
        self.places = embeddings.position_embeddings.weight[first : first + POSITIONS].clone()
        self.norm.load_state_dict(embeddings.LayerNorm.state_dict())
        for layer, given in zip(self.blocks, teacher.encoder.encoder.layer, strict=True):
            attention = given.attention.self
            parts = (attention.query, self.head_width**-0.5), (attention.key, 1), (attention.value, 1)
            _set(
                layer.qkv,
                torch.cat([p.weight * k for p, k in parts]),
                torch.cat([p.bias * k for p, k in parts]),
            )
            layer.mix.load_state_dict(given.attention.output.dense.state_dict())
            layer.up.load_state_dict(given.intermediate.dense.state_dict())
            layer.down.load_state_dict(given.output.dense.state_dict())
            layer.first_norm.load_state_dict(given.attention.output.LayerNorm.state_dict())
            layer.second_norm.load_state_dict(given.output.LayerNorm.state_dict())

    @property
    def blocks(self) -> list[Layer]:
        return [layer for layer in self.layers if isinstance(layer, Layer)]

    def _runner(self, sample: Sample) -> Callable[[], object]:
        return lambda: [self(sentences) for sentences in sample]


def _floats(bundle: Bundle, name: str) -> Tensor:
    return torch.from_numpy(bundle.arrays[name].astype(np.float32))


def _set(layer: nn.Linear | nn.LayerNorm, weight: Tensor, bias: Tensor) -> None:
    layer.load_state_dict({"weight": weight, "bias": bias})


def _norms(*layers: nn.LayerNorm) -> Tensor:
    return torch.stack([values for layer in layers for values in (layer.weight, layer.bias)])
