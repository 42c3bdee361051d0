"""Whether a prepositional phrase belongs to the verb or to the noun before it."""

from __future__ import annotations

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from headwise.errors import InputError
from headwise.lexical.analysis import words as parts
from headwise.lexical.corpus import Corpus
from headwise.trees import Profile, Tree, normalise
from headwise.trees.dependencies import head_position
from headwise.trees.universal.lemmas import lemma, verb_stem

Row = tuple[str, str, str, str, str]

# Which of verb, noun and second noun each tuple of a stage keeps, beside the preposition.
_STAGES = (((0, 1, 3),), ((0, 1), (0, 3), (1, 3)), ((0,), (1,), (3,)), ((),))
_YEAR = re.compile(r"\d{4}")
_NUMBER = re.compile(r"[\d.,]*\d[\d.,]*")
_NAME = re.compile(r"[A-Z][a-z]+")


class Decision(NamedTuple):
    """An attachment, its probability, and the stage of backing off that decided it."""

    attachment: str  # "N" or "V"
    probability: float  # of attachment to the noun
    stage: int  # that decided: 1 for all four words, 4 for the preposition alone, 5 for none


class PPAttacher:
    """Collins and Brooks's backed-off model. Get one from `train`. It pickles, and threads may share it.

    Examples
    --------
    >>> model = PPAttacher.train([("eat", "pizza", "with", "fork", "V")])
    >>> model.predict("eat", "rice", "with", "fork")
    'V'
    """

    def __init__(self, normalise: bool) -> None:
        self._normalise = normalise
        self._seen: Counter[tuple[object, ...]] = Counter()
        self._nouns: Counter[tuple[object, ...]] = Counter()

    @classmethod
    def train(cls, rows: Iterable[Sequence[str]], *, normalise: bool = False) -> PPAttacher:
        """Count labelled cases.

        Parameters
        ----------
        rows : iterable of sequence of str
            Verb, noun, preposition, second noun, and "N" or "V".
        normalise : bool, default False
            Whether to stem verbs, and replace years, numbers and names by their kinds.

        Returns
        -------
        PPAttacher

        Raises
        ------
        InputError
            If a row is malformed, or there is none.
        """
        model = cls(normalise)
        for index, row in enumerate(rows):
            if isinstance(row, str) or len(row) != 5 or row[4] not in ("N", "V"):
                raise InputError(f'row {index} is {row!r}: give verb, noun, preposition, noun and "N" or "V"')
            keys = [key for stage in model._keys(*row[:4]) for key in stage]
            model._seen.update(keys)
            model._nouns.update(keys if row[4] == "N" else ())
        if not model._seen:
            raise InputError("there are no rows to learn from")
        return model

    def predict(self, verb: str, noun: str, preposition: str, noun2: str) -> str:
        """Attach a phrase.

        Parameters
        ----------
        verb, noun, preposition, noun2 : str
            The head words, as in "eat pizza with fork".

        Returns
        -------
        str
            "N" or "V".
        """
        return self.explain(verb, noun, preposition, noun2).attachment

    def probability(self, verb: str, noun: str, preposition: str, noun2: str) -> float:
        """The probability that the phrase belongs to the noun.

        Parameters
        ----------
        verb, noun, preposition, noun2 : str
            The head words, as in "eat pizza with fork".

        Returns
        -------
        float
        """
        return self.explain(verb, noun, preposition, noun2).probability

    def explain(self, verb: str, noun: str, preposition: str, noun2: str) -> Decision:
        """Attach a phrase, and tell on what evidence.

        The first stage with any counts decides, except that the first two pass on an even split.

        Parameters
        ----------
        verb, noun, preposition, noun2 : str
            The head words, as in "eat pizza with fork".

        Returns
        -------
        Decision
        """
        for stage, keys in enumerate(self._keys(verb, noun, preposition, noun2), 1):
            seen, nouns = sum(self._seen[key] for key in keys), sum(self._nouns[key] for key in keys)
            if seen and (stage > 2 or 2 * nouns != seen):
                return Decision("N" if 2 * nouns >= seen else "V", nouns / seen, stage)
        return Decision("N", 1.0, len(_STAGES) + 1)

    def _keys(self, *words: str) -> list[list[tuple[object, ...]]]:
        if self._normalise:
            words = (verb_stem(words[0]), _kind(words[1]), words[2].lower(), _kind(words[3]))
        return [[(kept, words[2], *(words[i] for i in kept)) for kept in stage] for stage in _STAGES]


