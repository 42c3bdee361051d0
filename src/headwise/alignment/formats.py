"""Writing alignments."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from html import escape

from headwise import __version__
from headwise.alignment.sentences import Bead

Aligned = tuple[Bead, Sequence[str], Sequence[str]]  # a bead, and the texts that its positions refer to

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def sides(aligned: Aligned) -> list[str]:
    """The bead's source and target text, each on one line and without tabs."""
    bead, *texts = aligned
    groups = zip(texts, (bead.source, bead.target), strict=True)
    return [" ".join(word for index in group for word in text[index].split()) for text, group in groups]


def tsv_lines(beads: Iterable[Aligned]) -> Iterator[str]:
    for aligned in beads:
        if any(texts := sides(aligned)):
            yield "\t".join([*texts, f"{aligned[0].confidence:.3f}"])


def tmx_lines(beads: Iterable[Aligned], languages: Sequence[str], segment: str) -> Iterator[str]:
    """A TMX 1.4 document. A translation unit needs both sides, so other beads are left out."""
    yield '<?xml version="1.0" encoding="UTF-8"?>'
    yield '<tmx version="1.4">'
    yield (
        f'  <header creationtool="headwise" creationtoolversion="{__version__}" segtype="{segment}" '
        f'o-tmf="headwise" adminlang="en" srclang="{escape(languages[0])}" datatype="plaintext"/>'
    )
    yield "  <body>"
    for aligned in beads:
        if all(texts := sides(aligned)):
            yield "    <tu>"
            yield f'      <prop type="x-confidence">{aligned[0].confidence:.3f}</prop>'
            for language, text in zip(languages, texts, strict=True):
                content = escape(_NOT_XML.sub(" ", text), quote=False)
                yield f'      <tuv xml:lang="{escape(language)}"><seg>{content}</seg></tuv>'
            yield "    </tu>"
    yield "  </body>"
    yield "</tmx>"


def pharaoh(links: Iterable[tuple[int, int]]) -> str:
    return " ".join([f"{source}-{target}" for source, target in links])
