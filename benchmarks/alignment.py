"""Sentence alignment beside NLTK's Gale-Church, and word alignment beside its Model 1 and eflomal.

    python benchmarks/alignment.py [sentences] [scaling] [words] [eflomal] [--all]

Needs the corpora that HEADWISE_DATA names. Times are processor seconds. The default is the first three. NLTK's
Model 1 takes minutes on all of Tatoeba, so without --all the two are compared on every tenth pair.
"""

import gc
import json
import lzma
import os
import random
import re
import sys
import tempfile
import time
from pathlib import Path

from headwise.alignment import WordAligner, align_sentences

DATA = Path(os.environ["HEADWISE_DATA"])
TOKEN = re.compile(r"\w+|[^\w\s]")
TUNING = 100  # the first gold pairs, on which the word aligner's settings were chosen


def timed(work, repeats=1):
    times = []
    for _ in range(repeats):
        start = time.process_time()
        result = work()
        times.append(time.process_time() - start)
    return result, min(times)


def lines(path):
    return path.read_text("utf-8").splitlines()


def strict_f1(found, gold):
    """As Sennrich and Volk have it: precision over all beads, and recall over those with two sides."""
    found, gold = (
        {(number, *bead) for number, beads in enumerate(own) for bead in beads} for own in (found, gold)
    )
    paired = {bead for bead in gold if all(bead[1:])}
    precision, recall = len(found & gold) / len(found), len(found & paired) / len(paired)
    return 200 * precision * recall / (precision + recall)


def gale_church(source, target):
    """NLTK gives links, from which the beads are put together again."""
    from nltk.translate.gale_church import align_blocks

    beads = []
    for i, j in align_blocks(list(map(len, source)), list(map(len, target))):
        if not beads or not (i in beads[-1][0] or j in beads[-1][1]):
            beads.append((set(), set()))
        beads[-1][0].add(i)
        beads[-1][1].add(j)
    alone = [
        set(range(len(text))).difference(*(bead[side] for bead in beads))
        for side, text in enumerate((source, target))
    ]
    paired = [(tuple(sorted(first)), tuple(sorted(second))) for first, second in beads]
    return paired + [((i,), ()) for i in alone[0]] + [((), (j,)) for j in alone[1]]


def sentences():
    import nltk  # noqa: F401  # so that its import is not timed

    articles = [DATA / "textberg" / f"test{number}" for number in range(3)]
    texts = [[lines(article.with_suffix(end)) for end in (".de", ".fr")] for article in articles]
    gold = [
        [
            tuple(tuple(json.loads(side)) for side in line.split(":"))
            for line in lines(article.with_suffix(".defr"))
        ]
        for article in articles
    ]
    ours, seconds = timed(lambda: [[bead[:2] for bead in align_sentences(*text)] for text in texts], 5)
    theirs, peer = timed(lambda: [gale_church(*text) for text in texts])
    print(f"Text+Berg test, strict F1: headwise {strict_f1(ours, gold):.1f} in {seconds:.4f} s, ", end="")
    print(f"NLTK {strict_f1(theirs, gold):.1f} in {peer:.2f} s; {peer / seconds:.0f} times as fast")


def tatoeba():
    with lzma.open(DATA / "word-alignment" / "tatoeba-eng-fra.tsv.xz", "rt", encoding="utf-8") as stream:
        return [line.rstrip("\n").split("\t") for line in stream]


def scaling():
    pairs = tatoeba()
    random.Random(0).shuffle(pairs)
    for size in (1_000, 10_000, 100_000):
        kept = [i for i in range(size) if not size * 0.4 <= i < size * 0.5]
        texts = [pair[0] for pair in pairs[:size]], [pairs[i][1] for i in kept]
        beads, seconds = timed(lambda texts=texts: align_sentences(*texts))
        right = len({bead[:2] for bead in beads} & {((i,), (j,)) for j, i in enumerate(kept)}) / len(kept)
        print(f"{size:7,} sentences, a tenth missing in one run: {right:.1%} of pairs found, ", end="")
        print(f"{seconds:.2f} s, {1e6 * seconds / size:.0f} microseconds each")


def word_corpus():
    test = [
        [side.lower().split() for side in line.split("|||")]
        for line in lines(DATA / "word-alignment" / "enfr.src-tgt")
    ]
    train = [[TOKEN.findall(side.lower()) for side in pair] for pair in tatoeba()]
    gc.freeze()  # or each collection would walk the corpus, at whichever side's expense
    return test, train


def error_rate(found):
    """Och and Ney's AER, on all the gold pairs and on those that no tuning saw."""
    rows = []
    for links, line in zip(found, lines(DATA / "word-alignment" / "enfr.gold"), strict=False):
        gold = {(int(i) - 1, int(j) - 1): kind for i, kind, j in re.findall(r"(\d+)([-p])(\d+)", line)}
        sure, links = {link for link, kind in gold.items() if kind == "-"}, set(links)
        rows.append((len(links & sure) + len(links & gold.keys()), len(links) + len(sure)))
    every, held_out = (
        100 * (1 - sum(a for a, _ in own) / sum(b for _, b in own)) for own in (rows, rows[TUNING:])
    )
    return f"AER {every:.1f} ({held_out:.1f} past pair {TUNING})"


def words():
    from nltk.translate import AlignedSent, IBMModel1

    test, train = word_corpus()
    pairs = test + (train if "--all" in sys.argv else train[::10])
    ours, seconds = timed(lambda: list(WordAligner(pairs).align()), 2)
    bitext = [AlignedSent(french, english) for english, french in pairs]
    _, peer = timed(lambda: IBMModel1(bitext, 5))
    theirs = [[(e, f) for f, e in pair.alignment if e is not None] for pair in bitext[: len(test)]]
    print(f"{len(pairs):,} pairs: headwise {error_rate(ours)} in {seconds:.2f} s")
    print(
        f"  NLTK's Model 1, five rounds: {error_rate(theirs)} in {peer:.1f} s; {peer / seconds:.0f} times as long"
    )
    if "--all" not in sys.argv:
        ours, seconds = timed(lambda: list(WordAligner(test + train).align()))
        print(f"{len(test + train):,} pairs: headwise {error_rate(ours)} in {seconds:.2f} s")


def eflomal():
    from eflomal import Aligner

    test, train = word_corpus()
    pairs = test + (train if "--all" in sys.argv else train[::10])
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, name) for name in ("forward", "reverse")]
        start = sum(os.times()[:4])
        sides = ([" ".join(pair[side]) for pair in pairs] for side in range(2))
        Aligner().align(*sides, links_filename_fwd=str(paths[0]), links_filename_rev=str(paths[1]))
        seconds = sum(os.times()[:4]) - start
        forward, reverse = (
            [{tuple(map(int, link.split("-"))) for link in line.split()} for line in lines(path)]
            for path in paths
        )
    both = map(set.intersection, forward, reverse)
    print(f"{len(pairs):,} pairs: eflomal in {seconds:.0f} s")
    print(f"  forward {error_rate(forward)}, intersected {error_rate(both)}")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (sentences, scaling, words, eflomal)}
    for name in [name for name in sys.argv[1:] if name != "--all"] or list(parts)[:3]:
        parts[name]()
