"""Attachment scores for sentences in CoNLL-U."""

from __future__ import annotations

import operator
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from headwise.errors import InputError
from headwise.evaluation.counts import Counts, Tally, percentage
from headwise.evaluation.pairs import check_words, numbered_pairs
from headwise.text.conllu import Sentence


@dataclass(frozen=True)
class AttachmentScores:
    """Percentages of words. Punctuation counts, as in the CoNLL 2018 task, unless the name says otherwise.

    Attributes
    ----------
    words : int
        How many were scored.
    uas, las : float
        The head is right; and so is the whole relation.
    las_without_subtypes : float
        The head is right, and so is the relation up to its colon.
    uas_without_punctuation, las_without_punctuation : float
        Over the words that the gold data does not call punctuation.
    attached : float
        The test side gives a head at all.
    upos_accuracy, xpos_accuracy : float or None
        None unless both sides have this column.
    relations : mapping of str to Counts
        The arcs of each relation.
    sentences : sequence of Counts
        Each sentence's right heads, which `compare` uses.
    """

    words: int
    uas: float
    las: float
    las_without_subtypes: float
    uas_without_punctuation: float
    las_without_punctuation: float
    attached: float
    upos_accuracy: float | None
    xpos_accuracy: float | None
    relations: Mapping[str, Counts] = field(repr=False)
    sentences: Sequence[Counts] = field(repr=False)

    def to_dict(self) -> dict[str, float]:
        """The scores that are numbers, for JSON.

        Returns
        -------
        dict
            By the names of the attributes. "sentences" is their number.
        """
        scores = {name: value for name, value in vars(self).items() if isinstance(value, int | float)}
        return {"sentences": len(self.sentences), **scores}


def evaluate_attachment(gold: Iterable[Sentence], test: Iterable[Sentence]) -> AttachmentScores:
    """Score heads and relations over the same words. A word left without a head is wrong.

    Parameters
    ----------
    gold, test : iterable of headwise.text.Sentence
        As `read_conllu` yields them, in the same order.

    Returns
    -------
    AttachmentScores

    Raises
    ------
    InputError
        If the sides differ in their sentences or words, or a gold word has no head.
    """
    tally = Tally()
    sentences = []
    counts: Counter[str] = Counter()
    for number, ours, theirs in numbered_pairs(gold, test):
        check_words(number, ours.tokens, theirs.tokens)
        if ours.heads is None:
            raise InputError("a gold sentence needs a head for every word", ours.source, ours.line)
        gold_arcs, test_arcs = _arcs(ours), _arcs(theirs)
        counts["las"] += tally.add(gold_arcs, [arc for arc in test_arcs if arc[1] != "_"], lambda arc: arc[2])
        right = 0
        for word, (_, head, relation), (_, guess, guessed) in zip(
            ours.words, gold_arcs, test_arcs, strict=True
        ):
            right += head == guess
            counts["attached"] += guess != "_"
            counts["main"] += head == guess and relation.partition(":")[0] == guessed.partition(":")[0]
            if not _is_punctuation(word):
                counts["plain"] += 1
                counts["plain uas"] += head == guess
                counts["plain las"] += head == guess and relation == guessed
        sentences.append(Counts(right, len(gold_arcs), len(gold_arcs)))
        for name in ("upos", "xpos"):
            columns = ours.column(name), theirs.column(name)
            counts[name] += sum(map(operator.eq, *columns))
            counts[f"has {name}"] += all(set(column) != {"_"} for column in columns)
    words = sum(sentence.gold for sentence in sentences)
    return AttachmentScores(
        words=words,
        uas=percentage(sum(sentence.matched for sentence in sentences), words),
        las=percentage(counts["las"], words),
        las_without_subtypes=percentage(counts["main"], words),
        uas_without_punctuation=percentage(counts["plain uas"], counts["plain"]),
        las_without_punctuation=percentage(counts["plain las"], counts["plain"]),
        attached=percentage(counts["attached"], words),
        upos_accuracy=percentage(counts["upos"], words) if counts["has upos"] else None,
        xpos_accuracy=percentage(counts["xpos"], words) if counts["has xpos"] else None,
        relations=tally.counts().groups,
        sentences=sentences,
    )


def _arcs(sentence: Sentence) -> list[tuple[str, str, str]]:
    return list(zip(sentence.column("id"), sentence.column("head"), sentence.column("deprel"), strict=True))


def _is_punctuation(word: list[str]) -> bool:
    _, form, _, upos, _, _, _, relation, _, _ = word
    if upos != "_":
        return upos == "PUNCT"
    return relation == "punct" or all(unicodedata.category(character)[0] == "P" for character in form)
