"""Dependency parses as the command line writes them."""

from __future__ import annotations

import json
from dataclasses import dataclass
from typing import Any

from headwise.dependency.parser import DependencyParser
from headwise.dependency.parses import DependencyParse
from headwise.text.batch import TokenBatch
from headwise.text.conllu import Sentence
from headwise.text.tokenizer import Tokenizer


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
        parser, kbest = self.parser, self.kbest
        lists = (
            parser._kbest_of_batch(batch, kbest)
            if kbest
            else [[parse] for parse in parser._parse_batch(batch)]
        )
        lines = []
        for index, parses in enumerate(lists):
            if self.min_confidence:
                parses = [parse.above(self.min_confidence) for parse in parses]
            if self.format == "json":
                records = list(map(_record, parses))
                record = {"parses": records} if kbest else records[0]
                lines.append(json.dumps(record | batch.trace(index), ensure_ascii=False) + "\n")
                continue
            for rank, parse in enumerate(parses, 1):
                sentence = Sentence.from_batch(
                    batch, index, f"{first + index}-{rank}" if kbest else first + index
                )
                sentence = parse.annotate(sentence)
                if kbest:
                    sentence.comments += (
                        f"# rank = {rank}",
                        f"# log_probability = {parse.log_probability:.4f}",
                    )
                if parse.status != "ok":
                    sentence.comments.append(f"# status = {parse.status}")
                lines.append(str(sentence))
        return "".join(lines)


def _record(parse: DependencyParse) -> dict[str, Any]:
    rounded = {
        "confidences": [round(value, 4) for value in parse.confidences],
        "log_probability": round(parse.log_probability, 4),
    }
    return vars(parse) | rounded
