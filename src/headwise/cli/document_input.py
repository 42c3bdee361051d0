"""Reading files a whole document at a time."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import click

from headwise.cli.output import Job
from headwise.reading.options import Reading

if TYPE_CHECKING:
    from headwise._core.origins import Origin
    from headwise.reading.source import Source

model_option = click.option(
    "--model", metavar="M", help="A parser with Penn Treebank labels.  [default: English]"
)


@dataclass
class Units:
    """The sentences, paragraphs or parses of a file, or of one of its records."""

    origin: dict[str, Any]  # as JSON has it
    items: list[Any]

    def __len__(self) -> int:
        return len(self.items)


def _by_document(source: Source, items: Iterable[tuple[Origin | None, Any]]) -> Iterator[Units]:
    current = None
    for origin, item in items:
        id = None if origin is None else origin.id
        if current is None or (origin is not None and id is not None and origin.sentence == 1):
            if current is not None:
                yield current
            current = Units(origin_of(source.file, id), [])
        current.items.append(item)
    if current is not None:
        yield current


def origin_of(file: str, id: str | int | None) -> dict[str, Any]:
    return {"file": file} if id is None else {"file": file, "id": id}


def sentences_in(source: Source, tokenized: bool = False) -> Iterator[Units]:
    """Each sentence as it is written, or with spaces between its tokens. Lines are never changed or dropped."""
    from headwise.reading.sentences import batches_of

    if source.kind.name == "tokens" or (source.kind.name == "lines" and not tokenized):
        return iter([Units(origin_of(source.file, None), list(source.lines()))])

    def spelled() -> Iterator[tuple[Origin | None, str]]:
        for batch in batches_of(source):
            for index in range(len(batch)):
                spaces = itertools.repeat(True) if tokenized else batch.spaces_after(index)
                pieces = zip(batch.tokens(index), spaces, strict=False)
                yield batch.origin(index), "".join(token + " " * space for token, space in pieces).rstrip(" ")

    return _by_document(source, spelled())


@dataclass
class ParsedDocumentJob(Job):
    """A job whose items are documents' parses. A file of trees gives its own."""

    reading: Reading
    model: str | None
    preset: str
    parsing_threads: int

    def read(self, files: Sequence[str]) -> Iterator[Units]:
        from headwise.parsing import Parser
        from headwise.reading.source import sources
        from headwise.trees import read_trees

        reading, parser = self.reading, None
        options: dict[str, Any] = {"encoding": reading.encoding, "skip_invalid": reading.skip_invalid}
        for source in sources(files, reading):
            if source.kind.name == "trees":
                yield Units(origin_of(source.file, None), list(read_trees(source.name, **options)))
                continue
            if parser is None:
                parser = Parser.load(self.model, preset=self.preset)
            fields = (reading.text_field, reading.id_field) if source.kind.gives == "rows" else (None, None)
            parses = parser.parse_files(
                [source.name],
                input=source.kind.name,
                text_field=fields[0],
                id_field=fields[1],
                abbreviations=reading.abbreviations,
                threads=self.parsing_threads,
                **options,
            )
            yield from _by_document(source, ((parse.origin, parse) for parse in parses))


def parted(results: Iterable[bytes]) -> Iterator[bytes]:
    """Put a blank line between results."""
    for number, result in enumerate(results):
        yield b"\n" + result if number else result
