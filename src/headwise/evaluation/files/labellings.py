"""Files that label the same words, and which of their columns to compare."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain

from headwise.errors import InputError
from headwise.storage import StrPath
from headwise.tagging.corpora import CONLLU_COLUMNS, read_tagged_sentences, tagged_format
from headwise.text.conllu import read_conllu
from headwise.text.files import expand, source_name
from headwise.text.skipping import Skipper
from headwise.text.tagged import ColumnFile

Key = str | int  # a CoNLL-U column's name, a column's number from 1, or "" for a file's only labels
Rows = list[list[str]]  # by sentence


@dataclass
class Labelling:
    """The words of a file or folder, and all of its columns of labels."""

    source: str
    words: Rows = field(default_factory=list)
    columns: dict[Key, Rows] = field(default_factory=dict)
    headings: dict[str, Key] = field(default_factory=dict)  # in lower case

    @classmethod
    def read(
        cls, path: StrPath, format: str | None = None, encoding: str | None = None, skip_invalid: bool = False
    ) -> Labelling:
        self = cls(source_name(path))
        for name in expand(path):
            for words, columns in self._sentences(name, format, encoding, skip_invalid):
                if self.words and columns.keys() != self.columns.keys():
                    raise InputError("this folder's files have different columns: give one kind", self.source)
                self.words.append(words)
                for key, labels in columns.items():
                    self.columns.setdefault(key, []).append(labels)
        if not any(self.words):
            raise InputError("there are no tagged words here", self.source)
        return self

    def _sentences(
        self, name: str, format: str | None, encoding: str | None, skip_invalid: bool
    ) -> Iterator[tuple[list[str], dict[Key, list[str]]]]:
        kind, source = (format, name) if format else tagged_format(name, encoding)
        if kind == "conllu":
            for sentence in read_conllu(source, encoding=encoding, skip_invalid=skip_invalid):
                yield sentence.tokens, {column: sentence.column(column) for column in CONLLU_COLUMNS}
        elif kind == "columns":
            file = ColumnFile(source, encoding)
            self.headings = {heading.lower(): number for number, heading in enumerate(file.layout.names, 1)}
            with Skipper(skip_invalid, "sentence") as skipper:
                for block in (block for block in file.blocks(skipper) if block.rows):
                    width = len(block.rows[0])
                    places = sorted(file.layout.label_columns(width)) or [file.place_of(None, width)]
                    yield file.words(block), {place + 1: block.column(place) for place in places}
        else:
            sentences = read_tagged_sentences(
                [source], format=kind, encoding=encoding, skip_invalid=skip_invalid
            )
            for words, tags in sentences:
                yield list(words), {"": list(tags)}

    @property
    def is_conllu(self) -> bool:
        return "upos" in self.columns

    @property
    def last(self) -> Key:
        return next(reversed(self.columns))

    def labels(self, key: Key) -> list[str]:
        return list(chain.from_iterable(self.columns[key]))

    def find(self, column: Key) -> Key | None:
        key = self.headings.get(column.lower(), column) if isinstance(column, str) else column
        return key if key in self.columns else None

    def extends(self, other: Labelling) -> bool:
        """Whether this is the other file with a column added, as `headwise tag` writes it."""
        shared = other.columns.keys()
        return shared < self.columns.keys() and all(self.columns[key] == other.columns[key] for key in shared)

    def likest(self, labels: list[str]) -> Key:
        """The column that uses these labels. It is chosen by its tag set, and not by how well it agrees."""
        theirs = Counter(labels)

        def overlap(key: Key) -> int:
            own = Counter(self.labels(key))
            return sum(own[label] + theirs[label] for label in own.keys() & theirs.keys())

        return max(self.columns if self.is_conllu else reversed(self.columns), key=overlap)


def choose_columns(files: Sequence[Labelling], column: Key | None = None) -> list[Key]:
    """The column of each file to compare.

    In a file that is another with a column added, it is that one. Otherwise it is `column`. Without one,
    files with the same columns give the last that differs (of CoNLL-U, the first). Any other file gives the
    column with the same labels as those.
    """
    chosen = [None if column is None else file.find(column) for file in files]
    several = [file for file in files if len(file.columns) > 1 or column not in CONLLU_COLUMNS]
    if column is not None and chosen.count(None) == len(files) and several:
        _refuse(several[0], column)
    for place, file in enumerate(files):
        if any(map(file.extends, files)):
            chosen[place] = file.last
    if chosen.count(None) == len(files):
        if all(file.columns.keys() == files[0].columns.keys() for file in files):
            return [_differing(files)] * len(files)
        place = min(range(len(files)), key=lambda at: (files[at].is_conllu, len(files[at].columns)))
        chosen[place] = files[place].last
    labels = next(file.labels(key) for file, key in zip(files, chosen, strict=True) if key is not None)
    return [file.likest(labels) if key is None else key for file, key in zip(files, chosen, strict=True)]


def _differing(files: Sequence[Labelling]) -> Key:
    """A tagger keeps the columns that it does not write, so its own is one that differs."""
    order = list(files[0].columns if files[0].is_conllu else reversed(files[0].columns))
    filled = [key for key in order if all(set(file.labels(key)) != {"_"} for file in files)]
    differing = (key for key in filled if any(file.labels(key) != files[0].labels(key) for file in files[1:]))
    return next(differing, [*filled, *order][0])


def _refuse(file: Labelling, column: Key) -> None:
    names = {number: heading for heading, number in file.headings.items()}
    choices = [f"{key} ({names[key]})" if key in names else str(key) for key in file.columns if key]
    remedy = (
        f"give {' or '.join(choices)}" if choices else "it has one tag for each word, so leave out --column"
    )
    raise InputError(f"there is no column {column!r} of labels: {remedy}", file.source)
