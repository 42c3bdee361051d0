"""The measures of the CoNLL 2018 shared task on Universal Dependencies.

The two sides need only share their text. Words are paired by the characters that they cover, so a tokenizer and a
sentence splitter are scored along with the parser.
"""

from __future__ import annotations

import operator
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from itertools import takewhile

from headwise.errors import InputError
from headwise.evaluation.counts import Counts
from headwise.text.conllu import Sentence

_CONTENT_RELATIONS = frozenset(
    {
        *(
            "nsubj",
            "obj",
            "iobj",
            "csubj",
            "ccomp",
            "xcomp",
            "obl",
            "vocative",
            "expl",
            "dislocated",
            "advcl",
        ),
        *(
            "advmod",
            "discourse",
            "nmod",
            "appos",
            "nummod",
            "acl",
            "amod",
            "conj",
            "fixed",
            "flat",
            "compound",
        ),
        *("list", "parataxis", "orphan", "goeswith", "reparandum", "root", "dep"),
    }
)
_FUNCTION_RELATIONS = frozenset(["aux", "cop", "mark", "det", "clf", "case", "cc"])
_UNIVERSAL_FEATURES = frozenset(
    {
        *("PronType", "NumType", "Poss", "Reflex", "Foreign", "Abbr", "Gender", "Animacy", "Number", "Case"),
        *(
            "Definite",
            "Degree",
            "VerbForm",
            "Mood",
            "Tense",
            "Aspect",
            "Voice",
            "Evident",
            "Polarity",
            "Person",
        ),
        "Polite",
    }
)
_SPACES = re.compile("[ \u00a0\u1680\u2000-\u200a\u202f\u205f\u3000]")  # Unicode's category Zs
_ROOT, _UNATTACHED = -1, -2
_MOST_PAIRS = 10**6  # of words in overlapping multiword tokens, whose pairing takes quadratic time
_SHOWN = 20  # characters, where the texts part

_Span = tuple[int, int]  # of the text without its spaces


@dataclass(slots=True)
class _Word:
    span: _Span  # of its token
    in_multiword: bool
    form: str
    lemma: str
    upos: str
    xpos: str
    features: list[str]
    head: int  # a position among the file's words
    relation: str
    function_words: list[int] = field(default_factory=list)


class _Side:
    """All the sentences of a file, end to end."""

    def __init__(self, sentences: Iterable[Sentence]) -> None:
        self.words: list[_Word] = []
        self.tokens: list[_Span] = []
        self.sentences: list[_Span] = []
        self._places: list[tuple[str | None, int | None]] = []
        self._forms: list[str] = []
        for sentence in sentences:
            start = self._end()
            self._add(sentence)
            self.sentences.append((start, self._end()))
            self._places.append((sentence.source, sentence.line))
        self.text = "".join(self._forms)
        for position, word in enumerate(self.words):
            if word.head >= 0 and word.relation in _FUNCTION_RELATIONS:
                self.words[word.head].function_words.append(position)

    def place(self, character: int) -> tuple[str | None, int | None]:
        """The file and line of the sentence that holds a character, or of the last."""
        earlier = sum(end <= character for _, end in self.sentences[:-1])
        return self._places[earlier] if self._places else (None, None)

    def _end(self) -> int:
        return self.tokens[-1][1] if self.tokens else 0

    def _add(self, sentence: Sentence) -> None:
        before, multiword_end = len(self.words) - 1, 0
        for number, form, lemma, upos, xpos, feats, head, relation, _, _ in sentence.rows:
            if "." in number:
                continue
            first, is_range, last = number.partition("-")
            if int(first) > multiword_end:
                form = _SPACES.sub("", form) or "_"
                self._forms.append(form)
                self.tokens.append((self._end(), self._end() + len(form)))
            if is_range:
                multiword_end = int(last)
                continue
            features = sorted(
                pair for pair in feats.split("|") if pair.partition("=")[0] in _UNIVERSAL_FEATURES
            )
            position = _UNATTACHED if head == "_" else before + int(head) if int(head) else _ROOT
            columns = form.lower(), lemma, upos, xpos, features, position, relation.partition(":")[0]
            self.words.append(_Word(self.tokens[-1], int(first) <= multiword_end, *columns))


