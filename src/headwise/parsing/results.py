"""What parsing returns: arrays for a batch, and a lazy view of each sentence in it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from headwise._core.origins import Origin
from headwise.errors import HeadwiseError
from headwise.parsing.chart._output import bracket_lines, build_nodes
from headwise.text.batch import TokenBatch
from headwise.trees import Profile, Tree
from headwise.trees.tree import ROOT, spell_label

if TYPE_CHECKING:
    from headwise.text.conllu import Sentence

LABEL, START, END, TOKEN, MARKS = range(5)  # the columns of a row; _chart.pxd describes them
CARRIES_GAP = 2
SEARCHED, FALLBACK, NO_TREE, SPLIT = range(4)
_STATUS_NAMES = {SEARCHED: "ok", FALLBACK: "fallback", SPLIT: "split"}


class Node(Tree):
    """A node of a parse: a `Tree` that knows its place and its head.

    It stays valid whatever becomes of its parse and its parser.

    Attributes
    ----------
    start, end : int
        Its tokens are `parse.tokens[start:end]`.
    char_start, char_end : int
        Its text is `text[char_start:char_end]`.
    head_index : int or None
        Which child is its head. None for a tag over a word.
    head_token : int or None
        The position of its head word. None for an empty element.
    is_complement : bool
        Whether it is an argument of its parent's head, rather than an adjunct.
    confidence : float or None
        For a phrase, if it was asked for, the chance that its label and span are right.

    Examples
    --------
    >>> import headwise
    >>> parse = headwise.Parser.load().parse("She fed the dog.")
    >>> phrase = parse.constituents("VP")[0]
    >>> phrase.start, phrase.end, parse.tokens[phrase.head_token]
    (1, 4, 'fed')
    """

    __slots__ = (
        *("char_end", "char_start", "confidence", "end"),
        *("head_index", "head_token", "is_complement", "start"),
    )

    start: int
    end: int
    char_start: int
    char_end: int
    head_index: int | None
    head_token: int | None
    is_complement: bool
    confidence: float | None

    @property
    def head_child(self) -> Node | None:
        """The child that is its head; None for a tag over a word."""
        return None if self.head_index is None else self.children[self.head_index]


def empty_node(label: str, children: tuple[Node, ...] | str, position: int, character: int) -> Node:
    """A node that covers no token."""
    node = Node(label, children)
    node.start = node.end = position
    node.char_start = node.char_end = character
    node.head_index = 0 if isinstance(children, tuple) and children else None
    node.head_token = node.confidence = None
    node.is_complement = False
    return node


@dataclass(eq=False, slots=True)
class ParsedBatch:
    batch: TokenBatch
    rows: NDArray[np.int32]  # the nodes of all trees, in preorder, without ROOT
    trees: NDArray[Any]  # a record of _chart.TREE for each
    names: list[str]  # by label
    profile: Profile
    marks_complements: bool

    def lines(self) -> bytes:
        """The bracketed trees, one a line."""
        names = [spell_label(name).encode() for name in self.names]
        batch, trees = self.batch, self.trees
        return bracket_lines(self.rows, trees["first"], trees["count"], names, batch.text, batch.text_offsets)

    def universal(self, sent_ids: Sequence[int | str | None]) -> bytes:
        """The trees, one for each sentence of the batch, as CoNLL-U in Universal Dependencies."""
        from headwise.trees.universal.sentences import conllu_text

        rows = [self.rows[first : first + count] for first, count in self.trees[["first", "count"]].tolist()]
        return conllu_text(rows, self.names, self.batch, self.profile, sent_ids).encode()

    def parses(self) -> list[Parse]:
        return [Parse(self, index, index) for index in range(len(self.trees))]


class Parse:
    """One sentence's tree, as a `Parser` returns it. `str()` gives it in brackets.

    It holds no reference to the parser, and can be pickled.

    Examples
    --------
    >>> import headwise
    >>> parse = headwise.Parser.load().parse("It works.")
    >>> parse.tokens, parse.tags, parse.offsets
    (['It', 'works', '.'], ['PRP', 'VBZ', '.'], [(0, 2), (3, 8), (8, 9)])
    """

    __slots__ = ("_confidence", "_index", "_parsed", "_sentence", "_tree")

    def __init__(self, parsed: ParsedBatch, index: int, sentence: int) -> None:
        self._parsed = parsed
        self._index = index
        self._sentence = sentence
        self._tree: Node | None = None
        self._confidence: float | None = None

    @property
    def tokens(self) -> list[str]:
        """The tokens, in the caller's own characters."""
        return self._parsed.batch.tokens(self._sentence)

    @property
    def offsets(self) -> list[tuple[int, int]]:
        """Each token's start and end in the text that was parsed, or in the tokens joined by spaces."""
        return [(start, end) for start, end in self._spans().tolist()]

    @property
    def origin(self) -> Origin | None:
        """The sentence's file, record and number, if it came through `Parser.parse_files`."""
        return self._parsed.batch.origin(self._sentence)

    @property
    def tags(self) -> list[str]:
        """Each token's part-of-speech tag."""
        rows = self._rows()
        return [self._parsed.names[label] for label in rows[rows[:, TOKEN] >= 0, LABEL].tolist()]

    @property
    def status(self) -> str:
        """How it was found: "ok"; "fallback" if the search gave up; "split" if in parts, for its length."""
        return _STATUS_NAMES[self._parsed.trees["status"].item(self._index)]

    @property
    def score(self) -> float | None:
        """What the search maximised. It only compares parses of one sentence; None if no search made the tree."""
        return self._number("score")

    @property
    def log_probability(self) -> float | None:
        """The natural log of P(sentence, tree) under the generative model; None if no search made the tree."""
        return self._number("log_probability")

    @property
    def confidence(self) -> float | None:
        """If it was asked for, the chance that every constituent is right."""
        return self._confidence

    @property
    def tree(self) -> Node:
        """The tree, as a `Node` labelled ROOT. It is built on first use."""
        if self._tree is None:
            parsed, rows = self._parsed, self._rows()
            if not len(rows):
                self._tree = empty_node(ROOT, (), 0, 0)
                return self._tree
            head_child = parsed.profile.head_child
            tree = build_nodes(Node, rows, parsed.names, self.tokens, self._spans(), head_child, ROOT)
            if not parsed.marks_complements or self.score is None:
                mark_complements_by_rule(tree, parsed.profile)
            self._tree = tree
        return self._tree

    def constituents(self, label: str | None = None) -> list[Node]:
        """List the phrases, without ROOT, tags and empty elements.

        Parameters
        ----------
        label : str, optional
            Only phrases of this category. "NP" also finds NP-SBJ, and "NP-SBJ" only that.

        Returns
        -------
        list of Node
            In preorder.
        """
        phrases = [node for node in self.tree.subtrees() if node.end > node.start and not node.is_preterminal]
        return [
            node for node in phrases[1:] if label in (None, node.label, Profile.split_label(node.label)[0])
        ]

    def partial_tree(self, min_confidence: float) -> Tree:
        """Make the tree without its doubtful phrases. Their children move up.

        Parameters
        ----------
        min_confidence : float
            The least chance of being right, from 0 to 1, at which a phrase is kept.

        Returns
        -------
        Tree

        Raises
        ------
        HeadwiseError
            If the parse was made without `confidence=True`.
        """
        if self._confidence is None and self.tree.children:
            raise HeadwiseError("this parse has no confidence: parse with confidence=True")

        def kept(node: Node, below: list[list[Tree]]) -> list[Tree]:
            children = [child for group in below for child in group]
            doubted = node.confidence is not None and node.confidence < min_confidence
            return children if doubted else [Tree(node.label, children)]

        return self.tree.fold(lambda node: [Tree(node.label, node.children)], kept)[0]

    def to_universal(self, sent_id: int | str | None = None) -> Sentence:
        """Convert the parse to Universal Dependencies, version 2.

        Parameters
        ----------
        sent_id : int or str, optional
            For the `sent_id` comment, which a valid CoNLL-U file needs.

        Returns
        -------
        headwise.text.Sentence
            Lemmas, tags, features, heads and relations, with multiword tokens and `SpaceAfter` as the text had
            them. `str()` gives what `headwise parse --format ud` writes.

        Raises
        ------
        InputError
            If the model's treebank is not in the Penn style.

        Examples
        --------
        >>> import headwise
        >>> sentence = headwise.Parser.load().parse("She won't go.").to_universal()
        >>> sentence.column("lemma"), sentence.heads
        (['she', 'will', 'not', 'go', '.'], [4, 4, 4, 0, 4])
        """
        from headwise.trees.universal.sentences import as_sentence, conllu_text

        parsed = self._parsed
        batch = parsed.batch.slice(self._sentence, self._sentence + 1)
        return as_sentence(conllu_text([self._rows()], parsed.names, batch, parsed.profile, [sent_id]))

    def __str__(self) -> str:
        return str(self.tree)

    def __repr__(self) -> str:
        return f"<Parse {self.tree}>"

    def __reduce__(self) -> tuple[Any, ...]:
        """Only this sentence's share of the batch is pickled."""
        parsed, rows = self._parsed, self._rows()
        tree = parsed.trees[self._index : self._index + 1].copy()
        tree["first"] = 0
        batch = parsed.batch.slice(self._sentence, self._sentence + 1)
        own = ParsedBatch(batch, rows, tree, parsed.names, parsed.profile, parsed.marks_complements)
        return Parse, (own, 0, 0), (None, {"_tree": self._tree, "_confidence": self._confidence})

    def _rows(self) -> NDArray[np.int32]:
        first, count = self._parsed.trees.item(self._index)[:2]
        return self._parsed.rows[first : first + count]

    def _spans(self) -> NDArray[np.int64]:
        batch = self._parsed.batch
        return batch.spans[batch.bounds.item(self._sentence) : batch.bounds.item(self._sentence + 1)]

    def _number(self, name: str) -> float | None:
        number = self._parsed.trees[name].item(self._index)
        return None if math.isnan(number) else number


def mark_complements_by_rule(tree: Node, profile: Profile) -> None:
    for node in tree.subtrees():
        if node.head_index is not None and len(node.children) > 1:
            flags = profile.complement_flags(
                node.label, [child.label for child in node.children], node.head_index
            )
            for child, flag in zip(node.children, flags, strict=True):
                child.is_complement = flag
