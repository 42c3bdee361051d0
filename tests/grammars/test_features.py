import itertools
import pickle
import random

import nltk
import pytest

from headwise import InputError, LimitError
from headwise.grammars import FeatureStructure, Grammar

IN = FeatureStructure("[case={d: dat | acc}, rel={d: stat_in | dir_in}]")


def readings(structure):
    return sorted(map(str, structure.readings()))


def test_named_disjunctions_go_the_same_way():
    assert readings(IN) == ["[case=acc, rel=dir_in]", "[case=dat, rel=stat_in]"]
    accusative = IN.unify(FeatureStructure("[case=acc]"))
    assert (str(accusative), accusative.count()) == ("[case=acc, rel=dir_in]", 1)
    assert accusative.unify(FeatureStructure("[rel=stat_in]")) is None
    assert readings(accusative.unify(FeatureStructure("[x={d: 1 | 2}]"))) == ["[case=acc, rel=dir_in, x=2]"]


def test_german_die_has_four_readings():
    die = FeatureStructure("[agr={[num=sg, gender=fem] | [num=pl]}, case={nom | acc}]")
    assert die.count() == len(set(die.readings())) == 4
    assert die.unify(FeatureStructure("[agr=[gender=masc]]")).count() == 2


def test_a_disjunction_of_variables_splits_without_copying_values():
    sharing = FeatureStructure("[f=?x, h={d: ?x | ?y}]")
    result = sharing.unify(FeatureStructure("[f=[g=[big=G]], h=[i=[big=I]]]"))
    assert readings(result) == [
        "[f=(1)[g=[big=G], i=[big=I]], h->(1)]",
        "[f=[g=[big=G]], h=[i=[big=I]]]",
    ]
    assert str(result).count("big=G") == str(result).count("big=I") == 1


@pytest.mark.parametrize("shape", ["[f{0}={{a | b}}]", "{{[f{0}=a] | [f{0}=b, g{0}=c]}}"])
def test_independent_disjunctions_do_not_multiply(shape):
    whole = FeatureStructure("[]")
    for number in range(30):
        whole = whole.unify(FeatureStructure(shape.format(number)))
    assert whole.count() == 2**30
    assert whole.unify(FeatureStructure("[f7=a]")).count() == 2**29
    other = FeatureStructure(f"[{', '.join(f'f{number}={{a | b | c}}' for number in range(30))}]")
    assert whole.unify(other).count() == 2**30


def test_a_choice_inside_an_alternative_counts_only_there():
    assert readings(FeatureStructure("[f={a | {b | c}}]")) == ["[f=a]", "[f=b]", "[f=c]"]


SIZES = {"d": 2, "e": 2, "k": 3}


def random_term(rng, depth, top=False):
    kind = (
        "structure"
        if top
        else rng.choice(["atom", "variable", *["structure", "choice", "choice"] * bool(depth)])
    )
    if kind == "structure":
        return {feature: random_term(rng, depth - 1) for feature in rng.sample("fgh", rng.randint(top, 3))}
    if kind == "choice":
        name = rng.choice(list(SIZES))
        return name, [random_term(rng, depth - 1) for _ in range(SIZES[name])]
    return rng.choice(["a", "a", "b"] if kind == "atom" else ["?x", "?y", "?z"])


def written(term, chosen=None):
    if isinstance(term, dict):
        return f"[{', '.join(f'{feature}={written(value, chosen)}' for feature, value in term.items())}]"
    if isinstance(term, str):
        return term
    name, parts = term
    return (
        written(parts[chosen[name]], chosen) if chosen else f"{{{name}: {' | '.join(map(written, parts))}}}"
    )


