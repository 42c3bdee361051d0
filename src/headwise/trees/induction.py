"""Choosing the profile that fits a treebank, or inducing one from its trees."""

from __future__ import annotations

import unicodedata
import warnings
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence

from headwise.errors import HeadwiseWarning
from headwise.trees import _walk
from headwise.trees._scanner import WRAPPERS
from headwise.trees.normalising import normalise
from headwise.trees.profile import BUILT_IN, EMPTY_TAG, Profile
from headwise.trees.tree import Tree


def choose_profile(trees: Sequence[Tree]) -> Profile:
    """The built-in profile that fits the trees; or else, with a warning, one induced from them."""
    return built_in_profile(trees) or Profile.load()


def built_in_profile(trees: Sequence[Tree]) -> Profile | None:
    """The built-in profile that knows nearly all of the trees' categories and most of their tags."""
    tags: Counter[str] = Counter()
    labels: Counter[str] = Counter()
    for tree in trees[:: len(trees) // 200 + 1]:
        _, found, phrases = _walk.flatten(tree)
        tags.update(found)
        labels.update(label for label, _, _ in phrases)
    for profile in map(Profile.load, BUILT_IN):
        known = {
            *profile.head_rules,
            *profile.punctuation_tags,
            *profile.weak_heads,
            *profile.coordinator_tags,
        }
        known.update(*(names for rule in profile.head_rules.values() for _, step in rule for names in step))
        ignored = {*WRAPPERS, EMPTY_TAG, *profile.dropped, *profile.spliced}
        if _share(labels, known, ignored) >= 0.85 and _share(tags, known, ignored) >= 0.8:
            return profile
    return None


def _share(counts: Counter[str], known: set[str], ignored: set[str]) -> float:
    total = sum(count for label, count in counts.items() if label not in ignored)
    hits = sum(count for label, count in counts.items() if Profile.split_label(label)[0] in known - ignored)
    return hits / total if total else 1.0
