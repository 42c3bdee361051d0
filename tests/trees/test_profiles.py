import itertools
import json
import pickle

import pytest
from hypothesis import given
from hypothesis import strategies as st

from headwise.errors import HeadwiseWarning, InputError
from headwise.trees import Profile, Tree, choose_profile, induce_profile, normalise, read_trees
from headwise.trees.normalising import tagged_words

ENGLISH, ICEPAHC = Profile.load("english"), Profile.load("icepahc")
ICELANDIC = Tree.from_string(
    "( (IP-MAT (NP-SBJ *con*) (VBDI sá-sjá) (CODE {COM:x})"
    " (NP-OB1 (NUM-A 0-0) (NPR-A Ytri<dash/>Á-ytri<dash/>á))"
    " (. .-.)) (ID TEST,.1))"
)


@pytest.mark.parametrize(
    "label, parts",
    [
        ("NP-SBJ-1", ("NP", ("SBJ",), 1)),
        ("PP-LOC-CLR=2", ("PP", ("LOC", "CLR"), None)),
        ("NP=2-3", ("NP", (), 3)),
        ("S-IMP-IMP", ("S", ("IMP",), None)),
        ("ADVP|PRT", ("ADVP", (), None)),
        ("-LRB-", ("-LRB-", (), None)),
    ],
)
def test_split_label(label, parts):
    assert ENGLISH.split_label(label) == parts


@pytest.mark.parametrize(
    "rule",
    [
        "S NP VP* .",
        "VP MD* VP",
        "NP DT NML NN HYPH NNS*",
        "NP NP* PP",
        "NP NP POS*",
        "NP NN CC NN*",
        "NP NP* CC NP",
        "ADVP RB* , CC RB",
        "FRAG NP* . ''",
        "PRN -LRB- NP* -RRB-",
        "UNKNOWN , A* B",
        "X ,* .",
    ],
)
def test_heads(rule):
    parent, *children = rule.split()
    head = ENGLISH.head_child(parent, tuple(child.rstrip("*") for child in children))
    assert children[head].endswith("*")


@pytest.mark.parametrize(
    "parent, children, head, complements",
    [
        ("S-TPC", "NP-TMP NP-SBJ-1 VP .", 2, [1]),
        ("VP", "VBD NP PP-CLR S-PRP SBAR", 0, [1, 4]),
        ("VP", "VP , VP CC VP", 0, []),
        ("PP", "RB IN , ADJP NP", 1, [3]),
        ("SBAR", "IN S CC S", 0, [1]),
        ("NP", "NP SBAR", 0, []),
    ],
)
def test_complements(parent, children, head, complements):
    flags = ENGLISH.complement_flags(parent, children.split(), head)
    assert [position for position, flag in enumerate(flags) if flag] == complements


def test_normalising_english():
    tree = Tree.from_string("( (TITLE (CODE x) (S-HLN=2 (NP-SBJ-1 (-NONE- *T*)) (VP-3 (VB Go))) (. .)))")
    assert str(normalise(tree, ENGLISH)) == "(ROOT (S (VP (VB Go))) (. .))"
    assert str(normalise(tree, ENGLISH, keep_function_tags=True)) == "(ROOT (S-HLN (VP (VB Go))) (. .))"
    assert (
        str(normalise(tree, ENGLISH, keep_empty=True))
        == "(ROOT (S (NP (-NONE- *T*-1)) (VP-3 (VB Go))) (. .))"
    )
    assert str(normalise(Tree.from_string("(CODE x)"), ENGLISH)) == "(ROOT)"


def test_normalising_icelandic():
    plain = normalise(ICELANDIC, ICEPAHC)
    assert str(plain) == "(ROOT (IP (VBDI sá) (NP (NUM-A 0) (NPR-A Ytri-Á)) (. .)))"
    assert normalise(plain, ICEPAHC) == plain
    assert "(NP (-NONE- *con*))" in str(normalise(ICELANDIC, ICEPAHC, keep_empty=True))


