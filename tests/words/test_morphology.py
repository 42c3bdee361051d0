"""Weighted morphology."""

import math
import pickle
import shutil
import subprocess
from pathlib import Path

import pytest

from headwise import InputError, LimitError, ModelError
from headwise.words import Analyser

# "a" is a noun or a verb, "b" a noun, and "c" a verb.
NOUNS_AND_VERBS = "0 1 @0@ <n>\n0 2 @0@ <v>\n1 3 a a\n1 3 b b\n2 3 a a\n2 3 c c\n3\n".replace(" ", "\t")
FLAGS = """0 1 @P.F.x@ @P.F.x@
0 1 @N.F.x@ @N.F.x@
0 1 @0@ @0@
1 2 a a
2 3 @R.F.x@ @R.F.x@
2 4 @D.F@ @D.F@
2 5 @U.F.y@ @U.F.y@
3 6 b +Required
4 6 b +Unset
5 6 b +Unified
6 6 @_IDENTITY_SYMBOL_@ @_IDENTITY_SYMBOL_@
6
""".replace(" ", "\t")


@pytest.fixture
def load(tmp_path):
    def call(text):
        (tmp_path / "t.att").write_text(text, encoding="utf-8")
        return Analyser.load(tmp_path / "t.att")

    return call


def test_em_adds_each_analysis_by_its_share_of_the_word(load):
    analyser = load(NOUNS_AND_VERBS).trained(
        {"a": 4000, "b": 4000, "c": 2000, "rare": 1, "A": 1}, iterations=1
    )
    # "a" is shared evenly, so its two paths have 0.6 * 1/3 and 0.4 * 1/2.
    assert dict(analyser.analyse("a")) == pytest.approx({"<n>a": 0.5, "<v>a": 0.5}, abs=1e-3)
    shared = load("0 1 a a\n0 2 b b\n1 2 @0@ @0@\n1 3 @0@ <v>\n2 3 @0@ <n>\n2 3 s <pl>\n3\n")
    once = shared.trained(
        {"a": 1000, "bs": 1500, "b": 1e-9}, iterations=1
    )  # <n> has 1/2 * 500/2000; <v> has 1/2.
    assert pickle.loads(pickle.dumps(once)).analyse("a") == [
        ("a<v>", pytest.approx(0.8)),
        ("a<n>", pytest.approx(0.2)),
    ]


def test_weights_are_written_back_across_several_transducers(load, tmp_path):
    trained = load("0 1 a <x>\n0 1 b <x>\n1\n--\n0 1 a <y> 0.5\n1 0.25\n").trained({"a": 3, "b": 9})
    trained.save(tmp_path / "out.att")
    assert dict(Analyser.load(tmp_path / "out.att").analyse("a")) == pytest.approx(
        dict(trained.analyse("a")), 1e-4
    )
    assert trained.analyse("a")[0][1] > 0.55


def test_a_files_weights_sides_and_letter_case(load):
    analyser = load("0\t1\t+N\ta\t1\n0\t1\t+V\ta\t0\n0\t1\t+Prop\tA\n1\t2\t@0@\t \n1\n2\n")
    assert analyser.analyse("a ")[0] == ("+V", pytest.approx(1 / (1 + math.exp(-1))))
    assert len(analyser.analyse("A")) == 3 and analyser.analyse("A", exact=True) == [("+Prop", 1)]
    assert analyser.analyse("") == analyser.analyse("b") == []


def test_flag_diacritics_and_identity(load, tmp_path):
    found = dict(load(FLAGS).analyse("abé"))
    assert found == {"a+Requiredé": 0.25, "a+Unseté": 0.25, "a+Unifiedé": 0.5}
    if shutil.which("hfst-lookup"):
        subprocess.run(["hfst-txt2fst", tmp_path / "t.att", "-o", tmp_path / "t.hfst"], check=True)
        done = subprocess.run(["hfst-lookup", "-q", tmp_path / "t.hfst"], input=b"ab\n", capture_output=True)
        theirs = {line.split("\t")[1] for line in done.stdout.decode().splitlines() if line}
        assert theirs == set(dict(load(FLAGS).analyse("ab")))


def test_cycles_end(load):
    assert load("0 0 @0@ x\n0 1 @0@ y\n1 0 @0@ z -5\n0 2 a a\n2\n").analyse("a") == [("a", 1)]
    assert load("0 0 @P.F.x@ @P.F.x@\n0 0 @P.F.y@ @P.F.y@\n0 1 a a\n1\n").analyse("a") == [("a", 1)]
    with pytest.raises(LimitError, match="cannot be analysed"):
        load("0 0 a x\n0 0 a y\n0\n").analyse("a" * 50)
    with pytest.raises(LimitError):
        load("0 0 a x\n0 0 a y\n0 1 b b\n1\n").analyse("a" * 50)


@pytest.mark.parametrize("line", ["0 1 a a x", "0 -1 a a", "zero", "0 1 a a nan", "0 1 a a 0 0"])
def test_a_bad_line_is_placed(load, line):
    with pytest.raises(InputError, match=r"line 2.*AT&T"):
        load(f"1\n{line}\n")


def test_tags_come_from_analyses_and_else_from_spelling(load):
    analyser = load(NOUNS_AND_VERBS)
    with pytest.raises(ModelError, match="tagged"):
        analyser.tags("a")
    analyser = analyser.trained(
        ["b", "c"], tagged=[("b", "NN"), ("c", "VB"), ("slowly", "RB"), ("sadly", "RB")]
    )
    assert set(analyser.tags("a", 0.2)) == {"NN", "VB"}
    assert next(iter(analyser.tags("badly"))) == "RB" and sum(
        analyser.tags("x", 0).values()
    ) == pytest.approx(1)


def test_the_commands(headwise):
    assert (
        headwise("morphology --model att w", att=NOUNS_AND_VERBS, w="b d\n")
        == "b\t<n>b\t1.0000\n\nd\td+?\t0.0000\n\n"
    )
    headwise("train morphology att w -o out.att")
    assert headwise("morphology --model out.att v --best 1", v="a\n").startswith("a\t<")
    headwise("train morphology att --tagged g -o m.hw", g="b/NN c/VB slowly/RB\n")
    assert headwise("morphology --model m.hw v --format lexicon", v="the zorply\n").startswith("zorply\tRB")


def test_apertiums_english_analyser(corpora):
    found = dict(Analyser.load(corpora / "fst/apertium-eng.att.xz").analyse("Walks"))
    assert {"walk<n><pl>", "walk<vblex><pri><p3><sg>"} <= set(found)


def test_a_saved_model_still_opens():
    assert next(iter(Analyser.load(Path(__file__).parent / "data/morphology-v2.hw").tags("b"))) == "NN"
