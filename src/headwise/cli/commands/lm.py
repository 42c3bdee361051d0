"""`headwise lm`."""

from __future__ import annotations

import click

from headwise.cli.common import check_output, encoding_option, open_output, output_option, paths_argument
from headwise.cli.corpus_input import read_text, reading_for
from headwise.cli.groups import Group
from headwise.cli.inputs import reading_options
from headwise.cli.training import model_output_option
from headwise.reading.options import Reading


@click.group("lm", cls=Group)
def command() -> None:
    """Convert, mix and sample language models."""


@command.command()
@click.argument("source")
@model_output_option
@encoding_option
def convert(source: str, output: str, encoding: str | None) -> None:
    """Turn an ARPA file into a model file, which loads at once, or the reverse.

    The result is ARPA if MODEL ends in .arpa, or in .arpa.gz, .arpa.bz2 or .arpa.xz.
    """
    from headwise.lm import LanguageModel

    check_output(output, [source])
    LanguageModel.load(source, encoding=encoding).save(output)


@command.command()
@reading_options("tokens", shown_default="what the first model was trained on")
@paths_argument("models", "MODEL...", required=True)
@model_output_option
@click.option("--weights", metavar="W,W...", help="One for each model.  [default: even]")
@click.option("--dev", metavar="FILE", help="Fit the weights on this text.")
def mix(
    models: tuple[str, ...],
    output: str,
    reading: Reading,
    weights: str | None,
    dev: str | None,
) -> None:
    """Interpolate language models into one."""
    from headwise.lm import LanguageModel
    from headwise.lm.streaming import cutter_of

    check_output(output, [*models, dev])
    members = [LanguageModel.load(name) for name in models]
    cutter = cutter_of(members[0])
    text = None if dev is None else list(read_text([dev], reading_for(cutter, reading), cutter.tokenizer))
    try:
        given = None if weights is None else list(map(float, weights.split(",")))
        mixture = LanguageModel.mix(members, given, dev=text)
    except ValueError as error:
        if type(error) is not ValueError:
            raise
        raise click.BadParameter(str(error), param_hint="--weights") from None
    mixture.save(output)
    click.echo(
        f"Wrote {output}: weights {', '.join(f'{weight:.3f}' for weight in mixture.weights)}.", err=True
    )


@command.command()
@click.option("--model", required=True, metavar="M", help="A language model, or an ARPA file.")
@click.option("-n", "--count", type=click.IntRange(0), default=1, help="How many sentences.")
@click.option("--prefix", default="", metavar="TOKENS", help="Begin each sentence with these words.")
@click.option(
    "--temperature",
    type=click.FloatRange(0.001, 1000),
    default=1.0,
    help="Below 1, likely words are likelier.",
)
@click.option("--max-length", type=click.IntRange(1), default=200, help="Stop after this many words.")
@click.option("--seed", type=click.IntRange(0), help="The same seed gives the same sentences.")
@output_option
def sample(
    model: str,
    count: int,
    prefix: str,
    temperature: float,
    max_length: int,
    seed: int | None,
    output: str | None,
) -> None:
    """Draw sentences from a language model."""
    from headwise.lm import LanguageModel
    from headwise.lm.streaming import sampled

    if not temperature > 0:
        raise click.BadParameter("give a number", param_hint="--temperature")
    with open_output(output, [model]) as stream:
        sentences = sampled(LanguageModel.load(model), count, prefix, temperature, max_length, seed)
        for sentence in sentences:
            stream.write((" ".join(sentence) + "\n").encode(errors="replace"))
            stream.flush()
