"""Reading and writing CoNLL-U, and the CoNLL-X files that came before it."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from headwise.errors import InputError
from headwise.storage import StrPath
from headwise.text.files import expand, read_paragraphs, source_name
from headwise.text.skipping import Skipper

if TYPE_CHECKING:
    from headwise.text.batch import TokenBatch

COLUMNS = ("id", "form", "lemma", "upos", "xpos", "feats", "head", "deprel", "deps", "misc")
_FORM, _HEAD = COLUMNS.index("form"), COLUMNS.index("head")
_RANGE_OR_EMPTY_NODE = re.compile(r"([0-9]{1,9})([-.])([0-9]{1,9})")


@dataclass(slots=True)
class Sentence:
    """One sentence of CoNLL-U, with all that its file said of it. `str()` gives its lines and a blank one.

    Attributes
    ----------
    rows : list of list of str
        Ten fields each: words, multiword tokens and empty nodes, in the file's order.
    comments : list of str
        Whole lines, with their "#".
    source : str or None
        The file that it was read from.
    line : int or None
        The line on which it starts there.

    Examples
    --------
    >>> sentence = Sentence.from_tokens(["Dogs", "bark"]).with_columns(upos=["NOUN", "VERB"], head=[2, 0])
    >>> sentence.column("upos"), sentence.heads
    (['NOUN', 'VERB'], [2, 0])
    """

    rows: list[list[str]]
    comments: list[str] = field(default_factory=list)
    source: str | None = field(default=None, compare=False)
    line: int | None = field(default=None, compare=False)

    @classmethod
    def from_tokens(
        cls,
        tokens: Sequence[str],
        spaces_after: Sequence[bool] | None = None,
        sent_id: int | str | None = None,
    ) -> Sentence:
        """A sentence with no annotation.

        Parameters
        ----------
        tokens : sequence of str
            Accents are composed and white space becomes single spaces, as the format requires.
        spaces_after : sequence of bool, optional
            Whether a space follows each token. By default one does.
        sent_id : int or str, optional
            Written as a comment.

        Returns
        -------
        Sentence

        Raises
        ------
        ValueError
            If `spaces_after` is not as long as `tokens`.
        """
        forms = [" ".join(unicodedata.normalize("NFC", token).split()) or "_" for token in tokens]
        spaced = list(zip(forms, spaces_after or [True] * len(forms), strict=True))
        rows = [
            [str(number), form, "_", "_", "_", "_", "_", "_", "_", "_" if space else "SpaceAfter=No"]
            for number, (form, space) in enumerate(spaced, 1)
        ]
        text = "".join(form + " " * space for form, space in spaced).rstrip()
        return cls(rows, [*([] if sent_id is None else [f"# sent_id = {sent_id}"]), f"# text = {text}"])

    @classmethod
    def from_batch(cls, batch: TokenBatch, index: int, sent_id: int | str | None = None) -> Sentence:
        """The sentence as it was read, if the batch came from CoNLL-U, and otherwise a new one."""
        if batch.records is not None:
            return batch.records[index]
        sentence = cls.from_tokens(batch.tokens(index), batch.spaces_after(index), sent_id)
        if origin := batch.origin(index):
            sentence.comments += origin.comments()
        return sentence

    @property
    def words(self) -> list[list[str]]:
        """The rows of the syntactic words, without multiword tokens and empty nodes."""
        return [row for row in self.rows if row[0].isdigit()]

    @property
    def tokens(self) -> list[str]:
        """The forms of the syntactic words."""
        return self.column("form")

    @property
    def heads(self) -> list[int] | None:
        """Each word's head, counting from 1 with 0 for the root; None unless every word has one."""
        heads = self.column("head")
        return None if "_" in heads else list(map(int, heads))

    def column(self, name: str) -> list[str]:
        """One field of each word.

        Parameters
        ----------
        name : {"id", "form", "lemma", "upos", "xpos", "feats", "head", "deprel", "deps", "misc"}

        Returns
        -------
        list of str

        Raises
        ------
        ValueError
            If there is no such column.
        """
        index = COLUMNS.index(name)
        return [row[index] for row in self.rows if row[0].isdigit()]

    def with_columns(self, comments: Iterable[str] = (), **columns: Iterable[object]) -> Sentence:
        """A copy with some columns replaced, as in `with_columns(xpos=tags)`.

        Parameters
        ----------
        comments : iterable of str, optional
            Lines to add, each with its "#".
        **columns : iterable
            A value for each word, under a name that `column` takes. None becomes "_".

        Returns
        -------
        Sentence

        Raises
        ------
        ValueError
            If there is no such column, or not one value for each word.
        """
        copy = Sentence(
            [row.copy() for row in self.rows], [*self.comments, *comments], self.source, self.line
        )
        words = copy.words
        for name, values in columns.items():
            index = COLUMNS.index(name)
            for word, value in zip(words, values, strict=True):
                word[index] = "_" if value is None else "_".join(str(value).split()) or "_"
        return copy

    def to_svg(self) -> str:
        """Draw the dependencies as arcs over the words, as Jupyter shows them.

        Returns
        -------
        str
            An SVG document with no style sheet, script or id, which may stand inside a web page.
        """
        from headwise._core.lettering import svg_stack
        from headwise.text.arcs import arcs_picture

        return svg_stack([arcs_picture(self)])

    def _repr_svg_(self) -> str:
        return self.to_svg()

    def __str__(self) -> str:
        """The format has no way to write a sentence without words, so that gives nothing."""
        return "\n".join([*self.comments, *map("\t".join, self.rows), "\n"]) if self.rows else ""


