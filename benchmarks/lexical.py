"""PP attachment, collocations beside NLTK, the known-similarity test, and reranking.

    python benchmarks/lexical.py [attachment] [lemmas] [collocations] [similarity] [reranking]

Needs the corpora that HEADWISE_DATA names. Times are processor seconds.
"""

import itertools
import os
import sys
import time
from collections import Counter
from pathlib import Path

import numpy as np

from headwise import Parser, evaluate, read_trees
from headwise.evaluation import evaluate_ranking
from headwise.lexical import Corpus, HindleRooth, PPAttacher, Reranker, collocations, corpus_distance
from headwise.lexical.analysis.words import entry_of
from headwise.lexical.reranking import TERMS, WEIGHTS
from headwise.text.conllu import read_conllu
from headwise.trees import Profile, normalise

DATA = Path(os.environ["HEADWISE_DATA"])
NOVELS, ADDRESSES = DATA / "text" / "eltec", DATA / "text" / "state-of-the-union"
K = 10


def timed(title, work):
    start = time.process_time()
    result = work()
    seconds = time.process_time() - start
    print(f"{title:60}{seconds:7.2f} s", flush=True)
    return result, seconds


def attachment():
    rows = {
        part: [line.split()[1:] for line in (DATA / "ppattach" / part).read_text().splitlines()]
        for part in ("training", "devset", "test")
    }
    models = {
        "backed off": PPAttacher.train(rows["training"]),
        "backed off, normalised": PPAttacher.train(rows["training"], normalise=True),
        "Hindle and Rooth, from the addresses": HindleRooth.train(
            Corpus.read(ADDRESSES, "tags", preset="fast")
        ),
    }
    for (title, model), part in itertools.product(models.items(), ("devset", "test")):
        right = sum(model.predict(*row[:4]) == row[4] for row in rows[part])
        print(f"{title:40}{part:8}{right:6} of {len(rows[part])}  {100 * right / len(rows[part]):.2f}%")
        if isinstance(model, PPAttacher) and part == "test":
            decisions = [(model.explain(*row[:4]), row[4]) for row in rows[part]]
            stages = Counter((one.stage, one.attachment == label) for one, label in decisions)
            print(
                "  by stage:",
                *(f"{stages[s, True]}/{stages[s, True] + stages[s, False]}" for s in range(1, 6)),
            )


def lemmas():
    inflected = {"NNS", "VBD", "VBG", "VBN", "VBP", "VBZ", "JJR", "JJS"}
    sentences = read_conllu(DATA / "ud" / "UD_English-EWT" / "en_ewt-ud-test.conllu")
    rows = [row for sentence in sentences for row in sentence.words if row[4] in inflected]
    right = sum(entry_of(row[1], row[4])[0] == row[2].lower() for row in rows)
    print(
        f"lemmas of {len(rows):,} inflected words in EWT test, from gold tags: {100 * right / len(rows):.1f}%"
    )


def words_of(corpus):
    forms = corpus._columns.forms
    return forms.spell(forms.ids)


def collocations_beside_nltk():
    """NLTK is handed the tokens, in lower case. Both rank every pair by log-likelihood and list the best."""
    from nltk.collocations import BigramAssocMeasures, BigramCollocationFinder

    corpus, reading = timed("read and tokenize", lambda: Corpus.read([NOVELS, ADDRESSES], "words"))
    ours, seconds = timed(
        f"rank the bigrams of {len(corpus):,} tokens",
        lambda: collocations(corpus, min_count=1, punctuation=True, top=1000),
    )
    words = words_of(corpus)
    sentences = [words[start:end] for start, end in itertools.pairwise(corpus._columns.bounds.tolist())]
    _, from_lists = timed(
        "the same from lists of tokens",
        lambda: collocations(Corpus.of(sentences), min_count=1, punctuation=True, top=1000),
    )
    measure = BigramAssocMeasures.likelihood_ratio
    theirs, peer = timed(
        "NLTK from those lists",
        lambda: BigramCollocationFinder.from_documents(sentences).score_ngrams(measure),
    )
    theirs = dict(theirs)
    print(f"NLTK takes {peer / from_lists:.1f} times as long from lists of tokens, ", end="")
    print(f"and {peer / (reading + seconds):.1f} times as long as we do from the compressed files")
    print(f"greatest relative difference: {max(abs(one.score / theirs[one.words] - 1) for one in ours):.1e}")


