"""Scoring a finished tree's phrases from the guide's vectors for a few of their words."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from headwise.guide._layers import ByteLayer
from headwise.guide._network import LONGEST_SENTENCE, Network
from headwise.spans.segments import segment_bounds
from headwise.storage import Bundle
from headwise.text.batch import TokenBatch

HIDDEN = 128
OUTPUTS = 64
ROWS = 8192  # that features of the tree are hashed to


def word_vectors(network: Network, batch: TokenBatch, *, spelled: bool = True) -> NDArray[np.float32]:
    """Each token in its context and, if `spelled`, alone: a guide forgets meanings that shape no bracket."""
    context = network.vectors(batch.forms, batch.form_offsets, segment_bounds(batch, LONGEST_SENTENCE))
    return (
        np.hstack([context, network.speller.vectors(batch.forms, batch.form_offsets)]) if spelled else context
    )


class PhraseHead:
    """One hidden layer: a sum over a phrase's `roles` words, each projected for its role, and its features' rows."""

    def __init__(self, bundle: Bundle, network: Network, roles: int) -> None:
        self._network, self._roles = network, roles
        # A head that lacks the words' own vectors also has fewer features and rows.
        self.spelled = bool(bundle.metadata.get("spelled"))
        width = network.width + self.spelled * network.speller.width
        self._project = ByteLayer(bundle, "project", width, roles * HIDDEN)
        self._output = ByteLayer(bundle, "output", HIDDEN, OUTPUTS)
        rows = ROWS if self.spelled else ROWS // 4
        steps = bundle.array("rows_steps", np.float16, rows).astype(np.float32)
        self._rows = bundle.array("rows", np.int8, rows, HIDDEN) * steps[:, None]

    def words(self, batch: TokenBatch) -> NDArray[np.float32]:
        """Each token's units in each role."""
        vectors = word_vectors(self._network, batch, spelled=self.spelled)
        return self._project(vectors).reshape(-1, self._roles, HIDDEN)

    def scores(
        self, words: NDArray[np.float32], places: NDArray[np.int32], features: NDArray[np.uint32]
    ) -> NDArray[np.float32]:
        """A row for each phrase, given its words' places in `words`, and its hashed features."""
        hidden = np.zeros((len(places), HIDDEN), np.float32)
        # One at a time, so that the sums round alike everywhere.
        for role in range(self._roles):
            hidden += words[places[:, role], role]
        for column in features.T:
            hidden += self._rows[column % len(self._rows)]
        return self._output(np.maximum(hidden, 0))
