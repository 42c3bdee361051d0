"""Documents as counts of lemmas, noun phrases and dependencies."""

from __future__ import annotations

import bisect
import itertools
from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.feature_extraction import DictVectorizer
from sklearn.utils.validation import check_is_fitted

from headwise.parsing import Parse, Parser
from headwise.storage import StrPath
from headwise.text.conllu import Sentence
from headwise.text.stopwords import STOPWORDS
from headwise.text.streams import grouped
from headwise.trees import Tree
from headwise.trees.universal import to_universal
from headwise.trees.universal.sentences import as_sentence

FEATURES = ("lemmas", "phrases", "dependencies")

_NOUNS = ("NOUN", "PROPN")
_FUNCTION_WORDS = frozenset(["PUNCT", "SYM", "DET", "AUX", "PRON", "CCONJ", "SCONJ", "PART"])
_MODIFIERS = ("amod", "compound", "flat")
_LONGEST_PHRASE = 4  # words; longer ones seldom recur
_GROUP = 200_000  # characters parsed at a time, as short documents alone would make small batches
_BETWEEN = "\n\n"  # which no sentence crosses


class ParseVectorizer(TransformerMixin, BaseEstimator):  # type: ignore[misc]
    """Turn English documents into a sparse matrix of counts, as `CountVectorizer` does, from their parses.

    A document is a string, or a list of parses, trees or CoNLL-U sentences, which are not parsed again.
    Columns have names such as "lemma=eat", "phrase=red apple" and "obj=eat apple".

    Parameters
    ----------
    features : collection of {"lemmas", "phrases", "dependencies"}
        Content words' lemmas in lower case; runs of two to four words of a noun phrase that end in a noun; and
        pairs of content words, head first, under their Universal Dependencies relation.
    min_df : int
        Features in fewer documents than this are left out.
    model : path, optional
        A parser with Penn Treebank labels. By default, the English model.
    preset : {"fast", "default", "accurate"}
    threads : int

    Attributes
    ----------
    vocabulary_ : dict
        Each feature's column.

    Examples
    --------
    >>> vectorizer = ParseVectorizer().fit(["The children ate red apples."])
    >>> [name for name in vectorizer.get_feature_names_out() if "apple" in name]
    ['amod=apple red', 'lemma=apple', 'obj=eat apple', 'phrase=red apple']
    """

    def __init__(
        self,
        features: Collection[str] = FEATURES,
        *,
        min_df: int = 1,
        model: StrPath | None = None,
        preset: str = "fast",
        threads: int = 1,
    ) -> None:
        self.features = features
        self.min_df = min_df
        self.model = model
        self.preset = preset
        self.threads = threads

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.string = True
        tags.input_tags.two_d_array = False
        tags.transformer_tags.preserves_dtype = []
        return tags

    def fit(self, X: Iterable[Any], y: object = None) -> ParseVectorizer:
        """Learn the vocabulary.

        Parameters
        ----------
        X, y
            As for `fit_transform`, whose errors it shares.

        Returns
        -------
        ParseVectorizer
            Itself.
        """
        self.fit_transform(X)
        return self

    def fit_transform(self, X: Iterable[Any], y: object = None) -> Any:
        """Learn the vocabulary and count it, parsing each document once.

        Parameters
        ----------
        X : iterable of documents
        y : ignored

        Returns
        -------
        scipy.sparse.csr_matrix
            A row for each document.

        Raises
        ------
        ValueError
            If a parameter is not valid, `X` is one string, or no feature is in enough documents.
        TypeError
            If a document is of another type.
        """
        if not isinstance(self.min_df, int | np.integer) or self.min_df < 1:
            raise ValueError(f"min_df must be a number of documents, from 1, not {self.min_df!r}")
        counts = list(self._counts(X))
        documents = Counter(itertools.chain.from_iterable(counts))
        kept = {name: 1 for name, count in documents.items() if count >= self.min_df}
        if not kept:
            raise ValueError(
                f"no feature is in {self.min_df} or more documents: give more text, or a lower min_df"
            )
        self._columns = DictVectorizer().fit([kept])
        self.vocabulary_: dict[str, int] = self._columns.vocabulary_
        return self._columns.transform(counts)

    def transform(self, X: Iterable[Any]) -> Any:
        """Count the learned features.

        Parameters
        ----------
        X : iterable of documents

        Returns
        -------
        scipy.sparse.csr_matrix
            A row for each document.

        Raises
        ------
        sklearn.exceptions.NotFittedError
            Before `fit`. The other errors are those of `fit_transform`.
        """
        check_is_fitted(self)
        return self._columns.transform(self._counts(X))

    def get_feature_names_out(self, input_features: object = None) -> NDArray[np.object_]:
        """Name the columns.

        Parameters
        ----------
        input_features : ignored

        Returns
        -------
        ndarray of str
        """
        check_is_fitted(self)
        return self._columns.get_feature_names_out()

    def _counts(self, documents: Iterable[Any]) -> Iterator[Counter[str]]:
        wanted = {self.features} if isinstance(self.features, str) else set(self.features)
        if not wanted or wanted - set(FEATURES):
            raise ValueError(f"features must be some of {', '.join(FEATURES)}, not {self.features!r}")
        if isinstance(documents, str) or getattr(documents, "ndim", 1) != 1:
            raise ValueError("give a list or one column of documents, not a string or a table")
        parser = None
        for group in grouped(documents, lambda own: len(own) + 1 if isinstance(own, str) else _GROUP, _GROUP):
            texts = [document if isinstance(document, str) else "" for document in group]
            parsed: list[list[Sentence]] = [[] for _ in group]
            if any(texts):
                parser = parser or Parser.load(self.model, preset=self.preset)
                ends = list(itertools.accumulate(len(text) + len(_BETWEEN) for text in texts))
                for parse, sentence in _converted(
                    parser.parse_text(_BETWEEN.join(texts), threads=self.threads)
                ):
                    parsed[bisect.bisect_right(ends, parse.offsets[0][0])].append(sentence)
            for document, own in zip(group, parsed, strict=True):
                sentences = own if isinstance(document, str) else _sentences(document)
                yield Counter(name for sentence in sentences for name in _features(sentence, wanted))


