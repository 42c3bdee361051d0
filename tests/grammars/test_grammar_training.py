import math
import pickle
from collections import Counter
from itertools import islice, pairwise
from pathlib import Path

import nltk
import numpy as np
import pytest
from grammars.test_grammar import ASTRONOMERS, SENTENCE

from headwise import HeadwiseWarning, InputError, ModelError, Tree
from headwise.grammars import Bracketed, Grammar, LexicalizedGrammar, inside_outside, random_grammar, training
from headwise.storage import load_model

TREEBANK = [
    Tree.from_string(text)
    for text in (
        "(S (NP-SBJ (PRP$ My) (JJ old) (NN dog)) (VP (VBZ sees) (NP (NNS cats))) (. .))",
        "(S (NP (NNS cats)) (, ,) (VP (VBZ sees) (NP (-NONE- *)) (NP (JJ old) (JJ old) (NN a'\"_x41_))))",
    )
]


def probabilities(grammar):
    return {str(rule._replace(probability=None)): rule.probability for rule in grammar.rules}


def rises(values):
    return all(later >= earlier - 1e-9 for earlier, later in pairwise(values)) and values[-1] > values[0]


def test_the_treebank_exercise_on_bias():
    counts = {"Baa": 10, "Aaa": 95, "Afg": 325, "Afa": 8, "Agf": 428}
    trees = [Tree("S", [Tree(x, one), Tree(x, two)]) for (x, one, two), n in counts.items() for _ in range(n)]
    found = Grammar.from_trees(trees).parse("a a").kbest(3)
    assert [str(tree) for tree, _ in found] == ["(ROOT (S (A a) (A a)))", "(ROOT (S (B a) (B a)))"]
    assert [math.exp(score) for _, score in found] == pytest.approx([0.0132214, 0.0115473], abs=1e-7)


@pytest.mark.parametrize(
    "options", [{}, {"parents": 1}, {"markov": 0}, {"parents": 2, "markov": 1, "rare": 1}]
)
def test_a_treebank_grammar_is_proper_and_survives_a_file(tmp_path, options):
    Grammar.from_trees(TREEBANK, **options).save(tmp_path / "g.pcfg")
    grammar = Grammar.load(tmp_path / "g.pcfg")
    assert grammar.rules == Grammar.from_trees(TREEBANK, **options).rules
    assert len(nltk.PCFG.fromstring(grammar.to_string()).productions()) == len(grammar.rules)
    assert grammar.check().proper
    tree = "(ROOT (S (NP (PRP$ My) (JJ old) (NN dog)) (VP (VBZ sees) (NP (NNS cats))) (. .)))"
    assert Tree.from_string(tree) in grammar.parse("My old dog sees cats .")
    assert {node.label for node in next(grammar.sample()).subtrees()} <= {
        "ROOT",
        "S",
        "NP",
        "VP",
        "PRP$",
        "JJ",
        "NN",
        "VBZ",
        "NNS",
        ".",
        ",",
    }


def test_markovisation_annotation_and_rare_words_change_what_is_covered():
    longer = "My old old old dog sees cats ."
    assert not Grammar.from_trees(TREEBANK).parse(longer)
    assert Grammar.from_trees(TREEBANK, markov=1).parse(longer).count() == 1
    assert Grammar.from_trees(TREEBANK).parse("cats sees My old dog .")
    assert not Grammar.from_trees(TREEBANK, parents=1).parse("cats sees My old dog .")
    assert ("yak", "NN") in Grammar.from_trees(TREEBANK, rare=1).parse("My old yak sees cats .").best().pos()
    assert Grammar.from_trees(TREEBANK, rare=1).parse("My old darling sees cats .")  # no rare word in -ing


def test_the_worked_step_of_em_and_its_limit():
    grammar = Grammar.from_string(ASTRONOMERS)
    uses = {str(rule): count for rule, count in grammar.parse(SENTENCE).rule_counts().items()}
    assert (uses["NP -> NP PP [0.4]"], uses["VP -> VP PP [0.3]"]) == pytest.approx((4 / 7, 3 / 7))
    step = inside_outside(grammar, [SENTENCE], iterations=1)
    assert list(probabilities(step.grammar).values()) == pytest.approx(
        [1, 1, 0.7, 0.3, 1, 1, 0.16, 0.28, 0.28, 0, 0.28, 0]
    )
    assert np.exp(step.log_likelihoods) == pytest.approx([0.0015876, 0.007068544])
    limit = inside_outside(grammar, [SENTENCE], iterations=200, tolerance=0).grammar
    assert limit.parse(SENTENCE).inside() == pytest.approx(1 / 108)
    found = probabilities(limit)
    assert [found["VP -> V NP"], found["NP -> 'ears'"], found["NP -> NP PP"]] == pytest.approx(
        [1 / 2, 1 / 3, 0], abs=1e-9
    )


