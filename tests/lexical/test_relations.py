import pytest
from hypothesis import given
from hypothesis import strategies as st

from headwise import Tree
from headwise.lexical.analysis.relations import of_conllu, of_tree
from headwise.text.conllu import Sentence
from headwise.trees import Profile
from headwise.trees.dependencies import to_sentence


def shown(analysis):
    lemmas = [lemma for lemma, _ in analysis.entries]
    arcs = [f"{name}({lemmas[head]} {lemmas[word]})" for head, name, word in analysis.arcs]
    return ", ".join(sorted(arcs) + [f"{lemmas[verb]}[{frame}]" for verb, frame in analysis.frames])


def conllu(text):
    """Each word is form/tag/head/relation."""
    forms, tags, heads, labels = zip(*(item.split("/") for item in text.split()), strict=True)
    return Sentence.from_tokens(forms).with_columns(xpos=tags, head=heads, deprel=labels)


CASES = [
    (
        "(S (NP (PRP She)) (VP (VBD opened) (NP (NNS doors)) (NP (PRP herself))))",
        "object(open door), subject(open she), open[NP]",
    ),
    (
        "(S (NP (NP (NNP Ann) (POS 's)) (NNS dogs)) (VP (VBP have) (RB n't) (VP (VBN been) (VP (VBG "
        "eating) (NP (PRP$ their) (JJ dry) (NN food))))))",
        "modifier(food dry), object(eat food), possessor(dog Ann), possessor(food their), subject(eat "
        "dog), eat[NP]",
    ),
    (
        "(S (NP (NNS cakes)) (VP (VBD were) (VP (VBN eaten) (PP (IN by) (NP (NNS mice))))))",
        "object(eat cake), subject(eat mouse), eat[NP]",
    ),
    (
        "(S (NP (NN Yesterday)) (NP (PRP we)) (VP (VBD gave) (NP (NNS cats)) (NP (NN milk)) (NP (DT "
        "every) (NN day))))",
        "indirect object(give cat), object(give milk), subject(give we), give[NP NP]",
    ),
    (
        "(S (NP (NN tea)) (VP (VBZ is) (ADJP (RB very) (JJ hot))))",
        "complement(be hot), modifier(hot very), predicate(tea hot), subject(be tea), be[adjective]",
    ),
    (
        "(S (NP (NNS cats) (CC and) (NNS dogs)) (VP (VBD ran) (PP (IN out) (PP (IN of) (NP (NNS barns))))))",
        "and/or(cat dog), prep:out of(run barn), subject(run cat), subject(run dog), run[PP(out of)]",
    ),
    (
        "(S (NP (NNP Jo)) (VP (VP (VBD sat) (PRT (RP down))) (CC and) (VP (VBD wept))))",
        "and/or(sit weep), particle(sit down), subject(sit Jo), subject(weep Jo), sit[down], "
        "weep[intransitive]",
    ),
    (
        "(NP (NP (NNS men)) (SBAR (WHNP (WP who)) (S (VP (VBP want) (S (VP (TO to) (VP (VB go))))))))",
        "complement(want go), subject(want man), want[to-infinitive], go[intransitive]",
    ),
    (
        "(NP (NP (NNS books)) (SBAR (WHNP (WDT which)) (S (NP (PRP I)) (VP (VBD wrote)))))",
        "object(write book), subject(write i), write[NP]",
    ),
    (
        "(NP (NP (NNS songs)) (VP (VBN sung) (ADVP (RB badly))))",
        "modifier(sing badly), object(sing song), sing[NP]",
    ),
    (
        "(SQ (VBD Did) (NP (PRP he)) (VP (VB say) (SBAR (IN that) (S (NP (PRP it)) (VP (VBD broke))))))",
        "subject(break it), subject(say he), say[clause], break[intransitive]",
    ),
    (
        "(S (NP-SBJ-1 (NN snow)) (VP (VBD was) (VP (VBN seen) (NP (-NONE- *-1)))))",
        "object(see snow), see[NP]",
    ),
]


@pytest.mark.parametrize(("text", "expected"), CASES)
def test_a_tree_and_its_conllu_give_the_same_relations(text, expected):
    tree, profile = Tree.from_string(text), Profile.load()
    assert shown(of_tree(tree, profile)[1]) == expected
    assert shown(of_conllu(to_sentence(tree, profile))) == expected


@pytest.mark.parametrize(
    "text",
    [
        "cakes/NNS/3/nsubj:pass were/VBD/3/aux:pass eaten/VBN/0/root by/IN/5/case mice/NNS/3/obl:agent",
        "cakes/NNS/3/nsubjpass were/VBD/3/auxpass eaten/VBN/0/ROOT by/IN/3/agent mice/NNS/4/pobj",
    ],
)
def test_universal_and_stanford_dependencies(text):
    assert shown(of_conllu(conllu(text))) == "object(eat cake), subject(eat mouse), eat[NP]"


def test_the_files_own_lemmas_and_parts_of_speech_are_used():
    sentence = conllu("Hunde/_/2/nsubj bellten/_/0/root").with_columns(
        lemma=["Hund", "bellen"], upos=["NOUN", "VERB"]
    )
    assert shown(of_conllu(sentence)) == "subject(bellen hund), bellen[intransitive]"


def test_a_copula_in_universal_dependencies():
    assert shown(of_conllu(conllu("tea/NN/3/nsubj is/VBZ/3/cop hot/JJ/0/root"))) == "predicate(tea hot)"


def test_an_unknown_scheme_keeps_its_own_labels():
    assert shown(of_conllu(conllu("hann/PRO/2/SB fór/V/0/ROOT ././2/PU"))) == "SB(fór hann)"


@given(
    st.data(),
    st.sampled_from(["vp:vp pp:np np:np sbar:s s:np vp:np np:sbar", "nsubj conj pobj acl:relcl obl case"]),
)
def test_any_graph_gives_arcs_within_the_sentence(data, labels):
    word = st.tuples(
        st.sampled_from(["be/VBN", "who/WP", "'s/POS", "to/TO", "day/NN"]),
        st.integers(0, 6).map(str),
        st.sampled_from(labels.split()),
    )
    words = data.draw(st.lists(word, min_size=6, max_size=6))
    analysis = of_conllu(conllu(" ".join(map("/".join, words))))
    assert all(0 <= head < 6 and 0 <= dependent < 6 for head, _, dependent in analysis.arcs)


def test_a_very_deep_tree():
    tree = Tree.from_string("(S (NP (PRP I)) " + "(VP (MD can) " * 5000 + "(VP (VB go))" + ")" * 5001)
    assert shown(of_tree(tree, Profile.load())[1]) == "subject(go i), go[intransitive]"
