"""What `headwise train parser --kind dependency` does, and `headwise parse` with such a model."""

from __future__ import annotations

import json
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, BinaryIO

import click

from headwise._threads import ordered_map
from headwise.cli.common import check_output, progress
from headwise.dependency import DependencyParse, DependencyParser
from headwise.errors import InputError
from headwise.storage import Bundle, save_model
from headwise.text.batch import TokenBatch
from headwise.text.conllu import Sentence, read_conllu
from headwise.text.detection import detect_format
from headwise.text.files import expand, source_name
from headwise.text.tokenizer import Tokenizer

if TYPE_CHECKING:
    from headwise.trees import Profile, Tree


def train(
    files: Sequence[str],
    output: str,
    *,
    dev: str | None,
    encoding: str | None,
    skip_invalid: bool,
    profile: Profile | None = None,
) -> None:
    from headwise.dependency.training import train_bundle

    check_output(output, [*files, dev])
    names = expand(files)
    with progress("Training"):
        held_out = None if dev is None else _treebank(expand(dev), encoding, skip_invalid)
        bundle = train_bundle(_treebank(names, encoding, skip_invalid), held_out, profile, skip_invalid)
    training = bundle.metadata["training"]
    shown = [os.path.basename(source_name(name)) for name in names[:5]]
    training["files"] = ", ".join(shown) + (f" and {len(names) - 5:,} more" if len(names) > 5 else "")
    save_model(output, bundle)
    click.echo(f"Wrote {output}, from {training['sentences']:,} sentences.", err=True)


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
        for batch in batches_for(parser.tokenizer):
            for part in batch.split(max(8192 // (kbest or 1), 1)):
                yield part, number
                number += len(part)

    def render(job: tuple[TokenBatch, int]) -> bytes:
        batch, first = job
        lists = (
            parser.kbest_of_batch(batch, kbest) if kbest else [[parse] for parse in parser.parse_batch(batch)]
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
                    batch, index, f"{first + index}.{rank}" if kbest else first + index
                )
                comments = [f"# rank = {rank}", f"# log_probability = {parse.log_probability:.4f}"] * bool(
                    kbest
                )
                comments += [f"# status = {parse.status}"] * (parse.status != "ok")
                sentence = parse.annotate(sentence)
                sentence.comments += comments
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


def _treebank(names: Sequence[str], encoding: str | None, skip_invalid: bool) -> Iterator[Sentence | Tree]:
    from headwise.trees import read_trees

    for name in names:
        kind, source = detect_format(name, encoding)
        if kind == "trees" or (kind is None and source.head.lstrip().startswith("(")):
            yield from read_trees(source, encoding=encoding, skip_invalid=skip_invalid)
        elif kind == "conllu" or "\t" in source.head or not source.head.strip():
            yield from read_conllu(source, encoding, skip_invalid=skip_invalid)
        else:
            raise InputError("this holds neither CoNLL-U nor bracketed trees", source_name(name))
