"""K-best lists, confidence, constraints and lattices."""

import random

import pytest
import toy
from hypothesis import given
from hypothesis import strategies as st

from headwise import Constraints, HeadwiseError, InputError, LimitError, Parser, evaluate
from headwise.parsing.details.confidence import _logistic, _mapped
from headwise.text.lattices import Lattice

AMBIGUOUS = "I saw the man on the hill with a telescope ."
DOUBTFUL = "We saw old men and women with dogs in cars near rivers and lakes in towns ."


@pytest.fixture(scope="module", params=["bundled", "counts"])
def parser(request):
    return Parser.load() if request.param == "bundled" else toy.parser()


def test_a_kbest_list_is_distinct_ordered_and_led_by_the_parse(parser):
    for words in [AMBIGUOUS.split(), *toy.SENTENCES]:
        parses = parser.parse_kbest(words, 20)
        scores = [parse.score for parse in parses]
        assert (str(parses[0]), scores[0]) == (str(parser.parse(words)), parser.parse(words).score)
        assert len({str(parse) for parse in parses}) == len(parses) <= 20
        assert scores == sorted(scores, reverse=True)
        assert all(parse.tree.leaves() == words for parse in parses)
    assert len(parser.parse_kbest(AMBIGUOUS, 3)) == 3


def test_k_has_limits(parser):
    with pytest.raises(ValueError, match="at least 1"):
        parser.parse_kbest(AMBIGUOUS, 0)
    with pytest.raises(LimitError, match="10,000"):
        parser.parse_kbest(AMBIGUOUS, 10_001)


def test_doubtful_attachments_have_less_confidence_and_are_the_first_to_go():
    parser = Parser.load()
    parse = parser.parse(DOUBTFUL, confidence=True)
    subject, least = parse.constituents("NP")[0], min(node.confidence for node in parse.constituents())
    assert least < 0.9 < subject.confidence
    assert 0 < parse.confidence < 0.9
    assert parse.partial_tree(0) == parse.tree == parser.parse(DOUBTFUL).tree
    partial = parse.partial_tree(least + 1e-9)
    assert partial.pos() == parse.tree.pos()
    assert len(list(partial.subtrees())) < len(list(parse.tree.subtrees()))
    with pytest.raises(HeadwiseError, match="confidence=True"):
        parser.parse(AMBIGUOUS).partial_tree(0.5)


def test_calibration_recovers_a_known_distortion():
    rng = random.Random(0)
    cases = [(p, rng.random() < _mapped(p, 0.5, -1)) for p in (rng.random() for _ in range(20_000))]
    assert _logistic(cases) == pytest.approx((0.5, -1), abs=0.05)


@st.composite
def demands(draw):
    words = draw(st.sampled_from([words for words in toy.SENTENCES if len(words) > 3]))
    places = st.sampled_from([(i, j) for i in range(len(words)) for j in range(i + 1, len(words) + 1)])
    labels = st.sampled_from(["NP", "VP", "S", "PP"])
    spans = st.lists(
        st.one_of(places, st.builds(lambda place, label: (*place, label), places, labels)), max_size=3
    )
    tags = st.dictionaries(st.integers(0, len(words) - 1), st.sampled_from(["NN", "VBD", "IN"]), max_size=2)
    return words, draw(
        st.fixed_dictionaries({"tags": tags, "require": spans, "forbid": spans, "root": st.none() | labels})
    )


@given(demands())
def test_constraints_always_hold(parser, case):
    words, asked = case
    try:
        parses = parser.parse_kbest(words, 4, Constraints(**asked))
    except InputError as error:
        # Only two demands on one span, or crossing ones, can be at odds.
        required = [span[:2] for span in asked["require"]]
        places = [*required, *(span[:2] for span in asked["forbid"]), (0, len(words))]
        assert len(set(places)) < len(places) or any(
            a < c < b < d for a, b in required for c, d in required
        ), error
        return
    for parse in parses:
        found = {key for n in parse.constituents() for key in ((n.start, n.end), (n.start, n.end, n.label))}
        assert parse.tree.leaves() == words
        assert found.issuperset(asked["require"]) and found.isdisjoint(asked["forbid"])
        assert all(parse.tags[position] == tag for position, tag in asked["tags"].items())
        assert asked["root"] is None or [child.label for child in parse.tree.children] == [asked["root"]]


def test_constraints_that_the_best_tree_meets_change_nothing(parser):
    free = parser.parse(toy.SENTENCES[0])
    bound = parser.parse(toy.SENTENCES[0], Constraints(require=[(0, 2, "NP")], forbid=[(1, 3)], root="S"))
    assert (bound.tree, bound.score) == (free.tree, pytest.approx(free.score, abs=0.01))


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({"require": [(0, 2), (1, 3, "NP")]}, r"\(0, 2\) and \(1, 3, 'NP'\) cross"),
        (
            {"require": [(0, 2, "NP")], "forbid": [(0, 2)]},
            r"\(0, 2, 'NP'\) is required, and \(0, 2\) forbidden",
        ),
        ({"root": "S", "forbid": [(0, 6, "S")]}, r"forbidden \(0, 6, 'S'\), root 'S'"),
        ({"require": [(0, 9)]}, "runs past"),
        ({"require": [(2, 2)]}, "empty"),
        ({"root": "XP"}, "no label 'XP'"),
        ({"tags": ["DT"]}, "1 tags for 6 tokens"),
    ],
)
def test_impossible_constraints_are_named(asked, message):
    with pytest.raises(InputError, match=message):
        toy.parser().parse(toy.SENTENCES[0], Constraints(**asked))


@pytest.mark.parametrize("kind", ["counts", "model2"])
def test_a_chain_lattice_gives_the_strings_parse(kind):
    parser = toy.parser(kind)
    for words in toy.SENTENCES:
        # A lattice's words are tagged out of context, so the generative model alone picks their tags.
        chain, string = parser.parse_lattice(Lattice.chain(words)), parser.parse(words)
        assert chain.tokens == words
        assert chain.tree == string.tree or chain.log_probability >= string.log_probability
        assert evaluate(string.tree, chain.tree).f1 == 100
        assert chain.score == pytest.approx(parser.log_probability(chain.tree))


@pytest.mark.parametrize("seed", range(10))
def test_a_lattices_best_score_is_the_best_over_its_paths(seed):
    rng, parser = random.Random(seed), toy.parser("model2")
    choices = [
        (0, 1, "The"),
        (0, 1, "A"),
        (1, 2, "dog"),
        (1, 2, "saw"),
        (0, 2, "She"),
        (2, 3, "saw"),
        (2, 3, "fed"),
    ]
    choices += [(3, 4, "the"), (4, 5, "cat"), (4, 5, "bark"), (3, 5, "dogs"), (2, 5, "slept"), (5, 6, ".")]
    lattice = Lattice.from_arcs([(*arc, -4 * rng.random()) for arc in choices], 0, {6: 0.0})
    by_path = [(parser.parse_lattice(Lattice.chain(words)), score) for words, score in lattice.paths()]
    wanted, path_score = max(by_path, key=lambda pair: pair[0].score + pair[1])
    found = parser.parse_lattice(lattice)
    assert (found.tree, found.score) == (wanted.tree, pytest.approx(wanted.score + path_score))
    assert [node.start for node in found.tree.subtrees()] == [node.start for node in wanted.tree.subtrees()]
