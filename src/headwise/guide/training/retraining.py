"""The recipe for guides that start from an earlier model's, and so keep all that those have learned."""

from __future__ import annotations

import random
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from numpy.typing import NDArray

from headwise.guide._network import Network
from headwise.guide._spelling import Speller
from headwise.guide.training.examples import Example
from headwise.guide.training.recipe import (
    BITS,
    LIGHT_DROPOUT,
    ROUNDING_SAMPLE,
    SIDE_PARTS,
    Recipe,
    Schedule,
    digest,
    partnered,
)
from headwise.guide.training.span_head import SpanHead
from headwise.guide.training.student import Student
from headwise.guide.training.teaching import fine_tune, sample_of
from headwise.guide.training.transformer import Transformer
from headwise.spans.inventory import Inventory
from headwise.storage import Bundle

_PRUNING = Schedule(pace=0.6, step_words=(2400, 3000), pruning=(0.0, 0.15, 0.3))
_LEARNING = Schedule(pace=0.5, step_words=(2400, 3000), pruning=())
_ROOM = 800  # pieces in a transformer's batch


@dataclass(kw_only=True)
class Retraining(Recipe):
    """The new guides keep the earlier ones' word pieces and shapes, whatever the teacher is."""

    earlier: Bundle  # a parser with three guides
    layers: Sequence[int]  # those of its transformer that stay
    rehearsed: Sequence[Sequence[str]]  # text for it to label, at a third of the teacher's cost

    shares_pieces = False

    def student(self, preset: str) -> Bundle:
        student = self.pruned(preset)
        name = f"{preset}-{self._student_key(preset, [student.shape, self.rehearsed])}"
        self._fit(
            student, self._passes(preset, random.Random(0)), name, f"Training the {preset} guide", _LEARNING
        )
        return student.export()

    def pruned(self, preset: str) -> Student:
        """An earlier guide, pruned while it learns from the earlier model's own labels."""
        student = self._new_student(preset, LIGHT_DROPOUT)
        student.restore(self._guide(preset), self._earlier_inventory, self.inventory)
        examples = [*self._rehearsal, *self._gold[::2], *self._side(SIDE_PARTS - 1), *self._made(2, 4)]
        name = f"pruned-{digest([self.rehearsed, student.shape])}"
        self._fit(student, [examples], name, f"Pruning the {preset} guide", _PRUNING)
        return student

    def accurate(self) -> Bundle:
        """The earlier transformer, after learning from the teacher."""
        name = f"accurate-{self._student_key('accurate', self.layers)}"

        def trained() -> Bundle:
            bundle, pieces = self._guide("accurate"), self._pieces
            head = SpanHead.restored(
                bundle, pieces.metadata["width"], self._earlier_inventory, self.inventory
            )
            network = Transformer.restored(bundle, pieces, head, self.layers)
            passes = self._passes("accurate", random.Random(1))
            report = partial(self.report, "Training the accurate guide")
            fine_tune(
                network,
                passes,
                self._path(f"{name}.pt"),
                report,
                adapted=True,
                room=_ROOM,
                pace=_PRUNING.pace,
            )
            return network.export(sample_of(network, passes[0], ROUNDING_SAMPLE), BITS, evened=False)

        return self._kept(f"{name}.hw", trained)

    @cached_property
    def _rehearsal(self) -> list[Example]:
        earlier, speller = self._earlier_inventory, Speller(self._pieces, stand_ins=True)
        network = Network(partnered(self._guide("accurate")), speller, self._guide("default"))
        found = self._labels(self.rehearsed, lambda: network, "Labelling text with the earlier model")
        tags = np.array([self.inventory.tag_numbers.get(tag, -1) for tag in earlier.tags])
        chains = np.array([self.inventory.chain_numbers.get(chain, -1) for chain in earlier.chains])
        return [
            Example(one.words, _renumbered(one.tags, tags), _renumbered(one.spans, chains)) for one in found
        ]

    @cached_property
    def _pieces(self) -> Bundle:
        return self._guide("pieces")

    @cached_property
    def _earlier_inventory(self) -> Inventory:
        return Inventory.load(self.earlier.section("inventory"))

    def _guide(self, name: str) -> Bundle:
        return self.earlier.section("guides").section(name)


def _renumbered(targets: NDArray[np.float32], numbers: NDArray[np.int_]) -> NDArray[np.float32]:
    """Targets under new numbers for their labels, without those whose number is -1."""
    targets = targets.copy()
    targets[:, -2] = numbers[targets[:, -2].astype(int)]
    return targets[targets[:, -2] >= 0]
