"""GUM's coreference, and a pronoun resolver's score on it."""

from __future__ import annotations

import lzma
import re
from dataclasses import dataclass, field
from pathlib import Path

from headwise.documents.phrases import PRONOUNS

BRACKET = re.compile(r"\((\d+)[^()]*(\))?|(\d+)\)")


@dataclass
class Document:
    sentences: list[list[str]] = field(default_factory=list)
    entities: dict[tuple[int, int], set[str]] = field(
        default_factory=dict
    )  # by a mention's sentence and head
    anaphors: list[tuple[int, int]] = field(default_factory=list)  # the pronouns that have an earlier mention

    def is_right(self, pronoun: tuple[int, int], antecedent: tuple[int, int] | None) -> bool:
        return bool(self.entities.get(pronoun, set()) & self.entities.get(antecedent, set()))


def read(path: Path) -> list[Document]:
    documents = []
    with lzma.open(path, "rt", encoding="utf-8") as stream:
        blocks = stream.read().strip().split("\n\n")
    for block in blocks:
        if "# newdoc" in block:
            documents.append(Document())
            seen = set()
        document = documents[-1]
        number = len(document.sentences)
        rows = [line.split("\t") for line in block.splitlines() if line.partition("\t")[0].isdigit()]
        document.sentences.append([row[1] for row in rows])
        opened = {}
        for position, row in enumerate(rows):
            marks = re.search(r"(?:^|\|)Entity=([^|]*)", row[9])
            for opening, closed, closing in BRACKET.findall(marks[1]) if marks else ():
                if opening:
                    opened.setdefault(opening, []).append(position)
                entity = closing or (closed and opening)
                if not entity or not opened.get(entity):
                    continue
                start = opened[entity].pop()
                for head in heads(rows, start, position + 1):
                    document.entities.setdefault((number, head), set()).add(entity)
                if (
                    start == position
                    and row[1].lower() in PRONOUNS
                    and row[4].startswith("PRP")
                    and entity in seen
                ):
                    document.anaphors.append((number, position))
                seen.add(entity)
    return documents


def heads(rows: list[list[str]], start: int, end: int) -> list[int]:
    """A mention's head, and the rest of the name that it starts: UD heads a name by its first word."""
    head = next(
        (at for at in range(start, end) if not start < int(rows[at][6]) <= end and rows[at][3] != "PUNCT"),
        start,
    )
    return [head, *(at for at in range(start, end) if int(rows[at][6]) == head + 1 and rows[at][7] == "flat")]


def place(phrase) -> tuple[int, int] | None:
    return phrase and (phrase.sentence.number, phrase.head)
