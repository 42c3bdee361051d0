"""`headwise tag`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING

import click

from headwise.cli.common import (
    check_output,
    encoding_option,
    files_argument,
    open_output,
    output_option,
    preset_option,
    progress,
    refuse,
    skip_invalid_option,
    threads_option,
)
from headwise.cli.inputs import input_option, read_batches

if TYPE_CHECKING:
    from headwise.text.batch import TokenBatch

_GROUP = 400  # sentences of a column file in a batch


@click.command()
@files_argument
@click.option("--model", metavar="M", help="A tagger, parser or chunker model.  [default: English]")
@input_option(columns="a token on each line")
@click.option(
    "--format",
    type=click.Choice(["tagged", "conllu", "json", "columns"]),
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
@encoding_option
@skip_invalid_option
@output_option
def command(
    files: tuple[str, ...],
    model: str | None,
    input: str | None,
    format: str | None,
    preset: str,
    column: str | None,
    lexicon: str | None,
    probabilities: float | None,
    kbest: int | None,
    threads: int,
    encoding: str | None,
    skip_invalid: bool,
    output: str | None,
) -> None:
    """Tag each word, or with a chunker model mark the chunks.

    A chunker reads the tags of word/TAG input and the second of several columns; a tagger ignores them. The
    English model tags with its network, or under `--preset fast` with its HMM.

    \b
    Try:  echo "Time flies like an arrow." | headwise tag
    """
    from headwise._core.threads import ordered_map
    from headwise.cli.commands.tag import output as tag_output
    from headwise.storage import BUNDLED_MODEL, load_model
    from headwise.tagging import Tagger, read_lexicon

    if probabilities is not None or kbest is not None:
        if format not in (None, "json"):
            raise click.UsageError("--probabilities and --kbest need --format json")
        format = "json"
    inputs = [*files, model, lexicon]
    check_output(output, inputs)
    bundle = load_model(model or BUNDLED_MODEL, "tagger", "parser", "chunker")
    if bundle.metadata["kind"] == "chunker":
        from headwise.tagging import Chunker

        refuse(
            {"--column": column, "--lexicon": lexicon, "--probabilities": probabilities, "--kbest": kbest},
            "a chunker",
        )
        chunker = Chunker(bundle)
        tokenizer, write = chunker._tokenizer, partial(tag_output.render_chunks, chunker)
    else:
        tagger = Tagger(bundle, preset, None if lexicon is None else read_lexicon(lexicon, encoding=encoding))
        tokenizer, column = tagger._tokenizer, column or tag_output.home_column(tagger)
        write = partial(tag_output.render_tags, tagger, column=column, threshold=probabilities, kbest=kbest)

    def jobs() -> Iterator[tuple[TokenBatch, int, str]]:
        if input == "columns":
            batches = _column_batches(files, encoding, skip_invalid)
        else:
            batches = read_batches(files, input, encoding, tokenizer, skip_invalid=skip_invalid)
        number, chosen = 1, format
        for batch in batches:
            chosen = chosen or ("conllu" if batch.records else "columns" if input == "columns" else "tagged")
            yield batch, number, chosen
            number += len(batch)

    with (
        open_output(output, inputs) as out,
        progress("Tagging", "sentences", show=output is not None) as advance,
    ):
        for count, text in ordered_map(lambda job: (len(job[0]), write(*job)), jobs(), threads, live=True):
            out.write(text.encode())
            out.flush()
            advance(count)


def _column_batches(files: Sequence[str], encoding: str | None, skip_invalid: bool) -> Iterator[TokenBatch]:
    from itertools import islice

    from headwise.text.batch import TokenBatch
    from headwise.text.files import expand, is_live
    from headwise.text.tagged import read_columns

    for name in expand(files):
        sentences, first = read_columns(name, encoding, at_least=1, skip_invalid=skip_invalid), 0
        while group := list(islice(sentences, 1 if is_live(name) else _GROUP)):
            tags = [columns[1] for columns in group] if len(group[0]) > 1 else None
            yield TokenBatch.from_tokens([columns[0] for columns in group], tags, escaped=False, first=first)
            first += len(group)
