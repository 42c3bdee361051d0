"""A word lattice in the one shape that parsers take."""

from __future__ import annotations

import graphlib
import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from headwise.errors import InputError, LimitError
from headwise.text.batch import TokenBatch
from headwise.text.limits import MAX_LATTICE_ARCS

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from headwise.text.tokenizer import Tokenizer

Arc: TypeAlias = tuple[Hashable, Hashable, "str | None", float]  # from, to, word or None for epsilon, score
_Steps: TypeAlias = dict[tuple[int, str], float]  # from one state: the best score to each state by each word

_INFINITE = 1e300  # A sum of scores beyond this could overflow.


@dataclass(frozen=True, eq=False)
class Lattice:
    """A word lattice. Make one with `from_arcs`, `chain` or `read_lattices`.

    Every arc has a word, leads to a later state, and lies on a path from state 0 to the last state. Arcs are in
    order of `starts`, then `ends`.

    Attributes
    ----------
    n_states : int
        A lattice with no words has one.
    starts, ends : numpy.ndarray
        Each arc's states.
    words : list of str
        Each arc's word.
    scores : numpy.ndarray
        Each arc's score, a natural log. A path's is the sum of its arcs'.
    name : str or None
        The utterance's name.

    Examples
    --------
    >>> lattice = Lattice.from_arcs([(0, 1, "we", -1.0), (0, 1, "wee", -2.5), (1, 2, "go", 0.0)], 0, {2: 0.0})
    >>> list(lattice.paths())
    [(['we', 'go'], -1.0), (['wee', 'go'], -2.5)]
    """

    n_states: int
    starts: NDArray[np.int32]
    ends: NDArray[np.int32]
    words: list[str]
    scores: NDArray[np.float64]
    name: str | None = None

    @classmethod
    def chain(cls, tokens: Sequence[str]) -> Lattice:
        """The lattice with one path, whose score is 0.

        Parameters
        ----------
        tokens : sequence of str
            The words of the path.

        Returns
        -------
        Lattice

        Raises
        ------
        InputError
            If a token is empty.
        """
        words = TokenBatch.from_tokens([tokens]).tokens(0)
        states = np.arange(len(words) + 1, dtype=np.int32)
        return cls(len(states), states[:-1], states[1:], words, np.zeros(len(words)))

    @classmethod
    def from_arcs(
        cls, arcs: Iterable[Arc], start: Hashable, finals: Mapping[Hashable, float], name: str | None = None
    ) -> Lattice:
        """Bring any acyclic automaton into shape.

        Each sequence of words keeps its best score, except that the empty sequence is dropped.

        Parameters
        ----------
        arcs : iterable of (state, state, str or None, float)
            From, to, the word or None for an epsilon, and the score. A state is anything hashable.
        start : state
            Where every path starts.
        finals : mapping of state to float
            The score of stopping in each final state.
        name : str, optional
            The utterance's name.

        Returns
        -------
        Lattice

        Raises
        ------
        InputError
            If a word is empty, a score is no log probability, a path has a cycle, or there is no path.
        LimitError
            If removing the epsilons makes too many arcs.
        """
        end = object()
        usable = []
        for arc in [*arcs, *((state, end, None, score) for state, score in finals.items())]:
            if arc[2] == "":
                raise InputError("an arc's word is empty: use None for an epsilon")
            if math.isnan(arc[3]) or arc[3] > _INFINITE:
                raise InputError(f"a score is {arc[3]}, which is no log probability")
            if arc[3] > -_INFINITE:
                usable.append(arc)
        steps, stops = _without_epsilons(_in_order(usable, start, end))
        last = len(steps) - 1
        found: dict[tuple[int, int, str], float] = {}
        reached = {0}
        for state in range(last):
            for (target, word), score in steps[state].items() if state in reached else ():
                if steps[target]:
                    found[state, target, word] = score
                    reached.add(target)
                if (stop := score + stops[target]) > found.get((state, last, word), -math.inf):
                    found[state, last, word] = stop
        numbers = {state: number for number, state in enumerate(sorted(reached | {last} if found else {0}))}
        keys = sorted(found)
        return cls(
            len(numbers),
            np.array([numbers[key[0]] for key in keys], np.int32),
            np.array([numbers[key[1]] for key in keys], np.int32),
            [key[2] for key in keys],
            np.array([found[key] for key in keys], np.float64),
            name,
        )

    def arcs(self) -> Iterator[tuple[int, int, str, float]]:
        """The arcs, in order.

        Yields
        ------
        (int, int, str, float)
            From, to, word and score.
        """
        return zip(self.starts.tolist(), self.ends.tolist(), self.words, self.scores.tolist(), strict=True)

    def paths(self) -> Iterator[tuple[list[str], float]]:
        """Every path. There can be exponentially many.

        Yields
        ------
        (list of str, float)
            Its words and its score.
        """
        arcs = list(self.arcs())
        firsts = np.searchsorted(self.starts, np.arange(self.n_states + 1)).tolist()
        waiting: list[tuple[int, list[str], float]] = [(0, [], 0.0)]
        while waiting:
            state, words, total = waiting.pop()
            if state == self.n_states - 1:
                yield words, total
            leaving = arcs[firsts[state] : firsts[state + 1]]
            waiting += [(end, [*words, word], total + score) for _, end, word, score in reversed(leaving)]

    def _tokenized(self, tokenizer: Tokenizer) -> Lattice:
        """Split the words as a treebank does: an arc for "didn't" becomes arcs for "did" and "n't"."""
        distinct = list(set(self.words))
        batch = tokenizer.with_conventions(markers=True).sentences(distinct)  # <unk> stays whole
        splits = {word: batch.tokens(index) or [word] for index, word in enumerate(distinct)}
        arcs: list[Arc] = []
        for start, end, word, score in self.arcs():
            tokens = splits[word]
            # Arcs that end alike share their inner states, which keeps the lattice small.
            states = [start, *((end, *tokens[at:]) for at in range(1, len(tokens))), end]
            arcs += [
                (states[at], states[at + 1], token, 0.0 if at else score) for at, token in enumerate(tokens)
            ]
        return self.from_arcs(arcs, 0, {self.n_states - 1: 0.0}, self.name)


