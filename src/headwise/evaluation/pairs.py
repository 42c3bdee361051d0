"""Lining gold sentences up with a system's."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import TypeVar

from headwise.errors import InputError
from headwise.text.forms import normal_form
from headwise.trees import Profile, Tree
from headwise.trees.formats.nltk import as_tree, is_nltk_tree
from headwise.trees.induction import profile_of_stream

_Gold = TypeVar("_Gold")
_Test = TypeVar("_Test")


def numbered_pairs(gold: Iterable[_Gold], test: Iterable[_Test]) -> Iterator[tuple[int, _Gold, _Test]]:
    """Yield (number from 1, gold, test), and raise if one side has sentences left over."""
    pairs = itertools.zip_longest(gold, test)
    for number, (ours, theirs) in enumerate(pairs, 1):
        if ours is None or theirs is None:
            sizes = [number - 1, number + sum(1 for _ in pairs)]
            gold_size, test_size = sizes if ours is None else reversed(sizes)
            raise InputError(
                f"the gold data has {gold_size:,} sentences and the test data {test_size:,}: "
                "give one test sentence for each gold one, in the same order"
            )
        yield number, ours, theirs


def check_words(number: int, gold: Sequence[str], test: Sequence[str]) -> None:
    """Raise unless two sentences have the same words, however their quotes and dashes were typed."""
    if gold == test:
        return
    for position, pair in enumerate(itertools.zip_longest(gold, test), 1):
        if None in pair or normal_form(pair[0]) != normal_form(pair[1]):
            ours, theirs = ("missing" if word is None else repr(word[:40]) for word in pair)
            raise InputError(
                f"sentence {number} is misaligned: word {position} is {ours} in the gold data and {theirs} "
                "in the test data. Parse the gold tokens, in their order (headwise parse GOLD does)"
            )


def tree_pairs(
    gold: Iterable[Tree] | Tree, test: Iterable[Tree] | Tree, profile: Profile | str | None
) -> tuple[Profile, Iterator[tuple[int, Tree, Tree]]]:
    """Settle on a profile, from the first gold trees if none is given, and pair the trees lazily."""
    gold_trees = _trees(gold)
    if profile is None:
        profile, gold_trees = profile_of_stream(gold_trees)
    if not isinstance(profile, Profile):
        profile = Profile.load(profile)
    return profile, numbered_pairs(gold_trees, _trees(test))


def _trees(trees: Iterable[Tree] | Tree) -> Iterator[Tree]:
    single = isinstance(trees, Tree | str) or hasattr(trees, "tree") or is_nltk_tree(trees)
    return map(as_tree, [trees] if single else trees)  # type: ignore[arg-type]
