"""`headwise rerank`."""

from __future__ import annotations

import math
from typing import Any

import click

from headwise.cli.common import files_argument, open_output, output_option
from headwise.cli.lexical_input import corpus_options, read_corpus
from headwise.cli.records import as_json_line

_TERMS = ("words", "prepositions", "frames", "governors")


def _weights(
    context: click.Context, parameter: click.Parameter, given: tuple[str, ...]
) -> dict[str, float] | None:
    weights = {}
    for term, _, text in (item.partition("=") for item in given):
        try:
            weights[term] = float(text)
        except ValueError:
            weights[term] = math.nan
        if term not in _TERMS or not math.isfinite(weights[term]):
            raise click.BadParameter(f"give one of {', '.join(_TERMS)} and a number, as in words=0.2")
    return weights or None


@click.command()
@files_argument
@click.option(
    "--corpus",
    multiple=True,
    required=True,
    metavar="FILE",
    help="Where to count associations. May be repeated.",
)
@click.option(
    "--weight",
    multiple=True,
    metavar="TERM=X",
    callback=_weights,
    help=f"Use only these of {', '.join(_TERMS)}.",
)
@click.option("--format", type=click.Choice(["ptb", "json"]), default="ptb", help="The best tree, or all.")
@corpus_options
@output_option
def command(
    files: tuple[str, ...],
    corpus: tuple[str, ...],
    weight: dict[str, float] | None,
    format: str,
    output: str | None,
    **options: Any,
) -> None:
    """Choose among a parser's k best trees by the associations of words in your own corpus.

    Each FILE holds k-best lists. --input, --model and --preset are about the corpus.

    \b
    Try:  headwise parse new.txt --kbest 10 --format json | headwise rerank --corpus archive/
    """
    from headwise.cli.commands.rerank.kbest_lists import read_lists
    from headwise.lexical import Reranker
    from headwise.text.files import expand

    names = expand(files)
    if "-" in names and "-" in corpus:
        raise click.UsageError("the lists and the corpus cannot both come from standard input")
    with open_output(output, [*files, *corpus, options["model"]]) as out:
        reranker = Reranker(read_corpus(corpus, "parse", options), weight)
        for name in names:
            for listed in read_lists(name, options["reading"].encoding):
                ranked = reranker.rerank(listed.trees, listed.scores or None)
                if format == "json":
                    parses = [
                        {"tree": str(tree), "score": x, "rank": n, "terms": terms}
                        for tree, x, n, terms in ranked
                    ]
                    line = as_json_line({"parses": parses})
                else:
                    line = f"{ranked[0].candidate}\n" if ranked and ranked[0].candidate.children else "\n"
                out.write(line.encode())
                out.flush()
