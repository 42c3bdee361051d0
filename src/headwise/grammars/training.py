"""Inside-outside training, from raw or partly bracketed text (Pereira and Schabes 1992)."""

from __future__ import annotations

import re
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from headwise.errors import HeadwiseWarning, InputError, LimitError
from headwise.grammars.chart.packed import Arcs, Packed, blocks, fill_chart
from headwise.grammars.grammar import Grammar
from headwise.grammars.rules import Rule, Terminal
from headwise.text.escapes import unescape_token
from headwise.trees import Tree
from headwise.trees._walk import flatten

MAX_KEPT_EDGES = 20_000_000  # 24 bytes each; further sentences are parsed again in every pass
MAX_RANDOM_RULES = 2_000_000


class Bracketed(NamedTuple):
    """A sentence, with the (start, end) spans that no constituent may cross."""

    tokens: Sequence[str]
    brackets: Sequence[tuple[int, int]] = ()

    @staticmethod
    def from_string(text: str) -> Bracketed:
        """Read a partly bracketed sentence.

        Parameters
        ----------
        text : str
            Such as "(the dog) chased (a cat)". A bracket that is a word is written -LRB- or -RRB-.

        Returns
        -------
        Bracketed

        Raises
        ------
        InputError
            If the brackets do not balance.
        """
        tokens: list[str] = []
        opened, brackets = [], []
        for match in re.finditer(r"[()]|[^\s()]+", text):
            if match[0] == "(":
                opened.append((len(tokens), match.end()))
            elif match[0] != ")":
                tokens.append(unescape_token(match[0]))
            elif not opened:
                raise InputError("this ) closes nothing: as a word, write it -RRB-", column=match.end())
            elif (start := opened.pop()[0]) < len(tokens):
                brackets.append((start, len(tokens)))
        if opened:
            raise InputError("this ( is never closed: as a word, write it -LRB-", column=opened[-1][1])
        return Bracketed(tokens, brackets)

    @staticmethod
    def from_tree(tree: Tree, *, tags: bool = False) -> Bracketed:
        """Take all of a tree's brackets.

        Parameters
        ----------
        tree : Tree
        tags : bool
            Put them over its tags, and not over its words.

        Returns
        -------
        Bracketed
        """
        words, labels, spans = flatten(tree)
        return Bracketed(labels if tags else words, [(start, end) for _, start, end in spans if start < end])


@dataclass(frozen=True)
class Training:
    """What `inside_outside` made."""

    grammar: Grammar
    log_likelihoods: tuple[float, ...]  # of the parsed sentences: at first, and after each iteration
    skipped: int  # sentences that the grammar cannot parse


def random_grammar(words: Iterable[str], nonterminals: int = 10, *, seed: int | None = 0) -> Grammar:
    """A start for induction: every rule Xa -> Xb Xc and Xa -> 'word', with random probabilities.

    Parameters
    ----------
    words : iterable of str
    nonterminals : int
    seed : int or None

    Returns
    -------
    Grammar

    Raises
    ------
    LimitError
        If it would have more than 2,000,000 rules.
    """
    vocabulary = sorted(set(words))
    if nonterminals < 1 or not vocabulary:
        raise InputError("a random grammar needs at least one word and one nonterminal")
    if nonterminals * (nonterminals**2 + len(vocabulary)) > MAX_RANDOM_RULES:
        raise LimitError(f"that is more than the limit of {MAX_RANDOM_RULES:,} rules: use fewer nonterminals")
    rng = np.random.default_rng(seed)
    names = [f"X{number}" for number in range(nonterminals)]
    pairs: list[tuple[str | Terminal, ...]] = [(left, right) for left in names for right in names]
    leaves: list[tuple[str | Terminal, ...]] = [(Terminal(word),) for word in vocabulary]
    return Grammar(
        Rule(name, rhs, probability / 2)
        for name in names
        for sides in (pairs, leaves)
        for rhs, probability in zip(sides, rng.dirichlet(np.ones(len(sides))).tolist(), strict=True)
    )


