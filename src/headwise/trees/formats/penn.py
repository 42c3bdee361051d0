"""Reading treebanks in Penn brackets."""

from __future__ import annotations

import itertools
import os
import re
import warnings
from collections.abc import Iterable, Iterator

from headwise.errors import HeadwiseWarning, InputError
from headwise.storage import StrPath
from headwise.text.escapes import unescape_token
from headwise.text.files import expand, read_chunks, source_name
from headwise.text.skipping import Skipper
from headwise.trees.formats._scanner import WRAPPERS, Scanner
from headwise.trees.tree import ROOT, Tree

_DOCUMENTATION = re.compile(r"(readme|licen[cs]e|notice|copying|citation|changelog|cc-by)\b", re.IGNORECASE)
_TREE = re.compile(rb"\(\s*[^\s()]*\s*\(\s*[^\s()]+\s+[^\s()]+\s*\)|^\(\S*( \S+)?\)$", re.MULTILINE)
_PIECE = 1 << 13  # bytes scanned at once: their nodes are still in the cache when the caller walks them
_TREEBANK_SUFFIXES = (".mrg", ".psd", ".ptb", ".tree", ".trees", ".parse")


def read_trees(
    files: StrPath | Iterable[StrPath], *, encoding: str | None = None, skip_invalid: bool = False
) -> Iterator[Tree]:
    """Yield the trees of a file, several files or a folder, one at a time, each under ROOT.

    Labels, empty elements and markup nodes come out as they were written. A malformed tree raises an
    InputError that names its file, line and column. With `skip_invalid` it is passed over, and one
    warning at the end counts all such trees.
    """
    return map(rooted, scan_trees(files, encoding=encoding, skip_invalid=skip_invalid))


def scan_trees(
    files: StrPath | Iterable[StrPath], *, encoding: str | None = None, skip_invalid: bool = False
) -> Iterator[Tree]:
    """As `read_trees`, but leave each top node as it is; one without a label has the label ""."""
    names = [files] if isinstance(files, str | os.PathLike) else list(files)
    found = [(name, os.path.isdir(given)) for given in names for name in expand(given)]
    entries = (entry for name, in_folder in found for entry in _entries(name, encoding, in_folder))
    return _valid(entries, skip_invalid)


def rooted(tree: Tree) -> Tree:
    """Put a tree under exactly one ROOT, in place of any wrappers that it has."""
    if tree.label not in WRAPPERS or tree.is_preterminal:
        return Tree(ROOT, (tree,))
    while len(tree.children) == 1 and tree.children[0].label in WRAPPERS:
        if tree.children[0].is_preterminal:
            break
        tree = tree.children[0]
    return tree if tree.label == ROOT else Tree(ROOT, tree.children)


def _entries(name: str, encoding: str | None, in_folder: bool) -> Iterator[Tree | InputError]:
    chunks = read_chunks(name, encoding)
    if in_folder and not name.endswith(_TREEBANK_SUFFIXES):
        if _DOCUMENTATION.match(os.path.basename(name)):
            return
        first = next(chunks, b"")
        if first.strip() and not first.lstrip().startswith(b"(") and not _TREE.search(first):
            warnings.warn(f"passed over {name}, which holds no trees", HeadwiseWarning, stacklevel=2)
            return
        chunks = itertools.chain([first], chunks)
    scanner = Scanner(Tree, unescape_token, source_name(name))
    for chunk in chunks:
        start = 0
        while start < len(chunk):
            end = chunk.find(b"\n", start + _PIECE) + 1 or len(chunk)
            yield from scanner.feed(chunk[start:end])
            start = end
    yield from scanner.feed(b"", True)


def _valid(entries: Iterable[Tree | InputError], skip_invalid: bool) -> Iterator[Tree]:
    with Skipper(skip_invalid, "tree") as skipper:
        for entry in entries:
            if isinstance(entry, Tree):
                yield entry
            else:
                skipper.reject(entry, entry.source or "", entry.line or 0)
