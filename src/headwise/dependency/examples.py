"""Training sentences, from CoNLL-U or from constituent trees."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from headwise.errors import InputError
from headwise.text.conllu import Sentence
from headwise.text.skipping import Skipper
from headwise.trees import Profile, Tree
from headwise.trees.dependencies import dependencies
from headwise.trees.normalising import tagged_words


class Example(NamedTuple):
    tokens: list[str]
    tags: list[tuple[str, str]]  # universal, and the treebank's own
    heads: list[int]
    relations: list[str]

    @property
    def is_projective(self) -> bool:
        """Whether no two arcs cross, that of the root included."""
        open_ends: list[int] = []
        for start, back in sorted((min(arc), -max(arc)) for arc in enumerate(self.heads, 1)):
            while open_ends and open_ends[-1] <= start:
                open_ends.pop()
            if open_ends and open_ends[-1] < -back:
                return False
            open_ends.append(-back)
        return True


def examples_of(
    sentences: Iterable[Sentence | Tree], profile: Profile | None, skip_invalid: bool
) -> list[Example]:
    """There must be a profile if there are trees."""
    examples = []
    with Skipper(skip_invalid, "sentence") as skipper:
        for index, sentence in enumerate(sentences):
            if isinstance(sentence, Tree):
                assert profile is not None
                examples.append(_from_tree(sentence, profile))
            elif isinstance(sentence, Sentence):
                try:
                    examples.append(_from_conllu(sentence))
                except InputError as error:
                    skipper.reject(error, sentence.source or f"sentence {index}", sentence.line)
            else:
                raise TypeError(
                    f"sentence {index} is a {type(sentence).__name__}: use read_conllu or read_trees"
                )
    return [example for example in examples if example.tokens]


def _from_tree(tree: Tree, profile: Profile) -> Example:
    words, tags = tagged_words(tree, profile)
    arcs = dependencies(tree, profile)
    return Example(
        words,
        [("_", tag) for tag in tags],
        [arc.head for arc in arcs],
        [arc.relation for arc in arcs],
    )


def _from_conllu(sentence: Sentence) -> Example:
    heads = sentence.heads
    if heads is None:
        raise InputError("a word of this sentence has no head: fill in the seventh column")
    if word := _cut_off_word(heads):
        raise InputError(f"the heads from word {word} of this sentence never reach the root: mend them")
    tags = list(zip(sentence.column("upos"), sentence.column("xpos"), strict=True))
    if ("_", "_") in tags:
        raise InputError("a word of this sentence has no tag: fill in the fourth or the fifth column")
    return Example(sentence.tokens, tags, heads, sentence.column("deprel"))


def _cut_off_word(heads: Sequence[int]) -> int:
    """The first word from which the heads do not lead to the root, or 0."""
    first_visitor = [0] * (len(heads) + 1)
    for word in range(1, len(heads) + 1):
        at = word
        while at and not first_visitor[at]:
            first_visitor[at], at = word, heads[at - 1]
            if not 0 <= at <= len(heads):
                return word
        if first_visitor[at] == word:
            return word
    return 0
