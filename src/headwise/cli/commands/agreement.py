"""`headwise agreement`."""

from __future__ import annotations

from itertools import combinations, zip_longest
from typing import Any, NamedTuple

import click

from headwise.cli.common import encoding_option, open_output, output_option, paths_argument, refuse
from headwise.cli.records import as_json, as_table, format_option, render
from headwise.cli.tagged_inputs import TAGGED_FORMATS, column_option_of
from headwise.errors import InputError


@click.command()
@paths_argument("files", "FILE...", required=True)
@click.option("--input", type=click.Choice(TAGGED_FORMATS), help="[default: detected]")
@column_option_of("Where each file's labels are.  [default: upos, or the last column that differs]")
@click.option(
    "--rater",
    multiple=True,
    metavar="NAME|N",
    help="A column of one table. Repeatable.  [default: those that share their labels]",
)
@click.option("--bias", is_flag=True, help='Test each two judges for bias. Needs the "stats" extra.')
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

    Each FILE is one tagger's or person's work: word/TAG lines, columns, CoNLL-U or trees. A single FILE
    is a CSV or TSV table with a column for each rater, which may have gaps. --format csv writes the pairs of
    labels alone.
    """
    from headwise.evaluation import Agreement

    if files.count("-") > 1:
        raise click.UsageError("only one of the files can be standard input")
    with open_output(output, files) as out:
        judges = _raters(files[0], options) if len(files) == 1 else _taggings(files, options)
        agreement = Agreement(judges.labels)
        if merge_to is not None and merge_to > len(agreement.labels):
            raise InputError(f"there are only {len(agreement.labels)} labels: give --merge-to fewer")
        header = ["label", "other_label", "distinguishability"]
        deltas = list(agreement.distinguishability().items())
        confused = [[*labels, delta] for labels, delta in deltas[: top or None]]
        if format == "csv":
            if judges.remark:
                click.echo(judges.remark, err=True)
            out.write(render(format, header, confused, output))
            return
        pairs = [
            {
                "files": [judges.names[i] for i in pair],
                "items": items,
                "observed": agreement.observed(pair),
                "kappa": agreement.kappa(pair),
            }
            | ({"bias": agreement.bias(*pair)} if bias else {})
            for pair in combinations(range(agreement.judges), 2)
            if (items := int(agreement.table(*pair).sum()))
        ]
        report = {"observed": agreement.observed(), "kappa": agreement.kappa(), "pairs": pairs}
        report |= {"columns": judges.columns} if any(judges.columns) else {}
        report["labels"] = [dict(zip(header, row, strict=True)) for row in confused]
        if merge_to is not None:
            groups = agreement.merges(merge_to)
            report |= {"merges": groups, "merged_kappa": agreement.merged(groups).kappa()}
        out.write(as_json(report) if format == "json" else _text(report, judges.remark).encode())


class _Judges(NamedTuple):
    names: list[str]
    labels: list[list[str | None]]
    columns: list[str | int]  # where each one's labels were found
    remark: str  # says that


def _raters(file: str, options: dict[str, Any]) -> _Judges:
    from headwise.evaluation.files.ratings import read_ratings

    refuse(
        {"--column": options["column"], "--input": options["input"]}, "one table: give --rater, or more files"
    )
    names, labels = read_ratings(file, options["rater"], options["encoding"])
    gaps = sum(own.count(None) for own in labels)
    remark = f"Compared the columns {', '.join(names)} on {len(labels[0]):,} items"
    return _Judges(
        names, labels, [*names], f"{remark}, leaving out {gaps:,} missing." if gaps else f"{remark}."
    )


def _taggings(names: tuple[str, ...], options: dict[str, Any]) -> _Judges:
    from headwise.evaluation.files.labellings import Labelling, choose_columns
    from headwise.text.forms import normal_form

    refuse({"--rater": options["rater"]}, "a file for each judge")
    files = [Labelling.read(name, options["input"], options["encoding"]) for name in names]
    reference = [normal_form(word) for words in files[0].words for word in words]
    for file in files[1:]:
        words = (normal_form(word) for words in file.words for word in words)
        for number, pair in enumerate(zip_longest(words, reference), 1):
            if pair[0] != pair[1]:
                own, other = ("missing" if word is None else repr(word[:40]) for word in pair)
                message = f"word {number:,} is {own} here and {other} in {files[0].source}"
                raise InputError(f"{message}: tag the same words", file.source)
    usual = "upos" if all(file.is_conllu for file in files) else None
    keys = choose_columns(files, options["column"] or usual)
    labels: list[list[str | None]] = [[*file.labels(key)] for file, key in zip(files, keys, strict=True)]
    for file, own_labels in zip(files, labels, strict=True):
        if set(own_labels) == {"_"}:
            raise InputError("the tag column holds nothing but _: choose another with --column", file.source)
    places = [f"column {key} of {name}" for name, key in zip(names, keys, strict=True) if key]
    shown = f"column {keys[0]} of each file" if len(set(keys)) == 1 else ", ".join(places)
    return _Judges([*names], labels, keys, f"Compared {shown}." if places else "")


def _text(report: dict[str, Any], remark: str) -> str:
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
    return "\n\n".join(filter(None, [*map(as_table, tables), remark])) + "\n"
