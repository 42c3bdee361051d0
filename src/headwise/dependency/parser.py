"""The bigram dependency parser."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from headwise._core.threads import ordered_map
from headwise.dependency._chart import Search
from headwise.dependency._pairs import FIELDS, MAX_TABLES, PIECE, ROLES, score_arcs
from headwise.dependency.counting import ROLE, TAG, Corpus
from headwise.dependency.parses import DependencyParse
from headwise.dependency.relations import Labeller
from headwise.dependency.tagset import Tagset
from headwise.errors import InputError, check_count
from headwise.estimation._table import FrozenTable
from headwise.storage import Bundle, StrPath, load_model, pickled, save_model
from headwise.tagging.trigram.hmm_tagger import HmmTagger
from headwise.text import streams
from headwise.text.batch import TokenBatch
from headwise.text.tokenizer import Tokenizer

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from headwise.text.conllu import Sentence
    from headwise.trees import Profile, Tree

MAX_K = 1000

_TOKENS_AT_ONCE = 4096  # in a batch
_LARGEST_WEIGHT = 1e3  # far above any that training gives, and too small for a sum to overflow


class DependencyParser:
    """Tags a sentence and finds its best projective tree. Get one from `train` or `load`.

    It is read-only, and threads may share it.

    Examples
    --------
    >>> from headwise import Tree
    >>> tree = Tree.from_string("(S (NP (NNS Dogs)) (VP (VBP chase) (NP (NNS cats))))")
    >>> DependencyParser.train([tree] * 20).parse("Dogs chase cats").heads
    [2, 0, 2]
    """

    def __init__(self, bundle: Bundle) -> None:
        """Use `train` or `load`."""
        self._bundle = bundle
        self._tagset = Tagset.from_bundle(bundle.section("tagset"))
        self._tagger = HmmTagger(bundle.section("tagger"))
        n_tags, n_classes = len(self._tagset.pairs), self._tagset.n_classes + 1
        self._labeller = Labeller(bundle.section("relations"), n_tags)
        self._weights = bundle.array("weights", np.float64, None)
        self._steps = bundle.array("steps", np.float32, n_tags, 2, n_classes, n_classes)
        self._tables = tuple(FrozenTable(bundle.section(f"links{i}")) for i in range(len(self._weights)))
        with bundle.reading():
            self._floor = float(bundle.metadata["floor"])
            self._tokenizer = Tokenizer.of(bundle.metadata)
        if not (
            len(self._tagger.tags) == n_tags
            and 0 < len(self._tables) <= MAX_TABLES
            and all(table.width == len(FIELDS) for table in self._tables)
            and (abs(self._weights) < _LARGEST_WEIGHT).all()
            and (abs(self._steps) < _LARGEST_WEIGHT).all()
        ):
            raise bundle.damaged("its parts do not fit together")

    @classmethod
    def train(
        cls,
        sentences: Iterable[Sentence | Tree],
        *,
        dev: Iterable[Sentence | Tree] | None = None,
        profile: Profile | None = None,
        skip_invalid: bool = False,
    ) -> DependencyParser:
        """Learn from a treebank.

        Parameters
        ----------
        sentences : iterable of headwise.text.Sentence or of Tree
            What `read_conllu` or `read_trees` yields.
        dev : iterable, optional
            More of them, on which a few weights are fitted. By default, the last tenth of `sentences` serves
            before it is counted.
        profile : Profile, optional
            Gives trees their heads. By default it is what `choose_profile` finds.
        skip_invalid : bool, default False
            Pass over sentences whose heads do not form a tree, and count them in a warning.

        Returns
        -------
        DependencyParser

        Raises
        ------
        InputError
            If there is no sentence to learn from, or one is invalid.
        """
        from headwise.dependency.training import train_bundle

        return cls(train_bundle(sentences, dev, profile, skip_invalid))

    @classmethod
    def load(cls, path: StrPath) -> DependencyParser:
        """Open a model that `save` or ``headwise train parser --kind dependency`` wrote.

        Parameters
        ----------
        path : path
            The file.

        Returns
        -------
        DependencyParser

        Raises
        ------
        ModelError
            If the file is damaged, or holds another kind of model.
        OSError
            If it cannot be read.
        """
        return cls(load_model(path, "dependency"))

    def save(self, path: StrPath) -> None:
        """Write the model.

        Parameters
        ----------
        path : path
            The file to write. It appears only once it is whole.

        Raises
        ------
        OSError
            If it cannot be written.
        """
        save_model(path, self._bundle)

    def __reduce__(self) -> tuple[Any, ...]:
        return pickled(DependencyParser, self._bundle)

    def parse(self, sentence: str | Sequence[str], *, tags: Sequence[str] | None = None) -> DependencyParse:
        """Parse one sentence.

        Parameters
        ----------
        sentence : str or sequence of str
            A string, which is tokenized, or its tokens.
        tags : sequence of str, optional
            One for each token, universal or the treebank's own, in place of the tagger's.

        Returns
        -------
        DependencyParse

        Raises
        ------
        InputError
            If a token is empty, the tags do not match the tokens, or the sentence is past a limit.
        """
        return self._parse_batch(self._pack(sentence, tags))[0]

    def parse_many(
        self, sentences: Iterable[str | Sequence[str]], *, threads: int = 1
    ) -> Iterator[DependencyParse]:
        """Parse lazily, and in order.

        Parameters
        ----------
        sentences : iterable
            Each is a string or a list of tokens.
        threads : int, default 1
            The results do not depend on it.

        Returns
        -------
        iterator of DependencyParse

        Raises
        ------
        InputError
            If a token is empty, or the sentence is past a limit.
        TypeError
            If `sentences` is one string.
        """
        if isinstance(sentences, str):
            raise TypeError("give a list of sentences, or call parse_text() to have a text split")
        batches = streams.batches(sentences, _TOKENS_AT_ONCE, self._tokenizer)
        return itertools.chain.from_iterable(ordered_map(self._parse_batch, batches, threads))

    def parse_text(
        self, text: str, *, abbreviations: Iterable[str] = (), threads: int = 1
    ) -> list[DependencyParse]:
        """Split a text into sentences and parse them. Their offsets point into the text.

        Parameters
        ----------
        text : str
            Running text.
        abbreviations : iterable of str, optional
            More words that keep their period and seldom end a sentence, such as ``"Dipl.-Ing."``.
        threads : int, default 1
            The results do not depend on it.

        Returns
        -------
        list of DependencyParse
        """
        batches = self._tokenizer.with_abbreviations(abbreviations).document(text).split(_TOKENS_AT_ONCE)
        return [parse for parses in ordered_map(self._parse_batch, batches, threads) for parse in parses]

    def parse_kbest(
        self, sentence: str | Sequence[str], k: int, *, tags: Sequence[str] | None = None
    ) -> list[DependencyParse]:
        """Up to `k` different trees, best first. The first is that of `parse`.

        Parameters
        ----------
        sentence : str or sequence of str
            A string, which is tokenized, or its tokens.
        k : int
            From 1 to 1,000.
        tags : sequence of str, optional
            One for each token, universal or the treebank's own, in place of the tagger's.

        Returns
        -------
        list of DependencyParse
            Only one for a sentence that is parsed in pieces.

        Raises
        ------
        InputError
            As for `parse`, or if `k` is past its limit.
        ValueError
            If `k` is below 1.
        """
        return self._kbest_of_batch(self._pack(sentence, tags), k)[0]

    def _parse_batch(self, batch: TokenBatch) -> list[DependencyParse]:
        words = self._words(batch)
        cuts = _cuts(words, batch.bounds)
        arcs = score_arcs(self._tables, self._floor, self._weights, words, cuts)
        heads, scores, confidences, totals = Search(self._steps).best(words, cuts, arcs)
        log_probabilities = np.zeros(len(batch))
        owners = np.searchsorted(batch.bounds, cuts[:-1], "right") - 1
        np.add.at(log_probabilities, owners, scores - totals)
        for sentence in np.flatnonzero(np.diff(batch.bounds) > PIECE):
            start, end = batch.bounds[sentence : sentence + 2]
            _join(heads[start:end], confidences[start:end], cuts[:-1][owners == sentence] - start)
        return self._parses(
            batch, range(len(batch)), Corpus(words, batch.bounds, heads), confidences, log_probabilities
        )

    def _kbest_of_batch(self, batch: TokenBatch, k: int) -> list[list[DependencyParse]]:
        """A sentence that is parsed in pieces has only one tree."""
        check_count("k", k, MAX_K)
        all_words, search = self._words(batch), Search(self._steps)
        results = []
        for index, (start, end) in enumerate(itertools.pairwise(batch.bounds.tolist())):
            words, n = all_words[start:end], end - start
            if not 0 < n <= PIECE:
                results.append(self._parse_batch(batch.slice(index, index + 1)))
                continue
            bounds = np.array([0, n], np.int32)
            arcs = score_arcs(self._tables, self._floor, self._weights, words, bounds).reshape(n, n)
            posteriors, total = search.posteriors(words, arcs)
            trees, scores = zip(*search.n_best(words, arcs, k), strict=True)
            heads, own = np.array(trees, np.int32), np.arange(n)
            confidences = posteriors[own, np.where(heads, heads - 1, own)].ravel()
            copies = Corpus(
                np.tile(words, (len(trees), 1)), np.arange(len(trees) + 1, dtype=np.int32) * n, heads.ravel()
            )
            results.append(
                self._parses(batch, [index] * len(trees), copies, confidences, np.array(scores) - total)
            )
        return results

    def _pack(self, sentence: str | Sequence[str], tags: Sequence[str] | None) -> TokenBatch:
        batch = streams.pack([sentence], self._tokenizer)
        if tags is not None:
            if len(tags) != batch.n_tokens:
                raise InputError(f"there are {batch.n_tokens} tokens and {len(tags)} tags: give one for each")
            batch.tags = list(tags)
        return batch

    def _words(self, batch: TokenBatch) -> NDArray[np.int32]:
        tags = self._tagger.best(batch)
        return self._tagset.words(
            batch, tags if batch.tags is None else self._tagset.impose(batch.tags, tags)
        )

    def _parses(
        self,
        batch: TokenBatch,
        sentences: Iterable[int],
        trees: Corpus,
        confidences: NDArray[np.float64],
        log_probabilities: NDArray[np.float64],
    ) -> list[DependencyParse]:
        """`sentences` says which of the batch's each tree is over."""
        relations = self._labeller.label(trees)
        tags = [self._tagset.pairs[tag] for tag in trees.words[:, TAG].tolist()]
        heads, sure = trees.heads.tolist(), np.minimum(confidences, 1).tolist()
        extents = itertools.pairwise(trees.bounds.tolist())
        return [
            DependencyParse(
                batch.tokens(index),
                list(map(tuple, batch.spans[batch.bounds[index] : batch.bounds[index + 1]].tolist())),
                [upos for upos, _ in tags[start:end]],
                [xpos for _, xpos in tags[start:end]],
                heads[start:end],
                list(relations[start:end]),
                sure[start:end],
                min(log_probability, 0.0),
                "ok" if end - start <= PIECE else "split",
            )
            for index, (start, end), log_probability in zip(
                sentences, extents, log_probabilities.tolist(), strict=True
            )
        ]


def _cuts(words: NDArray[np.int32], bounds: NDArray[np.int32]) -> NDArray[np.int32]:
    """Bounds of pieces neither empty nor too long. A long sentence is cut after punctuation if it can be."""
    cuts = []
    for sentence in np.flatnonzero(np.diff(bounds) > PIECE):
        at, end = bounds[sentence : sentence + 2].tolist()
        while end - at > PIECE:
            pauses = np.flatnonzero(words[at + PIECE // 4 : at + PIECE // 2, ROLE] == ROLES["pause"])
            at += PIECE // 4 + int(pauses[-1]) + 1 if len(pauses) else PIECE // 2
            cuts.append(at)
    return np.union1d(bounds, cuts).astype(np.int32)


def _join(heads: NDArray[np.int32], confidences: NDArray[np.float64], starts: NDArray[np.int32]) -> None:
    """Make one tree of a sentence's pieces, by hanging the later roots from the first."""
    roots = np.flatnonzero(heads == 0)
    heads += np.repeat(starts, np.diff([*starts, len(heads)]))
    heads[roots[1:]] = roots[0] + 1
    confidences[roots] = 0
