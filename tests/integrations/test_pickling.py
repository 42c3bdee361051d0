import pickle
import shutil
import subprocess
import sys

import pytest
import toy

from headwise import Parser, Tagger

TOKENS = toy.SENTENCES[2]


def copied(value):
    return pickle.loads(pickle.dumps(value))


def test_a_model_of_ones_own_goes_along_to_another_process(toy_model, tmp_path):
    path = shutil.copy(toy_model, tmp_path / "gone.hw")
    pickled = pickle.dumps((Parser.load(path), Tagger.load(path), TOKENS))
    path.unlink()
    code = (
        "import pickle, sys; parser, tagger, tokens = pickle.load(sys.stdin.buffer)\n"
        "pickle.dump((parser.parse(tokens), tagger.tag(tokens)), sys.stdout.buffer)"
    )
    parse, tags = pickle.loads(subprocess.check_output([sys.executable, "-c", code], input=pickled))
    expected = toy.parser().parse(TOKENS)
    assert (parse.tree, parse.log_probability) == (expected.tree, expected.log_probability)
    assert tags == Tagger.load(toy_model).tag(TOKENS)


@pytest.mark.parametrize("preset", ["fast", "default"])
def test_the_bundled_model_stays_behind(preset):
    parser, tagger = Parser.load(preset=preset), Tagger.load(preset=preset)
    assert len(pickle.dumps((parser, tagger))) < 1000
    assert copied(parser).preset == preset
    assert copied(parser).parse(TOKENS).score == parser.parse(TOKENS).score
    assert copied(tagger).probabilities(TOKENS) == tagger.probabilities(TOKENS)


def test_a_guided_model_goes_along():
    parser = Parser(toy.guided_bundle(), "accurate")
    assert str(copied(parser).parse(TOKENS)) == str(parser.parse(TOKENS))


@pytest.mark.parametrize("details", [{}, {"function_tags": True, "traces": True, "confidence": True}])
def test_a_parse_keeps_everything(details):
    def shown(parse):
        names = ("label", "start", "char_end", "head_token", "is_complement", "confidence")
        nodes = [[getattr(node, name) for name in names] for node in parse.tree.subtrees()]
        return parse.tokens, parse.offsets, parse.tags, parse.status, parse.score, parse.confidence, nodes

    parse = toy.parser().parse_text("Dogs bark. The man who fed the cat slept.", **details)[1]
    assert shown(copied(parse)) == shown(parse)


def test_a_parse_leaves_its_batch_behind():
    one, among_many = toy.parser().parse(TOKENS), next(toy.parser().parse_many([TOKENS] * 100))
    assert len(pickle.dumps(among_many)) < len(pickle.dumps(one)) + 100
