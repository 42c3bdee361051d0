"""`headwise morphology`."""

from __future__ import annotations

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import click

from headwise.cli.common import destination_option, files_argument
from headwise.cli.inputs import reading_options
from headwise.cli.output import Job, check_destination, run_job
from headwise.cli.word_input import token_lists
from headwise.reading.options import Reading

if TYPE_CHECKING:
    from headwise import Tagger
    from headwise.words import Analyser


@click.command()
@files_argument
@click.option(
    "--model", metavar="M", required=True, help="A transducer in AT&T text form, or from `train morphology`."
)
@click.option(
    "--format",
    type=click.Choice(["text", "json", "lexicon"]),
    default="text",
    help="A line for each analysis; a record for each word; or the tags of unknown words, for `tag --lexicon`.",
)
@click.option("--best", type=click.IntRange(1), metavar="N", help="Write only the N likeliest analyses.")
@click.option("--exact", is_flag=True, help="Do not look a capitalised word up in lower case too.")
@click.option(
    "--tagger", metavar="M", help="Whose unknown words the lexicon lists.  [default: the English one]"
)
@reading_options()
@destination_option
def command(
    files: tuple[str, ...],
    model: str,
    format: str,
    best: int | None,
    exact: bool,
    tagger: str | None,
    reading: Reading,
    output: str | None,
) -> None:
    """Analyse words with a transducer, likeliest reading first.

    As text, a line has the word, an analysis and its probability, and a blank line follows each word. A word
    without an analysis has WORD+? for one.
    """
    from headwise import Tagger
    from headwise.words import Analyser

    check_destination(output, files, [model, tagger])
    known = Tagger.load(tagger, preset="fast") if format == "lexicon" else None
    job = _MorphologyJob(Analyser.load(model), reading, format, best, exact, known)
    run_job(job, files, output, [model, tagger])


@dataclass
class _MorphologyJob(Job):
    analyser: Analyser
    reading: Reading
    format: str
    best: int | None
    exact: bool
    tagger: Tagger | None
    title = "Analysing"
    unit = "words"

    def read(self, files: Sequence[str]) -> Iterator[list[str]]:
        seen: set[str] = set()
        for tokens in token_lists(files, self.reading):
            if self.tagger is not None:
                tokens = [
                    word for word in dict.fromkeys(tokens) if not (word in seen or self.tagger.knows(word))
                ]
                seen.update(tokens)
            yield tokens

    def work(self, item: list[str], first: int) -> bytes:
        return "".join(map(self._entry, item)).encode()

    def _entry(self, word: str) -> str:
        if self.format == "lexicon":
            return f"{word}\t{' '.join(self.analyser.tags(word))}\n"
        found = self.analyser.analyse(word, exact=self.exact)[: self.best]
        if self.format == "json":
            analyses = [{"analysis": text, "probability": share} for text, share in found]
            return json.dumps({"word": word, "analyses": analyses}, ensure_ascii=False) + "\n"
        return "".join(f"{word}\t{text}\t{share:.4f}\n" for text, share in found or [(f"{word}+?", 0)]) + "\n"
