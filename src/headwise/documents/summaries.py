"""Baldwin and Morton's summaries: the sentences that cover the chains tying a document to a query."""

from __future__ import annotations

import heapq
import itertools
import re
import warnings
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from headwise.documents.nouns import words
from headwise.documents.phrases import OBJECT, SUBJECT, AnalysedSentence, Text, analyse
from headwise.documents.pronouns import Choice, choose
from headwise.errors import HeadwiseWarning
from headwise.text.stopwords import STOPWORDS
from headwise.trees.universal import lemma

_ASSOCIATION = 5  # how many times as often as by chance related verbs share a document
_LEAST_TOGETHER = 3  # documents; in fewer, any two rare verbs would seem related
_LEAST_CONFIDENCE = 0.4  # below this a pronoun's referent is not trusted
# Without a corpus to tell which verbs keep no company of their own, these are taken for them.
_LIGHT_VERBS = words("be have do make get go take give say come put use see know tell become happen")
_ENDING = re.compile(r"(?<=....)(?:at(?:ion|e)|ion|ment|[ae]nce|ure|ing|e)$")  # so that a verb meets its noun
_LIGHT_ROOTS = frozenset(_ENDING.sub("", verb) for verb in _LIGHT_VERBS)
_DEED = re.compile(r"(?:ion|ment|[ae]nce|ure|ing)$")


class Extract(NamedTuple):
    """A sentence of a summary.

    Attributes
    ----------
    sentence : int
        Its position in the document, from 0.
    text : str
        With the referent in square brackets after each pronoun that would otherwise be stranded.
    """

    sentence: int
    text: str


@dataclass
class _Terms:
    """The roots that a sentence or a query has."""

    nouns: set[str] = field(default_factory=set)  # with names and adjectives
    verbs: Counter[str] = field(default_factory=Counter)  # with nominalizations
    arguments: set[tuple[str, str, str]] = field(default_factory=set)  # verb, role and noun
    acronyms: dict[str, list[str]] = field(default_factory=dict)  # of its names


class Coverage(NamedTuple):
    """A sentence's ties to the query, the headline or the rest of the document."""

    chains: frozenset[str]
    weight: int  # its noun chains and its chained verbs


def summarise(
    document: Text,
    query: Text | None = None,
    *,
    headline: Text | None = None,
    min_sentences: int = 4,
    verbs: Mapping[str, Collection[str]] | None = None,
) -> list[Extract]:
    """Choose the sentences that show what a document has to do with a query, or else with its headline.

    Parameters
    ----------
    document, query, headline : str, or iterable of Parse or Tree
        English text, or its sentences with Penn Treebank labels. If no headline is given, a first sentence
        without final punctuation is taken for it, and is not part of the summary.
    min_sentences : int
        More are taken while any of the query's words that the document has is not yet covered.
    verbs : mapping, optional
        From `related_verbs`. With it, a query's verb is also tied to the verbs that keep its company.

    Returns
    -------
    list of Extract
        In the document's order.

    Raises
    ------
    ValueError
        If `min_sentences` is below 1.
    InputError
        If the trees are in another style.
    TypeError
        If a sentence is neither a parse nor a tree.

    Warns
    -----
    HeadwiseWarning
        If nothing in the document is tied to the query. The summary is then a general one.

    Examples
    --------
    >>> text = "Anna Berg lives in Oslo. The winters are long. She repairs violins."
    >>> summarise(text, "violins", min_sentences=1)
    [Extract(sentence=2, text='She [Anna Berg] repairs violins.')]
    """
    if min_sentences < 1:
        raise ValueError(f"min_sentences must be at least 1, not {min_sentences}")
    sentences = analyse(document)
    choices: dict[int, list[Choice]] = defaultdict(list)
    for choice in choose(sentences):
        if choice.referent and choice.confidence >= _LEAST_CONFIDENCE:
            choices[choice.pronoun.sentence.number].append(choice)
    body = [sentence for sentence in sentences if any(map(str.isalnum, "".join(sentence.words)))]
    heading = [] if headline is None else analyse(headline)
    if (
        headline is None
        and len(body) > 1
        and "." not in body[0].tags
        and any("." in own.tags for own in body)
    ):
        heading = [body.pop(0)]
    terms = [_terms([sentence], choices[sentence.number]) for sentence in body]
    asked = [_terms([] if query is None else analyse(query)), _terms(heading)]
    # A name's words and its acronym stand for one another.
    names = {short: full for own in (*terms, *asked) for short, full in own.acronyms.items()}
    for own in (*terms, *asked):
        own.nouns |= {root for short in names.keys() & own.nouns for root in names[short]}
    uses = Counter(noun for own in terms for noun in own.nouns)
    rows = []
    for own in terms:
        ties = [_coverage(own, wanted, verbs) for wanted in asked]
        repeated = frozenset(noun for noun in own.nouns if uses[noun] > 1)
        rows.append([*ties, Coverage(repeated.union(*(tie.chains for tie in ties)), len(repeated))])
    if query is not None and rows and not any(row[0].chains for row in rows):
        message = "a document has none of the query's words, so its summary is a general one"
        warnings.warn(message, HeadwiseWarning, stacklevel=2)
    return list(_extracts([body[index] for index in sorted(select(rows, min_sentences))], choices))


