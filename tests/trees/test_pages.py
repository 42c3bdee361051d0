"""Indented brackets, arcs and web pages."""

import random
import re
from xml.etree import ElementTree

from slow_search import random_tree

from headwise import Tree
from headwise._core.lettering import pixel_width
from headwise._core.origins import Origin
from headwise.text.conllu import Sentence
from headwise.trees.pictures.page import page_section
from headwise.trees.pictures.svg import svg_document

SVG = "{http://www.w3.org/2000/svg}"


def test_indented_brackets_read_back():
    tree = Tree.from_string(
        "(S (NP (DT A) (NN -LRB-)) (VP (VBD sat) (PP (IN on) (NP (PRP it)))) (. .) ('' ''))"
    )
    assert tree.pretty().split("\n") == [
        "(S",
        "  (NP (DT A) (NN -LRB-))",
        "  (VP (VBD sat)",
        "    (PP (IN on)",
        "      (NP (PRP it))))",
        "  (. .) ('' ''))",
    ]
    rng = random.Random(0)
    deep = Tree.from_string("(A " * 5000 + "(B c)" + ")" * 5000)
    for tree in [deep, Tree("ROOT"), *(random_tree(rng) for _ in range(50))]:
        assert Tree.from_string(tree.pretty()) == tree
    assert len(deep.pretty()) < 500 * 5000


def test_arcs_lead_from_each_head_to_its_word():
    words, heads = ["A", "<b>", "&", "\x1b", "x"], [3, 4, 0, 3, None]
    relations = ["a:very:long:relation", "<i>", "root", "obj", None]
    sentence = Sentence.from_tokens(words).with_columns(head=heads, deprel=relations)
    picture = ElementTree.fromstring(sentence._repr_svg_())
    places = {text.text: (int(text.get("x")), int(text.get("y"))) for text in picture.iter(f"{SVG}text")}
    xs = [places[word][0] for word in ["A", "<b>", "&", r"\x1b", "x"]]
    lines, arrows = (path.get("d").split("M")[1:] for path in picture.iter(f"{SVG}path"))
    starts = [min(xs, key=lambda x: abs(x - int(line.split()[0]))) for line in lines]
    assert starts == [xs[2], xs[3], xs[2], xs[2]]
    assert [int(arrow.split()[0]) for arrow in arrows] == xs[:4]
    assert xs[2] - xs[0] > pixel_width(relations[0], 11)
    assert len({places[name][1] for name in relations[:3]}) == 3  # Arcs that cross have their own heights.


def test_marks_nest_in_the_text():
    section = page_section(
        Origin("<f>", "<r>", 2), "a <b> c d", "", [(0, 7), (0, 1), (1, 1), (2, 7), (6, 7), (8, 9)]
    )
    assert "<h2>&lt;f&gt;, record &lt;r&gt;, sentence 2</h2>" in section
    marked = re.sub("</mark>", "]", re.sub("<mark>", "[", section))
    assert ">[[a][] [&lt;b&gt; [c]]] [d]</p>" in marked


def test_shading_covers_just_the_marked_node():
    tree = Tree.from_string("(S (NP (DT the) (NN cat)) (VP (VBD sat)))")
    preorder = ["S", "NP", "DT", "the", "NN", "cat", "VP", "VBD", "sat"]
    for first, end in [(0, 9), (1, 6), (4, 6), (5, 6), (8, 9)]:
        picture = ElementTree.fromstring(svg_document([tree], marked={first}))
        (box,) = (rect for rect in picture.iter(f"{SVG}rect") if rect.get("class") == "match")
        x, y, width, height = (int(box.get(name)) for name in ("x", "y", "width", "height"))
        texts = picture.iter(f"{SVG}text")
        inside = {
            t.text for t in texts if 0 < int(t.get("x")) - x < width and 0 < int(t.get("y")) - y < height
        }
        assert inside == set(preorder[first:end])
