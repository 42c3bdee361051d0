"""Files of named patterns, and of figures computed from their counts."""

from __future__ import annotations

import ast
import math
import operator
import os
import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from headwise.errors import InputError, LimitError
from headwise.text.files import read_lines, source_name
from headwise.trees.search.program import Program
from headwise.trees.search.syntax import Definition, parse_definition, pattern_error

if TYPE_CHECKING:
    from headwise.storage import StrPath

BUILT_IN = ("complexity",)
SOURCE_COLUMNS = ("file", "id")
MAX_ENTRIES = 500
MAX_FORMULA_CHARACTERS = 400  # Python's own parser and `_value` recurse.

_LARGEST = 1e300  # Integers have no bound, and formulas could square them time after time.
_FOLDER = Path(__file__).parents[2] / "data" / "patterns"
_HEADING = re.compile(r"([^\W\d]\w*)\s*([:=])")
_OPERATORS: dict[type, Callable[[float, float], float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: lambda above, below: above / below if below else math.nan,
}


class Measures:
    """The entries of a file: `name: PATTERN` or `name = formula`. A name that starts with _ gets no column."""

    def __init__(self, file: StrPath) -> None:
        path = _FOLDER / f"{file}.txt" if file in BUILT_IN else file
        source = source_name(path)
        if path != "-" and not os.path.exists(path):
            raise InputError(
                f"there is no file of patterns {source!r}: give a file, or {', '.join(BUILT_IN)}"
            )
        self._patterns: dict[str, Definition] = {}
        self._formulas: dict[str, ast.expr] = {}
        names: list[str] = []
        for line, text in _entries(path):
            heading = _HEADING.match(text)
            if heading is None:
                message = (
                    "expected `name: PATTERN` or `name = formula`. Indent a line that goes on from the last"
                )
                raise pattern_error(message, text, 0, source, line)
            if heading[1] in (*names, *SOURCE_COLUMNS):
                raise pattern_error(f"the name {heading[1]} is taken: choose another", text, 0, source, line)
            if len(names) == MAX_ENTRIES:
                raise LimitError(f"the file is past the limit of {MAX_ENTRIES} entries", source, line)
            if heading[2] == ":":
                self._patterns[heading[1]] = parse_definition(
                    text, source, line, heading.end(), self._patterns
                )
            else:
                self._formulas[heading[1]] = _formula(text, heading.end(), names, source, line)
            names.append(heading[1])
        if not self._patterns:
            raise InputError(
                "this file holds no pattern: write one on each line, as in `clauses: S < VP`", source
            )
        self.columns = [name for name in names if not name.startswith("_")]
        self.program = Program([definition.node for definition in self._patterns.values()])

    def row(self, counts: Sequence[int]) -> dict[str, float | None]:
        """Each column's value, from each pattern's count. A division by zero gives None."""
        values: dict[str, float] = dict(zip(self._patterns, counts, strict=True))
        for name, formula in self._formulas.items():
            value = _value(formula, values)
            values[name] = value if abs(value) < _LARGEST else math.nan
        return {name: None if math.isnan(values[name]) else values[name] for name in self.columns}


def _entries(path: StrPath) -> Iterator[tuple[int, str]]:
    """Each entry with the indented lines that follow it, after the number of its first line."""
    first, lines = 0, list[str]()
    for number, line in enumerate(read_lines(path), 1):
        if not line.strip() or line.lstrip().startswith("#"):
            lines += [""] * bool(lines)
        elif lines and line[0].isspace() and not _HEADING.match(line.lstrip()):
            lines.append(line)
        else:
            if lines:
                yield first, "\n".join(lines).rstrip()
            first, lines = number, [line.lstrip()]
    if lines:
        yield first, "\n".join(lines).rstrip()


def _formula(text: str, start: int, names: Sequence[str], source: str, line: int) -> ast.expr:
    written = text[start:].replace("\n", " ").lstrip()
    start = len(text) - len(written)
    if len(written) > MAX_FORMULA_CHARACTERS:
        raise LimitError(f"a formula is past the limit of {MAX_FORMULA_CHARACTERS} characters", source, line)
    rule = "a formula holds earlier names, numbers, + - * / and round brackets. For a pattern, write `name:`"
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            formula = ast.parse(written, mode="eval").body
    except (SyntaxError, ValueError, MemoryError, RecursionError) as error:
        place = min(max((getattr(error, "offset", 1) or 1) - 1, 0), len(written))
        raise pattern_error(rule, text, start + place, source, line) from None
    for node in ast.walk(formula):
        if not isinstance(node, ast.expr):
            continue
        place = start + len(written.encode()[: node.col_offset].decode())
        if isinstance(node, ast.Name):
            if node.id not in names:
                raise pattern_error(f"no earlier entry is named {node.id}", text, place, source, line)
        elif not (isinstance(node, ast.BinOp) and type(node.op) in _OPERATORS) and not (
            isinstance(node, ast.Constant) and isinstance(node.value, int | float)
        ):
            raise pattern_error(rule, text, place, source, line)
    return formula


def _value(formula: ast.expr, values: dict[str, float]) -> float:
    if isinstance(formula, ast.BinOp):
        try:
            return _OPERATORS[type(formula.op)](_value(formula.left, values), _value(formula.right, values))
        except OverflowError:
            return math.nan
    return values[formula.id] if isinstance(formula, ast.Name) else ast.literal_eval(formula)
