"""Clause alignment within sentence pairs, after Boutsis and Piperidis.

A bead scores its shape's prior, Gale and Church's probability of its lengths, and the word links inside it.
Clauses may change order. A beam search over the sets of clauses used takes the place of the paper's annealing,
and is exact for the few clauses that most sentences have.
"""

from __future__ import annotations

import heapq
import itertools
import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from headwise.alignment.sentences import Bead
from headwise.alignment.words import WordAligner

if TYPE_CHECKING:
    from headwise.trees import Tree

# The paper's estimates. Mirror images share a prior.
PRIORS = {(0, 1): 0.0001, (1, 1): 0.6986, (1, 2): 0.2465, (2, 2): 0.0548}
_VARIANCE = 6.8  # of a translation's length, for each character: Gale and Church's estimate
_LINK = 1.5  # log odds that a word link adds, at least, to the bead that holds both its ends
_SKIP = -1.0  # log odds for each target clause that a bead passes over
_WINDOW = 6  # how many it may choose among
_BEAM = 50  # sets of target clauses kept after each source clause

_CLAUSES = frozenset(["S", "SINV", "SQ", "SBARQ", "SBAR"])
_FINITE = frozenset(["VBD", "VBP", "VBZ", "MD"])

_State = tuple[int, int]  # how many source clauses are done, and the mask of the target clauses
_Step = tuple[_State, _State, tuple[int, ...], tuple[int, ...], float]


def split_clauses(tree: Tree) -> list[str]:
    """Divide a sentence into its finite clauses.

    A clause lacks the words of the clauses inside it, and has the conjunction that introduces it.

    Parameters
    ----------
    tree : Tree
        With Penn Treebank labels. Function tags and empty elements are ignored.

    Returns
    -------
    list of str
        Each clause's tokens, joined by spaces, in order of their first. Each token is in exactly one.

    Examples
    --------
    >>> from headwise import Tree
    >>> split_clauses(Tree.from_string(
    ...     "(S (NP (NP (NNS Dogs)) (SBAR (WHNP (WDT that)) (S (VP (VBP bark))))) (VP (VBP sleep)) (. .))"))
    ['Dogs sleep .', 'that bark']
    """
    words, owners, numbers = [], [], itertools.count(1)  # An owner of 0 is yet to be found.
    pending = [(tree, 0, "")]
    while pending:
        node, clause, above = pending.pop()
        if node.is_preterminal:
            if node.label != "-NONE-":
                words.append(node.children[0])
                owners.append(clause)
            continue
        category = _category(node)
        if category in _CLAUSES and _is_finite(node):
            clause = clause if clause and above in ("SBAR", "SBARQ") else next(numbers)
        elif category in _CLAUSES and _joins_clauses(node):
            clause = 0
        pending += [(child, clause, category) for child in reversed(node.children)]

    # Words between clauses, such as a conjunction, join the next one, and punctuation the last.
    for index in range(1, len(words)):
        if not owners[index] and not any(map(str.isalnum, words[index])):
            owners[index] = owners[index - 1]
    following = next(filter(None, reversed(owners)), 0)
    for index in reversed(range(len(words))):
        following = owners[index] = owners[index] or following
    clauses = defaultdict(list)
    for word, owner in zip(words, owners, strict=True):
        clauses[owner].append(word)
    return [" ".join(own) for own in clauses.values()]


def _category(node: Tree) -> str:
    return node.label.partition("-")[0].partition("=")[0]


def _inner(node: Tree) -> list[Tree]:
    return [child for child in node.children if not child.is_preterminal and _category(child) in _CLAUSES]


def _introduced(clause: Tree) -> Tree:
    """The clause after a complementizer or a question word, or else the clause itself."""
    inner = _inner(clause)
    return inner[0] if _category(clause) in ("SBAR", "SBARQ") and len(inner) == 1 else clause


def _joins_clauses(clause: Tree) -> bool:
    return sum(map(_is_finite, _inner(_introduced(clause)))) > 1


def _is_finite(clause: Tree) -> bool:
    """Whether a tensed verb or an imperative heads it."""
    pending = list(_introduced(clause).children)
    while pending:
        node = pending.pop()
        if node.label in _FINITE:
            return True
        if not node.is_preterminal and _category(node) == "VP":
            if node.children and node.children[0].label == "VB" and node is clause.children[0]:
                return True
            pending += node.children
    return False


