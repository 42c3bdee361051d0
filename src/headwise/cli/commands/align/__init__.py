"""`headwise align`."""

from __future__ import annotations

import re

import click

from headwise.cli.common import check_output, open_output, output_option, refuse
from headwise.cli.inputs import reading_options
from headwise.reading.options import Reading

_LANGUAGE = re.compile(r"[A-Za-z]{2,8}(-[A-Za-z0-9]{1,8})*")


@click.command()
@click.argument("source")
@click.argument("target", required=False)
@click.option("--unit", type=click.Choice(["sentences", "clauses", "words"]), default="sentences")
@click.option(
    "--format",
    type=click.Choice(["indices", "tsv", "tmx"]),
    default="indices",
    help="Positions from 0, which for words are Pharaoh's; or the texts, with a confidence.",
)
@click.option("--languages", nargs=2, metavar="S T", help="The language codes that TMX needs, such as de fr.")
@click.option("--confidence", is_flag=True, help="Add it to the indices, after another colon.")
@click.option(
    "--min-confidence", type=float, metavar="P", help="Leave out what is less sure.  [default: 0; words: 0.5]"
)
@click.option(
    "--parse", type=click.Choice(["source", "target"]), help="The English side, to find its clauses."
)
@click.option("--dictionary", is_flag=True, help="Write the learned translations of words instead.")
@click.option("--gloss", metavar="FILE", help="Translate these source sentences word for word instead.")
@click.option("--lm", metavar="M", help="A language model for --gloss.  [default: trained on TARGET]")
@reading_options("tokens", shown_default="a sentence on each line")
@output_option
def command(
    source: str,
    target: str | None,
    unit: str,
    format: str,
    languages: tuple[str, str] | None,
    confidence: bool,
    min_confidence: float | None,
    parse: str | None,
    dictionary: bool,
    gloss: str | None,
    lm: str | None,
    reading: Reading,
    output: str | None,
) -> None:
    """Align the sentences, clauses or words of a text and its translation.

    No dictionary is needed. For words and clauses the sentences must be paired already: line by line in two
    files, or in SOURCE alone with a tab or ||| between them. White space parts their tokens, unless --input
    names raw text. Clauses come from a file of trees, from --parse, or from a | between them.
    """
    from headwise.cli.commands.align import inputs, outputs

    unit = "words" if unit == "sentences" and (dictionary or gloss) else unit
    if unit == "words":
        refuse(
            {"--format": format != "indices", "--confidence": confidence, "--parse": parse}, "aligning words"
        )
    else:
        refuse(
            {"--dictionary": dictionary, "--gloss": gloss, "--parse": parse if unit == "sentences" else None},
            f"--unit {unit}",
        )
    if dictionary:
        refuse({"--gloss": gloss}, "--dictionary")
    if lm and not gloss:
        raise click.UsageError("--lm is for --gloss")
    if (format == "tmx") != bool(languages) or not all(map(_LANGUAGE.fullmatch, languages or ())):
        raise click.UsageError(
            "--format tmx and --languages go together, as in: --format tmx --languages de fr"
        )
    if min_confidence is not None and not (
        0 < min_confidence < 1 or (min_confidence == 0 and unit != "words")
    ):
        raise click.BadParameter("give a number between 0 and 1", param_hint="--min-confidence")
    if target is None and unit == "sentences":
        raise click.UsageError("give two files: the text, and its translation")
    names = [source, target, gloss, lm]
    if names.count("-") > 1:
        raise click.UsageError("only one file can come from standard input")
    check_output(output, names)

    if unit == "words":
        pairs = inputs.pairs(source, target, reading)
        asked = None if gloss is None else inputs.sentences(gloss, reading, tokenized=True)
        lines = outputs.of_words(pairs, dictionary, asked, lm, min_confidence)
    else:
        if unit == "clauses":
            groups = outputs.clause_beads(inputs.clauses(source, target, reading, parse))
        else:
            groups = outputs.sentence_beads(
                *(inputs.sentences(name, reading) for name in (source, target or ""))
            )
        lines = outputs.of_beads(groups, unit, format, languages or (), confidence, min_confidence or 0)
    with open_output(output, names) as out:
        out.writelines(f"{line}\n".encode() for line in lines)