def _kind(noun: str) -> str:
    if _NUMBER.fullmatch(noun):
        return "YEAR" if _YEAR.fullmatch(noun) else "NUM"
    return _NAME.sub("NAME", noun).replace("NAME-NAME", "NAME")


def attachment_rows(trees: Iterable[Tree]) -> Iterator[Row]:
    """Find the cases of a verb, its object and then a prepositional phrase.

    Parameters
    ----------
    trees : iterable of Tree or Parse
        In the Penn style.

    Yields
    ------
    tuple of str
        A row for `PPAttacher.train`.
    """
    profile = Profile.load()

    def head_word(node: Tree) -> str:
        while not node.is_preterminal:
            node = node.children[head_position(node, range(len(node.children)), profile)]
        return node.children[0]

    for tree in trees:
        for phrase in normalise(getattr(tree, "tree", tree), profile).subtrees("VP"):
            children = [child for child in phrase.children if child.label != "PRT"]
            for place, (verb, noun) in enumerate(pairwise(children)):
                if verb.label not in profile.verb_tags or noun.label != "NP":
                    continue
                following, attachment = children[place + 2 : place + 3], "V"
                while (
                    len(noun.children) > 1
                    and noun.children[0].label == "NP"
                    and noun.children[1].label == "PP"
                ):
                    noun, following, attachment = noun.children[0], [noun.children[1]], "N"
                if following and following[0].label == "PP" and not following[0].is_preterminal:
                    for preposition, second in pairwise(following[0].children):
                        if preposition.is_preterminal and second.label == "NP":
                            yield (
                                head_word(verb),
                                head_word(noun),
                                head_word(preposition),
                                head_word(second),
                                attachment,
                            )
                            break


class _Counts:
    """How often each word of one part of speech occurs, and with each preposition attached."""

    def __init__(self, words: Counter[str]) -> None:
        self.words, self.total = words, words.total()
        self.pairs: defaultdict[tuple[str, str], float] = defaultdict(float)
        self.prepositions: defaultdict[str, float] = defaultdict(float)

    def add(self, word: str, preposition: str, count: float) -> None:
        self.pairs[word, preposition] += count
        self.prepositions[preposition] += count

    def probability(self, word: str, preposition: str) -> float:
        """One more occurrence behaves as the whole part of speech does, so this is never 0 or 1."""
        general = (self.prepositions.get(preposition, 0) + 0.5) / (self.total + 1)
        return (self.pairs.get((word, preposition), 0) + general) / (self.words[word] + 1)


