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
from headwise.trees.normalising import SHARE_WITH_LEMMA, normalise
from headwise.trees.profile import BUILT_IN, EMPTY_TAG, Profile
from headwise.trees.tree import Tree

_Rules = Counter[tuple[str, ...]]  # how often a category has each sequence of children

ADAPTED = "english, adapted"  # the name of a profile that was not built in, given or induced whole

_SAMPLE = 10_000  # trees; more do not change the rules
_OPENING = 200  # trees of a stream, by which its profile is told
_FOREIGN_OPENING = 2000  # likewise, if no built-in profile fits: rare marks have to be seen
_LEAF_SAMPLE = 5000  # trees
_MARKUP = ("ID", "CODE")
_LEAF_FIELDS = ("dropped", "lemma_separator", "empty_words", "empty_prefixes", "never_empty_tags")
_NAMED_EMPTY = re.compile(r"\*(T|ICH|RNR|EXP|exp|PRO|pro|con|arb|OP|0|speaker|hearer)\*")
_COMPLEMENTISER = "C"  # The Penn historical corpora write a missing "that" as (C 0).
_QUOTES = ('"', "'")

# The shares of a treebank that a built-in profile must know. A related treebank adds a few labels of its own.
_KNOWN_PHRASES, _KNOWN_TAGS = 0.85, 0.8
# Shares of a tag's tokens.
_WORDS_AMONG_MARKS = 0.2  # the most for a tag of punctuation, which often covers symbols too
_NEARLY_ALL = 0.9
_MARKS_INSIDE = 0.4  # the least that do not end their sentence, for a pause
_CLAUSE_HEADS = 0.25  # the least for a verb, as many verbs head no main clause
_LEAST_COORDINATIONS = 5  # Fewer could be chance.
# The exponents on the signs of a head in `_head_rules`, and a floor under the second sign.
_LOYALTY, _ALONE, _COVERAGE, _NEVER_ALONE = 3, 0.25, 0.3, 0.02
_OWN_KIND = 3  # the factor for a child like its parent, which is adjunction or coordination


def choose_profile(trees: Sequence[Tree]) -> Profile:
    """The built-in profile that fits the trees; or else, with a warning, one induced from them.

    Parameters
    ----------
    trees : sequence of Tree
        The treebank, as `read_trees` gives it.

    Returns
    -------
    Profile

    Warns
    -----
    HeadwiseWarning
        If the profile is induced.
    """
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


def profile_for(trees: Sequence[Tree], model: Profile | None = None) -> Profile:
    """The profile by which to take words from these trees and to score them.

    A `model`'s own profile holds, unless it is a built-in one. Otherwise it is the built-in one that fits, or
    else the English one with the leaves and the punctuation that the trees prove to have.
    """
    if model is not None and model not in map(Profile.load, BUILT_IN):
        return model
    return built_in_profile(trees) or _adapted(trees[:_FOREIGN_OPENING], Profile.load(), ADAPTED, marks=True)


def profile_of_stream(trees: Iterable[Tree], model: Profile | None = None) -> tuple[Profile, Iterator[Tree]]:
    """What `profile_for` makes of the first trees; and all the trees."""
    rest = iter(trees)
    first = list(islice(rest, _OPENING))
    if built_in_profile(first) is None:
        first += islice(rest, _FOREIGN_OPENING - _OPENING)
    return profile_for(first, model), chain(first, rest)


def _adapted(trees: Sequence[Tree], base: Profile, name: str, *, marks: bool) -> Profile:
    """`base` with the trees' own syntax of leaves and, if asked, with their punctuation too."""
    syntax = _leaf_syntax(trees)
    data = {key: value for key, value in base.to_dict().items() if key not in _LEAF_FIELDS}
    if marks:
        leaves = Profile({**syntax, "head_rules": {}})
        punctuation, _, _ = _punctuation([normalise(tree, leaves) for tree in trees])
        data["punctuation_tags"] = _names(punctuation | base.punctuation_tags)
    return Profile({**data, **syntax, "name": name})


def _with_own_leaves(profile: Profile, trees: Sequence[Tree]) -> Profile:
    """Treebanks that share their labels still differ in ids, lemmas and empty elements."""
    syntax = _leaf_syntax(trees)
    markup = set(syntax["dropped"].split())
    if profile.lemma_separator is None:
        differs = not markup <= profile.dropped or "empty_prefixes" in syntax
    else:  # A parser's output has no lemmas either, but nor has it markup.
        differs = bool(markup) and "lemma_separator" not in syntax
    return _adapted(trees, profile, profile.name, marks=bool(profile.lemma_separator)) if differs else profile


