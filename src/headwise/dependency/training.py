"""From a treebank to the bundle of a dependency parser."""

from __future__ import annotations

import warnings
from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from headwise.dependency._chart import Search
from headwise.dependency._pairs import LINKED, PIECE, score_arcs, weigh_rows
from headwise.dependency.counting import Corpus, LinkCounts, count_steps, levels_of
from headwise.dependency.examples import Example, examples_of
from headwise.dependency.relations import Labeller
from headwise.dependency.tagset import Tagset
from headwise.dependency.weighting import fit_weights
from headwise.errors import HeadwiseWarning, InputError, LimitError
from headwise.estimation._table import FrozenTable
from headwise.storage import Bundle
from headwise.tagging.trigram.hmm_tagger import HmmTagger
from headwise.text.batch import TokenBatch
from headwise.text.conllu import Sentence
from headwise.text.tokenizer import learn_tokenization
from headwise.trees import Profile, Tree, choose_profile

# Each table is one view of a pair, backed off from the left. The first also decides which pairs the others
# see. The last is what they all back off to: it gets a negative weight, so that it does not count many times.
_CLASSES = "head_class class side"
_TABLES = (
    ("head_tag tag delta distance", "head_tag tag delta", "head_class class distance", "class side"),
    (f"head_form form {_CLASSES}", "head_form head_class class distance", f"head_form {_CLASSES}", _CLASSES),
    ("form tag head_tag delta", f"form {_CLASSES}", _CLASSES),
    (f"head_ending ending {_CLASSES}", "head_class ending class distance", "head_class class distance"),
    ("head_class class after_head before distance", f"after_head before {_CLASSES}", _CLASSES),
    ("head_class class before_head after distance", f"before_head after {_CLASSES}", _CLASSES),
    ("head_tag tag before_head before side", f"before_head before {_CLASSES}", _CLASSES),
    ("head_tag tag after_head after side", f"after_head after {_CLASSES}", _CLASSES),
    (f"between {_CLASSES}", f"rivals verbs {_CLASSES}", f"rivals {_CLASSES}"),
    ("head_tag tag side rivals verbs", f"rivals {_CLASSES}"),
    ("head_form marker class side", "head_tag marker class side rivals", f"marker {_CLASSES}", _CLASSES),
    (f"head_marker marker {_CLASSES}", f"head_marker {_CLASSES}", _CLASSES),
    (_CLASSES,),
)
_FLOOR = 0.002  # A pair that the first table finds less likely than this is put to no other.
_MOST_TAG_PAIRS = 250  # with more, the universal tags are used alone
_MOST_TAGS = 2000
_MOST_HELD_OUT = 25_000  # tokens
_LEAST_TO_CALIBRATE = 200  # tokens
_MOST_TO_CALIBRATE = 600  # sentences
_SCALES, _HALVINGS = (0.3, 1.3), 6  # the range in which the factor on all scores is sought, and how finely


