"""What a caller may ask for beyond the best bracketing, and the work of adding it to a batch's parses."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from headwise.parsing.constraints import Constraints
from headwise.parsing.details.confidence import add_confidence
from headwise.parsing.details.given_trees import find_traces, insert_traces
from headwise.parsing.details.sentence import SentenceSearch
from headwise.parsing.engine import Engine
from headwise.parsing.forest import Forest
from headwise.parsing.model import Model
from headwise.parsing.results import Parse, mark_complements_by_rule
from headwise.text.batch import TokenBatch


@dataclass(frozen=True)
class Details:
    function_tags: bool = False
    traces: bool = False
    confidence: bool = False

    def check(self, model: Model) -> None:
        """Load the parts that are needed, so that a model which lacks one fails before any work is done."""
        if self.function_tags:
            _ = model.function_tagger
        if self.traces:
            _ = model.trace_model

    def parse(self, engine: Engine, batch: TokenBatch) -> list[Parse]:
        if self.confidence:
            return [self.alternatives(engine, batch.slice(i, i + 1), 1)[0] for i in range(len(batch))]
        parses = engine.parse(batch).parses()
        if not self.function_tags:
            return [self.decorated(engine.model, parse) for parse in parses]
        read = engine.model.function_tagger.read(batch)
        return [
            self.decorated(engine.model, parse, words) for parse, words in zip(parses, read, strict=False)
        ]

    def alternatives(
        self, engine: Engine, batch: TokenBatch, count: int, constraints: Constraints | None = None
    ) -> list[Parse]:
        """Up to `count` parses of a batch of one sentence, the best first."""
        sentence = SentenceSearch(engine, batch, constraints)
        parses = [sentence.best()]
        forest = Forest(sentence) if sentence.whole and (count > 1 or self.confidence) else None
        if forest is not None and count > 1:
            parses += forest._after(parses[0], count - 1)
        if self.confidence:
            posteriors = {} if forest is None else forest.posteriors()
            for parse in parses:
                if posteriors:
                    add_confidence(parse, posteriors, engine.preset.calibration)
                else:
                    parse._confidence = float(not batch.n_tokens)
        return [self.decorated(engine.model, parse) for parse in parses]

    def decorated(self, model: Model, parse: Parse, words: NDArray[np.float32] | None = None) -> Parse:
        """Both models read the plain tree, so both run before either changes it."""
        traces = find_traces(model.trace_model, parse.tree) if self.traces else []
        if self.function_tags:
            for node, tags in zip(
                parse.tree.subtrees(), model.function_tagger.predict(parse.tree, words), strict=True
            ):
                node.label = "-".join((node.label, *tags))
            # Function tags are what defines a complement, so they overrule the chart's guess.
            mark_complements_by_rule(parse.tree, model.profile)
        if traces:
            insert_traces(model.trace_model, parse.tree, traces)
        return parse
