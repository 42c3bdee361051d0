"""NLTK's syntax for context-free, probabilistic and feature grammars."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

from headwise.errors import InputError
from headwise.grammars.features.syntax import FeatureReader, FeatureRule
from headwise.grammars.rules import NAME, Rule, Terminal, unescape

TREEBANK_MARK = "#! treebank"  # a comment to NLTK

_NUMBER = r"\[\s*((?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?)\s*\]"
_PROBABILITY = re.compile(_NUMBER)
_TERMINAL = re.compile(r""""[^"]*"|'[^']*'""")
_SPACE = re.compile(r"\s*")
_QUOTED_OR_COMMENT = re.compile(rf"{_TERMINAL.pattern}|#.*")
_FEATURES = re.compile(r"\w\[(?!\s*[-+]?[\d.])")


@dataclass
class GrammarText:
    """What a file says. A feature grammar's `rules` are its backbone: the categories without features."""

    rules: list[Rule] = field(default_factory=list)
    start: str | None = None
    treebank: bool = False
    feature_rules: list[FeatureRule] = field(default_factory=list)  # one for each of `rules`, or none
    feature_start: FeatureRule | None = None
    feature_texts: Sequence[str] = ()  # each of `feature_rules` as it is written
    lines: Sequence[str] = ()  # of a feature grammar, which cannot be written from its rules


def read_grammar(lines: Iterable[str], source: str | None, features: bool = False) -> GrammarText:
    """Read the rules. Unless `features` says so, it is a feature grammar only if a category has brackets."""
    lines = list(lines)
    statements = list(_statements(lines))
    features = features or any(
        _FEATURES.search(_QUOTED_OR_COMMENT.sub(" ", text)) for _, text in statements if "[" in text
    )
    result = GrammarText(treebank=TREEBANK_MARK in map(str.strip, lines))
    written: list[str] = []
    for number, text in statements:
        try:
            written += _Statement(text, result, features).read()
        except InputError as error:
            error.source, error.line = source, number
            raise
    if not result.rules:
        raise InputError("there is no rule here: a grammar has lines such as S -> NP VP", source)
    if features:
        result.feature_texts, result.lines = written, lines
    return result


def _statements(lines: list[str]) -> Iterator[tuple[int, str]]:
    held: list[str] = []
    for number, line in enumerate([*lines, ""], 1):
        line = line.rstrip()
        if not held and (not line or line.lstrip().startswith("#")):
            continue
        held.append(line.removesuffix("\\"))
        if not line.endswith("\\"):
            if text := " ".join(held).rstrip():
                yield number + 1 - len(held), text
            held = []


class _Statement:
    """Reads one line, with its continuations, into a `GrammarText`."""

    def __init__(self, text: str, result: GrammarText, features: bool) -> None:
        self.text = text
        self.result = result
        self.features = FeatureReader(text) if features else None
        self.at = 0

    def read(self) -> list[str]:
        """Return each alternative as a rule of its own."""
        if self.take("%"):
            self.read_directive()
            return []
        begin = self.at
        lhs = self.nonterminal("a rule, such as S -> NP VP")
        if not self.take("->"):
            raise self.error("expected -> after the rule's left side")
        opening = self.text[begin : self.at].strip()
        written = [f"{opening} {self.read_alternative(lhs)}".strip()]
        while self.take("|"):
            if self.features:  # Each alternative has variables of its own.
                self.features = FeatureReader(self.text)
                self.features.category(begin)
            written.append(f"{opening} {self.read_alternative(lhs)}".strip())
        return written

    def read_directive(self) -> None:
        if not self.take("start"):
            raise self.error("the only directive is %start")
        self.result.start = self.nonterminal("the start symbol")
        if self.features:
            self.result.feature_start = self.features.rule()
        if self.peek():
            raise self.error("%start takes one symbol")

    def read_alternative(self, lhs: str) -> str:
        begin = self.at
        rhs: list[str | Terminal] = []
        probability = head = None
        while self.peek() not in ("", "|"):
            if self.peek() == "[":
                if probability is not None:
                    raise self.error("a rule has one probability: put | between alternatives")
                probability = self.probability()
                continue
            if self.take("*"):
                if head is not None:
                    raise self.error("a rule has one head: mark only one child with *")
                head = len(rhs)
            is_word = self.peek() in ("'", '"')
            rhs.append(self.terminal() if is_word else self.nonterminal("a symbol or a word in quotes"))
        rules = self.result.rules
        if rules and (probability is None) != (rules[0].probability is None):
            raise self.error("give every rule and alternative a probability, such as [0.5], or give none")
        rules.append(Rule(lhs, tuple(rhs), probability, head))
        if self.features:
            self.result.feature_rules.append(self.features.rule())
        return self.text[begin : self.at].strip()

    def probability(self) -> float:
        match = _PROBABILITY.match(self.text, self.at)
        if match is None:
            raise self.error("expected a probability, such as [0.5]; features follow a symbol with no space")
        if self.features:
            raise self.error("a feature grammar cannot have probabilities")
        if float(match[1]) > 1:
            raise self.error(f"the probability {match[1]} is above 1")
        self.at = match.end()
        return float(match[1])

    def terminal(self) -> Terminal:
        match = _TERMINAL.match(self.text, self.at)
        if match is None:
            raise self.error("this quotation mark is never closed")
        self.at = match.end()
        if self.features:
            self.features.categories.append(None)
        return Terminal(unescape(match[0][1:-1]) if self.result.treebank else match[0][1:-1])

    def nonterminal(self, wanted: str) -> str:
        found = self.peek()
        if found and found in "“”‘’":
            raise self.error("words take straight quotation marks, ' or \"")
        if self.features:
            name, self.at = self.features.category(self.at)
            return name
        match = NAME.match(self.text, self.at)
        if match is None:
            raise self.error(f"expected {wanted}, not {repr(found) if found else 'the end of the line'}")
        self.at = match.end()
        return match[0]

    def peek(self) -> str:
        """Pass over white space, and return the next character: none at the end or at a comment."""
        space = _SPACE.match(self.text, self.at)
        assert space is not None
        self.at = space.end()
        return self.text[self.at : self.at + 1].strip("#")

    def take(self, mark: str) -> bool:
        found = bool(self.peek()) and self.text.startswith(mark, self.at)
        self.at += len(mark) * found
        return found

    def error(self, message: str) -> InputError:
        return InputError(message, column=self.at + 1)
