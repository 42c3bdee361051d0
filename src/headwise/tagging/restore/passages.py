"""Restoring a file's text a passage at a time."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from headwise.tagging.restore.restorer import Restorer

_PASSAGE = 1 << 16  # characters; a longer paragraph is cut at its next line end


def restore_passage(restorer: Restorer, passage: str, kind: str, abbreviations: Iterable[str]) -> str:
    """A passage of the kind "lines" or "tokens" is one sentence. Any other is running text."""
    if kind == "tokens":
        return " ".join(restorer.restore(passage.split()))
    tokenizer = restorer._tokenizer.with_abbreviations(abbreviations)
    return restorer._rewrite(
        passage, tokenizer.sentences([passage]) if kind == "lines" else tokenizer.document(passage)
    )


def paragraphs(lines: Iterable[str]) -> Iterator[str]:
    """Join the lines up to and with each blank one."""
    held: list[str] = []
    size = 0
    for line in lines:
        held.append(line)
        size += len(line)
        if size > _PASSAGE or not line.strip():
            yield "\n".join(held)
            held, size = [], 0
    if held:
        yield "\n".join(held)
