"""Counting the plain PCFG, and learning latent states for its symbols by EM.

States are learned by repeated splitting (Petrov et al. 2006). Runs from different seeds find different states,
and their product is better than any one of them (Petrov 2010).
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from headwise.estimation._slots import pack_slots, scrambled
from headwise.parsing.coarse._expectation import STATE_COUNT, expected_counts
from headwise.parsing.coarse.grammar import LATENT_PARTS
from headwise.spans.inventory import Chain, Inventory
from headwise.storage import Bundle
from headwise.trees import Profile, Tree

Floats = NDArray[Any]  # of float32

# After each split, so many steps of EM each look at a part of the trees and move the counts part of the way
# there (Liang and Klein 2009). Two passes over all trees then put the rare rules right.
_STEPS = (12, 16, 24)
_TREES_PER_STEP = 6000
_STEP_SIZE = 0.8
_NOISE = 0.2
_RULE_SMOOTHING = 0.03  # each state's rules are mixed with this much of the mean over its symbol's states
_RULE_PRIOR = 1.0  # and with this many counts' worth more
_WORD_PRIOR = 2.0  # a word's states are mixed with this many counts' worth of its tag's rare words


class Binarised:
    """Plain trees as rule uses: each phrase takes its right modifiers first, then its left ones."""

    def __init__(self, trees: Iterable[Tree], inventory: Inventory, profile: Profile) -> None:
        self._inventory = inventory
        self._profile = profile
        self._categories = {name: number for number, name in enumerate(inventory.categories)}
        self.phrases = 2 * len(self._categories)
        self.symbols = self.phrases + len(inventory.tags)
        self._bottoms: list[int] = []
        self._chains: list[Chain] = []
        self._children: list[tuple[int, int]] = []
        roots = []
        for tree in trees:
            node, _ = tree.fold(self._leaf, self._phrase)
            if len(self._chains[node]) > 1:  # a phrase covers the sentence, so ROOT is not needed
                self._chains[node] = self._chains[node][:-1]
            roots.append(node)
        self.bottoms = np.array(self._bottoms)
        self.children = np.array(self._children)
        self.roots = np.array(roots)
        numbers = {chain: inventory.nearest_chain(chain) if chain else -1 for chain in set(self._chains)}
        self.chains = np.array([numbers[chain] for chain in self._chains])
        ends = np.array([[self._categories[chain[i]] for i in (0, -1)] for chain in inventory.chains])
        self.tops = np.where(self.chains < 0, self.bottoms, ends[self.chains, 1])
        del self._bottoms, self._chains, self._children

    def _add(self, bottom: int, left: int = -1, right: int = -1) -> int:
        self._bottoms.append(bottom)
        self._chains.append(())
        self._children.append((left, right))
        return len(self._bottoms) - 1

    def _leaf(self, tree: Tree) -> tuple[int, str]:
        return self._add(self.phrases + self._inventory.tag_numbers[tree.label]), tree.label

    def _phrase(self, tree: Tree, below: list[tuple[int, str]]) -> tuple[int, str]:
        node = below[0][0]
        if len(below) > 1:
            category = self._categories[tree.label]
            head = self._profile.head_child(tree.label, tuple([label for _, label in below]))
            node = below[head][0]
            for right, _ in below[head + 1 :]:
                node = self._add(category + self.phrases // 2, node, right)
            for left, _ in reversed(below[:head]):
                node = self._add(category + self.phrases // 2, left, node)
            self._bottoms[node] = category
        self._chains[node] += (tree.label,)
        return node, tree.label


class CoarseTrainer:
    def __init__(self, trees: Binarised, words: NDArray[np.int32], unknown: int) -> None:
        """`words` numbers the trees' tokens in order, and `unknown` is the number of a rare one."""
        self.symbols, self.phrases = trees.symbols, trees.phrases
        tags = self.symbols - self.phrases
        leaf = trees.children[:, 0] < 0
        left, right = trees.tops[trees.children[~leaf]].T
        rules, binary_uses = _distinct(left, right, trees.bottoms[~leaf])
        self.binary = rules[:, [2, 0, 1]]
        rules, unary_uses = _distinct(trees.bottoms, trees.tops, trees.chains + 1)
        self.unary = rules[:, [1, 0, 2]] - (0, 0, 1)
        # The lexicon begins with a row for each tag's rare words.
        leaf_tags = np.concatenate([np.arange(tags), trees.bottoms[leaf] - self.phrases])
        leaf_words = np.concatenate([np.zeros(tags, int), np.where(words == unknown, 0, words + 1)])
        self.lexicon, rows = _distinct(leaf_words, leaf_tags)

        self.nodes = np.full((len(leaf), 5), -1, np.int32)
        self.nodes[:, 0] = unary_uses
        self.nodes[~leaf, 1], self.nodes[leaf, 1] = binary_uses, rows[tags:]
        self.nodes[:, 2:4] = trees.children
        self.nodes[trees.roots, 4] = trees.tops[trees.roots]

        self.parents = self.binary[:, 0], self.unary[:, 0], self.lexicon[:, 1] + self.phrases
        self.binary_weights = self._shares(
            np.bincount(binary_uses, minlength=len(self.binary)), self.parents[0]
        )
        self.unary_weights = self._shares(np.bincount(unary_uses), self.parents[1])
        self.word_weights = self._shares(np.bincount(rows), self.parents[2])
        self.after_tag, self.before_tag = _boundary_odds(trees)
        self.tag_logs = np.log(np.bincount(leaf_tags) / len(leaf_tags))
        self.roots = np.bincount(trees.tops[trees.roots], minlength=self.symbols) + 0.0
        self.roots[: self.phrases // 2] += 0.1
        self.roots /= self.roots.sum()

    def bundle(self, grammars: int) -> Bundle:
        """The plain grammar, with this many latent refinements."""
        known = np.flatnonzero(self.lexicon[:, 0] > 0)[: None if grammars else 0]
        keys = ((self.lexicon[known, 0] - 1) << 32 | self.lexicon[known, 1]).astype(np.uint64)
        floats = ("binary_weights", "unary_weights", "roots", "after_tag", "before_tag", "tag_logs")
        arrays = {
            "binary": self.binary.astype(np.int32),
            "unary": self.unary.astype(np.int32),
            "lexicon": pack_slots(scrambled(keys), known.astype(np.uint32)),
            **{name: getattr(self, name).astype(np.float32) for name in floats},
        }
        sections = {str(seed): self._latent(np.random.default_rng(seed)) for seed in range(grammars)}
        return Bundle({"lexicon_rows": len(self.lexicon)}, arrays, sections)

    def _shares(self, counts: NDArray[np.intp], parents: NDArray[np.intp]) -> NDArray[np.float64]:
        return counts / np.bincount(parents, counts, self.symbols)[parents]

    def _latent(self, rng: np.random.Generator) -> Bundle:
        """States that have not been split yet are held as identical copies, which EM keeps identical."""
        states = STATE_COUNT
        plain = [self.binary_weights, self.unary_weights, self.word_weights, self.roots]
        shapes = [(states,) * 3, (states,) * 2, (states,), (states,)]
        weights = [
            (np.ones(shape) * column.reshape(-1, *(1,) * len(shape))).astype(np.float32)
            for column, shape in zip(plain, shapes, strict=True)
        ]
        # A symbol that only passes through its unary rule keeps its state.
        passes = self.unary[:, 0] == self.unary[:, 1]
        weights[1][passes] *= states * np.eye(states, dtype=np.float32)
        parts = 1 + int((self.nodes[:, 4] >= 0).sum()) // _TREES_PER_STEP
        for split, steps in enumerate(_STEPS, 1):
            group = np.arange(states) * 2**split // states
            for part in (0, 2):
                size = (len(weights[part]), *(2**split,) * len(shapes[part]))
                noise = 1 + _NOISE * rng.uniform(-1, 1, size).astype(np.float32)
                weights[part] *= noise[(slice(None), *np.ix_(*[group] * len(shapes[part])))]
            counts = expected_counts(self.nodes, weights)
            for step in range(steps):
                weights = self._maximised(counts, passes)
                for total, new in zip(
                    counts, expected_counts(self.nodes, weights, step % parts, parts), strict=True
                ):
                    total *= 1 - _STEP_SIZE
                    total += _STEP_SIZE * parts * new
        for _ in range(2):
            weights = self._maximised(expected_counts(self.nodes, weights), passes)
        ratios = [
            weight.reshape(len(weight), np.prod(shape)) / np.maximum(column[:, None], 1e-30)
            for weight, column, shape in zip(weights, plain, shapes, strict=True)
        ]
        return Bundle(
            {}, {part: ratio.astype(np.float32) for part, ratio in zip(LATENT_PARTS, ratios, strict=True)}
        )

    def _maximised(self, counts: list[Floats], passes: NDArray[np.bool_]) -> list[Floats]:
        binary, unary, lexicon, root = counts
        binary, binary_totals = self._normalised(
            binary.reshape(-1, STATE_COUNT**2, STATE_COUNT), self.parents[0]
        )
        mix = (_RULE_SMOOTHING + (1 - _RULE_SMOOTHING) * _RULE_PRIOR / (binary_totals + _RULE_PRIOR))[:, None]
        mean = binary @ np.full((STATE_COUNT, 1), 1 / STATE_COUNT, np.float32)
        binary = binary * (1 - mix) + (
            mean * mix + 1e-4 * self.binary_weights[:, None, None].astype(np.float32) / STATE_COUNT**2
        )

        unary, _ = self._normalised(unary, self.parents[1])
        smooth = unary.mean(2, keepdims=True) * np.ones_like(unary)
        smooth[passes] = unary[passes].sum(1, keepdims=True).mean(2, keepdims=True) * np.eye(STATE_COUNT)
        unary += _RULE_SMOOTHING * (smooth - unary)

        tags = self.lexicon[:, 1]
        rare = lexicon[: self.symbols - self.phrases] + 1 / STATE_COUNT
        seen = lexicon.sum(1, keepdims=True) + 1e-3
        lexicon = (lexicon + _WORD_PRIOR * (rare / rare.sum(1, keepdims=True))[tags]) * (
            seen / (seen + _WORD_PRIOR)
        )
        lexicon, _ = self._normalised(lexicon[:, None], self.parents[2])
        root = root + 0.01 * root.mean(1, keepdims=True) + 0.1 / STATE_COUNT * (self.roots > 0)[:, None]
        return [binary.reshape(-1, *(STATE_COUNT,) * 3), unary, lexicon[:, 0], root / root.sum()]

    def _normalised(self, counts: Floats, parents: NDArray[np.intp]) -> tuple[Floats, Floats]:
        """Divide counts, by rule, children's states and parent's state, by the total of the parent's state."""
        sums = np.ones(counts.shape[1], np.float32) @ counts
        by_state = [np.bincount(parents, sums[:, state], self.symbols) for state in range(STATE_COUNT)]
        totals = (np.stack(by_state, 1)[parents] + 1e-9).astype(np.float32)
        return counts / totals[:, None], totals


def _boundary_odds(trees: Binarised) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """P(symbol starts | previous tag), and P(symbol ends | next tag) / P(symbol)."""
    tags = trees.symbols - trees.phrases
    leaves = np.flatnonzero(trees.children[:, 0] < 0)
    sentences = np.searchsorted(trees.roots, leaves)
    priors = (np.bincount(trees.tops, minlength=trees.symbols) + 0.1) / len(leaves)
    odds = []
    for side, step in enumerate((1, -1)):
        corner = np.where(trees.children[:, side] < 0, np.arange(len(trees.tops)), trees.children[:, side])
        while (corner != corner[corner]).any():
            corner = corner[corner]
        same_sentence = (np.roll(sentences, step) == sentences) & (
            np.roll(leaves, step) * step < leaves * step
        )
        beside = np.where(same_sentence, np.roll(trees.bottoms[leaves] - trees.phrases, step), tags)
        cells = beside[np.searchsorted(leaves, corner)] * trees.symbols + trees.tops
        counts = np.bincount(cells, minlength=(tags + 1) * trees.symbols).reshape(tags + 1, -1)
        shares = counts / (np.bincount(beside, minlength=tags + 1)[:, None] + 20.0)
        odds.append(shares + priors * (0.02 + 20 / (np.bincount(beside, minlength=tags + 1)[:, None] + 20)))
    return odds[0], odds[1] / priors


def _distinct(*columns: NDArray[np.intp]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The distinct rows in order, and which of them each row is."""
    sizes = tuple(int(column.max(initial=0)) + 1 for column in columns)
    keys, which = np.unique(np.ravel_multi_index(columns, sizes), return_inverse=True)
    return np.stack(np.unravel_index(keys, sizes), 1), which
