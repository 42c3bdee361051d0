"""The phrases that a pronoun may refer to, and the indicators that speak for each."""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field

from headwise.documents.nouns import FEMALE, GROUP, MALE, NAME, PERSON, THING, TIME, words
from headwise.documents.phrases import (
    CLAUSES,
    OBJECT,
    OBLIQUE,
    PLURAL,
    POSSESSOR,
    SUBJECT,
    AnalysedSentence,
    Constituent,
    NounPhrase,
)
from headwise.documents.pleonastic import is_empty

# Mitkov's own scores, from which the fitted weights start.
MITKOV = {
    "first in sentence": 1,
    "after indicating verb": 1,
    "after section noun": 1,
    "in heading": 1,
    "term": 1,
    "indefinite": -1,
    "in prepositional phrase": -1,
    "collocation": 2,
    "immediate reference": 2,
    "sequential instruction": 2,
    "reiteration": 1,
    "0 sentences back": 2,
    "1 sentences back": 1,
    "3 sentences back": -1,
}

_WINDOW = 60  # noun phrases before a pronoun that are candidates
_PARAGRAPH = 5  # sentences back in which a repetition counts
_TERM = 4  # uses in the document that make a noun one of its terms
_INDICATING = words("""
    discuss present illustrate identify summarise summarize examine describe define show check develop review report
    outline consider investigate explore assess analyse analyze synthesise synthesize study survey deal cover
""")
_SECTIONS = words("chapter section table")
_SAYING = words(
    "say tell ask add argue believe think claim explain write announce want know decide insist admit"
)
_CONNECTIVES = words("and or before after then")
_DEFINITE = words("the this that these those")
# After these a pronoun may be the subject itself: "she took it with her".
_LOCATIVE = words(
    "with around behind before beside near above below beneath under in on upon over toward towards"
)


@dataclass(eq=False)
class Entity:
    """A phrase and the pronouns that have been resolved to it."""

    first: NounPhrase
    kind: str
    pronouns: Counter[str] = field(default_factory=Counter)


def agrees(pronoun: NounPhrase, candidate: NounPhrase, kind: str) -> bool:
    """In number and gender. "They" may be a group or an unknown person, and "it" a name in the plural."""
    if pronoun.pronoun == PLURAL:
        return candidate.plural or (kind in (GROUP, PERSON, NAME) and not candidate.pronoun)
    if candidate.plural:
        return pronoun.pronoun == THING and candidate.proper and candidate.core.child("CC") is None
    if pronoun.pronoun == THING:
        return kind not in (MALE, FEMALE, PERSON)
    return kind in (pronoun.pronoun, PERSON, NAME) or (kind == THING and not candidate.pronoun)


def is_reflexive(pronoun: NounPhrase) -> bool:
    return pronoun.sentence.lower[pronoun.head].endswith(("self", "selves"))


def _domain(phrase: NounPhrase) -> Constituent | None:
    """The clause of whose verb the phrase is an argument. One with no subject belongs to the clause above."""
    for node in phrase.node.ancestors():
        if node.label == "NP":
            return None
        if node.label in CLAUSES:
            above = node.parent
            if node.child("NP") or above is None or above.label != "VP" or above.child("NP"):
                return node
    return None


def _are_coarguments(pronoun: NounPhrase, candidate: NounPhrase) -> bool:
    return (
        candidate.sentence is pronoun.sentence
        and candidate.role in (SUBJECT, OBJECT)
        and pronoun.role != POSSESSOR
        and _domain(pronoun) is not None
        and _domain(pronoun) is _domain(candidate)
        and not (
            candidate.role == OBJECT
            and candidate.node.parent
            and not candidate.node.parent.covers(pronoun.node)
        )
    )


