"""All that a parsed corpus tells of one word."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from headwise.lexical.analysis.relations import PREPOSITIONAL
from headwise.lexical.analysis.words import PARTS_OF_SPEECH, PRONOUN, VERB
from headwise.lexical.columns import Indices
from headwise.lexical.corpus import Corpus, Example
from headwise.lexical.frames import Frame, verb_frames
from headwise.lexical.measures import MEASURES, association, attracted, best, check_choice
from headwise.lexical.preferences import Preference, SelectionalPreference
from headwise.lexical.similarity import SimilarWord, similar_words

_LEADING = ("subject", "object", "subject of", "object of", "modifier", "modifier of")


class Collocate(NamedTuple):
    """A lemma at the other end of a relation, with its frequency there, its score and examples."""

    word: str
    frequency: int
    score: float
    examples: list[Example]


@dataclass(frozen=True)
class WordProfile:
    """In `relations`, "object" lists the word's objects, and "object of" the verbs whose object it is."""

    word: str  # the lemma
    pos: str
    frequency: int
    relations: dict[str, list[Collocate]]
    frames: list[Frame]
    similar: list[SimilarWord]
    preferences: dict[str, list[Preference]]  # for "subject" and "object", if there were word classes


def word_profile(
    corpus: Corpus,
    word: str,
    pos: str | None = None,
    *,
    measure: str = "log-likelihood",
    top: int | None = 5,
    min_count: int = 2,
    examples: int = 1,
    pronouns: bool = False,
    classes: Mapping[str, str | Collection[str]] | None = None,
) -> WordProfile:
    """Gather the most typical words in each of a word's relations, its frames, and the words most like it.

    Parameters
    ----------
    corpus : Corpus
    word : str
        In any inflection.
    pos : {"noun", "name", "verb", "adjective", "adverb"}, optional
        By default, the word's commonest.
    measure : str, default "log-likelihood"
        One of `association`.
    top : int or None, default 5
        How many words to list in each section; None for all.
    min_count : int, default 2
        Leave out rarer pairs.
    examples : int, default 1
        Sentences for each row.
    pronouns : bool, default False
        Whether to list pronouns too.
    classes : mapping, optional
        As `SelectionalPreference` takes them. A verb's preferences are then added.

    Returns
    -------
    WordProfile

    Raises
    ------
    InputError
        If the corpus is not parsed or lacks the word.
    ValueError
        If the measure or the part of speech is unknown.

    Examples
    --------
    >>> from headwise import Tree
    >>> from headwise.lexical import Corpus
    >>> corpus = Corpus.of([Tree.from_string("(S (NP (NNS Cats)) (VP (VBD drank) (NP (NN milk))))")] * 3)
    >>> word_profile(corpus, "drank").relations["object"][0].word
    'milk'
    """
    check_choice("measure", measure, MEASURES)
    tagging, syntax = corpus._columns.parsed("word profiles")
    tokens = corpus._occurrences(word, pos)
    lemmas, part = tagging.lemmas, int(tagging.parts[tokens[0]])
    lemma, pos = lemmas.names[lemmas.ids[tokens[0]]], PARTS_OF_SPEECH[part]
    is_own = np.zeros(len(corpus), bool)
    is_own[tokens] = True

    def collocates(own: Indices, other: Indices) -> list[Collocate]:
        """The two ends of all the arcs of one relation."""
        ours = is_own[own]
        listed = ours & (pronouns | (tagging.parts[other] != PRONOUN))
        words, counts = np.unique(lemmas.ids[other[listed]], return_counts=True)
        table = counts, ours.sum(), np.bincount(lemmas.ids[other])[words], len(own)
        scores = association(measure, *table)
        kept = np.flatnonzero((counts >= min_count) & attracted(*table) & lemmas.are_words[words])
        own, other, found = own[listed], other[listed], []
        for row in kept[best(scores[kept], top)].tolist():
            arcs = lemmas.ids[other] == words[row]
            shown = corpus._examples(own[arcs], examples, abs(own[arcs] - other[arcs]))
            found.append(Collocate(lemmas.names[words[row]], int(counts[row]), float(scores[row]), shown))
        return found

    sections, sizes = {}, {}
    ids, heads, dependents = syntax.relations.ids, syntax.heads, syntax.dependents
    for own, other in ((heads, dependents), (dependents, heads)):
        counts = np.bincount(ids[is_own[own]])
        for relation in np.flatnonzero(counts).tolist():
            name, rows = syntax.relations.names[relation], ids == relation
            ends = own[rows], other[rows]
            if name == "and/or":
                ends = np.r_[ends[0], ends[1]], np.r_[ends[1], ends[0]]
            elif own is dependents:
                name = _inverse(name)
            if found := collocates(*ends):
                sections[name], sizes[name] = found, int(is_own[ends[0]].sum())
    order = [name for name in _LEADING if name in sections]
    order += sorted(sections.keys() - set(order), key=lambda name: (-sizes[name], name))

    preferences = {}
    if classes is not None and part == VERB:
        for name in ("subject", "object"):
            preferred = SelectionalPreference(corpus.pairs(name), classes).preferences(lemma)
            preferences[name] = [one for one in preferred if one.association > 0][:top]
    frames = verb_frames(corpus, lemma, examples=examples) if part == VERB else []
    similar = similar_words(corpus, lemma, pos, top=top)
    return WordProfile(
        lemma, pos, len(tokens), {name: sections[name] for name in order}, frames, similar, preferences
    )


def _inverse(relation: str) -> str:
    if relation.startswith(PREPOSITIONAL):
        return f"after:{relation.removeprefix(PREPOSITIONAL)}"
    return f"{relation} of"
