"""One sentence with its span table, for the calls that do more than find its best tree."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from headwise.errors import InputError, LimitError
from headwise.parsing.constraints import BONUS, Constraints, constrained_spans, constrains_spans
from headwise.parsing.engine import Engine
from headwise.parsing.results import Parse
from headwise.spans._table import SpanTable
from headwise.spans.segments import segment_bounds
from headwise.text.batch import TokenBatch


class SentenceSearch:
    def __init__(self, engine: Engine, batch: TokenBatch, constraints: Constraints | None = None) -> None:
        self.engine = engine
        self.batch = batch
        self.whole = 0 < batch.n_tokens <= engine.longest  # whether one chart holds it
        self.bonus = 0.0  # what the constraints have added to every tree's score
        self._bounds = segment_bounds(batch, engine.longest)
        self._words = engine.words(batch)
        self._table = engine.table(batch, self._bounds, self._words, wide=True)
        if constraints is not None and constrains_spans(constraints):
            if not batch.n_tokens:
                raise InputError("an empty sentence has no phrase to constrain")
            self.require_whole("Constraints on spans")
            length, leaves, spans = self._table[0]
            spans, bonuses = constrained_spans(constraints, batch.n_tokens, spans, engine.model.inventory)
            self._table = SpanTable([(length, leaves, spans)])
            self.bonus = engine.preset.search.span_weight * BONUS * bonuses

    def require_whole(self, subject: str) -> None:
        if self.batch.n_tokens > self.engine.longest:
            raise LimitError(
                f"{subject} are limited to sentences of {self.engine.longest} tokens, and this one has "
                f"{self.batch.n_tokens:,}: split it"
            )

    def best(self) -> Parse:
        parsed = self.engine.finish(self.batch, self._bounds, self._table, self._words)
        parsed.trees["score"] -= self.bonus
        return Parse(parsed, 0, 0)

    def forest(self) -> tuple[NDArray[np.int32], NDArray[Any], int]:
        """As `Chart.forest`. If the wide search gives up, the forest is the usual search's."""
        found = self.engine.wide_chart.forest(self._table, self._words)
        return found if found[2] >= 0 else self.engine.chart.forest(self._table, self._words)
