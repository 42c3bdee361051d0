"""The parser as users see it."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

from headwise._core.presets import check_preset
from headwise._core.threads import ordered_map
from headwise.errors import InputError, check_count
from headwise.parsing import settings
from headwise.parsing.constraints import Constraints, given_tags
from headwise.parsing.details.adding import Details
from headwise.parsing.details.given_trees import best_analysis
from headwise.parsing.details.sentence import Sentence
from headwise.parsing.engine import Engine
from headwise.parsing.forest import Forest
from headwise.parsing.model import Model
from headwise.parsing.results import Parse
from headwise.storage import BUNDLED_MODEL, Bundle, StrPath, load_model, pickled, save_model
from headwise.text import streams
from headwise.text.batch import TokenBatch
from headwise.trees import Profile, Tree, normalise

if TYPE_CHECKING:
    from headwise.text.lattices import Lattice

MAX_K = 10_000
Text = str | Sequence[str]  # one sentence: a string to tokenize, or its tokens


class Parser:
    """A constituency parser. Make one with `load` or `train`. Any number of threads may share it."""

    def __init__(self, bundle: Bundle, preset: str = "default") -> None:
        check_preset(preset)
        self._preset = preset
        self._bundle, self._model = bundle, Model(bundle)
        self._engine = Engine.of(self._model, preset)

    @classmethod
    def load(cls, path: StrPath | None = None, *, preset: str = "default") -> Parser:
        """Open a model file, or the bundled English model. `preset` is "fast", "default" or "accurate"."""
        return cls(load_model(BUNDLED_MODEL if path is None else path, "parser"), preset)

    @classmethod
    def train(
        cls,
        trees: Iterable[Tree],
        *,
        kind: str = "counts",
        profile: Profile | StrPath | None = None,
        dev: Iterable[Tree] | None = None,
        classes: Mapping[str, str] | None = None,
        function_tags: bool = False,
        traces: bool = False,
    ) -> Parser:
        """Learn from a treebank. `kind` is "counts", or Collins's "model1", "model2" or "model3".

        `profile` is chosen from the trees if it is not given. Confidence is calibrated on the `dev` trees.
        `classes` gives words their bit strings. The last two add what `parse` needs to offer them.
        """
        from headwise.parsing.training import train_parser

        return cls(
            train_parser(
                trees,
                kind=kind,
                profile=profile,
                dev=dev,
                classes=classes,
                function_tags=function_tags,
                traces=traces,
            )
        )

    def save(self, path: StrPath) -> None:
        """Write the model. An existing file is replaced only once the new one is whole."""
        save_model(path, self._model.bundle)

    @property
    def preset(self) -> str:
        return self._preset

    @property
    def profile(self) -> Profile:
        """The head rules and tag classes of the model's treebank."""
        return self._model.profile

    def parse(
        self,
        sentence: Text,
        constraints: Constraints | None = None,
        *,
        function_tags: bool = False,
        traces: bool = False,
        confidence: bool = False,
    ) -> Parse:
        """Parse one sentence: a string, which is tokenized but never split, or a list of tokens."""
        details, batch = Details(function_tags, traces, confidence), self._one(sentence, constraints)
        if constraints is None:
            return details.parse(self._engine, batch)[0]
        return details.alternatives(self._engine, batch, 1, constraints)[0]

    def parse_many(
        self,
        sentences: Iterable[Text],
        *,
        threads: int = 1,
        function_tags: bool = False,
        traces: bool = False,
        confidence: bool = False,
    ) -> Iterator[Parse]:
        """Yield one parse for each sentence, in order. Sentences are read a few hundred ahead."""
        if isinstance(sentences, str):
            raise TypeError("parse_many takes many sentences: for one string, use parse or parse_text")
        batches = streams.batches(sentences, self._engine.batch_tokens, self._model.tokenizer)
        return self._parses(batches, threads, Details(function_tags, traces, confidence))

    def parse_text(
        self,
        text: str,
        *,
        abbreviations: Iterable[str] = (),
        threads: int = 1,
        function_tags: bool = False,
        traces: bool = False,
        confidence: bool = False,
    ) -> list[Parse]:
        """Split running text into sentences and parse them. Offsets point into `text`.

        `abbreviations` are more words that keep their period and seldom end a sentence.
        """
        tokenizer = self._model.tokenizer.with_abbreviations(abbreviations)
        batches = tokenizer.document(text).split(self._engine.batch_tokens)
        return list(self._parses(batches, threads, Details(function_tags, traces, confidence)))

    def parse_files(
        self,
        files: StrPath | Iterable[StrPath],
        *,
        input: str | None = None,
        text_field: str | None = None,
        id_field: str | None = None,
        encoding: str | None = None,
        skip_invalid: bool = False,
        abbreviations: Iterable[str] = (),
        threads: int = 1,
        function_tags: bool = False,
        traces: bool = False,
        confidence: bool = False,
    ) -> Iterator[Parse]:
        """Parse files as `headwise parse` reads them. Each parse has its `origin`."""
        from headwise.reading import Reading, read_batches

        reading = Reading(input, encoding, text_field, id_field, skip_invalid, profile=self.profile)
        tokenizer = self._model.tokenizer.with_abbreviations(abbreviations)
        batches = read_batches(files, reading, tokenizer, self._engine.batch_tokens)
        return self._parses(batches, threads, Details(function_tags, traces, confidence))

    def parse_kbest(
        self,
        sentence: Text,
        k: int,
        constraints: Constraints | None = None,
        *,
        function_tags: bool = False,
        traces: bool = False,
        confidence: bool = False,
    ) -> list[Parse]:
        """Up to `k` parses that differ as printed, the best first. The first is what `parse` gives."""
        check_k(k)
        details = Details(function_tags, traces, confidence)
        return details.alternatives(self._engine, self._one(sentence, constraints), k, constraints)

    def forest(self, sentence: Text, constraints: Constraints | None = None) -> Forest:
        """The packed alternatives for one sentence."""
        one = Sentence(self._engine, self._one(sentence, constraints), constraints)
        one.require_whole("Forests")
        if not one.whole:
            raise InputError("an empty sentence has no forest")
        return Forest(one)

    def parse_lattice(self, lattice: Lattice) -> Parse:
        """The best path through a word lattice and its tree, found together by the generative model."""
        from headwise.parsing.lattices import parse_lattice

        return parse_lattice(self._lattice_engine, lattice)

    def log_probability(self, tree: Tree) -> float:
        """The natural log of P(sentence, tree) under the generative model, with its likeliest heads and marks."""
        plain = normalise(tree, self.profile)
        if not plain.children:
            raise InputError("a tree without words has no probability")
        found = float(best_analysis(self._model.lexicalized, plain)[1]["log_probability"])
        return found if found == found else float("-inf")

    def __reduce__(self) -> tuple[Any, ...]:
        bundle = self._model.bundle
        if bundle.source == str(BUNDLED_MODEL):
            return partial(Parser.load, preset=self._preset), ()
        return pickled(Parser, bundle, self._preset)

    @cached_property
    def _lattice_engine(self) -> Engine:
        return Engine(self._model, settings.LATTICE, None)

    def _parses(self, batches: Iterable[TokenBatch], threads: int, details: Details) -> Iterator[Parse]:
        details.check(self._model)
        return itertools.chain.from_iterable(
            ordered_map(partial(details.parse, self._engine), batches, threads)
        )

    def _one(self, sentence: Text, constraints: Constraints | None) -> TokenBatch:
        batch = streams.pack([sentence], self._model.tokenizer)
        if constraints is not None:
            batch.tags = given_tags(constraints, batch.n_tokens)
        return batch


def check_k(k: int) -> None:
    check_count("k", k, MAX_K)