def _root(sentence: AnalysedSentence, position: int) -> str:
    """Tags count for little, as those of queries and of capitalised headlines are often wrong."""
    word = sentence.lemmas[position].replace(".", "")
    if sentence.tags[position].startswith("NNP") and not sentence.words[position].isupper():
        word = lemma(word, "NNS")
    return _ENDING.sub("", word)


def _terms(sentences: list[AnalysedSentence], choices: Iterable[Choice] = ()) -> _Terms:
    terms = _Terms()
    for sentence in sentences:
        for position, (word, tag) in enumerate(zip(sentence.lemmas, sentence.tags, strict=True)):
            if tag.startswith("VB"):
                terms.verbs[_root(sentence, position)] += 1
            elif tag.startswith("NN") or (tag.startswith(("JJ", "CD", "FW")) and word not in STOPWORDS):
                terms.nouns.add(_root(sentence, position))
                if tag in ("NN", "NNS") and _DEED.search(word):
                    terms.verbs[_root(sentence, position)] += 1
        for phrase in sentence.phrases:
            if phrase.role in (SUBJECT, OBJECT):
                terms.arguments.add((_ENDING.sub("", phrase.verb), phrase.role, _root(sentence, phrase.head)))
            for start, end in {phrase.span, (phrase.node.start, phrase.node.end)}:
                name = [at for at in range(start, end)[:12] if sentence.tags[at].startswith("NNP")]
                if len(name) > 1:
                    short = "".join(sentence.lower[at][0] for at in name)
                    if short not in STOPWORDS or short in ("us", "who"):
                        terms.acronyms[short] = [_root(sentence, at) for at in name]
    for _, _, referent, _ in choices:
        if referent:
            terms.nouns.add(_root(referent.sentence, referent.head))
    return terms


def _coverage(own: _Terms, wanted: _Terms, related: Mapping[str, Collection[str]] | None) -> Coverage:
    nouns = wanted.nouns & own.nouns
    chains, weight = set(nouns), len(nouns)
    for verb in wanted.verbs.keys() | (wanted.nouns & own.verbs.keys()):
        telling = verb not in _LIGHT_ROOTS if related is None else verb in related or verb in wanted.nouns
        same = telling or any(shared[0] == verb for shared in own.arguments & wanted.arguments)
        count = same * (own.verbs[verb] or verb in own.nouns)
        count += sum(own.verbs[other] for other in (related or {}).get(verb, ()))
        if count:
            chains.add(verb)
            weight += count - (verb in nouns)
    return Coverage(frozenset(chains), weight)


def select(rows: list[list[Coverage]], least: int) -> list[int]:
    """Take sentences greedily. Each row is a sentence's ties to the query, the headline and the document."""
    covered: list[set[str]] = [set(), set(), set()]
    left = set().union(*(row[0].chains for row in rows))
    taken: list[int] = []

    def entry(index: int) -> tuple[list[int], int]:
        ties = zip(rows[index], covered, strict=True)
        return [-score for tie, done in ties for score in (len(tie.chains - done), tie.weight)], index

    # Scores only fall, so an entry that is still up to date when it reaches the top is the earliest of the best.
    waiting = sorted(map(entry, range(len(rows))))
    while waiting and (len(taken) < least or left):
        if (current := entry(waiting[0][1])) != waiting[0]:
            heapq.heapreplace(waiting, current)
            continue
        _, best = heapq.heappop(waiting)
        taken.append(best)
        left -= rows[best][0].chains
        for tie, done in zip(rows[best], covered, strict=True):
            done |= tie.chains
    return taken


def _extracts(chosen: list[AnalysedSentence], choices: Mapping[int, list[Choice]]) -> Iterator[Extract]:
    before: set[str] = set()  # the heads of what the previous sentence of the summary speaks of
    for sentence in chosen:
        spelled = sentence.words.copy()
        known = {phrase.lemma for phrase in sentence.phrases}
        for pronoun, _, referent, _ in choices[sentence.number]:
            if referent:
                if referent.lemma not in before and referent.lemma not in known:
                    spelled[pronoun.head] += f" [{referent.sentence.text(*referent.span)}]"
                known.add(referent.lemma)
        before = known
        yield Extract(sentence.number, sentence.text(words=spelled))


def related_verbs(documents: Iterable[Text]) -> dict[str, set[str]]:
    """Learn which verbs go together, for `summarise`.

    Two are related if they share at least three documents, and five times as many as chance would give.

    Parameters
    ----------
    documents : iterable of str, or of iterables of Parse or Tree
        Thousands are needed, of the kind to be summarised.

    Returns
    -------
    dict
        For each verb that has any, its related verbs. They are cut to stems, whose form may change in any release.
    """
    found = [sorted(_terms(analyse(document)).verbs) for document in documents]
    alone = Counter(itertools.chain.from_iterable(found))
    useful = {verb for verb, count in alone.items() if _LEAST_TOGETHER <= count <= len(found) / _ASSOCIATION}
    together = Counter(
        pair for own in found for pair in itertools.combinations([verb for verb in own if verb in useful], 2)
    )
    related = defaultdict(set)
    for (first, second), count in together.items():
        if count >= _LEAST_TOGETHER and count * len(found) >= _ASSOCIATION * alone[first] * alone[second]:
            related[first].add(second)
            related[second].add(first)
    return dict(related)
