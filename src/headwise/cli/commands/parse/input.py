"""What `headwise parse` reads: sentences, or word lattices."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from headwise.reading.options import USUAL, Reading

if TYPE_CHECKING:
    from headwise.text.batch import TokenBatch
    from headwise.text.lattices import Lattice
    from headwise.text.tokenizer import Tokenizer


@dataclass(frozen=True)
class ParseInput:
    reading: Reading = USUAL
    symbols: str | None = None
    acoustic_scale: float | None = None
    lm_scale: float | None = None

    @property
    def is_lattices(self) -> bool:
        return self.reading.input == "lattice"

    def read(self, files: Sequence[str], tokenizer: Tokenizer, tokens: int) -> Iterable[TokenBatch | Lattice]:
        if not self.is_lattices:
            from headwise.reading.sentences import read_batches

            return read_batches(files, self.reading, tokenizer, tokens)
        from headwise.text.lattices import read_lattices

        return read_lattices(
            files,
            encoding=self.reading.encoding,
            skip_invalid=self.reading.skip_invalid,
            symbols=self.symbols,
            acoustic_scale=self.acoustic_scale,
            lm_scale=self.lm_scale,
        )
