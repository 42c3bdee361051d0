"""How files are to be read."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from headwise.trees import Profile


@dataclass(frozen=True)
class Reading:
    input: str | None = None  # the name of a kind; None to tell it for each file
    encoding: str | None = None
    text_field: str | None = None
    id_field: str | None = None
    skip_invalid: bool = False
    default: str = "text"  # the kind of a file that is plainly no other
    profile: Profile | None = None  # says which leaves of a tree are words; None for the one that fits
    abbreviations: tuple[str, ...] = ()  # added to those of the tokenizer


USUAL = Reading()