def built_in_profile(trees: Sequence[Tree]) -> Profile | None:
    """The built-in profile that knows nearly all of the trees' categories and most of their tags.

    If their leaves are written in another way, it is a copy that knows this.
    """
    tags: Counter[str] = Counter()
    labels: Counter[str] = Counter()
    sample, starred = trees[:: len(trees) // _OPENING + 1], False
    for tree in sample:
        words, found, phrases = _walk.flatten(tree)
        starred = starred or " *" in f" {' '.join(words)}"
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
        ignored = {*WRAPPERS, EMPTY_TAG, *_MARKUP, *profile.dropped, *profile.spliced}
        if _share(labels, known, ignored) >= _KNOWN_PHRASES and _share(tags, known, ignored) >= _KNOWN_TAGS:
            is_plain = "ID" not in tags and (EMPTY_TAG in tags or not starred)
            return profile if is_plain else _with_own_leaves(profile, sample)
    return None


def _share(counts: Counter[str], known: set[str], ignored: set[str]) -> float:
    total = sum(count for label, count in counts.items() if label not in ignored)
    hits = sum(count for label, count in counts.items() if Profile.split_label(label)[0] in known - ignored)
    return hits / total if total else 1.0


def induce_profile(trees: Sequence[Tree]) -> Profile:
    """Guess a treebank's leaf syntax, punctuation, coordinators, head rules and verbs from its trees.

    Parameters
    ----------
    trees : sequence of Tree
        The treebank. Of a large one, an even sample is used.

    Returns
    -------
    Profile
        Without rules for complements, base noun phrases or traces.
    """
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
    """The fields of a profile that tell words from markup, lemmas and empty elements."""
    uses: Counter[tuple[str, str]] = Counter()
    categories: set[str] = set()
    for tree in trees[:: len(trees) // _LEAF_SAMPLE + 1]:
        words, tags, phrases = _walk.flatten(tree)
        uses.update(zip(words, tags, strict=True))
        categories.update(Profile.split_label(label)[0] for label, _, _ in phrases)
    # In some tag sets these are ordinary tags, but then the words are ordinary too.
    markup = {tag for word, tag in uses if tag in _MARKUP and not word.isalpha()}
    overt = {pair: count for pair, count in uses.items() if pair[1] not in markup and pair[1] != EMPTY_TAG}
    syntax = {"dropped": _names(markup)}
    plain = [(word, count) for (word, _), count in overt.items() if word[:1] != "*" and word != "0"]
    if sum(count for word, count in plain if "-" in word[1:-1]) > SHARE_WITH_LEMMA * sum(
        count for _, count in plain
    ):
        syntax.update(lemma_separator="-", empty_words="0", empty_prefixes="*", never_empty_tags="NUM")
    elif not any(tag == EMPTY_TAG for _, tag in uses):
        syntax.update(
            _empty_elements([(word, Profile.split_label(tag)[0]) for word, tag in overt], categories)
        )
    return syntax


def _empty_elements(leaves: list[tuple[str, str]], categories: set[str]) -> dict[str, str]:
    """Where there is no -NONE-, an empty element stands straight under a phrase: (NP-SBJ *pro*), (WNP 0)."""
    tags = {tag for word, tag in leaves if word[:1] != "*" and word != "0"}
    starred = {
        tag for word, tag in leaves if word[:1] == "*" and (tag in categories or _NAMED_EMPTY.match(word))
    }
    if not starred:
        return {}
    zeros = {
        tag for word, tag in leaves if word == "0" and (tag in categories - tags or tag == _COMPLEMENTISER)
    }
    never = {tag for _, tag in leaves} - starred - zeros
    return {"empty_prefixes": "*", "empty_words": "0" * bool(zeros), "never_empty_tags": _names(never)}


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
    marks = {tag: kind for tag, kind in kinds.items() if kind["word"] < _WORDS_AMONG_MARKS * kind.total()}
    brackets = {tag for tag, kind in marks.items() if kind["bracket"] > _NEARLY_ALL * kind.total()}
    pauses = {tag for tag, kind in marks.items() if kind["mark"] - last[tag] > _MARKS_INSIDE * kind.total()}
    return marks.keys() - brackets, pauses, brackets


def _coordinators(rules: dict[str, _Rules], tags: Counter[str]) -> set[str]:
    """The tags that often stand between two children with the same label."""
    between: Counter[str] = Counter()
    for sequences in rules.values():
        for children, count in sequences.items():
            for left, middle, right in zip(children, children[1:], children[2:], strict=False):
                between[middle] += count * (left == right != middle)
    return {tag for tag, count in tags.items() if between[tag] >= max(count / 2, _LEAST_COORDINATIONS)}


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
            child: (count / anywhere[child]) ** _LOYALTY
            * (_NEVER_ALONE + sequences[child,] / count) ** _ALONE
            for child, count in here.items()
            if child not in coordinators
        }
        if category in merit:
            merit[category] *= _OWN_KIND
        ranking: list[str] = []
        lean = 0  # how much more often a head is last than first
        while covers := {child: n for child, n in _containing(sequences).items() if child in merit}:
            best = max(sorted(covers), key=lambda child: merit[child] * covers[child] ** _COVERAGE)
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
    return {
        tag for tag, count in tags.items() if heading[tag] > _CLAUSE_HEADS * count
    } - profile.punctuation_tags
