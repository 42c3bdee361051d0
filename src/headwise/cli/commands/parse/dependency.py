"""What `headwise parse` does with a dependency model."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable, Iterator
from typing import Any, BinaryIO

import click

from headwise._core.threads import ordered_map
from headwise.dependency import DependencyParse, DependencyParser
from headwise.storage import Bundle
from headwise.text.batch import TokenBatch
from headwise.text.conllu import Sentence
from headwise.text.tokenizer import Tokenizer


def write_parses(
    bundle: Bundle,
    batches_for: Callable[[Tokenizer], Iterable[TokenBatch]],
    out: BinaryIO,
    *,
    format: str,
    kbest: int | None,
    threads: int,
    min_confidence: float | None,
) -> None:
    """JSON has a line for each sentence: its parse, or with `kbest` an object with a list of "parses"."""
    if format not in ("conllu", "json"):
        raise click.UsageError(
            f"a dependency model cannot write {format}: use --format conllu or --format json"
        )
    parser = DependencyParser(bundle)

    def jobs() -> Iterator[tuple[TokenBatch, int]]:
        number = 1
        for batch in batches_for(parser._tokenizer):
            for part in batch.split(max(8192 // (kbest or 1), 1)):
                yield part, number
                number += len(part)

    def render(job: tuple[TokenBatch, int]) -> bytes:
        batch, first = job
        lists = (
            parser._kbest_of_batch(batch, kbest)
            if kbest
            else [[parse] for parse in parser._parse_batch(batch)]
        )
        lines = []
        for index, parses in enumerate(lists):
            if min_confidence:
                parses = [parse.above(min_confidence) for parse in parses]
            if format == "json":
                records = list(map(_record, parses))
                lines.append(
                    json.dumps({"parses": records} if kbest else records[0], ensure_ascii=False) + "\n"
                )
                continue
            for rank, parse in enumerate(parses, 1):
                sentence = Sentence.from_batch(
                    batch, index, f"{first + index}-{rank}" if kbest else first + index
                )
                sentence = parse.annotate(sentence)
                if kbest:
                    sentence.comments += (
                        f"# rank = {rank}",
                        f"# log_probability = {parse.log_probability:.4f}",
                    )
                if parse.status != "ok":
                    sentence.comments.append(f"# status = {parse.status}")
                lines.append(str(sentence))
        return "".join(lines).encode()

    for block in ordered_map(render, jobs(), threads, live=True):
        out.write(block)
        out.flush()


def _record(parse: DependencyParse) -> dict[str, Any]:
    rounded = {
        "confidences": [round(value, 4) for value in parse.confidences],
        "log_probability": round(parse.log_probability, 4),
    }
    return vars(parse) | rounded
