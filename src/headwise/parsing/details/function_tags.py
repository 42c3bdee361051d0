"""Putting function tags (SBJ, TMP, LOC ...) on a finished tree."""

from __future__ import annotations

import itertools
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from headwise.guide._network import Network
from headwise.guide.phrase_head import OUTPUTS, PhraseHead, word_vectors
from headwise.parsing.details._function_tags import (
    MAX_CHOICES,
    MAX_TAGS,
    N_FEATURES,
    N_ROLES,
    Choices,
    describe,
)
from headwise.storage import Bundle
from headwise.text.batch import TokenBatch
from headwise.text.forms import normal_form
from headwise.trees import Profile, Tree, _walk, normalise

_MAX_WEIGHTS = 8_000_000  # places to hash to: the more, the fewer features share one
_WEIGHTS_PER_PHRASE = 1_000
_STORED_WEIGHTS = 320_000  # the largest; two bytes each
_EPOCHS = 3
_MIN_STEPS = 2_000  # so that a handful of trees is learnt too
_RATE = 0.12
_THRESHOLD = 0.36  # the probability at which a tag is worth giving
# Those of `describe` that a guide's vectors lack: the labels around the phrase.
_SHAPE_FEATURES = [0, 1, 2, 3, 4, 5, 6, 9, 10, 11]
_UNSPELLED_FEATURES = [0, 1, 3, 6, 10]  # for a head that was saved without the words' own vectors
_LINEAR_SHARE, _GUIDE_SHARE = 0.5, 0.5  # of the two classifiers' scores, where there are two


