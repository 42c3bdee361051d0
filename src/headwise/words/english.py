"""The parser that the tools about words consult."""

from __future__ import annotations

from functools import cache
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from headwise.parsing import Parser


@cache
def english_parser() -> Parser:
    from headwise.parsing import Parser

    return Parser.load(preset="fast")