def local_trees(tree):
    for node in tree.subtrees():
        below = [f"'{node.children[0]}'"] if node.is_preterminal else [child.label for child in node.children]
        yield " ".join([node.label, "->", *below])


@pytest.mark.parametrize("kept", [0, 10**6])
def test_a_step_of_em_agrees_with_enumeration(monkeypatch, kept):
    monkeypatch.setattr(training, "MAX_KEPT_EDGES", kept)
    grammar = random_grammar("ab", 2)
    sentences = [Bracketed(list("aba")), Bracketed(list("bb")), Bracketed.from_string("a (b b) a")]
    counts, totals = Counter(), Counter()
    for tokens, brackets in sentences:
        parses = grammar.parse(tokens, brackets=brackets).kbest(10_000)
        mass = sum(math.exp(score) for _, score in parses)
        for tree, score in parses:
            for rule in local_trees(tree):
                counts[rule] += math.exp(score) / mass
                totals[rule.split()[0]] += math.exp(score) / mass
    found = probabilities(inside_outside(grammar, sentences, iterations=1).grammar)
    assert found == pytest.approx({rule: counts[rule] / totals[rule.split()[0]] for rule in found})


def test_em_never_lowers_the_likelihood_with_cycles_and_empty_rules():
    grammar = Grammar.from_string("S -> S S | A | 'a' A 'b' | \n A -> S | 'a' | 'b' A")
    result = inside_outside(grammar, ["a b", "a a b", "b a", "", "a b b a"], iterations=25, tolerance=-1)
    assert rises(result.log_likelihoods)


def test_brackets_teach_the_structure_that_raw_text_hides():
    source = Grammar.from_string("""
        S -> A X [0.4] | B Y [0.4] | A A [0.1] | B B [0.1]
        X -> S A [1.0]
        Y -> S B [1.0]
        A -> 'a' [1.0]
        B -> 'b' [1.0]
    """)
    gold = [Bracketed.from_tree(tree) for tree in islice(source.sample(max_nodes=16), 60)]

    def accuracy(sentences):
        result = inside_outside(random_grammar("ab", 4), sentences, iterations=25)
        assert rises(result.log_likelihoods)
        return np.mean([
            not any(a < i < b < j or i < a < j < b for a, b in brackets)
            for tokens, brackets in gold
            for i, j in Bracketed.from_tree(result.grammar.parse(tokens).best()).brackets
        ])  # fmt: skip

    assert accuracy(gold) > accuracy([tokens for tokens, _ in gold]) + 0.1


def test_sentences_without_a_parse_are_counted():
    grammar = Grammar.from_string(ASTRONOMERS)
    with pytest.warns(HeadwiseWarning, match="left out 2 of 3"):
        assert inside_outside(grammar, [SENTENCE, "with", "comets"]).skipped == 2
    with pytest.raises(InputError, match="parses none"):
        inside_outside(grammar, ["with"])
    with pytest.raises(InputError, match="never closed"):
        Bracketed.from_string("a ( b")


def tagged(text):
    return [
        tuple(map(list, zip(*(x.split("/") for x in line.split()), strict=True)))
        for line in text.splitlines()
    ]


HEADED = Grammar.from_string("NP -> N | *NP PP \n N -> 'N' | 'A' *N | 'A' 'A' *N | N *N \n PP -> *'P' NP")
PHRASES = tagged(
    "big/A big/A problem/N\nred/A ink/N pot/N of/P pot/N of/P ink/N\nbig/A pot/N in/P ink/N pot/N"
)


def head_events(tree):
    """The events of one tree under HEADED, as (context, outcome), worked out from the definition."""
    events = []

    def phrase(node, heads):
        names = tuple(child.label + "'" * child.is_preterminal for child in node.children)
        head = len(heads) - 1 if node.label == "N" else 0
        events.append(((heads[head], node.label), names))
        events.extend(((heads[head], node.label, names[at]), x) for at, x in enumerate(heads) if at != head)
        return heads[head]

    top = tree.fold(lambda node: node.children[0], phrase)
    return [*events, ((), top)]