class FunctionTagger:
    """Chooses each phrase's function tags from its words and its place in the tree.

    A linear classifier reads features of the tree. With a guide, a small network on its vectors joins in.
    It is read-only, and so safe to share between threads.
    """

    def __init__(self, bundle: Bundle, guide: Network | None = None) -> None:
        self.bundle = bundle
        with bundle.reading():
            self._profile = Profile(bundle.metadata["profile"])
            self._inventory = _Inventory(bundle.metadata["labels"])
            self._scale = float(bundle.metadata["scale"])
        self._weights = _unpack(bundle)
        self._biases = bundle.array("biases", np.float32, len(self._inventory.tag_sets))
        if not (0 < self._scale < 1e6 and (abs(self._biases) < 1e6).all()):
            raise bundle.damaged("the weights of its function tags are impossible")
        self._content_labels = _content_labels(self._profile)
        self._head = None
        if "head" in bundle.sections:
            if guide is None:
                raise bundle.damaged("its function tags need a guide")
            self._head = PhraseHead(bundle.section("head"), guide, N_ROLES)
            self._scale *= _LINEAR_SHARE

    @classmethod
    def train(cls, trees: Iterable[Tree], profile: Profile, guide: Network | None = None) -> FunctionTagger:
        """Learn from trees as the treebank has them. Only the 64 commonest tags are learnt."""
        described, seen, words = _describe(trees, profile)
        features = np.ascontiguousarray(described[:, :N_FEATURES])
        counts = Counter(seen)
        labels = _commonest(counts)
        inventory = _Inventory(labels)
        numbers = {label: number for number, label in enumerate(labels)}
        answers = np.array([numbers.get(label, -1) for label in seen], np.int32)
        category_of = [inventory.categories[profile.split_label(label)[0]] for label in labels]
        categories = np.array([*category_of, -1], np.int32)[answers]
        examples = np.flatnonzero(answers >= 0).astype(np.int32)

        random = np.random.RandomState(0)  # unlike a Generator's, its stream is the same in every numpy
        epochs = max(_EPOCHS, _MIN_STEPS // (len(examples) + 1))
        order = np.concatenate([random.permutation(examples) for _ in range(epochs)])
        weights = np.zeros(min(2 * MAX_TAGS + _WEIGHTS_PER_PHRASE * len(examples), _MAX_WEIGHTS), np.float32)
        biases = np.log([counts[label] for label in labels]).astype(np.float32)
        inventory.choices.fit(features, categories, answers, order, weights, biases, _RATE)

        scale = max(float(np.abs(weights).max()), 1e-3) / 127
        metadata = {"profile": profile.to_dict(), "labels": labels, "scale": scale}
        bundle = Bundle(metadata, {**_pack(weights / scale), "biases": biases})
        if guide is not None and len(examples):
            from headwise.guide.training.networks.phrase_head import Answers, Phrases, train_phrase_head

            rows = described[examples]
            phrases = Phrases(
                rows[:, N_FEATURES:].astype(np.int32), rows[:, _SHAPE_FEATURES], answers[examples]
            )
            holds = np.zeros((len(labels), OUTPUTS), np.float32)
            for row, tags in zip(holds, inventory.tag_sets, strict=True):
                row[[inventory.tags.index(tag) for tag in tags]] = 1
            vectors = word_vectors(guide, TokenBatch.from_tokens(words, escaped=False))
            choices = Answers(holds, biases, np.array(category_of, np.int32))
            bundle.sections["head"] = train_phrase_head(vectors, phrases, choices)
        return cls(bundle, guide)

    @property
    def tags(self) -> list[str]:
        """The function tags that it knows; none, if its treebank had none."""
        return list(self._inventory.tags)

    def read(self, batch: TokenBatch) -> Sequence[NDArray[np.float32] | None]:
        """What `predict` needs to know of each sentence's words. It is faster to ask for many at once."""
        return np.split(self._head.words(batch), batch.bounds[1:-1]) if self._head else [None] * len(batch)

    def predict(self, tree: Tree, words: NDArray[np.float32] | None = None) -> list[tuple[str, ...]]:
        """The tags of each node of a plain tree, in the order of `tree.subtrees()`. A word has none."""
        inventory = self._inventory
        nodes = _walk.preorder(tree)
        phrases = [number for number, node in enumerate(nodes) if not node.is_preterminal]
        described = _rows(describe(nodes, self._profile.head_child, normal_form, self._content_labels))
        added = None
        if self._head and len(phrases) < len(nodes):
            if words is None:
                words = self._head.words(TokenBatch.from_tokens([tree.leaves()], escaped=False))
            places = described[:, N_FEATURES:].astype(np.int32)
            features = described[:, _SHAPE_FEATURES if self._head.spelled else _UNSPELLED_FEATURES]
            added = self._head.scores(words, places, features) * np.float32(_GUIDE_SHARE)
        chosen = inventory.choices.choose(
            described,
            [inventory.categories.get(nodes[number].label, -1) for number in phrases],
            self._weights,
            self._scale,
            self._biases,
            _THRESHOLD,
            added,
        )
        tags: list[tuple[str, ...]] = [()] * len(nodes)
        for number, choice in zip(phrases, chosen, strict=True):
            if choice >= 0:
                tags[number] = inventory.tag_sets[choice]
        return tags

    def apply(self, tree: Tree) -> Tree:
        """A copy of a plain tree with the predicted tags in its labels."""
        tags = dict(zip(map(id, tree.subtrees()), self.predict(tree), strict=True))
        return tree.fold(
            lambda node: node, lambda node, below: Tree("-".join((node.label, *tags[id(node)])), below)
        )


def _pack(weights: NDArray[np.float32]) -> dict[str, NDArray[Any]]:
    """Keep the largest weights as bytes, each with its distance from the one before."""
    sizes = np.abs(weights)
    candidates = sizes[sizes > 0.5]
    spare = len(candidates) - _STORED_WEIGHTS
    wanted = sizes > (np.partition(candidates, spare)[spare] if spare > 0 else 0.5)
    kept = np.rint(weights).astype(np.int8) * wanted
    wanted[-1] = True  # which records the length
    places = np.flatnonzero(wanted)
    gaps = np.diff(places, prepend=-1)
    # A gap that is too long for a byte is crossed in steps, which land on zeros.
    counts = (gaps + 254) // 255
    steps = np.full(counts.sum(), 255, np.uint8)
    steps[np.cumsum(counts) - 1] = (gaps - 1) % 255 + 1
    return {"steps": steps, "weights": kept[np.cumsum(steps, dtype=np.int64) - 1]}


def _unpack(bundle: Bundle) -> NDArray[np.int8]:
    values = bundle.array("weights", np.int8, None)
    ends = np.cumsum(bundle.array("steps", np.uint8, len(values)), dtype=np.int64)
    if not (len(ends) and MAX_TAGS < ends[-1] <= 8 * _MAX_WEIGHTS):
        raise bundle.damaged("its function tags have an impossible number of weights")
    weights = np.zeros(ends[-1], np.int8)
    weights[ends - 1] = values
    return weights


def _rows(described: bytearray) -> NDArray[np.uint32]:
    return np.frombuffer(described, np.uint32).reshape(-1, N_FEATURES + N_ROLES)


def _describe(
    trees: Iterable[Tree], profile: Profile
) -> tuple[NDArray[np.uint32], list[str], list[list[str]]]:
    """The description and the whole label of every phrase, and each tree's words, among which places count on."""
    content_labels = _content_labels(profile)
    described = bytearray()
    labels, words, tokens = [], [], 0
    for tree in trees:
        nodes = _walk.preorder(normalise(tree, profile, keep_function_tags=True))
        for node in nodes:
            if not node.is_preterminal:  # `normalise` made this node anew, so it is ours to change
                labels.append(node.label)
                node.label = profile.split_label(node.label)[0]
        own = describe(nodes, profile.head_child, normal_form, content_labels)
        _rows(own)[:, N_FEATURES:] += np.uint32(tokens)
        described += own
        words.append(nodes[0].leaves())
        tokens += len(words[-1])
    return _rows(described), labels, words


def _commonest(counts: Counter[str]) -> list[str]:
    """The labels that the classifier has room for, by category. A category with no tags needs none."""
    uses: Counter[str] = Counter()
    for label, count in counts.items():
        uses.update(dict.fromkeys(Profile.split_label(label)[1], count))
    tags = {tag for tag, _ in uses.most_common(MAX_TAGS)}
    by_category = defaultdict(list)
    for label, _ in counts.most_common():
        category, found, _index = Profile.split_label(label)
        if tags.issuperset(found):
            by_category[category].append(label)
    return [label for name, group in by_category.items() if group != [name] for label in group[:MAX_CHOICES]]


class _Inventory:
    """Numbers for the labels, which stand in runs of one category, and for their categories and tags."""

    def __init__(self, labels: Sequence[str]) -> None:
        parts = [Profile.split_label(label) for label in labels]
        runs = [(name, len(list(run))) for name, run in itertools.groupby(part[0] for part in parts)]
        self.categories = {name: number for number, (name, _) in enumerate(runs)}
        self.tag_sets = [part[1] for part in parts]
        self.tags = sorted({tag for tags in self.tag_sets for tag in tags})
        sizes = [size for _, size in runs]
        if len(self.tags) > MAX_TAGS or max(sizes, default=0) > MAX_CHOICES:
            raise ValueError("too many function tags")
        self.choices = Choices(
            np.cumsum([0, *sizes], dtype=np.int32),
            np.cumsum([0, *map(len, self.tag_sets)], dtype=np.int32),
            np.array([self.tags.index(tag) for tags in self.tag_sets for tag in tags], np.int32),
            len(self.tags),
        )


def _content_labels(profile: Profile) -> dict[str, frozenset[str]]:
    """For the categories that a function word heads, those of the child that holds the meaning."""
    labels = dict.fromkeys(profile.first_complement, frozenset(profile.head_rules))
    if profile.relative_clause:
        labels[profile.relative_clause] = profile.complements.get(profile.relative_clause, frozenset())
    if profile.verb_phrase:
        labels[profile.verb_phrase] = frozenset([profile.verb_phrase])
    return labels
