"""Damaged trees for the conversion to Universal Dependencies, and damaged CoNLL-U for its scorer."""

from fuzzing import TESTS
from fuzzing.mutation import mutated_text
from fuzzing.treebanks import CONLLU_SEED
from headwise.evaluation import evaluate_universal
from headwise.text.conllu import read_conllu
from headwise.trees import Profile, read_trees
from headwise.trees.universal import to_universal

LINES = (TESTS / "trees" / "universal" / "constructions.txt").read_text("utf-8").splitlines()
SEEDS = [line for line in LINES if line.startswith("(")]


def fuzz_conversion(rng, path):
    path.write_bytes(mutated_text(rng, SEEDS))
    for tree in read_trees(path, skip_invalid=True):
        heads = to_universal(tree, Profile.load()).heads
        assert not heads or heads.count(0) == 1
        for word in range(1, len(heads) + 1):
            for _ in heads:
                word = word and heads[word - 1]
            assert word == 0


def fuzz_scorer(rng, path):
    sides = []
    for _ in range(2):
        path.write_bytes(mutated_text(rng, [CONLLU_SEED]))
        sides.append(list(read_conllu(path, skip_invalid=True)))
    assert evaluate_universal(sides[0], sides[0])["Words"].f1 in (0, 100)
    evaluate_universal(*sides)


TARGETS = {"universal": fuzz_conversion, "universal-scores": fuzz_scorer}
