"""A slow, obvious parser: it lists every analysis that a span table allows, and scores each from its events."""

import itertools
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np

from headwise.text.batch import TokenBatch


class Analysis(NamedTuple):
    label: int
    start: int
    end: int
    head: int = 0
    children: tuple = ()  # of (Analysis, whether it is a complement)
    bonus: float = 0.0
    gap: bool = False
    silent: bool = False  # the NP over a lone base NP


class Exhaustive:
    def __init__(self, model, leaves, spans):
        self.model = model
        self.symbols = symbols = model.symbols
        self.leaves, self.spans = leaves.tolist(), spans.tolist()
        self.noun_phrase = symbols.category("NP")
        self.takes = np.unpackbits(model.bundle.arrays["complements"], axis=1, bitorder="little")

    def analyses(self, length):
        tops = self.phrases(0, length)
        return [top for top in tops if top.label != self.symbols.base_np and not top.gap]

    def words(self, start):
        return [Analysis(tag, i, j, bonus=score) for i, j, tag, _, score, _ in self.leaves if i == start]

    def rows(self, start, end, whole):
        """Every row of children that fills a stretch; `whole` allows one phrase over all of it."""
        if start == end:
            yield ()
            return
        firsts = self.words(start)
        for split in range(start + 1, end + whole):
            firsts += self.phrases(start, split)
        for first in firsts:
            for rest in self.rows(first.end, end, True):
                yield (first, *rest)

    def phrases(self, start, end):
        found = []
        for i, j, chain, _, score, _ in self.spans:
            if (i, j) == (start, end):
                rows = list(self.rows(start, end, False))
                for level, category in enumerate(self.symbols.inventory.chains[chain]):
                    tops = self.over(self.symbols.categories[category], rows, bottom=level == 0)
                    rows = [(top,) for top in tops if top.label != self.symbols.base_np]
                found += [top._replace(bonus=top.bonus + score) for top in tops]
        return found

    def over(self, category, rows, bottom):
        symbols = self.symbols
        labels = [category, *[symbols.subjectless] * (category == symbols.category("S"))]
        labels += [symbols.base_np] * (bottom and category == self.noun_phrase)
        found = [top for label in labels for row in rows for top in self.local_trees(label, row)]
        bases = [top for top in found if top.label == symbols.base_np]
        return found + [
            Analysis(category, *top[1:3], 0, ((top, False),), top.bonus, silent=True) for top in bases
        ]

    def local_trees(self, label, row):
        symbols = self.symbols
        takes = self.takes[label - len(symbols.tags)]
        choices = [row]
        if self.model.has_gaps and takes[symbols.trace] and not any(child.gap for child in row):
            edges = [row[0].start, *(child.end for child in row)]
            choices += [
                (*row[:i], Analysis(symbols.trace, edge, edge, gap=True), *row[i:])
                for i, edge in enumerate(edges)
            ]
        for children in choices:
            gaps = sum(child.gap for child in children)
            if gaps > (label != symbols.base_np):
                continue
            traced = any(child.label == symbols.trace for child in children)
            binds = label == symbols.category("SBAR") and not traced
            for head, gap in itertools.product(range(len(children)), {bool(gaps), bool(gaps) and not binds}):
                bases = [i for i, child in enumerate(children) if child.label == symbols.base_np]
                misplaced = (
                    bases and label != symbols.base_np and (label != self.noun_phrase or bases != [head])
                )
                if misplaced or children[head].label == symbols.trace:
                    continue
                marks = [
                    [True]
                    if child.label == symbols.trace
                    else [False, True][: 1 + (i != head and takes[child.label])]
                    for i, child in enumerate(children)
                ]
                for marked in itertools.product(*marks):
                    pairs = tuple(zip(children, marked, strict=True))
                    yield Analysis(
                        label, row[0].start, row[-1].end, head, pairs, sum(c.bonus for c in row), gap
                    )

    def log_probabilities(self, analyses, words):
        nodes, children, bounds = [], [], [0]

        def add(node, complement, offset):
            below = [add(child, marked, offset) for child, marked in node.children]
            children.extend(below)
            bounds.append(len(children))
            nodes.append((node.label, node.head if below else offset + node.start, complement, node.gap))
            return len(nodes) - 1

        roots = [add(analysis, False, i * len(words)) for i, analysis in enumerate(analyses)]
        columns = dict(zip(("labels", "heads", "complement", "gap"), zip(*nodes, strict=True), strict=True))
        columns.update(roots=roots, children=children, child_bounds=bounds)
        annotation = SimpleNamespace(**{name: np.array(column, np.int32) for name, column in columns.items()})
        return self.model.log_probabilities(annotation, TokenBatch.from_tokens([words] * len(analyses)))

    def shown(self, node):
        """The (label, start, end) of the nodes that print, in preorder."""
        hidden = node.silent or node.label == self.symbols.trace
        own = [] if hidden else [(self.symbols.names[node.label], node.start, node.end)]
        return own + [row for child, _ in node.children for row in self.shown(child)]
