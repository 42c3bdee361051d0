"""Reordering a parser's k best trees by how well their words go together in the user's own corpus."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from headwise.errors import InputError
from headwise.estimation import BackoffTable, WittenBell
from headwise.lexical.analysis.relations import PREPOSITIONAL, Analysis, of_conllu, of_tree
from headwise.lexical.building import as_sentence
from headwise.lexical.corpus import Corpus
from headwise.lexical.measures import Floats, check_choice
from headwise.text.conllu import Sentence
from headwise.trees import Tree
from headwise.trees.induction import profile_for

TERMS = ("words", "prepositions", "frames", "governors")
WEIGHTS = {"words": 0.1, "prepositions": 0.1, "frames": 0.1}
_RANK_STEP = math.log(0.5)  # Without scores, each candidate is taken to be half as likely as the one before.
_DIVERSITY = 5  # how much each distinct outcome of a context counts toward backing off
_UNGOVERNED = ("", "")


class Ranked(NamedTuple):
    """A candidate with its new score, and the terms that went into it."""

    candidate: Any
    score: float
    rank: int  # its place in the list as it was given, from 0
    terms: dict[str, float]  # before they are weighted


class _Table:
    """An outcome given a kind of context and a word, backing off to the kind alone."""

    def __init__(self, events: Iterable[tuple[tuple[Hashable, str], str]]) -> None:
        counts: Any = Counter(events)
        levels = [("kind", "word"), ("kind",)]
        self._table = (
            BackoffTable(("kind", "word"), levels, counts, WittenBell(_DIVERSITY)) if counts else None
        )

    def log_probabilities(self, contexts: Sequence[tuple[Hashable, Hashable]], outcomes: list[str]) -> Floats:
        if self._table is None or not outcomes:
            return np.zeros(len(outcomes))
        return np.log(self._table.probabilities(contexts, outcomes))

    def log_ratios(self, contexts: list[tuple[Hashable, str]], outcomes: list[str]) -> Floats:
        """Shirai's log D: what knowing the word adds. It is 0 for a word that was never seen."""
        wordless = [(kind, None) for kind, _ in contexts]
        return self.log_probabilities(contexts, outcomes) - self.log_probabilities(wordless, outcomes)


