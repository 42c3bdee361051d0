"""What `headwise eval` does with tagged and chunked files."""

from __future__ import annotations

import json
from collections.abc import Iterator, Sequence
from typing import Any

from headwise.cli.records import as_table
from headwise.evaluation.counts import GroupedCounts
from headwise.evaluation.files.labellings import Key, Labelling, choose_columns
from headwise.evaluation.tags import TaggedSentence, TagScores, evaluate_chunks, evaluate_tags
from headwise.tagging import Tagger
from headwise.tagging.chunks import is_chunk_label

_CONFUSIONS = 10  # the commonest, which are shown


def report(
    gold: str,
    test: str,
    *,
    format: str,
    encoding: str | None,
    skip_invalid: bool = False,
    column: Key | None = None,
    model: str | None = None,
) -> str:
    """The scores as a table or as JSON. `model` is the tagger whose words count as known."""
    known = None if model is None else Tagger.load(model, preset="fast").knows
    files = [Labelling.read(name, None, encoding, skip_invalid) for name in (gold, test)]
    keys = choose_columns(files, column)
    right, given = (
        list(zip(own.words, own.columns[key], strict=True)) for own, key in zip(files, keys, strict=True)
    )
    scores = evaluate_tags(right, given, known)
    chunks = evaluate_chunks(right, given) if _holds_chunks([*right, *given]) else None
    shown = list(dict.fromkeys(filter(None, keys)))
    if format == "json":
        return json.dumps(_record(scores, chunks, shown), ensure_ascii=False, indent=2)
    return "\n\n".join(map(as_table, _tables(scores, chunks, shown)))


def _tag_set(sentences: Sequence[TaggedSentence]) -> set[str]:
    return {tag for _, tags in sentences for tag in tags}


def _holds_chunks(sentences: Sequence[TaggedSentence]) -> bool:
    tags = _tag_set(sentences)
    return all(map(is_chunk_label, tags)) and ("O" in tags or any("-" in tag for tag in tags))


def _record(scores: TagScores, chunks: GroupedCounts | None, columns: list[Key]) -> dict[str, Any]:
    record = scores.to_dict() | {"sentences": scores.sentences, "exact_sentences": scores.exact_sentences}
    record |= zip(("column", "test_column"), columns, strict=False)
    if scores.known and scores.unknown:
        record |= {"known": scores.known.to_dict(), "unknown": scores.unknown.to_dict()}
    if chunks is not None:
        record |= chunks.to_dict() | {"chunks": {name: c.to_dict() for name, c in chunks.groups.items()}}
    record["confusions"] = [{"gold": a, "test": b, "count": n} for a, b, n in scores.confusions[:_CONFUSIONS]]
    return record


def _tables(scores: TagScores, chunks: GroupedCounts | None, columns: list[Key]) -> Iterator[list[list[Any]]]:
    parts = {"All words": scores, "Known": scores.known, "Unknown": scores.unknown}
    rows = [[name, part.accuracy, part.tokens] for name, part in parts.items() if part]
    title = (
        " against ".join(key.upper() if isinstance(key, str) else f"column {key}" for key in columns)
        or "Tags"
    )
    yield [[title[0].upper() + title[1:], "Accuracy", "Tokens"], *rows]
    if chunks is not None:
        groups = [("All chunks", chunks), *chunks.groups.items()]
        rows = [[name, counts.precision, counts.recall, counts.f1, counts.gold] for name, counts in groups]
        yield [["Chunks", "Precision", "Recall", "F1", "Gold"], *rows]
    elif scores.confusions:
        rows = [[f"{right} as {given}", count] for right, given, count in scores.confusions[:_CONFUSIONS]]
        yield [["Confusions", "Count"], *rows]
