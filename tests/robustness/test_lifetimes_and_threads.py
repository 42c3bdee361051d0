"""Nodes outlive what made them, threads and processes agree, and memory stays flat."""

import gc
import multiprocessing
import sys
import tracemalloc
import weakref
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import pytest
import toy

from headwise import Parser, Tagger

SENTENCES = [[*first[:-1], "and", *second] for first in toy.SENTENCES[:8] for second in toy.SENTENCES[8:14]]


def test_a_node_outlives_its_tree_and_parser(model):
    parser = Parser.load(model)
    parse, untouched = parser.parse_many(["The dog saw a cat."] * 2)
    node, alternatives = parse.constituents("VP")[0], iter(parser.forest("Dogs bark."))
    gone = weakref.ref(parser)
    del parser, parse
    gc.collect()
    list(Parser.load(model).parse_many(SENTENCES))  # to reuse the memory
    assert gone() is None
    assert str(node) == "(VP (VBD saw) (NP (DT a) (NN cat)))" and node.head_child.leaves() == ["saw"]
    assert untouched.constituents("VP") == [node]
    assert next(alternatives).tokens == ["Dogs", "bark", "."]


def test_a_parser_outlives_its_file(tmp_path):
    toy.parser().save(tmp_path / "m.hw")
    parser = Parser.load(tmp_path / "m.hw")
    toy.parser("model1").save(tmp_path / "m.hw")
    (tmp_path / "m.hw").unlink()
    assert parser.parse(SENTENCES[0]).score == toy.parser().parse(SENTENCES[0]).score


def test_eight_threads_on_two_models_give_the_serial_output(model):
    def fresh():
        """Parts of a model load on first use, and the threads should race for them."""
        parsers = [Parser.load(model), Parser(toy.guided_bundle(), "accurate")]
        return [(parser, Tagger(parser._model.bundle)) for parser in parsers]

    def work(pair):
        parser, tagger = pair
        extras = parser._model.guides is None
        parses = list(parser.parse_many(SENTENCES, function_tags=extras, traces=extras))
        parses += parser.parse_kbest(SENTENCES[0], 5, confidence=True)
        return [(str(parse), parse.score) for parse in parses], list(tagger.tag_many(SENTENCES))

    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(8) as pool:
            found = list(pool.map(work, fresh() * 4))
    finally:
        sys.setswitchinterval(interval)
    assert found == list(map(work, fresh())) * 4


@pytest.mark.parametrize("name", ["parse", "tag"])
def test_the_commands_do_not_depend_on_threads(command, model, saved, name):
    path = saved("".join(" ".join(sentence) + "\n" for sentence in SENTENCES * 20))
    serial, threaded = (
        command(name, "--model", model, "--input", "tokens", path, "--threads", n) for n in (1, 8)
    )
    assert serial == threaded and serial.out.count("\n") == 20 * len(SENTENCES)


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
@pytest.mark.parametrize("method", sorted({"fork", "spawn"} & set(multiprocessing.get_all_start_methods())))
def test_process_pools_give_the_serial_output(parser, tagger, method):
    serial = list(parser.parse_many(SENTENCES, threads=2))
    with ProcessPoolExecutor(2, multiprocessing.get_context(method)) as pool:
        parses = list(pool.map(parser.parse, SENTENCES, chunksize=24))
        tags = list(pool.map(tagger.tag, SENTENCES, chunksize=24))
    assert [(parse.tree, parse.score) for parse in parses] == [(parse.tree, parse.score) for parse in serial]
    assert tags == list(tagger.tag_many(SENTENCES))


def test_new_words_take_no_memory(parser, tagger):
    """Python's and numpy's memory. benchmarks/scaling.py watches the whole process over a million words."""

    def peak(many, first, count):
        tracemalloc.reset_peak()
        for _ in many([f"w{n:07}{place}" for place in "abcd"] for n in range(first, first + count)):
            pass
        return tracemalloc.get_traced_memory()[1]

    tracemalloc.start()
    try:
        for many in parser.parse_many, tagger.tag_many:
            assert peak(many, 0, 9000) * 1.1 > peak(many, 9000, 21_000)  # several whole batches in each
    finally:
        tracemalloc.stop()
