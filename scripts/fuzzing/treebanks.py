"""Damaged treebanks."""

import pickle
from functools import partial
from xml.etree import ElementTree

import toy

from fuzzing.mutation import mutated_text
from fuzzing.parser import use_parser
from headwise import InputError, Parser, Tree
from headwise.dependency import DependencyParser
from headwise.evaluation import evaluate
from headwise.reading import identify
from headwise.text.conllu import read_conllu
from headwise.trees import Profile, normalise, read_trees, to_conllu

TREE_SEEDS = [
    "\n".join(map(str, toy.TREES[8:14])),
    "*x* a header *x*\n( (S (NP-SBJ=2 (-LRB- -LRB-) (NN café))\n  (VP (VBZ 1\\/2) (NP (-NONE- *U*)))) )\n(X (Y z))",
    "( (IP-MAT (NP-SBJ *pro*) (VBPI sér-sjá) (NP-OB1 (N-A hest-hestur)) (. .-.)) (ID A.1))\n( (CODE <P_1>))\n",
]

CONLLU_SEED = """\
# sent_id = 1
# text = We don't go.
1|We|we|PRON|PRP|Case=Nom|4|nsubj|4:nsubj|_
2-3|don't|_|_|_|_|_|_|_|_
2|do|do|AUX|VBP|_|4|aux|_|_
3|n't|not|PART|RB|_|4|advmod|_|_
4|go|go|VERB|VB|_|0|root|_|SpaceAfter=No
4.1|go|_|_|_|_|_|_|4:conj|_
5|.|.|PUNCT|.|_|4|punct|_|_

1|New York|_|PROPN|NNP|_|0|root|_|_

""".replace("|", "\t")


DIALECT_SEEDS = [
    "(\n  (S (sn (da0fs0 La el) (ncfs000 casa casa)) (sn.e *0*)\n  (v arde arder)))\n" * 2,
    "#1 A remark\n(STA+fcl («) (SUBJ+n Gatos)\n  (P+v-fin dormem) (.))\n" * 2,
    "( (META (ID-LOCAL a.1) (COMMENT ))\n  (S0 (grm \\() (person Jón Páll (lemma Jón) (exp_seg x)) (grm \\))))\n"
    * 2,
    "(S (VP (VB 0=Wake) (RP 2=up)) (NP (PRP 1=him)))\ta comment\n(S (VP (A 0) (B 2)) (C 1))\ta b c\n",
]

EXPORT_SEED = """\
#FORMAT 4
#BOT WORDTAG
1 NN Y noun
#EOT WORDTAG
#BOS 1 %% checked
Das|das|PDS|--|OA|501
hat|haben|VAFIN|--|HD|500
,|--|$,|--|--|0
er|er|PPER|--|SB|500|SB|501
getan|tun|VVPP|--|HD|501
#500|--|S|--|--|0
#501|--|VP|--|OC|500
#EOS 1
""".replace("|", "\t")

TIGER_SEED = """\
<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE corpus SYSTEM "tiger.dtd">
<corpus><body><s id="s"><graph root="n0"><terminals>
<t id="t1" word="Das" pos="PDS"/><t id="t2" word="h&#228;tte" pos="VAFIN"/><t id="t3" word="&quot;" pos="$("/>
<t id="t4" word="getan" pos="VVPP"><secedge idref="n0" label="HD"/></t></terminals><nonterminals>
<nt id="n0" cat="S"><edge idref="t2" label="HD"/><edge idref="n1" label="OC"/></nt>
<nt id="n1" cat="VP"><edge idref="t1" label="OA"/><edge idref="t4" label="HD"/></nt>
</nonterminals></graph></s></body></corpus>
"""


def fuzz_trees(rng, path, seeds=TREE_SEEDS):
    path.write_bytes(mutated_text(rng, seeds))
    identify(path)
    trees = list(read_trees(path, skip_invalid=rng.random() < 0.6))
    for tree in trees[:8]:
        again = Tree.from_string(str(tree))
        assert (str(again), again.leaves()) == (str(tree), tree.leaves())
        assert pickle.loads(pickle.dumps(tree)) == tree
        normalise(tree, Profile.load(rng.choice(["english", "icepahc"])), keep_empty=rng.random() < 0.5)
        tree.draw(80), to_conllu(tree), ElementTree.fromstring(tree.to_svg())
    evaluate(trees, trees)
    if rng.random() < 0.05:
        kind = rng.choice(["counts", "model2", "model3", "model3"])
        use_parser(rng, Parser.train(trees, kind=kind, function_tags=rng.random() < 0.2))


def fuzz_conllu(rng, path):
    path.write_bytes(mutated_text(rng, [CONLLU_SEED]))
    sentences = list(read_conllu(path, skip_invalid=rng.random() < 0.6))
    if rng.random() < 0.02:
        DependencyParser.train(sentences).parse(["We", "go"])
    path.write_bytes("".join(map(str, sentences)).encode())
    try:
        again = [sentence.tokens for sentence in read_conllu(path, encoding="utf-8")]
    except InputError as error:
        raise AssertionError("what was written does not read back") from error
    assert again == [sentence.tokens for sentence in sentences]


TARGETS = {
    "trees": fuzz_trees,
    "tree-dialects": partial(fuzz_trees, seeds=DIALECT_SEEDS),
    "export": partial(fuzz_trees, seeds=[EXPORT_SEED, EXPORT_SEED * 2]),
    "tiger": partial(fuzz_trees, seeds=[TIGER_SEED]),
    "conllu": fuzz_conllu,
}
