"""How a model's corpus was cut into tokens. A model file holds this as `tokenization` in its metadata."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from typing import Any

from headwise.errors import InputError
from headwise.storage import StrPath
from headwise.text.files import read_lines, source_name
from headwise.text.tokenizer import lexicon
from headwise.text.tokenizer._scanner import MAX_ENTRY_CHARACTERS

EDITION = (
    2  # To change how any text is cut, raise this, and keep the old rules for the models that name them.
)
WORD_LISTS = ("abbreviations", "elisions", "enclitics", "compounds", "starters")


@dataclass(frozen=True)
class Conventions:
    """The defaults are those of the MASC treebank. A model that has no `tokenization` is of edition 1."""

    edition: int = EDITION
    split_hyphens: bool = True  # well - known
    english: bool = True  # whether the English lexicon and the table of common words apply
    clitics: bool = True  # did n't, dog 's
    ordinals: bool = False  # 3. Mai
    plain_letters: bool = True  # False if the corpus itself is written in full-width letters or the like
    markers: bool = False  # <s>, </s> and <unk> are tokens, as they are for a language model
    abbreviations: tuple[
        str, ...
    ] = ()  # with their periods; one with a capital matches only capitalised words
    elisions: tuple[str, ...] = ()  # l', qu'
    enclitics: tuple[str, ...] = ()  # -ce, -t-il
    compounds: tuple[str, ...] = ()  # whole, whatever the other rules say: rendez-vous, d'abord
    starters: tuple[str, ...] = ()  # with a capital, these start a sentence

    @classmethod
    def of(cls, metadata: Mapping[str, Any]) -> Conventions:
        """Read a model's metadata. What is malformed raises ValueError, as `Bundle.reading` expects."""
        stored = metadata.get("tokenization", {"edition": 1})
        if not isinstance(stored, dict):
            raise ValueError("its tokenization is not a mapping")
        values: dict[str, Any] = {"split_hyphens": bool(metadata.get("split_hyphens"))}
        for field in fields(cls):
            if field.name in stored:
                value = stored[field.name]
                if isinstance(value, list) and all(
                    isinstance(word, str) and word.isprintable() for word in value
                ):
                    value = tuple(value)
                if type(value) is not type(field.default):
                    raise ValueError(f"the {field.name} of its tokenization cannot be {str(value)[:40]}")
                values[field.name] = value
        if not 1 <= values.get("edition", 0) <= EDITION:
            raise ValueError(
                "its tokenization is of an edition that this headwise lacks; a later one may read it"
            )
        return cls(**values)

    @property
    def metadata(self) -> dict[str, Any]:
        """The entries for a model's metadata that `of` reads back."""
        stored: dict[str, Any] = {"edition": self.edition}
        for field in fields(self):
            if (value := getattr(self, field.name)) != field.default and field.name != "split_hyphens":
                stored[field.name] = list(value) if isinstance(value, tuple) else value
        return {"split_hyphens": self.split_hyphens, "tokenization": stored}

    def lexicon(self) -> dict[str, list[str]]:
        """The built-in lists with this corpus's words, as the scanner takes them."""
        lists = lexicon.lists(self.edition, self.english)
        if not self.clitics:
            lists.pop("fused", None)
        return {
            **lists,
            "given": [word for word in self.abbreviations if not word[:1].isupper()],
            "given_capitalised": [word for word in self.abbreviations if word[:1].isupper()],
            "elisions": [word[:-1] for word in self.elisions],
            "enclitics": list(self.enclitics),
            "compounds": list(self.compounds),
            "starters": [*lists.get("starters", ()), *self.starters],
        }


def abbreviations_in(entries: Iterable[str]) -> list[str]:
    """A user's abbreviations, each with its period. One of several words, such as `op. cit.`, gives each."""
    if isinstance(entries, str | bytes):
        raise TypeError("give the abbreviations as a list of strings, not as one string")
    result = []
    for entry in entries:
        if not isinstance(entry, str):
            raise TypeError(f"an abbreviation must be a string, not {type(entry).__name__}")
        *others, last = entry.split() or [""]
        for word in [*(word for word in others if word.endswith(".")), last.removesuffix(".") + "."]:
            if not (re.match(r"[^\W_]", word) and word.isprintable() and word[-2] not in ",;"):
                raise InputError(f"{entry[:40]!r} is no abbreviation: give one such as approx. or Dipl.-Ing.")
            if len(word) > MAX_ENTRY_CHARACTERS:
                raise InputError(
                    f"{entry[:40]!r} is over the limit of {MAX_ENTRY_CHARACTERS} characters for an abbreviation"
                )
            result.append(word)
    return result


def read_abbreviations(path: StrPath) -> tuple[str, ...]:
    """Read one on each line, or several between commas. `#` starts a comment."""
    result: list[str] = []
    for number, line in enumerate(read_lines(path, None), 1):
        try:
            result += abbreviations_in(filter(str.strip, line.partition("#")[0].split(",")))
        except InputError as error:
            error.source, error.line = source_name(path), number
            raise
    return tuple(result)
