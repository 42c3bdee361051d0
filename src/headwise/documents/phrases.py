"""A sentence's noun phrases, with what pronoun resolution and summaries ask of each."""

from __future__ import annotations

import functools
import itertools
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, TypeAlias

from headwise.documents import nouns
from headwise.documents.nouns import FEMALE, MALE, THING
from headwise.errors import InputError
from headwise.trees import Tree
from headwise.trees.universal import lemma
from headwise.trees.universal.morphology import PENN_TAGS

if TYPE_CHECKING:
    from headwise.parsing import Parse, Parser

Text: TypeAlias = "str | Parse | Tree | Iterable[Parse | Tree]"

PLURAL = "plural"
PRONOUNS = {
    word: kind
    for kind, forms in (
        (MALE, "he him his himself"),
        (FEMALE, "she her hers herself"),
        (THING, "it its itself"),
        (PLURAL, "they them their theirs themselves"),
    )
    for word in forms.split()
}
CLAUSES = frozenset(["S", "SINV", "SQ"])
SUBJECT, OBJECT, OBLIQUE, POSSESSOR, PREDICATE, OTHER = (
    "subject",
    "object",
    "oblique",
    "possessor",
    "predicate",
    "other",
)

_NOMINAL = frozenset(["NP", "NML", "NX"])
_HEAD_TAGS = ("NN", "PRP", "CD", "DT", "JJ", "FW", "VBG")  # in order of preference
_PLURAL_WORDS = nouns.words("these those both many several few others some most people")
_CLOSE_UP = frozenset([".", ",", ":", "POS", "HYPH", "-RRB-", "''"])
_OPENING = frozenset(["``", "-LRB-", "HYPH", "$"])
_CATEGORY = re.compile(r"-[A-Z]+-|[^-=]*")
_DEEPEST = 60  # levels; no more of a node's ancestors are looked at, which keeps the time linear


@dataclass(eq=False, slots=True)
class Constituent:
    """A node that knows its parent and its span, with no function tags or empty elements."""

    label: str
    start: int
    end: int
    children: list[Constituent] = field(default_factory=list)
    parent: Constituent | None = None

    def ancestors(self) -> Iterator[Constituent]:
        node = self.parent
        for _ in range(_DEEPEST):
            if node is None:
                return
            yield node
            node = node.parent

    def child(self, *labels: str) -> Constituent | None:
        return next((child for child in self.children if child.label in labels), None)

    def covers(self, other: Constituent) -> bool:
        return self.start <= other.start and other.end <= self.end


@dataclass(eq=False, slots=True)
class NounPhrase:
    """The largest phrase with a given head, or a possessive pronoun."""

    sentence: AnalysedSentence
    node: Constituent
    core: Constituent  # the smallest such phrase, which lacks what follows the head
    head: int
    kind: str = THING  # of nouns.KINDS
    plural: bool = False
    pronoun: str | None = None  # if it is one of PRONOUNS: its value there
    role: str = OTHER
    verb: str = ""  # the lemma of the verb that it is an argument of
    clause: Constituent | None = None  # the lowest one above it

    @property
    def lemma(self) -> str:
        return self.sentence.lemmas[self.head]

    @property
    def proper(self) -> bool:
        return self.sentence.tags[self.head].startswith("NNP")

    @property
    def span(self) -> tuple[int, int]:
        """The core without a possessive ending."""
        start, end = self.core.start, self.core.end
        return start, end - (self.sentence.tags[end - 1] == "POS" and end - start > 1)


