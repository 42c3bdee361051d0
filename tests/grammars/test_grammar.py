import dataclasses
import gc
import math
import pickle
import random
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from itertools import islice, product

import nltk
import pytest

from headwise import HeadwiseWarning, InputError, LimitError, Tree
from headwise.grammars import Grammar, Rule, Terminal
from headwise.grammars.chart import cycles, packed
from headwise.text.lattices import Lattice

ASTRONOMERS = """
S -> NP VP [1.0]
PP -> P NP [1.0]
VP -> V NP [0.7] | VP PP [0.3]
P -> 'with' [1.0]
V -> 'saw' [1.0]
NP -> NP PP [0.4] | 'astronomers' [0.1] | 'ears' [0.18] | 'saw' [0.04] | 'stars' [0.18] | 'telescopes' [0.1]
"""
SENTENCE = ["astronomers", "saw", "stars", "with", "ears"]


def outside(grammar, words, label, start, end):
    forest = grammar.parse(words)
    inside = grammar.parse(words[start:end], start=label).inside()
    return forest.posteriors()[label, start, end] * forest.inside() / inside


def test_the_textbook_sentence_has_the_worked_probabilities():
    forest = Grammar.from_string(ASTRONOMERS).parse(SENTENCE)
    assert [math.exp(score) for _, score in forest.kbest(5)] == pytest.approx([0.0009072, 0.0006804])
    assert str(forest.best()) == "(S (NP astronomers) (VP (V saw) (NP (NP stars) (PP (P with) (NP ears)))))"
    assert (forest.count(), forest.inside()) == (2, pytest.approx(0.0015876))


def test_the_worked_inside_and_outside_values():
    grammar = Grammar.from_string(ASTRONOMERS)
    insides = {
        (label, start + 1, end): forest.inside()
        for label in ("S", "PP", "VP", "P", "V", "NP")
        for start in range(5)
        for end in range(start + 1, 6)
        if (forest := grammar.parse(SENTENCE[start:end], start=label))
    }
    assert insides == pytest.approx({
        ("NP", 1, 1): 0.1, ("NP", 2, 2): 0.04, ("V", 2, 2): 1, ("NP", 3, 3): 0.18, ("P", 4, 4): 1,
        ("NP", 5, 5): 0.18, ("VP", 2, 3): 0.126, ("PP", 4, 5): 0.18, ("S", 1, 3): 0.0126,
        ("NP", 3, 5): 0.01296, ("VP", 2, 5): 0.015876, ("S", 1, 5): 0.0015876,
    })  # fmt: skip
    outsides = {
        (label, start + 1, end): outside(grammar, SENTENCE, label, start, end)
        for label, start, end in grammar.parse(SENTENCE).posteriors()
    }
    assert outsides == pytest.approx({
        ("S", 1, 5): 1, ("NP", 1, 1): 0.015876, ("VP", 2, 5): 0.1, ("NP", 3, 5): 0.07, ("VP", 2, 3): 0.0054,
        ("PP", 4, 5): 0.00882, ("NP", 3, 3): 0.00882, ("NP", 5, 5): 0.00882, ("V", 2, 2): 0.0015876,
        ("P", 4, 4): 0.0015876,
    })  # fmt: skip
    # V(2, 4) has no inside, so its outside shows only when one verb takes the place of those three words.
    assert outside(grammar, ["astronomers", "saw", "ears"], "V", 1, 2) == pytest.approx(0.0126)


def test_the_improper_grammar():
    grammar = Grammar.from_string(f"S -> 'rhubarb' [{1 / 3}] | S S [{2 / 3}]")
    assert [grammar.parse(["rhubarb"] * n).inside() for n in (1, 2, 3)] == pytest.approx(
        [1 / 3, 2 / 27, 8 / 243]
    )
    assert [outside(grammar, ["rhubarb"] * 2, "S", at, at + 1) for at in (0, 1)] == pytest.approx([2 / 9] * 2)
    assert (grammar.check().mass, grammar.check().proper) == (pytest.approx(0.5), False)


def test_the_textbook_exercise_has_83_parses():
    grammar = Grammar.from_string("""
        S -> NP VP
        VP -> VBZ NP | VBZ NP PP | VBZ NP PP PP
        VPG -> VBG NP
        NP -> NP CC NP | DT NBAR | NBAR
        NBAR -> AP NBAR | NBAR PP | VPG | N | N N
        PP -> P NP
        AP -> A | RB A
        N -> 'agency' | 'use' | 'codes' | 'way' | 'mail' | 'volume' | 'labor' | 'costs'
        DT -> 'the' | 'a'
        VBZ -> 'sees'
        A -> 'widespread' | 'growing'
        P -> 'of' | 'as'
        VBG -> 'handling' | 'controlling'
        RB -> 'rapidly'
        CC -> 'and'
    """)
    forest = grammar.parse(
        "the agency sees widespread use of the codes as a way of handling the rapidly growing mail volume "
        "and controlling labor costs"
    )
    assert forest.count() == len(set(forest)) == 83


