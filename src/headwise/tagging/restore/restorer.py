"""Putting back accents or capitals, after Simard: the likeliest spellings, summed over their tags."""

from __future__ import annotations

import math
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from headwise.errors import InputError
from headwise.estimation._vocabulary import Vocabulary
from headwise.storage import Bundle, StrPath, load_model, pickled, save_model
from headwise.tagging._words import fold
from headwise.tagging.batches import one_sentence
from headwise.tagging.restore.letters import STRIPS, LetterModel
from headwise.tagging.trigram.hmm_tagger import HmmTagger, TaggedSentence
from headwise.text.batch import TokenBatch
from headwise.text.escapes import unescape_token
from headwise.text.forms import normal_form
from headwise.text.tokenizer import Tokenizer
from headwise.text.tokenizer.conventions import WORD_LISTS

Choices = list[tuple[str, float]]  # spellings, with weights in proportion to their probability

_PREFIXES = 16  # that the search keeps
_MAX_SPELLINGS = 8  # of one word
_RARE = 3  # a word seen less often may also have a spelling that was not seen
_NOVELTY = 0.3  # and the guessed spellings together count as this many sightings
_CONTEXT = 3  # settled words that the typing mode reads before its window


class Restorer:
    """Restores accents or letter case. Get one from `load` or `train`. Threads may share it.

    A word typed with an accent, or with a capital when case is restored, stays as it is.

    Attributes
    ----------
    kind : {"accents", "case"}
        What it restores.

    Examples
    --------
    >>> restorer = Restorer.train(["L'été, c'était à l'hôpital."] * 3)
    >>> restorer.restore_text("L'ete, c'etait a l'hopital.")
    "L'été, c'était à l'hôpital."
    """

    def __init__(self, bundle: Bundle, guess: bool = True) -> None:
        self._bundle, self._guess = bundle, guess
        with bundle.reading():
            self.kind: str = bundle.metadata["restores"]
            self._strip = STRIPS[self.kind]
        self._tagger = HmmTagger(bundle.section("tagger"))
        self._letters = LetterModel(bundle.section("letters"))
        words = Vocabulary(bundle.section("spellings")).words
        self._spellings: dict[str, Choices] = {}
        for word, count in zip(words, bundle.indices("counts", 1, 1 << 31, len(words)).tolist(), strict=True):
            self._spellings.setdefault(self._strip(word), []).append((word, count))

    @classmethod
    def load(cls, path: StrPath, *, guess: bool = True) -> Restorer:
        """Open a model file.

        Parameters
        ----------
        path : path
            From `save` or ``headwise train restorer``.
        guess : bool, default True
            Whether a word that the model has never seen is spelled by its letters, or stays as typed.

        Returns
        -------
        Restorer

        Raises
        ------
        ModelError
            If the file is damaged, or holds another kind of model.
        """
        return cls(load_model(path, "restorer"), guess)

    @classmethod
    def train(cls, sentences: Iterable[Any], kind: str = "accents", *, words: Iterable[str] = ()) -> Restorer:
        """Learn from well-written text, plain or tagged.

        Parameters
        ----------
        sentences : str or iterable
            Running text, as one string or several; lists of tokens; or tagged sentences, as `Tagger.train` takes them.
        kind : {"accents", "case"}, default "accents"
            What to restore.
        words : iterable of str, optional
            More spellings, from a word list or from the tokens of more text.

        Returns
        -------
        Restorer

        Raises
        ------
        InputError
            If there are no words, or a sentence is malformed.
        ValueError
            If `kind` is neither.
        """
        from headwise.tagging.corpora import as_tagged
        from headwise.tagging.restore import plain

        if kind not in STRIPS:
            raise ValueError(f"the kind must be 'accents' or 'case', not {kind!r}")
        if isinstance(words, str):
            raise InputError("words must be a list of words, not a string")
        items = plain.items_of(sentences)
        tagged, tokenizer = plain.classed(items) if plain.is_plain(items) else (as_tagged(items), None)
        return cls._of_tagged(tagged, kind, words, tokenizer)

    @classmethod
    def _of_tagged(
        cls, tagged: Sequence[TaggedSentence], kind: str, words: Iterable[str], tokenizer: Tokenizer | None
    ) -> Restorer:
        """`tokenizer` is what cut the sentences, if they were raw text."""
        tagger = HmmTagger.train(tagged)
        if tokenizer is not None:
            tagger.bundle.metadata.update(tokenizer.conventions.metadata)
        seen = Counter(words)
        for tokens, _ in tagged:
            if kind == "accents":
                seen.update(tokens)
            elif any(map(str.islower, tokens)):  # Neither a headline nor a first word shows a word's case.
                seen.update(tokens[_opening(tokens) + 1 :])
        counts: Counter[str] = Counter()
        for word, count in seen.most_common():
            word = unicodedata.normalize("NFC", word)
            if any(map(str.isalpha, word)):
                counts[fold(word) if kind == "accents" else word] += count
        spellings = [word for word, _ in counts.most_common()]
        training = {**tagger.bundle.metadata["training"], "restores": kind, "spellings": len(spellings)}
        bundle = Bundle(
            {"kind": "restorer", "restores": kind, "training": training},
            {"counts": np.array([counts[word] for word in spellings], np.int32)},
            {
                "tagger": tagger.bundle,
                "spellings": Vocabulary.build(spellings).bundle,
                "letters": LetterModel.train(spellings, STRIPS[kind]).bundle,
            },
        )
        return cls(bundle)

    def save(self, path: StrPath) -> None:
        """Write the model atomically.

        Parameters
        ----------
        path : path
            The file, which `load` opens.
        """
        save_model(path, self._bundle)

    def restore(self, tokens: Sequence[str]) -> list[str]:
        """Restore one sentence.

        Parameters
        ----------
        tokens : sequence of str
            Its tokens as they were typed.

        Returns
        -------
        list of str
            The same with their accents or capitals.

        Raises
        ------
        InputError
            If a token is empty.
        """
        one_sentence(tokens)
        return self._restore_many([list(tokens)])[0]

    def restore_text(self, text: str, *, abbreviations: Iterable[str] = ()) -> str:
        """Restore running text, which is cut as the model's own corpus was.

        Parameters
        ----------
        text : str
            Any number of sentences.
        abbreviations : iterable of str, optional
            More words that keep their period and seldom end a sentence.

        Returns
        -------
        str
            Nothing but accents or case has changed.

        Raises
        ------
        InputError
            If the text has a lone surrogate, or a token past the limit.
        """
        return self._rewrite(text, self._tokenizer.with_abbreviations(abbreviations).document(text))

    def typist(self, window: int = 3) -> Typist:
        """Start restoring as someone types.

        Parameters
        ----------
        window : int, default 3
            Each new word may change the ``window - 1`` before it.

        Returns
        -------
        Typist

        Raises
        ------
        ValueError
            If `window` is below 1.
        """
        return Typist(self, window)

    def __reduce__(self) -> tuple[Any, ...]:
        return pickled(Restorer, self._bundle, self._guess)

    @cached_property
    def _tokenizer(self) -> Tokenizer:
        with self._bundle.reading():
            tokenizer = Tokenizer.of(self._tagger.bundle.metadata)
        if self.kind != "accents":
            return tokenizer
        lists = {
            name: getattr(tokenizer.conventions, name) for name in WORD_LISTS
        }  # and as they will be typed
        return tokenizer.with_conventions(
            **{
                name: tuple(dict.fromkeys([*words, *map(self._strip, words)]))
                for name, words in lists.items()
            }
        )

    def _rewrite(self, text: str, batch: TokenBatch) -> str:
        """The text with the tokens of `batch`, whose spans point into it, restored."""
        sentences = [batch.tokens(index) for index in range(len(batch))]
        old = [token for tokens in sentences for token in tokens]
        new = [token for tokens in self._restore_many(sentences) for token in tokens]
        pieces: list[str] = []
        done = 0
        for typed, word, (start, end) in zip(old, new, batch.spans.tolist(), strict=True):
            if word != typed and (text[start:end] == typed or len(word) == len(typed)):
                pieces += (
                    text[done:start],
                    word if end - start == len(typed) else _broken(word, typed, text[start:end]),
                )
                done = end
        return "".join([*pieces, text[done:]])

    def _restore_many(self, sentences: list[list[str]]) -> list[list[str]]:
        if self.kind == "case":  # A sentence all in capitals has lost its case as much as one with none.
            sentences = [_lowered(s) if len(s) > 1 and "".join(s).isupper() else s for s in sentences]
        choices = self._choices([token for tokens in sentences for token in tokens], {})
        return [self._choose([choices[token] for token in tokens], _opening(tokens)) for tokens in sentences]

    def _key(self, typed: str) -> str | None:
        """The spelling to look up, or None for a word that stays as it is."""
        if self._strip(typed) != typed or not unicodedata.is_normalized("NFC", typed):
            return None
        is_address = "://" in typed or "@" in typed or typed.startswith("www.")
        return fold(typed) if any(map(str.isalpha, typed)) and not is_address else None

    def _choices(self, tokens: Iterable[str], learned: Mapping[str, Counter[str]]) -> dict[str, Choices]:
        keys = {token: self._key(token) for token in tokens}
        counts = {key: Counter(dict(self._spellings.get(key, ()))) for key in keys.values() if key}
        for key in counts.keys() & learned.keys():
            counts[key].update(learned[key])
        weights: dict[str, dict[str, float]] = {
            key: dict(c.most_common(_MAX_SPELLINGS)) for key, c in counts.items()
        }
        rare = [key for key, seen in counts.items() if self._guess and seen.total() < _RARE]
        for key, guesses in self._letters.guesses(rare).items():
            total = sum(odds for _, odds in guesses)
            for spelling, odds in guesses:
                weights[key][spelling] = weights[key].get(spelling, 0) + _NOVELTY * odds / total
        return {
            token: [(self._dressed(word, token), weight) for word, weight in weights[key].items()]
            if key and weights[key]
            else [(token, 1.0)]
            for token, key in keys.items()
        }

    def _dressed(self, spelling: str, typed: str) -> str:
        """The spelling with the capitals that were typed."""
        if typed.islower() or len(spelling) != len(typed):
            return spelling
        return "".join(
            _capital(new) if old.isupper() else new for new, old in zip(spelling, typed, strict=True)
        )

    def _choose(self, choices: list[Choices], opening: int, finished: bool = True) -> list[str]:
        """The likeliest spelling at each position. `opening` is the index of the sentence's first word."""
        if self.kind == "case" and 0 <= opening < len(choices):
            capitalised: defaultdict[str, float] = defaultdict(float)
            for word, weight in choices[opening]:
                capitalised[_capital(word[0]) + word[1:] if self._key(word) else word] += weight
            choices = [*choices[:opening], list(capitalised.items()), *choices[opening + 1 :]]
        if all(len(spellings) == 1 for spellings in choices):
            return [spellings[0][0] for spellings in choices]
        joined = "".join(spellings[0][0] for spellings in choices)
        blind = self.kind == "accents" and (joined.islower() or joined.isupper())
        encoded = [
            [
                (normal_form(word).encode("utf-8", "surrogatepass"), math.log(weight))
                for word, weight in spellings
            ]
            for spellings in choices
        ]
        with self._tagger.decoder(math.inf) as decoder:
            labels = decoder.load_choices(encoded, opening, blind, finished)
            chosen = decoder.best_labelling(labels, _PREFIXES).tolist()
        return [spellings[index][0] for spellings, index in zip(choices, chosen, strict=False)]


