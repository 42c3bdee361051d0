"""A user's grammar: loading it, saving it and parsing with it."""

from __future__ import annotations

import math
import os
import re
import warnings
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from headwise.errors import HeadwiseWarning, InputError
from headwise.grammars import generation, treebank
from headwise.grammars.chart.packed import Arcs, Packed, fill_chart
from headwise.grammars.chart.tables import Tables
from headwise.grammars.features.checking import Constraint, FeatureChecker
from headwise.grammars.forest import Forest
from headwise.grammars.reader import TREEBANK_MARK, GrammarText, read_grammar
from headwise.grammars.rules import (
    RARE_WORD,
    Rule,
    Terminal,
    check_spelling,
    spelled,
    treebank_label,
    word_class,
)
from headwise.storage import StrPath, atomic_write
from headwise.text.escapes import unescape_token
from headwise.text.files import read_lines, source_name
from headwise.text.forms import normal_form
from headwise.text.lattices import Lattice
from headwise.trees import Profile, Tree

_FEATURE_FILE = re.compile(r"\.fcfg(\.(gz|bz2|xz))?\Z", re.IGNORECASE)


class Grammar:
    """A context-free, probabilistic or feature grammar. It is immutable, and threads may share it.

    Parameters
    ----------
    rules : iterable of Rule
        All with a probability, or none.
    start : str, optional
        By default the first rule's left side.

    Attributes
    ----------
    rules : tuple of Rule
        Each once. A feature grammar's are shown without their features.
    start : str
    probabilistic : bool

    Raises
    ------
    InputError
        If there is no rule for the start symbol, or a probability is missing or out of range.
    """

    rules: tuple[Rule, ...]
    start: str
    probabilistic: bool

    def __init__(self, rules: Iterable[Rule], start: str | None = None) -> None:
        self._build(GrammarText(list(rules), start))

    @classmethod
    def load(cls, path: StrPath, *, encoding: str | None = None) -> Grammar:
        """Read a file in NLTK's .cfg, .pcfg or .fcfg syntax.

        Parameters
        ----------
        path : str or path
        encoding : str, optional
            By default it is detected.

        Returns
        -------
        Grammar

        Raises
        ------
        InputError
            If the file is malformed. It names the line and the column.
        """
        features = bool(_FEATURE_FILE.search(os.fspath(path)))
        return cls._read(read_lines(path, encoding), source_name(path), features)

    @classmethod
    def from_string(cls, text: str, *, features: bool = False) -> Grammar:
        """Read a grammar in NLTK's syntax.

        Parameters
        ----------
        text : str
        features : bool
            Needed only where no category has brackets, yet S/NP is to be a slash category.

        Returns
        -------
        Grammar

        Raises
        ------
        InputError
            If the text is malformed. It names the line and the column.
        """
        return cls._read(re.split("\r\n?|\n", text.removeprefix("\ufeff")), None, features)

    @classmethod
    def from_trees(
        cls,
        trees: Iterable[Tree],
        *,
        parents: int = 0,
        markov: int | None = None,
        rare: int = 0,
        profile: Profile | None = None,
    ) -> Grammar:
        """Read a PCFG off a treebank, by relative frequency, without function tags or empty elements.

        Parameters
        ----------
        trees : iterable of Tree
        parents : int
            Annotate each phrase with this many ancestors.
        markov : int, optional
            Generate children one at a time, given this many sisters to their left.
        rare : int
            Words seen at most this often also train a few classes, which then stand in for unknown words.
        profile : Profile, optional
            By default the built-in one that fits.

        Returns
        -------
        Grammar
            Its parses come out in the treebank's own shape.
        """
        return cls._of(treebank.read_off(trees, parents, markov, rare, profile))

    @classmethod
    def _of(cls, text: GrammarText) -> Grammar:
        grammar = cls.__new__(cls)
        grammar._build(text)
        return grammar

    @classmethod
    def _read(cls, lines: Iterable[str], source: str | None, features: bool) -> Grammar:
        try:
            grammar = cls._of(read_grammar(lines, source, features))
        except InputError as error:
            error.source = source
            raise
        if off := generation.unnormalised(grammar.rules, 0.01):
            symbol, total = next(iter(off.items()))
            others = f", and so for {len(off) - 1} more symbols" if len(off) > 1 else ""
            message = (
                f"the probabilities of {symbol} sum to {total:.4g}, not 1{others}; they are used as given"
            )
            warnings.warn(f"{source}: {message}" if source else message, HeadwiseWarning, stacklevel=3)
        return grammar

    def _build(self, text: GrammarText) -> None:
        if not text.rules:
            raise InputError("a grammar needs at least one rule")
        self._text = text
        self.probabilistic = text.rules[0].probability is not None
        self.rules, origins = _distinct(text.rules, self.probabilistic)
        self.start = text.start or self.rules[0].lhs
        self._mothers = dict.fromkeys(rule.lhs for rule in self.rules)
        used = dict.fromkeys(symbol for rule in self.rules for symbol in rule.rhs)
        names = {**self._mothers, **{symbol: None for symbol in used if isinstance(symbol, str)}}
        self._labels = [treebank_label(name) if text.treebank else name for name in names]
        self._symbols = {symbol: number for number, symbol in enumerate({**names, **used})}
        self._words = {symbol.word: self._symbols[symbol] for symbol in used if isinstance(symbol, Terminal)}
        self._mixed = any(len(rule.rhs) > 1 and Terminal in map(type, rule.rhs) for rule in self.rules)
        self._goal(self.start)
        self._sides = [(self._symbols[rule.lhs], [self._symbols[s] for s in rule.rhs]) for rule in self.rules]
        self._checker = None
        if text.feature_rules:
            constraints = [
                Constraint(rule, self._sides[rule][1], features, number)
                for number, (rule, features) in enumerate(zip(origins, text.feature_rules, strict=True))
            ]
            self._checker = FeatureChecker(constraints, [lhs for lhs, _ in self._sides])

    @cached_property
    def _tables(self) -> Tables:
        rules = [
            (label, lhs, rhs, math.log(rule.probability or 1))
            for label, (rule, (lhs, rhs)) in enumerate(zip(self.rules, self._sides, strict=True))
            if rule.probability != 0
        ]
        return Tables(rules, [label is not None for label in self._labels], len(self._symbols))

    def __reduce__(self) -> tuple[Any, ...]:
        return self._of, (self._text,)

    def __repr__(self) -> str:
        return f"<Grammar of {len(self._text.feature_rules or self.rules):,} rules, starting at {self.start}>"

    def to_string(self) -> str:
        """Spell the grammar in NLTK's syntax, with probabilities to full precision.

        Returns
        -------
        str

        Raises
        ------
        InputError
            If the grammar has features, or a symbol that the syntax cannot hold.
        """
        self._refuse_features("written out")
        escaped = self._text.treebank
        for rule in self.rules:
            check_spelling(rule, escaped=escaped)
        lines = [TREEBANK_MARK] * escaped + [f"%start {self.start}"]
        return "\n".join([*lines, *(spelled(rule, escaped=escaped) for rule in self.rules), ""])

    def save(self, path: StrPath) -> None:
        """Write `to_string` atomically, as UTF-8.

        Parameters
        ----------
        path : str or path
        """
        with atomic_write(path) as stream:
            stream.write(self.to_string().encode())

    def check(self) -> generation.Check:
        """Find useless symbols and, for a PCFG, whether it is proper. Features are ignored.

        Returns
        -------
        Check
            It has `proper`; the `mass` of all finite trees, or None without probabilities; and the symbols
            that are `unnormalised`, `undefined`, `unproductive` and `unreachable`.
        """
        return generation.check(self.rules, self.start)

    def sample(self, seed: int | None = 0, *, max_nodes: int = 10_000) -> Iterator[Tree]:
        """Yield random trees without end. Without probabilities, a symbol's rules are equally likely.

        Parameters
        ----------
        seed : int or None
        max_nodes : int
            A tree that grows past this, or meets a symbol with no rule, is given up and drawn again.

        Yields
        ------
        Tree

        Raises
        ------
        InputError
            If the grammar has features.
        """
        self._refuse_features("sampled")
        labels = {name: self._labels[self._symbols[name]] for name in self._mothers}
        return generation.sample(self.rules, self.start, labels, self._mixed, seed, max_nodes)

    def parse(
        self,
        tokens: Sequence[str] | str | Lattice,
        *,
        start: str | None = None,
        brackets: Iterable[tuple[int, int]] = (),
    ) -> Forest:
        """Find all the parses of a sentence or a lattice.

        Parameters
        ----------
        tokens : sequence of str, str or Lattice
            A string is split at white space.
        start : str, optional
            Replaces the start symbol.
        brackets : iterable of (start, end)
            Spans that no constituent may cross.

        Returns
        -------
        Forest
            False if there is no parse, and then its `reason` says why.

        Raises
        ------
        LimitError
            If the input is too long, or its chart too large.
        """
        return self._parse(tokens, start, brackets, self.probabilistic)

    def _parse(
        self,
        tokens: Sequence[str] | str | Lattice,
        start: str | None,
        brackets: Iterable[tuple[int, int]],
        best_first: bool,
    ) -> Forest:
        """With `best_first`, find the best parse now and the others only when they are asked for."""
        goal = self._goal(start or self.start)
        arcs, words, unknown = self._encode(tokens, brackets)
        best_first = best_first and not self._checker
        packed = widest = category = None
        if not unknown or isinstance(tokens, Lattice):
            packed, widest = fill_chart(self._tables, arcs, goal, best_only=best_first)
        if packed is None:
            reason = self._explain(start or self.start, unknown, widest, isinstance(tokens, Lattice))
            return Forest(self, words, None, reason=reason, unknown=unknown)
        if self._checker:
            wanted = self._text.feature_start
            if self._text.start is None:
                wanted = self._text.feature_rules[0]
            packed, category = self._checker.check(packed, arcs, None if start else wanted)
        if packed is None:
            reason = "the categories fit together, but in every such tree some features clash"
            return Forest(self, words, None, reason=reason, unknown=unknown)

        def whole() -> Packed:
            found = fill_chart(self._tables, arcs, goal)[0]
            assert found is not None
            return found

        return Forest(
            self, words, packed, whole=whole if best_first else None, category=category, unknown=unknown
        )

    def _goal(self, start: str) -> int:
        if start not in self._mothers or self._labels[self._symbols[start]] is None:
            raise InputError(f"no rule has the start symbol {start} on its left side")
        return self._symbols[start]

    def _encode(
        self, tokens: Sequence[str] | str | Lattice, brackets: Iterable[tuple[int, int]] = ()
    ) -> tuple[Arcs, list[str], list[str]]:
        """Return the arcs, the word of each, and the distinct unknown words."""
        if isinstance(tokens, Lattice):
            words = tokens.words
        else:
            words = tokens.split() if isinstance(tokens, str) else list(tokens)
        terminals = [self._words.get(word, -1) if isinstance(word, str) else -1 for word in words]
        unknown: dict[str, None] = {}
        if -1 in terminals:
            for index, word in enumerate(words):
                if terminals[index] < 0:
                    terminals[index] = self._respelled(word, index)
                if terminals[index] < 0:
                    unknown[word] = None
        if not isinstance(tokens, Lattice):
            return Arcs.of_sentence(terminals, brackets), words, list(unknown)
        if list(brackets):
            raise ValueError("brackets are spans of a sentence, and cannot be given with a lattice")
        table = np.column_stack([tokens.starts, tokens.ends, terminals]).astype(np.int32)
        if not ((table[:, 0] >= 0) & (table[:, 0] < table[:, 1]) & (table[:, 1] < tokens.n_states)).all():
            raise InputError("an arc does not lead to a later state: build lattices with Lattice.from_arcs")
        kept = np.flatnonzero((table[:, 2] >= 0) & (tokens.scores > -np.inf))
        kept = kept[np.lexsort((table[kept, 1], table[kept, 0]))]
        arcs = Arcs(tokens.n_states - 1, table[kept], np.asarray(tokens.scores[kept], np.float64))
        return arcs, [words[arc] for arc in kept.tolist()], list(unknown)

    def _respelled(self, word: object, index: int) -> int:
        if not isinstance(word, str):
            raise TypeError(f"token {index} is {word!r}, not a string")
        if not word:
            raise InputError(f"token {index} is empty: remove it")
        terminal = self._spellings.get(normal_form(unescape_token(word)), -1)
        if terminal < 0 and self._text.treebank:  # A small treebank may have no rare word of this shape.
            return self._words.get(word_class(word), self._words.get(RARE_WORD, -1))
        return terminal

    @cached_property
    def _spellings(self) -> dict[str, int]:
        return {normal_form(unescape_token(word)): number for word, number in reversed(self._words.items())}

    def _explain(
        self, start: str, unknown: list[str], widest: tuple[int, int, int] | None, lattice: bool
    ) -> str:
        lacks = ", ".join(repr(word[:50]) for word in unknown[:10]) + ", ..." * (len(unknown) > 10)
        lacks = f"the grammar lacks the word{'s' * (len(unknown) > 1)} {lacks}"
        if lattice:
            return f"no path through the lattice is a whole {start}" + f"; {lacks}" * bool(unknown)
        if unknown:
            return lacks
        if widest is None:
            return f"no {start} covers the input"
        symbol, first, last = widest
        place = f"words {first + 1} to {last}" if last - first > 1 else f"word {last}"
        return f"no {start} covers the input; the widest constituent is {self._labels[symbol]}, over {place}"

    def _refuse_features(self, done: str) -> None:
        if self._checker:
            raise InputError(f"a feature grammar cannot be {done}: use a .cfg or .pcfg grammar")


