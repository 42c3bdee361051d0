"""PARSEVAL: labelled precision and recall of brackets."""

from __future__ import annotations

import itertools
import operator
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from headwise.evaluation.counts import Counts, Tally, percentage
from headwise.evaluation.pairs import check_words, tree_pairs
from headwise.trees import Profile, Tree, _walk, normalise
from headwise.trees.formats.reader import rooted
from headwise.trees.profile import EMPTY_TAG

Bracket = tuple[str, int, int]  # label, start, end


class SentenceScore(NamedTuple):
    """One sentence's counts. `words` leaves punctuation out."""

    matched: int
    gold: int
    test: int
    crossing: int
    words: int
    correct_tags: int
    tokens: int
    correct_token_tags: int


@dataclass(frozen=True, repr=False)
class Scores(Counts):
    """Bracket scores pooled over a corpus, as percentages, with the counts behind them.

    Attributes
    ----------
    sentences : sequence
        The counts of each sentence, which `compare` uses.
    labels : mapping of str to Counts
        The brackets of each category, the commonest first.
    """

    sentences: Sequence[SentenceScore] = ()
    labels: Mapping[str, Counts] = field(default_factory=dict)

    @property
    def tag_accuracy(self) -> float:
        """Over all tokens, punctuation included, as taggers are scored."""
        return percentage(self._sum("correct_token_tags"), self._sum("tokens"))

    @property
    def word_tag_accuracy(self) -> float:
        """Over the tokens that are not punctuation, as EVALB has it."""
        return percentage(self._sum("correct_tags"), self._sum("words"))

    @property
    def exact_match(self) -> float:
        """The percentage of sentences in which all brackets match."""
        return percentage(sum(s.matched == s.gold == s.test for s in self.sentences), len(self.sentences))

    @property
    def average_crossing(self) -> float:
        """Test brackets per sentence that cross a gold one."""
        return self._sum("crossing") / max(len(self.sentences), 1)

    @property
    def no_crossing(self) -> float:
        """The percentage of sentences in which no test bracket crosses a gold one."""
        return percentage(sum(s.crossing == 0 for s in self.sentences), len(self.sentences))

    def to_dict(self) -> dict[str, Any]:
        """All the totals and scores, for JSON.

        Returns
        -------
        dict
            By the names of the attributes. "sentences" is their number.
        """
        names = ("exact_match", "tag_accuracy", "word_tag_accuracy", "average_crossing", "no_crossing")
        return {"sentences": len(self.sentences), **super().to_dict(), **{n: getattr(self, n) for n in names}}

    def __repr__(self) -> str:
        return (
            f"<Scores of {len(self.sentences)} sentences: f1={self.f1:.2f} precision={self.precision:.2f} "
            f"recall={self.recall:.2f} tag_accuracy={self.tag_accuracy:.2f}>"
        )

    def _sum(self, name: str) -> int:
        return sum(map(operator.attrgetter(name), self.sentences))


def evaluate(
    gold_trees: Iterable[Tree] | Tree,
    test_trees: Iterable[Tree] | Tree,
    *,
    profile: Profile | str | None = None,
    ignore_labels: Collection[str] = (),
    labelled: bool = True,
) -> Scores:
    """Score test trees against gold trees over the same words, by labelled PARSEVAL.

    Punctuation is deleted by its gold tag, so a tagging error never costs a sentence its score. The root,
    function tags and empty elements do not count, and the profile says which labels are equal (PRT and ADVP).
    No sentence is skipped.

    Parameters
    ----------
    gold_trees, test_trees : iterable of Tree
        Over the same sentences, in the same order. Parses and NLTK's trees are taken too.
    profile : Profile or str, optional
        A profile, a built-in one's name, or the path of a profile or model. By default it is the built-in one
        that fits the gold trees, or else the English one with their own punctuation and empty elements.
    ignore_labels : collection of str, optional
        Categories whose brackets do not count.
    labelled : bool, default True
        False matches brackets by their spans alone.

    Returns
    -------
    Scores

    Raises
    ------
    InputError
        If the two sides differ in their number of sentences, or in a sentence's words.
    TypeError
        If an item is not a tree.

    Examples
    --------
    >>> gold = Tree.from_string("(S (NP (NNS Dogs)) (VP (VBP bark)))")
    >>> test = Tree.from_string("(S (NP (NNS Dogs)) (VBP bark))")
    >>> evaluate([gold], [test]).f1
    80.0
    """
    profile, pairs = tree_pairs(gold_trees, test_trees, profile)
    reader = BracketReader(profile, [ignore_labels] if isinstance(ignore_labels, str) else ignore_labels)
    tally = Tally()
    sentences = []
    for number, gold_tree, test_tree in pairs:
        gold, test = reader.read_pair(number, gold_tree, test_tree)
        sides = [reader.categories(side.brackets) for side in (gold, test)]
        if not labelled:
            sides = [[("*", start, end) for _, start, end in side] for side in sides]
        agreed = list(map(operator.eq, gold.tags, test.tags))
        sentences.append(
            SentenceScore(
                tally.add(sides[0], sides[1], operator.itemgetter(0)),
                *(len(sides[0]), len(sides[1]), count_crossing(*sides)),
                *(sum(gold.kept), sum(itertools.compress(agreed, gold.kept)), len(agreed), sum(agreed)),
            )
        )
    counts = tally.counts()
    return Scores(counts.matched, counts.gold, counts.test, sentences, counts.groups)


