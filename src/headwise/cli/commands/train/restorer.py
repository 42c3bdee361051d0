"""`headwise train restorer`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import click

from headwise.cli.common import check_output, progress
from headwise.cli.inputs import reading_options
from headwise.cli.tagged_inputs import TAGGED_FORMATS, column_option, read_training
from headwise.cli.training import finish, model_output_option, training_files_argument
from headwise.reading.options import Reading
from headwise.storage import bundle_of

if TYPE_CHECKING:
    from headwise.text.tokenizer import Tokenizer

_SAMPLE_LINES = 200


@click.command()
@training_files_argument
@model_output_option
@click.option("--kind", type=click.Choice(["accents", "case"]), default="accents", help="What to restore.")
@click.option(
    "--words", metavar="FILE", multiple=True, help="More spellings: a word list or plain text. Repeatable."
)
@reading_options()
@column_option
def command(
    files: tuple[str, ...],
    output: str,
    kind: str,
    words: tuple[str, ...],
    reading: Reading,
    column: str | int | None,
) -> None:
    """Train a restorer of accents or case on plain or tagged text."""
    from headwise.reading.sampling import fitted_tokenizer
    from headwise.tagging import Restorer
    from headwise.tagging.restore.plain import train_on_tokens
    from headwise.text.tokenizer import Tokenizer, learn_tokenization

    check_output(output, [*files, *words])

    def spellings(tokenizer: Tokenizer) -> Iterator[str]:
        for tokens in _sentences(
            words, replace(reading, input="text", text_field=None, id_field=None), tokenizer
        ):
            # Where case is restored, a sentence's first word would teach the wrong one.
            yield from tokens[1:] if kind == "case" and tokens[-1] in ".?!" else tokens

    with progress("Training"):
        is_tagged, names = _are_tagged(files, reading, column)
        if is_tagged:
            tagged = read_training(names, reading.input, column, reading.encoding, reading.skip_invalid)
            tokenizer = Tokenizer.of(learn_tokenization(tokens for tokens, _ in tagged))
            restorer = Restorer.train(tagged, kind, words=spellings(tokenizer))
        else:
            tokenizer, names = fitted_tokenizer(names, reading)
            sentences = list(_sentences(names, reading, tokenizer))
            cut_by = None if reading.input == "tokens" else tokenizer
            restorer = train_on_tokens(sentences, kind, spellings(tokenizer), cut_by)
    finish(bundle_of(restorer), files, output)


def _sentences(files: Sequence[str], reading: Reading, tokenizer: Tokenizer) -> Iterator[list[str]]:
    from headwise.reading import read_batches

    for batch in read_batches(files, reading, tokenizer) if files else ():
        yield from filter(None, map(batch.tokens, range(len(batch))))


def _are_tagged(files: Sequence[str], reading: Reading, column: str | int | None) -> tuple[bool, list[str]]:
    """Whether all the files have tags, and what to read in place of them."""
    from headwise.reading import identify
    from headwise.text.files import expand, is_live, peek
    from headwise.text.tagged.layout import looks_like_columns
    from headwise.text.tagged.lines import tag_separator

    if reading.input is not None or column is not None:
        return reading.input is None or reading.input in TAGGED_FORMATS, list(files)
    names, tagged = [], True
    for name in expand(files):
        start = peek(name, reading.encoding, lambda head: head.count("\n") > _SAMPLE_LINES)
        has_tags = looks_like_columns(start.head) or tag_separator(start.head) is not None
        kind, source = identify(start, reading.encoding)
        tagged &= kind in TAGGED_FORMATS or (
            kind in (None, "csv") and has_tags and reading.text_field is None
        )
        names.append(source if name == "-" or is_live(name) else name)
    return tagged, names
