"""Topic segmentation beside NLTK's TextTiling, and pronouns beside the nearest agreeing noun phrase.

    python benchmarks/documents.py [topics] [pronouns]

Needs the corpora that HEADWISE_DATA names. Times are processor seconds.
"""

import itertools
import json
import lzma
import os
import sys
import time
from pathlib import Path

import gum_coreference as gum
import numpy as np

from headwise import Parser
from headwise.documents import segment_topics
from headwise.documents.antecedents import MITKOV, Discourse, agrees
from headwise.documents.nouns import FEMALE, MALE, NAME, PERSON, THING
from headwise.documents.phrases import analyse
from headwise.documents.pronouns import choose
from headwise.text.stopwords import STOPWORDS

DATA = Path(os.environ["HEADWISE_DATA"])
SLICE = 20  # NLTK is slow, so it gets every twentieth document


def pk(gold, found):
    """Beeferman's error, from the sizes of the segments. The window is half the mean gold size."""
    first, second = (np.arange(len(sizes)).repeat(sizes) for sizes in (gold, found))
    k = round(len(first) / len(gold) / 2)
    return np.mean((first[k:] == first[:-k]) != (second[k:] == second[:-k]))


def topics():
    from nltk.tokenize import TextTilingTokenizer

    tiler = TextTilingTokenizer(stopwords=STOPWORDS)
    methods = {
        "headwise": lambda units: list(map(len, segment_topics(units))),
        "headwise, TextTiling": lambda units: list(map(len, segment_topics(units, method="texttiling"))),
        "NLTK's TextTiling": lambda units: [
            len(tile.strip().split("\n\n")) for tile in tiler.tokenize("\n\n".join(units))
        ],
    }
    with lzma.open(DATA / "choi" / "choi.jsonl.xz", "rt", encoding="utf-8") as lines:
        documents = [document for document in map(json.loads, lines) if not document["id"].startswith("1/")]
    print("Pk on Choi's sets 2 and 3; the settings were chosen on set 1")
    for chosen, names in ((documents, list(methods)[:2]), (documents[::SLICE], methods)):
        for name in names:
            start, errors = time.process_time(), {}
            for document in chosen:
                found = methods[name](list(itertools.chain(*document["segments"])))
                errors.setdefault(document["range"], []).append(
                    pk(list(map(len, document["segments"])), found)
                )
            seconds, mean = time.process_time() - start, np.mean(list(itertools.chain(*errors.values())))
            by_range = ", ".join(f"{own}: {np.mean(values):.3f}" for own, values in errors.items())
            print(f"{len(chosen):4} documents  {name:22}{mean:.3f} ({by_range}) in {seconds:.2f} s")


def nearest(sentences):
    """The nearest phrase, pronouns included, that agrees in number, gender and being a person or not."""
    discourse = Discourse(sentences)
    for index, pronoun in enumerate(discourse.phrases):
        for phrase in reversed(discourse.phrases[:index] if pronoun.pronoun else ()):
            kind = discourse.entities[phrase].kind
            strict = phrase.plural == pronoun.plural and (
                kind in (MALE, FEMALE, PERSON, NAME) or pronoun.kind == THING
            )
            holds = phrase.sentence is pronoun.sentence and phrase.node.covers(pronoun.node)
            if strict and agrees(pronoun, phrase, kind) and not holds:
                yield pronoun, phrase
                break


def pronouns():
    parser, documents = Parser.load(), gum.read(DATA / "gum-coref" / "dev.conllu.xz")
    parsed = [analyse(parser.parse_many(document.sentences)) for document in documents]
    methods = {
        "nearest agreeing noun phrase": nearest,
        "Mitkov's own scores": lambda sentences: (choice[:2] for choice in choose(sentences, MITKOV)),
        "headwise": lambda sentences: (choice[:2] for choice in choose(sentences)),
        "headwise, followed to a noun": lambda sentences: (
            (own.pronoun, own.referent) for own in choose(sentences)
        ),
    }
    total = sum(len(document.anaphors) for document in documents)
    print(
        f"Right among GUM dev's {total} third-person pronouns with an earlier mention, parsed from its tokens"
    )
    for name, method in methods.items():
        right = 0
        for document, sentences in zip(documents, parsed, strict=True):
            found = {gum.place(pronoun): gum.place(antecedent) for pronoun, antecedent in method(sentences)}
            right += sum(document.is_right(pronoun, found.get(pronoun)) for pronoun in document.anaphors)
        print(f"  {name:32}{right / total:.1%}")


if __name__ == "__main__":
    for name in sys.argv[1:] or ["topics", "pronouns"]:
        {"topics": topics, "pronouns": pronouns}[name]()