class Reranker:
    """Adds weighted terms of lexical association to a parser's scores. Threads may share it.

    Three terms are sums of log P(x | head, relation) / P(x | relation), after Shirai and others, where x is
    a dependent ("words"), a preposition ("prepositions") or a verb's frame ("frames"). "governors" is
    Eisele's sum of log P(word | its governor).

    Parameters
    ----------
    corpus : Corpus
        Parsed text like that which will be reranked.
    weights : mapping of str to float, optional
        By term. One that is missing is off. By default, 0.1 for each of the first three.

    Raises
    ------
    InputError
        If the corpus is not parsed.
    ValueError
        If a term is unknown or a weight is not finite.
    """

    def __init__(self, corpus: Corpus, weights: Mapping[str, float] | None = None) -> None:
        given = WEIGHTS if weights is None else weights
        for term, weight in given.items():
            check_choice("term", term, TERMS)
            if not math.isfinite(weight):
                raise ValueError(f"the weight of {term} is {weight}: give a finite number")
        self.weights = {term: float(weight) for term, weight in given.items() if weight}
        tagging, syntax = corpus._columns.parsed("associations")
        lemmas, relations, frames = (
            column.spell(column.ids) for column in (tagging.lemmas, syntax.relations, syntax.frames)
        )
        whole = Analysis(  # as if the corpus were one sentence
            (),
            list(zip(lemmas, tagging.parts.tolist(), strict=True)),
            list(zip(syntax.heads.tolist(), relations, syntax.dependents.tolist(), strict=True)),
            list(zip(syntax.verbs.tolist(), frames, strict=True)),
        )
        self._tables = {
            term: _Table((context, outcome) for _, context, outcome in _events(term, whole))
            for term in self.weights
        }

    def rerank(self, candidates: Iterable[Any], scores: Iterable[float] | None = None) -> list[Ranked]:
        """Order the analyses of one sentence.

        Parameters
        ----------
        candidates : iterable
            Parses, trees or CoNLL-U sentences.
        scores : iterable of float, optional
            Natural logs. By default the parses' own or, if there are none, a penalty of log 2 for each place
            down the list.

        Returns
        -------
        list of Ranked
            The best first. Ties keep their order.

        Raises
        ------
        InputError
            If there is not one score for each candidate.
        TypeError
            If the candidates are of mixed kinds.
        """
        listed = list(candidates)
        base = _own_scores(listed) if scores is None else [float(score) for score in scores]
        if len(base) != len(listed) or any(map(math.isnan, base)):
            raise InputError(f"give one score that is a number for each of the {len(listed)} candidates")
        analyses = _analyses(listed) if self.weights and listed else []
        values = {term: self._values(term, analyses).tolist() for term in self.weights}
        ranked = []
        for rank, (candidate, score) in enumerate(zip(listed, base, strict=True)):
            terms = {term: own[rank] for term, own in values.items()}
            ranked.append(
                Ranked(candidate, score + sum(self.weights[t] * x for t, x in terms.items()), rank, terms)
            )
        return sorted(ranked, key=lambda one: -one.score) if self.weights else ranked

    def _values(self, term: str, analyses: list[Analysis]) -> Floats:
        events = [(number, *event) for number, one in enumerate(analyses) for event in _events(term, one)]
        if not events:
            return np.zeros(len(analyses))
        owners, words, contexts, outcomes = map(list, zip(*events, strict=True))
        if term != "governors":
            return np.bincount(
                owners, self._tables[term].log_ratios(contexts, outcomes), len(analyses)
            ).astype(np.float64)
        likeliest = np.full((len(analyses), max(words) + 1), -np.inf)  # A word may have two governors.
        np.maximum.at(likeliest, (owners, words), self._tables[term].log_probabilities(contexts, outcomes))
        return np.where(np.isfinite(likeliest), likeliest, 0).sum(axis=1)


def _events(term: str, analysis: Analysis) -> Iterator[tuple[int, tuple[Hashable, str], str]]:
    """Yield the word that each event belongs to, its context and its outcome."""
    entries, arcs = analysis.entries, analysis.arcs or []
    if term == "frames":
        yield from ((verb, ("", entries[verb][0]), frame) for verb, frame in analysis.frames)
    elif term == "prepositions":
        for head, relation, word in arcs:
            if relation.startswith(PREPOSITIONAL):
                yield word, (entries[head][1], entries[head][0]), relation
    else:
        yield from ((word, (relation, entries[head][0]), entries[word][0]) for head, relation, word in arcs)
        if term == "governors":
            governed = {word for _, _, word in arcs}
            yield from (
                (word, _UNGOVERNED, entry[0]) for word, entry in enumerate(entries) if word not in governed
            )


def _own_scores(candidates: list[Any]) -> list[float]:
    for name in ("score", "log_probability"):
        scores = [getattr(candidate, name, None) for candidate in candidates]
        if None not in scores:
            return [float(score) for score in scores if score is not None]
    return [rank * _RANK_STEP for rank in range(len(candidates))]


def _analyses(candidates: list[Any]) -> list[Analysis]:
    sentences = list(map(as_sentence, candidates))
    if all(isinstance(sentence, Tree) for sentence in sentences):
        profile = profile_for(sentences[:1])
        return [of_tree(tree, profile)[1] for tree in sentences]
    if all(isinstance(sentence, Sentence) for sentence in sentences):
        return [of_conllu(sentence) or Analysis((), []) for sentence in sentences]
    raise TypeError("the candidates must all be parses, trees or CoNLL-U sentences")
