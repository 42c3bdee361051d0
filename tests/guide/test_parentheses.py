"""Guides that keep pairs of parentheses whole, against a slow reading of the same rule."""

import random

import pytest
import toy

from headwise import Tree
from headwise.guide._network import Network
from headwise.guide.guides import speller_of
from headwise.guide.training.parentheses import keeps_pairs_whole, pairs_of
from headwise.spans.inventory import Bracketing
from headwise.text.batch import TokenBatch


def spans(words, whole_pairs):
    guides = toy.guided_bundle().section("guides")
    network = Network(guides.section("default"), speller_of(guides), whole_pairs=whole_pairs)
    batch = TokenBatch.from_tokens([["Dogs", "(", "bark"], words], escaped=False)
    _, _, found = network.table(batch.forms, batch.form_offsets, batch.bounds, 0.5, 1e-12)[1]
    return set(zip(found["start"].tolist(), found["end"].tolist(), strict=True))


@pytest.mark.parametrize("seed", range(20))
def test_only_the_spans_that_part_a_pair_are_lost(seed):
    words = random.Random(seed).choices(["(", "(", ")", ")", "dog", "the", ":)"], k=9)
    pairs, free = list(pairs_of(words)), spans(words, whole_pairs=False)
    whole = {(i, j) for i, j in free if all((i <= left < j) == (i <= right < j) for left, right in pairs)}
    assert (whole < free) == bool(pairs)
    assert spans(words, whole_pairs=True) == whole


def test_the_treebank_decides():
    whole, torn = (
        Bracketing.of(Tree.from_string(f"(ROOT (S (NP (NN a) (-LRB- -LRB-) (NN b){rest} (VBZ is)))"))
        for rest in (" (-RRB- -RRB-))", ") (-RRB- -RRB-)")
    )
    assert keeps_pairs_whole([whole] * 39 + [torn])
    assert not keeps_pairs_whole([whole] * 30 + [torn] * 10)
    assert not keeps_pairs_whole([whole] * 3)
