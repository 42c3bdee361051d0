"""`headwise spell`."""

from __future__ import annotations

import json
import re
import warnings
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import click

from headwise.cli.common import destination_option, files_argument
from headwise.cli.inputs import reading_options
from headwise.cli.output import Job, check_destination, run_job
from headwise.cli.word_input import prose_lines, token_lists
from headwise.errors import HeadwiseWarning
from headwise.reading.options import Reading

if TYPE_CHECKING:
    from headwise.reading.verbatim import Stretch
    from headwise.words import Correction, Speller

_LINE_END = re.compile(r"\r\n?|\n")


@click.command()
@files_argument
@click.option("--model", metavar="M", required=True, help="A model from `headwise train speller`.")
@click.option(
    "--format",
    type=click.Choice(["text", "json", "suspects", "lattice"]),
    default="text",
    help="The corrected text; a record for each change; the whole input's likely errors, with their counts; "
    "or each sentence's candidates, for `parse --input lattice`.",
)
@click.option("--real-words", is_flag=True, help="Doubt known words too, such as form for from.")
@reading_options()
@destination_option
def command(
    files: tuple[str, ...], model: str, format: str, real_words: bool, reading: Reading, output: str | None
) -> None:
    """Correct spelling, and change nothing else.

    Markup and records are corrected in place, and a file keeps its encoding and line ends.
    """
    from headwise.words import Speller

    check_destination(output, files, [model])
    job = {"suspects": _SuspectsJob, "lattice": _LatticeJob}.get(format, _CorrectionJob)
    run_job(job(Speller.load(model), reading, real_words, format == "json"), files, output, [model])


@dataclass
class _CorrectionJob(Job):
    speller: Speller
    reading: Reading
    real_words: bool
    as_json: bool
    title = "Correcting"
    unit = "lines"

    def read(self, files: Sequence[str]) -> Iterator[Any]:
        from headwise.reading.verbatim import stretches

        return stretches(files, self.reading)

    def size(self, item: Any) -> int:
        return 1

    def work(self, item: Any, first: int) -> bytes:
        from headwise.words.spelling.changes import applied

        changes = self._changes(item)
        if self.as_json:
            return "".join(f"{json.dumps(r, ensure_ascii=False)}\n" for r in _records(changes, item)).encode()
        return applied(changes, item.text).encode(item.encoding, "surrogateescape")

    def _changes(self, stretch: Stretch) -> list[Correction]:
        from headwise.words.spelling.changes import placed

        text, prose, encoding, file, line = stretch
        wanted = self.speller.corrections(text if prose is None else prose, real_words=self.real_words)
        found = wanted if prose is None else placed(wanted, prose, text)
        found = [one for one in found if one.word.encode(encoding, "ignore").decode(encoding) == one.word]
        if left := Counter(one.typed for one in wanted) - Counter(one.typed for one in found):
            message = (
                f"{file}, from line {line}: markup or the encoding prevents correcting {', '.join(left)}"
            )
            warnings.warn(message, HeadwiseWarning, stacklevel=1)
        return found


def _records(changes: Sequence[Correction], stretch: Stretch) -> Iterator[dict[str, Any]]:
    """Offsets count from the start of the word's own line."""
    starts = [0, *(end.end() for end in _LINE_END.finditer(stretch.text))] if changes else []
    for change in changes:
        row = bisect_right(starts, change.start) - 1
        moved = change._replace(start=change.start - starts[row], end=change.end - starts[row])
        yield moved._asdict() | {"file": stretch.file, "line": stretch.line + row}


class _SuspectsJob(_CorrectionJob):
    def read(self, files: Sequence[str]) -> Iterator[Any]:
        yield prose_lines(files, self.reading)

    def work(self, item: Any, first: int) -> bytes:
        rows = self.speller.suspects(item)
        return "".join(
            f"{form}\t{count}\t{word}\t{share:.3f}\n" for form, count, word, share in rows
        ).encode()


class _LatticeJob(_CorrectionJob):
    suffix = ".slf"

    def read(self, files: Sequence[str]) -> Iterator[Any]:
        return filter(None, token_lists(files, self.reading))

    def work(self, item: Any, first: int) -> bytes:
        from headwise.words.spelling.slf import slf_text

        return slf_text(self.speller.lattice(item, real_words=self.real_words), str(first)).encode()