def ranked(lines: str, number: int, rank: int) -> str:
    """Give one of a sentence's k best analyses its own id: the sentence's id, or else its number, and the rank.

    Only the first analysis opens a document or a paragraph.
    """
    if not lines:
        return lines
    if rank > 1:
        lines = re.sub(r"(?m)^#\s*new(doc|par)\b.*\n", "", lines)
    lines, found = re.subn(r"(?m)^(#\s*sent_id\s*=.*?)[ \t]*$", rf"\g<1>-{rank}", lines, count=1)
    return lines if found else f"# sent_id = {number}-{rank}\n{lines}"


def read_conllu(
    files: StrPath | Iterable[StrPath], *, encoding: str | None = None, skip_invalid: bool = False
) -> Iterator[Sentence]:
    """Read CoNLL-U or CoNLL-X files. Harmless faults, such as extra blank lines, are let by.

    Parameters
    ----------
    files : path or iterable of paths
        Files or folders, compressed or not. "-" is standard input.
    encoding : str, optional
        By default it is detected.
    skip_invalid : bool, default False
        Pass over malformed sentences, and warn once of how many there were.

    Yields
    ------
    Sentence

    Raises
    ------
    InputError
        At a malformed sentence, with its file and line.
    OSError
        If a file cannot be opened.
    """
    with Skipper(skip_invalid, "sentence") as skipper:
        for name in expand(files):
            source = source_name(name)
            header: list[str] = []  # comments that a blank line parts from their sentence
            for start, lines in read_paragraphs(name, encoding):
                try:
                    sentence = _parse(lines, source, start)
                except InputError as error:
                    skipper.reject(error, source, start)
                    header = []
                    continue
                header += sentence.comments
                if sentence.rows:
                    sentence.comments, header = header, []
                    yield sentence


def _parse(lines: list[str], source: str, start: int) -> Sentence:
    sentence = Sentence([], [], source, start)
    n_words = 0
    references = []  # to words that may come later: the word's number, and the line that names it
    for number, line in enumerate(lines, start):
        if line[0] == "#":
            sentence.comments.append(line.rstrip("\t"))
            continue
        row = line.split("\t")
        if len(row) != len(COLUMNS) or "" in row or line[0] == " " or line[-1] == " ":
            row = _mend(line, number)
        if row[0] == str(n_words + 1):
            n_words += 1
            head = row[_HEAD]
            if head.isascii() and head.isdigit() and len(head) < 10:
                references.append((int(head), number))
            elif head != "_":
                raise InputError(
                    f"the head is {head[:20]!r}: it must be a word's number, 0 or _", line=number
                )
        else:
            references.append((_last_word_named(row[0], n_words, number), number))
        sentence.rows.append(row)
    for word, number in references:
        if word > n_words:
            raise InputError(f"this line refers to word {word}, but the sentence has {n_words}", line=number)
    if sentence.rows and not n_words:
        raise InputError("this sentence has no words: remove it")
    return sentence


def _mend(line: str, number: int) -> list[str]:
    """Take a line that an editor has padded, or whose tabs it has turned into spaces."""
    row = [value.strip() for value in line.strip(" ").split("\t")] if "\t" in line else line.split()
    while len(row) > len(COLUMNS) and not row[-1]:
        row.pop()
    if len(row) != len(COLUMNS):
        raise InputError(
            f"CoNLL-U has 10 columns with tabs between them, but this line has {len(row)}", line=number
        )
    if not row[_FORM]:
        raise InputError("the word is empty: write it in the second column", line=number)
    return [value or "_" for value in row]


def _last_word_named(name: str, n_words: int, number: int) -> int:
    """Check the ID of a multiword token or an empty node that stands after `n_words` words."""
    if match := _RANGE_OR_EMPTY_NODE.fullmatch(name):
        first, second = int(match[1]), int(match[3])
        if match[2] == "." and first == n_words:
            return first
        if match[2] == "-" and first == n_words + 1 and second > first:
            return second
    remedy = "put a blank line between sentences" if name == "1" else "number the words in order from 1"
    raise InputError(f"the ID is {name[:20]!r} where word {n_words + 1} is due: {remedy}", line=number)
