import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from headwise.errors import HeadwiseWarning, InputError
from headwise.text.lattices import Lattice, read_lattices
from headwise.text.tokenizer import Tokenizer

PATHS = {"we go": -6.0, "wee go": -7.5, "we": -3.5, "wee": -5.0}
LINK_WORDS = """\
# a comment
VERSION=1.0
UTTERANCE="take 1"
N=4 L=5
I=0
I=1
I=2
I=3
J=0 S=0 E=1 W=we a=-1 l=-2
J=1 S=0 E=1 W=w\\145e(2) a=-4 l=-0.5
J=2 S=1 E=2 W=go a=-2 l=-1
J=3 START=1 END=3 WORD=!NULL acoustic=-0.5
J=4 S=2 E=3 W=</s>
"""
NODE_WORDS = """\
start=4 end=0 lmscale=2 wdpenalty=-1
I=4 W=<s>
I=3 W=we
I=2 W='wee'
I=1 W=go
I=0 W=!NULL
J=0 S=4 E=3 l=-1
J=1 S=4 E=2 a=-3.5
J=2 S=3 E=1 a=-2
J=3 S=2 E=1 a=-2
J=4 S=1 E=0
J=5 S=3 E=0 a=-0.5
J=6 S=2 E=0 a=-0.5
"""
KALDI = "take1\n0 1 1 2,1,5_5_6\n0 1 2 0.5,4,\n1 2 3 1,2,7\n1 0,0.5,\n2\n\n"
SYMBOLS = "<eps> 0\nwe 1\nwee 2\ngo 3\n"
FILES = {
    "words on links": LINK_WORDS,
    "words on nodes": NODE_WORDS,
    "kaldi": KALDI,
    "kaldi, not compact": "7\n0 1 9 we 2,1\n0 1 9 wee 0.5,4\n1 2 9 go 1,2\n2 3 9 <eps>\n1 0,0.5\n3\n",
    "transducer": "5 1 x we 3\n5 1 x wee 4.5\n1 2 x go 3\n2 3 x <eps>\n1 0.5\n2 Infinity\n3\n",
    "acceptor": "0 1 1 3\n0 1 2 4.5\n\n1 2 3 3\n1 0.5\n2\n",
}


@pytest.fixture
def read(tmp_path):
    (tmp_path / "table").write_text(SYMBOLS)

    def lattices(text, symbols=tmp_path / "table", **options):
        (tmp_path / "input").write_bytes(text.encode())
        return list(read_lattices(tmp_path / "input", symbols=symbols, **options))

    return lattices


def best_paths(lattice):
    best = {}
    for words, score in lattice.paths():
        best[" ".join(words)] = max(score, best.get(" ".join(words), -math.inf))
    return best


@pytest.mark.parametrize("name", FILES)
def test_every_format_gives_the_same_paths(read, name):
    for text in FILES[name], "\ufeff" + FILES[name].replace("\n", " \r\n"):
        (lattice,) = read(text)
        assert best_paths(lattice) == pytest.approx(PATHS)


def test_several_lattices_in_a_file(read):
    assert [lattice.name for lattice in read(LINK_WORDS + NODE_WORDS)] == ["take 1", None]
    assert [lattice.n_states for lattice in read(KALDI + "failed\n\n" + KALDI)] == [3, 1, 3]
    assert read("") == []


def test_scales_and_bases(read):
    for text in LINK_WORDS, KALDI:
        (lattice,) = read(text, acoustic_scale=0.1, lm_scale=2, word_penalty=-1)
        assert best_paths(lattice)["we go"] == pytest.approx(-0.3 - 6 - 2)
    assert best_paths(read("base=10\n" + LINK_WORDS)[0])["we go"] == pytest.approx(math.log(1e-6))
    assert best_paths(read("base=0\nJ=0 S=0 E=1 W='em a=0.5")[0]) == {"'em": math.log(0.5)}


def test_the_symbol_table_beside_the_file(read, tmp_path):
    with pytest.raises(InputError, match="--symbols"):
        read(KALDI, symbols=None)
    (tmp_path / "words.txt").write_text(SYMBOLS)
    with pytest.warns(HeadwiseWarning, match="words.txt"):
        assert best_paths(read(KALDI, symbols=None)[0]) == PATHS


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0 1 a\n1 0 b\n1\n", "cycle"),
        ("0 1 a\n2\n", "no path"),
        ("0 1 a a 1\n1 2 b b nan\n2\n", "line 2: 'nan' stands where a number"),
        ("0 1 a a -inf\n1\n", "no log probability"),
        (KALDI.replace("1 2 3", "1 2 4"), "line 4: word 4 is not in the symbol table"),
        (LINK_WORDS[: LINK_WORDS.index("J=4")], "line 4: the header counts 5 links"),
        (LINK_WORDS.replace("S=2", "S=9"), "line 13: this link joins a node"),
        (LINK_WORDS.replace("W=go", "go"), "line 11, column"),
        ("This is not one.\n", "not an HTK"),
    ],
)
def test_broken_lattices(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_skipping(read):
    with pytest.warns(HeadwiseWarning, match="skipped 1 invalid lattice"):
        assert len(read(KALDI.replace("0 1 1", "0 x 1") + KALDI, skip_invalid=True)) == 1


arcs = st.tuples(st.integers(0, 3), st.integers(1, 2), st.sampled_from([None, "a", "b"]), st.integers(-5, 2))


@settings(max_examples=200)
@given(st.lists(arcs, max_size=10), st.dictionaries(st.integers(0, 5), st.integers(-3, 0), min_size=1))
def test_epsilon_removal_keeps_every_sequences_best_score(steps, finals):
    arcs = [(start, start + length, word, score) for start, length, word, score in steps]
    best, waiting = {}, [(0, "", 0)]
    while waiting:
        state, words, total = waiting.pop()
        if state in finals:
            best[words] = max(best.get(words, -math.inf), total + finals[state])
        waiting += [(b, f"{words} {word or ''}".strip(), total + s) for a, b, word, s in arcs if a == state]
    if not best:
        with pytest.raises(InputError, match="no path"):
            Lattice.from_arcs(arcs, 0, finals)
        return
    lattice = Lattice.from_arcs(arcs, 0, finals)
    best.pop("", None)
    assert best_paths(lattice) == (best or {"": 0})
    assert (lattice.starts < lattice.ends).all()
    assert set(lattice.starts.tolist()) == set(range(lattice.n_states - 1))
    assert set(lattice.ends.tolist()) == set(range(1, lattice.n_states))


def test_chains_and_treebank_tokens():
    assert list(Lattice.chain([])._tokenized(Tokenizer()).paths()) == [([], 0)]
    assert list(Lattice.chain(["a", "-LRB-"]).paths()) == [(["a", "("], 0)]
    lattice = Lattice.from_arcs([(0, 1, "didn't", -1), (0, 1, "don't", -2), (0, 1, "do", -3)], 0, {1: 0})
    assert best_paths(lattice._tokenized(Tokenizer())) == {"did n't": -1, "do n't": -2, "do": -3}


def test_one_lattice_as_two_toolkits_wrote_it(corpora):
    folder = corpora / "formats/lattices/theanolm"
    (htk,) = read_lattices(folder / "lattice.slf", lm_scale=1, word_penalty=0)
    (kaldi,) = read_lattices(folder / "lattice.lat", symbols=folder / "words.txt")
    assert best_paths(htk) == pytest.approx(best_paths(kaldi))
    assert htk.name == kaldi.name == "utterance 123"
