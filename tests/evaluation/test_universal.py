"""The CoNLL 2018 measures, against the official script and by hand."""

import io
import json
import random

import pytest

from headwise import InputError
from headwise.evaluation import evaluate_universal
from headwise.text.conllu import Sentence

GOLD = """\
1\tDogs\tdog\tNOUN\tNNS\tNumber=Plur\t4\tnsubj\t_\t_
2-3\tdon't\t_\t_\t_\t_\t_\t_\t_\t_
2\tdo\tdo\tAUX\tVBP\t_\t4\taux\t_\t_
3\tn't\tnot\tPART\tRB\t_\t4\tadvmod\t_\t_
4\tbark\t_\tVERB\tVB\t_\t0\troot\t_\t_

"""


def random_file(text, rng):
    """The text in random sentences, tokens and words, with random annotations."""
    sentences = []
    while text:
        size = rng.randint(1, 9)
        own, text, rows, count = text[:size], text[size:], [], 0
        while own:
            size = rng.randint(1, 3)
            token, own = own[:size], own[size:]
            words = rng.choices("abA", k=rng.randint(2, 3)) if rng.random() < 0.3 else [token]
            if len(words) > 1:
                rows.append([f"{count + 1}-{count + len(words)}", token, *"________"])
            for word in words:
                tags = [rng.choice(choices) for choices in ("x_y", "XXXY", "XXXY")]
                feats = rng.choice(["_", "_", "Typo=Yes", "Case=Nom|Number=Sing", "Number=Sing|Case=Nom"])
                head = rng.randint(max(count - 1, 1), count) if count else 0
                relation = rng.choice(["obj", "obj:x", "case", "punct"])
                count += 1
                rows.append([str(count), word, *tags, feats, str(head), relation, "_", "_"])
        sentences.append(Sentence(rows))
    return sentences


def test_every_measure_equals_the_official_scripts():
    udeval = pytest.importorskip("udtools.udeval")
    rng, matched = random.Random(0), {}
    for _ in range(150):
        text = "".join(rng.choices("ab", k=30))
        gold = random_file(text, rng)
        shared = rng.randrange(len(gold))
        test = gold[:shared] + random_file(text[len("".join(map(surface, gold[:shared]))) :], rng)
        official = udeval.evaluate(
            *(udeval.load_conllu(io.StringIO("".join(map(str, side))), "", {}) for side in (gold, test))
        )
        for name, counts in evaluate_universal(gold, test).items():
            score = official[name]
            assert (counts.matched, counts.gold, counts.test) == (
                score.correct,
                score.gold_total,
                score.system_total,
            )
            matched[name] = matched.get(name, 0) + counts.matched
    assert len(matched) == 13 and all(matched.values())


def surface(sentence):
    ranges = [tuple(map(int, row[0].split("-"))) for row in sentence.rows if "-" in row[0]]
    covered = {str(word) for first, last in ranges for word in range(first, last + 1)}
    return "".join(row[1] for row in sentence.rows if row[0] not in covered)


def test_the_command_on_the_same_words(command, saved):
    test = GOLD.replace("\tdog\t", "\tdogs\t").replace("nsubj", "nsubj:pass").replace("bark\t_", "bark\tbark")
    report = json.loads(command("eval", saved(GOLD, "gold"), saved(test), "--format", "json").out)
    assert (report["las"], report["las_without_subtypes"], report["lemma_accuracy"]) == (75, 100, 75)
    assert report["conll_2018"]["LAS"]["f1"] == 100


def test_the_command_on_other_tokens(command, saved):
    test = "1\tDogs\tdog\tNOUN\tNNS\t_\t3\tnsubj\t_\t_\n2\tdon't\t_\tAUX\t_\t_\t3\taux\t_\t_\n"
    test += "3\tbark\tbark\tVERB\tVB\t_\t0\troot\t_\t_\n\n"
    report = json.loads(command("eval", saved(GOLD, "gold"), saved(test), "--format", "json").out)
    assert report["conll_2018"]["Tokens"]["f1"] == 100
    assert report["las_without_subtypes"] == pytest.approx(100 * 2 * 2 / (3 + 4), abs=0.01)


def test_trees_are_converted_for_ud_gold_data(command, saved):
    tree = "(S (NP (NNS Dogs)) (VP (VBP do) (RB n't) (VP (VB bark))))"
    report = json.loads(command("eval", saved(GOLD, "gold"), saved(tree), "--format", "json").out)
    assert report["las"] == report["upos_accuracy"] == 100


def test_another_text_is_refused_at_its_line():
    gold = [Sentence.from_tokens(["a"]), Sentence.from_tokens(["dog"])]
    test = [gold[0], Sentence(Sentence.from_tokens(["dot"]).rows, [], "test.conllu", 3)]
    with pytest.raises(InputError, match=r"test.conllu.*3.*'t' where the gold data has 'g'"):
        evaluate_universal(gold, test)
