"""From the dependencies that English head rules give to ones between content words.

Head rules make `has` the head of `has eaten`, and `in` the head of `in town`. Here such a function word hands
its place to the word that it introduces, and the arcs get the names of Universal Dependencies, so that one
definition of subjects and objects serves both kinds of input.
"""

from __future__ import annotations

import functools
from collections.abc import Sequence

from headwise.lexical.analysis.words import ADJECTIVE, ADVERB, NAME, NOUN, VERB, Entry

_CLAUSES = frozenset(["s", "sq", "sinv"])
_NOUN_PHRASES = frozenset(["np", "nml", "nx", "nac", "whnp"])
_AUXILIARIES = frozenset(["be", "have", "do", "get"])
_LINKING_VERBS = frozenset(["be", "become", "remain", "seem"])
_COMPLEMENTISERS = frozenset(["that", "whether", "what", "how", "why", "who", "whom", "which"])
_RELATIVES = frozenset(["who", "whom", "which", "that"])
_TIMES = frozenset(["morning", "afternoon", "evening", "night", "day", "week", "month", "year", "time"])
_POINTERS = frozenset(["this", "that", "last", "next", "every", "each", "one", "all"])
_DAYS = frozenset(["yesterday", "today", "tomorrow", "tonight"])

# What a function word hands over to, by the arc's own name, and what the function word then becomes.
_HANDOVERS = {
    **{f"{parent}:vp": "aux" for parent in ("vp", *_CLAUSES)},
    **{f"pp:{child}": "case" for child in ("np", "nml", "s", "sbar", "pp", "adjp", "advp")},
    "whpp:whnp": "case",
    "sbar:s": "mark",
}
_PREDICATES = frozenset(["vp:np", "vp:adjp", "vp:pp", "vp:s", "vp:sbar"])


def content_heads(
    tags: Sequence[str], entries: Sequence[Entry], heads: Sequence[int], labels: Sequence[str]
) -> tuple[list[int], list[str]]:
    """New heads and labels. Heads count from 0, with -1 for none, and labels come in as `s:np` or `vp:pp`."""
    content, roles, entrance = _hand_over(tags, entries, heads, labels)
    new_heads, new_labels = [-1] * len(heads), ["dep"] * len(heads)
    subjects: dict[int, int] = {}
    objects: dict[int, int] = {}
    for word, role in enumerate(roles):
        if role:
            target = new_heads[word] = content[word]
            passive = role == "aux" and tags[target] == "VBN" and entries[word][0] in ("be", "get")
            new_labels[word] = "aux:pass" if passive else role
            continue
        top = entrance[word]
        if heads[top] < 0:
            continue
        head = new_heads[word] = content[heads[top]]
        label = _label(labels[top], tags[word], entries[word][1])
        if label == "nsubj" and labels[top] != "s:np" and subjects.get(head, -1) > heads[top]:
            label = "obj"  # the second noun phrase of "Is he a doctor?"
        if label == "nsubj":
            if head in subjects:
                new_labels[subjects[head]] = "dep"
            subjects[head] = word
        elif label == "obj":
            emphatic = head in objects and entries[word][0].endswith(("self", "selves"))  # "did it herself"
            if emphatic or _is_time(entries, word):
                label = "dep"
            elif entries[head][0] in _LINKING_VERBS:
                label = "xcomp"
            else:
                if head in objects:
                    new_labels[objects[head]] = "iobj"
                objects[head] = word
        elif label == "compound" and word + 1 < head and tags[word + 1] in ("CC", ","):
            label = "conj"  # in a flat phrase such as "cats and dogs"
        elif label in ("compound", "appos") and tags[top] == "POS":
            label = "nmod:poss"
        elif label == "sbar":
            bare = roles[top] != "mark" or entries[top][0] in _COMPLEMENTISERS
            label = "ccomp" if bare else "advcl"
        new_labels[word] = label

    for word, role in enumerate(roles):
        clause = content[word]
        if role == "mark" and new_labels[clause] == "acl:relcl" and entries[word][0] in _RELATIVES:
            if clause not in subjects:
                new_labels[word] = "nsubj"
            elif clause not in objects and tags[word] != "IN":
                new_labels[word] = "obj"
    return new_heads, new_labels


def _hand_over(
    tags: Sequence[str], entries: Sequence[Entry], heads: Sequence[int], labels: Sequence[str]
) -> tuple[list[int], list[str], list[int]]:
    """Return, by word: the content word that it stands for; its role if it is a function word; and the
    highest word that stands for it, whose arc it takes over."""
    content, roles = list(range(len(heads))), [""] * len(heads)
    entrance = content.copy()
    settled = set()
    for word, head in enumerate(heads):
        if head < 0 or head in settled:
            continue
        if head > word:
            if tags[head] == "POS" and tags[word] != "POS":
                content[head], roles[head] = word, "case"
            continue
        role = _HANDOVERS.get(labels[word])
        if role == "aux" and tags[head] == "TO":
            role = "mark"
        elif role == "aux" and tags[head] != "MD" and entries[head][0] not in _AUXILIARIES:
            role = None
        if role and tags[head] != "POS":
            content[head], roles[head] = word, role
        if role or labels[word] in _PREDICATES:
            settled.add(head)
    for word in reversed(range(len(heads))):  # Only a possessive hands over leftwards.
        if content[word] > word:
            content[word] = content[content[word]]
    for word, role in enumerate(roles):
        if role and (heads[word] < 0 or content[heads[word]] != content[word]):
            entrance[content[word]] = word
    return content, roles, entrance


@functools.lru_cache(maxsize=1 << 14)
def _label(arc: str, tag: str, part: int) -> str:
    parent, _, child = arc.partition(":")
    if child == "conj" or arc == "vp:vp":
        return "conj"
    if arc == "pp:in":
        return "case"
    if child == "pp":
        return "nmod" if parent in _NOUN_PHRASES else "obl"
    if part == ADVERB and child not in ("prt", "np"):
        return "advmod"
    if parent in _NOUN_PHRASES:
        if tag == "PRP$":
            return "nmod:poss"
        if child == "adjp" or (part in (ADJECTIVE, VERB) and child == tag.lower()):
            return "amod"
        if part in (NOUN, NAME) and child in ("nml", tag.lower()):
            return "compound"
        return {"np": "appos", "vp": "acl", "sbar": "acl:relcl"}.get(child, "dep")
    if parent in _CLAUSES:
        return {"np": "nsubj", "adjp": "xcomp"}.get(child, "dep")
    if parent == "vp":
        return {"np": "obj", "adjp": "xcomp", "prt": "compound:prt", "s": "ccomp", "sbar": "sbar"}.get(
            child, "dep"
        )
    return "dep"


def _is_time(entries: Sequence[Entry], word: int) -> bool:
    """Without function tags, only its words tell "left last night" from "left the room"."""
    lemma = entries[word][0]
    return lemma in _DAYS or (lemma in _TIMES and entries[word - 1][0] in _POINTERS)