def align_clauses(
    pairs: Iterable[tuple[Sequence[str], Sequence[str]]], aligner: WordAligner | None = None
) -> list[list[Bead]]:
    """Align the clauses of sentences that translate each other.

    Parameters
    ----------
    pairs : iterable of (list of str, list of str)
        The clauses of each sentence and of its translation, with white space between tokens.
    aligner : WordAligner, optional
        By default one is trained on the pairs. For a few pairs, give one that has learned from more.

    Returns
    -------
    list of list of Bead
        For each pair, in order of the source clauses. Each clause is in one bead, with at most two on a side.

    Raises
    ------
    TypeError
        If a sentence is a string, not a list of clauses.

    Examples
    --------
    >>> pair = ["if Anna calls Paris", "Tom will stay in Rome"], ["Tom restera à Rome", "si Anna appelle Paris"]
    >>> print(*align_clauses([pair])[0])
    [0]:[1] [1]:[0]
    """
    given = list(pairs)
    if any(isinstance(side, str) for pair in given for side in pair):
        raise TypeError("give each sentence as a list of clauses, not as one string")
    words = [[[clause.split() for clause in side] for side in pair] for pair in given]
    joined = [(list(itertools.chain(*source)), list(itertools.chain(*target))) for source, target in words]
    if aligner is not None:
        links = aligner.align(joined)
    else:
        links = WordAligner(joined).align() if any(map(all, joined)) else iter([[] for _ in joined])
    totals = [1 + sum(len(word) for pair in joined for word in pair[side]) for side in range(2)]
    scales = math.sqrt(totals[1] / totals[0]), math.sqrt(totals[0] / totals[1])
    result = []
    for pair, own in zip(words, links, strict=True):
        owners = [[number for number, clause in enumerate(side) for _ in clause] for side in pair]
        lengths = [
            [scale * sum(map(len, clause)) for clause in side]
            for side, scale in zip(pair, scales, strict=True)
        ]
        result.append(_search(lengths, Counter((owners[0][i], owners[1][j]) for i, j in own)))
    return result


def _bead_score(
    source: Sequence[int],
    target: Sequence[int],
    lengths: list[list[float]],
    total: float,
    links: Counter[tuple[int, int]],
) -> float:
    score = math.log(PRIORS[min(len(source), len(target)), max(len(source), len(target))])
    first, second = sum(lengths[0][i] for i in source), sum(lengths[1][j] for j in target)
    deviations = abs(first - second) / math.sqrt(_VARIANCE * (first + second + 1) / 2)
    score += math.log(max(math.erfc(deviations / math.sqrt(2)), 1e-300))
    # A link says less for a bead that is so large that it would hold it by chance.
    chance = (first + second + 1) / (total + 1)
    return score + (_LINK - math.log(chance)) * sum(links[i, j] for i in source for j in target)


def _choices(mask: int, count: int) -> Iterator[tuple[tuple[int, ...], int]]:
    """Groups of unused target clauses, each with the number of unused ones before it."""
    first = (~mask & mask + 1).bit_length() - 1
    free = list(itertools.islice((j for j in range(first, count) if not mask >> j & 1), _WINDOW))
    for skipped, j in enumerate(free):
        yield (j,), skipped
        if j + 1 in free:
            yield (j, j + 1), skipped


def _search(lengths: list[list[float]], links: Counter[tuple[int, int]]) -> list[Bead]:
    sources, targets = map(len, lengths)
    end, total = (sources + 1, 0), sum(map(sum, lengths))
    best: dict[_State, tuple[float, _Step | None]] = {(0, 0): (0.0, None)}
    layers: list[list[_State]] = [[(0, 0)], *([] for _ in range(sources + 1))]
    steps: list[_Step] = []

    def offer(step: _Step) -> None:
        steps.append(step)
        score, after = best[step[0]][0] + step[4], step[1]
        if after not in best:
            layers[after[0]].append(after)
        if after not in best or score > best[after][0]:
            best[after] = score, step

    for i in range(sources + 1):
        for state in heapq.nlargest(_BEAM, layers[i], key=lambda state: best[state][0]):
            mask = state[1]
            if i == sources:
                left = tuple(j for j in range(targets) if not mask >> j & 1)
                offer((state, end, (), left, len(left) * math.log(PRIORS[0, 1])))
                continue
            offer((state, (i + 1, mask), (i,), (), math.log(PRIORS[0, 1])))
            for group, skipped in _choices(mask, targets):
                for own in (tuple(range(i, stop)) for stop in (i + 1, i + 2) if stop <= sources):
                    score = _bead_score(own, group, lengths, total, links) + _SKIP * skipped
                    offer((state, (own[-1] + 1, mask | sum(1 << j for j in group)), own, group, score))

    shares = _posteriors(steps, end)
    beads: list[Bead] = []
    state = end
    while step := best[state][1]:
        state, _, own, group, _ = step
        for part in [group] if own else [(j,) for j in reversed(group)]:
            beads.append(Bead(own, part, min(shares[own, part], 1.0)))
    return beads[::-1]


def _posteriors(steps: list[_Step], end: _State) -> dict[tuple[tuple[int, ...], tuple[int, ...]], float]:
    """Each bead's share of all the paths searched. The steps are in an order fit for the forward pass."""
    forward, backward = (defaultdict(lambda: -math.inf, {state: 0.0}) for state in ((0, 0), end))
    for before, after, _, _, score in steps:
        forward[after] = np.logaddexp(forward[after], forward[before] + score)
    shares: dict[tuple[tuple[int, ...], tuple[int, ...]], float] = defaultdict(float)
    for before, after, own, group, score in reversed(steps):
        backward[before] = np.logaddexp(backward[before], backward[after] + score)
        for part in [group] if own else [(j,) for j in group]:
            shares[own, part] += math.exp(forward[before] + score + backward[after] - forward[end])
    return shares
