"""Dependency parses as the command line writes them."""

from __future__ import annotations

import json
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from headwise.dependency.parser import DependencyParser
from headwise.dependency.parses import DependencyParse
from headwise.text.batch import TokenBatch
from headwise.text.conllu import Sentence, ranked
from headwise.text.tokenizer import Tokenizer

_RANKING = ("# rank =", "# log_probability =")  # comments that an earlier run may have left


@dataclass(frozen=True)
class Writer:
    """JSON has a line for each sentence: its parse, or with `kbest` an object with a list of "parses"."""

    parser: DependencyParser
    format: str  # "conllu" or "json"
    kbest: int | None = None
    min_confidence: float | None = None

    @property
    def tokenizer(self) -> Tokenizer:
        return self.parser._tokenizer

    def text(self, batch: TokenBatch, first: int) -> str:
        """Parse a batch whose first sentence has this number."""
        if self.format != "json":
            return "".join(str(sentence) for _, sentence in self.sentences(batch, first))
        lines = []
        for index, parses in enumerate(self._lists(batch)):
            records = list(map(_record, parses))
            record = {"parses": records} if self.kbest else records[0]
            lines.append(json.dumps(record | batch.trace(index), ensure_ascii=False) + "\n")
        return "".join(lines)

    def sentences(self, batch: TokenBatch, first: int) -> Iterator[tuple[int, Sentence]]:
        """Each parse as CoNLL-U, after its sentence's place in the batch."""
        for index, parses in enumerate(self._lists(batch)):
            for rank, parse in enumerate(parses, 1):
                sentence = parse.annotate(Sentence.from_batch(batch, index, first + index))
                if self.kbest:
                    notes = "".join(
                        f"{line}\n" for line in sentence.comments if not line.startswith(_RANKING)
                    )
                    sentence.comments = ranked(notes or "\n", first + index, rank).rstrip("\n").split("\n")
                    sentence.comments += (
                        f"# rank = {rank}",
                        f"# log_probability = {parse.log_probability:.4f}",
                    )
                if parse.status != "ok":
                    sentence.comments.append(f"# status = {parse.status}")
                yield index, sentence

    def _lists(self, batch: TokenBatch) -> list[list[DependencyParse]]:
        parser, least = self.parser, self.min_confidence
        if self.kbest:
            lists = parser._kbest_of_batch(batch, self.kbest)
        else:
            lists = [[parse] for parse in parser._parse_batch(batch)]
        return [[parse.above(least) for parse in parses] for parses in lists] if least else lists


def _record(parse: DependencyParse) -> dict[str, Any]:
    rounded = {
        "confidences": [round(value, 4) for value in parse.confidences],
        "log_probability": round(parse.log_probability, 4),
    }
    return vars(parse) | rounded