def test_counts_are_catalan_numbers():
    nouns = Grammar.from_string("N -> N N | 'n'")
    assert [nouns.parse(["n"] * n).count() for n in range(1, 8)] == [1, 1, 2, 5, 14, 42, 132]
    assert nouns.parse(["n"] * 61).count() == math.comb(120, 60) // 61
    german = Grammar.from_string("np -> 'der' 'frau' | np pp \n pp -> 'auf' np")
    assert [german.parse("der frau" + " auf der frau" * k).count() for k in range(6)] == [1, 1, 2, 5, 14, 42]


def random_rules(rng):
    symbols = ["S", "A", "B", Terminal("a"), Terminal("b")]
    rules = []
    for lhs in "SAB":
        sides = [tuple(rng.choices(symbols, k=rng.choice([0, 1, 1, 2, 2, 3, 4]))) for _ in range(3)]
        weights = {rhs: rng.uniform(0.2, 1) for rhs in [*sides, (rng.choice(symbols[3:]),)]}
        rules += [Rule(lhs, rhs, weight / sum(weights.values())) for rhs, weight in weights.items()]
    return rules


def slow_trees(rules, words):
    """Every (text, probability) in which no constituent contains itself."""

    @cache
    def trees(symbol, start, end, above):
        if isinstance(symbol, Terminal):
            return [(symbol.word, 1)] if words[start:end] == [symbol.word] else []
        if symbol in above:
            return []
        return [
            (f"({' '.join([symbol, *parts])})", rule.probability * weight)
            for rule in rules
            if rule.lhs == symbol
            for parts, weight in rows(rule.rhs, start, end, (start, end), above | {symbol})
        ]

    def rows(symbols, start, end, span, above):
        if not symbols:
            return [((), 1)] * (start == end)
        return [
            ((text, *rest), one * other)
            for middle in range(start, end + 1)
            if (tails := rows(symbols[1:], middle, end, span, above))
            for text, one in trees(
                symbols[0], start, middle, above if (start, middle) == span else frozenset()
            )
            for rest, other in tails
        ]

    return trees("S", 0, len(words), frozenset())


def slow_inside(rules, words):
    spans = [
        (start, start + width) for width in range(len(words) + 1) for start in range(len(words) - width + 1)
    ]
    inside = Counter({(Terminal(word), at, at + 1): 1 for at, word in enumerate(words)})
    for start, end in spans:
        for _ in range(2000):
            totals = Counter()
            for rule in rules:
                reach = {start: rule.probability}
                for x in rule.rhs:
                    reach = {
                        j: sum(p * inside[x, i, j] for i, p in reach.items()) for j in range(start, end + 1)
                    }
                totals[rule.lhs, start, end] += reach.get(end, 0)
            if all(total - inside[key] <= 1e-11 * total for key, total in totals.items()):
                break
            dict.update(inside, totals)
    return inside["S", 0, len(words)]


def nltk_text(tree):
    return tree if isinstance(tree, str) else f"({' '.join([tree.label(), *map(nltk_text, tree)])})"


@pytest.mark.parametrize("seed", range(60))
def test_random_grammars_agree_with_enumeration_and_nltk(seed):
    rng = random.Random(seed)
    rules = random_rules(rng)
    weighted, plain = Grammar(rules), Grammar(rule._replace(probability=None) for rule in rules)
    reference = nltk.ChartParser(nltk.CFG.fromstring(plain.to_string()))
    for length in range(5):
        words = rng.choices("ab", k=length)
        forest = weighted.parse(words)
        assert forest.inside() == pytest.approx(slow_inside(rules, words), rel=1e-6)
        if forest.count() > 300:
            continue
        expected = dict(slow_trees(rules, words))
        assert sorted(map(str, forest)) == sorted(map(str, plain.parse(words))) == sorted(expected)
        assert forest.count() == len(expected)
        if expected:
            assert expected[str(forest.best())] == pytest.approx(max(expected.values()))
        if not forest.cyclic and not forest.unknown:  # What NLTK makes of a cycle depends on its agenda.
            assert sorted(map(nltk_text, reference.parse(words))) == sorted(expected)
            found = forest.kbest(1000)
            assert {str(tree): math.exp(score) for tree, score in found} == pytest.approx(expected)
            assert [score for _, score in found] == sorted((score for _, score in found), reverse=True)