def _converted(parses: list[Parse]) -> Iterator[tuple[Parse, Sentence]]:
    """Whole batches are converted at once, since one sentence at a time would cost more than the parsing."""
    for batch, group in itertools.groupby(parses, lambda parse: parse._parsed):
        members = list(group)
        blocks = batch.universal([None] * len(members)).decode("utf-8", "surrogatepass").split("\n\n")[:-1]
        yield from zip(members, (as_sentence(block + "\n\n") for block in blocks), strict=True)


def _sentences(document: Any) -> Iterator[Sentence]:
    for item in document if isinstance(document, Iterable) else [document]:
        if isinstance(item, Sentence):
            yield item
        elif isinstance(item, Parse):
            yield item.to_universal()
        elif isinstance(item, Tree):
            yield to_universal(item)
        else:
            raise TypeError(
                f"a document must be a string, or a list of parses or trees, but one has {item!r:.40}"
            )


def _features(sentence: Sentence, wanted: Collection[str]) -> Iterator[str]:
    rows = sentence.words
    lemmas = [(row[1] if row[2] == "_" else row[2]).lower() for row in rows]
    content = [
        row[3] not in _FUNCTION_WORDS
        and (lemma not in STOPWORDS or row[3] in _NOUNS)
        and any(map(str.isalpha, lemma))
        for row, lemma in zip(rows, lemmas, strict=True)
    ]
    heads = [int(row[6]) - 1 if row[6].isdigit() else -1 for row in rows]
    for at in itertools.compress(range(len(rows)), content):
        lemma, head, relation = lemmas[at], heads[at], rows[at][7]
        if "lemmas" in wanted:
            yield f"lemma={lemma}"
        if "dependencies" in wanted and 0 <= head < len(rows) and content[head]:
            # The subject of a passive is what an active verb has as its object.
            yield f"{'obj' if relation == 'nsubj:pass' else relation.partition(':')[0]}={lemmas[head]} {lemma}"
        if "phrases" in wanted and rows[at][3] in _NOUNS:
            phrase = [lemma]
            for before in range(at - 1, -1, -1):
                if rows[before][1] == "-":
                    continue
                modifies = rows[before][7].startswith(_MODIFIERS) and heads[before] > before
                same_name = relation == "flat" and head in (before, heads[before])
                if not (content[before] and (modifies or same_name)) or len(phrase) == _LONGEST_PHRASE:
                    break
                phrase.insert(0, lemmas[before])
                yield f"phrase={' '.join(phrase)}"
