"""The language model that users hold."""

from __future__ import annotations

import math
import os
from collections.abc import Collection, Iterator, Mapping, Sequence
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
    blocks,
)
from headwise.estimation.counting.spilling import DEFAULT_MEMORY, Space
from headwise.estimation.interpolation import Floats
from headwise.lm.component import Component, Nodes, mixed
from headwise.lm.results import Scored, Totals, WordScore
from headwise.storage import Bundle, StrPath, load_model, pickled, save_model

if TYPE_CHECKING:
    from headwise.estimation.smoothing import Smoother

State = tuple[Nodes, ...]


class LanguageModel:
    """An n-gram model, or a mixture of word and class n-gram models. Threads may share it.

    A sentence is a list of tokens, or a string with white space between them. A text is any number of
    sentences, or a `pathlib.Path` to a file with one on each line. Scores are log10 probabilities.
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

    @classmethod
    def _of(
        cls,
        vocabulary: Vocabulary,
        components: Sequence[Component],
        weights: Floats,
        training: dict[str, Any],
    ) -> LanguageModel:
        sections = {f"ngrams{index}": component.to_bundle() for index, component in enumerate(components)}
        metadata = {"kind": "lm", "training": training}
        return cls(Bundle(metadata, {"weights": weights}, {"vocabulary": vocabulary.bundle, **sections}))

    @classmethod
    def train(
        cls,
        text: Text,
        order: int = 5,
        smoother: Smoother | None = None,
        *,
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
        """Estimate a model, by modified Kneser-Ney unless another `smoother` is given.

        `prune` has a count for each order, at or below which n-grams are dropped; the last one repeats.
        Words seen less than `min_count` times, or outside `vocabulary`, are counted as <unk>. That word also
        has its share of what smoothing leaves for unseen words, unless the model is `closed`.

        With `classes`, a class model for each of `class_depths` is mixed in, with weights fitted on `dev`
        or else on the end of the text. Arrays beyond `memory` bytes spill to files in `temp_dir`.
        """
        from headwise.estimation.smoothers import ModifiedKneserNey
        from headwise.lm.training import Recipe, encode_dev

        recipe = Recipe(
            order, smoother or ModifiedKneserNey(), list(prune) or [0], closed, classes, class_depths
        )
        recipe.check(dev is not None)
        space = Space(memory, temp_dir)
        corpus = Corpus.of(text, space, min_count, vocabulary)
        words = Vocabulary.build(corpus.words)
        components, weights = recipe.train(corpus, None if dev is None else encode_dev(dev, words), space)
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
        return cls._of(words, components, weights, training)

    @classmethod
    def mix(
        cls,
        models: Sequence[LanguageModel],
        weights: Sequence[float] | None = None,
        *,
        dev: Text | None = None,
    ) -> LanguageModel:
        """Interpolate models, with the given `weights`, with weights fitted on `dev`, or evenly.

        The mixture knows every word that a member knows. A member gives nothing to a word that it lacks.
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
            shares = fit_weights(components, encode_dev(dev, vocabulary))
        training: dict[str, Any] = {"mixture of": len(models), "words": len(words) - len(MARKERS)}
        if "input" in models[0].training:
            training["input"] = models[0].training["input"]
        return cls._of(vocabulary, components, shares / shares.sum(), training)

    @classmethod
    def load(cls, path: StrPath, *, encoding: str | None = None) -> LanguageModel:
        """Open a model file, or read an ARPA file, compressed or not."""
        if os.path.isfile(path):
            with open(path, "rb") as stream:
                start = stream.read(64)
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
        return cls._of(Vocabulary.build(words), [Component(trie)], np.ones(1), training)

    def save(self, path: StrPath) -> None:
        """Write the model atomically: as ARPA if the name ends in .arpa, .arpa.gz, .arpa.bz2 or .arpa.xz."""
        from headwise.lm.arpa import is_arpa_name

        if is_arpa_name(path):
            self.save_arpa(path)
        else:
            save_model(path, self._bundle)

    def save_arpa(self, path: StrPath) -> None:
        """Write an ARPA file under any name. It is compressed if the name ends in .gz, .bz2 or .xz."""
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
        """The sentence's score. For a fragment, turn off the `start` before it or the `end` after it."""
        block = Block.of_sentences([sentence])
        stream = frame(block.encode(self._vocabulary), block.bounds, True)
        scores, _ = self._score(stream[not start : len(stream) - (not end)])
        return float(scores[start:].sum())

    def scores(self, text: Text) -> Floats:
        """Each sentence's score. This is much faster than calling `score` on each."""
        return np.concatenate([np.empty(0), *(scored.sentence_scores() for scored in self._scored(text))])

    def word_scores(self, sentence: Sentence) -> list[WordScore]:
        """The score and surprisal of each word, and last of the sentence's end."""
        return next(self._scored([sentence])).word_scores()[0]

    def evaluate(self, text: Text) -> Totals:
        """The perplexity of a text, with and without its unknown words. Empty sentences are left out."""
        return sum((scored.totals() for scored in self._scored(text)), Totals())

    def start(self, prefix: Sentence = "", *, sentence: bool = True) -> State:
        """The state after `prefix`, at the start of a sentence or else with no context at all.

        A state is hashable, and two histories with equal states score all continuations alike.
        """
        state: State = tuple(
            component.step((), START)[1] if sentence else () for component in self._components
        )
        words = Block.of_sentences([prefix]).words()
        for word in words[words[:1] == [MARKERS[START]] :]:
            _, state = self.step(state, word)
        return state

    def step(self, state: State, word: str) -> tuple[float, State]:
        """A word's score in a state, and the state after it. The word "</s>" ends the sentence."""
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
        """The probability, not its logarithm, that each of `words` comes next."""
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
        """Draw sentences that begin with `prefix` and add at most `max_length` words, none of them <unk>."""
        return list(self._sampled(count, prefix, temperature, max_length, seed))

    def _sampled(
        self, count: int, prefix: Sentence, temperature: float, max_length: int, seed: int | None
    ) -> Iterator[list[str]]:
        if not 0 < temperature < math.inf:
            raise ValueError(f"the temperature must be above 0, not {temperature}")
        random, words = np.random.default_rng(seed), self._vocabulary.words
        opening, first = Block.of_sentences([prefix]).words(), self.start(prefix)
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

    def _scored(self, text: Text) -> Iterator[Scored]:
        return map(self._score_block, blocks(text))

    def _score_block(self, block: Block) -> Scored:
        words = block.encode(self._vocabulary)
        stream = frame(words, block.bounds, True)
        scores, lengths = self._score(stream)
        scores[stream == START] = 0
        return Scored(block, words, stream, scores, lengths)