class Discourse:
    """What is known of a document's entities, as its pronouns are resolved from first to last."""

    def __init__(self, sentences: list[AnalysedSentence]) -> None:
        self.phrases = [phrase for sentence in sentences for phrase in sentence.phrases]
        self.empty = {phrase for phrase in self.phrases if phrase.pronoun and is_empty(phrase)}
        self.phrases = [phrase for phrase in self.phrases if phrase not in self.empty]
        self._uses = Counter(phrase.lemma for phrase in self.phrases)
        self._collocations = Counter(
            (phrase.lemma, phrase.role, phrase.verb) for phrase in self.phrases if phrase.verb
        )
        self._speakers = {own.lemma for own in self.phrases if own.role == SUBJECT and own.verb in _SAYING}
        # A surname has the gender of the full name.
        known = {own.lemma: own.kind for own in self.phrases if own.proper and own.kind == PERSON}
        known |= {own.lemma: own.kind for own in self.phrases if own.proper and own.kind in (MALE, FEMALE)}
        self.entities = {
            own: Entity(
                own, known.get(own.lemma, own.kind) if own.proper and own.kind in (NAME, PERSON) else own.kind
            )
            for own in self.phrases
        }
        self._referred: Counter[tuple[str, str | None]] = Counter()  # by head and kind of pronoun
        self._headings: list[frozenset[str]] = []
        heading: frozenset[str] = frozenset()
        for sentence in sentences:
            if sentence.tags and "." not in sentence.tags:
                heading = frozenset(sentence.lemmas)
            self._headings.append(heading)

    def pronouns(self) -> Iterator[tuple[NounPhrase, list[NounPhrase]]]:
        """Each pronoun that is not empty, with its candidates, the nearest first."""
        for index, phrase in enumerate(self.phrases):
            if phrase.pronoun:
                yield phrase, self._candidates(phrase, index)

    def link(self, pronoun: NounPhrase, antecedent: NounPhrase) -> None:
        entity = self.entities[pronoun] = self.entities[antecedent]
        entity.pronouns[pronoun.pronoun or ""] += 1
        self._referred[entity.first.lemma, pronoun.pronoun] += 1
        if pronoun.pronoun in (MALE, FEMALE):
            entity.kind = pronoun.pronoun

    def _candidates(self, pronoun: NounPhrase, index: int) -> list[NounPhrase]:
        before = self.phrases[max(index - _WINDOW, 0) : index][::-1]
        # "When she left, Ann smiled": the subject may follow a pronoun in an opening phrase.
        ahead = [
            own
            for own in self.phrases[index + 1 : index + _WINDOW]
            if own.sentence is pronoun.sentence
            and own.role == SUBJECT
            and not own.pronoun
            and own.clause is not None
            and own.clause.label == "S"
            and own.clause.covers(pronoun.node)
            and any(
                child.label in ("PP", "SBAR") and child.covers(pronoun.node) for child in own.clause.children
            )
        ]
        found = [
            own
            for own in before + ahead[:1]
            if agrees(pronoun, own, self.entities[own].kind)
            and not (own.sentence is pronoun.sentence and self._contains(own, pronoun))
        ]
        local = [own for own in before if _are_coarguments(pronoun, own)]
        if is_reflexive(pronoun):
            near = [own for own in found if own.sentence is pronoun.sentence]
            return [own for own in near if own in local] or near
        if pronoun.role == OBLIQUE and pronoun.sentence.lower[pronoun.head - 1] in _LOCATIVE:
            return found
        barred = [self.entities[own] for own in local]
        return [own for own in found if self.entities[own] not in barred]

    @staticmethod
    def _contains(phrase: NounPhrase, pronoun: NounPhrase) -> bool:
        """A phrase cannot hold its own pronoun, except in a clause: "a man who lost his hat"."""
        return phrase.node.covers(pronoun.node) and not any(
            child.label in ("SBAR", "VP") and child.covers(pronoun.node) for child in phrase.node.children
        )

    def indicators(self, pronoun: NounPhrase, candidates: list[NounPhrase]) -> list[dict[str, float]]:
        """Each candidate's features, by name."""
        recent = Counter(
            own.lemma for own in candidates if pronoun.sentence.number - own.sentence.number <= _PARAGRAPH
        )
        return [
            {
                name: float(value)
                for name, value in itertools.chain(
                    self._mitkov(pronoun, own, recent), self._further(pronoun, own, rank)
                )
                if value
            }
            for rank, own in enumerate(candidates)
        ]

    def _mitkov(
        self, pronoun: NounPhrase, own: NounPhrase, recent: Counter[str]
    ) -> Iterator[tuple[str, float]]:
        sentence, here = own.sentence, pronoun.sentence
        noun, objects = not own.pronoun, own.role == pronoun.role == OBJECT
        opening = sentence.lower[own.core.start]
        imperative = sentence.tags[0] in ("VB", "TO")
        yield f"{min(here.number - sentence.number, 4)} sentences back", 1
        yield "first in sentence", own.core.start == sentence.phrases[0].core.start and not imperative
        yield "after indicating verb", own.role == OBJECT and own.verb in _INDICATING
        if own.role == OBJECT and own.clause and (subject := own.clause.child("NP")):
            yield "after section noun", not _SECTIONS.isdisjoint(sentence.lemmas[subject.start : subject.end])
        yield "in heading", noun and own.lemma in self._headings[here.number] and "." in sentence.tags
        yield "term", noun and self._uses[own.lemma] >= _TERM
        possessed = own.core.child("PRP$", "NP") is not None
        yield "indefinite", noun and not (own.proper or opening in _DEFINITE or possessed)
        yield "in prepositional phrase", own.role == OBLIQUE
        if pronoun.verb not in ("", "be", "have"):
            same = (own.role, own.verb) == (pronoun.role, pronoun.verb)
            yield (
                "collocation",
                same or (noun and (own.lemma, pronoun.role, pronoun.verb) in self._collocations),
            )
        if objects and sentence is here:
            between = here.lower[own.node.end : pronoun.head]
            yield "immediate reference", len(between) <= 4 and not _CONNECTIVES.isdisjoint(between)
        if objects and sentence is not here and sentence.lower[0] == here.lower[0] == "to":
            yield "sequential instruction", own is sentence.phrases[0] and pronoun is here.phrases[0]
        yield "reiteration", noun and min(max(recent[own.lemma] - 1, 0), 2)

    def _further(self, pronoun: NounPhrase, own: NounPhrase, rank: int) -> Iterator[tuple[str, float]]:
        """What the trees and the earlier decisions add."""
        sentence, entity = own.sentence, self.entities[own]
        back, parent = pronoun.sentence.number - sentence.number, own.node.parent
        group = "he" if pronoun.pronoun in (MALE, FEMALE) else "it" if pronoun.pronoun == THING else "they"
        above = [node.label for node in own.node.ancestors()]
        yield "log rank", math.log1p(rank)
        yield f"{group}: log sentences back", math.log1p(back)
        yield f"role {own.role}", 1
        yield "same role", own.role == pronoun.role
        yield "inside a noun phrase", "NP" in above and own.role != POSSESSOR
        yield "in a subordinate clause", "SBAR" in above and back > 0
        yield "in parentheses", "PRN" in above or sentence.tags[own.core.start - 1] == "-LRB-"
        if own.pronoun:
            yield f"{group}: pronoun", 1
        else:
            kind = "gendered" if entity.kind in (MALE, FEMALE) else entity.kind
            yield (
                f"{group}: {'plural' if own.plural and group != 'they' else kind}",
                not (own.plural and group == "they"),
            )
            yield "they: singular", group == "they" and not own.plural
            yield "they: people", group == "they" and own.plural and entity.kind in (MALE, FEMALE, PERSON)
            yield "time", entity.kind == TIME
            yield "no noun", not sentence.tags[own.head].startswith("NN")
            yield f"{group}: proper", own.proper
            yield f"{group}: speaks", own.lemma in self._speakers
            yield "head referred to before", self._referred[own.lemma, pronoun.pronoun] > 0
            yield "log uses", math.log(self._uses[own.lemma])
        yield "log pronouns so far", math.log1p(entity.pronouns[pronoun.pronoun or ""])
        if back:
            yield "possessive, earlier sentence", pronoun.role == POSSESSOR
            return
        commands = parent is not None and parent.covers(pronoun.node)
        yield "follows the pronoun", own.head > pronoun.head
        yield "holds the pronoun", own.node.covers(pronoun.node)
        yield "commands", commands
        if pronoun.role == POSSESSOR:
            yield "possessive, commanding subject", commands and own.role == SUBJECT
            yield "possessive, same clause", own.clause is pronoun.clause
            yield (
                "possessive, conjunct",
                pronoun.head - own.node.end == 1 and sentence.tags[own.node.end] == "CC",
            )
        else:
            yield "same clause", own.clause is pronoun.clause
            yield "subject of saying", own.role == SUBJECT and own.verb in _SAYING
