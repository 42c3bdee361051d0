"""The input of the commands for language models and word classes, which take tokens as they are written."""

from __future__ import annotations

import re
import warnings
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from headwise.cli.inputs import read_batches
from headwise.errors import HeadwiseWarning
from headwise.text.detection import detect_format
from headwise.text.files import expand, source_name

if TYPE_CHECKING:
    from headwise.estimation.counting.corpus import Block

RAW_KINDS = ("text", "lines")


def read_text(
    files: Sequence[str], input: str | None, encoding: str | None, default: str = "tokens"
) -> Iterator[Block]:
    from headwise.estimation.counting.corpus import Block, read_blocks

    warned = input is not None
    for name in expand(files):
        kind = input
        if kind is None:
            kind, name = detect_format(name, encoding)
        kind = kind or default
        if kind != "tokens":
            for batch in read_batches([name], kind, encoding, None, 1 << 16):
                yield Block.of_batch(batch, raw=kind in RAW_KINDS)
            continue
        for number, block in enumerate(read_blocks(name, encoding)):
            if not (warned or number) and _looks_untokenized(block.text[:20_000]):
                message = f"{source_name(name)} is read as tokens, but looks like raw text: try --input text"
                warnings.warn(message, HeadwiseWarning, stacklevel=1)
                warned = True
            yield block


def _looks_untokenized(text: bytes) -> bool:
    attached = len(re.findall(rb"[a-z]{3}[.,;?!]\s", text))
    return attached > max(len(text) / 400, len(re.findall(rb"\s[.,;?!]\s", text)))
