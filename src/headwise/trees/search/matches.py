"""What a search returns. Nothing is built for a match until it is asked for."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, cast

from headwise.trees.normalising import tagged_words
from headwise.trees.tree import Tree

if TYPE_CHECKING:
    from headwise.trees.search._flat import FlatTree
    from headwise.trees.search.program import Program


class MatchedSentence:
    """A tree with matches in it, and where it comes from. Its nodes are known by their numbers."""

    __slots__ = ("_edges", "_offsets", "_text", "file", "flat", "id", "number", "program")

    def __init__(
        self,
        flat: FlatTree,
        program: Program,
        file: str | None = None,
        id: str | int | None = None,
        number: int = 1,
        offsets: Sequence[tuple[int, int]] | None = None,
    ) -> None:
        self.flat, self.program = flat, program
        self.file, self.id, self.number = file, id, number
        self._offsets = offsets  # of the words in their document, if they were parsed from one
        self._text: str | None = None

    def matches(self) -> list[Match]:
        return [Match(self, row) for row in self.flat.rows]

    @property
    def tree(self) -> Tree:
        return cast(Tree, self.flat.subtree(0))

    @property
    def text(self) -> str:
        """The words, with a space wherever anything stood between them."""
        if self._text is None:
            parts, self._edges, at = [], [], 0
            for number, word in enumerate(self._words()):
                if number and not (
                    self._offsets and self._offsets[number - 1][1] == self._offsets[number][0]
                ):
                    parts.append(" ")
                    at += 1
                parts.append(word)
                self._edges.append((at, at + len(word)))
                at += len(word)
            self._text = "".join(parts)
        return self._text

    def place_in_text(self, node: int) -> tuple[int, int]:
        return _extent(self._edges, *self.flat.span(node)) if self.text else (0, 0)

    def around(self, node: int) -> tuple[str, str, str]:
        """The text before a node, its own, and that after it."""
        (start, end), text = self.place_in_text(node), self.text
        return text[:start], text[start:end], text[end:]

    def text_of(self, node: int) -> str:
        return self.text[slice(*self.place_in_text(node))]

    def place_in_document(self, node: int) -> tuple[int, int]:
        return _extent(self._offsets, *self.flat.span(node)) if self._offsets else self.place_in_text(node)

    def _words(self) -> list[str]:
        words = self.flat.words()
        if self.flat.profile.lemma_separator and self._offsets is None:
            plain = tagged_words(self.tree, self.flat.profile)[0]
            return plain if len(plain) == len(words) else words
        return words


def _extent(edges: Sequence[tuple[int, int]], start: int, end: int) -> tuple[int, int]:
    """A node without words lies at the end of the word before it."""
    if start < end:
        return edges[start][0], edges[end - 1][1]
    return (edges[start - 1][1],) * 2 if start else (edges[0][0],) * 2


class Match:
    """A node that a pattern's first node matched. `str()` gives its brackets.

    A node that matches in several ways is one match, and its names are those of the first way. Words are
    nodes too, and are given as strings.

    Examples
    --------
    >>> from headwise import Pattern, Tree
    >>> tree = Tree.from_string("(S (NP (DT The) (NN cat)) (VP (VBD sat)))")
    >>> [match] = Pattern("NP < NN=noun").findall(tree)
    >>> match.text, match.start, match.end
    ('The cat', 0, 2)
    >>> print(match.named["noun"])
    (NN cat)
    """

    __slots__ = ("_row", "_sentence")

    def __init__(self, sentence: MatchedSentence, row: list[Any]) -> None:
        self._sentence = sentence
        self._row = row

    @property
    def node(self) -> Tree | str:
        """The subtree, or the word."""
        return self._sentence.flat.subtree(self._row[0])

    @property
    def tree(self) -> Tree:
        """The whole sentence's tree."""
        return self._sentence.tree

    @property
    def named(self) -> dict[str, Tree | str]:
        """The node of each name, but for those in an option or an alternative that was not taken."""
        return {name: self._sentence.flat.subtree(node) for name, node in self._named_nodes().items()}

    @property
    def variables(self) -> dict[str, str]:
        """The text that each variable group captured."""
        program = self._sentence.program
        values = zip(program.variables, self._row[1 + len(program.names) :], strict=True)
        return {name: value for name, value in values if value is not None}

    @property
    def text(self) -> str:
        """The node's words, without empty elements."""
        return self._sentence.text_of(self._row[0])

    @property
    def context(self) -> tuple[str, str]:
        """The sentence's text before and after `text`."""
        return self._sentence.around(self._row[0])[::2]

    @property
    def start(self) -> int:
        """How many words of the sentence come before the node, without empty elements."""
        return self._sentence.flat.span(self._row[0])[0]

    @property
    def end(self) -> int:
        """`start`, plus the number of the node's own words."""
        return self._sentence.flat.span(self._row[0])[1]

    @property
    def char_start(self) -> int:
        """Where the node starts in the text that was parsed, or in a tree's words joined by spaces."""
        return self._sentence.place_in_document(self._row[0])[0]

    @property
    def char_end(self) -> int:
        """Where it ends."""
        return self._sentence.place_in_document(self._row[0])[1]

    @property
    def file(self) -> str | None:
        """The file that was searched, if any."""
        return self._sentence.file

    @property
    def id(self) -> str | int | None:
        """The record's id, or its number if it has none. None outside a file of records."""
        return self._sentence.id

    @property
    def sentence(self) -> int:
        """The sentence's number in its file or record, from 1."""
        return self._sentence.number

    def _named_nodes(self) -> dict[str, int]:
        nodes = zip(self._sentence.program.names, self._row[1:], strict=False)
        return {name: node for name, node in nodes if node >= 0}

    def __str__(self) -> str:
        return self._sentence.flat.brackets(self._row[0])[:-1].decode(errors="surrogatepass")

    def __repr__(self) -> str:
        return f"<Match {self}>"
