"""Word alignment by IBM Model 1 and Vogel's HMM, and the dictionary that it learns.

A token with no link is drawn from its language's unigram distribution. In the HMM any state may emit such a
token in place of a translation, which keeps the position without the cost of a second set of states.
"""

from __future__ import annotations

import functools
import itertools
import math
import warnings
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from headwise.alignment._links import estimate
from headwise.alignment.bitext import Bitext, Tokens
from headwise.errors import HeadwiseWarning, InputError
from headwise.estimation.counting.corpus import Block

if TYPE_CHECKING:
    from headwise.lm import LanguageModel

Links = list[tuple[int, int]]
Singles = NDArray[np.float32]

_FLOOR = 1e-9  # the least probability of a translation
_NULL_ODDS = 0.2  # of a token's having no link
_SMOOTHING = 2.0  # empty counts added to each word's, so that a rare word does not explain all around it
_SAME_SPELLING = 1.0  # counts added to a word's translation by itself
# Imagined counts of the jumps from one link's position to the next one's. Longer ones share the end weights.
_JUMP_PRIOR = np.array([0.2, 0.05, 0.05, 0.1, 0.2, 0.3, 0.6, 1.5, 3, 18, 3, 1.5, 0.6, 0.3, 0.2, 0.1, 0.3])
_JUMP_SAMPLE = 30_000  # tokens from which jumps are counted, about
_UNSEEN_SAME = 0.5  # the probability that a word which training lacked is translated by itself
_GLOSSES = 5  # translations of a word that the decoder tries
_LEAST_GLOSS = 0.02  # the probability below which it does not


class Translation(NamedTuple):
    """An entry of a learned dictionary.

    Attributes
    ----------
    source, target : str
        The words, in lower case.
    probability : float
        Of the target word, given the source word.
    links : float
        How many links between them training expected.
    """

    source: str
    target: str
    probability: float
    links: float


