"""The files of a corpus that is to be searched or converted, where a stray file would spoil the result."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import replace

from headwise.errors import HeadwiseWarning
from headwise.reading.kinds import KINDS, TREEBANKS, identify, suffix_of
from headwise.reading.options import Reading
from headwise.reading.source import Files, Source, name_in_results, sources
from headwise.text.files import expand
from headwise.text.skipping import Skipper
from headwise.trees.formats.reader import TREEBANK_SUFFIXES, is_documentation


def corpus_sources(files: Files, reading: Reading, *, only_treebanks: bool = False) -> Iterator[Source]:
    """As `sources`, but without a folder's README or licence, and with a damaged treebank never taken for text.

    With `only_treebanks`, a folder's other files are passed over too, and a file named outright is a treebank.
    """
    given = list(files) if isinstance(files, Iterable) and not isinstance(files, str) else [files]
    found = [
        (name, in_folder)
        for path in given or ["-"]
        for in_folder in [os.path.isdir(path)]
        for name in expand(path)
        if _is_named_treebank(name) or not (in_folder and is_documentation(name))
    ]
    if reading.input == "trees" or (only_treebanks and reading.input is None):
        yield from _treebanks(found, reading)
    elif found:
        for source in sources([name for name, _ in found], reading):
            is_damaged = (
                reading.input is None and source.kind.name == "text" and _is_named_treebank(source.name)
            )
            yield replace(source, kind=KINDS["trees"]) if is_damaged else source


def _treebanks(found: list[tuple[str, bool]], reading: Reading) -> Iterator[Source]:
    with Skipper(reading.skip_invalid, "sentence") as skipper:
        for path, in_folder in found:
            kind, name = identify(path, reading.encoding, [reading.input] if reading.input else TREEBANKS)
            if kind is None and in_folder and not _is_named_treebank(name):
                warnings.warn(f"passed over {name}, which holds no trees", HeadwiseWarning, stacklevel=2)
            else:
                yield Source(name, KINDS[kind or "trees"], reading, skipper, name_in_results(path))


def _is_named_treebank(name: str) -> bool:
    return suffix_of(name) in TREEBANK_SUFFIXES