def inside_outside(
    grammar: Grammar,
    sentences: Iterable[Sequence[str] | str | Bracketed | Tree],
    *,
    iterations: int = 20,
    tolerance: float = 1e-6,
    on_iteration: Callable[[float], object] | None = None,
    on_sentences: Callable[[int], object] | None = None,
) -> Training:
    """Re-estimate the rules' probabilities by EM. A symbol that no parse uses keeps its own.

    Parameters
    ----------
    grammar : Grammar
        Without probabilities, a symbol's rules start out equal.
    sentences : iterable of sequence of str, str, Bracketed or Tree
        Parses that cross a sentence's brackets are left out.
    iterations : int
    tolerance : float
        Stop early when the log likelihood gains less than this share of itself.
    on_iteration : callable, optional
        Gets each log likelihood.
    on_sentences : callable, optional
        Gets the number of sentences just done, within each pass.

    Returns
    -------
    Training
        It has the new `grammar`; the `log_likelihoods` at first and after each iteration; and how many
        sentences were `skipped` for want of a parse.

    Raises
    ------
    InputError
        If the grammar has features, or parses none of the sentences.
    """
    grammar._refuse_features("trained")
    if iterations < 0:
        raise ValueError(f"iterations cannot be negative, as {iterations} is")
    corpus = _Corpus(grammar, sentences, on_sentences or (lambda count: None))
    probabilities = starting_probabilities(grammar)
    history: list[float] = []
    while True:
        likelihood, counts = expected_counts(corpus, probabilities)
        history.append(likelihood)
        if on_iteration:
            on_iteration(likelihood)
        if len(history) > iterations or (history[1:] and likelihood - history[-2] < tolerance * -likelihood):
            break
        probabilities = normalised(grammar, counts, probabilities)
    return Training(reweighted(grammar, probabilities), tuple(history), corpus.skipped.total())


def starting_probabilities(grammar: Grammar) -> NDArray[np.float64]:
    given = np.array([1.0 if rule.probability is None else rule.probability for rule in grammar.rules])
    return normalised(grammar, given, given)


def normalised(
    grammar: Grammar, counts: NDArray[np.float64], unseen: NDArray[np.float64]
) -> NDArray[np.float64]:
    """Relative frequencies within each left side; `unseen` supplies those of one without counts."""
    mothers = np.array([lhs for lhs, _ in grammar._sides])
    totals = np.bincount(mothers, counts)[mothers]
    return np.divide(counts, totals, out=unseen.copy(), where=totals > 0)


def reweighted(grammar: Grammar, probabilities: NDArray[np.float64]) -> Grammar:
    rules = [
        rule._replace(probability=p) for rule, p in zip(grammar.rules, probabilities.tolist(), strict=True)
    ]
    return Grammar._of(replace(grammar._text, rules=rules))


def expected_counts(
    forests: Iterable[Packed], probabilities: NDArray[np.float64]
) -> tuple[float, NDArray[np.float64]]:
    """The log likelihood and each rule's expected uses."""
    with np.errstate(divide="ignore"):
        scores = np.append(0.0, np.log(probabilities))
    likelihood, counts = 0.0, np.zeros(len(scores))
    for forest in forests:
        rules = np.maximum(forest.edges[3] + 1, 0)
        inside, uses = forest.expectations(scores[rules])
        likelihood += inside
        counts += np.bincount(rules, uses, len(scores))
    return likelihood, counts[1:]


def report_skipped(skipped: Counter[str], parsed: int) -> None:
    why = ", ".join(f"{count:,} {reason}" for reason, count in skipped.most_common())
    if not parsed:
        raise InputError(
            f"the grammar parses none of the sentences ({why})" if why else "there is no sentence"
        )
    if skipped:
        message = f"left out {skipped.total():,} of {parsed + skipped.total():,} sentences: {why}"
        warnings.warn(message, HeadwiseWarning, stacklevel=4)


class _Corpus:
    """The sentences' forests. Their shapes never change, so as many as fit are kept between passes."""

    def __init__(
        self,
        grammar: Grammar,
        sentences: Iterable[Sequence[str] | str | Bracketed | Tree],
        advance: Callable[[int], object],
    ) -> None:
        self.advance = advance
        self.tables, self.goal = grammar._tables, grammar._goal(grammar.start)
        self.skipped: Counter[str] = Counter()
        self.parsed = 0
        self.others: list[Arcs] = []
        self.kept = list(blocks(self._first_pass(grammar, sentences)))
        report_skipped(self.skipped, self.parsed)

    def _first_pass(
        self, grammar: Grammar, sentences: Iterable[Sequence[str] | str | Bracketed | Tree]
    ) -> Iterator[Packed]:
        size = 0
        for sentence in sentences:
            self.advance(1)
            if isinstance(sentence, Tree):
                sentence = Bracketed.from_tree(sentence)
            arcs, _, unknown = grammar._encode(
                *sentence if isinstance(sentence, Bracketed) else (sentence, ())
            )
            try:
                forest = None if unknown else fill_chart(self.tables, arcs, self.goal)[0]
            except LimitError:
                self.skipped["past the chart's limits"] += 1
                continue
            if forest is None:
                self.skipped["with a word outside the grammar" if unknown else "without a parse"] += 1
                continue
            self.parsed += 1
            size += len(forest.scores)
            if size <= MAX_KEPT_EDGES:
                yield forest
            else:
                self.others.append(arcs)

    def __iter__(self) -> Iterator[Packed]:
        yield from self.kept
        self.advance(self.parsed - len(self.others) + self.skipped.total())
        for arcs in self.others:
            yield from filter(None, fill_chart(self.tables, arcs, self.goal)[:1])
            self.advance(1)
