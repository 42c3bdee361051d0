"""Feature keys for the classifier, from windows over sequences of words or letters."""

from __future__ import annotations

import zlib
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from headwise.estimation._slots import scrambled

Keys = NDArray[np.uint64]
Template = Sequence[tuple[str, int]]  # the fields that one feature joins, each at an offset


def string_keys(strings: Iterable[str]) -> Keys:
    """A number for each string, the same in every process."""
    return np.array(
        [zlib.crc32(string.encode("utf-8", "surrogatepass")) + 1 for string in strings], np.uint64
    )


def window_keys(
    fields: Mapping[str, NDArray[Any]], lengths: NDArray[Any], templates: Sequence[Template]
) -> Keys:
    """A row for each item and a column for each template. Beyond its sequence, every field is 0."""
    reach = max(abs(offset) for template in templates for _, offset in template)
    count = int(lengths.sum())
    places = np.arange(count) + reach * np.repeat(np.arange(1, len(lengths) + 1), lengths)
    padded = {name: np.zeros(count + reach * (len(lengths) + 1), np.uint64) for name in fields}
    for name, values in fields.items():
        padded[name][places] = values
    shifted = {part: padded[part[0]][places + part[1]] for part in set().union(*templates)}
    keys = np.empty((count, len(templates)), np.uint64)
    for column, template in enumerate(templates):
        key = np.full(count, (column + 1) << 40, np.uint64)
        for part in template:
            key = scrambled(key + shifted[part])
        keys[:, column] = key
    return keys
