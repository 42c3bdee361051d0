"""The trigger model that users hold."""

from __future__ import annotations

import math
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from headwise.errors import InputError
from headwise.estimation.counting.corpus import END, START, Block, Sentence, Text
from headwise.estimation.interpolation import Floats
from headwise.lm import LanguageModel, Totals, WordScore
from headwise.lm.results import Scored
from headwise.storage import Bundle, StrPath, load_model, pickled, save_model
from headwise.words.triggers import training
from headwise.words.triggers._passes import MAX_HISTORY, MIN_LAG
from headwise.words.triggers.features import LINK, REPEAT, TRIGGER, Features
from headwise.words.triggers.passages import read_passage

CRITERIA = ("gain", "information", "frequency")


class TriggerModel:
    """An n-gram model whose probabilities are raised or lowered by words further back in the sentence.

    Make one with `train` or `load`. Threads may share it. Sentences and texts are as for `LanguageModel`, and
    scores are log10 probabilities.

    Attributes
    ----------
    base : LanguageModel
        The n-gram model.

    Examples
    --------
    >>> from headwise.estimation import WittenBell
    >>> text = ["either it is so or not", "neither it is so nor not"] * 10
    >>> model = TriggerModel.train(LanguageModel.train(text, 2, WittenBell()), text)
    >>> model.score("either it is so or not") > model.score("either it is so nor not")
    True
    """

    def __init__(self, bundle: Bundle) -> None:
        self._bundle = bundle
        self.base = LanguageModel(bundle.section("base"))
        n_words = len(self.base._vocabulary)
        table = bundle.indices("features", 0, n_words, None, 3)
        classes = bundle.indices("classes", -1, n_words, n_words) if "classes" in bundle.arrays else None
        self._weights = bundle.array("weights", np.float64, len(table))
        if not (np.abs(self._weights) <= training.MAX_WEIGHT).all():
            raise bundle.damaged("a weight is out of range")
        self._features = Features(table, n_words, classes)

    @classmethod
    def train(
        cls,
        base: LanguageModel,
        text: Text,
        features: int = 10_000,
        *,
        criterion: str = "gain",
        triggers: bool = True,
        repeats: bool = True,
        links: bool = False,
        final: LanguageModel | None = None,
    ) -> TriggerModel:
        """Choose features, and fit their weights by maximum likelihood.

        Parameters
        ----------
        base : LanguageModel
            Any n-gram model or mixture.
        text : iterable of sentences, or pathlib.Path
            Text that `base` has not seen. On its own training text it seems to need no help.
        features : int
            The most pairs of words to keep.
        criterion : {"gain", "information", "frequency"}
            Choose pairs by how much each alone raises the likelihood, by mutual information, or by count.
        triggers : bool
            Use pairs in which the first word stands anywhere earlier in the sentence.
        repeats : bool
            Let every word trigger itself, with one weight for all words of about the same frequency.
        links : bool
            Use pairs that the English parser joins by a dependency. A parse has seen the whole sentence, so
            such a model can rescore finished sentences, but its perplexity does not compare with others.
        final : LanguageModel, optional
            The model to put the fitted features on, in place of `base`: one trained on `text` as well.

        Returns
        -------
        TriggerModel

        Raises
        ------
        InputError
            If the text has no word that `base` knows.
        LimitError
            If training would need more than 4 GB.
        """
        if criterion not in CRITERIA:
            raise ValueError(f"there is no criterion {criterion!r}: choose from {', '.join(CRITERIA)}")
        if features < 0:
            raise ValueError(f"the number of features cannot be negative, as {features} is")
        read = [read_passage(block, base, links)[1] for block in base._cutter.blocks(text)]
        tokens = sum(int((passage.stream > END).sum()) for passage in read)
        if not tokens:
            raise InputError("the text has no word that the n-gram model knows: tokenize the two alike")
        found = training.candidates(read, len(base._vocabulary), [TRIGGER] * triggers + [LINK] * links)
        chosen = training.choose(found, features, criterion, read, base)
        classes = training.repeat_classes(base) if repeats else None
        table, weights = training.fit(chosen, classes, read, base)
        if final is not None:
            table, weights = training.moved(table, weights, base, final)
            base, classes = final, training.repeat_classes(final) if repeats else None
        arrays: dict[str, NDArray[Any]] = {"features": table, "weights": weights}
        if classes is not None:
            arrays["classes"] = classes
        facts = {"tokens": tokens, "features": len(chosen.table), "criterion": criterion, "links": links}
        return cls(Bundle({"kind": "triggers", "training": facts}, arrays, {"base": base._bundle}))

    @classmethod
    def load(cls, path: StrPath) -> TriggerModel:
        """Open a model file, which holds the n-gram model too.

        Parameters
        ----------
        path : str or path

        Returns
        -------
        TriggerModel

        Raises
        ------
        ModelError
            If the file is damaged, or holds another kind of model.
        """
        return cls(load_model(path, "triggers"))

    def save(self, path: StrPath) -> None:
        """Write the model. An existing file is replaced only once the new one is whole.

        Parameters
        ----------
        path : str or path
        """
        save_model(path, self._bundle)

    def __reduce__(self) -> tuple[Any, ...]:
        return pickled(TriggerModel, self._bundle)

    def __repr__(self) -> str:
        return f"<TriggerModel of {len(self._weights):,} features over {self.base!r}>"

    def pairs(self) -> list[tuple[str, str, str, float]]:
        """The chosen features, best first by the criterion.

        Returns
        -------
        list of (str, str, str, float)
            "trigger" or "link", the earlier word, the later word, and the factor on the later word's odds.
        """
        words, rows = self.base.words, zip(self._features.table.tolist(), self._weights.tolist(), strict=True)
        return [
            ("link" if kind == LINK else "trigger", words[earlier], words[later], math.exp(weight))
            for (kind, earlier, later), weight in rows
            if kind != REPEAT
        ]

    def score(self, sentence: Sentence) -> float:
        """Score one sentence.

        Parameters
        ----------
        sentence : str or sequence of str

        Returns
        -------
        float
        """
        return self.scores([sentence]).item(0)

    def scores(self, text: Text) -> Floats:
        """Score each sentence. This is much faster than calling `score` on each.

        Parameters
        ----------
        text : iterable of sentences, or pathlib.Path

        Returns
        -------
        numpy.ndarray
        """
        return self.base._sums(text, self._score_block)

    def word_scores(self, sentence: Sentence) -> list[WordScore]:
        """Score each word of a sentence, and last its end.

        Parameters
        ----------
        sentence : str or sequence of str

        Returns
        -------
        list of WordScore
        """
        return list(chain.from_iterable(self._score_block(self.base._cutter.block(sentence)).word_scores()))

    def evaluate(self, text: Text) -> Totals:
        """Measure the perplexity of a text.

        Parameters
        ----------
        text : iterable of sentences, or pathlib.Path

        Returns
        -------
        Totals
        """
        return sum((self._score_block(block).totals() for block in self.base._cutter.blocks(text)), Totals())

    def distribution(self, prefix: Sentence = "", *, linked: Sentence = "") -> Floats:
        """The probability, not its logarithm, that each of `base.words` comes next.

        Parameters
        ----------
        prefix : str or sequence of str
            The sentence so far.
        linked : str or sequence of str
            For a model with links: the earlier words that the next one will be linked to.

        Returns
        -------
        numpy.ndarray
        """
        history, partners = (
            Block.of_sentences([self.base._prefix_words(words)]).encode(self.base._vocabulary)
            for words in (prefix, linked)
        )
        history = history[history != START]
        place = len(history) + 1  # Place 0 is the sentence's start.
        start = max(place - place % MAX_HISTORY - 1, 0)
        targets, numbers = self._features.active(history[start : max(place - MIN_LAG, 0)], partners)
        chances = self.base.distribution(self.base.start(prefix))
        chances *= np.exp(np.bincount(targets, self._weights[numbers], len(chances)))
        return chances / chances.sum()

    def _score_block(self, block: Block) -> Scored:
        scored, passage = read_passage(block, self.base, self._features.has_links)
        gains = self._features.lay_out(passage, self.base).run(self._weights)
        return replace(scored, scores=scored.scores + gains / math.log(10))
