"""The corpus that users hold."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from headwise.errors import InputError
from headwise.lexical.analysis.words import PARTS_OF_SPEECH, folded, part_number
from headwise.lexical.building import Builder, Reader
from headwise.lexical.columns import KIND, Columns, Indices, Syntax
from headwise.reading.options import Reading
from headwise.storage import StrPath, load_model, save_model
from headwise.text.forms import normal_form

_EXAMPLE_TOKENS = 14  # the length of the best example


class Example(NamedTuple):
    text: str
    source: str  # the base name of its file


class Corpus:
    """Sentences held as arrays, with their tags and relations if they have any. Threads may share it.

    Get one from `read`, `of` or `load`. Its length is the number of tokens.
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
        """Read files or folders of running text, trees, CoNLL-U or saved corpora, in any mixture.

        `analysis` is how much is wanted: "words", "tags" or "parse". Where a file has less, the English
        model or `model` supplies it. A saved corpus is taken as it is.
        """
        return cls(
            Reader(
                analysis, model, preset, threads, Reading(encoding=encoding, skip_invalid=skip_invalid)
            ).read(files)
        )

    @classmethod
    def of(cls, sentences: Iterable[Any]) -> Corpus:
        """Take trees, parses, CoNLL-U sentences, or lists of tokens or of (word, tag). No model is run."""
        builder = Builder()
        builder.add_sentences(sentences)
        return cls(builder.finish())

    @classmethod
    def load(cls, path: StrPath) -> Corpus:
        return cls(Columns.from_bundle(load_model(path, KIND)))

    def save(self, path: StrPath) -> None:
        """Write the corpus with its analysis, so that it need not be parsed again."""
        save_model(path, self._columns.to_bundle())

    def __len__(self) -> int:
        return len(self._columns.spaced)

    def __repr__(self) -> str:
        return f"<Corpus of {len(self):,} tokens>"

    @property
    def relations(self) -> dict[str, int]:
        """How often each relation occurs, the commonest first."""
        relations = self._columns.parsed("relations")[1].relations
        return dict(Counter(dict(zip(relations.names, relations.counts.tolist(), strict=True))).most_common())

    def pairs(self, relation: str) -> Counter[tuple[str, str]]:
        """How often each (head, dependent) pair of lemmas stands in a relation."""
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
        for column, spelling in ((lemmas, normal_form(word)), (lemmas, folded(word)), (forms, folded(word))):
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
            known = ", ".join(list(self.relations)[:12])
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
