"""The features of an occurrence. Each is a string that a user can read: its kind, "=", and its value.

near=rate       a word of the context, without its inflection
-1=of, +2=the   a neighbour; also pairs, as in -2,-1=rate of
form=lines      the word itself
tag+1=NNS       a neighbour's tag, from the parser
head=pay        the word that it depends on; role= is the relation, and dependent= what depends on it
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import TYPE_CHECKING

from headwise.errors import InputError
from headwise.text.forms import normal_form
from headwise.words.senses.examples import Occurrence, stem

if TYPE_CHECKING:
    from headwise.parsing import Parse, Parser

NEAR = "near"
_WINDOW = 50  # tokens of context on each side
_CLOSE = 4  # the same for the cue close=
_PARSED = 20  # and for the parser, within the sentence
_STOPS = frozenset(".!?")
_NEIGHBOURS = {
    ",".join(f"{offset:+}" for offset in offsets): offsets
    for offsets in [(-1,), (1,), (-2,), (2,), (-2, -1), (-1, 1), (1, 2)]
}


@lru_cache(maxsize=1 << 16)
def near(token: str) -> str:
    """The cue for a word of the context, or nothing for punctuation."""
    return f"{NEAR}={stem(normal_form(token))}" if any(map(str.isalnum, token)) else ""


def cues_of(occurrences: Sequence[Occurrence], parser: Parser | None) -> list[list[str]]:
    for index, (tokens, position, *_) in enumerate(occurrences):
        if isinstance(tokens, str):
            raise TypeError(f"occurrence {index} has a string for its tokens: use Occurrence.from_text")
        if not 0 <= position < len(tokens):
            raise InputError(f"occurrence {index} has {len(tokens)} tokens, and none at position {position}")
    found = [list(_plain_cues(occurrence)) for occurrence in occurrences]
    if parser is not None:
        clauses = list(map(_clause, occurrences))
        parses = parser.parse_many(tokens for tokens, _ in clauses)
        for cues, (tokens, position), parse in zip(found, clauses, parses, strict=True):
            cues += _parsed_cues(parse, tokens, position)
    return [[cue for cue in dict.fromkeys(cues) if cue] for cues in found]


def _plain_cues(occurrence: Occurrence) -> Iterator[str]:
    tokens, at = occurrence.tokens, occurrence.position
    yield f"form={tokens[at].lower()}"
    for kind, offsets in _NEIGHBOURS.items():
        words = (tokens[at + offset].lower() if 0 <= at + offset < len(tokens) else "" for offset in offsets)
        yield f"{kind}={' '.join(words)}"
    for token in (*tokens[max(at - _CLOSE, 0) : at], *tokens[at + 1 : at + 1 + _CLOSE]):
        yield near(token).replace(NEAR, "close", 1)
    yield from map(near, (*tokens[max(at - _WINDOW, 0) : at], *tokens[at + 1 : at + 1 + _WINDOW]))


def _clause(occurrence: Occurrence) -> tuple[Sequence[str], int]:
    """The part of the word's own sentence that is parsed, and the word's place in it."""
    tokens, at = occurrence.tokens, occurrence.position
    start, stop = at, at + 1
    while start > max(at - _PARSED, 0) and tokens[start - 1] not in _STOPS:
        start -= 1
    while stop < min(at + 1 + _PARSED, len(tokens)) and tokens[stop - 1] not in _STOPS:
        stop += 1
    return tokens[start:stop], at - start


def _parsed_cues(parse: Parse, tokens: Sequence[str], at: int) -> Iterator[str]:
    from headwise.trees.dependencies import dependencies

    tags = ["", "", *parse.tags, "", ""]
    for offset in range(-2, 3):
        yield f"tag{offset:+}={tags[at + 2 + offset]}"
    yield f"tag-1,+1={tags[at + 1]} {tags[at + 3]}"
    arcs = dependencies(parse.tree)
    if len(arcs) != len(tokens):
        return
    head = arcs[at].head - 1
    yield f"role={arcs[at].relation}"
    if head >= 0:
        yield f"head={stem(tokens[head])}"
        if (
            tags[head + 2] in ("IN", "TO") and arcs[head].head
        ):  # A preposition says little without its own head.
            yield f"above={stem(tokens[arcs[head].head - 1])} {tokens[head].lower()}"
    for place, arc in enumerate(arcs):
        if arc.head - 1 == at and arc.relation != "punct":
            yield f"dependent={stem(tokens[place])}"