def _in_order(arcs: list[Arc], start: Hashable, end: Hashable) -> list[list[tuple[int, str | None, float]]]:
    """Number the states between `start` and `end` in topological order, and list the arcs that leave each."""
    useful = _reachable(((arc[0], arc[1]) for arc in arcs), start)
    useful &= _reachable(((arc[1], arc[0]) for arc in arcs), end)
    if not useful:
        raise InputError("no path leads from the lattice's start to a final state")
    arcs = [arc for arc in arcs if arc[0] in useful and arc[1] in useful]
    sorter: graphlib.TopologicalSorter[Hashable] = graphlib.TopologicalSorter()
    for source, target, _, _ in arcs:
        sorter.add(target, source)
    try:
        numbers = {state: number for number, state in enumerate(sorter.static_order())}
    except graphlib.CycleError as error:
        raise InputError(f"state {error.args[1][0]} lies on a cycle, and a lattice must have none") from None
    leaving: list[list[tuple[int, str | None, float]]] = [[] for _ in numbers]
    for source, target, word, score in arcs:
        leaving[numbers[source]].append((numbers[target], word, score))
    return leaving


def _reachable(links: Iterable[tuple[Hashable, Hashable]], origin: Hashable) -> set[Hashable]:
    following = defaultdict(list)
    for source, target in links:
        following[source].append(target)
    seen, waiting = {origin}, [origin]
    while waiting:
        new = set(following[waiting.pop()]) - seen
        seen |= new
        waiting += new
    return seen


def _without_epsilons(leaving: list[list[tuple[int, str | None, float]]]) -> tuple[list[_Steps], list[float]]:
    """For each state, where epsilons and then one word lead, and the score of epsilons alone to the end."""
    steps: list[_Steps] = [{} for _ in leaving]
    stops = [-math.inf] * (len(leaving) - 1) + [0.0]
    made = 0
    for state in reversed(range(len(leaving))):
        for target, word, score in leaving[state]:
            if word is None:
                stops[state] = max(stops[state], score + stops[target])
            onward = steps[target] if word is None else {(target, word): 0.0}
            made += len(onward)
            if made > MAX_LATTICE_ARCS:
                raise LimitError(f"the lattice is over the limit of {MAX_LATTICE_ARCS:,} arcs: prune it")
            for step, rest in onward.items():
                steps[state][step] = max(steps[state].get(step, -math.inf), score + rest)
    return steps, stops
