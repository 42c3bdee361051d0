"""Reading a PCFG off a treebank."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from functools import cache

from headwise.errors import InputError
from headwise.grammars.reader import GrammarText
from headwise.grammars.rules import Rule, Terminal, escape_label, word_class
from headwise.trees import Profile, Tree, normalise
from headwise.trees.induction import profile_of_stream
from headwise.trees.tree import ROOT

_Counts = Counter[tuple[str, tuple[str | Terminal, ...]]]


def read_off(
    trees: Iterable[Tree], parents: int, markov: int | None, rare: int, profile: Profile | None
) -> GrammarText:
    """See `Grammar.from_trees`. NP under S is spelled NP^S, and the rest of it after a DT is NP^S<DT>."""
    if min(parents, markov or 0, rare) < 0:
        raise ValueError("parents, markov and rare cannot be negative")
    if profile is None:
        profile, trees = profile_of_stream(trees)
    spell = cache(escape_label)
    phrases: _Counts = Counter()
    lexicon: Counter[tuple[str, str]] = Counter()
    for tree in trees:
        root = normalise(tree, profile)
        pending: list[tuple[Tree, tuple[str, ...]]] = [(root, (ROOT,))] if root.children else []
        while pending:
            node, path = pending.pop()
            children = []
            for child in node.children:
                label = spell(child.label)
                if child.is_preterminal:
                    lexicon[label, child.children[0]] += 1
                    children.append(label)
                else:
                    pending.append((child, (label, *path[:parents])))
                    children.append("^".join(pending[-1][1]))
            phrases["^".join(path), tuple(children)] += 1
    if not phrases:
        raise InputError("there is no tree with a word in it to read a grammar from")
    counts = phrases if markov is None else _markovised(phrases, markov)
    frequency: Counter[str] = Counter()
    for (_, word), count in lexicon.items():
        frequency[word] += count
    for (tag, word), count in lexicon.items():
        counts[tag, (Terminal(word),)] += count
        if frequency[word] <= rare:
            counts[tag, (Terminal(word_class(word)),)] += count
    totals: Counter[str] = Counter()
    for (lhs, _), count in counts.items():
        totals[lhs] += count
    ordered = sorted(counts.items(), key=lambda entry: (entry[0][0] != ROOT, entry[0][0], -entry[1]))
    return GrammarText([Rule(lhs, rhs, count / totals[lhs]) for (lhs, rhs), count in ordered], ROOT, True)


def _markovised(phrases: _Counts, order: int) -> _Counts:
    counts: _Counts = Counter()
    for (mother, children), count in phrases.items():
        sisters = [str(child).partition("^")[0] for child in children]
        lhs = mother
        for done, child in enumerate(children[:-1], 1):
            rest = f"{mother}<{'-'.join(sisters[max(done - order, 0) : done])}>"
            counts[lhs, (child, rest)] += count
            lhs = rest
        counts[lhs, children[-1:]] += count
    return counts
