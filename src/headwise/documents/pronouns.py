"""Resolving English third-person pronouns."""

from __future__ import annotations

import functools
import json
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from importlib import resources
from typing import NamedTuple

from headwise.documents.antecedents import Discourse, Entity
from headwise.documents.phrases import AnalysedSentence, NounPhrase, Text, analyse


class Mention(NamedTuple):
    """A pronoun, or a noun phrase up to its head.

    Attributes
    ----------
    text : str
    sentence : int
        Its sentence's position in the document. Like the others, it counts from 0.
    start, end : int
        Its tokens are `tokens[start:end]` of that sentence.
    head : int
        The position of its head word there.
    """

    text: str
    sentence: int
    start: int
    end: int
    head: int


class Resolution(NamedTuple):
    """What a pronoun refers to.

    Attributes
    ----------
    pronoun : Mention
    antecedent : Mention or None
        The phrase that it takes up, which may be another pronoun. None if no phrase could be.
    referent : Mention or None
        The phrase that is no pronoun at the start of that chain, if there is one.
    confidence : float
        The model's probability for this entity, if one of the candidates is right; 0 with no antecedent.
    """

    pronoun: Mention
    antecedent: Mention | None
    referent: Mention | None
    confidence: float


class Choice(NamedTuple):
    pronoun: NounPhrase
    antecedent: NounPhrase | None
    referent: NounPhrase | None
    confidence: float


def resolve_pronouns(document: Text) -> list[Resolution]:
    """Find what each "he", "she", "it" and "they" refers to, in all their forms.

    Parameters
    ----------
    document : str, or iterable of Parse or Tree
        One English document: its text, or its sentences in order, with Penn Treebank labels.

    Returns
    -------
    list of Resolution
        One for each pronoun, in order. An empty "it", as in "it seems that", has none.

    Raises
    ------
    InputError
        If the trees are in another style.
    TypeError
        If a sentence is neither a parse nor a tree.

    Examples
    --------
    >>> found = resolve_pronouns("Mary gave John a book. He thanked her for it.")
    >>> [(own.pronoun.text, own.referent.text) for own in found]
    [('He', 'John'), ('her', 'Mary'), ('it', 'a book')]
    """
    return [
        Resolution(
            mention(pronoun),
            mention(antecedent) if antecedent else None,
            mention(referent) if referent else None,
            confidence,
        )
        for pronoun, antecedent, referent, confidence in choose(analyse(document))
    ]


def annotated(document: Text) -> list[str]:
    """The sentences, with the referent in square brackets after each pronoun that has one."""
    sentences = analyse(document)
    words = [sentence.words.copy() for sentence in sentences]
    for pronoun, _, referent, _ in choose(sentences):
        if referent:
            words[pronoun.sentence.number][pronoun.head] += f" [{mention(referent).text}]"
    return [sentence.text(words=own) for sentence, own in zip(sentences, words, strict=True)]


def mention(phrase: NounPhrase) -> Mention:
    return Mention(phrase.sentence.text(*phrase.span), phrase.sentence.number, *phrase.span, phrase.head)


@functools.cache
def fitted_weights() -> dict[str, float]:
    return json.loads((resources.files("headwise.data") / "pronouns.json").read_text("utf-8"))["weights"]


def choose(sentences: list[AnalysedSentence], weights: Mapping[str, float] | None = None) -> Iterator[Choice]:
    """Give each pronoun the entity whose mentions have the most probability together."""
    weights = fitted_weights() if weights is None else weights
    discourse = Discourse(sentences)
    for pronoun, candidates in discourse.pronouns():
        if not candidates:
            yield Choice(pronoun, None, None, 0.0)
            continue
        scores = [
            sum(weights.get(name, 0) * value for name, value in features.items())
            for features in discourse.indicators(pronoun, candidates)
        ]
        top = max(scores)
        groups: dict[Entity, dict[NounPhrase, float]] = defaultdict(dict)
        for candidate, score in zip(candidates, scores, strict=True):
            groups[discourse.entities[candidate]][candidate] = math.exp(score - top)
        masses = {entity: sum(group.values()) for entity, group in groups.items()}
        entity = max(masses, key=masses.__getitem__)
        antecedent = max(groups[entity], key=groups[entity].__getitem__)
        discourse.link(pronoun, antecedent)
        referent = None if entity.first.pronoun else entity.first
        yield Choice(pronoun, antecedent, referent, masses[entity] / sum(masses.values()))
