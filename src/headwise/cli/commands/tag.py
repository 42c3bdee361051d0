"""`headwise tag`."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import click

from headwise.cli.common import (
    destination_option,
    files_argument,
    preset_option,
    refuse,
    threads_option,
)
from headwise.cli.inputs import reading_options
from headwise.cli.output import Job, check_destination, run_job
from headwise.reading.options import Reading

if TYPE_CHECKING:
    from headwise.text.batch import TokenBatch
    from headwise.text.tokenizer import Tokenizer

_SUFFIXES = {"tagged": ".tagged", "conllu": ".conllu", "json": ".jsonl", "columns": ".tsv"}


@click.command()
@files_argument
@click.option("--model", metavar="M", help="A tagger, parser or chunker model.  [default: English]")
@reading_options()
@click.option(
    "--format",
    type=click.Choice(list(_SUFFIXES)),
    help="[default: conllu or columns for such input, and otherwise tagged]",
)
@preset_option
@click.option(
    "--column",
    type=click.Choice(["upos", "xpos", "feats"]),
    help="The CoNLL-U column to write.  [default: the model's]",
)
@click.option("--lexicon", metavar="FILE", help="Lines of a word and the only tags that it may take.")
@click.option(
    "--probabilities",
    type=click.FloatRange(0, 1),
    metavar="MIN",
    help="Add each tag this likely to the JSON.",
)
@click.option(
    "--kbest", type=click.IntRange(1, 10_000), metavar="K", help="Add the K best taggings to the JSON."
)
@threads_option
@destination_option
def command(
    files: tuple[str, ...],
    model: str | None,
    reading: Reading,
    format: str | None,
    preset: str,
    column: str | None,
    lexicon: str | None,
    probabilities: float | None,
    kbest: int | None,
    threads: int,
    output: str | None,
) -> None:
    """Tag each word, or with a chunker model mark the chunks.

    A chunker reads the tags of word/TAG input and the second of several columns; a tagger ignores them. The
    English model tags with its network, or under `--preset fast` with its HMM.

    \b
    Try:  echo "Time flies like an arrow." | headwise tag
    """
    from headwise.storage import BUNDLED_MODEL, load_model
    from headwise.tagging import Tagger, formats, read_lexicon

    if probabilities is not None or kbest is not None:
        if format not in (None, "json"):
            raise click.UsageError("--probabilities and --kbest need --format json")
        format = "json"
    check_destination(output, files, [model, lexicon])
    bundle = load_model(model or BUNDLED_MODEL, "tagger", "parser", "chunker")
    if bundle.metadata["kind"] == "chunker":
        from headwise.tagging import Chunker

        refuse(
            {"--column": column, "--lexicon": lexicon, "--probabilities": probabilities, "--kbest": kbest},
            "a chunker",
        )
        chunker = Chunker(bundle)
        tokenizer, write = formats.tokenizer_of(chunker), partial(formats.render_chunks, chunker)
    else:
        tagger = Tagger(
            bundle, preset, None if lexicon is None else read_lexicon(lexicon, encoding=reading.encoding)
        )
        tokenizer, column = formats.tokenizer_of(tagger), column or formats.home_column(tagger)
        write = partial(formats.render_tags, tagger, column=column, threshold=probabilities, kbest=kbest)

    run_job(_TagJob(write, tokenizer, reading, format, threads), files, output, [model, lexicon])


@dataclass
class _TagJob(Job):
    render: Callable[[TokenBatch, int, str], str]
    tokenizer: Tokenizer
    reading: Reading
    format: str | None  # None to suit the input
    threads: int

    def __post_init__(self) -> None:
        self.title, self.suffix = "Tagging", _SUFFIXES.get(self.format or "", ".tagged")

    def read(self, files: Sequence[str]) -> Iterator[tuple[TokenBatch, str]]:
        from headwise.reading.sentences import batches_of
        from headwise.reading.source import sources

        format = self.format
        for source in sources(files, self.reading):
            for batch in batches_of(source, self.tokenizer):
                format = format or (source.kind.name if source.kind.name in _SUFFIXES else "tagged")
                yield batch, format

    def size(self, item: tuple[TokenBatch, str]) -> int:
        return len(item[0])

    def work(self, item: tuple[TokenBatch, str], first: int) -> bytes:
        return self.render(item[0], first, item[1]).encode()
