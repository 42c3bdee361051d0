"""The alternatives for one sentence: a packed forest, and the lists and posteriors drawn from it."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from headwise.hypergraph import Hypergraph
from headwise.parsing.chart._chart import TREE
from headwise.parsing.details.sentence import SentenceSearch
from headwise.parsing.results import END, LABEL, MARKS, SEARCHED, START, TOKEN, Parse

Constituent = tuple[str, int, int]


class Forest:
    """The analyses of one sentence that a wide search keeps. `Parser.forest` makes it.

    An analysis is a tree with its heads and complement marks, so several may print alike. Iterating yields a
    `Parse` for each tree that prints differently, the best first, and finds each only when it is asked for.

    Examples
    --------
    >>> import headwise
    >>> forest = headwise.Parser.load().forest("I saw the man on the hill with a telescope.")
    >>> forest.count() > 1, forest.posteriors()["NP", 0, 1] > 0.9
    (True, True)
    """

    def __init__(self, sentence: SentenceSearch) -> None:
        self._sentence = sentence
        self._search = sentence.engine.preset.wide
        self._nodes, self._edges, goal = sentence.forest()
        self._scores = self._search.model_weight * self._edges["model"] + self._edges["bonus"]
        self._goal = goal
        self._graph = self._weighted(self._scores)

    def count(self) -> int:
        """Count the analyses, without listing them.

        Returns
        -------
        int
            Exact, however large.
        """
        return self._graph.count()

    @property
    def log_probability(self) -> float:
        """The natural log of the sentence's probability under the generative model, summed over the forest."""
        return self._weighted(self._edges["model"]).log_inside()

    def posteriors(self) -> dict[Constituent, float]:
        """Weigh each constituent by the analyses that have it.

        Returns
        -------
        dict
            For each `(label, start, end)`, its share of the forest's weight. The shares are not calibrated.
        """
        shares = self._graph.edge_posteriors(self._sentence.engine.preset.sharpness)
        by_node = np.bincount(self._edges["head"], shares, len(self._nodes))
        symbols = self._sentence.engine.model.symbols
        shown = np.flatnonzero((self._nodes[:, LABEL] >= len(symbols.tags)) & (by_node > 0))
        found: dict[Constituent, float] = {}
        for (label, start, end), share in zip(
            self._nodes[shown, :3].tolist(), by_node[shown].tolist(), strict=True
        ):
            key = (symbols.names[label], start, end)
            found[key] = min(found.get(key, 0) + share, 1.0)
        return found

    def __iter__(self) -> Iterator[Parse]:
        """The trees, each once as printed, the best first. They are found as they are asked for."""
        found = self._graph.distinct(self._symbols(self._nodes))
        for size in itertools.chain([1], itertools.repeat(16)):
            if not (parses := self._parses(list(itertools.islice(found, size)))):
                return
            yield from parses

    def _after(self, best: Parse, count: int) -> list[Parse]:
        """Up to `count` other bracketings that score no more than the best parse of the usual, narrower search.

        The few that a wider search finds to score more are left out, so that the list stays in order.
        """
        limit = np.inf if best.score is None else best.score + self._sentence.bonus + 1e-6
        # Trees that differ only in their tags, or in where punctuation hangs, would crowd out the rest.
        punctuation = self._sentence.engine.model.profile.punctuation_tags
        places = np.cumsum([0, *(tag not in punctuation for tag in best.tags)])
        rows = self._nodes.copy()
        rows[:, START : END + 1] = places[rows[:, START : END + 1]]
        found = self._graph.distinct(np.where(rows[:, TOKEN] >= 0, -1, self._symbols(rows)))
        below = (pair for pair in itertools.islice(found, 4 * count + 100) if pair[0] <= limit)
        parses = self._parses(list(itertools.islice(below, count + 1)), best.score)
        printed = best._parsed.lines()
        lines = parses[0]._parsed.lines().splitlines(keepends=True) if parses else []
        return [parse for parse, line in zip(parses, lines, strict=True) if line != printed][:count]

    def _weighted(self, scores: NDArray[np.float64]) -> Hypergraph:
        edges = self._edges
        return Hypergraph(len(self._nodes), edges["head"], edges["left"], edges["right"], scores, self._goal)

    def _symbols(self, rows: NDArray[np.int32]) -> NDArray[np.int32]:
        """A number for each row that depends only on how it prints; -1 if it does not."""
        printed = self._sentence.engine.model.symbols.printed
        size = self._sentence.batch.n_tokens + 1
        numbers = (printed[rows[:, LABEL]] * size + rows[:, START]) * size + rows[:, END]
        return np.where(rows[:, LABEL] < 0, -1, numbers).astype(np.int32)

    def _parses(
        self, derivations: list[tuple[float, NDArray[np.int32]]], most: float | None = None
    ) -> list[Parse]:
        if not derivations:
            return []
        scores, edge_lists = zip(*derivations, strict=True)
        edges = np.concatenate(edge_lists)
        firsts = np.cumsum([0, *map(len, edge_lists[:-1])])
        heads = self._edges["head"][edges]
        shown = self._nodes[:, LABEL][heads] >= 0
        # A row that shows nothing may hold a mark for the next that does.
        marks = self._nodes[:, MARKS][heads]
        marked = np.flatnonzero(~shown & (marks > 0))
        kept = self._nodes.take(heads[shown], axis=0)
        kept[np.cumsum(shown)[marked], MARKS] |= marks[marked]
        trees: NDArray[Any] = np.zeros(len(scores), TREE)
        trees["count"] = np.add.reduceat(shown.astype(np.int32), firsts)
        trees["first"] = np.cumsum(trees["count"]) - trees["count"]
        trees["status"] = SEARCHED
        trees["score"] = np.minimum(np.array(scores) - self._sentence.bonus, np.inf if most is None else most)
        trees["log_probability"] = np.add.reduceat(self._edges["model"][edges], firsts)
        parsed = self._sentence.engine.result(self._sentence.batch, kept, trees)
        return [Parse(parsed, index, 0) for index in range(len(trees))]