def evaluate_universal(gold: Iterable[Sentence], test: Iterable[Sentence]) -> dict[str, Counts]:
    """Score CoNLL-U as the script of the CoNLL 2018 shared task does.

    Parameters
    ----------
    gold, test : iterable of headwise.text.Sentence
        As `read_conllu` yields them. They may cut their text into different sentences, tokens and words.

    Returns
    -------
    dict of str to Counts
        For Tokens, Sentences, Words, UPOS, XPOS, UFeats, AllTags, Lemmas, UAS, LAS, CLAS, MLAS and BLEX. The
        figure to quote is `f1`. Punctuation counts, and relations are compared without their subtypes.

    Raises
    ------
    InputError
        If the two texts differ in more than spaces.

    Examples
    --------
    >>> from headwise.trees import Tree
    >>> from headwise.trees.universal import to_universal
    >>> gold = to_universal(Tree.from_string("(S (NP (NNS Dogs)) (VP (VBP bark)))"))
    >>> test = to_universal(Tree.from_string("(NP (NNS Dogs) (NN bark))"))
    >>> scores = evaluate_universal([gold], [test])
    >>> scores["UAS"].f1, scores["LAS"].f1
    (100.0, 50.0)
    """
    ours, theirs = _Side(gold), _Side(test)
    _check_text(ours, theirs)
    pairs = _paired_words(ours.words, theirs.words)
    to_gold = {_ROOT: _ROOT, **{second: first for first, second in pairs}}
    paired = [(ours.words[first], theirs.words[second]) for first, second in pairs]

    def same_lemma(word: _Word, guess: _Word) -> bool:
        return word.lemma in ("_", guess.lemma)

    def same_head(word: _Word, guess: _Word) -> bool:
        return word.head == to_gold.get(guess.head)

    def same_arc(word: _Word, guess: _Word) -> bool:
        return same_head(word, guess) and word.relation == guess.relation

    def same_morphology(word: _Word, guess: _Word) -> bool:
        return word.upos == guess.upos and word.features == guess.features

    def same_with_function_words(word: _Word, guess: _Word) -> bool:
        if word.function_words != list(map(to_gold.get, guess.function_words)):
            return False
        below = zip(word.function_words, guess.function_words, strict=True)
        both = [(word, guess), *((ours.words[first], theirs.words[second]) for first, second in below)]
        return all(same_arc(*pair) and same_morphology(*pair) for pair in both)

    def of_words(agree: Callable[[_Word, _Word], bool]) -> Counts:
        return Counts(sum(agree(*pair) for pair in paired), len(ours.words), len(theirs.words))

    def of_content_words(agree: Callable[[_Word, _Word], bool]) -> Counts:
        totals = (sum(word.relation in _CONTENT_RELATIONS for word in side.words) for side in (ours, theirs))
        return Counts(
            sum(pair[0].relation in _CONTENT_RELATIONS and agree(*pair) for pair in paired), *totals
        )

    return {
        "Tokens": _shared(ours.tokens, theirs.tokens),
        "Sentences": _shared(ours.sentences, theirs.sentences),
        "Words": of_words(lambda word, guess: True),
        "UPOS": of_words(lambda word, guess: word.upos == guess.upos),
        "XPOS": of_words(lambda word, guess: word.xpos == guess.xpos),
        "UFeats": of_words(lambda word, guess: word.features == guess.features),
        "AllTags": of_words(lambda word, guess: same_morphology(word, guess) and word.xpos == guess.xpos),
        "Lemmas": of_words(same_lemma),
        "UAS": of_words(same_head),
        "LAS": of_words(same_arc),
        "CLAS": of_content_words(same_arc),
        "MLAS": of_content_words(same_with_function_words),
        "BLEX": of_content_words(lambda word, guess: same_arc(word, guess) and same_lemma(word, guess)),
    }


