"""What the dependency parser returns."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace

from headwise.text.conllu import Sentence


@dataclass(frozen=True)
class DependencyParse:
    """A tree over a sentence's tokens, with an entry for each token in each list.

    `str()` gives CoNLL-U. In a partial parse, the head and the relation of an arc that is left out are None.

    Attributes
    ----------
    tokens : list of str
    offsets : list of (int, int)
        Each token's start and end, in characters.
    upos, xpos : list of str
        The tags, or "_" where the treebank had no such column.
    heads : list of int or None
        Counting from 1, with 0 for the root.
    relations : list of str or None
    confidences : list of float
        How probable each head is, over all trees.
    log_probability : float
        Of the heads, given the words and their tags.
    status : str
        "ok", or "split" for a long sentence that was parsed in pieces.
    """

    tokens: list[str]
    offsets: list[tuple[int, int]]
    upos: list[str]
    xpos: list[str]
    heads: list[int | None]
    relations: list[str | None]
    confidences: list[float]
    log_probability: float
    status: str

    def above(self, confidence: float, relations: Collection[str] | None = None) -> DependencyParse:
        """Keep the arcs that have at least this confidence and, if any are given, one of these relations.

        Parameters
        ----------
        confidence : float
            From 0 to 1.
        relations : collection of str, optional
            By default, any.

        Returns
        -------
        DependencyParse
            A partial parse.
        """
        return self._keeping(
            value >= confidence and (relations is None or relation in relations)
            for value, relation in zip(self.confidences, self.relations, strict=True)
        )

    def shared_with(self, others: Sequence[DependencyParse]) -> DependencyParse:
        """Keep the arcs that all of these other parses of the sentence have too.

        Parameters
        ----------
        others : sequence of DependencyParse
            Over the same tokens, such as the rest of a k-best list. Only their heads are compared.

        Returns
        -------
        DependencyParse
            A partial parse.
        """
        return self._keeping(
            all(other.heads[i] == head for other in others) for i, head in enumerate(self.heads)
        )

    def annotate(self, sentence: Sentence) -> Sentence:
        """Write the tags and arcs into a copy of a CoNLL-U sentence with the same words.

        Parameters
        ----------
        sentence : headwise.text.Sentence
            As `read_conllu` yields it.

        Returns
        -------
        headwise.text.Sentence
            With its comments and other columns kept.
        """
        tags = {
            name: values
            for name, values in (("upos", self.upos), ("xpos", self.xpos))
            if set(values) != {"_"}
        }
        return sentence.with_columns(head=self.heads, deprel=self.relations, **tags)

    def to_svg(self) -> str:
        """Draw the dependencies as arcs over the words, as Jupyter shows them.

        Returns
        -------
        str
            An SVG document with no style sheet, script or id, which may stand inside a web page.
        """
        return self.annotate(Sentence.from_tokens(self.tokens)).to_svg()

    def _repr_svg_(self) -> str:
        return self.to_svg()

    def __str__(self) -> str:
        spaces = [
            end != start
            for (_, end), (start, _) in zip(self.offsets, [*self.offsets[1:], (-1, -1)], strict=False)
        ]
        return str(self.annotate(Sentence.from_tokens(self.tokens, spaces)))

    def _keeping(self, flags: Iterable[bool]) -> DependencyParse:
        kept = list(flags)
        return replace(
            self,
            heads=[head if keep else None for head, keep in zip(self.heads, kept, strict=True)],
            relations=[name if keep else None for name, keep in zip(self.relations, kept, strict=True)],
        )
