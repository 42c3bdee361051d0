"""Tagging by a parser model's network, behind the same methods as the HMM."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from headwise.guide import Guides
from headwise.hmm import HMM
from headwise.storage import Bundle
from headwise.tagging.trigram.hmm_tagger import Candidates, HmmTagger
from headwise.text.batch import TokenBatch


def guide_tagger(parser: Bundle, preset: str, hmm: HmmTagger) -> GuideTagger | None:
    return GuideTagger(parser, preset, hmm) if Guides.present(parser) else None


class GuideTagger:
    """The network tags each word on its own, so a sequence's probability is a plain product."""

    def __init__(self, parser: Bundle, preset: str, hmm: HmmTagger) -> None:
        self._guides = Guides(parser)
        self._preset = preset
        self._hmm = hmm  # for its lexicon
        self.tags = list(self._guides.tags)
        numbers = {tag: number for number, tag in enumerate(self.tags)}
        self._own_numbers = [numbers.get(tag, -1) for tag in hmm.tags]

    def best(self, batch: TokenBatch) -> NDArray[np.int32]:
        offsets, tags, _ = self.candidates(batch, 1.0)
        return tags[offsets[:-1]]

    def candidates(self, batch: TokenBatch, threshold: float) -> Candidates:
        if self._hmm.lexicon is None:
            return self._guides.candidates(batch, threshold, self._preset)
        shares = self._shares(batch)
        order = np.argsort(-shares, axis=1, kind="stable")
        shares = np.take_along_axis(shares, order, axis=1)
        kept = (shares >= threshold) & (shares > 0)
        kept[:, 0] = True
        offsets = np.concatenate([[0], np.cumsum(kept.sum(axis=1))]).astype(np.int32)
        return offsets, order[kept].astype(np.int32), shares[kept].astype(np.float32)

    def n_best(self, sentence: TokenBatch, n: int) -> list[tuple[list[int], float]]:
        count = len(self.tags)
        uniform = HMM(np.full(count, 1 / count), np.full((count, count), 1 / count))
        with np.errstate(divide="ignore"):
            scores = np.log(self._shares(sentence) * count)
        return [(path.tolist(), min(score, 0.0)) for path, score in uniform.n_best(n=n, scores=scores)]

    def _shares(self, batch: TokenBatch) -> NDArray[np.float64]:
        """The probability of each tag for each token, within what the lexicon allows."""
        offsets, tags, probabilities = self._guides.candidates(batch, 0.0, self._preset)
        shares = np.zeros((batch.n_tokens, len(self.tags)))
        shares[np.repeat(np.arange(batch.n_tokens), np.diff(offsets)), tags] = probabilities
        for token, listed in self._hmm.listed(batch).items():
            if allowed := [self._own_numbers[tag] for tag in listed if self._own_numbers[tag] >= 0]:
                kept = shares[token, allowed] + 1e-30
                shares[token] = 0
                shares[token, allowed] = kept
        return shares / np.maximum(shares.sum(axis=1, keepdims=True), 1e-300)
