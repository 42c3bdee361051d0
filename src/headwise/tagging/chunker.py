"""Finding flat phrases: an HMM over chunk labels, whose emissions come from a window of words and tags."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from headwise.errors import InputError, LimitError
from headwise.hmm import HMM
from headwise.storage import Bundle, StrPath, load_model, pickled, save_model
from headwise.tagging._loglinear import LogLinear
from headwise.tagging._words import read_words
from headwise.tagging.batches import by_sentence, map_batches, one_sentence
from headwise.tagging.chunks import Chunk, decode_chunks, encode_chunks, is_chunk_label
from headwise.tagging.loglinear import Schedule, fit_loglinear
from headwise.tagging.trigram.hmm_tagger import HmmTagger, stored_names, tagged_batch
from headwise.tagging.windows import Keys, Template, string_keys, window_keys
from headwise.text._packing import unpack
from headwise.text.batch import TokenBatch
from headwise.text.tokenizer import Tokenizer, learn_tokenization

MAX_CHUNK_TYPES = 500

_SCHEDULE = Schedule(epochs=4, rate=0.2, min_count=2, min_weight=0.03)
_TEMPLATES: list[Template] = [
    *([(field, offset)] for field in ("word", "tag") for offset in (-2, -1, 0, 1, 2)),
    *([("word", offset), ("word", offset + 1)] for offset in (-1, 0)),
    *([("tag", offset), ("tag", offset + 1)] for offset in (-2, -1, 0, 1)),
    *([("tag", offset), ("tag", offset + 1), ("tag", offset + 2)] for offset in (-3, -2, -1, 0, 1)),
    *([("word", a), ("tag", b)] for a, b in ((0, -1), (0, 0), (0, 1), (-1, 0), (1, 0))),
    *([("ending", offset)] for offset in (-1, 0, 1)),
    [("case", -1), ("case", 0), ("case", 1)],
    [("word", 0), ("tag", 1), ("tag", 2)],
    [("tag", -1), ("tag", 1)],
]


class Chunker:
    """Finds chunks such as noun phrases or names. Get one from `load` or `train`. Threads may share it.

    Examples
    --------
    >>> chunker = Chunker.train([(["The", "dog", "barks"], ["B-NP", "I-NP", "O"])] * 5)
    >>> chunker.chunk(["The", "dog", "barks"])
    [Chunk(label='NP', start=0, end=2)]
    """

    def __init__(self, bundle: Bundle) -> None:
        self._bundle = bundle
        self._labels = stored_names(bundle, "labels")
        count = len(self._labels)
        if not (
            all(map(is_chunk_label, self._labels))
            and "O" in self._labels
            and count <= 4 * MAX_CHUNK_TYPES + 1
        ):
            raise bundle.damaged("its chunk labels are not valid")
        self._classifier = LogLinear(bundle.section("classifier"), count)
        self._tagger = HmmTagger(bundle.sections["tagger"]) if "tagger" in bundle.sections else None
        # The windows overlap, so the transitions have nothing to add but which labels may follow which. The
        # HMM wants rows that sum to 1, so each row's sum moves into the score of the label that it leaves.
        allowed = _allowed(self._labels)
        sums = allowed.sum(axis=1, keepdims=True)
        with bundle.reading(), np.errstate(invalid="ignore"):
            self._hmm = HMM((allowed / sums)[-1], (allowed / sums)[:-1])
        self._leaving = np.log(sums[:-1, 0])
        self._ending = np.where([label[0] in "BI" for label in self._labels], -np.inf, -self._leaving)

    @classmethod
    def load(cls, path: StrPath) -> Chunker:
        """Open a model that `save` or ``headwise train chunker`` wrote.

        Parameters
        ----------
        path : path
            The file.

        Returns
        -------
        Chunker

        Raises
        ------
        ModelError
            If the file is damaged, or holds another kind of model.
        OSError
            If it cannot be read.
        """
        return cls(load_model(path, "chunker"))

    @classmethod
    def train(cls, sentences: Iterable[Sequence[Sequence[str]]]) -> Chunker:
        """Learn from chunked sentences.

        Parameters
        ----------
        sentences : iterable of (words, tags, labels) or of (words, labels)
            With labels such as B-NP, I-NP and O. Given tags, it also trains a tagger, so that it can chunk
            plain words.

        Returns
        -------
        Chunker

        Raises
        ------
        InputError
            If there are no words, a sentence has the wrong shape, or a label does not mark a chunk.
        LimitError
            If there are more than 500 types of chunk.
        """
        items = list(sentences)
        for index, item in enumerate(items):
            if len(item) not in (2, 3) or len(item) != len(items[0]):
                raise InputError(f"sentence {index}: give (words, tags, labels) for all, or (words, labels)")
        labelled = tagged_batch((item[0], _with_ends(item[-1], index)) for index, item in enumerate(items))
        names = sorted({label[2:] for label in labelled.tags or () if label != "O"})
        if len(names) > MAX_CHUNK_TYPES:
            raise LimitError(f"there are {len(names):,} types of chunk, and the limit is {MAX_CHUNK_TYPES}")
        labels = sorted({"O", *(labelled.tags or ())})
        numbers = {label: number for number, label in enumerate(labels)}
        answers = np.array([numbers[label] for label in labelled.tags or ()], np.int32)

        sections, tags = {}, None
        if len(items[0]) == 3:
            sections["tagger"] = HmmTagger.train((item[0], item[1]) for item in items).bundle
            tags = list(chain.from_iterable(item[1] for item in items))
        sections["classifier"] = fit_loglinear(
            _features(labelled, tags), answers, len(labels), _SCHEDULE
        ).bundle

        metadata = {
            "kind": "chunker",
            "labels": labels,
            **learn_tokenization(item[0] for item in items),
            "training": {"sentences": len(items), "tokens": labelled.n_tokens, "chunk types": len(names)},
        }
        return cls(Bundle(metadata, {}, sections))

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

    def chunk(self, tokens: Sequence[str], tags: Sequence[str] | None = None) -> list[Chunk]:
        """Find the chunks of one sentence.

        Parameters
        ----------
        tokens : sequence of str
            One sentence. ``-LRB-`` and the like stand for brackets.
        tags : sequence of str, optional
            One for each token. By default the model's own tagger supplies them.

        Returns
        -------
        list of Chunk
            From left to right.

        Raises
        ------
        InputError
            If a token is empty, or the tags do not match the tokens.
        """
        batch = one_sentence(tokens)
        if tags is not None:
            if isinstance(tags, str) or len(tags) != batch.n_tokens:
                raise InputError("the tags do not match the tokens: give one tag for each token")
            batch.tags = list(tags)
        return self._chunk_batch(batch)[0]

    def chunk_many(self, sentences: Iterable[Sequence[str]], *, threads: int = 1) -> Iterator[list[Chunk]]:
        """The chunks of each list of tokens, lazily and in order.

        Parameters
        ----------
        sentences : iterable of sequence of str
            The tokens of each.
        threads : int, default 1
            The results do not depend on it.

        Returns
        -------
        iterator of list of Chunk

        Raises
        ------
        InputError
            If a token is empty, or the sentence is past a limit.
        """
        return map_batches(self._chunk_batch, sentences, threads)

    def __reduce__(self) -> tuple[Any, ...]:
        return pickled(Chunker, self._bundle)

    @cached_property
    def _tokenizer(self) -> Tokenizer:
        with self._bundle.reading():
            return Tokenizer.of(self._bundle.metadata)

    def _tags(self, batch: TokenBatch) -> list[str] | None:
        """The tags that the features read: those given, or else the tagger's."""
        if self._tagger is None:
            return None
        return batch.tags or [self._tagger.tags[tag] for tag in self._tagger.best(batch).tolist()]

    def _chunk_batch(self, batch: TokenBatch) -> list[list[Chunk]]:
        shares = self._classifier.probabilities(_features(batch, self._tags(batch)))
        scores, lengths = np.log(shares) + self._leaving, np.diff(batch.bounds)
        scores[batch.bounds[1:][lengths > 0] - 1] += self._ending
        path, _ = self._hmm.viterbi(scores=scores, lengths=lengths)
        return list(map(decode_chunks, by_sentence(batch, [self._labels[label] for label in path.tolist()])))


def _with_ends(labels: Sequence[str], sentence: int) -> list[str]:
    try:
        return encode_chunks(decode_chunks(labels), len(labels), ends=True)
    except InputError as error:
        raise InputError(f"sentence {sentence}: {error}") from None


def _allowed(labels: Sequence[str]) -> NDArray[np.bool_]:
    """Which label may follow which, with the start as the last row."""
    continued = [label[2:] if label[0] in "IE" else None for label in labels]
    left_open = [label[2:] if label[0] in "BI" else None for label in (*labels, "O")]
    return np.array([[before == after for after in continued] for before in left_open])


def _features(batch: TokenBatch, tags: Sequence[str] | None) -> Keys:
    words, _, cases = read_words(batch.forms, batch.form_offsets, batch.bounds)
    forms = unpack(batch.forms, batch.form_offsets)
    endings = string_keys(form[-3:].lower() for form in forms)
    # Without tags, a word's case and last two letters stand in for one.
    classes = string_keys(form[-2:].lower() for form in forms) + cases if tags is None else string_keys(tags)
    fields = {"word": words, "tag": classes, "ending": endings, "case": cases + 1}
    return window_keys(fields, np.diff(batch.bounds), _TEMPLATES)
