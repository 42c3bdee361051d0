"""Choosing the profile that fits a treebank, or inducing one from its trees."""

from __future__ import annotations

import re
import unicodedata
import warnings
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import Any

from headwise.errors import HeadwiseWarning
from headwise.text.forms import normal_form
from headwise.trees import _walk
from headwise.trees.formats._scanner import WRAPPERS
from headwise.trees.normalising import normalise
from headwise.trees.profile import BUILT_IN, EMPTY_TAG, Profile
from headwise.trees.tree import Tree

_Rules = Counter[tuple[str, ...]]  # how often a category has each sequence of children

_SAMPLE = 10_000  # trees; more do not change the rules
_OPENING = 200  # trees of a stream, by which its profile is told
_MARKUP = ("ID", "CODE")
_NAMED_EMPTY = re.compile(r"\*(T|ICH|RNR|EXP|exp|PRO|pro|con|arb|OP)\*")
_QUOTES = ('"', "'")


def choose_profile(trees: Sequence[Tree]) -> Profile:
    """The built-in profile that fits the trees; or else, with a warning, one induced from them."""
    profile = built_in_profile(trees)
    if profile is None:
        profile = induce_profile(trees)
        warnings.warn(
            "no built-in profile fits these trees, so head rules and punctuation tags "
            f"({' '.join(sorted(profile.punctuation_tags)) or 'none'}) were induced from them. "
            "To use rules of your own, give a profile",
            HeadwiseWarning,
            stacklevel=2,
        )
    return profile


def profile_for(trees: Sequence[Tree]) -> Profile:
    """The built-in profile that fits the trees, or else the English one."""
    return built_in_profile(trees) or Profile.load()


def profile_of_stream(
    trees: Iterable[Tree], otherwise: Profile | None = None
) -> tuple[Profile, Iterator[Tree]]:
    """The built-in profile that fits the first trees, or else `otherwise` or the English one; and all trees."""
    rest = iter(trees)
    first = list(islice(rest, _OPENING))
    return built_in_profile(first) or otherwise or Profile.load(), chain(first, rest)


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
        known |= profile.other_labels
        known.update(*(names for rule in profile.head_rules.values() for _, step in rule for names in step))
        ignored = {*WRAPPERS, EMPTY_TAG, *profile.dropped, *profile.spliced}
        if _share(labels, known, ignored) >= 0.85 and _share(tags, known, ignored) >= 0.8:
            return profile
    return None


def _share(counts: Counter[str], known: set[str], ignored: set[str]) -> float:
    total = sum(count for label, count in counts.items() if label not in ignored)
    hits = sum(count for label, count in counts.items() if Profile.split_label(label)[0] in known - ignored)
    return hits / total if total else 1.0


