"""The tagger that users see."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import astuple
from functools import cached_property, partial
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from headwise._core.presets import check_preset
from headwise.errors import check_count
from headwise.storage import BUNDLED_MODEL, Bundle, StrPath, load_model, pickled, save_model
from headwise.tagging._output import named
from headwise.tagging.batches import map_batches, one_sentence
from headwise.tagging.lexicon import WordTags
from headwise.tagging.trigram.hmm_tagger import HmmTagger, TaggedSentence, tagged_batch
from headwise.tagging.trigram.rules import Rule, apply_rules, learn_rules, stored_rules
from headwise.text.batch import TokenBatch
from headwise.text.tokenizer import Tokenizer

if TYPE_CHECKING:
    from headwise.tagging.guided import GuideTagger

MAX_N_BEST = 10_000
_FOLDS = 4


class Tagger:
    """Gives each token a tag. Get one from `load` or `train`. It is read-only, and threads may share it.

    Examples
    --------
    >>> Tagger.load().tag(["The", "dog", "slept", "."])
    ['DT', 'NN', 'VBD', '.']
    """

    def __init__(self, bundle: Bundle, preset: str = "default", lexicon: WordTags | None = None) -> None:
        check_preset(preset)
        in_parser = bundle.metadata.get("kind") == "parser"
        self._bundle, self._preset, self._bundled = bundle, preset, False
        self._lexicon = None if lexicon is None else dict(lexicon)
        self._hmm = HmmTagger(bundle.section("tagger") if in_parser else bundle, lexicon)
        self._engine: HmmTagger | GuideTagger = self._hmm
        if in_parser and preset != "fast":
            from headwise.tagging.guided import guide_tagger

            self._engine = guide_tagger(bundle, preset, self._hmm) or self._hmm
        self._rules = stored_rules(self._hmm.bundle, self._engine.tags)
        self._names = tuple(self._engine.tags)

    @classmethod
    def load(
        cls, path: StrPath | None = None, *, preset: str = "default", lexicon: WordTags | None = None
    ) -> Tagger:
        """Open a tagger, the tagger inside a parser model, or the English one.

        Parameters
        ----------
        path : path, optional
            By default, the English model.
        preset : str, default "default"
            As for `Parser.load`. A parser model that has a network tags with it, unless this is "fast".
        lexicon : mapping of str to collection of str, optional
            Gives words the only tags that they may take, in place of any lexicon that the model has.

        Returns
        -------
        Tagger

        Raises
        ------
        ModelError
            If the file is damaged, or holds another kind of model.
        OSError
            If it cannot be read.
        ValueError
            If there is no such preset.
        """
        tagger = cls(load_model(BUNDLED_MODEL if path is None else path, "tagger", "parser"), preset, lexicon)
        tagger._bundled = path is None
        return tagger

    @classmethod
    def train(
        cls,
        sentences: Iterable[Any],
        *,
        lexicon: WordTags | None = None,
        classes: Mapping[str, str] | None = None,
        rules: int = 0,
    ) -> Tagger:
        """Learn a trigram tagger from tagged sentences.

        Parameters
        ----------
        sentences : iterable
            Of (words, tags) pairs, lists of (word, tag), trees, or CoNLL-U sentences.
        lexicon : mapping of str to collection of str, optional
            Gives words the only tags that they may take.
        classes : mapping of str to str, optional
            Words' bit strings, as `headwise.classes` makes them, to back off to.
        rules : int, default 0
            The most transformation rules to learn for a last pass.

        Returns
        -------
        Tagger

        Raises
        ------
        InputError
            If there are no words, or a sentence does not have one tag for each.

        Examples
        --------
        >>> Tagger.train([(["le", "chat"], ["DET", "NOUN"])]).tag(["le", "chat"])
        ['DET', 'NOUN']
        """
        from headwise.tagging.corpora import as_tagged

        if rules < 0:
            raise ValueError(f"rules cannot be {rules}")
        tagged = as_tagged(sentences)
        hmm = HmmTagger.train(tagged, classes=classes, lexicon=lexicon)
        if rules:
            learned = _learn_rules(tagged, hmm.tags, classes, lexicon, rules)
            hmm.bundle.metadata["rules"] = list(map(astuple, learned))
            hmm.bundle.metadata["training"]["rules"] = len(learned)
        return cls(hmm.bundle)

    @classmethod
    def train_from_dictionary(
        cls,
        lexicon: WordTags,
        sentences: Iterable[Sequence[str]],
        *,
        dev: Iterable[Any] | None = None,
        iterations: int = 8,
        classes: Mapping[str, str] | None = None,
    ) -> Tagger:
        """Learn by EM from the tags that words may take and from untagged sentences.

        Parameters
        ----------
        lexicon : mapping of str to collection of str
            The tags that each word may take.
        sentences : iterable of sequence of str
            The tokens of each.
        dev : iterable, optional
            A few tagged sentences, as `train` takes them. EM stops once accuracy on them stops rising.
        iterations : int, default 8
            The most rounds.
        classes : mapping of str to str, optional
            Words' bit strings, as `headwise.classes` makes them, to back off to.

        Returns
        -------
        Tagger

        Raises
        ------
        InputError
            If the lexicon or the text is empty.
        ValueError
            If `iterations` is below 1.
        """
        from headwise.tagging.corpora import as_tagged
        from headwise.tagging.trigram.dictionary import tag_by_dictionary

        if iterations < 1:
            raise ValueError(f"iterations must be at least 1, not {iterations}")
        held_out = None if dev is None else as_tagged(dev)
        tagged, rounds = tag_by_dictionary(lexicon, list(sentences), held_out, iterations)
        bundle = HmmTagger.train(tagged, classes=classes, lexicon=lexicon).bundle
        bundle.metadata["training"].update(labels="model-labelled, from a dictionary", iterations=rounds)
        return cls(bundle)

    def save(self, path: StrPath) -> None:
        """Write the model. One that came from a parser model is written whole.

        Parameters
        ----------
        path : path
            The file to write. It appears only once it is whole.

        Raises
        ------
        OSError
            If it cannot be written.
        """
        bundle = self._hmm.bundle
        if self._bundle.metadata.get("kind") == "parser":
            whole = self._bundle
            bundle = Bundle(whole.metadata, whole.arrays, {**whole.sections, "tagger": bundle})
        save_model(path, bundle)

    @property
    def tags(self) -> list[str]:
        """All the tags that the model can give."""
        return list(self._engine.tags)

    @property
    def rules(self) -> list[str]:
        """The transformation rules, in the order in which they apply."""
        return list(map(str, self._rules))

    def knows(self, word: str) -> bool:
        """Whether the word occurred in the tagged training text, in any letter case.

        Parameters
        ----------
        word : str
            One token.

        Returns
        -------
        bool
        """
        return bool(self._hmm.known(one_sentence([word]))[0])

    def tag(self, tokens: Sequence[str]) -> list[str]:
        """The tags of one sentence's tokens.

        Parameters
        ----------
        tokens : sequence of str
            One sentence. ``-LRB-`` and the like stand for brackets.

        Returns
        -------
        list of str

        Raises
        ------
        InputError
            If a token is empty, or the sentence is past a limit.
        """
        if self._engine is self._hmm and not self._rules and not isinstance(tokens, str):
            return self._hmm.tag(tokens, self._names)
        return self._tag_batch(one_sentence(tokens))[0]

    def tag_many(self, sentences: Iterable[Sequence[str]], *, threads: int = 1) -> Iterator[list[str]]:
        """The tags of each sentence, lazily and in order.

        Parameters
        ----------
        sentences : iterable of sequence of str
            The tokens of each.
        threads : int, default 1
            The results do not depend on it.

        Returns
        -------
        iterator of list of str

        Raises
        ------
        InputError
            If a token is empty, or the sentence is past a limit.
        """
        return map_batches(self._tag_batch, sentences, threads)

    def tag_text(self, text: str, *, abbreviations: Iterable[str] = ()) -> list[list[tuple[str, str]]]:
        """Split running text into sentences, each a list of (token, tag).

        Parameters
        ----------
        text : str
            Any number of sentences and paragraphs.
        abbreviations : iterable of str, optional
            More words that keep their period and seldom end a sentence, such as ``"Dipl.-Ing."``.

        Returns
        -------
        list of list of (str, str)
        """
        batch = self._tokenizer.with_abbreviations(abbreviations).document(text)
        return [
            list(zip(batch.tokens(i), tags, strict=True)) for i, tags in enumerate(self._tag_batch(batch))
        ]

    def probabilities(self, tokens: Sequence[str], threshold: float = 0.001) -> list[dict[str, float]]:
        """For each token, its likeliest tag given the whole sentence, then all that reach `threshold`.

        Parameters
        ----------
        tokens : sequence of str
            One sentence. ``-LRB-`` and the like stand for brackets.
        threshold : float, default 0.001
            From 0 to 1.

        Returns
        -------
        list of dict
            From tag to probability, the likeliest first.

        Raises
        ------
        InputError
            If a token is empty, or the sentence is past a limit.
        ValueError
            If the threshold is out of range.
        """
        if not 0 <= threshold <= 1:
            raise ValueError(f"the threshold must be from 0 to 1, not {threshold}")
        return self._probabilities(one_sentence(tokens), threshold)

    def n_best(self, tokens: Sequence[str], n: int = 10) -> list[tuple[list[str], float]]:
        """The likeliest tag sequences, best first, each with the natural log of its probability.

        Parameters
        ----------
        tokens : sequence of str
            One sentence. ``-LRB-`` and the like stand for brackets.
        n : int, default 10
            The most sequences to give, up to 10,000.

        Returns
        -------
        list of (list of str, float)

        Raises
        ------
        InputError
            If a token is empty, or the sentence or `n` is past a limit.
        ValueError
            If `n` is below 1.
        """
        return self._n_best(one_sentence(tokens), n)

    def __repr__(self) -> str:
        return f"<Tagger with {len(self._names)} tags>"

    def __reduce__(self) -> tuple[Any, ...]:
        if self._bundled:
            return partial(Tagger.load, preset=self._preset, lexicon=self._lexicon), ()
        if self._engine is self._hmm:
            return pickled(Tagger, self._hmm.bundle, self._preset)
        return pickled(Tagger, self._bundle, self._preset, self._lexicon)

    @cached_property
    def _tokenizer(self) -> Tokenizer:
        with self._bundle.reading():
            return Tokenizer.of(self._bundle.metadata)

    def _best(self, batch: TokenBatch) -> NDArray[np.int32]:
        tags = self._engine.best(batch)
        if not self._rules:
            return tags
        changed = apply_rules(self._rules, batch, tags, self._engine.tags)
        for token, allowed in self._hmm.listed(batch).items():
            if changed[token] not in allowed:
                changed[token] = tags[token]
        return changed

    def _tag_batch(self, batch: TokenBatch) -> list[list[str]]:
        return named(self._best(batch), batch.bounds, self._names)

    def _probabilities(self, batch: TokenBatch, threshold: float) -> list[dict[str, float]]:
        offsets, tags, shares = self._engine.candidates(batch, threshold)
        pairs = [(self._names[tag], share) for tag, share in zip(tags.tolist(), shares.tolist(), strict=True)]
        return [dict(pairs[start:end]) for start, end in pairwise(offsets.tolist())]

    def _n_best(self, sentence: TokenBatch, n: int) -> list[tuple[list[str], float]]:
        check_count("n", n, MAX_N_BEST)
        return [
            ([self._names[tag] for tag in tags], score) for tags, score in self._engine.n_best(sentence, n)
        ]


def _learn_rules(
    sentences: list[TaggedSentence],
    tags: list[str],
    classes: Mapping[str, str] | None,
    lexicon: WordTags | None,
    most: int,
) -> list[Rule]:
    """Learn from the tagger's errors on text that it has not seen: each part is tagged by the rest."""
    sentences = [sentence for sentence in sentences if len(sentence[0])]
    if len(sentences) < _FOLDS:
        return []
    guesses = []
    for start, end in pairwise(len(sentences) * fold // _FOLDS for fold in range(_FOLDS + 1)):
        tagger = HmmTagger.train(sentences[:start] + sentences[end:], tags, classes=classes, lexicon=lexicon)
        guesses.append(tagger.best(tagged_batch(sentences[start:end])))
    batch = tagged_batch(sentences)
    numbers = {tag: number for number, tag in enumerate(tags)}
    gold = np.array([numbers[tag] for tag in batch.tags or ()], np.int32)
    return learn_rules(batch, np.concatenate(guesses), gold, tags, most)
