"""NEGRA's export format (Brants 1997), versions 3 and 4: a line for each word and each phrase."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator

from headwise.errors import InputError
from headwise.trees.formats.graphs import MAX_NODES, NO_PARENT, Graph, GraphNode

_FIRST_PHRASE = 500  # Phrases are numbered from here, and the root is 0.
_PHRASE = re.compile(r"#([0-9]{3,9})")
_NUMBER = re.compile(r"[0-9]{1,9}")
_COMMENT = re.compile(r"\s%%.*")
_KEYWORD = re.compile(r"#(BOS|EOS|BOT|EOT|FORMAT)(?!\S)")


def read_export(lines: Iterable[str]) -> Iterator[Graph | InputError]:
    """Yield each sentence, or the error that spoils it. Lemmas, morphology and secondary edges are left."""
    rows: list[tuple[int, str]] = []
    opened = 0  # the line of the #BOS, inside a sentence
    passing = False  # over a table of tags, or over more of what was reported
    for number, line in enumerate(map(str.strip, lines), 1):
        keyword = found[1] if (found := _KEYWORD.match(line)) else None
        if keyword == "BOS":
            if opened:
                yield _unended(opened)
            rows, opened, passing = [], number, False
        elif not line or line.startswith("%%"):
            continue
        elif opened and keyword == "EOS":
            try:
                yield _graph(rows, opened)
            except InputError as error:
                yield error
            opened = 0
        elif opened:
            if len(rows) <= MAX_NODES:  # One more is enough for the graph to refuse.
                rows.append((number, line))
        elif keyword in ("BOT", "EOT", "FORMAT"):
            passing = keyword == "BOT"
        elif not passing:
            passing = True
            yield InputError("this line is outside any sentence: put #BOS before the sentence", line=number)
    if opened:
        yield _unended(opened)


def _unended(line: int) -> InputError:
    return InputError("the sentence that starts here never ends: add its #EOS", line=line)


def _graph(rows: list[tuple[int, str]], opened: int) -> Graph:
    graph = Graph(opened)
    records = [(number, *_fields(line, number)) for number, line in rows]
    parents = {parent for *_, parent in records}
    places = {0: NO_PARENT}
    for number, word, label, edge, _ in records:
        name = int(found[1]) if (found := _PHRASE.fullmatch(word)) else 0
        is_phrase = name >= _FIRST_PHRASE and name in parents  # and not a word such as #2024
        if is_phrase and name in places:
            raise InputError(f"there is a phrase {word} already: give each its own number", line=number)
        place = graph.add(GraphNode(label, None if is_phrase else word, edge))
        if is_phrase:
            places[name] = place
    for node, (number, *_, parent) in zip(graph.nodes, records, strict=True):
        if parent not in places:
            raise InputError(
                f"the sentence has no phrase #{parent}: add it, or give 0 as parent", line=number
            )
        node.parent = places[parent]
    return graph


def _fields(line: str, number: int) -> tuple[str, str, str, int]:
    """The word, the tag or category, the edge label and the parent."""
    line = _COMMENT.sub("", line)
    for fields in [field.strip() for field in line.split("\t") if field.strip()], line.split():
        # Version 4 adds a lemma. Secondary edges come in pairs, so the count tells the version.
        tag = 2 - len(fields) % 2
        if len(fields) >= 5 and _NUMBER.fullmatch(fields[tag + 3]):
            return fields[0], fields[tag], fields[tag + 2], int(fields[tag + 3])
    raise InputError(
        "give the word, perhaps a lemma, the tag, morphology, edge label and parent's number, "
        "with -- for a field that is empty",
        line=number,
    )
