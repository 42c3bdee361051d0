"""Random patterns, each with its meaning spelled out from Tregex's definitions over paths from the root.

Nothing here is shared with the real search, not even the reading of patterns.
"""

import re

from headwise.trees import Profile, Tree

LABELS = ["S", "NP", "NP-SBJ", "NP-1", "VP", "VP-1", "PP"]
TAGS = ["NN", "VB", "IN", "CC"]
WORDS = ["a", "b", "ab", "NP"]


def random_tree(rng, depth=4):
    if depth == 0 or rng.random() < 0.25:
        return Tree(rng.choice(TAGS), rng.choice(WORDS))
    return Tree(rng.choice(LABELS), [random_tree(rng, depth - 1) for _ in range(rng.choice([1, 1, 2, 2, 3]))])


class Paths:
    """A tree's nodes, words included, each known by the positions of the children that lead to it."""

    def __init__(self, tree):
        self.nodes = {}
        self.add((), tree)

    def add(self, path, node):
        self.nodes[path] = node
        for position, child in enumerate(getattr(node, "children", ())):
            self.add((*path, position), child)

    def label(self, a):
        return getattr(self.nodes[a], "label", self.nodes[a])

    def width(self, a):
        return len(getattr(self.nodes[a], "children", ()))

    def leaves(self, a):
        return [b for b in self.nodes if dominates(a, b) and not self.width(b)]

    def head(self, a):
        if self.width(a) == 1:
            return 0
        children = tuple(basic(child.label) for child in self.nodes[a].children)
        return Profile.load().head_child(basic(self.label(a)), children)

    def by_steps(self, a, b, step):
        """Whether a dominates b, and each step down passes the test of the parent and the child's position."""
        return dominates(a, b) and all(step(b[:depth], b[depth]) for depth in range(len(a), len(b)))

    def touches(self, a, b):
        return precedes(a, b) and not any(precedes(a, c) and precedes(c, b) for c in self.nodes)

    def chained(self, a, b, fits):
        return self.touches(a, b) or any(
            precedes(c, b) and fits(self.label(c)) and self.touches(a, c) and self.chained(c, b, fits)
            for c in self.nodes
        )


def basic(label):
    return Profile.split_label(label)[0]


def dominates(a, b):
    return len(a) < len(b) and b[: len(a)] == a


def is_parent(a, b):
    return bool(b) and b[:-1] == a


def precedes(a, b):
    return a < b and not dominates(a, b)


def sisters(a, b):
    return a != b and bool(a) and is_parent(a[:-1], b)


def _flipped(holds):
    return lambda t, a, b: holds(t, b, a)


_PAIRS = [
    ("<", ">", lambda t, a, b: is_parent(a, b)),
    ("<<", ">>", lambda t, a, b: dominates(a, b)),
    ("<, <1", ">, >1", lambda t, a, b: b == (*a, 0)),
    ("<2", ">2", lambda t, a, b: b == (*a, 1)),
    ("<- <-1 <` <'", ">- >-1 >` >'", lambda t, a, b: b == (*a, t.width(a) - 1)),
    ("<-2", ">-2", lambda t, a, b: b == (*a, t.width(a) - 2)),
    ("<:", ">:", lambda t, a, b: is_parent(a, b) and t.width(a) == 1),
    ("<<,", ">>,", lambda t, a, b: t.by_steps(a, b, lambda _, i: i == 0)),
    ("<<- <<` <<'", ">>- >>` >>'", lambda t, a, b: t.by_steps(a, b, lambda c, i: i == t.width(c) - 1)),
    ("<<:", ">>:", lambda t, a, b: t.by_steps(a, b, lambda c, _: t.width(c) == 1)),
    ("<#", ">#", lambda t, a, b: is_parent(a, b) and t.head(a) == b[-1]),
    ("<<#", ">>#", lambda t, a, b: t.by_steps(a, b, lambda c, i: t.head(c) == i)),
    ("$", "%", lambda t, a, b: sisters(a, b)),
    ("$++ $.. %..", "$-- $,, %,,", lambda t, a, b: sisters(a, b) and a < b),
    ("$+ $. %.", "$- $, %,", lambda t, a, b: sisters(a, b) and a[-1] + 1 == b[-1]),
    ("..", ",,", lambda t, a, b: precedes(a, b)),
    (".", ",", Paths.touches),
    ("==", "", lambda t, a, b: a == b),
    ("<=", ">=", lambda t, a, b: a == b or is_parent(a, b)),
    ("<<=", ">>=", lambda t, a, b: a == b or dominates(a, b)),
    (":", "", lambda t, a, b: True),
    ("~", "", lambda t, a, b: t.label(a) == t.label(b)),
    ("<<<", "", lambda t, a, b: b in t.leaves(a)),
    ("<<<2", "", lambda t, a, b: [b] == t.leaves(a)[1:2]),
    ("<<<-1", "", lambda t, a, b: [b] == t.leaves(a)[-1:]),
]
RELATIONS = {symbol: holds for symbols, _, holds in _PAIRS for symbol in symbols.split()}
RELATIONS |= {symbol: _flipped(holds) for _, symbols, holds in _PAIRS for symbol in symbols.split()}
CHAINS = {
    "<+": lambda t, a, b, fits: t.by_steps(a, b, lambda c, _: c == a or fits(t.label(c))),
    ">+": lambda t, a, b, fits: t.by_steps(b, a, lambda c, _: c == b or fits(t.label(c))),
    ".+": lambda t, a, b, fits: t.chained(a, b, fits),
    ",+": lambda t, a, b, fits: t.chained(b, a, fits),
}


