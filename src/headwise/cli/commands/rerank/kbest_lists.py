"""Reading the k-best lists that parsers write."""

from __future__ import annotations

import json
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from headwise.errors import InputError
from headwise.text.files import read_lines, source_name
from headwise.trees import Tree

_NUMBER = r"[-+]?(?:(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?|[iI]nf(?:inity)?)"
_SCORED = re.compile(rf"({_NUMBER})(?:\s+{_NUMBER})?(?:\s+(\(.*))?")  # BLLIP's reranker adds a second score
_HEADER = re.compile(r"\d+\s+[^\s()]+")  # BLLIP's: how many trees, and the sentence's name


@dataclass
class KBest:
    trees: list[Tree] = field(default_factory=list)
    scores: list[float] = field(default_factory=list)  # empty if the file has none


def read_lists(name: str, encoding: str | None) -> Iterator[KBest]:
    """A list is a line of `headwise parse --kbest`'s JSON, or trees on a line each and then a blank line.

    A tree's score may stand before it, on its line or on the line above. A blank line that ends no list is
    the empty list of an empty sentence.
    """
    current, number, opened = KBest(), 0, False
    try:
        for number, line in enumerate(map(str.strip, read_lines(name, encoding)), 1):  # noqa: B007
            if line.startswith("{") and not opened:
                yield _from_json(line)
            elif not line:
                yield _checked(current)
                current, opened = KBest(), False
            else:
                if opened or not _HEADER.fullmatch(line):
                    _add(current, line)
                opened = True
        if opened:
            yield _checked(current)
    except InputError as error:
        if error.source is not None:
            raise
        raise InputError(error.message, source_name(name), number) from None


def _add(current: KBest, line: str) -> None:
    tree: str | None = line
    if scored := _SCORED.fullmatch(line):
        current.scores.append(float(scored[1]))
        tree = scored[2]
    elif not line.startswith("("):
        raise InputError(
            "expected a tree on one line, or its score: `headwise parse --kbest` writes such lists"
        )
    if tree is not None:
        current.trees.append(Tree.from_string(tree))


def _checked(current: KBest) -> KBest:
    if current.scores and len(current.scores) != len(current.trees):
        raise InputError("the list that ends here needs a score for every tree, or for none")
    if len({len(_overt(tree)) for tree in current.trees}) > 1:
        raise InputError("the trees that end here differ in length: put a blank line after each sentence's")
    return current


def _overt(tree: Tree) -> list[str]:
    return [word for word, tag in tree.pos() if tag != "-NONE-"]


def _from_json(line: str) -> KBest:
    try:
        record = json.loads(line)
        parses = record.get("parses", [record])
        trees = [Tree.from_string(parse["tree"]) for parse in parses if parse["tree"]]
        scores = [parse.get("score", parse.get("log_probability")) for parse in parses if parse["tree"]]
        numbers = [] if None in scores else list(map(float, scores))
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError, OverflowError, RecursionError):
        raise InputError(
            'expected one line of JSON with "parses", each with a "tree" and a "score"'
        ) from None
    if any(map(math.isnan, numbers)):
        raise InputError("a score is not a number")
    return _checked(KBest(trees, numbers))
