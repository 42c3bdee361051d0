"""ARPA files: reading them as toolkits really write them, and writing them as all toolkits read them."""

from __future__ import annotations

import contextlib
import importlib
import os
import re
import warnings
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from headwise.errors import HeadwiseWarning, InputError, LimitError, ModelError
from headwise.estimation.counting._corpus import Numbering
from headwise.estimation.counting.corpus import END, MARKERS, START, UNKNOWN, Block
from headwise.estimation.counting.spilling import stretches
from headwise.lm._arpa import format_lines, parse_numbers
from headwise.lm._trie import MAX_ORDER, Trie, find_children
from headwise.storage import StrPath, atomic_write
from headwise.text.files import read_chunks, source_name

_MISSING = -100.0  # for a marker that a file lacks, as in KenLM
_SPELLINGS = {
    UNKNOWN: (b"<UNK>", b"<Unk>", b"[unk]", b"[UNK]", b"<oov>", b"<OOV>", b"<unknown>", b"!UNK", b"!!UNK"),
    START: (b"<S>", b"!SENT_START", b"!ENTER"),
    END: (b"</S>", b"!SENT_END", b"!EXIT"),
}
_WITHIN_WORDS = bytes.maketrans(b"\f\v", b"__")
_COMPRESSORS = {".gz": "gzip", ".bz2": "bz2", ".xz": "lzma"}
_MARK = re.compile(rb"\n[ \t]*\\(data\\|end\\|(\d{1,9})-grams:)[ \t]*(?=\n)", re.IGNORECASE)
_DECLARED = re.compile(rb"^[ \t]*ngram\s+(\d{1,9})\s*=\s*(\d{1,18})", re.MULTILINE | re.IGNORECASE)


def is_arpa_name(path: StrPath) -> bool:
    return re.search(r"\.arpa(\.(gz|bz2|xz))?$", os.fspath(path), re.IGNORECASE) is not None


@dataclass
class _Section:
    ngrams: NDArray[np.uint32]  # by place in the n-gram, then by line
    values: NDArray[np.float32]  # the probabilities, then the back-offs


def read_arpa(path: StrPath, encoding: str | None) -> tuple[list[str], Trie]:
    source, numbering = source_name(path), Numbering()
    markers = Block.of_sentences([MARKERS])
    numbering.add(markers.text, markers.spans)
    parts: dict[int, list[_Section]] = {}
    declared: dict[int, int] = {}
    for order, line, text in _pieces(path, encoding):
        if order:
            parts.setdefault(order, []).append(_parse(_fields(text), order, numbering, source, line))
        else:
            declared.update((int(order), int(size)) for order, size in _DECLARED.findall(text))
    sections = []
    for order in range(1, max(parts, default=1) + 1):
        own = parts.pop(order, [_Section(np.empty((order, 0), np.uint32), np.empty((2, 0), np.float32))])
        sections.append(_Section(np.hstack([p.ngrams for p in own]), np.hstack([p.values for p in own])))
    found = {order: section.values.shape[1] for order, section in enumerate(sections, 1)}
    if not found[1]:
        raise InputError("this ARPA file has no 1-grams: get a whole copy", source)
    for order, size in declared.items():
        if size != found.get(order, 0):
            _warn(
                source, f"the header promises {size:,} {order}-grams, but there are {found.get(order, 0):,}"
            )
    if positive := sum(int((section.values[0] > 0).sum()) for section in sections):
        _warn(source, f"{positive:,} log probabilities are above 0, and were read as 0")
    words = _renumber(sections, numbering.words, source)
    while not sections[-1].values.size:
        sections.pop()
    return words, _build(sections, len(words), source)


def _warn(source: str, message: str) -> None:
    warnings.warn(f"{source}: {message}", HeadwiseWarning, stacklevel=2)