def test_a_cycle_counts_once_but_sums_in_full():
    forest = Grammar.from_string("S -> S [0.25] | 'a' [0.75]").parse("a")
    assert (forest.cyclic, forest.count(), forest.inside()) == (True, 1, pytest.approx(1))
    assert [str(tree) for tree, _ in forest.kbest(3)] == ["(S a)", "(S (S a))", "(S (S (S a)))"]
    assert forest.posteriors() == {("S", 0, 1): pytest.approx(4 / 3)}


def test_trees_still_come_when_cycles_are_too_dense_to_count(monkeypatch):
    monkeypatch.setattr(cycles, "MAX_UNFOLDED_EDGES", 10)
    names = "ABCDE"
    forest = Grammar(Rule(x, (y,), 1 / 6) for x in names for y in [*names, Terminal("a")]).parse("a")
    assert list(map(str, islice(forest, 3))) == ["(A a)", "(A (B a))", "(A (C a))"]
    with pytest.raises(LimitError, match="cycles unfold"):
        forest.count()


@pytest.mark.parametrize("seed", range(10))
def test_a_lattice_is_the_sum_of_its_paths(seed):
    rng = random.Random(seed)
    grammar = Grammar(random_rules(rng))
    pairs = [(start, end) for start in range(4) for end in (start + 1, start + 2) if end <= 4]
    arcs = [(*pair, word, rng.uniform(-2, 1)) for pair in pairs for word in rng.sample("abz", 2)]
    lattice = Lattice.from_arcs(arcs, 0, {4: 0.0})
    paths = [(grammar.parse(words), score) for words, score in lattice.paths()]
    forest = grammar.parse(lattice)
    assert forest.count() == sum(path.count() for path, _ in paths) > 0
    assert forest.inside() == pytest.approx(sum(path.inside() * math.exp(score) for path, score in paths))
    assert forest.kbest(1)[0][1] == pytest.approx(max(path.kbest(1)[0][1] + x for path, x in paths if path))


def test_a_chain_lattice_gives_the_sentences_forest():
    grammar = Grammar.from_string(ASTRONOMERS)
    assert grammar.parse(Lattice.chain(SENTENCE)).kbest(9) == grammar.parse(SENTENCE).kbest(9)


def test_a_lattice_built_wrongly_is_refused():
    broken = dataclasses.replace(Lattice.chain(SENTENCE), n_states=3)
    with pytest.raises(InputError, match="later state"):
        Grammar.from_string(ASTRONOMERS).parse(broken)


def test_brackets_remove_exactly_the_trees_that_cross_them():
    grammar = Grammar.from_string("N -> N N | N N N | 'n'")
    words = ["n"] * 5

    def spans(tree, start=0):
        yield start, start + len(tree.leaves())
        for child in () if tree.is_preterminal else tree.children:
            yield from spans(child, start)
            start += len(child.leaves())

    for i, j in [(0, 2), (1, 3), (1, 4), (2, 5)]:
        kept = {
            t for t in grammar.parse(words) if not any(a < i < b < j or i < a < j < b for a, b in spans(t))
        }
        assert set(grammar.parse(words, brackets=[(i, j)])) == kept


def test_an_empty_forest_says_why():
    grammar = Grammar.from_string(ASTRONOMERS)
    forest = grammar.parse("astronomers saw comets")
    assert (forest.reason, forest.unknown) == ("the grammar lacks the word 'comets'", ("comets",))
    assert (bool(forest), forest.count(), forest.best(), forest.inside()) == (False, 0, None, 0)
    assert list(forest) == forest.kbest(3) == []
    assert forest.posteriors() == forest.rule_counts() == {}
    assert "S, over words 1 to 3" in grammar.parse("astronomers saw stars with").reason
    assert grammar.parse([]).reason == "no S covers the input"


def test_words_are_found_however_they_are_typed_and_kept_as_typed():
    grammar = Grammar.from_string("""S -> "don't" '-LRB-' 'S'""")
    tree = grammar.parse(["don’t", "(", "S"]).best()
    assert (tree.leaves(), str(tree)) == (["don’t", "(", "S"], "(S don’t -LRB- S)")
    with pytest.raises(InputError, match="token 1 is empty"):
        grammar.parse(["S", ""])


