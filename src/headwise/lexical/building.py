"""Filling a corpus's arrays from files or from sentences, with the tagger or the parser if need be."""

from __future__ import annotations

import itertools
import os
from array import array
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from operator import itemgetter
from typing import TYPE_CHECKING, Any

import numpy as np

from headwise.errors import InputError, LimitError
from headwise.estimation.counting._corpus import Numbering
from headwise.lexical.analysis.relations import Analysis, of_conllu, of_tags, of_tree
from headwise.lexical.columns import KIND, Column, Columns, Ids, Syntax, Tagging, joined
from headwise.reading.options import USUAL, Reading
from headwise.reading.sentences import batches_of
from headwise.reading.source import Source, sources
from headwise.storage import StrPath, is_model_file, load_model
from headwise.text.batch import TokenBatch
from headwise.text.conllu import Sentence, read_conllu
from headwise.text.files import expand
from headwise.text.tokenizer import Tokenizer
from headwise.trees import Profile, Tree, read_trees
from headwise.trees.induction import built_in_profile
from headwise.trees.normalising import tagged_words

if TYPE_CHECKING:
    from headwise.parsing import Parser
    from headwise.tagging import Tagger

ANALYSES = ("words", "tags", "parse")
MAX_TOKENS = 2**31 - 1
_GROUP = 256  # sentences


class _Growing:
    def __init__(self) -> None:
        self.numbers: defaultdict[str, int] = defaultdict(itertools.count().__next__)
        self.ids = array("i")

    def extend(self, names: Iterable[str]) -> None:
        self.ids.extend(map(self.numbers.__getitem__, names))

    def column(self) -> Column:
        return Column(list(self.numbers), _ids(self.ids))


def _ids(values: Any) -> Ids:
    return np.array(values, np.int32)


class Builder:
    """Tokens and analyses arrive apart, in the same order. Only what all sentences have is kept."""

    def __init__(self, analysis: str = "parse") -> None:
        self.analysis = analysis
        self.source = ""
        self._numbering, self._size = Numbering(), 0
        self._tokens = [_ids([])]
        self._spaced = [np.zeros(0, np.uint8)]
        self._bounds = [_ids([0])]
        self._sources, self._tags, self._lemmas, self._relations, self._frames = (
            _Growing() for _ in range(5)
        )
        self._parts, self._heads, self._dependents, self._verbs = (array("i") for _ in range(4))
        self._parsed = analysis == "parse"
        self._profile: Profile | None = None

    def add_tokens(self, batch: TokenBatch, spaced: Sequence[bool] | None = None) -> None:
        if self._size + batch.n_tokens > MAX_TOKENS:
            raise LimitError(f"a corpus is limited to {MAX_TOKENS:,} tokens: use less text")
        offsets = batch.text_offsets
        self._tokens.append(self._numbering.add(batch.text, np.stack([offsets[:-1], offsets[1:]], axis=1)))
        gaps = batch.spans[:, 1] != np.roll(batch.spans[:, 0], -1) if spaced is None else spaced
        self._spaced.append(np.array(gaps, np.uint8))
        self._bounds.append(batch.bounds[1:] + np.int32(self._size))
        self._sources.ids.extend(array("i", [self._sources.numbers[self.source]]) * len(batch))
        self._size += batch.n_tokens

    def add_analysis(self, analysis: Analysis) -> None:
        start = len(self._parts)
        self._tags.extend(analysis.tags)
        self._lemmas.extend(map(itemgetter(0), analysis.entries))
        self._parts.extend(map(itemgetter(1), analysis.entries))
        if analysis.arcs is None:
            self._parsed = self._parsed and not analysis.tags
        elif self._parsed:
            self._heads.extend([start + head for head, _, _ in analysis.arcs])
            self._relations.extend(map(itemgetter(1), analysis.arcs))
            self._dependents.extend([start + word for _, _, word in analysis.arcs])
            self._verbs.extend([start + verb for verb, _ in analysis.frames])
            self._frames.extend(map(itemgetter(1), analysis.frames))

    def add_trees(self, trees: Iterable[Tree]) -> None:
        for group in groups(trees):
            self._profile = self._profile or built_in_profile(group)
            profile, sentences = self._profile or Profile.load(), []
            for tree in group:
                if self.analysis == "parse":
                    words, analysis = of_tree(tree, profile)
                    self.add_analysis(analysis)
                else:
                    words, tags = tagged_words(tree, profile)
                    self.add_analysis(of_tags(words, tags))
                sentences.append(words)
            self.add_tokens(TokenBatch.from_tokens(sentences, escaped=False))

    def add_conllu(self, sentences: list[Sentence], analyses: Iterable[Analysis | None]) -> None:
        spaced = ["SpaceAfter=No" not in misc for sentence in sentences for misc in sentence.column("misc")]
        self.add_tokens(TokenBatch.from_tokens([own.tokens for own in sentences], escaped=False), spaced)
        for analysis in filter(None, analyses):
            self.add_analysis(analysis)

    def add_sentences(self, sentences: Iterable[Any]) -> None:
        """Take trees, parses, CoNLL-U sentences, and lists of tokens or of (word, tag)."""
        first = 0
        for kind, run in itertools.groupby(map(as_sentence, sentences), _kind):
            for group in groups(run):
                if kind == "tree":
                    self.add_trees(group)
                elif kind == "conllu":
                    self.add_conllu(group, map(of_conllu, group))
                elif kind == "tagged":
                    words = [[word for word, _ in sentence] for sentence in group]
                    self.add_tokens(TokenBatch.from_tokens(words, first=first))
                    for own, sentence in zip(words, group, strict=True):
                        self.add_analysis(of_tags(own, [tag for _, tag in sentence]))
                else:
                    self.add_tokens(TokenBatch.from_tokens(group, first=first))
                first += len(group)

    def finish(self) -> Columns:
        words = [word.decode("utf-8", "surrogatepass") for word in self._numbering.words]
        tagging = syntax = None
        if len(self._parts) == self._size and self.analysis != "words":
            tagging = Tagging(self._tags.column(), self._lemmas.column(), _ids(self._parts))
        if tagging and self._parsed:
            arcs = self._relations.column(), _ids(self._heads), _ids(self._dependents)
            syntax = Syntax(*arcs, self._frames.column(), _ids(self._verbs))
        tokens, spaced = Column(words, np.concatenate(self._tokens)), np.concatenate(self._spaced)
        return Columns(tokens, spaced, np.concatenate(self._bounds), self._sources.column(), tagging, syntax)


