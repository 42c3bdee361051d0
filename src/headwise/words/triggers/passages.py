"""Text as a trigger model reads it: the base model's numbers for its words, and the parser's links."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from headwise.estimation.counting.corpus import END, START, Block
from headwise.lm import LanguageModel
from headwise.lm.results import Scored
from headwise.words.english import english_parser
from headwise.words.triggers._passes import MIN_LAG
from headwise.words.triggers.features import Passage

_STOPS = frozenset(".!?")


def read_passage(block: Block, lm: LanguageModel, linked: bool) -> tuple[Scored, Passage]:
    scored = lm._score_block(block)
    rows = set()
    if linked:
        # The stream has a START and an END around each sentence, in the place of any that the text has.
        marks = (scored.words == START) & np.isin(np.arange(len(scored.words)), block.bounds)
        marks |= (scored.words == END) & np.isin(np.arange(len(scored.words)) + 1, block.bounds)
        tokens = np.flatnonzero(~marks)
        places = np.flatnonzero((scored.stream != START) & (scored.stream != END))
        words = block.words()
        bounds = np.searchsorted(tokens, block.bounds).tolist()
        for earlier, later in links([words[token] for token in tokens.tolist()], bounds):
            rows.add((places.item(later), scored.stream.item(places.item(earlier))))
    return scored, Passage(scored.stream, np.array(sorted(rows), np.int64).reshape(-1, 2))


def links(tokens: Sequence[str], bounds: Sequence[int]) -> Iterator[tuple[int, int]]:
    """Yield the pairs of tokens of which one depends on the other, unless they are neighbours.

    A line may hold a paragraph, so it is parsed in pieces that end at full stops.
    """
    from headwise.trees.dependencies import dependencies

    cuts = sorted({*bounds, *(place + 1 for place, token in enumerate(tokens) if token in _STOPS)})
    pieces = [(start, stop) for start, stop in pairwise(cuts) if stop - start > MIN_LAG]
    parses = english_parser().parse_many(tokens[start:stop] for start, stop in pieces)
    for (start, _), parse in zip(pieces, parses, strict=True):
        for place, arc in enumerate(dependencies(parse.tree)):
            if arc.head and abs(arc.head - 1 - place) >= MIN_LAG:
                yield start + min(place, arc.head - 1), start + max(place, arc.head - 1)
