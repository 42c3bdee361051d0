"""`headwise search`."""

from __future__ import annotations

import os
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import click

from headwise.cli.common import destination_option, preset_option, refuse, threads_option
from headwise.cli.inputs import reading_options
from headwise.cli.output import Job, run_job
from headwise.cli.windows import expand_wildcards
from headwise.reading.options import Reading

if TYPE_CHECKING:
    from headwise.parsing import Parser

_OF_MATCHES = ("ptb", "pretty", "text", "json", "csv", "html")
_OF_TABLES = ("text", "json", "csv")


@click.command()
@click.argument("arguments", nargs=-1, metavar="PATTERN [FILE]...")
@click.option("--count", is_flag=True, help="Write only how many nodes match.")
@click.option(
    "--format",
    type=click.Choice(_OF_MATCHES),
    help="The subtree, on one line or indented; the sentence with the match marked; a record; a row; or "
    "a web page.  [default: ptb, or text for a table]",
)
@click.option(
    "--patterns",
    metavar="FILE",
    help="In place of PATTERN, count the named patterns of this file in each document. "
    "The built-in file `complexity` measures clauses and T-units.",
)
@click.option(
    "--profile", metavar="NAME|FILE", help="A treebank's heads and leaves.  [default: the one that fits]"
)
@reading_options()
@click.option("--model", metavar="M", help="The parser for text.  [default: English]")
@preset_option
@click.option("--function-tags", is_flag=True, help="Add tags such as -SBJ and -TMP to parses.")
@click.option("--traces", is_flag=True, help="Add co-indexed wh-traces to parses.")
@threads_option
@destination_option
def command(
    arguments: tuple[str, ...],
    count: bool,
    format: str | None,
    patterns: str | None,
    reading: Reading,
    output: str | None,
    **options: Any,
) -> None:
    """Find or count constructions, with Tregex's patterns.

    A treebank is searched as it is, and text is parsed first. With no FILE, or with -, read standard input.
    Put -- before a pattern that starts with -.

    \b
    A < B    B is a child       A $ B    a sister          /^VB/     a regular expression
    A << B   a descendant       A $+ B   the next sister   @NP|VP    whatever the function tags
    A <# B   the head child     A . B    starts after A    __        any node
    A > B    the parent         A !< B   no such child     NP=name   a column of its own

    \b
    Examples:
      headwise search '@NP < (PP <# (IN < of))' treebank/ --count
      headwise search 'VP < VBN=verb < (PP < (IN < by))' reviews.csv --format csv
      headwise search --patterns complexity essays/
    """
    from headwise.cli.commands.search.jobs import CountJob, MatchJob, TableJob
    from headwise.searching.searcher import Parsing
    from headwise.trees import Profile
    from headwise.trees.search import Pattern

    def load() -> Parser:
        from headwise.parsing import Parser

        return Parser.load(options["model"], preset=options["preset"])

    parsing = Parsing(load, options["function_tags"], options["traces"], options["threads"])
    if options["profile"] is not None:
        reading = replace(reading, profile=Profile.load(options["profile"]))
    job: Job
    if patterns is not None:
        from headwise.trees.search.measures import Measures

        refuse({"--count": count, f"--format {format}": format not in (None, *_OF_TABLES)}, "--patterns")
        files = expand_wildcards(arguments)
        job = TableJob(Measures(patterns), parsing, reading, format or "text", output)
    elif not arguments:
        raise click.UsageError("give a PATTERN, such as 'NP < PP', or --patterns FILE")
    elif os.path.isfile(arguments[0]) and os.path.splitext(arguments[0])[1]:
        raise click.UsageError(f"{arguments[0]} is a file: put a PATTERN, such as 'NP < PP', before it")
    else:
        pattern, files = Pattern(arguments[0]), expand_wildcards(arguments[1:])
        if count:
            job = CountJob(pattern.program, parsing, reading)
        else:
            job = MatchJob(pattern, parsing, reading, format or "ptb", output)
    run_job(job, files, output, [patterns, options["model"], options["profile"]])
