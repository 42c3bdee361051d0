"""The layers that turn word vectors into scores for tags and labelled spans."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn
from torch.nn import functional

from headwise.guide.training.examples import Example
from headwise.guide.training.quantising import halves, layer_arrays, restored_layer
from headwise.spans.inventory import Inventory
from headwise.storage import Bundle

_UNLIKELY = -3.0  # a logit


class SpanHead(nn.Module):
    """Scores a span in two steps: one output says whether it is a constituent, the rest say which.

    A boundary between two words is projected twice, as a span's left and as its right end. Each
    projection has three parts: `gate` units that are added across the span, `match` units that are
    multiplied across it, and `hidden` units that feed the label.
    """

    def __init__(self, width: int, tags: int, chains: int, gate: int, match: int, hidden: int) -> None:
        super().__init__()
        self.parts = (gate, match, hidden)
        self.tag = nn.Linear(width, tags)
        self.boundary = nn.Linear(2 * width, 2 * sum(self.parts))
        self.gate = nn.Linear(gate, 1)
        self.label = nn.Linear(hidden, chains)
        nn.init.constant_(self.gate.bias, -2.5)

    @classmethod
    @torch.no_grad()
    def restored(cls, bundle: Bundle, width: int, earlier: Inventory, inventory: Inventory) -> SpanHead:
        """A compiled network's head, for another inventory. A label that it lacks starts out unlikely."""
        gate, match, hidden = (bundle.metadata[part] for part in ("gate", "match", "hidden"))
        head = cls(width, len(inventory.tags), len(inventory.chains), gate, match, hidden)
        (before, bias), (after, _) = (restored_layer(bundle, side, width) for side in ("before", "after"))
        head.boundary.weight.copy_(torch.cat([before, after], 1) / head._scales()[:, None])
        head.boundary.bias.copy_(bias / head._scales())
        gates = torch.from_numpy(bundle.arrays["gate"].astype(np.float32))
        head.gate.load_state_dict({"weight": gates[None, :-1], "bias": gates[-1:]})
        tags = [earlier.tag_numbers.get(tag, -1) for tag in inventory.tags]
        chains = [earlier.chain_numbers.get(chain, -1) for chain in inventory.chains]
        for layer, name, numbers in (head.tag, "tag", tags), (head.label, "label", chains):
            weight, bias = restored_layer(bundle, name, layer.in_features)
            known = torch.tensor(numbers) >= 0
            layer.weight.copy_(weight[numbers] * known[:, None])
            layer.bias.copy_(torch.where(known, bias[numbers], _UNLIKELY))
        return head

    def _scales(self) -> Tensor:
        """The compiled head has the matched units' scale in its weights."""
        gate, match, _ = self.parts
        scale = torch.ones(self.boundary.out_features)
        scale[gate : gate + match] = match**-0.5
        return scale

    def scores(self, vectors: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        """Return gate logits by (sentence, start, end), and the label units of left and right ends."""
        padded = functional.pad(vectors, (0, 0, 1, 1))
        ends = self.boundary(torch.cat([padded[:, :-1], padded[:, 1:]], -1))
        gate_l, match_l, hidden_l, gate_r, match_r, hidden_r = ends.split(self.parts * 2, -1)
        added = torch.relu_(gate_l[:, :, None] + gate_r[:, None]) @ self.gate.weight[0]
        matched = match_l @ match_r.transpose(1, 2) * self.parts[1] ** -0.5
        return added.float() + matched + self.gate.bias, hidden_l, hidden_r

    def loss(self, vectors: Tensor, batch: Sequence[Example]) -> Tensor:
        """Cross-entropy of the batch's targets, per word."""
        lengths = torch.tensor([len(example.words) for example in batch])
        place = torch.arange(vectors.shape[1] + 1)
        vectors = vectors * (place[:-1] < lengths[:, None])[..., None]
        gates, left, right = self.scores(vectors)

        (row, start, end, chain), weight = _stack([example.spans for example in batch])
        wanted = torch.zeros_like(gates).index_put_((row, start, end), weight, accumulate=True)
        real = (place[:, None] < place) & (place <= lengths[:, None, None])
        total = functional.binary_cross_entropy_with_logits(
            gates, wanted.clamp_(max=1), real.float(), reduction="sum"
        )
        labels = self.label(torch.relu(left[row, start] + right[row, end]))
        total = total + (functional.cross_entropy(labels.float(), chain, reduction="none") * weight).sum()

        (row, position, tag), weight = _stack([example.tags for example in batch])
        total = total - (self.tag(vectors).float().log_softmax(-1)[row, position, tag] * weight).sum()
        return total / lengths.sum()

    @torch.no_grad()
    def export(self) -> Bundle:
        """The head's share of a compiled network's bundle."""
        gate, match, hidden = self.parts
        scale = self._scales()
        before, after = (self.boundary.weight * scale[:, None]).chunk(2, 1)
        sizes = {"tags": self.tag.out_features, "chains": self.label.out_features}
        arrays = {
            "gate": halves(torch.cat([self.gate.weight[0], self.gate.bias])),
            **layer_arrays("tag", self.tag.weight, self.tag.bias),
            **layer_arrays("before", before, self.boundary.bias * scale),
            **layer_arrays("after", after, None),
            **layer_arrays("label", self.label.weight, self.label.bias),
        }
        return Bundle({**sizes, "gate": gate, "match": match, "hidden": hidden}, arrays)


def _stack(tables: Sequence[NDArray[np.float32]]) -> tuple[list[Tensor], Tensor]:
    """Join the sentences' target rows into index columns, the sentence's first, and weights."""
    row = torch.from_numpy(np.repeat(np.arange(len(tables)), [len(table) for table in tables]))
    joined = torch.from_numpy(np.concatenate(tables))
    return [row, *joined[:, :-1].long().T], joined[:, -1].contiguous()
