"""A parser model's guide networks, one for each preset that it has."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from headwise.guide._network import LONGEST_SENTENCE, Network
from headwise.guide._spelling import Speller
from headwise.spans.inventory import Inventory
from headwise.spans.segments import segment_bounds
from headwise.storage import Bundle
from headwise.text.batch import TokenBatch


def speller_of(guides: Bundle) -> Speller:
    return Speller(guides.sections.get("pieces"), stand_ins=bool(guides.metadata.get("stand_ins")))


class Guides:
    def __init__(self, parser: Bundle) -> None:
        self._bundle = parser.section("guides")
        self._inventory = Inventory.load(parser.section("inventory"))
        self._speller = speller_of(self._bundle)
        self._networks: dict[str, Network] = {}
        self.tags = self._inventory.tags

    @staticmethod
    def present(parser: Bundle) -> bool:
        return "guides" in parser.sections

    def network(self, preset: str) -> Network:
        """The preset's network, or the default one if it has none of its own. Each loads on first use."""
        name = preset if preset in self._bundle.sections else "default"
        if name not in self._networks:
            own = self._bundle.section(name)
            partner = self._bundle.section("default") if "partner_share" in own.metadata else None
            network = Network(
                own, self._speller, partner, whole_pairs=bool(self._bundle.metadata.get("whole_pairs"))
            )
            if (network.tags, network.chains) != (len(self.tags), len(self._inventory.chains)):
                raise self._bundle.damaged("a guide has the wrong labels")
            self._networks[name] = network
        return self._networks[name]

    def candidates(
        self, batch: TokenBatch, threshold: float, preset: str
    ) -> tuple[NDArray[np.int32], NDArray[np.int32], NDArray[np.float32]]:
        """Each token's first candidate; then the candidates' tags and probabilities, the best first."""
        bounds = segment_bounds(batch, LONGEST_SENTENCE)
        leaves = self.network(preset).table(batch.forms, batch.form_offsets, bounds, threshold, 2).leaves()
        order = np.lexsort((-leaves["probability"], leaves["token"]))
        offsets = np.searchsorted(leaves["token"][order], np.arange(batch.n_tokens + 1))
        return offsets.astype(np.int32), leaves["label"][order], leaves["probability"][order]
