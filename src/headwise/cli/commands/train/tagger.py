"""`headwise train tagger`."""

from __future__ import annotations

import click

from headwise.cli.common import (
    check_output,
    encoding_option,
    progress,
    skip_invalid_option,
)
from headwise.cli.tagged_inputs import (
    TAGGED_FORMATS,
    column_option,
    read_training,
)
from headwise.cli.training import finish, model_output_option, training_files_argument
from headwise.storage import bundle_of

_RAW_FORMATS = ("text", "lines", "tokens")


@click.command()
@training_files_argument
@model_output_option
@click.option(
    "--input",
    type=click.Choice([*TAGGED_FORMATS, *_RAW_FORMATS]),
    help="The last three are untagged, for --dictionary.  [default: detected]",
)
@column_option
@click.option("--dev", metavar="FILE", help="Tagged text to report accuracy on, and to stop EM by.")
@click.option("--lexicon", metavar="FILE", help="Lines of a word and the only tags that it may take.")
@click.option("--dictionary", metavar="FILE", help="Learn by EM from such a lexicon and untagged text.")
@click.option(
    "--iterations", type=click.IntRange(1), metavar="N", help="The most rounds of EM.  [default: 8]"
)
@click.option("--classes", metavar="FILE", help="Word classes from `headwise train classes`, to back off to.")
@click.option(
    "--rules", type=click.IntRange(0), default=0, metavar="N", help="Learn up to N rules, and print them."
)
@encoding_option
@skip_invalid_option
def command(
    files: tuple[str, ...],
    output: str,
    input: str | None,
    column: str | int | None,
    dev: str | None,
    lexicon: str | None,
    dictionary: str | None,
    iterations: int | None,
    classes: str | None,
    rules: int,
    encoding: str | None,
    skip_invalid: bool,
) -> None:
    """Train a tagger on trees, CoNLL-U, word/TAG lines or columns.

    \b
    Try:  headwise train tagger train.conllu --column upos -o tagger.hw
    """
    from headwise.tagging import Tagger, read_lexicon

    if dictionary is None and (input in _RAW_FORMATS or iterations):
        raise click.UsageError("untagged text and --iterations need --dictionary")
    if dictionary is not None and (lexicon or rules or input == "columns"):
        raise click.UsageError("--dictionary does not go with --lexicon, --rules or --input columns")
    check_output(output, [*files, dev, lexicon, dictionary, classes])
    with progress("Training"):
        bits = None
        if classes is not None:
            from headwise.classes import read_classes

            bits = read_classes(classes, encoding=encoding)
        held_out = None if dev is None else read_training([dev], None, column, encoding, skip_invalid)
        if dictionary is None:
            listed = None if lexicon is None else read_lexicon(lexicon, encoding=encoding)
            tagged = read_training(files, input, column, encoding, skip_invalid)
            tagger = Tagger.train(tagged, lexicon=listed, classes=bits, rules=rules)
        else:
            from headwise.reading import Reading, read_batches

            listed = read_lexicon(dictionary, encoding=encoding)
            batches = read_batches(files, Reading(input, encoding, skip_invalid=skip_invalid))
            text = [batch.tokens(index) for batch in batches for index in range(len(batch))]
            tagger = Tagger.train_from_dictionary(
                listed, text, dev=held_out, iterations=iterations or 8, classes=bits
            )

    bundle = bundle_of(tagger)
    if column in ("upos", "xpos", "feats"):
        bundle.metadata["column"] = bundle.metadata["training"]["column"] = column
    if held_out is not None:
        from headwise.evaluation import evaluate_tags

        words = [tokens for tokens, _ in held_out]
        accuracy = evaluate_tags(held_out, zip(words, tagger.tag_many(words), strict=True)).accuracy
        bundle.metadata["training"]["dev accuracy"] = round(accuracy, 2)
        click.echo(f"Accuracy on {dev}: {accuracy:.2f}", err=True)
    finish(bundle, files, output)
    for rule in tagger.rules:
        click.echo(rule)
