"""Kinds of sentence that are common in life and rare in the treebank, put together from its own phrases.

Each comes with the tree that its construction implies: commands, questions that end in their verb, and emoji.
"""

from __future__ import annotations

import random
from collections import Counter
from collections.abc import Iterator, Sequence

from headwise.guide.symbols import EMOTICON
from headwise.spans.inventory import Bracketing

LONGEST_PHRASE = 14
OPENS_OBJECT = {"DT", "PRP$", "PRP"}  # after these, a first word that could be a noun must be a verb
AUXILIARIES = [("did", "VBD")] * 4 + [("does", "VBZ"), ("do", "VBP")] * 2
AUXILIARIES += [(modal, "MD") for modal in ("will", "can", "should", "would")]


def word(form: str, tag: str) -> Bracketing:
    return Bracketing([form], [tag], {})


def phrase(label: str, *children: Bracketing) -> Bracketing:
    made = Bracketing([], [], {})
    for child in children:
        offset = len(made.words)
        made.spans.update({(start + offset, end + offset): c for (start, end), c in child.spans.items()})
        made.words.extend(child.words)
        made.tags.extend(child.tags)
    whole = (0, len(made.words))
    made.spans[whole] = (*made.spans.get(whole, ()), label)
    return made


def part(sentence: Bracketing, start: int, end: int) -> Bracketing:
    """The lowest phrase over these words."""
    spans = {(i - start, j - start): c for (i, j), c in sentence.spans.items() if start <= i and j <= end}
    spans[0, end - start] = spans[0, end - start][:1]
    return Bracketing(sentence.words[start:end], sentence.tags[start:end], spans)


def first_word_as(sentence: Bracketing, form: str) -> Bracketing:
    return sentence._replace(words=[form, *sentence.words[1:]])


class Everyday:
    def __init__(self, treebank: Sequence[Bracketing], rng: random.Random) -> None:
        self.rng = rng
        self.short = [sentence for sentence in treebank if 1 < len(sentence.words) <= LONGEST_PHRASE]
        seen = Counter(
            pair for s in treebank for pair in zip(s.words, s.tags, strict=True) if pair[0].islower()
        )
        self.nouns = sorted(form for form, tag in seen if tag == "NN" and form.isalpha() and len(form) < 8)
        self.plurals = sorted(form for form, tag in seen if tag == "NNS" and form.isalpha())
        # Verbs that the treebank has as nouns more often.
        self.verbs = [
            form
            for form in self.nouns
            if 0
            < seen[form, "VB"] + seen[form + "ed", "VBN"] + seen[form + "d", "VBN"]
            <= 2 * seen[form, "NN"]
        ]
        self.predicates: list[Bracketing] = []
        self.subjects: list[Bracketing] = []
        for sentence in treebank:
            verb_phrases = {start for (start, _), chain in sentence.spans.items() if chain[-1] == "VP"}
            for (start, end), chain in sentence.spans.items():
                inside = sentence.tags[start:end]
                if not 1 < len(inside) <= LONGEST_PHRASE or not all(tag[0].isalpha() for tag in inside):
                    continue
                if chain[0] == "VP" and inside[0] == "VB" and sentence.words[start] not in ("be", "have"):
                    self.predicates.append(part(sentence, start, end))
                elif chain == ("NP",) and end in verb_phrases and len(inside) <= 4:
                    self.subjects.append(part(sentence, start, end))

    def sentences(self, count: int) -> Iterator[Bracketing]:
        kinds = [self.command] * 6 + [self.question] * 2 + [self.with_emoji] * 2
        return (self.rng.choice(kinds)() for _ in range(count))

    def command(self) -> Bracketing:
        predicate = self._predicate()
        if self.rng.random() < 0.15:
            predicate = phrase("VP", predicate, word("and", "CC"), self._predicate())
        made = phrase("S", predicate, *[word(".", ".")] * (self.rng.random() < 0.75))
        return first_word_as(made, made.words[0].capitalize()) if self.rng.random() < 0.8 else made

    def question(self) -> Bracketing:
        choice = self.rng.choice
        things = (
            word(choice(self.plurals), "NNS") if self.rng.random() < 0.7 else word(choice(self.nouns), "NN")
        )
        many = phrase("WHADJP", word("How", "WRB"), word("many", "JJ"))
        asked = choice(
            [
                phrase("WHNP", word("Which", "WDT"), things),
                phrase("WHNP", word("What", "WDT"), things),
                phrase("WHNP", many, word(choice(self.plurals), "NNS")),
                phrase("WHNP", word(choice(["What", "Who"]), "WP")),
                phrase("WHADVP", word(choice(["When", "Where", "Why", "How"]), "WRB")),
            ]
        )
        subject = choice(self.subjects)
        if not subject.tags[0].startswith("NNP"):
            subject = first_word_as(subject, subject.words[0].lower())
        clause = phrase(
            "SQ", word(*choice(AUXILIARIES)), subject, phrase("VP", word(choice(self.verbs), "VB"))
        )
        return phrase("SBARQ", asked, clause, *[word("?", ".")] * (self.rng.random() < 0.9))

    def with_emoji(self) -> Bracketing:
        """As the treebank has emoticons: an interjection under the top phrase."""
        sentence = self.rng.choice(self.short)
        size = len(sentence.words)
        *below, top = sentence.spans[0, size]
        if top == "ROOT":
            return self.with_emoji()
        spans = {span: chain for span, chain in sentence.spans.items() if span != (0, size)}
        body = Bracketing(sentence.words, sentence.tags, spans | ({(0, size): tuple(below)} if below else {}))
        if body.tags[-1] == "." and not any(end == size for _, end in body.spans) and self.rng.random() < 0.6:
            body = Bracketing(body.words[:-1], body.tags[:-1], body.spans)
        face = phrase("INTJ", word(EMOTICON, "UH"))
        draw = self.rng.random()
        if draw < 0.3:
            return phrase("S", phrase(top, body), face, self.command())
        return (
            phrase(top, face, body) if draw < 0.4 else phrase(top, body, *[face] * self.rng.choice([1, 1, 2]))
        )

    def _predicate(self) -> Bracketing:
        made = self.rng.choice(self.predicates)
        transitive = any(start == 1 and chain[-1] == "NP" for (start, _), chain in made.spans.items())
        draw = self.rng.random()
        if transitive and made.tags[1] in OPENS_OBJECT and draw < 0.25:
            return first_word_as(made, self.rng.choice(self.nouns))
        return first_word_as(made, self.rng.choice(self.verbs)) if transitive and draw < 0.6 else made
