"""The text that OpenFst's fstprint writes, and Kaldi's archives of lattices in the same style."""

from __future__ import annotations

import re
from collections.abc import Callable, Hashable, Mapping

from headwise.errors import InputError
from headwise.storage import StrPath
from headwise.text.files import read_lines, source_name
from headwise.text.lattices.fields import Lines, Scales, integer, is_integer, number, word_of
from headwise.text.lattices.lattice import Arc, Lattice

KALDI_WEIGHT = re.compile(r"(?<!\S)(?:[-+\d.e]+|inf\w*),(?:[-+\d.e]+|inf\w*)(?:,[\d_]*)?$", re.IGNORECASE)
_WEIGHT = re.compile(r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?|inf(?:inity)?", re.IGNORECASE)

# Called only if all the labels are numbers. It gives their table, or None if they are words all the same.
Symbols = Callable[[], Mapping[int, str] | None]


def read_symbols(path: StrPath, encoding: str | None) -> dict[int, str]:
    symbols = {}
    for line, text in enumerate(read_lines(path, encoding), 1):
        if fields := text.split():
            if len(fields) != 2 or not is_integer(fields[1]):
                raise InputError(
                    "a symbol table has a word and its number on each line", source_name(path), line
                )
            symbols[int(fields[1])] = fields[0]
    return symbols


def spells_words(lines: Lines) -> bool:
    """Whether any arc of a Kaldi lattice has a label that is not a number."""
    arcs = (KALDI_WEIGHT.sub("", text).split() for _, text in lines)
    return any(len(fields) > 2 and is_integer(fields[1]) and not is_integer(fields[-1]) for fields in arcs)


def parse_kaldi(lines: Lines, scales: Scales, symbols: Symbols) -> Lattice:
    """The utterance's name, then arcs whose weight is `graph cost,acoustic cost`."""
    name = None if KALDI_WEIGHT.search(lines[0][1]) else lines[0][1]
    rows = []
    for line, text in lines[name is not None :]:
        fields = text.split()
        costs = fields.pop().split(",") if len(fields) not in (1, 3) and "," in fields[-1] else ["0", "0"]
        if len(fields) not in (1, 3, 4):
            raise InputError("this is neither an arc nor a final state of a Kaldi lattice", line=line)
        rows.append((line, fields, -number(costs[1], line), -number(costs[0], line)))
    return _assemble(rows, scales, symbols, name)


def parse_openfst(lines: Lines, scales: Scales, symbols: Symbols, acceptor: bool) -> Lattice:
    """The words of a transducer are its output labels. The one weight counts as the acoustic cost."""
    table = [(line, text.split()) for line, text in lines]
    width = 3 if acceptor or _is_acceptor([fields for _, fields in table if len(fields) > 2]) else 4
    rows = []
    for line, fields in table:
        cost = number(fields.pop(), line) if len(fields) in (2, width + 1) else 0.0
        if len(fields) not in (1, width):
            raise InputError(
                f"an arc here has {width} fields and a weight, but this has {len(fields)}", line=line
            )
        rows.append((line, fields, -cost, 0.0))
    return _assemble(rows, scales, symbols, None)


def _is_acceptor(arcs: list[list[str]]) -> bool:
    widths = set(map(len, arcs))
    if widths != {4}:
        return 5 not in widths
    # The fourth field is a weight or an output label. If all the fields are whole numbers, it is a label.
    all_integers = all(is_integer(arc[2]) and is_integer(arc[3]) for arc in arcs)
    return not all_integers and all(_WEIGHT.fullmatch(arc[3]) for arc in arcs)


def _assemble(
    rows: list[tuple[int, list[str], float, float]], scales: Scales, symbols: Symbols, name: str | None
) -> Lattice:
    """A row is a line's number, its states and labels, and its acoustic and language scores."""
    if not rows:  # Kaldi writes this for an utterance that it could not decode.
        return Lattice.from_arcs([], 0, {0: 0.0}, name)
    scales = scales.with_defaults()
    labels = {fields[-1] for _, fields, _, _ in rows if len(fields) > 1}
    table = symbols() if labels and all(map(is_integer, labels)) else None
    arcs: list[Arc] = []
    finals: dict[Hashable, float] = {}
    for line, fields, acoustic, lm in rows:
        state = integer(fields[0], line)
        if len(fields) == 1:
            finals[state] = scales.score(acoustic, lm, None)
            continue
        label = fields[-1] if table is None else table.get(int(fields[-1])) if int(fields[-1]) else ""
        if label is None:
            raise InputError(f"word {fields[-1]} is not in the symbol table: is it the right one?", line=line)
        word = word_of(label)
        arcs.append((state, integer(fields[1], line), word, scales.score(acoustic, lm, word)))
    return Lattice.from_arcs(arcs, int(rows[0][1][0]), finals, name)
