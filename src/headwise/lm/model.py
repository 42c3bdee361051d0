"""The language model that users hold."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from itertools import chain
from typing import TYPE_CHECKING, Any
from unicodedata import normalize

import numpy as np
from numpy.typing import NDArray

from headwise.errors import ModelError
from headwise.estimation._vocabulary import Vocabulary
from headwise.estimation.counting._corpus import frame
from headwise.estimation.counting.corpus import (
    END,
    MARKERS,
    START,
    UNKNOWN,
    Block,
    Corpus,
    Ids,
    Sentence,
    Text,
)
from headwise.estimation.counting.spilling import DEFAULT_MEMORY, Space
from headwise.estimation.interpolation import Floats
from headwise.lm.component import Component, Nodes, mixed
from headwise.lm.results import Scored, Totals, WordScore
from headwise.lm.texts import KINDS, Cutter
from headwise.storage import Bundle, StrPath, load_model, pickled, save_model

if TYPE_CHECKING:
    from headwise.estimation.smoothing import Smoother

State = tuple[Nodes, ...]

_SIGNATURE_BYTES = 64  # enough to tell a model file, or KenLM's binary one, from text


class LanguageModel:
    """An n-gram model, or a mixture of word and class n-gram models.

    Get one from `train`, `load` or `mix`. It is read-only, threads may share it, and it pickles. Scores are log10
    probabilities. A string is cut as the training text was: at white space if that was tokens, and otherwise by
    the model's own tokenizer, so that it scores as it does with ``headwise score``.

    Attributes
    ----------
    training : dict
        What the model was made from, as ``headwise info`` shows it.

    Examples
    --------
    >>> model = LanguageModel.train(["the cat sat", "the dog sat", "a dog saw the cat"], order=3)
    >>> round(model.score("the dog sat"), 3)
    -1.099
    """

    def __init__(self, bundle: Bundle) -> None:
        self._bundle = bundle
        self._vocabulary = Vocabulary(bundle.section("vocabulary"))
        self._weights = weights = bundle.array("weights", np.float64, None)
        if not (len(weights) and weights.min() >= 0 and weights.max() <= 1 and abs(weights.sum() - 1) < 1e-6):
            raise bundle.damaged("its weights do not sum to 1")
        self._components = [
            Component.from_bundle(bundle.section(f"ngrams{index}"), len(self._vocabulary))
            for index in range(len(weights))
        ]
        if not isinstance(bundle.metadata.get("training"), dict):
            raise bundle.damaged("it does not say how it was trained")
        self.training: dict[str, Any] = bundle.metadata["training"]
        with bundle.reading():
            self._cutter = Cutter.of(bundle.metadata)

    @classmethod
    def _of(
        cls,
        vocabulary: Vocabulary,
        components: Sequence[Component],
        weights: Floats,
        training: dict[str, Any],
        cutter: Cutter,
    ) -> LanguageModel:
        sections = {f"ngrams{index}": component.to_bundle() for index, component in enumerate(components)}
        metadata = {
            "kind": "lm",
            "training": {**training, "input": cutter.kind},
            **cutter.conventions.metadata,
        }
        return cls(Bundle(metadata, {"weights": weights}, {"vocabulary": vocabulary.bundle, **sections}))

    @classmethod
    def train(
        cls,
        text: Text,
        order: int = 5,
        smoother: Smoother | None = None,
        *,
        input: str = "tokens",
        prune: Sequence[int] = (),
        min_count: int = 1,
        vocabulary: Collection[str] | None = None,
        closed: bool = False,
        classes: Mapping[str, str] | None = None,
        class_depths: Sequence[int] = (8,),
        dev: Text | None = None,
        memory: int = DEFAULT_MEMORY,
        temp_dir: StrPath | None = None,
    ) -> LanguageModel:
        """Estimate a model from a text.

        Parameters
        ----------
        text : iterable of sentences, or pathlib.Path
            Lists of tokens or strings, or a file.
        order : int, default 5
            The length of the longest n-gram, up to 64.
        smoother : Smoother, optional
            From `headwise.estimation`. The default is modified Kneser-Ney.
        input : {"tokens", "lines", "text"}, default "tokens"
            What a string or a line of the file holds: tokens between white space, one raw sentence, or running
            text. For raw text the model learns a tokenizer, and keeps it.
        prune : sequence of int, optional
            A count for each order, at or below which n-grams are dropped. The last one repeats.
        min_count : int, default 1
            Words seen less often are counted as ``<unk>``.
        vocabulary : collection of str, optional
            Words outside it are counted as ``<unk>``.
        closed : bool, default False
            Give ``<unk>`` no share of what smoothing leaves for unseen words.
        classes : mapping of str to str, optional
            Each word's path in a tree of classes. A class model is mixed in for each of `class_depths`.
        class_depths : sequence of int, default (8,)
            How many steps of a path name a class.
        dev : iterable of sentences, or pathlib.Path, optional
            Other text, to fit weights on. Without it, those of class models are fitted on the end of `text`.
        memory : int, default 1 GiB
            Arrays beyond so many bytes spill to files.
        temp_dir : path, optional
            Where those files go.

        Returns
        -------
        LanguageModel

        Raises
        ------
        InputError
            If the text is empty or cannot be read.
        LimitError
            If the order or the text is past a limit.
        ValueError
            If the options do not fit each other or the smoother.

        Examples
        --------
        >>> model = LanguageModel.train(["We can't wait. We will win."], order=2, input="text")
        >>> [word.word for word in model.word_scores("We can't win.")]
        ['We', 'ca', "n't", 'win', '.', '</s>']
        """
        from headwise.estimation.smoothers import ModifiedKneserNey
        from headwise.lm.training import Recipe, encode_dev

        recipe = Recipe(
            order, smoother or ModifiedKneserNey(), list(prune) or [0], closed, classes, class_depths
        )
        recipe.check(dev is not None)
        if input not in KINDS:
            raise ValueError(f"the input must be one of {', '.join(KINDS)}, not {input!r}")
        cutter, text = (Cutter(), text) if input == "tokens" else Cutter.for_raw(text, input)
        space = Space(memory, temp_dir)
        corpus = Corpus.of(cutter.blocks(text), space, min_count, vocabulary)
        if input == "tokens":
            cutter = Cutter.for_tokens(corpus)
        words = Vocabulary.build(corpus.words)
        held_out = None if dev is None else encode_dev(cutter.blocks(dev), words)
        components, weights = recipe.train(corpus, held_out, space)
        training = {
            "sentences": corpus.sentences,
            "tokens": corpus.tokens,
            "words": len(words) - len(MARKERS),
            "order": order,
            "smoother": repr(recipe.smoother),
            "pruning": ",".join(map(str, recipe.prune)),
            "tokens counted as unknown": int(corpus.counts[UNKNOWN]),
            "closed": closed,
        }
        if classes is not None:
            training["class depths"] = ",".join(map(str, class_depths))
        return cls._of(words, components, weights, training, cutter)

    @classmethod
    def mix(
        cls,
        models: Sequence[LanguageModel],
        weights: Sequence[float] | None = None,
        *,
        dev: Text | None = None,
    ) -> LanguageModel:
        """Interpolate models.

        The mixture knows every word that a member knows, and a member gives nothing to a word that it lacks.
        It cuts strings as the first member does.

        Parameters
        ----------
        models : sequence of LanguageModel
            At least one.
        weights : sequence of float, optional
            A positive number for each. The default is even weights.
        dev : iterable of sentences, or pathlib.Path, optional
            Text to fit the weights on instead.

        Returns
        -------
        LanguageModel

        Raises
        ------
        ValueError
            If the weights do not fit the models, or are given together with `dev`.
        """
        from headwise.lm.training import encode_dev, fit_weights

        given = np.ones(len(models)) if weights is None else np.array(weights, np.float64)
        if not models or given.shape != (len(models),) or not (given.min() > 0 and np.isfinite(given.sum())):
            raise ValueError("give at least one model, and one positive weight for each")
        if weights is not None and dev is not None:
            raise ValueError("give weights, or dev text to fit them on, but not both")
        words = list(dict.fromkeys(word for model in models for word in model._vocabulary.words))
        vocabulary, block = Vocabulary.build(words), Block.of_sentences([words])
        components: list[Component] = []
        for model in models:
            numbers = block.encode(model._vocabulary)
            components += [component.seen_from(numbers) for component in model._components]
        shares = np.concatenate(
            [weight * model._weights for weight, model in zip(given, models, strict=True)]
        )
        if dev is not None:
            shares = fit_weights(components, encode_dev(models[0]._cutter.blocks(dev), vocabulary))
        training: dict[str, Any] = {"mixture of": len(models), "words": len(words) - len(MARKERS)}
        return cls._of(vocabulary, components, shares / shares.sum(), training, models[0]._cutter)

    @classmethod
    def load(cls, path: StrPath, *, encoding: str | None = None) -> LanguageModel:
        """Open a model file, or read an ARPA file, compressed or not.

        Parameters
        ----------
        path : path
            The file's content tells which it is.
        encoding : str, optional
            That of an ARPA file which is not UTF-8.

        Returns
        -------
        LanguageModel

        Raises
        ------
        ModelError
            If the file is neither, or is a damaged model.
        InputError
            If a line of an ARPA file is malformed.
        """
        if os.path.isfile(path):
            with open(path, "rb") as stream:
                start = stream.read(_SIGNATURE_BYTES)
            if b"__metadata__" in start:
                return cls(load_model(path, "lm"))
            if start.startswith(b"mmap lm "):
                raise ModelError(
                    f"{path} is in KenLM's binary format. Give the ARPA file that it was made from."
                )
        elif os.path.isdir(path):
            raise ModelError(f"{path} is a folder. Give a model file or an ARPA file.")
        from headwise.lm.arpa import read_arpa

        words, trie = read_arpa(path, encoding)
        training = {
            "imported from": os.path.basename(path),
            "words": len(words) - len(MARKERS),
            "order": trie.order,
        }
        return cls._of(Vocabulary.build(words), [Component(trie)], np.ones(1), training, Cutter())

    def save(self, path: StrPath) -> None:
        """Write the model atomically.

        Parameters
        ----------
        path : path
            A name that ends in .arpa, .arpa.gz, .arpa.bz2 or .arpa.xz is written as by `save_arpa`.

        Raises
        ------
        ModelError
            If the name asks for ARPA, and the model has no such form.
        """
        from headwise.lm.arpa import is_arpa_name

        if is_arpa_name(path):
            self.save_arpa(path)
        else:
            save_model(path, self._bundle)

    def save_arpa(self, path: StrPath) -> None:
        """Write an ARPA file, which holds the n-grams but not the tokenizer.

        Parameters
        ----------
        path : path
            Any name. The file is compressed if it ends in .gz, .bz2 or .xz.

        Raises
        ------
        ModelError
            For a mixture, a class model, or a word with a space in it.
        """
        from headwise.lm.arpa import write_arpa

        if len(self._components) > 1 or self._components[0].symbols is not None:
            raise ModelError("a mixture or a class model has no ARPA form. Save it as a headwise model.")
        with self._bundle.reading():
            write_arpa(path, self._vocabulary.words, self._components[0].trie)

    def __reduce__(self) -> tuple[Any, ...]:
        return pickled(LanguageModel, self._bundle)

    def __repr__(self) -> str:
        return f"<LanguageModel of order {self.order} over {len(self._vocabulary) - len(MARKERS):,} words>"

    def __contains__(self, word: object) -> bool:
        return isinstance(word, str) and self._vocabulary.find(normalize("NFC", word)) > UNKNOWN

    @property
    def order(self) -> int:
        """The length of the longest n-gram."""
        return max(component.trie.order for component in self._components)

    @property
    def words(self) -> list[str]:
        """The vocabulary, which begins with <unk>, <s> and </s>."""
        return list(self._vocabulary.words)

    @property
    def sizes(self) -> tuple[int, ...]:
        """How many n-grams of each order are stored; in a mixture, by its first member."""
        return self._components[0].trie.sizes

    @property
    def weights(self) -> list[float]:
        """The weight of each n-gram model in the mixture."""
        return self._weights.tolist()

    def score(self, sentence: Sentence, *, start: bool = True, end: bool = True) -> float:
        """The log10 probability of a sentence, or of a fragment of one.

        Parameters
        ----------
        sentence : str or sequence of str
            A list of tokens, or a string, which is cut as the training text was. If that was running text,
            the string may hold several sentences, whose scores are summed.
        start : bool, default True
            Whether a sentence starts before the first word. One does if that word is ``<s>``.
        end : bool, default True
            Whether to score the sentence's end. It is scored if the last word is ``</s>``.

        Returns
        -------
        float

        Raises
        ------
        InputError
            If a token is empty.
        """
        block = self._cutter.block(sentence)
        words = block.encode(self._vocabulary)
        if len(words):
            start, end = start or words.item(0) == START, end or words.item(-1) == END
        stream = frame(words, block.bounds, True)
        stream = stream[0 if start else 1 : None if end else -1]
        return float(self._score(stream)[0][stream != START].sum())

    def scores(self, text: Text) -> Floats:
        """Score many sentences, much faster than by calling `score` on each.

        Parameters
        ----------
        text : iterable of sentences, or pathlib.Path
            Lists of tokens or strings, or a file. Strings and files are cut as the training text was.

        Returns
        -------
        numpy.ndarray
            A log10 probability for each item, or for each sentence of a file.

        Raises
        ------
        InputError
            If a token is empty, or the file cannot be read.
        """
        return self._sums(text, self._score_block)

    def _sums(self, text: Text, score_block: Callable[[Block], Scored]) -> Floats:
        """The score of each of the text's items, which as running text may hold several sentences."""
        parts: list[Floats] = [np.empty(0)]
        for block, counts in self._cutter.counted_blocks(text):
            scores = score_block(block).sentence_scores()
            parts.append(scores if counts is None else np.add.reduceat(scores, np.cumsum([0, *counts[:-1]])))
        return np.concatenate(parts)

    def word_scores(self, sentence: Sentence) -> list[WordScore]:
        """The score and surprisal of each word of a sentence.

        Parameters
        ----------
        sentence : str or sequence of str
            A list of tokens, or a string, which is cut as the training text was.

        Returns
        -------
        list of WordScore
            One for each token, and one for the end of each sentence.

        Raises
        ------
        InputError
            If a token is empty.
        """
        return list(chain.from_iterable(self._score_block(self._cutter.block(sentence)).word_scores()))

    def evaluate(self, text: Text) -> Totals:
        """The perplexity of a text, with and without its unknown words. Empty sentences are left out.

        Parameters
        ----------
        text : iterable of sentences, or pathlib.Path
            Lists of tokens or strings, or a file. Strings and files are cut as the training text was.

        Returns
        -------
        Totals

        Raises
        ------
        InputError
            If a token is empty, or the file cannot be read.
        """
        return sum((self._score_block(block).totals() for block in self._cutter.blocks(text)), Totals())

    def start(self, prefix: Sentence = "", *, sentence: bool = True) -> State:
        """The state from which `step` scores word by word.

        Parameters
        ----------
        prefix : str or sequence of str, optional
            The words so far.
        sentence : bool, default True
            Whether they start a sentence, or have no context at all.

        Returns
        -------
        State
            It is hashable, and two histories with equal states score all continuations alike.

        Examples
        --------
        >>> model = LanguageModel.train(["the cat sat", "the dog sat", "a dog saw the cat"], order=3)
        >>> score, state = model.step(model.start("the"), "dog")
        >>> model.words[model.distribution(state).argmax()]
        'sat'
        """
        state: State = tuple(
            component.step((), START)[1] if sentence else () for component in self._components
        )
        words = self._prefix_words(prefix)
        for word in words[words[:1] == [MARKERS[START]] :]:
            _, state = self.step(state, word)
        return state

    def step(self, state: State, word: str) -> tuple[float, State]:
        """Score one more word.

        Parameters
        ----------
        state : State
            From `start` or `step`.
        word : str
            A token. ``</s>`` ends the sentence.

        Returns
        -------
        score : float
            Its log10 probability.
        state : State
            The state after it.

        Raises
        ------
        ValueError
            If the state is not one of this model's.
        """
        number = self._vocabulary.find(normalize("NFC", word))
        number = number if number > START else UNKNOWN
        try:
            if len(state) == len(self._components) == 1:
                score, nodes = self._components[0].step(state[0], number)
                return score, (nodes,)
            steps = [
                component.step(nodes, number)
                for component, nodes in zip(self._components, state, strict=True)
            ]
        except (IndexError, OverflowError, TypeError, ValueError):
            raise ValueError("this state did not come from this model") from None
        scores, states = zip(*steps, strict=True)
        return float(mixed(np.array(scores), self._weights)), states

    def distribution(self, state: State) -> Floats:
        """The probability, not its logarithm, that each word comes next.

        Parameters
        ----------
        state : State
            From `start` or `step`.

        Returns
        -------
        numpy.ndarray
            In the order of `words`.

        Raises
        ------
        ValueError
            If the state is not one of this model's.
        """
        self.step(state, MARKERS[END])  # to refuse a foreign state
        parts = [
            component.distribution(nodes) for component, nodes in zip(self._components, state, strict=True)
        ]
        with np.errstate(all="ignore"):
            return np.exp(mixed(np.array(parts), self._weights) * math.log(10))

    def sample(
        self,
        count: int = 1,
        *,
        prefix: Sentence = "",
        temperature: float = 1.0,
        max_length: int = 200,
        seed: int | None = None,
    ) -> list[list[str]]:
        """Draw sentences at random. None of the words drawn is ``<unk>``.

        Parameters
        ----------
        count : int, default 1
            How many.
        prefix : str or sequence of str, optional
            The words that each begins with.
        temperature : float, default 1.0
            Below 1, likely words are likelier.
        max_length : int, default 200
            The most words that are added to the prefix.
        seed : int, optional
            The same seed gives the same sentences.

        Returns
        -------
        list of list of str

        Raises
        ------
        ValueError
            If the temperature is not above 0.
        """
        return list(self._sampled(count, prefix, temperature, max_length, seed))

    def _sampled(
        self, count: int, prefix: Sentence, temperature: float, max_length: int, seed: int | None
    ) -> Iterator[list[str]]:
        if not 0 < temperature < math.inf:
            raise ValueError(f"the temperature must be above 0, not {temperature}")
        random, words = np.random.default_rng(seed), self._vocabulary.words
        opening, first = self._prefix_words(prefix), self.start(prefix)
        for _ in range(count):
            sentence, state = list(opening), first
            for _ in range(max_length):
                chances = self.distribution(state)[END:]
                if not 0 < chances.max() < math.inf:
                    raise self._bundle.damaged("it has a context in which no word has a probability")
                running = np.cumsum((chances / chances.max()) ** (1 / temperature))
                number = END + int(np.searchsorted(running, random.random() * running[-1], "right"))
                if number == END:
                    break
                sentence.append(words[number])
                _, state = self.step(state, words[number])
            yield sentence

    def _score(self, stream: Ids) -> tuple[Floats, NDArray[np.uint8]]:
        if len(self._components) == 1:
            return self._components[0].score(stream)
        scores, lengths = zip(*(component.score(stream) for component in self._components), strict=True)
        return mixed(np.array(scores), self._weights), lengths[0]

    def _prefix_words(self, prefix: Sentence) -> list[str]:
        """A prefix is the start of one sentence, whatever stops it has."""
        if self._cutter.kind == "tokens" or not isinstance(prefix, str):
            return Block.of_sentences([prefix]).words()
        return self._cutter.tokenizer.sentences([prefix]).normal_forms(0)

    def _score_block(self, block: Block) -> Scored:
        words = block.encode(self._vocabulary)
        stream = frame(words, block.bounds, True)
        scores, lengths = self._score(stream)
        scores[stream == START] = 0
        return Scored(block, words, stream, scores, lengths)