def _pieces(path: StrPath, encoding: str | None) -> Iterator[tuple[int, int, bytes]]:
    """Yield whole lines, with their order (0 for the header) and the number of the first."""
    source, order, line = source_name(path), -1, 1
    for chunk in read_chunks(path, encoding):
        start = 0
        for mark in [*_MARK.finditer(b"\n" + chunk), None] if b"\\" in chunk else [None]:
            text = chunk[start : mark.start() if mark else None]
            if order >= 0:
                yield order, line, text
            elif line == 1 and text.startswith((b"iARPA", b"qARPA")):
                raise InputError(
                    "this is IRSTLM's own format: convert it with `compile-lm --text=yes`", source
                )
            line += text.count(b"\n") + (mark is not None)
            if mark is None:
                break
            start = mark.end()
            if mark[1].lower() == b"data\\":
                order = 0
            elif order >= 0 and not mark[2]:
                return
            elif order >= 0:
                order = int(mark[2])
                if not 1 <= order <= MAX_ORDER:
                    raise LimitError(
                        f"the order must be from 1 to the limit of {MAX_ORDER}", source, line - 1
                    )
    if order < 0:
        raise ModelError(
            f"{source} is neither a headwise model nor an ARPA file, which has a line \\data\\. "
            "Make one with `headwise train lm`."
        )
    raise InputError("this ARPA file stops before its \\end\\ line: get a whole copy", source, line - 1)


def _fields(lines: bytes) -> Block:
    """As in KenLM, only a space, a tab or a line end parts them: a form feed may stand in a word."""
    block = Block.of_lines(lines.translate(_WITHIN_WORDS) if b"\f" in lines or b"\v" in lines else lines)
    return Block(lines, block.spans, block.bounds)


def _parse(block: Block, order: int, numbering: Numbering, source: str, line: int) -> _Section:
    widths = np.diff(block.bounds)
    lines = np.flatnonzero(widths)
    firsts, widths = block.bounds[lines], widths[lines]
    values = np.zeros((2, len(lines)))
    values[0] = parse_numbers(block.text, block.spans[firsts])
    backed = widths == order + 2
    values[1, backed] = parse_numbers(block.text, block.spans[firsts[backed] + order + 1])
    wrong = ~(values < 1e30).all(axis=0) | ((widths != order + 1) & ~backed)
    if wrong.any():
        words = f"{order} words" if order > 1 else "a word"
        message = f"expected a log probability, {words} and perhaps a back-off: mend or remove this line"
        raise InputError(message, source, line + int(lines[wrong.argmax()]))
    places = (firsts + np.arange(1, order + 1)[:, None]).ravel()
    ngrams = numbering.add(block.text, block.spans.take(places, axis=0)).view(np.uint32).reshape(order, -1)
    values[values < -1e30] = -99
    return _Section(ngrams, values.astype(np.float32))


def _renumber(sections: list[_Section], spelled: list[bytes], source: str) -> list[str]:
    """Number the words from the likeliest down, after the markers under whatever spelling they have."""
    unigrams = sections[0]
    likelihoods = np.full(len(spelled), np.nan)
    likelihoods[unigrams.ngrams[0]] = unigrams.values[0]
    listed = ~np.isnan(likelihoods)
    numbers = np.full(len(spelled), 2**32 - 1, np.uint32)
    numbers[: len(MARKERS)] = range(len(MARKERS))
    for marker, spellings in _SPELLINGS.items():
        others = [spelled.index(word) for word in spellings if not listed[marker] and word in spelled]
        if others and listed[others[0]]:
            numbers[others[0]] = marker
        elif not listed[marker]:
            if marker == END:
                _warn(source, f"there is no {MARKERS[END]}, so the end of a sentence scores {_MISSING:.0f}")
            unigrams.ngrams = np.append(unigrams.ngrams, np.array([[marker]], np.uint32), axis=1)
            unigrams.values = np.append(unigrams.values, np.array([[_MISSING], [0]], np.float32), axis=1)
    order = np.flatnonzero(listed & (numbers > END))
    order = order[np.argsort(-likelihoods[order], kind="stable")]
    numbers[order] = len(MARKERS) + np.arange(len(order))
    for length, section in enumerate(sections, 1):
        for row in section.ngrams:
            row[:] = numbers[row]
        known = section.ngrams.max(axis=0) < len(spelled)
        if not known.all():
            _warn(
                source,
                f"{(~known).sum():,} {length}-grams have a word that is not a 1-gram, and were left out",
            )
            section.ngrams, section.values = (
                section.ngrams.compress(known, 1),
                section.values.compress(known, 1),
            )
    return [*MARKERS, *(spelled[word].decode() for word in order.tolist())]


