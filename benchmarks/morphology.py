"""Apertium's English analyser: its analyses beside HFST's, their ranking, and its help to a tagger, on EWT.

    python benchmarks/morphology.py [--dev]

Weights are learned from the words of EWT's training part, without their labels. An analysis is right if it has
the gold lemma and a part of speech that can be the gold one. The comparison needs Debian's hfst.
"""

import argparse
import lzma
import os
import re
import shutil
import subprocess
import tempfile
import time
from collections import Counter, defaultdict
from functools import cache
from pathlib import Path

import numpy as np

from headwise import Tagger
from headwise.text import read_conllu
from headwise.words import Analyser

DATA = Path(os.environ["HEADWISE_DATA"])
ATT = DATA / "fst/apertium-eng.att.xz"
PARTS = {
    "NOUN": "n",
    "PROPN": "np",
    "VERB": "vblex vbser vbhaver vbdo vbmod",
    "AUX": "vbser vbhaver vbdo vbmod vaux",
    "ADJ": "adj",
    "ADV": "adv preadv",
    "ADP": "pr",
    "DET": "det predet",
    "PRON": "prn rel",
    "NUM": "num",
    "CCONJ": "cnjcoo",
    "SCONJ": "cnjsub cnjadv",
    "INTJ": "ij",
}
FORMS = {
    "VB": "<inf>",
    "VBD": "<past>",
    "VBN": "<pp>",
    "VBP": "<pr[ei]",
    "VBZ": "<p3>",
    "NNS": "<pl>",
    "NN": "<sg>",
}


def ewt(name):
    path = next((DATA / "ud/UD_English-EWT").glob(f"*-{name}.conllu*"))
    return [[s.column(column) for column in ("form", "lemma", "upos", "xpos")] for s in read_conllu(path)]


def is_right(analysis, lemma, upos, xpos):
    own, part = re.match(r"(.*?)(?:<(\w+)>|$)", analysis).groups()
    fits = part in PARTS.get(upos, "").split() and re.search(FORMS.get(xpos, ""), analysis)
    return bool(fits) and own.lower() == lemma.lower()


def compare_with_hfst(analyser, words):
    with tempfile.TemporaryDirectory() as folder:
        text = re.sub(r"\t+\n", "\n", lzma.decompress(ATT.read_bytes()).decode())
        subprocess.run(["hfst-txt2fst", "-o", f"{folder}/a.hfst"], input=text.encode(), check=True)
        before = os.times().children_user
        command = ["hfst-lookup", "-q", f"{folder}/a.hfst"]
        printed = subprocess.run(command, input="\n".join(words).encode(), capture_output=True, check=True)
        theirs_took = os.times().children_user - before
    theirs = defaultdict(set)
    for word, analysis, weight in (line.split("\t") for line in printed.stdout.decode().splitlines() if line):
        theirs[word] |= set() if weight == "inf" else {analysis}
    start = time.process_time()
    ours = {word: {text for text, _ in analyser.analyse(word, exact=True)} for word in words}
    ratio = theirs_took / (time.process_time() - start)
    same = sum(ours[word] == theirs[word] for word in words)
    print(
        f"The same analyses as hfst-lookup: {same:,} of {len(words):,} words, {sum(map(bool, ours.values())):,} known"
    )
    print(f"  {ratio:.1f} times as fast as hfst-lookup on the unoptimised transducer, its loading included")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--dev", action="store_true", help="report on the development part")
    train, test = ewt("train"), ewt("dev" if parser.parse_args().dev else "test")
    tokens = [token for sentence in test for token in zip(*sentence, strict=True)]
    plain = Analyser.load(ATT)
    if shutil.which("hfst-lookup"):
        compare_with_hfst(plain, sorted({word for word, *_ in tokens}))
    pairs = [pair for words, _, _, tags in train for pair in zip(words, tags, strict=True)]
    analyser = plain.trained(Counter(word for word, _ in pairs), tagged=pairs)

    analyse = cache(analyser.analyse)
    marks = [[is_right(text, *gold) for text, _ in analyse(word)] for word, *gold in tokens]
    open_cases = [row for row in marks if any(row) and not all(row)]
    first, chance = np.mean([row[0] for row in open_cases]), np.mean([np.mean(row) for row in open_cases])
    print(
        f"Of {len(open_cases):,} tokens with a right and a wrong analysis: first {first:.1%}, random {chance:.1%}"
    )

    for share in 1, 10:
        some = [(words, tags) for words, _, _, tags in train[::share]]
        tagger = Tagger.train(some)
        if share > 1:
            own = [pair for sentence in some for pair in zip(*sentence, strict=True)]
            analyser = plain.trained(Counter(word for word, _ in own), tagged=own)
        unknown = {word for word in {word for word, *_ in tokens} if not tagger.knows(word)}
        helped = Tagger.train(some, lexicon={word: analyser.tags(word) for word in unknown})
        scores = []
        for model in tagger, helped:
            tags = [tag for found in model.tag_many(words for words, *_ in test) for tag in found]
            right = [tag == token[3] for tag, token in zip(tags, tokens, strict=True) if token[0] in unknown]
            scores.append(np.mean(right))
        print(
            f"Tagger on 1/{share} of EWT, {len(right):,} unknown tokens: {scores[0]:.1%} without, {scores[1]:.1%} with"
        )


if __name__ == "__main__":
    main()