def induce_profile(trees: Sequence[Tree]) -> Profile:
    """Guess a treebank's leaf syntax, punctuation, coordinators, head rules and verbs from its trees."""
    sample = trees[:: len(trees) // _SAMPLE + 1]
    data: dict[str, Any] = {"name": "induced", **_leaf_syntax(sample), "head_rules": {}}
    syntax = Profile(data)
    plain = [normalise(tree, syntax) for tree in sample]
    punctuation, pauses, brackets = _punctuation(plain)
    rules: defaultdict[str, _Rules] = defaultdict(Counter)
    tags: Counter[str] = Counter()
    for node in (node for tree in plain for node in tree.subtrees()):
        if node.is_preterminal:
            tags[node.label] += 1
        else:
            children = tuple(child.label for child in node.children)
            rules[node.label][tuple(c for c in children if c not in punctuation and c not in brackets)] += 1
    coordinators = _coordinators(rules, tags)
    data.update(
        punctuation_tags=_names(punctuation),
        pause_tags=_names(pauses),
        weak_heads=_names(brackets),
        coordinator_tags=_names(coordinators),
        head_rules=_head_rules(rules, coordinators),
    )
    data["verb_tags"] = _names(_verbs(plain, tags, Profile(data)))
    return Profile(data)


def _names(names: Iterable[str]) -> str:
    return " ".join(sorted(names))


def _leaf_syntax(trees: Sequence[Tree]) -> dict[str, str]:
    pairs = [pair for tree in trees[:: len(trees) // 1000 + 1] for pair in tree.pos()]
    # In some tag sets these are ordinary tags, but then the words are ordinary too.
    markup = {tag for word, tag in pairs if tag in _MARKUP and not word.isalpha()}
    words = [word for word, tag in pairs if tag not in markup and tag != EMPTY_TAG]
    syntax = {"dropped": _names(markup)}
    if sum("-" in word[1:-1] for word in words) > 0.7 * len(words):
        syntax.update(lemma_separator="-", empty_words="0", empty_prefixes="*", never_empty_tags="NUM")
    else:
        syntax["empty_prefixes"] = _names({found[0] for found in map(_NAMED_EMPTY.match, words) if found})
    return syntax


def _punctuation(trees: Sequence[Tree]) -> tuple[set[str], set[str], set[str]]:
    """The tags of punctuation, those of them that stand inside sentences, and the tags of brackets."""
    uses = Counter(pair for tree in trees for pair in tree.pos())
    last = Counter(tag for tree in trees for _, tag in tree.pos()[-1:])
    kinds: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for (word, tag), count in uses.items():
        form = normal_form(word)
        if form in _QUOTES:
            kinds[tag]["quote"] += count
        elif all(unicodedata.category(character) in ("Ps", "Pe") for character in form):
            kinds[tag]["bracket"] += count
        elif all(unicodedata.category(c)[0] == "P" and c not in "#%&*@" for c in form):
            kinds[tag]["mark"] += count
        else:
            kinds[tag]["word"] += count
    marks = {tag: kind for tag, kind in kinds.items() if kind["word"] < 0.2 * kind.total()}
    brackets = {tag for tag, kind in marks.items() if kind["bracket"] > 0.9 * kind.total()}
    pauses = {tag for tag, kind in marks.items() if kind["mark"] - last[tag] > 0.4 * kind.total()}
    return marks.keys() - brackets, pauses, brackets


def _coordinators(rules: dict[str, _Rules], tags: Counter[str]) -> set[str]:
    """The tags that often stand between two children with the same label."""
    between: Counter[str] = Counter()
    for sequences in rules.values():
        for children, count in sequences.items():
            for left, middle, right in zip(children, children[1:], children[2:], strict=False):
                between[middle] += count * (left == right != middle)
    return {tag for tag, count in tags.items() if between[tag] >= max(0.5 * count, 5)}


def _head_rules(rules: dict[str, _Rules], coordinators: set[str]) -> dict[str, list[list[str]]]:
    """Rank each category's children, greedily, by how much they look like its head.

    A head is found under this parent and few others, can be its only child, and covers many of the
    phrases that better candidates left over. The exponents were fitted to the built-in profiles' heads.
    """
    anywhere: Counter[str] = Counter()
    for sequences in rules.values():
        anywhere.update(_containing(sequences))
    result = {}
    for category, sequences in sorted(rules.items()):
        here = _containing(sequences)
        merit = {
            child: (count / anywhere[child]) ** 3 * (0.02 + sequences[child,] / count) ** 0.25
            for child, count in here.items()
            if child not in coordinators
        }
        if category in merit:
            merit[category] *= 3  # a phrase that holds its own kind is adjunction or coordination
        ranking: list[str] = []
        lean = 0  # how much more often a head is last than first
        while covers := {child: n for child, n in _containing(sequences).items() if child in merit}:
            best = max(sorted(covers), key=lambda child: merit[child] * covers[child] ** 0.3)
            ranking.append(best)
            lean += sum(n * ((c[-1] == best) - (c[0] == best)) for c, n in sequences.items() if c)
            sequences = Counter({children: n for children, n in sequences.items() if best not in children})
        result[category] = [["right" if lean > 0 else "left", *ranking]]
    return result


def _containing(sequences: _Rules) -> Counter[str]:
    counts: Counter[str] = Counter()
    for children, count in sequences.items():
        for child in set(children):
            counts[child] += count
    return counts


def _verbs(trees: Sequence[Tree], tags: Counter[str], profile: Profile) -> set[str]:
    """The tags that usually head a clause, taken to be the commonest category under the root."""
    tops = Counter(child.label for tree in trees for child in tree.children if not child.is_preterminal)
    clause = max(tops, key=tops.__getitem__, default=None)
    heading: Counter[str] = Counter()

    def head_tag(node: Tree, below: list[str]) -> str:
        if not below:
            return ""
        head = profile.head_child(node.label, tuple(child.label for child in node.children))
        heading[below[head]] += node.label == clause != node.children[head].label
        return below[head]

    for tree in trees:
        tree.fold(lambda node: node.label, head_tag)
    return {tag for tag, count in tags.items() if heading[tag] > 0.25 * count} - profile.punctuation_tags
