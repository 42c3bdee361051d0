"""Running the generative model over a tree whose brackets are settled: for its probability, or its traces."""

from __future__ import annotations

import itertools
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from headwise.errors import InputError, LimitError
from headwise.parsing.chart._chart import Chart
from headwise.parsing.generative.lexicalized import LexicalizedModel, word_numbers
from headwise.parsing.results import CARRIES_GAP, LABEL, MARKS, SEARCHED, START, Node, empty_node
from headwise.parsing.settings import GIVEN_TREE, TRACE_BONUS
from headwise.spans._table import ENTRY, SpanTable
from headwise.spans.inventory import Bracketing
from headwise.text.batch import TokenBatch
from headwise.trees import Tree
from headwise.trees.profile import EMPTY_TAG

_MOST_STEPS = 8_000_000  # each takes memory, and a flat phrase takes the square of its length in steps


def best_analysis(
    model: LexicalizedModel, tree: Tree, trace_bonus: float = 0
) -> tuple[NDArray[np.int32], Any]:
    """The rows and the TREE record of the likeliest heads and marks for a plain tree that has words."""
    inventory = model.symbols.inventory
    words, tags, spans = Bracketing.of(tree)
    for tag in tags:
        if tag not in inventory.tag_numbers:
            raise InputError(f"the model has no tag {tag!r}, so it cannot score this tree")
    for chain in spans.values():
        if chain not in inventory.chain_numbers:
            raise InputError(
                f"the model has no phrase {' over '.join(chain[::-1])}, so it cannot score this tree"
            )
    leaves = [(i, i + 1, inventory.tag_numbers[tag], i, 0, 1) for i, tag in enumerate(tags)]
    entries = [(*span, inventory.chain_numbers[chain], -1, 1, 1) for span, chain in spans.items()]
    table = SpanTable([(len(words), np.array(leaves, ENTRY), np.array(entries, ENTRY))])
    numbers = word_numbers(model.vocabulary, TokenBatch.from_tokens([words], escaped=False))
    effort = min(GIVEN_TREE.effort, _MOST_STEPS // len(words) + 1)
    search = replace(GIVEN_TREE, effort=effort, trace_bonus=trace_bonus)
    rows, trees = Chart(model.compiled, search).parse(table, numbers)
    if trees[0]["status"] != SEARCHED and effort < GIVEN_TREE.effort:
        raise LimitError(
            f"no analysis of this tree was found within the limit of {_MOST_STEPS:,} steps: split it"
        )
    return rows, trees[0]


def find_traces(model: LexicalizedModel, tree: Node) -> list[list[int]]:
    """The rows of a parse's tree with traces among them, or none if it has no traces or cannot be scored."""
    profile = model.symbols.profile
    if not any(node.label == profile.relative_clause for node in tree.subtrees()):
        return []
    try:
        rows, record = best_analysis(model, tree, TRACE_BONUS)
    except InputError:
        return []
    return (
        rows.tolist()
        if record["status"] == SEARCHED and (rows[:, LABEL] == model.symbols.trace).any()
        else []
    )


def insert_traces(model: LexicalizedModel, tree: Node, rows: list[list[int]]) -> None:
    """Add the traces in `rows` to the tree, co-indexed with their wh-phrases, as the Penn Treebank does."""
    profile = model.symbols.profile
    nodes = itertools.islice(tree.subtrees(), 1, None)
    path: list[tuple[Node, bool]] = [(tree, False)]  # down to the last node, with whether each carries a gap
    found = []
    for row in rows:
        if row[LABEL] == model.symbols.trace:
            # A trace at a phrase's edge belongs to the lowest open phrase that carries a gap.
            while len(path) > 1 and not (path[-1][1] and path[-1][0].end >= row[START]):
                path.pop()
            carriers = len(list(itertools.takewhile(lambda step: step[1], reversed(path))))
            if 0 < carriers < len(path) - 1:
                found.append((path[-1 - carriers][0], path[-1][0], row[START]))
                path[-carriers:] = [(node, False) for node, _ in path[-carriers:]]
            continue
        node = next(nodes)
        while not any(child is node for child in path[-1][0].children):
            path.pop()
        path.append((node, bool(row[MARKS] & CARRIES_GAP)))

    for index, (clause, parent, position) in enumerate(found, 1):
        word = f"{profile.trace_word}-{index}"
        trace = _insert_empty(parent, profile.trace_category or "", word, position)
        trace.is_complement = True
        first = clause.children[0]
        if profile.split_label(first.label)[0] != profile.wh_phrase:
            first = _insert_empty(clause, profile.wh_phrase or "", "0", clause.start)
        first.label += f"-{index}"


def _insert_empty(parent: Node, label: str, word: str, position: int) -> Node:
    place = sum(child.end <= position for child in parent.children)
    character = parent.children[place - 1].char_end if place else parent.char_start
    node = empty_node(label, (empty_node(EMPTY_TAG, word, position, character),), position, character)
    parent.children = (*parent.children[:place], node, *parent.children[place:])
    if parent.head_index is not None and place <= parent.head_index:
        parent.head_index += 1
    return node
