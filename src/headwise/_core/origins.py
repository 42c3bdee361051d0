"""Where sentences came from."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple


class Origin(NamedTuple):
    """Where a sentence came from.

    Attributes
    ----------
    file : str
        The file's name as it was given, or "-" for standard input.
    id : str or int or None
        The record's id, or its number from 1 if it has none. None outside a file of records.
    sentence : int
        The sentence's number from 1, in its record or else in its file.
    line : int or None
        The line on which the sentence, or its record or block, begins. None in running text and trees.
    """

    file: str
    id: str | int | None
    sentence: int
    line: int | None = None

    def fields(self) -> dict[str, Any]:
        """The origin as JSON output has it.

        Returns
        -------
        dict
            "file", "id", "sentence" and "line", without those that are None.
        """
        return {name: value for name, value in zip(self._fields, self, strict=True) if value is not None}

    def comments(self) -> list[str]:
        """The origin as CoNLL-U output has it.

        Returns
        -------
        list of str
            Comment lines. There are none for plain standard input, where `sent_id` says all.
        """
        if self.file == "-" and self.id is None:
            return []
        named = {"file": self.file, "record_id": self.id, "sentence": self.sentence}
        return [
            f"# {name} = {' '.join(str(value).splitlines())}"
            for name, value in named.items()
            if value is not None
        ]


class Origins(NamedTuple):
    """The origins of a batch's sentences, by column, so that plain text needs no object for a sentence."""

    file: str
    sentences: Sequence[int]
    lines: Sequence[int | None] | None = None
    ids: Sequence[str | int | None] | None = None

    def at(self, index: int) -> Origin:
        id = None if self.ids is None else self.ids[index]
        line = None if self.lines is None else self.lines[index]
        return Origin(self.file, id, self.sentences[index], line)

    def between(self, start: int, stop: int) -> Origins:
        lines = None if self.lines is None else self.lines[start:stop]
        return Origins(self.file, self.sentences[start:stop], lines, self.ids and self.ids[start:stop])
