"""McMahon's top-down clustering, over the whole vocabulary."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from headwise.classes._splitter import Splitter
from headwise.classes.bigrams import FIRST_WORD, Bigrams
from headwise.classes.files import check_classes
from headwise.estimation.counting.corpus import Text

MAX_DEPTH = 64
_UNPLACED = 2
_MAX_PASSES = 6
_SETTLED_ONE_IN = 200  # Passes end once no more of the words than this change sides.


def cluster(
    sentences: Text,
    depth: int = 16,
    restarts: int = 4,
    seed: int = 0,
    *,
    min_count: int = 1,
    known: Mapping[str, str] | None = None,
) -> dict[str, str]:
    """Cluster words top-down, as McMahon does.

    Each class is split so as to raise the mutual information between the classes of adjacent words: its
    commonest words by steepest ascent, and the others one at a time.

    Parameters
    ----------
    sentences : iterable, or pathlib.Path
        Each sentence's tokens, as a list or as a string with spaces between them; or a file of such lines.
    depth : int, default 16
        The most bits in a path, from 1 to 64.
    restarts : int, default 4
        How many random starts each split tries.
    seed : int, default 0
        The same seed gives the same classes.
    min_count : int, default 1
        Words that are rarer get no class.
    known : mapping of str to str, optional
        Classes whose words stay where they are. The other words are placed in the same tree.

    Returns
    -------
    dict of str to str
        Each word's path in the tree, as bits. The commonest words come first.

    Raises
    ------
    ValueError
        If `depth` or `restarts` is out of range.

    Examples
    --------
    >>> classes = cluster([[a, b] for a in ("the", "a") for b in ("cat", "dog")], depth=1)
    >>> classes["cat"] == classes["dog"] != classes["the"]
    True
    """
    return split_classes(Bigrams.of(sentences, min_count), depth, restarts, seed, known)


@dataclass
class _Class:
    path: str
    words: NDArray[np.int32]


@dataclass
class _Split:
    whole: _Class
    sides: NDArray[np.int8]
    fixed: NDArray[np.int8]
    number: int  # that of the class on side 0; the other has the next


def split_classes(
    bigrams: Bigrams,
    depth: int,
    restarts: int,
    seed: int,
    known: Mapping[str, str] | None = None,
    advance: Callable[[int], None] = lambda levels: None,
) -> dict[str, str]:
    if not 1 <= depth <= MAX_DEPTH or restarts < 1:
        raise ValueError(f"the depth must be from 1 to {MAX_DEPTH}, and there must be at least one restart")
    words = bigrams.words
    if known is not None:
        check_classes(known)
        depth = max(map(len, known.values()), default=1)
    given = None if known is None else [known.get(word, "") for word in words]
    # A class is numbered after a word in it, so numbers stay below twice the vocabulary at any depth.
    numbers = 2 * np.minimum(np.arange(len(words), dtype=np.int32), FIRST_WORD)
    splitter = Splitter(*bigrams.links(), numbers, 2 * len(words) + 2)
    random = np.random.default_rng(seed)
    growing, leaves = [_Class("", np.arange(FIRST_WORD, len(words), dtype=np.int32))], []
    for _ in range(depth):
        splits: list[_Split] = []
        unsplit: list[_Split] = []
        for whole in growing:
            split = _begin(whole, given)
            if split is None:
                leaves.append(whole)
            else:
                numbers[whole.words] = split.number
                # Where all the known words go one way, so do the others.
                (splits if given is None or {0, 1} <= set(split.sides.tolist()) else unsplit).append(split)
        for split in unsplit:
            split.sides[:] = split.sides.min()
        for turn in range(_MAX_PASSES):
            # Later passes let each split answer to the splits that were made after it.
            changed = 0
            for split in splits:
                starts = restarts if turn == 0 and given is None else 0
                draw = int(random.integers(2**63)) if starts else 0
                changed += splitter.split(split.whole.words, split.sides, split.fixed, starts, draw)
                numbers[split.whole.words] = split.sides.astype(np.int32) + split.number
            if changed <= len(words) // _SETTLED_ONE_IN:
                break
        growing = []
        for split in splits + unsplit:
            halves = [
                _Class(split.whole.path + str(side), split.whole.words[split.sides == side])
                for side in (0, 1)
            ]
            if given is None and not all(len(half.words) for half in halves):
                leaves.append(split.whole)
            else:
                growing += [half for half in halves if len(half.words)]
        for part in growing:
            numbers[part.words] = 2 * part.words[0]
        advance(1)
    paths = [""] * len(words)
    for leaf in leaves + growing:
        for word in leaf.words.tolist():
            paths[word] = leaf.path or "0"
    return {**dict(zip(words[FIRST_WORD:], paths[FIRST_WORD:], strict=True)), **(known or {})}


def _begin(whole: _Class, given: list[str] | None) -> _Split | None:
    """The state from which a class is split, or None if it is a leaf."""
    sides = np.full(len(whole.words), _UNPLACED, np.int8)
    if given is not None:
        at = len(whole.path)
        sides[:] = [int(given[word][at : at + 1] or _UNPLACED) for word in whole.words.tolist()]
    fixed = (sides != _UNPLACED).view(np.int8)
    if len(sides) < 2 or (given is not None and not fixed.any()):
        return None
    return _Split(whole, sides, fixed, 2 * int(whole.words[0]))
