"""The contents of a model file: named arrays, JSON metadata and nested sections."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from headwise.errors import ModelError


@dataclass(eq=False, repr=False)
class Bundle:
    """One model, or one part of a model.

    A file can pass its checksum and still be wrong, so whatever reads a bundle checks each shape and
    each stored index before compiled code sees it: `array` and `indices` do that.
    """

    metadata: dict[str, Any] = field(default_factory=dict)
    arrays: dict[str, NDArray[Any]] = field(default_factory=dict)
    sections: dict[str, Bundle] = field(default_factory=dict)
    source: str = "the model"  # for messages

    def array(self, name: str, dtype: DTypeLike, *shape: int | None) -> NDArray[Any]:
        """Return an array of exactly this type and shape, where None stands for any length."""
        array = self.arrays.get(name)
        if array is None:
            raise self.damaged(f"the array {name!r} is missing")
        fits = array.ndim == len(shape) and all(
            wanted in (None, found) for wanted, found in zip(shape, array.shape, strict=True)
        )
        if array.dtype != np.dtype(dtype) or not fits:
            raise self.damaged(f"the array {name!r} has the wrong type or shape")
        return np.ascontiguousarray(array)

    def indices(self, name: str, low: int, high: int, *shape: int | None) -> NDArray[np.int32]:
        """Return an int32 array whose values all lie in `range(low, high)`."""
        array = self.array(name, np.int32, *shape)
        if array.size and not low <= array.min() <= array.max() < high:
            raise self.damaged(f"the array {name!r} holds a value out of range")
        return array

    def offsets(self, name: str, rows: int | None, total: int) -> NDArray[np.int32]:
        """Return the `rows + 1` rising int32 offsets that cut `total` items into rows."""
        array = self.indices(name, 0, total + 1, None if rows is None else rows + 1)
        if not array.size or (array[1:] < array[:-1]).any():
            raise self.damaged(f"the offsets {name!r} are out of order")
        return array

    def section(self, name: str) -> Bundle:
        if name not in self.sections:
            raise self.damaged(f"the section {name!r} is missing")
        return self.sections[name]

    def damaged(self, reason: str) -> ModelError:
        return ModelError(f"{self.source} is damaged: {reason}. Copy it again, or train it again.")

    @contextlib.contextmanager
    def reading(self) -> Iterator[None]:
        """Report metadata of the wrong form, met inside the block, as a damaged model."""
        try:
            yield
        except ModelError:
            raise
        except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
            raise self.damaged(f"its metadata is not valid ({error!r})") from error

    def walk(self) -> Iterator[tuple[str, Bundle]]:
        """Yield this bundle and every section below it, each with its path: "", "a/", "a/b/"."""
        pending = [("", self)]
        while pending:
            path, bundle = pending.pop()
            yield path, bundle
            pending += [(f"{path}{name}/", section) for name, section in reversed(bundle.sections.items())]
