"""Training on treebanks that are quirky, broken or tiny."""

import math
import pickle

import pytest
import toy

from headwise import InputError, LimitError, Parser, Tagger, Tree, evaluate, read_trees

guessing = pytest.mark.filterwarnings("ignore::headwise.HeadwiseWarning")

BODY = "(S (NP (NNS Dogs)) (VP (VBP bark)) (. .))"
TINY = {
    "one tree": [BODY],
    "one word": ["(NP (NN dog))"],
    "no phrase": ["(NN dog)"],
    "one sentence repeated": [BODY] * 50,
    "a tag seen only last": [BODY] * 9 + ["(S (NP (NNS Dogs)) (VP (VBP bark)) (ZZ z))"],
}


def test_mixed_roots_and_comments_give_the_same_model(command, saved, tmp_path):
    quirky = f"*x* Copyright *x*\n*x* (nobody) *x*\n\n( {BODY} )\n(ROOT {BODY})\n{BODY}\n(TOP {BODY})"
    models = set()
    for text in quirky, f"(ROOT {BODY})\n" * 4:
        command("train", "parser", saved(text), "-o", tmp_path / "m.hw")
        models.add((tmp_path / "m.hw").read_bytes())
    assert len(models) == 1


@pytest.mark.parametrize("step", ["(NP ", "(NP (DT a) "], ids=["unary", "branching"])
@guessing
def test_a_tree_5000_deep(command, model, saved, step):
    path = saved(step * 5000 + "(NN dog)" + ")" * 5000)
    (deep,) = read_trees(path)
    assert pickle.loads(pickle.dumps(deep)) == deep == Tree.from_string(str(deep))
    assert evaluate([deep], [deep]).f1 == 100
    parse = Parser.train([*toy.TREES, deep]).parse("The dog saw a cat.")
    assert parse.status == "ok" and math.isfinite(parse.score)
    assert len(command("tag", "--model", model, path).out.split()) == len(deep.leaves())


@pytest.mark.parametrize("kind", ["parser", "tagger"])
@pytest.mark.parametrize("broken", [BODY[:-1], "(S (NN a) (HYPH ) (NN b))"])
def test_a_broken_tree_is_located_or_skipped(command, saved, tmp_path, kind, broken):
    path = saved("".join(f"(ROOT {tree})\n" for tree in [*[BODY] * 811, broken, *[BODY] * 8]), "bank.mrg")
    output = tmp_path / "m.hw"
    assert "bank.mrg, line 812, column " in command("train", kind, path, "-o", output, status=1).err
    assert not output.exists()
    assert "skipped 1 " in command("train", kind, path, "-o", output, "--skip-invalid").err.lower()
    assert " 819\n" in command("info", output).out


def test_a_pdf_is_refused(command, model, saved, tmp_path):
    path = saved(
        b"%PDF-1.7\n%\xe2\xe3\xcf\xd3\n1 0 obj\n<< /Title (Trees) >>\nstream\n\x78\x9c\x00\x01", "a.pdf"
    )
    for call in (
        ("train", "parser", "-o", tmp_path / "m.hw"),
        ("parse", "--model", model),
        ("tag", "--model", model),
    ):
        message = command(*call, path, status=1).err
        assert "a.pdf" in message and "PDF" in message


@pytest.mark.parametrize("kind", ["counts", "model1", "model3"])
@pytest.mark.parametrize("name", TINY)
@guessing
def test_a_tiny_treebank_gives_a_working_parser(name, kind):
    trees = [Tree("ROOT", [Tree.from_string(text)]) for text in TINY[name]]
    parser = Parser.train(trees, kind=kind, dev=trees[:1])
    assert parser.parse(trees[0].leaves()).tree == trees[0]
    for tokens in ["z"], ["z", "Dogs", "never", "z", "bark"], ["dog"] * 300:
        for parse in parser.parse_kbest(tokens, 3, confidence=True):
            assert parse.tree.leaves() == tokens and len(list(parse.tree.subtrees("ROOT"))) == 1
            assert 0 <= parse.confidence <= 1
            assert parse.status != "ok" or -math.inf < parse.log_probability <= 0


@pytest.mark.parametrize("name", TINY)
def test_a_tiny_treebank_gives_a_working_tagger(name):
    sentences = [Tree.from_string(text).pos() for text in TINY[name]]
    tagger = Tagger.train(sentences)
    assert tagger.tag([word for word, _ in sentences[-1]]) == [tag for _, tag in sentences[-1]]
    for shares in tagger.probabilities(["z", "Dogs", "never", "z", "bark"], 0):
        assert sum(shares.values()) == pytest.approx(1, abs=1e-3)


@guessing
def test_a_treebank_without_words_or_with_endless_tags_is_refused():
    for trees in [], [Tree.from_string("(ROOT (S (-NONE- *)))")]:
        with pytest.raises(InputError, match="no trees with words"):
            Parser.train(trees)
    with pytest.raises(LimitError, match="5,000"):
        Parser.train(
            [Tree("ROOT", [Tree("S", [Tree(f"T{i}", "a") for i in range(5001)])])], profile="english"
        )


def test_scoring_a_huge_flat_tree_is_bounded():
    flat = Tree("ROOT", [Tree("NP", [Tree("NN", "dog")] * 10_000)])
    with pytest.raises(LimitError, match="8,000,000 steps"):
        toy.parser().log_probability(flat)
