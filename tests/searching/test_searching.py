"""Searching files and streams from Python."""

import gzip
import random
import tracemalloc

import pytest
import toy
from slow_search import RandomPattern, random_tree

from headwise import (
    HeadwiseWarning,
    InputError,
    LimitError,
    Pattern,
    Tree,
    count_patterns,
    read_trees,
    search,
)
from headwise.trees.search import PatternError

ODD = """\
*x* a header *x*
( (S (NP-SBJ=2 (-LRB- -LRB-) (NN café) (SYM [) (SYM a\\ ) (NN a-word-of-24-characters-))
    (VP (VBZ 1\\/2) (NP (-NONE- *U*)))) )
(X (Y z)) (X (Y two))
(TOP (ROOT (S (A b))))
(ROOT word)
(NN alone)
(ROOT)
(\tS1\n ( A\tb\n )\n )
( (S (A b)) (S (A\x01B c\x00d)) (A\u00a0B c))
( (META (ID 1)) (S (A b)))
"""


def written(path, text):
    path.write_text(text, encoding="utf-8")
    return path


def summary(matches):
    return [(m.sentence, str(m), m.node, m.named, m.variables, m.text, m.start, m.char_end) for m in matches]


def test_arrays_hold_the_trees_that_the_reader_gives(tmp_path):
    path = written(tmp_path / "odd.mrg", ODD)
    found = list(search("_ROOT_", path, profile="english"))
    assert [match.node for match in found] == list(read_trees(path))
    assert list(map(str, found)) == list(map(str, read_trees(path)))
    assert len(found) == 10


def test_files_and_trees_give_the_same_matches(tmp_path):
    rng = random.Random(0)
    trees = [Tree("ROOT", [random_tree(rng, 3)]) for _ in range(8)]
    path, total = written(tmp_path / "random.mrg", "\n".join(tree.pretty() for tree in trees)), 0
    for _ in range(150):
        pattern = Pattern(RandomPattern(rng).text)
        found = summary(search(pattern, path, profile="english"))
        assert found == summary(search(pattern, trees, profile="english")), pattern
        total += len(found)
    assert total > 1000


@pytest.mark.parametrize("name", ["icepahc", "wsj-sample", "formats/treebanks/greynir"])
def test_real_treebanks_are_read_alike(corpora, name):
    path = sorted(path for path in (corpora / name).iterdir() if path.suffix in (".psd", ".mrg", ".gld"))[1]
    ours = [str(match) for match in search("_ROOT_", path, profile="english", skip_invalid=True)]
    assert ours == list(map(str, read_trees(path, skip_invalid=True)))


def test_memory_is_flat_however_many_words_there_are(tmp_path):
    def peak(count):
        lines = (f"(S (A {'w' * 2000}{n}) (B x))\n" for n in range(count))
        path = written(tmp_path / "many.mrg", "".join(lines))
        tracemalloc.start()
        try:
            assert sum(1 for _ in search("/^x/", path)) == count
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(12_000) < 1.3 * peak(4500)


def test_each_treebank_gets_its_own_profile(tmp_path):
    written(tmp_path / "README", "Dogs bark.")
    written(
        tmp_path / "a.psd", "( (IP-MAT (NP-SBJ *pro*) (VBPI sér-sjá) (NP-OB1 (N-A hest-hestur))) (ID A.1))"
    )
    (tmp_path / "b.mrg.gz").write_bytes(gzip.compress(b"(S (NP (-NONE- *)) (VP (VB Co-opt) (NP (CD 0))))"))
    assert [match.text for match in search("_ROOT_", tmp_path)] == ["sér hest", "Co-opt 0"]


def test_errors_name_their_place(tmp_path):
    with pytest.raises(InputError, match=r"broken\.mrg, line 1"):
        list(search("S", written(tmp_path / "broken.mrg", "stray words\n(S (A b))\n")))
    path = written(tmp_path / "long.mrg", "(S (A b))\n" * 60 + f"(S (A {'a' * 60}))\n")
    with pytest.raises(LimitError, match=r"long\.mrg: sentence 61: the regular expression"):
        list(search("/(a+)+c/", path))
    with pytest.raises(PatternError):
        search("S <", "no such file")
    assert list(search("S", [])) == []


