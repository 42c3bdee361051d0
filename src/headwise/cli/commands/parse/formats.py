"""The output formats of `headwise parse`. To add one, list it in `FORMATS`."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from headwise.parsing.results import Parse, ParsedBatch
    from headwise.trees import Profile, Tree


class Parsed(NamedTuple):
    """One sentence, and what was asked of its output."""

    parses: list[Parse]
    number: int  # from 1, in the whole output
    listed: bool  # whether --kbest was given
    min_confidence: float | None

    def trees(self) -> list[Tree]:
        from headwise.parsing.formats import shown_tree

        return [shown_tree(parse, self.min_confidence) for parse in self.parses]

    def conllu(self, write: Callable[[Parse, int], object]) -> str:
        """What `write` makes of each parse and the sentence's number, each with its own sent_id."""
        from headwise.text.conllu import ranked

        blocks = (str(write(parse, self.number)) for parse in self.parses)
        if not self.listed:
            return "".join(blocks)
        return "".join(ranked(block, self.number, rank) for rank, block in enumerate(blocks, 1))


class Format(NamedTuple):
    """It has one of `sentence`, `tree` and `picture`. The last two serve a user's grammar too."""

    suffix: str
    sentence: Callable[[Parsed], str] | None = None
    tree: Callable[[Tree], str] | None = None  # A blank line follows each.
    picture: Callable[[Iterable[Tree], Profile | None], str] | None = None  # of all the trees at once
    batch: Callable[[ParsedBatch, int], bytes] | None = None  # the same, faster, given the first's number
    whole_trees: bool = False  # whether it has no way to leave out a phrase


def _brackets(sentence: Parsed) -> str:
    from headwise.parsing.formats import as_brackets

    lines = "".join(as_brackets(parse, sentence.min_confidence) for parse in sentence.parses)
    return lines.lstrip("\n") + "\n" if sentence.listed else lines


def _json(sentence: Parsed) -> str:
    from headwise.parsing.formats import as_json

    return as_json(sentence.parses, sentence.min_confidence, listed=sentence.listed)


def _conllu(sentence: Parsed) -> str:
    from headwise.parsing.formats import as_conllu

    return sentence.conllu(as_conllu)


def _universal(sentence: Parsed) -> str:
    return sentence.conllu(lambda parse, number: parse.to_universal(number))


def _universal_batch(parsed: ParsedBatch, first: int) -> bytes:
    return parsed.universal(range(first, first + len(parsed.trees)))


def _svg(trees: Iterable[Tree], profile: Profile | None) -> str:
    from headwise.trees.pictures.svg import svg_document

    return svg_document(trees, profile)


def _html(sentence: Parsed) -> str:
    from headwise.parsing.formats import as_section

    return "".join(as_section(parse, sentence.min_confidence, sentence.number) for parse in sentence.parses)


FORMATS = {
    "ptb": Format(".mrg", _brackets, batch=lambda parsed, first: parsed.lines()),
    "pretty": Format(".mrg", tree=lambda tree: tree.pretty()),
    "json": Format(".jsonl", _json),
    "conllu": Format(".conllu", _conllu, whole_trees=True),
    "ud": Format(".conllu", _universal, batch=_universal_batch, whole_trees=True),
    "svg": Format(".svg", picture=_svg),
    "html": Format(".html", _html),
    "drawing": Format(".txt", tree=lambda tree: tree.draw()),
}