def test_the_syntax():
    grammar = Grammar.from_string(
        "# a comment\r\n% start B\nA->'#' | \\\n 'x' B/C # more\nB -> A A | \nA -> '#'"
    )
    assert grammar.to_string() == "%start B\nA -> '#'\nA -> 'x' B/C\nB -> A A\nB ->\n"
    assert grammar.check().undefined == ("B/C",)
    assert Grammar.from_string("S -> 'a' [2.5e-1] | 'a' [.75]").rules == (Rule("S", (Terminal("a"),), 1),)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("A 'a'", "line 2, column 3: expected ->"),
        ("A -> 'a", "never closed"),
        ("A -> ‘a’", "straight quotation"),
        ("A -> 'a' [0.5]", "give every rule"),
        ("A -> 'a' [1.5]", "above 1"),
        ("A -> 'a' [-1]", "expected a probability"),
        ("A -> *B *C", "one head"),
        ("A -> B , C", "not ','"),
        ("%begin S", "only directive"),
        ("%start Q", "no rule has the start symbol Q"),
    ],
)
def test_errors_name_the_place(tmp_path, line, message):
    path = tmp_path / "bad.cfg"
    path.write_text(f"S -> A\n{line}\n", encoding="utf-8")
    with pytest.raises(InputError, match=f"bad.cfg.*{message}"):
        Grammar.load(path)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_grammar_saved_on_windows(tmp_path, encoding):
    (tmp_path / "g.cfg").write_bytes("S -> N\r\nN -> 'niños'".encode(encoding))
    grammar = Grammar.load(tmp_path / "g.cfg", encoding=encoding if encoding == "cp1252" else None)
    assert grammar.parse("niños").count() == 1


def test_checking_finds_what_is_wrong():
    with pytest.warns(HeadwiseWarning, match="S sum to 0.75"):
        grammar = Grammar.from_string("S -> 'a' [0.5] | A B [0.25] \n A -> A [1.0] \n C -> 'c' [1.0]")
    check = grammar.check()
    assert (check.proper, check.mass, check.unnormalised) == (False, 0.5, {"S": 0.75})
    assert (check.undefined, check.unproductive, check.unreachable) == (("B",), ("A",), ("C",))
    assert Grammar.from_string("S -> S S [0.5] | 'a' [0.5]").check().proper
    assert Grammar([Rule("S", ("S", "S"), 0.9), Rule("S", (), 0.9)]).check().mass == math.inf


def test_samples_follow_the_probabilities():
    grammar = Grammar.from_string(ASTRONOMERS)
    trees = list(islice(grammar.sample(1), 3000))
    assert trees[:20] == list(islice(grammar.sample(1), 20))
    common = Tree.from_string("(S (NP stars) (VP (V saw) (NP ears)))")
    assert trees.count(common) == pytest.approx(3000 * 0.18 * 0.7 * 0.18, rel=0.3)
    with pytest.raises(LimitError):
        next(Grammar.from_string("S -> S 'a'").sample(max_nodes=10))


def test_long_sentences_and_the_limits(monkeypatch):
    grammar = Grammar.from_string("S -> 'a' S [0.5] | 'z' [0.5]")
    forest = grammar.parse(["a"] * 2999 + ["z"])
    assert (len(forest.best().leaves()), forest.log_inside()) == (3000, pytest.approx(3000 * math.log(0.5)))
    with pytest.raises(LimitError, match="10,000 words"):
        grammar.parse(["a"] * 10_001)
    for limit, unit in (("MAX_CHART_STEPS", "steps"), ("MAX_CHART_BYTES", "bytes")):
        monkeypatch.setattr(packed, limit, 1000)
        with pytest.raises(LimitError, match=f"1,000 {unit}"):
            grammar.parse(["a"] * 500)


def test_threads_pickles_and_lifetimes():
    grammar = Grammar.from_string(ASTRONOMERS)
    sentences = [
        ["stars", "saw", "ears", *["with", noun] * n] for n, noun in product(range(8), ("ears", "saw"))
    ]
    serial = [grammar.parse(words).kbest(5) for words in sentences]
    copy = pickle.loads(pickle.dumps(grammar))
    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(lambda words, shared=copy: shared.parse(words).kbest(5), sentences)) == serial
    trees = copy.parse(SENTENCE).trees()
    del copy
    gc.collect()
    assert len(list(trees)) == 2


@pytest.mark.parametrize(("name", "step"), [("atis.cfg", 1), ("commandtalk.cfg", 1), ("alvey.fcfg", 15)])
def test_the_published_counts(corpora, name, step):
    path = corpora / "formats" / "grammars" / "large" / name
    grammar = Grammar.load(path, encoding="latin-1")
    lines = path.with_name(f"{path.stem}_sentences.txt").read_text("latin-1").splitlines()
    cases = [line.split(":", 1) for line in lines if line[:1].isdigit()][::step]
    assert [grammar.parse(words).count() for _, words in cases] == [int(count) for count, _ in cases]
