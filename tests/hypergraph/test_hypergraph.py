import itertools
import math
import random

import numpy as np
import pytest

from headwise.errors import LimitError
from headwise.hypergraph import Hypergraph


def graph_of(n_nodes, edges, root):
    return Hypergraph(n_nodes, *([edge[column] for edge in edges] for column in range(4)), root)


def enumerated(edges, node):
    if node < 0:
        return [(0.0, ())]
    return [
        (score + one[0] + other[0], (index, *one[1], *other[1]))
        for index, (head, left, right, score) in enumerate(edges)
        if head == node and score > -math.inf
        for one, other in itertools.product(enumerated(edges, left), enumerated(edges, right))
    ]


@pytest.mark.parametrize("seed", range(100))
def test_random_forests_agree_with_enumeration(seed):
    rng = random.Random(seed)
    names = [-1, *rng.sample(range(5), 5)]
    edges = []
    for _ in range(12):
        head = rng.randint(1, 5)
        score = rng.choice([-math.inf, 0.0, -1.0, rng.uniform(-3, 1), rng.uniform(-3, 1)])
        edges.append((names[head], names[rng.randrange(head)], names[rng.randrange(head)], score))
    graph, expected = graph_of(5, edges, names[4]), enumerated(edges, names[4])
    found = [(score, tuple(used)) for score, used in graph.derivations()]
    assert graph.count() == len(found) == len(expected)
    assert {used: score for score, used in found} == {used: score for score, used in expected}
    assert [score for score, _ in found] == sorted((score for score, _ in expected), reverse=True)
    assert math.exp(graph.log_inside()) == pytest.approx(sum(math.exp(score) for score, _ in expected))
    uses, mass = np.zeros(12), sum(math.exp(score / 2) for score, _ in expected)
    for score, used in expected:
        np.add.at(uses, list(used), math.exp(score / 2) / mass)
    assert graph.edge_posteriors(0.5) == pytest.approx(uses)

    symbols = [rng.randint(-1, 1) for _ in range(5)]

    def shown(used):
        return tuple(symbols[edges[edge][0]] for edge in used if symbols[edges[edge][0]] >= 0)

    best = {shown(used): score for score, used in sorted(expected)}
    distinct = [(shown(used), score) for score, used in graph.distinct(symbols)]
    assert dict(distinct) == best
    assert [score for _, score in distinct] == sorted(best.values(), reverse=True)


def test_exponentially_many_repeats_are_skipped_quickly():
    edges = [(node, node - 1, -1, score) for node in range(200) for score in (0.0, -1.0)]
    graph = graph_of(200, [*edges, (199, -1, -1, -500.0)], 199)
    assert [score for score, _ in graph.distinct([7] * 200)] == [0, -500]


def test_ties_go_to_the_lower_edge():
    graph = graph_of(1, [(0, -1, -1, 0.0)] * 9, 0)
    assert [used[0] for _, used in graph.derivations()] == list(range(9))


def test_a_deep_forest_is_counted_exactly_without_recursion():
    edges = [(node, node - 1, -1, 0.0) for node in range(50_000)] + [(n, n - 1, -1, -1.0) for n in range(99)]
    graph = graph_of(50_000, edges, 49_999)
    assert graph.count() == 2**99
    assert [score for score, _ in itertools.islice(graph.derivations(), 3)] == [0, -1, -1]


def test_a_unary_cycle_is_summed_exactly():
    graph = graph_of(2, [(0, 1, -1, math.log(0.9)), (1, 0, -1, 0.0), (0, -1, -1, math.log(0.1))], 0)
    assert graph.cyclic
    assert graph.log_inside() == pytest.approx(0, abs=1e-12)
    assert graph.edge_posteriors() == pytest.approx([9, 9, 1])
    assert [list(used) for _, used in itertools.islice(graph.derivations(), 2)] == [[2], [0, 1, 2]]
    assert graph.log_inside(0.0) == math.inf
    with pytest.raises(OverflowError):
        graph.count()


@pytest.mark.parametrize(("branching", "mass"), [(2 / 3, 0.5), (0.5, 1), (0.25, 1)])
def test_a_branching_cycle_takes_the_least_solution(branching, mass):
    graph = graph_of(1, [(0, 0, 0, math.log(branching)), (0, -1, -1, math.log(1 - branching))], 0)
    assert math.exp(graph.log_inside()) == pytest.approx(mass)


def test_a_cycle_that_derives_nothing_is_no_cycle():
    graph = graph_of(2, [(0, 0, 1, 0.0), (1, 1, -1, 0.0), (0, -1, -1, 0.0)], 0)
    assert (graph.cyclic, graph.count()) == (False, 1)


def test_an_empty_forest():
    graph = graph_of(0, [], -1)
    assert (bool(graph), graph.count(), graph.log_inside()) == (False, 0, -math.inf)
    assert list(graph.derivations()) == list(graph.edge_posteriors()) == []


@pytest.mark.parametrize("edge", [(1, -1, -1, 0), (0, -2, -1, 0), (0, -1, -1, math.nan), (0, 0, -1, 1.0)])
def test_bad_edges_are_refused(edge):
    with pytest.raises(ValueError, match=r"edge|cycle"):
        graph_of(1, [(0, -1, -1, 0.0), edge], 0)


def test_an_exponentially_large_derivation_is_refused():
    with pytest.raises(LimitError):
        next(graph_of(60, [(n, n - 1, n - 1, 0.0) for n in range(60)], 59).derivations())
