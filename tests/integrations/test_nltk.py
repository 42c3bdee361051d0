import pickle

import pytest
import toy

from headwise import InputError, Tagger, Tree

nltk = pytest.importorskip("nltk")
from headwise.integrations.nltk import NltkParser, NltkTagger, from_nltk, to_nltk  # noqa: E402

AWKWARD = Tree("S", [Tree("X", word) for word in ["(", ":-)", "a b", "-LRB-", "C:\\", "é"]])


@pytest.mark.parametrize("tree", [*toy.TREES[:11], AWKWARD, Tree("ROOT"), Tree("NN", "dog")])
def test_trees_convert_as_nltk_reads_them_and_back(tree):
    converted = to_nltk(tree)
    assert converted == nltk.Tree.fromstring(str(tree))
    assert from_nltk(converted) == tree
    assert from_nltk(nltk.ParentedTree.convert(converted)) == tree


def test_depth_does_no_harm():
    tree = Tree("NN", "dog")
    for _ in range(5000):
        tree = Tree("NP", [tree])
    assert from_nltk(to_nltk(tree)) == tree


def test_other_kinds_of_nltk_tree():
    chunks = nltk.RegexpParser("NP: {<DT><NN>}").parse([("a", "DT"), ("cat", "NN"), ("slept", "VBD")])
    assert str(from_nltk(chunks)) == "(S (NP (DT a) (NN cat)) (VBD slept))"
    assert str(from_nltk(nltk.Tree.fromstring("( (NP (NN cat)))"))) == "(ROOT (NP (NN cat)))"
    with pytest.raises(InputError, match="'with'"):
        from_nltk(nltk.Tree.fromstring("(PP with (NP cats))"))


def test_the_parser_interface():
    parser = NltkParser(toy.parser())
    assert isinstance(parser, nltk.parse.ParserI)
    sentences = [*toy.SENTENCES[:3], []]
    expected = [to_nltk(toy.parser().parse(tokens).tree) for tokens in sentences]
    assert [list(trees) for trees in parser.parse_sents(iter(sentences))] == [[tree] for tree in expected]
    assert parser.parse_one(sentences[0]) == expected[0]
    assert parser.parse_one(["Dogs", "(", "bark", "-RRB-"]).leaves() == ["Dogs", "(", "bark", "-RRB-"]
    with pytest.raises(TypeError, match="list of tokens"):
        parser.parse("Dogs bark.")


@pytest.mark.parametrize("odd", ["(", ")", ":-)", "f(x)", "New York", "-LRB-", "[", "a\u00a0b"])
def test_a_printed_parse_can_be_read_by_nltk(odd):
    tokens = ["Dogs", odd, "bark", ")", "."]
    tree = NltkParser(toy.parser()).parse_one(tokens)
    assert tree.leaves() == pickle.loads(pickle.dumps(tree)).leaves() == tokens
    for printed in (str(tree), tree.pformat(margin=10)):
        read = nltk.Tree.fromstring(printed)
        assert len(read.leaves()) == len(tokens)
        assert from_nltk(read) == from_nltk(tree)


def test_the_tagger_is_a_backoff_that_sees_the_whole_sentence():
    backoff = NltkTagger(Tagger.train(toy.TREES))
    first, second = (tree.pos() for tree in toy.TREES[:2])
    relabelled = [(first[0][0], "MINE"), *first[1:]]
    unigram = nltk.UnigramTagger([relabelled], backoff=backoff)
    assert unigram.size() == 1  # NLTK keeps only what the backoff gets wrong.
    chain = nltk.BigramTagger(train=[relabelled], backoff=unigram)
    tokens = [word for word, _ in first]
    assert chain.tag(tokens) == relabelled
    tokens[:] = [word for word, _ in second]
    assert chain.tag(tokens)[1:] == second[1:]


def test_several_parses():
    tokens = toy.SENTENCES[2]
    found = NltkParser(toy.parser(), k=3).parse_all(tokens)
    assert len(found) > 1
    assert found == [to_nltk(parse.tree) for parse in toy.parser().parse_kbest(tokens, 3)]


def test_the_tagger_interface():
    gold = [tree.pos() for tree in toy.TREES[:3]]
    tagger = NltkTagger(Tagger.train(toy.TREES))
    assert isinstance(tagger, nltk.tag.TaggerI)
    assert tagger.tag(toy.SENTENCES[0]) == gold[0]
    assert tagger.accuracy([gold[0], [("Dogs", "NNS"), ("bark", "wrong")]]) == 7 / 8


def test_both_default_to_english():
    tokens = ["The", "dog", "slept", "."]
    expected = list(zip(tokens, ["DT", "NN", "VBD", "."], strict=True))
    assert NltkParser().parse_one(tokens).pos() == NltkTagger().tag(tokens) == expected
