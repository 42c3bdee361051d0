"""The exceptions and the warning that headwise raises."""

from __future__ import annotations


class HeadwiseError(Exception):
    """The base of all of headwise's own exceptions."""


class InputError(HeadwiseError, ValueError):
    """Text, trees or other data cannot be used. The message says where, why and what to do.

    Parameters
    ----------
    message : str
        What is wrong, and the remedy.
    source : str, optional
        The file's name.
    line, column : int, optional
        The place in it, from 1. All four are also attributes.
    """

    def __init__(
        self, message: str, source: str | None = None, line: int | None = None, column: int | None = None
    ) -> None:
        super().__init__(message)
        self.message = message
        self.source = source
        self.line = line
        self.column = column

    def __str__(self) -> str:
        place = [self.source] if self.source else []
        if self.line is not None:
            place.append(f"line {self.line}")
        if self.column is not None:
            place.append(f"column {self.column}")
        return f"{', '.join(place)}: {self.message}" if place else self.message


class LimitError(InputError):
    """An input is past one of the documented limits. The message names the limit."""


class ModelError(HeadwiseError, ValueError):
    """A model file is damaged, is of another kind, or lacks what was asked of it."""


class MissingExtraError(HeadwiseError, ImportError):
    """An optional dependency is not installed."""

    @classmethod
    def of(cls, extra: str, purpose: str) -> MissingExtraError:
        """Make the error, with the command that installs what is missing.

        Parameters
        ----------
        extra : str
            The name of one of headwise's extras.
        purpose : str
            What needs it, as the subject of a sentence.

        Returns
        -------
        MissingExtraError
        """
        return cls(f'{purpose} needs the "{extra}" extra: run pip install ".[{extra}]" in a headwise clone')


class HeadwiseWarning(UserWarning):
    """Work went on, but on a guess or with a loss that the caller should know of."""


def check_count(name: str, count: int, limit: int) -> None:
    """Refuse a number of alternatives, such as the k of a k-best list, that cannot be given."""
    if count < 1:
        raise ValueError(f"{name} must be at least 1, not {count}")
    if count > limit:
        raise LimitError(f"{name} is above the limit of {limit:,}")
