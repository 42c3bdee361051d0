"""Reading lattices from files of any of the formats."""

from __future__ import annotations

import functools
import itertools
import os
import re
import warnings
from collections.abc import Iterable, Iterator, Mapping

from headwise.errors import HeadwiseWarning, InputError
from headwise.storage import StrPath
from headwise.text.files import expand, is_live, read_lines, source_name
from headwise.text.lattices.fields import Lines, Scales, is_integer
from headwise.text.lattices.fst import (
    KALDI_WEIGHT,
    Symbols,
    parse_kaldi,
    parse_openfst,
    read_symbols,
    spells_words,
)
from headwise.text.lattices.lattice import Lattice
from headwise.text.lattices.slf import parse_slf, split_slf
from headwise.text.skipping import Skipper

FORMATS = ("slf", "kaldi", "openfst", "acceptor")

_SLF_START = re.compile(r"\w+=")
_KALDI_SYMBOLS = "words.txt"


def read_lattices(
    files: StrPath | Iterable[StrPath],
    *,
    encoding: str | None = None,
    format: str | None = None,
    symbols: StrPath | None = None,
    acoustic_scale: float | None = None,
    lm_scale: float | None = None,
    word_penalty: float | None = None,
    skip_invalid: bool = False,
) -> Iterator[Lattice]:
    """Read the lattices in HTK SLF, Kaldi text or OpenFst text files.

    Parameters
    ----------
    files : path or iterable of paths
        Files or folders, compressed or not. "-" is standard input.
    encoding : str, optional
        Needed only if it is not UTF-8, UTF-16, UTF-32 or Windows-1252.
    format : {"slf", "kaldi", "openfst", "acceptor"}, optional
        It is detected, except for an OpenFst acceptor in which every label and weight is a whole number.
    symbols : path, optional
        The table for numbered words. The default is a ``words.txt`` beside the file, with a warning.
    acoustic_scale, lm_scale : float, optional
        The factors on those scores. The default is an SLF header's, or else 1.
    word_penalty : float, optional
        A natural log that is added for each word. The default is an SLF header's, or else 0.
    skip_invalid : bool, default False
        Pass over a malformed lattice, with a warning at the end.

    Yields
    ------
    Lattice
        With scores in natural logs, and without epsilons, sentence marks, silence and noise.

    Raises
    ------
    InputError
        If a lattice is malformed or has a cycle. The message names the file and the line.
    LimitError
        If it has too many arcs.
    """
    if format not in (None, *FORMATS):
        raise ValueError(f"format must be one of {', '.join(FORMATS)}, not {format!r}")
    scales = Scales(acoustic_scale, lm_scale, word_penalty)

    @functools.cache
    def table_in(folder: str | None) -> Mapping[int, str]:
        if symbols is not None:
            return read_symbols(symbols, encoding)
        if folder is None or not os.path.isfile(path := os.path.join(folder, _KALDI_SYMBOLS)):
            raise InputError("the words of this lattice are numbers: name their table with --symbols")
        warnings.warn(f"taking the words from {path}; if that is wrong, set --symbols", HeadwiseWarning, 2)
        return read_symbols(path, encoding)

    with Skipper(skip_invalid, "lattice") as skipper:
        for name in expand(files):
            table = functools.partial(table_in, None if name == "-" else os.path.dirname(name))
            spelled: bool | None = None  # An archive has words or their numbers, never some of each.
            for kind, lines in _entries(name, encoding, format):
                if kind == "kaldi" and not spelled:
                    spelled = spells_words(lines) or (spelled is None and _spells_later(name, encoding))
                try:
                    lattice = _parse(kind, lines, scales, (lambda: None) if spelled else table)
                except InputError as error:
                    skipper.reject(error, source_name(name), lines[0][0])
                    continue
                yield lattice


def _spells_later(name: str, encoding: str | None) -> bool:
    """Whether a Kaldi archive has words anywhere. A pipe cannot be read ahead."""
    if name == "-" or is_live(name):
        return False
    return any(spells_words(lines) for _, lines in _entries(str(name), encoding, "kaldi"))


def _entries(name: str, encoding: str | None, format: str | None) -> Iterator[tuple[str, Lines]]:
    """Yield each lattice's format and lines."""
    lines: Iterator[tuple[int, str]] = enumerate(map(str.strip, read_lines(name, encoding)), 1)
    first = next((line for line in lines if line[1] and not line[1].startswith("#")), None)
    if first is None:
        return
    lines = itertools.chain([first], lines)
    if format == "slf" or (format is None and _SLF_START.match(first[1])):
        yield from (("slf", entry) for entry in split_slf(lines))
        return
    paragraphs = (
        list(group) for filled, group in itertools.groupby(lines, lambda line: bool(line[1])) if filled
    )
    for entry in paragraphs:
        if format is None:
            named = not is_integer(first[1].split()[0])
            if named and len(first[1].split()) > 2:
                raise InputError("this is not an HTK, Kaldi or OpenFst lattice", source_name(name), first[0])
            format = "kaldi" if named or any(KALDI_WEIGHT.search(text) for _, text in entry) else "openfst"
        if format != "kaldi":  # OpenFst has one automaton in a file.
            entry += itertools.chain.from_iterable(paragraphs)
        yield format, entry


def _parse(kind: str, lines: Lines, scales: Scales, symbols: Symbols) -> Lattice:
    if kind == "slf":
        return parse_slf(lines, scales)
    if kind == "kaldi":
        return parse_kaldi(lines, scales, symbols)
    return parse_openfst(lines, scales, symbols, kind == "acceptor")