def test_a_lexicalized_step_agrees_with_enumeration():
    before, after = (LexicalizedGrammar.train(PHRASES, HEADED, iterations=n, smoothing=False) for n in (1, 2))
    counts, totals = Counter(), Counter()
    for sentence in PHRASES:
        forest = before.parse(*sentence)
        parses = forest.kbest(1000)
        assert forest.inside() == pytest.approx(sum(math.exp(score) for _, score in parses))
        for tree, score in parses:
            for context, outcome in head_events(tree):
                counts[context, outcome] += math.exp(score) / forest.inside()
                totals[context] += math.exp(score) / forest.inside()
    for sentence in PHRASES:
        parses = after.parse(*sentence).kbest(1000)
        assert len(parses) == HEADED.parse(sentence[1]).count()
        for tree, score in parses:
            assert score == pytest.approx(sum(math.log(counts[x] / totals[x[0]]) for x in head_events(tree)))


def test_unsmoothed_lexicalized_em_never_lowers_the_likelihood():
    assert rises(LexicalizedGrammar.train(PHRASES, HEADED, iterations=12, smoothing=False).log_likelihoods)


def test_the_smoothed_model_is_a_distribution():
    grammar = Grammar.from_string("S -> *'V' 'N' | 'V'")
    model = LexicalizedGrammar.train(
        tagged("eat/V fish/N\neat/V\nfish/V\neat/V eat/N\neat/V fish/N"), grammar
    )
    words = ["eat", "fish", "unseen"]
    sentences = [([x], ["V"]) for x in words] + [([x, y], ["V", "N"]) for x in words for y in words]
    assert sum(model.parse(*sentence).inside() for sentence in sentences) == pytest.approx(1)


ENGLISH = tagged(
    """She/PRP slept/VBD ./.
The/DT old/JJ dog/NN slept/VBD ./.
He/PRP gave/VBD her/PRP a/DT book/NN ./.
They/PRP gave/VBD the/DT dog/NN a/DT bone/NN ./.
We/PRP wanted/VBD to/TO buy/VB a/DT boat/NN ./.
She/PRP said/VBD that/IN he/PRP slept/VBD ./.
"""
    * 4
)


def test_english_frames_are_learned_and_survive_saving(tmp_path):
    LexicalizedGrammar.train(ENGLISH).save(tmp_path / "frames.hw")
    model = pickle.loads(pickle.dumps(LexicalizedGrammar.load(tmp_path / "frames.hw")))
    best = {verb: next(iter(model.frames(verb))) for verb in ("slept", "Gave", "wanted", "buy", "said")}
    assert best == {"slept": (), "Gave": ("NP", "NP"), "wanted": ("INF",), "buy": ("NP",), "said": ("THAT",)}
    assert sum(model.frames("gave").values()) == pytest.approx(1)
    assert model.frames("unseen") == model.frames(None)
    assert model.heads()["slept"] == pytest.approx(12, abs=0.01)
    assert model.parse(["Yaks", "slept"], ["NNS", "VBD"]).best().pos() == [("Yaks", "NNS"), ("slept", "VBD")]
    assert model.parse(["Yaks"], ["NOUN"]).reason == "the grammar lacks the tag 'NOUN'"


def test_a_rule_without_a_head_is_refused():
    with pytest.raises(InputError, match="S -> 'A' 'N' has no head"):
        LexicalizedGrammar.train(PHRASES, Grammar.from_string("S -> 'A' 'N'"))


SAVED = Path(__file__).parent / "data" / "frames-v1.hw"


def test_a_saved_model_of_the_first_version_opens():
    assert LexicalizedGrammar.load(SAVED).parse(*PHRASES[0]).log_inside() == pytest.approx(-4.4869901)


@pytest.mark.parametrize("name", ["heads", "kinds", "dependents", "counts", "weights", "grammar", "words"])
def test_a_damaged_model_is_refused(name):
    bundle = load_model(SAVED)
    if name in bundle.arrays:
        bundle.arrays[name] = bundle.arrays[name] - 1000
    else:
        bundle.metadata[name] = "x"
    with pytest.raises(ModelError):
        LexicalizedGrammar(bundle)
