import itertools
import random
from collections import Counter

import pytest

from headwise.errors import InputError
from headwise.evaluation import (
    compare,
    evaluate,
    evaluate_dependencies,
    evaluate_function_tags,
    evaluate_traces,
)
from headwise.trees import Tree

read = Tree.from_string
HIGH = read("(S (NP-SBJ (PRP I)) (VP (VBD saw) (NP (NNS men)) (PP-MNR (IN with) (NP (NNS hats)))) (. .))")
LOW = read("(S (NP (PRP I)) (VP (VBD saw) (NP (NP (NNS men)) (PP (IN with) (NP (NNS hats))))) (. .))")


def random_tree(rng, start, end, spans):
    """A tree over numbered words. Its brackets are added to `spans`."""
    if end - start == 1 and rng.random() < 0.7:
        return Tree("NN", str(start))
    cuts = [start, *sorted(rng.sample(range(start + 1, end), min(rng.randint(0, 2), end - start - 1))), end]
    spans.append((label := rng.choice("SX"), start, end))
    return Tree(label, [random_tree(rng, a, b, spans) for a, b in itertools.pairwise(cuts)])


def test_against_the_definitions():
    rng = random.Random(1)
    for _ in range(300):
        size, gold, test = rng.randint(1, 12), [], []
        (score,) = evaluate(random_tree(rng, 0, size, gold), random_tree(rng, 0, size, test)).sentences
        crossing = sum(any(a < s < b < e or s < a < e < b for _, a, b in gold) for _, s, e in test)
        assert score[:4] == ((Counter(gold) & Counter(test)).total(), len(gold), len(test), crossing)


def test_scores():
    scores = evaluate([HIGH, HIGH], [LOW, HIGH])
    assert (scores.recall, scores.exact_match, scores.f1) == (100, 50, 96)
    assert (scores.labels["NP"].gold, scores.labels["NP"].test) == (6, 7)
    assert evaluate(HIGH, LOW, ignore_labels=["NP"]).f1 == 100
    assert evaluate([], []).f1 == 0


def test_what_does_not_count():
    gold = read("( (CIT (S (NP-SBJ (-NONE- *)) (`` ``) (VP (VB Go) (PRT (RP on))) (. .))) (CODE x))")
    test = read("(TOP (S (VP (NN “) (VB Go) (ADVP (RP on) (X (SYM .))))))")
    scores = evaluate(gold, test)
    assert (scores.f1, scores.gold, scores.tag_accuracy, scores.word_tag_accuracy) == (100, 3, 50, 100)


def test_unlabelled():
    pair = read("(S (NP (NN a)) (VB b))"), read("(S (X (NN a)) (VB b))")
    assert (evaluate(*pair).f1, evaluate(*pair, labelled=False).f1) == (50, 100)


def test_raw_icelandic_against_a_parse():
    gold = read("( (IP-MAT (NP-SBJ *exp*) (VBDI rigndi-rigna) (. .-.)) (ID X,.1))")
    assert evaluate(gold, read("(ROOT (IP (VBDI rigndi) (. .)))")).f1 == 100


def test_misalignment_is_named():
    with pytest.raises(InputError, match=r"sentence 2 is misaligned: word 2 is 'saw' .* missing"):
        evaluate([HIGH, HIGH], [LOW, read("(NP (PRP I))")])
    with pytest.raises(InputError, match="gold data has 1 sentences and the test data 3"):
        evaluate([HIGH], [LOW] * 3)
    with pytest.raises(TypeError, match="read_trees"):
        evaluate("gold.mrg", "test.mrg")


def test_dependency_groups():
    scores = evaluate_dependencies([HIGH], [LOW])
    assert {name: (c.matched, c.gold) for name, c in scores.labelled.groups.items()} == {
        "sentence head": (1, 1),
        "verb complement": (2, 2),
        "other complement": (1, 1),
        "PP modifier": (0, 1),
    }
    assert scores.unlabelled.f1 == 80
    tree = read(
        "(S (NP-SBJ (NP (DT a) (NN b)) (CC and) (NP (NP (NN c)) (ADJP (JJ d)))) (VP (VBD e) (NP-TMP (NN f))))"
    )
    groups = evaluate_dependencies([tree], [tree]).labelled.groups
    assert all(
        groups[name].gold == 1 for name in ("inside base NP", "coordination", "NP modifier", "verb adjunct")
    )


def test_function_tags_count_on_correct_brackets_only():
    gold = read("(S (NP-SBJ-1 (NN a)) (VP (VB b) (PP-LOC-CLR (IN c)) (NP-TMP (NN d))))")
    test = read("(S-IMP (NP-SBJ (NN a)) (VP (VB b) (PP-LOC (IN c)) (ADVP-TMP (NN d))))")
    scores = evaluate_function_tags([gold], [test])
    assert (scores.matched, scores.gold, scores.test) == (2, 3, 3)


def test_traces():
    def relative(clause, wh="(WP who)"):
        return read(
            f"(NP (NP (NNS men)) (SBAR (WHNP-1 {wh}) (S {clause})))".replace("GAP", "(NP (-NONE- *T*-1))")
        )

    subject = relative("GAP (VP (VBD left))")
    deep = relative("(NP (PRP I)) (VP (VBD tried) (S (VP (TO to) (VP (VB see) GAP))))")
    shallow = relative("(NP (PRP I)) (VP (VBD tried) GAP (S (VP (TO to) (VP (VB see)))))")
    infinitival = relative("(VP (TO to) (VP (VB see) GAP))", "(-NONE- 0)")
    scores = evaluate_traces([subject, deep, deep, infinitival], [subject, deep, shallow, infinitival])
    assert (scores.matched, scores.gold, scores.test) == (2, 3, 3)
    assert {name: c.matched for name, c in scores.groups.items()} == {
        "longer": 1,
        "subject beside its wh-phrase": 1,
        "infinitival relative": 1,
    }


def test_significance_agrees_with_the_exact_test():
    better, worse = evaluate([HIGH] * 4, [HIGH] * 4), evaluate([HIGH] * 4, [LOW] * 4)
    result = compare(better, worse)
    assert result.difference == pytest.approx(better.f1 - worse.f1)
    assert result.p_value == pytest.approx(2 / 2**4, abs=0.01)  # swapping none, or all four
    assert compare(worse, worse).p_value == 1
    with pytest.raises(InputError, match="same gold"):
        compare(better, evaluate(HIGH, LOW))
