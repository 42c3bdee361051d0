"""`headwise restore`."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator

import click

from headwise.cli.common import encoding_option, files_argument, open_output, output_option

_PASSAGE = 1 << 16  # characters; a longer paragraph is cut at its next line end


@click.command()
@files_argument
@click.option("--model", metavar="M", required=True, help="A model from `headwise train restorer`.")
@click.option(
    "--input",
    type=click.Choice(["text", "lines", "tokens"]),
    default="text",
    help="Running text; or a sentence on each line, as raw text or as tokens.",
)
@click.option(
    "--guess/--no-guess", default=True, help="Spell words that the model lacks, or leave them as typed."
)
@encoding_option
@output_option
def command(
    files: tuple[str, ...], model: str, input: str, guess: bool, encoding: str | None, output: str | None
) -> None:
    """Put accents or capitals back into text, and change nothing else.

    A word that has an accent already, or a capital when case is restored, stays as it is.
    """
    from headwise.tagging import Restorer
    from headwise.text.files import expand, read_lines

    restorer = Restorer.load(model, guess=guess)
    methods: dict[str, Callable[[str], str]] = {
        "text": restorer.restore_text,
        "lines": lambda line: restorer._rewrite(line, restorer._tokenizer.sentences([line])),
        "tokens": lambda line: " ".join(restorer.restore(line.split())),
    }
    with open_output(output, [*files, model]) as out:
        for name in expand(files):
            lines = read_lines(name, encoding)
            for passage in _paragraphs(lines) if input == "text" else lines:
                out.write(f"{methods[input](passage)}\n".encode())
                out.flush()


def _paragraphs(lines: Iterable[str]) -> Iterator[str]:
    """Join the lines up to and with each blank one."""
    held: list[str] = []
    size = 0
    for line in lines:
        held.append(line)
        size += len(line)
        if size > _PASSAGE or not line.strip():
            yield "\n".join(held)
            held, size = [], 0
    if held:
        yield "\n".join(held)
