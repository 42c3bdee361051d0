"""HTK's Standard Lattice Format."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator

from headwise.errors import InputError
from headwise.text.lattices.fields import Lines, Scales, integer, number, word_of
from headwise.text.lattices.lattice import Arc, Lattice

# A word such as 'em starts with an apostrophe too, so single quotes never enclose another field.
_FIELD = re.compile(
    r"""\s*(\w+)=(?:"((?:\\.|[^"\\])*)"(?!\S)|'((?:\\.|[^'\\\s]|\s(?!\w+=))+)'(?!\S)|((?:\\.|\S)*))"""
)
_ESCAPE = re.compile(rb"\\([0-3][0-7][0-7]|.)")
_ENTRY = re.compile(r"(?:^|\s)[IJ]=")
_SHORT_NAMES = {
    "UTTERANCE": "U",
    "NODES": "N",
    "LINKS": "L",
    "START": "S",
    "END": "E",
    "WORD": "W",
    "acoustic": "a",
    "language": "l",
    "ngram": "n",
}
# The scores beyond `a` and `l`, each with the header's name for its factor. All but the first two are SRILM's.
_OTHER_SCORES = {
    "n": "ngscale",
    "r": "prscale",
    "ds": "duscale",
    **{f"x{i}": f"x{i}scale" for i in range(1, 10)},
}
_Fields = dict[str, tuple[str, int]]  # each value with the number of its line


def split_slf(lines: Iterable[tuple[int, str]]) -> Iterator[Lines]:
    """Yield each lattice's lines: a header after nodes or links starts another, and a lone period ends one."""
    held: Lines = []
    in_body = False
    for line, text in lines:
        if text == ".":
            if held:
                yield held
            held, in_body = [], False
        elif text and not text.startswith("#"):
            was_in_body, in_body = in_body, _ENTRY.search(text) is not None
            if was_in_body and not in_body:
                yield held
                held = []
            held.append((line, text))
    if held:
        yield held


def parse_slf(lines: Lines, scales: Scales) -> Lattice:
    """A link takes the word and the scores that it lacks from the node at its end."""
    header: _Fields = {}
    nodes: dict[int, _Fields] = {}
    links = []
    for line, text in lines:
        fields = _fields(text, line)
        if "J" in fields:
            if "S" not in fields or "E" not in fields:
                raise InputError("a link needs both S= and E=", line=line)
            links.append(fields)
        elif "I" in fields and "L" not in fields:
            nodes[integer(*fields["I"])] = fields
        elif "I" in fields or "S" in fields or "SUBLAT" in fields:
            raise InputError("sub-lattices are not read: expand them into one lattice first", line=line)
        else:
            header |= fields
    for key, kind, found in ("N", "nodes", len(nodes)), ("L", "links", len(links)):
        if key in header and integer(*header[key]) != found:
            raise InputError(
                f"the header counts {header[key][0]} {kind}, but {found} follow: is the file cut short?",
                line=header[key][1],
            )

    def setting(key: str, default: float) -> float:
        return number(*header[key]) if key in header else default

    base = setting("base", math.e)
    if not 0 <= base < math.inf or base == 1:
        raise InputError(f"{base} cannot be the base of logarithms", line=header["base"][1])
    penalty = _natural_log(header, "wdpenalty", base or math.e)
    factors = {key: setting(name, 1) for key, name in _OTHER_SCORES.items()}
    if scales.lm is not None and not any("l" in fields for fields in [*links, *nodes.values()]):
        factors["n"] = scales.lm  # These are then the language model's scores.
    scales = scales.with_defaults(setting("acscale", 1), setting("lmscale", 1), penalty)

    def scored(fields: _Fields) -> tuple[str | None, float]:
        word = word_of(fields["W"][0] if "W" in fields else "")
        score = scales.score(_natural_log(fields, "a", base), _natural_log(fields, "l", base), word)
        others = (key for key in fields if factors.get(key))
        return word, score + sum(factors[key] * _natural_log(fields, key, base) for key in others)

    arcs: list[Arc] = []
    for link in links:
        source, target = integer(*link["S"]), integer(*link["E"])
        if nodes and not (source in nodes and target in nodes):
            raise InputError("this link joins a node that no I= line defines", line=link["J"][1])
        arcs.append((source, target, *scored(nodes.get(target, {}) | link)))
    sources, targets = {arc[0] for arc in arcs}, {arc[1] for arc in arcs}
    start = _terminus(header, "start", sources - targets if arcs else set(nodes))
    end = _terminus(header, "end", targets - sources if arcs else set(nodes))
    arcs.append((None, start, *scored(nodes.get(start, {}))))
    return Lattice.from_arcs(arcs, None, {end: 0.0}, header["U"][0] if "U" in header else None)


def _fields(text: str, line: int) -> _Fields:
    fields = {}
    at = 0
    while match := _FIELD.match(text, at):
        value = match[2] or match[3] or match[4] or ""
        fields[_SHORT_NAMES.get(match[1], match[1])] = (
            _unescape(value, line) if "\\" in value else value,
            line,
        )
        at = match.end()
    if (rest := text[at:].strip()) and not rest.startswith("#"):
        raise InputError(f"{rest[:40]!r} is not a field of the form name=value", line=line, column=at + 1)
    return fields


def _unescape(value: str, line: int) -> str:
    """HTK writes the bytes of other characters than ASCII in octal."""
    data = _ESCAPE.sub(lambda match: bytes([int(match[1], 8)]) if match[1][1:] else match[1], value.encode())
    try:
        return data.decode()
    except UnicodeDecodeError:
        raise InputError(
            f"the octal escapes in {value[:40]} are not UTF-8: convert them", line=line
        ) from None


def _natural_log(fields: _Fields, key: str, base: float) -> float:
    """A base of 0 says that the scores are not logarithms."""
    if key not in fields:
        return 0.0
    value = number(*fields[key])
    if base:
        return value * math.log(base)
    if value < 0:
        raise InputError(
            f"with base=0 the scores are probabilities, but this one is {value}", line=fields[key][1]
        )
    return math.log(value) if value else -math.inf


def _terminus(header: _Fields, key: str, candidates: set[object]) -> int:
    if key in header:
        return integer(*header[key])
    if len(candidates) != 1:
        why = (
            f"{len(candidates)} nodes could be its {key}: name one with {key}="
            if candidates
            else "it has a cycle"
        )
        raise InputError(f"this lattice cannot be read, as {why}")
    node = candidates.pop()
    assert isinstance(node, int)
    return node
