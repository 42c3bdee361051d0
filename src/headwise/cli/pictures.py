"""What the formats svg and html share, whichever command writes them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from headwise._core.lettering import Picture, svg_stack
from headwise.errors import LimitError

if TYPE_CHECKING:
    from headwise._core.origins import Origin
    from headwise.text.conllu import Sentence

MOST_PICTURES = 1000


def check_pictures(count: int) -> None:
    if count > MOST_PICTURES:
        raise LimitError(
            f"one picture is limited to {MOST_PICTURES:,} trees: give fewer sentences, or use --format html"
        )


def as_one_picture(groups: Iterable[list[Picture]]) -> Iterator[bytes]:
    pictures: list[Picture] = []
    for group in groups:
        pictures += group
        check_pictures(len(pictures))
    yield svg_stack(pictures).encode()


def as_page(title: str, sections: Iterable[bytes]) -> Iterator[bytes]:
    from headwise.trees.pictures.page import PAGE_END, page_start

    yield page_start(title).encode()
    yield from sections
    yield PAGE_END.encode()


def arcs_section(origin: Origin, sentence: Sentence) -> str:
    from headwise.trees.pictures.page import page_section

    return page_section(origin, sentence_text(sentence), sentence.to_svg())


def sentence_text(sentence: Sentence) -> str:
    comments = (comment.partition("=") for comment in sentence.comments)
    texts = [text.strip() for name, _, text in comments if name.strip("# ") == "text"]
    return texts[0] if texts else " ".join(sentence.tokens)
