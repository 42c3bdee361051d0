"""Reads the conversion's rules, whose notation is described at the top of `data/universal.rules`.

Everything that a rule can ask of an item is a *fact*, such as `NP`, `/VBN`, `"be"` or `has:obj`. A *test* is a
set of facts, and holds if any of them does. Each test gets a bit, and each fact the mask of the tests that name
it, so that the compiled code only joins masks and looks at bits.
"""

from __future__ import annotations

import functools
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from headwise.trees.profile import Profile
from headwise.trees.universal._cascade import LONGEST_RULE, TESTS, Cascade, Mark, Relation, Repeat, Role
from headwise.trees.universal.morphology import Usage

_ENGLISH = Path(__file__).parents[2] / "data" / "universal.rules"
_CACHED = 1 << 13  # sets of facts; more than the rules tell apart in real text
_TOKENS, _EVERY_PHRASE = "tokens", "*"
_WORD_PLACES = ("", "first:", "after:", "before:", "with:")  # in the order of WordFactsC
_LABEL_PLACES = ("", "in:", "under:")  # in the order of LabelFactsC
_REPORTED_MARKS = {
    name.lower(): int(mark) for kind in (Mark, Usage) for name, mark in kind.__members__.items()
}
_BUILT_IN_RELATIONS = {
    Relation.ROOT: "root",
    Relation.UNSPECIFIED: "dep",
    Relation.CASE: "case",
    Relation.OBJECT: "obj",
}
_FUNCTION_RELATIONS = frozenset(["aux", "aux:pass", "cop", "mark", "case", "det", "expl"])
_ROLES = {"": Role.CONTEXT, "@": Role.GOVERNOR, "=": Role.DEPENDENT}
_ROLES |= {"~": Role.GAPPED_DEPENDENT, "^": Role.RAISING_DEPENDENT, ">": Role.FILLER}
_REPEATS = {"": Repeat.ONCE, "?": Repeat.OPTIONAL, "*": Repeat.ANY_NUMBER}
_ANCHORS = {"<": Repeat.AT_START, ">": Repeat.AT_END}

_ELEMENT = re.compile(
    r"(?:(?P<relation>[a-z:]+)(?=[=~^>]))?(?P<role>[@=~^>]?)(?P<tests>.+?)(?P<repeat>[*?]?)"
    r"(?:\{(?P<marks>[+a-z_,]+)\})?"
)
_TEST = re.compile(r'(?:"[^"]*"|[^&"])+')
_ALTERNATIVE = re.compile(r'([a-z]+:)?("[^"]*"|[^|"\s]+)')


@dataclass(frozen=True)
class _Element:
    tests: tuple[int, ...] = ()  # as ElementC has them
    repeat: int = Repeat.ONCE
    role: int = Role.CONTEXT
    relation: str = "dep"
    marks: tuple[str, ...] = ()


