"""`headwise parse`."""

from __future__ import annotations

import sys
from collections.abc import Iterable
from functools import partial
from typing import TYPE_CHECKING, Any

import click

from headwise.cli.common import (
    check_output,
    encoding_option,
    files_argument,
    open_output,
    output_option,
    preset_option,
    progress,
    refuse,
    skip_invalid_option,
    threads_option,
)
from headwise.cli.inputs import input_option, read_batches
from headwise.storage import BUNDLED_MODEL, is_model_file, load_model

if TYPE_CHECKING:
    from headwise.text.lattices import Lattice


@click.command()
@files_argument
@click.option("--model", metavar="M", help="A model file, or a grammar in NLTK's syntax.  [default: English]")
@input_option(lattice="word lattices")
@click.option(
    "--format",
    type=click.Choice(["ptb", "json", "conllu", "svg", "drawing"]),
    help="[default: ptb, or conllu from a dependency model]",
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
@encoding_option
@skip_invalid_option
@output_option
def command(files: tuple[str, ...], model: str | None, output: str | None, **options: Any) -> None:
    """Parse sentences into trees.

    With no FILE, or with -, read standard input. A folder stands for its files.

    \b
    Examples:
      echo "The cat sat on the mat." | headwise parse
      headwise parse corpus/ --threads 4 -o corpus.mrg
      headwise parse --input tokens --format json --confidence sentences.txt
    """
    inputs = [*files, model, options["symbols"]]
    if options["scheduler"] is None:
        check_output(output, inputs)
    format, kbest, threads = options["format"], options["kbest"], options["threads"]
    reading = {"encoding": options["encoding"], "skip_invalid": options["skip_invalid"]}

    def batches(tokenizer: Any, tokens: int = 8192) -> Any:
        return read_batches(files, options["input"], tokenizer=tokenizer, tokens=tokens, **reading)

    lattices = _lattices(files, options) if options["input"] == "lattice" else None
    if model is not None and not is_model_file(model):
        from headwise.cli.commands.parse import grammar as parse_grammar

        _refuse(options, "a grammar", "scheduler", "function_tags", "traces", "confidence", "min_confidence")
        write = (
            partial(parse_grammar.write_parses, model, batches)
            if lattices is None
            else partial(parse_grammar.write_lattice_parses, model, lattices)
        )
        with open_output(output, inputs) as out:
            write(out, format=format or "ptb", kbest=kbest, threads=threads, encoding=None)
        return

    bundle = load_model(model or BUNDLED_MODEL, "parser", "dependency")
    if bundle.metadata["kind"] == "dependency":
        from headwise.cli.commands.parse.dependency import write_parses

        refuse({"--input lattice": lattices}, "a dependency model")
        _refuse(options, "a dependency model", "scheduler", "function_tags", "traces")
        with open_output(output, inputs) as out:
            sure = options["min_confidence"]
            write_parses(
                bundle,
                batches,
                out,
                format=format or "conllu",
                kbest=kbest,
                threads=threads,
                min_confidence=sure,
            )
        return

    from headwise.cli.commands.parse.job import ParseJob

    if lattices is not None:
        _refuse(options, "lattices", "scheduler", "kbest", "confidence", "min_confidence")
    if format == "conllu":
        _refuse(options, "--format conllu", "min_confidence")
    job = ParseJob.of(bundle, options)
    if options["scheduler"] is not None:
        from headwise.cli.commands.parse.cluster import parse_files

        parse_files(job, files, output, options)
        return
    sources = batches(job.tokenizer, job.batch_tokens) if lattices is None else lattices
    # A bar would be torn apart by results or typing on the same terminal.
    shown = (output is not None or not sys.stdout.isatty()) and (bool(files) or not sys.stdin.isatty())
    with open_output(output, inputs) as out, progress("Parsing", "sentences", show=shown) as advance:
        job.write(sources, out, advance)


def _lattices(files: tuple[str, ...], options: dict[str, Any]) -> Iterable[Lattice]:
    from headwise.text.lattices import read_lattices

    names = ("symbols", "acoustic_scale", "lm_scale", "skip_invalid")
    return read_lattices(files, encoding=options["encoding"], **{name: options[name] for name in names})


def _refuse(options: dict[str, Any], subject: str, *names: str) -> None:
    refuse({f"--{name.replace('_', '-')}": options[name] for name in names}, subject)
