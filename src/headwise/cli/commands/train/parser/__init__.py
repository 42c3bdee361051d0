"""`headwise train parser`."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from headwise.cli.common import (
    check_output,
    encoding_option,
    progress,
    skip_invalid_option,
)
from headwise.cli.training import describe, finish, model_output_option, training_files_argument
from headwise.errors import InputError, MissingExtraError

if TYPE_CHECKING:
    from headwise.parsing.training import Treebank
    from headwise.spans.inventory import Inventory
    from headwise.storage import Bundle
    from headwise.trees import Profile


@click.command()
@training_files_argument
@model_output_option
@click.option(
    "--kind",
    type=click.Choice(["counts", "model1", "model2", "model3", "dependency"]),
    default="counts",
    help="Our own model; one of Collins's; or a dependency parser, which also learns from CoNLL-U.",
)
@click.option("--dev", metavar="FILE", help="Held-out trees, to report F1 and calibrate confidence on.")
@click.option(
    "--profile",
    metavar="NAME",
    help="english, icepahc, a JSON file or a model.  [default: detected or induced]",
)
@click.option("--classes", metavar="FILE", help="Word classes to back off to, from `headwise train classes`.")
@click.option("--function-tags", is_flag=True, help="Learn function tags too.")
@click.option("--traces", is_flag=True, help="Learn wh-traces too.")
@click.option("--guide", is_flag=True, help="Train a guide network as well. Needs the `guide` extra.")
@click.option(
    "--teacher", metavar="NAME", help="A pretrained encoder that teaches the guide. Implies --guide."
)
@click.option("--text", metavar="FILE", multiple=True, help="Running text for the teacher to label.")
@click.option(
    "--passes", type=click.FloatRange(0, min_open=True), metavar="N", help="Of the guide over its data."
)
@click.option(
    "--work", metavar="FOLDER", help="Where a guide's training is kept, to resume.  [default: MODEL.work]"
)
@encoding_option
@skip_invalid_option
def command(files: tuple[str, ...], output: str, kind: str, dev: str | None, **options: Any) -> None:
    """Train a parser on a treebank.

    \b
    Examples:
      headwise train parser train.mrg -o mine.hw --dev dev.mrg
      headwise train parser train.conllu --kind dependency -o mine.hw
    """
    check_output(output, [*files, dev, options["classes"], options["profile"], *options["text"]])
    reading = {"encoding": options["encoding"], "skip_invalid": options["skip_invalid"]}
    guided = options["guide"] or options["teacher"] is not None
    if options["text"] and options["teacher"] is None:
        raise click.UsageError("--text needs a --teacher to label it")
    if not guided and (options["passes"] or options["work"]):
        raise click.UsageError("--passes and --work go with --guide")

    from headwise.trees import Profile, read_trees

    profile = Profile.load(options["profile"]) if options["profile"] else None
    if kind == "dependency":
        from headwise.cli.commands.train.parser.dependency import train

        if guided or any(options[name] for name in ("classes", "function_tags", "traces")):
            raise click.UsageError("a dependency parser has no guide, classes, function tags or traces")
        train(files, output, dev=dev, profile=profile, **reading)
        return

    from headwise.classes import read_classes
    from headwise.parsing.training import train_parser

    guides = _guide_trainer(output, options) if guided else None
    held_out = None if dev is None else list(read_trees(dev, **reading))
    with progress("Training", show=not guided):
        bundle = train_parser(
            read_trees(files, **reading),
            kind=kind,
            profile=profile,
            dev=held_out,
            guides=guides,
            classes=read_classes(options["classes"]) if options["classes"] else None,
            function_tags=options["function_tags"],
            traces=options["traces"],
        )
    if options["teacher"]:
        bundle.metadata["training"]["teacher"] = describe([options["teacher"]])
    finish(bundle, files, output)
    if held_out:
        click.echo(f"F1 on {dev}: {_f1(bundle, held_out, profile):.2f}", err=True)


def _f1(bundle: Bundle, trees: Sequence[Any], profile: Profile | None) -> float:
    """What `headwise parse` and `headwise eval` would give, with the profile if one was named."""
    from headwise import Parser, evaluate
    from headwise.text.escapes import escape_token
    from headwise.trees.normalising import tagged_words

    parser = Parser(bundle)
    sentences = (list(map(escape_token, tagged_words(tree, parser.profile)[0])) for tree in trees)
    parsed = [parse.tree for parse in parser.parse_many(sentences)]
    try:
        return evaluate(trees, parsed, profile=profile).f1
    except InputError:  # These trees alone do not show which of their leaves the model takes for words.
        return evaluate(trees, parsed, profile=parser.profile).f1


def _guide_trainer(output: str, options: dict[str, Any]) -> Callable[[Treebank, Inventory], Bundle]:
    try:
        from headwise.guide.training.recipe import SHAPES, Recipe

        if options["teacher"]:
            import transformers  # noqa: F401
    except ImportError as error:
        raise MissingExtraError.of("guide", "Training a guide") from error
    from headwise.reading import Reading, read_batches
    from headwise.text.tokenizer import Tokenizer, learn_tokenization

    def train(treebank: Treebank, inventory: Inventory) -> Bundle:
        tokenizer = Tokenizer.of(learn_tokenization(sentence.words for sentence in treebank.sentences))
        batches = (
            read_batches(options["text"], Reading(encoding=options["encoding"]), tokenizer)
            if options["text"]
            else ()
        )
        text = [batch.normal_forms(i) for batch in batches for i in range(len(batch))]
        with _stage_bars() as report:
            folder = Path(options["work"] or f"{output}.work")
            passes = dict.fromkeys(SHAPES, options["passes"]) if options["passes"] else {}
            recipe = Recipe(
                treebank.sentences, inventory, folder, options["teacher"], text, passes=passes, report=report
            )
            return recipe.guides()

    return train


@contextlib.contextmanager
def _stage_bars() -> Iterator[Callable[[str, int, int], None]]:
    """Yield a `report(stage, done, total)` that shows one bar at a time."""
    current: list[Any] = ["", 0, None]
    with contextlib.ExitStack() as bars:

        def report(stage: str, done: int, total: int) -> None:
            if stage != current[0]:
                bars.close()
                current[:] = stage, 0, bars.enter_context(progress(stage, f"of {total:,}", total))
            current[2](done - current[1])
            current[1] = done

        yield report
