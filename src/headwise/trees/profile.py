"""What is particular to a language or a treebank, held as data."""

from __future__ import annotations

import copy
import functools
import json
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from headwise.errors import InputError
from headwise.text.files import read_text
from headwise.trees.tree import Tree

BUILT_IN = ("english", "icepahc")
EMPTY_TAG = "-NONE-"

_FOLDER = Path(__file__).parent.parent / "data" / "profiles"
_CACHED = 1 << 16  # answers kept for each question, so that memory stays flat
_CACHED_CHILDREN = 32  # A longer phrase is unlikely to recur.
_INDEX_DIGITS = 9  # as many as fit 32 bits
_SETS = (
    *("punctuation_tags", "pause_tags", "weak_heads", "coordinator_tags", "verb_tags", "possessive_tags"),
    *("adjunct_tags", "first_complement", "empty_words", "empty_prefixes", "never_empty_tags"),
    *("dropped", "spliced", "other_labels"),
)
_NAMES = (
    *("name", "base_np", "clause", "subject_tag", "verb_phrase", "prepositional_phrase", "parenthetical"),
    *("trace_word", "trace_category", "wh_phrase", "relative_clause", "lemma_separator"),
)
_MAPS = ("complements", "word_replacements", "equivalent_labels")


class Profile:
    """Head rules, tag classes and label syntax. docs/profiles.md describes each field.

    A *label* is what a treebank writes, such as NP-SBJ-1, and its *category* is the first part, NP.
    Tags are never split, except that a head rule for N also matches N-ACC.

    Parameters
    ----------
    data : mapping
        The fields as JSON values. Only "head_rules" is required.
    source : str, optional
        The name of the file that they came from, for error messages.

    Attributes
    ----------
    name : str
        What messages call the profile.
    punctuation_tags, pause_tags : frozenset of str
        The tags that scoring deletes, and those of them that stand inside a sentence.
    weak_heads : frozenset of str
        Heads of last resort, such as brackets.
    coordinator_tags, verb_tags, possessive_tags : frozenset of str
        Classes of tags that the parsing model uses.
    base_np, clause, verb_phrase, prepositional_phrase, parenthetical : str or None
        The treebank's names for NP, S, VP, PP and PRN.
    subject_tag : str or None
        The function tag of subjects.
    adjunct_tags : frozenset of str
        Function tags that keep a child from being a complement.
    first_complement : frozenset of str
        Categories whose first child after the head is always a complement.
    trace_word, trace_category, wh_phrase, relative_clause : str or None
        The treebank's names for ``*T*``, NP, WHNP and SBAR, by which wh-traces are found.
    empty_words, empty_prefixes, never_empty_tags : frozenset of str
        The leaves, besides those tagged -NONE-, that are empty elements, and the tags under which they are
        words.
    dropped, spliced : frozenset of str
        Nodes that are removed with their words, and nodes that are replaced by their children.
    lemma_separator : str or None
        What stands between word and lemma in a leaf.
    word_replacements : dict
        Markup to replace in such leaves.
    equivalent_labels : dict
        Categories that are scored as others.
    other_labels : frozenset of str
        Labels that no rule names, to help `choose_profile`.

    Raises
    ------
    InputError
        If a field is unknown or of the wrong type.

    Examples
    --------
    >>> Profile.load("english").head_child("VP", ("ADVP", "VBD", "NP"))
    1
    """

    name: str
    punctuation_tags: frozenset[str]
    pause_tags: frozenset[str]
    weak_heads: frozenset[str]
    coordinator_tags: frozenset[str]
    verb_tags: frozenset[str]
    possessive_tags: frozenset[str]
    adjunct_tags: frozenset[str]
    first_complement: frozenset[str]
    empty_words: frozenset[str]
    empty_prefixes: frozenset[str]
    never_empty_tags: frozenset[str]
    dropped: frozenset[str]
    spliced: frozenset[str]
    other_labels: frozenset[str]
    base_np: str | None
    clause: str | None
    subject_tag: str | None
    verb_phrase: str | None
    prepositional_phrase: str | None
    parenthetical: str | None
    trace_word: str | None
    trace_category: str | None
    wh_phrase: str | None
    relative_clause: str | None
    lemma_separator: str | None
    word_replacements: dict[str, str]
    equivalent_labels: dict[str, str]

    def __init__(self, data: Mapping[str, Any], source: str | None = None) -> None:
        _validate(data, source)
        self._data = copy.deepcopy(dict(data))
        for key in _SETS:
            setattr(self, key, frozenset(data.get(key, "").split()))
        for key in _NAMES:
            setattr(self, key, data.get(key))
        self.name = self.name or "custom"
        self.word_replacements = dict(data.get("word_replacements", {}))
        self.equivalent_labels = dict(data.get("equivalent_labels", {}))
        self.complements = {
            key: frozenset(names.split()) for key, names in data.get("complements", {}).items()
        }
        self.head_rules = {
            category: [
                (step[0] == "right", [frozenset(names.split()) for names in step[1:]]) for step in steps
            ]
            for category, steps in data["head_rules"].items()
        }
        self._skipped = self.punctuation_tags | self.pause_tags
        self._empty_prefixes = tuple(self.empty_prefixes)
        self._heads: dict[tuple[str, tuple[str, ...]], int] = {}

    @staticmethod
    def load(name: str | os.PathLike[str] = "english") -> Profile:
        """Open a built-in profile, a JSON file, or the profile inside a model.

        Parameters
        ----------
        name : str or path, default "english"
            "english", "icepahc", or a file.

        Returns
        -------
        Profile

        Raises
        ------
        InputError
            If there is no such profile, or the file does not hold a valid one.
        ModelError
            If a model file is damaged, or is not a parser's.
        """
        if name in BUILT_IN:
            return _built_in(name)
        source = os.fspath(name)
        if not os.path.exists(source):
            raise InputError(
                f"there is no profile {source!r}: give {', '.join(BUILT_IN)} or a JSON file or model"
            )
        from headwise.storage import is_model_file, load_model

        if os.path.isfile(source) and is_model_file(source):
            stored = load_model(source, "parser", "dependency").metadata.get("profile")
            if stored is None:
                raise InputError("this model did not learn from trees, and has no profile", source)
            return Profile(stored, source)
        try:
            data = json.loads("".join(read_text(source)))
        except json.JSONDecodeError as error:
            raise InputError(
                f"a profile must be JSON: {error.msg}", source, error.lineno, error.colno
            ) from None
        except RecursionError:
            raise InputError("this is nested too deeply to be a profile", source) from None
        return Profile(data, source)

    def to_dict(self) -> dict[str, Any]:
        """The profile as JSON values, from which `Profile(values)` makes it again.

        Returns
        -------
        dict
            A copy, which may be edited.
        """
        return copy.deepcopy(self._data)

    def __reduce__(self) -> tuple[Any, ...]:
        return Profile, (self._data,)

    def __eq__(self, other: object) -> bool:
        return self._data == other._data if isinstance(other, Profile) else NotImplemented

    def __hash__(self) -> int:
        return hash(self.name)

    def __repr__(self) -> str:
        return f"<Profile {self.name}>"

    @staticmethod
    @functools.lru_cache(maxsize=_CACHED)
    def split_label(label: str) -> tuple[str, tuple[str, ...], int | None]:
        """Split NP-SBJ-1 into ("NP", ("SBJ",), 1). A gapping index, as in NP=2, is dropped.

        Parameters
        ----------
        label : str
            A phrase's label as the treebank writes it.

        Returns
        -------
        category : str
        function_tags : tuple of str
        index : int or None
        """
        if label.startswith(("-", "=")):
            return label, (), None
        category, *parts = label.replace("=", "-=").split("-")
        indices = [int(part) for part in parts if part.isdecimal() and len(part) <= _INDEX_DIGITS]
        tags = tuple(
            dict.fromkeys(part for part in parts if part and not part.isdecimal() and part[0] != "=")
        )
        return category.partition("|")[0] or category, tags, indices[0] if indices else None

    def head_child(self, category: str, children: tuple[str, ...]) -> int:
        """The position of the head among one or more children, given as categories and tags.

        Parameters
        ----------
        category : str
            The phrase's own, without function tags.
        children : tuple of str
            From left to right.

        Returns
        -------
        int
            From 0.
        """
        head = self._heads.get((category, children))
        if head is None:
            head = self._shift_to_first_conjunct(category, children, self._head_by_rule(category, children))
            if len(self._heads) < _CACHED and len(children) < _CACHED_CHILDREN:
                self._heads[category, children] = head
        return head

    def conjunct_flags(self, children: Sequence[str], head: int) -> list[bool]:
        """Which children stand right of the head and, punctuation aside, straight after a coordinator."""
        flags = [False] * len(children)
        after_coordinator = False
        for position in range(head + 1, len(children)):
            if children[position] not in self._skipped:
                coordinator = children[position] in self.coordinator_tags
                flags[position] = after_coordinator and not coordinator
                after_coordinator = coordinator
        return flags

    def complement_flags(self, parent: str, children: Sequence[str], head: int) -> list[bool]:
        """Which children are complements, from labels that still have their function tags.

        The head and conjuncts never are, nor is any child of a phrase with the category of its own head.
        """
        flags = [False] * len(children)
        category = self.split_label(parent)[0]
        eligible = self.complements.get(category, frozenset())
        takes_first = category in self.first_complement
        if not (eligible or takes_first) or self.split_label(children[head])[0] == category:
            return flags
        for position, conjunct in enumerate(self.conjunct_flags(children, head)):
            label = children[position]
            if position == head or conjunct or label in self._skipped:
                continue
            child, tags, _ = self.split_label(label)
            if takes_first and position > head:
                if child in self.weak_heads or child in self.coordinator_tags or child == self.parenthetical:
                    continue
                flags[position], takes_first = True, False
            else:
                flags[position] = child in eligible and self.adjunct_tags.isdisjoint(tags)
        return flags

    def is_empty(self, preterminal: Tree) -> bool:
        """Whether a preterminal, as the treebank writes it, is an empty element."""
        if preterminal.label == EMPTY_TAG:
            return True
        word = preterminal.children[0]
        return (word in self.empty_words or word.startswith(self._empty_prefixes)) and (
            self.split_label(preterminal.label)[0] not in self.never_empty_tags
        )

    def trace_index(self, preterminal: Tree) -> int | None:
        """The index of a wh-trace such as (-NONE- *T*-1), or None for any other preterminal."""
        if preterminal.label != EMPTY_TAG:
            return None
        word, _, index = self.split_label(preterminal.children[0])
        return index if word == self.trace_word else None

    def _head_by_rule(self, category: str, children: tuple[str, ...]) -> int:
        bases = [self.split_label(child)[0] for child in children]
        order = range(len(children))
        for from_right, priorities in self.head_rules.get(category) or self.head_rules.get("*", []):
            order = range(len(children) - 1, -1, -1) if from_right else range(len(children))
            for wanted in priorities:
                for position in order:
                    if children[position] in wanted or bases[position] in wanted:
                        return position
        return min(order, key=lambda position: self._weakness(children[position]))

    def _weakness(self, child: str) -> int:
        return 2 if child in self._skipped else child in self.weak_heads or child in self.coordinator_tags

    def _shift_to_first_conjunct(self, category: str, children: tuple[str, ...], head: int) -> int:
        if category == self.base_np and children[head] != category:
            return head
        before = [child for child in range(head) if children[child] not in self._skipped]
        after = [child for child in children[head + 1 :] if child not in self._skipped]
        if len(after) >= 2 and after[0] in self.coordinator_tags:
            return head
        if len(before) >= 2 and children[before[-1]] in self.coordinator_tags:
            return head if self._weakness(children[before[-2]]) else before[-2]
        return head


