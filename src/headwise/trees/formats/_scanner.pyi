from collections.abc import Callable
from typing import Any

from headwise.errors import InputError
from headwise.trees.tree import Tree

MAX_DEPTH: int
WRAPPERS: tuple[str, ...]

class Scanner:
    sieve: Callable[[bytes, int, int], Any] | None
    convert: Callable[[Tree, int], Any] | None
    def __init__(self, tree_type: type[Tree], unescape: Callable[[str], str], source: str | None) -> None: ...
    def feed(self, chunk: bytes, final: bool = ...) -> list[Tree | InputError]: ...
