"""Dependencies and pictures."""

import itertools
from xml.etree import ElementTree

import conllu
import pytest
from hypothesis import given
from hypothesis import strategies as st

from headwise._core.lettering import cell_width
from headwise.errors import LimitError
from headwise.trees import Tree, to_conllu
from headwise.trees.dependencies import dependencies
from headwise.trees.pictures.layout import lay_out
from headwise.trees.pictures.svg import svg_document

SVG = "{http://www.w3.org/2000/svg}"
LABELS = st.sampled_from(["S", "NP", "VP", "CC", ",", "ROOT", "A-VERY-LONG-LABEL", "名"])
TREES = st.recursive(
    st.builds(Tree, LABELS, st.text(min_size=1, max_size=6)),
    lambda below: st.builds(Tree, LABELS, st.lists(below, min_size=1, max_size=4)),
    max_leaves=12,
)


class Marked(Tree):
    __slots__ = ("head_index",)


def test_dependencies():
    tree = Tree.from_string(
        "(S (NP-SBJ (NP (NNS Cats)) (CC and) (NP (NNS dogs)))"
        " (VP (VBD ran) (NP (-NONE- *)) (ADVP (RB off))) (. .))"
    )
    expected = [(4, "s:np"), (1, "np:cc"), (1, "np:conj"), (0, "root"), (4, "vp:advp"), (4, "punct")]
    assert dependencies(tree) == expected
    assert to_conllu(Tree("ROOT")) == ""


def test_marked_heads_overrule_the_profile():
    tree = Marked("NP", [Tree("-NONE-", "*"), Tree("DT", "the"), Tree("NN", "cat")])
    tree.head_index = 1
    assert dependencies(tree) == [(0, "root"), (1, "np:nn")]


@given(TREES)
def test_conllu_holds_one_tree_over_all_the_words(tree):
    (sentence,) = conllu.parse(to_conllu(tree, sent_id=1))
    pending, reached = [sentence.to_tree()], []
    while pending:
        reached.append(pending[-1].token["id"])
        pending += pending.pop().children
    assert sorted(reached) == list(range(1, len(tree.leaves()) + 1))


def test_drawing_allows_for_wide_characters():
    tree = Tree.from_string("(S (NP (NR 東京)) (VVV e\u0301))")
    assert tree.draw(80).split("\n") == [
        "    S",
        "  ┌─┴──┐",
        " NP    │",
        "  │    │",
        " NR   VVV",
        "東京   e\u0301",
    ]
    assert tree.draw(5).split("\n") == ["S", "├ NP", "│ └ NR 東京", "└ VVV e\u0301"]


@pytest.mark.parametrize(
    "text, width", [("a東", 3), ("e\u0301", 1), ("👍🏽", 2), ("👩\u200d💻", 2), ("❤\ufe0f", 2)]
)
def test_cell_width(text, width):
    assert cell_width(text) == width


@given(TREES)
def test_labels_never_overlap(tree):
    places = sorted(lay_out(tree, cell_width, 2), key=lambda place: (place.row, place.centre))
    for left, right in itertools.pairwise(places):
        end = left.centre + (cell_width(left.label) + 1) // 2
        assert left.row < right.row or end < right.centre - cell_width(right.label) // 2


@given(TREES)
def test_any_tree_gives_well_formed_svg(tree):
    texts = list(ElementTree.fromstring(tree._repr_svg_()).iter(f"{SVG}text"))
    assert len(texts) == len(list(tree.subtrees())) + len(tree.leaves())


def test_text_stays_text():
    tree = Tree("<g>", [Tree("NN", "<script>&lt;"), Tree("NN", "\x1b[2J\0")])
    texts = [element.text for element in ElementTree.fromstring(tree.to_svg()).iter(f"{SVG}text")]
    assert texts == ["NN", "<script>&lt;", "NN", r"\x1b[2J\x00", "<g>"]
    assert "\x1b" not in tree.draw(80) + tree.draw(1)


def test_the_heavy_line_leads_to_the_head():
    picture = ElementTree.fromstring(svg_document([Tree.from_string("(NP (DT a) (NN cat))"), Tree("ROOT")]))
    (cat,) = (element for element in picture.iter(f"{SVG}text") if element.text == "cat")
    (heavy,) = (path for path in picture.iter(f"{SVG}path") if path.get("class") == "heads")
    assert f"L{cat.get('x')} " in heavy.get("d")


def test_deep_trees():
    tree = Tree.from_string("(A " * 5000 + "(B c)" + ")" * 5000)
    assert tree.draw(80).count("A") == tree.to_svg().count(">A<") == 5000
    with pytest.raises(LimitError, match="draw a subtree"):
        Tree.from_string("(A (B c) " * 5000 + ")" * 5000).draw(10**6)
