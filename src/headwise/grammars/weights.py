"""Log-linear weights on a grammar's rules, fitted to preferred analyses (Eisele 1999, section 7.3)."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from headwise.errors import LimitError
from headwise.estimation.lbfgs import minimise
from headwise.grammars.chart.cycles import without_cycles
from headwise.grammars.chart.packed import Packed, blocks
from headwise.grammars.forest import Forest
from headwise.grammars.grammar import Grammar
from headwise.grammars.preferred import Preferred
from headwise.grammars.training import report_skipped
from headwise.storage import Bundle, StrPath, load_model, pickled, save_model
from headwise.text.lattices import Lattice
from headwise.trees import Tree

_MAX_WEIGHT = 700  # as a log; more would overflow


class WeightedGrammar:
    """A grammar that ranks its parses by the product of their rules' weights. Threads may share it.

    Where features rule some trees out, relative frequencies are the wrong weights, for they count the same
    evidence twice. These are fitted so that the preferred analyses are likeliest among the consistent ones.

    Attributes
    ----------
    grammar : Grammar
        The grammar without the weights.

    Examples
    --------
    >>> grammar = Grammar.from_string('''
    ... S -> P[X=?x] Q[X=?x]
    ... P[X=a] -> 'p'
    ... P[X=b] -> 'p'
    ... Q[X=a] -> 'q'
    ... Q[X=b] -> 'q'
    ... ''')
    >>> a, b = grammar.parse("p q")
    >>> weights = WeightedGrammar.train(grammar, [a] * 9 + [b]).weights
    >>> round(weights["P[X=a] -> 'p'"] / weights["P[X=b] -> 'p'"], 1)
    3.0
    """

    def __init__(self, bundle: Bundle, _grammar: Grammar | None = None) -> None:
        self._bundle = bundle
        with bundle.reading():
            text, features = bundle.metadata["grammar"], bundle.metadata["features"]
            self.grammar = _grammar or Grammar.from_string(text, features=bool(features))
        self._weights = bundle.array("weights", np.float64, len(_rule_names(self.grammar)))
        if not (np.abs(self._weights) < _MAX_WEIGHT).all():
            raise bundle.damaged("a rule's weight is out of range")

    @classmethod
    def train(cls, grammar: Grammar, trees: Iterable[Tree], *, penalty: float = 0.01) -> WeightedGrammar:
        """Maximise the probability of each preferred tree given its words, over the packed forests.

        Parameters
        ----------
        grammar : Grammar
            Of any kind. A PCFG's probabilities stay, as a further factor.
        trees : iterable of Tree
            The preferred analyses. A label may leave features out, as NP does for NP[NUM=sg], and then every
            parse that it fits counts. Trees that the grammar cannot give are left out, with a warning.
        penalty : float
            The strength of the Gaussian prior, which keeps weights near 1. Raise it for sparse data.

        Returns
        -------
        WeightedGrammar

        Raises
        ------
        InputError
            If the grammar gives none of the trees.
        """
        if not 0 < penalty < math.inf:
            raise ValueError(f"the penalty must be above 0, not {penalty}")
        text = "\n".join(grammar._text.lines) if grammar._checker else grammar.to_string()
        every, preferred = [], []
        skipped: Counter[str] = Counter()
        for tree in trees:
            analysis = Preferred(tree, grammar)
            try:
                forest = grammar._parse(analysis.words, None, (), False)
                packed = _by_written_rule(forest) if forest else None
                own = None if packed is None else analysis.within(packed, forest)
            except LimitError:
                skipped["past the chart's limits"] += 1
                continue
            if packed is None or own is None:
                skipped["without a parse" if packed is None else "whose tree is not among its parses"] += 1
            else:
                every.append(packed)
                preferred.append(own)
        report_skipped(skipped, len(every))
        signed = [(sign, block) for sign, some in ((1, every), (-1, preferred)) for block in blocks(some)]

        def loss(weights: NDArray[np.float64]) -> tuple[float, NDArray[np.float64]]:
            value, gradient = penalty * float(weights @ weights) / 2, penalty * weights
            for sign, block in signed:
                rules = np.maximum(block.edges[3] + 1, 0)
                inside, uses = block.expectations(block.scores + np.append(0.0, weights)[rules])
                value += sign * inside
                gradient += sign * np.bincount(rules, uses, len(weights) + 1)[1:]
            return value, gradient

        weights = minimise(loss, np.zeros(len(_rule_names(grammar))), tolerance=1e-9)
        training = {"trees": len(every), "rules": len(weights), "penalty": penalty}
        metadata = {
            "kind": "weights",
            "grammar": text,
            "features": bool(grammar._checker),
            "training": training,
        }
        return cls(Bundle(metadata, {"weights": weights}), grammar)

    @classmethod
    def load(cls, path: StrPath) -> WeightedGrammar:
        """Open a model file, which holds the grammar too.

        Parameters
        ----------
        path : str or path

        Returns
        -------
        WeightedGrammar

        Raises
        ------
        ModelError
            If the file is damaged, or holds another kind of model.
        """
        return cls(load_model(path, "weights"))

    def save(self, path: StrPath) -> None:
        """Write the model. An existing file is replaced only once the new one is whole.

        Parameters
        ----------
        path : str or path
        """
        save_model(path, self._bundle)

    def __reduce__(self) -> tuple[Any, ...]:
        return pickled(WeightedGrammar, self._bundle)

    def __repr__(self) -> str:
        return f"<WeightedGrammar of {len(self._weights):,} rules>"

    @property
    def weights(self) -> dict[str, float]:
        """Each rule, as it is written, with its weight. Only their ratios have a meaning."""
        pairs = list(zip(_rule_names(self.grammar), np.exp(self._weights).tolist(), strict=True))
        return dict(pairs) | dict(reversed(pairs))  # Of a rule that is written twice, the first is used.

    def parse(self, tokens: Sequence[str] | str | Lattice) -> Forest:
        """Parse, and rank the parses.

        Parameters
        ----------
        tokens : sequence of str, str or Lattice
            As for `Grammar.parse`.

        Returns
        -------
        Forest
            Its scores are the natural logs of probabilities given the input, so they sum to 1 over its trees.

        Raises
        ------
        LimitError
            If the input is too long or too ambiguous for the chart.
        """
        forest = self.grammar._parse(tokens, None, (), False)
        if not forest:
            return forest
        packed = _by_written_rule(forest)
        edges = packed.edges.copy()
        is_rule = edges[3] >= 0
        scores = packed.scores + np.where(is_rule, self._weights[edges[3] * is_rule], 0)
        scores[edges[0] == 0] -= replace(packed, scores=scores).graph.log_inside()
        if self.grammar._checker:
            edges[3, is_rule] = self.grammar._checker.backbones[edges[3, is_rule]]
        ranked = replace(packed, edges=edges, scores=scores)
        return Forest(self.grammar, forest._words, ranked, category=forest._category, unknown=forest.unknown)


def _rule_names(grammar: Grammar) -> Sequence[str]:
    return grammar._text.feature_texts or [str(rule._replace(probability=None)) for rule in grammar.rules]


def _by_written_rule(forest: Forest) -> Packed:
    """The forest without cycles, whose edges are labelled with feature rules rather than their backbones."""
    packed = forest._whole
    if forest._category:
        packed = replace(packed, edges=np.vstack([packed.edges[:3], forest._category.written_rules(packed)]))
    return without_cycles(packed, len(forest._grammar._labels)) if forest.cyclic else packed
