"""`headwise triggers`."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import click

from headwise.cli.common import destination_option, files_argument, open_output, refuse
from headwise.cli.corpus_input import read_text_for
from headwise.cli.inputs import reading_options
from headwise.cli.output import Job, check_destination, run_job
from headwise.reading.options import Reading

if TYPE_CHECKING:
    from headwise.estimation.counting.corpus import Block
    from headwise.words import TriggerModel


@click.command()
@files_argument
@click.option("--model", metavar="M", required=True, help="A model from `headwise train triggers`.")
@click.option(
    "--format",
    type=click.Choice(["perplexity", "scores", "pairs"]),
    default="perplexity",
    help="The text's, beside the n-gram model's; each sentence's log10 probability; or the model's features.",
)
@reading_options("tokens")
@destination_option
def command(files: tuple[str, ...], model: str, format: str, reading: Reading, output: str | None) -> None:
    """Score text with a trigger model, or list its pairs."""
    from headwise.words import TriggerModel

    check_destination(output, files, [model])
    if format != "pairs":
        run_job(_TriggersJob(TriggerModel.load(model), reading, format == "scores"), files, output, [model])
        return
    refuse({"FILE": files}, "--format pairs")
    with open_output(output, [model]) as out:
        for kind, earlier, later, factor in TriggerModel.load(model).pairs():
            out.write(f"{kind}\t{earlier}\t{later}\t{factor:.3f}\n".encode())


@dataclass
class _TriggersJob(Job):
    model: TriggerModel
    reading: Reading
    by_sentence: bool
    title = "Scoring"

    def read(self, files: Sequence[str]) -> Iterator[Block]:
        return read_text_for(self.model.base, files, self.reading)

    def size(self, item: Block) -> int:
        return len(item.bounds) - 1

    def work(self, item: Block, first: int) -> Any:
        if self.by_sentence:
            return "".join(f"{score:.4f}\n" for score in self.model.scores([item])).encode()
        return self.model.evaluate([item]), self.model.base.evaluate([item])

    def assemble(self, results: Iterator[Any]) -> Iterable[bytes]:
        from headwise.lm import Totals

        if self.by_sentence:
            return results
        own = base = Totals()
        for more, more_base in results:
            own, base = own + more, base + more_base
        line = f"perplexity {own.perplexity:.2f} of {own.tokens:,} tokens; the n-gram model has {base.perplexity:.2f}"
        return [f"{line}\n".encode()]
