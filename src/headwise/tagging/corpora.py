"""Tagged sentences, from any of the files or objects that hold them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

from headwise.errors import InputError
from headwise.reading import TREEBANKS, identify
from headwise.storage import StrPath
from headwise.tagging.trigram.hmm_tagger import TaggedSentence
from headwise.text.conllu import Sentence, read_conllu
from headwise.text.files import Peeked, expand, source_name
from headwise.text.skipping import Skipper
from headwise.text.tagged import ColumnFile, looks_like_columns, read_tagged, tag_separator
from headwise.trees import Tree, read_trees
from headwise.trees.induction import profile_of_stream
from headwise.trees.normalising import tagged_words

CONLLU_COLUMNS = ("upos", "xpos", "feats")


def tagged_format(path: StrPath, encoding: str | None) -> tuple[str, Peeked]:
    """Return "trees", "conllu", "tagged" or "columns", and what to give a reader in place of `path`."""
    kind, source = identify(path, encoding, TREEBANKS)
    if kind is None:
        kind = "tagged" if tag_separator(source.head) and not looks_like_columns(source.head) else "columns"
    return kind, source


def read_tagged_sentences(
    files: StrPath | Iterable[StrPath],
    column: str | int | None = None,
    *,
    format: str | None = None,
    encoding: str | None = None,
    skip_invalid: bool = False,
) -> Iterator[TaggedSentence]:
    """Read tagged sentences from trees, CoNLL-U, ``word/TAG`` lines or columns.

    Parameters
    ----------
    files : path, or iterable of paths
        Files, which may be compressed, or folders. "-" is standard input.
    column : str or int, optional
        For CoNLL-U, "upos" (the default), "xpos" or "feats". For a file of columns, a name from its header, a
        number from 1, or -1 for the last; by default it is the first column of labels.
    format : {"trees", "conllu", "tagged", "columns"}, optional
        By default each file's is detected.
    encoding : str, optional
        By default it is detected.
    skip_invalid : bool, default False
        Pass over malformed sentences, and count them in a warning.

    Yields
    ------
    words, tags : list of str

    Raises
    ------
    InputError
        At a malformed sentence, with its file and line, or if there is no such column.
    """
    for name in expand(files):
        kind, source = (format, name) if format else tagged_format(name, encoding)
        options: dict[str, Any] = {"encoding": encoding, "skip_invalid": skip_invalid}
        if kind == "conllu":
            if column not in (None, *CONLLU_COLUMNS):
                raise InputError(
                    f"CoNLL-U has no column {column!r}: give upos, xpos or feats", source_name(name)
                )
            for sentence in read_conllu(source, **options):
                yield sentence.tokens, sentence.column(str(column or "upos"))
        elif kind == "columns":
            file = ColumnFile(source, encoding)
            with Skipper(skip_invalid, "sentence") as skipper:
                for block in file.blocks(skipper):
                    if block.rows:
                        yield file.words(block), block.column(file.place_of(column, len(block.rows[0])))
        elif kind == "trees":
            yield from _from_trees(read_trees(source, **options))
        elif kind == "tagged":
            yield from read_tagged(source, **options)
        else:
            raise ValueError(f"the format must be trees, conllu, tagged or columns, not {kind!r}")


def as_tagged(sentences: Iterable[Any]) -> list[TaggedSentence]:
    """Take (words, tags) pairs, lists of (word, tag) as NLTK has them, trees, or CoNLL-U sentences."""
    if isinstance(sentences, str):
        raise InputError("give sentences, not a file name: read them with read_tagged_sentences")
    items = list(sentences)
    if items and isinstance(items[0], Tree):
        return list(_from_trees(items))
    if items and isinstance(items[0], Sentence):
        return [(sentence.tokens, sentence.column("upos")) for sentence in items]
    # A sentence of two words has the same shape either way, so the others decide, or else its type.
    telling = next((item for item in items if len(item) != 2 or len(item[0]) != 2), None)
    if not items or (isinstance(items[0], tuple) if telling is None else len(telling) == 2):
        return items
    for index, item in enumerate(items):
        if any(isinstance(pair, str) or len(pair) != 2 for pair in item):
            raise InputError(f"sentence {index} is neither (words, tags) nor a list of (word, tag)")
    return [([word for word, _ in item], [tag for _, tag in item]) for item in items]


def _from_trees(trees: Iterable[Tree]) -> Iterator[TaggedSentence]:
    """The words and tags that the parser would learn from."""
    profile, trees = profile_of_stream(trees)
    return (tagged_words(tree, profile) for tree in trees)