def plain_unification(terms, chosen):
    """Union-find over one expansion of the terms. The result's nodes are listed in the order they are met."""
    merged = {}

    def build(term, variables):
        if isinstance(term, tuple):
            return build(term[1][chosen[term[0]]], variables)
        if isinstance(term, dict):
            return {feature: build(value, variables) for feature, value in term.items()}
        return variables.setdefault(term, []) if term[0] == "?" else term

    def find(node):
        return find(merged[id(node)][1]) if id(node) in merged else node

    def unify(one, other):
        one, other = sorted([find(one), find(other)], key=lambda node: not isinstance(node, list))
        if one is other or (isinstance(one, str) and one == other):
            return True
        if not isinstance(one, list) and str in (type(one), type(other)):
            return False
        merged[id(one)] = one, other
        return all(
            unify(find(other).setdefault(name, value), value) for name, value in list(dict(one).items())
        )

    def show(node, seen):
        node = find(node)
        if isinstance(node, str):
            return node
        if isinstance(node, list):
            return f"?v{id(node)}"
        if id(node) in seen:
            return f"->({id(node)})"
        seen.add(id(node))
        inside = ", ".join(f"{name}={show(value, seen)}" for name, value in node.items())
        return f"({id(node)})[{inside}]".replace("=->", "->")

    roots = [build(term, {}) for term in terms]
    return show(roots[0], set()) if all(unify(roots[0], root) for root in roots[1:]) else None


@pytest.mark.parametrize("seed", range(10))
def test_unification_agrees_with_expanding_all_alternatives(seed):
    rng = random.Random(seed)
    outcomes = set()
    for _ in range(40):
        terms = [random_term(rng, 3, top=True) for _ in range(rng.randint(2, 3))]
        choices = [
            dict(zip(SIZES, picks, strict=True)) for picks in itertools.product(*map(range, SIZES.values()))
        ]
        expected = {
            FeatureStructure(text) for chosen in choices if (text := plain_unification(terms, chosen))
        }
        result = FeatureStructure("[]")
        for term in terms:
            result = result and result.unify(FeatureStructure(written(term)))
        assert (set(result.readings()) if result else set()) == expected, list(map(written, terms))
        outcomes.add(result is None)
    assert outcomes == {True, False}


@pytest.mark.parametrize(
    "text",
    [
        "NP",
        "S[-INV]/NP",
        "VP/?x1",
        "[a=(1)[b=3], c->(1)]",
        "(1)[me->(1)]",
        "[a='x y', b=?x1, c=?x1, d=N[]]",
        str(IN),
    ],
)
def test_structures_print_as_they_are_written(text):
    structure = FeatureStructure(text)
    assert str(structure) == text
    assert pickle.loads(pickle.dumps(structure)) == structure


@pytest.mark.parametrize(
    ("category", "message"),
    [
        ("A[F=(a, [G=b])]", "tuples"),
        ("A[F={a, [G=b]}]", "sets"),
        ("A[F=[a, b]]", "lists"),
        ("?x[F=a]", "needs a name"),
        ("A[F=a, F=b]", "twice"),
        ("A[F->(1)]", "numbered earlier"),
        ("A[F={d: a | b}, G={d: a | b | c}]", "same number"),
        ("A[F=a", "expected , or ]"),
        ("A[F=a] [0.5]", "cannot have probabilities"),
        ("A" + "[F=" * 200, "limit of 100"),
    ],
)
def test_what_is_not_supported_is_a_clear_error(category, message):
    with pytest.raises(InputError, match=f"line 2, column .*{message}"):
        Grammar.from_string(f"S -> A[F=a]\nS -> {category}")


AGREEMENT = """
S -> NP[NUM=?n, CASE=nom] VP[NUM=?n]
S -> NP[+WH] S/NP
S/?x -> NP[NUM=?n, CASE=nom] VP[NUM=?n]/?x
NP[NUM=?n, CASE=?c] -> Det[NUM=?n, CASE=?c] N[NUM=?n]
NP[NUM=?n] -> N[NUM=?n]
NP[NUM=pl] -> N[NUM=pl]
NP/NP ->
VP[NUM=?n] -> V[NUM=?n] NP[CASE=acc]
VP[NUM=?n]/?x -> V[NUM=?n] NP/?x
Det[NUM={d: sg | pl}, CASE={d: acc | nom}] -> 'da'
N[NUM=sg] -> 'cat'
N[NUM=pl] -> 'cats'
V[NUM=sg] -> 'sees'
V[NUM=pl] -> 'see'
NP[+WH] -> 'who'
"""


