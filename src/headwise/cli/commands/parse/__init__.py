"""`headwise parse`."""

from __future__ import annotations

from typing import Any

import click

from headwise.cli.commands.parse.formats import FORMATS
from headwise.cli.commands.parse.input import ParseInput
from headwise.cli.common import (
    destination_option,
    files_argument,
    preset_option,
    refuse,
    threads_option,
)
from headwise.cli.inputs import reading_options
from headwise.cli.output import Job, check_destination, run_job
from headwise.reading.options import Reading
from headwise.storage import BUNDLED_MODEL, is_model_file, load_model


@click.command()
@files_argument
@click.option("--model", metavar="M", help="A model file, or a grammar in NLTK's syntax.  [default: English]")
@reading_options(lattice="word lattices")
@click.option(
    "--format",
    type=click.Choice(list(FORMATS)),
    help="Brackets, on one line or indented; JSON; the dependencies of head rules; Universal Dependencies; "
    "or a picture.  [default: ptb, or conllu from a dependency model]",
)
@preset_option
@click.option("--kbest", type=click.IntRange(1), metavar="K", help="Write up to K trees for each sentence.")
@click.option("--function-tags", is_flag=True, help="Add tags such as -SBJ and -TMP to labels.")
@click.option("--traces", is_flag=True, help="Add co-indexed wh-traces.")
@click.option("--confidence", is_flag=True, help="Add to the JSON each phrase's chance of being right.")
@click.option(
    "--min-confidence", type=click.FloatRange(0, 1), metavar="P", help="Leave out less sure phrases."
)
@click.option("--symbols", metavar="FILE", help="The symbol table of lattices that number their words.")
@click.option("--acoustic-scale", type=float, metavar="X", help="Multiply lattices' acoustic scores by this.")
@click.option("--lm-scale", type=float, metavar="X", help="Multiply their language-model scores by this.")
@click.option(
    "--scheduler",
    metavar="ADDRESS",
    help="Parse on this Dask cluster, writing a file for each input in the folder OUT. A rerun skips those "
    "that are finished.",
)
@threads_option
@destination_option
def command(
    files: tuple[str, ...], model: str | None, output: str | None, reading: Reading, **options: Any
) -> None:
    """Parse sentences into trees.

    With no FILE, or with -, read standard input. A folder stands for its files.

    \b
    Examples:
      echo "The cat sat on the mat." | headwise parse
      headwise parse corpus/ --threads 4 -o corpus.mrg
      headwise parse --input tokens --format json --confidence sentences.txt
      headwise parse reviews.csv --text-field body --format ud
    """
    also_read = [model, options["symbols"]]
    if options["scheduler"] is None:
        check_destination(output, files, also_read)
    input = ParseInput(reading, options["symbols"], options["acoustic_scale"], options["lm_scale"])
    job = _job(model, input, options)
    if options["scheduler"] is None:
        run_job(job, files, output, also_read)
    else:
        from headwise.cli.commands.parse.cluster import parse_files

        parse_files(job, files, output, options["scheduler"])


def _job(model: str | None, input: ParseInput, options: dict[str, Any]) -> Job:
    """The job for this kind of model."""
    format, kbest, threads = options["format"], options["kbest"], options["threads"]
    is_text = model is not None and not is_model_file(model)
    bundle = None if is_text else load_model(model or BUNDLED_MODEL, "parser", "dependency", "weights")
    if bundle is None or bundle.metadata["kind"] == "weights":
        from headwise import grammars
        from headwise.cli.commands.parse.grammar import GrammarJob

        _refuse(options, "a grammar", "scheduler", "function_tags", "traces", "confidence", "min_confidence")
        grammar = grammars.Grammar.load(str(model)) if bundle is None else grammars.WeightedGrammar(bundle)
        return GrammarJob(grammar, input, format or "ptb", kbest, threads)

    if bundle.metadata["kind"] == "dependency":
        from headwise.cli.commands.parse.dependency import DependencyJob

        refuse({"--input lattice": input.is_lattices}, "a dependency model")
        _refuse(options, "a dependency model", "scheduler", "function_tags", "traces")
        return DependencyJob(
            bundle, input.reading, format or "conllu", kbest, options["min_confidence"], threads
        )

    from headwise.cli.commands.parse.job import ParseJob

    if input.is_lattices:
        _refuse(options, "lattices", "scheduler", "kbest", "confidence", "min_confidence")
    if FORMATS[format or "ptb"].whole_trees:
        _refuse(options, f"--format {format}", "min_confidence")
    return ParseJob.of(bundle, input, options)


def _refuse(options: dict[str, Any], subject: str, *names: str) -> None:
    refuse({f"--{name.replace('_', '-')}": options[name] for name in names}, subject)
