"""Damaged parallel texts, and whole documents of odd text and odd trees."""

import warnings

import toy

from fuzzing.mutation import mutated_text
from headwise import HeadwiseWarning, read_trees
from headwise.alignment import WordAligner, align_clauses, align_sentences, split_clauses
from headwise.documents import resolve_pronouns, segment_topics, summarise

TEXT_SEEDS = [
    "We left Zermatt at 4.\nIt was cold.\n\nNobody spoke.\nWas the Matterhorn in cloud?\n",
    "Um 4 verließen wir Zermatt.\nEs war kalt, und niemand sprach.\n「雲の中？」\n" * 30,
]
TREE_SEEDS = [
    "\n".join(map(str, toy.TREES[:8])),
    "(S (NP (NP (NNP Ann) (POS 's)) (NN cat) (CC and) (NN dog)) (VP (VBD saw) (NP (PRP$ her) (NN hat))) (. .))\n"
    "(S (NP (PRP It)) (VP (VBZ is) (ADJP (JJ odd)) (SBAR (IN that) (S (NP (PRP they)) (VP (VBD hid) (NP (PRP it)))))))",
]


def fuzz_parallel_text(rng, path):
    source, target = (mutated_text(rng, TEXT_SEEDS).decode(errors="replace").split("\n") for _ in range(2))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", HeadwiseWarning)
        beads = align_sentences(source, target)
        assert sorted(i for bead in beads for i in bead.source) == list(range(len(source)))
        assert sorted(j for bead in beads for j in bead.target) == list(range(len(target)))
        aligner = WordAligner([*zip(source, target, strict=False), ("a", "b")])
        list(aligner.align(zip(target, source, strict=False)))
        aligner.gloss(source[0].split()[:10])
        align_clauses([(source[:4], target[:4])], aligner)
    assert sum(map(len, segment_topics(source, method=rng.choice(["bayesian", "texttiling"])))) == len(source)


def fuzz_discourse(rng, path):
    path.write_bytes(mutated_text(rng, TREE_SEEDS))
    trees = list(read_trees(path, skip_invalid=True))
    for tree in trees:
        split_clauses(tree)
    resolve_pronouns(trees)
    summarise(trees, trees[:1])


TARGETS = {"parallel-text": fuzz_parallel_text, "discourse": fuzz_discourse}
