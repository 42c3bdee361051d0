"""What `headwise search` does, for Python."""

from __future__ import annotations

import itertools
import os
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any, TypeAlias

from headwise.reading.options import Reading
from headwise.searching.searcher import Parsing, Searcher, Tally
from headwise.trees import Profile
from headwise.trees.formats.nltk import is_nltk_tree
from headwise.trees.search import Match, Pattern
from headwise.trees.search.matches import MatchedSentence
from headwise.trees.search.program import Program

if TYPE_CHECKING:
    from headwise.parsing import Parse, Parser
    from headwise.storage import StrPath
    from headwise.trees import Tree

Corpus: TypeAlias = "StrPath | Tree | Parse | Iterable[StrPath] | Iterable[Tree] | Iterable[Parse]"


def search(
    pattern: str | Pattern,
    corpus: Corpus,
    *,
    parser: Parser | None = None,
    function_tags: bool = False,
    traces: bool = False,
    threads: int = 1,
    profile: Profile | StrPath | None = None,
    input: str | None = None,
    text_field: str | None = None,
    id_field: str | None = None,
    encoding: str | None = None,
    skip_invalid: bool = False,
) -> Iterator[Match]:
    """Find the nodes that match a pattern in Tregex's language, which docs/search.md describes.

    Parameters
    ----------
    pattern : str or Pattern
        Such as ``"NP < PP=modifier"``.
    corpus : path, Tree or Parse, or an iterable of one of these
        A string names a file or a folder. Treebanks are searched as they are, each tree under ROOT, and other
        files are parsed. To search a string of text, give ``parser.parse_text(text)``.
    parser : Parser, optional
        For files of text. By default it is the English one.
    function_tags, traces : bool, default False
        Add these to the parses of such files.
    threads : int, default 1
        How many parse at once.
    profile : Profile, or its name or path, optional
        Gives a treebank's heads and empty elements. By default it is the one that fits the first trees.
    input, text_field, id_field, encoding, skip_invalid : optional
        How to read the files, as for `read_documents`.

    Returns
    -------
    iterator of Match
        One for each node, in the corpus's order. The corpus is read as they are asked for.

    Raises
    ------
    PatternError
        At once, if the pattern cannot be read.
    InputError
        If a file is malformed.
    LimitError
        If the pattern takes more steps than the limit for one tree.

    Examples
    --------
    >>> from headwise import Parser
    >>> parses = Parser.load().parse_text("The cat sat on the mat. It purred.")
    >>> [(match.sentence, match.text) for match in search("NP $+ VP", parses)]
    [(1, 'The cat'), (2, 'It')]
    """
    program = (pattern if isinstance(pattern, Pattern) else Pattern(pattern)).program
    reading = (input, encoding, text_field, id_field, skip_invalid)
    results = _results(program, corpus, True, parser, function_tags, traces, threads, profile, *reading)
    return (
        Match(sentence, row)
        for sentence in results
        if isinstance(sentence, MatchedSentence)
        for row in sentence.flat.rows
    )


def count_patterns(patterns: StrPath, corpus: Corpus, **options: Any) -> Iterator[dict[str, Any]]:
    """Count the matches of named patterns in each document, and compute figures from the counts.

    Parameters
    ----------
    patterns : path
        A file of lines such as ``clauses: S < VP`` and ``ratio = words / clauses``, or "complexity" for the
        built-in one, which measures clauses and T-units.
    corpus : path, Tree or Parse, or an iterable of one of these
        As for `search`. Each record is a document, and so is each other file. Trees or parses make one.
    **options
        The keyword arguments of `search`.

    Returns
    -------
    iterator of dict
        For each document its "file" and "id", and then each name's value. A division by zero gives None.

    Raises
    ------
    PatternError
        At once, if the file of patterns cannot be read.
    InputError, LimitError
        As `search` does.

    Examples
    --------
    >>> from headwise import Parser
    >>> [row] = count_patterns("complexity", Parser.load().parse_text("I know that you left."))
    >>> row["clauses"], row["t_units"], row["mean_t_unit_length"]
    (2, 1, 5.0)
    """
    from headwise.trees.search.measures import Measures

    measures = Measures(patterns)
    return (
        {"file": tally.file, "id": tally.id, **measures.row(tally.counts)}
        for tally in _results(measures.program, corpus, False, **options)
        if isinstance(tally, Tally)
    )


def _results(
    program: Program,
    corpus: Any,
    keeps: bool,
    /,
    parser: Parser | None = None,
    function_tags: bool = False,
    traces: bool = False,
    threads: int = 1,
    profile: Profile | StrPath | None = None,
    input: str | None = None,
    encoding: str | None = None,
    text_field: str | None = None,
    id_field: str | None = None,
    skip_invalid: bool = False,
) -> Iterator[MatchedSentence | Tally]:
    def load() -> Parser:
        from headwise.parsing import Parser

        return parser or Parser.load()

    if profile is not None and not isinstance(profile, Profile):
        profile = Profile.load(profile)
    searcher = Searcher(program, Parsing(load, function_tags, traces, threads), profile, keeps=keeps)
    is_one = isinstance(corpus, str) or not isinstance(corpus, Iterable) or is_nltk_tree(corpus)
    rest = iter([corpus] if is_one else corpus)
    first = list(itertools.islice(rest, 1))
    if first and isinstance(first[0], str | os.PathLike):
        return searcher.files([*first, *rest], Reading(input, encoding, text_field, id_field, skip_invalid))
    return searcher.trees(itertools.chain(first, rest))
