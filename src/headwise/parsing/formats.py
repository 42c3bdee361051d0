"""Parses as the command line writes them."""

from __future__ import annotations

import json
from collections.abc import Sequence
from typing import Any

from headwise._core.origins import Origin
from headwise.parsing.results import Node, Parse
from headwise.text.conllu import Sentence
from headwise.trees import Tree
from headwise.trees.dependencies import dependencies


def shown_tree(parse: Parse, min_confidence: float | None) -> Tree:
    return parse.tree if min_confidence is None else parse.partial_tree(min_confidence)


def as_brackets(parse: Parse, min_confidence: float | None) -> str:
    return f"{shown_tree(parse, min_confidence)}\n" if parse.tree.children else "\n"


def as_conllu(parse: Parse, sent_id: int | str | None) -> str:
    """If the input was CoNLL-U, its comments and other columns are kept."""
    arcs = dependencies(parse.tree, parse._parsed.profile) if parse.tree.children else []
    sentence = Sentence.from_batch(parse._parsed.batch, parse._sentence, sent_id)
    heads, relations = [arc.head for arc in arcs], [arc.relation for arc in arcs]
    return str(sentence.with_columns(xpos=parse.tags, head=heads, deprel=relations))


def as_section(parse: Parse, min_confidence: float | None, number: int) -> str:
    """The sentence's part of a web page. `number` serves if it came from no file."""
    from headwise.trees.pictures.page import page_section

    if not parse.tree.children:
        return ""
    spaces = parse._parsed.batch.spaces_after(parse._sentence)
    text = "".join(token + " " * space for token, space in zip(parse.tokens, spaces, strict=True))
    picture = shown_tree(parse, min_confidence).to_svg(parse._parsed.profile)
    return page_section(parse.origin or Origin("-", None, number), text.rstrip(), picture)


def as_json(parses: Sequence[Parse], min_confidence: float | None, *, listed: bool) -> str:
    """One line for one sentence. With `listed`, what belongs to each tree stands in a list of "parses"."""
    first = parses[0]
    record: dict[str, Any] = {"status": first.status, "tokens": first.tokens, "offsets": first.offsets}
    record |= first._parsed.batch.trace(first._sentence)
    trees = [_tree_record(parse, min_confidence) for parse in parses]
    return json.dumps(record | ({"parses": trees} if listed else trees[0]), ensure_ascii=False) + "\n"


def _tree_record(parse: Parse, min_confidence: float | None) -> dict[str, Any]:
    """Nodes are listed in preorder and name each other by their places in the list, so depth does no harm."""
    nodes = list(parse.tree.subtrees())
    places = {id(node): place for place, node in enumerate(nodes)}
    return {
        "tree": str(shown_tree(parse, min_confidence)),
        "tags": parse.tags,
        "score": _rounded(parse.score),
        "log_probability": _rounded(parse.log_probability),
        **({} if parse.confidence is None else {"confidence": _rounded(parse.confidence)}),
        "nodes": [_node_record(node, places) for node in nodes],
    }


def _node_record(node: Node, places: dict[int, int]) -> dict[str, Any]:
    return {
        "label": node.label,
        "start": node.start,
        "end": node.end,
        "char_start": node.char_start,
        "char_end": node.char_end,
        "children": [] if node.is_preterminal else [places[id(child)] for child in node.children],
        "head_child": places.get(id(node.head_child)),
        "head_token": node.head_token,
        "is_complement": node.is_complement,
        **({} if node.confidence is None else {"confidence": _rounded(node.confidence)}),
    }


def _rounded(number: float | None) -> float | None:
    return None if number is None else round(number, 4)
