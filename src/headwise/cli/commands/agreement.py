"""`headwise agreement`."""

from __future__ import annotations

from itertools import combinations, zip_longest
from typing import Any

import click

from headwise.cli.common import encoding_option, open_output, output_option
from headwise.cli.records import as_json, as_table, format_option, render
from headwise.cli.tagged_inputs import TAGGED_FORMATS, column_option
from headwise.errors import InputError


@click.command()
@click.argument("files", nargs=-1, required=True, metavar="FILE FILE...")
@click.option("--input", type=click.Choice(TAGGED_FORMATS), help="[default: detected]")
@column_option
@click.option("--bias", is_flag=True, help='Test each two files for bias. Needs the "stats" extra.')
@click.option("--merge-to", type=click.IntRange(1), metavar="N", help="Say which labels to merge to leave N.")
@click.option("--top", type=click.IntRange(0), default=10, metavar="N", help="Pairs of labels; 0 for all.")
@format_option
@encoding_option
@output_option
def command(
    files: tuple[str, ...],
    bias: bool,
    merge_to: int | None,
    top: int,
    format: str,
    output: str | None,
    **options: Any,
) -> None:
    """Measure how well taggings of the same words agree, and find the labels that are confused.

    Each FILE is one tagger's or person's work: word/TAG lines, columns, CoNLL-U or trees. CSV holds the pairs
    of labels alone.
    """
    from headwise.evaluation import Agreement

    if len(files) < 2 or files.count("-") > 1:
        raise click.UsageError("give two or more files, of which at most one is standard input")
    with open_output(output, files) as out:
        agreement = Agreement(_taggings(files, options))
        if merge_to is not None and merge_to > len(agreement.labels):
            raise InputError(f"there are only {len(agreement.labels)} labels: give --merge-to fewer")
        header = ["label", "other_label", "distinguishability"]
        deltas = list(agreement.distinguishability().items())
        confused = [[*labels, delta] for labels, delta in deltas[: top or None]]
        if format == "csv":
            out.write(render(format, header, confused, output))
            return
        pairs = [
            {
                "files": [files[i] for i in pair],
                "observed": agreement.observed(pair),
                "kappa": agreement.kappa(pair),
            }
            | ({"bias": agreement.bias(*pair)} if bias else {})
            for pair in combinations(range(len(files)), 2)
        ]
        report = {"observed": agreement.observed(), "kappa": agreement.kappa(), "pairs": pairs}
        report["labels"] = [dict(zip(header, row, strict=True)) for row in confused]
        if merge_to is not None:
            groups = agreement.merges(merge_to)
            report |= {"merges": groups, "merged_kappa": agreement.merged(groups).kappa()}
        out.write(as_json(report) if format == "json" else _text(report).encode())


def _taggings(files: tuple[str, ...], options: dict[str, Any]) -> list[list[str]]:
    from headwise.tagging import read_tagged_sentences
    from headwise.text.files import source_name
    from headwise.text.forms import normal_form

    reference: list[str] | None = None
    taggings = []
    for name in files:
        reading = {"format": options["input"], "encoding": options["encoding"]}
        sentences = list(read_tagged_sentences([name], options["column"], **reading))
        words = [normal_form(word) for tokens, _ in sentences for word in tokens]
        reference = words if reference is None else reference
        for number, pair in enumerate(zip_longest(words, reference), 1):
            if pair[0] != pair[1]:
                own, other = ("missing" if word is None else repr(word[:40]) for word in pair)
                message = f"word {number:,} is {own} here and {other} in {source_name(files[0])}"
                raise InputError(f"{message}: tag the same words", source_name(name))
        taggings.append([tag for _, tags in sentences for tag in tags])
        if set(taggings[-1]) == {"_"}:
            raise InputError(
                "the tag column holds nothing but _: choose another with --column", source_name(name)
            )
    return taggings


def _text(report: dict[str, Any]) -> str:
    named = [(" and ".join(pair["files"]), pair) for pair in report["pairs"]]
    scored = named + [("all", report)] * (len(named) > 1)
    tables: list[list[list[Any]]] = [
        [
            ["files", "agreed %", "kappa"],
            *([name, 100 * one["observed"], f"{one['kappa']:.3f}"] for name, one in scored),
        ]
    ]
    tests = [
        [name, model.replace("_", " "), fit.g_squared, fit.degrees_of_freedom, f"{fit.p_value:.3f}"]
        for name, pair in named
        for model, fit in (pair["bias"]._asdict().items() if "bias" in pair else ())
    ]
    if tests:
        tables.append([["files", "model", "G²", "df", "p"], *tests])
    if report["labels"]:
        rows = ([label, other, f"{delta:.3f}"] for label, other, delta in map(dict.values, report["labels"]))
        tables.append([["label", "other label", "distinguishability"], *rows])
    if "merges" in report:
        merges = [["merge", " ".join(group)] for group in report["merges"]]
        tables.append([*merges, ["kappa then", f"{report['merged_kappa']:.3f}"]])
    return "\n\n".join(map(as_table, tables)) + "\n"
