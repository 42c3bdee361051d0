"""The corpus that users hold."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from headwise.errors import InputError
from headwise.lexical.analysis.words import PARTS_OF_SPEECH, folded, part_number, possible_lemmas
from headwise.lexical.building import Builder, Reader
from headwise.lexical.columns import KIND, Columns, Indices, Syntax
from headwise.reading.options import Reading
from headwise.storage import StrPath, load_model, save_model
from headwise.text.forms import normal_form

_RELATIONS_SHOWN = 12  # in an error message
_EXAMPLE_TOKENS = 14  # the length of the best example


class Example(NamedTuple):
    """A sentence of the corpus, as `text`, and the base name of its file, as `source`."""

    text: str
    source: str  # the base name of its file


class Corpus:
    """Sentences held as arrays, with their tags and relations if they have any. Threads may share it.

    Get one from `read`, `of` or `load`. Its length is the number of tokens.

    Examples
    --------
    >>> from headwise import Tree
    >>> corpus = Corpus.of([Tree.from_string("(S (NP (NNS Cats)) (VP (VBD drank) (NP (NN milk))))")] * 3)
    >>> corpus.pairs("object")
    Counter({('drink', 'milk'): 3})
    """

    def __init__(self, columns: Columns) -> None:
        self._columns = columns

    @classmethod
    def read(
        cls,
        files: StrPath | Iterable[StrPath],
        analysis: str = "parse",
        *,
        model: StrPath | None = None,
        preset: str = "default",
        threads: int = 1,
        encoding: str | None = None,
        skip_invalid: bool = False,
    ) -> Corpus:
        """Read running text, trees, CoNLL-U or saved corpora, in any mixture.

        Parameters
        ----------
        files : path or iterable of paths
            Files or folders.
        analysis : {"parse", "tags", "words"}
            How much is wanted. Where a file has less, a model supplies it. A saved corpus is taken as it is.
        model : path, optional
            By default, the bundled English model.
        preset : {"fast", "default", "accurate"}
        threads : int, default 1
        encoding : str, optional
            Of the files, if it cannot be detected.
        skip_invalid : bool, default False
            Whether to warn of a malformed sentence and go on.

        Returns
        -------
        Corpus

        Raises
        ------
        InputError
            If a file is missing or malformed.
        LimitError
            If there are 2 ** 31 tokens or more.
        """
        return cls(
            Reader(
                analysis, model, preset, threads, Reading(encoding=encoding, skip_invalid=skip_invalid)
            ).read(files)
        )

    @classmethod
    def of(cls, sentences: Iterable[Any]) -> Corpus:
        """Make a corpus of sentences as they are. No model is run.

        Parameters
        ----------
        sentences : iterable
            Trees, parses, CoNLL-U sentences, or lists of tokens or of (word, tag).

        Returns
        -------
        Corpus
            With as much analysis as all the sentences have.

        Raises
        ------
        TypeError
            If a sentence is a string.
        """
        builder = Builder()
        builder.add_sentences(sentences)
        return cls(builder.finish())

    @classmethod
    def load(cls, path: StrPath) -> Corpus:
        """Open what `save` or `headwise corpus index` wrote.

        Parameters
        ----------
        path : path

        Returns
        -------
        Corpus

        Raises
        ------
        ModelError
            If the file is damaged or holds something else.
        """
        return cls(Columns.from_bundle(load_model(path, KIND)))

    def save(self, path: StrPath) -> None:
        """Write the corpus with its analysis, so that it need not be parsed again.

        Parameters
        ----------
        path : path
            An existing file is replaced only once the new one is whole.
        """
        save_model(path, self._columns.to_bundle())

    def __len__(self) -> int:
        return len(self._columns.spaced)

    def __repr__(self) -> str:
        return f"<Corpus of {len(self):,} tokens>"

    @property
    def relations(self) -> dict[str, int]:
        """How often each relation occurs, the commonest first.

        Raises
        ------
        InputError
            If the corpus is not parsed.
        """
        relations = self._columns.parsed("relations")[1].relations
        return dict(Counter(dict(zip(relations.names, relations.counts.tolist(), strict=True))).most_common())

    def pairs(self, relation: str) -> Counter[tuple[str, str]]:
        """Count the pairs of lemmas that stand in a relation.

        Parameters
        ----------
        relation : str
            Such as "object" or "prep:with".

        Returns
        -------
        Counter
            By (head, dependent).

        Raises
        ------
        InputError
            If the corpus is not parsed.
        """
        tagging, syntax = self._columns.parsed("relations")
        rows, lemmas = syntax.relations.ids == syntax.relations.find(relation), tagging.lemmas
        heads, dependents = (
            lemmas.spell(lemmas.ids[side[rows]]) for side in (syntax.heads, syntax.dependents)
        )
        return Counter(zip(heads, dependents, strict=True))

    def _occurrences(self, word: str, pos: str | None) -> Indices:
        """The tokens of the lemma that has this form, in one part of speech: by default its commonest."""
        tagging, forms = self._columns.tagged("lemmas"), self._columns.forms
        lemmas, allowed = tagging.lemmas, True if pos is None else tagging.parts == part_number(pos)
        places = [(lemmas, normal_form(word)), (lemmas, folded(word)), (forms, folded(word))]
        for column, spelling in places + [(lemmas, lemma) for lemma in possible_lemmas(word)]:
            tokens = np.flatnonzero((column.ids == column.find(spelling)) & allowed)
            if len(tokens):
                keys = lemmas.ids[tokens].astype(np.int64) * len(PARTS_OF_SPEECH) + tagging.parts[tokens]
                lemma, part = divmod(int(np.bincount(keys).argmax()), len(PARTS_OF_SPEECH))
                return np.flatnonzero((lemmas.ids == lemma) & (tagging.parts == part))
        raise InputError(f"the corpus has no {pos or 'word'} {word!r}")

    def _arcs_of(self, relation: str, syntax: Syntax) -> Indices:
        """The rows of one relation, of all with "all", or of all prepositions with "prep"."""
        wanted = syntax.relations.flags(lambda name: relation in ("all", name, name.partition(":")[0]))
        if len(wanted) and not wanted.any():
            known = ", ".join(list(self.relations)[:_RELATIONS_SHOWN])
            raise InputError(f"the corpus has no relation {relation!r}: its commonest are {known}")
        return np.flatnonzero(wanted[syntax.relations.ids])

    def _examples(self, tokens: Indices, limit: int, distances: Indices | int = 0) -> list[Example]:
        """Sentences that hold these tokens, preferring a handy length and related words that stand close."""
        columns = self._columns
        sentences = columns.sentences_of(tokens)
        lengths = columns.bounds[sentences + 1] - columns.bounds[sentences]
        ranked = sentences[np.argsort(abs(lengths - _EXAMPLE_TOKENS) + 2 * distances, kind="stable")]
        found: dict[str, str] = {}
        for sentence in ranked.tolist():
            if len(found) >= limit:
                break
            found.setdefault(columns.text(sentence), columns.sources.names[columns.sources.ids[sentence]])
        return [Example(*item) for item in found.items()]
