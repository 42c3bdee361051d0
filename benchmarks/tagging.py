"""Measure the tagger, the chunker and the restorers on the corpora in the folder that HEADWISE_DATA names.

    python benchmarks/tagging.py [accuracy] [peers] [speed] [bundled] [options] [chunker] [restoration]

With no argument it runs all but "peers", which trains NLTK's perceptron and CRFsuite and takes minutes.
"""

from __future__ import annotations

import gc
import os
import pickle
import random
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from collections import Counter, defaultdict
from functools import cache, partial
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"

from headwise.evaluation import evaluate_chunks, evaluate_tags
from headwise.storage import BUNDLED_MODEL
from headwise.tagging import Chunker, Restorer, Tagger, read_tagged_sentences
from headwise.tagging.chunks import encode_chunks
from headwise.tagging.restore.letters import STRIPS
from headwise.text.escapes import unescape_token
from headwise.text.tagged import read_columns

DATA = Path(os.environ.get("HEADWISE_DATA", "."))
CORPORA = {
    "MASC": ("masc/{}.mrg", None),
    "EWT": ("ud/UD_English-EWT/en_ewt-ud-{}.conllu*", "xpos"),
    "Hungarian": ("ud/UD_Hungarian-Szeged/hu_szeged-ud-{}.conllu", "upos"),
    "North Sami": ("ud/UD_North_Sami-Giella/sme_giella-ud-{}.conllu", "upos"),
}


@cache
def corpus(name, part, column=None):
    pattern, usual = CORPORA[name]
    sentences = read_tagged_sentences(sorted(DATA.glob(pattern.format(part))), column or usual)
    return [(list(map(unescape_token, words)), tags) for words, tags in sentences if words]


def timed(function):
    gc.freeze()  # Neither side should pay for the collector's walks over the corpora.
    start = time.process_time()
    return function(), time.process_time() - start


def score(tagger, gold, retype=str):
    words = [tokens for tokens, _ in gold]
    tags = tagger.tag_many([list(map(retype, tokens)) for tokens in words])
    return evaluate_tags(gold, zip(words, tags, strict=True), tagger.knows)


def accuracy():
    for name in CORPORA:
        tagger, test = Tagger.train(corpus(name, "train")), corpus(name, "test")
        scores = score(tagger, test)
        lower, upper = (score(tagger, test, retype).accuracy for retype in (str.lower, str.upper))
        print(
            f"{name}: {scores.accuracy:.2f}; known {scores.known.accuracy:.2f}, unknown "
            f"{scores.unknown.accuracy:.2f}; in lower case {lower:.2f}, in capitals {upper:.2f}"
        )


def crf_features(words):
    padded = ["<s>", "<s>", *map(str.lower, words), "</s>", "</s>"]
    return [
        [
            *(f"word{offset}={padded[index + offset]}" for offset in range(5)),
            *(f"suffix={word[-length:].lower()}" for length in range(1, 5)),
            *(f"prefix={word[:length].lower()}" for length in range(1, 4)),
            f"shape={word.istitle()}{word.isupper()}{'-' in word}{any(map(str.isdigit, word))}{index == 0}",
        ]
        for index, word in enumerate(words)
    ]


def peers():
    import pycrfsuite
    from nltk.tag import PerceptronTagger

    for name in CORPORA:
        train, test = corpus(name, "train"), corpus(name, "test")
        random.seed(0)
        perceptron = PerceptronTagger(load=False)
        perceptron.train([list(zip(*sentence, strict=True)) for sentence in train])
        trainer, crf = pycrfsuite.Trainer("l2sgd", verbose=False), pycrfsuite.Tagger()
        trainer.set_params({"c2": 0.1, "max_iterations": 12, "calibration.samples": 300})
        for words, tags in train:
            trainer.append(crf_features(words), tags)
        with tempfile.TemporaryDirectory() as folder:
            trainer.train(f"{folder}/model")
            crf.open(f"{folder}/model")
            by_crf = [(words, crf.tag(crf_features(words))) for words, _ in test]
        by_perceptron = [(words, [tag for _, tag in perceptron.tag(words)]) for words, _ in test]
        figures = [evaluate_tags(test, tagged).accuracy for tagged in (by_perceptron, by_crf)]
        print(f"{name}: NLTK's perceptron {figures[0]:.2f}, CRFsuite {figures[1]:.2f}", flush=True)


def rate(sentences, tag_all):
    """Tokens a second, for a caller that takes each sentence's tags and goes on."""
    return sum(map(len, sentences)) / timed(lambda: sum(map(len, tag_all(sentences))))[1]


