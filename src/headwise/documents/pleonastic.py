"""Telling an empty "it", as in "it rains" and "it is hard to say", from one that refers."""

from __future__ import annotations

from headwise.documents.nouns import words
from headwise.documents.phrases import SUBJECT, AnalysedSentence, Constituent, NounPhrase

_WEATHER = words("rain snow hail drizzle thunder")
_AMBIENT = words("raining snowing sunny cloudy windy foggy rainy stormy noon midnight o'clock time")
_COPULAS = words("be become seem appear remain prove feel look sound get")
_TAKE_CLAUSES = words("seem appear happen turn follow matter occur look sound help hurt surprise strike")
_TAKE_INFINITIVES = words("take cost pay hurt help suffice make")
_TAKE_PREDICATES = words("make find think consider deem believe")
# These take an infinitive of which "it" is the subject or the object: "it is able to fly".
_RAISING = words(
    "able unable likely unlikely ready sure certain bound due about supposed going free willing too enough"
)


def is_empty(pronoun: NounPhrase) -> bool:
    sentence, node = pronoun.sentence, pronoun.node
    if sentence.lower[pronoun.head] != "it" or node.parent is None:
        return False
    parent, above = node.parent, node.parent.parent
    governor = above if parent.label == "S" and not parent.child("VP") else parent
    if (
        governor and governor.label == "VP" and (verb := sentence.main_verb(governor))
    ):  # "made it hard to see"
        predicate = parent.child("ADJP")
        return sentence.lemmas[verb[0]] in _TAKE_PREDICATES and _has_clause(
            sentence, predicate, parent, governor
        )
    if pronoun.role != SUBJECT or not (verb := sentence.main_verb(parent)):
        return False
    position, phrase = verb
    lemma, predicate = sentence.lemmas[position], phrase.child("ADJP", "NP")
    if lemma in _WEATHER:
        return True
    if lemma in _COPULAS and predicate:
        core = predicate.child("NP") or predicate
        if sentence.lower[core.end - 1] in _AMBIENT and core.end - core.start <= 2:
            return True
        if predicate.label == "ADJP" and not _RAISING.isdisjoint(
            sentence.lower[predicate.start : predicate.start + 2]
        ):
            return any(_is_that_clause(sentence, child) for child in (*predicate.children, *phrase.children))
        if predicate.label == "ADJP":
            return _has_clause(sentence, predicate, phrase)
        cleft = predicate.child("SBAR") if sentence.tags[core.end - 1].startswith(("NNP", "PRP")) else None
        return cleft is not None or _has_clause(sentence, phrase, phrase)
    if any(_is_that_clause(sentence, child) for child in phrase.children):
        passive = sentence.tags[position] == "VBN" and "be" in sentence.lemmas[pronoun.head : position]
        return passive or lemma in _TAKE_CLAUSES or (lemma == "be" and phrase.child("PP", "ADVP") is not None)
    return lemma in _TAKE_INFINITIVES and predicate is not None and _has_clause(sentence, predicate, phrase)


def _is_that_clause(sentence: AnalysedSentence, node: Constituent) -> bool:
    if node.label != "SBAR":
        return False
    first, opening = node.children[0], sentence.lower[node.start : node.start + 2]
    return (
        first.label == "S"
        or opening[0] in ("that", "whether", "how", "why", "what", "who", "for", "like")
        or opening in (["as", "if"], ["as", "though"])
    )


def _has_clause(sentence: AnalysedSentence, predicate: Constituent | None, *holders: Constituent) -> bool:
    """Whether there is a predicate, with a that-clause or an infinitive that could be the true subject."""
    return predicate is not None and any(
        _is_that_clause(sentence, child) or (child.label == "S" and sentence.tags[child.start] == "TO")
        for holder in (predicate, *holders)
        for child in holder.children
    )
