"""Gathering a stream's items into lists."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

from headwise.errors import InputError

Item = TypeVar("Item")


def grouped(items: Iterable[Item], size: Callable[[Item], int], most: int) -> Iterator[list[Item]]:
    """Yield lists that end once their sizes reach `most`. If reading fails, what was read comes out first."""
    group: list[Item] = []
    total = 0
    try:
        for item in items:
            group.append(item)
            total += size(item) or 1
            if total >= most:
                yield group
                group, total = [], 0
    except (InputError, TypeError):
        if group:
            yield group
        raise
    if group:
        yield group
