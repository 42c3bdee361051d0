"""The matches of one sentence, in each format."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from typing import Any

from headwise._core.lettering import visible
from headwise._core.origins import Origin
from headwise.trees.search.matches import MatchedSentence
from headwise.trees.search.program import Program

_PLACE = ("start", "end", "char_start", "char_end", "label")
_COLUMNS = ("file", "id", "sentence", *_PLACE, "left", "text", "right")
_PLAIN_NUMBER = re.compile("0|[1-9][0-9]{0,10}")  # which a spreadsheet shows as it is


def header(program: Program) -> list[str]:
    columns = list(_COLUMNS)
    for name in (*program.names, *(f"{variable}_variable" for variable in program.variables)):
        while name in columns:
            name += "_node"
        columns.append(name)
    return columns


def rows(sentence: MatchedSentence) -> Iterator[list[Any]]:
    source, n_names = [sentence.file, id_cell(sentence.id), sentence.number], len(sentence.program.names)
    for node, *slots in sentence.flat.rows:
        left, text, right = sentence.around(node)
        named = [None if named < 0 else sentence.text_of(named) for named in slots[:n_names]]
        yield [
            *source,
            *_place(sentence, node),
            left.rstrip(),
            text,
            right.lstrip(),
            *named,
            *slots[n_names:],
        ]


def id_cell(id: str | int | None) -> str | int | None:
    """An id that is a number needs no guard, and with one it would no longer join with its source."""
    return int(id) if isinstance(id, str) and _PLAIN_NUMBER.fullmatch(id) else id


def _place(sentence: MatchedSentence, node: int) -> tuple[int, int, int, int, str]:
    return (*sentence.flat.span(node), *sentence.place_in_document(node), sentence.flat.label(node))


def _pretty(sentence: MatchedSentence) -> str:
    nodes = (match.node for match in sentence.matches())
    return "".join(f"{visible(node) if isinstance(node, str) else node.pretty()}\n\n" for node in nodes)


def _text(sentence: MatchedSentence) -> str:
    source = ":".join(str(part) for part in (sentence.file, sentence.id, sentence.number) if part is not None)
    lines = ("{}: {}[[{}]]{}".format(source, *sentence.around(row[0])) for row in sentence.flat.rows)
    return "".join(f"{visible(line)}\n" for line in lines)


def _json(sentence: MatchedSentence) -> str:
    def described(node: int) -> dict[str, Any]:
        place = dict(zip(_PLACE, _place(sentence, node), strict=True))
        return {**place, "text": sentence.text_of(node), "tree": sentence.flat.brackets(node)[:-1].decode()}

    lines, names = [], sentence.program.names
    for node, *slots in sentence.flat.rows:
        left, _, right = sentence.around(node)
        record = {
            **{"file": sentence.file, "id": sentence.id, "sentence": sentence.number},
            **described(node),
            "left": left,
            "right": right,
            "named": {
                name: None if at < 0 else described(at) for name, at in zip(names, slots, strict=False)
            },
            "variables": dict(zip(sentence.program.variables, slots[len(names) :], strict=True)),
        }
        lines.append(json.dumps(record, ensure_ascii=False) + "\n")
    return "".join(lines)


def _html(sentence: MatchedSentence) -> str:
    from headwise.trees.pictures.page import page_section
    from headwise.trees.pictures.svg import svg_document

    nodes = [row[0] for row in sentence.flat.rows]
    picture = svg_document([sentence.tree], sentence.flat.profile, set(nodes))
    origin = Origin(sentence.file or "-", sentence.id, sentence.number)
    return page_section(origin, sentence.text, picture, map(sentence.place_in_text, nodes))


WRITERS = {"pretty": _pretty, "text": _text, "json": _json, "html": _html}
