"""Scoring by the rules of an EVALB parameter file (Sekine and Collins), and EVALB's report."""

from __future__ import annotations

import itertools
import os
import re
import warnings
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from headwise.errors import HeadwiseWarning, InputError
from headwise.evaluation.counts import Counts, percentage
from headwise.evaluation.files.treebanks import scan_in_step
from headwise.evaluation.pairs import numbered_pairs
from headwise.evaluation.parseval import Bracket, Scores, SentenceScore, count_crossing, renumber
from headwise.storage import StrPath
from headwise.text.escapes import unescape_token
from headwise.text.files import Peeked, peek, read_lines, source_name
from headwise.trees import Tree, _walk
from headwise.trees.formats._scanner import WRAPPERS, Scanner
from headwise.trees.formats.detection import is_enough, tree_format
from headwise.trees.formats.reader import scan_trees

VALID, ERROR, SKIPPED = range(3)  # a sentence's status, as the report numbers it

_NUMBERS = {"DEBUG": None, "MAX_ERROR": "max_errors", "CUTOFF_LEN": "cutoff", "LABELED": "labelled"}
_LABELS = {"DELETE_LABEL": "deleted", "DELETE_LABEL_FOR_LENGTH": "not_in_length", "QUOTE_LABEL": "quote_tags"}
_PAIRS = {"EQ_LABEL": "equal_labels", "EQ_WORD": "equal_words"}
_QUOTE_WORDS = ("'", '"', "/")
_MOST_QUOTE_PAIRS = 1_000_000  # in one sentence; EVALB itself has room for 20 quotes on each side
_SUFFIX = re.compile("[-=].*")
_RULE = "=" * 76


@dataclass
class Parameters:
    """The settings of a .prm file. Its equivalences hold both ways, but do not chain."""

    max_errors: int = 10
    cutoff: int = 40
    labelled: int = 1
    deleted: set[str] = field(default_factory=set)
    not_in_length: set[str] = field(default_factory=set)
    quote_tags: set[str] = field(default_factory=set)
    equal_labels: set[tuple[str, str]] = field(default_factory=set)
    equal_words: set[tuple[str, str]] = field(default_factory=set)

    @classmethod
    def load(cls, path: StrPath) -> Parameters:
        self = cls()
        for number, line in enumerate(read_lines(path), 1):
            key, *values = line.split() or ["#"]
            if key in _NUMBERS and values and re.fullmatch("-?[0-9]{1,9}", values[0]):
                if name := _NUMBERS[key]:
                    setattr(self, name, int(values[0]))
            elif key in _LABELS and len(values) == 1:
                getattr(self, _LABELS[key]).add(values[0])
            elif key in _PAIRS and len(values) == 2:
                getattr(self, _PAIRS[key]).update([tuple(values), tuple(reversed(values))])
            elif not key.startswith("#"):
                raise InputError(
                    f"{line.strip()[:60]!r} is not an EVALB setting: give {', '.join(_NUMBERS)} a number, "
                    f"{', '.join(_LABELS)} one label, and {', '.join(_PAIRS)} two names",
                    source_name(path),
                    number,
                )
        return self

    def same_label(self, first: str, second: str) -> bool:
        return first == second or (first, second) in self.equal_labels


class Row(NamedTuple):
    """One sentence of the report."""

    length: int
    status: int
    score: SentenceScore


class _Side(NamedTuple):
    words: list[str]
    tags: list[str]
    kept: list[int]  # how many times each token is scored
    phrases: list[Bracket]


@dataclass
class _Quote:
    token: int
    scored_before: int
    deleted: bool


def score_files(
    gold: StrPath,
    test: StrPath,
    parameters: Parameters,
    encoding: str | None = None,
    skip_invalid: bool = False,
) -> list[Row]:
    """Score as EVALB does: each side loses its own punctuation, and a pair that then differs is left out."""
    if skip_invalid:
        right, given = scan_in_step([gold, test], encoding, skip_invalid)
        sides = [[tree] for tree in right], [[tree] for tree in given]
    else:
        sides = _read(gold, encoding), _read(test, encoding)
    if len(sides[0]) != len(sides[1]):  # one file parts its trees with blank lines
        sides = [line for line in sides[0] if line], [line for line in sides[1] if line]
    rows, errors = [], 0
    notes: set[str] = set()
    for number, *lines in numbered_pairs(*sides):
        notes |= _settle_wrappers(lines, parameters)
        ours, theirs = (_side(trees, parameters) for trees in lines)
        length = sum(tag not in parameters.not_in_length for tag in ours.tags)
        unscored = SentenceScore(0, 0, 0, 0, sum(ours.kept), 0, 0, 0)
        if not any(theirs.kept):
            rows.append(Row(length, SKIPPED, unscored))
        elif fault := _align(ours, theirs, parameters):
            errors += 1
            if errors > parameters.max_errors + 1:  # EVALB too allows one more than it says
                raise InputError(
                    f"sentence {number} {fault}, and that is past MAX_ERROR: raise it, or drop --params"
                )
            warnings.warn(f"sentence {number} {fault}, and is left out", HeadwiseWarning, stacklevel=2)
            rows.append(Row(length, ERROR, unscored))
        else:
            rows.append(Row(length, VALID, _score(ours, theirs, parameters)))
    for note in sorted(notes):
        warnings.warn(note, HeadwiseWarning, stacklevel=2)
    return rows


