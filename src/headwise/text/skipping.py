"""What `skip_invalid` means for a reader."""

from __future__ import annotations

import warnings

from headwise.errors import HeadwiseWarning, InputError


class Skipper:
    """Raises each error that it is given, or counts them for one warning when its `with` block ends."""

    def __init__(self, skip_invalid: bool, unit: str) -> None:
        self._skip = skip_invalid
        self._unit = unit
        self._count = 0
        self._first = ""

    def __enter__(self) -> Skipper:
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        if self._count and failure is None:
            units = self._unit + "s" * (self._count > 1)
            message = f"skipped {self._count:,} invalid {units}; the first: {self._first}"
            warnings.warn(message, HeadwiseWarning, stacklevel=2)

    def reject(self, error: InputError, source: str, line: int | None) -> None:
        """`source` and `line` place an error that does not know its own place."""
        error.source = error.source or source
        error.line = error.line or line
        if not self._skip:
            raise error from None
        self._count += 1
        self._first = self._first or str(error)