def test_round_trips(tmp_path):
    path = tmp_path / "mine.json"
    path.write_text(json.dumps(ICEPAHC.to_dict()), encoding="utf-16")
    assert Profile.load(path) == pickle.loads(pickle.dumps(ICEPAHC)) == ICEPAHC != ENGLISH


@pytest.mark.parametrize(
    "change",
    [
        {"head_rules": []},
        {"head_rules": {"S": [["up"]]}},
        {"verb_tags": 3},
        {"verbs": ""},
        {"complements": {"S": 1}},
    ],
)
def test_invalid_profiles(change):
    with pytest.raises(InputError, match="profile is not valid"):
        Profile({**ENGLISH.to_dict(), **change})


def test_profile_files_that_cannot_be_read(tmp_path):
    (tmp_path / "bad.json").write_text('{\n"name": }')
    with pytest.raises(InputError, match="line 2"):
        Profile.load(tmp_path / "bad.json")
    with pytest.raises(InputError, match="english, icepahc"):
        Profile.load("klingon")


def test_choosing_a_built_in_profile():
    assert choose_profile([ICELANDIC]) is ICEPAHC
    assert choose_profile([Tree.from_string("(S (NP (PRP$ My) (NN dog)) (VP (VBZ barks)))")]) is ENGLISH


def test_inducing_a_profile():
    texts = [
        "(Satz (NG (art der) (n Hund)) (v sieht) (NG (n Katzen)) (pkt .))",
        "(Satz (NG (n Hunde) (km ,) (n Katzen)) (v schlafen) (pkt !))",
        "(Satz (v komm) (pkt !))",
        "(NG (n Ende))",
    ]
    with pytest.warns(HeadwiseWarning, match="induced"):
        profile = choose_profile([Tree.from_string(text) for text in texts])
    assert (profile.punctuation_tags, profile.pause_tags, profile.verb_tags) == ({"pkt", "km"}, {"km"}, {"v"})
    assert profile.head_child("Satz", ("NG", "v", "NG", "pkt")) == profile.head_child("NG", ("art", "n")) == 1


def test_induction_from_nothing():
    assert induce_profile([]).head_child("A", ("b", "c")) == induce_profile([Tree("ROOT")]).head_child(
        "A", ("b",)
    )


def test_induction_finds_the_syntax_of_icepahc(corpora):
    trees = list(itertools.islice(read_trees(corpora / "icepahc"), 500))
    induced = induce_profile(trees)
    assert choose_profile(trees) is ICEPAHC
    assert induced.punctuation_tags == ICEPAHC.punctuation_tags
    for tree in trees:
        plain = normalise(tree, ICEPAHC)
        assert normalise(plain, ICEPAHC) == plain
        assert len(normalise(tree, induced).leaves()) == len(plain.leaves())


def test_every_english_category_has_a_head_rule(corpora):
    trees = read_trees([corpora / "masc" / "dev.mrg", corpora / "craft" / "dev.mrg"])
    nodes = (node for tree in trees for node in normalise(tree, ENGLISH).subtrees())
    assert {node.label for node in nodes if not node.is_preterminal} <= ENGLISH.head_rules.keys()


@given(
    st.recursive(
        st.builds(
            Tree, st.sampled_from(["NN", "-NONE-", "CODE", "CODE-1"]), st.sampled_from(["a", "*T*", "b-b"])
        ),
        lambda nodes: st.builds(
            Tree, st.sampled_from(["NP-SBJ", "CODE", "CODE-1"]), st.lists(nodes, max_size=3)
        ),
    ),
    st.sampled_from([ENGLISH, ICEPAHC]),
)
def test_tagged_words_are_those_of_the_normalised_tree(tree, profile):
    assert list(zip(*tagged_words(tree, profile), strict=True)) == normalise(tree, profile).pos()
