"""The three things that a search writes: its matches, their number, or a table of counts."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

from headwise._core.grouping import grouped
from headwise.cli.commands.search import results
from headwise.cli.output import Job
from headwise.cli.records import as_csv, as_json_line, as_table
from headwise.reading.options import Reading
from headwise.searching.searcher import Parsing, Searcher, Tally
from headwise.text.files import is_live
from headwise.trees.search import Pattern
from headwise.trees.search.matches import MatchedSentence
from headwise.trees.search.program import Program

if TYPE_CHECKING:
    from headwise.trees.search.measures import Measures

_SUFFIXES = {
    "ptb": ".mrg",
    "pretty": ".mrg",
    "text": ".txt",
    "json": ".jsonl",
    "csv": ".csv",
    "html": ".html",
}
_GROUP = 100  # results written at once
_ALIGNED_ROWS = 10_000  # of a table in text, which are held until their widths are known


class _SearchJob(Job):
    title = "Searching"
    unit = "documents"

    def __init__(self, program: Program, parsing: Parsing, reading: Reading, *, keeps: bool) -> None:
        self.program, self.parsing, self.reading, self.keeps = program, parsing, reading, keeps

    def read(self, files: Sequence[str]) -> Iterable[list[Any]]:
        found = Searcher(self.program, self.parsing, self.reading.profile, keeps=self.keeps).files(
            files, self.reading
        )
        if self.keeps:
            found = (sentence for sentence in found if isinstance(sentence, MatchedSentence))
        return grouped(found, lambda _: 1, 1 if any(map(is_live, files or ["-"])) else _GROUP)


class MatchJob(_SearchJob):
    unit = "sentences with matches"

    def __init__(
        self, pattern: Pattern, parsing: Parsing, reading: Reading, format: str, output: str | None
    ) -> None:
        super().__init__(pattern.program, parsing, reading, keeps=True)
        self.pattern, self.format, self.suffix, self.output = pattern, format, _SUFFIXES[format], output

    def work(self, item: list[MatchedSentence], first: int) -> bytes:
        if self.format == "ptb":
            return b"".join(
                [sentence.flat.brackets(row[0]) for sentence in item for row in sentence.flat.rows]
            )
        if self.format == "csv":
            return as_csv(row for sentence in item for row in results.rows(sentence))
        return "".join(map(results.WRITERS[self.format], item)).encode()

    def assemble(self, pieces: Iterator[bytes]) -> Iterable[bytes]:
        if self.format == "html":
            from headwise.cli.pictures import as_page

            return as_page(self.pattern.text, pieces)
        if self.format == "csv":
            return itertools.chain([as_csv([results.header(self.program)], self.output)], pieces)
        return pieces


class CountJob(_SearchJob):
    def __init__(self, program: Program, parsing: Parsing, reading: Reading) -> None:
        super().__init__(program, parsing, reading, keeps=False)

    def work(self, item: list[Tally], first: int) -> int:
        return sum(tally.counts[0] for tally in item)

    def assemble(self, counts: Iterator[int]) -> Iterable[bytes]:
        return [b"%d\n" % sum(counts)]


class TableJob(_SearchJob):
    def __init__(
        self, measures: Measures, parsing: Parsing, reading: Reading, format: str, output: str | None
    ) -> None:
        super().__init__(measures.program, parsing, reading, keeps=False)
        self.measures, self.format, self.suffix, self.output = measures, format, _SUFFIXES[format], output

    def work(self, item: list[Tally], first: int) -> list[list[Any]]:
        return [[tally.file, tally.id, *self.measures.row(tally.counts).values()] for tally in item]

    def assemble(self, groups: Iterator[list[list[Any]]]) -> Iterator[bytes]:
        header = ["file", "id", *self.measures.columns]
        if self.format == "csv":
            yield as_csv([header], self.output)
            for rows in groups:
                yield as_csv([file, results.id_cell(id), *values] for file, id, *values in rows)
        elif self.format == "json":
            for rows in groups:
                yield "".join(as_json_line(dict(zip(header, row, strict=True))) for row in rows).encode()
        else:
            lines = itertools.chain([header], itertools.chain.from_iterable(groups))
            for rows in grouped(lines, lambda _: 1, _ALIGNED_ROWS):
                yield f"{as_table(rows)}\n".encode()
