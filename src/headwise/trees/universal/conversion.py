"""From arrays of nodes to the words of Universal Dependencies."""

from __future__ import annotations

import functools
import unicodedata
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from headwise.text.forms import normal_form
from headwise.trees import _walk
from headwise.trees.tree import ROOT, Tree
from headwise.trees.universal.lemmas import lemma_of_normal_form
from headwise.trees.universal.morphology import AGREEING_TAGS, Usage, agreement_with, features, universal_tag
from headwise.trees.universal.rules import english_rules

_LABEL, _START, _TOKEN, _COLUMNS = 0, 1, 3, 5  # of a row, as RowC has them
_HEAD, _RELATION, _MARKS = range(3)  # and of an arc, as ArcC has them
_SUBJECTS = frozenset(["nsubj", "nsubj:pass", "nsubj:outer"])
_AUXILIARIES = frozenset(["aux", "aux:pass", "cop"])
_ANY_USAGE = sum(Usage)
_CACHED = 1 << 16  # pairs of word and tag; enough for nearly every token of a large corpus

# What is written without a space after its host to make a multiword token.
_CLITICS = frozenset(["n't", "nt", "'s", "'m", "'re", "'ve", "'ll", "'d", "not", "na", "ta", "me"])


class Entry:
    """What follows from a word and its tag alone."""

    __slots__ = ("facts", "folded", "form", "is_clitic", "lemma", "tag")

    def __init__(self, word: str, tag: str) -> None:
        self.form, self.tag = _field(word, " "), _field(tag, "_")
        normal = normal_form(self.form)
        self.folded = normal.lower()
        self.lemma = _field(lemma_of_normal_form(normal, tag), " ")
        self.is_clitic = self.folded in _CLITICS or tag == "POS"
        self.facts = english_rules().word_facts(normal, self.folded, self.lemma.lower(), tag)


class Words(NamedTuple):
    """The words of consecutive sentences."""

    entries: list[Entry]
    descriptions: list[str]  # the columns from FORM to FEATS, with tabs between them
    heads: list[int]  # from 1 within the sentence, or 0
    relations: list[str]

    def lemmas(self) -> list[str]:
        return [description.split("\t")[1] for description in self.descriptions]


@dataclass(frozen=True)
class Trees:
    """Trees as the chart writes them: rows of label, start, end, token (-1 for a phrase) and a spare column."""

    rows: NDArray[np.int32]  # tree after tree, each in preorder and without ROOT
    counts: NDArray[np.int32]  # of each tree's rows
    labels: list[str]
    tokens: list[str]  # one for each leaf

    @classmethod
    def of(cls, tree: Tree) -> Trees:
        """One tree, which has been normalised."""
        tokens, tags, phrases = _walk.flatten(tree)
        leaves = [(tag, token, token + 1, token) for token, tag in enumerate(tags)]
        # The sort is stable, so a phrase stays before the phrases and the leaf that start where it does.
        nodes = sorted([*[(*phrase, -1) for phrase in phrases[1:]], *leaves], key=lambda node: node[1])
        labels = {label: number for number, label in enumerate(dict.fromkeys(node[0] for node in nodes))}
        rows = np.array([(labels[label], *place, 0) for label, *place in nodes], np.int32).reshape(
            -1, _COLUMNS
        )
        return cls(rows, np.array([len(rows)], np.int32), list(labels), tokens)


def convert(trees: Trees) -> Words:
    """Convert a batch of trees."""
    rules = english_rules()
    leaves = trees.rows[trees.rows[:, _TOKEN] >= 0]
    tags = map(trees.labels.__getitem__, leaves[:, _LABEL].tolist())
    entries = list(map(_entry, trees.tokens, tags))
    firsts = np.cumsum(trees.counts, dtype=np.int32) - trees.counts
    facts = [entry.facts for entry in entries]
    arcs = rules.cascade.run(
        trees.rows, firsts, trees.counts, facts, *rules.label_facts([*trees.labels, ROOT])
    )
    relations = list(map(rules.relations.__getitem__, arcs[:, _RELATION].tolist()))
    usages = (arcs[:, _MARKS] & _ANY_USAGE).tolist()
    starts = np.arange(len(leaves)) - leaves[:, _START]
    heads = np.where(arcs[:, _HEAD] < 0, -1, starts + arcs[:, _HEAD]).tolist()
    for word in [word for word, relation in enumerate(relations) if relation == "fixed"]:
        usages[heads[word]] |= Usage.FIXED.value
    _add_agreement(usages, entries, heads, relations)
    descriptions = list(map(_description, entries, relations, usages))
    return Words(entries, descriptions, (arcs[:, _HEAD] + 1).tolist(), relations)


def _add_agreement(usages: list[int], entries: list[Entry], heads: list[int], relations: list[str]) -> None:
    """Tell each finite verb of its subject. Here heads count from 0 through the whole batch."""
    subjects = {heads[word]: word for word, relation in enumerate(relations) if relation in _SUBJECTS}
    for verb in [word for word, entry in enumerate(entries) if entry.tag in AGREEING_TAGS]:
        clause = heads[verb] if relations[verb] in _AUXILIARIES else verb
        if clause not in subjects and relations[clause] == "conj":
            clause = heads[clause]
        if clause in subjects:
            subject = entries[subjects[clause]]
            if subject.tag.startswith("W") and relations[clause] == "acl:relcl":
                subject = entries[heads[clause]]
            usages[verb] |= agreement_with(subject.folded, subject.tag)


_entry = functools.lru_cache(maxsize=_CACHED)(Entry)


@functools.lru_cache(maxsize=_CACHED)
def _description(entry: Entry, relation: str, usage: int) -> str:
    lemma = "have" if usage & Usage.PERFECT.value else entry.lemma
    upos = universal_tag(entry.folded, lemma, entry.tag, relation, usage)
    feats = features(entry.folded, entry.tag, upos, relation, usage)
    return f"{entry.form}\t{lemma}\t{upos}\t{entry.tag}\t{feats}"


def _field(text: str, space: str) -> str:
    """CoNLL-U allows only composed characters and single spaces."""
    if text.isascii() and text.isalnum():
        return text
    return space.join(unicodedata.normalize("NFC", text).split()) or "_"
