"""Model-labelled training text: choosing sentences, and keeping the teacher's probabilities for them."""

from __future__ import annotations

import random
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np
import torch
from numpy.typing import NDArray

from headwise.guide._network import Network
from headwise.guide.training.examples import Example
from headwise.guide.training.networks.teacher import Teacher
from headwise.spans.inventory import Bracketing, Chain
from headwise.storage import atomic_write
from headwise.text.batch import TokenBatch

LONGEST = 160  # words in a sentence that is learned from
CHUNK = 5000  # sentences that are labelled at once
_DOUBT_RANGE = (0.1, 0.85)  # quantiles. Plain sentences keep some chance, and gibberish gains no more.
_CUTOFF = 0.01  # smaller probabilities are not kept
_PLAIN_WORDS = 1000  # in a batch that PyTorch labels
Targets = tuple[NDArray[np.float32], NDArray[np.float32]]  # as in an Example


def spliced(treebank: Sequence[Bracketing], rng: random.Random) -> Iterator[list[str]]:
    """Endless new sentences in the treebank's own genres.

    Each is one of its sentences with a phrase swapped for another of the same chain, and some words for others
    of the same tag (after Shi, Livescu and Gimpel 2021).
    """
    phrases: dict[Chain, list[list[str]]] = defaultdict(list)
    words: dict[str, list[str]] = defaultdict(list)
    for sentence in treebank:
        for (start, end), chain in sentence.spans.items():
            if end - start <= 15:
                phrases[chain].append(sentence.words[start:end])
        for word, tag in zip(sentence.words, sentence.tags, strict=True):
            words[tag].append(word)
    open_classes = {tag for tag, found in words.items() if len(set(found)) > 0.05 * len(found)}
    while True:
        sentence = rng.choice(treebank)
        made = [
            rng.choice(words[tag]) if tag in open_classes and rng.random() < 0.15 else word
            for word, tag in zip(sentence.words, sentence.tags, strict=True)
        ]
        floor = len(made)
        spans = [(span, chain) for span, chain in sentence.spans.items() if span[1] - span[0] < len(made)]
        for (start, end), chain in sorted(
            rng.sample(spans, min(len(spans), 1 + len(made) // 10)), reverse=True
        ):
            if end <= floor and end - start <= 15:
                made[start:end] = rng.choice(phrases[chain])
                floor = start
        yield made[:LONGEST]


def doubtful(sentences: Sequence[Sequence[str]], guide: Network, words: int) -> list[Sequence[str]]:
    """Sentences with about this many words in all, drawn the more often the less sure a guide is of them.

    A student learns little from a sentence that it already parses as its teacher would.
    """
    doubts = [
        sum(float(rows[:, -1] @ (1 - rows[:, -1])) for rows in targets) / len(targets[0])
        for first in range(0, len(sentences), CHUNK)
        for targets in _compiled(sentences[first : first + CHUNK], guide)
    ]
    weights = np.clip(doubts, *np.quantile(doubts, _DOUBT_RANGE)) ** 2 + 1e-9
    order = np.argsort(np.random.RandomState(0).exponential(size=len(weights)) / weights)
    enough = np.searchsorted(np.cumsum([len(sentences[i]) for i in order]), words)
    return [sentences[i] for i in order[: enough + 1]]


def labelled(
    sentences: Sequence[Sequence[str]], labeller: Callable[[], Network | Teacher], cache: Path
) -> list[Example]:
    """Label sentences, or read what an earlier run wrote to `cache`. Those too long for the teacher are left out."""
    if not cache.exists():
        teacher = labeller()
        found = _compiled(sentences, teacher) if isinstance(teacher, Network) else _plain(sentences, teacher)
        tags, spans = zip(*found, strict=True)
        sizes = np.array([list(map(len, tags)), list(map(len, spans))])
        with atomic_write(cache) as stream:
            np.savez(stream, tags=np.concatenate(tags), spans=np.concatenate(spans), sizes=sizes)
    with np.load(cache) as saved:
        cuts = saved["sizes"].cumsum(1)[:, :-1]
        parts = np.split(saved["tags"], cuts[0]), np.split(saved["spans"], cuts[1])
    return [Example(*example) for example in zip(sentences, *parts, strict=True) if len(example[1])]


def _compiled(sentences: Sequence[Sequence[str]], teacher: Network) -> Iterator[Targets]:
    batch = TokenBatch.from_tokens(sentences, escaped=False)
    table = teacher.table(batch.forms, batch.form_offsets, batch.bounds, _CUTOFF, _CUTOFF)
    for _, leaves, spans in map(table.__getitem__, range(len(table))):
        yield (
            np.stack([leaves[name] for name in ("start", "label", "probability")], 1, dtype=np.float32),
            np.stack([spans[name] for name in ("start", "end", "label", "probability")], 1, dtype=np.float32),
        )


@torch.no_grad()
def _plain(sentences: Sequence[Sequence[str]], teacher: Teacher) -> list[Targets]:
    """For a teacher that the compiled layers cannot run."""
    by_length = defaultdict(list)
    for number, words in enumerate(sentences):
        if teacher.size(words) <= teacher.positions:
            by_length[len(words)].append(number)
    found = dict.fromkeys(range(len(sentences)), (np.empty((0, 3), np.float32), np.empty((0, 4), np.float32)))
    for length, numbers in by_length.items():
        size = _PLAIN_WORDS // length
        for group in (numbers[i : i + size] for i in range(0, len(numbers), size)):
            vectors = teacher([sentences[number] for number in group])
            tags = teacher.head.tag(vectors).softmax(-1)
            gates, lefts, rights = teacher.head.scores(vectors)
            gates = gates.sigmoid().triu(1)
            gates[:, 0, length] = 1
            for row, number in enumerate(group):
                places = (gates[row] > _CUTOFF).nonzero()
                start, end = places.T
                chains = teacher.head.label(torch.relu(lefts[row, start] + rights[row, end])).softmax(-1)
                spans = _likely(chains * gates[row, start, end, None])
                found[number] = (
                    _likely(tags[row]),
                    np.hstack([places.numpy()[spans[:, 0].astype(int)], spans[:, 1:]], dtype=np.float32),
                )
    return list(found.values())


def _likely(probabilities: torch.Tensor) -> NDArray[np.float32]:
    """Rows of (row, column, probability)."""
    kept = probabilities > _CUTOFF
    return torch.cat([kept.nonzero(), probabilities[kept][:, None]], 1).numpy()