class HindleRooth:
    """Attachment learned from text that has tags but no trees. Get one from `train`."""

    def __init__(self, verbs: _Counts, nouns: _Counts) -> None:
        self._verbs, self._nouns = verbs, nouns

    @classmethod
    def train(cls, corpus: Corpus, *, threshold: float = 2.0) -> HindleRooth:
        """Count the unambiguous cases, then those that are clear by these counts, and halve the rest.

        Parameters
        ----------
        corpus : Corpus
            Tagged or parsed.
        threshold : float, default 2.0
            How far from 0 the `score` of a clear case is.

        Returns
        -------
        HindleRooth

        Raises
        ------
        InputError
            If the corpus has no tags.
        """
        tagging = corpus._columns.tagged("attachments")
        lemmas = tagging.lemmas.mapped(str.lower)
        verbs, nouns = (
            _Counts(Counter(lemmas.spell(lemmas.ids[np.isin(tagging.parts, wanted)])))
            for wanted in ([parts.VERB], [parts.NOUN, parts.NAME])
        )
        model, ambiguous = cls(verbs, nouns), []
        for sites in _sites(corpus):
            verb, noun, preposition = ("" if at < 0 else lemmas.names[lemmas.ids[at]] for at in sites)
            if verb and noun:
                ambiguous.append((verb, noun, preposition))
            else:
                (verbs if verb else nouns).add(verb or noun, preposition, 1)
        scores = [model._score(*case) for case in ambiguous]
        for (verb, noun, preposition), score in zip(ambiguous, scores, strict=True):
            share = 0.5 if abs(score) <= threshold else float(score > 0)
            verbs.add(verb, preposition, share)
            nouns.add(noun, preposition, 1 - share)
        return model

    def score(self, verb: str, noun: str, preposition: str) -> float:
        """Weigh the two attachments.

        Parameters
        ----------
        verb, noun, preposition : str
            In any inflection.

        Returns
        -------
        float
            The log odds, in bits, of the verb over the noun. Far from 0, the decision is safer.
        """
        verb, noun = parts.folded(verb), parts.folded(noun)
        verb = verb if verb in self._verbs.words else verb_stem(verb)
        noun = noun if noun in self._nouns.words else lemma(noun, "NNS")
        return self._score(verb, noun, preposition.lower())

    def predict(self, verb: str, noun: str, preposition: str, noun2: str | None = None) -> str:
        """Attach a phrase.

        Parameters
        ----------
        verb, noun, preposition : str
        noun2 : str, optional
            It plays no part, and is taken so that the call matches `PPAttacher.predict`.

        Returns
        -------
        str
            "N" or "V".
        """
        return "V" if self.score(verb, noun, preposition) > 0 else "N"

    def _score(self, verb: str, noun: str, preposition: str) -> float:
        return log_odds(
            self._verbs.probability(verb, preposition), self._nouns.probability(noun, preposition)
        )


def log_odds(after_verb: float, after_noun: float) -> float:
    """The verb gets the phrase only if the noun does not, for otherwise brackets would cross."""
    return math.log2(after_verb * (1 - after_noun) / after_noun)


def _sites(corpus: Corpus) -> Iterator[tuple[int, int, int]]:
    """For each preposition, the tokens of the verb and the noun that could have it, or -1, and its own."""
    columns = corpus._columns
    tagging = columns.tagged("attachments")
    kinds, tags = tagging.parts.tolist(), tagging.tags
    determines = tags.flags({"DT", "PDT", "PRP$", "POS", "CD", "HYPH", "$", "DET", "NUM"}.__contains__)[
        tags.ids
    ]
    in_phrase = (determines | np.isin(tagging.parts, [parts.NOUN, parts.NAME, parts.ADJECTIVE])).tolist()
    is_particle = tags.ids == tags.find("RP")
    # A preposition is followed by a noun phrase, which the "to" of an infinitive is not.
    opens = np.roll(np.array(in_phrase, bool) | (tagging.parts == parts.PRONOUN), -1)
    tokens = np.flatnonzero((tagging.parts == parts.PREPOSITION) & ~is_particle & opens)
    for token, start in zip(
        tokens.tolist(), columns.bounds[columns.sentences_of(tokens)].tolist(), strict=True
    ):
        noun = before = token - 1
        if before < start:
            continue
        if kinds[noun] in (parts.NOUN, parts.NAME):
            while before >= start and in_phrase[before]:
                before -= 1
        else:
            noun, before = -1, before - (kinds[before] == parts.PRONOUN)
        before -= before > start and bool(is_particle[before])
        if before >= start and kinds[before] == parts.VERB:
            yield before, noun, token
        elif noun >= 0 and (before < start or kinds[before] != parts.PREPOSITION):
            yield -1, noun, token
