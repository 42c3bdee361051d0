"""Looking at a tree of classes: as integers, as a picture, and against the tags of a corpus."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping

from headwise.classes.files import check_classes
from headwise.errors import InputError


def _groups(classes: Mapping[str, str], depth: int | None) -> dict[str, list[str]]:
    groups = defaultdict(list)
    for word, bits in classes.items():
        groups[bits[:depth]].append(word)
    return groups


def structural_tags(classes: Mapping[str, str]) -> tuple[dict[str, int], int]:
    """Give each word a distinct integer, whose leading bits are its classes.

    A word's class at depth d is ``tag >> (width - d)``. Paths are padded with zeros, and the last bits number
    the words within a leaf.

    Parameters
    ----------
    classes : mapping of str to str
        Each word's bit string.

    Returns
    -------
    tags : dict of str to int
    width : int
        In bits.

    Raises
    ------
    InputError
        If a class is not a string of 0s and 1s.

    Examples
    --------
    >>> structural_tags({"cat": "0", "dog": "0", "ran": "1"})
    ({'cat': 0, 'dog': 1, 'ran': 2}, 2)
    """
    check_classes(classes)
    depth = max(map(len, classes.values()), default=0)
    leaves = _groups({word: bits.ljust(depth, "0") for word, bits in classes.items()}, None)
    spare = (max(map(len, leaves.values()), default=1) - 1).bit_length()
    tags = {word: int(bits, 2) << spare | n for bits, words in leaves.items() for n, word in enumerate(words)}
    return tags, depth + spare


def draw_classes(classes: Mapping[str, str], depth: int = 5, words: int = 8) -> str:
    """Draw the tree of classes as text.

    Parameters
    ----------
    classes : mapping of str to str
        Each word's bit string.
    depth : int, default 5
        How many levels to show.
    words : int, default 8
        How many of each class's words to show, from the first.

    Returns
    -------
    str

    Raises
    ------
    InputError
        If a class is not a string of 0s and 1s.
    """
    check_classes(classes)
    groups = _groups(classes, depth)
    nodes = {path[:length] for path in groups for length in range(1, len(path) + 1)}
    lines = []
    for path in sorted(nodes):
        more = [path[at] == "0" and path[:at] + "1" in nodes for at in range(len(path))]
        stem = "".join("│ " if goes_on else "  " for goes_on in more[:-1]) + ("├─" if more[-1] else "└─")
        own = groups.get(path, [])
        shown = " ".join(word if word.isprintable() else repr(word) for word in own[:words])
        rest = f" (+{len(own) - words:,})" if len(own) > words else ""
        lines.append(f"{stem}{path}  {shown}{rest}".rstrip())
    return "\n".join(lines)


class _TagWeights:
    """For the commonest words that have a class, 1, 0.75, 0.5 and 0.25 for their four commonest tags."""

    def __init__(
        self, classes: Mapping[str, str], tagged: Iterable[tuple[str, str]], words: int | None
    ) -> None:
        tags: defaultdict[str, Counter[str]] = defaultdict(Counter)
        for (word, tag), count in Counter(tagged).items():
            if word in classes:
                tags[word][tag] = count
        if not tags:
            raise InputError("no tagged word has a class: check that both are cased and tokenized alike")
        commonest = sorted(tags, key=lambda word: -tags[word].total())[:words]
        self.classes = {word: classes[word] for word in commonest}
        self.weights = {
            word: {tag: (4 - rank) / 4 for rank, (tag, _) in enumerate(tags[word].most_common(4))}
            for word in commonest
        }

    def score(self, depth: int | None) -> tuple[int, float]:
        groups, total = _groups(self.classes, depth), 0.0
        for group in groups.values():
            labels: defaultdict[str, float] = defaultdict(float)
            for word in group:
                for tag, weight in self.weights[word].items():
                    labels[tag] += weight
            total += max(labels.values())
        return len(groups), 100 * total / len(self.classes)


def hughes_atwell(
    classes: Mapping[str, str], tagged: Iterable[tuple[str, str]], words: int | None = None
) -> dict[int, tuple[int, float]]:
    """Score classes against the tags of a corpus, after Hughes and Atwell.

    Each class is labelled with the tag that suits its words best, and a word scores by that tag's rank among
    its own. More classes always score higher: compare equal numbers.

    Parameters
    ----------
    classes : mapping of str to str
        Each word's bit string.
    tagged : iterable of (str, str)
        Each token's word and tag.
    words : int, optional
        Only this many of the commonest count. By default, all.

    Returns
    -------
    dict of int to (int, float)
        For each depth, the number of classes and a percentage.

    Raises
    ------
    InputError
        If no tagged word has a class.
    """
    weights = _TagWeights(classes, tagged, words)
    return {depth: weights.score(depth) for depth in range(1, max(map(len, weights.classes.values())) + 1)}