class WordAligner:
    """Learn which words translate each other, by IBM Model 1 and then an HMM.

    Both directions are trained together, and the HMMs count only the links on which they agree.

    Parameters
    ----------
    pairs : iterable of (sentence, sentence)
        A sentence is a list of tokens, or a string with white space between them. Case is ignored.
    model1_rounds, hmm_rounds : int
        Rounds of EM for each model.

    Raises
    ------
    InputError
        If no pair has words on both sides.

    Warns
    -----
    HeadwiseWarning
        If a sentence has over 500 tokens. Its pair is left out of training, and gets no links.

    Examples
    --------
    >>> aligner = WordAligner([("the house", "la maison"), ("the flower", "la fleur"), ("a flower", "une fleur")])
    >>> list(aligner.align([("a house", "une maison")]))
    [[(0, 0), (1, 1)]]
    >>> aligner.gloss("a house")
    ['une', 'maison']
    """

    def __init__(
        self, pairs: Iterable[tuple[Tokens, Tokens]], *, model1_rounds: int = 3, hmm_rounds: int = 1
    ) -> None:
        if min(model1_rounds, hmm_rounds) < 1:
            raise ValueError("each model needs at least one round")
        self._bitext = bitext = Bitext(pairs)
        if not len(bitext.order):
            raise InputError(
                "there is nothing to learn from: give at least one sentence with its translation"
            )
        tokens, passes = bitext.counts.sum(axis=1, keepdims=True), bitext.passes
        self._nulls = (_NULL_ODDS * (bitext.counts + 1) / (tokens + len(bitext.numbers))).astype(np.float32)
        self._jumps = np.array([_JUMP_PRIOR, _JUMP_PRIOR])
        self._table = np.ones((len(bitext.sources), 2), np.float32)
        for _ in range(model1_rounds):
            self._estimate(*passes.model1(self._table, self._nulls).T)
        for _ in range(hmm_rounds):
            stride = int(tokens.max()) // _JUMP_SAMPLE + 1
            self._counts, jumps = passes.hmm(self._table, self._nulls, self._jumps, stride)
            self._jumps = jumps + _JUMP_PRIOR
            self._estimate(self._counts, self._counts)

    def _estimate(self, forward: Singles, backward: Singles) -> None:
        bitext = self._bitext
        for column, counts, given in ((0, forward, bitext.sources), (1, backward, bitext.targets)):
            estimate(counts, given, bitext.same, _SAME_SPELLING, _SMOOTHING, _FLOOR, self._table[:, column])

    def align(
        self, pairs: Iterable[tuple[Tokens, Tokens]] | None = None, *, threshold: float = 0.5
    ) -> Iterator[Links]:
        """Link the words of sentence pairs.

        Parameters
        ----------
        pairs : iterable of (sentence, sentence), optional
            By default, those of training.
        threshold : float
            A link is kept if the mean of its probabilities in the two directions is above this. Higher values
            come near the intersection of the two alignments, and lower ones near their union.

        Returns
        -------
        iterator of list of (int, int)
            For each pair, its source and target positions, counted from 0 and sorted.

        Raises
        ------
        ValueError
            If the threshold is not between 0 and 1.
        """
        if not 0 < threshold < 1:
            raise ValueError(f"the threshold must be between 0 and 1, not {threshold}")
        bitext = self._bitext if pairs is None else Bitext(pairs)
        table, nulls = (self._table, self._nulls) if pairs is None else self._seen_from(bitext)
        links, bounds = bitext.passes.links(table, nulls, self._jumps, threshold)
        # Links at the same positions share one tuple, which saves most of the time and memory.
        side = int(links.max(initial=0)) + 1
        tuples = np.fromiter(itertools.product(range(side), repeat=2), object, side * side)
        listed = tuples.take(links[:, 0] * side + links[:, 1]).tolist()
        spans = np.zeros((2, bitext.size), np.int64)
        spans[:, bitext.order] = bounds[:-1], bounds[1:]
        return (listed[start:end] for start, end in zip(*spans.tolist(), strict=True))

    def _seen_from(self, bitext: Bitext) -> tuple[Singles, Singles]:
        """The table and the weights of having no link, in another text's numbering."""
        own = self._bitext
        words = np.array([own.numbers.get(word, -1) for word in bitext.numbers], np.int64)
        keys, order = self._index
        wanted = words[bitext.sources] << 32 | words[bitext.targets]
        places = np.searchsorted(keys, wanted).clip(max=len(keys) - 1)
        unseen = np.where(bitext.same, _UNSEEN_SAME, _FLOOR).astype(np.float32)
        table = np.where((keys[places] == wanted)[:, None], self._table[order[places]], unseen[:, None])
        nulls = np.where(words >= 0, self._nulls[:, words], self._nulls.min(axis=1, keepdims=True))
        return table, np.ascontiguousarray(nulls)

    @functools.cached_property
    def _index(self) -> tuple[NDArray[np.int64], NDArray[np.intp]]:
        keys = self._bitext.sources.astype(np.int64) << 32 | self._bitext.targets
        order = keys.argsort()
        return keys[order], order

    def dictionary(self, *, min_probability: float = 0.1, min_links: float = 1.0) -> list[Translation]:
        """List the learned translations.

        Parameters
        ----------
        min_probability, min_links : float
            Entries below either are left out.

        Returns
        -------
        list of Translation
            In order of the source word, and then the likeliest first.
        """
        bitext, words = self._bitext, list(self._bitext.numbers)
        rows = np.flatnonzero((self._table[:, 0] >= min_probability) & (self._counts >= min_links))
        columns = bitext.sources, bitext.targets, self._table[:, 0], self._counts
        entries = [
            Translation(words[source], words[target], probability, links)
            for source, target, probability, links in zip(
                *(own[rows].tolist() for own in columns), strict=True
            )
        ]
        return sorted(entries, key=lambda entry: (entry.source, -entry.probability, entry.target))

    def gloss(self, sentence: Tokens, language_model: LanguageModel | None = None) -> list[str]:
        """Translate a source sentence word for word, with a stack decoder.

        A word may be dropped or moved a short way, and one that training lacked is copied.

        Parameters
        ----------
        sentence : str or list of str
            Tokens, as in training.
        language_model : LanguageModel, optional
            Of the target language. By default a trigram model is trained on the pairs' target side.

        Returns
        -------
        list of str
            Target words, each spelled as it most often is inside a sentence. The first takes a capital from the
            source sentence.
        """
        from headwise.alignment.decoding import Option, decode

        model = self._language_model if language_model is None else language_model
        bitext, choices = self._bitext, []
        tokens = Block.of_sentences([sentence]).words()
        for token in tokens:
            word = bitext.numbers.get(token.lower(), -1)
            first, last = np.searchsorted(bitext.sources, np.array([word, word + 1], np.int32))
            rows = first + np.argsort(-self._table[first:last, 0], kind="stable")[:_GLOSSES]
            options = []
            for row in rows[self._table[rows, 0] >= _LEAST_GLOSS].tolist():
                spelling = self._spellings[bitext.targets[row]]
                scored = spelling if spelling in model else spelling.lower()
                options.append(Option(spelling, scored, math.log10(self._table[row, 1])))
            if options:
                choices.append([*options, Option(None, "", math.log10(self._nulls[0, word]))])
            else:
                choices.append([Option(token, token, 0.0)])
        words = decode(choices, model)
        if words and tokens[0][:1].isupper():
            words[0] = words[0][:1].upper() + words[0][1:]
        return words

    @functools.cached_property
    def _spellings(self) -> list[str]:
        """By word: its usual spelling on the target side."""
        bitext = self._bitext
        spellings = [""] * len(bitext.numbers)
        for number in np.argsort(bitext.target_spellings, kind="stable").tolist():
            spellings[bitext.word_of_spelling[number]] = bitext.spellings[number]
        return spellings

    @functools.cached_property
    def _language_model(self) -> LanguageModel:
        from headwise.lm import LanguageModel

        spellings = np.array(self._spellings, object)
        rows = (spellings[words].tolist() for words in self._bitext.target_sentences())
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", HeadwiseWarning)  # about the discounts of a small text
            return LanguageModel.train(rows, 3)
