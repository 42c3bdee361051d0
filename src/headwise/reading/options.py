"""How files are to be read."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from headwise.storage import Bundle
    from headwise.trees import Profile


@dataclass(frozen=True)
class Reading:
    input: str | None = None  # the name of a kind; None to tell it for each file
    encoding: str | None = None
    text_field: str | None = None
    id_field: str | None = None
    skip_invalid: bool = False
    default: str = "text"  # the kind of a file that is plainly no other
    profile: Profile | None = (
        None  # the model's, which says which leaves of a tree are words: see `profile_for`
    )
    abbreviations: tuple[str, ...] = ()  # added to those of the tokenizer
    find_lines: bool = False  # whether origins tell the line in running text too


USUAL = Reading()


def with_profile_of(model: Bundle, reading: Reading) -> Reading:
    """Take from trees the words that this model learned from, if it learned from trees."""
    if "profile" not in model.metadata:
        return reading
    from headwise.trees.profile import Profile

    return replace(reading, profile=Profile(model.metadata["profile"], "the model"))
