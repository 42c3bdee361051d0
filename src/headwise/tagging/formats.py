"""Turning a batch into the text that `headwise tag` writes."""

from __future__ import annotations

import json
from typing import TYPE_CHECKING, Any

from headwise.tagging._output import tagged_lines
from headwise.tagging.batches import by_sentence
from headwise.tagging.chunks import encode_chunks
from headwise.text.batch import TokenBatch
from headwise.text.conllu import Sentence
from headwise.text.escapes import escape_token
from headwise.text.tagged import format_tagged

if TYPE_CHECKING:
    from headwise.tagging import Chunker, Tagger
    from headwise.text.tagged.columns import Block, ColumnFile
    from headwise.text.tokenizer import Tokenizer

_UNIVERSAL_TAGS = {
    *("ADJ", "ADP", "ADV", "AUX", "CCONJ", "DET", "INTJ", "NOUN", "NUM", "PART", "PRON", "PROPN", "PUNCT"),
    *("SCONJ", "SYM", "VERB", "X"),
}


def tokenizer_of(model: Tagger | Chunker) -> Tokenizer:
    return model._tokenizer


def home_column(tagger: Tagger) -> str:
    """The CoNLL-U column that the model learned from, or else the one that its tags suit."""
    column = tagger._hmm.bundle.metadata.get("column")
    if column in ("upos", "xpos", "feats"):
        return column
    return "upos" if 2 * len(_UNIVERSAL_TAGS.intersection(tagger.tags)) > len(tagger.tags) else "xpos"


def render_tags(
    tagger: Tagger,
    batch: TokenBatch,
    first: int,
    format: str,
    column: str,
    threshold: float | None,
    kbest: int | None,
) -> str:
    """`first` is the number of the batch's first sentence."""
    if format == "tagged":
        names = [name.encode() for name in tagger.tags]
        return tagged_lines(batch.text, batch.text_offsets, batch.bounds, tagger._best(batch), names).decode()
    tags = tagger._tag_batch(batch)
    if format == "conllu":
        sentences = (Sentence.from_batch(batch, index, first + index) for index in range(len(batch)))
        return "".join(
            str(s.with_columns((), **{column: row})) for s, row in zip(sentences, tags, strict=True)
        )
    if format != "json":
        return _plain(batch, format, tags)
    extras: dict[str, list[Any]] = {"tags": tags}
    if threshold is not None:
        shares = [
            {t: round(p, 6) for t, p in word.items()} for word in tagger._probabilities(batch, threshold)
        ]
        extras["probabilities"] = by_sentence(batch, shares)
    if kbest is not None:
        lists = (tagger._n_best(batch.slice(index, index + 1), kbest) for index in range(len(batch)))
        extras["kbest"] = [[{"tags": t, "log_probability": round(p, 4)} for t, p in found] for found in lists]
    return _json(batch, extras)


def render_chunks(chunker: Chunker, batch: TokenBatch, first: int, format: str) -> str:
    batch.tags = chunker._tags(batch)
    chunks = chunker._chunk_batch(batch)
    tags = [] if batch.tags is None else [by_sentence(batch, batch.tags)]
    if format == "json":
        extras: dict[str, list[Any]] = {"tags": tags[0]} if tags else {}
        return _json(batch, {**extras, "chunks": [[chunk._asdict() for chunk in found] for found in chunks]})
    lengths = (batch.bounds[1:] - batch.bounds[:-1]).tolist()
    labels = list(map(encode_chunks, chunks, lengths))
    if format != "conllu":
        return _plain(batch, format, *tags, labels)
    blocks = []
    for index, row in enumerate(labels):
        sentence = Sentence.from_batch(batch, index, first + index).with_columns()
        for word, label in zip(sentence.words, row, strict=True):
            kept = [note for note in word[-1].split("|") if note != "_" and not note.startswith("Chunk=")]
            word[-1] = "|".join([*kept, f"Chunk={label}"])
        blocks.append(str(sentence))
    return "".join(blocks)


def extend_by_tags(tagger: Tagger, batch: TokenBatch, file: ColumnFile, blocks: list[Block]) -> str:
    """The lines of a file of columns, with the tags added."""
    return _extended(file, blocks, {"tag": tagger._tag_batch(batch) if len(batch) else []}, "-X-")


def extend_by_chunks(chunker: Chunker, batch: TokenBatch, file: ColumnFile, blocks: list[Block]) -> str:
    """Likewise with the chunks and, if the chunker had to find them first, the tags before those."""
    added: dict[str, list[list[str]]] = {}
    if chunker._tagger is not None and batch.tags is None:
        batch.tags = chunker._tags(batch) if len(batch) else []
        added["tag"] = by_sentence(batch, batch.tags or [])
    chunks = chunker._chunk_batch(batch) if len(batch) else []
    added["chunk"] = list(map(encode_chunks, chunks, (batch.bounds[1:] - batch.bounds[:-1]).tolist()))
    return _extended(file, blocks, added, "O")


def _extended(file: ColumnFile, blocks: list[Block], added: dict[str, list[list[str]]], filler: str) -> str:
    rows = {name: iter(labels) for name, labels in added.items()}
    return "".join(
        file.with_columns(
            block, {name: next(own) if block.rows else [] for name, own in rows.items()}, filler
        )
        for block in blocks
    )


def _plain(batch: TokenBatch, format: str, *columns: list[list[str]]) -> str:
    """All the columns, or the last of them as word/TAG."""
    sentences = map(batch.tokens, range(len(batch)))
    if format == "tagged":
        return "".join(f"{format_tagged(*pair)}\n" for pair in zip(sentences, columns[-1], strict=True))
    return "".join(
        "".join(
            "\t".join(row) + "\n"
            for row in zip((escape_token(t).rstrip(" ") for t in tokens), *others, strict=True)
        )
        + "\n"
        for tokens, *others in zip(sentences, *columns, strict=True)
        if tokens
    )


def _json(batch: TokenBatch, fields: dict[str, list[Any]]) -> str:
    records = (
        {
            "tokens": batch.tokens(index),
            **{name: rows[index] for name, rows in fields.items()},
            "offsets": spans,
            **batch.trace(index),
        }
        for index, spans in enumerate(by_sentence(batch, batch.spans.tolist()))
    )
    return "".join(json.dumps(record, ensure_ascii=False) + "\n" for record in records)
