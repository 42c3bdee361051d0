import runpy
from pathlib import Path

import pytest

from headwise import InputError, Tree
from headwise.documents import resolve_pronouns
from headwise.documents.antecedents import MITKOV, Discourse
from headwise.documents.phrases import analyse
from headwise.documents.pronouns import choose, fitted_weights

JOHN, PETER, MARY = "(NP (NNP John))", "(NP (NNP Peter))", "(NP (NNP Mary))"
IT = "(NP (PRP it))"


def trees(*sentences):
    return [Tree.from_string(f"(ROOT {sentence[:-1]} (. .)))") for sentence in sentences]


def the(noun, tag="NN"):
    return f"(NP (DT the) ({tag} {noun}))"


def referents(*sentences):
    return [own.referent and own.referent.text for own in resolve_pronouns(trees(*sentences))]


def test_gender_and_number():
    assert referents(
        f"(S {MARY} (VP (VBD showed) {JOHN} (NP {the('keys', 'NNS')} (PP (IN of) {the('car')}))))",
        "(S (NP (PRP He)) (VP (VBD gave) (NP (PRP her)) (NP (PRP them))))",
        f"(S {IT} (VP (VBD started)))",
    ) == ["John", "Mary", "the keys", "the car"]


@pytest.mark.parametrize(
    ("predicate", "wanted"),
    [
        ("(VBD blamed) (NP (PRP him))", "Peter"),
        ("(VBD blamed) (NP (PRP himself))", "John"),
        ("(VBD talked) (PP (IN about) (NP (PRP him)))", "Peter"),
        ("(VBD wanted) (S (VP (TO to) (VP (VB see) (NP (PRP him)))))", "Peter"),
        ("(VBD lost) (NP (PRP$ his) (NN hat))", "John"),
        (f"(VBD took) {the('dog')} (PP (IN with) (NP (PRP him)))", "John"),
    ],
)
def test_binding(predicate, wanted):
    assert referents(f"(S {PETER} (VP (VBD left)))", f"(S {JOHN} (VP {predicate}))") == [wanted]


def test_binding_holds_through_a_chain():
    second = "(S (NP (PRP He)) (VP (VBD thanked) (NP (PRP him))))"
    assert referents(f"(S {JOHN} (VP (VBD met) {PETER}))", second) == ["John", "Peter"]


def test_a_conjunction_is_plural_and_its_parts_are_not():
    second = "(S (NP (PRP They)) (VP (VBD liked) (NP (PRP$ her) (NN hat))))"
    for subject in f"(NP {JOHN} (CC and) {MARY})", "(NP (NNP John) (CC and) (NNP Mary))":
        assert referents(f"(S {subject} (VP (VBD came)))", second) == ["John and Mary", "Mary"]


def test_a_pronoun_before_its_subject():
    opening = "(SBAR (IN When) (S (NP (PRP she)) (VP (VBD left))))"
    assert referents(f"(S {opening} (, ,) {MARY} (VP (VBD smiled)))") == ["Mary"]


def test_a_possessor_is_named_without_its_ending():
    first = "(S (NP (NP (NNP Mary) (POS 's)) (NN car)) (VP (VBD stalled)))"
    assert referents(first, "(S (NP (PRP She)) (VP (VBD walked)))") == ["Mary"]


def test_a_pronoun_with_nothing_to_refer_to():
    first, second = resolve_pronouns(trees(*["(S (NP (PRP She)) (VP (VBD walked)))"] * 2))
    assert first[1:] == (None, None, 0)
    assert second[1:] == (first.pronoun, None, 1)


TO_GO, THAT = "(S (VP (TO to) (VP (VB go))))", f"(SBAR (IN that) (S {JOHN} (VP (VBD left))))"


