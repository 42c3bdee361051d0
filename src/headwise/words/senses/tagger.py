"""The sense tagger that users hold."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from headwise.errors import InputError, LimitError
from headwise.estimation._vocabulary import Vocabulary
from headwise.storage import Bundle, StrPath, load_model, pickled, save_model
from headwise.text.stopwords import STOPWORDS
from headwise.words.english import english_parser
from headwise.words.senses import methods
from headwise.words.senses.cues import cues_of, near
from headwise.words.senses.examples import Occurrence, is_marked, stem, tokens_of
from headwise.words.senses.methods import Matrix, Weights

METHODS = {"loglinear": methods.log_linear, "bayes": methods.naive_bayes, "flipflop": methods.flip_flop}
MAX_SENSES = 1000  # of one word
_SHOWN_CUES = 5
_BATCH = 512  # occurrences that are parsed together
_FEW = 500  # With more examples than this, a cue that occurs once is not worth its room.


class Sense(NamedTuple):
    """What is meant by one occurrence of a word.

    Attributes
    ----------
    sense : str
        The likeliest sense.
    probability : float
    cues : list of str
        Up to five features, such as "near=river", that most favour it over the next likeliest.
    """

    sense: str
    probability: float
    cues: list[str]


class _WordModel:
    """The classifier of one ambiguous word."""

    def __init__(self, bundle: Bundle) -> None:
        self.senses = Vocabulary(bundle.section("senses")).words
        self.stems = Vocabulary(bundle.section("stems")).words
        self.cues = Vocabulary(bundle.section("cues"))
        self.table = bundle.array("weights", np.float32, len(self.cues), len(self.senses))
        self.bias = bundle.array("bias", np.float32, len(self.senses))
        self.strongest = bool(bundle.metadata.get("strongest"))
        if not (self.senses and np.isfinite(self.table).all() and np.isfinite(self.bias).all()):
            raise bundle.damaged("a word's weights are not numbers")

    @staticmethod
    def pack(senses: Iterable[str], stems: Iterable[str], weights: Weights) -> Bundle:
        arrays = {"weights": weights.table.astype(np.float32), "bias": weights.bias.astype(np.float32)}
        lists = {"senses": senses, "stems": sorted(stems), "cues": weights.cues}
        sections = {name: Vocabulary.build(strings).bundle for name, strings in lists.items()}
        return Bundle({"strongest": weights.strongest}, arrays, sections)

    def decide(self, cues: Sequence[str]) -> Sense:
        known = {cue: row for cue in cues if (row := self.cues.find(cue)) >= 0}
        names, rows = list(known), self.table[list(known.values())].astype(np.float64)
        if self.strongest and names:
            first = int((rows + self.bias).max(axis=1).argmax())
            names, rows = names[first : first + 1], rows[first : first + 1]
        shares, _ = methods.softmax(rows.sum(axis=0) + self.bias)
        best, rival = np.argsort(-shares, kind="stable")[[0, min(1, len(shares) - 1)]]
        margins = rows[:, best] - rows[:, rival]
        shown = [names[i] for i in np.argsort(-margins, kind="stable")[:_SHOWN_CUES] if margins[i] > 0]
        return Sense(self.senses[best], shares.item(best), shown)


class SenseTagger:
    """Tells which sense of a word is meant. Threads may share it.

    Make one with `train` from labelled examples, with `bootstrap` from seed words, with `cluster` from nothing
    but text, or with `from_glosses`. One model can hold many words.

    Examples
    --------
    >>> examples = [
    ...     Occurrence.from_text("The [[bank]] lent us money.", "finance"),
    ...     Occurrence.from_text("We fished from the river [[bank]].", "shore"),
    ... ]
    >>> tagger = SenseTagger.train(examples, parse=False)
    >>> tagger.tag("Reeds grow on the river bank.").sense
    'shore'
    """

    def __init__(self, bundle: Bundle) -> None:
        self._bundle = bundle
        names = Vocabulary(bundle.section("words")).words
        self._models = {name: _WordModel(bundle.section(f"word{n}")) for n, name in enumerate(names)}
        self._by_stem = {own: name for name, model in self._models.items() for own in model.stems}
        self._parse = bool(bundle.metadata.get("parse"))
        if not names:
            raise bundle.damaged("it has no word")

    @classmethod
    def _of(cls, words: Mapping[str, Bundle], parse: bool, training: dict[str, Any]) -> SenseTagger:
        sections = {f"word{number}": bundle for number, bundle in enumerate(words.values())}
        sections["words"] = Vocabulary.build(words).bundle
        training["words"] = len(words)
        return cls(Bundle({"kind": "senses", "parse": parse, "training": training}, {}, sections))

    @classmethod
    def _learn(
        cls,
        occurrences: Iterable[Occurrence],
        parse: bool,
        method: str,
        fit: Callable[[list[Occurrence], list[list[str]]], tuple[Sequence[str], Weights]],
    ) -> SenseTagger:
        """Group the occurrences by word, and `fit` each group and its cues."""
        examples = list(occurrences)
        if not examples:
            raise InputError("there is no example of an ambiguous word to learn from")
        groups = defaultdict(list)
        for example, cues in zip(
            examples, cues_of(examples, english_parser() if parse else None), strict=True
        ):
            groups[example.word or stem(example.tokens[example.position])].append((example, cues))
        if not any(example.word for example in examples):
            groups = _named(groups.values())
        words = {}
        for name, group in groups.items():
            members, cue_lists = map(list, zip(*group, strict=True))
            senses, weights = fit(members, cue_lists)
            words[name] = _WordModel.pack(senses, {stem(m.tokens[m.position]) for m in members}, weights)
        return cls._of(words, parse, {"examples": len(examples), "method": method})

    @classmethod
    def train(
        cls, occurrences: Iterable[Occurrence], method: str = "loglinear", *, parse: bool = True
    ) -> SenseTagger:
        """Learn from occurrences whose senses are known.

        Parameters
        ----------
        occurrences : iterable of Occurrence
        method : {"loglinear", "bayes", "flipflop"}
            A log-linear model is the most accurate, and its probabilities the best. Flip-Flop looks at a
            single indicator, and tells two groups of senses apart.
        parse : bool
            Add tags and heads from the English parser to the cues. Turn it off for other languages.

        Returns
        -------
        SenseTagger

        Raises
        ------
        InputError
            If there is no occurrence, or one has no sense.
        """
        if method not in METHODS:
            raise ValueError(f"there is no method {method!r}: choose from {', '.join(METHODS)}")
        examples = list(occurrences)
        for number, example in enumerate(examples, 1):
            if not example.sense:
                raise InputError(
                    f"example {number} has no sense: label it, or learn from seeds or by clustering"
                )

        def fit(members: list[Occurrence], cues: list[list[str]]) -> tuple[Sequence[str], Weights]:
            senses = [str(sense) for sense, _ in Counter(str(m.sense) for m in members).most_common()]
            _check_senses(len(senses))
            answers = np.eye(len(senses))[[senses.index(str(member.sense)) for member in members]]
            least = 2 if len(members) > _FEW and method != "loglinear" else 1
            return senses, METHODS[method](Matrix(cues, least), answers)

        return cls._learn(examples, parse, method, fit)

    @classmethod
    def bootstrap(
        cls, occurrences: Iterable[Occurrence], seeds: Mapping[str, Sequence[str]], *, parse: bool = True
    ) -> SenseTagger:
        """Learn a decision list from unlabelled occurrences of one word and a few seeds, as Yarowsky did.

        Parameters
        ----------
        occurrences : iterable of Occurrence
        seeds : mapping of str to sequence of str
            For each sense, words that stand near it and not near the others.
        parse : bool
            As for `train`.

        Returns
        -------
        SenseTagger

        Raises
        ------
        InputError
            If there are fewer than two senses, or none of a sense's seeds occurs.
        """
        _check_senses(len(seeds), 2)
        listed = {sense: words.split() if isinstance(words, str) else words for sense, words in seeds.items()}

        def fit(members: list[Occurrence], cues: list[list[str]]) -> tuple[Sequence[str], Weights]:
            return list(seeds), methods.bootstrap(Matrix(cues), listed, [m.document for m in members])

        return cls._learn(occurrences, parse, "yarowsky", fit)

    @classmethod
    def cluster(
        cls, occurrences: Iterable[Occurrence], senses: int = 2, *, parse: bool = True, seed: int = 0
    ) -> SenseTagger:
        """Find senses in unlabelled occurrences, by EM. They are named "1", "2" and so on, the commonest first.

        Parameters
        ----------
        occurrences : iterable of Occurrence
        senses : int
            How many to find for each word.
        parse : bool
            As for `train`.
        seed : int
            For the random starts.

        Returns
        -------
        SenseTagger

        Raises
        ------
        InputError
            If there is no occurrence, or fewer than two senses are asked for.
        """
        _check_senses(senses, 2)

        def fit(members: list[Occurrence], cues: list[list[str]]) -> tuple[Sequence[str], Weights]:
            return [str(n + 1) for n in range(senses)], methods.cluster(Matrix(cues, 2), senses, seed)

        return cls._learn(occurrences, parse, "em", fit)

    @classmethod
    def from_glosses(cls, word: str, glosses: Mapping[str, str | Sequence[str]]) -> SenseTagger:
        """Choose the sense whose gloss shares most words with the context, as Lesk did.

        Parameters
        ----------
        word : str
            The ambiguous word.
        glosses : mapping of str to str or sequence of str
            For each sense, its definition or the members of its thesaurus class. English inflections and
            function words are ignored, and a tie goes to the earlier sense.

        Returns
        -------
        SenseTagger
            Its probabilities only rank the overlaps.

        Raises
        ------
        InputError
            If there are fewer than two senses.
        """
        _check_senses(len(glosses), 2)
        texts = (gloss if isinstance(gloss, str) else " ".join(gloss) for gloss in glosses.values())
        cues = [
            {near(token) for token in tokens_of(text) if token.lower() not in STOPWORDS} - {"", near(word)}
            for text in texts
        ]
        model = _WordModel.pack(glosses, [stem(word)], methods.overlap(cues))
        return cls._of({word: model}, False, {"glosses": len(glosses), "method": "lesk"})

    @classmethod
    def load(cls, path: StrPath) -> SenseTagger:
        """Open a model file.

        Parameters
        ----------
        path : str or path

        Returns
        -------
        SenseTagger

        Raises
        ------
        ModelError
            If the file is damaged, or holds another kind of model.
        """
        return cls(load_model(path, "senses"))

    def save(self, path: StrPath) -> None:
        """Write the model. An existing file is replaced only once the new one is whole.

        Parameters
        ----------
        path : str or path
        """
        save_model(path, self._bundle)

    def __reduce__(self) -> tuple[Any, ...]:
        return pickled(SenseTagger, self._bundle)

    def __repr__(self) -> str:
        return f"<SenseTagger of {', '.join(islice(self._models, 5))}{', ...' * (len(self._models) > 5)}>"

    @property
    def senses(self) -> dict[str, list[str]]:
        """Each word's senses."""
        return {name: list(model.senses) for name, model in self._models.items()}

    def find(self, tokens: Sequence[str]) -> list[Occurrence]:
        """Find the model's words, in any inflection.

        Parameters
        ----------
        tokens : sequence of str

        Returns
        -------
        list of Occurrence
        """
        names = (self._by_stem.get(stem(token)) for token in tokens)
        return [Occurrence(tokens, position, None, name) for position, name in enumerate(names) if name]

    def tag(self, occurrence: Occurrence | str) -> Sense:
        """Tell the sense of one occurrence.

        Parameters
        ----------
        occurrence : Occurrence or str
            In raw text, the word that is marked as `[[bank]]` is taken, or else the first that the model has.

        Returns
        -------
        Sense

        Raises
        ------
        InputError
            If the model lacks the word.
        """
        return next(self.tag_many([occurrence]))

    def tag_many(self, occurrences: Iterable[Occurrence | str]) -> Iterator[Sense]:
        """Do as `tag` does for each, lazily and in order, and much faster.

        Parameters
        ----------
        occurrences : iterable of Occurrence or str

        Yields
        ------
        Sense
        """
        waiting = map(self._located, occurrences)
        while batch := list(islice(waiting, _BATCH)):
            for one, cues in zip(
                batch, cues_of(batch, english_parser() if self._parse else None), strict=True
            ):
                yield self._model_of(one).decide(cues)

    def _located(self, given: Occurrence | str) -> Occurrence:
        if not isinstance(given, str):
            return given
        if is_marked(given):
            return Occurrence.from_text(given)
        if found := self.find(tokens_of(given)):
            return found[0]
        raise InputError(f"{given[:50]!r} has none of the words of {self!r}: mark one as [[bank]]")

    def _model_of(self, occurrence: Occurrence) -> _WordModel:
        token = occurrence.tokens[occurrence.position]
        name = occurrence.word if occurrence.word in self._models else self._by_stem.get(stem(token))
        if name is None and occurrence.word is None and len(self._models) == 1:
            name = next(iter(self._models))  # an irregular form
        if name is None:
            raise InputError(f"{self!r} lacks the word {occurrence.word or token!r}: train a model on it")
        return self._models[name]


def _named(
    groups: Iterable[list[tuple[Occurrence, list[str]]]],
) -> defaultdict[str, list[tuple[Occurrence, list[str]]]]:
    """Name each group after its commonest form."""
    named: defaultdict[str, list[tuple[Occurrence, list[str]]]] = defaultdict(list)
    for group in sorted(groups, key=len, reverse=True):
        name = Counter(one.tokens[one.position].lower() for one, _ in group).most_common(1)[0][0]
        named[name] += group
    return named


def _check_senses(count: int, least: int = 1) -> None:
    if count < least:
        raise InputError(f"there must be at least {least} senses to tell apart, not {count}")
    if count > MAX_SENSES:
        raise LimitError(f"a word has {count:,} senses, and the limit is {MAX_SENSES:,}: check the labels")
