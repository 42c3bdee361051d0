"""Reading the k-best lists that parsers write."""

from __future__ import annotations

import itertools
import json
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from headwise.errors import InputError
from headwise.reading import identify
from headwise.text.conllu import Sentence, read_conllu
from headwise.text.files import read_lines, source_name
from headwise.trees import Tree

_NUMBER = r"[-+]?(?:(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?|[iI]nf(?:inity)?)"
_SCORED = re.compile(rf"({_NUMBER})(?:\s+{_NUMBER})?(?:\s+(\(.*))?")  # BLLIP's reranker adds a second score
_HEADER = re.compile(r"\d+\s+[^\s()]+")  # BLLIP's: how many trees, and the sentence's name
_SCORE = re.compile(rf"#\s*(?:log_probability|score)\s*=\s*({_NUMBER})\s*")
_FIRST = re.compile(
    r"#\s*(?:rank\s*=\s*|sent_id\s*=.*-)1\s*"
)  # parts the lists of a sentence that is repeated


@dataclass
class KBest:
    trees: list[Any] = field(default_factory=list)  # each a Tree, or a Sentence of CoNLL-U
    scores: list[float] = field(default_factory=list)  # empty if the file has none


def read_lists(name: str, encoding: str | None) -> Iterator[KBest]:
    """A list is a line of `headwise parse --kbest`'s JSON, or trees on a line each and then a blank line.

    A tree's score may stand before it, on its line or on the line above. A blank line that ends no list is
    the empty list of an empty sentence. In CoNLL-U, a list is a run of analyses of the same words.
    """
    kind, name = identify(name, encoding, ["conllu"])
    return _conllu_lists(name, encoding) if kind else _line_lists(name, encoding)


def _conllu_lists(name: str, encoding: str | None) -> Iterator[KBest]:
    run: list[Sentence] = []
    for sentence in read_conllu(name, encoding=encoding):
        if run and (sentence.tokens != run[0].tokens or any(map(_FIRST.fullmatch, sentence.comments))):
            yield _scored(run)
            run = []
        run.append(sentence)
    if run:
        yield _scored(run)


def _scored(run: list[Sentence]) -> KBest:
    found = [next(filter(None, map(_SCORE.fullmatch, sentence.comments)), None) for sentence in run]
    for sentence, score in zip(run, found, strict=True):
        if sentence.heads is None:
            raise InputError("this analysis needs a head for every word", sentence.source, sentence.line)
        if (score is None) != (found[0] is None):
            raise InputError(
                "this list needs a score for every analysis, or for none", sentence.source, sentence.line
            )
    return KBest(run, [float(score[1]) for score in found if score])


def _line_lists(name: str, encoding: str | None) -> Iterator[KBest]:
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


def _overt(tree: Tree | Sentence) -> list[str]:
    if isinstance(tree, Sentence):
        return tree.tokens
    return [word for word, tag in tree.pos() if tag != "-NONE-"]


def _from_json(line: str) -> KBest:
    try:
        record = json.loads(line)
        parses = record.get("parses", [record])
        parses = [parse for parse in parses if parse["heads" if "heads" in parse else "tree"]]
        trees = [_arcs(parse) if "heads" in parse else Tree.from_string(parse["tree"]) for parse in parses]
        scores = [parse.get("score", parse.get("log_probability")) for parse in parses]
        numbers = [] if None in scores else list(map(float, scores))
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError, IndexError, OverflowError, RecursionError):
        raise InputError(
            'expected one line of JSON with "parses", each with a "score" and a "tree" or "heads"'
        ) from None
    if any(map(math.isnan, numbers)):
        raise InputError("a score is not a number")
    if len(set(map(type, trees))) > 1:
        raise InputError("this list mixes trees with dependencies: give one kind")
    return _checked(KBest(trees, numbers))


def _arcs(parse: dict[str, Any]) -> Sentence:
    """From the record of a dependency parse."""
    tokens, heads = parse["tokens"], parse["heads"]
    if not all(type(head) is int and 0 <= head <= len(tokens) for head in heads):
        raise InputError("each head must be a word's number or 0: parse without --min-confidence")
    ends = parse.get("offsets") or [(0, 1)] * len(tokens)
    spaces = [*(before[1] != after[0] for before, after in itertools.pairwise(ends)), True]
    tags = {column: parse[column] for column in ("upos", "xpos") if column in parse}
    return Sentence.from_tokens(tokens, spaces).with_columns(head=heads, deprel=parse["relations"], **tags)
