"""The spelling corrector that users hold."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from headwise.errors import check_count
from headwise.lm import LanguageModel
from headwise.storage import Bundle, StrPath, load_model, pickled, save_model
from headwise.words.characters import LN_10
from headwise.words.spelling._search import MAX_FOUND
from headwise.words.spelling.changes import Correction, applied
from headwise.words.spelling.channel import Channel
from headwise.words.spelling.lexicon import Lexicon, Scored, normalised
from headwise.words.spelling.scanning import Token, cased_like, key_of, looks_like_a_name, scan
from headwise.words.spelling.training import Forms, learn, weigh_forms

if TYPE_CHECKING:
    from headwise.text.lattices import Lattice

_CHOICES = 5  # that the language model chooses among, or a lattice holds
_CONTEXT = 2  # words on each side
_SHORTEST = 3  # A shorter form is near too many words to be put right.
_LEAST_ARC = 0.001  # the least probability of a lattice's arc
# A parser gives an unknown form the probability of all new words together, some 500 times a usual word's.
_UNKNOWN_ARC = math.log(1 / 500)


class Suspect(NamedTuple):
    """A form that is likely to be an error.

    Attributes
    ----------
    form : str
        In lower case.
    occurrences : int
        How often the corpus has it.
    word : str
        The likeliest word to have been meant.
    probability : float
        That the form is an error.
    """

    form: str
    occurrences: int
    word: str
    probability: float


class Speller:
    """A noisy-channel spelling corrector. Make one with `train` or `load`. Threads may share it.

    Examples
    --------
    >>> speller = Speller.train({"the": 900, "letter": 40, "latter": 5, "arrived": 20})
    >>> speller.suggest("leter")[0][0]
    'letter'
    >>> speller.correct("The  lettre arrivde!")
    'The  letter arrived!'
    """

    def __init__(self, bundle: Bundle) -> None:
        self._bundle = bundle
        self._lexicon = Lexicon(bundle.section("lexicon"))
        self._channel = Channel(bundle.section("channel"))
        self._lm = LanguageModel(bundle.sections["lm"]) if "lm" in bundle.sections else None

    @classmethod
    def train(
        cls,
        words: Mapping[str, float] | Iterable[str] = (),
        *,
        text: Iterable[str] = (),
        pairs: Iterable[tuple[str, str]] = (),
        lm: LanguageModel | None = None,
    ) -> Speller:
        """Learn from a word list, from raw text, or from both.

        Parameters
        ----------
        words : mapping of str to float, or iterable of str
            The correct words, best with their counts. Without them, the lexicon is the words of `text`, but for
            the rare ones that look like misspellings of the others.
        text : iterable of str
            Lines of raw text, which may hold errors. They add to the counts, teach the edit probabilities by
            EM, and train a trigram model for context.
        pairs : iterable of (str, str)
            Misspellings, each with its correction, which teach the edit probabilities.
        lm : LanguageModel, optional
            The model for context, in place of that trigram model.

        Returns
        -------
        Speller

        Raises
        ------
        InputError
            If there is no word, or a count is negative.
        """
        if isinstance(words, str) or isinstance(text, str):
            raise TypeError("give a list of words and a list of lines, not one string")
        lines, pairs = list(text), list(pairs)
        lexicon, channel = learn(
            words if isinstance(words, Mapping) else dict.fromkeys(words, 1), lines, pairs
        )
        sections = {"lexicon": lexicon.bundle, "channel": channel.bundle}
        if lm is None and any(map(str.strip, lines)):
            from headwise.estimation.smoothers import KneserNey

            tokens = ([key_of(token.text) or token.text for token in scan(line)] for line in lines)
            lm = LanguageModel.train(tokens, _CONTEXT + 1, KneserNey(), min_count=2)
        if lm is not None:
            sections["lm"] = lm._bundle
        training = {"lexicon words": len(lexicon.words), "pairs": len(pairs), "lines": len(lines)}
        return cls(Bundle({"kind": "speller", "training": training}, {}, sections))

    @classmethod
    def load(cls, path: StrPath) -> Speller:
        """Open a model file.

        Parameters
        ----------
        path : str or path

        Returns
        -------
        Speller

        Raises
        ------
        ModelError
            If the file is damaged, or holds another kind of model.
        """
        return cls(load_model(path, "speller"))

    def save(self, path: StrPath) -> None:
        """Write the model. An existing file is replaced only once the new one is whole.

        Parameters
        ----------
        path : str or path
        """
        save_model(path, self._bundle)

    def __reduce__(self) -> tuple[Any, ...]:
        return pickled(Speller, self._bundle)

    def __repr__(self) -> str:
        return f"<Speller of {len(self._lexicon.words):,} words>"

    def __contains__(self, word: object) -> bool:
        return isinstance(word, str) and key_of(word) in self._lexicon.scores

    def suggest(self, word: str, n: int = 5) -> list[tuple[str, float]]:
        """The words that may have been meant, without regard to context.

        Parameters
        ----------
        word : str
            What was typed. If the lexicon has it, it is among the suggestions.
        n : int
            The most suggestions, up to 64.

        Returns
        -------
        list of (str, float)
            The likeliest first, each with its share of their probability. It is empty if no word is near.

        Raises
        ------
        ValueError
            If `n` is out of range.
        """
        check_count("n", n, MAX_FOUND)
        key = key_of(word)
        found = self._lexicon.sources(key, self._channel, n)
        if key in self._lexicon.scores:
            found = sorted([(word, self._lexicon.scores[key]), *found], key=lambda source: -source[1])[:n]
        return [(cased_like(word, source), share) for source, share in normalised(found)]

    def corrections(self, text: str, *, real_words: bool = False) -> list[Correction]:
        """Find the words of a text that are more probably misspelt than not.

        Names, words with an apostrophe, numbers, addresses and code are passed over.

        Parameters
        ----------
        text : str
            Raw text. Context is taken from within each line.
        real_words : bool
            Doubt the lexicon's own words too, such as "form" for "from". It is slower, and needs a model
            that has a language model to be of use.

        Returns
        -------
        list of Correction
            In the order of the text.
        """
        found = []
        offset = 0
        for line in text.splitlines(keepends=True):
            tokens = list(scan(line))
            for place, choices in self._choices(tokens, real_words):
                typed, start = tokens[place].text, offset + tokens[place].start
                if dict(choices)[typed] < 0.5 and choices[0][0] != typed:
                    found.append(Correction(start, start + len(typed), typed, *choices[0]))
            offset += len(line)
        return found

    def correct(self, text: str, *, real_words: bool = False) -> str:
        """Make the `corrections`, and change nothing else.

        Parameters
        ----------
        text : str
        real_words : bool
            As for `corrections`.

        Returns
        -------
        str
        """
        return applied(self.corrections(text, real_words=real_words), text)

    def suspects(self, text: Iterable[str]) -> list[Suspect]:
        """Say which forms of a corpus are likely errors. One that recurs is more likely a word of its own.

        Parameters
        ----------
        text : iterable of str
            Lines of raw text.

        Returns
        -------
        list of Suspect
            The forms outside the lexicon that are more probably errors than not, the surest first.
        """
        forms = Forms([text] if isinstance(text, str) else text)
        doubted = {key: forms.counts[key] for key in forms.plain if key not in self and len(key) >= _SHORTEST}
        found = [
            Suspect(key, doubted[key], sources[0][0], error)
            for key, sources in weigh_forms(doubted, forms.counts.total(), self._lexicon, self._channel)
            if (error := sum(share for _, share in sources)) > 0.5
        ]
        return sorted(found, key=lambda suspect: (-suspect.probability, suspect.form))

    def lattice(self, sentence: str | Sequence[str], *, real_words: bool = False) -> Lattice:
        """A sentence with the candidates for its doubtful words, for `Parser.parse_lattice` to choose among.

        Parameters
        ----------
        sentence : str or sequence of str
            Tokens, or one sentence of raw text.
        real_words : bool
            As for `corrections`.

        Returns
        -------
        Lattice
            An arc's score is the natural log of its word's probability at that place. A form outside the
            lexicon has 6.2 less, which offsets a parser's leniency towards unknown words.
        """
        from headwise.text.lattices import Lattice
        from headwise.text.lattices.lattice import Arc
        from headwise.text.tokenizer import Tokenizer

        words = Tokenizer().sentences([sentence]).tokens(0) if isinstance(sentence, str) else list(sentence)
        if not words:
            return Lattice.chain([])
        tokens = [
            Token(word, 0, [part.is_word for part in scan(word)] == [True], place == 0)
            for place, word in enumerate(words)
        ]
        for place in range(1, len(words)):
            if key_of(words[place]) == "n't":  # "wo" and "ca" are halves of words.
                tokens[place - 1] = tokens[place - 1]._replace(is_word=False)
        choices = dict(self._choices(tokens, real_words))
        arcs: list[Arc] = []
        for place, typed in enumerate(words):
            if place not in choices:
                arcs.append((place, place + 1, typed, 0.0))
            for word, share in choices.get(place, ()):
                first, _, second = word.partition(" ")
                if share >= _LEAST_ARC:
                    score = math.log(share) + _UNKNOWN_ARC * (first not in self)
                    arcs.append((place, (place, word) if second else place + 1, first, score))
                    arcs += [((place, word), place + 1, second, 0.0)] if second else []
        return Lattice.from_arcs(arcs, 0, {len(words): 0.0})

    def _choices(self, tokens: Sequence[Token], real_words: bool) -> Iterator[tuple[int, Scored]]:
        """Yield each doubtful token's place, and the probability of each reading, its own among them."""
        known = self._lexicon.scores
        doubted = {
            place: key
            for place, token in enumerate(tokens)
            if token.is_word
            and ((key := key_of(token.text)) not in known or real_words)
            and len(key) >= _SHORTEST
            and "'" not in key
            and not looks_like_a_name(token)
        }
        words = [token.text for token in tokens]
        as_new = self._lexicon.as_new_words(list(doubted.values())) if doubted else []
        for (place, key), own in zip(doubted.items(), as_new, strict=True):
            typed = words[place]
            sources = self._lexicon.sources(key, self._channel, _CHOICES)
            scored = [(typed, known.get(key, own)), *((cased_like(typed, w), s) for w, s in sources)]
            scored = [(word, score + self._fit(word, words, place)) for word, score in scored]
            choices = sorted(normalised(scored), key=lambda choice: -choice[1])
            words[place] = choices[0][0]
            yield place, choices

    def _fit(self, candidate: str, words: Sequence[str], place: int) -> float:
        """How much the neighbours favour a candidate: log P(it, what follows | what precedes) / P(it)."""
        lm = self._lm
        if lm is None:
            return 0.0

        def spelt(some: Sequence[str]) -> list[str]:
            return [word if word in lm else key_of(word) or word for part in some for word in part.split()]

        nothing = lm.start(sentence=False)
        state = lm.start(spelt(words[max(place - _CONTEXT, 0) : place]), sentence=place < _CONTEXT)
        total = -sum(lm.step(nothing, word)[0] for word in spelt([candidate]))
        for word in spelt([candidate, *words[place + 1 : place + 1 + _CONTEXT]]):
            score, state = lm.step(state, word)
            total += score
        return total * LN_10 if math.isfinite(total) else 0.0
