"""What `headwise parse` does when its model is a grammar file."""

from __future__ import annotations

import itertools
import json
import warnings
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

import click

from headwise._core.origins import Origin
from headwise.cli.commands.parse.formats import FORMATS
from headwise.cli.commands.parse.input import ParseInput
from headwise.cli.output import Job
from headwise.cli.pictures import as_page
from headwise.errors import HeadwiseWarning, LimitError
from headwise.grammars.forest import MAX_K
from headwise.grammars.grammar import Grammar
from headwise.grammars.outcomes import Outcome, outcome, overt_tokens
from headwise.reading.sentences import BATCH_TOKENS
from headwise.text.batch import TokenBatch
from headwise.text.lattices import Lattice
from headwise.text.tokenizer import Tokenizer

if TYPE_CHECKING:
    from headwise.grammars.weights import WeightedGrammar

_MOST_WARNINGS = 20

_Item = tuple[list[str] | Lattice, dict[str, Any]]  # with what JSON says of its origin


class GrammarJob(Job):
    title = "Parsing"

    def __init__(
        self,
        model: Grammar | WeightedGrammar,
        input: ParseInput,
        format: str,
        kbest: int | None,
        threads: int,
    ) -> None:
        known = ["ptb", "json", "html", *(name for name, own in FORMATS.items() if own.tree or own.picture)]
        if format not in known:
            choices = f"{', '.join(known[:-1])} or {known[-1]}"
            raise click.UsageError(f"a grammar cannot write {format}: use --format {choices}")
        if (kbest or 0) > MAX_K:
            raise LimitError(f"--kbest is above the limit of {MAX_K:,}")
        self.model = model
        self.input, self.format, self.kbest = input, format, kbest
        self.suffix, self.threads = FORMATS[format].suffix, threads

    def read(self, files: Sequence[str]) -> Iterator[_Item]:
        grammar = self.model if isinstance(self.model, Grammar) else self.model.grammar
        tokenizer = Tokenizer(split_hyphens=any(rule.lhs == "HYPH" for rule in grammar.rules))
        for item in self.input.read(files, tokenizer, BATCH_TOKENS):
            if isinstance(item, TokenBatch):
                yield from ((item.tokens(index), item.trace(index)) for index in range(len(item)))
            else:
                yield item, {}

    def size(self, item: _Item) -> int:
        return 1

    def work(self, item: _Item, first: int) -> Outcome:
        found = outcome(self.model, item[0], self.kbest, count=self.format == "json")
        found.record.update(item[1])
        return found

    def assemble(self, results: Iterator[Outcome]) -> Iterable[bytes]:
        results = _announced(results)
        if self.format == "html":
            return as_page("Parses", itertools.starmap(_sections, enumerate(results, 1)))
        if picture := FORMATS[self.format].picture:
            return [picture((tree for _, own in results for tree, _ in own if tree.children), None).encode()]
        return (f"{self._text(result)}\n".encode() for result in results)

    def _text(self, result: Outcome) -> str:
        record, parses = result
        if self.format == "json":
            listed = [
                {"tree": str(tree), "tokens": overt_tokens(tree), "log_probability": x} for tree, x in parses
            ]
            return json.dumps(record | ({"parses": listed} if self.kbest else listed[0]), ensure_ascii=False)
        if record["status"] == "empty":
            return ""
        if write := FORMATS[self.format].tree:
            return "\n".join(f"{write(tree)}\n" for tree, _ in parses)
        return "\n".join(str(tree) for tree, _ in parses) + "\n" * bool(self.kbest)


def _sections(number: int, result: Outcome) -> bytes:
    from headwise.trees.pictures.page import page_section

    record, parses = result
    origin = Origin(record.get("file", "-"), record.get("id"), record.get("sentence", number))
    trees = [tree for tree, _ in parses if tree.children]
    return "".join(
        page_section(origin, " ".join(overt_tokens(tree)), tree.to_svg()) for tree in trees
    ).encode()


def _announced(results: Iterable[Outcome]) -> Iterator[Outcome]:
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
