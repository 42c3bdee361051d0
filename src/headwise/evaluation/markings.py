"""Scores for what a tree holds beyond its brackets: function tags and wh-traces."""

from __future__ import annotations

import operator
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from headwise.evaluation.counts import GroupedCounts, Tally
from headwise.evaluation.pairs import check_words, tree_pairs
from headwise.evaluation.parseval import Bracket, BracketReader
from headwise.trees import Profile, Tree, normalise
from headwise.trees.dependencies import category_of, head_position
from headwise.trees.profile import EMPTY_TAG

_SUBJECT, _LONGER = "subject beside its wh-phrase", "longer"
_INFINITIVE_TAG = "TO"

_Trace = tuple[int, bool, str]  # the governing word, whether the trace is on its left, and the parent


def evaluate_function_tags(
    gold_trees: Iterable[Tree], test_trees: Iterable[Tree], *, profile: Profile | str | None = None
) -> GroupedCounts:
    """Score function tags, each on its own, on the brackets that are correct. Having no tag earns nothing.

    Parameters
    ----------
    gold_trees, test_trees : iterable of Tree
        Over the same sentences, in the same order. Parses and NLTK's trees are taken too.
    profile : Profile or str, optional
        A profile, a built-in one's name, or the path of a profile or model. By default it is the built-in one
        that fits the gold trees, or else the English one with their own punctuation and empty elements.

    Returns
    -------
    Counts
        The total. Its `groups` maps each function tag to its own counts.

    Raises
    ------
    InputError
        If the two sides differ in their number of sentences, or in a sentence's words.
    """
    profile, pairs = tree_pairs(gold_trees, test_trees, profile)
    reader = BracketReader(profile)
    tally = Tally()
    for pair in pairs:
        gold, test = (_tags_by_bracket(side.brackets, reader) for side in reader.read_pair(*pair))
        for bracket in gold.keys() & test.keys():
            for gold_tags, test_tags in zip(gold[bracket], test[bracket], strict=False):
                if gold_tags or test_tags:
                    tally.add(gold_tags, test_tags, str)
    return tally.counts()


def _tags_by_bracket(brackets: list[Bracket], reader: BracketReader) -> dict[Bracket, list[tuple[str, ...]]]:
    found = defaultdict(list)
    for label, start, end in brackets:
        if category := reader.category(label):
            found[category, start, end].append(Profile.split_label(label)[1])
    return found


def evaluate_traces(
    gold_trees: Iterable[Tree], test_trees: Iterable[Tree], *, profile: Profile | str | None = None
) -> GroupedCounts:
    """Score the complement NP traces that are co-indexed with a WHNP, as Collins (1999) does.

    A trace is right when its governing word, its side of that word and its parent's category all are.
    The total covers finite clauses under SBAR. Infinitival relatives and direct questions have groups of
    their own and are not in it.

    Parameters
    ----------
    gold_trees, test_trees : iterable of Tree
        Over the same sentences, in the same order. Parses and NLTK's trees are taken too.
    profile : Profile or str, optional
        A profile, a built-in one's name, or the path of a profile or model. By default it is the built-in one
        that fits the gold trees, or else the English one with their own punctuation and empty elements.

    Returns
    -------
    Counts
        The total. Its `groups` maps each kind of trace to its own counts.

    Raises
    ------
    InputError
        If the two sides differ in their number of sentences, or in a sentence's words.
    """
    profile, pairs = tree_pairs(gold_trees, test_trees, profile)
    tally = Tally()
    for number, *trees in pairs:
        (gold_words, gold), (test_words, test) = (_traces(tree, profile) for tree in trees)
        check_words(number, gold_words, test_words)
        gold_group = dict(gold)
        test = [(trace, gold_group.get(trace, group)) for trace, group in test]
        tally.add(gold, test, operator.itemgetter(1))
    return tally.counts(only=(_SUBJECT, _LONGER))


class _Span(NamedTuple):
    start: int  # in words that are not empty
    end: int
    head: int  # -1 if there is no word


def _traces(tree: Tree, profile: Profile) -> tuple[list[str], list[tuple[_Trace, str]]]:
    """The words, and each trace with its group."""
    words: list[str] = []
    tags: list[str] = []
    fillers: dict[int, tuple[int, str | None]] = {}  # by index: where it ends, and any group that it sets
    gaps: list[tuple[int, int, _Trace]] = []  # index, position, trace

    def on_preterminal(node: Tree) -> _Span:
        start = len(words)
        if node.label == EMPTY_TAG:
            return _Span(start, start, -1)
        words.append(node.children[0])
        tags.append(node.label)
        return _Span(start, start + 1, start)

    def on_phrase(node: Tree, below: list[_Span]) -> _Span:
        overt = [position for position, span in enumerate(below) if span.head >= 0]
        if not overt:
            return _Span(len(words), len(words), -1)
        head = head_position(node, overt, profile)
        for position, child in enumerate(node.children):
            category, function_tags, index = profile.split_label(child.label)
            if category == profile.wh_phrase and index is not None:
                clause = next((below[p] for p in overt if p > position), None)
                fillers[index] = below[position].end, apart(node, clause)
            elif category == profile.trace_category and profile.adjunct_tags.isdisjoint(function_tags):
                index = None if child.is_preterminal else profile.trace_index(child.children[0])
                if index is not None and below[position].head < 0:
                    trace = below[head].head, position < head, category_of(node)
                    gaps.append((index, below[position].start, trace))
        return _Span(below[0].start, below[-1].end, below[head].head)

    def apart(holder: Tree, clause: _Span | None) -> str | None:
        if category_of(holder) != profile.relative_clause:
            return "direct question"
        return "infinitival relative" if clause and tags[clause.head] == _INFINITIVE_TAG else None

    normalise(tree, profile, keep_function_tags=True, keep_empty=True).fold(on_preterminal, on_phrase)
    traces = []
    for index, position, trace in gaps:
        if index in fillers:
            end, group = fillers[index]
            traces.append((trace, group or (_SUBJECT if trace[1] and position == end else _LONGER)))
    return words, traces