def train_bundle(
    sentences: Iterable[Sentence | Tree],
    dev: Iterable[Sentence | Tree] | None,
    profile: Profile | None,
    skip_invalid: bool,
) -> Bundle:
    given, given_dev = list(sentences), list(dev or ())
    if profile is None and (trees := [tree for tree in given + given_dev if isinstance(tree, Tree)]):
        profile = choose_profile(trees)
    examples = _with_few_tags(examples_of(given, profile, skip_invalid))
    del given
    tagset = Tagset.of(Counter(tag for example in examples for tag in example.tags), _roles(profile))
    numbers = {pair: number for number, pair in enumerate(tagset.pairs)}
    tags = [[numbers[pair] for pair in example.tags] for example in examples]
    corpus = _corpus(examples, tagset, np.concatenate(tags).astype(np.int32))

    def tagger_of(count: int) -> HmmTagger:
        names = list(map(str, range(len(numbers))))
        pairs = ((examples[i].tokens, [names[tag] for tag in tags[i]]) for i in range(count))
        return HmmTagger.train(pairs, names)

    # The weights are fitted on sentences that are new to the tables and to the tagger that tags them.
    held_out = examples_of(given_dev, profile, skip_invalid)
    seen = len(examples)
    if not held_out:
        kept_tokens = len(corpus.heads) - min(len(corpus.heads) // 10, _MOST_HELD_OUT)
        seen = int(np.searchsorted(corpus.bounds, kept_tokens))
        held_out = examples[seen:]
    counts = [LinkCounts(levels_of(levels)) for levels in _TABLES]
    tables = _count(counts, corpus.part(0, seen))
    tagger = tagger_of(seen)
    trial = _trial(held_out, tagset, tagger)
    weights = _weights(tables, trial)
    steps = count_steps(corpus, tagset.classes, tagset.n_classes)
    scale = _scale(tables, weights, steps, trial)
    if seen < len(examples):
        tables, tagger = _count(counts, corpus.part(seen, len(examples))), tagger_of(len(examples))

    crossing = sum(not example.is_projective for example in examples)
    if crossing:
        warnings.warn(
            f"{crossing:,} of {len(examples):,} training sentences have crossing arcs. "
            "All their arcs are counted, but the parser's own never cross",
            HeadwiseWarning,
            stacklevel=3,
        )
    relations = [name for example in examples for name in example.relations]
    training = {
        "sentences": len(examples),
        "tokens": len(relations),
        "tags": len(numbers),
        "relations": len(set(relations)),
        "non-projective sentences": crossing,
        "heads": "given" if profile is None else "from head rules",
    }
    metadata = {
        "kind": "dependency",
        "training": training,
        "floor": _FLOOR,
        **learn_tokenization(example.tokens for example in examples),
    }
    if profile is not None:
        metadata["profile"] = profile.to_dict()
    sections = {
        "tagset": tagset.to_bundle(),
        "tagger": tagger.bundle,
        "relations": Labeller.train(corpus, relations, len(numbers)).bundle,
        **{f"links{number}": table.bundle for number, table in enumerate(tables)},
    }
    return Bundle(
        metadata, {"weights": scale * weights, "steps": (scale * steps).astype(np.float32)}, sections
    )


def _with_few_tags(examples: list[Example]) -> list[Example]:
    if not examples:
        raise InputError("there are no sentences to learn from: give at least one")
    pairs = {tag for example in examples for tag in example.tags}
    if len(pairs) > _MOST_TAG_PAIRS:
        plain = {pair: pair if pair[0] == "_" else (pair[0], "_") for pair in pairs}
        if (count := len(set(plain.values()))) > _MOST_TAGS:
            raise LimitError(
                f"there are {count:,} tags, and the limit is {_MOST_TAGS:,}: give universal tags too"
            )
        return [example._replace(tags=[plain[tag] for tag in example.tags]) for example in examples]
    return examples


def _roles(profile: Profile | None) -> dict[str, str]:
    if profile is None:
        return {}
    return {
        **dict.fromkeys(profile.verb_tags, "verb"),
        **dict.fromkeys(profile.coordinator_tags, "linker"),
        **dict.fromkeys(profile.punctuation_tags, "pause"),
    }


def _corpus(examples: Sequence[Example], tagset: Tagset, tags: NDArray[np.int32] | HmmTagger) -> Corpus:
    batch = TokenBatch.from_tokens((example.tokens for example in examples), escaped=False)
    words = tagset.words(batch, tags.best(batch) if isinstance(tags, HmmTagger) else tags)
    return Corpus(
        words, batch.bounds, np.array([head for example in examples for head in example.heads], np.int32)
    )


def _trial(examples: Sequence[Example], tagset: Tagset, tagger: HmmTagger) -> Corpus:
    short = [example for example in examples if len(example.tokens) <= PIECE]
    every = sum(len(example.tokens) for example in short) // (2 * _MOST_HELD_OUT) + 1
    return _corpus(short[::every], tagset, tagger)


def _count(counts: Sequence[LinkCounts], corpus: Corpus) -> tuple[FrozenTable, ...]:
    """Add sentences to the counts, and freeze them."""
    for rows, _, links in corpus.candidates():
        counts[0].add(rows, rows[links[links >= 0]])
    first = counts[0].freeze()
    for rows, _, links in corpus.candidates():
        likely = first.probabilities(rows, np.full(len(rows), LINKED, np.int32)) >= _FLOOR
        links = links[links >= 0]
        met, linked = rows[likely], rows[links[likely[links]]]
        for table in counts[1:]:
            table.add(met, linked)
    return first, *(table.freeze() for table in counts[1:])


def _weights(tables: tuple[FrozenTable, ...], trial: Corpus) -> NDArray[np.float64]:
    evidence, sizes, links = [], [], []
    at = 0
    for rows, offsets, chosen in trial.candidates():
        evidence.append(weigh_rows(tables, _FLOOR, rows))
        sizes.append(np.diff(offsets))
        links.append(chosen + at)
        at += len(rows)
    return fit_weights(
        np.concatenate(evidence), np.cumsum(np.concatenate([[0], *sizes])), np.concatenate(links)
    )


def _scale(
    tables: tuple[FrozenTable, ...], weights: NDArray[np.float64], steps: NDArray[np.float64], trial: Corpus
) -> float:
    """The factor on all scores that makes the mean confidence equal the accuracy. It changes no tree."""
    if len(trial.heads) < _LEAST_TO_CALIBRATE:
        return 1.0
    trial = trial.part(0, min(len(trial.bounds) - 1, _MOST_TO_CALIBRATE))
    arcs = score_arcs(tables, _FLOOR, weights, trial.words, trial.bounds)
    low, high = _SCALES
    for _ in range(_HALVINGS):
        scale = (low + high) / 2
        search = Search((scale * steps).astype(np.float32))
        heads, _, confidences, _ = search.best(trial.words, trial.bounds, scale * arcs)
        low, high = (low, scale) if confidences.sum() > (heads == trial.heads).sum() else (scale, high)
    return (low + high) / 2
