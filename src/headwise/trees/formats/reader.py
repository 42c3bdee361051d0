"""Reading treebanks: each file goes to the reader of its format."""

from __future__ import annotations

import os
import re
import warnings
from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, Any

from headwise.errors import HeadwiseWarning, InputError
from headwise.storage import StrPath
from headwise.text.escapes import unescape_token
from headwise.text.files import Peeked, expand, peek, read_chunks, read_lines, read_text, source_name
from headwise.text.skipping import Skipper
from headwise.trees.formats._scanner import WRAPPERS, Scanner
from headwise.trees.formats.detection import holds_trees, is_enough, tree_format
from headwise.trees.tree import ROOT, Tree

if TYPE_CHECKING:
    from headwise.trees.formats.graphs import Graph

Sieve = Callable[[bytes, int, int], Any]

_DOCUMENTATION = re.compile(r"(readme|licen[cs]e|notice|copying|citation|changelog|cc-by)\b", re.IGNORECASE)
_TREE = re.compile(r"\(\s*[^\s()]*\s*\(\s*[^\s()]+\s+[^\s()]+\s*\)|^\(\S*( \S+)?\)$", re.MULTILINE)
_PIECE = 1 << 13  # bytes scanned at once: their nodes are still in the cache when the caller walks them
TREEBANK_SUFFIXES = (".mrg", ".psd", ".ptb", ".tree", ".trees", ".parse", ".export")


def read_trees(
    files: StrPath | Iterable[StrPath], *, encoding: str | None = None, skip_invalid: bool = False
) -> Iterator[Tree]:
    """Read a treebank in Penn brackets, discbracket, NEGRA export or TIGER XML, as each file proves to be.

    Labels, empty elements and markup nodes come out as they were written. Lemmas that stand apart from their
    words, and nodes of metadata, are left out. Crossing branches are made continuous, with a warning.

    Parameters
    ----------
    files : path, or iterable of paths
        Files, which may be compressed, or folders. "-" is standard input.
    encoding : str, optional
        By default it is detected.
    skip_invalid : bool, default False
        Pass over malformed trees, and count them in one warning at the end.

    Returns
    -------
    iterator of Tree
        The trees, read one at a time, each under ROOT.

    Raises
    ------
    InputError
        At a malformed tree, with its file and line.
    OSError
        At once, if a file is missing.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = pathlib.Path(folder, "a.mrg").write_text("( (S (NNS Owls) (VBP hunt)) )", "utf-8")
    ...     print(*read_trees(folder))
    (ROOT (S (NNS Owls) (VBP hunt)))
    """
    return map(rooted, scan_trees(files, encoding=encoding, skip_invalid=skip_invalid))


def scan_trees(
    files: StrPath | Iterable[StrPath],
    *,
    encoding: str | None = None,
    skip_invalid: bool = False,
    sieve: Sieve | None = None,
    gaps: bool = False,
) -> Iterator[Any]:
    """As `read_trees`, but leave each top node as it is; one without a label has the label "".

    What `sieve` returns for an entry in brackets comes out in place of its trees: see `Scanner`. With `gaps`,
    None comes out in place of each tree that is skipped.
    """
    names = [files] if isinstance(files, str | os.PathLike) else list(files)
    found = [name for given in names for name in treebank_files(given, encoding)]
    return _valid_trees(found, encoding, skip_invalid, sieve, gaps)


def treebank_files(path: StrPath, encoding: str | None = None) -> list[str]:
    """A file itself, or those of a folder without the ones that only lie beside its trees."""
    names = expand(path)
    return [name for name in names if _is_of_treebank(name, encoding)] if os.path.isdir(path) else names


def is_documentation(name: str) -> bool:
    return not name.endswith(TREEBANK_SUFFIXES) and bool(_DOCUMENTATION.match(os.path.basename(name)))


def rooted(tree: Tree) -> Tree:
    """Put a tree under exactly one ROOT, in place of any wrappers that it has."""
    if tree.label not in WRAPPERS or tree.is_preterminal:
        return Tree(ROOT, (tree,))
    while len(tree.children) == 1 and tree.children[0].label in WRAPPERS:
        if tree.children[0].is_preterminal:
            break
        tree = tree.children[0]
    return tree if tree.label == ROOT else Tree(ROOT, tree.children)


def _valid_trees(
    files: list[str], encoding: str | None, skip_invalid: bool, sieve: Sieve | None, gaps: bool
) -> Iterator[Any]:
    crossings = _Crossings()
    with Skipper(skip_invalid, "tree") as skipper:
        for name in files:
            source = source_name(name)
            file = peek(name, encoding, is_enough)
            try:
                for entry in _entries(file, source, sieve, crossings):
                    if isinstance(entry, InputError):
                        skipper.reject(entry, source, None)
                        yield from [None] * gaps
                    else:
                        yield entry
            except InputError as error:
                error.source = error.source or source
                raise
    crossings.announce()


def _is_of_treebank(name: str, encoding: str | None) -> bool:
    if name.endswith(TREEBANK_SUFFIXES):
        return True
    if is_documentation(name):
        return False
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", HeadwiseWarning)  # Reading the file will tell of its encoding.
        head = peek(name, encoding, is_enough).head.lstrip()
    if head[:1] in "(" or holds_trees(head) or _TREE.search(head):
        return True
    warnings.warn(f"passed over {name}, which holds no trees", HeadwiseWarning, stacklevel=2)
    return False


def _entries(file: Peeked, source: str, sieve: Sieve | None, crossings: _Crossings) -> Iterator[Any]:
    """Each tree of a file, or the error that spoils it."""
    format = tree_format(file.head)
    if format == "export":
        from headwise.trees.formats.export import read_export

        return (crossings.tree(graph, source) for graph in read_export(read_lines(file)))
    if format == "tiger":
        from headwise.trees.formats.tiger import read_tiger

        return (crossings.tree(graph, source) for graph in read_tiger(read_text(file)))
    scanner = Scanner(Tree, unescape_token, source)
    if format == "discbracket":
        from headwise.trees.formats.discbracket import indexed_graph, indexed_lines

        scanner.convert = lambda tree, line: crossings.tree(indexed_graph(tree, line), source)
        return _scanned(scanner, indexed_lines(read_lines(file)))
    scanner.sieve = sieve
    return _scanned(scanner, read_chunks(file))


def _scanned(scanner: Scanner, chunks: Iterable[bytes]) -> Iterator[Any]:
    for chunk in chunks:
        start = 0
        while start < len(chunk):
            end = chunk.find(b"\n", start + _PIECE) + 1 or len(chunk)
            yield from scanner.feed(chunk[start:end])
            start = end
    yield from scanner.feed(b"", True)


class _Crossings:
    """Makes trees of graphs, and counts those whose branches crossed."""

    def __init__(self) -> None:
        self._count = 0
        self._first = ""

    def tree(self, graph: Graph | InputError, source: str) -> Tree | InputError:
        if isinstance(graph, InputError):
            return graph
        try:
            tree = graph.tree()
        except InputError as error:
            error.line = graph.line
            return error
        if graph.crossed:
            self._count += 1
            self._first = self._first or f"{source}, line {graph.line}"
        return tree

    def announce(self) -> None:
        if self._count:
            warnings.warn(
                f"made {self._count:,} tree{'s' * (self._count > 1)} with crossing branches continuous: a phrase "
                f"keeps the adjacent children around its head, and the others move up. The first: {self._first}",
                HeadwiseWarning,
                stacklevel=2,
            )
