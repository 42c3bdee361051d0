"""The kinds of input, and telling which one a file is.

To add a kind, write a module in `formats/` and list it in `KINDS`.
"""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable, Collection
from importlib import import_module
from typing import Any, NamedTuple

from headwise.errors import HeadwiseWarning, InputError
from headwise.reading import sniffing
from headwise.reading.options import Reading
from headwise.storage import StrPath
from headwise.text.files import Peeked, peek, source_name


class Kind(NamedTuple):
    name: str  # as --input has it
    holds: str  # for help and messages
    gives: str  # "batches", "blocks" or "rows": see `formats`
    reader: str  # a function in `formats`, as "module.function"; it is imported when it is needed
    suffixes: tuple[str, ...] = ()
    looks: Callable[[str], bool] | None = None  # whether the start of a file is plainly of this kind

    def read(self, *arguments: Any) -> Any:
        module, function = self.reader.split(".")
        return getattr(import_module(f"headwise.reading.formats.{module}"), function)(*arguments)


# Of two kinds that a file looks like, the earlier is taken.
KINDS = {
    kind.name: kind
    for kind in [
        Kind("text", "running text", "batches", "plain.text"),
        Kind("lines", "a sentence on each line", "batches", "plain.lines"),
        Kind("tokens", "a sentence of tokens on each line", "batches", "plain.tokens"),
        Kind("trees", "the words of a treebank", "batches", "annotated.trees", (), sniffing.trees),
        Kind("conllu", "the words of CoNLL-U", "batches", "annotated.conllu", (), sniffing.conllu),
        Kind("jsonl", "JSON Lines", "rows", "jsonl.rows", (".jsonl", ".ndjson", ".json"), sniffing.json),
        Kind(
            "subtitles", "SRT or WebVTT", "blocks", "subtitles.blocks", (".srt", ".vtt"), sniffing.subtitles
        ),
        Kind("senseval", "Senseval XML", "rows", "senseval.rows", (), sniffing.senseval),
        Kind("html", "a web page", "blocks", "html.blocks", (".html", ".htm", ".xhtml"), sniffing.html),
        Kind("columns", "a token on each line", "batches", "annotated.columns", (), sniffing.columns),
        Kind("tagged", "word/TAG lines", "batches", "annotated.tagged", (), sniffing.tagged),
        Kind("csv", "CSV or TSV", "rows", "table.rows", (".csv", ".tsv", ".tab"), sniffing.table),
        Kind("markdown", "Markdown", "blocks", "markdown.blocks", (".md", ".markdown"), sniffing.markdown),
    ]
}
TREEBANKS = ("trees", "conllu")  # Their content is so sure a sign that it overrules a file's name.
RECORDS = tuple(kind.name for kind in KINDS.values() if kind.gives == "rows")
_COMPRESSED = (".gz", ".bz2", ".xz")


def identify(
    path: StrPath, encoding: str | None = None, among: Collection[str] | None = None
) -> tuple[str | None, Peeked]:
    """Return the kind that a file plainly is, if any, and what to give a reader in place of `path`.

    No more is read than it takes to tell, so a line of plain text from a pipe is not held up.
    """
    source = peek(path, encoding, sniffing.is_enough)
    kinds = [kind for kind in KINDS.values() if among is None or kind.name in among]
    suffix = suffix_of(source)
    if named := [kind for kind in kinds if suffix in kind.suffixes]:
        overruling = (*TREEBANKS, "columns") if named[0].name == "csv" else TREEBANKS
        kinds = [kind for kind in kinds if kind.name in overruling]
    found = next((kind for kind in kinds if kind.looks and kind.looks(source.head)), None)
    return (found or named[0]).name if found or named else None, source


def choose(name: str, reading: Reading) -> tuple[Kind, str]:
    """The kind to read a file as, and what to give its reader. Markup never passes for prose in silence."""
    if reading.input is not None:
        if reading.input not in KINDS:
            raise ValueError(f"the input must be one of {', '.join(KINDS)}, not {reading.input!r}")
        return KINDS[reading.input], name
    found, source = identify(name, reading.encoding)
    shown = source_name(name)
    if found in ("columns", "tagged"):
        found = _labelled(found, reading, shown)
    if found is None and reading.text_field is not None:  # The caller knows that there are records.
        found = "csv" if sniffing.has_field(source.head, reading.text_field) else None
    if found is None:
        if other := sniffing.unread_markup(source.head):
            raise InputError(f"this is {other}, or give --input text to read it as it is", shown)
        if reading.default != "tokens":  # Tokenized corpora keep entities as their tokens.
            found = _stray_html(source.head, shown)
    elif found == "markdown" and suffix_of(name) not in KINDS[found].suffixes:
        _warn(f"{shown} is read as Markdown; if that is wrong, give --input {reading.default}")
    return KINDS[found or reading.default], source


def suffix_of(name: str) -> str:
    stem, suffix = os.path.splitext(name.lower())
    return os.path.splitext(stem)[1] if suffix in _COMPRESSED else suffix


def _labelled(found: str, reading: Reading, shown: str) -> str | None:
    """Where a command expects tokens, a word with its tag may well be meant as one."""
    if reading.text_field or reading.id_field:
        return "csv"
    holds = "word/TAG lines" if found == "tagged" else "columns of words and labels"
    if reading.default == "tokens":
        _warn(
            f"{shown} seems to hold {holds}, whose labels are read as tokens; --input {found} reads the words"
        )
        return None
    _warn(
        f"{shown} is read as {holds}, as with --input {found}; if that is wrong, give --input {reading.default}"
    )
    return found


def _stray_html(head: str, shown: str) -> str | None:
    """A long text is not made a web page by a mark or two, for its offsets would all move."""
    marks = sniffing.html_marks(head)
    if marks * sniffing.CHARACTERS_FOR_A_MARK >= len(head) > 0:
        _warn(f"{shown} holds HTML tags or entities, and is read as HTML; --input text would keep them")
        return "html"
    if marks:
        _warn(
            f"{shown} holds a few HTML tags or entities, which are read as words; --input html removes them"
        )
    return None


def _warn(message: str) -> None:
    warnings.warn(message, HeadwiseWarning, stacklevel=2)