def similarity(sets=5, blends=11, length=10_000):
    """Each blend has ten slices of its own. A pair that lies within another pair must come out closer."""
    sources = []
    for folder in (NOVELS, ADDRESSES):
        forms = Corpus.read(folder, "words")._columns.forms
        ids = forms.ids[forms.are_words[forms.ids]]
        sources.append((forms, ids[: len(ids) // length * length].reshape(-1, length)))
    pairs = list(itertools.combinations(range(blends), 2))
    nested = [(a, b) for a, b in itertools.permutations(pairs, 2) if b[0] <= a[0] and a[1] <= b[1]]
    for seed in range(sets):
        random = np.random.default_rng(seed)
        first, second = (map(forms.spell, random.permutation(slices)) for forms, slices in sources)
        corpora = [
            Corpus.of([*itertools.islice(first, blends - 1 - i), *itertools.islice(second, i)])
            for i in range(blends)
        ]
        for measure in ("chi-square", "spearman"):
            distances = {(i, j): corpus_distance(corpora[i], corpora[j], measure) for i, j in pairs}
            right = sum(distances[inner] < distances[outer] for inner, outer in nested)
            print(f"set {seed}  {measure:12}{right} of {len(nested)}  {100 * right / len(nested):.1f}%")


def reranking():
    """Associations come from the parser's own trees for CRAFT train's words. Its gold trees are not used."""
    parser, profile = Parser.load(preset="fast"), Profile.load()
    train, gold = (
        [
            normalise(tree, profile)
            for tree in itertools.islice(read_trees(DATA / "craft" / name), 0, None, step)
        ]
        for name, step in (("train.mrg", 2), ("dev.mrg", 3))
    )
    print(f"every second sentence of train, {len(train):,}, and every third of dev, {len(gold):,}")
    corpus, _ = timed(
        "parse CRAFT train", lambda: Corpus.of(parser.parse_many(tree.leaves() for tree in train))
    )
    lists, _ = timed(
        f"{K} best of CRAFT dev", lambda: [parser.parse_kbest(tree.leaves(), K) for tree in gold]
    )
    reranker = Reranker(corpus, dict.fromkeys(TERMS, 1.0))
    ranked, _ = timed("all four terms", lambda: [reranker.rerank(parses) for parses in lists])
    plain = Reranker(corpus, {})
    assert all([one.candidate for one in plain.rerank(parses)] == parses for parses in lists)

    scored = []  # for each sentence: the parser's scores, the terms, and each tree's brackets
    for tree, parses, found in zip(gold, lists, ranked, strict=True):
        terms = [[one.terms[term] for term in TERMS] for one in sorted(found, key=lambda one: one.rank)]
        brackets = [one[:3] for one in evaluate([tree] * len(parses), parses, profile=profile).sentences]
        scored.append(
            (np.array([parse.score or 0.0 for parse in parses]), np.array(terms), np.array(brackets))
        )
    report_reranking(scored)


def report_reranking(scored):
    def scores(weights):
        vector = np.array([weights.get(term, 0.0) for term in TERMS])
        return [own + terms @ vector for own, terms, _ in scored]

    def chosen(lists):
        return np.array([brackets[own.argmax()] for own, (*_, brackets) in zip(lists, scored, strict=True)])

    def f1(brackets):
        matched, gold, test = brackets.sum(axis=0)
        return 200 * matched / (gold + test)

    quality = [brackets[:, 0] / np.maximum(brackets[:, 1:].sum(axis=1), 1) for *_, brackets in scored]
    print(f"{'the best of each list':32}F1 {f1(chosen(quality)):.2f}")
    base = chosen(scores({}))
    samples = np.random.default_rng(0).integers(len(scored), size=(1000, len(scored)))
    settings = {"the parser": {}, "default weights": WEIGHTS}
    settings |= {f"{term} alone": {term: WEIGHTS.get(term, 0.1)} for term in TERMS}
    for title, weights in settings.items():
        lists = scores(weights)
        brackets = chosen(lists)
        low, high = np.percentile([f1(brackets[rows]) - f1(base[rows]) for rows in samples], [2.5, 97.5])
        ranking = evaluate_ranking(
            (own, int(best.argmax())) for own, best in zip(lists, quality, strict=True)
        )
        print(
            f"{title:32}F1 {f1(brackets):.2f} ({low:+.2f} to {high:+.2f})  top {ranking.top}  "
            f"tied {ranking.tied}  offset {ranking.offset:.0f}  "
            f"perplexity {ranking.perplexity(ranking.best_power()):.2f}"
        )
    print(f"by chance: offset {ranking.chance_offset:.0f}, perplexity {ranking.chance_perplexity:.2f}")


PARTS = {
    "attachment": attachment,
    "lemmas": lemmas,
    "collocations": collocations_beside_nltk,
    "similarity": similarity,
    "reranking": reranking,
}

if __name__ == "__main__":
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()