@functools.cache
def _built_in(name: str) -> Profile:
    return Profile(json.loads((_FOLDER / f"{name}.json").read_bytes()))


def _validate(data: Any, source: str | None) -> None:
    def require(holds: bool, complaint: str) -> None:
        if not holds:
            raise InputError(f"the profile is not valid: {complaint}", source)

    def is_step(step: Any) -> bool:
        strings = isinstance(step, list) and all(isinstance(item, str) for item in step)
        return strings and step[:1] in (["left"], ["right"])

    require(isinstance(data, Mapping), "it must be a JSON object")
    require(isinstance(data.get("head_rules"), dict), 'it needs "head_rules", an object')
    for key, value in data.items():
        if key in _SETS:
            require(isinstance(value, str), f"{key!r} must be one string of names, with spaces between them")
        elif key in _NAMES:
            require(
                value is None or (isinstance(value, str) and value != ""), f"{key!r} must be a name or null"
            )
        elif key in _MAPS:
            holds = isinstance(value, dict) and all(
                isinstance(item, str) and item != "" for pair in value.items() for item in pair
            )
            require(holds, f"{key!r} must be an object whose values are strings")
        else:
            require(key == "head_rules", f"{key!r} is not one of {', '.join(sorted(_SETS + _NAMES + _MAPS))}")
    for category, steps in data["head_rules"].items():
        require(
            isinstance(steps, list) and all(map(is_step, steps)),
            f'the head rule for {category} must be a list of steps such as ["left", "VBD", "NN NNS"]',
        )
