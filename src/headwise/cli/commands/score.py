"""`headwise score`."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import click

from headwise.cli.common import encoding_option, files_argument, open_output, output_option, threads_option
from headwise.cli.corpus_input import RAW_KINDS, read_text
from headwise.cli.inputs import input_option
from headwise.cli.records import as_json_line

if TYPE_CHECKING:
    from headwise.lm.results import Scored, Totals

_HEADINGS = {
    "sentence": "log10\ttokens\tunknown\tperplexity\n",
    "word": "word\tlog10\tsurprisal\tlength\tunknown\n",
}
_NAMES = {
    "log10": "log10 probability",
    "log10_known": "log10 probability of known tokens",
    "perplexity_known": "perplexity of known tokens",
}


@click.command("score")
@input_option("text or lines if the model was trained so, else tokens")
@files_argument
@click.option("--model", required=True, metavar="M", help="A language model, or an ARPA file.")
@click.option("--format", type=click.Choice(["table", "json"]), default="table")
@click.option(
    "--per",
    type=click.Choice(["text", "sentence", "word"]),
    default="text",
    help="Give the totals, a line for each sentence, or each word's score and surprisal.",
)
@threads_option
@encoding_option
@output_option
def command(
    files: tuple[str, ...],
    model: str,
    input: str | None,
    format: str,
    per: str,
    threads: int,
    encoding: str | None,
    output: str | None,
) -> None:
    """Score text with a language model: perplexity, or scores by sentence or word."""
    from headwise._core.threads import ordered_map
    from headwise.errors import InputError
    from headwise.lm import LanguageModel, Totals
    from headwise.text.files import expand, is_live

    names = expand(files)
    if model == "-" and "-" in names:
        raise click.UsageError("the model and the text cannot both come from standard input")
    with open_output(output, [*files, model]) as stream:
        lm = LanguageModel.load(model)
        trained_on = lm.training.get("input")
        text = read_text(names, input, encoding, trained_on if trained_on in RAW_KINDS else "tokens")
        results = ordered_map(lm._score_block, text, threads, live=any(map(is_live, names)))
        if per == "text":
            totals = sum((scored.totals() for scored in results), Totals())
            if not totals.sentences:
                raise InputError("there is no text to score: give at least one sentence")
            stream.write((as_json_line(_fields(totals)) if format == "json" else _table(totals)).encode())
            return
        stream.write(b"" if format == "json" else _HEADINGS[per].encode())
        for scored in results:
            stream.write("".join(_details(scored, per, format)).encode())
            stream.flush()


def _fields(totals: Totals) -> dict[str, Any]:
    return {**vars(totals), "perplexity": totals.perplexity, "perplexity_known": totals.perplexity_known}


def _number(value: float) -> str:
    return (
        f"{value:,}" if isinstance(value, int) else f"{value:,.2f}" if abs(value) < 1e12 else f"{value:.3g}"
    )


def _table(totals: Totals) -> str:
    return "".join(f"{_NAMES.get(name, name):34}{_number(x):>14}\n" for name, x in _fields(totals).items())


def _details(scored: Scored, per: str, format: str) -> Iterator[str]:
    words = scored.word_scores() if per == "word" else []
    for index, totals in enumerate(scored.sentence_totals()):
        if format == "json":
            fields = {name: value for name, value in _fields(totals).items() if name != "sentences"}
            if words:
                fields["words"] = [{**word._asdict(), "surprisal": word.surprisal} for word in words[index]]
            yield as_json_line(fields)
        elif words:
            for word in words[index]:
                numbers = f"{word.log10:.4f}\t{word.surprisal:.4f}\t{word.length}\t{word.unknown:d}"
                yield f"{word.word}\t{numbers}\n"
            yield "\n"
        else:
            yield f"{totals.log10:.4f}\t{totals.tokens}\t{totals.unknown}\t{totals.perplexity:.6g}\n"
