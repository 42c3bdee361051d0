"""Carroll and Rooth's (1998) head-lexicalized PCFG, which learns valence from tagged text."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from headwise.errors import InputError, LimitError
from headwise.grammars import training
from headwise.grammars.chart.packed import Arcs, Packed, blocks, fill_chart
from headwise.grammars.chart.tables import JOIN
from headwise.grammars.forest import Forest
from headwise.grammars.frames.head_events import TOP, HeadedTables
from headwise.grammars.frames.head_model import BUCKETS, Floats, HeadModel, Keys, Tally, sums
from headwise.grammars.grammar import Grammar
from headwise.grammars.rules import Terminal
from headwise.storage import Bundle, StrPath, load_model, pickled, save_model
from headwise.text.escapes import escape_token
from headwise.text.forms import normal_form
from headwise.trees import Tree

ENGLISH = Path(__file__).parents[2] / "data" / "grammars" / "english.cfg"
_KIND = "frames"
_FOLDS = 4
_RULE_FLOOR = 0.01  # added to each rule's count, so that smoothing lets no rule die

Tagged = tuple[Sequence[str], Sequence[str]]


class LexicalizedGrammar:
    """A PCFG whose rules depend on the head word, and whose other words depend on the word that they modify.

    Make one with `train` or `load`. Words are compared in lower case.

    Attributes
    ----------
    grammar : Grammar
        With the probabilities that the rules have whatever the word.
    log_likelihoods : tuple of float
        At each lexicalized pass; with smoothing, of held-out text.
    """

    grammar: Grammar
    log_likelihoods: tuple[float, ...]

    def __init__(self, bundle: Bundle) -> None:
        self._bundle = bundle
        with bundle.reading():
            self.grammar = Grammar.from_string(bundle.metadata["grammar"])
            self.log_likelihoods = tuple(map(float, bundle.metadata["log_likelihoods"]))
            self._words = {str(word): n for n, word in enumerate(bundle.metadata["words"], TOP + 1)}
            self._layout = layout = HeadedTables(self.grammar)
            self._n_words = len(bundle.metadata["words"]) + 2
            smoothed = bundle.metadata["training"]["smoothing"]
        self._counts = bundle.array("counts", np.float64, None)
        weights = bundle.array("weights", np.float64, len(BUCKETS) + 1)
        if not (
            ((self._counts >= 0) & (self._counts < 1e15)).all() and ((weights >= 0) & (weights <= 1)).all()
        ):
            raise bundle.damaged("a count or a weight is out of range")
        self._weights = weights if smoothed else None
        words, kinds = self._n_words, len(layout.rule_mothers) + len(layout.role_symbols)
        limits = {"heads": words, "kinds": kinds, "dependents": words}
        self._events = np.array(
            [bundle.indices(x, 0, n, len(self._counts)) for x, n in limits.items()], np.int64
        )
        self._plain = training.starting_probabilities(self.grammar)

    @classmethod
    def train(
        cls,
        sentences: Iterable[Tagged],
        grammar: Grammar | None = None,
        *,
        plain_iterations: int = 3,
        iterations: int = 4,
        smoothing: bool = True,
        on_iteration: Callable[[float], object] | None = None,
    ) -> LexicalizedGrammar:
        """Learn from tagged text by EM: first without the words, then with them.

        Parameters
        ----------
        sentences : iterable of (words, tags)
        grammar : Grammar, optional
            Its terminals are tags, or word/TAG for a word that it treats apart. The default is a small
            grammar of English over Penn tags.
        plain_iterations, iterations : int
            The passes without the words, and with them.
        smoothing : bool
            Parse each quarter of the text with what the others taught, so that no sentence confirms its own
            analysis.
        on_iteration : callable, optional
            Gets each log likelihood.

        Returns
        -------
        LexicalizedGrammar

        Raises
        ------
        InputError
            If the grammar parses none of the sentences.
        """
        if min(plain_iterations, iterations) < 0:
            raise ValueError("the numbers of iterations cannot be negative")
        report = on_iteration or (lambda _: None)
        corpus = _Corpus(grammar or Grammar.load(ENGLISH), sentences, _FOLDS if smoothing else 1)
        grammar, model = corpus.grammar, corpus.model
        plain, query = training.starting_probabilities(grammar), model.query(model.events)
        floor = _RULE_FLOOR * smoothing * (plain > 0)
        folds: list[Floats] = []
        for _ in range(plain_iterations + 1):
            probabilities = np.ones(len(model.is_rule))
            probabilities[model.is_rule] = plain[query.rules]
            likelihood, folds = corpus.expectations([probabilities] * len(corpus.folds))
            plain = training.normalised(grammar, model.rule_counts(np.sum(folds, axis=0)) + floor, plain)
            report(likelihood)
        history = []
        weights = model.fit_weights(query, folds, plain)
        for _ in range(iterations):
            pooled = np.sum(folds, axis=0)
            taught = (np.maximum(pooled - own, 0) for own in folds) if smoothing else [pooled]
            likelihood, folds = corpus.expectations(
                model.probabilities(query, model.tallies(x), plain, weights if smoothing else None)
                for x in taught
            )
            plain = training.normalised(grammar, model.rule_counts(np.sum(folds, axis=0)) + floor, plain)
            weights = model.fit_weights(query, folds, plain)
            history.append(likelihood)
            report(likelihood)

        counts = np.sum(folds, axis=0)
        kept = counts > (1e-4 if smoothing else 0)
        heads, kinds, dependents = model.events[:, kept].astype(np.int32)
        how = {"plain_iterations": plain_iterations, "iterations": iterations, "smoothing": smoothing}
        metadata = {
            "kind": _KIND,
            "training": {"sentences": corpus.parsed, "skipped": corpus.skipped.total(), **how},
            "grammar": training.reweighted(grammar, plain).to_string(),
            "words": list(corpus.words),
            "log_likelihoods": history,
        }
        arrays = {"heads": heads, "kinds": kinds, "dependents": dependents, "counts": counts[kept]}
        return cls(Bundle(metadata, {**arrays, "weights": weights}))

    @classmethod
    def load(cls, path: StrPath) -> LexicalizedGrammar:
        """Open a model file.

        Parameters
        ----------
        path : str or path

        Returns
        -------
        LexicalizedGrammar

        Raises
        ------
        ModelError
            If the file is damaged, or holds another kind of model.
        """
        return cls(load_model(path, _KIND))

    def save(self, path: StrPath) -> None:
        """Write the model file, atomically.

        Parameters
        ----------
        path : str or path
        """
        save_model(path, self._bundle)

    def __reduce__(self) -> tuple[Any, ...]:
        return pickled(LexicalizedGrammar, self._bundle)

    def heads(self, category: str = "VP") -> dict[str, float]:
        """Count how often each word was found at the head of a category.

        Parameters
        ----------
        category : str
            VP takes in VP-fin, VP-ing and so on.

        Returns
        -------
        dict of str to float
            Expected counts, the commonest first.

        Raises
        ------
        InputError
            If the grammar has no such category.
        """
        mine = np.isin(self._events[1], rules_of(self.grammar, category))
        counts = sums(self._events[0, mine], self._counts[mine], self._n_words).tolist()
        found = [(word, counts[number]) for word, number in self._words.items() if counts[number]]
        return dict(sorted(found, key=lambda entry: -entry[1]))

    def frames(self, word: str | None, category: str = "VP") -> dict[tuple[str, ...], float]:
        """Give a word's distribution over the sequences of dependents in a category's rules.

        Parameters
        ----------
        word : str or None
            None, or an unknown word, gives the distribution over all words.
        category : str
            As for `heads`.

        Returns
        -------
        dict of tuple of str to float
            The likeliest first.
        """
        rules = np.array(rules_of(self.grammar, category))
        model, tallies = self._model
        number = self._n_words - 1 if word is None else self._number(word)
        query = model.query(np.array([np.full(len(rules), number), rules, np.zeros_like(rules)], np.int64))
        shares = tallies[0].totals[query.places[0][1]]  # how often the word heads each rule's mother
        if not shares.any():
            shares = self._mother_counts[model.layout.rule_mothers[rules]] + 1e-9
        masses = shares * model.probabilities(query, tallies, self._plain, self._weights)
        found: dict[tuple[str, ...], float] = defaultdict(float)
        for index, mass in zip(rules.tolist(), (masses / (masses.sum() or 1)).tolist(), strict=True):
            rule = self.grammar.rules[index]
            others = [child for place, child in enumerate(rule.rhs) if place != (rule.head or 0)]
            found[tuple(x.word if isinstance(x, Terminal) else x for x in others)] += mass
        return dict(sorted(found.items(), key=lambda entry: -entry[1]))

    def parse(self, words: Sequence[str], tags: Sequence[str]) -> Forest:
        """Find all parses of a tagged sentence, with the lexicalized model's probabilities.

        Parameters
        ----------
        words, tags : sequence of str

        Returns
        -------
        Forest

        Raises
        ------
        InputError
            If they differ in length.
        """
        forest, unknown = _chart(self.grammar, self._layout, words, tags)
        reason = f"the grammar lacks the tag {unknown[0]!r}" if unknown else "no parse covers these tags"
        if forest is not None:
            forest, events = self._layout.split(forest, np.array(list(map(self._number, words)), np.int32))
            model, tallies = self._model
            scored = events[1] >= 0
            found = model.probabilities(model.query(events[:, scored]), tallies, self._plain, self._weights)
            with np.errstate(divide="ignore"):
                forest.scores[scored] = np.log(found)
            if forest.graph:
                return Forest(self.grammar, list(map(Tree, tags, words)), forest)
            reason = "every parse has an event that this unsmoothed model never saw"
        return Forest(self.grammar, words, None, reason=reason, unknown=unknown)

    @cached_property
    def _model(self) -> tuple[HeadModel, list[Tally]]:
        model = HeadModel(self._layout, self._n_words, self._events)
        return model, model.tallies(self._counts)

    @cached_property
    def _mother_counts(self) -> Floats:
        return sums(self._layout.rule_mothers, self._model[0].rule_counts(self._counts))

    def _number(self, word: str) -> int:
        return self._words.get(_folded(word), self._n_words - 1)


def rules_of(grammar: Grammar, category: str) -> list[int]:
    rules = [n for n, rule in enumerate(grammar.rules) if f"{rule.lhs}-".startswith(f"{category}-")]
    if not rules:
        raise InputError(f"the grammar has no category {category}: name the left side of a rule")
    return rules


def _folded(word: str) -> str:
    return normal_form(word).lower()


def _chart(
    grammar: Grammar, layout: HeadedTables, words: Sequence[str], tags: Sequence[str]
) -> tuple[Packed | None, list[str]]:
    """The forest before it is split by head word, and the tags that the grammar lacks."""
    if isinstance(words, str) or len(words) != len(tags):
        raise InputError("give a list of words, and a list with one tag for each")
    known = grammar._words
    terminals = [
        known.get(f"{_folded(word)}/{tag}") or known.get(tag) or known.get(escape_token(tag), -1)
        for word, tag in zip(words, tags, strict=True)
    ]
    if -1 in terminals:
        return None, [tag for tag, terminal in zip(tags, terminals, strict=True) if terminal < 0]
    arcs = Arcs.of_sentence([terminal + layout.terminal_shift for terminal in terminals])
    return fill_chart(layout.tables, arcs, layout.goal)[0], []


class _Corpus:
    """The split forests of a text, in folds. An edge's label is the number of its event, or JOIN."""

    def __init__(self, grammar: Grammar, sentences: Iterable[Tagged], n_folds: int) -> None:
        self.grammar, self.layout = grammar, HeadedTables(grammar)
        self.words: dict[str, int] = {}
        self.skipped: Counter[str] = Counter()
        self.parsed = 0
        text = [(words, tags) for words, tags in sentences if words]
        numbers = [
            [self.words.setdefault(_folded(x), len(self.words) + 1) for x in words] for words, _ in text
        ]
        n_words = len(self.words) + 2
        shape = (n_words, len(self.layout.rule_mothers) + len(self.layout.role_symbols), n_words)
        self.folds: list[list[Packed]] = [[] for _ in range(n_folds)]
        keys: list[Keys] = []
        for fold, forests in enumerate(self.folds):
            for block in blocks(self._forests(text[fold::n_folds], numbers[fold::n_folds])):
                split, events = self.layout.split(block, np.arange(n_words, dtype=np.int32))
                scored = events[1] >= 0
                own, places = np.unique(
                    np.ravel_multi_index(tuple(events[:, scored]), shape), return_inverse=True
                )
                split.edges[3] = JOIN
                split.edges[3, scored] = places
                keys.append(own)
                # Only the edges and the number of nodes are needed from here on.
                forests.append(Packed(split.edges, np.empty(0), np.empty((len(split.items), 0), np.int32)))
        training.report_skipped(self.skipped, self.parsed)
        everything = np.concatenate(keys)
        everything.sort()
        everything = everything[np.append(True, everything[1:] != everything[:-1])]
        for forest, own in zip((forest for fold in self.folds for forest in fold), keys, strict=True):
            forest.edges[3] = np.append(np.searchsorted(everything, own), JOIN)[forest.edges[3]]
        self.model = HeadModel(self.layout, n_words, np.array(np.unravel_index(everything, shape), np.int64))

    def _forests(self, text: Sequence[Tagged], numbers: Sequence[list[int]]) -> Iterator[Packed]:
        for (words, tags), own in zip(text, numbers, strict=True):
            try:
                forest, unknown = _chart(self.grammar, self.layout, words, tags)
            except LimitError:
                self.skipped["past the chart's limits"] += 1
                continue
            if forest is None:
                self.skipped["with a tag outside the grammar" if unknown else "without a parse"] += 1
                continue
            self.parsed += 1
            # Arcs are numbered by sentence, so within a block they go by their words.
            labels = forest.edges[3]
            labels[labels < JOIN] = -2 - np.array(own)[-2 - labels[labels < JOIN]]
            yield forest

    def expectations(self, probabilities: Iterable[Floats]) -> tuple[float, list[Floats]]:
        """The log likelihood and each fold's expected counts, given each fold's probabilities."""
        results = [training.expected_counts(*pair) for pair in zip(self.folds, probabilities, strict=True)]
        return sum(likelihood for likelihood, _ in results), [counts for _, counts in results]