def _distinct(rules: Sequence[Rule], probabilistic: bool) -> tuple[tuple[Rule, ...], list[int]]:
    """Merge repeated rules, adding their probabilities. Also return where each of the given ones went."""
    places: dict[tuple[Any, ...], int] = {}
    totals: dict[int, float] = defaultdict(float)
    kept: list[Rule] = []
    origins = []
    for rule in rules:
        rhs = tuple(rule.rhs)
        if isinstance(rule.rhs, str | Terminal) or not all(isinstance(s, str | Terminal) for s in rhs):
            raise TypeError(f"a rule's right side is a tuple of strings and Terminals, not {rule.rhs!r}")
        if (rule.probability is not None) != probabilistic:
            raise InputError(f"give every rule a probability, or none: see {rule}")
        if rule.head is not None and not 0 <= rule.head < len(rhs):
            raise InputError(f"the head of {rule} is not one of its children")
        place = places.setdefault((rule.lhs, rhs, rule.head), len(kept))
        if place == len(kept):
            kept.append(rule if rhs is rule.rhs else rule._replace(rhs=rhs))
        if rule.probability is not None:
            totals[place] += rule.probability
            if not (rule.probability >= 0 and totals[place] <= 1 + 1e-9):
                raise InputError(f"the probability of {rule}, with any repeats, is not between 0 and 1")
            if totals[place] != rule.probability or totals[place] > 1:
                kept[place] = kept[place]._replace(probability=min(totals[place], 1.0))
        origins.append(place)
    return tuple(kept), origins