def pooled(rows: Sequence[Row]) -> Scores:
    """The scores of the valid sentences."""
    valid = [row.score for row in rows if row.status == VALID]
    matched, gold, test = (sum(score[column] for score in valid) for column in range(3))
    return Scores(matched, gold, test, valid)


def report(rows: Sequence[Row], cutoff: int = 40, *, with_f_measure: bool = False) -> str:
    """EVALB's report, character for character.

    The original, which printed the sample in EVALB's distribution, has no F-measure, and its totals line
    shows the number of sentences without a crossing in the column for crossings. `with_f_measure` gives
    the 2006 revision's report instead.
    """
    lines = [
        "  Sent.                        Matched  Bracket   Cross        Correct Tag",
        " ID  Len.  Stat. Recal  Prec.  Bracket gold test Bracket Words  Tags Accracy",
        _RULE,
    ]
    for number, (length, status, score) in enumerate(rows, 1):
        counts = Counts(*score[:3])
        words = 0 if with_f_measure and status != VALID else score.words
        lines.append(
            f"{number:4}  {length:3}    {status}  {counts.recall:6.2f} {counts.precision:6.2f}   "
            f"{score.matched:3}    {score.gold:3}  {score.test:3}    {score.crossing:3}   "
            f"{words:4}  {score.correct_tags:4}   {percentage(score.correct_tags, words):6.2f}"
        )
    scores = pooled(rows)
    crossing = sum(s.crossing if with_f_measure else s.crossing == 0 for s in scores.sentences)
    columns = f"{scores.gold:5} {scores.test:5}" if with_f_measure else f"{scores.gold:6} {scores.test:4}"
    brackets = f"{scores.recall:22.2f} {scores.precision:6.2f} {scores.matched:6} {columns}  {crossing:5}"
    tags = (
        f"  {sum(s.words for s in scores.sentences):5} {sum(s.correct_tags for s in scores.sentences):5}   "
        f"{scores.word_tag_accuracy:6.2f}"
    )
    lines += [_RULE, (brackets if scores.gold and scores.test else "") + tags, "=== Summary ==="]
    lines += ["", "-- All --", *_summary(rows, with_f_measure)]
    lines += ["", f"-- len<={cutoff} --", *_summary([r for r in rows if r.length <= cutoff], with_f_measure)]
    return "\n".join(lines) + "\n"


def _summary(rows: Sequence[Row], with_f_measure: bool) -> list[str]:
    scores = pooled(rows)
    statuses = Counter(row.status for row in rows)
    counts = {
        "Number of sentence": len(rows),
        "Number of Error sentence": statuses[ERROR],
        "Number of Skip  sentence": statuses[SKIPPED],
        "Number of Valid sentence": statuses[VALID],
    }
    figures = {
        "Bracketing Recall": scores.recall,
        "Bracketing Precision": scores.precision,
        **({"Bracketing FMeasure": scores.f1} if with_f_measure else {}),
        "Complete match": scores.exact_match,
        "Average crossing": scores.average_crossing,
        "No crossing": scores.no_crossing,
        "2 or less crossing": percentage(sum(s.crossing <= 2 for s in scores.sentences), statuses[VALID]),
        "Tagging accuracy": scores.word_tag_accuracy,
    }
    lines = [f"{name:25} = {count:6}" for name, count in counts.items()]
    return lines + [f"{name:25} = {figure:6.2f}" for name, figure in figures.items()]


def _read(path: StrPath, encoding: str | None) -> list[list[Tree]]:
    """Each sentence's top nodes: those of a line, as EVALB has it, unless trees run over several lines."""
    if not os.path.isdir(path):
        path = peek(path, encoding, is_enough)
    if not isinstance(path, Peeked) or tree_format(path.head) != "brackets":
        return [[tree] for tree in scan_trees(path, encoding=encoding)]
    lines = [line.encode() for line in read_lines(path, encoding)]
    sentences: list[list[Tree]] = []
    for line in lines:
        entries = Scanner(Tree, unescape_token, None).feed(line, True)
        trees = [entry for entry in entries if isinstance(entry, Tree)]
        if len(trees) < len(entries):
            break
        if trees or not line.strip():
            sentences.append(trees)
    else:
        return sentences
    sentences = []
    for entry in Scanner(Tree, unescape_token, source_name(path)).feed(b"\n".join(lines), True):
        if isinstance(entry, InputError):
            raise entry
        sentences.append([entry])
    return sentences


