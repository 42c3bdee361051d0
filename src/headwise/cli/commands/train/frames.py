"""`headwise train frames`."""

from __future__ import annotations

import click

from headwise.cli.common import (
    check_output,
    encoding_option,
    files_argument,
    open_output,
    progress,
    skip_invalid_option,
)
from headwise.cli.tagged_inputs import read_words_and_tags
from headwise.cli.training import model_output_option

_PLAIN_ITERATIONS = 3
_LEAST_PROBABILITY = 0.01


@click.command("frames")
@files_argument
@model_output_option
@click.option("--grammar", metavar="GRAMMAR", help="A grammar over tags, with heads.  [default: English]")
@click.option("--iterations", type=click.IntRange(0), default=4, metavar="N", help="Lexicalized passes.")
@click.option("--table", metavar="OUT", help="Also list each word's frames here; - is standard output.")
@click.option("--category", default="VP", help="The category whose frames the table lists.")
@click.option(
    "--min-count", type=click.IntRange(0), default=5, metavar="N", help="Leave rarer words out of it."
)
@encoding_option
@skip_invalid_option
def command(
    files: tuple[str, ...],
    output: str,
    grammar: str | None,
    iterations: int,
    table: str | None,
    category: str,
    min_count: int,
    encoding: str | None,
    skip_invalid: bool,
) -> None:
    """Learn each word's complement frames from word/TAG text.

    The words and tags of a treebank or of CoNLL-U serve too. Each line of the table has a word, its count,
    a frame and the frame's probability.
    """
    from headwise.grammars import Grammar
    from headwise.grammars.frames.lexicalized import ENGLISH, LexicalizedGrammar, rules_of

    check_output(output, [*files, grammar])
    check_output(table, [*files, grammar])
    if table == output:
        raise click.UsageError("--table and -o name the same file")
    rules = Grammar.load(grammar or ENGLISH)
    if table is not None:
        rules_of(rules, category)  # Refuse a wrong name before the training, not after.
    with progress("Training", "passes", _PLAIN_ITERATIONS + 1 + iterations) as advance:
        model = LexicalizedGrammar.train(
            read_words_and_tags(files, "xpos", encoding, skip_invalid),
            rules,
            plain_iterations=_PLAIN_ITERATIONS,
            iterations=iterations,
            on_iteration=lambda _: advance(1),
        )
    model.save(output)
    click.echo(f"Wrote {output}.", err=True)
    if table is None:
        return
    with open_output(table, files) as stream:
        for word, count in model.heads(category).items():
            if round(count) < min_count:
                break
            for frame, share in model.frames(word, category).items():
                if share >= _LEAST_PROBABILITY:
                    stream.write(f"{word}\t{count:.0f}\t{' '.join(frame) or '-'}\t{share:.3f}\n".encode())
