"""Lining gold sentences up with a system's."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, TypeVar

from headwise.errors import InputError
from headwise.text.forms import normal_form
from headwise.trees import Profile, Tree
from headwise.trees.formats.nltk import as_tree, is_nltk_tree
from headwise.trees.induction import profile_of_stream
from headwise.trees.normalising import has_words

_Gold = TypeVar("_Gold")
_Test = TypeVar("_Test")


def numbered_pairs(
    gold: Iterable[_Gold], test: Iterable[_Test], is_empty: Callable[[Any], bool] = lambda sentence: False
) -> Iterator[tuple[int, _Gold, _Test]]:
    """Yield (number from 1, gold, test), and raise if one side has sentences left over.

    An empty sentence needs no partner, as a parser writes only a blank line for it.
    """
    sides = iter(gold), iter(test)
    taken = [0, 0]

    def take(side: int) -> Any:
        sentence = next(sides[side], None)
        taken[side] += sentence is not None
        return sentence

    while True:
        pair = [take(0), take(1)]
        empty = [sentence is not None and is_empty(sentence) for sentence in pair]
        while empty[0] != empty[1]:
            side = empty.index(True)
            pair[side] = take(side)
            empty[side] = pair[side] is not None and is_empty(pair[side])
        if pair[0] is None and pair[1] is None:
            return
        if pair[0] is None or pair[1] is None:
            gold_size, test_size = (
                count + sum(1 for _ in side) for count, side in zip(taken, sides, strict=True)
            )
            raise InputError(
                f"the gold data has {gold_size:,} sentences and the test data {test_size:,}: "
                "give one test sentence for each gold one, in the same order"
            )
        yield taken[0], pair[0], pair[1]


def check_words(number: int, gold: Sequence[str], test: Sequence[str]) -> None:
    """Raise unless two sentences have the same words, however their quotes and dashes were typed."""
    if gold == test:
        return
    for position, pair in enumerate(itertools.zip_longest(gold, test), 1):
        if None in pair or normal_form(pair[0]) != normal_form(pair[1]):
            ours, theirs = ("missing" if word is None else repr(word[:40]) for word in pair)
            raise InputError(
                f"sentence {number} is misaligned: word {position} is {ours} in the gold data and {theirs} "
                "in the test data. Parse the gold tokens, in their order (headwise parse GOLD does); "
                "if the parser took other leaves for words, give its model as the profile"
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
    return profile, numbered_pairs(gold_trees, _trees(test), lambda tree: not has_words(tree, profile))


def _trees(trees: Iterable[Tree] | Tree) -> Iterator[Tree]:
    single = isinstance(trees, Tree | str) or hasattr(trees, "tree") or is_nltk_tree(trees)
    return map(as_tree, [trees] if single else trees)  # type: ignore[arg-type]
