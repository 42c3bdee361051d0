"""Turning a forest's posteriors into the chance that a constituent, or a whole tree, is right.

A calibration is four numbers: the slope and intercept that map the log odds of a constituent's posterior to
those of its being right, and the same for a product over a tree's constituents.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from headwise.parsing.forest import Constituent
from headwise.parsing.results import Node, Parse
from headwise.trees import Profile, Tree
from headwise.trees._walk import flatten

_EXTREME = 1e-4  # a forest is pruned, so it cannot tell posteriors nearer to 0 or 1 apart


def add_confidence(
    parse: Parse, posteriors: Mapping[Constituent, float], calibration: Sequence[float]
) -> None:
    for node in parse.constituents():
        node.confidence = _mapped(posteriors.get((node.label, node.start, node.end), 0), *calibration[:2])
    parse._confidence = _mapped(_all_right(parse, posteriors, calibration[:2]), *calibration[2:])


def _all_right(parse: Parse, posteriors: Mapping[Constituent, float], of_nodes: Sequence[float]) -> float:
    """The chance, were all independent, that the tree's constituents are right and the likeliest other is wrong."""
    own = {(node.label, node.start, node.end): None for node in parse.constituents()}
    rival = max((share for key, share in posteriors.items() if key not in own), default=0)
    return math.prod(_mapped(posteriors.get(key, 0), *of_nodes) for key in own) * (
        1 - _mapped(rival, *of_nodes)
    )


def judged(parse: Parse, gold: Tree, profile: Profile) -> tuple[list[tuple[Node, bool]], bool]:
    """Whether each constituent is in the plain gold tree, and whether all match; punctuation does not count."""
    _, tags, phrases = flatten(gold)
    places = np.cumsum([0, *(tag not in profile.punctuation_tags for tag in tags)]).tolist()
    wanted = {(label, places[start], places[end]) for label, start, end in phrases[1:]}
    keys = [(node, (node.label, places[node.start], places[node.end])) for node in parse.constituents()]
    return [(node, key in wanted) for node, key in keys], {key for _, key in keys} == wanted


def fit_calibration(
    results: Iterable[tuple[Parse, Mapping[Constituent, float], Tree]], profile: Profile
) -> tuple[float, ...]:
    """Fit on parses, each with its forest's posteriors and its plain gold tree."""
    cases, trees = [], []
    for parse, posteriors, gold in results:
        nodes, exact = judged(parse, gold, profile)
        cases += [(posteriors.get((node.label, node.start, node.end), 0), right) for node, right in nodes]
        trees.append((parse, posteriors, exact))
    of_nodes = _logistic(cases)
    products = [(_all_right(parse, posteriors, of_nodes), exact) for parse, posteriors, exact in trees]
    return (*of_nodes, *_logistic(products))


def _log_odds(probability: float) -> float:
    return math.log((probability + _EXTREME) / (1 - probability + _EXTREME))


def _mapped(probability: float, slope: float, intercept: float) -> float:
    return 0.5 + 0.5 * math.tanh((slope * _log_odds(probability) + intercept) / 2)


def _logistic(cases: Sequence[tuple[float, bool]]) -> tuple[float, float]:
    """Newton's method, with a weak pull towards zero that keeps a tiny sample's answer finite."""
    inputs = np.array([(_log_odds(probability), 1) for probability, _ in cases]).reshape(-1, 2)
    right = np.array([answer for _, answer in cases], float)
    weights = np.zeros(2)
    for _ in range(25):
        predicted = 0.5 + 0.5 * np.tanh(inputs @ weights / 2)
        curvature = (inputs.T * predicted * (1 - predicted)) @ inputs + np.eye(2)
        weights += np.linalg.solve(curvature, inputs.T @ (right - predicted) - weights)
    return round(float(weights[0]), 4), round(float(weights[1]), 4)