def _settle_wrappers(lines: list[list[Tree]], parameters: Parameters) -> set[str]:
    """Take off root wrappers that differ, which EVALB would count as errors. Return what to warn of."""
    if not all(lines):
        return set()
    wrappers = [
        trees[0].label
        if len(trees) == 1 and trees[0].label in WRAPPERS and not trees[0].is_preterminal
        else None
        for trees in lines
    ]
    counted = set(wrappers) - parameters.deleted - {None}
    if not counted:
        return set()
    if wrappers[0] == wrappers[1]:
        remedy = f"add DELETE_LABEL {wrappers[0]}" if wrappers[0] else "label it TOP"
        return {f"the root counts as a correct bracket, as it does in EVALB: {remedy} to leave it out"}
    for trees, wrapper in zip(lines, wrappers, strict=True):
        if wrapper is not None:
            trees[:] = trees[0].children
    return {"the two files wrap their trees in different roots, so the roots were left out"}


def _side(trees: list[Tree], parameters: Parameters) -> _Side:
    words, tags, phrases = _walk.flatten(Tree("", trees))
    return _Side(words, tags, [tag not in parameters.deleted for tag in tags], phrases[1:])


def _align(gold: _Side, test: _Side, parameters: Parameters) -> str | None:
    """Say what is wrong with the pair, if anything."""
    if sum(gold.kept) != sum(test.kept):
        _restore_quotes(gold, test, parameters)
    if sum(gold.kept) != sum(test.kept):
        return f"has {sum(gold.kept)} scored words in the gold data and {sum(test.kept)} in the test data"
    for pair in zip(_kept(gold.words, gold), _kept(test.words, test), strict=True):
        if pair[0] != pair[1] and pair not in parameters.equal_words:
            return f"has {pair[0][:40]!r} in the gold data where the test data has {pair[1][:40]!r}"
    return None


def _restore_quotes(gold: _Side, test: _Side, parameters: Parameters) -> None:
    """Put back a quote that one side deleted as punctuation where the other took it for a word.

    As in EVALB, two quotes face each other when as many scored words stand before each. A restored quote
    counts as such a word from then on, for itself too, so that it can be restored twice.
    """
    ours, theirs = (_quotes(side, parameters) for side in (gold, test))
    if len(ours) * len(theirs) > _MOST_QUOTE_PAIRS:
        return
    for their_rank, their_quote in enumerate(theirs):
        place = their_quote.scored_before
        for our_rank, our_quote in enumerate(ours):
            if our_quote.scored_before != place or our_quote.deleted == their_quote.deleted:
                continue
            side, later = (gold, ours[our_rank:]) if our_quote.deleted else (test, theirs[their_rank:])
            side.kept[later[0].token] += 1
            for quote in later:
                quote.scored_before += 1


def _quotes(side: _Side, parameters: Parameters) -> list[_Quote]:
    before = itertools.accumulate(side.kept, initial=0)
    return [
        _Quote(token, scored, not kept)
        for token, (word, tag, kept, scored) in enumerate(
            zip(side.words, side.tags, side.kept, before, strict=False)
        )
        if word in _QUOTE_WORDS and tag in parameters.quote_tags
    ]


def _kept(items: list[str], side: _Side) -> list[str]:
    return [item for item, times in zip(items, side.kept, strict=True) for _ in range(times)]


def _score(gold: _Side, test: _Side, parameters: Parameters) -> SentenceScore:
    deleted = parameters.deleted | {a for a, b in parameters.equal_labels if b in parameters.deleted}
    ours, theirs = (
        [
            (category, start, end)
            for label, start, end in renumber(side.phrases, side.kept)
            if (category := _SUFFIX.sub("", label)) not in deleted
        ]
        for side in (gold, test)
    )
    unmatched = defaultdict(list)
    for label, start, end in theirs:
        unmatched[start, end].append(label)
    matched = 0
    for label, start, end in ours:
        candidates = unmatched[start, end]
        for position, candidate in enumerate(candidates):
            if not parameters.labelled or parameters.same_label(label, candidate):
                del candidates[position]
                matched += 1
                break
    tags = sum(map(parameters.same_label, _kept(gold.tags, gold), _kept(test.tags, test)))
    words = sum(gold.kept)
    return SentenceScore(
        matched, len(ours), len(theirs), count_crossing(ours, theirs), words, tags, words, tags
    )
