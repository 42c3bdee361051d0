"""The input of the commands for language models and word classes, which take tokens as they are written."""

from __future__ import annotations

import re
import warnings
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from headwise.errors import HeadwiseWarning
from headwise.reading.kinds import KINDS
from headwise.reading.options import Reading
from headwise.reading.source import sources

if TYPE_CHECKING:
    from headwise.estimation.counting.corpus import Block

RAW_KINDS = ("text", "lines", *(kind.name for kind in KINDS.values() if kind.gives != "batches"))
_BLOCK_TOKENS = 1 << 16


def read_text(files: Sequence[str], reading: Reading) -> Iterator[Block]:
    from headwise.estimation.counting.corpus import Block, read_blocks

    warned = reading.input is not None
    for source in sources(files, reading):
        if source.kind.name != "tokens":
            from headwise.reading.sentences import batches_of

            for batch in batches_of(source, None, _BLOCK_TOKENS):
                yield Block.of_batch(batch, raw=source.kind.name in RAW_KINDS)
            continue
        for number, block in enumerate(read_blocks(source.name, reading.encoding)):
            if not (warned or number) and _looks_untokenized(block.text[:20_000]):
                message = f"{source.shown} is read as tokens, but looks like raw text: try --input text"
                warnings.warn(message, HeadwiseWarning, stacklevel=1)
                warned = True
            yield block


def _looks_untokenized(text: bytes) -> bool:
    attached = len(re.findall(rb"[a-z]{3}[.,;?!]\s", text))
    return attached > max(len(text) / 400, len(re.findall(rb"\s[.,;?!]\s", text)))
