"""`headwise train chunker`."""

from __future__ import annotations

from collections.abc import Sequence

import click

from headwise.cli.common import (
    check_output,
    encoding_option,
    progress,
    skip_invalid_option,
)
from headwise.cli.training import describe, finish, model_output_option, training_files_argument
from headwise.errors import InputError
from headwise.storage import bundle_of


@click.command()
@training_files_argument
@model_output_option
@click.option("--dev", metavar="FILE", help="Chunked text to report F1 on.")
@encoding_option
@skip_invalid_option
def command(
    files: tuple[str, ...], output: str, dev: str | None, encoding: str | None, skip_invalid: bool
) -> None:
    """Train a chunker on files in the style of CoNLL-2000.

    Each line has a word, then its tag if there is one, and last a label such as B-NP, I-NP or O. A blank line
    ends a sentence.
    """
    from headwise.evaluation import evaluate_chunks
    from headwise.tagging import Chunker
    from headwise.tagging.chunks import encode_chunks

    check_output(output, [*files, dev])
    with progress("Training"):
        held_out = None if dev is None else _read([dev], encoding, skip_invalid)
        chunker = Chunker.train(_read(files, encoding, skip_invalid))
    if held_out is not None:
        found = (
            (words, encode_chunks(chunker.chunk(words, *tags), len(words))) for words, *tags, _ in held_out
        )
        f1 = evaluate_chunks(((columns[0], columns[-1]) for columns in held_out), found).f1
        bundle_of(chunker).metadata["training"]["dev F1"] = round(f1, 2)
        click.echo(f"F1 on {dev}: {f1:.2f}", err=True)
    finish(bundle_of(chunker), files, output)


def _read(files: Sequence[str], encoding: str | None, skip_invalid: bool) -> list[list[list[str]]]:
    from headwise.tagging.chunks import decode_chunks
    from headwise.text.files import expand, source_name
    from headwise.text.skipping import Skipper
    from headwise.text.tagged import read_columns

    sentences = []
    with Skipper(skip_invalid, "sentence") as skipper:
        for name in expand(files):
            for number, columns in enumerate(read_columns(name, encoding, skip_invalid=skip_invalid), 1):
                try:
                    decode_chunks(columns[-1])
                except InputError as error:
                    skipper.reject(InputError(f"sentence {number}: {error}"), source_name(name), None)
                    continue
                sentences.append([*columns[:-1][:2], columns[-1]])
    if not sentences:
        raise InputError("there are no chunked words here", describe(files))
    return sentences
