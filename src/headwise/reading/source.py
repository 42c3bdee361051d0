"""One file, as the reader of its kind is given it."""

from __future__ import annotations

import contextlib
import os
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import TypeAlias

from headwise.errors import InputError
from headwise.reading.kinds import Kind, choose, identify
from headwise.reading.options import Reading
from headwise.storage import StrPath
from headwise.text import files as text_files
from headwise.text.skipping import Skipper

Files: TypeAlias = "StrPath | Iterable[StrPath]"


class Renamed(str):
    """A file's path, with the name by which results are to know it. A cluster's workers need both."""

    name: str

    @classmethod
    def of(cls, path: str, name: str) -> Renamed:
        renamed = cls(path)
        renamed.name = name
        return renamed


def name_in_results(path: str) -> str:
    name = path.name if isinstance(path, Renamed) else path
    return name.encode("utf-8", "backslashreplace").decode()  # A name's bytes may be no text.


@dataclass
class Source:
    name: str  # for the functions of `text.files`. Its start may have been read, so read it only once.
    kind: Kind
    reading: Reading
    skipper: Skipper
    file: str  # the name, as results have it

    @property
    def shown(self) -> str:
        """The name, as messages have it."""
        return str(text_files.source_name(self.name))

    def pieces(self) -> Iterator[str]:
        return text_files.read_text(self.name, self.reading.encoding)

    def lines(self) -> Iterator[str]:
        return text_files.read_lines(self.name, self.reading.encoding)

    def group(self, size: int) -> int:
        """How much to gather before passing it on: nothing, if more may be long in coming."""
        return 1 if text_files.is_live(self.name) else size

    def reject(self, error: InputError, line: int | None) -> None:
        """Raise the error at this line, or count it if invalid entries are to be skipped."""
        self.skipper.reject(error, self.shown, line)


def _files(path: StrPath, reading: Reading) -> list[str]:
    """A folder's files, but for a treebank's README and licence, which training and scoring pass over too."""
    if reading.input == "trees":
        from headwise.trees.formats.reader import treebank_files

        return treebank_files(path, reading.encoding)
    names = text_files.expand(path)
    if len(names) < 2 or reading.input is not None:
        return names
    from headwise.trees.formats.reader import is_documentation

    rest = [name for name in names if not is_documentation(name)]
    if 0 < len(rest) < len(names) and os.path.isfile(rest[0]):
        # Reading the file will tell of any error or warning.
        with contextlib.suppress(InputError), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return rest if identify(rest[0], reading.encoding, ["trees"])[0] else names
    return names


def sources(files: Files, reading: Reading) -> Iterator[Source]:
    """Yield each file with its kind. What was skipped in them all is told once, at the end."""
    given = list(files) if isinstance(files, Iterable) and not isinstance(files, str) else [files]
    names = [name for path in given or ["-"] for name in _files(path, reading)]
    sentences, records = Skipper(reading.skip_invalid, "sentence"), Skipper(reading.skip_invalid, "record")
    with sentences, records:
        for name in names:
            file = name_in_results(name)
            kind, name = choose(name, reading)
            if kind.gives != "rows" and len(names) == 1 and (reading.text_field or reading.id_field):
                raise InputError(
                    f"this is read as {kind.name}, which has no fields: give --input csv or --input jsonl",
                    text_files.source_name(name),
                )
            yield Source(name, kind, reading, records if kind.gives == "rows" else sentences, file)
