"""Odd sentences, constraints and lattices for every kind of parser."""

import functools
import io
import itertools
import json
import math
import pickle
import re
from xml.etree import ElementTree

import toy

from fuzzing.mutation import ODD_WORDS
from headwise import Constraints, Parser, Tree
from headwise.cli.commands.parse.job import ParseJob
from headwise.parsing.batches import BatchParser
from headwise.parsing.formats import as_conllu, as_json
from headwise.text.batch import TokenBatch
from headwise.text.lattices import Lattice

WORDS = sorted({word for sentence in toy.SENTENCES for word in sentence})


@functools.cache
def parsers():
    counted = [toy.parser(kind) for kind in ("counts", "model1", "model2", "model3")]
    return [*counted, Parser(toy.guided_bundle()), Parser(toy.guided_bundle(), "accurate")]


def random_tokens(rng):
    tokens = list(rng.choice(toy.SENTENCES))
    for _ in range(rng.choice([0, 1, 2, 6])):
        at = rng.randrange(len(tokens) + 1)
        new = rng.choice([[], [rng.choice(WORDS)], [rng.choice(ODD_WORDS)], rng.choice(toy.SENTENCES)])
        tokens[at : at + rng.choice([0, 1, 1, 9])] = new
    if rng.random() < 0.01:  # around the lengths at which a sentence is cut
        tokens = (tokens[: rng.choice([1, 30])] * 410)[: rng.choice([60, 250, 251, 400, 401])]
    return tokens


def random_constraints(rng, length):
    def span():
        start = rng.randrange(length + 1)
        return (
            start,
            rng.randint(start + 1, max(length, start + 1)),
            *rng.choice([(), (), ["NP"], ["VP"], ["S"]]),
        )

    return {
        "tags": {rng.randrange(length + 1): rng.choice(["NN", "VBD", "GW", "(", "a b"])}
        if rng.random() < 0.4
        else None,
        "require": [span() for _ in range(rng.randrange(3))],
        "forbid": [span() for _ in range(rng.randrange(3))],
        "root": rng.choice([None, None, "S", "NP"]),
    }


def random_lattice(rng):
    last = rng.randint(1, 9)
    pairs = [
        *itertools.pairwise(range(last + 1)),
        *(sorted(rng.sample(range(last + 1), 2)) for _ in range(last)),
    ]
    words, scores = [*WORDS, *ODD_WORDS[:20], None], [0, -0.5, -1, -3, -8, -5e3, 40, -1e30, 1e30]
    return Lattice.from_arcs([(*pair, rng.choice(words), rng.choice(scores)) for pair in pairs], 0, {last: 0})


def check_parse(parse, tokens=None):
    """The leaves are the input, and every format reads back."""
    tree = parse.tree
    overt = [node for node in tree.subtrees() if node.is_preterminal and node.end > node.start]
    assert [node.children[0] for node in overt] == parse.tokens
    assert tokens is None or parse.tokens == TokenBatch.from_tokens([tokens]).tokens(0)
    assert parse.status in ("ok", "fallback", "split") and len(parse.tags) == len(overt)
    assert len(Tree.from_string(str(tree)).leaves()) == len(tree.leaves())
    assert (
        json.loads(as_json([parse], None, listed=False), parse_constant=_not_json)["tokens"] == parse.tokens
    )
    assert len(re.findall(r"^\d+\t", as_conllu(parse, 1), re.MULTILINE)) == len(overt)


def _not_json(constant):
    raise AssertionError(f"{constant} is not JSON")


def check_lattice(parser, lattice):
    parse = parser.parse_lattice(lattice)
    check_parse(parse)
    split = lattice._tokenized(parser._model.tokenizer)
    states = {0}
    for token in parse.tokens:
        states = {end for start, end, word, _ in split.arcs() if start in states and word == token}
    assert split.n_states - 1 in states, "the tokens are no path of the lattice"


def check_constraints(parse, tags, require, forbid, root):
    found = {(node.start, node.end, node.label) for node in parse.constituents()}
    found |= {span[:2] for span in found}
    assert found.issuperset(require) and found.isdisjoint(forbid)
    assert root in (None, parse.tree.children[0].label if parse.tokens else None)
    assert all(parse.tags[position] == tag for position, tag in (tags or {}).items())


def use_parser(rng, parser):
    tokens, choice = random_tokens(rng), rng.randrange(7)
    sections = parser._model.bundle.sections
    details = {
        "function_tags": "function_tags" in sections and rng.random() < 0.3,
        "traces": ("traces" in sections or parser._model.lexicalized.has_gaps) and rng.random() < 0.5,
        "confidence": rng.random() < 0.3,
    }
    if choice == 0:
        parse = parser.parse(tokens, **details)
        check_parse(parse, tokens)
        assert pickle.loads(pickle.dumps(parse)).tree == parse.tree
        if not details["traces"] and tokens:
            assert not math.isnan(parser.log_probability(parse.tree))
    elif choice == 1:
        text = "".join(token + rng.choice([" ", " ", "", "\n", "\n\n"]) for token in tokens)
        for parse in parser.parse_text(text, **details):
            check_parse(parse)
            assert [text[start:end] for start, end in parse.offsets] == parse.tokens
    elif choice == 2:
        parses = parser.parse_kbest(tokens, rng.choice([2, 10, 200]), **details)
        assert len(set(map(str, parses))) == len(parses), "two parses print alike"
        for parse in parses[:3] + parses[-1:]:
            check_parse(parse, tokens)
    elif choice == 3:
        demands = random_constraints(rng, len(tokens))
        for parse in parser.parse_kbest(tokens, rng.choice([1, 4]), Constraints(**demands)):
            check_parse(parse, tokens)
            check_constraints(parse, **demands)
    elif choice == 4:
        check_lattice(parser, random_lattice(rng))
    elif choice == 5:
        forest = parser.forest(tokens)
        assert all(0 <= share <= 1 for share in forest.posteriors().values())
        assert not math.isnan(forest.log_probability)
        for parse in itertools.islice(forest, 3):
            check_parse(parse, tokens)
    else:
        sentences, out = [tokens, [], *(random_tokens(rng) for _ in range(3))], io.BytesIO()
        format = rng.choice(["ptb", "ptb", "svg", "drawing"])
        ParseJob(BatchParser(parser), format).write([TokenBatch.from_tokens(sentences)], out)
        if format == "svg":
            ElementTree.fromstring(out.getvalue())
        elif format == "ptb":
            alone = [f"{parser.parse(sentence)}\n" if sentence else "\n" for sentence in sentences]
            assert out.getvalue().decode() == "".join(alone), "a parse depends on its neighbours"


def fuzz_parser(rng, path):
    use_parser(rng, rng.choice(parsers()))


TARGETS = {"parser": fuzz_parser}
PREPARE = {"parser": parsers}
