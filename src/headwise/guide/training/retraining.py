"""The recipe for guides that start from an earlier model's, and so keep all that those have learned."""

from __future__ import annotations

import random
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property, partial
from pathlib import Path

from headwise.guide._network import Network
from headwise.guide._spelling import Speller
from headwise.guide.training.examples import Example
from headwise.guide.training.networks.span_head import SpanHead
from headwise.guide.training.networks.teacher import Teacher
from headwise.guide.training.networks.transformer import Transformer
from headwise.guide.training.recipe import (
    BITS,
    LIGHT_DROPOUT,
    ROUNDING_SAMPLE,
    Recipe,
    Schedule,
    digest,
    partnered,
)
from headwise.guide.training.shrinking import shrink
from headwise.guide.training.teaching import batches_of, fine_tune, sample_of
from headwise.spans.inventory import Bracketing, Inventory
from headwise.storage import Bundle

_PRUNING = Schedule(pace=0.4, step_words=(2400, 3000), pruning=(0.0, 0.1, 0.2))
# The earlier transformer's share in a teacher's labels. It is the weaker, but errs in other places.
_SECOND_OPINION = 0.3
# Pieces in a batch, and the pace: for a transformer that learns through adapters, and for one that was shrunk.
_ADAPTING, _REGROWING = (600, 0.3), (1000, 0.75)


@dataclass(kw_only=True)
class Retraining(Recipe):
    """The new guides keep the earlier ones' word pieces, and the students their shapes, whatever the teacher is.

    A teacher labels the text together with the earlier transformer. Without one, that transformer learns from
    any `lessons`, and then labels the text with its partner.
    """

    earlier: Bundle  # a parser with three guides
    lessons: Sequence[Bracketing] = ()  # trees of the kinds that it gets wrong, among ordinary ones
    pace: float = _PRUNING.pace  # the students'. A long round bears a faster one.
    accurate_share: float = 1.0  # of its layers' work, that the transformer keeps: see `shrunk`

    shares_pieces = False

    def outcome(self) -> Bundle:
        """Run every stage. The result can be the `earlier` of another round."""
        return Bundle(sections={"guides": self.guides(), "inventory": self.inventory.bundle})

    def student(self, preset: str) -> Bundle:
        student = self._new_student(preset, LIGHT_DROPOUT)
        student.restore(self._guide(preset), self._earlier_inventory, self.inventory)
        schedule = _PRUNING._replace(pace=self.pace)
        name = f"{preset}-{self._student_key(preset, [student.shape, schedule])}"
        passes = self._passes(preset, random.Random(0), self.labelled, self._gold)
        self._fit(student, passes, name, f"Training the {preset} guide", schedule)
        return student.export()

    def accurate(self) -> Bundle:
        """The earlier transformer, after learning from the teacher or from the lessons."""
        if not (self.teacher or self.lessons):
            return self._guide("accurate")
        settings = [self.accurate_share, self.passes.get("shrunk")]
        key = self._student_key("accurate", settings) if self.teacher else "lessons"
        return self._kept(f"accurate-{key}.hw", lambda: self._transformer(self._path(f"accurate-{key}.pt")))

    def shrunk(self) -> Transformer:
        """The earlier transformer, cut down and then mended on its own labels. This needs no teacher."""
        network = self._restored()
        passes = self._passes("shrunk", random.Random(2), self._own_labels, self._gold)
        shrink(network, self.accurate_share, batches_of(network, passes[0], ROUNDING_SAMPLE))
        name = f"shrunk-{digest([self._sentences, self.accurate_share, self.passes.get('shrunk')])}.pt"
        room, pace = _REGROWING
        report = partial(self.report, "Mending the shrunk guide")
        fine_tune(network, passes, self._path(name), report, adapted=False, room=room, pace=pace)
        return network

    def _restored(self) -> Transformer:
        bundle, pieces = self._guide("accurate"), self._pieces
        head = SpanHead.restored(bundle, pieces.metadata["width"], self._earlier_inventory, self.inventory)
        return Transformer.restored(bundle, pieces, head)

    def _transformer(self, checkpoint: Path) -> Bundle:
        whole = self.accurate_share == 1
        network = self._restored() if whole else self.shrunk()
        passes = [self._examples(self.lessons)]
        if self.teacher:  # It knows the treebank well, and needs only a reminder.
            passes = self._passes("accurate", random.Random(1), self.labelled, self._gold[::3])
        room, pace = _ADAPTING if whole else _REGROWING
        report = partial(self.report, "Training the accurate guide")
        fine_tune(network, passes, checkpoint, report, adapted=whole, room=room, pace=pace)
        return network.export(sample_of(network, passes[0], ROUNDING_SAMPLE // 2), BITS, evened=False)

    @cached_property
    def labeller(self) -> Network | Teacher:
        if self.teacher:
            return super().labeller
        return Network(partnered(self.accurate()), Speller(self._pieces, stand_ins=True), self._partner())

    @cached_property
    def labelled(self) -> list[Example]:
        found = super().labelled
        if not self.teacher:
            return found
        own = {example.words: example for example in self._own_labels}
        return [one.blended(own.get(one.words, one), _SECOND_OPINION) for one in found]

    @cached_property
    def _own_labels(self) -> list[Example]:
        """The earlier transformer's."""
        network = cache(lambda: Network(self._guide("accurate"), Speller(self._pieces, stand_ins=True)))
        return self._labels(self._sentences, network, "Labelling text with the earlier guide")

    def _partner(self) -> Bundle:
        """The earlier default guide, with the new inventory's labels."""
        student = self._new_student("default", 0)
        student.restore(self._guide("default"), self._earlier_inventory, self.inventory)
        return student.export()

    @property
    def _has_labeller(self) -> bool:
        return True

    @cached_property
    def _key(self) -> str:
        return digest([super()._key, self.lessons])

    @cached_property
    def _pieces(self) -> Bundle:
        return self._guide("pieces")

    @cached_property
    def _earlier_inventory(self) -> Inventory:
        return Inventory.load(self.earlier.section("inventory"))

    def _guide(self, name: str) -> Bundle:
        return self.earlier.section("guides").section(name)
