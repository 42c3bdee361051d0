"""`headwise tag`."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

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
from headwise.reading.options import Reading, with_profile_of

if TYPE_CHECKING:
    from headwise.text.batch import TokenBatch
    from headwise.text.tagged.columns import Block, ColumnFile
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

    A file of columns or CoNLL-U comes out as the same lines, with the labels added. A chunker reads the tags of
    word/TAG input and the first column after the words; a tagger ignores them. The English model tags with its
    network, or under `--preset fast` with its HMM.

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
        extend = partial(formats.extend_by_chunks, chunker)
    else:
        tagger = Tagger(
            bundle, preset, None if lexicon is None else read_lexicon(lexicon, encoding=reading.encoding)
        )
        tokenizer, column = formats.tokenizer_of(tagger), column or formats.home_column(tagger)
        write = partial(formats.render_tags, tagger, column=column, threshold=probabilities, kbest=kbest)
        extend = partial(formats.extend_by_tags, tagger)

    run_job(
        _TagJob(write, extend, tokenizer, with_profile_of(bundle, reading), format, threads),
        files,
        output,
        [model, lexicon],
    )


class _Item(NamedTuple):
    batch: TokenBatch
    format: str
    lines: tuple[ColumnFile, list[Block]] | None = None  # to add a column to
    before: str = ""


@dataclass
class _TagJob(Job):
    render: Callable[[TokenBatch, int, str], str]
    extend: Callable[[TokenBatch, ColumnFile, list[Block]], str]
    tokenizer: Tokenizer
    reading: Reading
    format: str | None  # None to suit the input
    threads: int

    def __post_init__(self) -> None:
        self.title, self.suffix = "Tagging", _SUFFIXES.get(self.format or "", ".tagged")

    def read(self, files: Sequence[str]) -> Iterator[_Item]:
        from headwise.reading.sentences import BATCH_TOKENS, batches_of
        from headwise.reading.source import sources

        format = self.format
        unended = False  # The last file ended within a sentence, which the next must not seem to continue.
        for source in sources(files, self.reading):
            kind, before = source.kind.name, "\n" * unended
            if kind == "columns" and format in (None, "columns"):
                from headwise.reading.formats.annotated import column_batches

                for batch, file, blocks in column_batches(source, BATCH_TOKENS):
                    format = kind
                    yield _Item(batch, format, (file, blocks), before)
                    before, unended = "", bool(blocks[-1].lines[-1].strip())
            else:
                for batch in batches_of(source, self.tokenizer):
                    format = format or (kind if kind in _SUFFIXES else "tagged")
                    yield _Item(batch, format, None, before)
                    before, unended = "", False

    def size(self, item: _Item) -> int:
        return len(item.batch)

    def work(self, item: _Item, first: int) -> bytes:
        text = (
            self.extend(item.batch, *item.lines)
            if item.lines
            else self.render(item.batch, first, item.format)
        )
        return (item.before + text).encode()
