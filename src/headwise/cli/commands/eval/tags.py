"""What `headwise eval` does with tagged and chunked files."""

from __future__ import annotations

import json
from collections.abc import Iterator, Sequence
from typing import Any

from headwise.cli.records import as_table
from headwise.errors import InputError
from headwise.evaluation.counts import GroupedCounts
from headwise.evaluation.tags import TagScores, evaluate_chunks, evaluate_tags
from headwise.tagging import Tagger
from headwise.tagging.chunks import is_chunk_label
from headwise.tagging.corpora import CONLLU_COLUMNS, read_tagged_sentences, tagged_format
from headwise.tagging.trigram.hmm_tagger import TaggedSentence
from headwise.text.conllu import read_conllu
from headwise.text.files import expand, source_name

_CONFUSIONS = 10

# By the name of a CoNLL-U column, or "" for another file's only tags.
Columns = dict[str, list[TaggedSentence]]


def report(
    gold: str,
    test: str,
    *,
    format: str,
    encoding: str | None,
    column: str | None = None,
    model: str | None = None,
) -> str:
    """The scores as a table or as JSON. `model` is the tagger whose words count as known."""
    known = None if model is None else Tagger.load(model, preset="fast").knows
    sides = _read(gold, encoding), _read(test, encoding)
    column = column or _tagged_column(*sides)
    right, given = (side.get(column) or side[""] for side in sides)
    scores = evaluate_tags(right, given, known)
    chunks = evaluate_chunks(right, given) if _holds_chunks([*right, *given]) else None
    shown = column if any(column in side for side in sides) else ""
    if format == "json":
        return json.dumps(_record(scores, chunks, shown), ensure_ascii=False, indent=2)
    return "\n\n".join(map(as_table, _tables(scores, chunks, shown)))


def _read(path: str, encoding: str | None) -> Columns:
    columns: Columns = {}
    for name in expand(path):
        kind, source = tagged_format(name, encoding)
        if kind != "conllu":
            sentences = read_tagged_sentences([source], -1, format=kind, encoding=encoding)
            columns.setdefault("", []).extend(sentences)
            continue
        for sentence in read_conllu(source, encoding=encoding):
            for column in CONLLU_COLUMNS:
                columns.setdefault(column, []).append((sentence.tokens, sentence.column(column)))
    if not any(columns.values()):
        raise InputError("there are no tagged words here", source_name(path))
    if "" in columns and len(columns) > 1:
        raise InputError("this folder mixes CoNLL-U with other files: give one kind", source_name(path))
    return columns


def _tagged_column(gold: Columns, test: Columns) -> str:
    """The column that a tagger wrote: tagging keeps the others, so it is the first that differs."""
    if "" in gold or "" in test:
        named, plain = (test, gold) if "" in gold else (gold, test)
        wanted = _tag_set(plain[""]) if "" in plain else set()
        return max(named, key=lambda column: len(_tag_set(named[column]) & wanted))
    filled = [c for c in CONLLU_COLUMNS if _tag_set(gold[c]) != {"_"} and _tag_set(test[c]) != {"_"}]
    return next((column for column in filled if gold[column] != test[column]), [*filled, "upos"][0])


def _tag_set(sentences: Sequence[TaggedSentence]) -> set[str]:
    return {tag for _, tags in sentences for tag in tags}


def _holds_chunks(sentences: Sequence[TaggedSentence]) -> bool:
    tags = _tag_set(sentences)
    return all(map(is_chunk_label, tags)) and ("O" in tags or any("-" in tag for tag in tags))


def _record(scores: TagScores, chunks: GroupedCounts | None, column: str) -> dict[str, Any]:
    record = scores.to_dict() | {"sentences": scores.sentences, "exact_sentences": scores.exact_sentences}
    if column:
        record["column"] = column
    if scores.known and scores.unknown:
        record |= {"known": scores.known.to_dict(), "unknown": scores.unknown.to_dict()}
    if chunks is not None:
        record |= chunks.to_dict() | {"chunks": {name: c.to_dict() for name, c in chunks.groups.items()}}
    record["confusions"] = [{"gold": a, "test": b, "count": n} for a, b, n in scores.confusions[:_CONFUSIONS]]
    return record


def _tables(scores: TagScores, chunks: GroupedCounts | None, column: str) -> Iterator[list[list[Any]]]:
    parts = {"All words": scores, "Known": scores.known, "Unknown": scores.unknown}
    rows = [[name, part.accuracy, part.tokens] for name, part in parts.items() if part]
    yield [[column.upper() or "Tags", "Accuracy", "Tokens"], *rows]
    if chunks is not None:
        groups = [("All chunks", chunks), *chunks.groups.items()]
        rows = [[name, counts.precision, counts.recall, counts.f1, counts.gold] for name, counts in groups]
        yield [["Chunks", "Precision", "Recall", "F1", "Gold"], *rows]
    elif scores.confusions:
        rows = [[f"{right} as {given}", count] for right, given, count in scores.confusions[:_CONFUSIONS]]
        yield [["Confusions", "Count"], *rows]
