"""The coarse pass against a plain inside-outside computation."""

import itertools
from collections import defaultdict

import numpy as np
import pytest
import toy

from headwise.parsing.coarse._expectation import STATE_COUNT, expected_counts
from headwise.parsing.coarse.grammar import Pruning, load_grammars
from headwise.parsing.coarse.training import Binarised, CoarseTrainer
from headwise.parsing.training import Treebank
from headwise.spans._table import ENTRY, SpanTable
from headwise.spans.inventory import Inventory

K = STATE_COUNT
TREEBANK = Treebank(toy.TREES)
INVENTORY = Inventory.of(TREEBANK.sentences)
TRAINER = CoarseTrainer(
    Binarised(TREEBANK.plain, INVENTORY, TREEBANK.profile), np.zeros(TREEBANK.batch.n_tokens, np.int32), 0
)


def total_weight(bundle, tags, without=None):
    """The sentence's inside weight, leaving out the trees that have the (start, end, chain) `without`."""
    arrays, latent = bundle.arrays, bundle.sections.get("0")
    ratios = latent.arrays if latent else defaultdict(lambda: np.ones((10_000, 1)))
    states = K if latent else 1
    tops = {}
    for width in range(1, len(tags) + 1):
        for start in range(len(tags) - width + 1):
            end = start + width
            bottom = np.zeros((TRAINER.symbols, states))
            if width == 1:
                bottom[TRAINER.phrases + tags[start]] = ratios["lexicon"][tags[start]]
            for split, rule in itertools.product(range(start + 1, end), range(len(arrays["binary"]))):
                parent, left, right = arrays["binary"][rule]
                weights = ratios["binary"][rule].reshape((states,) * 3) * arrays["binary_weights"][rule]
                bottom[parent] += tops[start, split][left] @ np.tensordot(tops[split, end][right], weights, 1)
            top = tops[start, end] = np.zeros_like(bottom)
            for rule, (parent, child, chain) in enumerate(arrays["unary"]):
                if (start, end, chain) != without:
                    weights = ratios["unary"][rule].reshape(states, states) * arrays["unary_weights"][rule]
                    top[parent] += bottom[child] @ weights
    return (tops[0, len(tags)] * ratios["root"][: TRAINER.symbols] * arrays["roots"][:, None]).sum()


@pytest.mark.parametrize("grammars", [0, 1])
def test_posteriors_equal_the_share_of_weight_that_needs_each_span(grammars):
    bundle = TRAINER.bundle(grammars)
    tags = [INVENTORY.tag_numbers[tag] for tag in ["PRP", "VBD", "NNS", "IN", "NNS", "."]]
    leaves = np.array([(i, i + 1, tag, i, 0, 1) for i, tag in enumerate(tags)], ENTRY)
    unpruned = load_grammars(bundle, INVENTORY, Pruning(beam=1e-20, cutoff=1e-12, floor=1e-7))
    _, _, spans = unpruned.table(SpanTable([(len(tags), leaves, leaves[:0])]), np.zeros(len(tags), np.int32))[
        0
    ]
    total = total_weight(bundle, tags)
    assert ((spans["probability"] > 1e-3) & (spans["probability"] < 0.999)).any()
    for start, end, chain, _, _, probability in spans.tolist():
        assert probability == pytest.approx(
            1 - total_weight(bundle, tags, (start, end, chain)) / total, abs=1e-4
        )


def test_expected_counts_add_up_to_the_observed_ones():
    rng = np.random.default_rng(0)
    sizes = [
        (len(TRAINER.binary), K, K, K),
        (len(TRAINER.unary), K, K),
        (len(TRAINER.lexicon), K),
        (TRAINER.symbols, K),
    ]
    binary, unary, lexicon, root = expected_counts(TRAINER.nodes, [rng.random(size) for size in sizes])
    nodes = TRAINER.nodes
    assert binary.sum((1, 2, 3)) == pytest.approx(np.bincount(nodes[nodes[:, 2] >= 0, 1]), rel=1e-4)
    assert unary.sum((1, 2)) == pytest.approx(np.bincount(nodes[:, 0]), rel=1e-4)
    assert lexicon.sum() == pytest.approx(TREEBANK.batch.n_tokens, rel=1e-4)
    assert root.sum() == pytest.approx(len(toy.TREES), rel=1e-4)