def speed():
    """Lists of strings in and out, with both taggers trained on MASC and loaded afresh for each round."""
    from nltk.tag import TnT

    train = corpus("MASC", "train")
    texts = {
        "MASC test": [words for words, _ in corpus("MASC", "test")],
        "EWT train": [words for words, _ in corpus("EWT", "train")],
    }
    peer = TnT()
    peer.train([list(zip(*sentence, strict=True)) for sentence in train])
    saved_peer = pickle.dumps(peer)
    with tempfile.TemporaryDirectory() as folder:
        model = Path(folder, "masc.hw")
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        command = [sys.executable, "-m", "headwise", "train", "tagger", DATA / "masc/train.mrg", "-o", model]
        subprocess.run(command, check=True, capture_output=True)
        whole = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before
        _, seconds = timed(lambda: Tagger.train(train))
        print(
            f"training: {seconds:.2f} s; the whole command {whole:.2f} s; {model.stat().st_size / 1e6:.2f} MB"
        )
        for name, words in texts.items():
            sample = words[:: sum(map(len, words)) // 30_000]
            rounds = []
            for _ in range(3):
                tagger, single, fresh_peer = Tagger.load(model), Tagger.load(model), pickle.loads(saved_peer)
                jobs = [(words, tagger.tag_many), (words, tagger.tag_many)]
                jobs += [(sample, partial(map, single.tag)), (sample, partial(map, fresh_peer.tag))]
                rounds.append([rate(*job) for job in jobs])
            first, again, one, theirs = map(statistics.median, zip(*rounds, strict=True))
            print(
                f"{name}, {sum(map(len, words)):,} tokens, a second: NLTK's TnT {theirs:,.0f}; "
                f"tag_many {first:,.0f} ({first / theirs:.0f} times), and on a second pass {again:,.0f} "
                f"({again / theirs:.0f} times); a loop over tag {one:,.0f}"
            )


def bundled():
    if not BUNDLED_MODEL.exists():
        print("there is no bundled model")
        return
    test = corpus("MASC", "test")
    for preset in ("fast", "default", "accurate"):
        tagger = Tagger.load(preset=preset)
        _, seconds = timed(lambda tagger=tagger: list(tagger.tag_many(words for words, _ in test)))
        scores = score(tagger, test)
        print(f"bundled, {preset}: {scores.accuracy:.2f} at {scores.tokens / seconds:,.0f} tokens/s")


def options():
    from headwise.classes import cluster

    train, test = corpus("MASC", "train"), corpus("MASC", "test")
    print(f"MASC, 200 rules: {score(Tagger.train(train, rules=200), test).accuracy:.2f}")
    few, text = train[::20], [words for words, _ in train]
    without, with_classes = (
        score(Tagger.train(few, classes=c), test).accuracy for c in (None, cluster(text))
    )
    print(f"a twentieth of MASC: {without:.2f}; with classes from all its words {with_classes:.2f}")
    dictionary = defaultdict(set)
    for sentence in train:
        for word, tag in zip(*sentence, strict=True):
            dictionary[word].add(tag)
    tagger = Tagger.train_from_dictionary(dictionary, text, dev=corpus("MASC", "dev"), iterations=20)
    print(f"MASC's dictionary and its words, untagged: {score(tagger, test).accuracy:.2f}")
    tagger = Tagger.train(corpus("Hungarian", "train", "feats"))
    figure = score(tagger, corpus("Hungarian", "test", "feats")).accuracy
    print(f"Hungarian features, {len(tagger.tags)} tags: {figure:.2f}")


def chunker():
    train, test = (list(read_columns(DATA / f"conll2000/{part}.txt")) for part in ("train", "test"))
    model, seconds = timed(lambda: Chunker.train(train))
    gold = [(words, labels) for words, _, labels in test]
    from_words, taken = timed(lambda: list(model.chunk_many(words for words, _ in gold)))
    from_tags = [model.chunk(words, tags) for words, tags, _ in test]
    for name, found in (("the corpus's tags", from_tags), ("words alone", from_words)):
        labelled = [(w, encode_chunks(chunks, len(w))) for (w, _), chunks in zip(gold, found, strict=True)]
        print(f"chunker, from {name}: F1 {evaluate_chunks(gold, labelled).f1:.2f}")
    print(f"chunker: trains in {seconds:.1f} s; {sum(len(w) for w, _ in gold) / taken:,.0f} tokens/s")


def commonest_forms(train, kind, sentences):
    """The baseline. It keeps typed capitals, or when restoring case capitalises each first word."""
    forms = defaultdict(Counter)
    for words, _ in train:
        for word in words[1:] if kind == "case" else map(str.lower, words):
            forms[STRIPS[kind](word)][word] += 1
    for typed in sentences:
        words = [forms[w.lower()].most_common(1)[0][0] if w.lower() in forms else w.lower() for w in typed]
        if kind == "accents":
            pairs = (zip(new, old, strict=False) for new, old in zip(words, typed, strict=True))
            words = ["".join(a.upper() if b.isupper() else a for a, b in letters) for letters in pairs]
        elif (first := next((i for i, w in enumerate(words) if w[0].isalnum()), None)) is not None:
            words[first] = words[first][0].upper() + words[first][1:]
        yield words


def as_typed(restorer, sentences):
    typist = restorer.typist()
    for words in sentences:
        for word in words:
            typist.add(word)
        yield typist.finish()


def restoration():
    for name, kind in (("Hungarian", "accents"), ("MASC", "case")):
        train, gold = corpus(name, "train"), [words for words, _ in corpus(name, "test")]
        typed = [list(map(STRIPS[kind], words)) for words in gold]
        with tempfile.TemporaryDirectory() as folder:
            Restorer.train(train, kind).save(f"{folder}/model")
            restorer, cautious = (Restorer.load(f"{folder}/model", guess=guess) for guess in (True, False))
            outputs = {
                "as typed": typed,
                "commonest form": commonest_forms(train, kind, typed),
                "no guessing": map(cautious.restore, typed),
                "restorer": map(restorer.restore, typed),
                "while typing": as_typed(restorer, typed),
            }
            print(f"{name} {kind}, errors in {sum(map(len, gold)):,} tokens:")
            for method, output in outputs.items():
                pairs = (pair for both in zip(gold, output, strict=True) for pair in zip(*both, strict=True))
                print(f"  {method}: {sum(a != b for a, b in pairs):,}")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (accuracy, peers, speed, bundled, options, chunker, restoration)}
    chosen = sys.argv[1:] or [name for name in parts if name != "peers"]
    if not DATA.joinpath("masc").is_dir() or not set(chosen) <= set(parts):
        sys.exit(__doc__)
    for name in chosen:
        parts[name]()
