"""A parser with its options settled, for callers that hold batches of tokens rather than lists."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from headwise.parsing.details.adding import Details
from headwise.parsing.parser import Parser, check_k
from headwise.parsing.results import Parse, ParsedBatch
from headwise.text.batch import TokenBatch
from headwise.text.tokenizer import Tokenizer

if TYPE_CHECKING:
    from headwise.text.lattices import Lattice


@dataclass(frozen=True)
class BatchParser:
    parser: Parser
    details: Details = field(default_factory=Details)
    kbest: int | None = None

    def __post_init__(self) -> None:
        check_k(self.kbest or 1)
        self.details.check(self.parser._model)

    @property
    def tokenizer(self) -> Tokenizer:
        return self.parser._model.tokenizer

    @property
    def batch_tokens(self) -> int:
        """Enough to keep the guide's matrices busy, but few enough that Ctrl-C is felt within a second or so."""
        return max(self.parser._engine.batch_tokens // (self.kbest or 1), 64)

    @property
    def is_plain(self) -> bool:
        """Whether `arrays` gives all that was asked for."""
        return self.kbest is None and self.details == Details()

    def arrays(self, batch: TokenBatch) -> ParsedBatch:
        """The best trees, with no object for a token, and perhaps no scores."""
        return self.parser._engine.parse(batch, scored=False)

    def lists(self, source: TokenBatch | Lattice) -> list[list[Parse]]:
        """The parses of each sentence, the best first."""
        engine, details = self.parser._engine, self.details
        if not isinstance(source, TokenBatch):
            return [[details.decorated(engine.model, self.parser.parse_lattice(source))]]
        if self.kbest is None:
            return [[parse] for parse in details.parse(engine, source)]
        return [details.alternatives(engine, source.slice(i, i + 1), self.kbest) for i in range(len(source))]
