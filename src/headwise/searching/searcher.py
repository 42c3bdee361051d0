"""Takes one search through files of any kind, or through trees in memory."""

from __future__ import annotations

import itertools
import os
import re
import warnings
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from headwise.errors import HeadwiseWarning, LimitError
from headwise.reading.corpus import corpus_sources
from headwise.reading.kinds import suffix_of
from headwise.reading.options import USUAL, Reading
from headwise.reading.source import Files, Source
from headwise.trees import Profile, Tree
from headwise.trees.formats.reader import rooted, scan_trees
from headwise.trees.induction import built_in_profile, profile_for, profile_of_stream
from headwise.trees.search._flat import FlatTree
from headwise.trees.search._matcher import Matcher
from headwise.trees.search.matches import MatchedSentence
from headwise.trees.search.program import Program

if TYPE_CHECKING:
    from headwise.parsing import Parse, Parser
    from headwise.parsing.batches import BatchParser

# The trees by which a treebank's profile is told are read as objects, which takes ten times as long.
_OPENING = 50
_FOREIGN_OPENING = 2000
_FUNCTION_TAG = re.compile(r"-(?:SBJ|TMP|LOC|PRD|ADV|CLR|DIR|MNR|PRP|NOM|TPC|LGS|VOC|EXT|DTV|BNF|PUT)\b")
_NO_LEAF_SYNTAX = {"empty_words": "", "empty_prefixes": "", "dropped": "", "lemma_separator": None}


class Tally(NamedTuple):
    """The end of a document, with the number of nodes that each pattern matched in it."""

    file: str | None
    id: str | int | None
    counts: list[int]


@dataclass(frozen=True)
class Parsing:
    """How text is to be parsed. The parser is loaded only if there proves to be text."""

    load: Callable[[], Parser]
    function_tags: bool = False
    traces: bool = False
    threads: int = 1


class Searcher:
    """Yields a Tally after each document and, with `keeps`, each MatchedSentence before it.

    `profile` is that of the treebanks. By default it is told anew from the first trees whenever the folder or
    the suffix changes, as doing so for each of a treebank's many small files would take longer than the search.
    """

    def __init__(self, program: Program, parsing: Parsing, profile: Profile | None, *, keeps: bool) -> None:
        self._program, self._parsing, self._keeps = program, parsing, keeps
        self._profile, self._matcher = profile, Matcher(program, profile, keeps)
        self._treebank_key: tuple[str, str] | None = None
        self._parse_matchers: dict[Profile, Matcher] = {}

    def files(self, files: Files, reading: Reading = USUAL) -> Iterator[MatchedSentence | Tally]:
        for source in corpus_sources(files, reading):
            yield from self._treebank(source) if source.kind.name == "trees" else self._text(source)

    def trees(self, items: Iterable[Any]) -> Iterator[MatchedSentence | Tally]:
        """Search trees, or else parses, as one document."""
        from headwise.trees.formats.nltk import as_tree

        rest = iter(items)
        first = list(itertools.islice(rest, 1))
        items, matcher = itertools.chain(first, rest), self._matcher
        if first and hasattr(first[0], "offsets"):
            matcher = self._matcher_of(first[0]._parsed.profile)
            for number, parse in enumerate(items, 1):
                yield from self._parse(matcher, parse, None, None, number)
        else:
            trees: Iterator[Tree] = map(as_tree, items)
            if matcher.profile is None:
                matcher.profile, trees = profile_of_stream(trees)
            for number, tree in enumerate(trees, 1):
                if found := matcher.search(tree):
                    yield self._sentence(found, None, None, number)
        yield Tally(None, None, matcher.take_counts())

    def _treebank(self, source: Source) -> Iterator[MatchedSentence | Tally]:
        key = os.path.dirname(source.name), suffix_of(source.name)
        if key != self._treebank_key:
            self._treebank_key, self._matcher = key, Matcher(self._program, self._profile, self._keeps)
        matcher, program, reading, file = self._matcher, self._program, source.reading, source.file
        entries = scan_trees(
            source.name, encoding=reading.encoding, skip_invalid=reading.skip_invalid, sieve=matcher.sieve
        )
        if matcher.profile is None:
            opening = list(itertools.islice(entries, _OPENING))
            if built_in_profile(opening) is None:
                opening += itertools.islice(entries, _FOREIGN_OPENING - _OPENING)
            matcher.profile = profile_for(opening) if opening else None
            entries = itertools.chain(opening, entries)
        for number, found in enumerate(entries, 1):
            if found is False:
                continue
            if type(found) is FlatTree:
                yield MatchedSentence(found, program, file, None, number)
            elif found := matcher.search(rooted(found)) if isinstance(found, Tree) else found:
                yield self._sentence(found, file, None, number)
        yield Tally(file, None, matcher.take_counts())

    def _text(self, source: Source) -> Iterator[MatchedSentence | Tally]:
        from headwise._core.threads import ordered_map
        from headwise.reading.sentences import batches_of

        parser = self._parser
        matcher = self._matcher_of(parser.parser.profile)
        batches = batches_of(source, parser.tokenizer, parser.batch_tokens)
        parsed = ordered_map(
            lambda batch: (batch, parser.lists(batch)), batches, self._parsing.threads, live=True
        )
        last = None
        for batch, parses in parsed:
            for index, (parse,) in enumerate(parses):
                origin = batch.origin(index)
                assert origin is not None
                if last is not None and origin.id is not None and origin.sentence == 1:
                    yield Tally(last.file, last.id, matcher.take_counts())
                last = origin
                yield from self._parse(matcher, parse, origin.file, origin.id, origin.sentence)
        if last is not None or source.kind.gives != "rows":
            yield Tally(source.file, last.id if last else None, matcher.take_counts())

    def _parse(
        self, matcher: Matcher, parse: Parse, file: str | None, id: str | int | None, number: int
    ) -> Iterator[MatchedSentence]:
        if parse.tree.children and (found := matcher.search(parse.tree)):
            yield self._sentence(found, file, id, number, parse.offsets)

    def _sentence(
        self,
        found: Any,
        file: str | None,
        id: str | int | None,
        number: int,
        offsets: list[tuple[int, int]] | None = None,
    ) -> MatchedSentence:
        if isinstance(found, LimitError):
            record = "" if id is None else f"record {id}, "
            raise LimitError(f"{record}sentence {number:,}: {found.message}", file)
        return MatchedSentence(found, self._program, file, id, number, offsets)

    def _matcher_of(self, profile: Profile) -> Matcher:
        """A parser's tokens are all words, even those that its treebank would take for empty elements."""
        if profile not in self._parse_matchers:
            plain = Profile(profile.to_dict() | _NO_LEAF_SYNTAX)
            self._parse_matchers[profile] = Matcher(self._program, plain, self._keeps)
        return self._parse_matchers[profile]

    @cached_property
    def _parser(self) -> BatchParser:
        from headwise.parsing.batches import BatchParser
        from headwise.parsing.details.adding import Details

        wanted = " ".join(
            text
            for description in self._program.descriptions
            if not description.negated
            for text in (*description.literals, *(regex.expression for regex in description.regexes))
        )
        for asked, given, what, flag in (
            (_FUNCTION_TAG.search(wanted), self._parsing.function_tags, "function tags", "--function-tags"),
            ("-NONE-" in wanted, self._parsing.traces, "empty elements", "--traces"),
        ):
            if asked and not given:
                message = f"the pattern looks for {what}, which parses have only with {flag}"
                warnings.warn(message, HeadwiseWarning, stacklevel=2)
        return BatchParser(self._parsing.load(), Details(self._parsing.function_tags, self._parsing.traces))