def groups(items: Iterable[Any]) -> Iterator[list[Any]]:
    remaining = iter(items)
    return iter(lambda: list(itertools.islice(remaining, _GROUP)), [])


def as_sentence(item: Any) -> Any:
    """A constituency parse stands for its tree, and a dependency parse for its CoNLL-U."""
    if hasattr(item, "annotate"):
        return item.annotate(Sentence.from_tokens(item.tokens))
    return getattr(item, "tree", item)


def _kind(sentence: Any) -> str:
    if isinstance(sentence, Tree):
        return "tree"
    if isinstance(sentence, Sentence):
        return "conllu"
    if isinstance(sentence, str | bytes):
        raise TypeError(
            "a sentence is a tree, a parse or a list of tokens, not a string: Corpus.read reads files"
        )
    return "tagged" if len(sentence) and not isinstance(sentence[0], str) else "tokens"


@dataclass
class Reader:
    analysis: str = "parse"
    model: StrPath | None = None
    preset: str = "default"
    threads: int = 1
    reading: Reading = USUAL
    advance: Callable[[int], None] = lambda tokens: None

    def read(self, files: StrPath | Iterable[StrPath]) -> Columns:
        if self.analysis not in ANALYSES:
            raise ValueError(f"the analysis must be one of {', '.join(ANALYSES)}, not {self.analysis!r}")
        parts = []
        for saved, names in itertools.groupby(expand(files), _is_saved):
            if saved:
                parts += [Columns.from_bundle(load_model(name, KIND)) for name in names]
                continue
            builder = Builder(self.analysis)
            for source in sources(names, self.reading):
                builder.source = os.path.basename(source.shown)
                try:
                    self._read_file(builder, source)
                except InputError as error:
                    error.source = error.source or source.shown
                    raise
            parts.append(builder.finish())
        return joined(parts)

    def _read_file(self, builder: Builder, source: Source) -> None:
        options: dict[str, Any] = {
            "encoding": self.reading.encoding,
            "skip_invalid": self.reading.skip_invalid,
        }
        if source.kind.name == "trees":
            builder.add_trees(read_trees(source.name, **options))
        elif source.kind.name == "conllu":
            for group in groups(read_conllu(source.name, **options)):
                builder.add_conllu(group, self._completed(group))
        else:
            self._read_text(builder, source)

    def _completed(self, sentences: list[Sentence]) -> Iterator[Analysis | None]:
        """The file's own analyses, and the model's where the file has too little."""
        given = list(map(of_conllu, sentences)) if self.analysis != "words" else []
        lacking = [own is None or (own.arcs is None and self.analysis == "parse") for own in given]
        made = self._analyses(sentence.tokens for sentence in itertools.compress(sentences, lacking))
        return (next(made) if lacks else own for own, lacks in zip(given, lacking, strict=True))

    def _read_text(self, builder: Builder, source: Source) -> None:
        def unanalysed() -> Iterator[list[str]]:
            for batch in batches_of(source, self._tokenizer):
                builder.add_tokens(batch)
                if self.analysis == "tags" and batch.tags is not None:
                    for i, (start, end) in enumerate(itertools.pairwise(batch.bounds.tolist())):
                        builder.add_analysis(of_tags(batch.tokens(i), batch.tags[start:end]))
                elif self.analysis != "words":
                    yield from map(batch.tokens, range(len(batch)))
                self.advance(batch.n_tokens)

        for analysis in self._analyses(unanalysed()):
            builder.add_analysis(analysis)

    def _analyses(self, sentences: Iterator[list[str]]) -> Iterator[Analysis]:
        """A model is opened only once there is a sentence for it."""
        if (first := next(sentences, None)) is None:
            return
        sentences = itertools.chain([first], sentences)
        if self.analysis == "parse":
            for parse in self._parser.parse_many(sentences, threads=self.threads):
                yield of_tree(parse.tree, self._parser.profile)[1]
        else:
            words, again = itertools.tee(sentences)
            yield from map(of_tags, words, self._tagger.tag_many(again, threads=self.threads))

    @cached_property
    def _parser(self) -> Parser:
        from headwise.parsing import Parser

        return Parser.load(self.model, preset=self.preset)

    @cached_property
    def _tagger(self) -> Tagger:
        from headwise.tagging import Tagger

        return Tagger.load(self.model, preset=self.preset)

    @cached_property
    def _tokenizer(self) -> Tokenizer:
        if self.model is None or self.analysis == "words":
            return Tokenizer()
        return self._parser._model.tokenizer if self.analysis == "parse" else self._tagger._tokenizer


def _is_saved(name: str) -> bool:
    """Text in UTF-32, or in gzip with no time stamp, begins with as many zeros as a model file does."""
    if name == "-" or not os.path.isfile(name) or not is_model_file(name):
        return False
    with open(name, "rb") as stream:
        return name.endswith(".hw") or b'"headwise"' in stream.read(64)