@pytest.mark.parametrize(
    ("predicate", "empty"),
    [
        (f"(VBZ is) (ADJP (JJ hard) {TO_GO})", True),
        (f"(MD will) (VP (VB be) (ADJP (JJ clear)) {THAT})", True),
        (f"(VBZ seems) {THAT}", True),
        (f"(VBZ is) (VP (VBN said) {THAT})", True),
        (f"(VBD took) (NP (NNS hours)) {TO_GO}", True),
        ("(VBZ is) (VP (VBG raining))", True),
        (f"(VBZ is) (ADJP (JJ likely) {THAT})", True),
        (f"(VBZ is) (ADJP (JJ likely) {TO_GO})", False),
        (f"(VBZ seems) {TO_GO}", False),
        (f"(VBD said) {THAT}", False),
        ("(VBZ is) (ADJP (JJ hard))", False),
    ],
)
def test_an_empty_it_is_skipped(predicate, empty):
    found = referents(f"(S {the('box')} (VP (VBD fell)))", f"(S {IT} (VP {predicate}))")
    assert found == ([] if empty else ["the box"])


def test_an_empty_it_as_object():
    assert referents(f"(S {the('ice')} (VP (VBD made) (S {IT} (ADJP (JJ hard)) {TO_GO})))") == []


def order(verb, noun, more=""):
    return f"(VP (VB {verb}) {noun} {more})"


@pytest.mark.parametrize("weights", [MITKOV, None])
@pytest.mark.parametrize(
    ("sentences", "indicator", "wanted"),
    [
        (
            [
                f"(S (VP {order('Press', the('key'))} (CC and) {order('turn', the('volume'))}))",
                f"(S {order('Press', IT)})",
            ],
            "collocation",
            "key",
        ),
        (
            [
                f"(S (S (VP (TO To) {order('print', the('paper'))})) (, ,) (NP (PRP you))"
                f" (VP (MD can) (VP {order('stand', the('printer'), '(PRT (RP up))')} (CC or) {order('lay', IT)})))"
            ],
            "immediate reference",
            "printer",
        ),
        (
            [
                f"(S (S (VP (TO To) {order('start', the('recorder'))})) (, ,) {order('press', the('button'))})",
                f"(S (S (VP (TO To) {order('programme', IT)})) (, ,) {order('press', the('key'))})",
            ],
            "sequential instruction",
            "recorder",
        ),
        (
            [
                f"(S (VP (VB Insert) {the('cassette')} (PP (IN into) {the('VCR')})))",
                f"(S {IT} (VP (MD must) (VP (VB fit))))",
            ],
            "1 sentences back",
            "cassette",
        ),
    ],
)
def test_cases_after_mitkov(sentences, indicator, wanted, weights):
    analysed = analyse(trees(*sentences))
    (choice,) = choose(analysed, weights)
    assert choice.antecedent.lemma == wanted
    assert indicator in Discourse(analysed).indicators(choice.pronoun, [choice.antecedent])[0]


def test_traces_and_function_tags_change_nothing():
    second = "(S (NP-SBJ-1 (PRP He)) (VP (VBD was) (VP (VBN seen) (NP (-NONE- *-1)))))"
    (found,) = resolve_pronouns(trees("(S (NP (-NONE- *)) (NP-SBJ (NNP John)) (VP (VBD ran)))", second))
    assert found.referent == ("John", 0, 0, 1, 0)


def test_odd_trees():
    deep = "(NP " * 3000 + "(PRP it)" + ")" * 3000
    odd = [
        "(ROOT)",
        "(PRP it)",
        "(NP (PRP$ its))",
        "(NP (CC and))",
        "(NP (POS 's))",
        "(S (VP (NP (PRP it))))",
        deep,
    ]
    assert len(resolve_pronouns(map(Tree.from_string, odd))) >= 3


def test_other_input_is_refused():
    with pytest.raises(TypeError, match="parses or trees"):
        resolve_pronouns([["She", "left"]])
    with pytest.raises(InputError, match="Penn Treebank"):
        resolve_pronouns([Tree.from_string("(S (PPER sie) (VVFIN geht))")])


def test_mitkovs_indicators_all_have_fitted_weights():
    assert MITKOV.keys() <= fitted_weights().keys()


def test_accuracy_on_gum(corpora, english):
    gum = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "gum_coreference.py"))
    right = []
    for document in gum["read"](corpora / "gum-coref" / "dev.conllu.xz"):
        found = {
            (own.pronoun.sentence, own.pronoun.head): (own.antecedent.sentence, own.antecedent.head)
            for own in resolve_pronouns(english.parse_many(document.sentences))
            if own.antecedent
        }
        right += [document.is_right(pronoun, found.get(pronoun)) for pronoun in document.anaphors]
    assert sum(right) / len(right) > 0.71
