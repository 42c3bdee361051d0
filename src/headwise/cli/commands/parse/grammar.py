"""What `headwise parse` does when its model is a grammar file."""

from __future__ import annotations

import json
import warnings
from collections.abc import Callable, Iterable, Iterator
from typing import Any, BinaryIO, NamedTuple

import click

from headwise._core.threads import ordered_map
from headwise.errors import HeadwiseWarning, LimitError
from headwise.grammars.forest import MAX_K
from headwise.grammars.grammar import Grammar
from headwise.text.batch import TokenBatch
from headwise.text.lattices import Lattice
from headwise.text.tokenizer import Tokenizer
from headwise.trees import Tree
from headwise.trees.profile import EMPTY_TAG
from headwise.trees.tree import ROOT

_MOST_WARNINGS = 20

_Input = list[str] | Lattice


class _Result(NamedTuple):
    record: dict[str, Any]  # what JSON says of the sentence as a whole
    parses: list[tuple[Tree, float | None]]  # never empty: without a parse, there is one flat tree


def write_parses(
    path: str,
    batches_for: Callable[[Tokenizer], Iterable[TokenBatch]],
    out: BinaryIO,
    *,
    format: str,
    kbest: int | None,
    threads: int,
    encoding: str | None,
) -> None:
    """Parse with the grammar at `path`. `encoding` is that file's, if it is not to be detected."""
    grammar = _load(path, format, kbest, encoding)
    tokenizer = Tokenizer(split_hyphens=any(rule.lhs == "HYPH" for rule in grammar.rules))
    sentences = (batch.tokens(index) for batch in batches_for(tokenizer) for index in range(len(batch)))
    _write(grammar, sentences, out, format, kbest, threads)


def write_lattice_parses(
    path: str,
    lattices: Iterable[Lattice],
    out: BinaryIO,
    *,
    format: str,
    kbest: int | None,
    threads: int,
    encoding: str | None,
) -> None:
    _write(_load(path, format, kbest, encoding), lattices, out, format, kbest, threads)


def _load(path: str, format: str, kbest: int | None, encoding: str | None) -> Grammar:
    if format not in ("ptb", "json", "svg", "drawing"):
        raise click.UsageError(f"a grammar cannot write {format}: use --format ptb, json, svg or drawing")
    if (kbest or 0) > MAX_K:
        raise LimitError(f"--kbest is above the limit of {MAX_K:,}")
    return Grammar.load(path, encoding=encoding)


def _write(
    grammar: Grammar, inputs: Iterable[_Input], out: BinaryIO, format: str, kbest: int | None, threads: int
) -> None:
    results = _announced(ordered_map(lambda x: _parse(grammar, x, format, kbest), inputs, threads, live=True))
    if format == "svg":
        from headwise.trees.pictures.svg import svg_document

        out.write(svg_document(tree for _, parses in results for tree, _ in parses if tree.children).encode())
        return
    for record, parses in results:
        if format == "json":
            listed = [
                {"tree": str(tree), "tokens": _tokens(tree), "log_probability": x} for tree, x in parses
            ]
            text = json.dumps(record | ({"parses": listed} if kbest else listed[0]), ensure_ascii=False)
        elif record["status"] == "empty":
            text = ""
        elif format == "drawing":
            text = "\n".join(f"{tree.draw()}\n" for tree, _ in parses)
        else:
            text = "\n".join(str(tree) for tree, _ in parses) + "\n" * bool(kbest)
        out.write(f"{text}\n".encode())
        out.flush()


def _parse(grammar: Grammar, source: _Input, format: str, kbest: int | None) -> _Result:
    record: dict[str, Any] = {"status": "ok"}
    if isinstance(source, Lattice):
        record["name"] = source.name
    if not (source.words if isinstance(source, Lattice) else source):
        return _Result(record | {"status": "empty"}, [(Tree(ROOT), None)])
    counted = format == "json" and not grammar.probabilistic
    try:
        forest = grammar._parse(source, None, (), not counted and (kbest or 1) == 1)
        parses, reason = forest.kbest(kbest or 1), forest.reason
        if counted:
            count = forest.count()  # Python refuses to print an integer of more than 4,300 digits.
            record["count"] = count if count.bit_length() < 14_000 else None
    except LimitError as error:
        parses, reason = [], error.message
    if parses:
        weighted = grammar.probabilistic or isinstance(source, Lattice)
        return _Result(
            record, [(_treebank_shape(tree), score if weighted else None) for tree, score in parses]
        )
    words = _best_path(source) if isinstance(source, Lattice) else source
    flat = Tree(ROOT, [Tree("NOPARSE", [Tree("X", word) for word in words])])
    return _Result(record | {"status": "no parse", "reason": reason}, [(flat, None)])


def _treebank_shape(tree: Tree) -> Tree:
    """Treebank files have ROOT on top, a tag over every word, and a mark in every empty constituent."""

    def phrase(node: Tree, children: list[Tree]) -> Tree:
        return Tree(node.label, children or [Tree(EMPTY_TAG, "*")])

    tree = tree.fold(lambda node: Tree(node.label, node.children), phrase)
    return tree if tree.label == ROOT and not tree.is_preterminal else Tree(ROOT, [tree])


def _tokens(tree: Tree) -> list[str]:
    return [word for word, tag in tree.pos() if tag != EMPTY_TAG]


def _best_path(lattice: Lattice) -> list[str]:
    from headwise.hypergraph import Hypergraph

    # Read from the end, a lattice is a forest whose edges are its arcs.
    last, n = lattice.n_states - 1, len(lattice.words)
    heads, lefts, scores = [*lattice.starts, last], [*lattice.ends, -1], [*lattice.scores, 0]
    for _, arcs in Hypergraph(last + 1, heads, lefts, [-1] * (n + 1), scores, 0).derivations():
        return [lattice.words[arc] for arc in arcs[:-1]]
    return []


def _announced(results: Iterable[_Result]) -> Iterator[_Result]:
    number = failures = 0
    for number, result in enumerate(results, 1):
        if reason := result.record.get("reason"):
            failures += 1
            if failures <= _MOST_WARNINGS:
                warnings.warn(f"sentence {number} has no parse: {reason}", HeadwiseWarning, stacklevel=1)
        yield result
    if failures > _MOST_WARNINGS:
        warnings.warn(
            f"in all, {failures:,} of {number:,} sentences have no parse", HeadwiseWarning, stacklevel=1
        )
