"""Brill's transformation rules, as a last pass over a tagger's output.

A rule finds all the places where it applies before it changes any, so that none of its changes feeds the
next.
"""

from __future__ import annotations

import heapq
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from headwise.storage import Bundle
from headwise.text._packing import unpack
from headwise.text.batch import TokenBatch

Ints = NDArray[np.int32]
Trigger = tuple[str, int]  # a field, and an offset from the token

_REACH = 3
_FIELDS: dict[str, Callable[[str], str]] = {
    "word": str.lower,
    "suffix": lambda word: word[-3:].lower(),
    "capital": lambda word: "yes" if word[0].isupper() else "no",
}
_TEMPLATES: list[tuple[Trigger, ...]] = [
    *((("tag", offset),) for offset in (-3, -2, -1, 1, 2, 3)),
    *((("word", offset),) for offset in (-3, -2, -1, 0, 1, 2)),
    *((("tag", a), ("tag", b)) for a, b in ((-2, -1), (-1, 1), (1, 2))),
    *((("word", 0), ("tag", offset)) for offset in (-2, -1, 1, 2)),
    *((("word", 0), ("word", offset)) for offset in (-1, 1)),
    *((("suffix", 0), (field, offset)) for field in ("tag", "word") for offset in (-1, 1)),
    *((("capital", 0), ("capital", offset)) for offset in (-1, 1)),
    (("word", -2), ("tag", -1)),
    (("word", -1), ("tag", 1)),
    (("word", 0), ("tag", -1), ("tag", 1)),
    (("word", 0), ("tag", 1), ("tag", 2)),
    (("suffix", 0),),
]


@dataclass(frozen=True)
class Rule:
    """Change the tag `old` to `new` where each (field, offset, value) holds. "" lies beyond the sentence."""

    old: str
    new: str
    conditions: tuple[tuple[str, int, str], ...]
    gain: int = 0  # how many errors it removed in training, less those it made

    def __str__(self) -> str:
        tests = (f"{field}[{offset:+d}] = {value or '(none)'}" for field, offset, value in self.conditions)
        return f"{self.old} -> {self.new} if {' and '.join(tests).replace('[+0]', '')}"


class _Text:
    """Each field of each token as a number, with padding between the sentences."""

    def __init__(self, batch: TokenBatch, tags: Ints, names: Sequence[str]) -> None:
        lengths = np.diff(batch.bounds)
        self.places = np.arange(batch.n_tokens) + _REACH * np.repeat(np.arange(1, len(batch) + 1), lengths)
        self.size = batch.n_tokens + _REACH * (len(batch) + 1)
        self.numbers = {"tag": {name: number for number, name in enumerate([*names, ""])}}
        self.fields = {"tag": self.padded(tags, len(names))}
        types: dict[str, int] = {}
        tokens = np.array(
            [types.setdefault(w, len(types)) for w in unpack(batch.forms, batch.form_offsets)], int
        )
        for field, read in _FIELDS.items():
            numbers = self.numbers[field] = {"": 0}
            values = np.array([numbers.setdefault(read(word), len(numbers)) for word in types], np.int32)
            self.fields[field] = self.padded(values[tokens], 0)

    def padded(self, values: Ints, fill: int) -> Ints:
        result = np.full(self.size, fill, np.int32)
        result[self.places] = values
        return result

    def matches(self, rule: Rule) -> NDArray[np.intp]:
        if any(value not in self.numbers[field] for field, _, value in rule.conditions):
            return np.empty(0, np.intp)
        places = np.flatnonzero(self.fields["tag"] == self.numbers["tag"][rule.old])
        for field, offset, value in rule.conditions:
            places = places[self.fields[field][places + offset] == self.numbers[field][value]]
        return places


def apply_rules(rules: Sequence[Rule], batch: TokenBatch, tags: Ints, names: Sequence[str]) -> Ints:
    text = _Text(batch, tags, names)
    for rule in rules:
        text.fields["tag"][text.matches(rule)] = text.numbers["tag"][rule.new]
    return text.fields["tag"][text.places]


def learn_rules(
    batch: TokenBatch, tags: Ints, gold: Ints, names: Sequence[str], most: int, min_gain: int = 4
) -> list[Rule]:
    """Greedily find the rules that turn most of `tags` into `gold`.

    All candidates are counted at once. The best is then counted afresh, and taken if it still leads.
    """
    text = _Text(batch, tags, names)
    current, right = text.fields["tag"], text.padded(gold, len(names))
    rules: list[Rule] = []
    while len(rules) < most:
        proposed = _proposals(text, right, min_gain)
        waiting = sorted((-rule.gain, index) for index, rule in enumerate(proposed))
        before = len(rules)
        while waiting and len(rules) < most:
            _, index = heapq.heappop(waiting)
            rule = proposed[index]
            places, new = text.matches(rule), text.numbers["tag"][rule.new]
            gain = int((right[places] == new).sum() - (right[places] == current[places]).sum())
            if gain < min_gain:
                continue
            if waiting and gain < -waiting[0][0]:
                heapq.heappush(waiting, (-gain, index))
                continue
            current[places] = new
            rules.append(Rule(rule.old, rule.new, rule.conditions, gain))
        if len(rules) == before:
            break
    return rules


def _proposals(text: _Text, right: Ints, min_gain: int) -> list[Rule]:
    """Every rule that would gain enough on the present tags."""
    current = text.fields["tag"]
    names = {field: list(numbers) for field, numbers in text.numbers.items()}
    places = text.places
    wrong = current[places] != right[places]
    rules = []
    for template in _TEMPLATES:
        keys = current[places].astype(np.uint64)
        for field, offset in template:  # A clash could only misjudge a proposal, which is counted again.
            keys = keys * np.uint64(0x9E3779B1) + text.fields[field][places + offset].astype(np.uint64)
        changes = keys[wrong] * np.uint64(len(names["tag"])) + right[places[wrong]].astype(np.uint64)
        _, examples, mended = np.unique(changes, return_index=True, return_counts=True)
        sound, sought = np.sort(keys[~wrong]), keys[wrong][examples]
        gains = mended - (np.searchsorted(sound, sought, "right") - np.searchsorted(sound, sought))
        good = gains >= min_gain
        for place, gain in zip(places[wrong][examples[good]], gains[good].tolist(), strict=True):
            conditions = tuple((f, at, names[f][text.fields[f][place + at]]) for f, at in template)
            rules.append(Rule(names["tag"][current[place]], names["tag"][right[place]], conditions, gain))
    return rules


def stored_rules(bundle: Bundle, names: Sequence[str]) -> list[Rule]:
    """The rules in a tagger's metadata, which holds each as a list of its fields."""
    with bundle.reading():
        rules = [
            Rule(old, new, tuple((str(f), int(at), str(value)) for f, at, value in conditions), int(gain))
            for old, new, conditions, gain in bundle.metadata.get("rules", ())
        ]
        tags = set(names) - {""}
        for rule in rules:
            known = all(field in ("tag", *_FIELDS) and abs(at) <= _REACH for field, at, _ in rule.conditions)
            if not (known and {rule.old, rule.new} <= tags):
                raise bundle.damaged("one of the tagger's rules is not valid")
    return rules