def test_records_are_parsed_and_offsets_point_into_them(tmp_path):
    texts = {"x": "The  dog saw a cat.   A cat ran.", "y": "", "z": "The cat ran."}
    path = written(tmp_path / "r.csv", "id,text\n" + "".join(f"{id},{text}\n" for id, text in texts.items()))
    found = list(search("cat", path, parser=toy.parser()))
    assert [(match.id, match.sentence) for match in found] == [("x", 1), ("x", 2), ("z", 1)]
    assert {texts[match.id][match.char_start : match.char_end] for match in found} == {"cat"}
    assert found[0].context == ("The dog saw a ", ".")
    rows = count_patterns(
        written(tmp_path / "p.txt", "cats: cat\nhalf = 1 / cats"), path, parser=toy.parser()
    )
    assert [list(row.values())[1:] for row in rows] == [["x", 2, 0.5], ["y", 0, None], ["z", 1, 1]]
    with pytest.warns(HeadwiseWarning, match="--function-tags"):
        assert list(search("NP-SBJ", path, parser=toy.parser())) == []


@pytest.mark.parametrize(
    "tree, words, clauses, t_units",
    [
        ("(S (S (NP (PRP I)) (VP (VBD came))) (CC and) (S (NP (PRP she)) (VP (VBD left))) (. .))", 5, 2, 2),
        ("(S (NP (PRP I)) (VP (VP (VBD came)) (CC and) (VP (VBD left))))", 4, 1, 1),
        ("(S (NP-SBJ (PRP I)) (VP (VBP want) (S (NP-SBJ (-NONE- *)) (VP (TO to) (VP (VB go))))))", 4, 1, 1),
        ("(S (VP (VB Go) (SBAR (IN if) (S (NP (PRP you)) (VP (MD must))))) (. !))", 4, 2, 1),
        ("(S (S-TPC (NP (PRP We)) (VP (VBD won))) (, ,) (NP (PRP he)) (VP (VBD said)))", 4, 2, 1),
        ("(SBARQ (WHNP (WP What)) (SQ (VBP do) (NP (PRP you)) (VP (VB want))) (. ?))", 4, 1, 1),
        ("(NP (NP (NNS Things)) (SBAR (-NONE- 0) (S (NP (PRP I)) (VP (VBD saw)))))", 3, 1, 1),
        ("(NP (-LRB- -LRB-) (NN Heading) (-RRB- -RRB-))", 1, 0, 1),
    ],
)
def test_clauses_and_t_units(tree, words, clauses, t_units):
    (row,) = count_patterns("complexity", Tree.from_string(f"(ROOT {tree})"))
    assert (row["words"], row["clauses"], row["t_units"]) == (words, clauses, t_units)
    assert row["mean_t_unit_length"] == words / t_units


@pytest.mark.parametrize(
    "text, complaint",
    [
        ("# nothing\n", "holds no pattern"),
        ("a: S\nNP < PP\n", "line 2, column 1: expected `name: PATTERN`"),
        ("a: S\n\n  # why\n  < (VP\n", "line 4, column 5: this bracket is never closed"),
        ("a: S\na: NP\n", "line 2, column 1: the name a is taken"),
        ("a: S\nb = a / c\n", "line 2, column 9: no earlier entry is named c"),
        ("a: S\nb = print(a)\n", "line 2, column 5: a formula holds"),
        ("a: S\nb = a ** a\n", "a formula holds"),
        ("a: S\nb: {c}\n", "no earlier pattern is named c"),
        ("a: S=s\nb: {a}\n", "cannot be included"),
        ("a0: S\n" + "".join(f"a{n + 1}: {{a{n}}} < {{a{n}}}\n" for n in range(40)), "limit of 500"),
    ],
)
def test_faults_in_a_file_of_patterns(tmp_path, text, complaint):
    with pytest.raises(InputError, match=complaint):
        count_patterns(written(tmp_path / "patterns.txt", text), [])