class Rules:
    """A file of rules, compiled. It is read-only, so threads may share it."""

    def __init__(self, text: str) -> None:
        self.relations = [_BUILT_IN_RELATIONS[number] for number in sorted(_BUILT_IN_RELATIONS)]
        self.lines: list[int] = []  # of each rule
        self._classes: dict[str, frozenset[str]] = {}
        self._shapes: dict[str, re.Pattern[str]] = {}
        self._bits: dict[frozenset[str], int] = {}
        self._bit = functools.cache(self._bit_of)
        rules, scopes = self._read(text)
        self._any_shape = re.compile("|".join(shape.pattern for shape in self._shapes.values()))
        self._masks: dict[str, int] = defaultdict(int)
        for test, bit in self._bits.items():
            for fact in test:
                self._masks[fact] |= 1 << bit
        self._masks = dict(self._masks)
        self._words = {fact[fact.index('"') + 1 :] for fact in self._masks if '"' in fact}
        names = [_TOKENS, _EVERY_PHRASE, *sorted(set().union(*scopes) - {_TOKENS, _EVERY_PHRASE})]
        self._sections = {name: number for number, name in enumerate(names)}
        self._word_facts = functools.lru_cache(maxsize=_CACHED)(self._word_facts_of)
        self._label_facts = functools.lru_cache(maxsize=_CACHED)(self._label_facts_of)
        self.cascade = self._compile(rules, scopes)

    def word_facts(self, word: str, folded: str, lemma: str, tag: str) -> bytes:
        """A WordFactsC. Most words are named by no rule, and share theirs with many others."""
        possible = self._shapes.items() if self._any_shape.fullmatch(word) else ()
        shapes = [name for name, shape in possible if shape.fullmatch(word)]
        return self._word_facts(f"/{tag}", *shapes, *['"' + name for name in {folded, lemma} & self._words])

    def label_facts(self, labels: Sequence[str]) -> tuple[bytes, NDArray[np.int32]]:
        """A LabelFactsC for each label, and the section for a phrase with that label."""
        facts, sections = zip(*map(self._label_facts, labels), strict=True)
        return b"".join(facts), np.array(sections, np.int32)

    def _label_facts_of(self, label: str) -> tuple[bytes, int]:
        category, function_tags, _ = Profile.split_label(label)
        facts = self._packed([category, *(f"-{tag}" for tag in function_tags)], _LABEL_PLACES)
        return facts, self._sections.get(category) or self._sections[_EVERY_PHRASE]

    def _word_facts_of(self, *facts: str) -> bytes:
        return self._packed(facts, _WORD_PLACES)

    def _packed(self, facts: Sequence[str], places: Iterable[str] = ("",)) -> bytes:
        """A FactsC for each place."""
        packed = b""
        for place in places:
            mask = 0
            for fact in facts:
                mask |= self._masks.get(place + fact, 0)
            packed += mask.to_bytes(TESTS // 8, "little")
        return packed

    def _read(self, text: str) -> tuple[list[list[_Element]], list[set[str]]]:
        """The rules, and the categories to which each applies."""
        rules: list[list[_Element]] = []
        scopes: list[set[str]] = []
        scope: set[str] = set()
        for found in re.finditer(r"(?m)^[^#\s].*(?:\n +[^#\s].*)*", text):
            fields = found[0].split()
            line = text.count("\n", 0, found.start()) + 1
            try:
                if fields[0].startswith("["):
                    scope = {field.strip("[]") for field in fields}
                elif fields[1:2] == ["="] and fields[0].startswith("%"):
                    self._shapes[fields[0]] = re.compile("".join(fields[2:]))
                elif fields[1:2] == ["="]:
                    self._classes[fields[0]] = self._facts(" ".join(fields[2:]))
                else:
                    for variant in _both_ways(fields):
                        rules.append(self._rule(variant))
                        scopes.append(scope)
                        self.lines.append(line)
            except ValueError as error:
                raise ValueError(f"line {line} of the rules: {error}") from None
        return rules, scopes

    def _rule(self, fields: list[str]) -> list[_Element]:
        elements = list(map(self._element, fields))
        if len(elements) > LONGEST_RULE or sum(element.role == Role.GOVERNOR for element in elements) > 1:
            raise ValueError(f"a rule has at most {LONGEST_RULE} elements and one governor")
        return elements

    def _element(self, field: str) -> _Element:
        if field in _ANCHORS:
            return _Element(repeat=_ANCHORS[field])
        parts = _ELEMENT.fullmatch("_*" if field == "..." else field)
        if parts is None or (parts["repeat"] and (parts["role"] or parts["marks"])):
            raise ValueError(f"{field} is not an element")
        tests = tuple(
            2 * self._bit(test.removeprefix("!")) + (not test.startswith("!"))
            for test in _TEST.findall(parts["tests"])
            if test != "_"
        )
        marks = tuple(parts["marks"].split(",")) if parts["marks"] else ()
        return _Element(
            tests, _REPEATS[parts["repeat"]], _ROLES[parts["role"]], parts["relation"] or "dep", marks
        )

    def _bit_of(self, test: str) -> int:
        bit = self._bits.setdefault(self._facts(test), len(self._bits))
        if bit >= TESTS:
            raise ValueError(f"the rules make more than {TESTS} different tests")
        return bit

    def _facts(self, test: str) -> frozenset[str]:
        facts: set[str] = set()
        place = ""
        for prefix, name in _ALTERNATIVE.findall(test):
            place = "" if name.startswith("+") else prefix or place
            if name.startswith('"'):
                facts.update(f'{place}"{word}' for word in name[1:-1].replace("|", " ").split())
            elif place != "has:" and name[0].islower():
                if name not in self._classes:
                    raise ValueError(f"there is no class {name}")
                facts.update(place + fact for fact in self._classes[name])
            else:
                facts.add(place + name)
        return frozenset(facts)

    def _compile(self, rules: list[list[_Element]], scopes: list[set[str]]) -> Cascade:
        tests: list[int] = []
        elements: list[tuple[int, ...]] = []
        effects: list[bytes] = []
        records: list[tuple[int, ...]] = []
        for rule in rules:
            for element in rule:
                if element.relation not in self.relations:
                    self.relations.append(element.relation)
                lasting = [mark[1:] for mark in element.marks if mark.startswith("+")]
                passing = [mark for mark in element.marks if not mark.startswith("+")]
                reported = sum(_REPORTED_MARKS.get(mark, 0) for mark in lasting)
                relation = self.relations.index(element.relation)
                end = len(tests) + len(element.tests)
                shown = element.relation in _FUNCTION_RELATIONS
                elements.append((len(tests), end, element.repeat, element.role, relation, reported, shown))
                tests += element.tests
                effects += [self._packed([f"+{mark}" for mark in marks]) for marks in (passing, lasting)]
                effects.append(self._packed([element.relation, element.relation.partition(":")[0]], ["has:"]))
            required = [element for element in rule if element.repeat == Repeat.ONCE]
            needs = [test for element in required for test in element.tests if test & 1]
            records.append(
                (len(elements) - len(rule), len(elements), len(tests), len(tests) + len(needs), len(required))
            )
            tests += needs
        sections = [
            [
                n
                for n, scope in enumerate(scopes)
                if name in scope or (_EVERY_PHRASE in scope and name != _TOKENS)
            ]
            for name in self._sections
        ]
        return Cascade(
            np.array(tests, np.int32),
            np.array(elements, np.int32),
            b"".join(effects),
            np.array(records, np.int32),
            np.array([number for section in sections for number in section], np.int32),
            np.cumsum([0, *map(len, sections)], dtype=np.int32),
        )


def _both_ways(fields: list[str]) -> list[list[str]]:
    """`A <> B` stands for `A ... B` and `B ... A`."""
    if len(fields) == 3 and fields[1] == "<>":
        return [[fields[0], "...", fields[2]], [fields[2], "...", fields[0]]]
    return [fields]


@functools.cache
def english_rules() -> Rules:
    """The rules that come with the package."""
    return Rules(_ENGLISH.read_text(encoding="utf-8"))