class AnalysedSentence:
    """A parse or a tree, as tokens and noun phrases. `lemmas` are in lower case."""

    def __init__(self, given: Parse | Tree, number: int) -> None:
        tree = given if isinstance(given, Tree) else getattr(given, "tree", None)
        if not isinstance(tree, Tree):
            raise TypeError("give parses or trees, such as the result of Parser.parse_text")
        self.number = number
        self.words: list[str] = []
        self.tags: list[str] = []
        self.nodes: list[Constituent] = []  # the phrases, each after its children
        tree.fold(self._add_word, self._add_phrase)
        self.lower = [word.lower() for word in self.words]
        self.lemmas = [lemma(word, tag).lower() for word, tag in zip(self.words, self.tags, strict=True)]
        offsets = getattr(given, "offsets", None)
        if offsets is not None and len(offsets) == len(self.words):
            self.spaced = [True] + [end < start for (_, end), (start, _) in itertools.pairwise(offsets)]
        else:
            self.spaced = _guess_spaces(self.words, self.tags)
        self.phrases = sorted(self._noun_phrases(), key=lambda phrase: (phrase.head, -phrase.node.start))

    def _add_word(self, node: Tree) -> Constituent | None:
        if node.label == "-NONE-":
            return None
        self.words.append(node.children[0])
        self.tags.append(node.label)
        return Constituent(node.label, len(self.words) - 1, len(self.words))

    def _add_phrase(self, node: Tree, below: list[Any]) -> Constituent | None:
        if not (children := [child for child in below if child]):
            return None
        category = _CATEGORY.match(node.label)
        phrase = Constituent(category[0] if category else "", children[0].start, children[-1].end, children)
        for child in children:
            child.parent = phrase
        self.nodes.append(phrase)
        return phrase

    def text(self, start: int = 0, end: int | None = None, words: list[str] | None = None) -> str:
        """These tokens with their spacing, or `words` in their place."""
        pairs = zip(self.spaced[start:end], (words or self.words)[start:end], strict=False)
        return "".join(" " * spaced + word for spaced, word in pairs).strip()

    def main_verb(self, phrase: Constituent | None) -> tuple[int, Constituent] | None:
        """The verb of a clause or verb phrase, below any auxiliaries, and the phrase that holds it."""
        for _ in range(_DEEPEST):
            if phrase is None:
                break
            if inner := phrase.child("VP"):
                phrase = inner
                continue
            return next(((own.start, phrase) for own in phrase.children if own.label.startswith("VB")), None)
        return None

    def _noun_phrases(self) -> Iterator[NounPhrase]:
        found: dict[Constituent, NounPhrase | None] = {}
        for node in self.nodes:
            for child in node.children:
                if child.label == "PRP$" or (child.label == "PRP" and node.label != "NP"):
                    found[child] = self._simple(child, [child])
            if node.label != "NP":
                continue
            parts = [
                child
                for child in node.children
                if child.label in _NOMINAL or child.label.startswith(("NN", "PRP"))
            ]
            joiner = node.child("CC", "CONJP")
            if (
                joiner
                and parts
                and parts[0].start < joiner.start < parts[-1].start
                and self._is_list(node, joiner)
            ):
                for part in parts:
                    if (
                        not part.children
                        and part.label != "PRP$"
                        and self.tags[part.end % len(self.tags)] in ("CC", ",")
                    ):
                        found[part] = self._simple(part, [part])
                if not parts[-1].children:
                    found[parts[-1]] = self._simple(parts[-1], parts[-1:])
                whole = found[node] = NounPhrase(self, node, node, parts[0].end - 1)
                if first := found.get(parts[0]):
                    whole.head, whole.kind = first.head, first.kind
                whole.plural = self.lower[joiner.start] != "or" or self.tags[whole.head] in ("NNS", "NNPS")
            elif (
                (inner := node.child("NP"))
                and self.tags[inner.end - 1] != "POS"
                and not any(child.label.startswith("NN") for child in parts)
            ):
                if phrase := found.pop(inner, None):
                    phrase.node = node
                    self._refine(phrase, node, inner, found)
                found[node] = phrase
            else:
                found[node] = self._simple(node, node.children)
        for phrase in filter(None, found.values()):
            self._place(phrase)
            yield phrase

    def _is_list(self, node: Constituent, joiner: Constituent) -> bool:
        """Whether a conjunction joins the phrase's heads, and not its modifiers."""
        after = [child for child in node.children if child.start > joiner.start]
        return len(after) == 1 or after[0].label == "NP"

    def _simple(self, node: Constituent, children: list[Constituent]) -> NounPhrase | None:
        leaves = [child.end - 1 for child in children if not child.children or child.label in ("NML", "NX")]
        head = next(
            (at for tag in _HEAD_TAGS for at in reversed(leaves) if self.tags[at].startswith(tag)), None
        )
        if head is None or (self.tags[head] == "PRP$" and node.children and len(node.children) > 1):
            return None
        tag, word = self.tags[head], self.lower[head]
        if tag == "PRP$" and node.children:
            return None  # The word has a phrase of its own already.
        if tag.startswith("PRP") or word in PRONOUNS:
            kind = PRONOUNS.get(word) if tag != "NNP" else None
            if kind is None and tag.startswith("PRP"):
                return None
            if kind is not None:
                return NounPhrase(
                    self, node, node, head, THING if kind == PLURAL else kind, kind == PLURAL, kind
                )
        proper = tag.startswith("NNP")
        before = [
            self.words[at] for at in range(max(node.start, head - 4), head) if self.tags[at].startswith("NN")
        ]
        kind = nouns.kind_of(self.words[head] if proper else self.lemmas[head], proper, before)
        plural = (
            tag in ("NNS", "NNPS")
            or word in _PLURAL_WORDS
            or (tag == "CD" and word.isalpha() and word != "one")
        )
        return NounPhrase(self, node, node, head, kind, plural)

    def _refine(
        self,
        phrase: NounPhrase,
        node: Constituent,
        inner: Constituent,
        found: dict[Constituent, NounPhrase | None],
    ) -> None:
        """Learn whether a phrase names a person from its apposition or its relative pronoun."""
        if phrase.pronoun or phrase.kind not in (nouns.NAME, THING, nouns.PERSON):
            return
        for child in node.children:
            other = found.get(child) if child is not inner else None
            if other and other.kind in (MALE, FEMALE, nouns.PERSON) and not other.plural:
                phrase.kind = other.kind
            elif child.label == "SBAR" and self.lower[child.start] in ("who", "whom"):
                phrase.kind = nouns.PERSON

    def _place(self, phrase: NounPhrase) -> None:
        node, parent = phrase.node, phrase.node.parent
        phrase.clause = next((own for own in node.ancestors() if own.label in CLAUSES), None)
        if node.label == "PRP$" or self.tags[node.end - 1] == "POS":
            phrase.role = POSSESSOR
        elif parent is None:
            return
        elif parent.label in CLAUSES or parent.label == "VP":
            verb = self.main_verb(parent)
            phrase.verb = self.lemmas[verb[0]] if verb else ""
            phrase.role = SUBJECT if parent.label != "VP" else PREDICATE if phrase.verb == "be" else OBJECT
        elif parent.label == "PP":
            phrase.role = OBLIQUE


def _guess_spaces(words: list[str], tags: list[str]) -> list[bool]:
    """For a tree, which has no text: whether a space comes before each token."""
    return [
        tag not in _CLOSE_UP
        and before not in _OPENING
        and word.lower() != "n't"
        and not word.startswith(("'", "’"))
        for word, tag, before in zip(words, tags, ["", *tags], strict=False)
    ]


def analyse(document: Text) -> list[AnalysedSentence]:
    """A string is parsed with the English model."""
    if isinstance(document, str):
        document = _english().parse_text(document)
    elif isinstance(document, Tree) or hasattr(document, "tree"):
        document = [document]  # type: ignore[list-item]
    sentences = [AnalysedSentence(sentence, number) for number, sentence in enumerate(document)]
    tags = [tag for sentence in sentences for tag in sentence.tags if tag[:1].isalpha()]
    if 2 * len(foreign := [tag for tag in tags if tag not in PENN_TAGS]) > len(tags):
        raise InputError(
            f"these trees have tags such as {foreign[0]}: give English text, or trees with Penn Treebank labels"
        )
    return sentences


@functools.cache
def _english() -> Parser:
    from headwise.parsing import Parser

    return Parser.load()
