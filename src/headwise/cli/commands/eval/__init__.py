"""`headwise eval`."""

from __future__ import annotations

import click

from headwise.cli.common import (
    check_output,
    encoding_option,
    open_output,
    output_option,
    refuse,
    skip_invalid_option,
)
from headwise.cli.tagged_inputs import column_option_of

_BREAKDOWNS = ("labels", "dependencies", "function-tags", "traces")


@click.command()
@click.argument("gold")
@click.argument("test")
@click.option(
    "--format",
    type=click.Choice(["table", "json", "evalb", "evalb-2006"]),
    default="table",
    help="evalb is EVALB's original report; evalb-2006 is its revision, which adds the F-measure.",
)
@click.option("--params", metavar="FILE.prm", help="Score by an EVALB parameter file, exactly as EVALB does.")
@click.option(
    "--by", type=click.Choice([*_BREAKDOWNS, "all"]), multiple=True, help="Add a table. Repeatable."
)
@click.option(
    "--compare", metavar="OTHER", help="Test whether TEST differs from this output by more than chance."
)
@click.option("--ignore-label", metavar="LABEL", multiple=True, help="Leave such brackets out. Repeatable.")
@click.option("--unlabelled", is_flag=True, help="Match brackets by their spans alone.")
@click.option(
    "--profile",
    metavar="NAME|FILE",
    help="The treebank's profile, or a model's.  [default: the one that fits]",
)
@click.option("--tags", is_flag=True, help="Score the tags alone.")
@column_option_of("Score this column of GOLD as tags.  [default: the one that TEST was tagged for]")
@click.option("--model", metavar="M", help="Score tags, apart for the words that this model does not know.")
@encoding_option
@skip_invalid_option
@output_option
def command(
    gold: str,
    test: str,
    format: str,
    params: str | None,
    by: tuple[str, ...],
    compare: str | None,
    ignore_label: tuple[str, ...],
    unlabelled: bool,
    profile: str | None,
    tags: bool,
    column: str | int | None,
    model: str | None,
    encoding: str | None,
    skip_invalid: bool,
    output: str | None,
) -> None:
    """Score trees, dependencies or tags against gold data.

    Trees get PARSEVAL scores: punctuation is deleted by its gold tag, the root, function tags and empty
    elements are ignored, and no sentence is skipped. CoNLL-U files get attachment scores, with those of the
    CoNLL 2018 task for Universal Dependencies, and tagged files their accuracy. One of the files may be -
    for standard input.

    \b
    Try:  headwise parse gold.mrg | headwise eval gold.mrg - --by labels
    """
    from headwise.cli.commands.eval import parses as eval_parses

    inputs = [gold, test, compare, params, profile, model]
    if inputs.count("-") > 1:
        raise click.UsageError("only one of the files can be standard input")
    check_output(output, inputs)
    files = [
        eval_parses.identify(name, encoding, skip_invalid)
        for name in (gold, test, compare)
        if name is not None
    ]
    kinds = {file.kind for file in files}
    breakdowns = _BREAKDOWNS if "all" in by else by
    evalb = format.startswith("evalb")
    tree_options = {"--params": params, "--ignore-label": ignore_label, "--unlabelled": unlabelled}
    tree_options[f"--format {format}"] = evalb
    tree_options.update({f"--by {name}": True for name in by if name not in ("labels", "all")})
    if evalb:
        refuse({"--by": by, "--compare": compare}, f"--format {format}, which has no place for it")

    if tags or column or model or ("tags" in kinds and not (params or evalb)):
        from headwise.cli.commands.eval import tags as eval_tags

        refuse(
            {**tree_options, "--by": by, "--compare": compare, "--profile": profile}, "the scoring of tags"
        )
        names = files[0].name, files[1].name
        text = eval_tags.report(
            *names, format=format, encoding=encoding, skip_invalid=skip_invalid, column=column, model=model
        )
    elif "conllu" in kinds:
        refuse(tree_options, "CoNLL-U files, which hold no brackets")
        text = eval_parses.report_attachment(files, format, encoding, profile, by_relation=bool(by))
    elif params:
        ours = {"--by": by, "--ignore-label": ignore_label, "--unlabelled": unlabelled, "--profile": profile}
        refuse({**ours, "--compare": compare}, "--params, which sets all the rules and may skip sentences")
        text = eval_parses.report_by_parameters(files, format, encoding, params)
    else:
        text = eval_parses.report_trees(
            files, format, encoding, profile, ignore_label, not unlabelled, breakdowns
        )
    with open_output(output, inputs) as stream:
        stream.write((text if text.endswith("\n") else text + "\n").encode())