def test_a_feature_grammar_with_gaps_and_disjunctions():
    grammar = pickle.loads(pickle.dumps(Grammar.from_string(AGREEMENT)))
    assert [str(tree) for tree in grammar.parse("who cats see")] == [
        "(S (NP[+WH] who) (S/NP (NP[NUM=pl] (N[NUM=pl] cats)) (VP[NUM=pl]/NP (V[NUM=pl] see) (NP/NP))))"
    ]
    assert grammar.parse("da cats see da cat").count() == 1
    assert "features clash" in grammar.parse("da cat sees cats").reason
    assert not grammar.parse("cats see")
    assert grammar.parse("da cat", start="NP").best().label == "NP[CASE=acc,NUM=sg]"


def test_disjunctions_in_a_grammar_stay_packed():
    features = ", ".join(f"f{number}={{a | b}}" for number in range(30))
    grammar = Grammar.from_string(f"S[x=?x] -> W[x=?x] | S[x=?x] W[x=?x] | S[x=?x]\nW[x=[{features}]] -> 'w'")
    assert grammar.parse("w w w").count() == 1


def test_a_cycle_that_grows_its_features_is_refused():
    with pytest.raises(LimitError, match="cycle of rules"):
        Grammar.from_string("S -> A\nA[F=[G=?x]] -> A[F=?x]\nA[F=a] -> 'a'").parse("a")


def random_grammar(rng, values):
    def category(name):
        return (
            f"{name}[{', '.join(f'{x}={rng.choice(values)}' for x in rng.sample('fg', rng.randint(0, 2)))}]"
        )

    lines = [f"{category(rng.choice('SA'))} -> '{word}'" for word in "aabb"] + [
        f"{category('S')} -> {category('A')}"
    ]
    lines += [
        f"{category(rng.choice('SA'))} -> {' '.join(map(category, rng.choices('SA', k=k)))}"
        for k in (2, 2, 2, 3)
    ]
    # NLTK counts two rules that differ only in the names of their variables as two; we count one.
    swap = str.maketrans("xy", "yx")
    return list({min(line, line.translate(swap)): line for line in lines}.values())


def shape(tree):
    return (
        tree
        if isinstance(tree, str)
        else f"({tree.label()[nltk.featstruct.TYPE]} {' '.join(map(shape, tree))})"
    )


def backbone(tree):
    return tree.fold(
        lambda x: f"({x.label[0]} {x.children[0]})", lambda x, below: f"({x.label[0]} {' '.join(below)})"
    )


@pytest.mark.parametrize("seed", range(25))
def test_random_feature_grammars_give_nltks_trees(seed):
    rng = random.Random(seed)
    text = "\n".join(["%start S", *random_grammar(rng, ["p", "q", "?x", "?x", "?y", "[h=p]", "[k=?y]"])])
    grammar, reference = (
        Grammar.from_string(text),
        nltk.FeatureChartParser(nltk.grammar.FeatureGrammar.fromstring(text)),
    )
    for length in (1, 2, 3):
        words = rng.choices("ab", k=length)
        assert sorted(map(backbone, grammar.parse(words))) == sorted(map(shape, reference.parse(words)))


@pytest.mark.parametrize("seed", range(25))
def test_disjunctive_grammars_allow_the_trees_of_their_expansions(seed):
    rng = random.Random(seed)
    choices = {"{d: p | q}": ("p", "q"), "{d: ?x | r}": ("?x", "r"), "{d: q | ?y}": ("q", "?y")}
    lines = random_grammar(rng, ["p", "r", "?x", "?y", *choices])
    expanded = []
    for line, pick in itertools.product(lines, (0, 1)):
        for choice, parts in choices.items():
            line = line.replace(choice, parts[pick])
        expanded.append(line)
    packed, plain = (Grammar.from_string("\n".join(["%start S", *rules])) for rules in (lines, expanded))
    for length in (1, 2, 3):
        words = rng.choices("ab", k=length)
        assert set(map(backbone, packed.parse(words))) == set(map(backbone, plain.parse(words)))
