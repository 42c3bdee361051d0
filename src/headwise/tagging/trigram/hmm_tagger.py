"""The trigram tagger, on batches of tokens and numbered tags."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from headwise.errors import InputError, LimitError
from headwise.storage import Bundle, pickled
from headwise.tagging._words import read_words
from headwise.tagging.lexicon import WordTags, compile_lexicon, open_lexicon
from headwise.tagging.trigram._decoder import Decoder
from headwise.tagging.trigram._model import Model
from headwise.tagging.trigram.estimate import Settings, estimate
from headwise.text.batch import TokenBatch
from headwise.text.escapes import escape_token
from headwise.text.tokenizer import learn_tokenization

MAX_TAGS = 65_535

TaggedSentence = tuple[Sequence[str], Sequence[str]]
Candidates = tuple[NDArray[np.int32], NDArray[np.int32], NDArray[np.float32]]


class HmmTagger:
    """Read-only, and safe to share between threads. A `lexicon` given here replaces the model's own."""

    def __init__(self, bundle: Bundle, lexicon: WordTags | None = None) -> None:
        self.tags = stored_names(bundle, "tags")
        if lexicon is not None:
            sections = {**bundle.sections, "lexicon": compile_lexicon(lexicon, self.tags)}
            bundle = Bundle(bundle.metadata, bundle.arrays, sections, bundle.source)
        self.bundle = bundle
        self._model = Model(bundle, len(self.tags))
        self.lexicon = open_lexicon(bundle, len(self.tags))
        self._idle: list[Decoder] = []
        with bundle.reading():
            self.beam = float(bundle.metadata["beam"])
        if not self.beam >= 0:
            raise bundle.damaged("the tagger's beam is out of range")

    @classmethod
    def train(
        cls,
        sentences: Iterable[TaggedSentence],
        tags: Sequence[str] | None = None,
        *,
        classes: Mapping[str, str] | None = None,
        lexicon: WordTags | None = None,
    ) -> HmmTagger:
        """Count (words, tags) pairs. `tags` fixes the numbering, and must hold every tag that occurs."""
        sentences = list(sentences)
        batch = tagged_batch(sentences)
        assert batch.tags is not None
        if tags is None:
            tags = _sorted_tags(chain(batch.tags, *(lexicon or {}).values()))
        if len(tags) > MAX_TAGS:
            raise LimitError(
                f"there are {len(tags):,} tags, and the limit is {MAX_TAGS:,}. Check the tag column."
            )
        numbers = {tag: number for number, tag in enumerate(tags)}
        try:
            numbered = np.fromiter(map(numbers.__getitem__, batch.tags), np.int32, len(batch.tags))
        except KeyError as error:
            raise InputError(f"the tag {error} is not in the given tag set") from None
        bundle = estimate(batch, numbered, len(tags), classes, Settings.for_corpus(batch.n_tokens))
        training = {"sentences": len(batch), "tokens": batch.n_tokens, "tags": len(tags)}
        bundle.metadata.update(kind="tagger", tags=list(tags), training=training)
        bundle.metadata.update(learn_tokenization(words for words, _ in sentences))
        return cls(bundle, lexicon)

    @contextlib.contextmanager
    def decoder(self, beam: float) -> Iterator[Decoder]:
        """Borrow a workspace. They are kept, since each remembers the words that it met lately."""
        decoder = self._borrow(beam)
        yield decoder
        self._idle.append(decoder)

    def tag(self, tokens: Sequence[str], names: tuple[str, ...]) -> list[str]:
        """`best` for one sentence, by name. A `with` statement would add a quarter to its time."""
        decoder = self._borrow(self.beam)
        tags = decoder.tag(tokens, names)
        self._idle.append(decoder)
        return tags

    def best(self, batch: TokenBatch) -> NDArray[np.int32]:
        """Each token's tag on its sentence's likeliest path."""
        with self.decoder(self.beam) as decoder:
            return decoder.best(batch.forms, batch.form_offsets, batch.bounds)

    def candidates(self, batch: TokenBatch, threshold: float) -> Candidates:
        """Offsets by token, tags and posteriors: each token's best tag, then those that reach `threshold`."""
        # A state that trails at one word can lead after the next, so the beam is wider than the threshold.
        with self.decoder(max(self.beam, 4 - math.log(threshold)) if threshold > 0 else math.inf) as decoder:
            return decoder.likely(batch.forms, batch.form_offsets, batch.bounds, threshold)

    def n_best(self, sentence: TokenBatch, n: int) -> list[tuple[list[int], float]]:
        """The likeliest tag sequences of a batch of one sentence, with the log of each one's probability."""
        with self.decoder(math.inf) as decoder:
            choices = decoder.load(sentence.forms, sentence.form_offsets)
            total = decoder.log_total()
            paths = decoder.n_best(n)
        return [
            ([word[choice][0] for word, choice in zip(choices, path, strict=False)], min(score - total, 0.0))
            for path, score in paths
        ]

    def known(self, batch: TokenBatch) -> NDArray[np.bool_]:
        """Whether each token occurred in training, in any letter case."""
        return self._model.words.seen(read_words(batch.forms, batch.form_offsets, batch.bounds)[0])

    def listed(self, batch: TokenBatch) -> dict[int, list[int]]:
        """The tags that the lexicon allows, by index of token, for the tokens that it lists."""
        if self.lexicon is None:
            return {}
        cases = read_words(batch.forms, batch.form_offsets, batch.bounds)[2]
        return self.lexicon.listed(batch.forms, batch.form_offsets, cases)

    def __reduce__(self) -> tuple[Any, ...]:
        return pickled(HmmTagger, self.bundle)

    def _borrow(self, beam: float) -> Decoder:
        try:
            decoder = self._idle.pop()
        except IndexError:
            decoder = Decoder(self._model, self.lexicon)
        decoder.beam = beam
        return decoder


def tagged_batch(sentences: Iterable[TaggedSentence]) -> TokenBatch:
    """Pack training sentences, or say what is wrong with them."""
    all_words, all_tags = [], []
    for index, sentence in enumerate(sentences):
        words, tags = sentence if len(sentence) == 2 else ("", "")
        if isinstance(words, str) or isinstance(tags, str):
            raise InputError(f"sentence {index} is not a pair of a list of words and a list of tags")
        if len(words) != len(tags):
            raise InputError(
                f"sentence {index} has {len(words)} words and {len(tags)} tags: give one for each"
            )
        all_words.append(words)
        all_tags.append(tags)
    try:
        batch = TokenBatch.from_tokens(all_words, all_tags)
    except InputError:  # A corpus may give a no-break space a tag.
        spelled = [[escape_token(word) if word.isspace() else word for word in words] for words in all_words]
        batch = TokenBatch.from_tokens(spelled, all_tags)
    if not batch.n_tokens:
        raise InputError("there are no tagged words to learn from: give at least one tagged sentence")
    return batch


def stored_names(bundle: Bundle, key: str) -> list[str]:
    """The tags or labels that a model's metadata lists."""
    names = bundle.metadata.get(key)
    if not (
        isinstance(names, list) and 0 < len(names) <= MAX_TAGS and all(isinstance(n, str) for n in names)
    ):
        raise bundle.damaged(f"its list of {key} is not valid")
    return names


def _sorted_tags(tags: Iterable[str]) -> list[str]:
    distinct = set(tags)
    for tag in distinct:
        if not isinstance(tag, str) or not tag:
            raise InputError(f"{tag!r} cannot be a tag: give a string that is not empty")
    return sorted(distinct)
