"""A weighted transducer: finding a word's paths, and learning the weights (Eisele 1999, section 5.5)."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from unicodedata import normalize

import numpy as np

from headwise.errors import InputError, LimitError
from headwise.estimation._vocabulary import Vocabulary
from headwise.storage import Bundle
from headwise.words.morphology._lookup import FLAG_OPERATIONS, READS_ANY, READS_NOTHING, READS_STOP, Walker

FINAL = -1  # the target of the arc that stands for stopping
MAX_WORD = 1000  # characters; a longer token has no analysis

_IDENTITY = "@_IDENTITY_SYMBOL_@"
_UNKNOWN = "@_UNKNOWN_SYMBOL_@"
_SPELLED = {
    **dict.fromkeys(("@0@", "@_EPSILON_SYMBOL_@", "<eps>", "<epsilon>"), ""),
    "@_SPACE_@": " ",
    "@_TAB_@": "\t",
    "@_COLON_@": ":",
    _UNKNOWN: "?",
}
_FLAG = re.compile(r"@([PNRDCU])\.([^.@]+)(?:\.([^@]+))?@")
_PSEUDO_COUNT = 0.1  # shared among each state's arcs, so that no analysis becomes impossible


def is_tag(symbol: str) -> bool:
    return len(symbol) > 1 and symbol not in _SPELLED and symbol != _IDENTITY and not _FLAG.fullmatch(symbol)


class Transducer:
    """Arcs in the order of their file. Those of state 0 lead to the start of each of the file's transducers."""

    def __init__(self, bundle: Bundle) -> None:
        self.bundle = bundle
        self.symbols = Vocabulary(bundle.section("symbols")).words
        self.weights = bundle.array("weights", np.float64, None)
        size = len(self.weights)
        if not (size and np.isfinite(self.weights).all()):
            raise bundle.damaged("a transducer's weights are not numbers")
        self.sources = bundle.indices("sources", 0, 2 * size, size)
        self.targets = bundle.indices("targets", FINAL, 2 * size, size)
        self.inputs = bundle.indices("inputs", 0, len(self.symbols), size)
        self.outputs = bundle.indices("outputs", 0, len(self.symbols), size)
        surface, analysis = self.inputs, self.outputs
        if bundle.metadata.get("surface") == "output":
            surface, analysis = analysis, surface

        flags = _flags(self.symbols)
        texts = [
            "" if flag else _SPELLED.get(s, s) for s, flag in zip(self.symbols, flags[:, 0], strict=True)
        ]
        if "ε" in texts and not any("α" <= text <= "ω" and text != "ε" for text in texts):
            texts[texts.index("ε")] = ""  # as lt-print writes epsilon, unless the alphabet is Greek
        self._numbers = {text: number for number, text in enumerate(texts)}
        codes = [
            READS_ANY if symbol in (_IDENTITY, _UNKNOWN) else self._numbers[text] if text else READS_NOTHING
            for symbol, text in zip(self.symbols, texts, strict=True)
        ]
        reads = np.where(self.targets == FINAL, READS_STOP, np.array(codes)[surface]).astype(np.int32)
        long = sorted(
            {texts[code] for code in set(reads.tolist()) if code >= 0 and len(texts[code]) > 1}, key=len
        )
        self._symbol = re.compile("|".join([*map(re.escape, reversed(long)), "."]), re.DOTALL)

        self._order = order = np.lexsort((reads, self.sources))  # The walker numbers the arcs in this order.
        n_states = max(self.sources.max(), self.targets.max()) + 1
        firsts = np.searchsorted(self.sources[order], np.arange(n_states + 1)).astype(np.int32)
        flagged = np.where(flags[surface, 0], surface, analysis)
        self._walker = Walker(firsts, reads[order], flagged[order], self.targets[order], flags)
        self._reads: list[int] = reads[order].tolist()
        self._writes = [texts[symbol] for symbol in analysis[order].tolist()]
        self._costs: list[float] = self.weights[order].tolist()

    def analyses(self, word: str, exact: bool) -> Iterator[tuple[list[str], float]]:
        """Yield what each path writes, symbol by symbol, and its cost."""
        for symbols, arcs in self._paths(word, exact):
            written: list[str] = []
            cost, position = 0.0, 0
            for arc in arcs:
                cost += self._costs[arc]
                if self._reads[arc] == READS_STOP:
                    yield written, cost
                    written, cost, position = [], 0.0, 0
                    continue
                if text := self._writes[arc]:
                    copies = text == _IDENTITY and self._reads[arc] != READS_NOTHING
                    written.append(symbols[position] if copies else text)
                position += self._reads[arc] != READS_NOTHING

    def _paths(self, word: str, exact: bool) -> Iterator[tuple[list[str], list[int]]]:
        word = normalize("NFC", word)
        spellings = [word]
        if not exact and word != word.lower():
            spellings += [word.capitalize()] * word.isupper() + [word.lower()]
        for spelling in dict.fromkeys(spellings) if 0 < len(word) <= MAX_WORD else ():
            symbols = self._symbol.findall(spelling)
            try:
                numbers = [self._numbers.get(symbol, READS_ANY) for symbol in symbols]
                yield symbols, self._walker.paths(np.array(numbers, np.int32))
            except LimitError as error:
                raise LimitError(
                    f"{word[:40]!r} cannot be analysed: {error}. Minimise the transducer, or remove its loops."
                ) from None

    def trained(self, counts: Mapping[str, float], iterations: int) -> tuple[Transducer, float]:
        """Give each state a distribution over its arcs by EM. Also return the share of tokens with a path."""
        found: list[int] = []
        sizes, frequencies = [], []
        for word, count in counts.items():
            if not 0 <= count < 1e30:
                raise InputError(f"the count of {word!r} is {count}: give a number from 0 up")
            before = len(found)
            for _, some in self._paths(word, False) if count else ():
                found += some
            if len(found) > before:
                sizes.append(len(found) - before)
                frequencies.append(count)
        if not found:
            raise InputError(
                "the transducer analyses none of these words. If it maps analyses to words, name its surface side."
            )
        arcs = self._order[found]
        ends = self.targets[arcs] == FINAL
        path_of = np.cumsum(ends) - ends
        word_of = np.repeat(np.arange(len(sizes)), sizes)[ends]
        firsts = np.flatnonzero(np.diff(word_of, prepend=-1))
        pseudo_counts = _PSEUDO_COUNT * min(frequencies) / np.bincount(self.sources)[self.sources]
        weights = self.weights
        for _ in range(iterations):
            costs = np.bincount(path_of, weights[arcs])
            shares = np.exp(np.minimum.reduceat(costs, firsts)[word_of] - costs)
            shares *= (np.array(frequencies) / np.bincount(word_of, shares))[word_of]  # count(w) p(A | w)
            uses = np.bincount(arcs, shares[path_of], len(weights)) + pseudo_counts
            weights = np.log(np.bincount(self.sources, uses)[self.sources] / uses)
        bundle = Bundle(
            self.bundle.metadata, {**self.bundle.arrays, "weights": weights}, self.bundle.sections
        )
        return Transducer(bundle), sum(frequencies) / sum(counts.values())


def _flags(symbols: list[str]) -> np.typing.NDArray[np.int32]:
    """For each symbol, the operation, feature and value of the flag diacritic that it is, or zeros."""
    flags = np.zeros((len(symbols), 3), np.int32)
    numbers: dict[str | None, int] = {None: 0}
    for row, symbol in enumerate(symbols):
        if match := _FLAG.fullmatch(symbol):
            feature, value = (numbers.setdefault(name, len(numbers)) for name in match.group(2, 3))
            flags[row] = FLAG_OPERATIONS[match[1]], feature, value
    return flags