def is_universal(sentences: Iterable[Sentence]) -> bool:
    """Whether all the words have heads and UPOS, and most have relations of Universal Dependencies."""
    known = _CONTENT_RELATIONS | _FUNCTION_RELATIONS | {"punct"}
    balance = 0
    for sentence in sentences:
        for _, _, _, upos, _, _, head, relation, _, _ in sentence.words:
            if "_" in (upos, head):
                return False
            balance += 1 if relation.partition(":")[0] in known else -1
    return balance > 0


def _check_text(gold: _Side, test: _Side) -> None:
    if gold.text != test.text:
        at = sum(takewhile(bool, map(operator.eq, gold.text, test.text)))
        expected, found = (
            repr(side.text[at : at + _SHOWN]) if at < len(side.text) else "nothing more"
            for side in (gold, test)
        )
        raise InputError(
            f"the text has {found} where the gold data has {expected}, spaces apart: parse the gold file's own "
            "words or text",
            *test.place(at),
        )


def _shared(gold: list[_Span], test: list[_Span]) -> Counts:
    return Counts(len(set(gold) & set(test)), len(gold), len(test))


def _paired_words(gold: list[_Word], test: list[_Word]) -> list[tuple[int, int]]:
    """Plain words pair if they cover the same characters. Those in multiword tokens pair by their forms."""
    pairs = []
    i = j = 0
    while i < len(gold) and j < len(test):
        if gold[i].in_multiword or test[j].in_multiword:
            ours, theirs = _multiword_stretch(gold, test, i, j)
            forms = [gold[k].form for k in ours], [test[k].form for k in theirs]
            pairs += [(ours[first], theirs[second]) for first, second in _common_subsequence(*forms)]
            i, j = ours.stop, theirs.stop
        elif gold[i].span == test[j].span:
            pairs.append((i, j))
            i, j = i + 1, j + 1
        elif gold[i].span[0] <= test[j].span[0]:
            i += 1
        else:
            j += 1
    return pairs


def _multiword_stretch(gold: list[_Word], test: list[_Word], i: int, j: int) -> tuple[range, range]:
    """The words of each side in the shortest stretch from here that no multiword token sticks out of."""
    start, end = (gold[i] if gold[i].in_multiword else test[j]).span
    starts = [
        at + (not words[at].in_multiword and words[at].span[0] < start)
        for words, at in ((gold, i), (test, j))
    ]
    i, j = starts

    def is_inside(words: list[_Word], at: int) -> bool:
        return at < len(words) and (
            words[at].span[0] < end if words[at].in_multiword else words[at].span[1] <= end
        )

    while is_inside(gold, i) or is_inside(test, j):
        if i < len(gold) and (j == len(test) or gold[i].span[0] <= test[j].span[0]):
            taken, i = gold[i], i + 1
        else:
            taken, j = test[j], j + 1
        if taken.in_multiword:
            end = max(end, taken.span[1])
    return range(starts[0], i), range(starts[1], j)


def _common_subsequence(first: list[str], second: list[str]) -> list[tuple[int, int]]:
    if first == second:
        return [(i, i) for i in range(len(first))]
    if len(first) * len(second) > _MOST_PAIRS:
        raise InputError(f"multiword tokens overlap for {len(first):,} words: check their ranges")
    longest = [[0] * (len(second) + 1) for _ in range(len(first) + 1)]
    for i in reversed(range(len(first))):
        for j in reversed(range(len(second))):
            longest[i][j] = max(
                longest[i + 1][j + 1] + (first[i] == second[j]), longest[i + 1][j], longest[i][j + 1]
            )
    pairs = []
    i = j = 0
    while i < len(first) and j < len(second):
        if first[i] == second[j]:
            pairs.append((i, j))
            i, j = i + 1, j + 1
        elif longest[i][j] == longest[i + 1][j]:
            i += 1
        else:
            j += 1
    return pairs