class Bracketing(NamedTuple):
    tags: list[str]  # of each overt token
    kept: list[bool]  # of each overt token: whether it counts
    brackets: list[Bracket]  # in preorder, with whole labels, over the tokens that count


class BracketReader:
    """Finds the brackets that count in a pair of trees."""

    def __init__(self, profile: Profile, ignore_labels: Collection[str] = ()) -> None:
        self._profile = profile
        self._ignored = profile.spliced.union(ignore_labels)
        self._categories: dict[str, str] = {}
        # Empty elements alone can be handled by counting, with no new tree.
        self._rebuilds = bool(profile.lemma_separator or profile.empty_words or profile.empty_prefixes)

    def read_pair(self, number: int, gold: Tree, test: Tree) -> tuple[Bracketing, Bracketing]:
        gold_words, gold_tags, gold_phrases = self._flatten(gold)
        test_words, test_tags, test_phrases = self._flatten(test)
        check_words(number, gold_words, test_words)
        punctuation = self._profile.punctuation_tags
        kept = [tag not in punctuation for tag in gold_tags]
        return (
            Bracketing(gold_tags, kept, renumber(gold_phrases, kept)),
            Bracketing(test_tags, kept, renumber(test_phrases, kept)),
        )

    def category(self, label: str) -> str:
        """The name under which a label is scored, or "" if it is not."""
        category = self._categories.get(label)
        if category is None:
            category = self._profile.split_label(label)[0]
            category = (
                "" if category in self._ignored else self._profile.equivalent_labels.get(category, category)
            )
            self._categories[label] = category
        return category

    def categories(self, brackets: list[Bracket]) -> list[Bracket]:
        return [(name, start, end) for label, start, end in brackets if (name := self.category(label))]

    def _flatten(self, tree: Tree) -> tuple[list[str], list[str], list[Bracket]]:
        words, tags, phrases = _walk.flatten(rooted(tree))
        dropped = self._profile.dropped
        if self._rebuilds or not dropped.isdisjoint(tags) or not dropped.isdisjoint([p[0] for p in phrases]):
            words, tags, phrases = _walk.flatten(normalise(tree, self._profile, keep_function_tags=True))
        if EMPTY_TAG not in tags:
            return words, tags, phrases[1:]
        overt = [tag != EMPTY_TAG for tag in tags]
        words, tags = list(itertools.compress(words, overt)), list(itertools.compress(tags, overt))
        return words, tags, renumber(phrases[1:], overt)


def renumber(brackets: Iterable[Bracket], kept: Iterable[int]) -> list[Bracket]:
    """Count positions in kept tokens only, and drop the brackets that hold none."""
    at = list(itertools.accumulate(kept, initial=0))
    return [(label, at[start], at[end]) for label, start, end in brackets if at[start] < at[end]]


def count_crossing(gold: Sequence[Bracket], test: Sequence[Bracket]) -> int:
    """How many test brackets overlap a gold one without nesting. `gold` is in preorder.

    A bracket crosses some gold one exactly when it crosses the innermost gold bracket around one of its ends.
    """
    spans = {(start, end) for _, start, end in gold}
    novel = [(start, end) for _, start, end in test if (start, end) not in spans]
    if not novel:
        return 0
    innermost: dict[int, tuple[int, int]] = {}
    enclosing: list[tuple[int, int]] = []
    opened = 0
    for point in sorted({point for span in novel for point in span}):
        while opened < len(gold) and gold[opened][1] < point:
            enclosing.append(gold[opened][1:])
            opened += 1
        while enclosing and enclosing[-1][1] <= point:
            enclosing.pop()
        if enclosing:
            innermost[point] = enclosing[-1]
    return sum(
        (start in innermost and innermost[start][1] < end) or (end in innermost and innermost[end][0] > start)
        for start, end in novel
    )
