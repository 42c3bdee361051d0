import pytest

from headwise.text import read_lattices

TWO_NODES = "N=2\nI=0\nI=1\n"


def paths(path, **options):
    return [
        {" ".join(words): score for words, score in one.paths()} for one in read_lattices(path, **options)
    ]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            "N=4\nI=0 W=!NULL\nI=1 W=they a=-90\nI=2 W=we a=-1\nI=3 W=go a=-1\n"
            "J=0 S=0 E=1 l=-1\nJ=1 S=0 E=2 l=-2\nJ=2 S=1 E=3 l=-1\nJ=3 S=2 E=3 l=-1 a=-3\n",
            [{"they go": -93, "we go": -7}],
        ),
        (
            f"ngscale=10\n{TWO_NODES}J=0 S=0 E=1 W=wee a=-1 n=-3\nJ=1 S=0 E=1 W=we a=-5 n=-1\n",
            [{"wee": -31, "we": -15}],
        ),
        (f"lmscale=2\n{TWO_NODES}J=0 S=0 E=1 W=wee l=-1 n=-30\n", [{"wee": -32}]),
        ("N=3\nI=0 W=SENT-START\nI=1 W=call\nI=2 W=SENT-END\nJ=0 S=0 E=1\nJ=1 S=1 E=2\n", [{"call": 0}]),
        (
            f"{TWO_NODES}J=0 S=0 E=1 W='New York' a=-1\nJ=1 S=0 E=1 W='em a=-2 d=x'\n",
            [{"New York": -1, "'em": -2}],
        ),
        (f"{TWO_NODES}J=0 S=0 E=1 W=go\n.\n{TWO_NODES}J=0 S=0 E=1 W=stay\n.\n", [{"go": 0}, {"stay": 0}]),
    ],
)
def test_slf(saved, text, expected):
    assert paths(saved(text)) == expected


@pytest.mark.parametrize("order", [1, -1])
def test_digits_are_words_in_an_archive_of_words(saved, order):
    utterances = ["u1\n0 1 dial 1,2,\n1\n", "u2\n0 1 4 1,2,\n1 2 0 1,2,\n2\n"]
    path = saved("\n".join(utterances[::order]))
    for symbols in None, saved("four 4\n", "table"):
        assert paths(path, symbols=symbols) == [{"dial": -3}, {"4 0": -6}][::order]


def test_an_unknown_word_is_one_leaf(saved, english):
    (lattice,) = read_lattices(saved("u1\n0 1 don't 1,2,\n1 2 <unk> 0,0,\n2\n"))
    assert english.parse_lattice(lattice).tokens == ["do", "n't", "<unk>"]
