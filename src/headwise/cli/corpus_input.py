"""The input of the commands for language models and word classes, which take tokens as they are written."""

from __future__ import annotations

import re
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

from headwise._core.origins import Origins
from headwise.errors import HeadwiseWarning
from headwise.reading.kinds import KINDS, identify
from headwise.reading.options import Reading
from headwise.reading.source import sources
from headwise.text.files import expand

if TYPE_CHECKING:
    from headwise.estimation.counting.corpus import Block
    from headwise.lm import LanguageModel
    from headwise.lm.texts import Cutter
    from headwise.text.batch import TokenBatch
    from headwise.text.tokenizer import Tokenizer

RAW_KINDS = ("text", "lines", *(kind.name for kind in KINDS.values() if kind.gives != "batches"))

_BLOCK_TOKENS = 1 << 16
_SAMPLE_BYTES = 20_000
_BYTES_A_MARK = 400  # Raw text has a comma or a stop after a word more often than this.


class TracedBlock(NamedTuple):
    block: Block
    origins: Origins | None
    batch: TokenBatch | None  # None for a file of tokens

    def text(self, sentence: int) -> str:
        return " ".join(self.block.words(sentence)) if self.batch is None else self.batch.spaced(sentence)


def read_text(files: Sequence[str], reading: Reading, tokenizer: Tokenizer | None = None) -> Iterator[Block]:
    return (traced.block for traced in read_traced(files, reading, tokenizer))


def read_traced(files: Sequence[str], reading: Reading, tokenizer: Tokenizer | None) -> Iterator[TracedBlock]:
    from headwise.estimation.counting.corpus import Block, read_blocks

    warned = reading.input is not None
    for source in sources(files, reading):
        if source.kind.name != "tokens":
            from headwise.reading.sentences import batches_of

            for batch in batches_of(source, tokenizer, _BLOCK_TOKENS):
                yield TracedBlock(Block.of_batch(batch, source.kind.name in RAW_KINDS), batch.origins, batch)
            continue
        line = 1
        for block in read_blocks(source.name, reading.encoding):
            if not warned and line == 1 and _looks_untokenized(block.text[:_SAMPLE_BYTES]):
                message = f"{source.shown} is read as tokens, but looks like raw text: try --input text"
                warnings.warn(message, HeadwiseWarning, stacklevel=1)
                warned = True
            lines = range(line, line + len(block.bounds) - 1)
            yield TracedBlock(block, Origins(source.file, lines, lines), None)
            line = lines.stop


def reading_for(cutter: Cutter, reading: Reading) -> Reading:
    """Plain files are read as a model's training text was."""
    return replace(reading, default=cutter.kind)


def read_text_for(model: LanguageModel, files: Sequence[str], reading: Reading) -> Iterator[Block]:
    """Read and cut text as the model's own was."""
    from headwise.lm.streaming import cutter_of

    cutter = cutter_of(model)
    return read_text(files, reading_for(cutter, reading), cutter.tokenizer)


def fitted_cutter(files: Sequence[str], reading: Reading) -> tuple[Cutter | None, list[str]]:
    """How to cut these files if the first holds raw text, and what to read in place of them."""
    from headwise.lm.texts import Cutter
    from headwise.reading.sampling import fitted_tokenizer
    from headwise.text.files import is_live

    names, kind = expand(files), reading.input
    if kind is None:
        kind, peeked = identify(names[0], reading.encoding)
        names[0] = peeked if names[0] == "-" or is_live(names[0]) else names[0]
    if kind not in RAW_KINDS:
        return None, list(files) if kind == "trees" and names[0] != "-" else names
    tokenizer, names = fitted_tokenizer(names, reading)
    return Cutter("lines" if kind == "lines" else "text", tokenizer.conventions), names


def _looks_untokenized(text: bytes) -> bool:
    attached = len(re.findall(rb"[a-z]{3}[.,;?!]\s", text))
    return attached > max(len(text) / _BYTES_A_MARK, len(re.findall(rb"\s[.,;?!]\s", text)))
