"""`headwise train lm`."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import click

from headwise.cli.common import check_output, files_argument, progress
from headwise.cli.corpus_input import fitted_cutter, read_text
from headwise.cli.inputs import reading_options
from headwise.cli.training import describe, model_output_option
from headwise.errors import HeadwiseError
from headwise.reading.options import Reading

if TYPE_CHECKING:
    from headwise.estimation.counting.corpus import Block

SMOOTHERS = {
    "modified-kneser-ney": "ModifiedKneserNey",
    "kneser-ney": "KneserNey",
    "witten-bell": "WittenBell",
    "katz": "Katz",
    "good-turing": "SimpleGoodTuring",
    "absolute": "AbsoluteDiscounting",
    "generalised": "GeneralisedDiscounting",
    "linear": "LinearDiscounting",
    "lidstone": "Lidstone",
    "natural-law": "NaturalLaw",
    "weighted-average": "WeightedAverage",
    "interpolation": "Interpolation",
    "held-out": "HeldOut",
}


def _bytes(context: click.Context, parameter: click.Parameter, size: str) -> int:
    match = re.fullmatch(r"(\d{1,9}(?:\.\d+)?) ?([KMGT])I?B?", size.upper())
    if not match or float(match[1]) < 0.001:
        raise click.BadParameter("give a size with its unit, such as 500M or 4G")
    return int(float(match[1]) * 1024 ** (1 + "KMGT".index(match[2])))


def _counts(context: click.Context, parameter: click.Parameter, counts: str | None) -> list[int]:
    if counts is not None and not re.fullmatch(r"\d{1,9}([, ]+\d{1,9})*", counts):
        raise click.BadParameter("give whole numbers with commas between them")
    return list(map(int, re.findall(r"\d+", counts or "")))


@click.command("lm")
@reading_options("tokens")
@files_argument
@model_output_option
@click.option("--order", type=click.IntRange(1), default=5, metavar="N", help="The longest n-gram.")
@click.option("--smoother", type=click.Choice(list(SMOOTHERS)), default="modified-kneser-ney")
@click.option(
    "--prune",
    metavar="COUNTS",
    callback=_counts,
    help="Drop n-grams seen no more than this often, by order: 0,0,1 drops singletons from trigrams up.",
)
@click.option("--min-count", type=click.IntRange(1), default=1, metavar="N", help="Rarer words become <unk>.")
@click.option("--vocabulary", metavar="FILE", help="A list of words. All others become <unk>.")
@click.option("--closed", is_flag=True, help="Keep no probability for unknown words.")
@click.option("--classes", metavar="FILE", help="Mix in a model of these word classes.")
@click.option(
    "--class-depths",
    default="8",
    metavar="BITS",
    callback=_counts,
    help="A class model for each of these depths in the tree of classes, such as 7,10.",
)
@click.option("--dev", metavar="FILE", help="Other text, to fit weights on and to report perplexity for.")
@click.option(
    "--memory", default="1G", metavar="SIZE", callback=_bytes, help="Past this, arrays spill to disk."
)
@click.option("--temp-dir", type=click.Path(exists=True, file_okay=False), help="Where they spill to.")
def command(
    files: tuple[str, ...],
    output: str,
    reading: Reading,
    smoother: str,
    vocabulary: str | None,
    classes: str | None,
    dev: str | None,
    **options: Any,
) -> None:
    """Train an n-gram language model.

    It is written as ARPA if MODEL ends in .arpa, or in .arpa.gz, .arpa.bz2 or .arpa.xz.
    """
    from headwise import estimation
    from headwise.classes import read_classes
    from headwise.estimation.counting.corpus import read_blocks
    from headwise.lm import LanguageModel
    from headwise.lm.arpa import is_arpa_name
    from headwise.lm.streaming import with_cutter

    check_output(output, [*files, dev, classes, vocabulary])
    if classes is not None and is_arpa_name(output):
        raise click.UsageError("a model with classes has no ARPA form: give -o another name")
    if classes is not None:
        options["classes"] = read_classes(classes)
    if vocabulary is not None:
        options["vocabulary"] = {
            word for block in read_blocks(vocabulary, reading.encoding) for word in block.words()
        }
    cutter, names = fitted_cutter(files, reading)
    tokenizer = cutter.tokenizer if cutter else None
    dev_text = None if dev is None else list(read_text([dev], reading, tokenizer))
    with progress("Training", "tokens read") as advance:

        def text() -> Iterator[Block]:
            for block in read_text(names, reading, tokenizer):
                advance(len(block.spans))
                yield block

        try:
            chosen = getattr(estimation, SMOOTHERS[smoother])()
            model = LanguageModel.train(text(), smoother=chosen, dev=dev_text, **options)
        except HeadwiseError:
            raise
        except ValueError as error:
            raise click.UsageError(str(error)) from None
        model = with_cutter(model, cutter) if cutter else model
        model.training["files"] = describe(files)
        model.save(output)
    facts = model.training
    report = f"{facts['tokens']:,} tokens, {facts['words']:,} words, {sum(model.sizes):,} n-grams"
    if dev_text is not None:
        report += f"; dev perplexity {model.evaluate(dev_text).perplexity:.2f}"
    click.echo(f"Wrote {output}: {report}.", err=True)
