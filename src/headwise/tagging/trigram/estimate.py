"""Counting tagged text into the parts of a trigram tagger."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from headwise.estimation._grouping import group_keys
from headwise.estimation._table import FrozenTable
from headwise.estimation._vocabulary import Vocabulary
from headwise.estimation.interpolation import EventCounts, Weighting
from headwise.storage import Bundle
from headwise.tagging._words import ENTRY_PACKING, SPECIAL_CASES, Words, fold, read_words
from headwise.tagging.loglinear import Schedule, fit_loglinear
from headwise.text.forms import normal_form

if TYPE_CHECKING:
    from headwise.text.batch import TokenBatch

Ints = NDArray[np.int32]

_CASELESS, _BLIND = SPECIAL_CASES
_CASE_SHIFT, _COUNT_SHIFT, _DROPPED_BITS, _FLOAT_ONE = (
    ENTRY_PACKING  # A key has its word where the count goes.
)
_USUAL_CORPUS = 400_000  # tokens, at which pruning has grown by one step; it stops growing at two
_LEAST_RARE_WORDS = 100  # With fewer, the spelling model learns from all words.
_BLIND_ONE_IN = 4  # of the words that the spelling model learns from
_TRANSITION_LOAD, _RATIO_LOAD = 0.8, 0.7  # of the hash tables: fuller than usual, to keep models small
_RATIOS = Weighting(diversity=1.5, constant=10, discount=0.5)
_CLASS_BITS = (4, 8, 16)  # the depths at which a word's bit string is read


@dataclass(frozen=True)
class Settings:
    """The defaults were tuned together on English, Hungarian and North Sami development data."""

    rare: float = 3  # a word seen less often also gets tags from its spelling
    novelty: float = 0.35  # which counts as this many sightings
    cutoff: float = 0.01  # tags this far below a word's likeliest are not tried
    beam: float = 4.2  # nor are states this far behind, in natural logs
    neighbours: float = 0.8  # the power on the ratios for neighbouring tags
    frequent: int = 3  # a word seen this often has ratios of its own
    min_gain: float = 0.5  # a ratio is stored if it adds this much to the log likelihood
    epochs: int = 3  # of the spelling model
    min_count: int = 2  # of one of its features
    spelling_limit: int = 15  # the spelling model learns from words seen up to this often
    # How far a count under the column's case speaks for a word in the row's: lower, Title, UPPER, miXed,
    # Opening, caseless, and a sentence all in one case.
    trust: tuple[tuple[float, ...], ...] = (
        (1, 0, 0, 0, 0.3, 0, 0),
        (0, 1, 0, 0, 0, 0, 0),
        (0, 0, 1, 0, 0, 0, 0),
        (0, 0, 0, 1, 0, 0, 0),
        (0.5, 0.5, 0, 0, 1, 0, 0),
        (0, 0, 0, 0, 0, 1, 0),
        (1, 1, 1, 1, 1, 0, 0),
    )

    @classmethod
    def for_corpus(cls, tokens: int) -> Settings:
        """The defaults, which prune more as the corpus grows, so that the model stays small."""
        growth = min(tokens / _USUAL_CORPUS, 2)
        return cls(
            frequent=cls.frequent + int(24 * growth),
            min_gain=cls.min_gain + 2 * growth,
            epochs=cls.epochs - (growth > 0.75),
            min_count=cls.min_count + int(4 * growth),
        )


def estimate(
    batch: TokenBatch, tags: Ints, tag_count: int, classes: Mapping[str, str] | None, settings: Settings
) -> Bundle:
    """Everything in a tagger's bundle but the names of its tags."""
    hashes, cases, read_as = read_words(batch.forms, batch.form_offsets, batch.bounds)
    numbers, frequencies, spellings = _number_words(batch, hashes)
    words = _count_words(numbers, cases, tags, spellings, classes, settings)

    frequent = int((frequencies >= settings.frequent).sum())
    words_or_cases = np.where(numbers < frequent, numbers, -1 - read_as.astype(np.int32))
    contexts = np.stack([tags, words_or_cases, np.full_like(tags, -1)], 1)
    levels = [(0, 1)]
    if "classes" in words.arrays:
        contexts[:, 2] = words.arrays["classes"][numbers, 1]
        levels.append((0, 2))

    # Two boundary tags go before each sentence and one after the last.
    lengths = np.diff(batch.bounds)
    places = np.arange(len(tags)) + 2 * np.repeat(np.cumsum(lengths > 0), lengths)
    chain = np.full(places[-1] + 2, tag_count, np.int32)
    chain[places] = tags

    priors = np.bincount(tags, minlength=tag_count) + 0.5
    metadata = {name: getattr(settings, name) for name in ("rare", "novelty", "cutoff", "beam", "neighbours")}
    return Bundle(
        {**metadata, "frequent": frequent},
        {"log_priors": np.log(priors / priors.sum()).astype(np.float32)},
        {
            "words": words,
            "spelling": _fit_spelling(
                batch, Words(words, tag_count), numbers, cases, tags, tag_count, settings
            ),
            "transitions": _transitions(chain, tag_count).bundle,
            "before": _ratios(levels, contexts, chain[places - 1], settings).bundle,
            "after": _ratios(levels, contexts, chain[places + 1], settings).bundle,
        },
    )