class RandomPattern:
    """`text` is the pattern. Each part's meaning yields the bindings with which it holds at a node."""

    def __init__(self, rng, relations=(*RELATIONS, *CHAINS), plain=False):
        """A `plain` pattern has only what other tools have too."""
        self.rng, self.relations, self.plain = rng, list(relations), plain
        self.names, self.negated = [], 0
        self.text, self.meaning = self.node(2, first=True)

    def matches(self, tree):
        """The paths that match, each with all its ways of binding the names."""
        paths = Paths(tree)
        found = {path: list(self.meaning(paths, path, {})) for path in paths.nodes}
        return {path: ways for path, ways in found.items() if ways}

    def description(self):
        rng = self.rng
        kind = rng.randrange(5 if self.plain else 8)
        if kind < 2:
            return "__", lambda label: True
        if kind == 2:
            regex = rng.choice(["^N", "P$", "^V", "-1", "^[A-Z]"])
            return f"/{regex}/", lambda label: bool(re.search(regex, label))
        options = rng.sample(LABELS + TAGS + WORDS[:2], rng.choice([1, 2, 4]))
        text = "|".join(options)
        if kind == 5:
            return f"@{text}", lambda label: basic(label) in options
        if kind == 6:
            return f"!{text}", lambda label: label not in options
        if kind == 7:
            return f"!@{text}", lambda label: basic(label) not in options
        return text, lambda label: label in options

    def head(self):
        rng, chance = self.rng, 1 if self.plain else self.rng.random()
        if chance < 0.25 and self.names:
            name, mark, wanted = rng.choice(self.names), rng.choice(["=", "~", "@~"]), rng.random() < 0.7
            key = {"=": lambda t, a: a, "~": Paths.label, "@~": lambda t, a: basic(t.label(a))}[mark]
            return (
                f"({'!' * (not wanted)}{mark}{name})",
                lambda t, a, b: [b] * (name in b and (key(t, a) == key(t, b[name])) == wanted),
            )
        if chance < 0.35:
            regex, variable = rng.choice(["^(.)", "(.)$", "-(1)"]), rng.choice(["%u", "%u", "%v"])

            def captures(t, a, bound):
                found = re.search(regex, t.label(a))
                if found and bound.get(variable, found[1]) == found[1]:
                    yield bound | {variable: found[1]}

            return f"/{regex}/#1{variable}", captures
        text, fits = self.description()
        if chance < 0.7 and not self.negated:
            name = f"n{len(self.names)}"
            self.names.append(name)
            return f"{text}={name}", lambda t, a, bound: [bound | {name: a}] * fits(t.label(a))
        return text, lambda t, a, bound: [bound] * fits(t.label(a))

    def node(self, depth, first=False):
        text, meaning = self.head()
        if not first and (depth <= 0 or self.rng.random() < 0.5):
            return text, meaning
        more, condition = self.condition(depth)
        return (f"{text} {more}" if first else f"({text} {more})"), _both(meaning, condition)

    def condition(self, depth):
        rng = self.rng
        chance = rng.random()
        if depth > 0 and chance < 0.35:
            before = list(self.names)
            left, first = self.condition(depth - 1)
            if chance < 0.25:
                right, second = self.condition(depth)
                return f"{left} {'' if self.plain else rng.choice(['', '& '])}{right}", _both(first, second)
            given, self.names = self.names, before  # The other alternative may give the same names.
            right, second = self.condition(depth)
            self.names = max(given, self.names, key=len)
            return f"[ {left} | {right} ]", lambda t, a, b: [*first(t, a, b), *second(t, a, b)]
        if 0.35 < chance < 0.5:
            self.negated += 1
            text, inner = self.link(depth) if self.plain else self.condition(depth - 1)
            self.negated -= 1
            return (
                f"!{text}" if self.plain else f"![{text}]",
                lambda t, a, b: [b] * (not list(inner(t, a, b))),
            )
        if 0.5 < chance < 0.6 and not self.plain:
            text, inner = self.link(depth)
            return f"?{text}", lambda t, a, b: list(inner(t, a, b)) or [b]
        return self.link(depth)

    def link(self, depth):
        symbol = self.rng.choice(self.relations)
        if symbol in CHAINS:
            between, fits = self.description()
            chain, symbol = CHAINS[symbol], f"{symbol}({between})"

            def holds(t, a, b):
                return chain(t, a, b, fits)
        else:
            holds = RELATIONS[symbol]
        text, target = self.node(depth - 1)
        return (
            f"{symbol} {text}",
            lambda t, a, bound: [way for b in t.nodes if holds(t, a, b) for way in target(t, b, bound)],
        )


def _both(first, second):
    def ways(t, a, bound):
        found = [way for partial in first(t, a, bound) for way in second(t, a, partial)]
        return list({tuple(sorted(way.items())): way for way in found}.values())

    return ways
