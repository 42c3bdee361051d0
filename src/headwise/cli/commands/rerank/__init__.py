"""`headwise rerank`."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import click

from headwise.cli.common import files_argument, open_output, output_option
from headwise.cli.lexical_input import corpus_options, read_corpus
from headwise.cli.records import as_json_line

if TYPE_CHECKING:
    from headwise.lexical.reranking import Ranked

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
@click.option(
    "--format",
    type=click.Choice(["ptb", "conllu", "json"]),
    help="The best tree, or in JSON all.  [default: ptb, or conllu for dependencies]",
)
@corpus_options
@output_option
def command(
    files: tuple[str, ...],
    corpus: tuple[str, ...],
    weight: dict[str, float] | None,
    format: str | None,
    output: str | None,
    **options: Any,
) -> None:
    """Choose among a parser's k best trees by the associations of words in your own corpus.

    Each FILE holds k-best lists of trees or of dependencies. --input, --model and --preset are about the
    corpus.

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
                if format is None and ranked:
                    format = "ptb" if hasattr(ranked[0].candidate, "children") else "conllu"
                out.write(_written(ranked, format).encode())
                out.flush()


def _written(ranked: list[Ranked], format: str | None) -> str:
    from headwise.trees import Tree, to_conllu

    if format == "json":
        parses = [{**_fields(own), "score": x, "rank": n, "terms": terms} for own, x, n, terms in ranked]
        return as_json_line({"parses": parses})
    if not ranked:
        return "" if format == "conllu" else "\n"
    best = ranked[0].candidate
    if not isinstance(best, Tree):
        if format == "ptb":
            raise click.UsageError("dependencies cannot be written as ptb: use --format conllu or json")
        return str(best)
    if format == "conllu":
        return to_conllu(best)
    return f"{best}\n" if best.children else "\n"


def _fields(candidate: Any) -> dict[str, Any]:
    if hasattr(candidate, "children"):
        return {"tree": str(candidate)}
    tags = {column: candidate.column(column) for column in ("upos", "xpos")}
    return {
        "tokens": candidate.tokens,
        **tags,
        "heads": candidate.heads,
        "relations": candidate.column("deprel"),
    }