def _number_words(batch: TokenBatch, hashes: NDArray[np.uint64]) -> tuple[Ints, NDArray[np.intp], list[str]]:
    """Each token's number, and by number the words' frequencies and folded spellings."""
    _, groups, sizes, rows = group_keys(hashes)
    order = np.argsort(-sizes, kind="stable")
    starts, ends = batch.form_offsets[rows[order]].tolist(), batch.form_offsets[rows[order] + 1].tolist()
    spellings = [
        fold(batch.forms[start:end].decode("utf-8", "surrogatepass"))
        for start, end in zip(starts, ends, strict=True)
    ]
    return np.argsort(order).astype(np.int32)[groups], sizes[order], spellings


def _count_words(
    numbers: Ints,
    cases: NDArray[np.uint8],
    tags: Ints,
    spellings: list[str],
    classes: Mapping[str, str] | None,
    settings: Settings,
) -> Bundle:
    keys, counts = np.unique(
        numbers.astype(np.int64) << _COUNT_SHIFT | cases.astype(np.int64) << _CASE_SHIFT | tags,
        return_counts=True,
    )
    order = np.lexsort((-counts, keys >> _COUNT_SHIFT))
    keys, counts = keys[order], counts[order]
    small_floats = (counts.astype(np.float32).view(np.uint32) - np.uint32(_FLOAT_ONE)) >> np.uint32(
        _DROPPED_BITS
    )
    arrays: dict[str, NDArray[Any]] = {
        "entries": small_floats << np.uint32(_COUNT_SHIFT) | (keys % (1 << _COUNT_SHIFT)).astype(np.uint32),
        "trust": np.array(settings.trust, np.float32),
    }
    if classes:
        bits: dict[str, str] = {}
        for word, path in classes.items():
            folded = fold(normal_form(word))
            if folded == word or folded not in bits:
                bits[folded] = path
        spellings = list(dict.fromkeys([*spellings, *bits]))
        names: dict[str, int] = {}
        paths = {
            path: [names.setdefault(path[:depth], len(names)) for depth in _CLASS_BITS]
            for path in dict.fromkeys(bits.values())
        }
        rows = [paths[bits[word]] if word in bits else [-1] * len(_CLASS_BITS) for word in spellings]
        arrays["classes"] = np.array(rows, np.int32)
    arrays["offsets"] = np.searchsorted(keys >> _COUNT_SHIFT, np.arange(len(spellings) + 1)).astype(np.int32)
    return Bundle({}, arrays, {"vocabulary": Vocabulary.build(spellings).bundle})


def _fit_spelling(
    batch: TokenBatch,
    words: Words,
    numbers: Ints,
    cases: NDArray[np.uint8],
    tags: Ints,
    tag_count: int,
    settings: Settings,
) -> Bundle:
    """Learn from each distinct word, case and tag once, since new words resemble types more than tokens."""
    forms = numbers.astype(np.int64) << (_COUNT_SHIFT - _CASE_SHIFT) | cases
    rows = group_keys(forms << _CASE_SHIFT | tags)[3]
    rare = np.bincount(forms)[forms[rows]] <= settings.spelling_limit
    rows = rows[rare] if rare.sum() >= _LEAST_RARE_WORDS else rows
    # A share of the words is shown again without its case, for sentences that are all in one case.
    again = rows[(cases[rows] != _CASELESS) & (numbers[rows] % _BLIND_ONE_IN == 0)]
    seen_as = np.concatenate([cases[rows], np.full(len(again), _BLIND, np.uint8)])
    rows = np.concatenate([rows, again])
    keys = words.features(batch.forms, batch.form_offsets, rows.astype(np.int32), seen_as)
    schedule = Schedule(settings.epochs, rate=0.3, min_count=settings.min_count, min_weight=0.2)
    return fit_loglinear(keys, tags[rows], tag_count, schedule).bundle


def _transitions(chain: Ints, boundary: int) -> FrozenTable:
    rows = np.stack([chain[:-2], chain[1:-1], chain[2:]], 1)
    rows = rows[(rows[:, 1] != boundary) | (rows[:, 2] != boundary)]
    counts = EventCounts([(0, 1), (1,), ()], rows[:, :2], rows[:, 2])
    weightings = [
        Weighting(diversity=8, discount=1),
        Weighting(diversity=1, discount=0.5),
        Weighting(diversity=1),
    ]
    return counts.freeze(weightings, 1 / (boundary + 1), load=_TRANSITION_LOAD)


def _ratios(
    levels: list[tuple[int, int]], contexts: Ints, neighbours: Ints, settings: Settings
) -> FrozenTable:
    """P(neighbour | tag, word) / P(neighbour | tag): shares are divided through, over a base of 1."""
    tags = contexts[:, 0].astype(np.int64)
    pairs, totals = tags << (_CASE_SHIFT + 1) | neighbours, np.bincount(tags)
    seen, counts = np.unique(pairs, return_counts=True)
    keys, values = [], []
    for level in EventCounts(levels, contexts, neighbours).counts:
        owners = level.event_contexts
        share, rest = _RATIOS.apply(level.counts, level.totals[owners], level.diversities[owners])
        expected = counts[np.searchsorted(seen, pairs[level.event_rows])] / totals[tags[level.event_rows]]
        kept = level.counts * np.log1p(share / (rest * expected)) >= settings.min_gain
        left = 1 - np.bincount(owners, share * kept)
        keys += [level.event_keys[kept], level.context_keys[left < 1]]
        values += [(share / expected)[kept], left[left < 1]]
    return FrozenTable.build(
        levels, 3, np.concatenate(keys), np.concatenate(values), base=1.0, load=_RATIO_LOAD
    )
