"""The grammatical relations and verb frames of one sentence, as a lexicographer would name them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from headwise.lexical.analysis.content_heads import content_heads
from headwise.lexical.analysis.words import (
    ADJECTIVE,
    NAME,
    NOMINALS,
    NOUN,
    OTHER,
    VERB,
    Entry,
    entries_of,
    entry_of,
    is_word,
)
from headwise.text.conllu import Sentence
from headwise.trees import Profile, Tree
from headwise.trees.dependencies import words_and_dependencies

PREPOSITIONAL = "prep:"  # begins the name of a relation such as prep:with

_UNIVERSAL = {
    *("acl", "advcl", "advmod", "amod", "appos", "aux", "case", "cc", "ccomp", "compound", "conj", "cop"),
    *("csubj", "det", "flat", "iobj", "mark", "nmod", "nsubj", "nummod", "obj", "obl", "xcomp"),
}
# The names of Stanford dependencies, which spaCy's English models also use, and of the first UD release.
_OLDER_NAMES = {
    **{"dobj": "obj", "dative": "iobj", "nsubjpass": "nsubj:pass", "auxpass": "aux:pass", "nn": "compound"},
    **{"poss": "nmod:poss", "prt": "compound:prt", "acomp": "xcomp", "attr": "xcomp", "relcl": "acl:relcl"},
    **{"rcmod": "acl:relcl", "prep": "obl", "agent": "obl", "pobj": "pobj"},
}
_KEPT_SUBTYPES = frozenset(["nsubj:pass", "aux:pass", "nmod:poss", "compound:prt", "acl:relcl"])
_SIMPLE = {
    **{"amod": "modifier", "advmod": "modifier", "compound": "modifier"},
    **{"nmod:poss": "possessor", "compound:prt": "particle", "iobj": "indirect object"},
}
_NEGATIONS = frozenset(["not", "n't"])
_RELATIVES = frozenset(["who", "whom", "which", "that"])


class Analysis(NamedTuple):
    """Words are named by their positions in the sentence. `arcs` is None if it has tags alone."""

    tags: Sequence[str]
    entries: list[Entry]
    arcs: list[tuple[int, str, int]] | None = None  # head, relation, dependent
    frames: Sequence[tuple[int, str]] = ()  # verb, frame


def of_tags(words: Sequence[str], tags: Sequence[str]) -> Analysis:
    return Analysis(tags, entries_of(words, tags))


def of_tree(tree: Tree, profile: Profile) -> tuple[list[str], Analysis]:
    leaves, arcs = words_and_dependencies(tree, profile)
    words = [leaf.children[0] for leaf in leaves]
    tagged = of_tags(words, [leaf.label for leaf in leaves])
    return words, _related(tagged, [arc.head - 1 for arc in arcs], [arc.relation for arc in arcs])


def of_conllu(sentence: Sentence) -> Analysis | None:
    """As much as the file tells: relations, tags alone, or nothing."""
    rows = sentence.words
    tags = [row[3] if row[4] == "_" else row[4] for row in rows]
    if all(tag == "_" for tag in tags):
        return None
    tagged = Analysis(
        tags, [entry_of(row[1], tag, row[3], row[2]) for row, tag in zip(rows, tags, strict=True)]
    )
    if all(row[6] == "_" for row in rows):
        return tagged
    heads = [-1 if row[6] == "_" else int(row[6]) - 1 for row in rows]
    return _related(tagged, heads, [row[7] for row in rows])


def _related(tagged: Analysis, heads: list[int], labels: list[str]) -> Analysis:
    tags, entries = tagged.tags, tagged.entries
    kinds = {label.partition(":")[0] for label in labels}
    if any(kind in _UNIVERSAL or kind in _OLDER_NAMES for kind in kinds):
        heads, labels = _universal(heads, labels)
    elif any(part != OTHER for _, part in entries):
        heads, labels = content_heads(tags, entries, heads, labels)
    else:  # Another treebank's tags: its arcs are all that is known.
        arcs = [(head, labels[word], word) for word, head in enumerate(heads) if head >= 0]
        return Analysis(tags, entries, [arc for arc in arcs if is_word(entries[arc[2]][0])])
    reader = _Reader(tags, entries, heads, labels)
    return Analysis(tags, entries, reader.arcs(), reader.frames())


def _universal(heads: list[int], labels: list[str]) -> tuple[list[int], list[str]]:
    names = [_OLDER_NAMES.get(label, label) for label in labels]
    names = [name if name in _KEPT_SUBTYPES else name.partition(":")[0] for name in names]
    heads = heads.copy()
    for word, head in enumerate(heads):
        if names[word] == "pobj" and head >= 0:
            heads[word], names[word] = heads[head], names[head]
            heads[head], names[head] = word, "case"
    return heads, names


class _Reader:
    """Reads dependencies between content words. Nothing here follows more than a few arcs in a row."""

    def __init__(
        self, tags: Sequence[str], entries: list[Entry], heads: list[int], labels: list[str]
    ) -> None:
        self.tags, self.entries, self.heads, self.labels = tags, entries, heads, labels
        self.below: dict[tuple[int, str], list[int]] = {}
        for word, key in enumerate(zip(heads, labels, strict=True)):
            self.below.setdefault(key, []).append(word)

    def arcs(self) -> list[tuple[int, str, int]]:
        entries, arcs = self.entries, []
        for word, (head, label) in enumerate(zip(self.heads, self.labels, strict=True)):
            if head < 0:
                continue
            if label in _SIMPLE:
                if entries[word][0] not in _NEGATIONS and entries[word][1] != OTHER:
                    arcs.append((head, _SIMPLE[label], word))
            elif label in ("nsubj", "nsubj:pass"):
                for subject in self._standing_for(word):
                    arcs += self._predications(head, subject)
            elif label == "obj":
                arcs += [(head, "object", noun) for noun in self._standing_for(word)]
            elif label in ("obl", "nmod"):
                arcs.append((head, self._oblique(word), word))
            elif label == "xcomp" or (label == "ccomp" and not self._has(word, "nsubj", "nsubj:pass")):
                arcs.append((head, "complement", word))
            elif (
                label == "acl" and self.tags[word] in ("VBG", "VBN") and not self._has(word, "mark", "nsubj")
            ):
                arcs += self._predications(word, head)
            elif label == "conj" and entries[head][1] == entries[word][1]:
                arcs.append((min(head, word), "and/or", max(head, word)))
                if not self._has(word, "nsubj", "nsubj:pass"):
                    for subject in self._under(head, "nsubj", "nsubj:pass")[:1]:
                        arcs += self._predications(word, self._antecedent(subject))
        return arcs

    def frames(self) -> list[tuple[int, str]]:
        return [
            (word, self._frame(word))
            for word, (_, part) in enumerate(self.entries)
            if part == VERB and self.labels[word] not in ("aux", "aux:pass", "cop", "amod", "case")
        ]

    def _under(self, head: int, *labels: str) -> list[int]:
        return [word for label in labels for word in self.below.get((head, label), ())]

    def _has(self, head: int, label: str, other: str = "") -> bool:
        return (head, label) in self.below or (head, other) in self.below

    def _antecedent(self, word: int) -> int:
        clause = self.heads[word]
        relative = self.labels[clause] == "acl:relcl" and self.entries[word][0] in _RELATIVES
        return self.heads[clause] if relative and self.heads[clause] >= 0 else word

    def _standing_for(self, word: int) -> list[int]:
        """An argument, or the noun that it refers to, and those coordinated with it."""
        return [self._antecedent(word), *self.below.get((word, "conj"), ())]

    def _is_passive(self, verb: int) -> bool:
        if self._has(verb, "aux:pass", "nsubj:pass"):
            return True
        if self.tags[verb] != "VBN" or self._has(verb, "aux"):
            return False
        label = self.labels[verb]
        return label == "acl" or (label == "conj" and self._has(self.heads[verb], "aux:pass"))

    def _predications(self, head: int, subject: int) -> list[tuple[int, str, int]]:
        """The subject of a passive is the verb's object. "The tea is hot" relates tea to hot."""
        if self.entries[head][1] != VERB:
            return [(subject, "predicate", head)]
        if self._is_passive(head):
            return [(head, "indirect object" if self._has(head, "obj") else "object", subject)]
        arcs = [(head, "subject", subject)]
        for word in () if self._has(head, "obj") else self.below.get((head, "xcomp"), ())[:1]:
            if self.entries[word][1] in (ADJECTIVE, NOUN, NAME):
                arcs.append((subject, "predicate", word))
        return arcs

    def _oblique(self, word: int) -> str:
        markers = self.below.get((word, "case"))
        if not markers:
            return "oblique"
        name = " ".join([self.entries[marker][0] for marker in markers[:3] if self.tags[marker] != "POS"])
        if name == "by" and self._is_passive(self.heads[word]):
            return "subject"
        return PREPOSITIONAL + name if name else "oblique"

    def _frame(self, verb: int) -> str:
        """What follows the verb in the active voice. Of several prepositional phrases, the first counts."""
        parts = [self.entries[word][0] for word in self.below.get((verb, "compound:prt"), ())[:1]]
        parts += ["NP"] * min(len(self._under(verb, "iobj", "obj")) + self._is_passive(verb), 2)
        if complements := self._under(verb, "xcomp", "ccomp"):
            parts.append(self._complement(min(complements)))
        else:
            for word in self.below.get((verb, "obl"), ()):
                if word > verb and (relation := self._oblique(word)).startswith(PREPOSITIONAL):
                    parts.append(f"PP({relation.removeprefix(PREPOSITIONAL)})")
                    break
        return " ".join(parts) or "intransitive"

    def _complement(self, word: int) -> str:
        markers = [self.entries[marker][0] for marker in self.below.get((word, "mark"), ())]
        part, tag = self.entries[word][1], self.tags[word]
        if "to" in markers:
            kind = "to-infinitive"
        elif markers or self._has(word, "aux", "aux:pass") or self._has(word, "cop"):
            return "clause"
        elif part == VERB:
            kind = {"VB": "infinitive", "VBG": "ing-clause", "VBN": "participle"}.get(tag, "clause")
        else:
            kind = "predicative NP" if part in NOMINALS else "adjective"
        return f"NP {kind}" if kind != "clause" and self._has(word, "nsubj") else kind
