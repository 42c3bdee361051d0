"""The constituency tree."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, Any, TypeVar

from headwise.errors import InputError
from headwise.text.escapes import escape_token, unescape_token
from headwise.trees import _walk
from headwise.trees.formats._scanner import Scanner

if TYPE_CHECKING:
    from headwise.trees.profile import Profile

ROOT = "ROOT"

_Node = TypeVar("_Node", bound="Tree")
_Value = TypeVar("_Value")


class Tree:
    """A node: a label over a tuple of trees or, for a preterminal, a tag over a tuple of one word.

    Treat a tree as immutable. Words are held as the user wrote them, and are escaped only in `str(tree)`.
    `Tree("ROOT", ())` is the tree of an empty sentence. No method recurses, so depth does no harm.
    Two trees are equal when their labels, shape and words are, whatever their classes.

    Parameters
    ----------
    label : str
        The category with any function tags, or the word's tag.
    children : iterable of Tree, or str
        The subtrees from left to right, or the word.

    Attributes
    ----------
    label : str
    children : tuple
        Of trees, or of one word.

    Examples
    --------
    >>> tree = Tree("NP", [Tree("DT", "the"), Tree("NN", "cat")])
    >>> print(tree)
    (NP (DT the) (NN cat))
    >>> tree.pos()
    [('the', 'DT'), ('cat', 'NN')]
    """

    __slots__ = ("children", "label")

    label: str
    children: tuple[Any, ...]

    def __init__(self, label: str, children: Iterable[Tree] | Iterable[str] | str = ()) -> None:
        self.label = label
        self.children = (children,) if isinstance(children, str) else tuple(children)

    @staticmethod
    def from_string(text: str) -> Tree:
        """Read one bracketed tree. The top node keeps its label, or gets ROOT if it has none.

        Parameters
        ----------
        text : str
            Penn brackets, on any number of lines.

        Returns
        -------
        Tree

        Raises
        ------
        InputError
            If the text is malformed, or holds no tree or several.

        Examples
        --------
        >>> Tree.from_string("(S (NP (PRP It)) (VBZ works))").leaves()
        ['It', 'works']
        """
        entries = Scanner(Tree, unescape_token, None).feed(text.encode(errors="surrogatepass"), True)
        trees = []
        for entry in entries:
            if isinstance(entry, InputError):
                raise entry
            trees.append(entry)
        if len(trees) != 1:
            raise InputError(f"expected one tree and found {len(trees)}: read_trees reads any number")
        return trees[0] if trees[0].label else Tree(ROOT, trees[0].children)

    @property
    def is_preterminal(self) -> bool:
        """Whether this is a tag over a word, which is then `children[0]`."""
        return len(self.children) == 1 and isinstance(self.children[0], str)

    def leaves(self) -> list[str]:
        """The words, left to right.

        Returns
        -------
        list of str
            Unescaped, and with any empty elements.
        """
        return _walk.flatten(self)[0]

    def pos(self) -> list[tuple[str, str]]:
        """The (word, tag) pairs, left to right.

        Returns
        -------
        list of (str, str)
        """
        words, tags, _ = _walk.flatten(self)
        return list(zip(words, tags, strict=True))

    def subtrees(self: _Node, label: str | None = None) -> Iterator[_Node]:
        """This node and all below it, each before its children; or only those with this label.

        Parameters
        ----------
        label : str, optional
            The whole label, function tags included.

        Returns
        -------
        iterator of Tree
        """
        nodes = _walk.preorder(self)
        return iter(nodes) if label is None else (node for node in nodes if node.label == label)

    def postorder(self: _Node) -> Iterator[_Node]:
        """This node and all below it, each after its children.

        Returns
        -------
        iterator of Tree
        """
        nodes: list[_Node] = []
        self.fold(nodes.append, lambda node, _: nodes.append(node))
        return iter(nodes)

    def fold(
        self: _Node,
        on_preterminal: Callable[[_Node], _Value],
        on_phrase: Callable[[_Node, list[_Value]], _Value],
    ) -> _Value:
        """Compute a value for each node in postorder, and return this node's.

        Parameters
        ----------
        on_preterminal : callable
            Gets a tag over a word, and returns its value.
        on_phrase : callable
            Gets any other node and a list, which it may keep, of its children's values.

        Returns
        -------
        object
            What the last call returned.

        Examples
        --------
        >>> tree = Tree.from_string("(S (NP (PRP It)) (VBZ works))")
        >>> tree.fold(lambda _: 1, lambda _, below: max(below) + 1)
        3
        """
        return _walk.fold(self, on_preterminal, on_phrase)

    def pretty(self) -> str:
        """Write the brackets on several lines, indented as in the Penn Treebank.

        Returns
        -------
        str
            Text that `from_string` and `read_trees` read back.

        Examples
        --------
        >>> print(Tree.from_string("(S (NP (DT The) (NN cat)) (VP (VBD sat)))").pretty())
        (S
          (NP (DT The) (NN cat))
          (VP (VBD sat)))
        """
        from headwise.trees.pictures.indenting import indented

        return indented(self)

    def draw(self, width: int | None = None) -> str:
        """Draw the tree in characters.

        Parameters
        ----------
        width : int, optional
            The columns available, by default the terminal's. A wider tree is drawn as an outline.

        Returns
        -------
        str
            Lines to print.

        Raises
        ------
        LimitError
            If the picture would have over 100 million characters.
        """
        from headwise.trees.pictures.drawing import draw

        return draw(self, width)

    def to_svg(self, profile: Profile | None = None) -> str:
        """Draw the tree in SVG, as Jupyter shows it, with a heavy line from each phrase to its head child.

        Parameters
        ----------
        profile : Profile, optional
            Chooses the heads that no parser has marked. By default it is the one that fits the tree.

        Returns
        -------
        str
            A document with no style sheet, script or id, which may stand inside a web page.
        """
        from headwise.trees.pictures.svg import svg_document

        return svg_document([self], profile)

    def _repr_svg_(self) -> str:
        return self.to_svg()

    def __str__(self) -> str:
        return _walk.bracket(self, spell_label, escape_token)

    def __repr__(self) -> str:
        return f"Tree.from_string({str(self)!r})"

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Tree):
            return NotImplemented
        return self is other or (self.label == other.label and _walk.outline(self) == _walk.outline(other))

    def __hash__(self) -> int:
        return hash(tuple(_walk.outline(self)))

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle and copy as flat lists. A subclass's own attributes go along, and must not hold nodes."""
        extras = {
            number: (type(node), _own_attributes(node))
            for number, node in enumerate(_walk.preorder(self))
            if type(node) is not Tree
        }
        return _rebuild, (_walk.outline(self), extras)


@functools.lru_cache(maxsize=4096)
def spell_label(label: str) -> str:
    unsafe = any(character in "()" or character.isspace() for character in label)
    return escape_token(label) if unsafe else label


def _own_attributes(node: Tree) -> dict[str, Any]:
    attributes = dict(getattr(node, "__dict__", {}))
    for kind in type(node).__mro__:
        slots = vars(kind).get("__slots__", ())
        for name in (slots,) if isinstance(slots, str) else slots:
            if name not in ("label", "children", "__dict__", "__weakref__") and hasattr(node, name):
                attributes[name] = getattr(node, name)
    return attributes


def _rebuild(outline: list[Any], extras: dict[int, tuple[type[Tree], dict[str, Any]]]) -> Tree:
    built: list[Tree] = []
    for number in reversed(range(len(outline) // 2)):
        label, below = outline[2 * number : 2 * number + 2]
        kind, attributes = extras.get(number, (Tree, {}))
        node = object.__new__(kind)
        Tree.__init__(node, label, below if isinstance(below, str) else [built.pop() for _ in range(below)])
        for name, value in attributes.items():
            setattr(node, name, value)
        built.append(node)
    return built[0]