class Typist:
    """Restores a sentence word by word, with nothing to the right to go on. It belongs to one thread.

    Parameters
    ----------
    restorer : Restorer
        The model.
    window : int, default 3
        Each new word may change the ``window - 1`` before it.

    Raises
    ------
    ValueError
        If `window` is below 1.
    """

    def __init__(self, restorer: Restorer, window: int = 3) -> None:
        if window < 1:
            raise ValueError(f"the window must be at least 1, not {window}")
        self._restorer, self._window = restorer, window
        self._words: list[str] = []
        self._choices: list[Choices] = []
        self._learned: dict[str, Counter[str]] = {}
        self._corrected: set[int] = set()

    def add(self, token: str) -> list[str]:
        """Take a finished word or mark.

        Parameters
        ----------
        token : str
            As it was typed.

        Returns
        -------
        list of str
            The sentence so far.

        Raises
        ------
        InputError
            If the token is empty.
        """
        one_sentence([token])
        self._words.append(token)
        self._choices.append(self._restorer._choices([token], self._learned)[token])
        return self._decide(finished=False)

    def correct(self, index: int, word: str) -> list[str]:
        """Fix the spelling of a word of this sentence, and remember it for later ones.

        Parameters
        ----------
        index : int
            The word's place, which counts from the end if it is negative.
        word : str
            Its right spelling.

        Returns
        -------
        list of str
            The sentence so far.

        Raises
        ------
        IndexError
            If the sentence has no such word.
        """
        one_sentence([word])
        index = range(len(self._words))[index]
        self._words[index], self._choices[index] = word, [(word, 1.0)]
        self._corrected.add(index)
        if self._restorer.kind == "accents" or index != _opening(self._words):
            word = unicodedata.normalize("NFC", fold(word) if self._restorer.kind == "accents" else word)
            self._learned.setdefault(self._restorer._strip(word), Counter())[word] += _RARE
        return self._decide(finished=False)

    def finish(self) -> list[str]:
        """End the sentence. The next word starts another.

        Returns
        -------
        list of str
            The whole sentence.
        """
        words = self._decide(finished=True)
        self._words, self._choices, self._corrected = [], [], set()
        return words

    def _decide(self, finished: bool) -> list[str]:
        free = max(len(self._words) - self._window, 0)
        start = max(free - _CONTEXT, 0)
        choices = [[(word, 1.0)] for word in self._words[start:free]] + self._choices[free:]
        opening = _opening(self._words)
        chosen = self._restorer._choose(choices, opening - start, finished)
        for index in set(range(free, len(self._words))) - self._corrected:
            self._words[index] = chosen[index - start]
        return list(self._words)


def _opening(tokens: Sequence[str]) -> int:
    """The index of the first token that starts with a letter or a digit, or the length."""
    return next((index for index, token in enumerate(tokens) if token[:1].isalnum()), len(tokens))


def _broken(word: str, typed: str, printed: str) -> str:
    """The word with the line breaks that `printed` has and `typed` lacks."""
    letters, place = [], 0
    for letter in printed:
        is_own = typed[place : place + 1] == letter
        letters.append(word[place] if is_own else letter)
        place += is_own
    return "".join(letters)


def _capital(letter: str) -> str:
    return letter.upper() if len(letter.upper()) == 1 else letter


def _lowered(tokens: Sequence[str]) -> list[str]:
    return [token if unescape_token(token) != token else fold(token) for token in tokens]
