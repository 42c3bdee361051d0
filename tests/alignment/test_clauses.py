import pytest
from hypothesis import given
from hypothesis import strategies as st

from headwise import Tree
from headwise.alignment import WordAligner, align_clauses, split_clauses


@pytest.mark.parametrize(
    ("tree", "clauses"),
    [
        (
            "(ROOT (S (S (NP (PRP I)) (VP (VBD came))) (, ,) (CC and) (S (NP (PRP he)) (VP (VBD left))) (. .)))",
            ["I came ,", "and he left ."],
        ),
        (
            "(S (NP-SBJ (PRP I)) (VP (VBP want) (S (NP-SBJ (-NONE- *)) (VP (TO to) (VP (VB go))))))",
            ["I want to go"],
        ),
        (
            "(S (SBAR-ADV (IN If) (S (NP (PRP it)) (VP (VBZ rains)))) (NP (PRP we)) (VP (MD will) (VP (VB stay))))",
            ["If it rains", "we will stay"],
        ),
        ("(S (VP (VB Say) (SBAR (IN that) (S (NP (PRP you)) (VP (VBP do))))))", ["Say", "that you do"]),
        (
            "(S (NP (PRP I)) (VP (VBP know) (SBAR (IN that) (S (S (NP (PRP he)) (VP (VBZ sings))) (CC and)"
            " (S (NP (PRP she)) (VP (VBZ plays)))))))",
            ["I know", "that he sings", "and she plays"],
        ),
        ("(SBARQ (WHNP (WP Who)) (SQ (VBZ is) (NP (PRP he))) (. ?))", ["Who is he ?"]),
        ("(ROOT (NP (JJ Good) (NN night)))", ["Good night"]),
        ("(ROOT)", []),
    ],
)
def test_splitting(tree, clauses):
    assert split_clauses(Tree.from_string(tree)) == clauses


@pytest.fixture(scope="module")
def aligner():
    english = "if it rains we stay he sings and she plays they sleep"
    french = "si il pleut nous restons lui chante et elle joue ils dorment"
    return WordAligner(list(zip(english.split(), french.split(), strict=True)) * 20)


@pytest.mark.parametrize(
    ("source", "target", "wanted"),
    [
        ("if it rains|we stay", "si il pleut|nous restons", "[0]:[0] [1]:[1]"),
        ("if it rains|we stay", "nous restons|si il pleut", "[0]:[1] [1]:[0]"),
        ("he sings|and she plays|they sleep", "lui chante et elle joue|ils dorment", "[0, 1]:[0] [2]:[1]"),
        ("they sleep|he sings and she plays", "lui chante|et elle joue|ils dorment", "[0]:[2] [1]:[0, 1]"),
    ],
)
def test_aligning(aligner, source, target, wanted):
    (beads,) = align_clauses([(source.split("|"), target.split("|"))], aligner)
    assert " ".join(map(str, beads)) == wanted
    assert all(bead.confidence > 0.5 for bead in beads)


def test_many_clauses():
    clauses = [f"name{i} number{i} word{i}" for i in range(30)]
    (beads,) = align_clauses([(clauses, clauses)])
    assert [bead[:2] for bead in beads] == [((i,), (i,)) for i in range(30)]


@given(
    st.lists(
        st.tuples(*[st.lists(st.sampled_from(["a", "b c", "", "a a a a d"]), max_size=4)] * 2), max_size=2
    )
)
def test_each_clause_is_in_one_bead(pairs):
    for (source, target), beads in zip(pairs, align_clauses(pairs), strict=True):
        assert [i for bead in beads for i in bead.source] == list(range(len(source)))
        assert sorted(j for bead in beads for j in bead.target) == list(range(len(target)))
        assert all(0 < bead.confidence <= 1 for bead in beads)


def test_a_string_is_no_list_of_clauses():
    with pytest.raises(TypeError, match="list of clauses"):
        align_clauses([("a b", "c d")])