def _build(sections: list[_Section], n_words: int, source: str) -> Trie:
    """Sort each order under the one below, adding a blank for any context that the file leaves out."""
    parents = [np.zeros(section.values.shape[1], np.int64) for section in sections]  # so far, by line
    levels = []
    n_parents = 1
    for index in range(len(sections)):
        keys = parents.pop(0) * n_words + sections[0].ngrams[index]
        order = np.argsort(keys, kind="stable")
        keys = keys[order]
        last = np.append(keys[1:] != keys[:-1], True)[: len(keys)]
        if not last.all():
            _warn(
                source, f"{(~last).sum():,} {index + 1}-grams are listed again, and the last listing counts"
            )
        keys, values = keys[last], sections.pop(0).values.take(order[last], axis=1)
        while True:
            starts = np.append(0, np.cumsum(np.bincount(keys // n_words, minlength=n_parents))).astype(
                np.uint32
            )
            words = (keys % n_words).astype(np.uint32)
            sought = [(own, section.ngrams[index]) for own, section in zip(parents, sections, strict=True)]
            found = [find_children(starts, words, *pair) for pair in sought]
            blanks = [
                own[at < 0] * n_words + word[at < 0] for (own, word), at in zip(sought, found, strict=True)
            ]
            missing = np.unique(np.concatenate([keys[:0], *blanks]))
            if not len(missing):
                break
            places = np.searchsorted(keys, missing)
            keys, values = (
                np.insert(keys, places, missing),
                np.insert(values, places, [[np.nan], [0.0]], axis=1),
            )
        levels.append((starts, words, np.minimum(values[0], 0), np.ascontiguousarray(values[1])))
        parents, n_parents = found, len(keys)
    trie = Trie([len(level[1]) for level in levels], lambda index, size: np.zeros(size, np.uint8))
    for index, (_, words, probabilities, backoffs) in enumerate(levels):
        ends = levels[index + 1][0][1:] if index + 1 < len(levels) else None
        trie.put(index, 0, words, probabilities, backoffs, ends)
    return trie


def write_arpa(path: StrPath, words: list[str], trie: Trie) -> None:
    for word in words:
        if re.search("[ \t\n\r\ud800-\udfff]", word):
            raise ModelError(
                f"an ARPA file cannot hold the word {word!r}. Train on tokens without white space."
            )
    encoded = [word.encode() for word in words]
    text, offsets = b"".join(encoded), np.cumsum([0, *map(len, encoded)], dtype=np.int64)
    module = _COMPRESSORS.get(os.path.splitext(path)[1].lower())
    with atomic_write(path) as file, contextlib.ExitStack() as stack:
        stream = stack.enter_context(importlib.import_module(module).open(file, "wb")) if module else file
        stream.write(b"\\data\\\n")
        for index, size in enumerate(trie.sizes):
            blanks = sum(np.isnan(trie.get(index, run.start, run.stop)[1]).sum() for run in stretches(size))
            stream.write(b"ngram %d=%d\n" % (index + 1, size - blanks))
        for index, size in enumerate(trie.sizes):
            stream.write(b"\n\\%d-grams:\n" % (index + 1))
            for run in stretches(size):
                _, probabilities, backoffs, _ = trie.get(index, run.start, run.stop)
                stream.write(format_lines(_spelled(trie, index, run), probabilities, backoffs, text, offsets))
        stream.write(b"\n\\end\\\n")


def _spelled(trie: Trie, index: int, run: slice) -> NDArray[np.int64]:
    """All the words of a run of n-grams, found by climbing from each to its context."""
    nodes = np.arange(run.start, run.stop)
    columns = [trie.get(index, run.start, run.stop)[0]]
    for above in reversed(range(index)):
        first, last = (_context_of(trie, above, int(node)) for node in (nodes[0], nodes[-1]))
        words, _, _, bounds = trie.get(above, first, last + 1)
        places = np.searchsorted(bounds, nodes, "right") - 1
        columns.insert(0, words[places])
        nodes = first + places
    return np.stack(columns, axis=1)


def _context_of(trie: Trie, index: int, child: int) -> int:
    return (
        bisect_right(range(trie.sizes[index]), child, key=lambda node: trie.get(index, node, node)[3][0]) - 1
    )
