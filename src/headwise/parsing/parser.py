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
from headwise.parsing.details.sentence import SentenceSearch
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
    """A constituency parser. Make one with `load` or `train`.

    It never changes, so any number of threads may share it, and it can be pickled.

    Examples
    --------
    >>> parser = Parser.load()
    >>> print(parser.parse("The dog slept."))
    (ROOT (S (NP (DT The) (NN dog)) (VP (VBD slept)) (. .)))
    """

    def __init__(self, bundle: Bundle, preset: str = "default") -> None:
        check_preset(preset)
        self._preset = preset
        self._bundle, self._model = bundle, Model(bundle)
        self._engine = Engine.of(self._model, preset)

    @classmethod
    def load(cls, path: StrPath | None = None, *, preset: str = "default") -> Parser:
        """Open a model file, or the bundled English model.

        Parameters
        ----------
        path : path, optional
            A file that `save` or `headwise train parser` wrote. By default the English model.
        preset : {"fast", "default", "accurate"}
            The trade between speed and accuracy.

        Returns
        -------
        Parser

        Raises
        ------
        ModelError
            If the file is damaged, too new, or a model of another kind.
        OSError
            If it cannot be opened.
        ValueError
            If there is no such preset.
        """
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
        """Learn a parser from a treebank.

        Parameters
        ----------
        trees : iterable of Tree
            As the treebank has them, with any function tags and empty elements.
        kind : {"counts", "model1", "model2", "model3"}
            The generative model: headwise's own, or one of Collins's three.
        profile : Profile or str or path, optional
            Head rules and tag classes, or the name or file of some. By default they are chosen from the trees.
        dev : iterable of Tree, optional
            Held-out trees, on which confidence is calibrated.
        classes : mapping of str to str, optional
            Each word's bit string, as `headwise.classes.cluster` gives it, for rare words to back off to.
        function_tags : bool, default False
            Also learn to predict function tags, so that `parse(function_tags=True)` works.
        traces : bool, default False
            Also learn to place wh-traces, so that `parse(traces=True)` works.

        Returns
        -------
        Parser

        Raises
        ------
        InputError
            If no tree has words, or the treebank is past a limit on labels.
        TypeError
            If an item is not a `Tree`.
        ValueError
            If there is no such kind.

        Examples
        --------
        >>> tree = Tree.from_string("(ROOT (S (NP (NNS Dogs)) (VP (VBP bark))))")
        >>> Parser.train([tree] * 10).parse("Dogs bark").tree == tree
        True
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
        """Write the model to a file.

        Parameters
        ----------
        path : path
            An existing file is replaced only once the new one is whole.

        Raises
        ------
        OSError
            If the file cannot be written.
        """
        save_model(path, self._model.bundle)

    @property
    def preset(self) -> str:
        """The name of the preset: "fast", "default" or "accurate"."""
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
        """Parse one sentence. For more than a few, `parse_many` and `parse_text` are faster.

        Parameters
        ----------
        sentence : str or sequence of str
            A string, which is tokenized but never split, or its tokens. Among tokens, `-LRB-` and the like
            stand for brackets.
        constraints : Constraints, optional
            What the tree must and must not have.
        function_tags : bool, default False
            Add tags such as -SBJ and -TMP to the labels.
        traces : bool, default False
            Add co-indexed wh-traces. They are leaves of the tree, but not tokens.
        confidence : bool, default False
            Give the parse, and each of its phrases, its chance of being right.

        Returns
        -------
        Parse
            One tree over all the tokens, however odd they are. Its `status` says how it was found.

        Raises
        ------
        InputError
            If a token is empty, the sentence is past a limit, or the constraints cannot be met.
        ModelError
            If the model cannot give the function tags or traces that were asked for.

        Examples
        --------
        >>> parse = Parser.load().parse(["She", "left", "."], function_tags=True)
        >>> print(parse.tree)
        (ROOT (S (NP-SBJ (PRP She)) (VP (VBD left)) (. .)))
        """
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
        """Parse a stream of sentences, in batches and in flat memory.

        Parameters
        ----------
        sentences : iterable of (str or sequence of str)
            Each is one sentence, as for `parse`. They are read a few hundred ahead.
        threads : int, default 1
            How many cores to use. The results do not depend on it.
        function_tags, traces, confidence : bool, default False
            As for `parse`.

        Yields
        ------
        Parse
            One for each sentence, in order. It does not depend on its neighbours.

        Raises
        ------
        InputError
            At a sentence that cannot be used, once those before it have been yielded.
        ModelError
            If the model cannot give the function tags or traces that were asked for.
        TypeError
            If `sentences` is one string.

        Examples
        --------
        >>> [parse.tags for parse in Parser.load().parse_many(["It works.", ["Hello"]])]
        [['PRP', 'VBZ', '.'], ['UH']]
        """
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
        """Split running text into sentences, and parse them.

        Parameters
        ----------
        text : str
            The parses' offsets point into it.
        abbreviations : iterable of str, optional
            More words that keep their period and seldom end a sentence.
        threads : int, default 1
            How many cores to use. The results do not depend on it.
        function_tags, traces, confidence : bool, default False
            As for `parse`.

        Returns
        -------
        list of Parse
            One for each sentence.

        Raises
        ------
        InputError
            If the text holds a lone surrogate, or is past a limit.
        ModelError
            If the model cannot give the function tags or traces that were asked for.

        Examples
        --------
        >>> text = "It was late. She fed the dog."
        >>> second = Parser.load().parse_text(text)[1]
        >>> [text[node.char_start : node.char_end] for node in second.constituents("NP")]
        ['She', 'the dog']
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
        """Parse files of any kind that `headwise parse` reads, as they are read.

        Parameters
        ----------
        files : path or iterable of paths
            Files or folders. "-" is standard input.
        input, text_field, id_field, encoding, skip_invalid
            As for `headwise.read_documents`.
        abbreviations : iterable of str, optional
            More words that keep their period and seldom end a sentence.
        threads : int, default 1
            How many cores to use. The results do not depend on it.
        function_tags, traces, confidence : bool, default False
            As for `parse`.

        Yields
        ------
        Parse
            One for each sentence, with its `origin`. A record without words has one, with no tokens.

        Raises
        ------
        InputError
            If a file is not text, an entry is malformed, or the text field cannot be told.
        ModelError
            If the model cannot give the function tags or traces that were asked for.
        OSError
            If a file cannot be opened.

        Examples
        --------
        >>> from pathlib import Path
        >>> _ = Path("posts.jsonl").write_text('{"id": "a7", "text": "It rained. We left."}', encoding="utf-8")
        >>> [parse.origin for parse in Parser.load().parse_files("posts.jsonl")][1]
        Origin(file='posts.jsonl', id='a7', sentence=2, line=1)
        """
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
        """Find the best few parses of one sentence.

        Parameters
        ----------
        sentence : str or sequence of str
            A string, which is tokenized but never split, or its tokens. Among tokens, `-LRB-` and the like
            stand for brackets.
        k : int
            The most that are wanted, up to 10,000.
        constraints : Constraints, optional
            What the tree must and must not have.
        function_tags, traces, confidence : bool, default False
            As for `parse`.

        Returns
        -------
        list of Parse
            They differ as printed, and are in order of `score`. The first is what `parse` gives. A clear
            sentence has fewer than `k`.

        Raises
        ------
        InputError
            As for `parse`, or if `k` is past its limit.
        ModelError
            If the model cannot give the function tags or traces that were asked for.
        ValueError
            If `k` is below 1.

        Examples
        --------
        >>> len(Parser.load().parse_kbest("I saw the man on the hill with a telescope.", 2))
        2
        """
        check_k(k)
        details = Details(function_tags, traces, confidence)
        return details.alternatives(self._engine, self._one(sentence, constraints), k, constraints)

    def forest(self, sentence: Text, constraints: Constraints | None = None) -> Forest:
        """Find the alternatives for one sentence, packed together.

        Parameters
        ----------
        sentence : str or sequence of str
            A string, which is tokenized but never split, or its tokens. Among tokens, `-LRB-` and the like
            stand for brackets.
        constraints : Constraints, optional
            What the tree must and must not have.

        Returns
        -------
        Forest

        Raises
        ------
        InputError
            If the sentence is empty or too long to parse whole, or the constraints cannot be met.
        """
        one = SentenceSearch(self._engine, self._one(sentence, constraints), constraints)
        one.require_whole("Forests")
        if not one.whole:
            raise InputError("an empty sentence has no forest")
        return Forest(one)

    def parse_lattice(self, lattice: Lattice) -> Parse:
        """Find the best path through a word lattice, and its tree, together.

        The generative model does this alone. For the most accurate tree, give the parse's tokens to `parse`.

        Parameters
        ----------
        lattice : headwise.text.Lattice

        Returns
        -------
        Parse
            Its `score` is the sum of its arcs' scores and the log probability of its words and tree.

        Raises
        ------
        LimitError
            If the lattice has too many states or arcs.
        """
        from headwise.parsing.lattices import parse_lattice

        return parse_lattice(self._lattice_engine, lattice)

    def log_probability(self, tree: Tree) -> float:
        """Score a tree of your own under the generative model, with its likeliest heads and marks.

        Parameters
        ----------
        tree : Tree
            Its function tags and empty elements are ignored.

        Returns
        -------
        float
            The natural log of P(sentence, tree); minus infinity if the model cannot generate it.

        Raises
        ------
        InputError
            If the tree has no words, or would take too many steps.
        """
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
